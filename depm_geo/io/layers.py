"""Opening a GIS layer with GDAL."""

import datetime as dt
import re
import warnings
import zipfile
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from shapely.errors import GEOSException

from depm_geo import limits
from depm_geo.errors import InputError
from depm_geo.io.cells import Cell, check_size
from depm_geo.io.files import Source, check_unzipped_size, reading
from depm_geo.io.table import Table
from depm_geo.messages import counted, did_you_mean, listing, note, warn

_IN_ARCHIVES = (".shp", ".gpkg", ".kml", ".geojson")
# A vertex takes at least 16 bytes on disk, and several times that once loaded.
_MOST_BYTES = {".shp": 24 * limits.LAYER_VERTICES}
_MOST_TEXT_BYTES = 150_000_000


def read_layer(source: Source, kind: str | None) -> tuple[str, gpd.GeoDataFrame]:
    """The label and features of the layer named, or of the only one that holds `kind`.

    `kind` is "Point", "Polygon", or None for either, polygons first.
    """
    try:
        with reading(source.path), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            label, frame = _read(source, kind)
    except InputError:
        raise
    except (
        DataSourceError,
        DataLayerError,
        GEOSException,
        ValueError,
        zipfile.BadZipFile,
    ) as error:
        reason = str(error).split(";")[0].split(" Set SHAPE")[0]
        raise InputError(
            f"{source.name} cannot be read as a GIS layer ({reason}).\nSave it as a GeoPackage, "
            "GeoJSON, KML, or a shapefile with its .shx, .dbf and .prj files."
        ) from None
    for message in dict.fromkeys(str(w.message) for w in caught if w.category is RuntimeWarning):
        warn(f"{label}: GDAL reports: {message}")
    if frame.empty:
        raise InputError(f"{label} has no features.\nExport the layer again.")
    vertices = int(shapely.get_num_coordinates(frame.geometry.to_numpy()).sum())
    if vertices > limits.LAYER_VERTICES:
        raise _too_detailed(f"{label} has {vertices:,} vertices")
    crs = frame.crs.name if frame.crs else "no CRS"
    note(f"{label}: {counted(len(frame), 'feature')}, {crs}.")
    return label, frame.reset_index(drop=True).set_geometry(
        frame.geometry.force_2d().to_numpy(), crs=frame.crs
    )


def _too_detailed(cause: str) -> InputError:
    return InputError(
        f"{cause}; the limit for a layer is {limits.LAYER_VERTICES:,} vertices.\n"
        "Clip it to the survey's region, or simplify it."
    )


def _datasets(source: Source) -> list[str]:
    """What GDAL should open: the file, or each dataset anywhere inside a zip."""
    check_unzipped_size(source.path)
    path = source.path.resolve()
    if source.suffix == ".vrt" and re.search(rb"://|/vsi|>\s*\w{2,}:", path.read_bytes()):
        raise InputError(f"{source.name} points to a server.\nSave the layer as a local file.")
    sizes = {file.name: file.stat().st_size for file in source.files()}
    datasets = [str(path)]
    if source.suffix in (".zip", ".kmz"):
        with zipfile.ZipFile(path) as archive:
            sizes = {
                m.filename: m.file_size for m in archive.infolist() if "__MACOSX" not in m.filename
            }
        inside = [name for name in sizes if name.lower().endswith(_IN_ARCHIVES)]
        datasets = [f"/vsizip/{{{path.as_posix()}}}/{name}" for name in inside] or datasets
    for name, size in sizes.items():
        suffix = "." + name.lower().rpartition(".")[2]
        is_text = suffix in (".geojson", ".json", ".kml", ".gml")
        if size > _MOST_BYTES.get(suffix, _MOST_TEXT_BYTES if is_text else limits.UNZIPPED_BYTES):
            raise _too_detailed(f"{source.name} holds {size / 1e6:,.0f} MB of features")
    return datasets


def _read(source: Source, kind: str | None) -> tuple[str, gpd.GeoDataFrame]:
    datasets = _datasets(source)
    if source.suffix in (".parquet", ".geoparquet"):
        return source.name, gpd.read_parquet(source.path)
    layers = [(d, name, shape) for d in datasets for name, shape in pyogrio.list_layers(d) if shape]
    names = [name for _, name, _ in layers]
    if source.part is not None:
        layers = [layer for layer in layers if layer[1].casefold() == source.part.casefold()]
        if not layers:
            raise InputError(
                f"{source.name} has no layer '{source.part}'.{did_you_mean(source.part, names)}\n"
                f"Its layers are {listing(names)}."
            )
    frames = []
    for dataset, name, shape in layers:
        if len(layers) == 1 or kind is None or kind in shape or shape.startswith("Unknown"):
            info = pyogrio.read_info(dataset, layer=name)
            check_size(source.name, info["features"], info["features"] * len(info["fields"]))
            frames.append((name, pyogrio.read_dataframe(dataset, layer=name, on_invalid="fix")))
    for wanted in [kind] if kind else ["Polygon", "Point"]:
        holding = [(name, frame) for name, frame in frames if _holds(frame, wanted)]
        if len(holding) > 1:
            raise InputError(
                f"{source.name} has several {wanted.lower()} layers: "
                f"{listing(n for n, _ in holding)}.\nChoose one by adding its name to the path, "
                f"as in {source.name}#{holding[0][0]}."
            )
        if holding:
            name, frame = holding[0]
            return f"{source.name}#{name}" if len(names) > 1 else source.name, frame
    raise InputError(
        f"{source.name} holds no {(kind or 'Polygon').lower()}s.\nGive a layer that does; "
        "lines must be converted to polygons first."
    )


def _holds(frame: gpd.GeoDataFrame, kind: str) -> bool:
    parts = shapely.get_parts(frame.geometry.to_numpy())
    return bool((shapely.get_dimensions(parts) == (0 if kind == "Point" else 2)).any())


def layer_table(label: str, frame: gpd.GeoDataFrame, decimal: str | None = None) -> Table:
    """A layer's attributes as a table, with its features numbered from 1."""
    attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    columns = [[_cell(value) for value in attributes[name]] for name in attributes]
    headers = [str(name) for name in attributes]
    return Table(label, headers, list(columns), np.arange(len(frame)) + 1, None, decimal, frame)


def _cell(value: Any) -> Cell:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, dt.datetime):
        return pd.Timestamp(value).to_pydatetime()
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()
