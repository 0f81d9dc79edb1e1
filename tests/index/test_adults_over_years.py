"""Biomass by year, adults pooled over the years, and the area as an indicator."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats
from scipy.special import expit, logit

import depm_geo as dg
from depm_geo.api import run_table_command
from depm_geo.messages import collect
from tests.helpers import mentions, said, save
from tests.index.test_index import rows, run, survey

pytestmark = pytest.mark.usefixtures("quick")
AREAS = np.array([100.0, 150, 200, 300, 400, 600])
P0S = np.array([10.0, 14, 11, 16, 15, 21])


def years(n=6, **columns):
    """Each year has 2,000 eggs a day for each gram of the stock, and so P0 x A / 2,000 tonnes."""
    table = pd.DataFrame({"year": 2001 + np.arange(n), "p0": 10.0, "spawning_area_km2": 100.0})
    table = table.assign(p0_se=1.0, female_weight_g=50.0, sex_ratio=0.5, batch_fecundity=1e6)
    return table.assign(spawning_fraction=0.2).assign(**columns)


def tables(parameters, **settings):
    return run_table_command("biomass", parameters, {"by": "year", "draws": 0, **settings})


def fish(year, samples, spawning=2, weight_g=50.0):
    """In each sample, `spawning` of ten females spawn, give or take one."""
    table = pd.DataFrame({"year": year, "sample": np.arange(samples), "n_females": 10})
    table = table.assign(n_males=10, female_weight_g=weight_g + np.arange(samples) % 2)
    counts = spawning + np.resize([1, -1], samples)
    return table.assign(male_weight_g=weight_g, n_spawning=counts, batch_fecundity=np.nan)


def test_the_command_biomass_takes_by(cli, tmp_path):
    given = years(3, p0=[10, 20, 30], sex_ratio=[0.5, np.nan, 0.25])
    status, out, err = cli(
        "biomass", save(given, tmp_path / "p.csv"), "--by", "year", "--out", tmp_path / "o"
    )
    found = pd.read_csv(tmp_path / "o/biomass.csv")
    assert status == 0 and dict(zip(found["survey"], found["biomass_t"], strict=True)) == approx(
        {2001: 0.5, 2003: 3}
    )
    assert "Survey 2002" in err and "no sex ratio" in err and "--pool-adults" in err
    assert "2003" in out
    status, _, err = cli(
        "biomass", save(years(1).drop(columns="year"), tmp_path / "q.csv"), "--by", "year"
    )
    assert status == 2 and "q.csv has no column 'year'" in err


def test_pooling_agrees_with_the_formula_of_random_effects():
    """With many years the variance between them is well known. The last year has no value."""
    between, error = 0.3, 0.2
    x = logit(0.2) + np.hypot(between, error) * stats.norm.ppf((np.arange(24) + 0.5) / 24)
    share = np.append(expit(x), np.nan)
    given = years(25, spawning_fraction=share, spawning_fraction_se=error * share * (1 - share))
    with collect() as messages:
        found = tables(given, pool_adults=True)["adult_parameters"]
    found = found[found["parameter"] == "spawning_fraction"]
    t2 = x.var(ddof=1) - error**2
    kept = t2 / (t2 + error**2)
    pooled, se = logit(found["value"]), found["se"] / found["value"] / (1 - found["value"])
    assert pooled.tolist() == approx([*(kept * x + (1 - kept) * x.mean()), x.mean()], abs=0.02)
    assert se.iloc[12] == approx(np.sqrt(kept) * error, rel=0.05)
    assert se.iloc[-1] == approx(np.sqrt(t2 + x.var(ddof=1) / 24), rel=0.12)
    assert found["unpooled_value"].tolist() == approx(share.tolist(), nan_ok=True)
    assert found["source"].tolist() == ["toward the series"] * 24 + ["from the series"]
    assert [each.survey for each in said(messages, "adults_from_series")] == ["2025"]


def test_fecundity_is_pooled_with_weight_and_a_copied_value_is_not_pooled():
    """F / W is the same in every year, so however the weights are pooled the biomass stays."""
    weight = np.array([40.0, 50, 60, 70])
    given = years(4, female_weight_g=weight, female_weight_g_se=8.0, sex_ratio_se=0.05)
    given = given.assign(batch_fecundity=2e4 * weight, batch_fecundity_se=2e3 * weight)
    found = tables(given, pool_adults=True)
    assert found["biomass"]["biomass_t"].tolist() == approx([0.5] * 4)
    assert 40 < found["biomass"]["female_weight_g"][0] < 50
    assert found["biomass_terms"]["sex_ratio_cv_pct"].tolist() == approx([10] * 4)
    with pytest.raises(dg.InputError, match="two surveys or more"):
        tables(years(3, sex_ratio_se=0.05), pool_adults=True)


def test_a_year_with_no_adults_keeps_its_eggs_and_pooling_gives_it_a_biomass():
    tows = [survey(year, times=year - 2016) for year in (2017, 2018, 2019)]
    adults = pd.concat([fish(2017, 4), fish(2018, 1, spawning=4), fish(2016, 6, weight_g=52.0)])
    settings = {"daily": True, "adults": adults, "fecundity": "linear:0,400", "replicates": 40}
    alone, pooled = run(*tows, **settings), run(*tows, **settings, pool_adults=True)
    assert rows(alone, "biomass_t")["estimate"].notna().tolist() == [True, True, False]
    assert rows(alone, "daily_eggs")["estimate"].notna().all()
    assert mentions(alone.warnings, "2019", "no rows in", "no biomass")

    terms = pooled.tables["biomass_terms"].set_index("survey")
    assert 0.2 < terms["spawning_fraction"]["2018"] < 0.5  # its one sample had a half
    assert terms["batch_fecundity"]["2019"] / terms["female_weight_g"]["2019"] == approx(400)
    tonnes = rows(pooled, "biomass_t")
    assert (tonnes["lo"] < tonnes["estimate"]).all() and tonnes["cv"].idxmax() == "2019"
    assert "share part of their error" in pooled._opening().answers[0].remark
    with pytest.raises(dg.InputError, match="no row for survey 2017, 2018, 2019; it has 2016"):
        run(*tows, **settings | {"adults": fish(2016, 4)})


def test_what_causes_the_variance_of_the_biomass():
    """ln P0 goes up by twice as much as ln S, so the biomass goes as either one's square root."""
    step = np.array([1, 1.5, 2, 3])
    given = years(4, p0=10 * step**2, p0_se=step**2, spawning_fraction=0.1 * step)
    shares = tables(given.assign(spawning_fraction_se=0.02 * step))["biomass_variance"]
    shares = shares.set_index("parameter").loc[["p0", "spawning_fraction", "sex_ratio"]]
    assert shares["error_variance_pct"].tolist() == approx([20, 80, 0])
    assert shares["between_variance_pct"].tolist() == approx([200, -100, 0], abs=1e-6)


def test_the_area_predicts_as_statsmodels_does():
    given = years(7, spawning_area_km2=[*AREAS, 50], p0=[*P0S, np.nan])
    found = tables(given.assign(p0_se=0.2 * given["p0"]), reference_biomass="1,3")
    table, (fit,) = found["area_indicator"], found["area_indicator_fit"].to_dict("records")
    y = np.log(P0S * AREAS / 2000)
    line = sm.OLS(y, sm.add_constant(np.log(AREAS))).fit()
    assert [fit["intercept"], fit["slope"]] == approx(line.params)
    assert fit["left_out_error"] == approx(np.sqrt(np.mean(line.get_influence().resid_press ** 2)))
    assert fit["error_of_mean"] == approx(y.std() * 6 / 5)
    assert line.predict([1, np.log(fit["limit_area_km2"])]) == approx(0, abs=1e-9)
    assert line.predict([1, np.log(fit["target_area_km2"])]) == approx(np.log(3))

    last, theirs = table.iloc[-1], line.get_prediction([1, np.log(50)])
    ours = last[["predicted_biomass_t", "predicted_biomass_lo_t", "predicted_biomass_hi_t"]]
    assert ours.tolist() == approx(np.exp([*theirs.predicted_mean, *theirs.conf_int(obs=True)[0]]))
    below = stats.t.cdf(-theirs.predicted_mean / theirs.se_obs, 4)
    assert last["below_limit_pct"] == last["by_area_below_limit_pct"] == approx(100 * below[0])
    assert table["extrapolated"].tolist() == [True, False, False, False, False, True, True]
    # The second year has 1.05 tonnes of its own, with a CV of 20%.
    own = stats.norm.cdf(np.log(1 / 1.05) / np.sqrt(np.log(1.04)))
    assert table["below_limit_pct"][1] == approx(100 * own)


def test_an_area_that_does_not_predict_says_so_and_too_few_years_give_no_line():
    with collect() as messages:
        given = years(spawning_area_km2=AREAS, p0=1000 / AREAS * [1.2, 0.8, 1.1, 0.9, 1.2, 0.8])
        fit = tables(given, reference_biomass="1,3")["area_indicator_fit"]
    assert said(messages, "area_predicts_badly") and fit["limit_area_km2"].isna().all()
    few = tables(years(3, spawning_area_km2=AREAS[:3]), reference_biomass="0.75,3")
    assert "area_indicator_fit" not in few
    assert few["area_indicator"]["below_limit_pct"].round().tolist() == [100, 50, 0]
    with pytest.raises(dg.InputError, match="limit above 0, and then the target"):
        tables(years(), reference_biomass="3,1")
