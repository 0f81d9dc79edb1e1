"""A spawning season: the days that each survey stands for, and the gaps between them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats


class WithError(NamedTuple):
    value: float
    se: float = np.nan


class Stretch(NamedTuple):
    """Days `first` to `last` of the season, both included. A gap has no `period`."""

    first: int
    last: int
    period: int | None

    @property
    def days(self) -> slice:
        return slice(self.first, self.last + 1)


@dataclass(frozen=True, eq=False)
class Season:
    """Nothing is spawned before `start` or after `end`. The `periods` are in order of date, and
    have the `survey` that stands for the days from their `start` to their `end`."""

    name: str
    start: pd.Timestamp
    end: pd.Timestamp
    periods: pd.DataFrame
    fecundity: WithError | None = None

    @property
    def surveys(self) -> list[str | None]:
        return list(self.periods["survey"])

    @property
    def dates(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, self.end)

    def stretches(self) -> list[Stretch]:
        found, day = [], 0
        for i, period in enumerate(self.periods.itertuples()):
            first, last = ((date - self.start).days for date in (period.start, period.end))
            found += [Stretch(day, first - 1, None), Stretch(first, last, i)]
            day = last + 1
        found.append(Stretch(day, len(self.dates) - 1, None))
        return [each for each in found if each.last >= each.first]

    def weights(self) -> Floats:
        """(days, periods), which times the periods' rates gives each day's eggs.

        A period's days have its own rate. A gap follows the line between the middles of the
        periods, which falls to 0 at each end of the season (ICES WGMEGS).
        """
        periods = [each for each in self.stretches() if each.period is not None]
        days = np.arange(len(self.dates))
        middles = [-0.5, *((each.first + each.last) / 2 for each in periods), len(days) - 0.5]
        alone = np.eye(len(periods))
        weights = np.column_stack([np.interp(days, middles, np.pad(row, 1)) for row in alone])
        for period, row in zip(periods, alone, strict=True):
            weights[period.days] = row
        return weights


@dataclass(frozen=True, eq=False)
class OneSurvey:
    """A season known by one survey, and the `share` of its eggs that was spawned on that day."""

    name: str
    survey: str | None
    share: WithError
    fecundity: WithError | None = None

    @property
    def surveys(self) -> list[str | None]:
        return [self.survey]
