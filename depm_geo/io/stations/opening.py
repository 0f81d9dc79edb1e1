"""Opening the station table: joined to its tows, described, and cut to the chosen rows."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from depm_geo.arrays import Flags
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.roles import ROLES, SHORT_FORMS
from depm_geo.io.stations.conditions import is_of_eggs
from depm_geo.io.stations.darwin_core.archive import is_archive, read_archive
from depm_geo.io.stations.darwin_core.parent_events import events_that_are_not_tows
from depm_geo.io.stations.darwin_core.terms import events_of_other_gear, give_terms_roles
from depm_geo.io.stations.staging import wide_stages
from depm_geo.io.tables.described import define_columns, give_roles
from depm_geo.io.tables.files import locate
from depm_geo.io.tables.joining import joined
from depm_geo.io.tables.reader import decimal_mark, pass_over_ignored, read_plain_table
from depm_geo.io.tables.records import Reason
from depm_geo.io.tables.selection import Choice, choices, chosen_rows, columns_in
from depm_geo.io.tables.table import Table
from depm_geo.io.tables.unit_columns import attach_units
from depm_geo.io.values import units
from depm_geo.io.values.headers import Column, keys
from depm_geo.messages import UNMEASURED, counted, note, warn
from depm_geo.questions import ZEROS
from depm_geo.setting_fields import unrecorded, with_values

_EXPECTED = [*v.POSITION, v.STATION, v.DENSITY, v.EGGS, v.COUNT, v.DEPTH, v.VOLUME, v.STAGE]
_EXPECTED += [v.WKT, v.EVENT]
_NAMING = (
    "lon",
    "lat",
    "density",
    "count",
    "depth",
    "volume",
    "station",
    "stage",
    "by",
    "tows_key",
)


@dataclass(eq=False)
class Opened:
    """The table with a row for each stage, and what the ledger needs to know of how it came.

    `reading` has the columns that the user described as if they had been named by their flags.
    `wide` has the columns of the stages, if the file had one for each. `cuts` has the rows that
    each condition on the tows did not choose, in the table as it was `uncut`.
    """

    table: Table
    reading: Reading
    wide: list[int] = field(default_factory=list)
    uncut: Table | None = None
    cuts: list[tuple[Reason, Flags]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def open_stations(
    path: str | Path, reading: Reading, groups: Iterable[str], staged: bool
) -> Opened:
    """`groups` are the headers of strata and zones. With `staged`, stages are needed."""
    eggs, tows, key = _read_files(path, reading, groups)
    table = eggs if tows is None else joined(eggs, tows, key)
    opened = Opened(table, reading)
    if tows is not None:
        opened.remarks.append(f"{tows.name} has {counted(len(tows), 'row')}.")
    describe_eggs(opened, is_joined=tows is not None)
    if tows is not None:
        empty, every = opened.table.no_eggs.sum(), len(set(opened.table.rows))
        note(
            f"{empty:,} of {counted(every, 'tow')} have no row in {eggs.name}, and count as zeros."
        )
        opened.table.answer(ZEROS, "given", f"a tow with no row in {eggs.name} is a zero")
    select_eggs(opened, _egg_columns(opened))
    _lengthen(opened, staged or bool(unrecorded(reading).stages))
    attach_egg_units(opened)
    return opened


def _read_files(
    path: str | Path, reading: Reading, groups: Iterable[str]
) -> tuple[Table, Table | None, str | None]:
    """The eggs, any table of tows, and the key that joins them."""
    asked = unrecorded(reading)
    named = [
        *filter(None, (vars(asked)[key] for key in _NAMING)),
        *groups,
        *columns_in(asked.where),
    ]
    expected = [*_EXPECTED, *(Column(name, name) for name in named)]
    source, tows, key = locate(path), None, None
    if is_archive(source):
        eggs, tows, key = read_archive(source, reading.encoding, decimal_mark(reading))
        for table in filter(None, (eggs, tows)):
            pass_over_ignored(table, reading)
        if tows is None and not asked.tows:
            warn(
                "no_table_of_events",
                f"{source.name} has no table of events, so a tow in which nothing was recorded is "
                "missing, and is not a zero. If you have a table of all the tows, give it as "
                "--tows.",
                area=UNMEASURED,
                eggs=UNMEASURED,
            )
    else:
        eggs = read_plain_table(source, expected, reading)
    if reading.tows:
        tows, key = read_plain_table(reading.tows, expected, reading), None
    return eggs, tows, None if tows is None else reading.tows_key or key


def describe_eggs(opened: Opened, is_joined: bool = False) -> None:
    """Apply --column, Darwin Core's events and terms, and --define."""
    opened.table.kind = "stations"
    give_roles(opened.table, ROLES["stations"], opened.reading)
    if is_joined:
        why = "by parentEventID, they are the parents or the parts of others"
        _drop_events(opened, events_that_are_not_tows(opened.table), why)
        why = "by sampleSizeUnit, they strained no water"
        _drop_events(opened, events_of_other_gear(opened.table), why)
    table = opened.table
    define_columns(table, opened.reading, main=True)
    give_terms_roles(table)
    # A factor that a formula has applied must not be applied again.
    table.ignore(table.in_formulas() & {*table.fitting(v.FACTOR), *table.fitting(v.FRACTION)})
    opened.reading = with_values(
        opened.reading, **_named_by_role(table, unrecorded(opened.reading))
    )


def _drop_events(opened: Opened, others: Flags, why: str) -> None:
    if others.any():
        opened.table = opened.table.taken(np.flatnonzero(~others))
        remark = f"{others.sum():,} events with no eggs are not tows: {why}."
        opened.remarks.append(remark)
        note(f"{opened.table.name}: {remark}")


def _named_by_role(table: Table, asked: Reading) -> dict[str, Any]:
    """Eggs or a factor that the user described count as named, and so are not doubted."""
    named = {}
    for index in table.entries:
        role = table.roles[index]
        for name in ("density", "count", "factor", "fraction", "haul_factor"):
            if SHORT_FORMS[name].matches(role) or name.replace("_", "") in keys(role):
                named[name] = role
        if v.EGGS.matches(role) and units.names_a_unit(role):
            named["density"] = role
    if asked.density or asked.count or "density" in named:
        named.pop("count", None)
    if asked.count:
        named.pop("density", None)
    return {name: role for name, role in named.items() if not vars(asked)[name]}


def _egg_columns(opened: Opened, with_stages: bool = True) -> list[int]:
    """The columns that may hold the eggs."""
    table, asked = opened.table, unrecorded(opened.reading)
    if given := asked.density or asked.count:
        return table.named(given)
    eggs = table.candidates(v.DENSITY) or table.candidates(v.EGGS) or table.candidates(v.COUNT)
    return eggs or list(wide_stages.stage_columns(table) if with_stages else [])


def attach_egg_units(opened: Opened) -> None:
    attach_units(opened.table, _egg_columns(opened, with_stages=False))


def _lengthen(opened: Opened, staged: bool) -> None:
    """Give each stage a row, if they are columns and are needed or are all that there is."""
    table, asked = opened.table, unrecorded(opened.reading)
    stages = wide_stages.stage_columns(table)
    table.ignore(stages)
    chosen = asked.density or asked.count
    own = {i: stages[i] for i in table.named(chosen) if i in stages} if chosen else {}
    # One stage beside a total is only a part of it.
    has_total = chosen or (wide_stages.totals(table) and (not staged or len(stages) == 1))
    if own and staged:
        opened.table, opened.wide = wide_stages.one_stage(table, own), list(own)
    elif stages and not has_total:
        opened.table, opened.wide = wide_stages.lengthened(table, stages)
    elif stages and not own:
        table.ignore(table.candidates(v.UNSTAGED))  # the total has them


def select_eggs(opened: Opened, egg_columns: list[int]) -> None:
    """A condition on the tows leaves tows out. One on the eggs leaves their tows, as zeros."""
    table, reading = opened.table, opened.reading
    chosen = choices(table, reading.where, reading, table.own_flag("where"))
    of_eggs = [x for x in chosen if is_of_eggs(table, x, unrecorded(reading), egg_columns)]
    for choice in of_eggs:
        table.leave_out(~choice.rows, _not_chosen(table, choice))
        note(
            f"{table.origin(choice.column).name}: only eggs with {choice.text} count "
            f"({choice.rows.sum():,} of the rows); a tow with none is a zero."
        )
    if table.no_eggs.all() and of_eggs:
        chosen_rows(table, of_eggs)  # says that nothing is left
    cut_to(opened, [choice for choice in chosen if choice not in of_eggs])


def cut_to(opened: Opened, chosen: list[Choice]) -> None:
    """Keep the rows that meet every condition, and a record of the others."""
    table = opened.table
    if chosen:
        opened.uncut = table
        opened.cuts = [(_not_chosen(table, choice), ~choice.rows) for choice in chosen]
    opened.table = chosen_rows(table, chosen)


def _not_chosen(table: Table, choice: Choice) -> Reason:
    return Reason(f"not chosen by {choice.text}", table.headers[choice.column])
