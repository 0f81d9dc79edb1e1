import socket

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import depm_geo as dg
from depm_geo.messages import report_progress
from depm_geo.planning import cruise, egg_space
from depm_geo.planning.egg_space import EggSpace
from depm_geo.planning.scenarios import published_runs
from tests.helpers import mentions, shared


@pytest.mark.parametrize("p0", [100, 150])
def test_even_spreading_recovers_p0_within_two_percent(p0):
    found = dg.simulate(surveys=100, even=True, p0=p0).tables["estimators"]
    assert found["p0_mean"].tolist() == approx([p0] * 3, rel=0.02)
    assert found["z_median"].tolist() == approx([0.58] * 3, abs=0.03)
    assert found["model"].tolist() == ["log_linear", "nls", "exposure"]


@pytest.mark.parametrize("tow", ["vertical", "oblique"])
@pytest.mark.parametrize("hours", [0.5, 3, 20, 40])
def test_a_patch_holds_all_its_eggs_whatever_the_tow(tow, hours):
    step = 4 if hours < 2 else 20
    reach = np.arange(-100 * step, 100 * step, step) + step / 2
    x, y = np.meshgrid(np.arange(-3000, 3000, step) + step / 2, reach)
    shares = egg_space.share_per_m2(EggSpace(tow=tow), x.ravel(), y.ravel(), np.full(x.size, hours))
    assert shares.sum() * step**2 == approx(1, rel=0.02)


@pytest.mark.parametrize("space", [EggSpace(), EggSpace(tow="oblique"), EggSpace(clumping=0.2)])
def test_tows_catch_the_standing_stock_on_average(space):
    _, _, count = egg_space.catch(space, np.full(10_000, 14.0), np.random.default_rng(0))
    standing = 100 * np.exp(-0.58 * np.array([12, 36]) / 24).sum()
    assert count.sum() / 10_000 / space.sampled_m2 == approx(standing, rel=0.05)


def test_the_cohorts_are_those_that_a_run_would_make():
    rng = np.random.default_rng(1)
    clock, density = rng.uniform(0, 24, 60), rng.poisson(0.3, (60, 10)).astype(float)
    tow, age, eggs = cruise.cohorts(clock, density)
    rows = pd.DataFrame({"tow": np.repeat(range(60), 10), "hour": np.repeat(clock, 10)})
    rows = rows.join(dg.age_eggs(np.tile(range(1, 11), 60), 20, "sardine"))
    theirs = dg.daily_cohorts(rows.assign(density=density.ravel()), spawning_hour=2)
    ours = np.column_stack([tow, age / 24, eggs])[density.any(axis=1)[tow]]
    assert ours == approx(theirs.to_numpy())


def test_misstaging_moves_that_share_of_the_eggs():
    one = np.zeros(1, int), np.array([17.4]), np.array([100_000])
    counts = cruise.staged(*one, 1, 0.2, np.random.default_rng(0))
    assert counts[0, 3:6] == approx([10_000, 80_000, 10_000], rel=0.03)


def test_eleven_hours_between_transects_cover_the_day_unevenly():
    six, eleven = (dg.simulate(surveys=100, transect_hours=h, p0=1) for h in (6, 11))
    assert six.tables["timetable"]["tows_pct"].between(3.5, 4.9).all()
    assert eleven.tables["timetable"]["tows_pct"].min() < 2
    assert mentions(eleven.warnings, "busiest") and not mentions(six.warnings, "busiest")


def test_the_published_table_is_copied_rightly():
    paper = pd.read_csv(shared("published/simulation_runs.csv")).drop(columns="run")
    pd.testing.assert_frame_equal(published_runs(), paper, check_dtype=False)


def test_a_survey_depends_on_its_seed_alone_even_on_a_cluster(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("depm_geo.planning.estimator_study._BATCH", 7)
    local = dg.simulate(surveys=20, seed=5).tables["ensemble"]
    with LocalCluster(
        n_workers=2, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        remote = dg.simulate(surveys=20, seed=5, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(remote.tables["ensemble"], local, check_exact=True)
    shorter = dg.simulate(surveys=9, seed=5, workers=2).tables["ensemble"]
    pd.testing.assert_frame_equal(shorter, local[:9], check_exact=True)


def test_a_cluster_that_is_lost(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("depm_geo.planning.estimator_study._BATCH", 20)
    monkeypatch.setattr("depm_geo.parallel.cluster._PATIENCE_S", 1)
    cluster = LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    )
    with (
        cluster,
        report_progress(lambda _, done: done and cluster.close()),
        pytest.raises(dg.InputError, match="was lost before the work was done"),
    ):
        dg.simulate(surveys=2000, scheduler=cluster.scheduler_address)


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr("depm_geo.parallel.cluster._PATIENCE_S", 0.5)
    with socket.socket() as closed, pytest.raises(dg.InputError, match="No Dask scheduler answers"):
        closed.bind(("127.0.0.1", 0))
        dg.simulate(surveys=2, scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}")


def test_the_command(cli, tmp_path):
    status, out, _ = cli("simulate", "--surveys", 3, "--scenarios", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "ensemble.csv")
    assert status == 0 and "Published median" in out
    assert len(table) == 48 and {"p0_true", "p0_log_linear", "p0_nls"} <= set(table)
    for flags, words in [
        ("--p0 -1", "from 0.01"),
        ("--p0 9 --scenarios", "set --p0"),
        ("--tow up", "oblique"),
    ]:
        status, _, err = cli("simulate", *flags.split(), "--out", tmp_path)
        assert status == 2 and words in err
