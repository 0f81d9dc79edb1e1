from itertools import combinations

import numpy as np
import pytest
import shapely
from pytest import approx

import depm_geo as dg
from depm_geo.closures.costs import Plan
from depm_geo.closures.fishing import Fishing, fleet_in
from depm_geo.closures.footprints import Footprint
from depm_geo.closures.planner import Planner
from depm_geo.closures.scoring import Scorer
from depm_geo.demo.known_fields import PatchField
from tests.helpers import CRS, lattice, mapped, points, polygons

NOTHING, NONE_KEPT = shapely.MultiPolygon(), Plan.all_year([])
XY = lattice(30, 30, 2000)
CIRCLE, BOX = Footprint(14_000, 14_000, True), Footprint(16_000, 10_000, False)


def planner(field, footprint):
    surface = mapped(XY, field.density(XY), cell_size=500).surface
    return Planner(Scorer.of_one(surface), footprint, NONE_KEPT, NOTHING)


def exhaustive(field, footprint, number):
    """The most true eggs under any `number` of the footprints on a 2 km grid, and a scorer."""
    cells = lattice(60, 60, 1000) + 1
    eggs = field.density(cells)

    def cover(centres):
        return np.array([shapely.contains_xy(shape, cells) for shape in footprint.at(centres)])

    masks = cover(lattice(29, 29, 2000))
    masks = masks[masks @ eggs > 0.15 * (masks @ eggs).max()].astype(float)
    best = 0
    for fixed in combinations(range(len(masks)), number - 2):
        left = eggs * (1 - masks[list(fixed)].max(axis=0, initial=0))
        near = np.flatnonzero(left > 1e-4 * eggs.max())
        single, both = masks @ left, (masks[:, near] * left[near]) @ masks[:, near].T
        best = max(best, eggs.sum() - left.sum() + (single[:, None] + single - both).max())
    return best, lambda centres: cover(centres).any(axis=0) @ eggs


@pytest.mark.parametrize(
    ("footprint", "number", "seed"), [(CIRCLE, 2, 0), (BOX, 2, 1), (CIRCLE, 3, 2), (BOX, 3, 3)]
)
def test_proposals_reach_95_percent_of_exhaustive_search(footprint, number, seed):
    rng = np.random.default_rng(seed)
    field = PatchField(
        rng.uniform(-16e3, 16e3, (5, 2)), rng.uniform(2e3, 4e3, 5), rng.uniform(20, 60, 5)
    )
    best, protected = exhaustive(field, footprint, number)
    assert protected(planner(field, footprint).centres([0], number, 0, 1)) >= 0.95 * best


def test_the_best_single_place_is_given_up_for_a_better_pair():
    row = np.array([[-15e3, 0], [-5e3, 0], [5e3, 0], [15e3, 0]])
    field = PatchField(row, np.full(4, 1200.0), np.array([30, 40, 40, 30.0]))
    plan = planner(field, Footprint(17_000, 17_000, False))
    assert plan.centres([0], 1, 0, 1)[0, 0] == approx(0, abs=1500)
    assert sorted(plan.centres([0], 2, 0, 1)[:, 0]) == approx([-10_000, 10_000], abs=1500)


def test_a_closures_rank_on_a_ramp_is_its_position():
    spawning = mapped(XY, 50 + XY[:, 0] / 1000, cell_size=500)
    boxes = {str(x): shapely.box(x - 500, 0, x + 500, 1000) for x in (-24_000, 0, 15_000, 90_000)}
    ranks = dg.closure_table(spawning, polygons(CRS, **boxes))["rank_pct"]
    assert ranks[:4].tolist() == approx([10, 50, 75, np.nan], abs=4, nan_ok=True)


def test_no_closure_beats_another_on_an_even_field_and_one_too_large_has_no_rank():
    closures = polygons(small=shapely.Point(0, 0).buffer(40), all=shapely.box(-9e4, -9e4, 9e4, 9e4))
    ranks = dg.closure_table(mapped(XY, 3.0, cell_size=1000), closures)["rank_pct"]
    assert ranks.tolist() == approx([50, np.nan, np.nan], nan_ok=True)


def fished(rng, field):
    """Points on a 1 km grid, whose effort follows the eggs and has hot spots of its own."""
    cells = lattice(60, 60, 1000) + 1
    grounds = PatchField(rng.uniform(-16e3, 16e3, (3, 2)), np.full(3, 5e3), np.full(3, 30.0))
    effort = 1 + 0.3 * field.density(cells) + grounds.density(cells)
    return cells, effort / effort.sum()


def under_a_limit(footprint, number, most, seed):
    """The plan's share of the fishing, and its eggs over those of the best plan on a grid."""
    rng = np.random.default_rng(seed)
    field = PatchField(
        rng.uniform(-16e3, 16e3, (5, 2)), rng.uniform(2e3, 4e3, 5), rng.uniform(20, 60, 5)
    )
    cells, effort = fished(rng, field)
    eggs = field.density(cells)

    def cover(centres):
        return np.array([shapely.contains_xy(shape, cells) for shape in footprint.at(centres)])

    masks = cover(lattice(29, 29, 2000) if number == 2 else lattice(15, 15, 3000))
    masks = masks[(masks @ effort <= most) & (masks @ eggs > 0.02 * eggs.sum())].astype(np.float32)
    best = 0
    for fixed in combinations(range(len(masks)), number - 2):
        still_open = 1 - masks[list(fixed)].max(axis=0, initial=0)
        sums = []
        for values in (eggs, effort):
            left = (values * still_open).astype(np.float32)
            single, both = masks @ left, (masks * left) @ masks.T
            sums.append(values.sum() - left.sum() + single[:, None] + single - both)
        best = max(best, sums[0][sums[1] <= most].max(initial=0))

    surface = mapped(XY, field.density(XY), cell_size=500).surface
    lonlat = shapely.get_coordinates(points(cells).to_crs(4326).geometry)
    fleet = fleet_in(Fishing("", True, effort, lonlat), surface.area, surface.crs, None)
    limited = Planner(Scorer.of_one(surface, fleet), footprint, NONE_KEPT, NOTHING, 100 * most)
    closed = cover(limited.centres([0], number, 0, 1)).any(axis=0)
    return closed @ effort, closed @ eggs / best


@pytest.mark.parametrize(
    ("footprint", "number", "most", "seed"),
    [(CIRCLE, 2, 0.15, 4), (BOX, 2, 0.25, 5), (BOX, 3, 0.2, 6), (CIRCLE, 3, 0.3, 7)],
)
def test_under_a_limit_proposals_reach_95_percent_of_the_best(footprint, number, most, seed):
    displaced, of_best = under_a_limit(footprint, number, most, seed)
    assert displaced <= most + 1e-9 and of_best >= 0.95
