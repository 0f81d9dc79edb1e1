"""The ledger adds up, its worked tow is true arithmetic, and its alarms fire when they should."""

import json
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo.messages import collect
from tests.helpers import assumed, clean_table, densities, mentions, offered_toml, save


def ledger_of(path, **settings):
    with collect() as said:
        tows = dg.read_stations(path, **settings)
    (ledger,) = said.reading.ledgers
    assert sum(step.rows for step in ledger.steps) == ledger.tows == len(tows)
    assert sum(step.eggs for step in ledger.steps) == approx(ledger.eggs_used)
    assert ledger.total_density == approx(tows["density"].sum())
    return ledger


@pytest.fixture
def table():
    return clean_table(np.random.default_rng(1))


def test_every_step_by_hand(tmp_path):
    (tmp_path / "hauls.csv").write_text(
        "haul,ship,lon,lat,depth,volume\n"
        "1,A,1,1,50,10\n2,A,1,2,50,10\n3,A,1,3,50,10\n4,A,1,4,50,\n5,B,1,5,50,10\n6,A,1,6,50,10\n"
    )
    (tmp_path / "eggs.csv").write_text(
        "haul,species,stage,count\n"
        "1,cod,1,100\n1,cod,2,40\n1,cod,3,9\n1,ling,1,7\n2,ling,1,5\n4,cod,1,2\n5,cod,1,30\n"
        "6,cod,2,0\n"
    )
    choices = {"where": ["species=cod", "ship=A"], "stages": "1,2"}
    ledger = ledger_of(tmp_path / "eggs.csv", tows=tmp_path / "hauls.csv", **choices)
    assert [step[1:] for step in ledger.steps] == [
        ("", 8, 193),
        ("ship", -1, -30),
        ("species", -2, -12),
        ("stage", -1, -9),
        ("volume", -1, -2),
        ("stage", -1, 0),  # the two stages of haul 1
        ("haul", 1, 0),  # haul 3 has no row
        ("species", 1, 0),  # and haul 2 only ling
    ]
    assert (ledger.tows, ledger.tows_with_eggs, ledger.zeros_made) == (4, 1, 2)
    assert ledger.worked_tow[-1] == "  (100 + 40) eggs × 50 m ÷ 10 m³ = 700 eggs/m²"


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"f": 4, "p": 0.5}, {"factor": "f", "fraction": "p", "net_efficiency": 0.8}),
        ({}, {"surfaces": "count,depth_m"}),
        ({"shf": 3.3}, {"haul_factor": "shf"}),
        ({"n_100m3": range(30)}, {"density": "n_100m3"}),
        ({"temperature": 12}, {"stage_duration": "mackerel"}),
        ({"revs": 700}, {"define": "volume = revs * 0.03"}),
        ({"stage_1": range(30), "stage_2": 3, "unstaged": 5}, {"stages": "1", "ignore": "count"}),
    ],
)
def test_the_worked_tow_is_true_arithmetic(table, tmp_path, columns, settings):
    path = save(table.assign(**columns), tmp_path / "s.csv")
    results = []
    for line in (x for x in ledger_of(path, **settings).worked_tow if " eggs" in x and " = " in x):
        left, right = line.split(" = ")
        value = float(left.split()[0])
        for sign, number in re.findall(r"([×÷]) ([\d.]+)", left):
            value = value * float(number) if sign == "×" else value / float(number)
        assert value == approx(float(right.split()[0]), rel=1e-3)
        results.append(value)
    assert sum(results) == approx(densities(path, **settings)[0].max(), rel=1e-3)


@pytest.mark.usefixtures("quick")
def test_it_is_in_check_the_report_and_the_record(table, tmp_path, cli):
    path, eggs = save(table, tmp_path / "s.csv"), table["count"].sum()
    assert re.search(rf"used, as tows +30 +{eggs:,}\n", cli("check", path)[1])
    dg.run(path).write(tmp_path / "out")
    (stored,) = json.loads((tmp_path / "out" / "run.json").read_text(encoding="utf-8"))["ledgers"]
    assert stored["steps"] == [{"step": "read", "column": "", "rows": 30, "eggs": eggs}]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert f"<td>30</td><td>{eggs:,}</td>" in page and stored["worked_tow"][-1] in page


def test_losing_many_eggs_is_an_error_unless_asked_for(table, tmp_path):
    richest = table["count"].idxmax()
    path = save(table.assign(volume_m3=table["volume_m3"].drop(richest)), tmp_path / "s.csv")
    share = table["count"].max() / table["count"].sum()
    found, said = densities(path)
    assert found is None and mentions(said, f"row {richest + 2}", f"{share:.1%}", '"volume_m3!="')
    found, said = densities(path, where="volume_m3!=")
    assert len(found) == 29 and not said


def test_losing_only_tows_with_eggs_is_an_error_if_it_is_no_chance(table, tmp_path):
    table = table.assign(count=[10_000, *[1] * 9, *[0] * 20], raising_factor=1.0)
    for blanks, is_read in ((1, True), (6, False)):
        table.loc[1:blanks, "raising_factor"] = np.nan
        found, said = densities(save(table, tmp_path / "s.csv"))
        assert (found is not None) == is_read and mentions(said, "raising_factor is empty")


def test_a_loss_stops_only_its_own_survey(table, tmp_path, quick):
    table = pd.concat([table.assign(cruise="A"), table.assign(cruise="B")], ignore_index=True)
    table.loc[table["count"][30:].idxmax(), "depth_m"] = np.nan
    result = dg.run(save(table, tmp_path / "s.csv"), by="cruise")
    assert set(result.strata["survey"]) == {"A"}
    assert mentions(result.warnings, "Survey B", "depth_m is empty")


def test_a_few_empty_tows_of_one_ship_are_no_alarm(table, tmp_path):
    ships = np.where(table.index.isin(table.index[table["count"] == 0][:2]), "B", "A")
    tows = save(table.drop(columns="count").assign(ship=ships), tmp_path / "tows.csv")
    eggs = save(table.loc[table["count"] > 0, ["station", "count"]], tmp_path / "eggs.csv")
    assert densities(eggs, tows=tows)[1] == []


@pytest.mark.parametrize(("codes", "header"), [("EL", "Type"), (["huevo", "larva"], "fase")])
def test_codes_that_part_eggs_from_larvae(table, tmp_path, codes, header):
    both = pd.concat([table.assign(**{header: code}) for code in codes], ignore_index=True)
    both.loc[30:, "count"] *= 3
    path = save(both, tmp_path / "s.csv")
    effect, readings = assumed(path, "larvae_counted")
    assert effect == approx(0.5) and readings[1]["where"] == (f"{header}={codes[0]}",)
    found, said = densities(path, column=f"life_stage={header}", where=f"{header}={codes[0]}")
    assert len(found) == 30 and not said


def test_a_day_in_the_laboratory_makes_no_tows_of_other_species(table, tmp_path):
    rows = [
        table.assign(species="Alpha", lab_day="Mon"),
        table[:3].assign(species="Alpha", lab_day="Tue", count=1),
        table[:20].assign(species="Beta", lab_day="Mon"),
        table[20:].assign(species="Beta", lab_day="Wed"),
    ]
    found, said = densities(save(pd.concat(rows), tmp_path / "s.csv"), where="species=Alpha")
    assert len(found) == 33 and mentions(said, "'lab_day'", "30 tows", "--combine sum")


def test_numbers_of_records_are_not_stations(table, tmp_path):
    both = pd.concat([table.assign(species=name) for name in ("Alpha", "Beta")])
    both = both.drop(columns="station").assign(id=range(60))
    found, said = densities(save(both, tmp_path / "s.csv"), where="species=Alpha")
    assert len(found) == 30 and mentions(said, "'id' differs in every row")


def test_a_species_with_no_eggs_is_not_averaged_in(table, tmp_path):
    both = pd.concat([table.assign(species="Alpha"), table.assign(species="Beta", count=0)])
    found, said = densities(save(both, tmp_path / "s.csv"))
    assert found.equals(densities(save(table, tmp_path / "t.csv"))[0]) and not said


def test_counts_beside_the_density_of_another_species(table, tmp_path):
    found, said = densities(save(table.assign(sprat_eggs_m2=range(30)), tmp_path / "s.csv"))
    assert found.equals(densities(save(table, tmp_path / "t.csv"))[0])
    assert mentions(said, "--density sprat_eggs_m2")


def test_the_tables_own_densities_confirm_or_contradict(table, tmp_path):
    own = (10 * table["count"] * table["depth_m"] / table["volume_m3"]).round()
    path = save(table.assign(N_10m2=own), tmp_path / "s.csv")
    assert ledger_of(path).confirmed_by == ["N_10m2"] and not densities(path)[1]
    effect, readings = assumed(path, "own_figures_differ", count="count", depth="depth_m (ft)")
    assert effect == approx(1 / 0.3048 - 1, rel=0.01) and readings[1]["density"] == "N_10m2"


def test_a_guess_is_live_only_if_the_table_bears_it_out(table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = table.assign(split=np.resize([1, 2, 8], 30)).rename(columns={"depth_m": "max_depth"})
    table["wire_depth"] = table["max_depth"] * np.resize([1.2, 1.5], 30)
    own = table["count"] * table["split"] * table["max_depth"] / table["volume_m3"]

    def live(frame, **settings):
        toml = offered_toml(save(frame, tmp_path / "s.csv"), tmp_path, **settings)
        found = tomllib.loads(toml.read_text(encoding="utf-8"))
        return {
            name: found[name] for name in ("depth", "factor") if name in set(found) - {*settings}
        }

    assert live(table) == {}
    assert live(table.assign(N_m2=own), count="count", factor="split") == {"depth": "max_depth"}
    assert live(table.assign(N_m2=own), count="count", depth="max_depth") == {"factor": "split"}


def test_unstaged_eggs_go_to_the_stages_of_their_tow(tmp_path):
    (tmp_path / "s.csv").write_text(
        "station,lon,lat,stage,eggs_m2\n"
        "A,1,1,1,6\nA,1,1,2,2\nA,1,1,unstaged,4\nB,1,2,2,4\nB,1,2,unstaged,1\nC,1,3,unstaged,8\n"
    )
    assert densities(tmp_path / "s.csv")[0].tolist() == approx([12, 5, 8])
    # C has no staged eggs, and half of those in the other tows are of stage 1.
    assert densities(tmp_path / "s.csv", stages="1")[0].tolist() == approx([9, 0, 4])
    assert ledger_of(tmp_path / "s.csv", stages="1").eggs_used == approx(13)


def test_layers_that_do_not_fill_their_tow(table, tmp_path):
    table = table.drop(columns="depth_m")
    nets = [table.assign(min_depth=a, depth=b) for a, b in ((0, 20), (20, 50), (50, 100))]
    moved = [net.assign(lon=net["lon"] + 0.001 * n) for n, net in enumerate(nets)]
    found, said = densities(save(pd.concat(moved), tmp_path / "s.csv"))
    assert found.sum() == approx((100 * table["count"] / table["volume_m3"]).sum()) and not said
    nameless = save(pd.concat(moved).drop(columns="station"), tmp_path / "s.csv")
    assert mentions(densities(nameless)[1], "'min_depth'", "--station")


def test_one_net_that_closes_below_the_surface(table, tmp_path):
    path = save(table.assign(depth_m=100, min_depth=40), tmp_path / "s.csv")
    effect, readings = assumed(path, "nets_below_surface")
    assert effect == approx(0.4) and "define" in readings[1]
