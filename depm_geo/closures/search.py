"""The places on a raster where a number of closures together cover the most eggs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from depm_geo.arrays import Flags, Floats
from depm_geo.random_streams import Stream

Place = tuple[int, int]  # row and column
_SHAKES_A_CLOSURE, _MOST_SHAKES = 30, 300
_NUDGES = (0, -1, 1, -2, 2)  # cells
_NOTHING = 1e-9  # a share that is only rounding


class Limit(NamedTuple):
    """A raster of shares of the `fishing`, and the `most` of it that the closures may cover."""

    fishing: Floats
    most: float


class _Cover:
    """Closures on a raster of shares: the `total` under them, and what one more would `add`.

    Places are counted on the raster with a margin of twice the closure's `reach` round it.
    """

    def __init__(self, shares: Floats, kernel: Floats) -> None:
        self._kernel, self.reach = kernel, np.array(kernel.shape) // 2
        self.margin = [(2 * n, 2 * n) for n in self.reach]
        self._shares = np.pad(shares, self.margin)
        self._covered = np.zeros(self._shares.shape)
        self._padded = [scipy.fft.next_fast_len(4 * n + 1, real=True) for n in self.reach]
        self._spectrum = scipy.fft.rfft2(kernel, self._padded)
        # The margin keeps the transform's wrapping round away from the shares.
        shape = self._shares.shape
        under = scipy.fft.rfft2(self._shares) * scipy.fft.rfft2(kernel, shape)
        self.add = np.roll(scipy.fft.irfft2(under, shape), -self.reach, (0, 1))
        self.total = 0.0

    def window(self, place: Place, reaches: int) -> tuple[slice, ...]:
        spans = zip(place, reaches * self.reach, strict=True)
        return tuple(slice(i - n, i + n + 1) for i, n in spans)

    def change(self, place: Place, sign: int) -> None:
        """Put a closure at the place if the sign is 1, or take it away if it is -1."""
        window = self.window(place, 1)
        before = self._covered[window].clip(0, 1)
        self._covered[window] += sign * self._kernel
        taken = self._shares[window] * (self._covered[window].clip(0, 1) - before)
        spread = scipy.fft.irfft2(
            scipy.fft.rfft2(taken, self._padded) * self._spectrum, self._padded
        )
        self.add[self.window(place, 2)] -= spread[: 4 * self.reach[0] + 1, : 4 * self.reach[1] + 1]
        self.total += taken.sum()


class _Board:
    """Closures at `places` on the eggs, within any limit on the fishing that they cover."""

    def __init__(self, eggs: Floats, allowed: Flags, kernel: Floats, limit: Limit | None) -> None:
        self.eggs, self._limit = _Cover(eggs, kernel), limit
        self.eggs.add[~np.pad(allowed, self.eggs.margin)] = -np.inf
        self._fishing = None if limit is None else _Cover(limit.fishing, kernel)
        self.places: list[Place] = []

    def gains(self, share_of_room: float = 1) -> Floats:
        """The eggs that one more closure would add at each place, or -inf where it may not go.

        It may use only so much of the room that is left under the limit.
        """
        if self._fishing is None or self._limit is None:
            return self.eggs.add
        room = max(self._limit.most - self._fishing.total, 0) * share_of_room
        return np.where(self._fishing.add <= room + _NOTHING, self.eggs.add, -np.inf)

    def _change(self, place: Place, sign: int) -> None:
        self.eggs.change(place, sign)
        self.eggs.add[place] -= sign * 2  # more than all the eggs, so that no place is taken twice
        if self._fishing is not None:
            self._fishing.change(place, sign)

    def add(self, place: Place) -> None:
        self._change(place, 1)
        self.places.append(place)

    def add_best(self, share_of_room: float = 1) -> None:
        """At the best place, unless the limit leaves none."""
        gains = self.gains(share_of_room)
        place = divmod(int(gains.argmax()), gains.shape[1])
        if gains[place] > -1:
            self.add(place)

    def remove(self, place: Place) -> None:
        self._change(place, -1)
        self.places.remove(place)

    def settle(self, kept: int) -> None:
        """Move each closure after the first `kept` to its best place, until that gains nothing."""
        for _ in range(20):
            before = self.eggs.total
            for place in self.places[kept:]:
                self.remove(place)
                self.add_best()
            if self.eggs.total < before + 1e-6:
                return

    def shake(self, number: int, rng: np.random.Generator) -> None:
        """Take up two or three closures and place them afresh. Keep that only if it is better."""
        before, earlier = self.eggs.total, list(self.places)
        chosen = earlier[rng.integers(len(earlier))]
        others = sorted(earlier, key=lambda place: np.hypot(*np.subtract(place, chosen)))[1:]
        if rng.random() >= 0.5:
            others = [others[i] for i in rng.permutation(len(others))]
        lifted = [chosen, *others[: rng.integers(1, 3)]]
        for place in lifted:
            self.remove(place)
        kept = len(self.places)

        if self._limit is None or rng.random() < 0.3:
            self._add_near(chosen, rng)
        for left in range(number - len(self.places), 0, -1):
            # Under a limit, the room may be better spent on some dear places and some cheap ones.
            self.add_best(rng.random() if self._limit and left > 1 else 1)
        self.settle(kept)
        if self.eggs.total <= before:
            for place in self.places[kept:]:
                self.remove(place)
            for place in lifted:
                self.add(place)

    def _add_near(self, place: Place, rng: np.random.Generator) -> None:
        """At a random place nearby, with more chance where it gains more."""
        window = self.eggs.window(place, 2)
        nearby = self.gains()[window].clip(min=0) ** 2
        if nearby.sum() > 0:
            cell = rng.choice(nearby.size, p=nearby.ravel() / nearby.sum())
            row, column = divmod(cell, nearby.shape[1])
            self.add((window[0].start + row, window[1].start + column))


def best_places(
    eggs: Floats,
    allowed: Flags,
    kernel: Floats,
    number: int,
    more: int,
    seed: int,
    limit: Limit | None = None,
) -> list[Place]:
    """The best `number` cells, the greatest gain first, then up to `more` that would come next.

    `eggs` are shares of the whole. A place that would add no eggs is left out.
    """
    board, rng = _Board(eggs, allowed, kernel, limit), Stream.CLOSURE_SEARCH.seeded(seed)
    number = min(number, int(allowed.sum()))
    for _ in range(number):
        board.add_best()
    if number > 1 and board.places:
        board.settle(0)
        # One at a time, the first closure can straddle two hot spots that each deserve their own.
        for _ in range(min(_SHAKES_A_CLOSURE * number, _MOST_SHAKES)):
            board.shake(number, rng)
        board.settle(0)

    waiting, board = board.places, _Board(eggs, allowed, kernel, limit)
    while waiting:
        best = max(waiting, key=lambda place: board.eggs.add[place])
        waiting.remove(best)
        if board.eggs.add[best] > _NOTHING:
            board.add(best)
    while number <= len(board.places) < number + more and board.gains().max() > _NOTHING:
        board.add_best()
    rows, columns = 2 * board.eggs.reach
    return [(row - rows, column - columns) for row, column in board.places]


def nudged(
    eggs: Floats,
    allowed: Flags,
    kernel: Floats,
    places: list[Place],
    is_within_limit: Callable[[list[Place]], bool],
) -> list[Place]:
    """The places, with each moved by a cell or two if that gains eggs and keeps within a limit."""
    board, places = _Board(eggs, allowed, kernel, None), list(places)
    margin = 2 * board.eggs.reach

    def on_board(place: Place) -> Place:
        return place[0] + margin[0], place[1] + margin[1]

    for place in places:
        board.add(on_board(place))
    for number, (row, column) in enumerate(places):
        board.remove(on_board((row, column)))
        nearby = [(row + down, column + across) for down in _NUDGES for across in _NUDGES]
        gains = {place: board.eggs.add[on_board(place)] for place in nearby}
        for place in sorted(nearby, key=gains.__getitem__, reverse=True):
            trial = [*places[:number], place, *places[number + 1 :]]
            if place == (row, column) or is_within_limit(trial):
                places[number] = place
                break
        board.add(on_board(places[number]))
    return places
