"""The distinct sets of nearest stations among many targets.

Targets in a small tile have nearly the same neighbours. So the tree is asked once for the tile,
and each target picks from that short list, or asks the tree itself if the list might be too short.
"""

import numpy as np
from scipy.spatial import KDTree

from depm_geo.arrays import Floats, Ints

_SPARE = 8
_TILES_A_RADIUS = 8
_LEAST_IN_A_TILE = 3


class Neighbourhoods:
    """Sets are (k, sets) station numbers in falling order, so that any -1 (none) comes last."""

    def __init__(self, xy: Floats, k: int) -> None:
        self._tree, self._k, self._xy = KDTree(xy), k, xy
        # A set is known by the sum of its members' random 64-bit tags.
        self._tags = np.random.default_rng(0).integers(2**64, size=len(xy) + 1, dtype=np.uint64)

    def nearest(self, targets: Floats, k: int) -> Ints:
        return self._tree.query(targets, k=list(range(1, k + 1)))[1]

    def tiles(self, targets: Floats) -> tuple[Ints, Ints | None]:
        """An order of the targets and the tile of each in it; None if they are too scattered."""
        unsorted = np.arange(len(targets)), None
        if len(targets) < 2000 or len(self._xy) <= self._k + _SPARE:
            return unsorted
        radius = self._tree.query(targets[:: len(targets) // 200], k=[self._k])[0]
        side = np.quantile(radius, 0.3) / _TILES_A_RADIUS
        if not side > 1e-7 * np.abs(targets).max():
            return unsorted
        column, row = (((axis - axis.min()) / side).astype(np.int64) for axis in targets.T)
        tile = row * (column.max() + 1) + column
        order = np.argsort(tile, kind="stable")
        tile = tile[order]
        crowded = _LEAST_IN_A_TILE * np.count_nonzero(np.diff(tile)) < len(targets)
        return order, tile if crowded else None

    def distinct(self, near: Ints) -> tuple[Ints, Ints]:
        """The distinct sets among (targets, k) neighbours, and which of them each target has."""
        _, first, which = np.unique(
            self._tags[near].sum(axis=1), return_index=True, return_inverse=True
        )
        return _falling(near[first]), which

    def of(self, targets: Floats, tile: Ints | None) -> tuple[Ints, Ints]:
        """As `distinct`, for targets in the order of their tiles."""
        k = self._k
        if tile is None:
            return self.distinct(self.nearest(targets, k))
        starts = np.flatnonzero(np.diff(tile, prepend=-1))
        sizes = np.diff(starts, append=len(tile))
        centres = np.add.reduceat(targets, starts) / sizes[:, None]
        reach, listed = self._tree.query(centres, k=k + _SPARE)
        squared = np.repeat(self._xy[listed, 0], sizes, axis=0)
        squared -= targets[:, :1]
        squared *= squared
        across = np.repeat(self._xy[listed, 1], sizes, axis=0)
        across -= targets[:, 1:]
        across *= across
        squared += across
        last, beyond = np.sort(squared, axis=1)[:, k - 1 : k + 1].T
        chosen = squared <= last[:, None]
        keys = np.einsum("ts,ts->t", np.repeat(self._tags[listed], sizes, axis=0), chosen)
        off_centre = np.sqrt(
            np.einsum("ta,ta->t", *[targets - np.repeat(centres, sizes, axis=0)] * 2)
        )
        sure = (np.sqrt(last) + off_centre < np.repeat(reach[:, -1], sizes)) & (last < beyond)
        asked = self.nearest(targets[~sure], k)
        keys[~sure] = self._tags[asked].sum(axis=1)

        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        sets, easy = np.empty((len(first), k), dtype=np.intp), first[sure[first]]
        lists = listed[np.searchsorted(starts, easy, side="right") - 1]
        sets[sure[first]] = lists[chosen[easy]].reshape(-1, k)
        sets[~sure[first]] = asked[np.searchsorted(np.flatnonzero(~sure), first[~sure[first]])]
        return _falling(sets), which


def _falling(sets: Ints) -> Ints:
    return np.ascontiguousarray(np.sort(sets, axis=1)[:, ::-1].T)
