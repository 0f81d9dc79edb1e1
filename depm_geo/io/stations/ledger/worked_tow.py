"""One tow worked in full, from its cells to eggs per m², for a scientist to check by eye."""

from typing import Any

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.stations.ledger.evidence import egg_column
from depm_geo.io.tables.records import Term
from depm_geo.io.tables.table import Table
from depm_geo.io.values.cells import as_text

_MOST_LINES = 6
_MOST_PARTS = 14


def worked_tow(
    table: Table, rows: pd.DataFrame, share: Floats, of_tow: Flags, unit: str, row_is: str
) -> list[str]:
    """The tow's cells and its arithmetic. Rows that differ only in their eggs share a line."""
    density = rows["density"].to_numpy() * share
    own = np.flatnonzero(of_tow & (density > 0))
    if not own.size:
        return []
    column = egg_column(table)
    station = rows["station"].iloc[own[0]] if "station" in rows else ""
    where = ", ".join(filter(None, [station, table.where(of_tow, column)]))
    lines = [f"The richest {row_is}, in full ({where}):"]

    alike: dict[str, list[int]] = {}
    for row in own.tolist():
        factors = [_term(term, row) for term in table.terms[1:]]
        if share[row] != 1:
            factors.append(f"× {_number(share[row])} in the chosen stages")
        alike.setdefault(" ".join(factors), []).append(row)
    eggs = table.terms[0]
    for text, members in list(alike.items())[:_MOST_LINES]:
        parts = [_number(np.asarray(eggs.values)[row]) for row in members]
        if len(parts) > _MOST_PARTS:
            parts = [_number(np.asarray(eggs.values)[members].sum())]
        summed = parts[0] if len(parts) == 1 else f"({' + '.join(parts)})"
        if cells := _cells(table, members[0], [column] if len(members) == 1 else []):
            lines.append(f"  its cells: {cells}")
        arithmetic = f"{summed} {eggs.unit} {text}".strip()
        result = f"{_number(density[members].sum())} {unit}"
        as_it_stands = not text and len(members) == 1
        lines.append(f"  {result}, as it stands" if as_it_stands else f"  {arithmetic} = {result}")
    if len(alike) > _MOST_LINES:
        lines.append(f"  and {len(alike) - _MOST_LINES:,} more lines like those")
    if len(alike) > 1:
        lines.append(f"  in all, {_number(density[own].sum())} {unit}")
    return lines


def _cells(table: Table, row: int, first: list[int]) -> str:
    """Those that the arithmetic takes, as the file has them, and any formulas that they go into."""
    columns = [*first, *(i for meaning in v.EFFORT for i in table.used_as(meaning))]
    columns += [i for i in table.used_as(v.TEMPERATURE) if any(t.unit == "h" for t in table.terms)]
    columns += [i for i in table.fitting(v.MIN_DEPTH) if i not in table.unused()]
    return ", ".join(dict.fromkeys(text for i in columns for text in _cell(table, i, row)))


def _cell(table: Table, column: int, row: int) -> list[str]:
    if column not in table.formulas:
        return [f"{table.headers[column]} {as_text(table.columns[column][row]) or 'empty'}"]
    formula = table.formulas[column]
    sources = [text for source in formula.columns for text in _cell(table, source, row)]
    return [*sources, f"{table.headers[column]} = {formula.text}"]


def _term(term: Term, row: int) -> str:
    value = term.values if np.isscalar(term.values) else np.asarray(term.values)[row]
    return f"{term.sign} {_number(value)} {term.unit}"


def _number(value: Any) -> str:
    """
    >>> [_number(x) for x in (12.0, 0.123456, 1234567.8)]
    ['12', '0.12346', '1234568']
    """
    if abs(value) >= 10_000:
        return f"{value:.0f}"
    return np.format_float_positional(float(value), 5, fractional=False, trim="-")
