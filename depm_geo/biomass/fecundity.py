"""Batch fecundity as a function of female weight in grams."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from depm_geo.arrays import Floats, as_numbers
from depm_geo.errors import InputError

FECUNDITY_MODELS = ("linear", "weighted", "allometric")
LEAST_FISH = 5


@dataclass(frozen=True, eq=False)
class Fecundity:
    """F(w) = a + b w if `model` is linear or weighted, and a w^b if it is allometric.

    Single fish scatter about an allometric curve with sd = s0 w^s1. `covariance` is that of a
    (ln a if allometric) and b, or None for a curve that was given.

    >>> float(Fecundity("linear", -7793, 73.9)(1000))
    66107.0
    """

    model: str
    a: float
    b: float
    s0: float = np.nan
    s1: float = np.nan
    covariance: Floats | None = None

    def __call__(self, weight_g: ArrayLike) -> Floats:
        w = np.asarray(weight_g, dtype=float)
        return self.a * w**self.b if self.model == "allometric" else self.a + self.b * w

    def slope(self, weight_g: float) -> float:
        return float(self.b * self(weight_g) / weight_g) if self.model == "allometric" else self.b

    def variance(self, weight_g: Floats, share: Floats) -> float:
        """The variance of sum(share x F(weight)) that comes from the curve's own uncertainty."""
        if self.covariance is None:
            return np.nan
        if self.model == "allometric":
            gradient = np.array([self(weight_g), self(weight_g) * np.log(weight_g)]) @ share
        else:
            gradient = np.array([share.sum(), weight_g @ share])
        return float(gradient @ self.covariance @ gradient)

    def drawn(self, weight_g: Floats, noise: Floats) -> Floats:
        """F at (draws, k) weights, each row on a curve made from two standard normal numbers."""
        if self.covariance is None:
            return self(weight_g)
        size, direction = np.linalg.eigh(self.covariance)
        da, db = (direction * np.sqrt(np.maximum(size, 0)) @ noise.T)[:, :, None]
        if self.model == "allometric":
            return self(weight_g) * np.exp(da) * weight_g**db
        return self(weight_g) + da + db * weight_g


def fit_fecundity(weight_g: ArrayLike, eggs: ArrayLike, model: str = "linear") -> Fecundity:
    """Fit a curve of batch fecundity on weight.

    `linear` is least squares (Ward et al. 2009), `weighted` has weights 1/w (Zeldis and Francis
    1998), and `allometric` is maximum likelihood with normal errors (Steer et al. 2017).

    Args:
        weight_g: each female's weight.
        eggs: the eggs in her batch.
        model: "linear", "weighted" or "allometric".

    Returns:
        A `Fecundity`. Call it with grams to get eggs.

    Example:
        curve = dg.fit_fecundity([40, 50, 60, 70, 80], [14_000, 17_000, 22_000, 24_000, 29_000])
    """
    w, f = as_numbers(weight_g, "weight_g"), as_numbers(eggs, "eggs")
    if model not in FECUNDITY_MODELS:
        raise InputError(
            f"'{model}' is not a fecundity model.\nUse linear, weighted or allometric."
        )
    least = 2 * LEAST_FISH if model == "allometric" else LEAST_FISH
    if w.shape != f.shape or len(w) < least or not ((w > 0) & (f > 0)).all() or np.ptp(w) == 0:
        raise InputError(
            f"A {model} fecundity curve needs {least} or more females of different weights, each "
            "with a weight and a fecundity above 0.\nAdd fish, or give the curve's numbers with "
            "--fecundity."
        )
    if model == "allometric":
        return _allometric(w, f)
    x = np.column_stack([np.ones_like(w), w])
    weighted = x / w[:, None] if model == "weighted" else x
    influence = np.linalg.solve(weighted.T @ x, weighted.T)
    a, b = influence @ f
    # The sandwich covariance, as the scatter grows with weight.
    effects = influence * (f - a - b * w)
    return Fecundity(
        model, float(a), float(b), covariance=effects @ effects.T * len(w) / (len(w) - 2)
    )


def _allometric(w: Floats, f: Floats) -> Fecundity:
    """Centring the weights and starting from the log-log line make starting values needless."""
    middle = np.log(w).mean()
    x = np.log(w) - middle
    slope, level = np.polyfit(x, np.log(f), 1)
    spread = np.log(max(np.std(np.log(f) - level - slope * x), 1e-6))

    def loss(p: Floats) -> float:
        log_sd = p[2] + p[3] * x
        return float(np.mean(log_sd + 0.5 * ((f - np.exp(p[0] + p[1] * x)) / np.exp(log_sd)) ** 2))

    options = {"xatol": 1e-7, "fatol": 1e-11, "maxiter": 8000, "maxfev": 8000}
    with np.errstate(over="ignore"):
        found = scipy.optimize.minimize(
            loss, [level, slope, level + spread, slope], method="Nelder-Mead", options=options
        )
    if not found.success:
        raise InputError(
            "The allometric fecundity curve did not converge.\nUse --fecundity linear."
        )
    level, b, spread, s1 = found.x
    a, s0 = np.exp(level - b * middle), np.exp(spread - s1 * middle)
    gradient = np.column_stack([np.ones_like(w), np.log(w)]) * (a * w**b / (s0 * w**s1))[:, None]
    covariance = np.linalg.inv(gradient.T @ gradient)
    return Fecundity("allometric", float(a), float(b), float(s0), float(s1), covariance)
