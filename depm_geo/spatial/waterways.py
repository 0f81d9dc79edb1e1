"""Distances by water, along a network of points in the sea and on the shore."""

from dataclasses import dataclass
from threading import Lock
from typing import TypeAlias

import geopandas as gpd
import numpy as np
import scipy
import shapely
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats, Ints, compact_groups
from depm_geo.spatial.geometry import clip_all, polygonal
from depm_geo.spatial.grid import grid_over
from depm_geo.spatial.kriging.variogram import isotropic
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import project

_MARGIN_STEPS = 16  # a route may leave the survey area by this much
_LINK_STEPS = 2.3  # takes in the knight's moves of the lattice
_LATTICE_ERROR = 1.03  # the most by which such moves lengthen a straight line
# Kriging searches from several threads, and prepared land is not safe in them.
_ONE_AT_A_TIME = Lock()


def obstacles(land: ArrayLike, area: MultiPolygon, n_stations: int) -> MultiPolygon:
    """The land near the area, simplified, without islets too small to make a detour."""
    step = _step(area, n_stations)
    window = shapely.box(*area.bounds).buffer((_MARGIN_STEPS + 4) * step, join_style="mitre")
    parts = shapely.get_parts(clip_all(np.asarray(land, dtype=object), window))
    parts = parts[shapely.length(parts) > 2 * step]
    if not len(parts):
        return MultiPolygon()
    # Touching tiles of land must be one shape, or their seams would count as shore.
    simple = polygonal(shapely.union_all(shapely.buffer(parts, step / 1e4, join_style="mitre")))
    simple = polygonal(simple.simplify(step / 40))
    shapely.prepare(simple)
    return simple


def crosses(land: MultiPolygon, start: Floats, end: Floats) -> Flags:
    """Whether the straight line from each start to its end meets land."""
    shapely.prepare(land)
    pairs = np.stack(np.broadcast_arrays(start, end), axis=-2)
    lines = pairs.reshape(-1, 2, 2)
    blocks = np.array_split(lines, len(lines) // 200_000 + 1)
    met = [shapely.intersects(land, shapely.linestrings(block)) for block in blocks]
    return np.concatenate(met).reshape(pairs.shape[:-2])


def _step(area: MultiPolygon, n_stations: int) -> float:
    """A quarter of the mean station spacing, within 5,000 to 300,000 points of sea."""
    points = np.clip(16 * n_stations, 5000, 300_000)
    return float(np.sqrt(max(area.area / points, area.envelope.area / 4e6)))


@dataclass(frozen=True, eq=False)
class _Detours:
    """For the nodes where land matters (`row` is -1 elsewhere): nearby stations, and how much
    longer than the straight line the way to each is."""

    tree: KDTree
    row: Ints
    stations: Ints
    extra_m: Floats


class Waterways:
    """The stations nearest by water to any point of a survey area.

    The network's nodes are the stations, a lattice in the sea, and the corners of the shore. No
    link crosses land, so a spit thinner than the lattice still blocks the way. If it will be asked
    `only_about` some points, it finds no detours to the rest of the area.
    """

    def __init__(
        self, xy: Floats, area: MultiPolygon, land: MultiPolygon, only_about: Floats | None = None
    ) -> None:
        self.xy, self.land, self.step = xy, land, _step(area, len(xy))
        self._spacing = np.sqrt(area.area / len(xy))
        sea, sides = self._sea_and_shore(area)
        corners, ends = np.unique(sides.reshape(-1, 2), axis=0, return_inverse=True)
        self._nodes = np.vstack([xy, sea, corners])
        self._ends = len(xy) + len(sea) + ends.reshape(-1, 2)
        self._sides = shapely.STRtree(shapely.linestrings(sides))
        self._corners = KDTree(corners, compact_nodes=False, balanced_tree=False)
        self._tree = KDTree(self._nodes[len(xy) :])
        self._all = KDTree(self._nodes)
        self._links = self._linked()
        self._to_nearest, _, self._nearest = dijkstra(
            self._links, indices=np.arange(len(xy)), min_only=True, return_predecessors=True
        )
        self._wanted = np.flatnonzero(self._nearest >= 0)
        if only_about is not None:
            self._wanted = np.intersect1d(self._wanted, self._node_of(only_about))
        self._tables: dict[tuple[int, float, float], _Detours] = {}
        self._known: tuple[Ints, Floats] = np.array([-1]), np.zeros(1)

    def _sea_and_shore(self, area: MultiPolygon) -> tuple[Floats, Floats]:
        """Lattice points, and (sides, 2, 2) pieces of a line just off the shore."""
        frame = shapely.box(*shapely.total_bounds([area, shapely.multipoints(self.xy)]))
        grid = grid_over(frame.buffer(_MARGIN_STEPS * self.step), self.step)
        near = grid.mask(area, touching=True)
        near[grid.cells_of(self.xy)] = True
        near = scipy.ndimage.maximum_filter(near, 2 * _MARGIN_STEPS + 1)
        # No shortest way leaves the convex hull of its ends and the land that it goes round.
        outlines = [area, self.land, shapely.multipoints(self.xy)]
        hull = shapely.geometrycollections(outlines).convex_hull.buffer(4 * self.step)
        sea = grid.xy(*np.nonzero(near & grid.mask(hull)))
        shore = self.land.buffer(self.step / 1000, join_style="mitre").segmentize(self.step)
        xy, ring = shapely.get_coordinates(
            shapely.get_rings(shapely.get_parts(shore)), return_index=True
        )
        sides = np.stack([xy[:-1], xy[1:]], axis=1)[ring[:-1] == ring[1:]]
        return sea[~shapely.intersects_xy(self.land, sea)], sides[near[grid.cells_of(sides[:, 0])]]

    def clearance(self, points: Floats, needed: float) -> Floats:
        """A distance within which there is no shore; infinite if it is over what is `needed`.

        To find the shore from far out at sea is slow.
        """
        distance = self._corners.query(points, distance_upper_bound=needed + self.step)[0]
        return distance - self.step / 2

    def _linked(self) -> csr_array:
        nodes, n = self._nodes, len(self.xy)
        link = _LINK_STEPS * self.step
        pairs = self._all.query_pairs(link, output_type="ndarray")
        doubtful = (self.clearance(nodes, link) < link)[pairs[:, 0]]
        doubtful[doubtful] = crosses(self.land, *nodes[pairs[doubtful]].swapaxes(0, 1))
        # A harbour station is on land, and joins the network at the nearest shore.
        moorings = np.column_stack([np.arange(n), self._node_of(self.xy)])
        a, b = np.vstack([pairs[~doubtful], moorings], dtype=np.int32).T
        links = csr_array((np.ones(len(a)), (a, b)), shape=(len(nodes), len(nodes)))
        a, b = links.tocoo().coords  # each pair once
        (x, y), least = nodes.T, 1e-6  # a link of no length is no link
        links.data = np.hypot(x[a] - x[b], y[a] - y[b]) + least
        return links + links.T

    def _node_of(self, points: Floats) -> Ints:
        """A near node on the same side of any land; from land itself, on the nearest shore."""
        distance, node = self._tree.query(points)
        node += len(self.xy)
        with _ONE_AT_A_TIME:
            shapely.prepare(self.land)
            ashore = shapely.intersects_xy(self.land, points)
        clear = self.clearance(points, distance.max(initial=0))
        coastal = np.flatnonzero((distance > clear) | ashore)
        if len(coastal) and len(self._ends):
            ends = self._ends[self._sides.nearest(shapely.points(points[coastal]))]
            apart = np.linalg.norm(self._nodes[ends] - points[coastal, None], axis=2)
            node[coastal] = ends[np.arange(len(ends)), apart.argmin(axis=1)]
        return node

    def cut_off(self, points: Floats) -> Flags:
        """Whether no station can be reached from each point."""
        return self._nearest[self._node_of(points)] < 0

    def nearest(self, targets: Floats, k: int, azimuth: float = 0, ratio: float = 1) -> Ints:
        """(targets, k) stations in order of distance by water, then -1 where too few are in reach.

        Kriging weighs a station by the straight line. So one is out of reach, unless it is the
        nearest, if land lengthens that by over a half or by over a station spacing. Water with no
        way to any station takes straight lines.
        """
        xy, points = isotropic(self.xy, azimuth, ratio), isotropic(targets, azimuth, ratio)
        key = (min(max(3 * k, 16), len(xy)), azimuth, ratio)
        with _ONE_AT_A_TIME:
            if key not in self._tables:
                self._tables[key] = self._detours(*key)
        table = self._tables[key]
        near = table.tree.query(points, k=list(range(1, k + 1)))[1]
        row = table.row[self._node_of(targets)]
        coastal = row >= 0
        stations = table.stations[row[coastal]]
        distance = np.linalg.norm(xy[stations] - points[coastal, None], axis=2)
        distance += table.extra_m[row[coastal]]
        order = np.argsort(distance, axis=1, kind="stable")[:, :k]
        reached = np.isfinite(np.take_along_axis(distance, order, axis=1))
        near[coastal] = np.where(reached, np.take_along_axis(stations, order, axis=1), -1)
        return near

    def in_sight(self, targets: Floats, near: Ints) -> Ints:
        """Those of each target's `near` stations that land does not hide, then -1; the nearest by
        water is always first."""
        first = self.nearest(targets, 1)
        hidden = (near < 0) | (near == first)
        lines = np.linalg.norm(self.xy[near] - targets[:, None], axis=2)
        clear = self.clearance(targets, lines.max(initial=0, where=~hidden))
        rows, columns = np.nonzero(~hidden & (lines > clear[:, None]))
        with _ONE_AT_A_TIME:
            hidden[rows, columns] = crosses(self.land, targets[rows], self.xy[near[rows, columns]])
        order = np.argsort(hidden, axis=1, kind="stable")[:, :-1]
        return np.hstack([first, np.take_along_axis(np.where(hidden, -1, near), order, axis=1)])

    def _detours(self, count: int, azimuth: float, ratio: float) -> _Detours:
        nodes = self._wanted
        tree = KDTree(isotropic(self.xy, azimuth, ratio))
        stations = tree.query(
            isotropic(self._nodes[nodes], azimuth, ratio), k=list(range(1, count + 1))
        )[1]
        nearest = self._nearest[nodes]
        missing = (stations != nearest[:, None]).all(axis=1)
        stations[missing, -1] = nearest[missing]
        x, y = self._nodes[nodes].T[:, :, None]
        line = np.hypot(self.xy[stations, 0] - x, self.xy[stations, 1] - y)
        way = line.copy()
        longest = _LATTICE_ERROR * line + np.minimum(line / 2, self._spacing) + self.step
        clear = self.clearance(self._nodes[nodes], line.max(initial=0))
        rows, columns = np.nonzero(line > clear[:, None])
        way[rows, columns] = self._by_water(
            stations[rows, columns], nodes[rows], longest[rows, columns]
        )
        way[way > longest] = np.inf
        way[stations == nearest[:, None]] = self._to_nearest[nodes]
        extra = np.maximum(way - _LATTICE_ERROR * line - self.step / 10, 0)
        matters = extra.any(axis=1)
        row = np.full(len(self._nodes), -1)
        row[nodes[matters]] = np.arange(matters.sum())
        return _Detours(tree, row, stations[matters], extra[matters])

    def _by_water(self, stations: Ints, nodes: Ints, longest: Floats) -> Floats:
        """The way from each station to its node, searched for only as far as is `longest`.

        A table for fewer neighbours finds its ways among those of the last.
        """
        pairs = nodes * len(self.xy) + stations
        known, known_ways = self._known
        places = known.searchsorted(pairs).clip(max=len(known) - 1)
        way, new = known_ways[places], np.flatnonzero(known[places] != pairs)
        order = new[np.argsort(stations[new], kind="stable")]
        sources, starts = np.unique(stations[order], return_index=True)
        pairs_of = np.split(order, starts[1:])
        for group in compact_groups(self.xy[sources], 32):
            rows = np.concatenate([pairs_of[i] for i in group])
            local, links = self._part(sources[group], longest[rows].max())
            for i in group:
                own = pairs_of[i]
                start = np.searchsorted(local, sources[i])
                found = dijkstra(links, indices=start, limit=longest[own].max())
                way[own] = found[np.searchsorted(local, nodes[own])]
        if len(pairs) > len(known):
            order = np.argsort(pairs)
            self._known = pairs[order], way[order]
        return way

    def _part(self, stations: Ints, reach: float) -> tuple[Ints, csr_array]:
        """The nodes within reach of some stations, and their links. The rest are never scanned."""
        low, high = self.xy[stations].min(axis=0), self.xy[stations].max(axis=0)
        near = self._all.query_ball_point((low + high) / 2, (high - low).max() / 2 + reach, np.inf)
        local = np.sort(np.array(near))
        if 2 * len(local) > len(self._nodes):
            return np.arange(len(self._nodes)), self._links
        rows = self._links[local]
        ends = local.searchsorted(rows.indices).clip(max=len(local) - 1).astype(rows.indices.dtype)
        lengths = np.where(local[ends] == rows.indices, rows.data, np.inf)
        return local, csr_array((lengths, ends, rows.indptr), shape=(len(local), len(local)))


Barrier: TypeAlias = gpd.GeoDataFrame | Waterways | None


def waterways_of(
    barrier: Barrier, stations: gpd.GeoDataFrame, area: MultiPolygon
) -> Waterways | None:
    """The network round a layer of land, or None if no land is near and straight lines serve."""
    if not isinstance(barrier, gpd.GeoDataFrame):
        return barrier
    xy = positions_of(stations).xy
    near = obstacles(project(barrier, stations.crs).geometry, area, len(xy))
    return None if near.is_empty else Waterways(xy, area, near)
