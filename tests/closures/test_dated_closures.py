"""Eggs, fishing, pressure and verdicts count only while a closure is closed."""

import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from tests.closures.by_hand import code, listed, periods, season, settings, tows
from tests.helpers import ROOT, mentions, total

pytestmark = pytest.mark.usefixtures("quick")
CASES = ROOT / "tests" / "cases" / "closures"
# Two rectangles of one size. Eggs a day are 30 and 10 in March, and 20 and 30 in April.
TOWS, SEASON = periods(m3=[30, 10], m4=[20, 30]), settings(2) | season(3, 4)
EGGS = 31 * (30 + 10) + 30 * (20 + 30)
EFFORT = pd.DataFrame(
    {
        "rectangle": [code(0)] * 3 + [code(1)] * 3,
        "month": [3, 4, 10] * 2,
        "hours": [310, 60, 230, 62, 300, 38],
        "country": ["A", "A", "B", "A", "B", "B"],
    }
)
PRESSURE = 310 * 30 + 62 * 10 + 60 * 20 + 300 * 30


def two_plans(folder, months):
    return [
        listed(folder, name, f"name,rectangle,months\n{name},{code(column)},{months}\n")
        for column, name in enumerate(["west", "east"])
    ]


def totals(result):
    return result.tables["season_closures"].query("closure == 'TOTAL'").set_index("plan")


def test_dates_reverse_the_order_of_two_plans(tmp_path):
    always = dg.run(TOWS, closures=two_plans(tmp_path, ""), fishing=EFFORT, **SEASON)
    found = totals(always)
    west = 31 * 30 + 30 * 20
    assert found["annual_eggs_pct"].tolist() == approx(
        [100 * west / EGGS, 100 - 100 * west / EGGS], abs=0.3
    )
    assert found["fishing_pct"].tolist() == approx([60, 40], abs=0.05)
    assert found["pressure_removed_pct"]["west"] == approx(-100 * 10_500 / PRESSURE, abs=0.3)
    assert always.tables["plan_summary"]["standing"][0] == "protects most"

    april = dg.run(TOWS, closures=two_plans(tmp_path, "Apr"), fishing=EFFORT, **SEASON)
    found = totals(april)
    assert found["annual_eggs_pct"].tolist() == approx([60_000 / EGGS, 90_000 / EGGS], abs=0.2)
    assert found["fishing_pct"].tolist() == approx([6, 30], abs=0.05)
    removed = [-100 * 60 * 20 / PRESSURE, -100 * 300 * 30 / PRESSURE]
    assert found["pressure_removed_pct"].tolist() == approx(removed, abs=0.2)
    # April's displaced boats join the others, on 30 eggs in place of 20, or the other way round.
    spread = [100 * 60 * 10 / PRESSURE, -100 * 300 * 10 / PRESSURE]
    assert found["pressure_spread_pct"].tolist() == approx(spread, abs=0.2)
    summary = april.tables["plan_summary"]
    assert summary["standing"][1] == "protects most"
    assert summary["displaced_a_year"].tolist() == approx([60, 300], rel=1e-3)
    assert summary["days_a_year"].tolist() == [30, 30]
    assert summary["closed_area_pct"].tolist() == approx([50 * 30 / 61] * 2, abs=0.05)
    assert mentions(april.notes, "dated by the month", "evenly")


@pytest.mark.parametrize(
    ("when", "hours", "said"),
    [
        ({"date": ["2020-04-15", "2020-04-16"]}, 100, None),
        ({"month": ["Apr", "May"]}, 100 * 15 / 30, "by the month"),
        ({"quarter": [2, 3]}, 100 * 15 / 91, "by the quarter"),
        ({"year": [2020, 2020]}, 400 * 15 / 365, "has no month"),
        ({}, 400 * 15 / 365, "has no month"),
    ],
)
def test_a_coarse_date_is_shared_among_its_days(tmp_path, when, hours, said):
    plan = listed(tmp_path, "plan", f"name,rectangle,start,end\nA,{code(0)},2021-04-01,2021-04-15")
    fishing = pd.DataFrame({"rectangle": code(0), "hours": [100, 300], **when})
    result = dg.run(tows([5, 1], date="2021-04-10"), closures=plan, fishing=fishing, **settings(2))
    assert total(result.closures)["fishing_pct"] == approx(hours / 4, rel=1e-3)
    assert result.tables["plan_summary"]["displaced_a_year"][0] == approx(hours, rel=1e-3)
    assert mentions(result.warnings, "has no month") == (said == "has no month")
    assert said is None or mentions(result.notes + result.warnings, said)


def test_the_cost_is_split_by_group_and_ranges_over_the_years(tmp_path):
    fishing = pd.concat(
        [EFFORT.assign(year=2018), EFFORT.assign(year=2019, hours=EFFORT.hours * 3)]
    )
    plans = two_plans(tmp_path, "Mar-Apr")
    result = dg.run(TOWS, closures=plans, fishing=fishing, fishing_by="country", **SEASON)
    east = result.tables["plan_summary"].iloc[1]
    figures = east[["displaced_a_year", "min_displaced", "max_displaced"]].tolist()
    assert figures == approx([724, 362, 1086], rel=1e-3) and east["fishing_unit"] == "hours"
    groups = result.tables["plan_fishing"].query("plan == 'east'").set_index("group")
    assert groups["displaced_a_year"].to_dict() == approx({"B": 600, "A": 124}, rel=1e-3)
    assert groups["fishing_pct"].tolist() == approx([30_000 / 568, 6200 / 432], rel=1e-3)


@pytest.mark.parametrize(
    ("date", "pct", "said"),
    [("2021-04-10", 75, None), ("2021-10-10", 0, "outside the dates"), (None, 75, "have no dates")],
)
def test_one_survey_against_a_dated_closure(tmp_path, date, pct, said):
    survey = tows([30, 10], **({"date": date} if date else {}))
    result = dg.run(survey, closures=two_plans(tmp_path, "Mar-May")[0], **settings(2))
    assert total(result.closures)["balanced_eggs_pct"] == approx(pct, abs=0.3)
    assert result.closures["eggs_if_closed_pct"][0] == approx(75, abs=0.3)
    assert (total(result.closures)["verdict"] == "open at the time") == (pct == 0)
    assert mentions(result.warnings, said) if said else not mentions(result.warnings, "dates")


def test_plans_are_ranked_by_the_season_while_they_are_closed(cli, tmp_path):
    case = CASES / "dated-plans-compared-without-dates"
    plans = ["--closures", case / "spring.csv", "--closures", case / "autumn.csv"]
    flags = ["--by", "period", "--daily", "--season", case / "season.csv", "--replicates", 100]
    status, text, warnings = cli(
        "run", case / "tows.csv", *flags, *plans, "--outputs", "tables,report", "--out", tmp_path
    )
    summary = pd.read_csv(tmp_path / "plan_summary.csv")
    assert summary["protected_eggs_pct"].tolist() == approx([8.2, 0], abs=0.05)
    assert summary["standing"].tolist() == ["protects most", "surely fewer"]
    assert status == 0 and "surely better" not in text and "never closed" in warnings
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("plan spring</strong>") < page.index("number of eggs in season")


def test_an_unsurveyed_plan_is_unknown_and_not_empty():
    case = CASES / "unsurveyed-plan-surely-fewer"
    plans = [case / "inside.csv", case / "outside.csv"]
    result = dg.run(case / "tows.csv", closures=plans, replicates=100, outputs="tables")
    assert result.tables["plans"]["eggs_against_first"][1] == "not surveyed"
    outside = result.tables["plan_summary"].iloc[1]
    assert outside["standing"] == "not surveyed" and pd.isna(outside["protected_eggs_pct"])


def test_a_plan_that_is_mostly_unsurveyed_does_not_surely_lose(tmp_path):
    half = listed(tmp_path, "half", f"name,rectangle\nA,{code(0)}\nA,{code(1)}")
    rows = "".join(f"B,{code(column)}\n" for column in range(3, 10))
    beyond = listed(tmp_path, "beyond", f"name,rectangle\n{rows}")
    result = dg.run(
        tows([10, 11, 12, 10]), closures=[half, beyond], **settings(4) | {"replicates": 100}
    )
    own = result.tables["plan_summary"].iloc[1]
    assert own["unsurveyed_pct"] == approx(100 * 6 / 7, abs=0.1)
    assert own["difference_from_best_hi_pct"] < 0 and own["standing"] == "cannot be told"
