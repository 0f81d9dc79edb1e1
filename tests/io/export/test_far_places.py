"""Maps of the whole globe, places across 180°, and a NetCDF file in another program."""

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from pytest import approx
from rasterio.transform import from_origin

import depm_geo as dg
from tests.helpers import lattice, mapped, station_table, total

pytestmark = pytest.mark.usefixtures("quick")


@pytest.mark.parametrize("crs", ["ESRI:54009", "ESRI:54012", "EPSG:8857"])
@pytest.mark.parametrize("lon", [-130, 180])
def test_even_fishing_on_a_map_of_the_globe(tmp_path, crs, lon):
    """These maps are of equal area, so a closure has the same share of fishing as of water."""
    shape = {"width": 180, "height": 92, "count": 1, "dtype": "float32", "crs": crs}
    place = from_origin(-18e6, 9.2e6, 2e5, 2e5)
    with rasterio.open(tmp_path / "f.tif", "w", transform=place, **shape) as raster:
        raster.write(np.ones((92, 180), "float32"), 1)
    west = (lon - 3 + 180) % 360 - 180
    closure = gpd.GeoDataFrame(geometry=[shapely.box(west, -12, west + 2, -8)], crs=4326)
    tows = station_table(lon, -10, step=2)
    result = dg.run(
        tows, closures=closure, fishing=tmp_path / "f.tif", coastline="none", outputs="tables"
    )
    closed, water_km2 = total(result.closures), total(result.strata)["survey_area_km2"]
    # Cells that the rim of the map cuts hold as much as whole ones, or else nothing.
    share = approx(100 * closed["surveyed_area_km2"] / water_km2, rel=0.15 if lon == 180 else 0.01)
    assert closed["fishing_pct"] == share


@pytest.mark.parametrize(
    ("crs", "lon"),
    [
        ("EPSG:4326", 180),
        ("EPSG:3857", 180),
        ("EPSG:3832", 180),
        ("EPSG:32760", 180),
        ("+proj=merc +lon_0=150 +datum=WGS84", -30),
    ],
)
def test_an_out_crs_across_180_or_its_own_edge(tmp_path, crs, lon):
    result = dg.run(station_table(lon, -30), out_crs=crs, coastline="none", outputs="layers")
    result.write(tmp_path)
    for name in ("survey_area", "voronoi", "spawning_area"):
        layer, own = gpd.read_file(tmp_path / "layers.gpkg", layer=name), result.layers[name]
        assert layer.crs == crs and layer.is_valid.all()
        assert layer.to_crs(own.crs).area.sum() == approx(own.area.sum(), rel=1e-3)
        # No shape runs the long way round the globe.
        parts = layer.explode().bounds
        assert (parts["maxx"] - parts["minx"]).max() < (1 if crs == "EPSG:4326" else 1e5)


def test_gdal_places_the_netcdf(tmp_path):
    xy = lattice(6, 5, 10_000)
    surface = mapped(xy, np.where((xy == [15_000, 10_000]).all(axis=1), 90.0, 1.0)).balanced
    dg.to_xarray(surface).to_netcdf(tmp_path / "eggs.nc")
    with rasterio.open(f"NETCDF:{tmp_path / 'eggs.nc'}:density") as raster:
        assert raster.transform.almost_equals(surface.grid.transform, 1e-3)
        assert surface.crs.equals(raster.crs.to_wkt())
        rich, poor = raster.sample([(15_000, 10_000), (15_000, -10_000)])
    assert rich[0] > 50 and poor[0] < 2
