"""The second question: how the rows of one tow combine.

Its stages, sizes and layers are summed. Rows that are alike in those too may be parts of one catch
(sum), repeat tows (mean), or one value that is written several times (once).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyproj import CRS

from depm_geo.arrays import Flags, Ints
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.layered_nets import check_layers, tops_m
from depm_geo.io.stations.staging.stage_rows import TOTALS
from depm_geo.io.stations.tow_identity import groups, occasions
from depm_geo.io.tables.records import Reason
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import fold
from depm_geo.messages import UNMEASURED, listing, warn
from depm_geo.questions import ROWS, Basis, Option
from depm_geo.reading_log import guess
from depm_geo.setting_fields import unrecorded

SUM, MEAN, ONCE = "sum", "mean", "once"
_IN_WORDS = {
    SUM: "a tow's rows are parts of its catch, to be summed",
    MEAN: "rows of one station are repeat tows, to be averaged",
    ONCE: "a tow's rows repeat one value, which counts once",
}
_NEARLY_ALL = 0.9  # of the tows, so that no single row decides
_BEYOND_CHANCE = 3  # tows whose rows all have one amount
_MANY = 0.2  # of the rows
_MOST_VALUES = 8  # of a column, that are each tried alone


def tow_numbers(
    table: Table, rows: pd.DataFrame, crs: CRS, stage_column: int | None, reading: Reading
) -> Ints:
    """Number each row's tow, and leave out rows that only repeat others.

    `stage_column` is given if the file has a row for each stage.
    """
    layers = [tops_m(table, column) for column in table.used_as(v.MIN_DEPTH)]
    stage = rows["stage"].str.casefold() if "stage" in rows else pd.Series("", rows.index)
    kind = groups(stage, *map(table.text, table.used_as(v.SUMMED)), *layers)
    named = unrecorded(reading).station is not None
    repeats = _Repeats(table, rows, occasions(table, rows, kind, crs, named), kind)
    if stage_column is not None:
        repeats = _with_totals_once(repeats, table.headers[stage_column], reading)
    repeats = _with_sizes_summed(repeats)
    _answer_for_known_parts(table, "stage" in rows, reading)
    if repeats.flags.any():
        repeats = _combined(repeats, reading)

    for column in table.used_as(v.SUMMED):
        _refuse_totals(table, column)
    if stage_column is not None:
        _check_stages(table, rows, repeats, stage_column)
    tow = repeats.tows()
    if layers and "depth_m" in rows:
        check_layers(table, rows, tow)
    return tow


@dataclass(frozen=True, eq=False)
class _Repeats:
    """The rows that have the same `occasion` and the same `kind` of eggs as another."""

    table: Table
    rows: pd.DataFrame
    occasion: Ints
    kind: Ints

    def by(self, occasion: Ints | None = None, kind: Ints | None = None) -> "_Repeats":
        """The same rows, told apart in another way."""
        occasion = self.occasion if occasion is None else occasion
        return _Repeats(self.table, self.rows, occasion, self.kind if kind is None else kind)

    @cached_property
    def group(self) -> Ints:
        return groups(self.occasion, self.kind)

    @cached_property
    def flags(self) -> Flags:
        counts = self.rows["density"].notna().to_numpy() & ~self.table.no_eggs
        return counts & (np.bincount(self.group, counts)[self.group] > 1)

    def _different(self, values: object) -> pd.Series:
        """For each group of repeats, how many different values it has."""
        return pd.Series(np.asarray(values)[self.flags]).groupby(self.group[self.flags]).nunique()

    def differing(self, columns: list[int]) -> list[int]:
        """The columns that tell some of the repeats apart."""
        return [i for i in columns if (self._different(self.table.text(i)) > 1).any()]

    def is_class(self, column: int) -> bool:
        """Whether its values come again from tow to tow, as a row's own number does not."""
        values = np.array(self.table.text(column))[self.flags]
        return len(set(values)) <= self._different(self.table.text(column)).sum() / 2

    @cached_property
    def share_their_water(self) -> bool:
        efforts = (self.rows[name] for name in self.rows.filter(["volume_m3", "depth_m"]))
        return all((self._different(each) == 1).mean() >= _NEARLY_ALL for each in efforts)

    @cached_property
    def alike(self) -> int:
        """The tows with eggs whose repeats all have one amount; 0 unless nearly all are so."""
        most = self.rows["density"][self.flags].groupby(self.group[self.flags]).max()
        is_alike = (self._different(self.rows["density"]) == 1)[most > 0]
        return int(is_alike.sum()) if is_alike.mean() >= _NEARLY_ALL else 0

    @property
    def are_single_eggs(self) -> bool:
        """Whether the table has a row for each egg."""
        if "count" not in self.rows:
            return False
        counts = self.rows["count"][self.rows["count"] > 0]
        return bool((counts == 1).mean() >= _NEARLY_ALL)

    def tows(self) -> Ints:
        """The second row of a kind on an occasion belongs to a second tow there, and so on."""
        visit = pd.Series(~self.table.no_eggs).groupby(self.group).cumsum().clip(lower=1)
        # A row that only stands for its tow belongs to the first visit.
        return groups(self.occasion, np.where(self.table.no_eggs, 1, visit))


def _option(table: Table, how: str) -> Option:
    return Option(_IN_WORDS[how], {table.own_setting("combine"): how})


def _with_totals_once(repeats: _Repeats, header: str, reading: Reading) -> _Repeats:
    """A count that is the same for every stage of every tow may be the tow's own."""
    table, whole = repeats.table, repeats.by(kind=np.zeros_like(repeats.kind))
    is_one_stage = repeats.rows["stage"][~table.no_eggs].nunique() < 2
    if is_one_stage or whole.alike < _BEYOND_CHANCE or whole.are_single_eggs:
        return repeats
    if reading.combine == ONCE:
        repeats.rows["stage"] = ""  # a tow's own count is of no one stage
        return whole
    if reading.combine is None:
        found = f"{table.name}: in nearly every tow, each {header} has the same eggs."
        table.assume(ROWS, "rows_merged", found, _option(table, SUM), _option(table, ONCE))
    return repeats


def _with_sizes_summed(repeats: _Repeats) -> _Repeats:
    """Sum over a column of sizes, unless its rows may only repeat their tow's own count."""
    table = repeats.table
    if not repeats.flags.any() or not repeats.share_their_water:
        return repeats
    if repeats.alike >= _BEYOND_CHANCE and not repeats.are_single_eggs:
        return repeats
    for column in repeats.differing(table.candidates(v.EGG_CLASS))[:1]:
        table.use(column, v.SUMMED.meaning)
        return repeats.by(kind=groups(repeats.kind, table.text(column)))
    return repeats


def _answer_for_known_parts(table: Table, staged: bool, reading: Reading) -> None:
    parts = [f"'{table.headers[i]}'" for i in table.used_as(v.SUMMED, v.MIN_DEPTH)]
    if parts := ["the stages"] * staged + parts:
        basis: Basis = "given" if unrecorded(reading).sum_over else "shown"
        table.answer(ROWS, basis, f"they are summed over {listing(parts)}")


def _combined(repeats: _Repeats, reading: Reading) -> _Repeats:
    """Apply --combine to the repeats; or else the likeliest way, with the others as options."""
    table = repeats.table
    differing = repeats.differing(table.unused())
    classes = [column for column in differing if repeats.is_class(column)]
    how: str
    if reading.combine:
        how = reading.combine
        table.answer(ROWS, "given", _IN_WORDS[how])
    elif (parts := _parts_of_the_count(repeats)) and parts.are_all:
        how = ONCE
        table.answer(ROWS, "shown", f"{_IN_WORDS[ONCE]}, as '{parts.header}' adds up to it")
    else:
        how = ONCE if parts else _likeliest(repeats, differing, classes)
        others = [_option(table, each) for each in _IN_WORDS if each != how]
        options = [_option(table, how), *others, *_each_value_alone(repeats, classes)]
        table.assume(ROWS, "rows_merged", _found(repeats, classes or differing), *options)

    if how == SUM:
        return repeats.by(kind=np.arange(len(table)))
    if how == ONCE:
        same = pd.Series(groups(repeats.group, repeats.rows["density"], table.no_eggs))
        headers = listing(table.headers[i] for i in differing)
        reason = Reason("repeats of other rows", headers, assumed=reading.combine is None)
        table.leave_out(repeats.flags & same.duplicated().to_numpy(), reason)
        return repeats.by()
    return _as_repeat_tows(repeats, differing)


class _Parts(NamedTuple):
    """A column of the eggs in each row, such as those that were measured: some, or all."""

    header: str
    are_all: bool


def _parts_of_the_count(repeats: _Repeats) -> _Parts | None:
    """Any unused column that shares out the count which a tow's rows repeat."""
    table, flags = repeats.table, repeats.flags
    if "count" not in repeats.rows or repeats.alike < _BEYOND_CHANCE or repeats.are_single_eggs:
        return None
    counts = repeats.rows["count"]
    count = counts[flags].groupby(repeats.group[flags]).first()
    for column in (i for i in table.unused() if not table.fits(i, v.EGG_CLASS)):
        values = pd.Series(table.tried(column)).fillna(0)
        sums = values[flags].groupby(repeats.group[flags]).sum()
        are_eggs = not (values % 1).any() and not values[counts == 0].any()
        if are_eggs and (sums[count > 0] > 0).all() and not (values > counts).any():
            return _Parts(table.headers[column], bool((sums == count).all()))
    return None


def _likeliest(repeats: _Repeats, differing: list[int], classes: list[int]) -> str:
    table, rows = repeats.table, repeats.rows
    if not repeats.share_their_water or any(table.fits(i, v.GEAR) for i in differing):
        return MEAN
    has_sizes = any(table.fits(i, v.EGG_CLASS) for i in table.used_as(v.SUMMED))
    if repeats.alike and repeats.are_single_eggs and (has_sizes or repeats.alike > 1):
        return SUM
    if has_sizes and not (classes or "stage" in rows) and not (repeats.alike and "count" in rows):
        return SUM  # as when each egg that was measured has a row
    # Tows with no name and no volume of their own may well agree by chance.
    has_eggs = bool((rows["density"][repeats.flags] > 0).any())
    is_one_tow = bool(table.joined) or "volume_m3" in rows or ("station" in rows and has_eggs)
    is_one_haul = bool(table.joined) or ("tow" in rows and "volume_m3" in rows)
    if classes and (is_one_haul or any(table.fits(i, v.EGG_CLASS) for i in classes)):
        return SUM
    is_repeated = repeats.alike >= (_BEYOND_CHANCE if classes else 1)
    if is_one_tow and (is_repeated or not (has_eggs or classes)):
        return ONCE
    return SUM if table.joined or (is_one_haul and "stage" not in rows) else MEAN


def _found(repeats: _Repeats, columns: list[int]) -> str:
    table = repeats.table
    where = table.where(repeats.flags, next(iter(table.joined), None))
    if not columns:
        return f"{where}: these rows are of one station, and nothing tells them apart."
    told = [f"'{table.headers[i]}' ({listing(_values(repeats, i), 3)})" for i in columns]
    return f"{where}: these rows are of one station, and differ in {listing(told, 3)}."


def _values(repeats: _Repeats, column: int) -> list[str]:
    return list(dict.fromkeys(np.array(repeats.table.text(column))[repeats.flags]))


def _each_value_alone(repeats: _Repeats, classes: list[int]) -> list[Option]:
    """A class that runs through the table may be the species, the gear or the cruise."""
    table, options = repeats.table, []
    with_eggs = repeats.rows["density"].to_numpy() > 0
    if max(repeats.flags.mean(), repeats.flags[with_eggs].sum() / (with_eggs.sum() or 1)) < _MANY:
        return []
    unknown = [column for column in classes if not table.fits(column, v.EGG_CLASS)]
    for column in sorted(unknown, key=table.is_numeric)[:2]:
        header, values = table.headers[column], table.values(column)
        if len(values) <= _MOST_VALUES or not table.is_numeric(column):
            options += [table.only_where(f"{header}={x}") for x in values[:_MOST_VALUES]]
    return options


def _as_repeat_tows(repeats: _Repeats, differing: list[int]) -> _Repeats:
    """Keep each tow's stages together, by its own water or by a column that tells all apart."""
    if repeats.table.joined or repeats.table.used_as(v.MIN_DEPTH, v.SUMMED):
        return repeats
    is_repeated = np.isin(repeats.occasion, repeats.occasion[repeats.flags])
    efforts = [repeats.rows[name] for name in repeats.rows.filter(["volume_m3"])]
    splits = [
        repeats.by(occasion=groups(repeats.occasion, np.where(is_repeated, groups(values), 0)))
        for values in (*efforts, *map(repeats.table.text, differing))
    ]
    # A row's own number tells all apart too, but would part a tow from its stages.
    most = repeats.tows().max() + repeats.flags.sum() // 2
    fitting = [x for x in splits if not x.flags.any() and x.tows().max() <= most]
    return min(fitting, key=lambda each: each.tows().max(), default=repeats)


def _refuse_totals(table: Table, column: int) -> None:
    if totals := [label for label in table.values(column) if TOTALS.search(fold(label))]:
        condition = f"{table.headers[column]}!={','.join(totals)}"
        guess(table.own_setting("where"), [condition], "the classes are summed", "borne out")
        cause = f"'{table.headers[column]}' has {listing(totals)}, which would count the eggs twice"
        table.fault(cause, f'Give {table.own_flag("where")} "{condition}".', column)


def _check_stages(table: Table, rows: pd.DataFrame, repeats: _Repeats, column: int) -> None:
    own, place = pd.Series(~table.no_eggs), repeats.occasion
    visits = own.groupby(repeats.group).transform("sum").where(own)
    # An empty tow is often one row with no stage.
    staged = visits.where((rows["stage"] != "") | (rows["density"] > 0))
    uneven = (staged.groupby(place).transform("nunique") > 1) & (staged > 1)
    table.reject(
        uneven.to_numpy(),
        column,
        "comes more often than the other stages of the same station",
        "Remove the repeated rows, or name what tells them apart with --mean-over or --sum-over.",
    )
    if "station" in rows and not table.joined:
        _doubt_split_tows(table, rows, place, ["station"], "position or time")
        _doubt_split_tows(table, rows, place, ["x", "y", "date", "hour"], "name")


def _doubt_split_tows(
    table: Table, rows: pd.DataFrame, occasion: Ints, shared: list[str], differing: str
) -> None:
    """A slip in one row makes two tows, each with part of the eggs."""
    own = pd.Series(~table.no_eggs)
    station = groups(*(rows[name] for name in rows.filter(["survey", "tow", *shared])))
    several = pd.Series(occasion).groupby(station).transform("nunique") > 1
    stages = rows["stage"].where(own & (rows["stage"] != "")).groupby(station)
    no_stage_twice = stages.transform("nunique") == own.groupby(station).transform("sum")
    all_own = own.groupby(occasion).transform("any").groupby(station).transform("all")
    if (split := several & no_stage_twice & all_own & (rows["station"] != "")).any():
        warn(
            "stages_apart",
            f"{table.where(split)}: the stages of one station differ in {differing}, so they "
            "are read as separate tows. If they are one tow, make those columns agree.",
            eggs=UNMEASURED,
        )
