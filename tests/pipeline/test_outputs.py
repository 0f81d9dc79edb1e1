import errno
import json
import pickle
import signal
import subprocess
import sys
import time

import geopandas as gpd
import pandas as pd
import psutil
import pytest
from geopandas.testing import assert_geodataframe_equal

import depm_geo as dg
from depm_geo.cli.gauge import Gauge, steps_of
from depm_geo.io.export.table_files import write_xlsx
from depm_geo.messages import report_progress
from tests.helpers import save, station_table

pytestmark = pytest.mark.usefixtures("quick")
TABLES = {"strata.csv", "caveats.csv", "spread.csv", "variogram.csv", "results.xlsx"}
RASTERS = {f"{s}.{kind}" for s in ("egg_density", "balanced_density") for kind in ("tif", "qml")}


@pytest.fixture
def years(tmp_path):
    """Each in another place, so in a CRS of its own; one has no eggs, and so no bands."""
    tables = [station_table(-130 + year / 10).assign(year=year) for year in (1, 2, 3)]
    tables[0]["density"] = 0
    return save(pd.concat(tables), tmp_path / "years.csv")


@pytest.mark.parametrize(
    ("outputs", "files"),
    [
        ("tables", TABLES),
        ("layers", {"layers.gpkg", *RASTERS}),
        ("map", {"map.png", "map.pdf"}),
        ("report", {"report.html"}),
        ("tables,figures", {*TABLES, "sensitivity.csv", "figures"}),
    ],
)
def test_only_what_is_asked_for_is_written(stations_csv, tmp_path, monkeypatch, outputs, files):
    whole = dg.run(stations_csv)
    whole.write(out := tmp_path / "out")
    part = dg.run(stations_csv, outputs=outputs)
    part.write(out)
    assert {path.name for path in out.iterdir()} == {*files, "run.json"}
    pd.testing.assert_frame_equal(part.strata, whole.strata, check_exact=True)
    assert part.warnings == whole.warnings


def test_tables_and_layers_load_nothing_that_draws(stations_csv, tmp_path):
    code = (
        "import sys, depm_geo as d; r = d.run(sys.argv[1], outputs='tables,layers', replicates=0);"
        "r.write(sys.argv[2]); print({'matplotlib', 'PIL', 'jinja2'} & set(sys.modules))"
    )
    said = subprocess.check_output([sys.executable, "-c", code, stations_csv, tmp_path / "out"])
    assert said.strip() == b"set()"


def test_what_was_not_made_says_how_to_get_it(stations_csv):
    result = dg.run(stations_csv, outputs="tables")
    assert result.layers == {} and "Spawning area" in result._repr_html_()
    with pytest.raises(dg.InputError, match="Add figures to its outputs"):
        dg.plot_map(result)
    with pytest.raises(dg.InputError, match="Did you mean 'tables'"):
        dg.run(stations_csv, outputs="table")
    with pytest.raises(dg.InputError, match="one or more of tables"):
        dg.run(stations_csv, outputs="")


def test_formats_with_no_layers_are_reported(stations_csv):
    result = dg.run(stations_csv, outputs="tables", formats="shp")
    assert any("formats" in text and "not used" in text for text in result.warnings)


def test_layers_written_a_survey_at_a_time_are_the_joined_ones(years, tmp_path, monkeypatch):
    monkeypatch.setattr("depm_geo.pipeline.several.joined_layers._BATCH_VERTICES", 1)
    result = dg.run(years, by="year", outputs="layers")
    result.write(tmp_path / "streamed")
    assert "layers" not in vars(result)
    assert set(result.layers["density_bands"]["survey"]) == {"2", "3"}
    result.write(tmp_path / "whole")
    for name in result.layers:
        streamed, whole = (
            gpd.read_file(tmp_path / folder / "layers.gpkg", layer=name)
            for folder in ("streamed", "whole")
        )
        assert_geodataframe_equal(streamed, whole)


def test_a_series_keeps_its_surfaces_on_disk_and_gives_them_back(years):
    result = pickle.loads(pickle.dumps(dg.run(years, by="year", outputs="tables")))
    alone = dg.run(years, where="year=2").spawning()
    assert result.spawning(2).kriged.equals_exact(alone.kriged, 1e-4)


@pytest.mark.parametrize("by", [None, "year"])
def test_progress_is_one_bar_that_nears_its_end(years, tmp_path, by):
    seen = []
    with report_progress(lambda *each: seen.append(each)):
        result = dg.run(years, by=by)
        result.write(tmp_path / "out")
    gauge = Gauge(steps_of(result._analysis.settings, "run"))
    shares = [gauge.move(*each) for each in seen]
    assert shares == sorted(shares) and shares[0] < 0.1 and shares[-1] > 0.9
    planned = [step for step, weight in gauge.weights.items() if weight]
    assert [step for step in dict.fromkeys(step for step, _ in seen) if step in planned] == planned


def local_cluster(workers):
    from distributed import LocalCluster

    return LocalCluster(
        n_workers=workers, threads_per_worker=1, processes=False, protocol="tcp://",
        host="127.0.0.1", dashboard_address=None,
    )  # fmt: skip


def test_a_cluster_gives_the_same_series(years):
    local = dg.run(years, by="year", outputs="tables")
    with local_cluster(2) as cluster:
        remote = dg.run(years, by="year", outputs="tables", scheduler=cluster.scheduler_address)
    assert remote.warnings == local.warnings
    for name, table in local.tables.items():
        pd.testing.assert_frame_equal(remote.tables[name], table, check_exact=True)


@pytest.mark.parametrize("loss", ["close", "scale"])
def test_losing_the_cluster_or_all_its_workers_is_an_error(tmp_path, monkeypatch, loss):
    monkeypatch.setattr("depm_geo.parallel.cluster._PATIENCE_S", 1)
    monkeypatch.setattr("depm_geo.parallel.cluster._WORKERS_S", 1)
    path = save(pd.concat([station_table().assign(year=n) for n in range(30)]), tmp_path / "s.csv")
    with local_cluster(1) as cluster:
        lose = cluster.close if loss == "close" else lambda: cluster.scale(0)
        with (
            report_progress(lambda step, done: step == "Surveys" and done and lose()),
            pytest.raises(dg.InputError, match="was lost before the work was done"),
        ):
            dg.run(path, by="year", scheduler=cluster.scheduler_address)


def started(*arguments):
    command = [sys.executable, "-m", "depm_geo", *map(str, arguments)]
    return psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_ctrl_c_stops_a_series_and_its_workers(tmp_path):
    path = save(pd.concat([station_table().assign(year=n) for n in range(99)]), tmp_path / "s.csv")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    run = started("run", path, "--by", "year", "--workers", 2, "--out", tmp_path / "out")
    signal.signal(signal.SIGINT, before)
    while sum(each.cpu_times().user > 1 for each in run.children()) < 2:
        assert run.poll() is None
        time.sleep(0.1)
    family = run.children(recursive=True)
    for each in (run, *family):  # as a terminal does
        each.send_signal(signal.SIGINT)
    said = run.communicate(timeout=60)[1]
    assert run.returncode == 130 and said.endswith("Stopped.\n") and "Traceback" not in said
    left = psutil.wait_procs(family, timeout=1)[1]
    assert all(each.status() == psutil.STATUS_ZOMBIE for each in left)
    assert not (tmp_path / "out").exists()


def test_a_second_core_changes_no_file(stations_csv, tmp_path, monkeypatch):
    monkeypatch.undo()  # so that everything is computed and drawn
    sums = []
    for workers in (1, 2):
        out = tmp_path / str(workers)
        dg.run(stations_csv, replicates=40, cell_size=2000, workers=workers).write(out)
        files = json.loads((out / "run.json").read_text("utf-8"))["outputs"]
        sums.append({k: v for k, v in files.items() if not k.endswith((".gpkg", ".xlsx"))})  # dated
    assert sums[0] == sums[1] and "figures/sensitivity.pdf" in sums[0]


def test_a_table_too_long_for_a_sheet_is_cut_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("depm_geo.io.export.table_files._SHEET_ROWS", 3)
    with pytest.warns(dg.DepmWarning, match="first 3 of the 4 rows of long, .* Use long.csv"):
        write_xlsx({"long": pd.DataFrame({"eggs": range(4)})}, tmp_path / "r.xlsx", [])
    assert pd.read_excel(tmp_path / "r.xlsx", "long")["eggs"].tolist() == [0, 1, 2]


def test_a_full_disk_under_the_workbook_is_an_error_with_a_remedy(
    stations_csv, tmp_path, monkeypatch
):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("xlsxwriter.Workbook._store_workbook", full)
    with pytest.raises(dg.InputError, match="No space left on device. Earlier results are kept"):
        dg.run(stations_csv, outputs="tables").write(tmp_path / "out")
