"""Daily egg production for fish that spawn all day (Steer et al. 2017, appendix 1)."""

import numpy as np
import pandas as pd

from depm_geo.arrays import (
    Floats,
    Ints,
    require_columns,
    require_numbers,
)

ASSUMED_Z = 0.4
SENSITIVITY_Z = (0.2, 0.3, 0.4, 0.5, 0.6)
ASSUMED_Z_CV = 0.5 / 1.96  # their 0.2 to 0.6, read as a 95% range


def stage_tow_production(eggs: pd.DataFrame, z: float = ASSUMED_Z) -> pd.Series:
    """Eggs/m2/day for each `tow`: its sum of density x exp(z x age_days) / hatch_days.

    Args:
        eggs: a row for each tow and stage, with `density` in eggs/m2.
        z: egg mortality a day.

    Example:
        >>> eggs = pd.DataFrame(dict(tow="A", density=[3, 5], age_days=[0.5, 1], hatch_days=2))
        >>> stage_tow_production(eggs, z=0).tolist()
        [4.0]
    """
    require_columns(eggs, ["tow"], rows=False)
    require_numbers(eggs, ["density", "age_days", "hatch_days"])
    spawned = eggs["density"] * np.exp(z * eggs["age_days"]) / eggs["hatch_days"]
    # A stage with no eggs needs no age; any other gap makes the tow unknown.
    spawned = spawned.where(eggs["density"] != 0, 0)
    return spawned.groupby(eggs["tow"]).sum().mask(spawned.isna().groupby(eggs["tow"]).any())


def weighted_mean(values: Floats, weights: Floats, zones: Ints) -> tuple[float, float]:
    """The mean and its SE, for tows sampled at random within each zone.

    With equal weights and one zone the variance is s^2 / n.
    """
    share = weights / weights.sum()
    variance = 0.0
    for zone in np.unique(zones):
        x, w = values[zones == zone], share[zones == zone]
        scatter = np.sum((w * (x - np.average(x, weights=w))) ** 2)
        variance += scatter * len(x) / (len(x) - 1) if len(x) > 1 else np.nan
    return float(share @ values), float(np.sqrt(variance))
