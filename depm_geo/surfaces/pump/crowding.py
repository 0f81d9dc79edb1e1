"""The sign that tows were added where eggs were seen, which makes their sum too high.

An added tow's Voronoi cell reaches into water that was passed over for having no eggs. Closer
stations over a whole zone do no such harm, as the tows on its edge are like their neighbours.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree
from shapely import MultiPolygon

from depm_geo.arrays import Floats
from depm_geo.messages import warn
from depm_geo.spatial.grid import sample_points
from depm_geo.spatial.outline import far_from_stations
from depm_geo.spatial.positions import positions_of
from depm_geo.surfaces.balanced import EggMap

_MUCH = 0.15  # of the eggs
_BEYOND_CHANCE = 3.0  # standard errors of a rank correlation
_FEWEST_CROWDED = 5
_NEARLY_ALL = 0.85  # of the tows
_MUCH_GAP = 0.25  # of the water
_CANDIDATES = 24  # the nearest tows, of which one takes each point


def warn_if_crowded(nets: EggMap) -> None:
    """Warn if tows seem to have followed the eggs, and their cells hold too much water."""
    xy, density = positions_of(nets.stations).xy, nets.cells["density"].to_numpy()
    if len(xy) < 2 * _FEWEST_CROWDED:
        return
    water = nets.surface.area
    excess = max(_excess_by_added_tows(xy, density, water), _excess_by_gaps(xy, density, water))
    if excess > _MUCH:
        warn(
            "crowded_tows",
            "Tows crowd where the eggs are, and they stand for water that was thinly sampled or "
            "passed over. If they were made because eggs were seen, the eggs and any biomass are "
            f"too high, by roughly {excess:.0%}. Give the pump's samples with --underway, or keep "
            "only the planned tows with --where.",
            eggs=excess,
            brief="Tows crowd where the eggs are, so it may be too high",
        )


def _excess_by_added_tows(xy: Floats, density: Floats, water: MultiPolygon) -> float:
    """The share by which the eggs are too high; 0 unless richer tows have closer neighbours."""
    tows = KDTree(xy)
    spacing = tows.query(xy, k=3)[0][:, 2]  # to the second neighbour, as the first may be a repeat
    ranks = pd.DataFrame({"spacing": spacing, "density": density}).rank()
    if not -ranks.corr().iloc[0, 1] * np.sqrt(len(xy) - 1) > _BEYOND_CHANCE:
        return 0.0

    # The same water, shared out again so that a tow with close neighbours does not reach as far.
    distance, near = tows.query(sample_points(water), k=min(_CANDIDATES, len(xy)))
    best = np.argmin(distance / np.sqrt(spacing[near]), axis=1)
    nearest, fairer = near[:, 0], near[np.arange(len(near)), best]
    crowded = np.unique(nearest[spacing[fairer] > 2 * spacing[nearest]])
    if len(crowded) < _FEWEST_CROWDED:
        return 0.0
    return float(density[nearest].sum() / (density[fairer].sum() or np.inf) - 1)


def _excess_by_gaps(xy: Floats, density: Floats, water: MultiPolygon) -> float:
    """The same, if nearly every tow had eggs while much of the water had no tow at all."""
    if np.mean(density > 0) < _NEARLY_ALL:
        return 0.0
    points = sample_points(water)
    far, eggs = far_from_stations(xy, points)[0], density[KDTree(xy).query(points)[1]]
    return float(eggs[far].sum() / (eggs[~far].sum() or np.inf)) if far.mean() > _MUCH_GAP else 0.0
