"""Frames in place of files, and the results of steps in plots and other tools."""

import inspect
import textwrap

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from matplotlib import colormaps, pyplot
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import depm_geo as dg
from depm_geo.settings.run_settings import Settings
from tests.helpers import MODEL, ROOT, lattice, mentions, points, polygons, save, station_table
from tests.pipeline.test_underway import net_table, pump_table
from tests.release import surface

CASE = ROOT / "tests" / "cases" / "answers" / "python-frames" / "s.csv"
QUICK = {"coastline": "none", "replicates": 0, "cell_size": 2000}


def as_points(table):
    return gpd.GeoDataFrame(table, geometry=gpd.points_from_xy(table.lon, table.lat), crs=4326)


def same_tables(first, second):
    assert set(first.tables) == set(second.tables)
    for name, table in first.tables.items():
        pd.testing.assert_frame_equal(second.tables[name], table, obj=name)


def test_the_demo_from_frames_gives_the_tables_of_its_files(demo_toml):
    inputs = demo_toml.parent / "inputs"
    files = {name: next(inputs.glob(f"*_{name}.*")) for name in ("strata", "closures", "adults")}
    files["fishing"] = next(inputs.glob("*logbook*"))
    read = {".csv": pd.read_csv, ".geojson": gpd.read_file}
    frames = {name: read[path.suffix](path) for name, path in files.items()}
    before = {name: frame.copy() for name, frame in frames.items()}
    settings = QUICK | {"preset": "snapper", "draws": 100, "outputs": "tables", "effort": "hours"}
    stations = inputs / "simulated_stations.csv"
    from_files = dg.run(stations, **files, **settings)
    from_files.tables["plan_summary"]["plan"] = "the closures frame"  # a plan is named as its file
    same_tables(from_files, dg.run(pd.read_csv(stations), **frames, **settings))
    assert "biomass" in from_files.tables
    assert all(frame.equals(before[name]) for name, frame in frames.items())


def test_points_in_any_crs_and_with_any_index_serve(tmp_path):
    from_file, table = dg.run(CASE, **QUICK), pd.read_csv(CASE)
    shuffled = as_points(table).sample(frac=1, random_state=1).drop(columns=["lon", "lat"])
    result = dg.run(shuffled.rename_geometry("where"), **QUICK)
    same_tables(from_file, result)
    projected = dg.run(shuffled.to_crs(3857), **QUICK).strata
    pd.testing.assert_frame_equal(projected, from_file.strata, rtol=1e-4)
    result.write(tmp_path)
    stored = dg.read_results(tmp_path)
    same_tables(result, stored)
    assert stored.record["settings"]["stations"] == "the stations frame"


def test_frames_have_the_checks_of_files():
    table = station_table().set_index("station")
    table.loc["S3", "density"] = -1
    with pytest.raises(dg.InputError, match="the stations frame, row 4: density is negative"):
        dg.run(table)
    findings = dg.check(table, strata=polygons(None, A=shapely.box(0, 0, 1, 1)))
    errors = findings.query("level == 'error'")["message"]
    assert mentions(errors, "is negative") and mentions(errors, "the strata frame has no CRS")
    with pytest.raises(dg.InputError, match="has no rows"):
        dg.run(table[:0])
    with pytest.raises(dg.InputError, match="threshold cannot be a frame"):
        dg.run(station_table(), threshold=table)


@pytest.mark.usefixtures("two_workers")
def test_lists_of_frames_are_surveys_and_plans():
    circle = pd.DataFrame({"name": ["A"], "lon": [-130], "lat": [-40], "radius_km": [8]})
    surveys = [station_table(), {"file": station_table(), "survey": "later"}]
    plans = [circle, circle.assign(radius_km=4)]
    result = dg.run(surveys, closures=plans, workers=2, outputs="tables", **QUICK)
    assert set(result.strata["survey"]) == {"stations 1", "later"}
    assert list(result.plans["plan"].unique()) == ["closures 1", "closures 2"]


def test_proposals_from_a_frame_are_those_from_its_file(tmp_path):
    settings, table = QUICK | {"number": 1, "radius_km": 6}, station_table()
    from_file = dg.propose_closures(save(table, tmp_path / "s.csv"), **settings)
    same_tables(from_file, dg.propose_closures(table, **settings))


@pytest.fixture(scope="module")
def stepwise():
    stations = as_points(pd.read_csv(CASE))
    stations = stations.to_crs(dg.equal_area_crs(stations))
    area = dg.survey_area(stations)
    model = dg.fit_variogram(stations.get_coordinates(), stations["eggs_m2"])
    return stations, area, dg.map_spawning(stations, area, model, column="eggs_m2", cell_size=1000)


def test_the_steps_take_a_column(stepwise):
    stations, area, spawning = stepwise
    cells = dg.voronoi_cells(stations, area, column="eggs_m2")
    eggs = dg.stratum_table(spawning)["balanced_total_eggs"][0]
    assert eggs == pytest.approx(cells.area @ cells["eggs_m2"])
    with pytest.raises(dg.InputError, match=r"no column 'density'(.|\n)*column=.*eggs_m2"):
        dg.map_spawning(stations, area, MODEL)


@pytest.mark.parametrize("name", ["map", "balanced", "variogram", "cross_validation"])
def test_plots_take_the_result_of_a_step_and_one_title(name, stepwise):
    ax = getattr(dg, f"plot_{name}")(stepwise[2], Figure().subplots(), title="Mine")
    assert ax.get_title() == "Mine" and ax.has_data()
    ax.set_title("My title")
    assert [ax.get_title(side) for side in ("left", "center", "right")] == ["", "My title", ""]


def test_a_map_takes_colours_and_levels(stepwise):
    ax = dg.plot_map(stepwise[2], Figure().subplots(), cmap="Greens", levels=[0.5, 2])
    legend = ax.get_legend()
    assert [text.get_text() for text in legend.texts][:3] == ["over 2", "0.5 to 2", "0.5 or less"]
    greens = set(map(to_hex, colormaps["Greens"](range(256))))
    assert {to_hex(patch.get_facecolor()) for patch in legend.get_patches()[:2]} <= greens
    ax = dg.plot_map(stepwise[2].surface, Figure().subplots(), levels=[1, 2, 3])
    assert list(ax.images[0].norm.boundaries) == [1, 2, 3]
    for bad in ({"levels": [2, 1]}, {"cmap": "virdis"}):
        with pytest.raises(dg.InputError, match=r"rising|viridis"):
            dg.plot_map(stepwise[2], **bad)


def test_a_surface_keeps_its_place_in_a_geotiff_and_an_xarray(tmp_path):
    xy = lattice(9, 7, 4000)
    stations = points(xy, celsius=(xy[:, 0] + 3 * xy[:, 1]) / 4000)
    exact = dg.Variogram("linear", 0, 1, 50_000)
    area = dg.survey_area(stations)
    kriged = dg.krige_surface(stations, area, exact, None, column="celsius", cell_size=200)
    with rasterio.open(dg.write_geotiff(kriged, tmp_path / "c.tif")) as raster:
        assert next(raster.sample([(4000, -8000)]))[0] == pytest.approx(-5, abs=0.15)
    found = dg.to_xarray(kriged)
    assert found["celsius"].sel(x=4000, y=-8000, method="nearest") == pytest.approx(-5, abs=0.15)
    assert np.isnan(found["sd"][0, 0]) and "crs_wkt" in found["spatial_ref"].attrs


def test_read_results_keeps_names_and_tells_of_changed_files(tmp_path):
    table = station_table().assign(part=["007", "NA", "=A1"] * 10)
    result = dg.run(table, strata="part", outputs="tables", **QUICK)
    result.write(tmp_path)
    assert list(dg.read_results(tmp_path).tables["strata"]["stratum"]) == list(
        result.strata.stratum
    )
    (tmp_path / "spread.csv").write_text("a\n1\n")
    with pytest.warns(dg.DepmWarning, match="spread.csv has changed"):
        dg.read_results(tmp_path)
    with pytest.raises(dg.InputError, match=r"no run\.json"):
        dg.read_results(tmp_path / "elsewhere")


@pytest.mark.usefixtures("quick")
def test_every_public_function_gives_its_arguments_and_an_example_that_runs(
    demo, demo_out, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    for name, value in {"cell_size": 4000, "draws": 0, "workers": 1}.items():
        monkeypatch.setitem(Settings.__init__.__kwdefaults__, name, value)
    read_results = dg.read_results
    monkeypatch.setattr(dg, "read_results", lambda _: read_results(demo_out))
    dg.write_demo("depm-demo")
    surface.write_inputs(tmp_path)
    stations = dg.read_stations("depm-demo/inputs/simulated_stations.csv")
    stations = stations.to_crs(dg.equal_area_crs(stations))
    area, hour = dg.survey_area(stations), np.repeat(np.arange(24.0), 3)
    season = dg.run("tows.csv", by="cruise", daily=True, season="season.csv", coastline="none")
    staged = {"tow": hour, "stage": [1, 2, 3] * 24, "hour": hour, "temp_c": 20, "one_egg": 1}
    density = 1 + 9.0 * (np.array(staged["stage"]) == 1 + (hour - 2) % 24 // 8)
    known = {
        "dg": dg, "pd": pd, "stations": stations, "area": area, "model": MODEL,
        "spawning": dg.map_spawning(stations, area, MODEL, cell_size=4000),
        "strata": dg.read_polygons("depm-demo/inputs/simulated_strata.geojson"),
        "closures": dg.read_closures("depm-demo/inputs/simulated_closures.csv"),
        "result": demo, "with_fishing": demo, "series": season, "season": season,
        "with_pump": dg.run(net_table(), underway=pump_table().drop(columns=["x", "y"]), **QUICK),
        "proposals": dg.propose_closures(station_table(), number=1, radius_km=6, **QUICK),
        "staged_eggs": pd.DataFrame(staged | {"density": density}),
    }  # fmt: skip
    for name in dg.__all__:
        function = read_results if name == "read_results" else getattr(dg, name)
        if inspect.isfunction(function):
            about, _, example = inspect.getdoc(function).partition("Example:\n")
            assert all(f"{each}: " in about for each in inspect.signature(function).parameters), (
                name
            )
            assert f"{name}(" in example, name
            if ">>>" not in example:  # those run as doctests
                exec(textwrap.dedent(example), dict(known))
                pyplot.close("all")
