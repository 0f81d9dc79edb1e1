"""Choosing a table's rows by conditions such as species=sardine or depth>=20."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags
from depm_geo.errors import InputError
from depm_geo.io.reading import Reading
from depm_geo.io.tables.table import Table
from depm_geo.io.values import dates
from depm_geo.io.values.cells import as_text
from depm_geo.io.values.headers import Column, fold
from depm_geo.io.values.numbers import readings, tidy
from depm_geo.messages import counted, did_you_mean, listing, note, warn

_CONDITION = re.compile(r"\s*(.+?)\s*(==|!=|<=|>=|=|<|>)\s*(.*?)\s*", re.DOTALL)
_ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Choice:
    """A condition as it was given, its column, and the rows that meet it."""

    text: str
    column: int
    rows: Flags


def columns_in(conditions: Sequence[str]) -> list[str]:
    return [match[1] for match in map(_CONDITION.fullmatch, conditions) if match]


def plain(text: str) -> str:
    """One spelling for a value, whatever its case, accents and way of writing a number.

    >>> [plain(text) for text in ("Bahía ", "2.0", "02", "-9,0")]
    ['bahia', '2.0', '2.0', '-9.0']
    """
    values = set(readings(tidy(text)).values())
    return str(values.pop()) if len(values) == 1 and len(text) < 16 else fold(as_text(text))


def choices(table: Table, conditions: Sequence[str], reading: Reading, flag: str) -> list[Choice]:
    found = []
    for text in conditions:
        if not (match := _CONDITION.fullmatch(text)):
            raise InputError(
                f"{flag} '{text}' is not a condition.\nWrite COL=VALUE, or use !=, <, <=, > or >=. "
                "At a command line, put it in double quotes."
            )
        name, sign, value = match.groups()
        trial = table.scratch()  # the column may yet serve as a stage, a depth or a date
        column = trial.require(Column(f"condition {flag} '{text}'", name), name)
        trial.raise_problems()
        if sign in _ORDERS:
            rows = _ordered(trial, column, _ORDERS[sign], value, reading)
            trial.raise_problems()
        else:
            rows = _among(table, column, value, needed=sign != "!=") ^ (sign == "!=")
        table.selecting.add(column)
        found.append(Choice(text, column, rows))
    return found


def _among(table: Table, column: int, value: str, needed: bool) -> Flags:
    cells = pd.Series(table.text(column))
    present = list(cells.unique())
    rows = np.zeros(len(table), dtype=bool)
    for wanted in [value] if value in present else [each.strip() for each in value.split(",")]:
        # Stations 1.1 and 1.10 can both exist, so the spelling that was given comes first.
        same = [wanted] if wanted in present and "." in wanted else None
        same = same or [text for text in present if plain(text) == plain(wanted)]
        found = cells.isin(same).to_numpy() if wanted else table.blanks(column)
        if wanted and not found.any():
            cause = (
                f"{table.origin(column).name}: no row has '{wanted}' in {table.headers[column]}."
                f"{did_you_mean(wanted, present)}"
            )
            values = f"Its values are {listing(filter(None, present), 20)}."
            if needed:
                raise InputError(f"{cause}\n{values}")
            warn("value_not_found", f"{cause} {values}")
        rows = rows | found
    return rows


def _ordered(
    table: Table, column: int, compare: Callable[[Any, Any], Any], value: str, reading: Reading
) -> Flags:
    if "." in (number := readings(tidy(value))):
        rows = compare(table.numbers(column), number["."])
    elif re.match(r"\d{4}-\d\d-\d\d", value):
        moments = table.dates(column, reading.date_order)
        try:
            limit = dates.parse_date(value)
        except InputError:
            raise InputError(f"'{value}' is not a date.\nWrite it as 2013-12-31.") from None
        rows = compare(moments if dates.has_clock(value) else moments.normalize(), limit)
    else:
        raise InputError(
            f"'{value}' cannot be compared with {table.headers[column]}.\nGive a number with a "
            "decimal point, or a date as 2013-12-31."
        )
    if (empty := table.blanks(column) & ~table.no_eggs).any():
        warn(
            "empty_not_chosen",
            f"{table.where(empty, column)}: {table.headers[column]} is empty, so not chosen.",
        )
    return np.asarray(rows)


def chosen_rows(table: Table, chosen: Sequence[Choice]) -> Table:
    """The rows that meet every condition."""
    if not chosen:
        return table
    kept = np.logical_and.reduce([choice.rows for choice in chosen])
    conditions = " and ".join(choice.text for choice in chosen)
    if not kept.any():
        raise InputError(f"{table.name} has no row with {conditions}.\nWiden the conditions.")
    note(f"{table.name}: {kept.sum():,} of {counted(len(table), 'row')} have {conditions}.")
    return table.taken(np.flatnonzero(kept))
