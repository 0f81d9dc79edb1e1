"""Input beyond each limit is refused, by a process that may use 2 GB."""

import multiprocessing
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
import shapely

from depm_geo import InputError, limits, read_stations
from tests.helpers import points, polygons, save, station_table
from tests.io.tables.capped import run_capped

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")


@pytest.fixture
def refusal(tmp_path):
    # Each process is forked from one that has only made the imports, which take most of the time.
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.io.tables.capped"])

    def run(*arguments, saying="limit"):
        words = ["run", *map(str, arguments), "--out", str(tmp_path / "out")]
        process = context.Process(target=run_capped, args=(words, tmp_path / "stderr"))
        process.start()
        process.join()
        error = (tmp_path / "stderr").read_text(encoding="utf-8")
        assert process.exitcode == 2, error
        assert saying in error
        return error

    return run


def test_rows(tmp_path, refusal):
    (tmp_path / "s.csv").write_text("lon,lat,density\n" + "1.5,2.5,30\n" * 3 * limits.TABLE_ROWS)
    assert "500,000 rows" in refusal(tmp_path / "s.csv")


def test_cells(tmp_path, refusal):
    (tmp_path / "s.csv").write_text("lon,lat,density\n" + ("1," * 5000 + "\n") * 2100)
    assert "10,000,000 cells" in refusal(tmp_path / "s.csv")


def test_cells_of_a_sparse_workbook(tmp_path, refusal):
    book = openpyxl.Workbook()
    book.active.append(["lon", "lat", "density"])
    book.active["XFD1"] = "stray"
    for _ in range(1000):
        book.active.append([1, 2, 3])
    book.save(tmp_path / "s.xlsx")
    assert "cells" in refusal(tmp_path / "s.xlsx")


def test_file_size(tmp_path, refusal):
    with (tmp_path / "s.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    assert "100 MB" in refusal(tmp_path / "s.csv")


def test_unzipped_size(tmp_path, refusal):
    path = tmp_path / "s"
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("doc.kml", "w") as member,
    ):
        for _ in range(limits.UNZIPPED_BYTES // 10**7 + 1):
            member.write(bytes(10**7))
    for ending in (".xlsx", ".zip", ".kmz"):
        path = path.rename(path.with_suffix(ending))
        assert "unzips to 510 MB" in refusal(path)


@pytest.mark.parametrize("name", ["c.geojson", "c.kml"])
def test_size_of_a_text_layer(stations_csv, tmp_path, refusal, name):
    with (tmp_path / name).open("wb") as file:
        file.truncate(151_000_000)
    assert "holds 151 MB" in refusal(stations_csv, "--closures", tmp_path / name)


def test_vertices(stations_csv, tmp_path, refusal):
    angle = np.linspace(0, 6.28, limits.LAYER_VERTICES + 10)
    ring = shapely.Polygon(np.column_stack([np.cos(angle) - 130, np.sin(angle) - 40]))
    polygons(4326, a=ring).to_file(tmp_path / "c.gpkg")
    assert "vertices" in refusal(stations_csv, "--closures", tmp_path / "c.gpkg")


def test_positions(tmp_path, refusal):
    path = save(station_table(n=400, m=400, step=0.01), tmp_path / "s.csv")
    assert "160,000 positions" in refusal(path)


def test_raster_cells_name_the_likely_mistake(stations_csv, refusal):
    assert "for 1 km, give 1000" in refusal(stations_csv, "--cell-size", 1)


@pytest.mark.parametrize(
    "flags", [["--neighbours", "all"], ["--neighbours", 900], ["--by", "station"]]
)
def test_stations_in_one_system_and_surveys(tmp_path, refusal, flags):
    assert refusal(save(station_table(n=75, m=70, step=0.01), tmp_path / "s.csv"), *flags)


def test_positions_for_pykrige(tmp_path, refusal):
    path = save(station_table(n=75, m=70, step=0.01), tmp_path / "s.csv")
    assert "not 5,250" in refusal(path, "--engine", "pykrige", saying="at most 5,000 positions")


def test_draws(stations_csv, refusal):
    assert "limit of 200,000" in refusal(stations_csv, "--draws", limits.DRAWS + 1)


def test_one_endless_line(tmp_path, refusal):
    (tmp_path / "s.csv").write_text("lon,lat,density\n" + "12," * 30_000_000)
    assert "row 2: the line is beyond" in refusal(tmp_path / "s.csv")


def test_rows_of_a_parquet_file(tmp_path):
    rows = limits.TABLE_ROWS + 1
    points(np.zeros((rows, 2))).to_parquet(tmp_path / "s.parquet")
    with pytest.raises(InputError, match="500,000 rows"):
        read_stations(tmp_path / "s.parquet")
