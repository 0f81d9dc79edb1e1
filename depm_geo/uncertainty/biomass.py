"""Bootstrap intervals for biomass, from the draws of its parameters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.equation import POWERS, is_barren, product
from depm_geo.biomass.estimates import Estimate, Estimates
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
    """
    joint = {name: dict(row) for name, row in estimates.items()}
    for name, row in joint.items():
        if not is_barren(row) and (per_egg := row["p0"].draws_per_egg) is not None:
            area_m2 = 1e6 * row["spawning_area_km2"].value
            row["p0"] = replace(row["p0"], draws=per_egg * eggs[name] / area_m2)
    return joint


def drawn_intervals(estimates: Estimates, draws: int) -> pd.DataFrame:
    """A shared estimate has the same draws in every stratum, so its errors add in the total."""
    tonnes: dict[str, Floats] = {}
    for stratum, row in estimates.items():
        if is_barren(row):
            tonnes[stratum] = np.zeros(draws)
            continue
        values = {
            name: row[name].value if row[name].draws is None else row[name].draws for name in POWERS
        }
        with np.errstate(divide="ignore", invalid="ignore"):
            tonnes[stratum] = np.broadcast_to(product(values), draws)
    tonnes[TOTAL] = np.sum(list(tonnes.values()), axis=0)
    intervals = {stratum: percentile_interval(values) for stratum, values in tonnes.items()}
    return pd.DataFrame.from_dict(intervals, orient="index", columns=["lo_t", "hi_t"])
