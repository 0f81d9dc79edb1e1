"""The inputs in tests/cases/production, and others of their kinds."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo.messages import collect
from tests.helpers import ROOT, expected_stages, mentions, save, station_table, total

pytestmark = pytest.mark.usefixtures("quick")

CASES = ROOT / "tests" / "cases" / "production"
EXACT = CASES / "noise-free-default" / "stations.csv"  # P0 100, z 0.5, spawned at 02:00
PATCHY = CASES / "log-linear-not-proportional"
QUICK = {"draws": 0, "coastline": "none", "cell_size": 2000, "variogram": "spherical:1,1,20000"}
ADULTS = (
    "stratum,sex_ratio,spawning_fraction,batch_fecundity,female_weight_g\nALL,0.5,0.25,20000,500"
)


def run(stations=EXACT, **settings):
    return dg.run(stations, **{"age_key": "sardine", **QUICK, **settings})


@pytest.fixture
def parameters(tmp_path):
    (tmp_path / "p.csv").write_text(ADULTS)
    return tmp_path / "p.csv"


def unused(result):
    return sorted(text.split()[2] for text in result.warnings if text.startswith("The setting"))


def test_the_default_recovers_noise_free_stages_and_says_how_to_have_the_old_figure():
    result = run()
    assert result.production.loc[0, ["model", "p0", "z_per_day"]].tolist() == [
        "exposure", approx(100, rel=0.005), approx(0.5, abs=0.005),
    ]  # fmt: skip
    assert mentions(result.notes, 'model = "log_linear"')
    assert not mentions(result.warnings, "P0")


def test_a_published_method_stays_and_has_the_default_beside_it(parameters):
    result = run(model="log_linear", parameters=parameters)
    assert result.production.loc[0, ["p0", "exposure_p0"]].tolist() == approx(
        [204.6, 100], rel=3e-3
    )
    row = total(result.biomass)
    assert row["exposure_biomass_t"] == approx(0.2 * 100 * row["spawning_area_km2"], rel=0.005)
    both = (f"{row[name]:,.0f} t" for name in ("biomass_t", "exposure_biomass_t"))
    assert mentions(result.warnings, *both, "more than chance")
    assert not mentions(run(model="stage_tow", z=0.5).warnings, "exposure")


def test_stages_that_contradict_an_assumed_z_give_both_biomasses(parameters):
    result = run(model="stage_tow", z=1.5, z_sd=0.1, parameters=parameters)
    both = (f"{total(result.biomass)[n]:,.0f} t" for n in ("biomass_t", "exposure_biomass_t"))
    assert mentions(result.warnings, "contradict the assumed z of 1.5", "0.50", *both)


def test_halving_the_net_efficiency_doubles_the_biomass():
    whole, half = (
        total(run(PATCHY / "stations.csv", adults=PATCHY / "adults.csv", net_efficiency=e).biomass)
        for e in (1, 0.5)
    )
    assert half["biomass_t"] == approx(2 * whole["biomass_t"], rel=1e-6)
    assert whole["biomass_lo_t"] < 22_756 < whole["biomass_hi_t"]


def test_the_clock_keeps_new_eggs_young_and_incomplete_cohorts_out_of_the_fit(tmp_path):
    result = run(cohorts="clock", model="glm_quasi")
    assert result.production.loc[0, ["p0", "z_per_day"]].tolist() == approx([100, 0.5], rel=0.015)
    tow = result.tables["cohorts"].query("station == 'S21'")
    assert tow[["age_days", "density"]].to_numpy() == approx(
        np.array([[0, 39.53], [23.75 / 24, 60.98]])
    )
    assert tow["complete"].tolist() == [False, True]
    again = dg.run_production(
        save(result.tables["cohorts"], tmp_path / "c.csv"), model="glm_quasi", draws=0
    )
    assert again["p0"][0] == approx(100, rel=0.015)


@pytest.mark.parametrize("model", ["glm_quasi", "nls", "glm_negbin", "mean_density", "lognormal"])
def test_a_shared_z_does_not_read_abundance_as_mortality(model):
    path = CASES / "shared-z-confounded" / "cohorts.csv"
    table = dg.run_production(path, model=model, z="survey", draws=200).set_index("stratum")
    assert table.loc[["Rich", "Poor"], "p0"].tolist() == approx([200, 10], rel=1e-4)
    assert table["z_per_day"].tolist() == approx([0.5, 0.5], rel=1e-4)


@pytest.mark.parametrize(("model", "cohorts"), [("exposure", "daily"), ("glm_quasi", "clock")])
def test_a_pooled_z_has_an_intercept_for_each_stratum_of_each_survey(tmp_path, model, cohorts):
    """The rich stratum of the rich year is towed soon after spawning, and the poor ones late."""
    tows = pd.concat([station_table(n=6, m=6).assign(year=y) for y in (1, 2)], ignore_index=True)
    tows = tows.drop(columns="density").assign(side=np.where(tows["lon"] < -130, "w", "e"))
    rank = (tows["year"] == 1) * 2 + (tows["side"] == "w")
    hours = 18 - 4 * rank + np.arange(72) % 4 / 2
    eggs = (
        5 * 3.0 ** rank.to_numpy()[:, None] * expected_stages("sardine", [20] * 72, hours, 0.5, 2)
    )
    tows[[f"stage_{n} (per m2)" for n in range(1, 11)]] = eggs
    path = save(
        tows.assign(time=[f"{int(h)}:{h % 1 * 60:02.0f}" for h in hours]), tmp_path / "s.csv"
    )
    table = run(path, by="year", strata="side", z="pooled", model=model, cohorts=cohorts).production
    assert table["z_per_day"].tolist() == approx([0.5] * 4, abs=0.02)
    assert sorted(table["p0"]) == approx([5, 15, 45, 135], rel=0.02)


def test_times_serve_even_if_the_dates_are_ambiguous(tmp_path):
    result = run(
        save(pd.read_csv(EXACT).assign(date="01/02/2024"), tmp_path / "s.csv"), spawning_hour=2
    )
    assert mentions(result.warnings, "Dates are left out") and not unused(result)
    assert mentions(result.notes, "Spawning peaks at 02:00", "sd of 1.0 h")


def test_production_takes_stages_and_a_key(tmp_path):
    tows = pd.read_csv(EXACT)
    long = tows.melt(list(tows)[:9], var_name="stage", value_name="count").query("count > 0")
    for path in (EXACT, save(long, tmp_path / "long.csv")):
        table = dg.run_production(path, age_key="sardine", spawning_hour=2, draws=0)
        assert table["model"].tolist() == ["exposure"] * 2
        assert table["p0"].tolist() == approx([100, 100], rel=0.005)


@pytest.mark.parametrize("model", ["stage_tow", "exposure", "glm_quasi"])
def test_an_assumed_z_moves_the_strata_together(parameters, model):
    options = {"model": model, "z": 0.5, "strata": "region", "parameters": parameters}
    exact, result = (run(z_sd=sd, draws=2000, **options) for sd in (0, 0.1))
    by_z = result.tables["production_by_z"].query("stratum == 'TOTAL'").set_index("z_per_day")
    one_sd = (by_z["biomass_t"][0.6] - by_z["biomass_t"][0.4]) / 2
    row, known = total(result.biomass), total(exact.biomass)
    assert row["biomass_se_t"] == approx(np.hypot(known["biomass_se_t"], one_sd), rel=0.01)
    assert row["bootstrap_hi_t"] - row["bootstrap_lo_t"] == approx(
        3.92 * row["biomass_se_t"], rel=0.1
    )


def test_a_share_of_identified_eggs_brings_its_binomial_error(tmp_path, parameters):
    tows = (
        station_table().drop(columns="density").assign(possible=10, unlikely=0, depth=5, volume=5)
    )
    tows = tows.assign(stage=3, temperature=20, side=np.where(tows["lon"] < -130, "w", "e"))
    tests = tmp_path / "id.csv"
    tests.write_text(
        "zone,possible_tested,possible_confirmed,unlikely_tested,unlikely_confirmed\nALL,100,50,0,0"
    )
    table = run(
        save(tows, tmp_path / "s.csv"), age_key="snapper", z_sd=0, strata="side", draws=4000,
        identification=tests, parameters=parameters,
    ).biomass  # fmt: skip
    assert (table["biomass_se_t"] / table["biomass_t"]).tolist() == approx([0.1] * 3, rel=0.02)
    assert (table["bootstrap_hi_t"] / table["biomass_t"]).tolist() == approx([1.196] * 3, rel=0.02)


def test_a_stratum_with_empty_tows_may_still_hold_fish():
    case = CASES / "barren-stratum-zero-interval"
    options = {"adults": case / "adults.csv", "age_key": "snapper", "strata": "region"}
    options |= {"variogram": "spherical", "draws": 1000}
    table = run(case / "stations.csv", replicates=200, **options).biomass.set_index("stratum")
    east, west, whole = (table.loc[name] for name in ("East", "West", "TOTAL"))
    assert east["biomass_t"] == east["biomass_lo_t"] == 0 < east["biomass_hi_t"]
    assert whole["biomass_hi_t"] > west["biomass_hi_t"]
    width = (table["biomass_hi_t"] - table["biomass_lo_t"]) / table["biomass_se_t"]
    assert width.between(2, 5).all()
    undrawn = run(case / "stations.csv", **options).biomass.set_index("stratum")
    assert undrawn.loc["East", ["biomass_hi_t", "bootstrap_hi_t"]].isna().all()


def test_each_se_of_the_demo_fits_its_interval(demo):
    table = demo.biomass
    reach = (table["biomass_hi_t"] - table["biomass_t"]) / table["biomass_se_t"]
    assert reach.between(1.4, 3.5).all()


def test_too_many_day_0_females_are_a_warning_and_can_be_corrected():
    case = CASES / "day0-oversampled"
    for corrected, fraction in ((False, 32 / 3 / 60), (True, 0.1)):
        with collect() as messages:
            table = dg.run_biomass(
                case / "parameters.csv", adults=case / "fish.csv", draws=0, correct_day0=corrected
            )
        assert table["spawning_fraction"][0] == approx(fraction)
        assert mentions(messages.warnings, "24 day-0", "--correct-day0", "0.100") != corrected


def test_a_wrong_spawning_hour_is_used_and_doubted():
    assert mentions(run(spawning_hour=14).warnings, "at 02:00", "--spawning-hour of 14:00")
    assert not mentions(run(spawning_hour=2).warnings, "spawning-hour")


@pytest.mark.parametrize(
    ("base", "idle"),
    [
        ({"preset": "sardine"}, {"age_key": CASES / "ignored-options" / "slow_key.csv"}),
        ({"model": "stage_tow", "z": 0.5}, {"cohorts": "clock", "spawning_hour": 9}),
        ({"model": "log_linear"}, {"spawning_hour": 14, "z_sd": 0.2}),
        ({"model": "gam_age"}, {"z": 0.3}),
        ({"z": 0.5}, {"cohorts": "clock", "target_pct": (10, 20), "correct_day0": True}),
        ({"age_key": None}, {"z": 1, "weighting": "equal", "temperature": "temperature"}),
        ({}, {"density_units": "10m2", "flowmeter_m": 0.1, "strata_name": "x", "number": 2}),
        (
            {"adults": PATCHY / "adults.csv"},
            {"size_class_g": 1, "size_variance": "published", "length_weight": (0.02, 3)},
        ),
    ],
)
def test_just_the_settings_that_change_nothing_are_reported(base, idle):
    plain, result = run(**base), run(**base | idle)
    assert unused(result) == sorted(idle)
    assert set(unused(plain)) <= {"age_key"} and ("preset" in base or not unused(plain))
    for name in {"strata", "production", "biomass"} & set(plain.tables):
        own = [column for column in plain.tables[name] if not column.startswith("exposure")]
        pd.testing.assert_frame_equal(result.tables[name][own], plain.tables[name][own])


def test_other_commands_report_unused_settings_too(tmp_path, stations_csv):
    assert unused(dg.simulate(surveys=1, even=True, diffusion_m2_s=2)) == ["diffusion_m2_s"]
    with collect() as messages:
        dg.run_production(CASES / "shared-z-confounded" / "cohorts.csv", draws=0, z_sd=0.1)
    assert unused(messages) == ["z_sd"]
    # One survey.toml serves two commands.
    (toml := tmp_path / "survey.toml").write_text('stations = "stations.csv"\nnumber = 2')
    result = dg.run(toml)
    assert not unused(result) and mentions(result.notes, "Not needed here: number")
