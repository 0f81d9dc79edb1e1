"""A season small enough to work by hand: 30 days of March, on 40 by 40 km of water.

Period A (1-10 March) has 4 eggs/m2/day in the west and none in the east; period B (21-30) has 3 and
9. In units of the whole water they give 2 and 6 a day, and the ten days between give 4.
"""

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pytest import approx

import depm_geo as dg
from tests.helpers import CRS, lattice, mentions, polygons, save, total

pytestmark = pytest.mark.usefixtures("quick")
M2 = 40_000**2
PERIODS = """survey,start,end
season,2019-03-01,2019-03-30
A,2019-03-01,2019-03-10
B,2019-03-21,2019-03-30
"""


def tows(**columns):
    x, y = lattice(4, 4, 10_000).T
    table = pd.DataFrame({"x": x, "y": y})
    a = table.assign(period="A", density=np.where(x < 0, 4.0, 0), date="2019-03-05")
    b = table.assign(period="B", density=np.where(x < 0, 3.0, 9), date="2019-03-25")
    return pd.concat([a, b], ignore_index=True).assign(**columns)


@pytest.fixture
def run(tmp_path):
    polygons(all=shapely.box(-20_000, -20_000, 20_000, 20_000)).to_file(tmp_path / "b.gpkg")
    usual = {"crs": CRS, "work_crs": CRS, "boundary": tmp_path / "b.gpkg", "coastline": "none"}
    usual |= {"by": "period", "daily": True, "cell_size": 2000, "season": tmp_path / "p.csv"}

    def call(table=None, periods=PERIODS, work=dg.run, **settings):
        (tmp_path / "p.csv").write_text(periods)
        return work(
            save(tows() if table is None else table, tmp_path / "s.csv"), **usual | settings
        )

    return call


def test_annual_eggs_and_tonnes_by_hand(run):
    result = run(realised_fecundity="1000,100", weight_factor=1.08, replicates=40)
    (row,) = result.season.to_dict("records")
    assert list(row)[:3] == ["method", "season", "annual_eggs"]
    assert row["annual_eggs"] == approx((20 + 40 + 60) * M2)
    assert row["filled_in_pct"] == approx(100 * 40 / 120)
    assert row["biomass_t"] == approx(120 * M2 / 1000 / 0.5 * 1.08 / 1e6)
    assert row["annual_eggs_lo"] < row["annual_eggs"] < row["annual_eggs_hi"]
    assert row["biomass_hi_t"] / row["biomass_lo_t"] > row["annual_eggs_hi"] / row["annual_eggs_lo"]
    periods = result.tables["season_periods"]
    assert periods["eggs"].tolist() == approx([20 * M2, 40 * M2, 60 * M2])
    assert periods["basis"].tolist() == ["surveyed", "filled in", "surveyed"]
    assert (
        periods["daily_eggs_hi"].dropna().tolist()
        == result.strata["balanced_total_eggs_hi"].tolist()
    )
    assert dg.plot_season(result).patches[0].get_height() == approx(2 * M2)


def test_the_map_of_the_season_by_hand(run, tmp_path):
    """Each period stands for 15 days: 105 eggs/m2 in the west, and 135 in the east."""
    result = run(tows(side=lambda t: np.where(t["x"] < 0, "west", "east")), strata="side")
    rows = result.tables["season_strata"].set_index("stratum")
    assert rows["annual_eggs"].tolist() == approx([135 * M2 / 2, 105 * M2 / 2, 120 * M2])
    assert rows["annual_eggs_pct"].tolist() == approx([56.25, 43.75, 100])
    # The surface slopes a little within each cell, so its densest water is a little smaller.
    assert rows.loc["TOTAL", "core_50_area_km2"] == approx(1600 * 60 / 135, rel=0.1)
    assert rows.loc["TOTAL", "core_95_area_km2"] == approx(1600 - 1600 * 6 / 105, rel=0.03)
    assert rows["core_50_area_km2"][:2].sum() == approx(rows.loc["TOTAL", "core_50_area_km2"])

    result.write(tmp_path / "out")
    with rasterio.open(tmp_path / "out" / "season_density.tif") as raster:
        density = raster.read(1, masked=True)
    west, east = np.hsplit(density, 2)
    assert [west.mean(), east.mean()] == approx([105, 135], rel=1e-3)
    assert (tmp_path / "out" / "season_density.qml").exists()
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    first_screen = page[page.index("<h1>") : page.index("<nav")]
    assert "number of eggs in season 2019" in first_screen and "Survey B" not in first_screen
    assert "since survey A" not in page
    legend = dg.plot_season_map(result).get_legend()
    assert mentions([text.get_text() for text in legend.get_texts()], "50% of the eggs")


def test_the_cores_of_even_eggs_are_their_shares_of_the_water(run):
    row = total(run(tows(density=3.0)).tables["season_strata"])
    assert row[["core_50_area_km2", "core_95_area_km2"]].tolist() == approx([800, 1520])


def test_the_rate_falls_to_nothing_at_the_ends_of_the_season(run):
    """Ten days before A, whose middle is 15 days in, are on average a third of the way up to it."""
    result = run(periods=PERIODS.replace("season,2019-03-01", "season,2019-02-19"))
    assert result.season["annual_eggs"][0] == approx((120 + 10 * 2 / 3) * M2)
    assert np.isnan(result.season["annual_eggs_lo"][0])


def test_closures_in_space_and_time_by_hand(run, tmp_path):
    """The west holds 2 a day in A and 1.5 in B. On 11-15 March the line is 3/8 of the way to B."""
    west, south = shapely.box(-3e4, -3e4, 0, 3e4), shapely.box(-3e4, -3e4, 3e4, 0)
    layer = polygons(west=west, south=south, far=shapely.box(9e4, 0, 1e5, 1e4))
    dates = {"start": ["2019-03-06", "2019-03-11", None], "end": ["2019-03-15", None, None]}
    layer.assign(start=pd.to_datetime(dates["start"]), end=dates["end"]).to_file(
        tmp_path / "c.gpkg"
    )
    found = run(closures=tmp_path / "c.gpkg", replicates=40).tables["season_closures"]
    found = found.set_index("closure")
    in_gap = 5 * (2 * 5 / 8 + 1.5 * 3 / 8)
    by_hand = {
        "annual_eggs_pct": 5 * 2 + in_gap,
        "week_before_adds_pct": 5 * 2,
        "week_after_adds_pct": 5 * (2 * 3 / 8 + 1.5 * 5 / 8) + 2 * 1.5,
        "moving_adds_pct": 10 * 2 - (5 * 2 + in_gap),
        "whole_season_adds_pct": 20 + 17.5 + 15 - (5 * 2 + in_gap),
    }
    assert (found.loc["west", list(by_hand)] * 1.2).to_dict() == approx(by_hand)
    assert found.loc["west", ["n_days", "best_start"]].tolist() == [10, "2019-03-01"]
    low, held, high = found.loc["west"].filter(like="annual")[
        ["annual_eggs_lo_pct", "annual_eggs_pct", "annual_eggs_hi_pct"]
    ]
    assert low < held < high
    assert found.loc["south", "annual_eggs_pct"] * 1.2 == approx((40 + 60) / 2)
    assert np.isnan(found.loc["far", "annual_eggs_pct"])
    south_east = (5 * 3.5 - in_gap) / 2
    together = 5 * 2 + in_gap + south_east + 5 * 4.5 / 2 + 60 / 2
    assert found.loc["TOTAL", "annual_eggs_pct"] * 1.2 == approx(together)


def test_a_season_a_year(run):
    later = tows(
        year=2020, density=lambda t: 2 * t["density"], date=lambda t: "2020" + t["date"].str[4:]
    )
    rows = [
        line.replace("2019", year) + f",{year},{eggs}"
        for year, eggs in (("2020", 500), ("2019", 1000))
        for line in PERIODS.split()[1:]
    ]
    periods = "\n".join(["period,start,end,year,realised_fecundity", *rows])
    found = run(pd.concat([tows(year=2019), later]), periods, by="year,period").season
    assert found["season"].tolist() == ["2019", "2020"]
    assert found["annual_eggs"].tolist() == approx([120 * M2, 240 * M2])
    assert found["biomass_t"].tolist() == approx([384, 4 * 384])


def test_one_survey_and_its_share_of_the_season(run):
    alone = run(tows().query("period == 'A'"), by=None, season=None, season_share=0.02)
    assert alone.season["annual_eggs"].tolist() == approx([100 * M2])
    each = run(periods="survey,share,share_se\nA,2%,0.2%\nB,0.03,0.003")
    assert each.season["annual_eggs"].tolist() == approx([100 * M2, 200 * M2])


def test_a_given_p0_serves_a_season(run, tmp_path):
    names = "sex_ratio,spawning_fraction,batch_fecundity,female_weight_g"
    (tmp_path / "a.csv").write_text(
        f"period,p0,p0_se,{names}\nA,5,1,.5,.2,9000,60\nB,7,1,.5,.2,9000,60"
    )
    result = run(daily=False, parameters=tmp_path / "a.csv", biomass_area="survey")
    assert result.tables["daily_eggs"]["daily_eggs"].tolist() == approx([5 * M2, 7 * M2])
    row = result.season.iloc[0]
    assert (row["method"], row["annual_eggs"]) == ("p0", approx(180 * M2))
    assert total(result.tables["season_strata"])["annual_eggs"] == approx(180 * M2)
    # Each P0 stands for 15 days, and their errors are apart.
    assert (row["annual_eggs_hi"] - row["annual_eggs_lo"]) / M2 == approx(
        3.92 * 15 * 2**0.5, rel=0.1
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("A,2019-03-01,2019-03-10", "A,2019-03-01,2019-03-21", "rows 3, 4: the periods overlap"),
        ("B,2019-03-21,2019-03-30\n", "", "no row for survey B"),
        ("B,2019-03-21,", "B,,", "row 4: start is empty"),
        ("B,2019-03-21,2019-03-30", "B,2019-03-21,2019-03-20", "row 4: the end is before"),
        ("B,2019-03-21,2019-03-30", "B,2019-03-21,2019-04-30", "row 4: the period is not within"),
        ("season,2019-03-01,2019-03-30\n", "", "no row is called 'season'"),
        ("B,", "A,", "rows 3, 4: the survey is repeated"),
    ],
)
def test_bad_periods(run, old, new, words):
    with pytest.raises(dg.InputError, match=f"p.csv.*{words}"):
        run(periods=PERIODS.replace(old, new))


def test_what_a_season_needs(run):
    with pytest.raises(dg.InputError, match="--stage-duration"):
        run(daily=False)
    with pytest.raises(dg.InputError, match="--by"):
        run(by=None)


def test_tows_outside_their_period_and_a_period_with_no_tows(run):
    table = tows()
    table.loc[0, "date"] = "2019-03-28"
    result = run(table, PERIODS + "C,2019-03-14,2019-03-16")
    assert mentions(result.warnings, "row 2", "18 days outside", "12% of their eggs")
    assert mentions(result.warnings, "no daily eggs for survey C", "3 more days")
    assert result.season["annual_eggs"][0] == approx(120 * M2)
    assert mentions(run(tows().drop(columns="date"), work=dg.check)["message"], "have no dates")


def test_surveys_are_compared_in_order_of_date(run, tmp_path, monkeypatch):
    monkeypatch.setattr("depm_geo.results.survey_files._SURVEYS_SHOWN", 2)
    even = tows(gear="bongo").query("period == 'B'")
    first, second = (
        even.assign(period="z", date="2019-01-01"),
        even.assign(period="x", date="2019-02-01"),
    )
    third = even.assign(period="y", gear="ring", density=30 * even["density"])
    result = run(pd.concat([first, second, third]), season=None, replicates=40)
    same, row = result.tables["changes"].to_dict("records")
    assert (same["previous"], same["eggs_change"]) == ("z", "within its errors")
    assert (row["previous"], row["survey"], row["eggs_change"]) == ("x", "y", "rose")
    assert (row["eggs_change_pct"], row["may_be_from"]) == (approx(2900), "gear")
    assert mentions(result.warnings, "difference in gear", "bongo to ring")
    result.write(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "survey y, the latest" in page and "a rise: +2,900%</strong> (95%" in page
    assert "Survey x" in page and "<summary>Survey z" not in page
    assert len(dg.plot_track(result).collections[-1].get_offsets()) == 3


def test_a_change_that_is_only_in_the_water_covered(run):
    x, y = lattice(8, 4, 10_000).T
    wide = pd.DataFrame({"x": x, "y": y, "density": 5.0 + (y > 0), "period": 1})
    table = pd.concat([wide, wide[x < 0].assign(period=2), wide[x < 0].assign(period=3)])
    result = run(table, season=None, boundary=None)
    changes = result.tables["changes"]
    assert changes["eggs_change_pct"].tolist() == approx([-50, 0], abs=2)
    assert changes["common_eggs_change_pct"].tolist() == approx([0, 0], abs=2)
    assert changes["may_be_from"].tolist() == ["coverage", ""]
    assert not mentions(result.warnings, "coverage")


def test_the_centre_and_spread_of_a_run(run):
    """A's eggs lie evenly on 800 km2, with tows 5 km east or west, and 5 or 15 north or south."""
    first = run(season=None).tables["spread"].iloc[0]
    assert first[["equivalent_area_km2", "spreading_area_km2"]].tolist() == approx([800, 800])
    assert first["inertia_km2"] == approx(25 + (25 + 225) / 2)
    assert first["centre_longitude"] == approx(-130 - 10 / 85.39, abs=1e-3)


def test_a_daily_map_gives_biomass(run, tmp_path):
    (tmp_path / "a.csv").write_text(
        "sex_ratio,spawning_fraction,batch_fecundity,female_weight_g\n.5,.2,10000,100"
    )
    result = run(tows().query("period == 'A'"), by=None, season=None, parameters=tmp_path / "a.csv")
    assert total(result.biomass)["biomass_t"] == approx(2 * M2 * 100 / (0.5 * 0.2 * 10_000) / 1e6)
    pd.read_csv(tmp_path / "a.csv").assign(p0=7).to_csv(tmp_path / "a.csv", index=False)
    assert set(run(season=None, parameters=tmp_path / "a.csv").biomass["p0"]) == {7}
    with_preset = run(season=None, parameters=tmp_path / "a.csv", preset="snapper")
    assert set(with_preset.biomass["p0"]) == {7}
