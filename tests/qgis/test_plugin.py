import ast
import io
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import depm_geo as dg
from depm_geo.cli import main
from depm_geo.qgis.dialog_fields import parameters_of
from depm_geo.settings.run_settings import settings_for
from tests.helpers import ROOT, mentions, save, station_table

# Debian 12's wrapper, qgis_process, is broken.
QGIS = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
QUICK = {"replicates": 0, "coastline": "none", "cell_size": 2000, "outputs": "tables"}
pytestmark = pytest.mark.xdist_group("qgis")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    place = tmp_path_factory.mktemp("qgis") / "campagne d'été 2024"
    place.mkdir()
    table = station_table()
    save(table, place / "stations.csv")
    save(
        table.assign(lat=table["lat"].astype(object).mask(table.index == 4, "?")), place / "bad.csv"
    )
    save(pd.concat([table.assign(year=year) for year in (2023, 2024)]), place / "years.csv")
    with pd.ExcelWriter(place / "book.xlsx") as book:
        table.assign(density=0).to_excel(book, sheet_name="2023", index=False)
        table.to_excel(book, sheet_name="2024", index=False)
    return place


@pytest.fixture(scope="module")
def profile(folder):
    """The environment of a fresh QGIS that has the plug-in, with what would break our libraries."""
    if not QGIS:
        pytest.skip("QGIS is not installed: qgis_process is not on the PATH")
    assert main(["qgis-plugin", "--out", str(folder)]) == 0
    home, traps = folder.parent / "qgis", folder.parent / "traps"
    zipfile.ZipFile(folder / "depm-geo-qgis.zip").extractall(
        home / "profiles/default/python/plugins"
    )
    traps.mkdir()
    (traps / "rasterio.py").write_text("raise ImportError('this is the rasterio of QGIS')")
    environment = os.environ | {
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "QT_QPA_PLATFORM": "offscreen",
        "PATH": os.pathsep.join([str(Path(QGIS).parent), os.defpath]),
        "PYTHONPATH": str(traps),
        "LC_ALL": "C.UTF-8",
    }
    enable = [QGIS, "plugins", "enable", "depm_geo_qgis"]
    subprocess.run(enable, env=environment, check=True, capture_output=True)
    return environment


def processed(profile, name, **values):
    arguments = [QGIS, "run", f"depm:{name}", "--", *(f"{k}={x}" for k, x in values.items())]
    return subprocess.run(arguments, env=profile, capture_output=True, text=True)


@pytest.fixture(scope="module")
def scenes(profile, folder):
    plugins = Path(profile["QGIS_CUSTOM_CONFIG_PATH"], "profiles/default/python/plugins")
    script = [Path(QGIS).with_name("python3"), Path(__file__).with_name("inside_qgis.py")]
    done = subprocess.run([*script, folder, plugins], env=profile, capture_output=True, timeout=300)
    assert (folder / "outcomes.json").exists(), done.stderr.decode()
    outcomes = json.loads((folder / "outcomes.json").read_text())
    assert not [text for text in outcomes.values() if isinstance(text, str)]
    return outcomes


def test_qgis_process_gives_the_tables_of_the_command(profile, folder, cli):
    (folder / "réserves.csv").write_text("name,lon,lat,radius_km\nÎle,-130,-40,8\n", "utf-8")
    stations, closures, out = folder / "stations.csv", folder / "réserves.csv", folder / "résultats"
    other = shutil.copy(closures, folder / "autre.csv")
    logbook = save(station_table().rename(columns={"density": "heures"}), folder / "pêche.csv")
    layers = {"CLOSURES": closures, "CLOSURES_OTHER": other, "FISHING": logbook, "EFFORT": "heures"}
    values = {"THRESHOLD": 0.5, "REPLICATES": 40, "CELL_SIZE": 2000, "OUTPUTS": "tables,report"}
    done = processed(profile, "run", STATIONS=stations, OUT=out, **layers, **values)
    assert done.returncode == 0, done.stderr
    assert f"REPORT:\t{out / 'report.html'}" in done.stdout and "40 replicates" in done.stdout
    flags = ["--closures", closures, "--threshold", 0.5, "--replicates", 40, "--outputs", "tables"]
    flags += ["--closures", other, "--fishing", logbook, "--effort", "heures", "--cell-size", 2000]
    assert cli("run", stations, *flags, "--out", folder / "typed")[0] == 0
    assert (
        cli("run", out / "survey.toml", "--outputs", "tables", "--out", folder / "repeat")[0] == 0
    )
    for name in ("strata", "closures", "plans", "variogram", "spread"):
        tables = {(folder / run / f"{name}.csv").read_bytes() for run in (out, "typed", "repeat")}
        assert len(tables) == 1


def test_a_bad_input_fails_with_our_own_message(profile, folder):
    done = processed(profile, "run", STATIONS=folder / "bad.csv", OUT=folder / "nothing")
    assert done.returncode != 0 and "bad.csv, row 6" in done.stderr
    assert "Traceback" not in done.stderr and not (folder / "nothing").exists()


def test_a_scratch_layer_with_a_long_field_name(scenes, folder):
    first, expected = scenes["again"]["first"], dg.run(folder / "stations.csv", **QUICK).strata
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(first["table"])), expected)
    shares = [share for _, share in first["steps"]]
    assert shares == sorted(shares) and shares[-1] > 80
    assert scenes["imported"] == []


def test_results_load_as_one_styled_group(scenes):
    first = scenes["again"]["first"]
    (name, members), _ = first["tree"]
    assert name == "depm-geo: again" and first["valid"] and "30 to 100 eggs/m²" in first["bands"]
    assert members[:6] == [
        "stations", "strata", "spawning area", "voronoi", "density bands", "survey area",
    ]  # fmt: skip
    assert members[6:] == [
        ["Rasters", ["egg density", "balanced density"]],
        ["Tables", ["caveats.csv", "strata.csv", "spread.csv", "variogram.csv"]],
    ]


def test_a_cancel_leaves_the_earlier_results_whole_and_shown(scenes):
    first, cancelled = scenes["again"]["first"], scenes["again"]["cancelled"]
    assert cancelled["whole"] and not cancelled["results"] and not cancelled["errors"]
    assert all(cancelled[key] == first[key] for key in ("tree", "valid", "area_km2", "bands"))


def test_a_selection_replaces_the_results_that_are_loaded(scenes, folder):
    first, second = scenes["again"]["first"], scenes["again"]["second"]
    expected = dg.run(folder / "stations.csv", where="lat>-40.15", **QUICK).strata.iloc[-1]
    assert second["area_km2"] == pytest.approx(expected["spawning_area_km2"]) != first["area_km2"]
    assert second["tree"] == first["tree"] and second["valid"]
    repeated = dg.run(folder / "again" / "survey.toml", outputs="tables").strata.iloc[-1]
    assert repeated["n_stations"] == 24 and repeated["total_eggs"] == expected["total_eggs"]


def test_a_sheet_with_no_geometry_and_its_unsaved_edits(scenes, folder):
    saved, unsaved = (dg.read_stations(folder / run / "survey.toml") for run in scenes["edited"])
    densities = station_table()["density"].tolist()
    assert "book.xlsx#2024" in (folder / "saved" / "survey.toml").read_text("utf-8")
    assert saved["density"].tolist() == densities
    assert unsaved["density"].tolist() == [7.5, *densities[1:]]
    assert scenes["edited"]["unsaved"]["results"]["WARNINGS"] == len(
        scenes["edited"]["unsaved"]["warnings"]
    )


def test_a_row_that_qgis_leaves_out_is_not_lost_in_silence(scenes):
    assert scenes["bad_row"]["features"] == 29
    assert mentions(scenes["bad_row"]["errors"], "bad.csv, row 6")


def test_a_series_shows_its_last_survey(scenes):
    series = scenes["series"]
    assert series["tree"][0] == "depm-geo: series, survey 2024" and series["surveys"] == ["2024"]
    assert series["placed"] == [True] * 6 and not mentions(series["warnings"], "had been changed")
    rasters = dict(each for each in series["tree"][1] if isinstance(each, list))["Rasters"]
    assert rasters == [
        "balanced density 2024",
        "egg density 2024",
        "spawning recurrence",
        "usual distribution",
    ]


def test_proposed_closures_are_loaded(scenes):
    name, members = scenes["closures"]["tree"]
    assert name == "depm-geo: plan, proposals" and members[0] == "proposals"
    assert scenes["closures"]["results"]["PROPOSALS"].endswith("|layername=proposals")
    assert scenes["closures"]["results"]["REPORT"].endswith("proposals.html")
    assert "proposals.html" in scenes["closures"]["link"]


@pytest.mark.parametrize(
    ("fault", "words"),
    [("missing", "cannot be started"), ("other", "not a working"), ("mismatched", "another build")],
)
def test_a_missing_or_mismatched_installation_gives_the_remedy(scenes, fault, words):
    assert mentions(scenes["installations"][fault]["errors"], words, "depm-geo qgis-plugin")


@pytest.mark.parametrize("command", ["run", "closures"])
def test_every_setting_has_a_parameter(command):
    found = parameters_of(command)
    assert {each["setting"] for each in found} == set(settings_for(command)) - {"out"}
    assert len({each["name"] for each in found}) == len(found)
    assert {each["of"] for each in found if "of" in each} <= {each["name"] for each in found}


def test_the_plugin_imports_only_qgis_and_the_standard_library():
    for path in (ROOT / "depm_geo" / "qgis" / "plugin").glob("*.py"):
        tree, names = ast.parse(path.read_text("utf-8"), feature_version=(3, 9)), set()
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
        assert {name.split(".")[0] for name in names} <= {
            "qgis",
            "processing",
            *sys.stdlib_module_names,
        }
