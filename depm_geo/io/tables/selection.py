"""Choosing a table's rows by conditions such as species=sardine or depth>=20."""

import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags
from depm_geo.errors import InputError
from depm_geo.io.reading import Reading
from depm_geo.io.tables.table import Table
from depm_geo.io.values import dates
from depm_geo.io.values.headers import Column
from depm_geo.io.values.numbers import plain, readings, tidy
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


def choices(
    table: Table, conditions: Sequence[str], reading: Reading, flag: str, is_part: bool = False
) -> list[Choice]:
    """The rows that meet each condition. Its values must occur, unless the table `is_part`."""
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
            excludes = sign == "!="
            among = _among(table, column, value, needed=not excludes, checked=not is_part)
            rows = ~among if excludes else among
        table.selecting.add(column)
        found.append(Choice(text, column, rows))
    return found


def _among(table: Table, column: int, value: str, needed: bool, checked: bool) -> Flags:
    cells = pd.Series(table.text(column))
    present = list(cells.unique())
    rows = np.zeros(len(table), dtype=bool)
    for wanted in [value] if value in present else [each.strip() for each in value.split(",")]:
        # Stations 1.1 and 1.10 can both exist, so the spelling that was given comes first.
        same = [wanted] if wanted in present and "." in wanted else None
        same = same or [text for text in present if plain(text) == plain(wanted)]
        found = cells.isin(same).to_numpy() if wanted else table.blanks(column)
        if checked and wanted and not found.any():
            cause = (
                f"{table.origin(column).name}: no row has '{wanted}' in {table.headers[column]}."
                f"{did_you_mean(wanted, present)}"
            )
            values = f"Its values are {listing(filter(None, present), 20) or 'all empty'}."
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


def chosen_parts(
    parts: Iterable[Table], conditions: Sequence[str], reading: Reading, flag: str
) -> Iterator[Table]:
    """The rows of each part of a table that meet every condition."""
    seen: dict[str, Table] = {}  # for each condition, the different values of its column
    kept = every = 0
    for part in parts:
        chosen = choices(part, conditions, reading, flag, is_part=True)
        for choice in (each for each in chosen if not re.search("[<>]", each.text)):
            earlier = seen[choice.text].columns[0] if choice.text in seen else []
            cells = list(dict.fromkeys([*earlier, *part.columns[choice.column]]))
            header = columns_in([choice.text])[0]
            seen[choice.text] = Table(part.name, [header], [cells], np.arange(len(cells)))
        rows = np.logical_and.reduce([np.ones(len(part), bool), *(x.rows for x in chosen)])
        kept, every = kept + int(rows.sum()), every + len(part)
        if rows.any():
            yield part if rows.all() else part.taken(np.flatnonzero(rows))
    for condition, values in seen.items():
        choices(values, [condition], reading, flag)  # says if a value is in no part
    _report_choice(part.name, conditions, kept, every)


def _report_choice(name: str, conditions: Sequence[str], kept: int, every: int) -> None:
    text = " and ".join(conditions)
    if not kept:
        raise InputError(f"{name} has no row with {text}.\nWiden the conditions.")
    if conditions:
        note(f"{name}: {kept:,} of {counted(every, 'row')} have {text}.")


def chosen_rows(table: Table, chosen: Sequence[Choice]) -> Table:
    """The rows that meet every condition."""
    if not chosen:
        return table
    kept = np.logical_and.reduce([choice.rows for choice in chosen])
    _report_choice(table.name, [choice.text for choice in chosen], int(kept.sum()), len(table))
    return table.taken(np.flatnonzero(kept))
