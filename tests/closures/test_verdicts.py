"""Verdicts and plans, on one patch of eggs in the middle of the survey."""

import json

import geopandas as gpd
import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo.closures.in_words import closure_sentences
from tests.helpers import mentions, save, station_table

pytestmark = pytest.mark.usefixtures("quick")
PLACES = {"On": (-130, -40), "Off": (-130.35, -40.3), "Away": (-120, -40), "Rim": (-130, -40.15)}


def plan(folder, name, *closures):
    rows = [(each, *PLACES[each], 8) for each in closures]
    return save(pd.DataFrame(rows, columns=["name", "lon", "lat", "radius_km"]), folder / name)


@pytest.fixture
def tows(tmp_path):
    return save(station_table(n=10, m=9), tmp_path / "tows.csv")


def test_each_closure_and_the_set_get_a_verdict_and_a_sentence(tows, tmp_path):
    everything = "All,-130,-40,200\n"
    closures = plan(tmp_path, "c.csv", "On", "Off", "Away")
    closures.write_text(closures.read_text() + everything)
    result = dg.run(tows, closures=closures, replicates=100, outputs="tables")
    expected = ["surely better", "surely worse", "not surveyed", "cannot be told", "cannot be told"]
    assert result.closures["verdict"].tolist() == expected
    sentences = closure_sentences(result._analysis.tables, 9)
    assert mentions(sentences, "Off: surely worse than water chosen at random", "none of the eggs")
    assert mentions(sentences, "Not surveyed", "Away") and result.plans is None


def test_there_is_no_verdict_without_an_interval(tows, tmp_path):
    result = dg.run(tows, closures=plan(tmp_path, "c.csv", "On"), outputs="tables")
    assert set(result.closures["verdict"]) == {"no interval"}


def test_plans_differ_only_by_the_water_that_they_do_not_share(tows, tmp_path):
    sets = {"now": ["On"], "same": ["On"], "more": ["On", "Rim"], "other": ["Off"]}
    files = [plan(tmp_path, f"{name}.csv", *closures) for name, closures in sets.items()]
    result = dg.run(tows, closures=files, replicates=100, formats="shp")
    alone = dg.run(tows, closures=files[0], replicates=100, outputs="tables")
    first = result.closures[result.closures["plan"] == "now"].drop(
        columns=["plan", "unsurveyed_pct"]
    )
    pd.testing.assert_frame_equal(first, alone.closures)

    plans = result.plans.set_index("plan")
    assert plans.loc["same"].filter(like="eggs_difference").tolist() == approx([0, 0, 0], abs=1e-6)
    assert plans["eggs_against_first"].tolist() == [
        "",
        "cannot be told",
        "surely more",
        "surely fewer",
    ]
    result.write(tmp_path / "out")
    assert "Plan more surely holds more" in (tmp_path / "out" / "report.html").read_text("utf-8")
    layer = gpd.read_file(tmp_path / "out" / "layers.gpkg", layer="closures")
    assert layer["plan"].tolist() == ["now", "same", "more", "more", "other"]
    assert len(json.loads((tmp_path / "out" / "run.json").read_text("utf-8"))["inputs"]) == 5


def test_files_of_one_name_are_told_apart_and_saved(tows, tmp_path, cli):
    flags = []
    for year in ("2020", "2021"):
        (tmp_path / year).mkdir()
        flags += ["--closures", plan(tmp_path / year, "c.csv", "On")]
    cli("run", tows, *flags, "--outputs", "tables", "--save-settings", "--out", tmp_path)
    assert dg.run(tmp_path / "survey.toml").plans["plan"].tolist() == ["2020/c.csv", "2021/c.csv"]


def test_a_series_says_in_how_many_surveys_each_verdict_held(tmp_path):
    here = station_table(n=10, m=9)
    moved = here.assign(density=here["density"].shift(-33, fill_value=0))
    years = pd.concat([here.assign(year=1), here.assign(year=2), moved.assign(year=3)])
    files = [plan(tmp_path, "a.csv", "On"), plan(tmp_path, "b.csv", "Off")]
    result = dg.run(
        save(years, tmp_path / "s.csv"), by="year", closures=files, replicates=60, outputs="report"
    )
    result.write(tmp_path / "out")
    counts = result.tables["closure_persistence"].set_index(["plan", "closure"])
    assert counts.loc[("a", "On"), ["n_verdict_better", "n_verdict_worse"]].tolist() == [2, 1]
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "surely better than water chosen at random in 2 of 3 surveys; surely worse in 1" in page
    assert "than plan a in 1 of 3 surveys, and surely fewer in 2" in page


def test_the_report_of_proposals_leads_with_the_gain_on_other_data(tows, tmp_path):
    closures = plan(tmp_path, "c.csv", "Off")
    found = dg.propose_closures(
        tows, closures=closures, number=1, box_km=15, replicates=100, outputs="report"
    )
    assert [path.name for path in found.write(tmp_path / "out")] == [
        "proposals.html",
        "closures.json",
    ]
    page = (tmp_path / "out" / "proposals.html").read_text("utf-8")
    expected = found.gain.set_index("basis")["proposed_eggs_pct"]["other draws"]
    assert f"Expect the plan to protect about {expected:.0f}% of the eggs" in page
    assert page.count("The small figures are 95% intervals.") == 1  # only the gain has any
    axes = dg.plot_protection(found)
    point = next(line for line in axes.lines if line.get_label().startswith("what to expect"))
    assert point.get_ydata() == approx([expected])
