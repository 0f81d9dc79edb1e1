"""The best blocks and months to close, as an integer programme for `scipy.optimize.milp`.

A unit is one block in one month. Its variable x is 1 if it is closed. Two more kinds of variable
follow from those: whether a block's closure `starts` in a month, and whether two neighbours are
`both` closed in it, so that the side between them is no edge of the plan.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from depm_geo.arrays import Flags, Floats, Ints

_EXACT_UNITS = 200  # a problem up to this size is solved with no gap
_GAP = 0.01
_MARGIN = 2e-6  # the solver may overstep a limit by 1e-6
_TIE_BREAK = 1e-4  # of two plans that displace as much fishing, the smaller is better
_INFEASIBLE = 2
_SMOOTHING = [0, 2, 8, 32]  # rounds of it, for plans that are ever more compact


class Limit(NamedTuple):
    """What each unit `costs`, and the `most` that a plan may."""

    costs: Floats
    most: float


class Edges(NamedTuple):
    """The `sides` of each block, and those `shared` by each of the `pairs` of neighbours.

    A side of the plan costs `price` for each month.
    """

    price: float
    sides: Floats
    pairs: Ints
    shared: Floats


class Solution(NamedTuple):
    """Which units are `closed`. No plan is better by more than the share `gap`, or NaN."""

    closed: Flags
    gap: float
    ran_out_of_time: bool


@dataclass(frozen=True, eq=False)
class Problem:
    """Close the most `eggs` within the `limits`. All arrays of units are (blocks, months).

    With a `target`, close that many eggs for the least `fishing`.
    """

    eggs: Floats
    limits: Sequence[Limit]
    edges: Edges | None = None
    target: float | None = None
    fishing: Floats | None = None

    @property
    def _gains(self) -> Floats:
        if self.target is None or self.fishing is None:
            return self.eggs
        return -self.fishing - _TIE_BREAK * self.limits[0].costs

    def worth(self, closed: Flags) -> float:
        """What the solver makes as large as it can."""
        worth = self._gains[closed].sum()
        if self.edges is None:
            return float(worth)
        price, sides, pairs, shared = self.edges
        both = closed[pairs[:, 0]] & closed[pairs[:, 1]]
        return float(worth - price * (sides @ closed - 2 * shared @ both).sum())

    def solve(self, seconds: float) -> Solution | None:
        """None if no plan reaches the target."""
        gap = 0 if self.eggs.size <= _EXACT_UNITS else _GAP
        found = self._milp(whole=True, time_limit=seconds, mip_rel_gap=gap)
        if found.status == _INFEASIBLE:
            return None
        plans = [] if found.x is None else [self._units(found.x) > 0.5]
        if found.success:
            return Solution(plans[0], found.mip_gap or 0, False)

        plans += [self._greedy(rounds) for rounds in (_SMOOTHING if self.edges else [0])]
        if not (plans := [x for x in plans if self.eggs[x].sum() >= (self.target or 0)]):
            return None
        best, bound = max(plans, key=self.worth), -(found.mip_dual_bound or np.nan)
        worth = self.worth(best)
        gap = abs(bound - worth) / abs(worth) if worth and np.isfinite(bound) else np.nan
        return Solution(best, gap, True)

    def in_part(self) -> Floats:
        """The share of each unit to close, if parts were allowed and edges were free.

        That is quick to find, and few units are split. A target out of reach is dropped.
        """
        found = replace(self, edges=None)._milp(whole=False)
        return replace(self, target=None).in_part() if found.x is None else self._units(found.x)

    def _units(self, variables: Floats) -> Floats:
        return variables[: self.eggs.size].reshape(self.eggs.shape)

    def _milp(self, whole: bool, **options: float) -> "scipy.optimize.OptimizeResult":
        """The variables are the units, then `starts`, and then `both`."""
        n_blocks, n_months = self.eggs.shape
        gains, of_both = self._gains, np.empty(0)
        each_unit, each_block = sparse.eye_array(gains.size), sparse.eye_array(n_blocks)

        # Each rule is a row of the matrix, in those three parts, and an upper limit.
        rules = [
            ([limit.costs.reshape(1, -1), None, None], max(limit.most - _MARGIN, 0))
            for limit in self.limits
        ]
        if self.target is not None:
            rules.append(([-self.eggs.reshape(1, -1), None, None], -self.target - _MARGIN))
        rise = sparse.eye_array(n_months) - sparse.eye_array(n_months, k=-1)
        rules.append(([sparse.kron(each_block, rise), -each_unit, None], 0))
        rules.append(([None, sparse.kron(each_block, np.ones((1, n_months))), None], 1))
        if self.edges is not None:
            price, sides, pairs, shared = self.edges
            gains = gains - price * sides[:, None]
            of_both = np.repeat(2 * price * shared, n_months)
            for blocks in pairs.T:
                theirs = sparse.kron(each_block.tocsr()[blocks], sparse.eye_array(n_months))
                rules.append(([-theirs, None, sparse.eye_array(len(of_both))], 0))

        heights = [next(x.shape[0] for x in parts if x is not None) for parts, _ in rules]
        matrix = sparse.block_array([parts for parts, _ in rules], format="csc")
        upper = np.repeat([most for _, most in rules], heights)
        others = np.ones(gains.size + len(of_both))
        return scipy.optimize.milp(
            -np.concatenate([gains.ravel(), np.zeros(gains.size), of_both]),
            constraints=scipy.optimize.LinearConstraint(matrix, ub=upper),
            integrality=np.append(np.full(gains.size, whole), 0 * others),
            bounds=scipy.optimize.Bounds(0, np.append(self._may_close(whole), others)),
            options=options,
        )

    def _may_close(self, whole: bool) -> Flags:
        """Not a unit that is over a limit by itself, nor one that could only waste water."""
        allowed = np.ones(self.eggs.shape, dtype=bool)
        if self.edges is None:
            has_eggs = self.eggs > 0
            allowed = has_eggs.cumsum(axis=1) > 0
            allowed &= has_eggs[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
        for limit in self.limits if whole else ():
            allowed &= limit.costs <= limit.most
        return allowed

    def _smoothed(self, values: Floats, rounds: int) -> Floats:
        """In each round, a block takes the mean of itself and its neighbours."""
        if self.edges is None:
            return values
        pairs, count = self.edges.pairs, len(values)
        links = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
        near = links + links.T + sparse.eye_array(count)
        for _ in range(rounds):
            values = near @ values / near.sum(axis=1)[:, None]
        return values

    def _greedy(self, smoothing: int) -> Flags:
        """For when time runs out: the units with most eggs for their cost first, while they fit."""
        costs = np.array([limit.costs for limit in self.limits])
        room = np.array([limit.most for limit in self.limits])
        burden = np.tensordot(1 / (room + _MARGIN), costs, 1)
        if self.target is not None:
            burden = burden - self._gains
        merit = self._smoothed(self.eggs, smoothing) / self._smoothed(burden + _MARGIN, smoothing)
        best_first = np.argsort(-merit, axis=None, kind="stable")[: np.count_nonzero(merit)]
        closed, eggs = np.zeros(self.eggs.shape, dtype=bool), 0.0
        for block, month in zip(*np.unravel_index(best_first, closed.shape), strict=True):
            run = [*np.flatnonzero(closed[block]), month]
            new = [each for each in range(min(run), max(run) + 1) if not closed[block, each]]
            cost = costs[:, block, new].sum(axis=1)
            if fits := (cost <= room).all():
                closed[block, new], room = True, room - cost
                eggs += self.eggs[block, new].sum()
            # What still fits after this is small and scattered, and would only add edges.
            if eggs >= (self.target or np.inf) or (smoothing and not fits):
                break
        return closed
