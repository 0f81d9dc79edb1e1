"""The year and the month of each survey, and how far apart surveys are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats

# Such as 2019, "spring 2019", 2019-20 or the cruise 201904.
_YEAR_IN_NAME = re.compile(r"(?<![\d.])((?:19|20)\d\d)(?:0[1-9]|1[0-2])?(?!\d)")
_DAYS_A_MONTH = 365.25 / 12


class When(NamedTuple):
    """A year, and a month with decimals from 1 to under 13. NaN is unknown."""

    year: float
    month: float = np.nan


def when_of(name: str, date: pd.Timestamp) -> When:
    """From the date, or with none from the name.

    >>> when_of("A", pd.Timestamp("2019-04-16")), when_of("cruise 201904", pd.NaT)
    (When(year=2019, month=4.5), When(year=2019, month=nan))
    """
    if pd.notna(date):
        return When(date.year, round(date.month + (date.day - 1) / date.days_in_month, 2))
    found = _YEAR_IN_NAME.search(name)
    return When(int(found[1]) if found else np.nan)


def years_apart(times: Sequence[When]) -> Floats:
    """(surveys, surveys), with infinity for two of one year, or under six months apart.

    A survey whose year is not known is taken to be a year from each of the others.
    """
    year, month = np.array(times, dtype=float).T
    time = year + (np.nan_to_num(month, nan=7) - 1) / 12
    apart = np.nan_to_num(np.abs(time[:, None] - time), nan=1)
    apart[(apart < 0.5) | (year[:, None] == year)] = np.inf
    np.fill_diagonal(apart, np.inf)
    return apart


def days_from_usual_time(months: Floats) -> Floats:
    """How much later in its year each survey was than the typical one. NaN stays unknown.

    >>> days_from_usual_time(np.array([12.5, 1.0, 1.5, np.nan])).round().tolist()
    [-15.0, 0.0, 15.0, nan]
    """
    later = (months[:, None] - months + 6) % 12 - 6
    total = np.where(np.isnan(months), np.inf, np.nansum(np.abs(later), axis=0))
    return _DAYS_A_MONTH * later[:, total.argmin()]
