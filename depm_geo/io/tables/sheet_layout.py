"""Finding the table on a sheet: its header, its units, and where its rows end."""

import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from depm_geo.errors import InputError
from depm_geo.io.tables.table import Table
from depm_geo.io.values.cells import Cell, Sheet, as_text, check_size
from depm_geo.io.values.headers import Column, fold, keys
from depm_geo.io.values.numbers import is_missing, tidy
from depm_geo.io.values.shapes import WKT_START
from depm_geo.messages import counted, listing, note, row_list, warn

_HEADER_WITHIN = 200
_DATA = re.compile(
    r"[nsewo]?[\W_]*\d[\d\W_º]*(e[+-]?\d+)?([nsewo]\.?)?"
    r"|(?!10 ?m[23])\d\d ?[a-m]\d\W?\d?"  # an ICES rectangle
)
_UNIT = re.compile(
    r"^[(\[]|[°%/]|m\W*[23]|^(k?m|k?g|l|t|h|c|n|no|ft|nm|dd|deg\w*|gra\w+|min\w*|sec\w*|met\w+|"
    r"units?|unidad\w*|eggs|count|number|days?|hours?|decimal.*|fraction|proportion|text)$"
)
_SUMMARY = re.compile(
    r"((grand |sub)?tota(l|ls|les|ux|is)|sum|suma|soma|somme|mean|average|media|promedio|moyenne|"
    r"notes?|notas?|source|fuente|fonte)\b|[^\d]*:$|[#*]"
)
_TOTAL = re.compile(r"((grand |sub)?tota(l|ls|les|ux|is)|sum|mean|average):?")


def header_score(row: Sequence[Cell], expected: Sequence[Column]) -> int:
    """How many of a row's cells are headers that we know."""
    texts = [cell for cell in row[:500] if isinstance(cell, str) and 0 < len(cell) < 200]
    known = _known(tuple(expected))
    return sum(not known.isdisjoint(keys(text)) for text in texts)


@lru_cache(maxsize=16)
def _known(expected: tuple[Column, ...]) -> set[str]:
    return {name for column in expected for tier in column.tiers for name in tier}


def find_header(sheet: Sheet, expected: Sequence[Column]) -> tuple[int, int]:
    """The index of the header row, and its score."""
    top = sheet.rows[:_HEADER_WITHIN]
    merits = [
        (header_score(row, expected), 0 if _has_data(row) else len(_filled(row))) for row in top
    ]
    if not merits:
        return 0, 0
    for i in range(len(top)):
        if merits[i][0] and _is_a_value(top, i, expected):
            merits[i] = 0, 0
    best = merits.index(max(merits))
    # A repeat of the header further down may be fuller; the rows above it must not be lost.
    first = next(i for i, merit in enumerate(merits) if merit[0] == merits[best][0])
    if merits[best][0] > 1 and any(_is_record(row, len(top[best])) for row in top[first:best]):
        best = first
    return best, merits[best][0]


def _is_a_value(rows: list[list[Cell]], place: int, expected: Sequence[Column]) -> bool:
    """Whether a row's known words, such as egg, are values under a full row of other headers."""
    row = rows[place]
    if not _has_data(row):
        return False
    above = (x for x in rows[:place] if len(_filled(x)) >= len(_filled(row)) and not _has_data(x))
    if next(above, None) is None:
        return False
    known = [i for i, cell in enumerate(row) if header_score([cell], expected)]
    others = (x for x in rows if x != row and len(x) > known[-1] and _has_data(x))
    return len(known) == 1 or any(all(x[i] == row[i] for i in known) for x in others)


def _filled(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if cell != ""]


def _is_data(cell: Cell) -> bool:
    """Whether it is a number, a date, an angle, an outline or a code, rather than words."""
    if not isinstance(cell, str) or WKT_START.match(cell):
        return True
    return len(cell) < 60 and bool(_DATA.fullmatch(tidy(cell)))


def _has_data(row: Sequence[Cell]) -> bool:
    return any(map(_is_data, _filled(row)))


def _is_record(row: Sequence[Cell], width: int) -> bool:
    return sum(map(_is_data, _filled(row))) >= 2 and len(_filled(row)) > width / 2


def table_on(
    sheet: Sheet, expected: Sequence[Column], decimal: str | None, rows_before: int = 0
) -> Table:
    """The sheet's table. Every row that is left out is reported.

    A later part of a long file has `rows_before` it, which count in the numbers of its rows.
    """
    first = rows_before + 1  # the number of the sheet's first row
    top, _ = find_header(sheet, expected)
    filled = [i for i, row in enumerate(sheet.rows) if row]
    if not filled:
        raise InputError(f"{sheet.name} is empty.\nExport the table again.")
    header = [as_text(cell) for cell in sheet.rows[top]]
    body = [i for i in filled if i > top]
    how = [*sheet.how, f"header in row {top + 1}"]
    if above := [i + 1 for i in filled if i < top and _is_record(sheet.rows[i], len(header))]:
        warn(
            "numbers_above_header",
            f"{sheet.name}, {row_list(above)}: numbers above the header (row {top + 1}) are not "
            "read.",
        )
    # This test of the first cell saves much time in a long file.
    is_numbered = bool(header) and _ends_in_digit(header[0])
    alike = (i for i in body if is_numbered or not _ends_in_digit(sheet.rows[i][0]))
    repeats = [i for i in alike if _repeats(sheet.rows[i], header)]
    placed = _naming_a_place(sheet, body, header, expected)
    if body and body[0] not in placed and _is_units(sheet.rows[body[0]]):
        how.append(f"units in row {body[0] + 1}")
        repeats += [i for i in body[1:] if sheet.rows[i] == sheet.rows[body[0]]]
        header = _with_units(header, sheet.rows[body.pop(0)])
    body = sorted(set(body) - set(repeats))
    body = _without_remarks(sheet, body, header, expected, first, placed)
    if repeats:
        how.append(f"header repeated in {row_list(i + first for i in repeats)}")
    if not body:
        raise InputError(
            f"{sheet.name} has no rows of data under its header.\nAdd them, one a row."
        )
    _check_widths(sheet, body, len(sheet.rows[top]), first)
    if spread := _fill_merged(sheet, set(body)):
        names = (header[column] for column in spread if column < len(header))
        how.append(f"merged cells of {listing(names)} read in each of their rows")
    width = max(len(header), *(len(sheet.rows[i]) for i in body))
    check_size(sheet.name, len(body), len(body) * width)
    rows = (sheet.rows[i] for i in body)
    padded = (row if len(row) == width else row + [""] * (width - len(row)) for row in rows)
    if rows_before <= 0:
        note(f"{sheet.name}: {', '.join(how)}, {counted(len(body), 'row')} of data.")
    return Table(
        sheet.name,
        header + [""] * (width - len(header)),
        list(zip(*padded, strict=True)),
        np.array(body) + first,
        sheet.delimiter,
        decimal,
    )


def _naming_a_place(
    sheet: Sheet, body: list[int], header: list[str], expected: Sequence[Column]
) -> set[int]:
    """The rows of a list of blocks, which may be all words."""
    places = [each for each in expected if each.is_the_place]
    columns = [i for i, name in enumerate(header) if any(each.matches(name) for each in places)]
    return {
        row
        for column in columns
        for row in body
        if _filled(sheet.rows[row][column : column + 1]) and not _is_summary(sheet.rows[row])
    }


def _is_summary(row: list[Cell]) -> bool:
    label = _filled(row)[0]
    return isinstance(label, str) and bool(_SUMMARY.match(fold(label)))


def _fill_merged(sheet: Sheet, body: set[int]) -> list[int]:
    """Give each row the value that is shown across it, and return the columns that had any."""
    columns = set()
    for column, (first, *others) in sheet.merged:
        if first in body and column < len(sheet.rows[first]):
            for row in (sheet.rows[i] for i in others if i in body):
                row += [""] * (column + 1 - len(row))
                row[column] = sheet.rows[first][column]
                columns.add(column)
    return sorted(columns)


def _ends_in_digit(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[-1:].isdigit()


def _repeats(row: list[Cell], header: list[str]) -> bool:
    for cell, name in zip(row, header, strict=False):
        if as_text(cell).casefold() != name.casefold():
            return False
    return len(_filled(row)) > 1


def _is_units(row: list[Cell]) -> bool:
    texts = [fold(as_text(cell)) for cell in _filled(row) if not is_missing(cell)]
    if any(re.fullmatch("degrees?_(east|north)", text) for text in texts):
        return True  # the CF convention, some of whose units are bare numbers
    others = [cell for cell in row if not as_text(cell).startswith("%")]
    return not _has_data(others) and any(_UNIT.search(text) for text in texts)


def _with_units(header: list[str], units: list[Cell]) -> list[str]:
    """A header merged over several columns stands for each that has a unit of its own."""
    joined, last = [], ""
    for i in range(max(len(header), len(units))):
        name = header[i] if i < len(header) else ""
        unit = as_text(units[i]).strip("()[]- ") if i < len(units) else ""
        last = name or last
        joined.append(f"{last} ({unit})".strip() if unit else name)
    return joined


def _without_remarks(
    sheet: Sheet,
    body: list[int],
    header: list[str],
    expected: Sequence[Column],
    first: int,
    placed: set[int],
) -> list[int]:
    """Drop lines of text, and notes and totals under the table; but no row that is `placed`."""
    known = [i for i, name in enumerate(header) if any(c.matches(name) for c in expected)]

    def is_footer(row: list[Cell]) -> bool:
        complete = all(i < len(row) and row[i] != "" for i in known)
        return not (complete and known) and (_is_summary(row) or not _has_data(row))

    end = len(body)
    while end and is_footer(sheet.rows[body[end - 1]]):
        end -= 1
    # A table of names and empty cells has no numbers to tell its rows from notes.
    if end == 0 or (end == 1 and len(body) > 1 and not _has_data(sheet.rows[body[0]])):
        end = len(body)
    remarks, totals = body[end:], []
    for i in body[:end]:
        cells = _filled(sheet.rows[i]) if "" in sheet.rows[i] else sheet.rows[i]
        if len(cells) == 1 and not _is_data(cells[0]):
            remarks.append(i)
        # A row of totals can be as full as any other, with its coordinates summed too.
        if not _ends_in_digit(cells[0]) and _TOTAL.fullmatch(as_text(cells[0]).lower()):
            totals.append(i)
    remarks = sorted({*remarks, *(totals if len(totals) < end else [])} - placed)
    if remarks:
        quoted = (
            f"'{' '.join(map(as_text, _filled(sheet.rows[i])))[:40]}'" for i in sorted(remarks)
        )
        warn(
            "rows_taken_as_notes",
            f"{sheet.name}, {row_list(i + first for i in remarks)}: taken as notes or totals, not "
            f"data ({listing(quoted, 3)}).",
        )
    return sorted(set(body) - set(remarks))


def _check_widths(sheet: Sheet, body: list[int], width: int, first: int) -> None:
    """In delimited text, a row of the wrong length has its values under the wrong headers."""
    if sheet.delimiter is None:
        return
    lengths = [len(sheet.rows[i]) for i in body]
    if set(lengths) == {width}:
        return
    usual = max(width, min(lengths))
    if long := [
        i + first for i in body if _filled(sheet.rows[i][width:]) or len(sheet.rows[i]) > usual
    ]:
        raise InputError(
            f"{sheet.name}, {row_list(long)}: there are more cells than the header's {width}, so "
            "values would fall under the wrong headers.\nQuote any text or decimal comma that "
            "holds the separator, and give every column a header."
        )
    full = min(width, max(lengths))
    if short := [i + first for i in body if len(sheet.rows[i]) < full]:
        warn(
            "short_rows",
            f"{sheet.name}, {row_list(short)}: fewer cells than the other rows; the missing ones "
            "are taken to be the last. Check that no value has slipped left.",
        )
