"""A series with a survey a file."""

import json

import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from tests.helpers import mentions, save, station_table

pytestmark = pytest.mark.usefixtures("quick")


@pytest.fixture
def files(tmp_path):
    """The same eggs in both: as counts in a workbook, then per 10 m2 under other headers."""
    table = station_table().assign(density=lambda t: t["density"].round())
    counts = table.rename(columns={"density": "count"}).assign(depth=40, volume=40)
    counts.to_excel(tmp_path / "2024.xlsx", index=False)
    headers = {"lon": "Longitud", "lat": "Latitud", "density": "Huevos (10m2)"}
    other = table.assign(density=10 * table["density"]).rename(columns=headers)
    return tmp_path / "2024.xlsx", save(other, tmp_path / "2025.csv", sep=";", decimal=",")


def test_files_with_other_headers_are_a_series(files, cli, tmp_path):
    out = tmp_path / "out"
    status, _, err = cli("run", *files, "--out", out, "--save-settings", "--verbose")
    strata = pd.read_csv(out / "strata.csv")
    assert status == 0 and strata["survey"].tolist() == [2024, 2025]
    assert strata["standard_area_km2"].notna().tolist() == [True, False]
    assert "left empty for survey 2025" in err
    (change,) = pd.read_csv(out / "changes.csv").to_dict("records")
    assert change["compared_by"] == "voronoi"
    assert change["common_eggs_change_pct"] == approx(0, abs=1e-6)
    record = json.loads((out / "run.json").read_text(encoding="utf-8"))
    assert [each["path"] for each in record["inputs"]] == list(map(str, files))
    again = dg.run(out / "survey.toml").strata
    assert again["balanced_total_eggs"].tolist() == approx(strata["balanced_total_eggs"].tolist())


def test_each_file_gives_what_it_gives_alone(files):
    series = dg.run(files, replicates=40).strata.drop(columns="survey")
    alone = pd.concat([dg.run(file, replicates=40).strata for file in files], ignore_index=True)
    pd.testing.assert_frame_equal(series, alone)


def test_a_list_in_survey_toml_with_a_files_own_settings(files, tmp_path):
    table = station_table().assign(density=lambda t: t["density"].round(), part="one")
    utm = dg.read_stations(save(table, tmp_path / "s.csv")).to_crs(32709).get_coordinates()
    save(
        pd.DataFrame({"e": utm["x"], "n": utm["y"], "k": 2 * table["density"]}), tmp_path / "x.csv"
    )
    (tmp_path / "p.csv").write_text(
        "survey,p0,sex_ratio,spawning_fraction,batch_fecundity,female_weight_g\n"
        "2026,30,0.5,0.25,20000,500\n2024,10,0.5,0.25,20000,500\n"
    )
    (tmp_path / "survey.toml").write_text(
        'parameters = "p.csv"\nstations = ["2024.xlsx", { file = "x.csv", survey = "2026", '
        'lon = "e", lat = "n", crs = "EPSG:32709", density = "k", density_units = "m2", '
        "max_depth = 9 }]"
    )
    result = dg.run(tmp_path / "survey.toml")
    assert result.tables["changes"]["common_eggs_change_pct"].tolist() == approx([100], rel=1e-4)
    assert (result.biomass["biomass_t"] / result.strata["spawning_area_km2"]).tolist() == approx(
        [2, 6]
    )
    assert mentions(result.warnings, "x.csv", "max_depth", "is not used")


def test_an_archive_and_a_new_year(files, tmp_path):
    years = pd.concat([station_table().assign(year=year) for year in (2022, 2023)])
    archive = save(years, tmp_path / "archive.csv")
    names = dg.read_stations([archive, files[1]], by="year")["survey"].unique()
    assert list(names) == ["2022", "2023", "2025"]
    names = dg.read_stations([archive, save(years, tmp_path / "b.csv")], by="year")["survey"]
    assert list(names.unique()) == ["archive 2022", "archive 2023", "b 2022", "b 2023"]


def test_surveys_are_named_after_sheets_and_folders(tmp_path):
    with pd.ExcelWriter(tmp_path / "eggs.xlsx") as book:
        for year in ("2020", "2021"):
            station_table().to_excel(book, sheet_name=year, index=False)
            (tmp_path / f"y{year}").mkdir()
            save(station_table(), tmp_path / f"y{year}" / "tows.csv")
    paths = ["eggs.xlsx#2020", "eggs.xlsx#2021", "y2020/tows.csv", "y2021/tows.csv"]
    tows = dg.read_stations([tmp_path / path for path in paths])
    assert list(tows["survey"].unique()) == ["2020", "2021", "y2020", "y2021"]


def test_a_message_names_the_row_of_its_own_file(files, tmp_path):
    table = station_table()
    twice = save(pd.concat([table, table[14:15].assign(density=0)]), tmp_path / "2026.csv")
    assert mentions(dg.run([files[0], twice]).warnings, "2026.csv, rows 16, 32")


def test_a_pattern_is_expanded_as_on_windows(files, cli, tmp_path):
    status, out, _ = cli("check", tmp_path / "202*")
    assert status == 0 and "is survey 2024" in out and "2025.csv is survey 2025" in out


@pytest.mark.parametrize(
    ("second", "settings", "words"),
    [
        ("2024.xlsx", {}, "surveys of the same name"),
        ("2026.csv", {}, "2026.csv: there is no such file"),
        ("survey.toml", {}, "holds settings"),
        ({"count": "n"}, {}, "names no file"),
        ({"file": "2025.csv", "threshold": 1}, {}, "cannot be set for 2025.csv alone"),
        ({"file": "2025.csv", "daily": True}, {}, "cannot be compared"),
        ({"file": "2025.csv", "strata": "station"}, {}, "only as another name for their column"),
        ("2025.csv", {"count": "count"}, r"(?s)2025.csv.*applies to every file"),
    ],
)
@pytest.mark.usefixtures("files")
def test_bad_lists(second, settings, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(dg.InputError, match=words):
        dg.run(["2024.xlsx", second], **settings)
