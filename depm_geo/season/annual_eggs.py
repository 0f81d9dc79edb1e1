"""A season's eggs from the daily eggs of its surveys, and the fish that laid them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.biomass.parameters import Parameter
from depm_geo.resampling import estimate_of_amount
from depm_geo.season.periods import OneSurvey, Season, WithError
from depm_geo.tables import Estimate

DRAWS = 4000
_GRAMS_A_TONNE = 1e6


class Rates(NamedTuple):
    """Each survey's eggs a day, with (surveys, 2) limits and (surveys, draws). Unknown is NaN."""

    values: Floats
    limits: Floats
    draws: Floats


class Annual(NamedTuple):
    eggs: float
    draws: Floats
    filled_pct: float = np.nan


def annual_eggs(season: Season | OneSurvey, rates: Rates, rng: np.random.Generator) -> Annual:
    if isinstance(season, OneSurvey):
        drawn = rates.draws[0] / _lognormal(season.share, rng)
        return Annual(rates.values[0] / season.share.value, drawn)
    daily = season.weights() @ rates.values
    gaps = sum(daily[each.days].sum() for each in season.stretches() if each.period is None)
    drawn = season.weights().sum(axis=0) @ rates.draws
    return Annual(daily.sum(), drawn, 100 * gaps / (daily.sum() or np.nan))


def period_table(season: Season, rates: Rates) -> pd.DataFrame:
    """A row for each period and each gap, in order of date."""
    daily, rows = season.weights() @ rates.values, []
    for each in season.stretches():
        eggs, dates, period = daily[each.days], season.dates[each.days], each.period
        low, high = (np.nan, np.nan) if period is None else rates.limits[period]
        rows.append(
            {
                "survey": "" if period is None else season.surveys[period] or "",
                "basis": "filled in" if period is None else "surveyed",
                "start": f"{dates[0]:%Y-%m-%d}",
                "end": f"{dates[-1]:%Y-%m-%d}",
                col.N_DAYS: len(dates),
                **Estimate(eggs.mean(), low, high).as_columns(col.DAILY_EGGS),
                "eggs": eggs.sum(),
                col.EGGS_PCT: 100 * eggs.sum() / (daily.sum() or np.nan),
            }
        )
    return pd.DataFrame(rows)


def season_row(
    annual: Annual, fecundity: WithError | None, per_female: float, rng: np.random.Generator
) -> dict[str, float]:
    """`fecundity` is a season's eggs a gram of female, and `per_female` the stock's weight over
    that of its females before they spawn."""
    row = estimate_of_amount(annual.eggs, annual.draws).as_columns(col.ANNUAL_EGGS)
    row[col.FILLED_IN_PCT] = annual.filled_pct
    if fecundity is not None:
        tonnes = annual.eggs / fecundity.value * per_female / _GRAMS_A_TONNE
        drawn = annual.draws / _lognormal(fecundity, rng) * per_female / _GRAMS_A_TONNE
        row |= estimate_of_amount(tonnes, drawn).as_columns(col.BIOMASS_T)
    return row


def _lognormal(given: WithError, rng: np.random.Generator) -> Floats:
    """With no SE there are no draws, as an interval without this error would look too sure."""
    draws = Parameter(*given, "given").with_draws(DRAWS, rng).draws
    return np.full(DRAWS, np.nan) if draws is None or np.isnan(given.se) else draws
