import hashlib
import json

import geopandas as gpd
import pandas as pd
import pytest
from shapely.errors import GEOSException

from depm_geo.cli import display
from tests.helpers import save, station_table

pytestmark = pytest.mark.usefixtures("quick")


def test_the_demo_runs_again_in_its_own_folder(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, _ = cli("demo")
    assert status == 0
    assert "Simulated" in out
    tables = {path: path.read_bytes() for path in (tmp_path / "depm-demo").glob("*.csv")}
    assert {"strata", "closures", "biomass"} < {path.stem for path in tables}
    assert cli("demo")[0] == 0
    assert tables == {path: path.read_bytes() for path in tables}


def test_init_then_run(cli, tmp_path):
    assert cli("init", tmp_path)[0] == 0
    status, _, err = cli("run", tmp_path / "survey.toml")
    assert (status, "no rows of data" in err) == (2, True)
    save(station_table(), tmp_path / "stations.csv")
    assert cli("run", tmp_path / "survey.toml", "--replicates", 0, "--seed", 3)[0] == 0
    assert (tmp_path / "results" / "strata.csv").exists()
    assert cli("init", tmp_path)[0] == 2  # it would wipe the stations


def test_run_json(cli, stations_csv, tmp_path):
    cli("run", stations_csv, "--out", tmp_path / "out", "--neighbours", "all")
    record = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))
    assert record["format_version"] == 1
    assert record["inputs"][0]["sha256"] == hashlib.sha256(stations_csv.read_bytes()).hexdigest()
    assert record["settings"]["neighbours"] == "all"
    assert record["settings"]["cell_size"] > 0
    assert record["variogram"]["model"] == "spherical"
    assert {"shapely", "depm-geo"} < set(record["versions"])
    files = {p.relative_to(tmp_path / "out").as_posix() for p in (tmp_path / "out").rglob("*.*")}
    assert set(record["outputs"]) == files - {"run.json"}


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (station_table()[:3], [], "too few stations"),
        (station_table().drop(columns="lat"), [], "no column for the latitude"),
        (station_table().drop(columns="density"), [], "no column for the egg density"),
        (station_table(), ["--density", "densty"], "Did you mean 'density'"),
        (station_table().assign(lon=range(500_000, 500_030), lat=6e6), [], "--crs"),
        (station_table(), ["--crs", "EPSG:99999"], "not a known coordinate system"),
        (station_table(), ["--strata", "nothing.shp"], "neither a file nor a column"),
        (station_table(), ["--closures", "nothing.shp"], "no such file"),
        (station_table(), ["--treshold", "1"], "Did you mean '--threshold'"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, table, flags, message):
    status, out, err = cli(
        "run", save(table, tmp_path / "s.csv"), "--out", tmp_path / "out", *flags
    )
    assert (status, out) == (2, "")
    assert message in err
    assert not (tmp_path / "out").exists()


def test_a_shapefile_with_no_crs(cli, tmp_path):
    table = station_table()
    gpd.GeoDataFrame(
        table, geometry=gpd.points_from_xy(table["lon"], table["lat"]), crs=4326
    ).to_file(tmp_path / "s.shp")
    (tmp_path / "s.prj").unlink()
    status, _, err = cli("check", tmp_path / "s.shp")
    assert (status, "has no CRS" in err) == (2, True)
    assert cli("check", tmp_path / "s.shp", "--crs", "EPSG:4326")[0] == 0


def test_check_names_the_problems_of_every_file(cli, tmp_path):
    table = station_table().astype(object)
    table.loc[2, "density"], table.loc[5, "lat"] = "lost", "north"
    (tmp_path / "c.csv").write_text("name,lon,lat,radius_km\nA,-130,-40,0\n")
    status, out, err = cli(
        "check", save(table, tmp_path / "s.csv"), "--closures", tmp_path / "c.csv"
    )
    assert status == 2
    assert "'lat' as latitude" in out
    assert "3 errors" in out
    assert all(place in err for place in ["s.csv, row 4", "s.csv, row 7", "c.csv, row 2"])
    assert len(list(tmp_path.iterdir())) == 2


def test_a_fault_of_ours_exits_1(stations_csv, tmp_path, monkeypatch, capsys):
    from depm_geo.cli import main

    monkeypatch.setattr("depm_geo.pipeline.map_steps.measured_tables", lambda *_: 1 / 0)
    assert main(["run", str(stations_csv), "--out", str(tmp_path / "out")]) == 1
    assert "fault in depm-geo" in capsys.readouterr().err


def test_check_finds_what_biomass_would_lack(cli, stations_csv, demo_toml, tmp_path):
    (tmp_path / "p.csv").write_text(
        "p0,sex_ratio,spawning_fraction,female_weight_g\n9,0.5,0.2,60\n"
    )
    status, _, err = cli("check", stations_csv, "--parameters", tmp_path / "p.csv")
    assert (status, "has no batch_fecundity" in err) == (2, True)
    assert cli("check", demo_toml)[0] == 0


def test_running_out_of_memory_in_geos_is_no_fault(cli, stations_csv, monkeypatch):
    def exhausted(*_, **__):
        raise GEOSException("std::bad_alloc")

    monkeypatch.setattr("shapely.voronoi_polygons", exhausted)
    status, _, err = cli("check", stations_csv)
    assert (status, "ran out of memory" in err) == (2, True)


def test_progress_as_json_has_all_that_the_terminal_would(cli, stations_csv, tmp_path):
    flags = ["--progress", "json", "--out", tmp_path / "out"]
    status, out, err = cli("run", stations_csv, "--draws", 200, "--z", 1, *flags)
    events = [json.loads(line) for line in out.splitlines()]
    assert (status, err) == (0, "") and out.isascii()
    assert events[0]["event"] == "start" and events[-1] == {"event": "done", "status": 0}
    done = [each["done"] for each in events if each["event"] == "progress"]
    assert done == sorted(done) and done[0] == 0 and 0.9 < done[-1] <= 1
    record = json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))
    assert (
        [each["text"] for each in events if each["event"] == "warning"] == record["warnings"] != []
    )
    *_, error, last = map(json.loads, cli("run", tmp_path / "none.csv", *flags)[1].splitlines())
    assert error["event"] == "error" and "no such file" in error["text"] and last["status"] == 2


def test_saved_settings_repeat_the_run_and_spare_an_edited_file(cli, stations_csv, tmp_path):
    out = tmp_path / "été"
    command = ["run", stations_csv, "--save-settings", "--outputs", "tables", "--out", out]
    cli(*command, "--threshold", 50)
    cli(*command, "--threshold", 300, "--anisotropy", "30,0.5", "--where", "lat>-40.15")
    table = (out / "strata.csv").read_bytes()
    assert cli("run", out / "survey.toml")[0] == 0 and (out / "strata.csv").read_bytes() == table
    edited = (out / "survey.toml").read_bytes() + b"# my remark\n"
    (out / "survey.toml").write_bytes(edited)
    assert "survey_2.toml" in cli(*command)[1] and (out / "survey.toml").read_bytes() == edited


def test_a_column_of_huge_numbers_is_in_words(capsys):
    table = pd.DataFrame({"stratum": ["A", "B"], "balanced_total_eggs": [45_787_834.0, 4e8]})
    display.summary({"strata": table}, None, verbose=True)
    out = capsys.readouterr().out
    assert "millions" in out and "45.8" in out and "400.0" in out
