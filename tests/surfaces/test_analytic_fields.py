"""Fields whose areas and integrals follow from geometry."""

import numpy as np
import pytest
import shapely
from pytest import approx

import depm_geo
from tests.helpers import MODEL, lattice, mapped, points, polygons, total

R, PEAK = 40_000, 2.0
SMOOTH = depm_geo.Variogram("linear", 0, 1, 50_000)
XY = lattice(45, 45, 2000)


def cone_at(r):
    return np.maximum(PEAK * (1 - r / R), 0)


@pytest.fixture(scope="module")
def cone():
    return mapped(XY, cone_at(np.hypot(*XY.T)), SMOOTH)


def test_cone(cone):
    row = total(depm_geo.stratum_table(cone))
    disc = np.pi * (R * (1 - 0.1 / PEAK)) ** 2 / 1e6
    assert row["spawning_area_km2"] == approx(disc, rel=0.01)
    assert row["indicator_area_km2"] == approx(disc, rel=0.01)
    assert row["voronoi_area_km2"] == approx(np.pi * R**2 / 1e6, rel=0.01)
    assert row["total_eggs"] == approx(np.pi * R**2 * PEAK / 3, rel=0.01)


def test_bands_of_the_cone_are_rings(cone):
    bands = depm_geo.density_bands(cone.surface, [0.1, 0.5, 1])
    discs = np.pi * (R * (1 - np.array([0.1, 0.5, 1, 2]) / PEAK)) ** 2
    assert bands.is_valid.all()
    assert bands.area.tolist() == approx(-np.diff(discs), rel=0.01)
    assert bands.area.sum() == approx(cone.kriged.area, rel=1e-9)


def test_ring_with_a_hole():
    middle, half_width = 26_000, 14_000
    ring = mapped(XY, np.maximum(1 - abs(np.hypot(*XY.T) - middle) / half_width, 0), SMOOTH)
    (patch,) = depm_geo.spawning_area(ring.surface).geometry
    assert patch.is_valid
    assert len(patch.interiors) == 1
    assert patch.area == approx(2 * np.pi * middle * 2 * 0.9 * half_width, rel=0.01)
    assert total(depm_geo.stratum_table(ring))["total_eggs"] == approx(
        2 * np.pi * middle * half_width, rel=0.01
    )


@pytest.mark.parametrize("place", [(5010, 20), (-7330, 9120), (12_345, -6789), (0, 20_000)])
def test_closure_smaller_than_a_cell(cone, place):
    circle = shapely.Point(place).buffer(30)
    assert circle.area < cone.surface.grid.cell_size**2
    row = depm_geo.closure_table(cone, polygons(tiny=circle)).iloc[0]
    assert row["spawning_area_km2"] == approx(circle.area / 1e6, rel=1e-6)
    assert row["eggs"] == approx(circle.area * cone_at(np.hypot(*place)), rel=0.01)


def test_closure_shares_of_the_cone(cone):
    row = depm_geo.closure_table(cone, polygons(top=shapely.Point(0, 0).buffer(R / 2, 128))).iloc[0]
    assert row["eggs_pct"] == approx(50, rel=0.01)  # 3 (r/R)^2 - 2 (r/R)^3
    assert row["spawning_area_pct"] == approx(100 * (0.5 / 0.95) ** 2, rel=0.01)
    assert row["protection_ratio"] == approx(0.5 / (np.pi * (R / 2) ** 2 / 90_000**2), rel=0.01)


def test_the_contour_reaches_the_edge_of_the_area():
    flat = mapped(lattice(10, 10, 1000), 5.0, cell_size=1000)
    assert flat.kriged.area == approx(1e8, rel=1e-3)
    assert total(depm_geo.stratum_table(flat))["total_eggs"] == approx(5e8, rel=1e-3)


def test_density_equal_to_the_threshold_is_not_spawning():
    assert mapped(lattice(6, 6, 1000), 0.1).kriged.is_empty


def test_contours_are_valid_where_cells_equal_the_level():
    xy = lattice(12, 12, 1000)  # stations on cell centres, so that cells hold their exact values
    values = np.random.default_rng(0).choice([0, 0.1, 0.2], len(xy))
    patches = depm_geo.spawning_area(mapped(xy, values, cell_size=1000).surface)
    assert patches.is_valid.all()
    assert shapely.intersects(patches.union_all(), shapely.points(xy[values > 0.1])).all()


def test_a_jump_in_the_surface_does_not_inflate_the_area():
    xy = lattice(7, 7, 4000) + 130
    one = mapped(xy, 50.0 * (np.hypot(*xy.T) < 1000), neighbours=1, cell_size=200)
    assert one.kriged.area == approx(4000**2, rel=0.01)  # exactly the station's own cell


def test_nothing_is_predicted_far_outside_the_area():
    stations = points(lattice(5, 5, 1000), 7.0)
    corners = polygons(a=shapely.box(0, 0, 2000, 2000), b=shapely.box(20e3, 20e3, 22e3, 22e3))
    surface = depm_geo.krige_surface(stations, corners, MODEL, cell_size=200)
    assert np.isfinite(surface.values).sum() <= 2 * 16**2
