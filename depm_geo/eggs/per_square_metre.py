"""Egg density under a square metre of sea surface."""

from numpy.typing import ArrayLike

from depm_geo.arrays import Floats, as_matching_numbers
from depm_geo.errors import InputError


def egg_density(
    count: ArrayLike,
    depth_m: ArrayLike,
    volume_m3: ArrayLike,
    *,
    fraction_sorted: ArrayLike = 1.0,
    net_efficiency: float = 1.0,
) -> Floats:
    """Eggs/m2 = count x tow depth / volume filtered / fraction sorted / net efficiency.

    NaN, for a tow that was not sampled, stays NaN.

    Args:
        count: the eggs counted in each tow.
        depth_m: the depth that the tow reached.
        volume_m3: the water filtered.
        fraction_sorted: the part of the sample that was counted, from 0 to 1.
        net_efficiency: the part of the eggs in its path that the net keeps, from 0 to 1.

    Example:
        >>> egg_density([0, 3], depth_m=20, volume_m3=5).tolist()
        [0.0, 12.0]
    """
    eggs, depth, volume, fraction = as_matching_numbers(
        count=count, depth_m=depth_m, volume_m3=volume_m3, fraction_sorted=fraction_sorted
    )
    if (eggs < 0).any() or (depth <= 0).any() or (volume <= 0).any():
        raise InputError(
            "A count is negative, or a depth or volume is not above 0.\n"
            "Correct it, or use NaN for a tow that was not sampled."
        )
    if ((fraction <= 0) | (fraction > 1)).any() or not 0 < net_efficiency <= 1:
        raise InputError(
            "A fraction sorted or the net efficiency is out of range.\nGive above 0 and at most 1."
        )
    return eggs * depth / volume / fraction / net_efficiency
