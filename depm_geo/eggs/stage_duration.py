"""Daily production from the eggs of the first stage, and how long that stage lasts."""

import math

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.messages import did_you_mean

# A and B of exp(A - B ln T) hours, as in the 2019 scripts of the ICES working group WGMEGS.
CURVES = {
    "mackerel": (6.90, 1.31),  # Mendiola et al. 2006
    "mackerel_lockwood": (7.759, 1.614),  # Lockwood et al. 1977
    "horse_mackerel": (7.713, 1.608),  # Pipe et al.
}
_MOST_HOURS = 30 * 24


def stage_hours(celsius: ArrayLike, curve: str) -> Floats:
    """How long the first stage lasts, by a named curve or by "A,B".

    >>> stage_hours([10], "mackerel").round(1).tolist()
    [48.6]
    """
    a, b = curve_numbers(curve)
    return np.exp(a - b * np.log(np.asarray(celsius, dtype=float)))


def curve_numbers(curve: str) -> tuple[float, float]:
    try:
        a, b = CURVES.get(curve.strip().lower()) or map(float, curve.split(","))
    except ValueError:
        a = b = math.nan
    if not (0 <= b < 10 and 0 < a - b * math.log(15) < math.log(_MOST_HOURS)):
        raise InputError(
            f"stage_duration cannot be '{curve}'.{did_you_mean(curve, CURVES)}\nGive "
            f"{', '.join(CURVES)}, or A,B of exp(A - B ln T) hours, such as 6.90,1.31."
        )
    return a, b
