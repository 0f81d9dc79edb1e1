"""The standard area: the water in which one stated tow would catch an egg.

The kriged area grows with the gaps between stations, and the Voronoi area shrinks with the net.
This one does neither. Each tow is thinned to the standard's size, as ecologists rarefy counts of
species, and its Voronoi cell counts by the chance that an egg would be left:

    standard area = sum over tows of a x (1 - (1 - min(1, m0 / m))^n)

Here a is the cell's area, n the eggs counted, m the square metres of sea surface that the count
stands for, and m0 those of the standard tow.
"""

import math

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.messages import UNMEASURED, warn
from depm_geo.spatial.positions import positions_of

_SMALL_TOWS = 0.1  # the share of a survey's tows that may be smaller than the default standard
_ODD_SURVEYS = 0.05  # the share of a long series whose small nets do not set it
_MANY_SMALLER = 0.25


def chance_of_an_egg(eggs: ArrayLike, kept_share: ArrayLike) -> Floats:
    """The chance that a catch still has an egg when only a share of its water is kept.

    >>> chance_of_an_egg([0, 1, 2, 2], [0.5, 0.5, 0.5, 3]).tolist()
    [0.0, 0.5, 0.75, 1.0]
    """
    return 1 - np.power(1 - np.minimum(kept_share, 1.0), eggs)


def tow_sizes_m2(stations: pd.DataFrame) -> pd.Series:
    """The sea surface that each tow's count stands for; NaN for a tow that has only a density."""
    if "tow_m2" in stations:
        return stations["tow_m2"]
    if "one_egg" in stations:
        return 1 / stations["one_egg"]
    return pd.Series(np.nan, stations.index)


def has_counts(stations: pd.DataFrame) -> bool:
    """Whether the size of every tow with eggs is known. An empty tow needs none."""
    known = tow_sizes_m2(stations).notna()
    return bool(known.any() and known[stations["density"] > 0].all())


def default_standard_m2(tows: pd.DataFrame) -> float | None:
    """A size that nine in ten tows reach, in the survey with the smallest nets; None if no counts.

    A larger tow can be thinned to the standard, but a smaller one cannot be made up to it. The
    size is rounded down to two figures, so that it is easy to give again.
    """
    surveys = tows.get("survey", pd.Series("", tows.index))
    small = tow_sizes_m2(tows).groupby(surveys).quantile(_SMALL_TOWS).dropna()
    if small.empty:
        return None
    size = small.quantile(_ODD_SURVEYS, interpolation="lower")
    step = 10.0 ** (math.floor(math.log10(size)) - 1)
    return float(f"{math.floor(size / step + 1e-9) * step:.2g}")


def cell_chances(stations: gpd.GeoDataFrame, standard_m2: float) -> Floats:
    """For each position, the chance that a standard tow there would have caught an egg."""
    eggs, tow_m2 = _catches(stations)
    chances = np.where(eggs > 0, chance_of_an_egg(eggs, standard_m2 / tow_m2), 0)
    return positions_of(stations).mean(chances)


def _catches(stations: pd.DataFrame) -> tuple[Floats, Floats]:
    """The eggs counted in each tow, and the square metres that they stand for.

    Where tests of identification confirm only half of the eggs counted, those stand for twice the
    water. So do the eggs of a stage of which only half was sorted.
    """
    in_whole_tow = (stations["density"] / stations["one_egg"]).fillna(0)
    counted = stations.get("count", in_whole_tow)
    counted = counted.where(counted > 0, in_whole_tow).where(in_whole_tow > 0, 0)
    tow_m2 = tow_sizes_m2(stations) * (counted / in_whole_tow).fillna(1)
    return counted.to_numpy(float), tow_m2.to_numpy(float)


def warn_if_tows_are_small(
    stations: gpd.GeoDataFrame, cells: gpd.GeoDataFrame, standard_m2: float
) -> None:
    """Tows smaller than the standard miss eggs that it would have caught.

    Those that caught one egg show how many more a larger tow would add (Good and Turing's rule).
    """
    eggs, tow_m2 = _catches(stations)
    smaller = tow_m2 < 0.95 * standard_m2
    if smaller.mean() <= _MANY_SMALLER or not eggs.any():
        return
    positions, cell_km2 = positions_of(stations), cells[col.AREA_KM2].to_numpy()
    water_km2 = (cell_km2 / positions.n_tows)[positions.of_tow]
    lone = smaller & (eggs > 0) & (eggs < 1.5)
    added_km2 = water_km2[lone] @ (standard_m2 / tow_m2[lone] - 1)
    missed_km2 = min(added_km2, water_km2[smaller & (eggs == 0)].sum())
    found_km2 = cell_km2 @ cell_chances(stations, standard_m2)
    shortfall = missed_km2 / ((found_km2 + missed_km2) or 1)
    warn(
        "tows_below_standard",
        f"{smaller.mean():.0%} of the tows are smaller than the standard tow of {standard_m2:g} "
        f"m², and miss eggs that it would catch. By the tows that caught one egg, the standard "
        f"area is up to {shortfall:.0%} too low. Give every survey a smaller --standard-tow, such "
        f"as {default_standard_m2(stations):g}.",
        change=shortfall or UNMEASURED,
        standard_area=shortfall or UNMEASURED,
    )
