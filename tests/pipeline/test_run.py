import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod
from pytest import approx

import depm_geo
from depm_geo import InputError
from tests.helpers import MAP_ONLY, mentions, polygons, save, station_table, total

pytestmark = pytest.mark.usefixtures("quick")

SUMS = [
    "n_stations",
    "n_positive",
    "survey_area_km2",
    "spawning_area_km2",
    "voronoi_area_km2",
    "indicator_area_km2",
    "total_eggs",
]
ADULTS = {
    "p0": 10,
    "p0_se": 1,
    "sex_ratio": 0.5,
    "spawning_fraction": 0.25,
    "batch_fecundity": 20_000,
    "female_weight_g": 500,
}


@settings(max_examples=2)
@given(seed=st.integers(0, 10_000))
def test_parts_add_up_and_row_order_changes_nothing(tmp_path_factory, seed):
    folder, rng = tmp_path_factory.mktemp("random"), np.random.default_rng(seed)
    table = station_table(137.3, -33.9, 8, 7)  # reaches the real coast of Spencer Gulf
    table = pd.concat([table, table.sample(3, random_state=seed)])
    table["density"] = rng.gamma(1, 9, len(table)) * (rng.random(len(table)) < 0.3)
    table["zone"] = rng.choice(["a", "b", "c"], len(table))
    cut = rng.uniform(137.1, 137.4)
    polygons(4326, w=shapely.box(136, -35, cut, -33), e=shapely.box(cut, -35, 139, -33.8)).to_file(
        folder / "s.gpkg"
    )
    options = {"strata": folder / "s.gpkg", "zones": "zone", "cell_size": 1500, "replicates": 40}
    result = depm_geo.run(save(table, folder / "a.csv"), **options)
    shuffled = depm_geo.run(save(table.sample(frac=1, random_state=1), folder / "b.csv"), **options)
    for name in ("strata", "zones"):
        parts = result.tables[name][SUMS]
        assert parts[:-1].sum().tolist() == approx(parts.iloc[-1].tolist(), rel=1e-6)
        pd.testing.assert_frame_equal(result.tables[name], shuffled.tables[name], check_exact=True)
    row = total(result.strata)
    assert result.layers["voronoi"]["area_km2"].sum() == approx(row["survey_area_km2"], rel=1e-9)
    assert result.layers["density_bands"]["area_km2"].sum() == approx(
        row["spawning_area_km2"], rel=1e-9
    )


def test_the_demo_is_as_described(demo):
    row = total(demo.strata)
    assert 350 < row["n_stations"] < 450
    assert row["n_positive"] < row["n_stations"] / 2
    assert len(demo.strata) == len(demo.biomass) == 5
    assert demo.closures["area_km2"][:-1].tolist() == approx([100 * np.pi] * 5, rel=1e-4)
    assert mentions(demo.notes, "full resolution")


@pytest.mark.usefixtures("quick")
def test_halving_the_cell_size_barely_moves_the_demo(demo, demo_toml):
    finer = depm_geo.run(
        demo_toml, **MAP_ONLY, cell_size=demo.spawning().surface.grid.cell_size / 2
    )
    assert total(finer.strata)["spawning_area_km2"] == approx(
        total(demo.strata)["spawning_area_km2"], rel=0.005
    )


@pytest.mark.parametrize(("lon", "lat"), [(180, -40), (0, -50), (-160, 80), (-130, 0)])
def test_anywhere_on_earth(tmp_path, lon, lat):
    row = total(
        depm_geo.run(save(station_table(lon, lat), tmp_path / "s.csv"), cell_size=500).strata
    )
    box = shapely.box(-0.3, lat - 0.25, 0.3, lat + 0.25).segmentize(0.01)
    assert row["survey_area_km2"] == approx(
        abs(Geod(ellps="WGS84").geometry_area_perimeter(box)[0]) / 1e6, rel=0.01
    )


def test_land_and_layers_on_both_sides_of_180(tmp_path):
    path = save(station_table(180, -16.9, 10, 10), tmp_path / "fiji.csv")
    across = shapely.Polygon([(179.8, -17.4), (-179.8, -17.4), (-179.8, -17.2), (179.8, -17.2)])
    polygons(4326, across=across).to_file(tmp_path / "c.geojson")
    result = depm_geo.run(path, closures=tmp_path / "c.geojson", formats="geojson", cell_size=2000)
    assert total(result.closures)["area_km2"] == approx(0.4 * 106.3 * 0.2 * 110.7, rel=0.01)
    result.write(tmp_path / "out")
    water = gpd.read_file(tmp_path / "out/geojson/survey_area.geojson").geometry[0]
    assert water.is_valid
    assert 0.5 < water.area < 1  # square degrees: not smeared round the globe
    taveuni = shapely.points([(179.97, -16.92), (-179.93, -16.82)])
    assert not shapely.intersects(water, taveuni).any()


def test_no_eggs_at_all(tmp_path):
    path = save(station_table().assign(density=0), tmp_path / "s.csv")
    parameters = save(pd.DataFrame([ADULTS]), tmp_path / "p.csv")
    result = depm_geo.run(path, parameters=parameters, formats="shp,geojson,kml,parquet")
    assert total(result.strata)[SUMS[3:]].tolist() == [0, 0, 0, 0]
    assert total(result.biomass)["biomass_t"] == 0
    result.write(tmp_path / "out")
    assert gpd.read_file(tmp_path / "out/layers.gpkg", layer="spawning_area").empty


def test_one_positive_station(tmp_path):
    table = station_table(n=9, m=9).assign(density=0.0)
    table.loc[40, "density"] = 6
    row = total(depm_geo.run(save(table, tmp_path / "s.csv")).strata)
    cell_km2 = row["survey_area_km2"] / 81
    assert row["voronoi_area_km2"] == approx(cell_km2, rel=0.01)
    assert row["total_eggs"] == approx(6e6 * cell_km2, rel=0.02)
    assert row["spawning_area_km2"] > cell_km2


def test_a_patch_inside_the_survey_does_not_reach_its_edge(tmp_path):
    result = depm_geo.run(save(station_table(n=15, m=15), tmp_path / "s.csv"), neighbours=4)
    assert not mentions(result.warnings, "open edge")


def test_eggs_added_by_clipping_are_reported(tmp_path):
    path = save(station_table(n=9, m=9), tmp_path / "s.csv")
    result = depm_geo.run(path, variogram="gaussian:0.01,1,40000", neighbours="all")
    result.write(tmp_path / "out")
    surface = result.spawning().surface
    below = (
        surface.values[surface.grid.mask(surface.area)].clip(max=0).sum()
        * surface.grid.cell_size**2
    )
    record = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))
    assert record["diagnostics"]["eggs_added_by_clipping"] == approx(-below, rel=0.02)
    assert mentions(result.notes + result.warnings, "Negative predictions")


def test_own_coastline(stations_csv, tmp_path):
    polygons(4326, east=shapely.box(-129.8, -60, -100, -20)).to_file(tmp_path / "land.gpkg")
    whole, cut = (
        total(depm_geo.run(stations_csv, coastline=land).strata)["survey_area_km2"]
        for land in ("none", tmp_path / "land.gpkg")
    )
    assert cut / whole == approx(5 / 6, rel=0.002)


def test_a_boundary_far_beyond_the_stations_is_flagged(stations_csv, tmp_path):
    polygons(4326, all=shapely.box(-131, -41, -129, -39)).to_file(tmp_path / "b.gpkg")
    assert mentions(
        depm_geo.run(stations_csv, boundary=tmp_path / "b.gpkg").warnings, "extrapolated"
    )


def test_a_range_typed_in_kilometres_is_flagged(stations_csv):
    assert mentions(
        depm_geo.run(stations_csv, variogram="spherical:0,1,25").warnings, "not kilometres"
    )


@pytest.fixture
def halves(tmp_path):
    table = station_table()
    return save(
        table.assign(half=np.where(table["lon"] < -130, "West", "East")), tmp_path / "s.csv"
    )


@pytest.mark.parametrize(
    ("area", "column"), [("kriged", "spawning_area_km2"), ("voronoi", "voronoi_area_km2")]
)
def test_biomass_uses_each_stratum_s_area(halves, tmp_path, area, column):
    rows = pd.DataFrame([ADULTS | {"stratum": "WEST", "p0": 30}, ADULTS | {"stratum": "east"}])
    result = depm_geo.run(
        halves, strata="half", parameters=save(rows, tmp_path / "p.csv"), biomass_area=area
    )
    east, west, _ = result.strata[column]
    assert result.biomass["stratum"].tolist() == ["East", "West", "TOTAL"]
    assert result.biomass["biomass_t"].tolist() == approx([2 * east, 6 * west, 2 * east + 6 * west])


@pytest.mark.parametrize(
    ("names", "message"),
    [(["West", "Easts"], "row 3.*Did you mean 'East'"), (["West"], "no row for stratum East")],
)
def test_parameters_must_match_the_strata(halves, tmp_path, names, message):
    rows = pd.DataFrame([ADULTS | {"stratum": name} for name in names])
    with pytest.raises(InputError, match=message):
        depm_geo.run(halves, strata="half", parameters=save(rows, tmp_path / "p.csv"))


def test_spawning_in_no_stratum_is_not_silently_left_out_of_biomass(stations_csv, tmp_path):
    polygons(4326, West=shapely.box(-131, -41, -130, -39)).to_file(tmp_path / "s.gpkg")
    rows = save(pd.DataFrame([ADULTS | {"stratum": "West"}]), tmp_path / "p.csv")
    result = depm_geo.run(stations_csv, strata=tmp_path / "s.gpkg", parameters=rows)
    assert mentions(result.warnings, "biomass leaves out", "no stratum")
