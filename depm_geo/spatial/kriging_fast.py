"""The fast engine: ordinary kriging in dual form, in chunks.

With A the matrix of semivariances bordered by ones, and b the semivariances to a target followed by
a one, the prediction is b' A^-1 (z, 0) and the variance b' A^-1 b. The factor A^-1 (z, 0) belongs
to the neighbourhood, not to the target, so it is solved for once.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats, Ints, chunks
from depm_geo.spatial.variogram import Variogram, isotropic

# From targets and k to their k nearest stations, nearest first, with -1 for any that are lacking.
Search = Callable[[Floats, int], Ints]


def _bordered(gamma: Floats) -> Floats:
    k = gamma.shape[-1]
    matrix = np.ones((*gamma.shape[:-2], k + 1, k + 1))
    matrix[..., :k, :k] = gamma
    matrix[..., k, k] = 0
    return matrix


def _appended(array: Floats, value: float) -> Floats:
    return np.concatenate([array, np.full((*array.shape[:-1], 1), value)], axis=-1)


class GlobalKriging:
    """Every target draws on all stations."""

    def __init__(self, xy: Floats, values: Floats, model: Variogram) -> None:
        self._model, self._values = model, values
        self._xy = isotropic(xy, model.azimuth, model.ratio)
        self._inverse = np.linalg.inv(_bordered(model(cdist(self._xy, self._xy))))
        self._dual = self._inverse @ _appended(values, 0)

    def predict(self, targets: Floats, variance: bool) -> tuple[Floats, Floats | None]:
        targets = isotropic(targets, self._model.azimuth, self._model.ratio)
        values, spread = np.empty(len(targets)), np.empty(len(targets))
        for rows in chunks(len(targets), 4 * len(self._xy)):
            b = _appended(self._model(cdist(targets[rows], self._xy)), 1)
            values[rows] = b @ self._dual
            if variance:
                spread[rows] = np.einsum("ij,ij->i", b @ self._inverse, b)
        return values, spread if variance else None

    def weights(self, targets: Floats) -> Floats:
        targets = isotropic(targets, self._model.azimuth, self._model.ratio)
        return _appended(self._model(cdist(targets, self._xy)), 1) @ self._inverse[:, :-1]

    def leave_one_out(self, _nudge: Floats) -> tuple[Floats, Floats]:
        """All n answers from the one inverse: the diagonal holds each left-out variance."""
        diagonal = np.diag(self._inverse)[:-1]
        return self._values - self._dual[:-1] / diagonal, -1 / diagonal


class LocalKriging:
    """Each target draws on its k nearest stations, by `search` or the variogram's own distance."""

    def __init__(
        self, xy: Floats, values: Floats, model: Variogram, k: int, search: Search | None = None
    ) -> None:
        self._model, self._values, self._k, self._stations = model, values, k, xy
        self._xy = self._isotropic(xy)
        self._tree = KDTree(self._xy)
        self._search = search or self._nearest

    def _isotropic(self, xy: Floats) -> Floats:
        return isotropic(xy, self._model.azimuth, self._model.ratio)

    def _nearest(self, targets: Floats, k: int) -> Ints:
        return self._tree.query(self._isotropic(targets), k=list(range(1, k + 1)))[1]

    def predict(self, targets: Floats, variance: bool) -> tuple[Floats, Floats | None]:
        values, spread = np.empty(len(targets)), np.empty(len(targets))
        for rows in chunks(len(targets), (self._k + 1) ** 2):
            near = self._search(targets[rows], self._k)
            values[rows], spread[rows] = self._solved(targets[rows], near, variance)
        return values, spread if variance else None

    def weights(self, targets: Floats) -> csr_array:
        weights, stations = [], []
        for rows in chunks(len(targets), (self._k + 1) ** 2):
            sets, which, matrix, b = self._systems(
                targets[rows], self._search(targets[rows], self._k)
            )
            weights.append(np.linalg.solve(matrix[which], b[:, :, None])[:, :-1, 0])
            stations.append(sets[which].clip(min=0))
        starts = np.arange(len(targets) + 1) * self._k
        return csr_array(
            (np.concatenate(weights).ravel(), np.concatenate(stations).ravel(), starts),
            shape=(len(targets), len(self._xy)),
        )

    def leave_one_out(self, nudge: Floats) -> tuple[Floats, Floats]:
        """A station with no other in reach gets NaN."""
        n = len(self._xy)
        values, spread = np.full(n, np.nan), np.full(n, np.nan)
        for part in chunks(n, (self._k + 1) ** 2):
            rows = np.arange(n)[part]
            near = self._search(self._stations[rows] + nudge, min(self._k + 1, n))
            itself_last = np.argsort(near == rows[:, None], axis=1, kind="stable")
            near = np.take_along_axis(near, itself_last, axis=1)[:, :-1]
            rows, near = rows[near[:, 0] >= 0], near[near[:, 0] >= 0]
            values[rows], spread[rows] = self._solved(self._stations[rows] + nudge, near, True)
        return values, spread

    def _solved(self, targets: Floats, near: Ints, variance: bool) -> tuple[Floats, Floats | float]:
        sets, which, matrix, b = self._systems(targets, near)
        inverse = np.linalg.inv(matrix)
        dual = np.einsum("sij,sj->si", inverse, _appended(self._values[sets], 0))
        values = np.einsum("ti,ti->t", b, dual[which])
        if not variance:
            return values, np.nan
        return values, np.einsum("ti,ti->t", np.einsum("tij,tj->ti", inverse[which], b), b)

    def _systems(self, targets: Floats, near: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """The distinct neighbourhoods, which is each target's, their A, and each target's b."""
        targets = self._isotropic(targets)
        sets, which = _distinct_rows(np.sort(near, axis=1))
        x, y = self._xy[sets, 0], self._xy[sets, 1]
        between = np.sqrt((x[:, :, None] - x[:, None]) ** 2 + (y[:, :, None] - y[:, None]) ** 2)
        matrix = _bordered(self._model(between))
        to_target = np.hypot(x[which] - targets[:, :1], y[which] - targets[:, 1:])
        b = _appended(self._model(to_target), 1)
        # A lacking neighbour gets the equation "its weight is 0".
        system, place = np.nonzero(sets < 0)
        matrix[system, place] = matrix[system, :, place] = 0
        matrix[system, place, place] = 1
        b[:, :-1][sets[which] < 0] = 0
        return sets, which, matrix, b


def _distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, and which of them each row is."""
    as_bytes = np.ascontiguousarray(rows).view(np.dtype((np.void, rows.itemsize * rows.shape[1])))
    _, first, which = np.unique(as_bytes.ravel(), return_index=True, return_inverse=True)
    return rows[first], which
