"""Proposals of whole blocks and months, and what to expect of any proposal."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

import depm_geo as dg
from depm_geo.closures.what_to_expect import what_to_expect
from tests.closures.by_hand import code, listed, periods, season, settings, tows
from tests.helpers import ROOT, mentions, total

pytestmark = pytest.mark.usefixtures("quick")
ROW = [50, 4, 20, 16, 10]  # five rectangles of one size, with these percentages of the eggs
FISHING = pd.DataFrame({"rectangle": [code(i) for i in range(5)], "hours": [60, 5, 20, 5, 10]})


def propose(survey=None, **more):
    usual = settings(5) | {"blocks": "ices", "max_area": 41}
    return dg.propose_closures(tows(ROW) if survey is None else survey, **usual | more)


def columns_of(proposals):
    return sorted(int(name[-1]) for name in proposals.blocks["rectangle"])


@pytest.mark.parametrize(
    ("more", "columns"),
    [
        ({}, [0, 2]),
        ({"max_area": 39}, [0]),
        ({"fishing": FISHING, "max_displaced": 66}, [0, 3]),
        ({"fishing": FISHING, "max_displaced": 30}, [2, 3]),
        ({"fishing": FISHING, "target_eggs": 25}, [3, 4]),
        ({"compactness": 0.07}, [0]),  # 50 - 4 × 7 beats 70 - 8 × 7, and 54 - 6 × 7
        ({"compactness": 0.04, "max_area": 61}, [0, 2, 3]),  # 86 - 10 × 4 beats 74 - 8 × 4
        ({"compactness": 0.04, "max_area": 81}, [0, 1, 2, 3]),  # 90 - 10 × 4 beats 96 - 12 × 4
    ],
)
def test_the_best_blocks_within_each_limit(more, columns):
    found = propose(**more)
    assert columns_of(found) == columns
    assert total(found.table)["balanced_eggs_pct"] == approx(sum(ROW[i] for i in columns), abs=0.3)
    assert found.tables["proposal_search"]["gap_pct"][0] == approx(0, abs=1e-6)


def test_a_block_is_not_closed_for_a_sliver_of_surveyed_water():
    wider = gpd.GeoDataFrame(
        geometry=[shapely.box(-20.03, 50, -15, 50.5).segmentize(0.05)], crs=4326
    )
    found = propose(boundary=wider)
    assert found.blocks["rectangle"].tolist() == [code(0), code(2)]
    assert mentions(found.notes, "6 blocks", "sea surveyed: 1.")


def test_kept_and_excluded_water(tmp_path):
    today = listed(tmp_path, "today", f"name,rectangle\nOld,{code(0)}")
    found = propose(closures=today, keep="all")
    assert columns_of(found) == [2] and found.table["status"][0] == "kept"
    assert total(found.table)["balanced_added_eggs_pct"] == approx(20, abs=0.3)
    assert columns_of(propose(exclude=today)) == [
        2,
        3,
    ]  # the neighbour that only touches it may close


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"max_area": None}, "Give --max-area"),
        ({"max_area": 5}, "fits within --max-area: the least that one takes is 20%"),
        ({"fishing": FISHING, "max_displaced": 1}, "fits within --max-displaced"),
        (
            {"fishing": FISHING, "target_eggs": 80},
            r"within --max-area 41, which allows about (70|69\.9)",
        ),
        ({"fishing": FISHING, "target_eggs": 50, "max_displaced": 30}, "within --max-displaced 30"),
        ({"target_eggs": 50}, "Give --fishing"),
        ({"compactness": 0.5}, "edge costs more than its eggs"),
        ({"blocks": "icse"}, "Give ices"),
        ({"blocks": 0.05}, "larger --blocks"),
    ],
)
def test_a_limit_that_cannot_be_met_is_named(more, message):
    with pytest.raises(dg.InputError, match=message):
        propose(**more)


def test_each_block_is_closed_for_one_run_of_months():
    survey = periods(m3=[40, 1], m4=[2, 30], m5=[50, 1])
    usual = settings(2) | season(3, 4, 5) | {"blocks": "ices"}
    found = dg.propose_closures(survey, max_area=51, **usual)  # three of the six units
    # The best three are March and May in the west and April in the east, but that has a break.
    assert found.blocks[["rectangle", "months"]].to_numpy().tolist() == [[code(0), "Mar-May"]]
    found = dg.propose_closures(survey, max_area=34, **usual)
    assert found.blocks["months"].tolist() == ["May", "Apr"]
    eggs = 100 * (31 * 50 + 30 * 30) / (31 * 41 + 30 * 32 + 31 * 51)
    assert found.gain["proposed_eggs_pct"][0] == approx(eggs, abs=0.3)


@pytest.mark.parametrize("blocks", ["ices", "20,10", "layer"])
def test_run_reads_a_plan_back_within_its_limits(tmp_path, blocks):
    rng = np.random.default_rng(3)
    survey = periods(**{f"m{month}": rng.lognormal(2, 1, (2, 4)) for month in (3, 4, 5)})
    # On whole minutes, as logbooks are, so that many lie on the sides of blocks.
    places = rng.integers([-1200, 3000], [-960, 3060], (2000, 2)) / 60
    fishing = pd.DataFrame(places, columns=["lon", "lat"])
    fishing = fishing.assign(hours=rng.lognormal(size=2000), month=rng.integers(1, 8, 2000))
    if blocks == "layer":
        shapes = [shapely.box(west, 49.9, west + 0.4, 51.2) for west in np.arange(-20, -16, 0.4)]
        blocks = gpd.GeoDataFrame({"name": list("ABCDEFGHIJ")}, geometry=shapes, crs=4326)
    today = listed(
        tmp_path,
        "today",
        "name,west,east,south,north,start,end\nOld,-19.7,-19.1,50.1,50.7,2021-03-10,2021-04-12",
    )
    usual = settings(4, 2) | season(3, 4, 5) | {"fishing": fishing, "blocks": blocks}
    limits = {"max_area": 25, "max_displaced": 9, "outputs": "tables,layers", "formats": "shp"}
    found = dg.propose_closures(survey, closures=today, keep="all", **usual | limits)
    found.write(tmp_path / "out")

    plans = [tmp_path / "out" / name for name in ("proposals.gpkg", "proposal_blocks.csv")]
    whole, new = dg.run(survey, closures=plans, **usual).tables["plan_summary"].to_dict("records")
    assert whole["closed_area_pct"] <= 25 and 7 < whole["fishing_pct"] <= 9
    assert whole["protected_eggs_pct"] == approx(found.gain["proposed_eggs_pct"][0], abs=0.01)
    own = found.table.query("status == 'proposed'")
    assert new["protected_eggs_pct"] == approx(own["balanced_eggs_pct"].sum(), abs=0.01)
    assert new["fishing_pct"] == approx(own["fishing_pct"].sum(), abs=0.01)


def test_boxes_weigh_the_periods_of_a_season_by_their_eggs():
    toml = ROOT / "tests/cases/closures/proposals-ignore-season/survey.toml"
    found = dg.propose_closures(toml, number=1, box_km="70,165", replicates=100)
    assert found.table["longitude"][0] == approx(-16.5, abs=0.1)
    assert found.gain["proposed_eggs_pct"][0] == approx(75, abs=3)
    assert found.gain["basis"].tolist() == ["the map", "other draws"]  # no period is left out
    assert "Hot spots move" in what_to_expect(found.gain)


def years(*rows, first=2001):
    return pd.concat([tows(row, year=first + place) for place, row in enumerate(rows)])


def test_a_hot_spot_that_drifts_is_judged_on_the_years_that_follow():
    # It stays two years in each place, so a year that is left out has a twin among the others.
    rows = [
        np.where(np.arange(5) == place, size, 1)
        for place, size in enumerate([99, 60, 40])
        for _ in "ab"
    ]
    found = propose(years(*rows), by="year", max_area=21)
    share = found.gain.set_index("basis")["proposed_eggs_pct"]
    assert share["year 2002, from earlier years"] == approx(100 * 99 / 103, abs=0.5)
    assert share["year 2006, from earlier years"] == approx(100 / 44, abs=0.3)
    assert share.index[-1] == "mean of later years"
    assert share.iloc[-1] == approx(100 * (99 / 103 + 2 / 64 + 2 / 44) / 5, abs=0.5)
    assert "cannot be told from water chosen at random" in what_to_expect(found.gain)
    assert found.tables["block_scores"]["chosen_pct"][3:].tolist() == approx([0, 0], abs=2)
    assert found.tables["block_scores"]["chosen_pct"][:3].tolist() == approx([33.3] * 3, abs=4)


def test_a_block_that_one_survey_covered_is_not_called_a_safe_choice():
    survey = years([[9, 1, 1]] * 2, [[9, 1, 1]] * 2, [[9, 1, 1, 1, 99]] * 2)
    found = propose(survey, by="year", max_area=21, boundary=None)
    chosen = found.tables["block_scores"].set_index("rectangle")["chosen_pct"]
    assert chosen[code(0)] > 30 and np.isnan(chosen[code(4)])


def test_a_plan_that_is_no_better_than_random_says_so():
    found = propose(years([90, 1, 1, 1, 1], [1, 1, 90, 1, 1]), by="year", max_area=21)
    assert mentions(found.warnings, "no better than water chosen at random", "20%")


def test_a_fleet_that_moves_is_judged_on_its_later_years():
    hours = {2011: [1, 9, 30, 30, 30], 2012: [40, 15, 15, 15, 15]}
    fishing = pd.concat([FISHING.assign(hours=own, year=year) for year, own in hours.items()])
    found = propose(fishing=fishing, max_displaced=25, max_area=21)
    cost = found.tables["proposal_cost"].set_index("basis")["proposed_fishing_pct"]
    assert cost.tolist() == approx([20.5, 40, 40], abs=0.1)
    assert mentions(found.warnings, "expect it to displace about 40.0%")
    curve = found.curve.query("plan == 'best possible'")
    assert curve["fishing_pct"].is_monotonic_increasing
    assert curve["balanced_eggs_pct"].max() == approx(51, abs=0.3)  # with a twentieth of the next


def test_surveys_of_one_year_are_never_left_out_as_years():
    dates = {"a": "2020-12-10", "b": "2021-01-20"}
    survey = pd.concat(
        [tows(np.multiply(ROW, 10**i), trip=trip, date=dates[trip]) for i, trip in enumerate(dates)]
    )
    found = propose(survey, by="trip")
    assert found.gain["basis"].tolist() == ["the map"]
    assert mentions(found.warnings, "count equally", "9.1%", "--season")


def test_the_report_and_its_maps(tmp_path, monkeypatch):
    monkeypatch.setattr("depm_geo.figures.proposal_figure.proposal_pictures.__defaults__", (40,))
    survey, usual = periods(m3=ROW, m4=ROW[::-1]), settings(5) | season(3, 4)
    usual |= {"replicates": 100, "outputs": "report,figures", "fishing": FISHING.assign(month=3)}
    found = dg.propose_closures(survey, blocks="ices", max_area=21, **usual)
    names = {path.name for path in found.write(tmp_path)}
    assert names >= {"proposals.png", "proposal_months.png", "chosen_blocks.png"}
    page = (tmp_path / "proposals.html").read_text(encoding="utf-8")
    assert page.index("Expect the plan") < page.index(code(4)) < page.index("<img")
    chosen = found.tables["block_scores"]["chosen_pct"]
    assert min(chosen[0], chosen[4]) > 80 > 20 > chosen[1:4].max()
