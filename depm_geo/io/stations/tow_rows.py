"""Which rows of a table make one tow: its stages, and any other classes of its eggs."""

import re

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Ints
from depm_geo.io import vocabulary as v
from depm_geo.io.stations.layered_nets import check_layers, haul_of_layers
from depm_geo.io.stations.staging.stage_rows import TOTALS
from depm_geo.io.tables.records import Reason
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import Column, fold, spaced
from depm_geo.messages import UNMEASURED, listing, note, quoted, warn
from depm_geo.reading_log import guess

SUMMED = Column("class of eggs, summed", "")
_IDENTITY = ["survey", "station", "tow", "x", "y", "date", "hour"]
# With the words for an occasion, these make a header that is plainly about the tow.
_OF_A_TOW = re.compile(
    r"id|no|nr|num|number|code|name|start|end|stop|begin|local|utc|gmt|of|de|del|sampl\w+|event"
)


def tow_numbers(table: Table, rows: pd.DataFrame, stage_column: int | None, named: bool) -> Ints:
    """Number each row's tow, and leave out rows that are copies of others.

    `stage_column` is given if the file has a row for each stage. With `named`, the user named the
    column of stations.
    """
    layers = table.used_as(v.MIN_DEPTH)
    stage = rows["stage"].str.casefold() if "stage" in rows else pd.Series("", rows.index)
    kind = _groups(stage, *map(table.text, table.used_as(SUMMED) + layers))
    counts = rows["density"].notna().to_numpy() & ~table.no_eggs
    identity = _identity(table, rows, kind, named)
    place = _groups(*(identity[name] for name in identity))
    if _repeated(place, kind, counts).any() and not table.joined:
        place = _split_by_occasion(table, place, kind, counts)
    if _repeated(place, kind, counts).any():
        kind = _with_classes(table, rows, place, kind, counts, stage_column is not None)
    for column in table.used_as(SUMMED):
        _refuse_totals(table, column)
    if stage_column is not None:
        _check_stages(table, rows, place, kind, stage_column)
    tow = _visits(table, place, kind)
    if layers and "depth_m" in rows:
        check_layers(table, rows, tow)
    return tow


def _visits(table: Table, place: Ints, kind: Ints) -> Ints:
    """The second row of a kind at a place belongs to a second tow there, and so on."""
    visit = pd.Series(~table.no_eggs).groupby([place, kind]).cumsum().clip(lower=1).to_numpy()
    # A row that only stands for its tow belongs to the first visit.
    return _groups(place, np.where(table.no_eggs, 1, visit))


def _identity(table: Table, rows: pd.DataFrame, kind: Ints, named: bool) -> pd.DataFrame:
    """The columns that the rows of one tow share."""
    summed_tows = [i for i in table.used_as(SUMMED) if table.joined and i not in table.joined]
    if table.used_as(v.MIN_DEPTH) or summed_tows:
        return haul_of_layers(table, rows)
    if table.joined:
        return rows[["source_row"]]
    identity = rows.filter(_IDENTITY)
    if named or "station" not in rows or rows["station"].duplicated().any():
        return identity
    # A name for every row, where a place has rows of several kinds, is a record's number.
    others = identity.drop(columns="station")
    place = _groups(*(others[name] for name in others))
    several = pd.Series(_groups(kind, table.no_eggs)).groupby(place).transform("nunique") > 1
    if several.mean() < 0.2:
        return identity
    header = table.headers[table.used_as(v.STATION)[0]]
    warn(
        "names_like_record_numbers",
        f"{table.name}: '{header}' differs in every row, so it is taken to number the records, "
        f"and the {len(rows):,} rows are grouped into tows by position and time. If each row is a "
        f"tow, give --station {quoted(header)}; if not, --ignore {quoted(header)}.",
        eggs=UNMEASURED,
    )
    return others


def _split_by_occasion(table: Table, place: Ints, kind: Ints, counts: Flags) -> Ints:
    """Tell apart the repeat tows at a place by a column such as the day, vessel or haul."""
    repeated = _repeated(place, kind, counts)
    differing = _differing(table, table.lookalikes(v.OCCASION), place, kind, counts)
    for column in sorted(differing, key=lambda i: not _is_about_the_tow(table.headers[i])):
        header, split = table.headers[column], _groups(place, table.text(column))
        if v.BOOKKEEPING.resembles(header) or split.max() == place.max():
            continue
        if not _is_about_the_tow(header):
            of_each_row = split.max() + 1 == len(set(table.rows))
            if of_each_row or _parts_single_tows(place, split, repeated):
                continue
            before, after = (_visits(table, each, kind).max() + 1 for each in (place, split))
            if after > before:
                warn(
                    "tows_split",
                    f"{table.name}: '{header}' splits {before:,} tows into {after:,}, which are "
                    "averaged where they share a position. Confirm it with --mean-over "
                    f"{quoted(header)}; or if it is not about the tows, give --ignore.",
                    eggs=UNMEASURED,
                )
        table.splitting.append(column)
        place = split
    return place


def _is_about_the_tow(header: str) -> bool:
    """
    >>> [_is_about_the_tow(header) for header in ("vessel.haul", "StartTime", "lab_date")]
    [True, True, False]
    """
    return all(v.OCCASION.resembles(x) or _OF_A_TOW.fullmatch(x) for x in spaced(header).split())


def _parts_single_tows(place: Ints, split: Ints, repeated: Flags) -> bool:
    """Whether a column differs within most places that have nothing twice, as no tow's would."""
    single = ~np.isin(place, place[repeated])
    places = pd.Series(split[single]).groupby(place[single]).agg(["size", "nunique"])
    return bool((places["nunique"][places["size"] > 1] > 1).mean() > 0.5)


def _refuse_totals(table: Table, column: int) -> None:
    if totals := [label for label in table.values(column) if TOTALS.search(fold(label))]:
        condition = f"{table.headers[column]}!={','.join(totals)}"
        guess("where", [condition], "the classes are summed", "borne out")
        cause = f"'{table.headers[column]}' has {listing(totals)}, which would count the eggs twice"
        table.fault(cause, f'Give --where "{condition}".', column)


def _groups(*columns: object) -> Ints:
    frame = pd.DataFrame({i: np.asarray(column) for i, column in enumerate(columns)})
    return frame.groupby(list(frame), dropna=False, sort=False).ngroup().to_numpy()


def _repeated(place: Ints, kind: Ints, counts: Flags) -> Flags:
    return counts & (pd.Series(counts).groupby([place, kind]).transform("sum").to_numpy() > 1)


def _differing(
    table: Table, columns: list[int], place: Ints, kind: Ints, counts: Flags
) -> list[int]:
    """The columns that tell apart some rows of one place and kind."""
    rows = np.flatnonzero(_repeated(place, kind, counts))
    groups = _groups(place[rows], kind[rows])
    texts = {i: np.array(table.text(i))[rows] for i in columns}
    return [i for i in columns if _groups(groups, texts[i]).max() > groups.max()]


def _with_classes(
    table: Table, rows: pd.DataFrame, place: Ints, kind: Ints, counts: Flags, staged: bool
) -> Ints:
    """Rows of one place and kind are either classes of one catch, to be summed, or repeat tows."""
    repeated = _repeated(place, kind, counts)
    effort = rows.filter(["volume_m3", "depth_m"])[repeated].groupby(place[repeated]).nunique()
    one_effort = bool((effort <= 1).all(axis=None))
    classes = _differing(table, table.candidates(v.EGG_CLASS), place, kind, counts) * one_effort
    if classes:
        table.use(classes[0], SUMMED.meaning)
        note(f"{table.name}: the rows of a tow are summed over '{table.headers[classes[0]]}'.")
        kind = _groups(kind, table.text(classes[0]))
        if not (repeated := _repeated(place, kind, counts)).any():
            return kind
    differing = _differing(table, table.unused(), place, kind, counts)
    measured = table.lookalikes(v.DENSITY) + table.lookalikes(v.COUNT)

    def is_class(column: int) -> bool:
        """Its values come again from tow to tow, as a measurement's or a row's number do not."""
        header = table.headers[column]
        if v.BOOKKEEPING.resembles(header) or column in measured:
            return False
        values = np.array(table.text(column))[repeated]
        apart = _groups(place[repeated], kind[repeated], values).max() + 1
        return bool(len(set(values)) <= apart / 2)

    gear = [i for i in differing if v.GEAR.resembles(table.headers[i])]
    telling = gear or [i for i in differing if i in table.candidates(v.EGG_CLASS) or is_class(i)]
    alike = rows["density"][repeated].groupby([place[repeated], kind[repeated]])
    copies = not telling and bool((alike.nunique() == 1).all())
    single_eggs = "count" not in rows or bool((rows["count"][repeated] <= 1).all())
    if classes and not (telling or staged) and (single_eggs or not copies):
        return np.arange(len(table))  # as when each egg that was measured has a row
    if copies and _are_copies(rows[repeated], place[repeated], kind[repeated], bool(table.joined)):
        _leave_out_copies(table, repeated, _groups(place, kind), differing)
        return kind
    one_tow = bool(table.joined) or ("tow" in rows and "volume_m3" in rows and one_effort)
    summed = one_tow and not gear and not copies and bool(telling or table.joined or not staged)
    if telling or summed:
        eggs = rows["density"][counts].sum()
        gap = alike.sum().sum() - alike.mean().sum()
        _warn_of_classes(table, repeated, telling, summed, gap / ((eggs - gap) or 1))
    return np.arange(len(table)) if summed else kind


def _are_copies(rows: pd.DataFrame, place: Ints, kind: Ints, is_joined: bool) -> bool:
    """For rows with equal densities: whether they could not well be repeat tows that agree."""
    amounts = rows.filter(["count", "volume_m3", "depth_m"]).groupby([place, kind]).nunique()
    has_own_volume = "volume_m3" in rows
    has_eggs = "station" in rows and bool((rows["density"] > 0).any())
    return bool((amounts <= 1).all(axis=None)) and (is_joined or has_own_volume or has_eggs)


def _leave_out_copies(table: Table, repeated: Flags, group: Ints, differing: list[int]) -> None:
    copies = repeated.copy()
    copies[repeated] = pd.Series(group[repeated]).duplicated().to_numpy()
    headers = listing(table.headers[i] for i in differing)
    table.leave_out(copies, Reason("copies of other rows", headers))
    but = f" but for {headers}" if headers else ""
    remedy = "name the column that tells them apart with --mean-over or --sum-over"
    warn(
        "copied_rows",
        f"{table.where(copies, next(iter(table.joined), None))}: the same as earlier rows{but}, so "
        f"counted once. If they are other tows or other eggs, {remedy}.",
        eggs=UNMEASURED,
    )


def _warn_of_classes(
    table: Table, repeated: Flags, telling: list[int], summed: bool, effect: float
) -> None:
    fate = f"are {'summed' if summed else 'averaged, as repeat tows'}; sums give"
    told = f"{fate} {1 + effect:.3g} times the eggs of means."
    if not telling:
        warn(
            "rows_merged",
            f"{table.where(repeated)}: these rows are of one tow, and nothing tells them apart. "
            f"They {told} If they are repeat tows, give each its own name.",
            eggs=effect,
        )
        return
    header = table.headers[telling[0]]
    values = table.values(telling[0])
    guess("sum_over", [header], f"if {listing(values, 4)} are parts of one catch")
    guess("mean_over", [header], f"if {listing(values, 4)} are repeat tows")
    others = f", with {listing(table.headers[i] for i in telling[1:])}," if telling[1:] else ""
    warn(
        "rows_merged",
        f"{table.where(repeated)}: '{header}' ({listing(values, 4)}){others} tells apart rows of "
        f'one station, which {told} Give --where "{header}={values[0]}" to choose, --sum-over for '
        "parts of one catch, --mean-over for repeat tows, or --by for cruises.",
        eggs=effect,
    )


def _check_stages(table: Table, rows: pd.DataFrame, place: Ints, kind: Ints, column: int) -> None:
    own = pd.Series(~table.no_eggs)
    visits = own.groupby([place, kind]).transform("sum").where(own)
    # An empty tow is often one row with no stage.
    staged = visits.where((rows["stage"] != "") | (rows["density"] > 0))
    uneven = (staged.groupby(place).transform("nunique") > 1) & (staged > 1)
    table.reject(
        uneven.to_numpy(),
        column,
        "comes more often than the other stages of the same station",
        "Remove the repeated rows, or name what tells them apart with --mean-over or --sum-over.",
    )
    if (repeated := (visits > 1) & ~uneven).any():
        warn(
            "repeated_stages",
            f"{table.where(repeated)}: each stage comes more than once at one position, so these "
            "are read as repeat tows. If they are different cruises, name their column with --by.",
            eggs=UNMEASURED,
        )
    if "station" not in rows or table.joined:
        return
    # A slip in one row's position makes two tows, each with part of the eggs.
    station = _groups(*(rows[name] for name in rows.filter(["survey", "station", "tow"])))
    several = pd.Series(place).groupby(station).transform("nunique") > 1
    stages = rows["stage"].where(own).groupby(station)
    no_stage_twice = stages.transform("nunique") == stages.transform("count")
    all_own = own.groupby(place).transform("any").groupby(station).transform("all")
    if (split := several & no_stage_twice & all_own & (rows["station"] != "")).any():
        warn(
            "stages_apart",
            f"{table.where(split)}: the stages of one station differ in position or time, so they "
            "are read as separate tows. If they are one tow, make those columns agree.",
            eggs=UNMEASURED,
        )
