"""Bootstrap intervals for biomass, from the draws of its parameters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.equation import POWERS, is_barren, product
from depm_geo.biomass.estimates import MISSING, Estimate, Estimates
from depm_geo.labels import TOTAL
from depm_geo.uncertainty.resampling import percentile_interval


def with_draws(estimate: Estimate, draws: int, rng: np.random.Generator) -> Estimate:
    """Give a value that came with only an SE lognormal draws of that mean and SE."""
    variance = (
        np.log1p((estimate.se / estimate.value) ** 2)
        if estimate.value > 0 and estimate.se > 0
        else 0
    )
    return replace(
        estimate, draws=estimate.value * rng.lognormal(-variance / 2, variance**0.5, draws)
    )


def joint_draws(estimates: Estimates, eggs: dict[str, Floats]) -> Estimates:
    """Where P0 comes from the eggs, draw it together with the area that it is a mean over.

    A wider area takes in more empty tows, so P0 falls as the area grows. Their product is the
    stratum's true `eggs` times the production that each egg stands for, and the area cancels.
    P0's SE becomes that of these draws, so that it tells the same story as the interval. Empty tows
    do not prove empty water: a stratum with no area is drawn as a P0 of 0 over 1 km2.
    """
    joint = {name: dict(row) for name, row in estimates.items()}
    for name, row in joint.items():
        p0, area = (row.get(key, MISSING) for key in ("p0", "spawning_area_km2"))
        if (per_egg := p0.draws_per_egg) is None:
            continue
        if area.value == 0:
            p0, area = replace(p0, value=0.0), replace(area, value=1.0)
        draws = per_egg * eggs[name] / (1e6 * area.value)
        errors = pd.Series(draws - p0.value)
        # A few wild fits would rule the SE, as they do not rule the interval.
        errors = errors.clip(*errors.quantile([0.005, 0.995], interpolation="nearest"))
        effects = errors.fillna(0).to_numpy() / np.sqrt(max(errors.count(), 1))
        se = float(np.linalg.norm(effects)) if errors.count() else np.nan
        row |= {"p0": replace(p0, se=se, draws=draws, effects=effects), "spawning_area_km2": area}
    return joint


def drawn_intervals(estimates: Estimates, draws: int) -> pd.DataFrame:
    """A shared estimate has the same draws in every stratum, so its errors add in the total."""
    tonnes: dict[str, Floats] = {}
    for stratum, row in estimates.items():
        row = dict.fromkeys(POWERS, MISSING) | row
        values = {
            name: row[name].value if row[name].draws is None else row[name].draws for name in POWERS
        }
        with np.errstate(divide="ignore", invalid="ignore"):
            drawn = np.broadcast_to(product(values), draws)
        tonnes[stratum] = np.where(np.isnan(drawn) & is_barren(row), 0, drawn)
    tonnes[TOTAL] = np.sum(list(tonnes.values()), axis=0)
    intervals = {stratum: percentile_interval(values) for stratum, values in tonnes.items()}
    return pd.DataFrame.from_dict(intervals, orient="index", columns=["lo_t", "hi_t"])
