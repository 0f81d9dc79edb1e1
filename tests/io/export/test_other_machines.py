"""Writing results under the rules of Windows, which are imitated, and with no temporary room."""

import errno
import gc
import os
import sqlite3
import stat
import sys
import tempfile
from contextlib import closing
from pathlib import Path, PureWindowsPath

import openpyxl
import pandas as pd
import psutil
import pyogrio
import pytest
from pyogrio.errors import DataLayerError

import depm_geo as dg
from depm_geo.io.export.folder import WORKSPACE
from depm_geo.io.export.table_files import write_xlsx
from depm_geo.qgis.plugin.addresses import sqlite_address
from tests.helpers import ROOT

pytestmark = pytest.mark.usefixtures("quick")
CASES = ROOT / "tests" / "cases" / "running"


def run(threshold=0.5, outputs="tables", file="one.csv", **more):
    quick = {"cell_size": 3000, "coastline": "none"}
    return dg.run(CASES / file, threshold=threshold, outputs=outputs, **quick, **more)


def area_in(folder):
    return pd.read_csv(folder / "strata.csv")["spawning_area_km2"].iloc[-1]


@pytest.fixture
def windows(monkeypatch):
    """An open file can be neither moved nor deleted. A read-only one can be moved, but neither
    deleted nor replaced. Gives the set of names that a virus scanner keeps from being deleted."""
    unlink, replace, scanned = os.unlink, os.replace, set()

    def refuse_if_open(path):
        if os.path.realpath(path) in {each.path for each in psutil.Process().open_files()}:
            raise PermissionError(errno.EACCES, "It is being used by another process", str(path))

    def refuse_if_read_only(path, dir_fd=None):
        if not os.stat(path, dir_fd=dir_fd).st_mode & stat.S_IWRITE:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))

    def windows_unlink(path, *, dir_fd=None):
        refuse_if_read_only(path, dir_fd)
        if dir_fd is None:
            refuse_if_open(path)
        if Path(path).name in scanned:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        unlink(path, dir_fd=dir_fd)

    def windows_replace(source, target):
        refuse_if_open(source)
        if Path(target).exists():
            refuse_if_open(target)
            refuse_if_read_only(target)
        replace(source, target)

    monkeypatch.setattr(os, "unlink", windows_unlink)
    monkeypatch.setattr(os, "replace", windows_replace)
    return scanned


def test_a_read_only_result_is_replaced_and_blocks_nothing(windows, tmp_path):
    run().write(tmp_path)
    (tmp_path / "strata.csv").chmod(stat.S_IREAD)
    second = run(threshold=5)
    for _ in range(2):
        second.write(tmp_path)
        assert area_in(tmp_path) == pytest.approx(second.strata["spawning_area_km2"].iloc[-1])
        assert not (tmp_path / WORKSPACE).exists()


def test_an_old_file_that_cannot_be_deleted_is_never_put_back(windows, tmp_path):
    run().write(tmp_path)
    windows.add("strata.csv")
    for threshold in (5, 2):
        result = run(threshold)
        result.write(tmp_path)
        assert area_in(tmp_path) == pytest.approx(result.strata["spawning_area_km2"].iloc[-1])
    windows.clear()
    result.write(tmp_path)
    assert not (tmp_path / WORKSPACE).exists() and not list(tmp_path.glob("*edited*"))


def test_a_result_that_is_open_keeps_all_the_earlier_ones(windows, tmp_path):
    run().write(tmp_path)
    before = area_in(tmp_path)
    with (tmp_path / "variogram.csv").open(), pytest.raises(dg.InputError, match="variogram.csv"):
        run(threshold=5).write(tmp_path)
    assert area_in(tmp_path) == before and not (tmp_path / WORKSPACE).exists()


@pytest.mark.parametrize("series", [{}, {"file": "two.csv", "by": "year"}])
def test_no_file_is_still_open_when_it_is_moved(windows, tmp_path, monkeypatch, series):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    result = run(outputs="tables,layers", formats="shp,parquet", **series)
    for _ in range(2):
        files = result.write(tmp_path / "out")
    assert all(file.is_file() for file in files)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


@pytest.mark.skipif(sys.platform == "win32", reason="there //tmp is a server")
def test_the_plugin_opens_a_package_on_a_network_share(tmp_path):
    """On Linux //tmp/x is /tmp/x, so a local folder can stand for the share \\\\tmp\\x."""
    with closing(sqlite3.connect(tmp_path / "a #1.gpkg")) as database:
        database.execute("CREATE TABLE gpkg_contents (table_name)")
    on_share = PureWindowsPath(f"/{tmp_path}/a #1.gpkg")
    assert on_share.drive.startswith("\\\\")
    with closing(sqlite3.connect(sqlite_address(on_share), uri=True)) as database:
        assert database.execute("SELECT name FROM sqlite_master").fetchall() == [("gpkg_contents",)]
    assert sqlite_address(PureWindowsPath("C:/a b/x.gpkg")) == "file:///C:/a%20b/x.gpkg?immutable=1"


@pytest.mark.parametrize("outputs", ["tables", "layers"])
def test_a_full_temporary_folder_is_named_and_left_empty(tmp_path, monkeypatch, outputs):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    def full_for_gdal(*_, **__):
        raise DataLayerError("sqlite3_exec(CREATE TABLE x (a)) failed: database or disk is full")

    (tiny := tmp_path / "tiny").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tiny))
    monkeypatch.setattr("xlsxwriter.packager.Packager._write_styles_file", full)
    monkeypatch.setattr(pyogrio, "write_dataframe", full_for_gdal)
    with pytest.raises(dg.InputError) as raised:
        run(outputs=outputs).write(tmp_path / "out")
    said = str(raised.value)
    assert f"temporary folder {tiny}" in said and "TMPDIR" in said
    assert "--out" not in said and "CREATE" not in said
    assert list(tiny.iterdir()) == []

    gc.collect()  # what other tests left
    unraisable = []  # Python prints these as tracebacks
    monkeypatch.setattr(sys, "unraisablehook", unraisable.append)
    del raised
    gc.collect()
    assert unraisable == []


def test_a_name_that_looks_like_rich_text_stays_text(tmp_path):
    write_xlsx({"strata": pd.DataFrame({"stratum": ["<r>A & B</r>"]})}, tmp_path / "x.xlsx", [])
    assert openpyxl.load_workbook(tmp_path / "x.xlsx")["strata"]["A2"].value == "<r>A & B</r>"
