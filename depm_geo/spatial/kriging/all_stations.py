"""Ordinary kriging from all stations, in dual form, in blocks that fit the processor's cache.

With A the matrix of semivariances bordered by ones, and b the semivariances to a target followed by
a one, the prediction is b' A^-1 (z, 0) and the variance b' A^-1 b. The factor A^-1 (z, 0) is the
same for every target, so it is solved for once.
"""

import numpy as np
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats, chunks
from depm_geo.parallel import map_in_threads
from depm_geo.spatial.kriging.variogram import Variogram, isotropic, unit_shape

_CACHED_NUMBERS = 150_000
_BLOCK_NUMBERS = 500_000
_BANDS = 4


class GlobalKriging:
    def __init__(self, xy: Floats, values: Floats, model: Variogram) -> None:
        self._model, self._values = model, values
        self._xy = isotropic(xy, model.azimuth, model.ratio) / model.range
        matrix = np.ones((len(xy) + 1, len(xy) + 1))
        matrix[:-1, :-1], matrix[-1, -1] = model(model.range * cdist(self._xy, self._xy)), 0
        self._inverse = np.linalg.inv(matrix)
        self._dual = self._inverse[:, :-1] @ values
        # |s - t|^2 = (t, |t|^2, 1) . (-2 s, 1, |s|^2), so one product gives a block's distances.
        self._terms = np.vstack([-2 * self._xy.T, np.ones(len(xy)), np.sum(self._xy**2, axis=1)])

    def _scaled(self, targets: Floats) -> Floats:
        return isotropic(targets, self._model.azimuth, self._model.ratio) / self._model.range

    def _sides(self, targets: Floats) -> Floats:
        sides = np.ones((len(targets), len(self._xy) + 1))
        for rows in chunks(len(targets), len(self._xy), _CACHED_NUMBERS):
            shape = unit_shape(self._model.model, cdist(targets[rows], self._xy))
            sides[rows, :-1] = self._model.nugget + self._model.partial_sill * shape
        return sides

    def _values_at(self, targets: Floats) -> Floats:
        """The nugget drops out, as the dual sums to 0."""
        own = np.column_stack([targets, np.sum(targets**2, axis=1), np.ones(len(targets))])
        dual, terms, name = self._dual[:-1], self._terms, self._model.model
        sums = np.zeros(len(targets))
        if name == "spherical":  # a station out of range of every target just adds its dual
            nearest = self._xy.clip(targets.min(axis=0), targets.max(axis=0))
            near = np.sum((self._xy - nearest) ** 2, axis=1) < 1
            sums += dual[~near].sum()
            dual, terms = dual[near], terms[:, near]
        for rows in chunks(len(targets), len(dual), _CACHED_NUMBERS):
            squared = own[rows] @ terms
            t = np.sqrt(squared.clip(0, 1 if name == "spherical" else None, out=squared))
            if name == "spherical":
                squared *= t
                sums[rows] += 1.5 * (t @ dual) - 0.5 * (squared @ dual)
            else:
                sums[rows] = unit_shape(name, t) @ dual
        return self._model.partial_sill * sums + self._dual[-1]

    def _variances(self, sides: Floats) -> Floats:
        """A^-1 is symmetric, so what is above its diagonal counts twice and the rest is skipped."""
        total, size = np.zeros(len(sides)), sides.shape[1]
        for band in chunks(size, 1, size // _BANDS + 1):
            above = slice(0, band.start)
            product = sides[:, band] @ self._inverse[band, band]
            product += 2 * (sides[:, above] @ self._inverse[above, band])
            total += np.einsum("ti,ti->t", product, sides[:, band])
        return total

    def predict(self, targets: Floats, variance: bool) -> tuple[Floats, Floats | None]:
        targets = self._scaled(targets)
        values, spread = np.empty((2, len(targets)))

        # In strips a quarter of the range wide, so that a block's targets lie together.
        order = np.lexsort((targets[:, 0], np.floor(4 * targets[:, 1])))

        def solve(part: slice) -> None:
            rows = order[part]
            values[rows] = self._values_at(targets[rows])
            if variance:
                spread[rows] = self._variances(self._sides(targets[rows]))

        map_in_threads(solve, chunks(len(targets), min(len(self._xy), 2000), _BLOCK_NUMBERS))
        return values, spread if variance else None

    def weights(self, targets: Floats) -> Floats:
        return self._sides(self._scaled(targets)) @ self._inverse[:, :-1]

    def leave_one_out(self, _nudge: Floats) -> tuple[Floats, Floats]:
        """All n answers from the one inverse: the diagonal holds each left-out variance."""
        diagonal = np.diag(self._inverse)[:-1]
        return self._values - self._dual[:-1] / diagonal, -1 / diagonal
