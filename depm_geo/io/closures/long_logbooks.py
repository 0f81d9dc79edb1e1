"""A logbook of positions that is too long to read cell by cell.

Its first rows are read like any table, which settles what its columns are. pandas then reads those
columns whole. It must give the same positions for the first rows, so they must be plain degrees.
Their decimal mark is that of the amounts too.
"""

from collections.abc import Sequence
from itertools import islice

import numpy as np
import pandas as pd

from depm_geo import limits
from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.roles import ROLES
from depm_geo.io.tables.delimited import decode, split_text
from depm_geo.io.tables.described import give_roles
from depm_geo.io.tables.files import Source, opening
from depm_geo.io.tables.reader import decimal_mark
from depm_geo.io.tables.selection import choices, columns_in
from depm_geo.io.tables.sheet_layout import header_score, table_on
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import Column
from depm_geo.messages import UNMEASURED, collect, counted, note, row_list, warn

_FIRST_ROWS = 1000
_LONG_ROWS = 200_000
_PLAIN_FORM = f"A file of over {_LONG_ROWS:,} rows needs plain numbers, and signed decimal degrees"


def is_long(source: Source) -> bool:
    """Whether it is text with very many rows, of positions rather than of rectangles."""
    if source.suffix not in (".csv", ".tsv", ".txt") or not source.path.is_file():
        return False
    with opening(source.path), source.path.open("rb") as file:
        header = file.readline(limits.LINE_CHARACTERS).lower()
        return b"lat" in header and sum(1 for _ in islice(file, _LONG_ROWS + 1)) > _LONG_ROWS


def read_first_rows(source: Source, expected: Sequence[Column], reading: Reading) -> Table:
    with opening(source.path), source.path.open("rb") as file:
        if (size := source.path.stat().st_size) > limits.LOGBOOK_BYTES:
            raise InputError(
                f"{source.name} is {size / 1e6:,.0f} MB; the limit for a logbook is "
                f"{limits.LOGBOOK_BYTES / 1e6:,.0f} MB.\nKeep only the survey's region and season."
            )
        text, codec = decode(b"".join(islice(file, _FIRST_ROWS)), source.name, reading.encoding)
    with collect():  # it would count only these rows
        sheet = split_text(source.name, text, codec, lambda row: header_score(row, expected))
        table = table_on(sheet, expected, decimal_mark(reading))
    table.kind = "fishing"
    give_roles(table, ROLES["fishing"], reading)
    return table


def read_every_row(
    source: Source, first: Table, first_lonlat: Floats, amount: int, reading: Reading
) -> tuple[Floats, Floats]:
    """The position and the amount of each row that meets the conditions of --fishing-where."""
    first.finish()
    places = [*first.used_as(v.LON, v.EASTING), *first.used_as(v.LAT, v.NORTHING)]
    names = columns_in(reading.fishing_where)
    of_conditions = [column for name in names for column in first.named(name)]
    has_commas = any("," in text for column in places for text in first.text(column))
    decimal = first.decimal or ("," if has_commas else ".")
    cells = _read_columns(source, first, [*places, amount], of_conditions, decimal)
    rows = first.rows[0] + np.arange(len(cells))
    lon, lat, amounts = (_numbers(cells[column], decimal) for column in (*places, amount))

    lon = np.where(lon > 180, lon - 360, lon)
    lonlat = np.column_stack([lon, lat])
    if not np.allclose(lonlat[first.rows - first.rows[0]], first_lonlat):
        raise InputError(
            f"{first.name}: the positions are not plain degrees.\n{_PLAIN_FORM}. Convert them, or "
            "sum the rows by place."
        )
    kept = cells.notna().any(axis=1).to_numpy() & _chosen(first, cells, rows, reading)
    header, empty = first.headers[amount], cells[amount].isna().to_numpy()
    problems = {
        "the position is empty or not on the globe": ~((np.abs(lon) <= 180) & (np.abs(lat) <= 90)),
        f"{header} is not a number": ~np.isfinite(amounts) & ~empty,
        f"{header} is negative": amounts < 0,
    }
    for cause, bad in problems.items():
        if (bad & kept).any():
            where = row_list(rows[bad & kept])
            raise InputError(f"{first.name}, {where}: {cause}.\nCorrect it. {_PLAIN_FORM}.")
    if (empty & kept).any():
        warn(
            "empty_fishing",
            f"{first.name}, {row_list(rows[empty & kept])}: {header} is empty, so "
            f"{empty[kept].mean():.1%} of the rows count as no fishing.",
            closures=UNMEASURED,
        )
    note(f"{first.name}: {kept.sum():,} of {counted(len(rows), 'row')} are used.")
    return lonlat[kept], np.nan_to_num(amounts[kept])


def _read_columns(
    source: Source, first: Table, of_numbers: list[int], of_text: list[int], decimal: str
) -> pd.DataFrame:
    """These columns, by their numbers, from the first row of data on."""
    try:
        return pd.read_csv(
            source.path,
            sep=r"\s+" if first.delimiter == " " else first.delimiter,
            header=None,
            names=range(len(first.headers)),
            usecols=[*{*of_numbers, *of_text}],
            dtype=dict.fromkeys(of_text, str),
            skiprows=first.rows[0] - 1,
            skip_blank_lines=False,
            decimal=decimal,
            encoding_errors="replace",
            low_memory=False,
        )
    except ValueError as error:
        raise InputError(
            f"{first.name} cannot be read ({str(error).strip()}).\nGive every row the same columns."
        ) from None


def _numbers(cells: pd.Series, decimal: str) -> Floats:
    """NaN for a cell that has the other mark, as that may separate thousands."""
    if decimal == "," and not pd.api.types.is_numeric_dtype(cells):
        cells = cells.str.translate(str.maketrans(",.", ".,"))
    return pd.to_numeric(cells, errors="coerce").to_numpy(float)


def _chosen(first: Table, cells: pd.DataFrame, rows: Ints, reading: Reading) -> Flags:
    """Each condition is tried once on each of the different entries of its column."""
    chosen = np.ones(len(cells), dtype=bool)
    for condition in reading.fishing_where:
        columns = [column for name in columns_in([condition]) for column in first.named(name)]
        if len(columns) != 1:
            choices(first, [condition], reading, "--fishing-where")  # which says what is wrong
        entry, entries = pd.factorize(cells[columns[0]].fillna("").str.strip())
        first_rows = rows[np.unique(entry, return_index=True)[1]]
        distinct = Table(first.name, [first.headers[columns[0]]], [list(entries)], first_rows)
        chosen &= choices(distinct, [condition], reading, "--fishing-where")[0].rows[entry]
    return chosen
