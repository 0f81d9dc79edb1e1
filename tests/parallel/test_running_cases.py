"""A run behaves inside other programs, and on machines that lack something."""

import errno
import multiprocessing
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest
from loky.backend.synchronize import SemLock
from threadpoolctl import threadpool_info

import depm_geo as dg
from depm_geo.parallel import map_in_processes, using_cores
from tests.helpers import ROOT, mentions

CASES = ROOT / "tests" / "cases" / "running"
QUICK = {"by": "year", "cell_size": 3000, "replicates": 0, "coastline": "none", "outputs": "tables"}


def areas(file="two.csv", workers=2):
    return dg.run(CASES / file, workers=workers, **QUICK).strata["spawning_area_km2"].tolist()


def workers_alive():
    children = psutil.Process().children()
    running = [each for each in children if each.status() != psutil.STATUS_ZOMBIE]
    return [each for each in running if "popen_loky" in " ".join(each.cmdline())]


@pytest.fixture(scope="module")
def in_turn():
    return areas(workers=1)


def test_a_series_runs_in_a_daemon_as_in_a_multiprocessing_pool(monkeypatch, in_turn):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert areas() == in_turn


def test_a_series_runs_in_a_program_with_python_built_in(monkeypatch, in_turn):
    monkeypatch.setattr(sys, "executable", "C:/ArcGIS/bin/ArcGISPro.exe")
    monkeypatch.setattr("loky.ProcessPoolExecutor", None)  # it would start that program again
    assert areas() == in_turn


def test_with_no_semaphores_the_work_is_done_in_turn(monkeypatch, in_turn):
    def read_only(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(SemLock, "__init__", read_only)
    result = dg.run(CASES / "two.csv", workers=2, **QUICK)
    assert result.strata["spawning_area_km2"].tolist() == in_turn
    assert mentions(result.notes, "Read-only file system", "in turn")


def test_two_series_in_threads_each_own_their_workers(in_turn):
    before, environment = workers_alive(), dict(os.environ)
    with ThreadPoolExecutor(2) as threads:
        short, long = threads.map(areas, ["two.csv", "series.csv"])
    assert short == in_turn and len(long) == 10
    assert dict(os.environ) == environment
    assert workers_alive() == before


def test_blas_has_one_thread_until_the_last_run_ends():
    code = """
from contextlib import ExitStack
import scipy.linalg
from threadpoolctl import threadpool_info, threadpool_limits
from depm_geo.parallel.blas import single_threaded_blas
threadpool_limits(2, "blas")
first, second = ExitStack(), ExitStack()
first.enter_context(single_threaded_blas())
second.enter_context(single_threaded_blas())
for run in (first, second):
    run.close()
    print(max(each["num_threads"] for each in threadpool_info()))
"""
    if not threadpool_info():
        pytest.skip("this BLAS cannot be controlled")
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["1", "2"]


@pytest.mark.skipif(sys.platform == "win32", reason="a venv's python.exe is only a launcher there")
def test_a_worker_that_is_ended_is_explained():
    before = workers_alive()

    def end_itself(_):
        psutil.Process().terminate()
        time.sleep(30)

    with pytest.raises(dg.InputError, match="worker process was ended.* memory"), using_cores(2):
        list(map_in_processes(end_itself, [1, 2]))
    assert workers_alive() == before


def test_no_script_beside_the_survey_is_run(tmp_path, in_turn):
    shutil.copy(CASES / "two.csv", tmp_path)
    for name in ("select", "signal", "tempfile", "statistics"):
        (tmp_path / f"{name}.py").write_text('open("ran.txt", "a").write(__name__)\n')
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in QUICK.items()]
    command = [sys.executable, "-m", "depm_geo", "run", "two.csv", "--workers=2", "--out=out"]
    done = subprocess.run([*command, *flags], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "in turn" not in done.stderr
    assert not (tmp_path / "ran.txt").exists()
    found = pd.read_csv(tmp_path / "out" / "strata.csv")["spawning_area_km2"]
    assert found.tolist() == pytest.approx(in_turn)


def test_a_result_may_take_long_to_come_from_a_cluster(monkeypatch, in_turn):
    import asyncio

    from distributed import Client, LocalCluster

    gather, downloads = Client._gather_remote, []

    async def slowly(*arguments, **options):
        downloads.append(arguments)
        assert len(downloads) < 5, "the download is started again and again"
        await asyncio.sleep(1.1 if len(downloads) == 1 else 0)
        return await gather(*arguments, **options)

    monkeypatch.setattr(Client, "_gather_remote", slowly)
    with LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp://", host="127.0.0.1",
        dashboard_address=None,
    ) as cluster:  # fmt: skip
        result = dg.run(CASES / "two.csv", scheduler=cluster.scheduler_address, **QUICK)
    assert result.strata["spawning_area_km2"].tolist() == in_turn
    assert len(downloads) == 2  # one for each survey


def test_workers_lost_between_a_task_and_its_download_are_an_error(monkeypatch):
    from types import SimpleNamespace

    from depm_geo.parallel.cluster import Cluster

    monkeypatch.setattr("depm_geo.parallel.cluster._WORKERS_S", 0)
    finished = SimpleNamespace(done=lambda: True, result=lambda: time.sleep(5))
    with pytest.raises(ConnectionError, match="no workers are left"):
        Cluster(SimpleNamespace(nthreads=dict), "nowhere").result(finished)
