"""The official estimator of the ICES egg surveys: the mean of the tows in each rectangle."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.constants import M2_PER_KM2
from depm_geo.resampling import estimate_of_amount
from depm_geo.spatial.geometry import intersection, union
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import WGS84, lonlat_of
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.uncertainty import less_errors
from depm_geo.uncertainty.survey_intervals import Intervals

_SIDES = [(-1, 0), (1, 0), (0, -1), (0, 1)]
_CORNERS = [(-1, -1), (-1, 1), (1, -1), (1, 1)]


@dataclass(frozen=True, eq=False)
class Rectangles:
    """The `table` has `name` and `sea_area_km2`, and `places` the column and row of each on a grid
    of `step` degrees from a south-west `corner`."""

    label: str
    table: pd.DataFrame
    places: Ints
    corner: Floats
    step: Floats

    def of_tows(self, tows: gpd.GeoDataFrame) -> Ints:
        """Each tow's rectangle, or -1. One on an edge goes to the east or the north."""
        lonlat = lonlat_of(tows) - self.corner
        lonlat[:, 0] = np.round(lonlat[:, 0], 9) % 360
        return self._at(np.floor(np.round(lonlat / self.step, 7)).astype(int))

    def _at(self, places: Ints) -> Ints:
        known = pd.MultiIndex.from_arrays(self.places.T)
        return known.get_indexer(pd.MultiIndex.from_arrays(places.T))

    def _neighbours(self) -> Ints:
        """(8, rectangles): those at each side and then each corner, or -1 for one off the grid."""
        return np.array([self._at(self.places + to) for to in _SIDES + _CORNERS])

    def _is_filled(self, is_sampled: Flags) -> Flags:
        sides = np.append(is_sampled, False)[self._neighbours()[: len(_SIDES)]]
        return ~is_sampled & (sides.sum(axis=0) >= 2)

    def weights_m2(self, tows: gpd.GeoDataFrame) -> Floats:
        """The sea that each tow stands for. The estimate is these times the tows' densities."""
        of_tow = self.of_tows(tows)
        n_tows = np.bincount(of_tow[of_tow >= 0], minlength=len(self.table))
        sea_m2 = M2_PER_KM2 * self.table[col.SEA_AREA_KM2].to_numpy()
        neighbours, stands_for = self._neighbours(), sea_m2.copy()
        for filled in np.flatnonzero(self._is_filled(n_tows > 0)):
            sampled = [each for each in neighbours[:, filled] if each >= 0 and n_tows[each]]
            stands_for[sampled] += sea_m2[filled] / len(sampled)
        return np.where(of_tow >= 0, stands_for[of_tow] / n_tows[of_tow].clip(min=1), 0)

    def estimate(self, tows: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """The rectangles that were sampled or `filled` in, with their `density` and `eggs`.

        One with no tow is filled in if two of its sides are sampled, with the mean of the sampled
        among its eight neighbours.
        """
        found = tows["density"].groupby(self.of_tows(tows)).agg(["mean", "size"])
        found = found.reindex(range(len(self.table)))
        means = np.append(found["mean"], np.nan)  # the last is for neighbours off the grid
        around = pd.DataFrame(means[self._neighbours()])
        filled = self._is_filled(found["mean"].notna().to_numpy())
        layer = self.table.assign(
            n_tows=found["size"].fillna(0).astype(int),
            filled=filled,
            density=found["mean"].mask(filled, around.mean()),
        )
        layer["eggs"] = layer["density"] * layer[col.SEA_AREA_KM2] * M2_PER_KM2
        low, high = (self.corner + (self.places + side) * self.step for side in (0, 1))
        layer = gpd.GeoDataFrame(layer, geometry=shapely.box(*low.T, *high.T), crs=WGS84)
        return layer.dropna(subset="density").reset_index(drop=True)


def drawn_rectangle_eggs(
    layer: gpd.GeoDataFrame, weights_m2: Floats, spawning: SpawningMap, intervals: Intervals
) -> Floats | None:
    """Draws of the true eggs in the `layer`, from the estimator's errors on repeats of the survey.

    The file's sea area may differ a little from the mapped water, so the truth is scaled to it.
    """
    water = intersection(union(layer.geometry), spawning.surface.area)
    sea_m2, fields = weights_m2.sum(), intervals.fields
    if intervals.empty:
        return sea_m2 * intervals.empty.densities(water)
    if fields is None or water.is_empty:
        return None
    truth = fields.eggs_in(fields.mesh.cover([water])) * sea_m2 / water.area
    by_position = np.bincount(positions_of(spawning.stations).of_tow, weights_m2)
    repeats = by_position[None, :] @ fields.repeats
    estimate = np.array([layer["eggs"].sum()])
    return less_errors.balanced_eggs(estimate, truth, repeats, fields.eggs_behind_one(sea_m2))[0]


def rectangle_totals(layer: gpd.GeoDataFrame, draws: Floats | None = None) -> pd.DataFrame:
    """One row, for the result of `Rectangles.estimate`. With `draws`, its eggs have limits."""
    filled, eggs = layer["filled"], layer["eggs"].sum()
    row = {
        col.N_SAMPLED: int((~filled).sum()),
        col.N_FILLED: int(filled.sum()),
        col.SEA_AREA_KM2: layer[col.SEA_AREA_KM2].sum(),
        col.TOTAL_EGGS: eggs,
        col.FILLED_IN_PCT: 100 * layer["eggs"][filled].sum() / (eggs or np.nan),
    }
    if draws is not None:
        row |= estimate_of_amount(eggs, draws).as_columns(col.TOTAL_EGGS)
    return pd.DataFrame([row])
