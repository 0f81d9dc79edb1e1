"""Numbers as a reader would say them, with no exponents."""

import math

import numpy as np

_SCALES = {18: "quintillion", 15: "quadrillion", 12: "trillion", 9: "billion", 6: "million"}


def rounded(value: float) -> str:
    """Three significant figures, as a reader would say them.

    >>> [rounded(x) for x in (6180.4, 968.6, 49.52, 0.0341, 0, 2.29e10)]
    ['6,180', '969', '49.5', '0.0341', '0', '22.9 billion']
    """
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else "unknown" if math.isnan(value) else "unbounded"
    value = float(f"{value:.3g}")
    size = math.floor(math.log10(abs(value)))
    if scale := next((power for power in _SCALES if size >= power), None):
        return f"{rounded(value / 10**scale)} {_SCALES[scale]}"
    return f"{value:,.{min(max(2 - size, 0), 4)}f}"


def in_full(value: float) -> str:
    """Five significant figures in digits alone, as they would be typed into a setting.

    >>> [in_full(x) for x in (190004.2, 0.000012345678, 0)]
    ['190000', '0.000012346', '0']
    """
    return np.format_float_positional(value, precision=5, fractional=False, trim="-")


def unit_for(largest: float) -> tuple[float, str]:
    """The size and the name of a unit in which numbers up to the largest are short.

    >>> unit_for(2.3e10), unit_for(5e5)
    ((1000000000.0, 'billions'), (1.0, ''))
    """
    for power, name in _SCALES.items():
        if largest >= 10**power:
            return 10.0**power, f"{name}s"
    return 1.0, ""
