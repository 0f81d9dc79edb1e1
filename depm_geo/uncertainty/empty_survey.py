"""How many eggs a survey may have missed, if none of its tows caught any.

A tow through m square metres of sea, in which the mean density is d, is empty with the negative
binomial chance (1 + c m d)^(-1/c). The clumping c is known from the other surveys of a series.
The upper 95% limit is the d at which all the tows would be empty one time in 20:

    sum over tows of ln(1 + c m d) / c = ln 20

With no clumping that is d = 3 / sum(m). It does not cover a patch that lay between the tows.
"""

from dataclasses import dataclass
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from depm_geo.arrays import Floats, Geometries
from depm_geo.constants import M2_PER_KM2
from depm_geo.surfaces.standard_area import tow_sizes_m2

# Half of the draws are 0 (a mid-P interval), so the middle 95% of them ends at the limit above.
_CHANCES_OF_NO_EGG = (2 - np.linspace(0, 2, 1001)).clip(1e-3, 1)
_NO_USE = 100  # times the limit with no clumping: a few tows of very patchy eggs set no limit


class UsualCatches(NamedTuple):
    """What a run's surveys with eggs show: the squared CV between their tows beyond counting error,
    and the density that one egg stands for. The second serves tows whose size is not known."""

    clumping: float = 0.0
    one_egg: float = np.nan


def usual_catches(tows: pd.DataFrame) -> UsualCatches:
    """The medians over the surveys. With no counts, one egg is taken to be a low density."""
    found = []
    for _, own in tows.groupby(tows.get("survey", pd.Series("", tows.index))):
        density = own["density"]
        if len(own) > 1 and density.any():
            one_egg = own["one_egg"].mean() if "one_egg" in own else np.nan
            if np.isnan(one_egg):
                one_egg = density[density > 0].quantile(0.1)
            beyond_counting = density.var() - one_egg * density.mean()
            found.append((max(beyond_counting / density.mean() ** 2, 0), one_egg))
    return UsualCatches(*np.median(found, axis=0)) if found else UsualCatches()


@dataclass(frozen=True, eq=False)
class EmptySurvey:
    """Each tow's place, the eggs that it would catch at a density of 1, and its sea surface."""

    points: Geometries
    catch_at_one: Floats
    tow_m2: Floats
    clumping: float

    def eggs(self, water: Geometries) -> Floats:
        """(polygons, draws) of the true eggs. A polygon that holds no tow has NaN."""
        return np.array([each.area * self.densities(each) for each in water])

    def catching_area_km2(self, water: Geometries, standard_m2: float | None) -> Floats:
        """Likewise, of the water where the standard tow, or a usual one, would catch an egg."""
        size = 1.0 if standard_m2 is None else standard_m2 / self.tow_m2
        catch_at_one = np.nanmedian(size * self.catch_at_one)
        rows = []
        for each in water:
            chance = -np.expm1(-self._surprise(catch_at_one * self.densities(each)))
            rows.append(chance * each.area / M2_PER_KM2)
        return np.array(rows)

    def densities(self, water: shapely.Geometry) -> Floats:
        """Draws of the mean density in the water, from the tows in it."""
        shapely.prepare(water)
        catch_at_one = self.catch_at_one[shapely.dwithin(water, self.points, 1.0)]
        if len(catch_at_one):
            trials = np.geomspace(1e-4, 3 * _NO_USE, 300) / catch_at_one.sum()
            surprise = np.array([self._surprise(x * catch_at_one).sum() for x in trials])
            if surprise[-1] >= np.log(20):
                return np.interp(-np.log(_CHANCES_OF_NO_EGG), surprise, trials, left=0)
        return np.full(len(_CHANCES_OF_NO_EGG), np.nan)

    def _surprise(self, expected: Floats) -> Floats:
        """Minus the logarithm of the chance that a tow which expects so many eggs has none."""
        if self.clumping == 0:
            return expected
        return np.log1p(self.clumping * expected) / self.clumping


def empty_survey(tows: gpd.GeoDataFrame, usual: UsualCatches) -> EmptySurvey | None:
    """For tows with no eggs. None if nothing shows how much sea a tow samples."""
    one_egg = tows.get("one_egg", pd.Series(np.nan, tows.index))
    one_egg = one_egg.fillna(one_egg.median() if one_egg.count() else usual.one_egg)
    if one_egg.isna().any():
        return None
    tow_m2 = tow_sizes_m2(tows).to_numpy(float)
    return EmptySurvey(tows.geometry.to_numpy(), 1 / one_egg.to_numpy(), tow_m2, usual.clumping)
