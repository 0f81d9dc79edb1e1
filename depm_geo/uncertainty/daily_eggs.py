"""The eggs spawned a day, P0 x area, in each stratum and in all. No adults are needed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.equation import is_barren
from depm_geo.biomass.estimates import AREA, MISSING, Estimate, Estimates
from depm_geo.constants import TOTAL
from depm_geo.spatial.geometry import M2_PER_KM2
from depm_geo.uncertainty.biomass_draws import joint_draws
from depm_geo.uncertainty.resampling import limits_around

_COLUMNS = ["stratum", "p0", AREA, "daily_eggs", "daily_eggs_lo", "daily_eggs_hi"]


class DailyEggs(NamedTuple):
    """The table ends with TOTAL, and `draws` are that row's."""

    table: pd.DataFrame
    draws: Floats | None

    @property
    def total(self) -> float:
        return float(self.table["daily_eggs"].iloc[-1])


def daily_eggs_from_p0(estimates: Estimates, eggs: dict[str, Floats], draws: int) -> DailyEggs:
    """`eggs` has any draws of each stratum's true eggs, with which P0 and area are drawn."""
    joint = joint_draws(estimates, eggs) if eggs and draws else estimates
    rows, drawn = {}, {}
    for name, row in estimates.items():
        p0, area = (row.get(key, MISSING) for key in ("p0", AREA))
        total = 0.0 if is_barren(row) else p0.value * area.value * M2_PER_KM2
        rows[name] = (p0.value, area.value, total)
        drawn[name] = _drawn(joint[name], total, draws)
    if TOTAL not in rows:
        km2, total = (sum(row[i] for row in rows.values()) for i in (1, 2))
        rows[TOTAL] = (total / (M2_PER_KM2 * km2) if km2 else np.nan, km2, total)
        drawn[TOTAL] = np.sum(list(drawn.values()), axis=0)
    table = [(name, *row, *limits_around(row[2], drawn[name])) for name, row in rows.items()]
    known = np.isfinite(table[-1][-1])
    return DailyEggs(pd.DataFrame(table, columns=_COLUMNS), drawn[TOTAL] if known else None)


def _drawn(row: dict[str, Estimate], total: float, draws: int) -> Floats:
    """A P0 with no error gives no interval, as the area's error alone would look too sure."""
    p0, area = (row.get(key, MISSING) for key in ("p0", AREA))
    if p0.draws is None or np.isnan(p0.se) or np.isnan(p0.value):
        return np.full(draws, 0.0 if total == 0 else np.nan)
    return M2_PER_KM2 * p0.draws * (area.value if area.draws is None else area.draws)


def daily_eggs_from_map(strata: pd.DataFrame, area: str, repeats: dict[str, Floats]) -> DailyEggs:
    """From a map of daily production, whose P0 is its eggs over the `area` column's."""
    eggs = "balanced_total_eggs"
    table = strata.reindex(columns=["stratum", "p0", area, eggs, f"{eggs}_lo", f"{eggs}_hi"])
    table["p0"] = (table[eggs] / (M2_PER_KM2 * table[area].where(table[area] > 0))).mask(
        table[eggs] == 0, 0.0
    )
    return DailyEggs(table.set_axis(_COLUMNS, axis=1), repeats[eggs][-1] if repeats else None)


def mapped_p0(daily: DailyEggs, draws: int) -> dict[str, Estimate]:
    """For biomass. Each mapped egg stands for one spawned a day, so the map has all the error."""
    return {
        name: Estimate(p0, np.nan, "eggs", draws_per_egg=np.ones(draws))
        for name, p0 in zip(daily.table["stratum"], daily.table["p0"], strict=True)
    }
