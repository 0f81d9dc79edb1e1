"""The answers come first, and are the same wherever they are shown."""

import html
import re
import sqlite3
import xml.etree.ElementTree as ET
from contextlib import closing

import geopandas as gpd
import openpyxl
import pandas as pd
import pyogrio
import pytest

import depm_geo as dg
from depm_geo.cli.short_help import EVERYDAY
from depm_geo.glossary import explanation
from depm_geo.qgis.dialog_fields import parameters_of
from tests.helpers import ROOT, mentions, save, station_table, total
from tests.release import surface

QUICK = {"coastline": "none", "replicates": 0, "cell_size": 2000}


def text_of(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    body = page[page.index("<main") : page.index("</main>")]
    return " ".join(html.unescape(re.sub("<[^>]+>", "", body)).split())


@pytest.fixture
def demo_terminal(demo, demo_out, cli, monkeypatch, tmp_path):
    """What `demo` prints, without the work that the other tests of the demo have done."""

    def run(*_, **__):
        from depm_geo.messages import relay

        relay(demo._messages)
        return demo

    monkeypatch.setattr("depm_geo.api.run", run)
    monkeypatch.setattr(dg.Result, "write", lambda _: list(demo_out.iterdir()))
    return lambda *flags: "".join(cli("demo", "--out", tmp_path / str(flags), *flags)[1:])


def test_the_terminal_report_and_workbook_have_the_same_headlines(demo, demo_out, demo_terminal):
    terminal, report = demo_terminal(), text_of(demo_out)
    book = openpyxl.load_workbook(demo_out / "results.xlsx")
    assert book.sheetnames[0] == book.active.title == "summary"
    summary = {row[0]: row for row in book["summary"].values}
    closed, eggs = total(demo.closures), total(demo.strata)["balanced_total_eggs"]
    for name, value, size, unit in (
        ("Spawning area", total(demo.strata)["spawning_area_km2"], 1, " km²"),
        ("Number of eggs", eggs, 1e9, " billion"),
        ("Share of eggs in closures", closed["balanced_eggs_pct"], 1, "%"),
        ("Spawning biomass", total(demo.biomass)["biomass_t"], 1, " tonnes"),
    ):
        figure = re.search(rf"(?m)^{name} +([\d,.]+{unit}) \(95%", terminal)[1]
        number = float(figure.removesuffix(unit).replace(",", ""))
        assert number * size == pytest.approx(value, rel=0.005)
        assert f"The {name.lower()} is {figure} (95%" in report.partition("Contents")[0]
        assert summary[name][1:3] == (figure, pytest.approx(value))
    assert summary["Verdict on closures"][1] in terminal
    assert "433 tows, from 1 to 12 December 2013" in terminal and "December 2013" in report


def test_the_demo_prints_little_and_as_the_readme_says(demo_terminal):
    brief, verbose = demo_terminal(), demo_terminal("--verbose")
    lines = [line.rstrip() for line in brief.splitlines()]
    assert len(lines) <= 45 and "note:" not in brief
    assert max(len(line) for line in lines if not line.startswith("Results")) <= 80
    assert "note:" in verbose and "Voronoi" in verbose
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    shown = readme.partition("```text\n")[2].partition("```")[0]
    assert shown.count("\n") > 20 and "\n".join(lines).startswith(shown)


@pytest.mark.usefixtures("quick")
def test_a_long_series_prints_a_summary(cli, tmp_path):
    years = [station_table().assign(year=year) for year in range(2000, 2012)]
    stations = save(pd.concat(years), tmp_path / "s.csv")
    flags = [
        "--by",
        "year",
        "--outputs",
        "tables",
        "--coastline",
        "none",
        "--workers",
        "1",
        "--out",
    ]
    _, out, err = cli("run", stations, *flags, tmp_path / "out")
    assert "5 of 12" in out and "survey 2011" in out and "2003" not in out
    assert len((out + err).splitlines()) <= 30


@pytest.mark.parametrize("command", EVERYDAY)
def test_help_is_short_and_its_flags_are_real(command, cli):
    short, whole = cli(command, "--help")[1], cli(command, "--help-all")[1]
    assert len(short.splitlines()) <= 50 and max(map(len, short.splitlines())) <= 80
    assert set(re.findall(r"--[\w-]+", short)) < set(re.findall(r"--[\w-]+", whole))
    assert "Mapping:" in whole and "--cell-size" not in short


def test_the_report_is_numbered_and_explains_a_term_once(demo_out):
    text = text_of(demo_out)
    for kind in ("Figure", "Table"):
        numbers = list(dict.fromkeys(map(int, re.findall(rf"{kind} (\d+)\.", text))))
        assert len(numbers) > 8 and numbers == list(range(1, len(numbers) + 1))
    for term in ("Kriging", "Balanced", "P0", "Exposure estimator", "Protection ratio"):
        assert text.count(f"{term}: ") == 1
    assert text.index("Appendix: other estimators", 2000) < text.index("exposure")
    assert "Ward, T.M." in text and "Zeldis" not in text
    assert not re.search(r"\de\+?\d\d|temperature_c,", text.partition("Notes on how")[0])


def test_an_answer_that_a_warning_takes_back_says_so(tmp_path):
    result = dg.run(station_table().assign(density=5.0), **QUICK)
    assert mentions(result.warnings, "none is empty")
    assert "only how far the survey went" in result._repr_html_()


def test_every_column_is_explained(demo, demo_out):
    columns = pd.read_excel(demo_out / "results.xlsx", "columns")
    assert len(columns) == sum(table.shape[1] for table in demo.tables.values())
    assert columns["explanation"].notna().all()
    names = columns.set_index(["sheet", "column"])["meaning"]
    assert names["closures", "eggs_pct"] == names["closures", "balanced_eggs_pct"] + ", kriged"


@pytest.mark.parametrize("run", ["series", "season"])
@pytest.mark.usefixtures("blank_figures")
def test_so_is_every_column_of_a_series(run, tmp_path):
    for name, columns in surface.outputs_of(run, tmp_path).items():
        if name.endswith(".csv") or (".gpkg#" in name and "layer_styles" not in name):
            assert [column for column in columns if not explanation(column)] == [], name


@pytest.mark.parametrize("own", ["max_depth", "two\nlines"])
def test_a_column_that_the_user_adds_is_written(own, tmp_path):
    result = dg.run(station_table(), outputs="tables,layers", **QUICK)
    result.tables["strata"][own] = result.layers["stations"][own] = 7.0
    result.write(tmp_path)
    assert set(pd.read_excel(tmp_path / "results.xlsx", "strata")[own]) == {7}
    assert set(gpd.read_file(tmp_path / "layers.gpkg", layer="stations")[own]) == {7}


def test_layers_have_descriptions_and_aliases(demo_out):
    with closing(sqlite3.connect(demo_out / "layers.gpkg")) as package:
        query = "SELECT description FROM gpkg_contents WHERE data_type = 'features'"
        assert all(text for (text,) in package.execute(query))
        query = "SELECT column_name, name FROM gpkg_data_columns WHERE table_name = 'strata'"
        aliases = dict(package.execute(query))
    assert aliases["spawning_area_km2"] == "Spawning area (km²)"
    assert aliases["balanced_total_eggs"] == "Number of eggs"


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_out_crs_moves_the_vector_layers_and_keeps_the_areas(crs, tmp_path):
    result = dg.run(station_table(), out_crs=crs, outputs="layers", formats="shp,kml", **QUICK)
    result.write(tmp_path)
    measured = result.layers["survey_area"]
    for file, layer in (("layers.gpkg", "survey_area"), ("shp/survey_area.shp", None)):
        written = gpd.read_file(tmp_path / file, layer=layer)
        assert written.crs.to_epsg() == int(crs[5:])
        assert written["area_km2"][0] == pytest.approx(measured.area[0] / 1e6)
        assert written.to_crs(measured.crs).area[0] == pytest.approx(measured.area[0], rel=1e-5)
    assert not mentions(result.warnings, "crs")


def test_an_out_crs_for_another_region_is_warned_of():
    result = dg.run(station_table(), out_crs="EPSG:3577", outputs="layers", **QUICK)
    assert mentions(result.warnings, "Australian Albers", "another region")
    with pytest.raises(dg.InputError, match="--out-crs"):
        dg.run(station_table(), out_crs="EPSG:none")


def test_the_legend_of_a_series_has_one_set_of_classes(tmp_path):
    stations = ROOT / "tests" / "cases" / "answers" / "series-legend" / "s.csv"
    dg.run(stations, by="year", outputs="layers", workers=1, **QUICK).write(tmp_path)
    styles = pyogrio.read_dataframe(tmp_path / "layers.gpkg", layer="layer_styles")
    style = styles.set_index("f_table_name")["styleQML"]["density_bands"]
    labels = [rule.get("label").replace(",", "") for rule in ET.fromstring(style).iter("rule")]
    ends = [list(map(float, re.findall(r"[\d.]+", label))) for label in labels]
    assert [each[1] for each in ends[:-1]] == [each[0] for each in ends[1:]]
    bands = gpd.read_file(tmp_path / "layers.gpkg", layer="density_bands")
    assert {f"{band} eggs/m²".replace(",", "") for band in bands["band"]} <= set(labels)
    assert len({path.read_bytes() for path in tmp_path.glob("*_density_*.qml")}) == 1


def test_the_dialog_shows_what_most_runs_need():
    fields = parameters_of("run")
    plain = [each["name"] for each in fields if not each["advanced"]]
    assert len(plain) <= 10 and {"STATIONS", "STRATA", "CLOSURES", "ADULTS"} <= set(plain)
    topics = [each["label"].partition(":")[0] for each in fields if each["advanced"]]
    assert topics == sorted(topics, key=topics.index)
