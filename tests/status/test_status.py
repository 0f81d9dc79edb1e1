import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from benchmarks import simulated_catch
from depm_geo.status import age_curves
from depm_geo.status.catch_rates import standardised_rates, targeted
from depm_geo.status.likelihood import fit_composition, logistic
from tests.helpers import mentions, save
from tests.status.published import BIOLOGY

M, Z = 0.135, 0.24


@pytest.fixture(scope="module")
def sample():
    rng = np.random.default_rng(0)
    table = simulated_catch.fish_caught(3000, M, Z - M, rng)
    length = table["length_mm"]
    return table.assign(
        year=rng.integers(2012, 2015, len(table)),
        sex=rng.choice(["F", "M"], len(table)),
        weight_g=(2e-5 * length**2.9 * rng.lognormal(0, 0.05, len(table))).round(),
        mature=np.where(rng.random(len(table)) < logistic(length, 543, 850), "yes", "no"),
    )


def test_chapman_robson_and_the_line_on_a_halving_stock():
    counts = np.array([10, *2.0 ** np.arange(20, -1, -1)])
    for method in (age_curves.linear, age_curves.chapman_robson, age_curves.knife_edge):
        assert method(counts).z == approx(np.log(2), rel=1e-3)
    assert age_curves.knife_edge(counts).se == approx(0.5 / np.sqrt(2**20 * 0.5), rel=0.01)


def test_variable_recruitment_recovers_z_and_admits_its_wider_error():
    rng, ages = np.random.default_rng(1), np.arange(120.0)
    strength = rng.lognormal(0, 0.6, 126)
    samples = [
        simulated_catch.ages_caught(
            3000, logistic(ages, 4, 6), M, Z - M, strength[6 - year :][:120], rng
        )
        for year in range(6)
    ]
    counts = np.array([np.bincount(s, minlength=np.max(samples) + 1) for s in samples], float)
    varying = age_curves.logistic_selection(counts, M, "usual", np.arange(6))
    steady = age_curves.logistic_selection(counts, M, "usual")
    assert abs(varying.z - Z) < 2.5 * varying.se and varying.se > 2 * steady.se
    assert varying.others["a50_years"] == approx(4, abs=0.3)


def test_a_whole_assessment_recovers_the_simulated_stock(sample, tmp_path):
    biology = tmp_path / "b.csv"
    biology.write_text(
        f"linf_mm,k,t0,sd_mm\n{simulated_catch.LINF_MM},{simulated_catch.K},{simulated_catch.T0},{simulated_catch.SD_MM}\n"
    )
    settings = {"biology": biology, "likelihoods": "2,4,2,1", "survival": "usual", "draws": 500}
    tables = dg.stock_status(save(sample, tmp_path / "a.csv"), max_age=40, **settings).tables
    z = tables["mortality"].set_index("method")
    assert len(z) == 8 and z["z_per_year"].tolist() == approx([Z] * 8, rel=0.12)
    assert z.loc["length_and_age", "selectivity_l50_mm"] == approx(
        simulated_catch.SELECTED_MM, rel=0.02
    )
    used = tables["biology"].query("sex == 'female'").set_index("parameter")
    assert used.loc[["maturity_l50_mm", "weight_b"], "value"].tolist() == approx(
        [543, 2.9], rel=0.04
    )
    assert used.loc[["k", "selectivity_slope"], "source"].tolist() == ["given", "length_and_age"]
    assert tables["risk"].filter(like="chance").sum().tolist() == approx([100] * 3)


@pytest.mark.usefixtures("quick")
def test_the_command_says_what_it_skipped(cli, sample, tmp_path):
    pd.DataFrame(BIOLOGY["snapper"]).T.rename_axis("sex").to_csv(tmp_path / "b.csv")
    path, flags = save(sample[["age"]], tmp_path / "a.csv"), ["--biology", tmp_path / "b.csv"]
    psa = ["--productivity", 1.86, "--susceptibility", 2.33, "--likelihoods", 5]
    status, out, err = cli("status", path, "--max-age", 40, *flags, *psa, "--out", tmp_path)
    assert status == 0 and "2.98" in out and "spr_extended" in out
    assert "C3 high is judged not plausible" in err
    assert mentions([err], "Skipped multi_year: it needs two or more years", "Skipped length_only")
    assert len(pd.read_csv(tmp_path / "mortality.csv")) == 4
    assert "length_and_age" in (tmp_path / "status.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age\n" + "3\n4\n5\n6\n" * 3, "12 fish, too few"),
        ("age\n" + "7\n" * 400, "age 7 only"),
        ("age\n" + "".join(f"{age}\n" * 10 * age for age in range(1, 9)), "No catch curve fits"),
        ("age\n3\n-2\nold\n", "row 3: age is negative"),
        ("age,count\n3,40\n4,20\n", "a row must be one fish"),
        ("age,length\n3,40\n", "'length' has no unit"),
        ("age (months)\n30\n", "has a unit that is not"),
    ],
)
def test_a_sample_that_cannot_be_used_gives_no_number(cli, tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    status, out, err = cli("status", tmp_path / "a.csv", "--max-age", 40, "--out", tmp_path / "o")
    assert (status, out) == (2, "") and message in err
    assert not (tmp_path / "o").exists()


def test_a_fit_that_does_not_converge_gives_no_number(sample, tmp_path):
    with pytest.raises(dg.InputError, match="did not converge"):
        fit_composition(np.ones((1, 3)), lambda p: np.ones((1, 3)), np.zeros(1), np.array([np.inf]))
    straight = sample[["age"]].assign(length_mm=100 + 30 * sample["age"])
    study = dg.stock_status(save(straight, tmp_path / "a.csv"), max_age=40)
    assert "length_and_age" not in set(study.tables["mortality"]["method"])
    assert mentions(study.warnings, "No result for length_and_age", "did not converge")


def records():
    rng = np.random.default_rng(2)
    table = pd.DataFrame({"year": rng.integers(2010, 2014, 900), "month": rng.integers(1, 13, 900)})
    # The better boat fishes more as the stock falls, which hides the fall.
    table["vessel"] = np.where(rng.random(900) < 0.3 + 0.1 * (table["year"] - 2010), "A", "B")
    table["effort"] = rng.uniform(5, 10, 900)
    rate = 8 * 0.8 ** (table["year"] - 2010) * np.where(table["vessel"] == "A", 2, 0.5)
    return table.assign(catch_kg=table["effort"] * rate * rng.lognormal(0, 0.1, 900))


def test_standardising_finds_a_fall_that_the_nominal_rate_hides():
    rates = standardised_rates(records())
    assert rates["rate"].tolist() == approx(8 * 0.8 ** np.arange(4), rel=0.02)
    assert rates["nominal_rate"].iloc[-1] > 0.6 * rates["nominal_rate"].iloc[0]
    with pytest.raises(dg.InputError, match="tell their effects apart"):
        standardised_rates(records().assign(vessel=lambda table: table["year"]))


def test_the_filters_drop_bycatch_and_then_minor_vessels():
    table = pd.DataFrame({"vessel": list("abcda"), "catch_kg": [45, 30, 10, 6, 9]})
    table = table.assign(year=1, month=1, effort=1, total_catch_kg=[50, 50, 20, 10, 900])
    assert sorted(targeted(table)["catch_kg"]) == [30, 45]


@pytest.mark.usefixtures("quick")
def test_catch_is_summed_by_block(sample, tmp_path):
    table = records().assign(
        total_catch_kg=500, longitude=[117.5, 118.0, 118.9] * 300, latitude=-36.2
    )
    ages, catches = save(sample[["age"]], tmp_path / "a.csv"), save(table, tmp_path / "c.csv")
    study = dg.stock_status(ages, max_age=40, catches=catches)
    study.write(tmp_path)
    blocks = gpd.read_file(tmp_path / "catch_blocks.gpkg")
    expected = table.groupby(table["longitude"].astype(int))["catch_kg"].sum()
    assert blocks.groupby("west")["catch_kg"].sum().to_dict() == approx(expected.to_dict())
    assert blocks.to_crs(4326).total_bounds == approx([117, -37, 119, -36])
    assert blocks["water_km2"][0] == approx(111.0 * 111.3 * np.cos(np.radians(36.5)), rel=0.005)
    assert len(study.tables["catch_rates"]) == 4
