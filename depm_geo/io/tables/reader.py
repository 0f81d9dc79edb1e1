"""The one way in for every table: text, workbook or the attributes of a GIS layer."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from depm_geo.arrays import Flags
from depm_geo.declaring import peek
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.tables import workbook
from depm_geo.io.tables.delimited import read_delimited
from depm_geo.io.tables.files import Source, locate, opening
from depm_geo.io.tables.sheet_layout import find_header, header_score, table_on
from depm_geo.io.tables.table import Table
from depm_geo.io.values import dates
from depm_geo.io.values.cells import Sheet
from depm_geo.io.values.headers import Column
from depm_geo.messages import listing, note, used

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", "")


def is_table_file(source: Source) -> bool:
    if not source.path.is_file():
        return False
    if source.suffix == ".tab":  # MapInfo has the same ending
        with opening(source.path), source.path.open("rb") as file:
            return file.read(6).lower() != b"!table"
    return source.suffix in (*_TEXT_SUFFIXES, *workbook.SUFFIXES, ".ods")


def read_table(
    spec: str | Path | Source,
    expected: Sequence[Column],
    reading: Reading | None = None,
    *,
    geometry: str | None = "Point",
) -> Table:
    """Read a table whose header, and sheet, are recognised by the `expected` columns."""
    reading = reading or Reading()
    table = _read(locate(spec), expected, reading, geometry)
    for names in peek(reading).ignore:
        if found := [i for name in table.listed(names) for i in table.named(name)]:
            used("ignore", peek(reading).ignore)
            table.ignore(found)
    return table


def _read(
    source: Source, expected: Sequence[Column], reading: Reading, geometry: str | None
) -> Table:
    decimal = {"point": ".", "comma": ",", None: None}[reading.decimal]
    if not is_table_file(source):
        from depm_geo.io.tables.gis_layers import layer_table, read_layer

        return layer_table(*read_layer(source, geometry), decimal)
    if workbook.workbook_kind(source):
        sheet = _choose_sheet(source, workbook.read_sheets(source), expected)
    elif source.part is not None:
        raise InputError(f"{source.name} is text, and has no sheets.\nRemove '#{source.part}'.")
    else:
        sheet = read_delimited(
            source.path, reading.encoding, lambda row: header_score(row, expected)
        )
    return table_on(sheet, expected, decimal)


def read_dates(
    table: Table, column: int, reading: Reading, where: Flags | None = None
) -> pd.DatetimeIndex:
    """With any time of day that they have."""
    orders = (
        {reading.date_order} if reading.date_order else dates.date_orders(table.columns[column])
    )
    if not orders:
        cause = f"'{table.headers[column]}' mixes day/month and month/day dates"
        table.fault(cause, "Write them all as 2013-12-31.")
    order = orders.pop() if len(orders) == 1 else None
    remedy = "Write dates as 2013-12-31, or give --date-order dmy or --date-order mdy."
    return pd.DatetimeIndex(
        table.parsed(column, lambda c: dates.parse_date(c, order), remedy, where)
    )


def read_days_between(
    table: Table, reading: Reading, needed: bool
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """The columns `start` and `end`, which are missing where empty unless they are `needed`."""
    found = []
    for meaning in (v.START, v.END):
        column = table.require(meaning) if needed else table.find(meaning)
        if column is None:
            found.append(pd.DatetimeIndex([pd.NaT] * len(table)))
            continue
        found.append(read_dates(table, column, reading).normalize())
        table.reject(table.blanks(column) & needed, column, "is empty", "Enter the date.")
    start, end = found
    table.reject(end < start, None, "the end is before the start", "Correct the dates.")
    return start, end


def _choose_sheet(source: Source, sheets: list[Sheet], expected: Sequence[Column]) -> Sheet:
    filled = [sheet for sheet in sheets if any(sheet.rows)] or sheets[:1]
    hidden = [sheet for sheet in filled if sheet.hidden]
    if len(hidden) < len(filled) and hidden:
        note(f"Hidden, so not read unless named: {listing(sheet.name for sheet in hidden)}.")
        filled = [sheet for sheet in filled if not sheet.hidden]
    if not filled:
        raise InputError(f"{source.name} has no worksheets.\nSave the table in it again.")
    scores = [find_header(sheet, expected)[1] for sheet in filled]
    # Last year's sheet with a column fewer is as likely a candidate as this year's.
    likely = [s for s, score in zip(filled, scores, strict=True) if score >= min(max(scores), 3)]
    if len(likely) > 1:
        raise InputError(
            f"{source.name}: the table could be on any of "
            f"{listing(sheet.name for sheet in likely)}.\nChoose the sheet by adding its name to "
            f"the path, as in {likely[0].name}."
        )
    if others := [sheet.name.rpartition("#")[2] for sheet in filled if sheet is not likely[0]]:
        note(f"{likely[0].name} has the expected columns; not read: {listing(others)}.")
    return likely[0]
