"""Tables that lose, double or misread eggs. The right values follow from how each was made up."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo.messages import collect
from tests.helpers import ROOT, assumed, mentions, offered_toml, total

pytestmark = pytest.mark.usefixtures("quick")
TRUE_P0 = approx(152.4, rel=0.01)  # of the staged cases, which differ only in their layout


@pytest.fixture
def case(monkeypatch):
    return lambda name: monkeypatch.chdir(ROOT / "tests" / "cases" / "reading" / name)


def read(name, **settings):
    with collect() as said:
        return dg.read_stations(name, **settings), said.warnings


def eggs(name, **settings):
    result = dg.run(name, outputs="tables", **settings)
    return total(result.strata)["balanced_total_eggs"], result.warnings


def p0(name, key="key.csv", **settings):
    with collect() as said:
        found = dg.run_production(name, age_key=key, **{"spawning_hour": 22} | settings, draws=0)
    return found["p0"].iloc[0], said


def offered(name, **settings):
    """The text of the survey.toml that `check` ends with, and the settings that are live in it."""
    findings = dg.check(name, coastline="none", **settings)
    text = findings["message"][findings["level"] == "note"].iloc[-1]
    live = {key: x for key, x in tomllib.loads(text).items() if x and key not in settings}
    return text, {key: x for key, x in live.items() if key not in ("stations", "out", "coastline")}


@pytest.mark.parametrize("key", ["key_long.csv", "key_wide.csv"])
def test_a_key_by_stage_and_temperature(case, key):
    case("age-key-by-temperature-table")
    found, said = p0("s.csv", key)
    assert found == TRUE_P0 and not said.warnings


def test_slips_in_a_key(case):
    case("age-key-slips-unchecked")
    found, said = p0("s.csv")
    # 907.18 exp(-0.115 T) hours, at 16.8 and 14.1 °C
    assert found == TRUE_P0 and mentions(said.notes, "hatch at an age of 5.5 to 7.5 days")
    with pytest.raises(dg.InputError, match="key_minus.csv, rows 2-13: temperature_rate would"):
        p0("s.csv", "key_minus.csv")
    warnings = p0("s.csv", "key_rate.csv")[1].warnings
    assert mentions(warnings, "'rate' is not used") and mentions(warnings, "37.8 days", "too low")
    for key, role in (("key_rate.csv", ["temperature_rate=rate"]), ("key_power.csv", [])):
        found, said = p0("s.csv", key, column=role)
        assert found == TRUE_P0 and not said.warnings


@pytest.mark.parametrize(
    "name",
    [
        "archive-unit-spellings/stars.csv",
        "archive-unit-spellings/words.csv",
        "unit-in-its-own-column/s.csv",
        "unit-in-its-own-column/per_m3.csv",
    ],
)
def test_units_as_archives_write_them(case, name):
    case(".")
    assert eggs(name)[0] == approx(3.45e11, rel=0.002) and not read(name)[1]


@pytest.mark.parametrize("name", ["stations.csv", "large_only.csv"])
def test_blank_raising_factors(case, name):
    case("blank-raising-factor")
    with pytest.raises(dg.InputError, match="raising factor is empty.*all with eggs") as error:
        read(name)
    formula = "raising factor = if_empty('raising factor', 1)"
    assert f'--define "{formula}"' in str(error.value)
    tows, warnings = read(name, define=formula)
    raw = pd.read_csv(name).fillna(1)
    right = raw["eggs"] * raw["raising factor"] * raw["depth_m"] / raw["volume_m3"]
    assert tows["density"].tolist() == approx(right.tolist()) and not warnings


def test_darwin_core_terms(case):
    case("darwin-core-terms")
    assert eggs("occurrence.txt", tows="event.txt")[0] == approx(3.45e11, rel=0.002)
    tows, warnings = read("occurrence.txt", tows="event.txt", count="individualCount")
    assert (tows["density"][2], tows["date"][0], warnings) == (12, pd.Timestamp("2021-04-10"), [])


@pytest.mark.parametrize(
    "settings",
    [
        {"depth": "max_depth", "sum_over": "net"},
        {"depth": "max_depth"},
        {"depth": "max_depth", "sum_over": "min_depth"},
        {"define": "depth = max_depth - min_depth", "sum_over": "net"},
    ],
)
def test_layered_nets(case, settings):
    case("depth-layered-nets")
    assert eggs("s.csv", **settings)[0] == approx(3.45e11, rel=0.002)
    tows, warnings = read("s.csv", **settings)
    assert len(tows) == 30 and not warnings
    text, live = offered("s.csv")
    assert '# depth = "max_depth"' in text and "min_depth" not in text and not live


def test_a_date_of_editing_makes_no_tows(case):
    case("edit-date-makes-zero-tows")
    tows, warnings = read("records.csv", where="species=Alpha una")
    assert len(tows) == 9 and mentions(warnings, "rows 2, 29", "edit_date", "--combine once")
    assert eggs("records.csv", where="species=Alpha una")[0] == approx(2.18e10, rel=0.003)


def test_a_field_key_needs_stages_that_follow_the_clock(case):
    case("field-key-without-daily-peak")
    for hour in (None, 20):
        with pytest.raises(dg.InputError, match="do not follow the clock"):
            p0("s.csv", "field", spawning_hour=hour)
    assert p0("s.csv", spawning_hour=None)[0] == approx(50.8, rel=0.05)


def test_flowmeters_by_any_name(case):
    case("flowmeter-column-cannot-be-named")
    with pytest.raises(dg.InputError, match="--column flowmeter_1=HEADER.*--define"):
        read("tows.csv", net_mouth_m2=0.5, flowmeter_m=1 / 3)
    tows, warnings = read("tows.csv", define="volume = InnerRevs / RevsPerMetre * MouthArea")
    assert tows["volume_m3"].tolist() == approx([500] * 9) and not warnings
    one_meter = {"where": "RevsPerMetre=3", "net_mouth_m2": 0.5, "flowmeter_m": 1 / 3}
    tows, warnings = read("tows.csv", column="flowmeter=InnerRevs", **one_meter)
    assert tows["volume_m3"].tolist() == approx([500] * 4) and not warnings


def test_no_senseless_guesses(case):
    case("guess-nonsense-columns")
    text, live = offered("tows.csv")
    assert "mean_over" not in text and not live
    text, live = offered("links.csv")
    assert "eggURL" not in text and '# count = "individuals"' in text and not live


def test_a_serial_number_is_no_count(case):
    case("guess-picks-serial-number-as-count")
    text, live = offered("tows.csv")
    assert "sample_number" not in text and not live
    assert '# count = "pilchard_eggs_count"  # a total of 65 eggs/m² in 9 tows' in text
    assert '# count = "sprat_eggs_count"  # a total of 32.5 eggs/m²' in text
    assert mentions(read("tows.csv", count="sample_number")[1], "serial number")


def test_counts_that_are_raised_already(case):
    case("guess-raises-counts-already-raised")
    assert "fraction" not in offered("tows.csv", count="n")[0]
    assert not read("tows.csv", count="n")[1]
    effect, readings = assumed("tows.csv", "own_figures_differ", count="n", fraction="fraction")
    assert effect == approx(1 - 0.125) and readings[1]["density"] == "n_m2"
    assert '# density = "n_m2"  # a total of 520 eggs/m²' in offered("tows.csv")[0]


def test_stages_that_overlap(case):
    case("guess-sums-overlapping-stages")
    text, live = offered("eggs.csv")
    assert '# stages = "n1,n2"' in text and "n_12" not in text and not live
    assert mentions(read("eggs.csv", stages="n1,n2,n_12,nl")[1], "n_12 is the sum of n1, n2")
    assert not read("eggs.csv", stages="n1,n2")[1]


def test_a_record_type_is_no_part_of_a_key(case):
    case("join-key-includes-record-type")
    tows, warnings = read("eggs.csv", tows="hauls.csv")
    assert (len(tows), tows["count"].sum(), warnings) == (9, 130, [])


def test_a_country_that_did_not_report(case, tmp_path, monkeypatch):
    case("join-unreported-country-becomes-zeros")
    effect, readings = assumed("eggs.csv", "zeros_perhaps_unreported", tows="hauls.csv")
    assert effect == approx(1) and readings[1] == {"where": ("Country!=BB",)}
    assert not read("eggs.csv", tows="hauls.csv", ignore="Country")[1]
    tows, warnings = read("eggs.csv", tows="hauls.csv", where="Country=AA")
    assert len(tows) == 12 and not warnings
    paths = [Path.cwd() / name for name in ("eggs.csv", "hauls.csv")]
    monkeypatch.chdir(tmp_path)
    assert mentions(read(offered_toml(paths[0], tmp_path, tows=paths[1]))[1], "Country BB")


def test_parent_events_are_not_tows(case):
    case("parent-events-as-empty-tows")
    tows, warnings = read("eggs.csv", tows="events.csv")
    assert len(tows) == 30 and not warnings
    assert eggs("eggs.csv", tows="events.csv")[0] == approx(3.45e11, rel=0.002)


def test_a_pump_rate_is_no_volume(case):
    case("pump-rate-taken-as-volume")
    with pytest.raises(dg.InputError, match="'pump_M3PerMin' is a rate(?s:.*)--define"):
        read("pump.csv", volume="pump_M3PerMin", depth=3)
    formula = "volume = pump_M3PerMin * minutes_between(start_time, stop_time)"
    assert eggs("pump.csv", define=formula, depth=3)[0] == approx(6.8e9, rel=0.01)


def test_a_file_of_shares_is_sent_to_its_setting(case):
    case("season-share-file-refused")
    season = {"by": "year", "stage_duration": "mackerel_lockwood"}
    (error,) = dg.check("tows.csv", season_share="shares.csv", **season)["message"]
    assert "goes in --season." in error and "Did you mean" not in error
    assert "error" not in set(dg.check("tows.csv", season="shares.csv", **season)["level"])


def test_another_species_beside_the_documented_header(case):
    case("second-species-column")
    tows, warnings = read("stations.csv")
    assert (len(tows), tows["density"].sum()) == (42, approx(167.98))
    assert mentions(warnings, "'sardine_eggs_m2'")


def test_none_is_no_species(case):
    case("species-none-for-empty-tow")
    tows, warnings = read("stations.csv")
    assert (len(tows), tows["density"].sum(), warnings) == (42, approx(167.98), [])


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("prefix.csv", {"column": "stage_*=Anc*"}),
        ("prefix.csv", {"column": [f"stage_{n}=Anc{n}" for n in range(1, 12)]}),
        ("hour_minute.csv", {}),
        ("hour_minute.csv", {"time": "hour,minutes"}),
        ("hour_minute.csv", {"define": "time = hour + minutes / 60"}),
    ],
)
def test_stages_and_times_by_any_header(case, name, settings):
    case("stage-and-time-headers")
    found, said = p0(name, **settings)
    assert found == TRUE_P0 and not said.warnings


def test_unstaged_eggs_are_shared(case, tmp_path):
    case("unstaged-eggs-dropped")
    found, said = p0("s.csv")
    assert found == TRUE_P0 and not said.warnings
    table = pd.read_csv("s.csv")
    right = table.filter(like="stage").sum(axis=1).tolist()
    table.rename(columns={"unstaged": "disintegrated"}).to_csv(tmp_path / "a.csv", index=False)
    tows, warnings = read(tmp_path / "a.csv")
    assert tows["density"].tolist() == approx(right) and mentions(warnings, "disintegrated", "43%")
    table.rename(columns={"unstaged": "Dis"}).to_csv(tmp_path / "b.csv", index=False)
    assert mentions(read(tmp_path / "b.csv")[1], "'Dis' is not used", "43%")
    tows, warnings = read(tmp_path / "b.csv", column="unstaged=Dis")
    assert tows["density"].tolist() == approx(right) and not warnings


def test_zero_for_a_missing_temperature(case):
    case("zero-for-missing-temperature")
    assert mentions(p0("s.csv")[1].warnings, "rows 16, 17: the temperature (0 °C) is far")
    assert mentions(read("s.csv", age_key="key.csv")[1], "rows 16, 17: the temperature")
