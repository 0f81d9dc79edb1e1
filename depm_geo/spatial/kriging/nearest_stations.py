"""Ordinary kriging from each target's nearest stations.

Measuring everything from a neighbourhood's first station 0 makes the weights sum to one, and
leaves a positive definite system G w = r in the others, with semivariances g:

    G_ij = g_i0 + g_j0 - g_ij        r_i = g_i0 + g_t0 - g_it   for the target t

The prediction is z_0 + r' G^-1 (z - z_0) and the variance 2 g_t0 - r' G^-1 r. G and G^-1 (z - z_0)
belong to the neighbourhood, not to the target, so they are found once for each.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from depm_geo.arrays import Floats, Ints, chunks
from depm_geo.cores import in_threads
from depm_geo.spatial.kriging.neighbourhoods import Neighbourhoods
from depm_geo.spatial.kriging.small_systems import backward, cholesky, forward
from depm_geo.spatial.kriging.variogram import Variogram, isotropic, unit_shape

# From targets and k to their k nearest stations, nearest first, with -1 for any that are lacking.
Search = Callable[[Floats, int], Ints]
_BLOCK_NUMBERS = 3_000_000  # with smaller blocks, the threads queue for the interpreter


class _Systems:
    """The equations of some targets: `sets` of stations, and `which` set each target has."""

    def __init__(
        self, xy: Floats, targets: Floats, sets: Ints, which: Ints, model: Variogram
    ) -> None:
        def gamma(dx: Floats, dy: Floats) -> Floats:
            dx *= dx
            dy *= dy
            dx += dy
            return model.nugget + model.partial_sill * unit_shape(model.model, np.sqrt(dx, out=dx))

        self.sets, self.which = sets, which
        x, y = (axis.take(sets) / model.range for axis in xy.T)
        to_first = gamma(x[1:] - x[0], y[1:] - y[0])
        matrices = np.empty((len(to_first), *to_first.shape))
        for i, row in enumerate(matrices):
            others = slice(1, i + 1)
            row[:i] = to_first[i] + to_first[:i] - gamma(x[others] - x[i + 1], y[others] - y[i + 1])
            row[i] = 2 * to_first[i]
        at_x, at_y = targets.T / model.range
        to_target = gamma(x.take(which, axis=1) - at_x, y.take(which, axis=1) - at_y)
        self._first = to_target[0]
        self._sides = to_first.take(which, axis=1) + self._first - to_target[1:]
        # A lacking neighbour gets the equation "its weight is 0".
        if (lacking := sets[1:] < 0).any():
            place, system = np.nonzero(lacking)
            matrices[place, :, system] = 0
            matrices[place, place, system] = 1
            self._sides[lacking[:, which]] = 0
        self._factors = cholesky(matrices)

    def predict(self, values: Floats, variance: bool) -> tuple[Floats, Floats | float]:
        z = values.take(self.sets)
        dual = backward(self._factors, forward(self._factors, z[1:] - z[0]))
        mean = z[0].take(self.which) + np.einsum("it,it->t", self._sides, dual.take(self.which, 1))
        if not variance:
            return mean, np.nan
        half = forward(self._factors, self._sides, self.which)
        return mean, 2 * self._first - np.einsum("it,it->t", half, half)

    def weights(self) -> tuple[Floats, Ints]:
        """(targets, k) weights, and their stations."""
        half = forward(self._factors, self._sides, self.which)
        rest = backward(self._factors, half, self.which)
        return np.vstack([1 - rest.sum(axis=0), rest]).T, self.sets.T[self.which].clip(min=0)


class LocalKriging:
    """Each target draws on its k nearest stations, by `search` or the variogram's own distance."""

    def __init__(
        self, xy: Floats, values: Floats, model: Variogram, k: int, search: Search | None = None
    ) -> None:
        self._model, self._values, self._k, self._search = model, values, k, search
        self._stations, self._xy = xy, self._isotropic(xy)
        self._near = Neighbourhoods(self._xy, k)

    def _isotropic(self, xy: Floats) -> Floats:
        return isotropic(xy, self._model.azimuth, self._model.ratio)

    def _in_blocks(self, targets: Floats, use: Callable[[Ints, _Systems], None]) -> None:
        """Call `use` with some of the targets' rows and their equations, until all are done."""
        points = self._isotropic(targets)
        order, tile = self._near.tiles(points)

        def solve(part: slice) -> None:
            rows = order[part]
            here = points.take(rows, axis=0)
            if self._search is None:
                sets = self._near.of(here, None if tile is None else tile[part])
            else:
                sets = self._near.distinct(self._search(targets[rows], self._k))
            use(rows, _Systems(self._xy, here, *sets, self._model))

        in_threads(solve, chunks(len(targets), self._k**2, _BLOCK_NUMBERS))

    def predict(self, targets: Floats, variance: bool) -> tuple[Floats, Floats | None]:
        values, spread = np.empty((2, len(targets)))

        def keep(rows: Ints, systems: _Systems) -> None:
            values[rows], spread[rows] = systems.predict(self._values, variance)

        self._in_blocks(targets, keep)
        return values, spread if variance else None

    def weights(self, targets: Floats) -> csr_array:
        weights = np.empty((len(targets), self._k))
        stations = np.empty(weights.shape, dtype=np.int32)

        def keep(rows: Ints, systems: _Systems) -> None:
            weights[rows], stations[rows] = systems.weights()

        self._in_blocks(targets, keep)
        entries = weights.ravel(), stations.ravel(), np.arange(len(targets) + 1) * self._k
        return csr_array(entries, shape=(len(targets), len(self._xy)))

    def leave_one_out(self, nudge: Floats) -> tuple[Floats, Floats]:
        """A station with no other in reach gets NaN."""
        n, k = len(self._xy), min(self._k + 1, len(self._xy))
        values, spread = np.full((2, n), np.nan)
        for part in chunks(n, k**2, _BLOCK_NUMBERS):
            rows, targets = np.arange(n)[part], self._stations[part] + nudge
            points = self._isotropic(targets)
            near = self._search(targets, k) if self._search else self._near.nearest(points, k)
            itself_last = np.argsort(near == rows[:, None], axis=1, kind="stable")
            near = np.take_along_axis(near, itself_last, axis=1)[:, :-1]
            some = near[:, 0] >= 0
            systems = _Systems(
                self._xy, points[some], *self._near.distinct(near[some]), self._model
            )
            values[rows[some]], spread[rows[some]] = systems.predict(self._values, True)
        return values, spread
