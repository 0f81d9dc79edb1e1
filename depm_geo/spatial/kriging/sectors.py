"""Neighbours from every direction, for stations that are close along lines far apart."""

import numpy as np
from scipy.spatial import KDTree

from depm_geo.arrays import Floats, Ints, compact_groups

_MOST_CANDIDATES = 2048  # beyond an edge of the survey, a sector stays empty however far one looks
_TARGETS_A_TILE = 128


def nearest_by_sector(tree: KDTree, targets: Floats, k: int, sectors: int, free: int = 0) -> Ints:
    """(targets, k) stations, nearest first, then -1 where too few are found.

    The `free` nearest are always taken. Of the rest, each sector gives at most its equal share.
    """
    found, most = np.empty((len(targets), k), dtype=int), min(tree.n, _MOST_CANDIDATES)
    count = first = min(8 * k, most)
    for rows in compact_groups(targets, _TARGETS_A_TILE):
        # Neighbouring tiles need about as many candidates.
        centre, count = targets[rows].mean(axis=0), max(count // 2, first)
        while len(rows):
            reach, listed = tree.query(centre, k=list(range(1, count + 1)))
            near, distance = _among(tree.data[listed], targets[rows], k, sectors, free)
            found[rows] = np.where(np.isfinite(distance), listed[near], -1)
            # A station that is not listed could be nearer than the last one taken.
            unsure = distance[:, -1] + np.linalg.norm(targets[rows] - centre, axis=1) > reach[-1]
            rows = rows[unsure & (count < most)]
            count = min(4 * count, most) if len(rows) else count
    return found


def _among(xy: Floats, targets: Floats, k: int, sectors: int, free: int) -> tuple[Ints, Floats]:
    """The chosen candidates and their distances, which are infinite where a sector is short."""
    x, y = (xy[:, axis] - targets[:, axis, None] for axis in (0, 1))
    sector = (x < 0).view(np.int8) + 2 * (y < 0).view(np.int8)
    if sectors == 8:
        sector += 4 * (np.abs(x) < np.abs(y)).view(np.int8)
    squared, rows = x * x + y * y, np.arange(len(targets))
    near, distances = [], []

    def take(left: Floats, number: int) -> None:
        for _ in range(number):
            near.append(left.argmin(axis=1))
            distances.append(left[rows, near[-1]])
            left[rows, near[-1]] = np.inf

    take(squared, free)
    for number in range(sectors):
        take(np.where(sector == number, squared, np.inf), -(-(k - free) // sectors))
    order = np.argsort(distances, axis=0, kind="stable")[:k]
    return np.array(near)[order, rows].T, np.sqrt(np.array(distances)[order, rows].T)
