"""Laying stations in strata, and the order in which a ship would visit them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from shapely import MultiPolygon

from depm_geo.arrays import Floats, Geometries, Ints

Kind = Literal["grid", "transects", "random"]
LEAST_IN_A_STRATUM = 2


@dataclass(frozen=True, eq=False)
class Layout:
    """About `stations` in the `strata`, whose union is `water`, placed afresh for each survey.

    Lines of stations run along `azimuth`, and are `ratio` times as far apart as the stations on
    them. A random sample is shared among the strata in proportion to their `weights`.
    """

    kind: Kind
    stations: int
    strata: Geometries
    water: MultiPolygon
    weights: Floats
    azimuth: float
    ratio: float

    def place(self, rng: np.random.Generator) -> Floats:
        shapely.prepare([self.water, *self.strata])
        if self.kind == "random":
            counts = allocate(self.stations, self.weights)
            return np.vstack(
                [_scattered(*each, rng) for each in zip(self.strata, counts, strict=True)]
            )
        ratio = self.ratio if self.kind == "transects" else 1.0
        steps = np.sqrt(self.water.area / self.stations / ratio) * np.array([1, ratio])
        sin, cos = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        turn = np.array([[sin, cos], [cos, -sin]])
        outline = shapely.get_coordinates(self.water.convex_hull) @ turn
        first = outline.min(axis=0) + steps * rng.random(2)
        axes = map(np.arange, first, outline.max(axis=0), steps)
        xy = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2) @ turn
        return xy[shapely.contains_xy(self.water, xy)]


def allocate(stations: int, weights: Floats) -> Ints:
    """In proportion to the weights, but at least two each.

    >>> allocate(20, np.array([3, 1, 0.0])).tolist()
    [14, 4, 2]
    """
    floored = np.zeros(len(weights), dtype=bool)
    for _ in weights:
        rest = stations - LEAST_IN_A_STRATUM * floored.sum()
        exact = np.where(floored, LEAST_IN_A_STRATUM, rest * weights / weights[~floored].sum())
        floored |= exact < LEAST_IN_A_STRATUM - 1e-9
    counts = np.floor(exact + 1e-9).astype(int)
    counts[np.argsort(counts - exact, kind="stable")[: stations - counts.sum()]] += 1
    return counts


def _scattered(water: MultiPolygon, count: int, rng: np.random.Generator) -> Floats:
    found, tries = np.empty((0, 2)), min(int(count * water.envelope.area / water.area) + 20, 10**6)
    while len(found) < count:
        xy = rng.uniform(water.bounds[:2], water.bounds[2:], (tries, 2))
        found = np.vstack([found, xy[shapely.contains_xy(water, xy)]])
    return found[:count]


def route(xy: Floats) -> Ints:
    """A short path through the stations from the northernmost, in straight lines.

    It goes to the nearest unvisited one each time, and then reverses any stretch that shortens it.
    """
    points = xy @ [1, 1j]
    order, left = [int(xy[:, 1].argmax())], np.ones(len(xy), dtype=bool)
    for _ in range(len(xy) - 1):
        left[order[-1]] = False
        order.append(int(np.where(left, np.abs(points - points[order[-1]]), np.inf).argmin()))
    path, shorter = np.array(order), True
    while shorter:
        shorter = False
        for i in range(1, len(path) - 1):
            before, stretch = points[path[i - 1]], points[path[i:]]
            saved = np.abs(stretch[0] - before) - np.abs(stretch - before)
            saved[:-1] += np.abs(np.diff(stretch)) - np.abs(stretch[1:] - stretch[0])
            if saved.max() > 1:
                end, shorter = i + saved.argmax() + 1, True
                path[i:end] = path[i:end][::-1]
    return path
