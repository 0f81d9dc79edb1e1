import geopandas as gpd
import numpy as np
import shapely
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pytest import approx

from depm_geo import survey_area, voronoi_cells
from tests.helpers import lattice, points, polygons


@settings(max_examples=40)
@given(
    lon=st.integers(-170, 170),
    lat=st.integers(-120, 120).map(lambda half: half / 2),
    n=st.integers(3, 9),
    m=st.integers(3, 9),
    albers=st.booleans(),
)
@example(lon=1, lat=46.5, n=6, m=4, albers=True)  # plain GEOS covers this one 1.77 times over
def test_regular_grids_are_tiled_exactly(lon, lat, n, m, albers):
    x, y = np.meshgrid(lon + 0.5 * np.arange(n), lat + 0.25 * np.arange(m))
    centre = f"+lon_0={x.mean()} +lat_0={y.mean()}"
    cone = albers and abs(lat) > 3
    crs = (
        f"+proj=aea {centre} +lat_1={y.min()} +lat_2={y.max()}" if cone else f"+proj=laea {centre}"
    )
    stations = gpd.GeoDataFrame(geometry=gpd.points_from_xy(x.ravel(), y.ravel()), crs=4326).to_crs(
        crs
    )
    area = survey_area(stations)
    cells = voronoi_cells(stations, area)
    assert cells.is_valid.all()
    assert cells.area.sum() == approx(area.area[0], rel=1e-9)
    assert cells.union_all().area == approx(area.area[0], rel=1e-9)
    assert sorted(stations.sjoin(cells, predicate="within")["position"]) == list(range(n * m))


def test_each_cell_carries_its_own_station_and_is_clipped():
    rng = np.random.default_rng(0)
    stations = points(rng.permutation(lattice(5, 5, 1000)), np.arange(25.0))
    cells = voronoi_cells(stations, polygons(a=shapely.box(-2500, -2500, 2500, 2500)))
    joined = stations.sjoin(cells)
    assert (joined["density_left"] == joined["density_right"]).all()
    assert cells["area_km2"].tolist() == approx([1] * 25, rel=1e-4)


def test_repeats_share_a_cell():
    stations = points([(0, 0), (1000, 0), (0, 0), (0.2, 0)], [3, 5, 0, 9])
    cells = voronoi_cells(stations, polygons(a=shapely.box(-500, -500, 1500, 500)))
    assert cells[["n_tows", "density"]].to_numpy().tolist() == [[3, 4], [1, 5]]
