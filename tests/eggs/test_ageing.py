import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo
from depm_geo import InputError, age_eggs, daily_cohorts, ward_cohorts
from depm_geo.eggs.ageing import sardine_key
from tests.helpers import shared


def test_snapper_ages_match_the_r_package():
    """Age over hatching age for stage I, in the example data of the R package DEPM."""
    ages = age_eggs(["I", 1, "stage 1"], [18, 20, 24])
    assert (ages["age_days"] / ages["hatch_days"]).tolist() == approx(
        [0.1782736 / 1.295414] * 3, rel=1e-5
    )


def test_the_sardine_key_is_the_published_one():
    assert (
        sardine_key()["age_hours"].tolist()
        == pd.read_csv(shared("published/sardine_stage_ages.csv"))["field_age_h"].tolist()
    )


def test_bands_and_temperatures_outside_them():
    key = pd.DataFrame(
        {
            "stage": ["a", "hatch"] * 2,
            "age_hours": [24, 72, 12, 48],
            "temp_min_c": [14, 14, 18, 18],
            "temp_max_c": [18, 18, 22, 22],
        }
    )
    ages = age_eggs(["A"] * 4, [10, 17.9, 18, 23], key)
    assert ages.to_numpy().tolist() == [
        [1, 3, True],
        [1, 3, False],
        [0.5, 2, False],
        [0.5, 2, True],
    ]


def test_unknown_stage_and_missing_temperature():
    with pytest.raises(InputError, match="no stage 10"):
        age_eggs(["X"], 20)
    with pytest.raises(InputError, match="temperature"):
        age_eggs(["I"], np.nan)


@pytest.mark.parametrize("celsius", [17, 20, 23])
def test_steady_spawning_is_recovered(celsius):
    """100 eggs/m2 an hour, a cohort a minute, staged at the midpoints between the stages' ages."""
    key = age_eggs(range(1, 10), celsius)
    age = np.arange(0.5, key["hatch_days"][0] * 1440) / 1440
    stage = np.digitize(age, key["age_days"].rolling(2).mean()[1:])
    eggs = key.assign(tow=0, density=np.bincount(stage, 100 / 60 * np.exp(-0.4 * age)))
    assert depm_geo.stage_tow_production(eggs, z=0.4)[0] == approx(2400, rel=0.01)


def tow(ages, densities, **columns):
    return pd.DataFrame(
        {"tow": "A", "age_days": ages, "density": densities, "hatch_days": 1.8, **columns}
    )


@pytest.mark.parametrize(
    ("ages", "densities", "expected"),
    [
        ([0.2, 0.6, 1.5], [3, 1, 2], [(0.3, 4), (1.5, 2)]),
        ([0.5, 1.5], [4, 0], [(0.5, 4), (1.5, 0)]),
        ([0.9], [4], [(0.9, 4)]),  # the older cohort, at 1.9 days, has hatched
        ([1.25], [4], [(0.25, 0), (1.25, 4)]),
        ([0.5], [0], []),
    ],
)
def test_the_zero_rule(ages, densities, expected):
    cohorts = daily_cohorts(tow(ages, densities))
    assert cohorts[["age_days", "density"]].to_numpy().tolist() == [approx(row) for row in expected]


def test_cohorts_by_the_clock():
    cohorts = daily_cohorts(tow([0.1, 0.4, 1.1], [1, 2, 5], hour=20), spawning_hour=14)
    assert cohorts[["age_days", "density"]].to_numpy().tolist() == [[0.25, 3], [1.25, 5]]


@pytest.mark.parametrize(("celsius", "first_day"), [(18.9, 1), (19, 11), (20, 11), (20.1, 111)])
def test_ward_cohorts(celsius, first_day):
    eggs = tow(0, [1, 10, 100, 1000], stage=[6, 7, 8, 12], hour=1, temp_c=celsius, one_egg=0.5)
    cohorts = ward_cohorts(eggs)
    assert cohorts["age_days"].tolist() == approx([23 / 24, 47 / 24])
    assert cohorts["density"].tolist() == [first_day + 0.5, 1111 - first_day + 0.5]


TRUE_AGES = np.arange(3, 45, 5.0)  # nine stages of five hours each


def nightly_spawning(hours):
    """Tows of eggs spawned at 02:00 (sd 1 h), that develop at rates differing by 5%."""
    rng, rows = np.random.default_rng(0), []
    for number, hour in enumerate(hours):
        age = (hour - rng.normal(2, 1, 40)) % 24 + 24 * rng.integers(2, size=40)
        stage = np.digitize(age * rng.normal(1, 0.05, 40), TRUE_AGES + 2.5)
        rows += [(number, s + 1, hour, n) for s, n in enumerate(np.bincount(stage)[:9])]
    return pd.DataFrame(rows, columns=["tow", "stage", "hour", "density"])


def test_a_key_from_field_data():
    key = depm_geo.estimate_age_key(nightly_spawning(np.linspace(0, 24, 300)))
    assert key["age_hours"].tolist() == approx([*TRUE_AGES, 45.5], abs=1.3)
    assert key["multinomial_hours"][1:8].tolist() == approx(TRUE_AGES[1:8], abs=1)


def test_daylight_tows_cannot_give_a_key():
    with pytest.raises(InputError, match="all hours"):
        depm_geo.estimate_age_key(nightly_spawning(np.linspace(8, 17, 100)))


def test_peak_spawning_time():
    eggs = nightly_spawning(np.linspace(0, 24, 300)).query("stage <= 3")
    table = depm_geo.spawning_times(
        eggs["hour"], TRUE_AGES[eggs["stage"] - 1] / 24, eggs["density"]
    )
    assert table["eggs_pct"].sum() == approx(100)
    assert table["hour"][table["eggs_pct"].idxmax()] == approx(2, abs=1)
