"""The exposure estimator of daily egg production, which needs neither cohorts nor logarithms.

Stage s of a tow has density D, middle age m and exposure E(z): the density to expect from one egg
a day. With weights g = 1 + 3 m, which play down the patchy young eggs, the tow gives

    production  p(z) = sum(g D) / sum(g E)
    score       u(z) = sum(g m D) - p(z) sum(g m E)

z makes the area-weighted sum of the scores 0, and P0 is the area-weighted mean of p(z). Each tow
is compared only with itself, so water that is richer, warmer or towed later than other water is
not taken for mortality.
"""

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np
import scipy

from depm_geo.arrays import Flags, Floats
from depm_geo.eggs.stages import Clock, Stages

_WEIGHT_A_DAY = 3.0
_NODES = np.arange(-6.0, 19)  # values of z x hatching age at which each tow is worked out
_STEPS_A_NODE = 20


@dataclass(frozen=True)
class Prior:
    """A lognormal belief that z is between `low` and `high`, nine times in ten."""

    low: float
    high: float

    @property
    def log_median(self) -> float:
        return float(np.log(self.low * self.high) / 2)

    @property
    def log_sd(self) -> float:
        return float(np.log(self.high / self.low) / 2 / NormalDist().inv_cdf(0.95))


@dataclass(frozen=True)
class Evidence:
    """What the stages alone say of z. The summed score has `dispersion` times its slope as its
    variance."""

    z: float
    se: float
    dispersion: float

    def prior_share(self, z: float, prior: Prior | None) -> float:
        """The prior's share of all that is known of z, when the two together give this z."""
        if prior is None:
            return 0.0
        return float(1 / (1 + (prior.log_sd * z / max(self.se, 1e-9)) ** 2))


def visibility(stages: Stages, clock: Clock | None) -> Floats:
    """How much each tow can tell, averaging 1 over the day.

    Eggs that hatch within a day leave hours with none, when an empty tow is no sign of empty water.
    """
    hatch = stages.ends_days[:, -1]
    if clock is None or (hatch >= 1).all():
        return np.ones(len(hatch))
    return np.where(hatch < 1, stages.exposure(0, clock).sum(axis=1) / hatch, 1).clip(min=1e-12)


def tow_production(stages: Stages, z: float, clock: Clock | None) -> Floats:
    """p(z) for each tow, times its visibility."""
    g = 1 + _WEIGHT_A_DAY * stages.middle_days
    exposed = (g * _exposure(stages, z, clock)).sum(axis=1)
    return (g * stages.density).sum(axis=1) / exposed * visibility(stages, clock)


def _exposure(stages: Stages, z: float, clock: Clock | None) -> Floats:
    """With a trace of spawning at every hour, for eggs caught when the clock allows none."""
    return stages.exposure(z, clock) + 1e-12 * stages.exposure(z, None)


class Profile:
    """Each tow's production and score as smooth curves in z, so that any resample is a sum.

    Every tow must have eggs. `weights` has a row for each resample and a column for each tow.
    """

    def __init__(self, stages: Stages, clock: Clock | None) -> None:
        self._stages = stages
        middle = stages.middle_days
        g = 1 + _WEIGHT_A_DAY * middle
        self._nodes = _NODES / np.median(stages.ends_days[:, -1])
        self._caught = (g * stages.density).sum(axis=1)
        self._age = (g * middle * stages.density).sum(axis=1) / self._caught
        moments = np.array(
            [
                ((g * _exposure(stages, z, clock)) * [middle**0, middle, middle**2]).sum(axis=2)
                for z in self._nodes
            ]
        )
        exposed = moments[:, 0]
        self._mean_age = moments[:, 1] / exposed
        self._age_variance = (moments[:, 2] / exposed - self._mean_age**2).clip(min=0)
        self._production = self._caught * visibility(stages, clock) / exposed
        self._scores = self._caught * (self._age - self._mean_age)
        self._spline = scipy.interpolate.CubicSpline(self._nodes, np.eye(len(_NODES)))

    @cached_property
    def _fine(self) -> tuple[Floats, Floats]:
        z = np.linspace(self._nodes[0], self._nodes[-1], _STEPS_A_NODE * (len(_NODES) - 1) + 1)
        z = np.where(np.abs(z) < 1e-9, 1e-6, z)  # the prior needs a logarithm
        return z, self._spline(z).T

    def production(self, weights: Floats, z: Floats, tows: Flags) -> Floats:
        """The weighted sum of some tows' production, at each resample's z."""
        sums = weights[:, tows] @ self._production[:, tows].T
        some = sums[:, 0] > 0
        logs = np.log(np.where(some[:, None], sums, 1))
        return np.where(some, np.exp((logs * self._spline(z)).sum(axis=1)), 0)

    def evidence(self, weights: Floats) -> Evidence:
        """For one row of weights. The variance is a sandwich, corrected for each tow's leverage."""
        if not weights.any():
            return Evidence(np.nan, np.inf, np.inf)
        z = float(self.mortality(weights[None])[0])
        at = max(z, 0) if np.isfinite(z) else self._nodes[-1] * (weights @ self._scores[0] < 0)
        score = weights * (self._spline(at) @ self._scores)
        spread = self._spline(at) @ self._age_variance
        slopes = (weights * (self._spline(at, 1) @ self._scores)).clip(min=0)
        slope = slopes.sum()
        if not slope > 1e-6 * (weights @ self._caught) or slopes.max() > 0.999 * slope:
            return Evidence(z, np.inf, np.inf)
        leverage = slopes / slope
        variance = np.sum(((score - leverage * score.sum()) / (1 - leverage)) ** 2)
        # A few tows can agree by chance: add one stray egg, as small as any that was caught.
        density = self._stages.density * weights[:, None]
        g = 1 + _WEIGHT_A_DAY * (leverage @ self._age)
        variance += (g * density[density > 0].min()) ** 2 * (leverage @ spread.clip(min=0))
        return Evidence(z, float(np.sqrt(variance) / slope), float(variance / slope))

    def mortality(
        self,
        weights: Floats,
        prior: Prior | None = None,
        dispersion: float = 0.0,
        shifts: Floats | float = 0.0,
    ) -> Floats:
        """z for each resample; with no prior, NaN where the stages set no bound on it.

        With a prior it is the mode of ln z. `shifts` move the prior by so many of its sds: drawing
        them, as well as the tows, carries the prior's doubt into a bootstrap.
        """
        z, curves = self._fine
        if prior is None:
            return _root(z, weights @ self._scores.T @ curves)
        centre = np.broadcast_to(prior.log_median + shifts * prior.log_sd, len(weights))
        if np.isinf(dispersion):
            return np.exp(centre).clip(max=z[-1])
        curves, z = curves[:, z > 0], z[z > 0]
        scores = weights @ self._scores.T @ curves
        balance = z * scores + dispersion * (np.log(z) - centre[:, None]) / prior.log_sd**2
        found = _root(z, balance)
        return np.where(np.isnan(found), np.where(balance[:, 0] >= 0, z[0], z[-1]), found)


def _root(x: Floats, y: Floats) -> Floats:
    """Where each row of y first rises through 0; NaN if it starts above or never does."""
    after, rows = (y > 0).argmax(axis=1), np.arange(len(y))
    low, high = y[rows, after - 1], y[rows, after]
    step = -low / np.where(after > 0, high - low, np.nan)
    return x[after - 1] + step * (x[after] - x[after - 1])
