"""A parameter's value for one stratum, with its error and where it came from."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from depm_geo.arrays import Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """`source` is given, historical (the row ALL), map, eggs, samples, sizes, pooled or curve.

    Strata whose estimates name the same `shared` error move together; `draws` are bootstrap values.
    When fecundity is computed from weight, the SE that acts on biomass is not `se` but `effect_se`,
    and `on_females` is the CV that the weights add to the number of females. A P0 from the eggs
    has `draws_per_egg`, each draw over the mean egg density of the same resample; and `effects`,
    whose product with another stratum's is their covariance.
    """

    value: float
    se: float
    source: str
    shared: str | None = None
    draws: Floats | None = None
    effect_se: float | None = None
    on_females: float = 0.0
    draws_per_egg: Floats | None = None
    effects: Floats | None = None

    @property
    def error(self) -> float:
        return self.se if self.effect_se is None else self.effect_se


def in_words(names: Iterable[str]) -> str:
    """
    >>> in_words(["p0", "female_weight_g", "spawning_area_km2"])
    'P0, female weight, spawning area'
    """
    plain = (name.removesuffix("_g").removesuffix("_km2").replace("_", " ") for name in names)
    return ", ".join(plain).replace("p0", "P0")


AREA = "spawning_area_km2"
# The column of strata.csv for each choice of the area that biomass is estimated over.
AREA_COLUMNS = {
    "kriged": AREA,
    "voronoi": "voronoi_area_km2",
    "indicator": "indicator_area_km2",
    "survey": "survey_area_km2",
}
MISSING = Estimate(np.nan, np.nan, "")
# Stratum, then parameter.
Estimates = dict[str, dict[str, Estimate]]
