"""The fast engine: ordinary kriging in dual form, in chunks.

With A the matrix of semivariances bordered by ones, and b the semivariances to a target followed by
a one, the prediction is b' A^-1 (z, 0) and the variance b' A^-1 b. The factor A^-1 (z, 0) belongs
to the neighbourhood, not to the target, so it is solved for once.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats, Ints
from depm_geo.spatial.variogram import Variogram, isotropic

_CHUNK_NUMBERS = 2_000_000


def chunks(count: int, numbers_each: int) -> Iterator[slice]:
    size = max(_CHUNK_NUMBERS // numbers_each, 1)
    return (slice(start, start + size) for start in range(0, count, size))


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

    def leave_one_out(self, _nudge: Floats) -> tuple[Floats, Floats]:
        """All n answers from the one inverse: the diagonal holds each left-out variance."""
        diagonal = np.diag(self._inverse)[:-1]
        return self._values - self._dual[:-1] / diagonal, -1 / diagonal


class LocalKriging:
    """Each target draws on its k nearest stations, by the variogram's own measure of distance."""

    def __init__(self, xy: Floats, values: Floats, model: Variogram, k: int) -> None:
        self._model, self._values, self._k = model, values, k
        self._xy = isotropic(xy, model.azimuth, model.ratio)
        self._tree = KDTree(self._xy)

    def predict(self, targets: Floats, variance: bool) -> tuple[Floats, Floats | None]:
        targets = isotropic(targets, self._model.azimuth, self._model.ratio)
        values, spread = self._in_chunks(targets, range(1, self._k + 1), variance)
        return values, spread if variance else None

    def leave_one_out(self, nudge: Floats) -> tuple[Floats, Floats]:
        shift = isotropic(nudge[None], self._model.azimuth, self._model.ratio)
        return self._in_chunks(self._xy + shift, range(2, self._k + 2), variance=True)

    def _in_chunks(self, targets: Floats, ranks: range, variance: bool) -> tuple[Floats, Floats]:
        values, spread = np.empty(len(targets)), np.empty(len(targets))
        for rows in chunks(len(targets), (self._k + 1) ** 2):
            near = np.sort(self._tree.query(targets[rows], k=list(ranks))[1], axis=1)
            sets, which = _distinct_rows(near)
            x, y = self._xy[sets, 0], self._xy[sets, 1]
            between = np.hypot(x[:, :, None] - x[:, None], y[:, :, None] - y[:, None])
            inverse = np.linalg.inv(_bordered(self._model(between)))
            dual = np.einsum("sij,sj->si", inverse, _appended(self._values[sets], 0))
            to_target = np.hypot(x[which] - targets[rows, :1], y[which] - targets[rows, 1:])
            b = _appended(self._model(to_target), 1)
            values[rows] = np.einsum("ti,ti->t", b, dual[which])
            if variance:
                spread[rows] = np.einsum("ti,ti->t", np.einsum("tij,tj->ti", inverse[which], b), b)
        return values, spread


def _distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The distinct rows, and which of them each row is."""
    as_bytes = np.ascontiguousarray(rows).view(np.dtype((np.void, rows.itemsize * rows.shape[1])))
    _, first, which = np.unique(as_bytes.ravel(), return_index=True, return_inverse=True)
    return rows[first], which
