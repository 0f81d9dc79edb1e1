"""A series small enough to work by hand: four lines of stations on 40 by 40 km of water.

From the west, the lines usually hold 10, 20, 30 and 40% of the eggs.
"""

import io

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from pytest import approx
from scipy import stats

import depm_geo as dg
from depm_geo.index.raising import index_row
from depm_geo.index.stock_synthesis import stock_synthesis_text
from depm_geo.index.usual_water import Coverage, usual_share
from depm_geo.index.years import when_of
from depm_geo.tables import Estimate
from tests.helpers import CRS, ROOT, lattice, mentions, polygons

pytestmark = pytest.mark.usefixtures("quick")
M2 = 40_000**2
COLUMNS = "survey year month quantity estimate lo hi cv log_se surveyed usual_share_pct use"
BOX = polygons(all=shapely.box(-20_000, -20_000, 20_000, 20_000))


def survey(year, lines=(1, 2, 3, 4), times=1, date="04-16"):
    """A line whose density is None is not towed. One egg in a tow is 0.1 eggs/m2."""
    x, y = lattice(4, 4, 10_000).T
    density = times * np.array(lines, dtype=float)[((x + 15_000) // 10_000).astype(int)]
    tows = pd.DataFrame({"year": year, "x": x, "y": y, "count": (10 * density).round()})
    tows = tows.assign(depth_m=10, volume_m3=100).dropna()
    return tows.assign(date=f"{str(year)[:4]}-{date}") if date else tows


def run(*surveys, **settings):
    usual = {"crs": CRS, "work_crs": CRS, "coastline": "none", "cell_size": 500, "by": "year"}
    return dg.run(pd.concat(surveys), **usual | {"outputs": "tables"} | settings)


def rows(result, quantity="eggs"):
    return result.index[result.index["quantity"] == quantity].set_index("survey")


def kinds(result, answer="index"):
    found = result.caveats[result.caveats["answer"] == answer]
    return set(zip(found["survey"], found["kind"], strict=True))


def test_with_complete_coverage_the_index_is_each_survey_as_surveyed(tmp_path):
    result = run(survey(2019), survey(2021, times=2), replicates=40)
    assert list(result.index) == COLUMNS.split()
    assert list(result.index["quantity"].unique()) == ["eggs", "standard_area_km2"]
    eggs, strata = rows(result), result.strata.set_index("survey")
    assert eggs[["year", "month"]].to_numpy().tolist() == [[2019, 4.5], [2021, 4.5]]
    assert eggs["estimate"].tolist() == approx([2.5 * M2, 5 * M2], rel=0.01)
    for ours, theirs in {"estimate": "", "surveyed": "", "lo": "_lo", "hi": "_hi"}.items():
        assert eggs[ours].tolist() == strata[f"balanced_total_eggs{theirs}"].tolist()
    assert eggs["usual_share_pct"].tolist() == [100, 100] and not kinds(result)
    assert eggs["log_se"].tolist() == approx(np.sqrt(np.log1p(eggs["cv"] ** 2)).tolist())
    assert eggs["log_se"].tolist() == approx(
        (np.log(eggs["hi"] / eggs["lo"]) / 3.92).tolist(), 1e-3
    )

    result.write(tmp_path)
    for_ss3 = np.loadtxt(tmp_path / "index_ss3.txt")
    assert for_ss3[:, :3].tolist() == [[2019, 4.5, 1], [2021, 4.5, 1]]
    assert for_ss3[:, 3:] == approx(eggs[["estimate", "log_se"]].to_numpy(), rel=1e-3)
    assert dg.read_results(tmp_path).tables["index"]["year"].tolist() == [2019, 2021] * 2


def test_stations_that_are_a_little_off_their_places_are_still_complete():
    rng, years = np.random.default_rng(0), [survey(year) for year in (2019, 2020, 2021)]
    for tows in years:
        tows[["x", "y"]] += rng.normal(0, 100, (16, 2))
    index = run(*years, work_crs=None).index
    assert index["estimate"].tolist() == index["surveyed"].tolist()


@pytest.mark.parametrize("water", [{}, {"boundary": BOX}, {"common_area": "union"}])
def test_a_year_that_missed_a_line_is_raised_by_its_usual_share(water):
    """With a boundary the missed line is mapped as its neighbour, at 3 where it should be 4."""
    short = survey(2021, (1, 2, 3, None), times=2)
    result = run(survey(2019), survey(2020, times=5), short, **water)
    eggs, area = rows(result).loc["2021"], rows(result, "standard_area_km2").loc["2021"]
    # A boundary lets the tows reach half a spacing further.
    share, found = (0.8, (1 + 2 + 3 + 1.5) / 10) if water else (0.6, 0.6)
    assert eggs["surveyed"] == approx(5 * M2 * (0.9 if water else 0.6), rel=0.01)
    assert eggs["usual_share_pct"] == approx(100 * share, abs=2)
    assert eggs["estimate"] == approx(5 * M2 * found / share, rel=0.03)
    assert area["estimate"] == approx(1600, rel=0.02)
    assert rows(result).loc["2020", "estimate"] == approx(12.5 * M2, rel=0.01)
    assert ("2021", "water_missed") in kinds(result)
    effects = result.caveats.query("kind == 'water_missed'")["effect_pct"]
    assert effects.tolist() == approx([100 * (1 - share)], abs=2)


def test_nearer_years_count_for_more_and_under_a_half_is_of_no_use(tmp_path):
    """The west held 30% of the eggs 1 year before, and 70% 13 years before."""
    years = survey(2008, (4, 3, 2, 1)), survey(2020), survey(2021, (1, 2, None, None))
    result = run(*years, outputs="tables,layers")
    last, near = rows(result).loc["2021"], 1 / (1 + np.exp(-2))
    assert last["usual_share_pct"] == approx(30 * near + 70 * (1 - near), abs=1.5)
    assert last["use"] == "no" and mentions(result.warnings, "2021", "leave it out")

    result.write(tmp_path)
    with rasterio.open(tmp_path / "usual_distribution.tif") as raster:
        usual = raster.read(1, masked=True)
    assert usual.mean() == approx(1, 1e-3) and usual.count() * raster.res[0] ** 2 == approx(
        M2, 0.04
    )


def test_eggs_beyond_the_usual_water_are_left_out_and_told():
    narrow = (1, 2, 3, None)
    result = run(survey(2019, narrow), survey(2020, narrow), survey(2021))
    wide = rows(result).loc["2021"]
    assert (wide["estimate"], wide["surveyed"]) == approx((1.5 * M2, 2.5 * M2), rel=0.03)
    assert kinds(result) == {("2021", "eggs_outside_usual_water")}


def test_the_limits_of_a_share_are_a_t_prediction_interval():
    shares = np.array([0.5, 0.6, 0.7, 0.8])
    angles = np.arcsin(np.sqrt(shares))
    arm = stats.t.ppf(0.975, 3) * angles.std(ddof=1) * np.sqrt(1 + 1 / 4)
    limits = np.sin(np.arcsin(np.sqrt(0.65)) + np.array([-arm, arm])) ** 2
    assert usual_share(shares, np.ones(4), 0.75)[0] == approx((0.65, *limits))
    one_other, _ = usual_share(np.array([0.6]), np.ones(1), 0.75)
    assert one_other.low < 0.3 < one_other.value == 0.6


def test_the_error_of_the_share_joins_that_of_the_survey():
    """Against draws of two lognormal errors, with log SEs of 0.3 and 0.1."""
    ends = np.array([0, -1.96, 1.96])
    coverage = Coverage(share=Estimate(*0.7 * np.exp(0.1 * ends)), log_se=0.1)
    row = index_row(Estimate(*70 * np.exp(0.3 * ends)), coverage)
    rng = np.random.default_rng(0)
    drawn = 70 * rng.lognormal(0, 0.3, 100_000) / (0.7 * rng.lognormal(0, 0.1, 100_000))
    assert [row["lo"], row["estimate"], row["hi"]] == approx(
        np.percentile(drawn, [2.5, 50, 97.5]), 0.01
    )
    assert row["log_se"] == approx(np.log(drawn).std(), rel=0.01)
    assert np.isnan(index_row(Estimate(70, 40, 120), Coverage(share=Estimate(0.7, 0, 1)))["hi"])


def test_periods_of_one_year_are_not_raised_and_are_no_index(tmp_path):
    march, may = survey("2019 a", date="03-01"), survey("2019 b", (1, 2, 3, None), date="05-01")
    result = run(march, may)
    eggs = rows(result)
    assert eggs["estimate"].equals(eggs["surveyed"]) and eggs["usual_share_pct"].isna().all()
    assert eggs["month"].tolist() == [3, 5] and set(eggs["use"]) == {"no"}
    assert mentions(result.notes, "are of one year", "--season")
    text = stock_synthesis_text(result.index, [])
    assert all(line.startswith("#") for line in text.splitlines()) and "--season" in text


def test_with_no_dates_the_year_is_in_the_name_or_is_left_empty(tmp_path):
    result = run(survey("spring 2019", date=None), survey("B", (1, 2, 3, None), date=None))
    eggs = rows(result)
    assert eggs["year"].fillna(0).to_dict() == {"spring 2019": 2019, "B": 0}
    assert eggs["estimate"].tolist() == approx([2.5 * M2] * 2, rel=0.03)
    result.write(tmp_path)
    assert "B: its year is not known" in (tmp_path / "index_ss3.txt").read_text()


@pytest.mark.parametrize(
    ("name", "year"),
    [("2019-20", 2019), ("199804", 1998), ("SA1998b", 1998), ("93.5", 0), ("12019", 0), ("2", 0)],
)
def test_years_in_names(name, year):
    assert np.nan_to_num(when_of(name, pd.NaT).year) == year


def test_a_failed_survey_and_one_at_another_time_keep_their_rows():
    broken = survey(2020).assign(volume_m3=0)
    years = survey(2018), survey(2019, date="04-20"), broken, survey(2021, date="07-01")
    result = run(*years, boundary=BOX)
    eggs = rows(result)
    assert eggs["year"].tolist() == [2018, 2019, 2020, 2021]
    assert eggs["use"].tolist()[2:] == ["no", "doubtful"] and np.isnan(eggs["estimate"]["2020"])
    assert kinds(result) == {("2021", "other_time_of_year")}


def test_a_caveat_makes_its_own_year_doubtful_unless_the_series_shares_it():
    """Every year has eggs on its open edge. In the last, one tow has most of them."""
    years = [survey(year, (0, 1, 1, 0)) for year in range(2016, 2021)]
    years[-1].loc[5, "count"] = 1000
    assert rows(run(*years))["use"].tolist() == ["yes"] * 4 + ["doubtful"]


def test_stock_synthesis_gets_each_year_once_and_no_zero():
    index = pd.read_csv(
        io.StringIO(
            """survey,year,month,estimate,hi,log_se,use
            a,2017,4.5,10,,0.2,yes
            b,2018,2.0,20,,0.2,yes
            c,2018,4.4,30,,0.2,yes
            d,2019,4.5,0,7,,doubtful
            e,2020,4.5,50,,0.3,no
            f,2021,,60,,0.4,doubtful"""
        ),
        skipinitialspace=True,
    ).assign(quantity="biomass_t")
    text = stock_synthesis_text(index, [])
    assert np.loadtxt(io.StringIO(text)).tolist() == [
        [2017, 4.5, 1, 10, 0.2],
        [2018, 4.4, 1, 30, 0.2],
        [2020, 4.5, -1, 50, 0.3],
        [2021, 7, 1, 60, 0.4],
    ]
    assert "upper 95% limit is 7" in text and "b: another survey" in text and "month 7" in text


def test_with_seasons_a_row_is_a_season():
    """Two periods fill each season's 20 days. The last season misses the eastern line."""
    tows, periods = [], []
    for year, lines in {2019: (1, 2, 3, 4), 2020: (1, 2, 3, 4), 2021: (1, 2, 3, None)}.items():
        periods.append((year, "season", f"{year}-04-01", f"{year}-04-20"))
        for period, (first, last, times) in enumerate([(1, 10, 1), (11, 20, 3)], 1):
            tows.append(survey(year, lines, times, f"04-{last}").assign(period=period))
            periods.append((year, period, f"{year}-04-{first:02}", f"{year}-04-{last}"))
    season = pd.DataFrame(periods, columns=["year", "period", "start", "end"])
    result = run(*tows, by="year,period", season=season, daily=True, realised_fecundity=1000)
    assert list(result.index["quantity"].unique()) == ["annual_eggs", "biomass_t"]
    eggs = rows(result, "annual_eggs")
    assert eggs["estimate"].tolist() == approx([100 * M2] * 3, rel=0.03)
    assert eggs["surveyed"].tolist() == result.season["annual_eggs"].tolist()
    assert eggs["month"].tolist() == approx([4 + 12 / 30] * 3)  # the eggs' mean day is the 13th
    assert eggs["use"].tolist() == ["yes", "yes", "doubtful"]
    assert mentions(result.warnings, "Season 2021 missed", "2 other years")
    assert rows(result, "biomass_t")["estimate"]["2021"] == approx(100 * M2 / 500 / 1e6, rel=0.03)


def test_a_year_with_no_eggs_has_an_upper_limit_and_a_verdict():
    """Each of its 56 tows filtered 100 m3 down to 50 m, which is 2 m2 of sea surface."""
    tows = pd.read_csv(ROOT / "tests/cases/index/no-eggs-at-all/tows.csv")
    result = dg.run(tows, by="year", outputs="tables", replicates=40, coastline="none")
    empty, water_m2 = rows(result).loc["2024"], 1e6 * result.strata["survey_area_km2"].iloc[1]
    counts = tows["count"][tows["year"] == 2023]
    clumping = (counts.var() - counts.mean()) / counts.mean() ** 2
    expected = 2 * empty["hi"] / water_m2
    assert stats.nbinom.pmf(0, 1 / clumping, 1 / (1 + clumping * expected)) ** 56 == approx(
        0.05, 0.01
    )
    assert (empty["estimate"], empty["lo"], empty["use"]) == (0, 0, "doubtful")
    assert result.tables["changes"][["area_change", "eggs_change"]].iloc[0].tolist() == ["fell"] * 2

    alone = dg.run(tows.query("year == 2024"), outputs="tables", replicates=40, coastline="none")
    limit = alone.strata["balanced_total_eggs_hi"][0]
    assert limit == approx(np.log(20) / 112 * water_m2, rel=0.005) and limit < empty["hi"]


def test_an_empty_year_of_densities_takes_the_size_of_a_tow_from_the_others():
    """The least catches of the other year are 1 egg/m2, so 16 tows stand for about 16 m2."""
    years = [survey(2019, (1, 1, 2, 2)), survey(2020, times=0)]
    years = [x.assign(eggs_m2=x["count"] / 10)[["year", "x", "y", "eggs_m2"]] for x in years]
    adults = {"female_weight_g": 50, "sex_ratio": 0.5, "batch_fecundity": 1e4}
    given = pd.DataFrame([adults | {"p0": 2, "p0_se": 0.2, "spawning_fraction": 0.1}])
    result = run(*years, replicates=40, parameters=given)
    eggs, tonnes = rows(result), rows(result, "biomass_t")
    assert eggs["hi"]["2020"] == approx(np.log(20) / 16 * M2, rel=0.02)
    an_egg = tonnes["estimate"]["2019"] / eggs["estimate"]["2019"]
    assert tonnes["hi"]["2020"] == approx(eggs["hi"]["2020"] * an_egg)


def test_the_figure_has_a_true_time_axis_a_log_scale_and_hollow_doubts():
    years = [survey(2010, times=30), survey(2011), survey(2014), survey(2015, (1, 2, 3, None))]
    result = run(*years, boundary=None, outputs="figures")
    ax = dg.plot_index(result)
    marks = {line.get_label(): line for line in ax.lines}
    assert ax.get_yscale() == "log" and marks["doubtful"].get_markerfacecolor() == "white"
    assert list(marks["doubtful"].get_xdata()) == [2015]
    assert np.nan_to_num(ax.lines[0].get_xdata()).tolist() == [2010, 2011, 0, 2014, 2015]
    assert dg.plot_index(result, "standard_area_km2").get_yscale() == "linear"

    maps = dg.plot_figure(result, "surveys_maps").child_axes
    assert [len(each.images) for each in maps] == [1, 1, 1, 2]  # the last has water missed
    assert len({(each.get_xlim(), each.images[0].get_clim()) for each in maps}) == 1
    with pytest.raises(dg.InputError, match="Did you mean 'usual_distribution'"):
        dg.plot_figure(result, "usual_distribtion")
