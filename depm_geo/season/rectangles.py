"""The official estimator of the ICES egg surveys: the mean of the tows in each rectangle."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from depm_geo import columns as col
from depm_geo.arrays import Floats, Ints
from depm_geo.constants import M2_PER_KM2
from depm_geo.spatial.projection import WGS84, lonlat_of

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

    def estimate(self, tows: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """The rectangles that were sampled or `filled` in, with their `density` and `eggs`.

        One with no tow is filled in if two of its sides are sampled, with the mean of the sampled
        among its eight neighbours.
        """
        found = tows["density"].groupby(self.of_tows(tows)).agg(["mean", "size"])
        found = found.reindex(range(len(self.table)))
        means = np.append(found["mean"], np.nan)  # the last is for neighbours off the grid
        around = pd.DataFrame([means[self._at(self.places + to)] for to in _SIDES + _CORNERS])
        filled = found["mean"].isna() & (around[: len(_SIDES)].count() >= 2)
        layer = self.table.assign(
            n_tows=found["size"].fillna(0).astype(int),
            filled=filled,
            density=found["mean"].mask(filled, around.mean()),
        )
        layer["eggs"] = layer["density"] * layer[col.SEA_AREA_KM2] * M2_PER_KM2
        low, high = (self.corner + (self.places + side) * self.step for side in (0, 1))
        layer = gpd.GeoDataFrame(layer, geometry=shapely.box(*low.T, *high.T), crs=WGS84)
        return layer.dropna(subset="density").reset_index(drop=True)


def rectangle_totals(layer: gpd.GeoDataFrame) -> pd.DataFrame:
    """One row, for the result of `Rectangles.estimate`."""
    filled, eggs = layer["filled"], layer["eggs"].sum()
    row = {col.N_SAMPLED: int((~filled).sum()), col.N_FILLED: int(filled.sum())}
    row |= {col.SEA_AREA_KM2: layer[col.SEA_AREA_KM2].sum(), col.TOTAL_EGGS: eggs}
    return pd.DataFrame(
        [row | {col.FILLED_IN_PCT: 100 * layer["eggs"][filled].sum() / (eggs or np.nan)}]
    )
