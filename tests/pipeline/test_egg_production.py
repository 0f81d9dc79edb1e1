"""From staged eggs and fish to tonnes, on simulated surveys whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo
from benchmarks.demo_truth import true_biomass_t
from depm_geo import InputError
from depm_geo.demo.snapper import snapper_survey, standing_stock
from tests.helpers import mentions, save, station_table, total

pytestmark = pytest.mark.usefixtures("quick")

QUICK = {"coastline": "none", "cell_size": 1500, "draws": 200}
ADULTS = "sex_ratio,spawning_fraction,batch_fecundity,female_weight_g\n0.5,0.25,20000,500"


@pytest.fixture
def run(tmp_path):
    """Run a table of tows, with adults that make 0.2 t of each million eggs a day."""

    def from_table(table, **settings):
        (tmp_path / "p.csv").write_text(ADULTS)
        return depm_geo.run(
            save(table, tmp_path / "s.csv"),
            **{"parameters": tmp_path / "p.csv", **QUICK, **settings},
        )

    return from_table


def with_stages(tows, densities):
    """Counts in a tow of 20 m and 2,000 m3, so that one egg is 0.01 eggs/m2."""
    counts = pd.DataFrame(100 * densities, index=tows.index).rename(
        columns=lambda i: f"stage_{i + 1}"
    )
    return tows.drop(columns="density").assign(depth_m=20, volume_m3=2000).join(counts)


def steady(n=10, m=10):
    """50 eggs/m2/day spawned all day long in the western half."""
    tows = station_table(n=n, m=m).assign(temperature=20.0)
    spawned = 50.0 * (tows["lon"] < -130).to_numpy()
    return with_stages(tows, spawned[:, None] * standing_stock(tows["temperature"].to_numpy(), 0.4))


def nightly(stage_ends_hours, spawning_hour=2, seed=0):
    """50 eggs/m2 spawned at one hour in the western half, dying at 0.5 a day."""
    tows = station_table(n=14, m=14).assign(
        temperature=18.5, half=lambda t: np.where(t["lat"] < -40, "S", "N")
    )
    minutes = np.random.default_rng(seed).integers(1440, size=len(tows))
    densities = np.zeros((len(tows), len(stage_ends_hours) + 1))
    for day in range(3):
        age = (minutes / 60 - spawning_hour) % 24 + 24 * day
        densities[np.arange(len(tows)), np.digitize(age, stage_ends_hours)] += 50 * np.exp(
            -0.5 * age / 24
        )
    densities *= (tows["lon"] < -130).to_numpy()[:, None]
    return with_stages(tows, densities[:, :-1]).assign(
        time=[f"{t // 60}:{t % 60:02}" for t in minutes]
    )


def true_tonnes(result):
    return 0.2 * 50 * total(result.strata)["survey_area_km2"] / 2


def test_the_demo_finds_its_simulated_biomass(demo):
    row = total(demo.biomass)
    truth = true_biomass_t(snapper_survey(), demo.spawning().surface)
    assert row["biomass_lo_t"] < truth < row["biomass_hi_t"]
    assert row["bootstrap_lo_t"] < truth < row["bootstrap_hi_t"]
    by_z = (
        demo.tables["production_by_z"]
        .query("stratum == 'TOTAL'")
        .set_index("z_per_day")["biomass_t"]
    )
    assert by_z[0.4] == approx(row["biomass_t"])
    assert by_z.is_monotonic_increasing


@pytest.mark.parametrize("area", ["kriged", "voronoi", "indicator", "survey"])
def test_p0_is_averaged_over_the_area_it_multiplies(run, area):
    result = run(steady(), age_key="snapper", biomass_area=area)
    assert total(result.biomass)["biomass_t"] == approx(true_tonnes(result), rel=0.025)


def test_weightings_where_the_eggs_were_sampled_twice_as_densely(run):
    tows = steady().assign(side=lambda t: np.where(t["lon"] < -130, "w", "e"))
    extra = tows.query("side == 'w'").assign(lat=lambda t: t["lat"] + 0.01)
    results = {
        how: run(
            pd.concat([tows, extra]),
            age_key="snapper",
            biomass_area="survey",
            zones="side",
            weighting=how,
        )
        for how in ("cell", "zone", "equal")
    }
    assert [result.production["p0"][0] for result in results.values()] == approx(
        [25, 25, 100 / 3], rel=0.02
    )
    assert mentions(results["equal"].warnings, "--weighting cell")


def test_a_formula_as_data_and_ages_in_the_table(run, tmp_path):
    key = pd.DataFrame(
        {
            "stage": ["I", "II", "Hatch"],
            "age (h)": [6, 18, 24],
            "temperature_rate": np.log(2),
            "reference_temp_c": 21,
        }
    )
    tows = station_table().assign(temperature=20.0)
    by_key = run(
        with_stages(tows, np.tile([3.0, 1], (30, 1))),
        age_key=save(key, tmp_path / "key.csv"),
        model="stage_tow",
    )
    r_layout = pd.concat(
        [tows.assign(density=3, Age=0.5, Hatch=2), tows.assign(density=1, Age=1.5, Hatch=2)]
    )
    expected = (3 * np.exp(0.2) + np.exp(0.6)) / 2
    assert [by_key.production["p0"][0], run(r_layout).production["p0"][0]] == approx([expected] * 2)


SARDINE_ENDS = [3.7, 7.9, 12.6, 15.7, 20.3, 25.8, 30.5, 34.6, 37.5, 43.6]


@pytest.mark.parametrize("area", ["voronoi", "survey"])
def test_daily_cohorts_to_tonnes(run, area, tmp_path):
    key = pd.DataFrame({"stage": [*range(1, 13), "hatch"], "age_hours": [*range(2, 48, 4), 48]})
    key_file = save(key, tmp_path / "key.csv")
    result = run(
        nightly(np.arange(4, 49, 4)), age_key=key_file, model="glm_quasi", biomass_area=area
    )
    assert total(result.biomass)["biomass_t"] == approx(true_tonnes(result), rel=0.01)
    assert result.production["z_per_day"][0] == approx(0.5, abs=0.01)
    assert mentions(result.notes, "peak spawning")


def test_the_clock_parts_cohorts_that_a_stage_across_24_hours_would_merge(run):
    result = run(nightly(SARDINE_ENDS), age_key="sardine", model="glm_quasi", cohorts="clock")
    assert total(result.biomass)["biomass_t"] == approx(true_tonnes(result), rel=0.01)


def test_preset_sardine(run):
    result = run(nightly(np.arange(4, 49, 4)), preset="sardine")
    assert result.production.loc[0, ["model", "p0", "z_per_day"]].tolist() == [
        "log_linear",
        approx(50, rel=0.01),
        approx(0.5, rel=0.01),
    ]
    assert total(result.biomass)["spawning_area_km2"] == total(result.strata)["voronoi_area_km2"]


def test_preset_stratified_with_a_key_from_the_field(run):
    result = run(
        nightly(np.arange(6, 61, 6), spawning_hour=14),
        preset="stratified",
        strata="half",
        net_efficiency=0.8,
    )
    assert result.production["p0"].tolist() == approx([25 / 0.8] * 2, rel=0.01)
    assert result.tables["field_age_key"]["age_hours"][:10].tolist() == approx(
        np.arange(3, 60, 6), abs=2
    )


def test_a_z_shared_by_strata_or_surveys(run):
    tows = nightly(SARDINE_ENDS)
    shared = run(tows, age_key="sardine", strata="half", z="survey")
    pooled = run(tows, age_key="sardine", by="half", z="pooled")
    assert shared.production["z_per_day"].nunique() == pooled.production["z_per_day"].nunique() == 1
    assert shared.production["z_per_day"][0] == approx(pooled.production["z_per_day"][0], rel=0.02)


def test_row_order_does_not_move_the_bootstrap(run):
    tows = nightly(SARDINE_ENDS)
    first, second = (run(table, age_key="sardine", strata="half") for table in (tows, tows[::-1]))
    pd.testing.assert_frame_equal(first.biomass, second.biomass)


def test_a_stratum_whose_fit_fails_empties_the_total(run):
    tows = nightly(SARDINE_ENDS)
    tows.loc[tows["half"] == "S", "stage_1":"stage_10"] = 0
    tows.loc[0, "stage_5"] = 900
    result = run(tows, age_key="sardine", model="log_linear", strata="half", biomass_area="voronoi")
    assert result.biomass["biomass_t"].isna().tolist() == [False, True, True]
    assert mentions(result.warnings, "could not be estimated for S")


@pytest.mark.parametrize("preset", ["snapper", "sardine", "stratified"])
def test_no_eggs_is_no_biomass(run, preset):
    tows = nightly(SARDINE_ENDS)
    tows.loc[:, "stage_1":"stage_10"] = 0
    assert total(run(tows, preset=preset).biomass)["biomass_t"] == 0


def test_a_temperature_outside_the_key_is_reported(run):
    tows = nightly(SARDINE_ENDS)
    tows.loc[1, "temperature"] = 15.5
    assert mentions(run(tows, age_key="sardine").warnings, "row 3", "15.5", "18 to 22 °C")


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda t: t.drop(columns="temperature"), {"age_key": "snapper"}, "has no temperature"),
        (lambda t: t.assign(temperature=68), {"age_key": "snapper"}, "not a sea temperature"),
        (lambda t: t.assign(stage_10=1), {"age_key": "snapper"}, "the age key has no stage 10"),
        (lambda t: t, {"preset": "sardine"}, "no time of day"),
        (lambda t: t, {"model": "nls"}, "--age-key"),
        (lambda t: t, {}, "has no p0.*--age-key"),
        (lambda t: station_table(), {"preset": "snapper"}, "no egg stages"),
    ],
)
def test_what_is_missing_is_named(run, change, settings, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        run(change(steady(6, 5)), **settings)


def test_identification_by_zone(run, tmp_path):
    """The shares of Steer et al. (2017) for Spencer Gulf in 2013 and Gulf St Vincent in 2014."""
    tows = (
        station_table()
        .drop(columns="density")
        .assign(possible=10, unlikely=1000, depth=5, volume=5, gulf=["SG", "GSV"] * 15)
    )
    (tmp_path / "id.csv").write_text(
        "zone,possible_tested,possible_confirmed,unlikely_tested,unlikely_confirmed\n"
        "SG,416,81,31493,20\nGSV,91,73,12334,130\n"
    )
    result = run(tows, zones="gulf", identification=tmp_path / "id.csv", parameters=None)
    expected = {"SG": 810 / 416 + 20_000 / 31_493, "GSV": 730 / 91 + 130_000 / 12_334}
    assert result.layers["stations"].groupby("zone")["density"].mean().to_dict() == approx(expected)
    assert result.layers["voronoi"]["density"].max() == approx(expected["GSV"])
    with pytest.raises(InputError, match="no possible eggs were tested in X"):
        run(
            tows.assign(gulf=["SG", "GSV", "X"] * 10),
            zones="gulf",
            identification=tmp_path / "id.csv",
            parameters=None,
        )
