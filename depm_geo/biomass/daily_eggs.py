"""The eggs spawned a day, P0 x A, in each stratum and in all. No adults are needed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.biomass.parameters import Parameter, Strata, Stratum
from depm_geo.constants import M2_PER_KM2, TOTAL
from depm_geo.resampling import estimate_of_amount
from depm_geo.tables import Estimate, total_row

_COLUMNS = [
    "stratum",
    "p0",
    col.SPAWNING_AREA_KM2,
    col.DAILY_EGGS,
    *col.limit_names(col.DAILY_EGGS),
]


class DailyEggs(NamedTuple):
    """The rows of daily_eggs.csv, and any draws of their total."""

    table: pd.DataFrame
    draws: Floats | None

    @property
    def total(self) -> Estimate:
        return Estimate.of(total_row(self.table), col.DAILY_EGGS)


def eggs_a_day(stratum: Stratum, true_eggs: Floats | None = None) -> Parameter:
    """P0 A. Its SE is the part that comes from P0, and its draws have the area's error too.

    A P0 from the eggs is a mean over the area. A wider area takes in more empty tows, so P0 falls
    as the area grows. Given draws of the stratum's `true_eggs`, the product is therefore drawn
    whole: those eggs, times the production that each stands for. That also serves a stratum with
    no spawning area, as empty tows do not prove empty water.
    """
    p0, area = stratum.p0, stratum.spawning_area_km2
    m2 = M2_PER_KM2 * area.value
    eggs = replace(p0, value=0.0 if stratum.is_barren else p0.value * m2)
    if true_eggs is None or not len(true_eggs) or p0.draws_per_egg is None:
        draws = None if p0.draws is None else M2_PER_KM2 * p0.draws * area.drawn
        effects = None if p0.effects is None else p0.effects * m2
        return replace(eggs, se=p0.se * m2, draws=draws, effects=effects)

    draws = p0.draws_per_egg * true_eggs
    errors = pd.Series(draws - eggs.value)
    # A few wild fits would rule the SE, as they do not rule the interval.
    errors = errors.clip(*errors.quantile([0.005, 0.995], interpolation="nearest"))
    effects = errors.fillna(0).to_numpy() / np.sqrt(max(errors.count(), 1))
    se = float(np.linalg.norm(effects)) if errors.count() else np.nan
    return replace(eggs, se=se, draws=draws, effects=effects)


def daily_eggs_from_p0(strata: Strata, true_eggs: dict[str, Floats], draws: int) -> DailyEggs:
    """A P0 with no error gives no interval, as the area's error alone would look too sure."""
    rows, drawn = {}, {}
    for name, stratum in strata.items():
        eggs = eggs_a_day(stratum, true_eggs.get(name))
        rows[name] = (stratum.p0.value, stratum.spawning_area_km2.value, eggs.value)
        if eggs.draws is None or np.isnan(eggs.se) or np.isnan(eggs.value):
            drawn[name] = np.full(draws, 0.0 if eggs.value == 0 else np.nan)
        else:
            drawn[name] = eggs.draws
    if TOTAL not in rows:
        km2, total = (sum(row[i] for row in rows.values()) for i in (1, 2))
        rows[TOTAL] = (total / (M2_PER_KM2 * km2) if km2 else np.nan, km2, total)
        drawn[TOTAL] = np.sum(list(drawn.values()), axis=0)
    table = [(n, p0, km2, *estimate_of_amount(x, drawn[n])) for n, (p0, km2, x) in rows.items()]
    found = DailyEggs(pd.DataFrame(table, columns=_COLUMNS), drawn[TOTAL])
    return found if np.isfinite(found.total.high) else found._replace(draws=None)


def daily_eggs_from_map(strata: pd.DataFrame, area: str, draws: Floats | None) -> DailyEggs:
    """From a map of daily production, whose P0 is its eggs over the `area` column's."""
    eggs = col.BALANCED_TOTAL_EGGS
    table = strata.reindex(columns=["stratum", "p0", area, eggs, *col.limit_names(eggs)])
    m2 = M2_PER_KM2 * table[area].where(table[area] > 0)
    table["p0"] = (table[eggs] / m2).mask(table[eggs] == 0, 0.0)
    return DailyEggs(table.set_axis(_COLUMNS, axis=1), draws)


def mapped_p0(daily: DailyEggs, draws: int) -> dict[str, Parameter]:
    """For biomass. Each mapped egg stands for one spawned a day, so the map has all the error."""
    return {
        name: Parameter(p0, np.nan, "eggs", draws_per_egg=np.ones(draws))
        for name, p0 in zip(daily.table["stratum"], daily.table["p0"], strict=True)
    }
