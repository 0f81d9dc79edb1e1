"""When closures are closed. Times of year are counted on a calendar of 365 days."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Ints

CALENDAR = pd.date_range("2001-01-01", "2001-12-31")
DAYS = len(CALENDAR)
MONTH_OF_DAY: Ints = CALENDAR.month.to_numpy()
FIRST_OF_MONTH: Ints = np.append(np.flatnonzero(CALENDAR.day == 1), DAYS)
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
Members = tuple[int, ...]  # the places of some closures in their plan


def day_of_year(dates: pd.DatetimeIndex) -> Ints:
    """From 0 to 364. The 29th of February counts as the 28th."""
    month, day = dates.month.to_numpy(), dates.day.to_numpy()
    return np.minimum(FIRST_OF_MONTH[month - 1] + day, FIRST_OF_MONTH[month]) - 1


@dataclass(frozen=True)
class Dates:
    """From `start` to `end`, both included, and in any `months`. What is not given is open-ended.

    A start and an end that are under a year apart recur every year.
    """

    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    months: tuple[int, ...] = ()

    @property
    def recurs(self) -> bool:
        return bool(self.start and self.end and (self.end - self.start).days < DAYS - 1)

    def on(self, dates: pd.DatetimeIndex) -> Flags:
        """Whether it is closed on each of these dates.

        >>> days = pd.to_datetime(["2020-12-30", "2020-12-31", "2021-01-01", "2021-01-02"])
        >>> Dates(pd.Timestamp("2018-12-31"), pd.Timestamp("2019-01-01")).on(days).tolist()
        [False, True, True, False]
        """
        closed = self.each_year[day_of_year(dates)]
        if self.start and not self.recurs:
            closed &= dates >= self.start
        if self.end and not self.recurs:
            closed &= dates.normalize() <= self.end
        return closed

    @property
    def each_year(self) -> Flags:
        """The days of the calendar on which it is closed, in the years when it is in force."""
        closed = np.isin(MONTH_OF_DAY, self.months or range(1, 13))
        if self.recurs:
            first, last = day_of_year(pd.DatetimeIndex([self.start, self.end]))
            closed &= (np.arange(DAYS) - first) % DAYS <= (last - first) % DAYS
        return closed

    def __str__(self) -> str:
        """
        >>> print(Dates(months=(12, 1, 2, 5)), Dates(pd.Timestamp("2012-01-01")), sep="; ")
        May, Dec-Feb; from 1 Jan 2012
        """
        parts = [months_in_words(self.months)] if self.months else []
        for word, day in (("from", self.start), ("to", self.end)):
            if day:
                year = "" if self.recurs else f" {day.year}"
                parts.append(f"{word} {day.day} {MONTHS[day.month - 1]}{year}")
        return " ".join(parts) or "all year"


ALWAYS = Dates()


def months_in_words(months: tuple[int, ...]) -> str:
    """Each run of months as its first and its last."""
    after_gap = next((m for m in range(1, 13) if m in months and (m - 2) % 12 + 1 not in months), 1)
    in_order = [(after_gap - 1 + step) % 12 + 1 for step in range(12)]
    runs = [list(run) for is_closed, run in groupby(in_order, months.__contains__) if is_closed]
    ends = [dict.fromkeys([MONTHS[run[0] - 1], MONTHS[run[-1] - 1]]) for run in runs]
    return ", ".join("-".join(each) for each in ends)


def in_order_of_season(months: set[int]) -> list[int]:
    """These months and any between them, starting after the longest gap.

    >>> in_order_of_season({1, 3, 11}), in_order_of_season({4})
    ([11, 12, 1, 2, 3], [4])
    """

    def length_from(first: int) -> int:
        return max((month - first) % 12 for month in months) + 1

    first = min(sorted(months), key=length_from)
    return [(first - 1 + step) % 12 + 1 for step in range(length_from(first))]


def spells_of(closed: Flags) -> dict[Members, Flags]:
    """From (closures, days): each set of closures that are closed together, and on which days.

    >>> found = spells_of(np.array([[True, True, False], [False, True, False]]))
    >>> {members: days.tolist() for members, days in found.items()}
    {(0,): [True, False, False], (0, 1): [False, True, False]}
    """
    sets, of_day = np.unique(closed.T, axis=0, return_inverse=True)
    return {
        tuple(np.flatnonzero(members).tolist()): of_day.ravel() == number
        for number, members in enumerate(sets)
        if members.any()
    }
