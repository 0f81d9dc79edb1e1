"""What each tow adds to a sum of eggs, and whether one of them decides a verdict."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from depm_geo.arrays import Floats, Geometries
from depm_geo.spatial.positions import positions_of
from depm_geo.surfaces.balanced import EggMap
from depm_geo.surfaces.eggs_in import covered_areas

# The margin of a figure that one tow rules is wider than that of the other tows alone would be.
_WIDEST_MARGIN = np.log(4)
_NEIGHBOURS = 4  # the tows that stand in for one that is left out


def deciding_tow(ours: Floats, theirs: Floats, lost: Floats, margin: float) -> int | None:
    """The tow without which one of two sums would no longer be surely the larger; or None.

    The lead is the logarithm of their ratio. A tow decides if it makes over half of the lead, and
    what is left is within the margin of error.

    Args:
        ours: what each tow adds to one sum.
        theirs: what each adds to the other.
        lost: the share of each tow's part that goes if the tow is left out.
        margin: from the lead to the nearer limit of its 95% interval.

    >>> even = np.ones(3)
    >>> deciding_tow(np.array([1.0, 90, 1]), even, even, 0.5)
    1
    >>> print(deciding_tow(9 * even, even, even, 0.5))
    None
    """
    if ours.sum() < theirs.sum():
        ours, theirs = theirs, ours
    tiny = 1e-4 * ours.sum()  # keeps a lead over no eggs finite
    if not tiny > 0:
        return None
    lead = np.log(ours.sum() / (theirs.sum() + tiny))
    without = np.log((ours.sum() - lost * ours + tiny) / (theirs.sum() - lost * theirs + tiny))
    tow = int(without.argmin())
    return tow if without[tow] < min(lead / 2, margin, _WIDEST_MARGIN) else None


class TowParts:
    """The balanced eggs of some polygons, by the tow that they are from.

    With the `effort` in each raster cell, they are the eggs times the effort. Nothing is computed
    until it is wanted.
    """

    def __init__(self, eggs: EggMap, polygons: Geometries, effort: Floats | None = None) -> None:
        self._eggs, self._polygons, self._effort = eggs, polygons, effort

    @cached_property
    def _by_raster_cell(self) -> tuple[csr_array, Floats]:
        """(tows, raster cells) of the amounts; and the square metres of water in each cell."""
        surface, positions = self._eggs.own_balanced, positions_of(self._eggs.stations)
        cover = covered_areas(self._eggs.cells.geometry.to_numpy(), surface.grid)
        water_m2 = cover.sum(axis=0).clip(min=1e-9)
        per_m2 = np.nan_to_num(surface.values).ravel()
        if self._effort is not None:
            per_m2 = per_m2 * self._effort.ravel() / water_m2
        # The tows at one position share its cell by their densities.
        density = self._eggs.stations["density"].to_numpy()
        together = np.bincount(positions.of_tow, density)[positions.of_tow]
        share = density / np.where(together > 0, together, 1)
        return csr_array(cover[positions.of_tow] * share[:, None] * per_m2), water_m2

    @cached_property
    def lost_without(self) -> Floats:
        """The share of each tow's eggs that goes if its nearest tows stand for its water.

        A tow in a hot spot that its neighbours bear out loses little, and a lone one loses all.
        """
        xy = self._eggs.stations.get_coordinates().to_numpy()
        density = self._eggs.stations["density"].to_numpy()
        count = min(_NEIGHBOURS, len(xy) - 1)
        with_itself = KDTree(xy).query(xy, k=count + 1)[1]
        around = (density[with_itself].sum(axis=1) - density) / count
        return (1 - around / np.where(density > 0, density, np.inf)).clip(0, 1)

    def inside(self, place: int) -> Floats:
        """Each tow's part of the polygon at this place in the list."""
        amounts, water_m2 = self._by_raster_cell
        covered = covered_areas(self._polygons[[place]], self._eggs.surface.grid).toarray()[0]
        return amounts @ (covered / water_m2).clip(max=1)

    def outside(self, place: int) -> Floats:
        return (self._by_raster_cell[0].sum(axis=1) - self.inside(place)).clip(min=0)

    def change_in_share(self, place: int, tow: int) -> float:
        """How far the polygon's share of the whole moves if the tow is left out."""
        inside, whole = self.inside(place), self._by_raster_cell[0].sum(axis=1)
        lost = self.lost_without[tow]
        without = (inside.sum() - lost * inside[tow]) / (whole.sum() - lost * whole[tow] or np.inf)
        return float(without - inside.sum() / whole.sum())

    def name(self, tow: int) -> str:
        stations = self._eggs.stations
        return str(stations["station"].iloc[tow]) if "station" in stations else f"sample {tow + 1}"
