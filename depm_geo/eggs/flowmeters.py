"""Checking a pair of flowmeters against each other and the wire length (Steer et al. 2017)."""

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.arrays import (
    Flags,
    Floats,
    as_matching_numbers,
)
from depm_geo.errors import InputError

MOST_DIFFERENCE = 500.0  # flowmeter units


def check_paired_meters(
    first: ArrayLike, second: ArrayLike, wire_m: ArrayLike
) -> tuple[Floats, Flags]:
    """Correct the readings of two flowmeters that disagree.

    The (n, 2) readings with faulty ones replaced, and which those are.

    Where a pair differs by over 500 units, the reading further from the regression of reading on
    wire length, fitted to the pairs that agree, is replaced by that regression's value.

    Args:
        first: each tow's reading of one flowmeter, in the meter's units.
        second: those of the other.
        wire_m: the metres of wire that were let out.

    Example:
        >>> first, second = [1000, 2000, 3000, 400], [1000, 2000, 3000, 2450]
        >>> check_paired_meters(first, second, [20, 40, 60, 50])[0][3]
        array([2500., 2450.])
    """
    *meters, wire = as_matching_numbers(first=first, second=second, wire_m=wire_m)
    readings = np.column_stack(meters)
    gap = np.abs(readings[:, 0] - readings[:, 1])
    faulty = np.zeros(readings.shape, dtype=bool)
    if not (differ := gap > MOST_DIFFERENCE).any():
        return readings, faulty
    good = (gap <= MOST_DIFFERENCE) & np.isfinite(wire)
    if np.isnan(wire[differ]).any() or good.sum() < 3:
        raise InputError(
            f"the flowmeters differ by over {MOST_DIFFERENCE:g} units, and there are too few wire "
            "lengths to tell which is right"
        )
    if np.ptp(wire[good]) == 0:  # one wire length gives no slope: take the line through the origin
        expected = wire * readings[good].mean() / wire[good][0]
    else:
        expected = np.polyval(np.polyfit(wire[good], readings[good].mean(axis=1), 1), wire)
    faulty[differ, np.abs(readings - expected[:, None])[differ].argmax(axis=1)] = True
    return np.where(faulty, expected[:, None], readings), faulty
