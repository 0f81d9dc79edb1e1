"""The codes of ICES statistical rectangles, such as 31F2, and of their ninths, such as 31F2 5."""

import re

import numpy as np
import pandas as pd
import shapely

from depm_geo.arrays import Geometries, Ints
from depm_geo.closures.blocks import ices_bounds
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.messages import listing, warn

_ICES_CODE = re.compile(r"(?!00)(\d\d) ?(A[0-3]|[B-HJ-M]\d)[ ./_-]?([1-9]?)")


def read_ices_codes(table: Table, remedy: str) -> tuple[Geometries, Ints]:
    """The distinct rectangles in degrees, and which of them each row has. It finishes the table."""
    column = table.require(v.ICES_RECTANGLE)
    codes = _restored_codes(table, column)
    if (ninth := table.find(v.ICES_SUBRECTANGLE)) is not None:
        parts = np.where(table.blanks(ninth), "", table.text(ninth))
        codes = [f"{code}{part}" for code, part in zip(codes, parts, strict=True)]
    of_row, distinct = pd.factorize(pd.Series(codes))
    found = [_ICES_CODE.fullmatch(code) for code in distinct]
    is_unknown = np.array([match is None for match in found])[of_row]
    remedy = f"Write it as 31F2, or a ninth of it as 31F2 5{remedy}."
    table.reject(is_unknown, column, "is not an ICES rectangle", remedy)
    table.finish()
    bounds = [ices_bounds("".join(match.groups())) for match in found if match]
    return shapely.box(*np.transpose(bounds)), of_row


def _restored_codes(table: Table, column: int) -> list[str]:
    """Excel and pandas turn a code such as 27E3 into 27000. It is turned back where that is sure.

    30000 could be 30E3 or 03E4, so it is taken as whichever is nearer to the other rectangles.
    """
    codes = [text.upper() for text in table.text(column)]
    numbers = table.tried(column)
    spellings: dict[float, list[str]] = {}
    for row in range(1, 100):
        for digit in range(10):
            spellings.setdefault(row * 10.0**digit, []).append(f"{row:02d}E{digit}")
    options = [
        [code] if _ICES_CODE.fullmatch(code) else spellings.get(number, [])
        for code, number in zip(codes, numbers, strict=True)
    ]
    sure_rows = [int(each[0][:2]) for each in options if len(each) == 1]
    if not sure_rows:
        return codes
    usual = np.median(sure_rows)
    restored = [
        min(each, key=lambda option: abs(int(option[:2]) - usual), default=code)
        for code, each in zip(codes, options, strict=True)
    ]
    if changes := {old: new for old, new in zip(codes, restored, strict=True) if old != new}:
        pairs = listing((f"{old} as {new}" for old, new in changes.items()), 5)
        warn(
            "codes_turned_to_numbers",
            f"{table.name}: a spreadsheet has turned some codes in {table.headers[column]} into "
            f"numbers. They are read back: {pairs}. Check them, or export that column as text.",
        )
    return restored
