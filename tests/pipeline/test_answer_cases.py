"""Each answer carries what it rests on. Expected figures are worked from the cases' own cells."""

import hashlib
import shutil
from dataclasses import replace

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from pyproj import Geod
from pytest import approx

import depm_geo as dg
from depm_geo import messages
from depm_geo.messages import collect
from tests.helpers import ROOT, said, save, station_table, total

CASES = ROOT / "tests" / "cases" / "answers"
ADULTS = {"female_weight_g": 100, "sex_ratio": 0.5, "batch_fecundity": 1e4}
ADULTS["spawning_fraction"] = 0.2
pytestmark = pytest.mark.usefixtures("quick")


def run(case, **settings):
    files = {name: CASES / case / x for name, x in settings.items() if str(x).endswith(".csv")}
    settings = {"outputs": "tables", "coastline": "none"} | settings | files
    return dg.run(CASES / case / "tows.csv", **settings)


def effects(result, kind, survey=None):
    """The effect of one kind of caveat on each answer that has it."""
    rows = result.caveats[result.caveats["kind"] == kind]
    if "survey" in rows:
        rows = rows[rows["survey"].fillna("") == (survey or "")]
    return dict(zip(rows["answer"], rows["effect_pct"], strict=True))


def enclosed(**options):
    """One patch of eggs with empty tows all round it."""
    return station_table(n=10, m=9, **options)


def test_a_clean_survey_has_no_caveats(demo):
    assert demo.caveats.empty
    assert list(demo.caveats) == ["answer", "kind", "effect_pct", "text"]


def test_adults_of_another_year_and_sea():
    case = "adults-of-another-year-and-sea"
    result = run(case, adults="adults.csv", parameters="parameters.csv")
    (caveat,) = result.caveats.query("kind == 'adults_elsewhere'").itertuples()
    assert caveat.answer == "biomass" and "9.2 years" in caveat.text
    fish, tows = (pd.read_csv(CASES / case / name) for name in ("adults.csv", "tows.csv"))
    lon, lat = (next(name for name in fish if name.startswith(x)) for x in ("lon", "lat"))
    ends = np.broadcast_arrays(fish[lon][0], fish[lat][0], tows["lon"], tows["lat"])
    to_nearest_tow = Geod(ellps="WGS84").inv(*ends)[2].min() / 1000
    km = float(caveat.text.partition(" and ")[2].partition(" km")[0].replace(",", ""))
    assert km == approx(to_nearest_tow, rel=0.05)


def test_adults_of_the_survey_get_no_caveat_and_a_few_from_afar_are_measured():
    tows = enclosed().assign(date="2024-05-01")
    fish = pd.DataFrame({"sample": np.repeat(range(8), 4), "sex": ["F", "M"] * 16})
    fish = fish.assign(weight_g=100, spawning=["yes", None, "no", None] * 8)
    fish = fish.assign(date="2024-05-03", lon=-130.0, lat=-40.0)
    given = pd.DataFrame([{"p0": 300, "batch_fecundity": 1e4}])
    options = {"parameters": given, "outputs": "tables"}
    assert not effects(dg.run(tows, adults=fish, **options), "adults_elsewhere")
    fish.loc[fish["sample"] < 2, ["weight_g", "date"]] = 300, "2019-05-03"
    # With them W is 150 g, and without them 100 g.
    found = effects(dg.run(tows, adults=fish, **options), "adults_elsewhere")
    assert found == {"biomass": approx(100 / 3)}


def test_a_common_area_says_what_it_leaves_out_of_each_survey():
    result = run("common-area-makes-a-zero", by="year", common_area="intersection")
    assert effects(result, "outside_common_area", "2023") == approx({"area": 100, "eggs": 100})
    assert effects(result, "eggs_outside_common_water", "2024") == approx({"change": 100})
    assert not effects(result, "outside_common_area", "2024")


def test_a_boundary_says_what_it_leaves_out():
    west = gpd.GeoDataFrame(geometry=[shapely.box(-130.5, -40.45, -130, -39.55)], crs=4326)
    result = dg.run(enclosed(), boundary=west, outputs="tables")
    assert effects(result, "outside_boundary") == approx({"area": 50, "eggs": 50}, abs=0.5)


def test_ignore_says_what_it_changes():
    tows = enclosed().rename(columns={"density": "count"}).round({"count": 0})
    tows = tows.assign(depth=50, volume=10, fraction_sorted=0.25, remarks="fine")
    result = dg.run(tows, ignore=["fraction_sorted", "remarks"], outputs="tables")
    assert effects(result, "ignored_column") == approx({"eggs": 75})


def test_a_given_p0_is_set_against_the_eggs():
    result = run("given-p0-hides-a-collapse", by="year", parameters="parameters.csv")
    tows = pd.read_csv(CASES / "given-p0-hides-a-collapse" / "tows.csv")
    means = (tows["count"] * tows["depth_m"] / tows["volume_m3"]).groupby(tows["year"]).mean()
    implied = approx(100 * (1 - means[2024] / 60), abs=0.1)
    assert effects(result, "given_p0_against_eggs", "2024") == {"biomass": implied}
    assert not effects(result, "given_p0_against_eggs", "2023")
    hidden = approx(100 * (1 - means[2024] / means[2023]), abs=0.1)
    assert effects(result, "one_p0_for_several") == {"biomass": hidden}


def test_a_failure_of_the_latest_survey_comes_first(cli, tmp_path):
    tows = CASES / "latest-survey-failed" / "tows.csv"
    status, out, _ = cli("run", tows, "--by", "year", "--out", tmp_path, "--workers", 1)
    assert status == 0 and out.index("2025") < out.index("2024")
    assert "the last" not in out and "the latest." not in out
    page = (tmp_path / "report.html").read_text(encoding="utf-8").partition("<main")[2]
    assert page.index("2025") < page.index("2024")
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx")["summary"]
    assert "2025" in next(row[0] for row in list(sheet.values)[1:] if row[0])


def test_failures_are_grouped_by_their_cause():
    years = [enclosed().assign(year=year) for year in range(5)]
    years[1], years[2] = years[1][:3], years[2][:4]
    years[3].loc[0, "density"] = -5
    with collect() as found:
        dg.run(pd.concat(years), by="year", outputs="tables")
    assert len(said(found, "survey_failed")) == 2


def test_one_tow_carries_the_verdict(cli, tmp_path):
    case = CASES / "one-tow-carries-the-verdict"
    flags = ["--closures", case / "closure.csv", "--replicates", 200, "--out", tmp_path]
    status, out, _ = cli("run", case / "tows.csv", *flags)
    stored = dg.read_results(tmp_path)
    result = type("Stored", (), {"caveats": stored.tables["caveats"]})
    assert status == 0 and total(stored.tables["closures"])["verdict"] == "cannot be told"
    assert effects(result, "one_tow") == approx({"eggs": 95, "closures": 95.7 - 5.2}, abs=2)
    assert effects(result, "open_edge") == approx({"area": 33}, abs=1)
    assert list(effects(result, "verdict_of_one_tow")) == ["closures"]

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    sheet = {x[0]: x[-1] for x in openpyxl.load_workbook(tmp_path / "results.xlsx").active.values}
    under_eggs = out.partition("Number of eggs")[2].splitlines()[1].removeprefix("  ! ")
    assert "95%" in under_eggs and under_eggs in page and sheet["Number of eggs"] == under_eggs


def test_a_hot_spot_that_its_neighbours_bear_out_keeps_its_verdict():
    closure = pd.DataFrame([{"name": "A", "lon": -130, "lat": -40, "radius_km": 8}])
    result = dg.run(enclosed(), closures=closure, replicates=100, outputs="tables")
    assert total(result.closures)["verdict"] == "surely better"
    assert not effects(result, "verdict_of_one_tow")


def test_p0_alone_gives_the_eggs_a_day():
    result = run("p0-only-refused", parameters="p0.csv")
    p0 = pd.read_csv(CASES / "p0-only-refused" / "p0.csv")["p0"][0]
    m2 = 1e6 * total(result.strata)["spawning_area_km2"]
    assert total(result.tables["daily_eggs"])["daily_eggs"] == approx(p0 * m2)
    assert result.biomass is None


def test_a_plan_named_like_a_formula_is_drawn(tmp_path):
    case = CASES / "plan-name-dollars"
    plan = shutil.copy(case / "plan.csv", tmp_path / "plan $x_$.csv")
    axes = dg.plot_map(dg.run(case / "tows.csv", closures=[case / "today.csv", plan]))
    axes.figure.savefig(tmp_path / "map.png", dpi=30)
    legend = axes.get_legend() or axes.figure.legends[0]
    assert any("plan $x_$" in text.get_text() for text in legend.get_texts())


def at_the_edge(years):
    """In each year the eggs reach the edge of the survey."""
    cut = enclosed().query("lon < -129.9")
    return pd.concat(
        cut.assign(year=y, density=cut["density"] ** (1 - y / 50)) for y in range(years)
    )


def test_what_every_survey_has_is_said_once():
    result = dg.run(at_the_edge(5), by="year", density_units="m2", outputs="tables")
    rows = result.caveats.query("kind == 'open_edge'")
    assert rows["answer"].tolist() == ["area", "eggs"] and rows["survey"].isna().all()
    assert len(result.warnings) == 1


def test_a_headline_that_the_whole_surveys_contradict_has_a_caveat():
    """The eggs double in the common water, but the second survey misses the larger patch."""
    west = enclosed(lon=-131).assign(density=lambda tows: 9 * tows["density"])
    first, second = pd.concat([west, enclosed()]), enclosed()
    second["density"] *= 4
    tows = pd.concat([first.assign(year=1), second.assign(year=2)]).drop(columns="station")
    result = dg.run(tows, by="year", replicates=100, outputs="tables")
    assert result.tables["changes"]["eggs_change"].tolist() == ["rose"]
    assert list(effects(result, "change_against_totals", "2")) == ["change"]
    assert effects(result, "eggs_outside_common_water", "2") == approx({"change": 90}, abs=0.5)


def test_rewording_every_message_changes_nothing_else(monkeypatch, tmp_path):
    tows = save(at_the_edge(4), tmp_path / "tows.csv")
    options = {"by": "year", "outputs": "tables", "parameters": pd.DataFrame([ADULTS | {"p0": 1}])}
    before, send = dg.run(tows, **options), messages._send

    def garbled(message):
        words = hashlib.sha1(message.text.encode()).hexdigest()
        send(replace(message, text=words, brief=words))

    monkeypatch.setattr(messages, "_send", garbled)
    after = dg.run(tows, **options)
    assert len(set(before.caveats["kind"])) > 2 and len(after.warnings) == len(before.warnings)
    assert set(after.caveats["text"]).isdisjoint(before.caveats["text"])
    for name, table in before.tables.items():
        same = table.columns.drop("text", errors="ignore")
        pd.testing.assert_frame_equal(after.tables[name][same], table[same])
