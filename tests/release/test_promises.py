"""Nothing that a release offered is lost, and what it stored still opens. Adding is allowed."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import depm_geo
from tests.release import surface

HERE = Path(__file__).parent
RELEASES = sorted(path.stem for path in HERE.glob("*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def recorded(release):
    return json.loads((HERE / f"{release}.json").read_text(encoding="utf-8"))


@pytest.fixture(params=RELEASES)
def released(request):
    return recorded(request.param)


def lost(then, now):
    """The keys, and the entries of their lists, that are gone."""
    gone = {key: [x for x in items if x not in now.get(key, [])] for key, items in then.items()}
    return {key: items for key, items in gone.items() if items or key not in now}


def test_names_and_arguments(released):
    now = surface.python_names()
    assert lost(released["python"], now) == {}
    for name, then in released["python"].items():
        in_order = [each for each in then if each[1] in POSITIONAL]
        assert now[name][: len(in_order)] == in_order, name
        added = [each for each in now[name] if each not in then and "VAR" not in each[1]]
        assert all(default is not None for _, _, default in added), name


def test_commands_flags_and_keys(released, tmp_path):
    now = surface.flags()
    for command, flags in released["flags"].items():
        assert lost(flags, now[command]) == {}, command
    assert set(released["keys"]) <= set(surface.toml_keys(tmp_path))


def test_the_parameters_of_qgis_and_the_progress_stream(released, tmp_path):
    if "qgis" in released:  # the first release had neither
        assert lost(released["qgis"], surface.qgis_parameters()) == {}
        assert lost(released["progress"], surface.progress_events(tmp_path)) == {}


def test_the_files_of_the_demo(released, demo_out):
    assert lost(released["outputs"]["demo"], surface.contents(demo_out)) == {}


@pytest.mark.parametrize("run", surface.RUNS)
@pytest.mark.usefixtures("blank_figures")
def test_the_files_of_each_command(run, tmp_path):
    now = surface.outputs_of(run, tmp_path)
    for release in RELEASES:
        assert lost(recorded(release)["outputs"].get(run, {}), now) == {}, release


@pytest.mark.parametrize("release", RELEASES)
def test_read_results_opens_a_stored_folder(release, tmp_path):
    with zipfile.ZipFile(HERE / f"{release}.zip") as archive:
        archive.extractall(tmp_path)
    results = tmp_path / "results"
    stored = depm_geo.read_results(results)
    assert set(stored.tables) == {path.stem for path in results.glob("*.csv")}
    pd.testing.assert_frame_equal(stored.tables["strata"], pd.read_csv(results / "strata.csv"))
    totals = stored.tables["strata"].query("stratum == 'TOTAL'")
    area_km2 = stored.layers["spawning_area"].area.sum() / 1e6
    assert area_km2 == pytest.approx(totals["spawning_area_km2"].sum())
    assert "layer_styles" not in stored.layers
    assert set(stored.rasters.values()) == set(results.glob("*.tif"))


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.usefixtures("blank_figures")
def test_a_stored_survey_reruns_into_its_own_results(release, tmp_path, cli):
    """The zip has a survey.toml, its inputs and its results, less the figures and the report."""
    with zipfile.ZipFile(HERE / f"{release}.zip") as archive:
        archive.extractall(tmp_path)
    results = tmp_path / "results"
    stored = surface.contents(results)
    before = {
        name: pd.read_csv(results / f"{name}.csv") for name in ("strata", "closures", "biomass")
    }
    status, _, err = cli("run", tmp_path / "survey.toml")
    assert status == 0 and "edited" not in err and "is not used" not in err
    assert lost(stored, surface.contents(results)) == {}
    for name, table in before.items():
        # A closure's rank has been corrected since, to that on the balanced surface.
        same = table.columns.drop("rank_pct", errors="ignore")
        # CHANGELOG.md: a derived survey area and the balanced surface's shape have moved a little.
        tolerance = {"f2ae543": 0.01}.get(release, 1e-5)
        now = pd.read_csv(results / f"{name}.csv")
        pd.testing.assert_frame_equal(now[same], table[same], rtol=tolerance)
