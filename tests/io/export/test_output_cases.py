"""Results stay true in Excel, a GIS and Google Earth, also after a rerun."""

import os
import subprocess
import sys
import time

import geopandas as gpd
import pytest
import rasterio
import shapely
from pytest import approx

import depm_geo as dg
from depm_geo.io.export.gis_files import KML_VERTICES, write_layers
from depm_geo.pipeline.planned_files import planned_files
from depm_geo.settings.loading import load_request
from tests.helpers import ROOT, mentions, polygons

CASES = ROOT / "tests" / "cases" / "outputs"
pytestmark = pytest.mark.usefixtures("quick")


def test_accents_get_the_mark_that_excel_needs(tmp_path):
    case = CASES / "csv-excel-accents"
    dg.run(case / "s.csv", strata=case / "edge.geojson").write(tmp_path)
    assert (tmp_path / "strata.csv").read_text(encoding="utf-8").startswith("\ufeffstratum,")
    assert (tmp_path / "variogram.csv").read_bytes().isascii()


def test_an_edited_shapefile_is_kept_whole(tmp_path):
    result = dg.run(CASES / "edited-shapefile/stations.csv", formats="shp")
    result.write(tmp_path)
    cells = gpd.read_file(tmp_path / "shp/voronoi.shp")
    cells.assign(density=7.0).to_file(tmp_path / "mine.shp")
    (tmp_path / "mine.dbf").replace(tmp_path / "shp/voronoi.dbf")
    with pytest.warns(dg.DepmWarning, match="voronoi.edited.shp"):
        result.write(tmp_path)
    kept = gpd.read_file(tmp_path / "shp/voronoi.edited.shp")
    assert set(kept["density"]) == {7} and kept.crs == cells.crs
    assert kept.geometry.geom_equals(cells.geometry).all()


def test_a_ring_too_long_for_google_earth(tmp_path):
    circle = shapely.Point(0, 0).buffer(20_000, quad_segs=10_000)
    write_layers({"closures": polygons(big=circle)}, tmp_path, ["kml"])
    drawn = gpd.read_file(tmp_path / "kml/closures.kml")
    assert 1000 < shapely.get_num_coordinates(drawn.geometry[0]) <= KML_VERTICES
    assert drawn.to_crs(6933).area[0] == approx(circle.area, rel=1e-5)
    assert shapely.get_num_coordinates(gpd.read_file(tmp_path / "layers.gpkg").geometry[0]) > 40_000


def test_a_clash_is_refused_before_the_work(tmp_path):
    (tmp_path / "strata.csv").write_text("mine")
    path = CASES / "late-refusal/stations.csv"
    findings = dg.check(path, out=tmp_path, coastline="none")
    assert mentions(findings["message"][findings["level"] == "error"], "already holds strata.csv")
    with pytest.raises(dg.InputError, match="already holds strata.csv"):
        dg.run(path, out=tmp_path)


def test_the_files_that_are_planned_are_written(demo_toml, demo_out):
    for name in planned_files("run", load_request(demo_toml, {}).settings):
        assert (demo_out / name).exists()


WORKERS = """
import os, time
from depm_geo.parallel import map_in_processes, using_cores
def work(_):
    print(os.getpid(), flush=True)
    time.sleep(60)
with using_cores(2):
    list(map_in_processes(work, [1, 2]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_workers_end_with_their_parent():
    def is_alive(pid):
        try:
            return (ROOT / f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
        except OSError:
            return False

    with subprocess.Popen([sys.executable, "-c", WORKERS], stdout=subprocess.PIPE) as parent:
        workers = [int(parent.stdout.readline()) for _ in range(2)]
        parent.kill()
    assert os.getpid() not in workers and parent.pid not in workers
    for _ in range(300):
        time.sleep(0.1 * any(map(is_alive, workers)))
    assert not any(map(is_alive, workers))


def test_a_shapefile_says_which_numbers_are_empty(tmp_path):
    case = CASES / "shapefile-null"
    dg.run(case / "s.csv", closures=case / "cl.geojson", formats="shp").write(tmp_path)
    closures = gpd.read_file(tmp_path / "shp/closures.shp")
    unknown = closures["no_value"].fillna("").str.split(", ").map(lambda names: "eggs" in names)
    assert unknown.any() and unknown.tolist() == (closures["srvyd_km2"] == 0).tolist()


def test_a_rerun_removes_the_old_pyramids_statistics_and_indexes(tmp_path):
    case = CASES / "stale-sidecars"
    dg.run(case / "first.csv", formats="shp").write(tmp_path)
    with rasterio.open(tmp_path / "egg_density.tif") as raster:
        first = raster.stats(indexes=1)[0].max
    made = ["egg_density.tif.aux.xml", "egg_density.tif.ovr", "shp/stations.qix", "shp/voronoi.sbn"]
    for name in (*made[1:], "mine.tif.ovr"):
        (tmp_path / name).write_text("of the first survey")
    assert (tmp_path / made[0]).exists()
    dg.run(case / "second.csv", formats="shp").write(tmp_path)
    assert [name for name in (*made, "mine.tif.ovr") if (tmp_path / name).exists()] == [
        "mine.tif.ovr"
    ]
    with rasterio.open(tmp_path / "egg_density.tif") as raster:
        assert raster.stats(indexes=1)[0].max == approx(10 * first, rel=0.05)
