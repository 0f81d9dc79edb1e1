import numpy as np
import pandas as pd
import pytest
from pytest import approx

from depm_geo import DepmWarning, InputError, adult_parameters, estimate_biomass, run_biomass

# Ward, Ivey, McLeay and Burch (2009): sardine, with three choices of P0 and adult parameters.
SARDINE = pd.DataFrame(
    {
        "stratum": ["best", "adults_2009", "quasi2"],
        "p0": [63.2, 63.2, 96.0],
        "spawning_area_km2": 53_553,
        "sex_ratio": [0.527, 0.364, 0.527],
        "spawning_fraction": [0.123, 0.156, 0.123],
        "batch_fecundity": 18_187,
        "female_weight_g": 59.9,
    }
)
# 200 t, from 200,000 females.
ROW = {
    "p0": 10, "spawning_area_km2": 100, "female_weight_g": 500, "sex_ratio": 0.5,
    "batch_fecundity": 20_000, "spawning_fraction": 0.25,
}  # fmt: skip


def biomass(**strata):
    return estimate_biomass(pd.DataFrame([{"stratum": k, **row} for k, row in strata.items()]))


def test_published_sardine_biomass():
    tonnes = estimate_biomass(SARDINE)["biomass_t"]
    assert tonnes[:3].tolist() == approx([171_531, 196_969, 260_399], rel=0.005)


def test_se_and_interval_match_a_simulation():
    errors = {f"{name}_se": 0.05 * value for name, value in ROW.items()}
    row = biomass(A=ROW | errors).iloc[0]
    rng = np.random.default_rng(0)
    p0, a, w, r, f, s = (rng.normal(value, 0.05 * value, 200_000) for value in ROW.values())
    draws = p0 * a * w / (r * f * s)
    assert row["n_females"] == approx(200_000)
    assert row["biomass_se_t"] == approx(draws.std(), rel=0.03)
    assert [row["biomass_lo_t"], row["biomass_hi_t"]] == approx(
        np.percentile(draws, [2.5, 97.5]), rel=0.01
    )


def test_a_huge_error_keeps_the_interval_positive():
    assert 0 < biomass(A=ROW | {"p0_se": 30}).loc[0, "biomass_lo_t"] < 200


def test_strata_add_variances_not_standard_errors():
    table = biomass(A=ROW | {"p0_se": 3}, B=ROW | {"p0_se": 4})
    assert table["biomass_se_t"].tolist() == approx([60, 80, 100])


def test_a_shared_parameter_is_correlated_in_the_total():
    own = {name: value for name, value in ROW.items() if name != "sex_ratio"}
    table = biomass(A=own, B=own, ALL={"sex_ratio": 0.5, "sex_ratio_se": 0.05})
    assert table["biomass_se_t"].tolist() == approx([20, 20, 40])


def test_no_standard_errors_means_no_interval():
    with pytest.warns(DepmWarning, match="No standard errors"):
        assert biomass(A=ROW)[["biomass_se_t", "biomass_lo_t"]].isna().all(axis=None)


def test_a_stratum_without_spawning_needs_no_adults():
    table = biomass(A=ROW | {"p0_se": 1}, B={"spawning_area_km2": 0})
    assert table["biomass_t"].tolist() == approx([200, 0, 200])
    assert table["biomass_hi_t"][1] == 0


@pytest.mark.parametrize(
    "change", [{"sex_ratio": 52}, {"spawning_fraction": 0}, {"p0": np.nan}, {"p0_se": -1}]
)
def test_impossible_values(change):
    with pytest.raises(InputError, match=f"Stratum A .*{next(iter(change))}"):
        biomass(A=ROW | change)


def test_the_steps_from_fish_to_tonnes_agree_with_the_command():
    """Eight equal samples: W = 50 g, R = 0.5, S = 0.25 and F = 400 x W."""
    fish = pd.DataFrame(
        {"sample": np.repeat(range(8), 8), "sex": ["F", "M"] * 32, "weight_g": 50.0}
    )
    fish["spawning"] = ["yes", None, "no", None, "no", None, "no", None] * 8
    fish["weight_g"] += np.repeat([-4, 4] * 4, 8)
    table = adult_parameters(fish, fecundity="linear:0,400").assign(p0=10, spawning_area_km2=100)
    in_steps, from_file = estimate_biomass(table), run_biomass(table)
    assert in_steps["biomass_t"][0] == pytest.approx(10 * 100 * 50 / (0.5 * 20_000 * 0.25))
    # F follows W exactly, so their errors cancel.
    assert table["female_weight_g_se"][0] > 1
    assert in_steps["biomass_se_t"][0] == pytest.approx(0, abs=1e-3)
    assert from_file["biomass_se_t"][0] == pytest.approx(0, abs=1e-3)
