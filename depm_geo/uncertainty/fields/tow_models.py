"""What a tow catches where the true density is known: counts, or densities with zeros."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from depm_geo.arrays import Floats, Ints

_EFFORT_CV2 = 0.1  # the squared CV allowed between tows in the density that one egg stands for


@dataclass(frozen=True, eq=False)
class Tows:
    """Each tow's `density`, its `position`, and the density that `one_egg` in it stands for.

    If `counted`, density / one_egg is a negative binomial count with mean m and variance
    m + clumping m^2. If not, it is a hurdle model that mimics one: the same chance of a zero, and
    otherwise a gamma variable with about the same mean and variance.
    """

    density: Floats
    position: Ints
    one_egg: Floats
    counted: bool

    def at(self, positions: Ints) -> "Tows":
        """The tows at these positions, which are numbered afresh in their order."""
        number = np.full(self.position.max() + 1, -1)
        number[positions] = np.arange(len(positions))
        kept = number[self.position] >= 0
        return Tows(
            self.density[kept], number[self.position[kept]], self.one_egg[kept], self.counted
        )

    def log_likelihood(self, log_density: Floats, clumping: float) -> Floats:
        """For (positions, trials) of the true log density: that of each position's tows."""
        eggs, k = (self.density / self.one_egg)[:, None], 1 / clumping
        log_mean = log_density[self.position] - np.log(self.one_egg)[:, None]
        log_zero = -k * np.logaddexp(0, log_mean - np.log(k))
        if self.counted:
            terms = log_zero - eggs * np.logaddexp(0, np.log(k) - log_mean)
            terms += gammaln(eggs + k) - gammaln(k) - gammaln(eggs + 1)
        else:
            terms, some = log_zero, self.density > 0
            chance, shape, scale = _hurdle(np.exp(log_mean[some].clip(-20, 50)), clumping)
            x = eggs[some] / scale
            terms[some] = np.log(chance / self.density[some, None]) + shape * np.log(x) - x
            terms[some] -= gammaln(shape)
        sums = np.zeros(log_density.shape)
        np.add.at(sums, self.position, terms)
        return sums

    def repeated(self, truth: Floats, clumping: float, rng: np.random.Generator) -> Floats:
        """For (positions, surveys) of the true density: the mean density of new tows at each."""
        mean = truth[self.position] / self.one_egg[:, None]
        eggs: np.ndarray
        if self.counted:
            eggs = rng.poisson(mean * rng.gamma(1 / clumping, clumping, mean.shape))
        else:
            chance, shape, scale = _hurdle(mean.clip(min=1e-9), clumping)
            eggs = (rng.random(mean.shape) < chance) * rng.gamma(shape, scale)
        sums = np.zeros(truth.shape)
        np.add.at(sums, self.position, eggs * self.one_egg[:, None])
        return sums / np.bincount(self.position)[:, None]


def _hurdle(mean: Floats, clumping: float) -> tuple[Floats, Floats, Floats]:
    """The chance of any eggs, and the gamma shape and scale of their number if there are some."""
    chance = -np.expm1(-np.log1p(clumping * mean) / clumping)
    cv2 = chance * (1 / mean + 1 + clumping) - 1 + _EFFORT_CV2 / (1 + mean)
    return chance, 1 / cv2, cv2 * mean / chance


def tows_of(density: Floats, position: Ints, one_egg: Floats | None) -> Tows:
    """Counts if `one_egg` makes every density a whole number; in an order fixed by the values."""
    eggs = np.full(len(density), 0.5) if one_egg is None else density / one_egg
    counted = bool(np.all(np.abs(eggs - eggs.round()) < 1e-6 * (1 + eggs)))
    if one_egg is None or not counted:
        one_egg = np.full(len(density), np.quantile(density[density > 0], 0.1))
    order = np.lexsort((one_egg, density, position))
    return Tows(density[order], position[order], one_egg[order], counted)
