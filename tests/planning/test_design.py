import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import depm_geo as dg
from benchmarks.egg_fields import SlickField
from depm_geo.planning.layouts import Layout, route
from depm_geo.planning.trials import Trial
from tests.helpers import lattice, mentions, polygons, save, station_table

SEA = shapely.MultiPolygon([shapely.box(-20_000, -20_000, 20_000, 20_000)])


def layout(kind, stations, azimuth=90):
    return Layout(kind, stations, np.array([SEA]), SEA, np.ones(1), azimuth, 4)


@pytest.mark.parametrize(("azimuth", "steps"), [(90, [2000, 8000]), (0, [8000, 2000])])
def test_transects_run_along_the_azimuth(azimuth, steps):
    xy = layout("transects", 100, azimuth).place(np.random.default_rng(0))
    assert len(xy) == 100
    assert [np.diff(np.unique(axis.round())).mean() for axis in xy.T] == approx(steps, abs=1)


def test_a_route_along_a_line_goes_straight():
    xy = np.column_stack([np.zeros(30), np.random.default_rng(0).permutation(30) * 1000])
    assert xy[route(xy), 1].tolist() == list(range(29_000, -1, -1000))


def test_on_even_eggs_a_grids_cv_is_that_of_a_mean_of_counts():
    even = SlickField(np.zeros((1, 2)), np.array([1e6]), np.array([6.0]))
    trial = Trial(layout("grid", 100), even, lattice(20, 20, 2000), 2, 0.5, 0.1)
    means = np.array([trial(np.random.default_rng(seed))[2] for seed in range(100)])
    assert means.mean() == approx(6, rel=0.03)
    assert means.std() / 6 == approx(np.sqrt((1 / 3 + 0.5) / 100), rel=0.2)


@pytest.fixture
def strata(tmp_path):
    west, east = shapely.box(-130.4, -40.3, -130, -39.7), shapely.box(-130, -40.3, -129.6, -39.7)
    polygons(4326, west=west, east=east).to_file(tmp_path / "strata.gpkg")
    return tmp_path / "strata.gpkg"


def test_random_stations_follow_the_past_eggs_and_are_costed(strata, tmp_path):
    past = station_table(n=8, m=6)
    past["density"] = np.where(past["lon"] < -130, 30.0, 10.0)
    options = {"layouts": "random", "n_stations": 40, "surveys": 10, "speed_knots": 5}
    study = dg.design_survey(
        strata, past=save(past, tmp_path / "p.csv"), ship_day_cost=2400, sample_cost=7, **options
    )
    stations, row = study.layers["random_40"], study.tables["designs"].iloc[0]
    assert (stations["stratum"] == "west").sum() == approx(30, abs=1)
    assert ((stations["longitude"] < -130) == (stations["stratum"] == "west")).all()
    km = shapely.LineString(stations.get_coordinates()).length / 1000
    assert row["cost"] == approx(100 * (km / 9.26 + 40 / 3) + 280)


@pytest.mark.usefixtures("quick")
def test_the_command_writes_the_same_stations_in_three_formats(cli, strata, tmp_path):
    out, flags = tmp_path / "out", ["--layouts", "grid", "--surveys", 10]
    status, _, err = cli("design", strata, *flags, "--n-stations", 30, "--out", out)
    assert status == 0 and mentions([err], "the eggs are simulated")
    table = pd.read_csv(out / "designs" / "grid_30.csv")
    for layer in (
        gpd.read_file(out / "designs.gpkg", layer="grid_30"),
        gpd.read_file(out / "designs" / "grid_30.gpx", layer="waypoints"),
    ):
        found = layer.to_crs(4326).get_coordinates().to_numpy()
        assert found == approx(table[["longitude", "latitude"]].to_numpy(), abs=1e-6)
    assert cli("design", strata, "--n-stations", 3, "--out", out)[0] == 2
