"""The exposure estimator on exact expected counts, made by following eggs minute by minute."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import depm_geo as dg
from depm_geo.eggs.stages import Clock, Stages
from depm_geo.messages import collect
from tests.helpers import expected_stages, mentions

ROUND_THE_CLOCK = np.arange(48) / 2 + 0.25
DAYTIME = np.linspace(6, 18, 48)


def stages(key, z, spawning_hour, hours=ROUND_THE_CLOCK, p0=100.0, celsius=20.0):
    celsius = np.broadcast_to(celsius, len(hours))
    density = np.reshape(p0, (-1, 1)) * expected_stages(key, celsius, hours, z, spawning_hour)
    n = density.shape[1]
    rows = pd.DataFrame(
        {
            "station": np.repeat(range(len(hours)), n),
            "stage": np.tile(range(1, n + 1), len(hours)),
            "hour": np.repeat(hours, n),
            "density": density.ravel(),
        }
    )
    return rows.join(dg.age_eggs(rows["stage"], np.repeat(celsius, n), key))


def fitted(rows, draws=0, **options):
    with collect() as messages:
        table = dg.estimate_production(rows, "exposure", draws=draws, **options)
    return table.iloc[0], messages.warnings


@pytest.mark.parametrize("z", [-1, 0, 0.7, 4])
def test_exposure_is_the_integral_of_survival_over_the_nights(z):
    ends, age = np.array([[0, 0.2, 0.9, 2.5]]), np.arange(0.00005, 2.5, 0.0001)
    spawned = sum(norm.pdf(age, 5 / 24 + night, 3 / 24) for night in range(-2, 5))
    exact = np.histogram(age, ends[0], weights=spawned * np.exp(-z * age) * 0.0001)[0]
    tow = Stages(np.zeros(1), np.ones((1, 3)), ends, np.array([3.0]))
    assert tow.exposure(z, Clock(22, 3))[0] == approx(exact, rel=1e-4)


@pytest.mark.parametrize("z", [0.2, 0.6, 1.5])
@pytest.mark.parametrize("key", ["sardine", "snapper"])
@pytest.mark.parametrize(("truth", "given"), [(2, 2), (2, None), (None, None)])
def test_noise_free_stages_in_unequal_cells(key, z, truth, given):
    """Rich water is warm, has small cells, and happens to be towed at certain hours."""
    rich = np.sin(ROUND_THE_CLOCK / 4) ** 2
    p0, area = 400 * rich * (rich > 0.1), 3 - 2 * rich
    rows = stages(key, z, truth, p0=p0, celsius=18.5 + 3 * rich)
    rows["area"] = area[rows["station"]]
    options = {"weights": "area", "spawning_hour": given}
    alone, warnings = fitted(rows, z_prior="none", **options)
    assert alone["p0"] == approx(np.average(p0, weights=area), rel=0.01)
    assert alone["z_per_day"] == approx(z, abs=0.02)
    assert alone["z_prior_pct"] == 0 and not warnings
    assert fitted(rows, **options)[0]["p0"] == approx(np.average(p0, weights=area), rel=0.05)


@pytest.mark.parametrize("hours", [ROUND_THE_CLOCK, DAYTIME])
def test_eggs_that_hatch_within_a_day_leave_tows_that_can_tell_nothing(hours):
    rows = stages("snapper", 0.5, 14, hours, celsius=27).round({"density": 2})
    assert (rows.groupby("station")["density"].sum() == 0).any()
    assert fitted(rows, z=0.5, spawning_hour=14)[0]["p0"] == approx(100, rel=0.02)


def test_daytime_tows_need_the_clock_and_say_so():
    rows = stages("sardine", 0.5, 2, DAYTIME)
    row, warnings = fitted(rows)
    assert row["p0"] == approx(100, rel=0.01)
    assert mentions(warnings, "from 18:00 to 06:00", "02:00", "--spawning-hour")
    assert not fitted(rows, spawning_hour=2)[1]
    assert mentions(fitted(rows.drop(columns="hour"))[1], "no times", "-45% to +10%")


def test_stages_with_no_eggs_may_be_left_out_of_the_table():
    rows = stages("snapper", 0.8, 2, celsius=np.linspace(17, 21, 48)).round({"density": 1})
    for sparse in (rows.query("density > 0"), rows.query("density > 0").drop(columns="stage")):
        assert fitted(sparse)[0][["p0", "z_per_day"]].tolist() == approx([100, 0.8], rel=0.01)


def test_the_prior_gives_z_when_the_eggs_cannot():
    rows = stages("sardine", 0.5, None).assign(density=0.0)
    rows.loc[3, "density"] = 7
    row, _ = fitted(rows, 2000, z_prior=(0.25, 1))
    assert row[["z_per_day", "z_prior_pct"]].tolist() == approx([0.5, 100])
    spread = np.exp(np.log(2) * 1.96 / 1.645)
    assert [row["z_lo"], row["z_hi"]] == approx([0.5 / spread, 0.5 * spread], rel=0.08)


def counted(z, seed, p0=100.0):
    rows, rng = stages("sardine", z, 2, np.arange(150) * 0.8 % 24, p0), np.random.default_rng(seed)
    return rows.assign(density=7.0 * rng.poisson(rows["density"] / 7 * rng.gamma(2, 0.5, 1500)))


def test_the_errors_are_those_between_repeat_surveys():
    template = counted(0.6, 0)
    exact, rng = stages("sardine", 0.6, 2, np.arange(150) * 0.8 % 24), np.random.default_rng(1)
    repeats = [
        fitted(
            exact.assign(density=7.0 * rng.poisson(exact["density"] / 7 * rng.gamma(2, 0.5, 1500))),
            spawning_hour=2,
        )[0]["p0"]
        for _ in range(30)
    ]
    row, _ = fitted(template, 1000, spawning_hour=2)
    assert row["p0_se"] == approx(np.std(repeats), rel=0.35)
    assert row["p0_hi"] - row["p0_lo"] == approx(3.92 * row["p0_se"], rel=0.15)


def test_strata_share_z_unless_told_not_to_and_a_misfit_is_flagged():
    rows = pd.concat(
        {"a": stages("sardine", 0.3, 2), "b": stages("sardine", 1.2, 2)}, names=["stratum"]
    ).reset_index(level=0)
    shared, own = (
        dg.estimate_production(rows, "exposure", z=z, draws=0) for z in (None, "stratum")
    )
    assert shared["z_per_day"].nunique() == 1
    assert shared["flag"].str.contains("its own stages give z").all()
    assert own[["p0", "z_per_day"]].to_numpy() == approx(
        np.array([[100, 0.3], [100, 1.2]]), rel=0.01
    )


def test_an_assumed_z_brings_its_error():
    """One age, so P0 is exactly in proportion to exp(z)."""
    rows = pd.DataFrame({"station": range(9), "age_days": 1.0, "density": 10.0})
    for table, model, scale in ((rows, "glm_quasi", 10), (rows.assign(hatch_days=2), None, 5)):
        row = dg.estimate_production(table, model, z=0.4, draws=20_000).iloc[0]
        assert [row["z_lo"], row["z_hi"]] == approx([0.2, 0.6], abs=0.01)
        assert [row["p0_lo"], row["p0_hi"]] == approx(scale * np.exp([0.2, 0.6]), rel=0.01)
        row = dg.estimate_production(table, model, z=0.4, z_sd=0.05, draws=0).iloc[0]
        assert row["p0_se"] == approx(0.05 * row["p0"])


def test_only_stages_that_contradict_an_assumed_z_are_a_warning():
    for z, contradicted in ((1.5, True), (0.4, False)):
        with collect() as messages:
            row = dg.estimate_production(counted(z, 2), draws=0).iloc[0]
        assert mentions(messages.warnings, "contradict the assumed z of 0.4") == contradicted
        assert row["model"] == "stage_tow" and row["exposure_p0"] == approx(100, rel=0.2)


@pytest.mark.parametrize(
    "options", [{"z": "all"}, {"z_sd": -1}, {"z_prior": (1, 0.5)}, {"spawning_hour": 30}]
)
def test_bad_arguments(options):
    with pytest.raises(dg.InputError, match=f"{next(iter(options))} cannot be"):
        fitted(stages("sardine", 0.5, 2), **options)
