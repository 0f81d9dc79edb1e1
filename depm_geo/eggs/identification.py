"""Correcting counts for eggs that were sorted by eye and partly checked by a molecular test."""

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.arrays import Floats


def identified_eggs(
    possible: ArrayLike, unlikely: ArrayLike, possible_share: ArrayLike, unlikely_share: ArrayLike
) -> Floats:
    """Each pile of eggs times the share of its tested eggs that was confirmed (Steer et al. 2017).

    >>> identified_eggs(416, 31_493, 81 / 416, 20 / 31_493).round(6).tolist()
    101.0
    """
    return np.multiply(possible, possible_share) + np.multiply(unlikely, unlikely_share)
