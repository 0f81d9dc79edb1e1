"""The probability that the true egg density exceeds the threshold."""

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from depm_geo.arrays import Floats, chunks
from depm_geo.messages import note
from depm_geo.parallel import core_count
from depm_geo.spatial.waterways import crosses
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.uncertainty.fields.egg_fields import EggFields

_NEAREST = 6


def exceedance(spawning: SpawningMap, fields: EggFields) -> Floats | None:
    """A raster on the surface's grid, NaN outside the survey area.

    Log density is close to normal, so its z score at the mesh points is what is interpolated.
    """
    if spawning.threshold == 0:
        note("The fitted field is nowhere exactly 0, so a threshold of 0 has no probability map.")
        return None
    mesh, grid, ways = fields.mesh, spawning.surface.grid, spawning.surface.predict.waterways
    score = np.empty(len(mesh.xy))
    for part in chunks(*fields.truth.shape):
        logs = np.log(fields.truth[part] / spawning.threshold, dtype=float)
        score[part] = logs.mean(axis=1) / (logs.std(axis=1) + 1e-6)
    score = score.clip(-6, 6)
    rows, columns = np.nonzero(grid.mask(spawning.surface.area))
    chance, tree = np.full(grid.shape, np.nan, dtype=np.float32), KDTree(mesh.xy)
    ranks = list(range(1, min(_NEAREST, len(score)) + 1))
    for part in chunks(len(rows), 4 * _NEAREST):
        xy = grid.xy(rows[part], columns[part])
        distance, near = tree.query(xy, k=ranks, workers=core_count())
        # Weights that fall to nothing at the furthest point leave no steps in the map.
        weight = (1 - distance / (1.001 * distance[:, -1:] + 1e-9)) ** 2
        if ways is not None:
            coastal = ways.clearance(xy, distance.max()) < distance[:, -1]
            hidden = crosses(ways.land, xy[coastal, None], mesh.xy[near[coastal]])
            weight[coastal] *= np.where(hidden, 1e-12, 1)
        chance[rows[part], columns[part]] = ndtr(np.average(score[near], 1, weight))
    return chance
