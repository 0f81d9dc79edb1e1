"""Egg fields of several kinds, and tows through them."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats, Ints, chunks


@dataclass(frozen=True, eq=False)
class PatchField:
    """Round Gaussian patches: centres and standard deviations in metres, peaks in eggs/m2."""

    centres: Floats
    sd_m: Floats
    peaks: Floats

    def density(self, xy: Floats) -> Floats:
        return np.exp(-0.5 * (cdist(xy, self.centres) / self.sd_m) ** 2) @ self.peaks


class LogGaussianField:
    """Log density has a Matérn covariance of smoothness 1.5, made as a sum of random waves."""

    def __init__(self, median: float, sd: float, range_m: float, rng: np.random.Generator) -> None:
        waves = 400
        self._median, self._amplitude = median, sd * np.sqrt(2 / waves)
        # That covariance's spectrum is Student's t with 3 degrees of freedom.
        spread = np.sqrt(12 / rng.chisquare(3, waves)) / range_m
        self._frequencies = rng.standard_normal((2, waves)) * spread
        self._phases = rng.uniform(0, 2 * np.pi, waves)

    def density(self, xy: Floats) -> Floats:
        sums = [
            np.cos(xy[rows] @ self._frequencies + self._phases).sum(axis=1)
            for rows in chunks(len(xy), len(self._phases))
        ]
        return self._median * np.exp(self._amplitude * np.concatenate(sums))


class MappedField:
    """The density at the nearest of some points."""

    def __init__(self, xy: Floats, densities: Floats) -> None:
        self._tree, self._densities = KDTree(xy), densities

    def density(self, xy: Floats) -> Floats:
        return self._densities[self._tree.query(xy)[1]]


def tow_counts(expected: Floats, clumping: float, rng: np.random.Generator) -> Ints:
    """(tows, stages) counts; a tow's total is negative binomial, with variance m + clumping m^2."""
    return rng.poisson(expected * rng.gamma(1 / clumping, clumping, (len(expected), 1)))
