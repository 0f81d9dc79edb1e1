"""Numbers as people type them, with either decimal mark and any thousands separator."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from depm_geo.errors import InputError
from depm_geo.io.cells import Cell

# A dash or "ND" is not among these: some write it for "none found", which is a zero.
_NOT_SAMPLED = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "<na>", "<null>"}
NO_DATA = -999.0


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[+-]?\d+)?", re.ASCII
    )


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


def decimal_marks(cells: Iterable[Cell]) -> Counter[str]:
    """How many cells can be read with only one of the marks."""
    found = (readings(tidy(cell)) for cell in set(cells) if isinstance(cell, str))
    return Counter(next(iter(values)) for values in found if len(values) == 1)


def is_ambiguous(cell: Cell) -> bool:
    return isinstance(cell, str) and len(set(readings(tidy(cell)).values())) > 1


def parse_number(cell: Cell, decimal: str | None = None) -> float:
    """A finite number, or NaN for "not sampled". `decimal` settles cells such as 1,234.

    >>> parse_number("1 234,5"), parse_number("1,234", "."), parse_number("NA")
    (1234.5, 1234.0, nan)
    """
    if is_missing(cell):
        return math.nan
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
