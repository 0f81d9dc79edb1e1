"""What a file holds before its header is found: rows of cells."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field

from depm_geo import limits
from depm_geo.errors import InputError

# Empty cells are "". Workbooks and GIS layers also give numbers, dates and times.
Cell = str | float | dt.datetime | dt.time

UNSAVED_FORMULA = "=(no saved value)"

_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff\ufffe\uffff]"
)


class Formatted(float):
    """A workbook number with the text it shows, such as 007, 1.10 or 12%."""

    shown: str


@dataclass
class Sheet:
    """`rows[0]` is row 1 as a spreadsheet numbers it; `how` describes the reading.

    `merged` has the column and the rows of each range of cells that is merged downwards.
    """

    name: str
    rows: list[list[Cell]]
    how: list[str] = field(default_factory=list)
    delimiter: str | None = None
    hidden: bool = False
    merged: list[tuple[int, range]] = field(default_factory=list)


def within_limits(name: str, rows: Iterable[list[Cell]]) -> list[list[Cell]]:
    """Gather rows, stopping as soon as there are too many."""
    kept: list[list[Cell]] = []
    filled = cells = 0
    empty: list[Cell] = []
    for row in rows:
        has_content = row.count("") < len(row)
        kept.append(row if has_content else empty)
        filled += has_content
        cells += len(row) if has_content else 1
        if filled > limits.TABLE_ROWS or cells > limits.TABLE_CELLS:
            check_size(name, filled - 100, cells)  # allowing for titles, the header and notes
    return kept


def check_size(name: str, rows: int, cells: int) -> None:
    if rows > limits.TABLE_ROWS:
        raise InputError(
            f"{name} is beyond the limit of {limits.TABLE_ROWS:,} rows.\n"
            "Split it into one file for each survey."
        )
    if cells > limits.TABLE_CELLS:
        raise InputError(
            f"{name} is beyond the limit of {limits.TABLE_CELLS:,} cells.\n"
            "Remove the columns that are not needed."
        )


def as_text(cell: Cell) -> str:
    """A cell as a name: trimmed, on one line, with accents in one form.

    >>> as_text(" 1.10 "), as_text(7.0), as_text("North\\nEast")
    ('1.10', '7', 'North East')
    """
    if isinstance(cell, str):
        if cell.isascii() and cell.isprintable():
            return " ".join(cell.split())
        return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())
    if isinstance(cell, Formatted):
        return cell.shown
    if isinstance(cell, float):
        return "" if math.isnan(cell) else f"{cell:.15g}"
    return cell.isoformat().replace("T00:00:00", "")
