"""A patchy egg field, and tows through it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class PatchField:
    """Round Gaussian patches: centres and standard deviations in metres, peaks in eggs/m2."""

    centres: Floats
    sd_m: Floats
    peaks: Floats

    def density(self, xy: Floats) -> Floats:
        return np.exp(-0.5 * (cdist(xy, self.centres) / self.sd_m) ** 2) @ self.peaks


def tow_counts(expected: Floats, clumping: float, rng: np.random.Generator) -> Ints:
    """(tows, stages) counts; a tow's total is negative binomial, with variance m + clumping m^2."""
    return rng.poisson(expected * rng.gamma(1 / clumping, clumping, (len(expected), 1)))
