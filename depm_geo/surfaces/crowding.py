"""The sign that tows were added where eggs were seen, which makes their sum too high.

An added tow's Voronoi cell reaches into water that was passed over for having no eggs. Closer
stations over a whole zone do no such harm, as the tows on its edge are like their neighbours.
"""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from depm_geo.messages import warn
from depm_geo.spatial.grid import sample_points
from depm_geo.spatial.positions import positions_of
from depm_geo.surfaces.balanced import EggMap

_MUCH = 0.15  # of the eggs
_BEYOND_CHANCE = 3.0  # standard errors of a rank correlation
_FEWEST_CROWDED = 5
_CANDIDATES = 24  # the nearest tows, of which one takes each point


def warn_if_crowded(nets: EggMap) -> None:
    """Warn if tows with more eggs have closer neighbours, and their cells hold too much water."""
    xy, density = positions_of(nets.stations).xy, nets.cells["density"].to_numpy()
    if len(xy) < 2 * _FEWEST_CROWDED:
        return
    tows = KDTree(xy)
    spacing = tows.query(xy, k=3)[0][:, 2]  # to the second neighbour, as the first may be a repeat
    ranks = pd.DataFrame({"spacing": spacing, "density": density}).rank()
    if not -ranks.corr().iloc[0, 1] * np.sqrt(len(xy) - 1) > _BEYOND_CHANCE:
        return

    # The same water, shared out again so that a tow with close neighbours does not reach as far.
    distance, near = tows.query(sample_points(nets.surface.area), k=min(_CANDIDATES, len(xy)))
    best = np.argmin(distance / np.sqrt(spacing[near]), axis=1)
    nearest, fairer = near[:, 0], near[np.arange(len(near)), best]
    crowded = np.unique(nearest[spacing[fairer] > 2 * spacing[nearest]])
    excess = density[nearest].sum() / (density[fairer].sum() or np.inf) - 1
    if excess > _MUCH and len(crowded) >= _FEWEST_CROWDED:
        warn(
            f"Tows crowd where the eggs are, and the cells of {len(crowded):,} of them reach into "
            "thinly sampled water. If they were added because eggs were seen, the eggs and any "
            f"biomass are too high, by {excess:.0%} or more. Give the pump's samples with "
            "--underway, or keep only the planned tows with --where.",
            excess,
        )
