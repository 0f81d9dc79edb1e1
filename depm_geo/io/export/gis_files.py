"""Writing GIS layers and the raster.

GDAL does not always report a full disk. So files are built in memory and written by Python where
the format allows it, and read back where it does not.
"""

import errno
import io
import shutil
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from rasterio.io import MemoryFile

from depm_geo.arrays import Floats
from depm_geo.glossary import shapefile_name
from depm_geo.io.export.package_labels import label_package
from depm_geo.io.export.table_files import write_csv
from depm_geo.io.export.temporary_files import blaming_the_temporary_folder, temporary_folder
from depm_geo.messages import listing, note, own_warning_filters, warn
from depm_geo.spatial.projection import OWN_NAME, exported, parse_crs, to_lonlat
from depm_geo.surfaces.kriged import Raster, Surface

NO_DATA = -9999.0
KML_VERTICES = 30_000  # in one ring; Google Earth is reported not to draw many more


def write_layers(
    layers: Mapping[str, gpd.GeoDataFrame],
    folder: Path,
    formats: Sequence[str],
    stem: str = "layers",
    styles: Mapping[str, str] | None = None,
    batches: Iterable[Mapping[str, gpd.GeoDataFrame]] | None = None,
    out_crs: str | None = None,
    land: gpd.GeoDataFrame | None = None,
) -> None:
    """Write a GeoPackage with its QGIS `styles`, and a folder of files for each extra format.

    Any `batches` are the same layers a part at a time, so that they need not fit in memory.
    Any `land` goes into the GeoPackage alone.
    """
    crs = None if out_crs is None else parse_crs(out_crs, "--out-crs")
    parts = chain(batches or [layers], [] if land is None else [{"land": land}])
    # pyogrio cannot write to every path, such as one with a "!", so the files are made elsewhere.
    failure = "The layers cannot be made"
    with temporary_folder(failure) as place:
        with blaming_the_temporary_folder(failure):
            _write_package(parts, styles, crs, place / f"{stem}.gpkg")
            if formats:
                _write_other_formats(layers, formats, crs, place, stem)
        _copy_files(place, folder)


def _write_package(
    batches: Iterable[Mapping[str, gpd.GeoDataFrame]],
    styles: Mapping[str, str] | None,
    crs: CRS | None,
    path: Path,
) -> None:
    # Version 1.2 opens without a warning in the GDAL of older QGIS and ArcGIS releases.
    options = {"dataset_options": {"VERSION": "1.2"}}
    counts: Counter[str] = Counter()
    fields: dict[str, pd.DataFrame] = {}
    for batch in batches:
        for name, layer in batch.items():
            if len(layer) or name not in fields:
                more = name in fields
                _write_checked(
                    exported(layer, crs), path, name, counts[name], append=more, **options
                )
                counts[name] += len(layer)
                fields[name] = pd.DataFrame(columns=layer.columns)
    if styles:
        _write_styles(styles, path)
    if fields:
        label_package(path, fields)


def _write_other_formats(
    layers: Mapping[str, gpd.GeoDataFrame],
    formats: Sequence[str],
    crs: CRS | None,
    folder: Path,
    stem: str,
) -> None:
    """A folder for each format. That of shapefiles also has a table of their short field names."""
    fields = []
    for name, layer in layers.items():
        fields += [(name, field) for field in layer if field != "geometry"]
        for kind in formats:
            (folder / kind).mkdir(exist_ok=True)
            own_crs = None if kind in ("geojson", "kml") else crs  # those are always in WGS 84
            _WRITERS[kind](exported(layer, own_crs), folder / kind / f"{name}.{kind}")
    if "shp" in formats:
        names = pd.DataFrame(fields, columns=["layer", "field"])
        names["shapefile_field"] = names["field"].map(shapefile_name)
        prefix = "" if stem == "layers" else f"{stem}_"
        write_csv(names, folder / "shp" / f"{prefix}field_names.csv")


def _copy_files(source: Path, target: Path) -> None:
    """`shutil.copytree` would also copy permissions, which some network drives refuse."""
    for file in source.rglob("*"):
        if file.is_file():
            copy = target / file.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)


class _Remembered(CRS):
    """pyogrio looks up every layer's EPSG code, which for a CRS of our own takes 0.2 s to fail."""

    @cache  # noqa: B019
    def to_epsg(self, min_confidence: int = 70) -> int | None:
        return None if self.name.startswith(OWN_NAME) else super().to_epsg(min_confidence)


def _write(layer: gpd.GeoDataFrame, target: Path | io.BytesIO, name: str, **options: Any) -> None:
    points = len(layer) > 0 and bool((layer.geom_type == "Point").all())
    shapes = np.where(layer.is_empty, None, layer.geometry.to_numpy())
    pyogrio.write_dataframe(
        layer.set_geometry(shapes, crs=_Remembered(layer.crs)),
        target,
        layer=name,
        geometry_type="Point" if points else "MultiPolygon",
        promote_to_multi=not points,
        **options,
    )


def _write_checked(
    layer: gpd.GeoDataFrame, path: Path, name: str, before: int = 0, **options: Any
) -> None:
    """`before` is the number of features that are there already."""
    try:
        _write(layer, path, name, **options)
        written = pyogrio.read_dataframe(path, layer=name, columns=[], skip_features=before)
    except (DataSourceError, DataLayerError) as error:
        raise _unwritten(path, error) from error
    vertices = [shapely.get_num_coordinates(f.geometry.to_numpy()).sum() for f in (layer, written)]
    if len(written) != len(layer) or vertices[0] != vertices[1] or written.crs is None:
        raise OSError(errno.EIO, f"{path.name} was written only in part")


def _unwritten(path: Path, error: Exception) -> OSError:
    """GDAL's own message may quote a whole SQL statement, and ends with the cause."""
    cause = str(error).rpartition("failed: ")[2].strip(" .\n")
    return OSError(errno.EIO, f"{path.name} could not be written ({cause[-200:]})")


def _write_styles(styles: Mapping[str, str], path: Path) -> None:
    """The table in which QGIS looks for each layer's default style."""
    names = list(styles)
    table = pd.DataFrame(
        {"f_table_catalog": "", "f_table_schema": "", "f_table_name": names}
        | {"f_geometry_column": "geom", "styleName": names, "styleQML": list(styles.values())}
        | {"styleSLD": "", "useAsDefault": True, "description": "", "owner": "", "ui": ""}
        | {"update_time": pd.Series(pd.NaT, range(len(names)), "datetime64[ms]")}
    )
    try:
        pyogrio.write_dataframe(table, path, layer="layer_styles", layer_options={"FID": "id"})
        whole = pyogrio.read_info(path, layer="layer_styles")["features"] == len(table)
    except (DataSourceError, DataLayerError) as error:
        raise _unwritten(path, error) from error
    if not whole:
        raise OSError(errno.EIO, f"{path.name} was written only in part")


def _shapefile(layer: gpd.GeoDataFrame, path: Path) -> None:
    short = layer.rename(columns=shapefile_name)
    if long := [field for field in short if len(field) > 10]:
        raise RuntimeError(f"columns.py declares no short name for {long}")
    # ArcGIS shows an empty number in a shapefile as 0, so a text field says which are empty.
    if (empty := short.select_dtypes("number").isna()).any(axis=None):
        short["no_value"] = [listing(empty.columns[row], 15) for row in empty.to_numpy()]
    for field in short.select_dtypes(exclude=["number", "geometry"]):
        if any(len(str(text).encode()) > 254 for text in short[field]):
            warn(
                "text_cut",
                f"shp/{path.name}: text in '{field}' is cut to 254 bytes, the format's limit.",
            )
    with own_warning_filters():
        # Large numbers lose only trailing decimals beyond a double's precision.
        warnings.filterwarnings("ignore", "Value .* (not successfully written|has been truncated)")
        _write_checked(short, path, path.stem, encoding="UTF-8")


def _geojson(layer: gpd.GeoDataFrame, path: Path) -> None:
    options = {"RFC7946": "YES", "COORDINATE_PRECISION": "10"}
    _write(
        to_lonlat(layer), buffer := io.BytesIO(), path.stem, driver="GeoJSON", layer_options=options
    )
    path.write_bytes(buffer.getvalue())


def _kml(layer: gpd.GeoDataFrame, path: Path) -> None:
    labels = layer.filter(["station", "closure", "zone", "stratum", "band"])
    names = (
        labels.iloc[:, 0]
        if labels.shape[1]
        else [f"{path.stem} {i + 1}" for i in range(len(layer))]
    )
    lonlat = _thinned(to_lonlat(layer), f"kml/{path.name}")
    lonlat.insert(0, "Name", pd.Series(names, index=layer.index, dtype=object))
    # The driver takes the second field as the description, which viewers show as HTML.
    lonlat.insert(1, "Description", pd.Series("", index=layer.index, dtype=object))
    _write(lonlat, buffer := io.BytesIO(), path.stem, driver="KML")
    path.write_bytes(buffer.getvalue())


def _thinned(lonlat: gpd.GeoDataFrame, label: str) -> gpd.GeoDataFrame:
    """Simplified no more than it takes for every ring to be drawn."""

    def too_long(shape: shapely.Geometry) -> bool:
        rings = shapely.get_rings(shapely.get_parts(shape))
        return bool((shapely.get_num_points(rings) > KML_VERTICES).any())

    whole = lonlat.geometry.to_numpy()
    shapes, most = whole.copy(), 0.0
    for row in np.flatnonzero(shapely.get_num_coordinates(whole) > KML_VERTICES):
        degrees = 1e-7
        while too_long(shapes[row]) and (degrees := 2 * degrees) < 1:
            shapes[row], most = shapely.simplify(whole[row], degrees), max(most, degrees)
    if most:
        note(
            f"{label}: rings of over {KML_VERTICES:,} vertices are simplified, by at most "
            f"{most:.1g}°, so that Google Earth can draw them."
        )
    return lonlat.set_geometry(shapes, crs=lonlat.crs)


def _parquet(layer: gpd.GeoDataFrame, path: Path) -> None:
    layer.to_parquet(path, index=False)


_WRITERS = {"shp": _shapefile, "geojson": _geojson, "kml": _kml, "parquet": _parquet}


def write_density(surface: Surface, path: Path, unit: str = "eggs/m2") -> None:
    """Density, never negative, and its kriging standard deviation."""
    assert surface.sd is not None
    density = np.maximum(surface.values, 0, dtype=np.float32)
    bands = {"egg density": density, "kriging standard deviation": surface.sd}
    write_raster(surface, bands, unit, path)


def write_raster(surface: Raster, named: Mapping[str, Floats], unit: str, path: Path) -> None:
    """A cloud-optimised GeoTIFF of bands on the surface's grid, blank outside its area."""
    bands = np.stack(list(named.values()), dtype=np.float32)
    bands[np.isnan(bands) | ~surface.grid.mask(surface.area)] = NO_DATA
    height, width = surface.grid.shape
    with MemoryFile() as memory:
        with memory.open(
            driver="COG",
            width=width,
            height=height,
            count=len(bands),
            dtype="float32",
            crs=surface.crs.to_wkt(),
            transform=surface.grid.transform,
            nodata=NO_DATA,
            compress="deflate",
            overview_resampling="average",
        ) as raster:
            raster.write(bands)
            raster.descriptions = tuple(named)
            raster.units = (unit,) * len(bands)
        path.write_bytes(memory.read())
