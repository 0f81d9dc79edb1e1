"""The places where a number of circles or boxes together cover the most eggs."""

from dataclasses import dataclass

import numpy as np
import scipy
import shapely
from shapely import Geometry

from depm_geo.arrays import Flags, Floats, Geometries
from depm_geo.random_streams import Stream
from depm_geo.spatial.grid import Grid, grid_over

Place = tuple[int, int]  # row and column
_SHAKES_A_CLOSURE, _MOST_SHAKES = 30, 300


@dataclass(frozen=True)
class Footprint:
    """A box with sides along the grid or, if `is_circle`, the circle that fills it."""

    width_m: float
    height_m: float
    is_circle: bool

    def at(self, xy: Floats) -> Geometries:
        if self.is_circle:
            return shapely.buffer(shapely.points(xy), self.width_m / 2, quad_segs=90)
        half = np.array([self.width_m, self.height_m]) / 2
        return shapely.box(*(xy - half).T, *(xy + half).T)

    def grid(self, area: Geometry) -> Grid:
        """Cells a twentieth of the footprint across, within 10,000 to 250,000 for the area."""
        fine = min(min(self.width_m, self.height_m) / 20, np.sqrt(area.area / 10_000))
        return grid_over(area, max(fine, np.sqrt(area.envelope.area / 250_000)))

    def kernel(self, cell_size: float) -> Floats:
        """The share of each cell that is covered, from the centre of the middle one."""
        reach = np.ceil(np.array([self.width_m, self.height_m]) / 2 / cell_size).astype(int)
        x, y = np.meshgrid(*(np.arange(-n, n + 1) * cell_size for n in reach))
        half = cell_size / 2
        cells = shapely.box(x - half, y - half, x + half, y + half)
        return (
            shapely.area(shapely.intersection(cells, self.at(np.zeros((1, 2)))[0])) / cell_size**2
        )

    def clear_of(self, excluded: Geometry, xy: Floats) -> Flags:
        """Whether the footprint at each point stays out of the excluded area."""
        shapely.prepare(excluded)
        if self.is_circle:
            return ~shapely.dwithin(excluded, shapely.points(xy), self.width_m / 2)
        return ~shapely.intersects(excluded, self.at(xy))


class _Board:
    """Closures on a raster of eggs, with the `gain` from adding one more at each cell."""

    def __init__(self, eggs: Floats, allowed: Flags, kernel: Floats) -> None:
        self._kernel, self.reach = kernel, np.array(kernel.shape) // 2
        margin = [(2 * n, 2 * n) for n in self.reach]
        self._eggs = np.pad(eggs, margin)
        self._covered = np.zeros(self._eggs.shape)
        self._padded = [scipy.fft.next_fast_len(4 * n + 1, real=True) for n in self.reach]
        self._spectrum = scipy.fft.rfft2(kernel, self._padded)
        # The margin keeps the transform's wrapping round away from the eggs.
        under = scipy.fft.irfft2(
            scipy.fft.rfft2(self._eggs) * scipy.fft.rfft2(kernel, self._eggs.shape),
            self._eggs.shape,
        )
        self.gain = np.where(np.pad(allowed, margin), np.roll(under, -self.reach, (0, 1)), -np.inf)
        self.places: list[Place] = []
        self.eggs = 0.0

    def window(self, place: Place, reaches: int) -> tuple[slice, ...]:
        return tuple(
            slice(i - n, i + n + 1) for i, n in zip(place, reaches * self.reach, strict=True)
        )

    def _spread(self, taken: Floats) -> Floats:
        """Its full convolution with the kernel."""
        whole = scipy.fft.irfft2(
            scipy.fft.rfft2(taken, self._padded) * self._spectrum, self._padded
        )
        return whole[: 4 * self.reach[0] + 1, : 4 * self.reach[1] + 1]

    def _change(self, place: Place, sign: int) -> None:
        window = self.window(place, 1)
        before = self._covered[window].clip(0, 1)
        self._covered[window] += sign * self._kernel
        taken = self._eggs[window] * (self._covered[window].clip(0, 1) - before)
        self.gain[self.window(place, 2)] -= self._spread(taken)
        self.gain[place] -= sign * 2  # more than all the eggs, so that no place is taken twice
        self.eggs += taken.sum()

    def add(self, place: Place | None = None) -> None:
        """At the place, or else at the best one."""
        if place is None:
            place = divmod(int(self.gain.argmax()), self.gain.shape[1])
        self._change(place, 1)
        self.places.append(place)

    def remove(self, place: Place) -> None:
        self._change(place, -1)
        self.places.remove(place)

    def settle(self, count: int) -> None:
        """Move each of the last `count` closures to its best place, until that gains nothing."""
        for _ in range(20):
            before = self.eggs
            for place in self.places[-count:]:
                self.remove(place)
                self.add()
            if self.eggs < before + 1e-6:
                return

    def shake(self, rng: np.random.Generator) -> None:
        """Lift a closure and its neighbours, start again nearby, and keep that if it is better."""
        before, earlier = self.eggs, list(self.places)
        chosen = earlier[rng.integers(len(earlier))]
        nearest = sorted(earlier, key=lambda place: np.hypot(*np.subtract(place, chosen)))
        others = (
            nearest[1:]
            if rng.random() < 0.5
            else [nearest[i] for i in 1 + rng.permutation(len(nearest) - 1)]
        )
        lifted = [chosen, *others[: rng.integers(1, 3)]]
        for place in lifted:
            self.remove(place)
        window = self.window(chosen, 2)
        nearby = self.gain[window].clip(min=0) ** 2
        if nearby.sum() > 0:
            row, column = divmod(
                rng.choice(nearby.size, p=nearby.ravel() / nearby.sum()), nearby.shape[1]
            )
            self.add((window[0].start + row, window[1].start + column))
        while len(self.places) < len(earlier):
            self.add()
        self.settle(len(lifted))
        if self.eggs <= before:
            for place in self.places[-len(lifted) :]:
                self.remove(place)
            for place in lifted:
                self.add(place)


def best_places(
    eggs: Floats, allowed: Flags, kernel: Floats, number: int, more: int, seed: int
) -> list[Place]:
    """The best `number` cells, the greatest gain first, then up to `more` that would come next.

    `eggs` are shares of the whole. A place that would add no eggs is left out.
    """
    board, rng = _Board(eggs, allowed, kernel), Stream.CLOSURE_SEARCH.seeded(seed)
    number = min(number, int(allowed.sum()))
    for _ in range(number):
        board.add()
    if number > 1:
        board.settle(number)
        # One at a time, the first closure can straddle two hot spots that each deserve their own.
        for _ in range(min(_SHAKES_A_CLOSURE * number, _MOST_SHAKES)):
            board.shake(rng)
        board.settle(number)
    waiting, board = board.places, _Board(eggs, allowed, kernel)
    while waiting:
        best = max(waiting, key=lambda place: board.gain[place])
        waiting.remove(best)
        if board.gain[best] > 1e-9:
            board.add(best)
    while number <= len(board.places) < number + more and board.gain.max() > 1e-9:
        board.add()
    return [(row - 2 * board.reach[0], column - 2 * board.reach[1]) for row, column in board.places]
