"""How far another choice of neighbours would move the headline figures, from a sample of points."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import Geometry

from depm_geo.arrays import Floats
from depm_geo.constants import TOTAL
from depm_geo.messages import Details
from depm_geo.spatial.grid import sample_points
from depm_geo.spatial.kriging.ordinary import Kriging
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import Measured

_SMALL_PART = 0.25  # a change in a stratum is set against at least this share of the total


@dataclass(frozen=True)
class Change:
    """The largest change in each answer, and the largest of them all in `words`."""

    effects: Details
    words: str


class Headlines:
    """The spawning area and the eggs of each stratum and of all, and the closures' share."""

    def __init__(self, spawning: SpawningMap, strata: Measured, closed: Geometry | None) -> None:
        self._spawning, self._names = spawning, list(strata.table["stratum"])
        self.points = sample_points(spawning.surface.area)
        shapes = [*strata.water, shapely.MultiPolygon() if closed is None else closed]
        shapely.prepare(shapes)
        self._inside = np.array([shapely.contains_xy(shape, self.points) for shape in shapes])

    def _figures(self, kriging: Kriging) -> Floats:
        """(spawning area or eggs, shapes). The eggs are by Voronoi cells."""
        spawning = kriging(self.points) > self._spawning.threshold
        if kriging.waterways is None:
            nearest = KDTree(kriging.positions.xy).query(self.points)[1]
        else:
            nearest = kriging.waterways.nearest(self.points, 1)[:, 0]
        return np.array([spawning, kriging.values[nearest]]) @ self._inside.T

    def change(self, before: Kriging, after: Kriging) -> Change:
        old, new = self._figures(before), self._figures(after)
        area, eggs = (
            self._largest("spawning area", old[0], new[0]),
            self._largest("eggs", old[1], new[1]),
        )
        closures = 0.0, "no figure"
        if old[1, -2] > 0 and new[1, -2] > 0:
            was, now = (each[-1] / each[-2] for each in (old[1], new[1]))
            words = f"the closures' share of the eggs by {100 * (now - was):+.1f} points"
            closures = abs(now - was), words
        words = max(closures, area, eggs, key=lambda change: change[0])[1]
        return Change({"area": area[0], "eggs": eggs[0], "closures": closures[0]}, words)

    def _largest(self, what: str, was: Floats, now: Floats) -> tuple[float, str]:
        """The largest change in the total or in a stratum, as a share and in words."""
        changes = [(0.0, "no figure")]
        for name, a, b in zip(self._names[::-1], was[-2::-1], now[-2::-1], strict=True):
            if was[-2] > 0:
                where = "" if name == TOTAL else f" in {name}"
                by = f"by {b / a - 1:+.1%}" if a else "up from none"
                size = abs(b - a) / max(a, _SMALL_PART * was[-2])
                changes.append((size, f"the {what}{where} {by}"))
        return max(changes, key=lambda change: change[0])
