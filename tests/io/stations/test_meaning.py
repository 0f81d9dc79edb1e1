"""The settings that say what a table means, and the doubts that they settle."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo.messages import collect
from tests.helpers import assumed, clean_table, densities, mentions, save, station_table, total


@pytest.fixture
def table():
    return clean_table(np.random.default_rng(1)).assign(
        cruise=np.resize(["A", "B"], 30), date=[f"{day + 1}/03/2020" for day in range(30)]
    )


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("cruise=a", "cruise == 'A'"),
        ("station = S1, S3", "station in ['S1', 'S3']"),
        (["cruise!=A", "depth_m>=100"], "cruise != 'A' and depth_m >= 100"),
        ("count==48.0", "count == 48"),
        ("lon<-130", "lon < -130"),
        ("date<=2020-03-10", "index < 10"),
        ({"cruise": ["A", "B"]}, "index >= 0"),
    ],
)
def test_conditions(table, tmp_path, where, query):
    tows = dg.read_stations(save(table, tmp_path / "s.csv"), where=where)
    assert tows["station"].tolist() == table.query(query)["station"].tolist()
    assert tows["source_row"].tolist() == (table.query(query).index + 2).tolist()


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("cruise", "not a condition"),
        ("criuse=A", "Did you mean 'cruise'"),
        ("cruise=A,C", "no row has 'C' in cruise"),
        ("cruise>3", "rows 2-31: cruise is not a number"),
        ("depth_m>deep", "cannot be compared"),
        (["cruise=A", "station=S2"], "no row with cruise=A and station=S2"),
    ],
)
def test_bad_conditions(table, tmp_path, where, message):
    with pytest.raises(dg.InputError, match=message):
        dg.read_stations(save(table, tmp_path / "s.csv"), where=where)


def test_flags_can_be_repeated(table, tmp_path, cli, quick):
    path = save(table.assign(year=np.repeat([2019, 2020], 15)), tmp_path / "s.csv")
    flags = ["--by", "year", "--by", "cruise", "--where", "station!=S1", "--where", "station!=S30"]
    assert cli("run", path, *flags, "--out", tmp_path / "out")[0] == 0
    strata = pd.read_csv(tmp_path / "out" / "strata.csv").set_index("survey")
    assert strata["n_stations"].to_dict() == {"2019 A": 7, "2019 B": 7, "2020 A": 7, "2020 B": 7}


def test_a_second_temperature_fills_the_gaps_of_the_first(tmp_path):
    table = clean_table(np.random.default_rng(1), stages=True).assign(deep=18.0, top=21.0)
    table.loc[3, "deep"] = np.nan
    tows = dg.read_stations(save(table, tmp_path / "s.csv"), temperature="deep,top", model="nls")
    assert tows["temp_c"].tolist() == [18] * 3 + [21] + [18] * 26


def test_a_haul_factor_must_say_its_area(tmp_path):
    path = save(station_table().drop(columns="density").assign(count=3, hf=5), tmp_path / "s.csv")
    with pytest.raises(dg.InputError, match="'hf' does not say what area"):
        dg.read_stations(path, haul_factor="hf")
    assert dg.read_stations(path, haul_factor="hf (10m2)")["density"][0] == 1.5


@pytest.mark.parametrize(
    ("header", "settings"),
    [("volume (m3/min)", {"volume": "volume (m3/min)"}), ("eggs_m2", {"count": "eggs_m2"})],
)
def test_a_named_column_must_fit_its_meaning(table, tmp_path, header, settings):
    with pytest.raises(dg.InputError, match="a rate"):
        dg.read_stations(save(table.assign(**{header: 5}), tmp_path / "s.csv"), **settings)


def test_ordinary_extra_columns_stay_quiet(table, tmp_path):
    extra = {"Sorted by": "AB", "efficiency": 1, "egg diameter": 0.9, "larvae": 3, "species": "A"}
    extra |= {"gear": np.resize(["bongo", "ring"], 30), "remarks": "calm", "salinity": range(30)}
    path = save(table.drop(columns="cruise").assign(**extra), tmp_path / "s.csv")
    assert densities(path)[1] == []


@pytest.mark.parametrize(
    ("column", "values", "flag"),
    [("sardine eggs", 5, "--count"), ("valid", ["Y", "Y", "N"], '--where "valid=Y"')],
)
def test_unused_columns_that_could_matter(table, tmp_path, column, values, flag):
    table = table.drop(columns="cruise").assign(**{column: np.resize(values, 30)})
    path = save(table, tmp_path / "s.csv")
    assert mentions(densities(path)[1], column, flag)
    assert densities(path, ignore=column)[1] == []


def test_two_nets_of_a_tow_are_averaged(table, tmp_path):
    nets = [table.drop(columns="cruise").assign(tow=1, net=side) for side in ("port", "starboard")]
    path = save(pd.concat(nets), tmp_path / "s.csv")
    found, said = densities(path)
    assert len(found) == 60 and mentions(said, "'net'", "--combine sum")
    assert assumed(path, "rows_merged")[0] == approx(1)
    assert not mentions(densities(path, mean_over="net")[1], "'net'")


@pytest.fixture
def two_tables(tmp_path):
    table = clean_table(np.random.default_rng(2), stages=True).assign(temperature=20)
    tows = table.drop(columns=["count", "stage"]).drop_duplicates()
    eggs = table.loc[table["count"] > 0, ["station", "stage", "count"]].reset_index(drop=True)
    return save(table, tmp_path / "whole.csv"), eggs.rename(columns={"station": "ref"}), tows


def test_a_run_from_two_tables(two_tables, tmp_path):
    whole, eggs, tows = two_tables
    options = {"age_key": "snapper", "replicates": 20, "draws": 0, "cell_size": 2000}
    joined = {"tows": save(tows, tmp_path / "tows.csv"), "tows_key": "ref=station"}
    one, two = dg.run(whole, **options), dg.run(save(eggs, tmp_path / "e.csv"), **joined, **options)
    pd.testing.assert_frame_equal(one.strata, two.strata)
    assert total(two.production)["p0"] == approx(total(one.production)["p0"])


def test_faults_of_two_tables_name_their_own_file_and_row(two_tables, tmp_path):
    def error(eggs, tows, key="ref=station"):
        paths = save(eggs, tmp_path / "eggs.csv"), save(tows, tmp_path / "tows.csv")
        return densities(paths[0], tows=paths[1], tows_key=key)[1][0]

    _, eggs, tows = two_tables
    assert "no column in common" in error(eggs, tows, None)
    assert "eggs.csv, rows 2," in error(eggs, tows.drop(index=1))
    assert "tows.csv, rows 2, 32: tows have the same" in error(eggs, pd.concat([tows, tows[:1]]))
    assert "eggs.csv, row 4: count is negative" in error(
        eggs.assign(count=eggs["count"].mask(eggs.index == 2, -1)), tows
    )
    failed = tows.assign(volume_m3=tows["volume_m3"].mask(tows.index == 0))
    assert "tows.csv, row 2: not sampled (volume_m3" in error(eggs, failed)


def test_bad_adults_stop_only_their_survey(table, tmp_path, quick):
    (tmp_path / "p.csv").write_text(
        "cruise,p0,sex_ratio,spawning_fraction,batch_fecundity,female_weight_g\n"
        "A,10,0.5,0.1,1000,20\nB,10,5,0.1,1000,20\n"
    )
    result = dg.run(save(table, tmp_path / "s.csv"), by="cruise", parameters=tmp_path / "p.csv")
    assert set(result.biomass["survey"]) == {"A"}
    assert mentions(result.warnings, "Survey B", "p.csv, row 3")


def test_check_accounts_for_each_column_and_ends_with_settings(table, tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"lon": "start_lon", "lat": "start_lat", "count": "NumberOfEggsCounted"}
    save(table.rename(columns=names).assign(SubFactor=2, note="calm"), tmp_path / "s.csv")
    status, out, err = cli("check", "s.csv")
    assert status == 2 and all(f"Is it '{name}'?" in err for name in names.values())
    lines = [line.split() for line in out.splitlines()]
    assert ["note", "unused", "calm"] in lines
    assert ["depth_m", "tow", "depth", "m", str(table["depth_m"][0])] in lines
    toml = out[out.index("# survey.toml") :]
    assert tomllib.loads(toml) == {"stations": "s.csv", "out": "results", **names}
    assert toml.count("# GUESS") == len(names)
    doubled = 2 * (table["count"] * table["depth_m"] / table["volume_m3"]).sum()
    assert f'# by = "cruise"  # a total of {doubled:,.0f} eggs/m² in 30 tows' in toml
    (tmp_path / "survey.toml").write_text(toml, encoding="utf-8")
    status, _, err = cli("check", "survey.toml")
    assert status == 0 and "--factor SubFactor" in err and "several cruises" in err


def test_production_says_which_stations_a_species_lacks(tmp_path):
    rows = [(s, "A" if s else "B", age, 8 / 2**age) for s in range(5) for age in (1, 2)]
    table = pd.DataFrame(rows, columns=["station", "species", "age_days", "density"])
    with collect() as said:
        found = dg.run_production(
            save(table, tmp_path / "c.csv"), where="species=A", model="nls", draws=0
        )
    assert found["p0"].iloc[0] == approx(8) and mentions(said.warnings, "1 of 5 stations")


def test_production_asks_for_its_stations(tmp_path):
    table = pd.DataFrame({"age_days": [1, 2], "density": [4, 2]})
    with pytest.raises(dg.InputError, match="no column for the station"):
        dg.run_production(save(table, tmp_path / "c.csv"))


def test_stage_columns_with_letters_and_subtotals(table, tmp_path):
    stages = {"stage_1a": 1, "stage_1b": 2, "stage_1": 3, "stage_2": 4, "stage_1+2": 7}
    path = save(table.drop(columns=["count", "cruise"]).assign(**stages), tmp_path / "s.csv")
    with pytest.warns(dg.DepmWarning, match=r"stage 1, 1\+2 is left out"):
        assert set(dg.read_stations(path)["count"]) == {7}


def test_a_total_among_size_classes(table, tmp_path):
    classes = [table.assign(size=size, count=n) for size, n in (("a", 1), ("b", 2), ("Total", 3))]
    path = save(pd.concat(classes), tmp_path / "s.csv")
    assert '--where "size!=Total"' in densities(path)[1][0]
    assert set(dg.read_stations(path, where="size!=Total")["count"]) == {3}


def test_counts_that_look_like_something_else(table, tmp_path):
    table = table.drop(columns="cruise").assign(Mac=np.linspace(0.1, 0.9, 30), raised=8, f=8)
    path = save(table, tmp_path / "s.csv")
    assert mentions(densities(path, count="Mac")[1], "'Mac' are not whole")
    assert mentions(densities(path, count="raised", factor="f")[1], "raised 8 times more")
