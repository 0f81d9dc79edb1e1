import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo
from depm_geo import InputError, fit_fecundity
from depm_geo.api import run_table_command
from depm_geo.biomass.adults import Curve, with_fecundity_by_size
from depm_geo.biomass.parameters import Stratum
from depm_geo.biomass.samples import SizeClasses
from depm_geo.messages import collect
from tests.helpers import mentions, save, shared

pytestmark = pytest.mark.usefixtures("quick")

CURVE = "allometric:137.3,0.910,11.70,0.741"  # Steer et al. (2017)


@pytest.fixture
def assess(tmp_path):
    """Run `biomass`, and give its tables, the first stratum's adults and the warnings."""

    def run(
        adults=None, parameters="p0,spawning_area_km2,batch_fecundity\n10,100,20000", **settings
    ):
        (tmp_path / "p.csv").write_text(parameters)
        if isinstance(adults, str):
            (tmp_path / "a.csv").write_text(adults.replace(" / ", "\n"))
        elif isinstance(adults, pd.DataFrame):
            save(adults, tmp_path / "a.csv")
        path = tmp_path / "a.csv" if isinstance(adults, str | pd.DataFrame) else adults
        with collect() as messages:
            tables = run_table_command(
                "biomass", tmp_path / "p.csv", {"adults": path, "draws": 0, **settings}
            )
        return tables, tables["biomass"].iloc[0], messages.warnings

    return run


def test_ratio_estimator_matches_the_r_package():
    assert depm_geo.ratio_estimate([1, 16, 9, 5, 3, 2], [7, 18, 10, 9, 5, 3]) == approx(
        (0.6923077, 0.01480515), rel=1e-6
    )


def test_size_structured_biomass_matches_the_r_package(assess):
    parameters = "p0,p0_se,spawning_area_km2,sex_ratio,sex_ratio_se,"
    parameters += "spawning_fraction,spawning_fraction_se\n3.23,0.6,1188.28,0.63,0.15,0.72,0.29"
    _, row, _ = assess(
        None,
        parameters,
        sizes=shared("size-structured/classes.csv"),
        preset="snapper",
        fecundity=CURVE,
    )
    figures = row[["n_females", "n_females_se", "biomass_t", "biomass_se_t"]].tolist()
    assert figures == approx([24_030.584, 10_896.404, 129.92726, 65.418502], rel=1e-6)


def test_published_sardine_adults(assess):
    """Ward et al. (2009), table 5, with its two-stage bootstrap intervals."""
    tables, row, _ = assess(shared("published/sardine_2009_adults.csv"), draws=5000)
    assert [
        round(row["female_weight_g"], 1),
        round(row["sex_ratio"], 3),
        round(row["spawning_fraction"], 3),
    ] == [59.9, 0.364, 0.156]
    intervals = tables["adult_parameters"][["lo", "hi"]][:3].to_numpy()
    assert intervals == approx(np.array([[55.5, 65.8], [0.285, 0.436], [0.114, 0.196]]), rel=0.06)


def test_published_hauraki_gulf(assess):
    """Zeldis and Francis (1998): production before a net efficiency of 0.89, and biomass."""
    strata = pd.read_csv(shared("published/hauraki_1992_strata.csv"))
    table = pd.DataFrame(
        {
            "stratum": strata["stratum"],
            "p0": strata["p0"] / 0.89,
            "spawning_area_km2": strata["area_km2"],
        }
    )
    table = table.assign(sex_ratio=0.43, spawning_fraction=0.76, female_weight_g=725)
    biomass = assess(None, table.to_csv(index=False), fecundity="weighted:-7793,73.9")[0]["biomass"]
    assert 0.89 * 1e6 * (biomass["p0"] * biomass["spawning_area_km2"]).sum() == approx(
        450e9, rel=0.005
    )
    assert biomass["biomass_t"].iloc[-1] == approx(24_499, rel=0.005)


def hydrated(rng, n):
    weight = rng.uniform(500, 12_000, n)
    return weight, rng.normal(137.3 * weight**0.910, 11.70 * weight**0.741)


@pytest.mark.parametrize("grams", [1, 0.005])  # snapper, and fish the size of a sardine
def test_allometric_fit_recovers_its_parameters(grams):
    weight, eggs = hydrated(np.random.default_rng(0), 5000)
    fit = fit_fecundity(weight * grams, eggs, "allometric")
    assert [fit.b, fit.s1] == approx([0.910, 0.741], abs=0.03)
    assert fit.a * grams**fit.b == approx(137.3, rel=0.06)
    assert fit.s0 * (4000 * grams) ** fit.s1 == approx(11.70 * 4000**0.741, rel=0.04)


@pytest.mark.parametrize("model", ["linear", "weighted", "allometric"])
def test_a_curve_s_variance_matches_repeat_surveys(model):
    rng, at = np.random.default_rng(1), np.array([3000.0])
    fits = [fit_fecundity(*hydrated(rng, 100), model) for _ in range(150)]
    claimed = np.mean([fit.variance(at, np.ones(1)) for fit in fits]) ** 0.5
    assert claimed == approx(np.std([fit(at) for fit in fits]), rel=0.2)
    drawn = fits[0].drawn(at, rng.normal(size=(20_000, 2)))
    assert drawn.var() == approx(fits[0].variance(at, np.ones(1)), rel=0.05)


def test_linear_fits_match_numpy():
    weight, eggs = hydrated(np.random.default_rng(2), 40)
    for model, weights in (("linear", None), ("weighted", weight**-0.5)):
        fit = fit_fecundity(weight, eggs, model)
        assert [fit.b, fit.a] == approx(np.polyfit(weight, eggs, 1, w=weights))


def test_multinomial_variance_matches_a_simulation():
    curve = depm_geo.Fecundity("allometric", 2, 1.4)
    weight, fish = np.array([250.0, 750, 1250, 4250]), np.array([100.0, 200, 60, 40])
    drawn = np.random.default_rng(0).multinomial(400, fish / 400, 50_000)
    classes = SizeClasses(weight, fish, drawn[:1])
    sampled = Stratum(female_weight_g=classes.mean_weight("sizes"))
    found = with_fecundity_by_size(sampled, Curve(curve, 1, np.zeros((1, 2))), classes, False)
    females = found.female_weight_g
    assert females.effect_se / females.value == approx(
        np.log(drawn @ weight / (drawn @ curve(weight))).std(), rel=0.03
    )
    assert females.on_females == approx(np.log(drawn @ curve(weight)).std(), rel=0.03)


# Sample a: 300 g of females in 400 g; b: 400 g in 2,000 g.
FISH = (
    "sample,sex,weight_g,pof,spawning,catch_rate / a,F,100,H,yes,1 / a,f,200,2,no,1 / "
    "a,M,100,,,1 / b,female,400,none,no,3 / b,M,1600,,,3 / b,I,5,,,3"
)


@pytest.mark.parametrize(
    ("method", "sex_ratio", "spawning"),
    [
        ("steer", 700 / 2400, 1 / 3),
        ("ward", (3 * 0.75 + 2 * 0.2) / 5, 2 / 3 / 3),
        ("zeldis", (0.75 + 3 * 0.2) / 4, 0.75 * (1 / 3) / (0.75 + 3 * 0.2)),
    ],
)
def test_each_paper_s_weighting(assess, method, sex_ratio, spawning):
    _, row, _ = assess(FISH, adult_method=method)
    assert row[["female_weight_g", "sex_ratio", "spawning_fraction"]].tolist() == approx(
        [700 / 3, sex_ratio, spawning]
    )


def test_a_row_a_sample_equals_a_row_a_fish(assess):
    samples = "sample,females,males,female_weight_kg,male_weight_kg,pof_day0,pof_day1,pof_day2"
    samples += " / a,2,1,0.15,0.1,1,0,1 / b,1,1,0.4,1.6,0,0,0"
    by_sample, by_fish = (assess(table, adult_method="ward")[1] for table in (samples, FISH))
    assert by_sample["biomass_t":"biomass_se_t"].tolist() == approx(
        by_fish["biomass_t":"biomass_se_t"].tolist()
    )


def test_zeldis_weights_trawls_by_area_over_stations(assess):
    adults = "stratum,sample,females,males,female_weight_g,male_weight_g,spawning,catch_rate"
    adults += " / N,1,1,1,9,1,1,2 / N,2,0,0,,,0,0 / S,1,1,1,1,1,1,2"
    parameters = "stratum,p0,spawning_area_km2,batch_fecundity\nN,1,600,9\nS,1,100,9"
    assert assess(adults, parameters, adult_method="zeldis")[1]["sex_ratio"] == approx(
        (300 * 0.9 + 100 * 0.5) / 400
    )


def school(rng, samples=8, size=30, stratum="N"):
    n = samples * size
    weight = rng.lognormal(8, 0.4, n).round()
    return pd.DataFrame(
        {
            "stratum": stratum,
            "sample": np.repeat(range(samples), size),
            "sex": rng.choice(["F", "M"], n),
            "weight_g": weight,
            "spawning": rng.choice(["yes", "no"], n),
            "batch_fecundity": 50 * weight,
        }
    )


TWO_STRATA = "stratum,p0,spawning_area_km2\nN,10,100\nS,10,100"


def test_a_thin_stratum_borrows_and_says_so(assess):
    rng = np.random.default_rng(0)
    adults = pd.concat([school(rng), school(rng, 1, stratum="S")])
    tables, _, warnings = assess(adults, TWO_STRATA)
    ratio = tables["adult_parameters"].query("parameter == 'sex_ratio'")
    assert ratio["source"].tolist() == ["samples", "pooled"]
    assert ratio["value"].iloc[1] == approx(
        adults.query("sex == 'F'")["weight_g"].sum() / adults["weight_g"].sum()
    )
    assert mentions(warnings, "S takes", "pooled")
    historical = "stratum,p0,spawning_area_km2,sex_ratio\nN,10,100,\nS,10,100,\nALL,,,0.527"
    ratio = assess(adults, historical)[0]["adult_parameters"].query("parameter == 'sex_ratio'")
    assert (ratio["source"].tolist(), ratio["value"].iloc[1]) == (["samples", "historical"], 0.527)


def test_pooled_adults_move_the_strata_together(assess):
    tables, one, _ = assess(
        school(np.random.default_rng(0)).drop(columns="stratum"), TWO_STRATA, draws=1000
    )
    columns = ["biomass_se_t", "bootstrap_lo_t", "bootstrap_hi_t"]
    assert tables["biomass"].iloc[2][columns].tolist() == approx(
        [2 * one[name] for name in columns]
    )
    assert tables["biomass"].filter(like="variance_pct").sum(axis=1).tolist() == approx([100] * 3)


def test_an_error_in_weight_cancels_when_eggs_follow_weight(assess):
    _, row, _ = assess(school(np.random.default_rng(0)), "p0,spawning_area_km2\n10,100")
    assert row["batch_fecundity"] == approx(50 * row["female_weight_g"])
    assert row["female_weight_variance_pct"] == approx(0, abs=1e-9)


def test_two_stages_add_their_variances(assess):
    """A resampled mean has variance (between + within) / samples."""
    adults = school(np.random.default_rng(0), 40, 10).assign(sex="F")
    adults["weight_g"] += adults["sample"] * 30
    by_sample = adults.groupby("sample")["weight_g"]
    sd = np.sqrt((by_sample.mean().var(ddof=0) + by_sample.var(ddof=0).mean() / 10) / 40)
    weight = assess(adults, draws=20_000)[0]["adult_parameters"].iloc[0]
    assert weight["hi"] - weight["lo"] == approx(3.92 * sd, rel=0.03)


def test_weights_from_lengths(assess):
    adults = pd.DataFrame(
        {
            "sample": 1,
            "sex": "F",
            "spawning": ["no", "yes"] * 10,
            "length (mm)": np.arange(300, 700, 20),
        }
    )
    weight = 0.02 * (adults["length (mm)"] / 10) ** 3
    assert assess(adults, length_weight="0.02,3")[1]["female_weight_g"] == approx(weight.mean())
    assert assess(adults.assign(weight_g=weight[:12]))[1]["female_weight_g"] == approx(
        weight.mean()
    )
    with pytest.raises(InputError, match="--length-weight"):
        assess(adults)


def test_fecundity_from_oocytes_and_on_gonad_free_weight(assess):
    weight = np.arange(40.0, 80, 5)
    adults = pd.DataFrame(
        {
            "sample": 1,
            "sex": "F",
            "spawning": "yes",
            "weight_g": weight,
            "gonad_weight_g": 4,
            "section_weight_g": 0.5,
        }
    )
    adults["oocytes_per_ml"] = ((349.9 * (weight - 4) - 1240) / 8000)[:6].tolist() + [np.nan] * 2
    tables, row, _ = assess(adults, "p0,spawning_area_km2\n10,100")
    assert tables["fecundity_curve"].loc[0, ["a", "b"]].tolist() == approx([-1240, 349.9])
    assert row["batch_fecundity"] == approx(349.9 * (weight.mean() - 4) - 1240)


def test_exploitation_rate(assess):
    """Ward et al. (2009): a catch of 30,000 t is 17.5% of the biomass."""
    parameters = "p0,p0_se,spawning_area_km2,sex_ratio,spawning_fraction,"
    parameters += "batch_fecundity,female_weight_g\n63.2,8,53553,0.527,0.123,18187,59.9"
    _, row, _ = assess(None, parameters, catch_t=30_000, target_pct="10,15")
    assert (row["exploitation_pct"], row["against_target"]) == (approx(17.5, abs=0.1), "above")
    assert row["exploitation_lo_pct"] < 17.5 < row["exploitation_hi_pct"]


@pytest.mark.parametrize(
    ("adults", "settings", "message"),
    [
        ("sample,sex,weight_g / a,1,100", {}, "row 2: sex is not understood"),
        ("sample,sex,weight_g / a,F,-1", {}, "row 2: weight_g is not above 0"),
        ("sample,sex,weight_g / a,F,100", {}, "has no spawning_fraction"),
        ("sample,sex,weight_g,gonad_weight_g / a,F,2.1,90", {}, "weighs more than its whole"),
        ("sample,females,spawning / a,10,70", {}, "row 2: more females are spawning"),
        ("sample,sex,weight_g,spawning / a,F,60,yes", {"adult_method": "zeldis"}, "catch_rate"),
        (
            "sample,sex,weight_g,spawning / a,F,60,yes",
            {"equation": "size", "fecundity": CURVE},
            "too wide",
        ),
        ("sample,sex,weight_g,spawning,fecundity / a,F,60,yes,900", {}, "5 or more females"),
    ],
)
def test_bad_adults(assess, adults, settings, message):
    with pytest.raises(InputError, match=message):
        assess(adults, "p0,spawning_area_km2\n10,100", **settings)


def test_blank_for_not_spawning_is_flagged(assess):
    assert mentions(
        assess("sample,sex,weight_g,spawning / a,F,60,yes / a,F,60,")[2], "every examined female"
    )
