"""Results appear whole or not at all, and nothing else in the folder is harmed."""

import errno
import json
import subprocess
import sys
from pathlib import Path

import pyogrio
import pytest
from filelock import FileLock

import depm_geo
from depm_geo import DepmWarning, InputError
from depm_geo.io.export.folder import WORKSPACE, publish
from tests.helpers import ROOT

pytestmark = pytest.mark.usefixtures("quick")


def writer(text, names=("a.csv", "b.csv", "shp/c.shp")):
    def write(folder):
        for name in names:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        return {}

    return write


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and WORKSPACE not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def earlier(tmp_path):
    publish(tmp_path, "run.json", writer("old"))
    (tmp_path / "notes.txt").write_text("mine")
    return contents(tmp_path)


def test_a_rerun_leaves_no_stale_layer(stations_csv, tmp_path):
    (tmp_path / "c.csv").write_text("name,lon,lat,radius_km\nA,-130,-40,5\n")
    depm_geo.run(stations_csv, closures=tmp_path / "c.csv", formats="kml").write(tmp_path)
    depm_geo.run(stations_csv).write(tmp_path)
    assert "closures" not in pyogrio.list_layers(tmp_path / "layers.gpkg")
    assert not [name for name in ("closures.csv", "kml", WORKSPACE) if (tmp_path / name).exists()]
    assert stations_csv.exists()
    assert (tmp_path / "c.csv").exists()


def test_an_input_is_never_overwritten(stations_csv, tmp_path):
    (tmp_path / "closures.csv").write_text("name,lon,lat,radius_km\nA,-130,-40,5\n")
    before = contents(tmp_path)
    with pytest.raises(InputError, match="closures.csv .* reads as input"):
        depm_geo.run(stations_csv, closures=tmp_path / "closures.csv").write(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["a.csv", "run.json"])
def test_a_foreign_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        publish(tmp_path, "run.json", writer("new"))
    assert contents(tmp_path) == {name: b"mine"}


def test_an_edited_result_is_kept(tmp_path, earlier):
    (tmp_path / "a.csv").write_text("edited")
    with pytest.warns(DepmWarning, match="a.edited.csv"):
        publish(tmp_path, "run.json", writer("new"))
    assert (tmp_path / "a.edited.csv").read_text() == "edited"


def test_a_record_cannot_point_outside_its_folder(tmp_path):
    out, other = tmp_path / "out", tmp_path / "other.txt"
    other.write_text("mine")
    out.mkdir()
    (out / "run.json").write_text(
        json.dumps({"format_version": 1, "outputs": {"../other.txt": "", str(other): ""}})
    )
    publish(out, "run.json", writer("new"))
    assert other.read_text() == "mine"


@pytest.mark.parametrize("failing_move", range(9))
def test_a_locked_file_leaves_the_earlier_results(tmp_path, earlier, monkeypatch, failing_move):
    """Windows refuses to move a file that Excel has open."""
    replace, moves = Path.replace, iter(range(99))

    def locked(source, target):
        if next(moves) == failing_move:
            raise PermissionError(errno.EACCES, "The file is in use", str(source))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="Close the files in Excel"):
        publish(tmp_path, "run.json", writer("new"))
    assert contents(tmp_path) == earlier
    assert not (tmp_path / WORKSPACE).exists()


def test_two_runs_cannot_write_at_once(tmp_path, earlier):
    (tmp_path / WORKSPACE).mkdir()
    with FileLock(tmp_path / WORKSPACE / "lock"), pytest.raises(InputError, match="Another run"):
        publish(tmp_path, "run.json", writer("new"))
    assert contents(tmp_path) == earlier


DIE_AT_MOVE = """
import os, sys
from pathlib import Path
from depm_geo.io.export.folder import publish
replace, moves = Path.replace, iter(range(99))
def move(source, target):
    replace(source, target)
    if next(moves) == int(sys.argv[2]):
        os._exit(9)
def write(folder):
    for name in ("a.csv", "d.csv"):
        (folder / name).write_text("new")
    return {}
Path.replace = move
publish(Path(sys.argv[1]), "run.json", write)
"""


@pytest.mark.parametrize("move", range(8))
def test_a_kill_between_any_two_moves(tmp_path, earlier, move):
    assert (
        subprocess.run(
            [sys.executable, "-c", DIE_AT_MOVE, tmp_path, str(move)], cwd=ROOT
        ).returncode
        == 9
    )
    finished = (tmp_path / "run.json").exists()
    assert finished == (move == 7)
    assert not {b"old", b"new"} <= set(contents(tmp_path).values())
    with pytest.raises(ZeroDivisionError):  # the next run puts things right before its own work
        publish(tmp_path, "run.json", lambda _: 1 / 0)
    if finished:
        assert set(contents(tmp_path)) == {"a.csv", "d.csv", "notes.txt", "run.json"}
    else:
        assert contents(tmp_path) == earlier


def command(*arguments, before=""):
    code = f"{before}\nimport sys; from depm_geo.cli import main; sys.exit(main())"
    quickly = ["--replicates", "0", "--cell-size", "2000", "--workers", "1"]
    return [sys.executable, "-c", code, *map(str, arguments), *quickly]


def test_killing_a_run_while_it_writes(stations_csv, tmp_path, cli):
    out = tmp_path / "out"
    cli("run", stations_csv, "--out", out)
    before = contents(out)
    quick = ["--replicates", 0, "--cell-size", 2000, "--outputs", "layers"]
    pause = (
        "import time, depm_geo.results.raster_files as r\n"
        "r.write_density = lambda *_: (print('writing', flush=True), time.sleep(60))"
    )
    arguments = command("run", stations_csv, "--out", out, "--threshold", 5, *quick, before=pause)
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "writing\n"
        process.kill()
    assert (out / WORKSPACE / "new" / "layers.gpkg").exists()
    assert contents(out) == before
    assert cli("run", stations_csv, "--out", out)[0] == 0
    assert set(contents(out)) == set(before) and not (out / WORKSPACE).exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
@pytest.mark.parametrize("size", [300, 120_000])
def test_a_full_disk(stations_csv, tmp_path, cli, size):
    out = tmp_path / "out"
    cli("run", stations_csv, "--out", out)
    before = contents(out)
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}))"
    done = subprocess.run(
        command("run", stations_csv, "--out", out, before=limit), capture_output=True, text=True
    )
    assert done.returncode == 2, done.stderr
    assert "Earlier results are kept" in done.stderr
    assert "Traceback" not in done.stderr
    assert contents(out) == before
