"""Numbers as people type them, with either decimal mark and any thousands separator."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.io.values.cells import Cell, Formatted, as_text
from depm_geo.io.values.headers import fold

# A dash or "ND" is not among these: some write it for "none found", which is a zero.
DECLARED_MISSING = "(a code for no value)"  # in place of each cell that --missing names
_NOT_SAMPLED = {DECLARED_MISSING, "", "na", "n/a", "n.a.", "#n/a", "nan", "null", "<na>", "<null>"}
NO_DATA = -999.0


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    return re.compile(
        rf"[+-]?(?:{grouped}(?:[{decimal}]\d*)?|"
        rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?)",
        re.ASCII,
    )


_BOTH_MARKS = re.compile(r"[1-9]\d{0,2}((,\d{3})+\.|(\.\d{3})+,)\d+")
_NOT_PLAIN = re.compile(r"[^0-9.\n-]")
_SURELY_DECIMAL = re.compile(r"\.(\d{1,2}|\d{4,})\n")
_GRAMMAR = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def tidy(text: str) -> str:
    """Lower case, with plain digits, spaces and minus signs."""
    if not text.isascii():
        # NFKC would turn 10² into 102.
        text = "".join(c if c in "¹²³⁰⁴⁵⁶⁷⁸⁹º" else unicodedata.normalize("NFKC", c) for c in text)
        text = re.sub("[−–‐‑]", "-", text).replace("\u200b", "").replace("\ufeff", "")
    return text.strip().lower()


def is_missing(cell: Cell) -> bool:
    if isinstance(cell, str):
        return tidy(cell) in _NOT_SAMPLED or bool(re.fullmatch(r"-999([.,]0*)?", tidy(cell)))
    return isinstance(cell, float) and (math.isnan(cell) or cell == NO_DATA)


def readings(text: str) -> dict[str, float]:
    """The value of tidied text under each decimal mark that makes sense of it.

    >>> readings("1.234,5"), readings("1,234")
    ({',': 1234.5}, {'.': 1234.0, ',': 1.234})
    """
    return {
        mark: float(re.sub(rf"[^\de+\-{mark}]", "", text).replace(",", "."))
        for mark, grammar in _GRAMMAR.items()
        if grammar.fullmatch(text)
    }


def plain(text: str) -> str:
    """One spelling for a value, whatever its case, accents and way of writing a number.

    >>> [plain(text) for text in ("Bahía ", "2.0", "02", "-9,0")]
    ['bahia', '2.0', '2.0', '-9.0']
    """
    values = set(readings(tidy(text)).values())
    return str(values.pop()) if len(values) == 1 and len(text) < 16 else fold(as_text(text))


def plain_numbers(cells: Sequence[Cell]) -> Floats | None:
    """The column as numbers, if each cell is only digits with any minus and decimal point.

    It is None too if those points could separate thousands. This gives what `parse_number` would,
    many times faster.

    >>> plain_numbers(["-2.5", "3"]), plain_numbers(["1.234"]), plain_numbers(["2", ""])
    (array([-2.5,  3. ]), None, None)
    """
    try:
        text = "\n".join(cells) + "\n"  # type: ignore[arg-type]
        if _NOT_PLAIN.search(text) or ("." in text and not _SURELY_DECIMAL.search(text)):
            return None
        values = np.array(cells, dtype=float)
    except (TypeError, ValueError):
        return None
    return None if (values == NO_DATA).any() or not np.isfinite(values).all() else values


def decimal_marks(cells: Iterable[Cell]) -> Counter[str]:
    """How many cells can be read with only one of the marks."""
    found = (readings(tidy(cell)) for cell in set(cells) if isinstance(cell, str))
    return Counter(next(iter(values)) for values in found if len(values) == 1)


def is_ambiguous(cell: Cell) -> bool:
    return isinstance(cell, str) and len(set(readings(tidy(cell)).values())) > 1


def is_number(cell: Cell) -> bool:
    text = tidy(cell).strip("'%") if isinstance(cell, str) else ""
    return isinstance(cell, float) or bool(readings(text))


def is_percentage(cell: Cell) -> bool:
    text = cell.shown if isinstance(cell, Formatted) else cell
    return isinstance(text, str) and text.endswith("%")


def decimal_mark(
    column: Sequence[Cell], table: Iterable[Sequence[Cell]], delimiter: str | None
) -> tuple[str | None, str | None]:
    """The mark for cells such as 1,234: from their own column, or else from the whole table.

    With it comes such a cell, if the mark makes it one of thousands.
    """
    cells = set(column)
    doubtful = sorted(str(cell) for cell in cells if is_ambiguous(cell))
    if not doubtful:
        return None, None
    marks = set(decimal_marks(cells))
    if not marks:
        sample = [other[:1000] for other in table]
        evidence = Counter(mark for other in sample for mark in decimal_marks(other))
        marks = set(evidence) or ({"."} if delimiter == "," else set())
        if len(marks) != 1:
            return "." if delimiter == "," and "," not in "".join(doubtful) else None, None
        # Grouped thousands come with smaller numbers, or with one that has both marks. Else two
        # columns are too little to go by: positions from a GPS have a decimal point in any country.
        smaller = (readings(tidy(as_text(cell))) for cell in cells.difference(doubtful))
        both = (isinstance(c, str) and _BOTH_MARKS.fullmatch(c) for other in sample for c in other)
        grouped = not marks & set(doubtful[0])
        shown = any(any(values.values()) for values in smaller) or any(both)
        if grouped and evidence.total() < 3 and not shown:
            return None, None
    if len(marks) != 1:
        return None, None
    mark = marks.pop()
    return mark, None if mark in doubtful[0] else doubtful[0]


def parse_number(cell: Cell, decimal: str | None = None) -> float:
    """A finite number, or NaN for "not sampled". `decimal` settles cells such as 1,234.

    >>> parse_number("1 234,5"), parse_number("1,234", "."), parse_number("NA")
    (1234.5, 1234.0, nan)
    """
    if is_missing(cell):
        return math.nan
    if isinstance(cell, str) and is_percentage(cell) and (values := readings(tidy(cell[:-1]))):
        return min(values.values(), key=abs) / 100  # a percentage has no thousands
    if isinstance(cell, str):
        values = readings(tidy(cell).removeprefix("'"))
        if len(set(values.values())) > 1:
            if decimal is None:
                raise InputError("could hold a decimal mark or a thousands separator")
            cell = values[decimal]
        elif values:
            cell = next(iter(values.values()))
    if not isinstance(cell, float) or not math.isfinite(cell):
        raise InputError("is not a number")
    return math.nan if cell == NO_DATA else float(cell)
