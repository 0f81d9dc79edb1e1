"""The solver against every plan that there is."""

import os
from itertools import product

import numpy as np
import pytest
from pytest import approx

from depm_geo.closures.solver import Edges, Limit, Problem
from depm_geo.parallel import while_waiting


def grid_edges(rows, columns, price):
    number = np.arange(rows * columns).reshape(rows, columns)
    pairs = [(each, each + 1) for each in number[:, :-1].flat]
    pairs += [(each, each + columns) for each in number[:-1].flat]
    return Edges(price, np.full(number.size, 4), np.array(pairs), np.ones(len(pairs)))


def every_plan(blocks, months):
    runs = [np.zeros(months, bool)]
    runs += [
        np.isin(range(months), range(a, b + 1)) for a in range(months) for b in range(a, months)
    ]
    return np.array(runs)[np.array(list(product(range(len(runs)), repeat=blocks)))]


def outer_sides(plans, rows, columns):
    """Counted on the map: wherever a closed block meets an open one, or the outside."""
    maps = np.pad(plans.reshape(len(plans), rows, columns, -1), [(0, 0), (1, 1), (1, 1), (0, 0)])
    return sum(np.diff(maps, axis=axis).sum(axis=(1, 2, 3)) for axis in (1, 2))


def shares(rng, shape):
    amounts = rng.lognormal(0, 1.2, shape) * (rng.random(shape) > 0.15)
    return 100 * amounts / amounts.sum()


@pytest.mark.parametrize("price", [0, 0.4, 1.5])
@pytest.mark.parametrize(("rows", "columns", "months"), [(3, 4, 1), (2, 3, 3), (2, 2, 4)])
def test_the_solver_equals_an_exhaustive_search(rows, columns, months, price):
    plans = every_plan(rows * columns, months)
    penalty, rng = price * outer_sides(plans, rows, columns), np.random.default_rng(months)
    edges = grid_edges(rows, columns, price) if price else None
    for _ in range(4):
        eggs, fishing = shares(rng, plans.shape[1:]), shares(rng, plans.shape[1:])
        water = np.tile(rng.uniform(0.5, 1, (len(eggs), 1)), months) * 130 / eggs.size
        held, lost, closed = (np.tensordot(plans, each, 2) for each in (eggs, fishing, water))

        found = Problem(eggs, [Limit(water, 45), Limit(fishing, 30)], edges).solve(60)
        best = np.argmax(np.where((closed <= 45) & (lost <= 30), held - penalty, -np.inf))
        (own,) = np.flatnonzero((plans == found.closed).all(axis=(1, 2)))  # so it has single runs
        assert (held - penalty)[own] == approx((held - penalty)[best]) and found.gap < 1e-6
        assert closed[own] <= 45 and lost[own] <= 30

        found = Problem(eggs, [Limit(water, 45)], edges, 40, fishing).solve(60)
        (own,) = np.flatnonzero((plans == found.closed).all(axis=(1, 2)))
        least = (lost + penalty)[(closed <= 45) & (held >= 40)].min()
        assert (lost + penalty)[own] == approx(least, abs=0.005) and held[own] >= 40


def test_a_target_out_of_reach_has_no_plan():
    even = np.full((4, 1), 25.0)
    assert Problem(even, [Limit(even, 60)], None, 70, even).solve(60) is None


def test_with_no_time_there_is_still_a_good_plan_within_the_limits():
    rng = np.random.default_rng(0)
    eggs, fishing, water = shares(rng, (400, 6)), shares(rng, (400, 6)), np.full((400, 6), 1 / 24)
    problem = Problem(eggs, [Limit(water, 10), Limit(fishing, 8)], grid_edges(20, 20, 1e-4))
    found = problem.solve(1e-6)
    assert found.ran_out_of_time and water[found.closed].sum() <= 10
    assert fishing[found.closed].sum() <= 8
    assert (np.diff(found.closed, prepend=False).sum(axis=1) <= 2).all()
    assert eggs[found.closed].sum() > 0.8 * (eggs * problem.in_part()).sum()


def test_with_no_time_a_costly_edge_still_gets_a_compact_plan():
    rng, (x, y) = np.random.default_rng(0), np.mgrid[-10:10, -10:10] + 0.5
    eggs = (np.exp(-(x**2 + y**2) / 30) * rng.lognormal(0, 1, x.shape)).reshape(-1, 1)
    problem = Problem(
        100 * eggs / eggs.sum(), [Limit(np.ones((400, 1)), 64.5)], grid_edges(20, 20, 0.6)
    )
    closed = problem.solve(1e-6).closed
    assert closed.sum() == 64 and outer_sides(closed[None], 20, 20) < 1.5 * 32  # that of a square


def test_waiting_ticks_and_passes_on_an_error(monkeypatch):
    monkeypatch.setattr("depm_geo.parallel.waiting._TICK_S", 0.001)
    ticks = []

    def until_a_tick():
        while not ticks:
            pass
        return 1 / 0

    with pytest.raises(ZeroDivisionError):
        while_waiting(until_a_tick, ticks.append)
    assert ticks[0] > 0


def test_what_the_solver_prints_is_not_shown(capfd):
    while_waiting(lambda: os.write(1, b"stray"))
    os.write(1, b"ours")
    assert capfd.readouterr().out == "ours"
