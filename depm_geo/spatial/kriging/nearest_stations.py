"""Ordinary kriging from each target's nearest stations.

Measuring everything from a neighbourhood's first station 0 makes the weights sum to one, and
leaves a positive definite system G w = r in the others, with semivariances g:

    G_ij = g_i0 + g_j0 - g_ij        r_i = g_i0 + g_t0 - g_it   for the target t

The prediction is z_0 + r' G^-1 (z - z_0) and the variance 2 g_t0 - r' G^-1 r. G and G^-1 (z - z_0)
belong to the neighbourhood, not to the target, so they are found once for each.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_array

from depm_geo.arrays import Floats, Ints, chunks, in_columns
from depm_geo.parallel import map_in_threads
from depm_geo.spatial.kriging.neighbourhoods import Neighbourhoods, Sets
from depm_geo.spatial.kriging.small_systems import backward, cholesky, forward
from depm_geo.spatial.kriging.variogram import Variogram, isotropic, unit_shape

# From targets and k to their k nearest stations, nearest first, with -1 for any that are lacking.
Search = Callable[[Floats, int], Ints]
_BLOCK_NUMBERS = 12_000_000  # with smaller blocks, the threads queue for the interpreter
_CACHED_NUMBERS = 600_000
_LEAST_TARGETS = 10_000


def _gamma(model: Variogram, dx: Floats, dy: Floats) -> Floats:
    """For offsets in ranges, which are overwritten."""
    dx *= dx
    dy *= dy
    dx += dy
    shape = unit_shape(model.model, np.sqrt(dx, out=dx))
    shape *= model.partial_sill
    shape += model.nugget
    return shape


class _Systems:
    """The equations of some targets, whose answers go to the `rows` of arrays for them all."""

    def __init__(
        self, xy: Floats, targets: Floats, rows: Ints, sets: Sets, model: Variogram
    ) -> None:
        self._stations, self._model = sets.stations, model
        self._x, self._y = x, y = [axis.take(sets.stations) / model.range for axis in xy.T]
        self._to_first = to_first = _gamma(model, x[1:] - x[0], y[1:] - y[0])
        matrices = np.empty((len(to_first), *to_first.shape))
        for i, row in enumerate(matrices):
            between = _gamma(model, x[1 : i + 1] - x[i + 1], y[1 : i + 1] - y[i + 1])
            row[:i] = to_first[i] + to_first[:i] - between
            row[i] = 2 * to_first[i]
        # A lacking neighbour gets the equation "its weight is 0".
        place, system = np.nonzero(sets.stations[1:] < 0)
        matrices[place, :, system] = 0
        matrices[place, place, system] = 1
        self._some_lack, self._factors = len(place) > 0, cholesky(matrices)
        places, self._which = in_columns(sets.sizes)
        places = sets.targets.take(places)
        self._rows = rows.take(places)
        self._at = np.moveaxis(targets.take(places, axis=0), -1, 0).copy() / model.range

    def _sides(self) -> Iterator[tuple[Ints, Ints, Floats, Floats]]:
        """For a few columns of targets at a time: their rows and sets, g_t0, and r."""
        for part in chunks(len(self._which), len(self._x) * len(self._rows), _CACHED_NUMBERS):
            which = self._which[part]
            dx, dy = (
                stations.take(which, axis=1)[:, None] - at[:, part]
                for stations, at in zip((self._x, self._y), self._at, strict=True)
            )
            to_target = _gamma(self._model, dx, dy)
            first, sides = to_target[0], to_target[1:]
            np.subtract(self._to_first.take(which, axis=1)[:, None], sides, out=sides)
            sides += first
            if self._some_lack:
                sides *= self._stations[1:, None, which] >= 0
            yield self._rows[:, part], which, first, sides

    def predict(self, values: Floats, means: Floats, variances: Floats | None) -> None:
        z = values.take(self._stations)
        dual = backward(self._factors, forward(self._factors, z[1:] - z[0]))
        for rows, which, first, sides in self._sides():
            means[rows] = z[0, which] + np.einsum("irc,ic->rc", sides, dual.take(which, axis=1))
            if variances is not None:
                half = forward(self._factors, sides, which)
                variances[rows] = 2 * first - np.einsum("irc,irc->rc", half, half)

    def weigh(self, weights: Floats, stations: Ints) -> None:
        """Both are (targets, k)."""
        for rows, which, _, sides in self._sides():
            rest = backward(self._factors, forward(self._factors, sides, which), which)
            weights[rows, 0], weights[rows, 1:] = 1 - rest.sum(axis=0), np.moveaxis(rest, 0, -1)
            stations[rows] = self._stations.T[which].clip(min=0)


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

    def _in_blocks(self, targets: Floats, use: Callable[[_Systems], None]) -> None:
        """Call `use` with the equations of some of the targets, until all are done."""

        def solve(part: slice) -> None:
            points = self._isotropic(targets[part])
            if self._search is None:
                sets = self._near.of(points)
            else:
                sets = self._near.distinct(self._search(targets[part], self._k))
            use(_Systems(self._xy, points, np.arange(part.start, part.stop), sets, self._model))

        # Two halves, so that even a small job keeps two cores busy.
        most = max(len(targets) + 1, 2 * _LEAST_TARGETS) // 2 * self._k**2
        map_in_threads(solve, chunks(len(targets), self._k**2, min(most, _BLOCK_NUMBERS)))

    def predict(self, targets: Floats, variance: bool) -> tuple[Floats, Floats | None]:
        values, spread = np.empty(len(targets)), np.empty(len(targets)) if variance else None
        self._in_blocks(targets, lambda systems: systems.predict(self._values, values, spread))
        return values, spread

    def weights(self, targets: Floats) -> csr_array:
        weights = np.empty((len(targets), self._k))
        stations = np.empty(weights.shape, dtype=np.int32)
        self._in_blocks(targets, lambda systems: systems.weigh(weights, stations))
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
            if (some := near[:, 0] >= 0).any():
                sets = self._near.distinct(near[some])
                systems = _Systems(self._xy, points[some], rows[some], sets, self._model)
                systems.predict(self._values, values, spread)
        return values, spread
