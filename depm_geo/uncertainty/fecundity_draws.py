"""Weight and fecundity drawn together, as the second is computed from the first."""

from dataclasses import dataclass, replace

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.biomass.estimates import Estimate
from depm_geo.biomass.fecundity import Fecundity
from depm_geo.biomass.sizes import at_mean_weight, by_size_class
from depm_geo.errors import InputError
from depm_geo.uncertainty.adult_bootstrap import SizeClasses


@dataclass(frozen=True, eq=False)
class Curve:
    """`scale` turns whole weights into the curve's own; `noise` gives a curve for each draw."""

    fecundity: Fecundity
    scale: float
    noise: Floats


def weight_and_fecundity(
    weight: Estimate, curve: Curve, classes: SizeClasses | None = None, published: bool = False
) -> dict[str, Estimate]:
    """W and F of the mean female; or over weight classes, with the `published` variance or not."""
    if classes is None:
        females = at_mean_weight(weight.value, weight.se, curve.fecundity, curve.scale)
        grams = np.full(len(curve.noise), weight.value) if weight.draws is None else weight.draws
        eggs = curve.fecundity.drawn(curve.scale * grams[:, None], curve.noise)[:, 0]
    else:
        females = by_size_class(
            classes.midpoint_g, classes.n_fish, curve.fecundity, published, curve.scale
        )
        if abs(females.weight_g / weight.value - 1) > 0.05:
            raise InputError(
                f"Classes of {classes.width_g:g} g are too wide for females of "
                f"{weight.value:,.0f} g.\nGive a smaller --size-class-g, or --equation "
                "classic."
            )
        with np.errstate(invalid="ignore"):
            shares = classes.draws / classes.draws.sum(axis=1, keepdims=True)
        grams = shares @ classes.midpoint_g
        eggs = (shares * curve.fecundity.drawn(curve.scale * classes.midpoint_g, curve.noise)).sum(
            axis=1
        )
    se = females.fecundity * np.hypot(np.nan_to_num(females.fecundity_cv), females.curve_cv)
    return {
        "female_weight_g": replace(
            weight,
            value=females.weight_g,
            draws=grams,
            effect_se=females.weight_g * females.ratio_cv,
            on_females=females.fecundity_cv,
        ),
        "batch_fecundity": Estimate(
            females.fecundity,
            se,
            "curve",
            "curve",
            np.maximum(eggs, 0),
            females.fecundity * females.curve_cv,
        ),
    }
