"""Dates and clock times in their usual spellings."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Literal

from depm_geo.errors import InputError
from depm_geo.io.values.cells import Cell, as_text
from depm_geo.io.values.headers import fold
from depm_geo.io.values.numbers import is_missing

DateOrder = Literal["dmy", "mdy"]
TimeStyle = Literal["hours", "hh.mm", "hhmm", "day"]

# How each month's name starts in English, Spanish, French and Portuguese.
_MONTHS = [
    "jan ene", "feb fev", "mar", "apr abr avr", "may mai", "jun juin",
    "jul juil", "aug ago aou", "sep set", "oct out", "nov", "dec dic dez",
]  # fmt: skip
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)\s*(?:h|hrs?)?\s*(?:([ap])\.?\s?m\.?)?"
    r"\s*(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$",
    re.ASCII,
)
_INTERVAL = re.compile(r"(\d{4}-\d\d-\d\d[^/]*|\d\d:\d\d[^/]*)(?:/|--)[\dp][^/]*")  # of ISO 8601
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)


def _split(cell: Cell) -> tuple[list[str], re.Match[str] | None]:
    """The words and numbers of the date, and the time of day that follows it.

    Of an interval they are those of its start.

    >>> _split("2020-05-01T10:00Z/10:20Z")[0], _split("2020-05-01/03")[0]
    (['2020', '05', '01'], ['2020', '05', '01'])
    """
    text = fold(as_text(cell))
    if interval := _INTERVAL.fullmatch(text):
        text = interval[1]
    clock = _CLOCK.search(text)
    date = text[: clock.start()].removesuffix("t") if clock else text
    parts = re.findall(r"[0-9]+|[^\W0-9]+", date)
    return [part for part in parts if part not in ("de", "of", "st", "nd", "rd", "th", "er")], clock


def date_orders(cells: Iterable[Cell]) -> set[DateOrder]:
    """The orders that fit every date written as three numbers with the year last."""
    orders: set[DateOrder] = {"dmy", "mdy"}
    for parts, _ in (_split(cell) for cell in set(cells) if isinstance(cell, str)):
        if len(parts) == 3 and all(re.fullmatch("[0-9]{1,2}", part) for part in parts[:2]):
            orders -= {"mdy"} if int(parts[0]) > 12 else set()
            orders -= {"dmy"} if int(parts[1]) > 12 else set()
    return orders


def has_clock(cell: Cell) -> bool:
    if isinstance(cell, dt.datetime):
        return cell.time() != dt.time()
    if isinstance(cell, float):
        return cell % 1 > 0
    return _split(cell)[1] is not None or bool(re.fullmatch(r"\d{5}[.,]\d+", as_text(cell)))


def has_date(cell: Cell) -> bool:
    """Whether a moment says its day, and not only its time.

    >>> [has_date(cell) for cell in ("1998-04-03 00:20", "00:20:17", "1430")]
    [True, False, False]
    """
    if isinstance(cell, dt.datetime):
        return cell.year > 1904  # a workbook's bare times are earlier
    return len(_split(cell)[0]) == 3 or bool(re.fullmatch(r"\d{5}[.,]\d+", as_text(cell)))


def zone_hours(cell: Cell) -> float | None:
    """How far ahead of UTC a time says that it is.

    >>> [zone_hours(cell) for cell in ("02:30+10:30", "2019-04-05T16:00:00Z", "14:30")]
    [10.5, 0.0, None]
    """
    clock = _split(cell)[1] if isinstance(cell, str) else None
    if clock is None or not (zone := clock[5]):
        return None
    if zone[0] not in "+-":
        return 0.0
    return (int(zone[1:3]) + int(zone[3:].lstrip(":") or 0) / 60) * (-1 if zone[0] == "-" else 1)


def parse_date(cell: Cell, order: DateOrder | None = None) -> dt.datetime | None:
    """A date, with its time of day as the clock showed it: a time zone is not applied.

    >>> parse_date("13-dic-2013 2:30 pm")
    datetime.datetime(2013, 12, 13, 14, 30)
    """
    if is_missing(cell):
        return None
    if isinstance(cell, dt.datetime):
        return cell.replace(tzinfo=None)
    if re.fullmatch(r"[1-6]\d{4}([.,]\d+)?", text := as_text(cell), re.ASCII):  # Excel's day number
        return _EXCEL_EPOCH + dt.timedelta(seconds=round(86400 * float(text.replace(",", "."))))
    parts, clock = _split(cell)
    if len(parts) == 1 and re.fullmatch("[0-9]{8}", parts[0]):
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    try:
        year, month, day = _year_month_day(parts, order)
        if not 1850 <= year <= 2200:
            raise ValueError(year)
        return dt.datetime(year, month, day) + dt.timedelta(hours=_hours(clock) if clock else 0)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError("is not a date") from None


def _year_month_day(parts: list[str], order: DateOrder | None) -> tuple[int, int, int]:
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        return int(first), _month(second), int(third)
    if len(third) not in (2, 4):
        raise ValueError(third)
    year = int(third) + (0 if len(third) == 4 else 2000 if int(third) < 50 else 1900)
    if first.isdigit() and second.isdigit() and order is None and int(first) != int(second):
        if max(int(first), int(second)) <= 12:
            raise InputError("could be day/month or month/day")
        order = "dmy" if int(first) > 12 else "mdy"
    if not first.isdigit() or (second.isdigit() and order == "mdy"):
        return year, _month(first), int(second)
    return year, _month(second), int(first)


def _month(word: str) -> int:
    for number, starts in enumerate(_MONTHS, 1):
        if word.startswith(tuple(starts.split())):
            return number
    return int(word)


def parse_month(cell: Cell) -> tuple[int, int] | None:
    """A month as its year, or 0 if it has none, and its number.

    >>> [parse_month(cell) for cell in ("3", "March", "2019-03", 201903.0, "2019-03-01", "")]
    [(0, 3), (0, 3), (2019, 3), (2019, 3), (2019, 3), None]
    """
    if is_missing(cell):
        return None
    if isinstance(cell, dt.datetime):
        return cell.year, cell.month
    parts = re.findall(r"(?:19|20)\d\d|\d+|[^\W\d]+", re.sub(r"\.0+$", "", fold(as_text(cell))))
    years = [part for part in parts if len(part) == 4 and part.isdigit()]
    others = [part for part in parts if part not in years]
    try:
        is_whole_date = len(parts) == 3 and parts[:1] == years
        if (len(others) == 1 or is_whole_date) and 1 <= (month := _month(others[0])) <= 12:
            return int(years[0]) if years else 0, month
    except ValueError:
        pass
    raise InputError("is not a month")


def parse_months(cell: Cell) -> tuple[int, ...] | None:
    """The numbers of some months, from a list of them or of their runs.

    >>> parse_months("Nov-Feb"), parse_months("3, 5 to 6"), parse_months(4.0)
    ((1, 2, 11, 12), (3, 5, 6), (4,))
    """
    if is_missing(cell):
        return None
    months: set[int] = set()
    text = re.sub(r"\s*(?:[-\u2013\u2014]|\bto\b)\s*", "-", fold(as_text(cell)))
    try:
        for run in re.split(r"(?:[,;+&\s]|\band\b)+", text.strip()):
            first, last = map(_month, run.split("-") if "-" in run else [run, run])
            if not (1 <= first <= 12 and 1 <= last <= 12):
                raise ValueError(run)
            months |= {(first - 1 + step) % 12 + 1 for step in range((last - first) % 12 + 1)}
    except ValueError:
        raise InputError("is not a list of months") from None
    return tuple(sorted(months))


def _hours(clock: re.Match[str]) -> float:
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if (
        minute > 59
        or second >= 60
        or (hour, minute) > (24, 0)
        or (clock[4] and not 1 <= hour <= 12)
    ):
        raise InputError("is not a time of day")
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "p")
    return hour + minute / 60 + second / 3600


def _bare_number(cell: Cell) -> float | None:
    text = as_text(cell).replace(",", ".")
    return float(text) if re.fullmatch(r"\d{1,4}(\.\d*)?", text, re.ASCII) else None


def time_style(cells: Iterable[Cell]) -> TimeStyle | None:
    """What bare numbers in a column of times mean; None if 14.30 could be 14:30 or 14:18."""
    numbers = [number for number in map(_bare_number, set(cells)) if number is not None]
    fractions = [round(number % 1, 6) for number in numbers if number % 1]
    if not fractions:
        return "hhmm" if max(numbers, default=0) > 24 else "hours"
    if max(numbers) < 1:
        return "day"
    could_be_minutes = all(f < 0.6 and round(f, 2) == f for f in fractions)
    return None if could_be_minutes else "hours"


def parse_time(cell: Cell, style: TimeStyle | None = None) -> float | None:
    """Hours since midnight.

    >>> parse_time("2:30 PM"), parse_time("14h30"), parse_time("1430", "hhmm")
    (14.5, 14.5, 14.5)
    """
    if is_missing(cell):
        return None
    if isinstance(cell, dt.datetime | dt.time):
        return cell.hour + cell.minute / 60 + cell.second / 3600
    if (number := _bare_number(cell)) is None:
        if clock := _split(cell)[1]:
            return _hours(clock)
        raise InputError("is not a time of day")
    if style is None:
        raise InputError("could be decimal hours, or hours and minutes")
    if style in ("hhmm", "hh.mm"):
        hour, minute = divmod(round(number * (100 if style == "hh.mm" else 1)), 100)
        number = hour + minute / 60 if minute < 60 else 99
    if (hours := number * (24 if style == "day" else 1)) > 24:
        raise InputError("is not a time of day")
    return hours
