"""What closures do over a season, day by day: the eggs laid in them, and the fishing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats
from depm_geo.closures.dates import Members, day_of_year, spells_of
from depm_geo.constants import TOTAL
from depm_geo.resampling import estimate_of_amount
from depm_geo.season.annual_eggs import Rates
from depm_geo.season.periods import Season

_WEEK = 7


class Held(NamedTuple):
    """What one survey found in some water.

    Attributes:
        share: its share of the eggs, with any `draws`.
        water_km2: its surveyed water. The rest of its sea is `unsurveyed_km2`.
        effort: any fishing effort in it on each day of the calendar.
        pressure: that effort times the egg density, as a share of the survey's eggs on each m2.
    """

    share: float
    draws: Floats | None
    water_km2: float
    unsurveyed_km2: float
    effort: Floats | None = None
    pressure: Floats | None = None


def parts_to_measure(closed: Flags) -> list[Members]:
    """From (closures, days): each closure, all of them, and each set that is closed together."""
    each = [(place,) for place in range(len(closed))]
    return list(dict.fromkeys([*each, tuple(range(len(closed))), *spells_of(closed)]))


@dataclass(frozen=True, eq=False)
class SeasonOfPlan:
    """`held` has each period's findings in the water of some closures, and under () in all of it.

    Their draws have been picked to go with those of the `rates`.
    """

    season: Season
    rates: Rates
    held: Mapping[Members, list[Held]]

    def table(self, closed: pd.DataFrame) -> tuple[pd.DataFrame, Floats]:
        """A row a closure and then TOTAL, from (days, closures); and the draws of TOTAL's share."""
        flags, rows = closed.to_numpy().T, []
        everything = tuple(range(len(flags)))
        for place, days in enumerate(flags):
            rows.append(self._row((place,), {(place,): days})[0])
        total, drawn = self._row(everything, spells_of(flags))
        rows.append(total)
        return pd.DataFrame(rows, pd.Index([*closed, TOTAL], name="closure")).reset_index(), drawn

    def _row(
        self, members: Members, spells: dict[Members, Flags]
    ) -> tuple[dict[str, object], Floats]:
        """For some closures, with the days on which each set of them is closed."""
        weights, if_closed = self.season.weights(), self._pct_by_day(members)
        is_closed, held, drawn = np.zeros(len(weights), dtype=bool), 0.0, 0 * self.rates.draws[0]
        for closures, days in spells.items():
            is_closed |= days
            held += self._pct_by_day(closures)[days].sum()
            shares = np.array([each.draws for each in self.held[closures]])
            drawn = drawn + days @ weights @ (self.rates.draws * shares)
        whole = weights.sum(axis=0) @ self.rates.draws
        drawn = 100 * drawn / np.where(whole > 0, whole, np.nan)

        row: dict[str, object] = {col.N_DAYS: int(is_closed.sum())}
        row |= estimate_of_amount(held, drawn).as_columns(col.ANNUAL_EGGS_PCT)
        if is_closed.any() and list(spells) == [members]:  # or else there is no one date to move
            row |= _other_dates(if_closed, is_closed, self.season.dates)
        row[col.WHOLE_SEASON_ADDS_PCT] = max(if_closed.sum() - held, 0)
        row[col.UNSURVEYED_PCT] = self._unsurveyed_pct(spells)
        return row | self._pressure(spells), drawn

    def _pct_by_day(self, members: Members) -> Floats:
        """Each day's percentage of the season's eggs that lies in these closures."""
        weights, shares = self.season.weights(), [each.share for each in self.held[members]]
        year = weights.sum(axis=0) @ self.rates.values
        return 100 * weights @ (self.rates.values * shares) / (year or np.nan)

    def _unsurveyed_pct(self, spells: dict[Members, Flags]) -> float:
        """The share of the closed sea that the periods did not survey, weighted by their eggs."""
        km2 = np.zeros(2)
        for members, days in spells.items():
            of_periods = [(each.unsurveyed_km2, each.water_km2) for each in self.held[members]]
            km2 += (days @ self.season.weights() * self.rates.values) @ np.array(of_periods)
        return 100 * km2[0] / (km2.sum() or np.nan)

    def _pressure(self, spells: dict[Members, Flags]) -> dict[str, object]:
        """On each day, displaced boats stop, or else join that day's fishing in open water."""
        if all(each.pressure is None for each in self.held[()]):
            return {}
        effort, pressure = self._fishing_by_day(())
        closed_effort, closed_pressure = np.zeros((2, *effort.shape))
        for members, days in spells.items():
            own_effort, own_pressure = self._fishing_by_day(members)
            closed_effort[days], closed_pressure[days] = own_effort[days], own_pressure[days]
        still_open = 1 - closed_effort / np.where(effort > 0, effort, 1)
        # If all of a day's boats are displaced, they have nowhere to go, and stop.
        still_open[still_open <= 1e-6] = np.inf
        after_moving = (pressure - closed_pressure) / still_open
        whole = pressure.sum() or np.nan
        return {
            col.PRESSURE_REMOVED_PCT: 0 - 100 * closed_pressure.sum() / whole,
            col.PRESSURE_SPREAD_PCT: 100 * (after_moving.sum() / whole - 1),
        }

    def _fishing_by_day(self, members: Members) -> tuple[Floats, Floats]:
        """Two of (days, periods): the effort in some water, and its pressure on that day's eggs."""
        days, eggs = day_of_year(self.season.dates), self.season.weights() * self.rates.values
        effort, pressure = np.zeros((2, *eggs.shape))
        for period, each in enumerate(self.held[members]):
            if each.effort is not None and each.pressure is not None:
                effort[:, period], pressure[:, period] = each.effort[days], each.pressure[days]
        return effort, pressure * eggs


def _other_dates(pct: Floats, shut: Flags, dates: pd.DatetimeIndex) -> dict[str, object]:
    """Its dates, and what others would add. `pct` is each day's percentage of the eggs inside."""
    first, last = np.flatnonzero(shut)[[0, -1]]
    moved = np.convolve(pct, np.ones(shut.sum()), "valid")
    # Of dates that are as good, the nearest to today's.
    good = np.flatnonzero(np.nan_to_num(moved) >= np.nan_to_num(moved).max() * (1 - 1e-9))
    best = good[np.abs(good - first).argmin()]
    return {
        "start": f"{dates[first]:%Y-%m-%d}",
        "end": f"{dates[last]:%Y-%m-%d}",
        col.WEEK_BEFORE_ADDS_PCT: pct[max(first - _WEEK, 0) : first].sum(),
        col.WEEK_AFTER_ADDS_PCT: pct[last + 1 : last + 1 + _WEEK].sum(),
        col.BEST_START: f"{dates[best]:%Y-%m-%d}",
        col.MOVING_ADDS_PCT: max(moved[best] - pct[shut].sum(), 0),
    }
