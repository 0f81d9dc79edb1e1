import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import CRS, Geod
from pytest import approx

from depm_geo import DepmWarning, InputError, equal_area_crs, project
from depm_geo.spatial.projection import centre, check_work_crs, to_lonlat
from tests.helpers import polygons


def at(lon, lat):
    return gpd.GeoDataFrame(geometry=gpd.points_from_xy(lon, lat), crs=4326)


def ellipsoid_area(shape):
    return abs(Geod(ellps="WGS84").geometry_area_perimeter(shape.segmentize(0.001))[0])


def test_a_four_corner_box_keeps_its_edges():
    box = shapely.box(-15, 45, -2, 58)
    crs = equal_area_crs(at([-8], [51]))
    projected = project(polygons(4326, a=box), crs).geometry[0]
    assert projected.area == approx(ellipsoid_area(box), rel=1e-6)
    assert projected.boundary.distance(at([-8.51], [45]).to_crs(crs).geometry[0]) < 1


def test_the_centre_of_a_survey_across_180():
    lon, lat = centre(np.array([179.0, -179.0]), np.array([-40.0, -40.0]))
    assert (abs(lon), lat) == approx((180, -40), abs=0.01)


def test_polygons_are_joined_and_cut_at_180():
    halves = shapely.MultiPolygon(
        [shapely.box(179, -41, 180, -40), shapely.box(-180, -41, -179, -40)]
    )
    projected = project(polygons(4326, a=halves), equal_area_crs(at([180], [-40])))
    assert len(projected.geometry[0].geoms) == 1
    back = to_lonlat(projected).geometry[0]
    assert len(back.geoms) == 2
    assert back.symmetric_difference(halves).area < 1e-4


def test_a_polygon_round_the_pole():
    crs = equal_area_crs(at([0], [90]))
    cap = to_lonlat(polygons(crs, a=shapely.Point(1, 1).buffer(111_694, quad_segs=90))).geometry[0]
    assert cap.bounds == approx((-180, 89, 180, 90), abs=0.01)


def test_a_work_crs_that_distorts_area():
    stations = at([-14, -2], [51, 51])
    with pytest.raises(InputError, match="distorts areas"):
        check_work_crs(CRS(3857), stations)
    with pytest.warns(DepmWarning, match="distorts areas"):
        check_work_crs(CRS(32630), stations)
    with pytest.raises(InputError, match="metres"):
        check_work_crs(CRS(2263), stations)  # feet
