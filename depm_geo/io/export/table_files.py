"""Writing tables so that a user's text is never run as a formula."""

import io
import math
import re
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from depm_geo.constants import TOTAL
from depm_geo.glossary import decimals, explanation, meaning
from depm_geo.io.export.temporary_files import blaming_the_temporary_folder, temporary_folder
from depm_geo.messages import warn

_FORMULA = re.compile(r"[=@\t\r]|[+-](?!\d*\.?\d*$)")
_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
_SHEET_ROWS = 1_048_575  # under the header
_GLOSSARY = ["sheet", "column", "meaning", "unit", "explanation"]
# No one rounding suits the rows of these, and a year has no comma.
_UNROUNDED = (
    "value", "se", "lo", "hi", "a", "b", "s0", "s1", "unpooled_value", "estimate", "surveyed",
    "year",
)  # fmt: skip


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


class Block(NamedTuple):
    """A part of the sheet `summary`: a heading, and any table under it with labels for headers."""

    heading: str
    table: pd.DataFrame | None = None


def write_xlsx(
    tables: Mapping[str, pd.DataFrame],
    path: Path,
    warnings: Sequence[str],
    summary: Sequence[Block] = (),
) -> None:
    """The summary, the warnings and the columns' meanings, then a sheet a table.

    Only the display is rounded.
    """
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    glossary = [
        (name, column, *astuple(meaning(column, table)), explanation(column, name))
        for name, table in tables.items()
        for column in table
    ]
    leading = {
        "warnings": pd.DataFrame({"warning": pd.Series(warnings, dtype=object)}),
        "columns": pd.DataFrame(glossary, columns=_GLOSSARY),
    }
    buffer, failure = io.BytesIO(), "The workbook cannot be made"
    with temporary_folder(failure) as place, blaming_the_temporary_folder(failure):
        try:
            with Workbook(buffer, {"constant_memory": True, "tmpdir": str(place)}) as book:
                if summary:
                    _fill_summary(book, summary)
                for name, table in {**leading, **tables}.items():
                    _fill(book, name, table)
        except FileCreateError as error:  # it wraps the failure of one of its temporary files
            cause = error.args[0]
            # Let go of its half-written archive now. Left until later, that prints a traceback.
            traceback.clear_frames(cause.__traceback__)
            raise cause from None
    path.write_bytes(buffer.getvalue())


def _number_format(column: str, values: pd.Series) -> str:
    """
    >>> _number_format("area_km2", pd.Series([12.5, 314.16]))
    '#,##0.0" km²"'
    """
    if values.dtype.kind not in "iuf" or column in _UNROUNDED:
        return "General"
    places, unit = decimals(column, values), meaning(column).unit
    digits = ("#,##0." + "0" * (places or 0)).rstrip(".")
    return digits + (f'" {unit}"' if unit in ("km²", "%", "g", "m", "tonnes") else "")


def _fill_summary(book: Any, blocks: Sequence[Block]) -> None:
    sheet, row = book.add_worksheet("summary"), 0
    sheet.set_column(0, 0, 38)
    sheet.set_column(1, 12, 24)
    sheet.hide_gridlines(2)
    bold = book.add_format({"bold": True, "font_size": 12})
    shaded = {"bold": True, "bg_color": "#DCECF5", "text_wrap": True}
    over_names = book.add_format(shaded)
    over_text = book.add_format({**shaded, "indent": 1})
    over_numbers = book.add_format({**shaded, "align": "right"})
    whole, small = (book.add_format({"num_format": digits}) for digits in ("#,##0", "0.00"))
    text = book.add_format({"indent": 1})
    for number, (heading, table) in enumerate(blocks):
        is_bold = number == 0 or table is not None
        row += table is not None
        sheet.write_string(row, 0, _CONTROLS.sub(" ", heading), bold if is_bold else None)
        row += 1
        if table is None:
            continue
        sheet.set_row(row, 30)  # points: two lines
        for column, label in enumerate(table):
            style = over_numbers if table[label].dtype.kind in "iuf" else over_text
            sheet.write_string(row, column, label, style if column else over_names)
        for values in table.itertuples(index=False, name=None):
            row += 1
            for column, value in enumerate(values):
                if isinstance(value, str):
                    sheet.write_string(
                        row, column, _CONTROLS.sub(" ", value), text if column else None
                    )
                elif pd.notna(value) and math.isfinite(value):
                    is_whole = abs(value) >= 100 or isinstance(value, int)
                    sheet.write_number(row, column, value, whole if is_whole else small)
        row += 1


def _fill(book: Any, name: str, table: pd.DataFrame) -> None:
    if len(table) > _SHEET_ROWS:
        warn(
            "sheet_cut",
            f"results.xlsx has only the first {_SHEET_ROWS:,} of the {len(table):,} rows of "
            f"{name}, as a sheet holds no more. Use {name}.csv.",
        )
        table = table[:_SHEET_ROWS]
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, int(table.shape[1] > 4))

    @cache
    def style(digits: str, bold: bool, long: bool = False) -> Any:
        wrapped = {"text_wrap": True, "valign": "top"} if long else {}
        return book.add_format({"num_format": digits, "bold": bold, **wrapped})

    heading = book.add_format({"bold": True, "bg_color": "#DCECF5"})
    for column, header in enumerate(table):
        longest = max((len(x) for x in table[header] if isinstance(x, str)), default=13)
        if table[header].dtype.kind == "f" and table[header].abs().max() >= 1e9:
            longest = 24
        most = 120 if header in ("warning", "explanation") else 60
        sheet.set_column(column, column, min(max(len(header), longest), most) + 2)
        sheet.write_string(0, column, _CONTROLS.sub(" ", header), heading)
    formats = [_number_format(header, table[header]) for header in table]
    for number, row in enumerate(table.itertuples(index=False, name=None), 1):
        bold = TOTAL in map(str, row[:3])
        for column, value in enumerate(row):
            if isinstance(value, str):
                look = style("General", bold, len(value) > 60)
                sheet.write_string(number, column, _CONTROLS.sub(" ", value), look)
            elif isinstance(value, float):
                if math.isfinite(value):
                    sheet.write_number(number, column, value, style(formats[column], bold))
            elif not pd.isna(value):
                plain = value.item() if hasattr(value, "item") else value
                sheet.write(number, column, plain, style(formats[column], bold))
