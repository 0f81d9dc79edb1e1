"""Writing tables so that a user's text is never run as a formula."""

import io
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from depm_geo.constants import TOTAL
from depm_geo.io.export.glossary import decimals, meaning

_FORMULA = re.compile(r"[=@\t\r]|[+-](?!\d*\.?\d*$)")
_MIXED = ("value", "se", "lo", "hi", "a", "b", "s0", "s1")  # no one rounding suits their rows


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 at full precision. Text that a spreadsheet would evaluate gets a leading apostrophe.

    Excel shows accents only after a byte-order mark, so a file that has any begins with one.
    """
    safe = table.copy()
    for name in table.select_dtypes(exclude="number"):
        safe[name] = [
            f"'{x}" if isinstance(x, str) and _FORMULA.match(x) else x for x in table[name]
        ]
    text = safe.to_csv(index=False, lineterminator="\n")
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def write_xlsx(tables: Mapping[str, pd.DataFrame], path: Path, warnings: Sequence[str]) -> None:
    """A sheet a table, then the columns' meanings and the warnings. Only the display is rounded."""
    from openpyxl import Workbook

    glossary = [
        (name, column, (about := meaning(column, table)).name, about.unit)
        for name, table in tables.items()
        for column in table
    ]
    extra = {
        "columns": pd.DataFrame(glossary, columns=["sheet", "column", "meaning", "unit"]),
        "warnings": pd.DataFrame({"warning": pd.Series(warnings, dtype=object)}),
    }
    book = Workbook(write_only=True)
    for name, table in {**tables, **extra}.items():
        _fill(book.create_sheet(name), table)
    book.save(buffer := io.BytesIO())
    path.write_bytes(buffer.getvalue())


def _number_format(column: str, values: pd.Series) -> str:
    """
    >>> _number_format("area_km2", pd.Series([12.5, 314.16]))
    '#,##0.0" km²"'
    """
    if values.dtype.kind not in "iuf" or column in _MIXED:
        return "General"
    places, unit = decimals(column, values), meaning(column).unit
    digits = "0.00E+00" if places is None else ("#,##0." + "0" * places).rstrip(".")
    return digits + (f'" {unit}"' if unit in ("km²", "%", "g", "m", "tonnes") else "")


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "B2" if table.shape[1] > 4 else "A2"
    for number, header in enumerate(table, 1):
        longest = max((len(x) for x in table[header] if isinstance(x, str)), default=13)
        most = 120 if header == "warning" else 60
        width = min(max(len(header), longest), most) + 2
        sheet.column_dimensions[get_column_letter(number)].width = width
    formats = [_number_format(header, table[header]) for header in table]
    bold, shade = Font(bold=True), PatternFill("solid", fgColor="DCECF5")
    for number, row in enumerate([list(table), *table.itertuples(index=False)]):
        cells = []
        for value, style in zip(row, formats, strict=True):
            if isinstance(value, str):
                cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
                cell.data_type = "s"
                if len(value) > 60:
                    cell.alignment = Alignment(wrap_text=True, vertical="top")
            else:
                cell = WriteOnlyCell(sheet, None if pd.isna(value) else value)
                cell.number_format = style
            if number == 0 or TOTAL in row[:3]:
                cell.font = bold
            if number == 0:
                cell.fill = shade
            cells.append(cell)
        sheet.append(cells)
