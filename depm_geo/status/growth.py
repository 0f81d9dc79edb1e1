"""Natural mortality from longevity; and growth, weight and maturity fitted to fish."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.messages import own_warning_filters

_LEAST_FISH = 30


def natural_mortality(max_age: float) -> dict[str, float]:
    """M a year by Hoenig (1983) and by Then et al. (2015), from the oldest recorded age.

    Args:
        max_age: in years.

    Example:
        >>> {name: round(m, 3) for name, m in natural_mortality(40).items()}
        {'hoenig': 0.104, 'then': 0.167}
    """
    if not 0 < max_age < np.inf:
        raise InputError(f"The maximum age is {max_age:g}.\nGive it in years, above 0.")
    return {"hoenig": float(np.exp(1.46) * max_age**-1.01), "then": 4.899 * max_age**-0.916}


@dataclass(frozen=True)
class Growth:
    """Von Bertalanffy's L = linf (1 - exp(-k (age - t0))), with normal scatter of `sd_mm`."""

    linf_mm: float
    k: float
    t0: float
    sd_mm: float = np.nan

    def __call__(self, age: Floats) -> Floats:
        return -self.linf_mm * np.expm1(-self.k * (age - self.t0))


def _require_fish(values: Floats, what: str) -> None:
    if len(values) < _LEAST_FISH or len(np.unique(values)) < 4:
        raise InputError(f"it needs {_LEAST_FISH} fish of four or more {what}, not {len(values)}")


def fit_growth(ages: Floats, lengths: Floats) -> Growth:
    _require_fish(ages, "ages")
    top = float(lengths.max())

    def curve(p: Floats) -> Growth:
        return Growth(top * np.exp(p[0]), np.exp(p[1]), p[2])

    with np.errstate(over="ignore", invalid="ignore"):
        fit = least_squares(lambda p: curve(p)(ages) - lengths, [0, np.log(1.5 / ages.mean()), 0])
    if not fit.success or abs(fit.x[0]) > np.log(3) or not -ages.max() < fit.x[2] < ages.min() + 1:
        raise InputError("the growth curve did not converge, as length does not level off with age")
    found = curve(fit.x)
    return Growth(found.linf_mm, found.k, found.t0, float(np.sqrt(2 * fit.cost / (len(ages) - 3))))


def fit_weight(lengths: Floats, grams: Floats) -> dict[str, float]:
    """Grams = a mm^b, for the mean weight and not the median."""
    _require_fish(lengths, "lengths")
    b, log_a = np.polyfit(np.log(lengths), np.log(grams), 1)
    scatter = np.var(np.log(grams) - b * np.log(lengths), ddof=2)
    if not 2 < b < 4:
        raise InputError(f"weight goes with length to the power {b:.2f}, far from 3")
    return {"weight_a": float(np.exp(log_a + scatter / 2)), "weight_b": float(b)}


def fit_maturity(sizes: Floats, mature: Floats) -> tuple[float, float]:
    """The lengths or ages at which 50% and 95% are mature, by logistic regression."""
    from statsmodels.discrete.discrete_model import Logit

    _require_fish(sizes, "sizes")
    if (
        min(mature.sum(), (1 - mature).sum()) < 5
        or sizes[mature == 0].max() <= sizes[mature == 1].min()
    ):
        raise InputError("it needs five mature and five immature fish, of sizes that overlap")
    with own_warning_filters():
        warnings.simplefilter("ignore")  # convergence is judged below
        fit = Logit(mature, np.column_stack([np.ones(len(sizes)), sizes])).fit(disp=False)
    a, b = fit.params
    if not (fit.mle_retvals["converged"] and b > 2 * fit.bse[1]):
        raise InputError("maturity does not clearly rise with size")
    return float(-a / b), float((np.log(19) - a) / b)
