"""Mean weight and fecundity together, as errors in the first carry into the second.

Biomass depends on W / F. Heavier females also have more eggs, so most of an error in W cancels.
"""

from dataclasses import dataclass

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.biomass.fecundity import Fecundity
from depm_geo.errors import InputError


@dataclass(frozen=True)
class Females:
    """The CVs are what the sampled weights add to W / F and to F alone, and what the curve adds."""

    weight_g: float
    fecundity: float
    ratio_cv: float
    fecundity_cv: float
    curve_cv: float


def at_mean_weight(weight_g: float, se: float, curve: Fecundity, scale: float = 1) -> Females:
    """The classic form. `scale` turns a weight into the curve's own, such as gonad-free weight."""
    w = scale * weight_g
    eggs = _positive(float(curve(w)))
    elasticity, cv = curve.slope(w) * w / eggs, se / weight_g
    curve_cv = np.sqrt(curve.variance(np.array([w]), np.ones(1))) / eggs
    return Females(weight_g, eggs, abs(1 - elasticity) * cv, abs(elasticity) * cv, float(curve_cv))


def by_size_class(
    midpoint_g: Floats, n_fish: Floats, curve: Fecundity, published: bool, scale: float = 1
) -> Females:
    """W = sum(p w) and F = sum(p F(w)) over weight classes (Steer et al. 2017).

    The `published` variance takes the classes' shares as independent binomials, and the scatter of
    single fish as the error of F(w). Otherwise shares are multinomial and the error is the curve's.
    """
    n = n_fish.sum()
    p, each = n_fish / n, curve(scale * midpoint_g)
    weight, eggs = p @ midpoint_g, _positive(p @ each)
    covariance = np.diag(p * (1 - p)) / n if published else (np.diag(p) - np.outer(p, p)) / n
    ratio_cv, fecundity_cv = (
        float(np.sqrt(max(g @ covariance @ g, 0)))
        for g in (midpoint_g / weight - each / eggs, each / eggs)
    )
    if published and np.isnan(curve.s0):
        raise InputError(
            "The published variance needs an allometric curve with s0 and s1.\nSet --fecundity "
            "allometric."
        )
    scatter = np.sum((p * curve.s0 * (scale * midpoint_g) ** curve.s1) ** 2)
    curve_variance = scatter if published else curve.variance(scale * midpoint_g, p)
    return Females(
        float(weight), eggs, ratio_cv, fecundity_cv, float(np.sqrt(curve_variance) / eggs)
    )


def _positive(eggs: float) -> float:
    if not eggs > 0:
        raise InputError(
            f"The fecundity curve gives {eggs:,.0f} eggs at the females' weight.\n"
            "Check that the curve and the weights are both in grams."
        )
    return float(eggs)
