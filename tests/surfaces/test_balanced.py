import numpy as np
import pytest
import rasterio
import shapely
from pytest import approx
from rasterio.features import geometry_mask

import depm_geo as dg
from depm_geo.demo.known_fields import PatchField
from depm_geo.demo.snapper import snapper_survey
from depm_geo.messages import collect
from depm_geo.spatial.grid import grid_over
from depm_geo.surfaces.eggs_in import covered_areas, eggs_in
from tests.helpers import MODEL, lattice, mapped, points, polygons, total


def test_covered_areas_are_those_of_cutting_out_every_cell():
    ring = shapely.Point(0, 0).buffer(930).difference(shapely.Point(200, 100).buffer(410))
    islands = shapely.MultiPolygon([shapely.box(-990, 0, -970, 30), shapely.box(300, 0, 800, 250)])
    shapes = np.array([ring, shapely.MultiPolygon(), islands])
    grid = grid_over(ring, 100)
    x, y = grid.xy(*np.indices(grid.shape).reshape(2, -1)).T
    cells = shapely.box(x - 50, y - 50, x + 50, y + 50)
    exact = shapely.area(shapely.intersection(shapes[:, None], cells))
    assert covered_areas(shapes, grid).toarray() == approx(exact, abs=1e-4)


@pytest.mark.parametrize("cell_size", [400, 5000])
def test_each_cell_keeps_its_eggs_and_the_total_is_exact_on_any_raster(cell_size):
    rng = np.random.default_rng(0)
    xy = lattice(9, 7, 4000, 7000) + rng.normal(0, 700, (63, 2))
    spawning = mapped(xy, rng.poisson(1, 63) * rng.lognormal(2, 1.5, 63), cell_size=cell_size)
    surface, cells = spawning.balanced, spawning.cells
    eggs = (cells.area * cells["density"]).to_numpy()
    assert np.nanmin(surface.values) >= 0
    assert eggs_in(surface, [surface.area]) == approx([eggs.sum()], rel=1e-6)
    if cell_size == 400:
        assert eggs_in(surface, cells.geometry) == approx(eggs, rel=0.01, abs=1e-3 * eggs.max())


def test_a_closure_on_a_hill_holds_its_true_share():
    field = PatchField(np.array([[1300.0, 2100]]), np.array([4500.0]), np.array([100.0]))
    xy = lattice(17, 9, 4000, 7700)
    spawning = mapped(xy, field.density(xy), dg.Variogram("spherical", 1, 2, 15_000))
    closure = polygons(hill=shapely.Point(1300, 2100).buffer(7000, 64))
    row = total(dg.closure_table(spawning, closure))
    truth = 100 * (1 - np.exp(-0.5 * (7000 / 4500) ** 2))
    assert row["balanced_eggs_pct"] == approx(truth, abs=3)
    assert row["eggs_pct"] < truth - 10


def test_no_eggs_cross_land_with_distances_by_water():
    xy = lattice(4, 8, 6000) + np.array([2000, 0])
    stations, land = points(xy, 10.0 * (xy[:, 0] < 0)), polygons(a=shapely.box(0, -9e4, 600, 9e4))
    area, east = dg.survey_area(stations, land=land), polygons(e=shapely.box(600, -9e4, 9e4, 9e4))
    straight, by_water = (
        total(dg.closure_table(dg.map_spawning(stations, area, MODEL, barrier=barrier), east))
        for barrier in (None, land)
    )
    assert straight["balanced_eggs_pct"] > 5 and by_water["balanced_eggs_pct"] == approx(
        0, abs=0.01
    )


def test_zonal_sums_of_the_written_raster_give_the_tables(demo, demo_out):
    with rasterio.open(demo_out / "balanced_density.tif") as raster:
        eggs, transform = (
            raster.read(1, masked=True).filled(0) * raster.res[0] ** 2,
            raster.transform,
        )
    whole = total(demo.strata)["balanced_total_eggs"]
    assert eggs.sum() == approx(whole, rel=0.002)
    for name, column in (("strata", "balanced_total_eggs"), ("closures", "balanced_eggs")):
        layer = demo.layers[name]
        sums = [eggs[~geometry_mask([s], eggs.shape, transform)].sum() for s in layer.geometry]
        assert sums == approx(layer[column].tolist(), rel=0.01, abs=1e-3 * whole)


def test_the_demo_s_closures_hold_their_simulated_share(demo):
    with collect():
        survey = snapper_survey()
    surface = demo.spawning().surface
    xy = surface.grid.xy(*np.nonzero(surface.grid.mask(surface.area)))
    there = points(xy).set_crs(surface.crs, allow_override=True)
    eggs = survey.field.density(there.to_crs(survey.crs).get_coordinates().to_numpy())
    truth = 100 * eggs[there.intersects(demo.layers["closures"].union_all())].sum() / eggs.sum()
    row = total(demo.closures)
    assert row["balanced_eggs_lo_pct"] < truth < row["balanced_eggs_hi_pct"]
    assert abs(row["balanced_eggs_pct"] - truth) < abs(row["eggs_pct"] - truth)
