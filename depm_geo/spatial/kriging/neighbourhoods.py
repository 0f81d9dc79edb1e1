"""The distinct sets of nearest stations among many targets.

Targets in a small tile have nearly the same neighbours. So the tree is asked once for the tile.
Its nearest stations serve every target, and each chooses the rest from those that come next, or
asks the tree itself if it cannot be sure.
"""

from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from depm_geo.arrays import Flags, Floats, Ints, in_columns, sorted_with_order

_CHOICE = 6  # a target chooses so many of twice as many
# The shortest network that sorts up to six values (Knuth, Sorting and Searching, 5.3.4).
_EXCHANGES = [
    (0, 5), (1, 3), (2, 4), (1, 2), (3, 4), (0, 3), (2, 5), (0, 1), (2, 3), (4, 5), (1, 2), (3, 4),
]  # fmt: skip
_TILES_A_RADIUS = 8  # with 12 neighbours; more need smaller tiles
_LEAST_IN_A_TILE = 3
_MOST_TO_REMEMBER = 50_000  # points
_ROUNDING = 4e-6  # of single precision, with room to spare


class Sets(NamedTuple):
    """(k, sets) `stations` in falling order, so that any -1 (none) comes last; and the `targets`,
    set by set, with the `sizes` of those groups."""

    stations: Ints
    targets: Ints
    sizes: Ints


class Neighbourhoods:
    def __init__(self, xy: Floats, k: int) -> None:
        self._tree, self._k, self._xy = KDTree(xy), k, xy
        # A set is known by the sum of its members' random 64-bit tags.
        self._tags = np.random.default_rng(0).integers(2**64, size=len(xy) + 1, dtype=np.uint64)

    def nearest(self, targets: Floats, k: int) -> Ints:
        return self._tree.query(targets, k=list(range(1, k + 1)))[1]

    def _tiles(self, targets: Floats) -> tuple[Ints, Ints] | None:
        """An order of the targets, and the size of each tile in it; unless they are scattered."""
        if len(targets) < 2000 or len(self._xy) <= self._k:
            return None
        radius = self._tree.query(targets[:: len(targets) // 100], k=[self._k])[0]
        side = np.sort(radius[:, 0])[30] / _TILES_A_RADIUS / max(self._k / 12, 1)
        x, y = (axis - axis.min() for axis in targets.T)
        if not side > 3e-5 * max(x.max(), y.max()):
            return None
        tile, order = sorted_with_order((y / side).astype(np.int64) << 16 | (x / side).astype(int))
        sizes = _runs(tile)[1]
        return (order, sizes) if _LEAST_IN_A_TILE * len(sizes) < len(targets) else None

    def distinct(self, near: Ints) -> Sets:
        """Among (targets, k) neighbours."""
        keys = self._tags[near].sum(axis=1)
        order = np.argsort(keys, kind="stable")
        starts, sizes = _runs(keys[order])
        falling = np.sort(near[order[starts]], axis=1)[:, ::-1]
        return Sets(np.ascontiguousarray(falling.T), order, sizes)

    def of(self, points: Floats) -> Sets:
        """The sets of the k nearest stations among the points."""
        if len(points) > _MOST_TO_REMEMBER:
            return self._search(points)
        return _remembered(self._xy.tobytes(), self._k, points.tobytes())

    def _search(self, points: Floats) -> Sets:
        k, choice = self._k, min(self._k, _CHOICE)
        if (tiles := self._tiles(points)) is None:
            return self.distinct(self.nearest(points, k))
        by_tile, sizes = tiles
        targets = points.take(by_tile, axis=0)
        centres = np.add.reduceat(targets, np.cumsum(sizes) - sizes) / sizes[:, None]
        reach, listed = self._tree.query(centres, k=k + choice + 1)
        bits = self._chosen(targets, sizes, centres, reach, listed[:, k - choice : -1])
        # Those of a tile that chose alike form a run with one set; the unsure are runs of one.
        codes, order = sorted_with_order(np.repeat(np.arange(len(sizes)) << 16, sizes) | bits)
        starts, counts = _runs(codes, codes & 0xFFFF == 0)
        codes, sure = codes[starts], codes[starts] & 0xFFFF > 0
        kept = np.ones((sure.sum(), k + choice), dtype=bool)
        kept[:, k - choice :] = codes[sure, None] >> np.arange(2 * choice) & 1
        near = np.empty((len(codes), k), np.intp)
        near[sure] = listed[codes[sure] >> 16, :-1][kept].reshape(-1, k)
        near[~sure] = self.nearest(targets[order[starts[~sure]]], k)
        stations, runs, run_counts = self.distinct(near)
        ends = np.cumsum(counts[runs])
        places = np.repeat(starts[runs] + counts[runs] - ends, counts[runs]) + np.arange(ends[-1])
        sizes = np.diff(ends[np.cumsum(run_counts) - 1], prepend=0)
        return Sets(stations, by_tile.take(order.take(places)), sizes)

    def _chosen(
        self, targets: Floats, sizes: Ints, centres: Floats, reach: Floats, options: Ints
    ) -> Ints:
        """For each target, a bit for each in the nearer half of its tile's `options`; or 0."""
        k, choice, single = self._k, options.shape[1] // 2, np.float32
        rows, tile = in_columns(sizes)
        unit = reach[:, k].clip(min=1e-300)
        lacking = len(self._xy) == options.T
        (x, sx), (y, sy) = (
            (
                ((at.take(rows) - centre[tile]) / unit[tile]).astype(single),
                ((station.take(options.T, mode="clip") - centre) / unit).astype(single),
            )
            for at, station, centre in zip(targets.T, self._xy.T, centres.T, strict=True)
        )
        # Squared distances, less the target's own from the centre.
        scores = (-2 * sx).take(tile, axis=1)[:, None] * x
        scores += (-2 * sy).take(tile, axis=1)[:, None] * y
        scores += np.where(lacking, np.inf, sx * sx + sy * sy).take(tile, axis=1)[:, None]
        last, beyond = _middle_two(scores)
        flags = 1 << np.arange(2 * choice, dtype=np.uint16)
        bits = np.einsum("o,ort->rt", flags, (scores <= last).astype(np.uint16))
        own = x * x + y * y
        off = np.sqrt(own) + _ROUNDING
        inner = reach[:, k - choice - 1] if k > choice else np.zeros(len(unit))
        near, far = ((each / unit).astype(single)[tile] for each in (inner, reach[:, -1]))
        sure = beyond - last > _ROUNDING * (1 + own)
        sure &= (beyond + own > (near + off) ** 2) | (k == choice)
        sure &= (last + own < (far - off) ** 2) & (near + off < far - off)
        found = np.empty(len(targets), np.uint16)
        found[rows] = bits * sure
        return found


@lru_cache(maxsize=4)
def _remembered(stations: bytes, k: int, points: bytes) -> Sets:
    """A run kriges the same points many times, with other values or another variogram."""
    xy, targets = (np.frombuffer(each).reshape(-1, 2) for each in (stations, points))
    return Neighbourhoods(xy, k)._search(targets)


def _middle_two(scores: Floats) -> tuple[Floats, Floats]:
    """Along the first axis. Each half is sorted by exchanges, which suit long rows.

    >>> [float(x) for x in _middle_two(np.array([7.0, 1, 9, 4, 8, 2]))]
    [4.0, 7.0]
    """
    rows = list(scores.reshape(2, -1, *scores.shape[1:]).swapaxes(0, 1))
    for low, high in _EXCHANGES:
        if high < len(rows):
            pair = rows[low], rows[high]
            rows[low], rows[high] = np.minimum(*pair), np.maximum(*pair)
    pairs = [(rising[0], falling[1]) for rising, falling in zip(rows, rows[::-1], strict=True)]
    last = reduce(np.maximum, (np.minimum(*pair) for pair in pairs))
    return last, reduce(np.minimum, (np.maximum(*pair) for pair in pairs))


def _runs(values: Ints, alone: Flags | bool = False) -> tuple[Ints, Ints]:
    """The start and length of each run of equal values."""
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]) | alone)
    return starts, np.diff(starts, append=len(values))
