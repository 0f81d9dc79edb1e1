"""Which rows of a table make one tow: its stages, and any other classes of its eggs."""

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Ints
from depm_geo.io import vocabulary as v
from depm_geo.io.stations.stage_rows import NOT_EGGS, TOTALS
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import Column, fold
from depm_geo.messages import guess, listing, note, warn

SUMMED = Column("class of eggs, summed", "")
_IDENTITY = ["survey", "station", "tow", "x", "y", "date", "hour"]


def refuse_other_animals(table: Table) -> None:
    """Rows of several species, or of eggs and larvae, would be pooled into one wrong number."""
    species = [i for i, header in enumerate(table.headers) if v.SPECIES.matches(header)]
    doubted = table.candidates(v.SPECIES) if set(species) <= set(table.unused()) else []
    mixed = [(i, values) for i in doubted if len(values := table.values(i)) > 1]
    for i in table.candidates(v.LIFE_STAGE):
        values = sorted(table.values(i), key=lambda text: bool(NOT_EGGS.search(fold(text))))
        mixed += [(i, values)] if len(values) > 1 and NOT_EGGS.search(fold(values[-1])) else []
    table.ignore(column for column, _ in mixed)
    for column, values in mixed[:1]:
        header = table.headers[column]
        guess("where", f"{header}={values[0]}", f"or {listing(values[1:], 5)}")
        table.fault(
            f"'{header}' has the values {listing(values, 5)}, whose eggs would be pooled",
            f'Choose one with --where "{header}={values[0]}", or pool them with --sum-over.',
            column,
        )


def tow_numbers(table: Table, rows: pd.DataFrame, stage_column: int | None) -> Ints:
    """Number each row's tow. `stage_column` is given if the file has a row for each stage."""
    identity = rows.filter(["source_row"] if table.joined else _IDENTITY)
    stage = rows["stage"].str.casefold() if "stage" in rows else pd.Series("", rows.index)
    kind = _groups(stage, *map(table.text, table.used_as(SUMMED)))
    counts = rows["density"].notna().to_numpy() & ~table.no_eggs
    place = _groups(*(identity[name] for name in identity))
    if _repeated(place, kind, counts).any() and not table.joined:
        occasions = _differing(table, table.lookalikes(v.OCCASION), place, kind, counts)
        place = _groups(place, *map(table.text, occasions))
    if _repeated(place, kind, counts).any():
        kind = _with_classes(table, rows, place, kind, counts, stage_column is not None)
    for column in table.used_as(SUMMED):
        _refuse_totals(table, column)
    if stage_column is not None:
        _check_stages(table, rows, place, kind, stage_column)
    # A row that only stands for its tow belongs to the first visit.
    visit = pd.Series(~table.no_eggs).groupby([place, kind]).cumsum().clip(lower=1).to_numpy()
    return _groups(place, np.where(table.no_eggs, 1, visit))


def _refuse_totals(table: Table, column: int) -> None:
    if totals := [label for label in table.values(column) if TOTALS.search(fold(label))]:
        condition = f"{table.headers[column]}!={','.join(totals)}"
        guess("where", condition, "the classes are summed")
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

    def is_class(column: int) -> bool:
        """Its values come again from tow to tow, as a measurement's or a row's number do not."""
        values = np.array(table.text(column))[repeated]
        apart = _groups(place[repeated], kind[repeated], values).max() + 1
        return bool(len(set(values)) <= apart / 2)

    gear = [i for i in differing if v.GEAR.resembles(table.headers[i])]
    telling = gear or [i for i in differing if i in table.candidates(v.EGG_CLASS) or is_class(i)]
    if classes and not (telling or staged):  # as when each egg that was measured has a row
        return np.arange(len(table))
    one_tow = bool(table.joined) or ("tow" in rows and "volume_m3" in rows and one_effort)
    alike = rows["density"][repeated].groupby([place[repeated], kind[repeated]])
    copies = not telling and bool((alike.nunique() == 1).all())
    summed = one_tow and not gear and not copies and bool(telling or table.joined or not staged)
    if telling or summed:
        eggs = rows["density"][counts].sum()
        gap = alike.sum().sum() - alike.mean().sum()
        _warn_of_classes(table, repeated, telling, summed, gap / ((eggs - gap) or 1))
    return np.arange(len(table)) if summed else kind


def _warn_of_classes(
    table: Table, repeated: Flags, telling: list[int], summed: bool, effect: float
) -> None:
    fate = f"are {'summed' if summed else 'averaged, as repeat tows'}; sums give"
    told = f"{fate} {1 + effect:.3g} times the eggs of means."
    if not telling:
        warn(
            f"{table.where(repeated)}: these rows are of one tow, and nothing tells them apart. "
            f"They {told} If they are repeat tows, give each its own name.",
            effect,
        )
        return
    header = table.headers[telling[0]]
    values = table.values(telling[0])
    guess(
        "sum_over" if summed else "mean_over", header, f"{listing(values, 4)}; or choose by where"
    )
    others = f", with {listing(table.headers[i] for i in telling[1:])}," if telling[1:] else ""
    warn(
        f"{table.where(repeated)}: '{header}' ({listing(values, 4)}){others} tells apart rows of "
        f'one station, which {told} Give --where "{header}={values[0]}" to choose, --sum-over for '
        "parts of one catch, --mean-over for repeat tows, or --by for cruises.",
        effect,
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
            f"{table.where(repeated)}: each stage comes more than once at one position, so these "
            "are read as repeat tows. If they are different cruises, name their column with --by."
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
            f"{table.where(split)}: the stages of one station differ in position or time, so they "
            "are read as separate tows. If they are one tow, make those columns agree."
        )
