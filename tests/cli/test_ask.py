"""`check --ask`, answered as a person would: by reading the choices and typing a number."""

import re
import tomllib

import numpy as np
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo.messages import collect
from tests.helpers import clean_table, save


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return clean_table(np.random.default_rng(1))


@pytest.fixture
def person(monkeypatch, capsys):
    """Knows some patterns, and types the number of the choice that fits one."""

    def knowing(*patterns):
        def typed(_):
            screen = capsys.readouterr().out
            for about, choice in patterns:
                if about in screen and (line := re.search(rf"(\d+)\. {choice}", screen)):
                    return line[1]
            raise AssertionError(screen)

        monkeypatch.setattr("sys.stdin.isatty", lambda: True)
        monkeypatch.setattr("builtins.input", typed)

    return knowing


def test_without_a_terminal_it_says_so(table, tmp_path, cli):
    status, _, err = cli("check", save(table, tmp_path / "s.csv"), "--ask")
    assert status == 2 and "terminal" in err and not (tmp_path / "survey.toml").exists()


def test_missing_roles_and_open_questions(table, tmp_path, cli, person):
    right = (table["count"] * table["depth_m"] / table["volume_m3"]).sum()
    rows = table.loc[table.index.repeat(2)].assign(tray=["a", "b"] * 30)
    rows["count"] *= np.tile([0.25, 0.75], 30)
    names = {"lon": "qa", "lat": "qb", "count": "qc", "depth_m": "qd", "volume_m3": "qe"}
    save(rows.rename(columns=names), tmp_path / "s.csv")
    (tmp_path / "survey.toml").write_text("# the user's own\n")
    person(
        ("eggs' column", "The eggs counted"),
        ("hold the eggs counted", "'qc'"),
        ("longitude", "'qa'"),
        ("latitude", "'qb'"),
        ("tow depth", "'qd'"),
        ("volume", "'qe'"),
        ("combine", rf"A tow's rows are parts.*: 30 tows, mean {right / 30:.0f} eggs"),
    )
    status, out, _ = cli("check", "s.csv", "--ask", "--coastline", "none")
    assert status == 0 and "depm-geo run survey_2.toml" in out
    assert (tmp_path / "survey.toml").read_text() == "# the user's own\n"
    assert tomllib.loads((tmp_path / "survey_2.toml").read_text("utf-8"))["combine"] == "sum"
    with collect() as messages:
        assert dg.read_stations("survey_2.toml")["density"].sum() == approx(right)
    assert not messages.warnings


def test_a_species_and_a_unit(table, tmp_path, cli, person):
    rows = table[["lon", "lat"]].assign(abundance=table["count"])
    rows = rows.loc[rows.index.repeat(2)].assign(species=["Alpha", "Beta"] * 30)
    save(rows, tmp_path / "s.csv")
    person(
        ("eggs to count", "The rows with species=Beta: 30 tows, mean"),
        ("unit", "'abundance' is eggs per 10 m²"),
    )
    assert cli("check", "s.csv", "--ask", "--coastline", "none")[0] == 0
    assert dg.read_stations("survey.toml")["density"].sum() == approx(table["count"].sum() / 10)
