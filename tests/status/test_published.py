import numpy as np
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo.status.age_curves import CatchCurve
from depm_geo.status.per_recruit import per_recruit
from depm_geo.status.reference_points import indicator_table
from tests.status.published import BIOLOGY, SPECIES, SPR


def at(species, z, m, survival="report", **changed):
    biology = {sex: values | changed for sex, values in BIOLOGY[species].items()}
    return per_recruit(biology, np.array([z - m]), np.array([m]), 0.75, survival)


@pytest.mark.parametrize("species", SPECIES)
def test_natural_mortality_and_risk_score(species):
    max_age, hoenig, then, likelihoods, score = SPECIES[species]
    assert [round(m, 3) for m in dg.natural_mortality(max_age).values()] == [hoenig, then]
    assert dg.risk_matrix(likelihoods)["risk_score"].max() == score


@pytest.mark.parametrize(("species", "z", "m", "_", "traditional", "extended"), SPR[:2])
def test_snapper_spawning_potential(species, z, m, _, traditional, extended):
    found = at(species, z, m)
    assert found.spr[0, 0] == approx(traditional, abs=0.01)
    assert found.spr[0, 0] * found.recruits[0] == approx(extended, abs=0.01)


def test_snappers_chances_of_breaching():
    """The report has F = 0.103 at M = 0.135, and chances of 25%, then 21% and 43%, then 9%."""
    curve, scenario = CatchCurve(0.238, 0.01, 1, np.empty(0)), {"uniform": (0.104, 0.167)}
    table = indicator_table(curve, scenario, BIOLOGY["snapper"], 0.75, "report", 5000, 1)
    rows = table[table["sex"] != "male"].set_index("indicator")
    assert rows["beyond_threshold_pct"].dropna().tolist() == approx([25, 21, 43], abs=5)
    assert rows.loc["spr_extended", "beyond_limit_pct"] == approx(9, abs=4)


def test_a_fish_of_one_size_has_the_geometric_series_for_its_answers():
    flat = {"t0": -1e4, "selectivity_l50_mm": 1, "maturity_l50_mm": 1, "maturity_l95_mm": 2}
    found = at("Bight redfish", 0.5, 0.2, "usual", **flat)
    assert found.spr[:, 0] == approx(np.expm1(-0.2) / np.expm1(-0.5))
    assert found.yield_kg[0] == approx(0.3 / 0.5 * 1.299e-5 * 582**3 / 1000)


def test_fishing_costs_the_sex_that_comes_last_the_most():
    female, male = at("western blue groper", 0.101, 0.058).spr[:, 0]
    assert male < 0.7 * female


def test_psa_weighs_the_sectors_by_their_catch():
    row = dg.psa_score([1, 2, 3], [1, 3], [75, 25]).iloc[0]
    assert row.tolist() == approx([2, 1.5, 2.5])
