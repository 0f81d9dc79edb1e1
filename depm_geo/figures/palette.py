"""The colours that the figures, the report and the GIS styles share. All suit colour blindness."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise
from typing import Any

import numpy as np

from depm_geo.surfaces.contour import band_levels, band_name
from depm_geo.surfaces.kriged import Raster

# ColorBrewer's ramps, by Cynthia Brewer. They are here so that GIS styles need no matplotlib.
_YL_OR_BR = "ffffe5 fff7bc fee391 fec44f fe9929 ec7014 cc4c02 993404 662506"
_YL_OR_RD = "ffffcc ffeda0 fed976 feb24c fd8d3c fc4e2a e31a1c bd0026 800026"
_PURPLES = "fcfbfd efedf5 dadaeb bcbddc 9e9ac8 807dba 6a51a3 54278f 3f007d"


def _along(ramp: str, share: float) -> str:
    """In 256 steps, as in matplotlib.

    >>> _along(_YL_OR_BR, 0.88)
    '#963304'
    """
    channels = np.frombuffer(bytes.fromhex(ramp), np.uint8).reshape(-1, 3).T
    place, stops = int(256 * share) / 255, np.linspace(0, 1, channels.shape[1])
    return "#" + bytes(round(np.interp(place, stops, each)) for each in channels).hex()


LAND, COAST = "#d9d6cd", "#85827a"
WATER, WATER_EDGE = "#dcecf5", "#5b7f95"
CONTOUR, STRATA, CLOSURES, ZONES = "#7f2704", "#333333", "#0a55b0", "#007a5a"
PUMP, TRACK = "#007a5a", "#8c8c8c"  # an underway pump's samples with eggs, and its others
TOO_FEW = "#f4f4f4"  # water with too few surveys to judge
MISSED = "#8a7fb8"  # usual water that a survey did not reach
PROPOSED = "#5e2b97"
PLANS = [CLOSURES, PROPOSED, "#007a5a", "#c51b7d", "#000000"]
# Okabe and Ito's set, for lines and points.
SERIES = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
CHANCES = [0, 0.05, 0.25, 0.5, 0.75, 0.95, 1]
CHANCE_COLOURS = [_along(_PURPLES, x) for x in np.linspace(0.05, 0.9, 6)]
Class = tuple[float, str, str]  # its top value, its colour and its label
RECURRENCE_CLASSES: list[Class] = [(0, WATER, "never")] + [
    (top / 100, _along(_YL_OR_RD, top / 110), f"{low} to {top}%")
    for low, top in pairwise([0, 10, 25, 50, 75, 100])
]


def plan_colours(plans: Iterable[str]) -> dict[str, str]:
    """The colour of each plan of closures, in the order in which they first appear."""
    return dict(zip(dict.fromkeys(plans), cycle(PLANS)))


@dataclass(frozen=True)
class Scale:
    """Classes of density that start at the `levels`, in our colours or those of a `cmap`."""

    levels: Sequence[float]
    cmap: Any = None

    def colours(self, lows: Iterable[float]) -> list[str]:
        """The colour of the class that starts at each of these levels."""
        shares = np.linspace(0.1, 0.88, max(len(self.levels), 4))[-len(self.levels) :]
        shares = np.interp(list(lows), self.levels, shares)
        if self.cmap is None:
            return [_along(_YL_OR_BR, share) for share in shares]
        from matplotlib import colormaps, colors

        return [colors.to_hex(colormaps.get_cmap(self.cmap)(share)) for share in shares]

    @property
    def classes(self) -> list[Class]:
        """All of them, from the water that is below the first level."""
        lows, tops = self.levels, [*self.levels[1:], np.inf]
        below = (lows[0], WATER, f"{lows[0]:g} or less" if lows[0] else "none")
        return [below, *zip(tops, self.colours(lows), map(band_name, lows, tops), strict=True)]


@dataclass(frozen=True)
class MapStyle:
    """A user's choice of matplotlib colours, and of the levels between classes; None for ours."""

    cmap: Any = None
    levels: Sequence[float] | None = None

    def scale(self, usual: Sequence[float]) -> Scale:
        return Scale(usual if self.levels is None else self.levels, self.cmap)


USUAL = MapStyle()
# For where the eggs usually lie, as a multiple of their mean density.
USUAL_CLASSES = Scale([0.1, 0.3, 1, 2, 4]).classes


def season_scale(raster: Raster, style: MapStyle = USUAL) -> Scale:
    """For eggs over a whole season, which have a scale of their own and no threshold."""
    return style.scale(band_levels(0, float(np.nanmax(raster.values))))
