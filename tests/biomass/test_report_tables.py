"""The tables that DEPM reports print: the terms with their CVs, zones, samples and tows."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo.api import run_table_command
from tests.helpers import CRS, expected_stages, lattice, total

pytestmark = pytest.mark.usefixtures("quick")
ADULTS = {"female_weight_g": 50, "sex_ratio": 0.5, "batch_fecundity": 1e4, "spawning_fraction": 0.1}


def test_the_total_of_the_terms_satisfies_the_equation():
    given = pd.DataFrame(
        {"stratum": ["A", "B", "ALL"], "p0": [10, 30, None], "p0_se": [3, 4, None]}
    )
    given = given.assign(spawning_area_km2=[100, 100, None], female_weight_g=[40, 80, None])
    given = given.assign(sex_ratio=[0.4, 0.6, None], batch_fecundity=[1e4, 3e4, None])
    given = given.assign(
        spawning_fraction=[None, None, 0.1], spawning_fraction_se=[None, None, 0.02]
    )
    terms = total(run_table_command("biomass", given, {"draws": 0})["biomass_terms"])
    # Each stratum has a million females: 40 tonnes of them in 100, and 80 in 133.
    assert terms["biomass_t"] == approx(100 + 400 / 3)
    means = terms[["p0", "female_weight_g", "sex_ratio", "batch_fecundity"]].tolist()
    assert means == approx([20, 60, 120 / terms["biomass_t"], 2e4])
    assert terms["p0_cv_pct"] == approx(100 * 5 / 40)  # independent errors
    assert terms["spawning_fraction_cv_pct"] == approx(20)  # one shared estimate


@pytest.fixture(scope="module")
def staged():
    """The west spawns 10 eggs/m2 a day, and the east 30. They die at 0.5 a day."""
    x, y = lattice(4, 4, 10_000).T
    hours = np.linspace(0, 22, 16)
    eggs = np.where(x < 0, 10, 30)[:, None] * expected_stages(
        "sardine", np.full(16, 18), hours, 0.5, None
    )
    tows = pd.DataFrame(eggs, columns=[f"stage_{n}" for n in range(1, 11)])
    return tows.assign(x=x, y=y, temperature=18, side=np.where(x < 0, "west", "east"))


def run(tows, **settings):
    usual = {"crs": CRS, "work_crs": CRS, "coastline": "none", "density_units": "m2"}
    usual |= {"age_key": "sardine", "z": 0.5, "outputs": "tables"}
    return dg.run(tows, **usual | {"parameters": pd.DataFrame([ADULTS])} | settings)


def test_each_tow_and_each_zone_has_its_own_production(staged):
    result = run(staged, zones="side", replicates=40)
    tows = result.tables["tow_production"]
    assert tows["p0"].tolist() == approx(np.where(staged["x"] < 0, 10, 30), rel=0.01)
    assert tows["p0"] @ tows["weight_pct"] / 100 == approx(result.production["p0"][0])
    by_age = tows[["young_density", "middle_density", "old_density"]]
    assert by_age.sum(axis=1).tolist() == approx(tows["density"].tolist())
    hatch_days = dg.age_eggs([10], [18], "sardine")["hatch_days"][0]
    survivors = -np.diff(np.exp(-0.5 * np.linspace(0, hatch_days, 4)))
    assert (by_age.sum() / tows["density"].sum()).tolist() == approx(
        survivors / sum(survivors), abs=0.08
    )

    zones = result.tables["biomass_by_zone"].set_index("zone")
    assert zones["biomass_pct"].to_dict() == approx({"east": 75, "west": 25, "TOTAL": 100}, 0.01)
    assert zones["biomass_t"]["TOTAL"] == approx(20 * 1600 * 50 / 500, rel=0.02)
    assert (zones["biomass_lo_t"] < zones["biomass_t"]).all()
    assert zones["biomass_hi_t"]["west"] < zones["biomass_hi_t"]["TOTAL"]


def test_biomass_by_each_estimator_is_what_a_run_with_it_gives(staged):
    by_model = run(staged, strata="side").tables["production_by_model"]
    tonnes = by_model[by_model["stratum"] == "TOTAL"].set_index("model")["biomass_t"]
    assert tonnes.index[0] == "exposure" and {"stage_tow", "log_linear", "nls"} < set(tonnes.index)
    other = run(staged, strata="side", model="glm_quasi", draws=0)
    assert tonnes["glm_quasi"] == approx(total(other.biomass)["biomass_t"])


def test_the_adults_by_sample_and_only_the_figures_that_have_inputs(staged):
    fish = pd.DataFrame({"sample": ["a"] * 3 + ["b"] * 3, "sex": list("FFMFMM")})
    fish = fish.assign(
        weight_g=[40, 60, 100, 30, 30, 60], spawning=["yes", "no", "", "yes", "", ""]
    )
    fish = fish.assign(lon=[-130.1] * 3 + [-129.9] * 3, lat=-40, date="2024-03-01")
    settings = {"adults": fish, "parameters": None, "fecundity": "linear:0,400", "catch_t": 10}
    result = run(staged, **settings, outputs="figures")
    samples = result.tables["adults_by_sample"].set_index("sample")
    columns = ["n_females_sampled", "n_males_sampled", "female_weight_g", "sex_ratio"]
    assert samples[columns].to_numpy().tolist() == [[2, 1, 50, 0.5], [1, 2, 30, 0.25]]
    assert samples["spawning_fraction"].tolist() == [0.5, 1]
    assert samples["longitude"].tolist() == [-130.1, -129.9] and set(samples["date"]) == {
        "2024-03-01"
    }

    assert dg.plot_figure(result, "adult_samples").collections[1].get_array().tolist() == [0.5, 1]
    assert dg.plot_figure(result, "catch").patches[0].get_height() == 10
    with pytest.raises(dg.InputError, match="has no figure 'adult_samples'"):
        dg.plot_figure(run(staged, outputs="figures"), "adult_samples")
