"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from depm_geo import limits
from depm_geo.errors import InputError
from depm_geo.io.tables.files import Source, check_table_size, opening
from depm_geo.io.values.cells import Cell, Sheet, within_limits
from depm_geo.messages import warn

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_LINES_A_PART, _BYTES_A_PART = 50_000, 1_500_000
_MOST_LINES_A_CELL = 1000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_CODE_PAGES = [
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
    "gbk",
    "cp932",
    "cp949",
    "cp950",
]


def read_text(path: Path, encoding: str | None = None) -> tuple[str, str]:
    """A file's text and the name of its encoding."""
    with opening(path):
        check_table_size(path.name, path.stat().st_size)
        return decode(path.read_bytes(), path.name, encoding)


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """`encoding` applies to files that neither mark their encoding nor are valid UTF-8."""
    marked = next((codec for mark, codec in _MARKS.items() if data.startswith(mark)), None)
    head = data[:400]
    if not marked and head.count(0) > len(head) / 3:
        marked = "utf-16-be" if head[0] == 0 else "utf-16-le"
    for codec in filter(None, [marked or "utf-8-sig", encoding]):
        try:
            return data.decode(codec), codec.removesuffix("-sig").upper()
        except LookupError:
            raise InputError(
                f"--encoding {codec} is unknown.\nUse a name such as cp1252."
            ) from None
        except UnicodeError:
            continue
    if marked or encoding or re.search(rb"[\x01-\x08]", head):
        raise InputError(
            f"{name} is not text in {encoding or marked or 'a known encoding'}.\n"
            "Save it as CSV UTF-8 or as an Excel workbook, or name its code page with --encoding."
        )
    return _decode_code_page(data.removeprefix(codecs.BOM_UTF8), name)


def _western(data: bytes) -> str:
    return data.decode("cp1252", errors="replace")


def _decode_code_page(data: bytes, name: str) -> tuple[str, str]:
    as_utf8 = data.decode("utf-8", errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", as_utf8))
    # Two-byte scripts are valid UTF-8 here and there by chance, but have strays inside their words.
    in_words = re.search("[^\x00-\x7f\udc80-\udcff][\udc80-\udcff]", as_utf8)
    if len(re.findall("[^\x00-\x7f]", as_utf8)) >= 2 * strays and not in_words:
        warn(
            "mixed_encoding",
            f"{name} is UTF-8 but for {strays} byte(s), read as Windows-1252. Check accented "
            "names.",
        )
        return re.sub(
            "[\udc80-\udcff]", lambda m: _western(bytes([ord(m[0]) & 255])), as_utf8
        ), "UTF-8"
    # Western text has accents here and there; other scripts fill whole words with high bytes.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", data)]
    if sum(run for run in runs if run > 2) < sum(runs) / 4:
        return _western(data), "Windows-1252 (if accents look wrong, set --encoding)"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_OTHER_CODE_PAGES).best()
    guess = best.encoding if best else "cp1252"
    warn(
        "encoding_guessed",
        f"{name} does not state its encoding, and was read as {guess}. Numbers are not affected; "
        "if names look wrong, set --encoding.",
    )
    return data.decode(guess, errors="replace"), guess


def read_delimited(path: Path, encoding: str | None, score: Callable[[list[Cell]], int]) -> Sheet:
    return split_text(path.name, *read_text(path, encoding), score)


def is_long(source: Source) -> bool:
    """Whether it is text of so many lines that it is best read in parts. UTF-16 never is."""
    if source.frame is not None or source.part is not None:
        return False
    with opening(source.path), source.path.open("rb") as file:
        lines = iter(partial(file.readline, limits.LINE_CHARACTERS), b"")
        has_zeros = b"\0" in next(lines, b"")
        return not has_zeros and next(islice(lines, _LINES_A_PART, None), None) is not None


def read_parts(
    path: Path, encoding: str | None, score: Callable[[list[Cell]], int]
) -> Iterator[tuple[Sheet, int]]:
    """Each part of a long file, with the number of rows before it."""
    with opening(path), path.open("rb") as file:
        if (size := path.stat().st_size) > limits.LOGBOOK_BYTES:
            raise InputError(
                f"{path.name} is {size / 1e6:,.0f} MB; the limit for a logbook is "
                f"{limits.LOGBOOK_BYTES / 1e6:,.0f} MB.\nKeep only the survey's region and season."
            )
        delimiter, rows_before = None, 0
        while data := file.read(_BYTES_A_PART) + file.readline():
            # A cell in quotes may run over several lines, and is kept whole.
            quotes = data.count(b'"')
            for line in islice(file, _MOST_LINES_A_CELL) if quotes % 2 else ():
                data, quotes = data + line, quotes + line.count(b'"')
                if not quotes % 2:
                    break
            if len(rest := file.read(_BYTES_A_PART // 4)) < _BYTES_A_PART // 4:
                data += rest  # the last lines may be only notes, which are no table by themselves
            else:
                file.seek(-len(rest), io.SEEK_CUR)
            text, codec = decode(data, path.name, encoding)
            sheet = split_text(path.name, text, codec, score, delimiter, rows_before)
            delimiter, n_rows = sheet.delimiter, len(sheet.rows)
            yield sheet, rows_before
            rows_before += n_rows


def split_text(
    name: str,
    text: str,
    codec: str,
    score: Callable[[list[Cell]], int],
    delimiter: str | None = None,
    rows_before: int = 0,
) -> Sheet:
    """The rows of the text. A later part of a file has its `delimiter` and its `rows_before`."""
    text = text.replace("\0", "")
    if (start := _endless_line(text)) is not None:
        raise InputError(
            f"{name}, row {rows_before + text.count(chr(10), 0, start) + 1}: the line is beyond "
            f"the limit of {limits.LINE_CHARACTERS:,} characters.\nGive a table with a row on each "
            "line."
        )
    delimiter = delimiter or _best_delimiter(text, score)
    rows = checked_rows(name, _rows(text, delimiter), delimiter, rows_before, '"' in text)
    return Sheet(name, rows, [codec, f"separated by {_DELIMITERS[delimiter]}"], delimiter)


def _best_delimiter(text: str, score: Callable[[list[Cell]], int]) -> str:
    """The separator that gives the best header, by `score`, and the most even rows."""

    def merit(delimiter: str) -> tuple[int, int]:
        try:
            rows = list(islice(_rows(text[:100_000], delimiter), 100))
        except csv.Error:
            return -1, 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        even = max(widths.values(), default=0)
        # Any sentence splits at its spaces, so they win only by giving a better header.
        return max(map(score, rows), default=0), 0 if delimiter == " " else even

    declared = re.match(r'"?sep=([,;\t|])', text, re.IGNORECASE)
    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    if max(even for _, even in merits.values()) > min(text.count("\n"), 100) / 2:
        del merits[" "]
    return declared[1] if declared else max(merits, key=lambda d: merits[d])


def _endless_line(text: str) -> int | None:
    """A place in a line that is too long to split into cells safely."""
    start, most = 0, limits.LINE_CHARACTERS
    while len(text) - start > most:
        end = max(text.rfind(mark, start, start + most + 1) for mark in "\r\n")
        if end < 0:
            return start
        start = end + 1
    return None


def _rows(text: str, delimiter: str) -> Iterator[list[Cell]]:
    lines = io.StringIO(text, newline=None)
    stream = (line.strip() + "\n" for line in lines) if delimiter == " " else lines
    for row in csv.reader(stream, delimiter=delimiter, skipinitialspace=True):
        yield list(map(str.strip, row))


def checked_rows(
    name: str,
    rows: Iterable[list[Cell]],
    delimiter: str,
    rows_before: int = 0,
    has_quotes: bool = True,
) -> list[list[Cell]]:
    """Gather the rows. A stray quotation mark makes one cell of those below it, and they vanish."""
    number = rows_before

    def checked() -> Iterator[list[Cell]]:
        nonlocal number
        for number, row in enumerate(rows, rows_before + 1):
            has_lines = has_quotes and "\n" in "".join(map(str, row))
            if has_lines and any(_swallows(cell, delimiter) for cell in row):
                number -= 1
                raise csv.Error
            yield row

    try:
        return within_limits(name, checked())
    except csv.Error:
        raise InputError(
            f"{name}, row {number + 1}: a quotation mark opens a cell that swallows the next rows."
            "\nRemove the mark, or add its partner."
        ) from None


def _swallows(cell: Cell, delimiter: str) -> bool:
    """Whether the lines after a cell's first hold numbers, as rows of a table would."""
    fields = str(cell).partition("\n")[2].replace("\n", delimiter).split(delimiter)
    return sum(bool(re.fullmatch(r"[-+]?[\d.,]*\d", part.strip())) for part in fields) > 1
