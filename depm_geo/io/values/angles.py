"""One longitude or latitude, in any of the ways that logbooks write it."""

import math
import re
from typing import Literal

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.io.values.cells import Cell
from depm_geo.io.values.numbers import is_missing, tidy

Axis = Literal["longitude", "latitude"]
AngleStyle = Literal["decimal", "dd.mm", "ddmm", "dd.mm.mm", "dd.mm.ss"]
DOTTED = re.compile(r"(?<![\d.])(\d{1,3})\.(\d\d)\.(\d+)(?![\d.])")  # as in 30.06.250

_HEMISPHERES: dict[Axis, dict[str, int]] = {
    "latitude": dict.fromkeys(["n", "north", "norte", "nord"], 1)
    | dict.fromkeys(["s", "south", "sur", "sud", "sul"], -1),
    "longitude": dict.fromkeys(["e", "east", "este", "est", "l", "leste"], 1)
    | dict.fromkeys(["w", "west", "o", "oeste", "ouest"], -1),
}
_PART = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_GAP = r"[\s°º˚*:'′’`\"″”\u0301\u030a-]"
_ANGLE = re.compile(
    rf"([a-z]*)\s*([+-]?)\s*{_PART}(?:(?:{_GAP}|d){_GAP}*{_PART}(?:{_GAP}+{_PART})?)?"
    rf"(?:(?!-){_GAP})*([a-z]*)\.?",
    re.ASCII,
)


def hemisphere(word: str, axis: Axis) -> int | None:
    """+1 for north or east, -1 for south or west, None for any other word."""
    return _HEMISPHERES[axis].get(tidy(word))


def parse_angle(cell: Cell, axis: Axis, dotted: AngleStyle | None = None) -> float:
    """Decimal degrees, or NaN if the cell is empty. A typed minus survives on zero degrees.

    `dotted` says whether the last part of 30.06.25 is seconds, or decimals of a minute.

    >>> parse_angle("34°30.6'S", "latitude"), parse_angle("-0 30 00", "longitude")
    (-34.51, -0.5)
    """
    if is_missing(cell):
        return math.nan
    if isinstance(cell, float) and math.isfinite(cell):
        return float(cell)
    text = tidy(cell).removeprefix("'") if isinstance(cell, str) else ""
    if re.fullmatch(r"[+-]?\d+([.,]\d*)?e[+-]\d{1,2}", text, re.ASCII):
        return float(text.replace(",", "."))
    if parts_of_three := DOTTED.search(text):
        if dotted not in ("dd.mm.mm", "dd.mm.ss") and int(parts_of_three[3]):
            raise InputError("may end in seconds, or in decimals of a minute")
        text = DOTTED.sub(r"\1 \2 \3" if dotted == "dd.mm.ss" else r"\1 \2.\3", text)
    if not (match := _ANGLE.fullmatch(text)) or len(text) > 60:
        raise InputError(f"is not a {axis}")
    before, sign, *parts, after = match.groups()
    degrees, *finer = (float(part.replace(",", ".")) for part in parts if part is not None)
    value = sexagesimal(degrees, *finer)
    if not (word := before + after):
        return -value if sign == "-" else value
    if (side := None if before and after else hemisphere(word, axis)) is None:
        other: Axis = "latitude" if axis == "longitude" else "longitude"
        swapped = hemisphere(word, other) is not None
        raise InputError(
            f"holds a {other}: the columns may be swapped" if swapped else f"is not a {axis}"
        )
    if sign == "-" and side > 0:
        raise InputError("has a minus sign and a hemisphere that contradict each other")
    return side * value


def sexagesimal(
    degrees: float, minutes: float | None = None, seconds: float | None = None
) -> float:
    """Unsigned degrees, minutes and seconds as decimal degrees."""
    if minutes is None:
        return degrees
    # Exactly 60 is 59.996 rounded.
    if not (0 <= (seconds or 0) <= 60 and 0 <= minutes <= 60 - (seconds or 0) / 60):
        raise InputError("has minutes or seconds outside 0-60")
    if degrees % 1 or (seconds is not None and minutes % 1):
        raise InputError("has decimals before its last part")
    return degrees + minutes / 60 + (seconds or 0) / 3600


def from_packed(values: Floats, style: AngleStyle) -> Floats:
    """Decimal degrees from degrees and minutes in one number; NaN where the minutes pass 60.

    >>> from_packed(np.array([-5.525, 45.75]), "dd.mm").tolist()
    [-5.875, nan]
    """
    if style not in ("dd.mm", "ddmm"):
        return values
    degrees, minutes = np.divmod(
        np.round(np.abs(values) * (100 if style == "dd.mm" else 1), 8), 100
    )
    return np.copysign(degrees + np.where(minutes <= 60, minutes, np.nan) / 60, values)
