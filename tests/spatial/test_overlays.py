from types import SimpleNamespace

import numpy as np
import pytest
import shapely
from pytest import approx

from depm_geo import survey_area, voronoi_cells
from depm_geo.spatial.geometry import repaired, union
from depm_geo.spatial.grid import Grid
from depm_geo.surfaces.eggs_in import eggs_in
from tests.helpers import lattice, points

GRID = Grid(west=-1000, north=3000, cell_size=100, shape=(30, 40))
X, Y = GRID.xy(*np.indices(GRID.shape).reshape(2, -1)).T
CELLS = shapely.box(X - 50, Y - 50, X + 50, Y + 50)


@pytest.mark.parametrize("on_grid_lines", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_the_integral_equals_cutting_out_every_cell(seed, on_grid_lines):
    rng = np.random.default_rng(seed)
    density = rng.gamma(0.5, 10, GRID.shape)
    corners = rng.uniform([-800, 200], [2800, 2800], (25, 2)).round(-2 if on_grid_lines else 6)
    shape = repaired(shapely.Polygon(corners)).difference(shapely.Point(1000, 1500).buffer(300))
    expected = shapely.area(shapely.intersection(CELLS, shape)) @ density.ravel()
    assert eggs_in(SimpleNamespace(values=density, grid=GRID), [shape])[0] == approx(
        expected, rel=1e-9
    )


def test_a_polygon_beyond_a_hot_spot_holds_exactly_nothing():
    density = np.where(X < 0, 1e9 / 3, 0).reshape(GRID.shape)
    shapes = [shapely.Point(1234.5, 1500).buffer(777), shapely.MultiPolygon()]
    assert eggs_in(SimpleNamespace(values=density, grid=GRID), shapes).tolist() == [0, 0]


@pytest.mark.parametrize("seed", range(8))
def test_dissolving_cells_along_a_curved_transect_loses_none(seed):
    xy = lattice(200, 1, 400)
    xy[:, 1] = xy[:, 0] ** 2 / 4e7
    stations = points(xy)
    cells = voronoi_cells(stations, survey_area(stations)).geometry
    chosen = cells[np.random.default_rng(seed).random(200) < 0.4]
    assert union(chosen).area == approx(chosen.area.sum(), rel=1e-6)
