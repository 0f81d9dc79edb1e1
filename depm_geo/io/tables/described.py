"""What a table's columns hold, where their headers do not say: --column and --define."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.io.reading import Reading
from depm_geo.io.roles import STAGE_ROLE, Entry, entries, knows
from depm_geo.io.tables.records import Formula
from depm_geo.io.tables.table import Table
from depm_geo.io.values import dates, units
from depm_geo.io.values.arithmetic import calculate
from depm_geo.io.values.cells import Cell, as_text
from depm_geo.io.values.headers import Column, spaced
from depm_geo.messages import UNMEASURED, did_you_mean, listing, note, warn
from depm_geo.setting_fields import unrecorded

_DAY_MINUTES = 24 * 60
_FOREIGN_UNITS = {
    name for sizes in (units.LENGTH_M, units.VOLUME_M3) for name in sizes if sizes[name] != 1
}


def give_roles(table: Table, known: Sequence[Column], reading: Reading) -> None:
    """Apply --column. An entry that names no table serves each that has its role and header."""
    for entry in entries("column", unrecorded(reading).column):
        if entry.table in (None, table.kind) and knows(known, entry.role):
            give_role(table, entry, must_exist=entry.table is not None)


def define_columns(table: Table, reading: Reading, main: bool) -> None:
    """Apply --define. An entry that names no table serves the `main` one, given to the command."""
    for entry in entries("define", unrecorded(reading).define):
        if entry.table == table.kind or (main and entry.table is None):
            _define(table, entry, reading)


def give_role(table: Table, entry: Entry, must_exist: bool) -> None:
    if "*" in entry.role and STAGE_ROLE.fullmatch(entry.role):
        _name_stages(table, entry)
        return
    names = table.listed(entry.value)
    if absent := [name for name in names if not table.named(name)]:
        table.absent[entry.role] = absent[0]
        if must_exist:
            raise InputError(f"{table.name}, for {entry.text}: {_no_column(table, absent[0])}")
        return
    columns = [_one_column(table, name) for name in names]
    column = columns[0]
    if len(columns) > 1 or column in table.roles:
        # A name in several parts, such as a vessel and a haul, is empty if any part is.
        parts = zip(*map(table.text, columns), strict=True)
        header = ",".join(table.headers[i] for i in columns)
        column = table.add(header, [" ".join(row) if all(row) else "" for row in parts], columns)
        table.formulas[column] = Formula(entry.value, columns)
    table.roles[column], table.entries[column] = entry.role, entry


def _name_stages(table: Table, entry: Entry) -> None:
    """In stage_*=Anc*, the star stands for the name of each stage."""
    before, _, after = entry.value.partition("*")
    pattern = re.compile(rf"{re.escape(before)}(\d+[abc]?|[ivx]+){re.escape(after)}", re.IGNORECASE)
    found = {i: match[1] for i in table.unused() if (match := pattern.fullmatch(table.headers[i]))}
    if not found:
        raise InputError(
            f"{table.name} has no column like '{entry.value}', with a stage's number for the *.\n"
            f"Its columns are {table.header_list()}."
        )
    for column, stage in found.items():
        table.roles[column], table.entries[column] = entry.role.replace("*", stage), entry


def _no_column(table: Table, name: str) -> str:
    hint = did_you_mean(name, table.headers)
    return f"there is no column '{name}'.{hint}\nIts columns are {table.header_list()}."


def _one_column(table: Table, name: str) -> int:
    if not (found := table.named(name)):
        raise InputError(_no_column(table, name))
    if len(found) > 1:
        raise InputError(
            f"'{name}' fits {len(found)} columns of {table.name}.\nName one by its whole header, "
            "or by its place: " + " or ".join(f"'#{i + 1}'" for i in found) + "."
        )
    return found[0]


def _define(table: Table, entry: Entry, reading: Reading) -> None:
    """Add the column. A row that cannot be worked out gets text, so that using it is an error."""
    source = _FormulaCells(table, reading)
    try:
        values = np.broadcast_to(calculate(entry.value, source), len(table))
    except InputError as error:
        raise InputError(f"{table.name}, --define '{entry.text}': {error}") from None
    cells: list[Cell] = ["divides by 0" if np.isinf(x) else x for x in values.tolist()]
    for row, text in source.unreadable.items():
        cells[row] = text
    every = range(len(table.headers))
    replaced = [i for i in every if entry.role in (table.title(i), table.headers[i])]
    column = table.add(entry.role, cells, source.columns)
    table.roles[column], table.entries[column] = entry.role, entry
    for old in replaced:
        table.supersede(old, column)
    table.formulas[column] = Formula(entry.value, source.columns)
    note(f"{table.name}: {entry.role} = {entry.value}.")
    _doubt_units(table, entry, source.columns)


def _doubt_units(table: Table, entry: Entry, columns: list[int]) -> None:
    """A formula takes cells as they stand, so feet stay feet unless a number converts them."""
    foreign = [i for i in columns if _FOREIGN_UNITS & set(spaced(table.headers[i]).split()[1:])]
    has_number = re.search(r"(?<![\w'`\"])\d", entry.value)
    if foreign and not has_number and not units.names_a_unit(entry.role):
        warn(
            "formula_unconverted",
            f"{table.name}: '{entry.role}' is read in metres or m³, but its formula takes "
            f"{listing(table.headers[i] for i in foreign)} unconverted. Give its unit, as in "
            f'--define "{entry.role} (UNIT) = {entry.value}".',
            eggs=UNMEASURED,
        )


@dataclass
class _FormulaCells:
    """Hands a table's columns to a formula, and keeps account of them and of any bad cells."""

    table: Table
    reading: Reading
    columns: list[int] = field(default_factory=list)
    unreadable: dict[int, str] = field(default_factory=dict)

    def numbers(self, header: str) -> Floats:
        column = _one_column(self.table, header)
        return self._noted(column, self.table.scratch().numbers(column, percent=True))

    def minutes_between(self, start: str, stop: str) -> Floats:
        (first, first_dated), (last, last_dated) = self._minutes(start), self._minutes(stop)
        # With no dates, a stop before the start is after midnight.
        return last - first if first_dated and last_dated else (last - first) % _DAY_MINUTES

    def _minutes(self, header: str) -> tuple[Floats, bool]:
        """A column of moments or of clock times, in minutes; and whether it has dates."""
        trial = self.table.scratch()
        column = _one_column(trial, header)
        moments = trial.dates(column, self.reading.date_order)
        if moments.notna().any() and any(map(dates.has_clock, trial.columns[column])):
            since = (moments - pd.Timestamp("2000-01-01")) / pd.Timedelta(minutes=1)
            return self._noted(column, since.to_numpy(float)), True
        style = self.reading.time_style or dates.time_style(trial.columns[column])
        hours = trial.parsed(column, lambda cell: dates.parse_time(cell, style), "")
        return self._noted(column, 60 * np.array(hours, dtype=float)), False

    def _noted(self, column: int, values: Floats) -> Floats:
        if column not in self.columns:
            self.columns.append(column)
        header, cells = self.table.headers[column], self.table.columns[column]
        for row in np.flatnonzero(np.isnan(values) & ~self.table.blanks(column)).tolist():
            self.unreadable[row] = f"{header} is {as_text(cells[row])}"
        return values
