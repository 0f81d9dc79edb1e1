import json
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
import rasterio
import shapely
from pyproj import CRS, Transformer
from pytest import approx

import depm_geo
from tests.helpers import polygons, save, station_table, total

LAYERS = [
    "stations",
    "survey_area",
    "voronoi",
    "spawning_area",
    "density_bands",
    "strata",
    "closures",
]
needs_gdal = pytest.mark.skipif(
    not shutil.which("ogrinfo"), reason="GDAL's command-line tools are not installed"
)


def gdal(*arguments):
    done = subprocess.run(
        [str(a) for a in arguments], capture_output=True, encoding="utf-8", check=True
    )
    assert done.stderr == ""
    return done.stdout


def path_of(folder, kind, layer):
    return folder / "layers.gpkg" if kind == "gpkg" else folder / kind / f"{layer}.{kind}"


@needs_gdal
@pytest.mark.parametrize("kind", ["gpkg", "shp", "geojson", "kml"])
def test_ogrinfo_finds_the_right_crs_and_areas(demo, demo_out, kind):
    for name in LAYERS:
        path, layer = path_of(demo_out, kind, name), demo.layers[name]
        report = gdal("ogrinfo", "-ro", "-geom=YES", path, name)
        crs = CRS(re.search(r"WKT:\n(.*?)\nData axis", report, re.DOTALL)[1])
        wkt = re.findall(r"(?m)^  ((?:MULTI)?(?:POLYGON|POINT) .*)$", report)
        shapes = gpd.GeoSeries.from_wkt(wkt, crs=crs).to_crs(layer.crs)
        assert crs.is_geographic == (kind in ("geojson", "kml"))
        assert shapes.area.tolist() == approx(layer.area.tolist(), rel=1e-4, abs=1)
        assert shapes.total_bounds == approx(layer.total_bounds, abs=0.5)


@needs_gdal
def test_gdalinfo_finds_a_cloud_optimised_raster(demo, demo_out):
    info = json.loads(gdal("gdalinfo", "-json", demo_out / "egg_density.tif"))
    assert info["metadata"]["IMAGE_STRUCTURE"]["LAYOUT"] == "COG"
    assert CRS(info["coordinateSystem"]["wkt"]).equals(demo.layers["strata"].crs)
    assert [band["noDataValue"] for band in info["bands"]] == [-9999, -9999]


def test_the_raster_agrees_with_the_table(demo, demo_out):
    with rasterio.open(demo_out / "egg_density.tif") as raster:
        density, cell_m2 = raster.read(1, masked=True), raster.res[0] ** 2
    row = total(demo.strata)
    assert density.min() == 0
    assert density.count() * cell_m2 / 1e6 == approx(row["survey_area_km2"], rel=0.005)
    assert density.sum() * cell_m2 == approx(row["total_eggs"], rel=0.005)


@pytest.mark.usefixtures("quick")
def test_an_off_centre_hot_spot_is_where_it_belongs(tmp_path):
    table = station_table(n=8, m=8).assign(density=0.0)
    table.loc[9, "density"] = 100
    depm_geo.run(
        save(table, tmp_path / "s.csv"), variogram="spherical:0,1,20000", cell_size=300
    ).write(tmp_path / "out")
    with rasterio.open(tmp_path / "out/egg_density.tif") as raster:
        xy = Transformer.from_crs(4326, raster.crs, always_xy=True).transform(
            table["lon"], table["lat"]
        )
        density, sd = np.array(list(raster.sample(zip(*xy, strict=True)))).T
    assert density.tolist() == approx(table["density"].tolist(), abs=3)
    assert sd.max() < 0.2


def test_geopackage_parquet_and_csv_hold_the_same(demo, demo_out):
    assert list(pyogrio.list_layers(demo_out / "layers.gpkg")[:, 0]) == [
        *LAYERS,
        "land",
        "layer_styles",
    ]
    table = pd.read_csv(demo_out / "strata.csv")
    pd.testing.assert_frame_equal(table, demo.strata, rtol=1e-14)
    for layer in (
        gpd.read_file(demo_out / "layers.gpkg", layer="strata"),
        gpd.read_parquet(demo_out / "parquet/strata.parquet"),
    ):
        assert layer.crs.equals(demo.layers["strata"].crs)
        assert (layer.area / 1e6).tolist() == approx(table["survey_area_km2"][:-1].tolist())


def test_shapefile_fields_follow_the_table_beside_them(demo, demo_out):
    names = pd.read_csv(demo_out / "shp/field_names.csv").query("layer == 'strata'")
    layer = gpd.read_file(demo_out / "shp/strata.shp")
    for field, short in zip(names["field"][1:], names["shapefile_field"][1:], strict=True):
        assert layer[short].tolist() == approx(demo.strata[field][:-1].tolist(), rel=1e-12)


def test_geojson_follows_rfc_7946(demo_out):
    content = json.loads((demo_out / "geojson/closures.geojson").read_text(encoding="utf-8"))
    ring = shapely.geometry.shape(content["features"][0]["geometry"]).geoms[0].exterior
    assert "crs" not in content
    assert ring.is_ccw
    assert ring.centroid.coords[0] == approx((137.66, -33.30), abs=0.001)


@pytest.mark.usefixtures("no_replicates")
def test_names_stay_text_everywhere(tmp_path):
    names = ["=1+1", "<b>Año</b>", "@SUM(A1)", "$x^$", "-5"]
    shapes = {
        name: shapely.Point(-130.2 + i / 10, -40).buffer(0.03) for i, name in enumerate(names)
    }
    polygons(4326, **shapes).to_file(tmp_path / "c.geojson")
    # GeoPackage would take a field named fid as its key, and these repeat.
    stations = save(station_table().assign(fid=1), tmp_path / "s.csv")
    out = tmp_path / "out"
    depm_geo.run(
        stations, closures=tmp_path / "c.geojson", formats="kml,shp", cell_size=1000
    ).write(out)
    assert pd.read_csv(out / "closures.csv")["closure"][:5].tolist() == [
        "'=1+1",
        "<b>Año</b>",
        "'@SUM(A1)",
        "$x^$",
        "-5",
    ]
    cells = openpyxl.load_workbook(out / "results.xlsx")["closures"]["A"][1:6]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    assert [
        e.text for e in ET.parse(out / "kml/closures.kml").findall(".//{*}Placemark/{*}name")
    ] == names
    assert gpd.read_file(out / "shp/closures.shp")["closure"].tolist() == names
    assert len(gpd.read_file(out / "layers.gpkg", layer="stations")) == 30


def test_kml_attributes_are_under_their_own_names(demo, demo_out):
    for name in ("stations", "strata"):
        mark = ET.parse(demo_out / f"kml/{name}.kml").find(".//{*}Placemark")
        written = {data.get("name"): data.text for data in mark.findall(".//{*}SimpleData")}
        for field, value in demo.layers[name].drop(columns="geometry").iloc[0].items():
            assert (
                written[field] == value
                if isinstance(value, str)
                else float(written[field]) == approx(value)
            )


def test_the_workbook_shows_units_and_keeps_full_precision(demo, demo_out):
    book = openpyxl.load_workbook(demo_out / "results.xlsx")
    cell = book["strata"]["D2"]
    assert (book["strata"]["D1"].value, cell.number_format) == ("survey_area_km2", '#,##0" km²"')
    assert cell.value == approx(demo.strata["survey_area_km2"][0], rel=1e-14)
    explained = [row[:4] for row in book["columns"].values]
    assert ("production", "p0_lo", "P0, 95% low", "eggs/m²/day") in explained
    assert [row[0] for row in book["warnings"].values][1:] == demo.warnings


def test_every_layer_and_raster_has_a_style_that_fits_it(demo, demo_out):
    styles = pyogrio.read_dataframe(demo_out / "layers.gpkg", layer="layer_styles")
    assert styles["f_table_name"].tolist() == [*LAYERS, "land"] and styles["useAsDefault"].all()
    for name, text in zip(LAYERS, styles["styleQML"], strict=False):
        layer = pd.DataFrame(demo.layers[name].drop(columns="geometry"))
        rules = [rule.get("filter") for rule in ET.fromstring(text).iter("rule")]
        caught = [layer.eval(rule.replace('"', "").replace(" = ", " == ")) for rule in rules]
        assert not rules or (sum(caught) == 1).all()
    for raster in demo_out.glob("*.tif"):
        assert len(ET.parse(raster.with_suffix(".qml")).findall(".//item")) > 3
