import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.optimize import curve_fit
from scipy.stats import bootstrap

from depm_geo import DepmWarning, InputError, estimate_production
from depm_geo.eggs import mortality_models
from tests.helpers import shared


def simulated(seed=0, tows=150, p0=100.0, z=0.6, clumping=0.5):
    rng = np.random.default_rng(seed)
    age = (rng.random((tows, 1)) + np.arange(2)).ravel()
    density = rng.poisson(p0 * np.exp(-z * age) * rng.gamma(1 / clumping, clumping, age.shape))
    return pd.DataFrame(
        {"station": np.repeat(np.arange(tows), 2), "age_days": age, "density": density * 1.0}
    )


def one(cohorts, model, draws=0, **options):
    return estimate_production(cohorts, model, draws=draws, **options).iloc[0]


def test_six_models_match_r(cli, tmp_path):
    assert cli("production", shared("sole/cohorts.csv"), "--out", tmp_path, "--draws", 300)[0] == 0
    r = pd.read_csv(shared("sole/r_reference.csv"), index_col="model")
    ours = pd.read_csv(tmp_path / "production.csv", index_col="model").loc[r.index]
    assert ours[list(r)].to_numpy() == approx(r.to_numpy(), rel=1e-4)
    assert ((ours["p0_lo"] < ours["p0"]) & (ours["p0"] < ours["p0_hi"])).all()


def test_a_resample_fits_as_its_rows_do_in_other_libraries():
    data = simulated()
    w = np.random.default_rng(1).poisson(1, (3, len(data))).astype(float)
    cohorts = mortality_models.Cohorts(
        data["age_days"].to_numpy(), data["density"].to_numpy(), np.empty((len(data), 0))
    )
    t, y = data.loc[data.index.repeat(w[2].astype(int)), ["age_days", "density"]].to_numpy().T
    x = sm.add_constant(-t)
    line = sm.OLS(np.log1p(y), x).fit()
    negbin = (
        sm.NegativeBinomial(y, x).fit(method="newton", start_params=[4.6, 0.6, 0.5], disp=0).params
    )
    quasi = sm.GLM(y, x, sm.families.Poisson()).fit().params
    expected = {
        "log_linear": [np.exp(line.params[0] + line.scale / 2) - 1, line.params[1]],
        "nls": curve_fit(
            lambda t, p0, z: p0 * np.exp(-z * t), t, y, [100, 0.5], xtol=1e-12, ftol=1e-12
        )[0],
        "glm_quasi": [np.exp(quasi[0]), quasi[1]],
        "glm_negbin": [np.exp(negbin[0]), negbin[1]],
    }
    for model, (p0, z) in expected.items():
        fit = mortality_models.fit(model, cohorts, w)
        assert [fit.p0[2], fit.z[2]] == approx([p0, z], rel=1e-5), model


@pytest.mark.parametrize("model", mortality_models.MODELS)
def test_every_model_recovers_a_simulated_truth(model):
    data = simulated(tows=900, clumping=0.05)
    row = one(data.assign(temp_c=data["station"] % 7), model)
    assert row["p0"] == approx(100, rel=0.06)
    assert model == "gam_age" or row["z_per_day"] == approx(0.6, abs=0.06)


def test_lognormal_by_the_paper_s_formula():
    data = pd.DataFrame(
        {
            "station": range(6),
            "age_days": [0.4, 1, 1, 2, 2, 2.4],
            "density": np.exp([9, 4, 2, 3, 1, 9]),
        }
    )
    row = one(data, "lognormal")  # the first and last are outside 12-55 hours
    assert [row["p0"], row["z_per_day"]] == approx([np.exp(2.5 + 1.5 + 0.5), 1])
    rising = one(data.assign(age_days=[0.4, 2, 2, 1, 1, 2.4]), "lognormal")
    assert [rising["p0"], rising["z_per_day"]] == approx([np.exp(2.5 + 1.25 / 2), 0])
    assert "set to 0" in rising["flag"]


def test_a_gam_uses_the_environment_to_predict():
    data = simulated(clumping=0.05)
    data["temp_c"] = 15 + data["station"] % 10
    data["density"] *= np.exp(-(((data["temp_c"] - 19.5) / 3) ** 2))
    assert one(data, "gam")["loo_rmse"] < 0.6 * one(data, "mean_density")["loo_rmse"]


def test_bootstrap_jackknife_and_left_out_error_of_a_mean():
    """With z = 0 the estimate is the mean of the tows' means, whose errors are known."""
    data = simulated(tows=80)
    row = one(data, "mean_density", draws=5000, z=0)
    means = data.groupby("station")["density"].mean()
    interval = bootstrap([means], np.mean, method="percentile", random_state=0).confidence_interval
    others = data["station"].map((means.sum() - means) / 79)
    assert row["p0_se"] == approx(means.sem())
    assert [row["p0_lo"], row["p0_hi"]] == approx(list(interval), rel=0.01)
    assert row["loo_rmse"] == approx(np.sqrt(((data["density"] - others) ** 2).mean()))


def test_yearly_and_pooled_z():
    years = pd.concat(
        {"a": simulated(1, z=0.3), "b": simulated(2, z=0.9)}, names=["survey"]
    ).reset_index(level=0)
    own, pooled = (
        estimate_production(years, "glm_quasi", z=z, draws=100) for z in (None, "pooled")
    )
    x = pd.get_dummies(years["survey"], dtype=float).assign(z=-years["age_days"])
    z = sm.GLM(years["density"], x, sm.families.Poisson()).fit().params["z"]
    assert own["z_per_day"].tolist() == approx([0.3, 0.9], abs=0.15)
    assert pooled["z_per_day"].tolist() == approx([z, z])
    sums = years.assign(alive=np.exp(-z * years["age_days"])).groupby("survey").sum()
    assert pooled["p0"].tolist() == approx((sums["density"] / sums["alive"]).tolist())


def test_a_shared_z_is_that_of_other_libraries_with_an_intercept_a_group():
    data = pd.concat([simulated(1, 60), simulated(2, 40, p0=8), simulated(3, 5, p0=0)])
    group = np.repeat(range(3), [120, 80, 10])
    t, y = data[["age_days", "density"]].to_numpy().T
    cohorts = mortality_models.Cohorts(t, y, np.empty((len(t), 0)))
    x = np.c_[np.eye(3)[group], -t]
    some, window = group < 2, (t > 0.5) & (y > 0)
    fewer = x[:, [0, 1, 3]]
    expected = {
        "log_linear": sm.OLS(np.log1p(y), x).fit().params[-1],
        "lognormal": sm.OLS(np.log(y[window]), fewer[window]).fit().params[-1],
        "glm_quasi": sm.GLM(y[some], fewer[some], sm.families.Poisson()).fit().params[-1],
        "glm_negbin": sm.NegativeBinomial(y[some], fewer[some])
        .fit(method="newton", start_params=[4.6, 2, 0.6, 0.5], disp=0)
        .params[-2],
        "nls": curve_fit(
            lambda x, *b: np.exp(x @ b), fewer[some], y[some], [4, 2, 0.5], xtol=1e-12, ftol=1e-12
        )[0][-1],
    }
    for model, z in expected.items():
        found = mortality_models.shared_z(model, cohorts, group, np.ones((1, len(t))))
        assert found == approx([z], rel=1e-4), model


def test_a_negative_z_is_flagged_and_kept():
    with pytest.warns(DepmWarning, match="z is negative"):
        assert one(simulated(z=-0.5), "log_linear")["z_per_day"] < 0


@pytest.mark.parametrize("model", ["log_linear", "nls", "glm_quasi2", "glm_negbin"])
def test_one_age_cannot_give_a_slope(model):
    with pytest.warns(DepmWarning, match="the fit failed"):
        assert one(simulated().assign(age_days=1), model, draws=100)[["p0", "p0_lo"]].isna().all()


def test_a_fit_with_no_finite_answer_is_flagged():
    data = pd.DataFrame(
        {"station": np.repeat(range(6), 2), "age_days": [0.5, 1.5] * 6, "density": [4, 0] * 6}
    )
    assert one(data, "glm_quasi")["flag"] == "the fit failed"


def test_row_order_changes_nothing():
    data = simulated(tows=30)
    pd.testing.assert_series_equal(one(data, "nls", 200), one(data[::-1], "nls", 200))


def test_a_model_that_cannot_apply():
    with pytest.raises(InputError, match="temperature"):
        one(simulated(), "gam")


def test_the_r_package_s_layout(cli, tmp_path):
    (tmp_path / "eggs.csv").write_text(
        '"","Region","Site","Stage_num","Density","Age","Hatch"\n'
        "1,N,a,1,2,0.5,2\n2,N,b,1,0,0.5,2\n3,N,c,1,8,0.25,1\n4,N,a,2,4,1.5,2\n5,S,a,1,3,1,1.5\n"
        "6,S,d,1,0,1,1.5\n"
    )
    assert cli("production", tmp_path / "eggs.csv", "--z-sd", 0, "--out", tmp_path / "out")[0] == 0
    north = pd.Series([np.exp(0.2) + 2 * np.exp(0.6), 0, 8 * np.exp(0.1)])
    table = pd.read_csv(tmp_path / "out/production.csv")
    assert table["p0"].tolist() == approx([north.mean(), np.exp(0.4)])
    assert table["p0_se"][0] == approx(north.sem())
    by_z = pd.read_csv(tmp_path / "out/production_by_z.csv").query("stratum == 'S'")
    assert by_z["p0"].tolist() == approx(np.exp([0.2, 0.3, 0.4, 0.5, 0.6]))
