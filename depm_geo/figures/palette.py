"""The colours that the figures, the report and the GIS styles share. All suit colour blindness."""

from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex
from numpy.typing import ArrayLike

from depm_geo.surfaces.contour import band_levels, band_name
from depm_geo.surfaces.kriged import Raster

LAND, COAST = "#d9d6cd", "#85827a"
WATER, WATER_EDGE = "#dcecf5", "#5b7f95"
CONTOUR, STRATA, CLOSURES, ZONES = "#7f2704", "#333333", "#0a55b0", "#007a5a"
PROPOSED = "#5e2b97"
# Okabe and Ito's set, for lines and points.
SERIES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
CHANCES = [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1]
CHANCE_COLOURS = [to_hex(colormaps["Purples"](x)) for x in np.linspace(0.05, 0.9, 6)]
Class = tuple[float, str, str]  # its top value, its colour and its label
RECURRENCE_CLASSES: list[Class] = [(0, WATER, "never")] + [
    (top / 100, to_hex(colormaps["YlOrRd"](top / 110)), f"{low} to {top}%")
    for low, top in pairwise([0, 10, 25, 50, 75, 100])
]


def density_classes(raster: Raster, threshold: float, darkest: float) -> list[Class]:
    """The bands of the maps, as far as this raster's highest density."""
    lows = band_levels(threshold, min(float(np.nanmax(raster.values)), 1.5 * darkest))
    tops = [*lows[1:], np.inf]
    return [(threshold, WATER, f"{threshold:g} or less")] + [
        (top, colour, band_name(low, top))
        for low, top, colour in zip(lows, tops, band_colours(lows, darkest), strict=False)
    ]


def band_colours(lows: ArrayLike, darkest: float) -> list[str]:
    """Colour goes by density, over three and a half decades, and not by a band's rank."""
    decades = np.log10(np.maximum(lows, 1e-300) / (darkest or 1))
    return [to_hex(c) for c in colormaps["YlOrBr"](np.interp(decades, [-3.5, 0], [0.05, 0.88]))]
