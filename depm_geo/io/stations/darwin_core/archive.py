"""Opening a Darwin Core archive, zipped or as a folder: its occurrences, events and measurements.

The layout is that of the Darwin Core text guide (TDWG), with the measurements as OBIS has them.
"""

import csv
import io
import zipfile
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from depm_geo.errors import InputError
from depm_geo.io.stations.darwin_core.measurements import add_measurements
from depm_geo.io.tables.delimited import checked_rows, decode, split_text
from depm_geo.io.tables.files import (
    Source,
    check_table_size,
    check_unzipped_size,
    darwin_core_kind,
    opening,
)
from depm_geo.io.tables.sheet_layout import header_score, table_on
from depm_geo.io.tables.table import Table
from depm_geo.io.values.cells import Cell
from depm_geo.io.values.headers import Column
from depm_geo.messages import counted, note, row_list

_META = "meta.xml"
_EXPECTED = [Column("term", "id, event id, occurrence id, measurement type, scientific name")]


class Archive(NamedTuple):
    """`key` joins the occurrences to the events, or is None to go by their headers."""

    occurrences: Table
    events: Table | None
    key: str | None


def is_archive(source: Source) -> bool:
    """Whether it is a zip file or a folder that has a meta.xml or a table of occurrences."""
    names = [PurePosixPath(name) for name in _members(source)]
    if any(name.suffix.lower() == ".shp" for name in names):
        return False
    return any(name.name == _META or darwin_core_kind(name.name) == "occurrence" for name in names)


def read_archive(source: Source, encoding: str | None, decimal: str | None) -> Archive:
    """With each kind of measurement as a column of the occurrences or of the events."""
    check_unzipped_size(source.path)
    members = [PurePosixPath(name) for name in _members(source)]
    if meta := next((name for name in members if name.name == _META), None):
        tables = _as_described(source, meta, decimal)
    else:
        tables = _by_their_names(source, members, encoding, decimal)
    if "occurrence" not in tables:
        raise InputError(
            f"{source.name} is a Darwin Core archive with no occurrences.\nGive one that lists "
            "the eggs that were found."
        )
    occurrences, events = tables["occurrence"], tables.get("event")
    if "measurement" in tables:
        add_measurements(tables["measurement"], occurrences, events)
    return Archive(occurrences, events, "id" if meta and events else None)


def _members(source: Source) -> list[str]:
    with opening(source.path):
        if source.path.is_dir():
            return sorted(path.name for path in source.path.iterdir() if path.is_file())
        if source.suffix != ".zip" or not zipfile.is_zipfile(source.path):
            return []
        try:
            with zipfile.ZipFile(source.path) as archive:
                return [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        except zipfile.BadZipFile:
            return []  # whoever opens it next says that it is damaged


def _content(source: Source, name: PurePosixPath) -> bytes:
    """Only a member is ever read, whatever path or address a meta.xml gives."""
    if str(name) not in _members(source):
        raise InputError(f"{source.name} lacks {name}, which it lists.\nDownload it again.")
    with opening(source.path):
        if source.path.is_dir():
            check_table_size(name.name, (source.path / name).stat().st_size)
            return (source.path / name).read_bytes()
        try:
            with zipfile.ZipFile(source.path) as archive:
                check_table_size(name.name, archive.getinfo(str(name)).file_size)
                return archive.read(str(name))
        except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
            raise InputError(
                f"{source.name} cannot be unzipped ({error}).\nDownload it again."
            ) from None


def _add(tables: dict[str, Table], kind: str, table: Table, source: Source) -> None:
    if kind in tables:
        raise InputError(
            f"{source.name} has two tables of {kind}s, {tables[kind].name} and {table.name}.\n"
            "Give the file of occurrences to use, with its events as --tows."
        )
    tables[kind] = table


def _by_their_names(
    source: Source, members: list[PurePosixPath], encoding: str | None, decimal: str | None
) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for name in members:
        if kind := darwin_core_kind(name.name):
            text, codec = decode(_content(source, name), name.name, encoding)
            sheet = split_text(name.name, text, codec, lambda row: header_score(row, _EXPECTED))
            _add(tables, kind, table_on(sheet, _EXPECTED, decimal), source)
    return tables


def _as_described(source: Source, meta: PurePosixPath, decimal: str | None) -> dict[str, Table]:
    try:
        root = ElementTree.fromstring(_content(source, meta))
        tables: dict[str, Table] = {}
        for part in (*root.findall("{*}core"), *root.findall("{*}extension")):
            # GBIF adds the occurrences a second time, as their publisher wrote them.
            locations = [(each.text or "").strip() for each in part.iterfind(".//{*}location")]
            kind = darwin_core_kind(_term(part.get("rowType", "")))
            for location in locations if kind and "verbatim.txt" not in locations else ():
                table = _described_table(source, meta.parent / location, part, decimal)
                if kind and len(table):
                    _add(tables, kind, table, source)
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError, TypeError, csv.Error) as error:
        raise InputError(
            f"{source.name}: its files cannot be read as {_META} describes them ({error}).\n"
            "Unzip it, and give the file of occurrences, with the events as --tows."
        ) from None
    return tables


def _term(address: str) -> str:
    """
    >>> _term("http://rs.tdwg.org/dwc/terms/eventID")
    'eventID'
    """
    return address.rpartition("/")[2]


def _described_table(
    source: Source, name: PurePosixPath, part: ElementTree.Element, decimal: str | None
) -> Table:
    """The headers are the terms that meta.xml gives, with `id` for the key to the core."""
    text, _ = decode(_content(source, name), name.name, part.get("encoding"))
    delimiter = part.get("fieldsTerminatedBy", ",").replace("\\t", "\t")
    if (ending := part.get("linesTerminatedBy", "\n")).strip("\\rn\r\n"):
        text = text.replace(ending, "\n")
    quote = part.get("fieldsEnclosedBy", '"')
    file = io.StringIO(text.replace("\0", ""), newline=None)
    skipped = int(part.get("ignoreHeaderLines", "0"))
    lines = csv.reader(
        islice(file, skipped, None),
        delimiter=delimiter,
        quotechar=quote or None,
        quoting=csv.QUOTE_MINIMAL if quote else csv.QUOTE_NONE,
    )
    cells: Iterator[list[Cell]] = ([cell.strip() for cell in line] for line in lines)
    rows: list[list[Cell]] = [[]] * skipped
    rows += checked_rows(name.name, cells, delimiter, skipped)
    body = [i for i, row in enumerate(rows) if row]
    usual = np.bincount([len(rows[i]) for i in body], minlength=1).argmax()
    if uneven := [i + 1 for i in body if len(rows[i]) != usual]:
        raise InputError(
            f"{name.name}, {row_list(uneven)}: the other rows have {usual} cells, so values would "
            "fall under the wrong terms.\nLook for a separator or a line break inside a cell."
        )

    table = Table(name.name, [], [], np.array(body, dtype=int) + 1, delimiter, decimal or ".")
    keys = [*part.findall("{*}id"), *part.findall("{*}coreid")]
    for field in (*keys, *part.findall("{*}field")):
        place, default = int(field.get("index", "-1")), field.get("default", "")
        table.headers.append("id" if field in keys else _term(field.get("term", "")))
        if place >= usual > 0:
            raise ValueError(f"{name.name} has {usual} columns, and no column of index {place}")
        table.columns.append([(rows[i][place] if place >= 0 else "") or default for i in body])
    note(f"{source.name}: {name.name} has {counted(len(body), 'row')} of Darwin Core.")
    return table
