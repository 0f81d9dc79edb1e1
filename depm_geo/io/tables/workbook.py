"""The sheets of an Excel workbook, as rows of cells."""

import datetime as dt
import io
import re
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from depm_geo.errors import InputError
from depm_geo.io.tables.files import Source, check_unzipped_size, opening
from depm_geo.io.values.cells import (
    UNSAVED_FORMULA,
    Cell,
    Formatted,
    Sheet,
    check_size,
    within_limits,
)
from depm_geo.messages import did_you_mean, listing, own_warning_filters

SUFFIXES = (".xlsx", ".xlsm", ".xls")
# A library that only streams a sheet tells of neither of these.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNSAVED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_Loaders = dict[str, Callable[[str], Sheet]]


def workbook_kind(source: Source) -> str | None:
    """By content, since instruments and web sites give the name .xls to plain text."""
    with opening(source.path), source.path.open("rb") as file:
        start = file.read(4)
    return {b"PK\x03\x04": "xlsx", b"\xd0\xcf\x11\xe0": "xls"}.get(start)


def read_sheets(source: Source) -> list[Sheet]:
    """Every sheet, or the one that the source names. Formulas give their last saved value."""
    check_unzipped_size(source.path)
    kind = workbook_kind(source)
    try:
        with own_warning_filters(), source.path.open("rb") as file:
            warnings.simplefilter("ignore")  # about styles and extensions that we do not read
            found = _xlsx(file) if kind == "xlsx" else _xls(file.read())
            names = {name.casefold(): name for name in found}
            if source.part is not None and source.part.casefold() not in names:
                raise InputError(
                    f"{source.name} has no sheet "
                    f"'{source.part}'.{did_you_mean(source.part, found)}\nIts sheets are "
                    f"{listing(found)}."
                )
            sheets, cells = [], 0
            for name in found if source.part is None else [names[source.part.casefold()]]:
                sheets.append(found[name](f"{source.name}#{name}"))
                cells += sum(map(len, sheets[-1].rows))
                check_size(source.name, 0, cells)
            return sheets
    except (InputError, MemoryError):
        raise
    except Exception as error:  # both libraries raise many unrelated types for a damaged file
        raise InputError(
            f"{source.name} cannot be read as an Excel workbook ({error}).\n"
            "Open it, remove any password, and save it as .xlsx or CSV."
        ) from None


def _xlsx(file: Any) -> _Loaders:
    import openpyxl
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    def rows(sheet: Any) -> Iterator[list[Cell]]:
        sheet.reset_dimensions()  # some programs record too small a size, which would hide rows
        for row in sheet.iter_rows():
            cells = [_cell(c.value, c.number_format) if c.value is not None else "" for c in row]
            while cells and cells[-1] == "":
                cells.pop()
            yield cells

    def load(sheet: Any, label: str) -> Sheet:
        found = within_limits(label, rows(sheet))
        with sheet._get_source() as part:
            xml = part.read()
        for address in _UNSAVED.findall(xml):
            row, column = coordinate_to_tuple(address.decode())
            if row <= len(found) and found[row - 1]:
                cells = found[row - 1]
                cells += [""] * (column - len(cells))
                cells[column - 1] = UNSAVED_FORMULA
        ranges = (range_boundaries(each.decode()) for each in _MERGED.findall(xml))
        merged = [(left - 1, range(top - 1, bottom)) for left, top, _, bottom in ranges]
        return Sheet(label, found, ["Excel"], None, sheet.sheet_state != "visible", merged)

    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    return {sheet.title: partial(load, sheet) for sheet in book.worksheets}


def _xls(data: bytes) -> _Loaders:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        return _cell(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)

    def load(sheet: Any, label: str) -> Sheet:
        found = within_limits(label, ([value(c) for c in row] for row in sheet.get_rows()))
        merged = [(left, range(top, bottom)) for top, bottom, left, _ in sheet.merged_cells]
        return Sheet(label, found, ["Excel"], None, sheet.visibility != 0, merged)

    return {sheet.name: partial(load, sheet) for sheet in book.sheets()}


def _cell(value: Any, number_format: str | None) -> Cell:
    if isinstance(value, dt.datetime | dt.time):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if "%" in re.sub(r'"[^"]*"|\\.', "", number_format or ""):  # a quoted % is only a label
        number = Formatted(value)
        number.shown = f"{100 * value:.12g}%"
        return number
    if padded := re.fullmatch(r"0+(?:\.(0+))?", number_format or ""):
        number = Formatted(value)
        number.shown = f"{value:0{len(padded[0])}.{len(padded[1] or '')}f}"
        if float(number.shown) == value:
            return number
    return float(value)
