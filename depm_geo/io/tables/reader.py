"""The one way in for every table: text, workbook, frame or the attributes of a GIS layer."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.frames import frame_sheet
from depm_geo.io.reading import Reading
from depm_geo.io.roles import ROLES, entries
from depm_geo.io.tables import workbook
from depm_geo.io.tables.delimited import is_long, read_delimited, read_parts
from depm_geo.io.tables.described import define_columns, give_roles
from depm_geo.io.tables.files import Source, locate, opening
from depm_geo.io.tables.missing_codes import empty_declared_codes
from depm_geo.io.tables.sheet_layout import find_header, header_score, table_on
from depm_geo.io.tables.table import Table
from depm_geo.io.tables.unit_columns import attach_units
from depm_geo.io.values.cells import Cell, Sheet
from depm_geo.io.values.headers import Column
from depm_geo.messages import listing, note
from depm_geo.reading_log import record_setting
from depm_geo.setting_fields import unrecorded

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", "")


def is_table_file(source: Source) -> bool:
    if source.frame is not None:
        return not isinstance(source.frame, gpd.GeoDataFrame)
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
    kind: str = "",
    geometry: str | None = "Point",
    main: bool = False,
) -> Table:
    """Read a table whose header, and sheet, are recognised by the `expected` columns.

    Its `kind` is its name in --column and --define. The `main` one was given to the command.
    """
    reading = reading or Reading()
    table = read_plain_table(spec, expected, reading, geometry)
    return _described(table, expected, reading, kind, main)


def read_table_in_parts(
    source: Source, expected: Sequence[Column], reading: Reading, kind: str
) -> Iterator[Table]:
    """As `read_table`, but long text comes a part at a time, and so may pass the usual limits."""
    if not (is_table_file(source) and source.suffix in _TEXT_SUFFIXES and is_long(source)):
        yield read_table(source, expected, reading, kind=kind, geometry=None)
        return
    expected = _with_named_columns(expected, reading)
    top: list[list[Cell]] = []
    score = partial(header_score, expected=expected)
    for sheet, rows_before in read_parts(source.path, reading.encoding, score):
        # Each part after the first gets the rows down to the first one's header and units.
        sheet.rows[:0] = top
        table = table_on(sheet, expected, decimal_mark(reading), rows_before - len(top))
        top = top or sheet.rows[: table.rows[0] - 1]
        pass_over_ignored(table, reading)
        yield _described(table, expected, reading, kind, main=False)


def _described(
    table: Table, expected: Sequence[Column], reading: Reading, kind: str, main: bool
) -> Table:
    table.kind = kind
    if kind:
        give_roles(table, ROLES.get(kind, expected), reading)
        define_columns(table, reading, main)
        attach_units(table)
    return table


def read_plain_table(
    spec: str | Path | Source,
    expected: Sequence[Column],
    reading: Reading,
    geometry: str | None = "Point",
) -> Table:
    """As the file has it, for a table that is to be joined before it is described."""
    expected = _with_named_columns(expected, reading)
    table = _read(locate(spec), expected, reading, geometry)
    pass_over_ignored(table, reading)
    return table


def _with_named_columns(expected: Sequence[Column], reading: Reading) -> list[Column]:
    named = [entry.value for entry in entries("column", unrecorded(reading).column)]
    return [*expected, *(Column(name, name) for name in named)]


def pass_over_ignored(table: Table, reading: Reading) -> None:
    """Apply --missing and --ignore."""
    empty_declared_codes(table, reading)
    for names in unrecorded(reading).ignore:
        if found := [i for name in table.listed(names) for i in table.named(name)]:
            record_setting("ignore", unrecorded(reading).ignore)
            table.ignore(found)


def decimal_mark(reading: Reading) -> str | None:
    return {"point": ".", "comma": ",", None: None}[reading.decimal]


def _read(
    source: Source, expected: Sequence[Column], reading: Reading, geometry: str | None
) -> Table:
    decimal = decimal_mark(reading)
    if not is_table_file(source):
        from depm_geo.io.tables.gis_layers import layer_table, read_layer

        return layer_table(*read_layer(source, geometry), decimal)
    if source.frame is not None:
        sheet = frame_sheet(source.name, source.frame)
    elif workbook.workbook_kind(source):
        sheet = _choose_sheet(source, workbook.read_sheets(source), expected)
    elif source.part is not None:
        raise InputError(f"{source.name} is text, and has no sheets.\nRemove '#{source.part}'.")
    else:
        sheet = read_delimited(
            source.path, reading.encoding, lambda row: header_score(row, expected)
        )
    return table_on(sheet, expected, decimal)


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
        found.append(table.dates(column, reading.date_order).normalize())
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
