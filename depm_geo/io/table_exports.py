"""Writing tables so that a user's text is never run as a formula."""

import io
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

_FORMULA = re.compile(r"[=@\t\r]|[+-](?!\d*\.?\d*$)")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 at full precision. Text that a spreadsheet would evaluate gets a leading apostrophe."""
    safe = table.copy()
    for name in table.select_dtypes(exclude="number"):
        safe[name] = [
            f"'{x}" if isinstance(x, str) and _FORMULA.match(x) else x for x in table[name]
        ]
    safe.to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def write_xlsx(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    """One sheet a table, with every text cell typed as text."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, header in enumerate(table, 1):
            longest = max((len(x) for x in table[header] if isinstance(x, str)), default=12)
            sheet.column_dimensions[get_column_letter(number)].width = (
                min(max(len(str(header)), longest), 60) + 2
            )
        for number, row in enumerate([list(table), *table.itertuples(index=False)]):
            cells = [WriteOnlyCell(sheet, None if pd.isna(value) else value) for value in row]
            for cell, value in zip(cells, row, strict=True):
                if isinstance(value, str):
                    cell.data_type = "s"
                if number == 0:
                    cell.font = Font(bold=True)
            sheet.append(cells)
    book.save(buffer := io.BytesIO())
    path.write_bytes(buffer.getvalue())
