"""Merging tows made at one place, which break both Voronoi cells and kriging."""

from dataclasses import dataclass
from functools import lru_cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from depm_geo.arrays import (
    Floats,
    Ints,
    as_numbers,
)
from depm_geo.errors import InputError
from depm_geo.messages import did_you_mean, listing

SAME_PLACE_M = 1.0


@dataclass(frozen=True)
class Positions:
    """Distinct places, sorted by x and y so that the order of the input changes nothing."""

    xy: Floats
    of_tow: Ints

    @property
    def n_tows(self) -> Ints:
        return np.bincount(self.of_tow)

    def mean(self, values: ArrayLike) -> Floats:
        """Average one value a tow to one value a position."""
        values = np.asarray(values, dtype=float)
        order = np.argsort(values)  # a fixed order of summing gives the same last digit
        return np.bincount(self.of_tow[order], values[order]) / self.n_tows


def merge_positions(points: ArrayLike, tolerance: float = SAME_PLACE_M) -> Positions:
    """Group points that lie within `tolerance` of each other.

    >>> merge_positions([(5, 0), (0, 0), (5, 0.5)]).mean([1, 7, 3]).tolist()
    [7.0, 2.0]
    """
    return _merged(as_points(points, "points").tobytes(), tolerance)


@lru_cache(maxsize=4)
def _merged(coordinates: bytes, tolerance: float) -> Positions:
    """Every step asks for a survey's positions; they are merged once, and shared read-only."""
    xy, inverse = np.unique(np.frombuffer(coordinates).reshape(-1, 2), axis=0, return_inverse=True)
    pairs = KDTree(xy).query_pairs(tolerance, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(xy), len(xy)))
    _, group = connected_components(links, directed=False)
    _, first = np.unique(group, return_index=True)
    positions = Positions(xy[first], group[inverse.ravel()])
    positions.xy.flags.writeable = positions.of_tow.flags.writeable = False
    return positions


def positions_of(stations: gpd.GeoDataFrame) -> Positions:
    return merge_positions(shapely.get_coordinates(stations.geometry))


def values_of(stations: gpd.GeoDataFrame, column: str) -> Floats:
    """The numbers of one column, which must have one for every station."""
    if column not in stations or not pd.api.types.is_numeric_dtype(stations[column]):
        numeric = list(map(str, stations.select_dtypes("number")))
        raise InputError(
            f"The stations have no column '{column}' of numbers.{did_you_mean(column, numeric)}\n"
            f"Give column= one of {listing(numeric)}."
        )
    return as_values(stations[column], len(stations))


def as_points(points: ArrayLike, what: str) -> Floats:
    xy = as_numbers(points, what)
    if xy.ndim != 2 or xy.shape[1] != 2:
        raise InputError(
            f"{what} has shape {xy.shape}.\nGive an (n, 2) array of x and y in metres."
        )
    if not np.isfinite(xy).all():
        bad = np.flatnonzero(~np.isfinite(xy).all(axis=1))
        raise InputError(f"{what} has no finite x and y at index {listing(bad)}.\nRemove them.")
    return xy


def as_values(values: ArrayLike, n_points: int) -> Floats:
    z = as_numbers(values, "values")
    if z.shape != (n_points,):
        raise InputError(
            f"values has shape {z.shape}.\nGive one for each of the {n_points} points."
        )
    if (bad := np.flatnonzero(~np.isfinite(z))).size:
        raise InputError(
            f"values is NaN or infinite at index {listing(bad)}.\n"
            "Leave out stations that were not sampled; do not set them to zero."
        )
    return z


def nearest_distances(xy: Floats) -> Floats:
    """Distance from each position to the next nearest."""
    return KDTree(xy).query(xy, k=2)[0][:, 1]
