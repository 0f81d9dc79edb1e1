"""Opening a GIS layer with GDAL."""

import re
import warnings
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePosixPath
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
from depm_geo.io.frames import as_cell
from depm_geo.io.tables.files import Source, check_unzipped_size, for_gdal, opening
from depm_geo.io.tables.table import Table
from depm_geo.io.values.cells import check_size
from depm_geo.messages import counted, did_you_mean, listing, note, own_warning_filters, warn

_IN_ARCHIVES = (".shp", ".gpkg", ".kml", ".geojson")
# A vertex takes at least 16 bytes on disk, and several times that once loaded.
_MOST_BYTES = {".shp": 24 * limits.LAYER_VERTICES}
_MOST_TEXT_BYTES = 150_000_000
_KML_RING = re.compile(rb"(BoundaryIs>\s*)?((?:<LinearRing\b.*?</LinearRing>\s*)+)", re.DOTALL)


@dataclass(frozen=True)
class _Layer:
    """`own` is GDAL's name for it, and `name` has its folder too if two in a zip share that."""

    dataset: str | bytes
    number: int
    own: str
    name: str
    shape: str


def read_layer(source: Source, kind: str | None) -> tuple[str, gpd.GeoDataFrame]:
    """The label and features of the layer named, or of the only one that holds `kind`.

    `kind` is "Point", "Polygon", or None for either, polygons first.
    """
    try:
        with opening(source.path), own_warning_filters(record=True) as caught:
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
        warn("gdal_message", f"{label}: GDAL reports: {message}")
    if frame.empty:
        raise InputError(f"{label} has no features.\nExport the layer again.")
    vertices = int(shapely.get_num_coordinates(frame.geometry.to_numpy()).sum())
    if vertices > limits.LAYER_VERTICES:
        raise _too_detailed(f"{label} has {vertices:,} vertices")
    crs = frame.crs.name if frame.crs else "no CRS"
    note(f"{label}: {counted(len(frame), 'feature')}, {crs}.")
    return label, frame.reset_index(drop=True).set_geometry(
        frame.geometry.force_2d().reset_index(drop=True)
    )


def _too_detailed(cause: str) -> InputError:
    return InputError(
        f"{cause}; the limit for a layer is {limits.LAYER_VERTICES:,} vertices.\n"
        "Clip it to the survey's region, or simplify it."
    )


def _datasets(source: Source) -> dict[str, str | bytes]:
    """What GDAL should open, by its path: the file, or each dataset anywhere inside a zip."""
    check_unzipped_size(source.path)
    path = source.path.resolve()
    if source.suffix == ".vrt" and re.search(rb"://|/vsi|>\s*\w{2,}:", path.read_bytes()):
        raise InputError(f"{source.name} points to a server.\nSave the layer as a local file.")
    if source.suffix not in (".zip", ".kmz"):
        _check_sizes(source, {file.name: file.stat().st_size for file in source.files()})
        rewritten = source.suffix == ".kml" and _with_rings_as_polygons(path.read_bytes())
        return {source.name: rewritten or for_gdal(path)}
    with zipfile.ZipFile(path) as archive:
        inside = _in_archive(source, archive, path.as_posix())
        for member in [] if inside else archive.infolist():  # some agencies deliver a zip of zips
            if member.filename.lower().endswith(".zip") and "__MACOSX" not in member.filename:
                with zipfile.ZipFile(archive.open(member)) as inner:
                    address = f"/vsizip/{{{path.as_posix()}}}/{member.filename}"
                    found = _in_archive(source, inner, address)
                inside |= {f"{member.filename}/{name}": each for name, each in found.items()}
    return inside or {source.name: for_gdal(path)}


def _in_archive(source: Source, archive: zipfile.ZipFile, address: str) -> dict[str, str | bytes]:
    sizes = {m.filename: m.file_size for m in archive.infolist() if "__MACOSX" not in m.filename}
    _check_sizes(source, sizes)
    return {
        name: (name.lower().endswith(".kml") and _with_rings_as_polygons(archive.read(name)))
        or f"/vsizip/{{{address}}}/{name}"
        for name in sizes
        if name.lower().endswith(_IN_ARCHIVES)
    }


def _check_sizes(source: Source, sizes: dict[str, int]) -> None:
    for name, size in sizes.items():
        suffix = "." + name.lower().rpartition(".")[2]
        is_text = suffix in (".geojson", ".json", ".kml", ".gml")
        if size > _MOST_BYTES.get(suffix, _MOST_TEXT_BYTES if is_text else limits.UNZIPPED_BYTES):
            raise _too_detailed(f"{source.name} holds {size / 1e6:,.0f} MB of features")


def _with_rings_as_polygons(kml: bytes) -> bytes | None:
    """GDAL hands over no geometry for a ring outside a polygon. None if there is no such ring."""
    polygon = rb"<Polygon><outerBoundaryIs>\g<0></outerBoundaryIs></Polygon>"
    rewritten = _KML_RING.sub(
        lambda m: m[0] if m[1] else re.sub(rb"(?s)<LinearRing\b.*?</LinearRing>", polygon, m[0]),
        kml,
    )
    return None if rewritten == kml else rewritten


def _layers(source: Source) -> list[_Layer]:
    found = [
        (dataset, number, own, PurePosixPath(path).parent, shape)
        for path, dataset in _datasets(source).items()
        for number, (own, shape) in enumerate(pyogrio.list_layers(dataset))
        if shape
    ]
    names = [own for _, _, own, _, _ in found]
    return [
        _Layer(dataset, number, own, own if names.count(own) == 1 else str(folder / own), shape)
        for dataset, number, own, folder, shape in found
    ]


def _read(source: Source, kind: str | None) -> tuple[str, gpd.GeoDataFrame]:
    if source.frame is not None:
        if kind and not _holds(source.frame, kind):
            raise InputError(f"{source.name} holds no {kind.lower()}s.\nGive a frame that does.")
        return source.name, source.frame
    if source.suffix in (".parquet", ".geoparquet"):
        return source.name, _parquet(source)
    every = layers = _layers(source)
    together = False
    if source.part is not None:
        part, names = source.part.replace("\\", "/").casefold(), [each.name for each in every]
        layers = [each for each in every if part in (each.own.casefold(), each.name.casefold())]
        together = not layers and part == "all"
        if together:
            layers = every
        elif not layers:
            raise InputError(
                f"{source.name} has no layer '{source.part}'.{did_you_mean(source.part, names)}\n"
                f"Its layers are {listing(names)}."
            )
    frames = [
        (each.name, _features(source, each))
        for each in layers
        if len(layers) == 1 or kind is None or kind in each.shape or each.shape[:7] == "Unknown"
    ]
    for wanted in [kind] if kind else ["Polygon", "Point"]:
        holding = [(name, frame) for name, frame in frames if _holds(frame, wanted)]
        names = [name for name, _ in holding]
        if len(holding) == 1:
            return f"{source.name}#{names[0]}" if len(every) > 1 else source.name, holding[0][1]
        # A KML's folders only sort its shapes, but those of stations may be different cruises.
        if holding and kind != "Point" and source.suffix in (".kml", ".kmz"):
            note(
                f"{source.name}: the folders {listing(names)} are read together. To take one "
                f"alone, add its name to the path, as in {source.name}#{names[0]}."
            )
            return source.name, pd.concat([frame for _, frame in holding], ignore_index=True)
        if holding and together:
            note(f"{source.name}: the layers {listing(names)} are read together.")
            return source.name, _joined([frame for _, frame in holding])
        if holding:
            raise InputError(
                f"{source.name} has several {wanted.lower()} layers: {listing(names)}.\nChoose one "
                f"by adding its name to the path, as in {source.name}#{names[0]}. If they are "
                f"parts of one set, give {source.name}#all."
            )
    raise InputError(
        f"{source.name} holds no {(kind or 'Polygon').lower()}s.\nGive a layer that does; "
        "lines must be converted to polygons first."
    )


def _joined(frames: list[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """In the CRS of the first. If any has none, neither has the whole."""
    if any(frame.crs is None for frame in frames):
        frames = [frame.set_crs(None, allow_override=True) for frame in frames]
    else:
        frames = [frame.to_crs(frames[0].crs) for frame in frames]
    return pd.concat(frames, ignore_index=True)


def _features(source: Source, layer: _Layer) -> gpd.GeoDataFrame:
    info = pyogrio.read_info(layer.dataset, layer=layer.number)
    check_size(source.name, info["features"], info["features"] * len(info["fields"]))
    # As text, times keep their own clock; GDAL would move those of mixed offsets to UTC.
    frame = pyogrio.read_dataframe(
        layer.dataset, layer=layer.number, on_invalid="fix", datetime_as_string=True
    )
    frame.attrs["is_shapefile"] = info["driver"] == "ESRI Shapefile"
    if info["encoding"] == "UTF-8":
        return frame
    for name in frame.select_dtypes(exclude=["number", "geometry"]):
        frame[name] = frame[name].map(_as_utf8)
    return frame.rename(columns=_as_utf8)


def _as_utf8(value: Any) -> Any:
    """A shapefile with no .cpg is read as Latin-1, but text that is valid UTF-8 is UTF-8."""
    with suppress(UnicodeError):
        return value.encode("latin-1").decode() if isinstance(value, str) else value
    return value


def _parquet(source: Source) -> gpd.GeoDataFrame:
    from pyarrow.parquet import read_metadata

    about = read_metadata(source.path)
    check_size(source.name, about.num_rows, about.num_rows * about.num_columns)
    unpacked = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    _check_sizes(source, {source.name: unpacked})
    frame = gpd.read_parquet(source.path)
    named = [name for name in frame.index.names if name and name not in frame]
    return frame.reset_index(level=named) if named else frame


def _holds(frame: gpd.GeoDataFrame, kind: str) -> bool:
    shapes = frame.geometry.to_numpy()
    if kind == "Polygon" and shapely.is_ring(shapes).any():
        return True
    dimensions = shapely.get_dimensions(shapely.get_parts(shapes))
    return bool((dimensions == (0 if kind == "Point" else 2)).any())


def layer_table(label: str, frame: gpd.GeoDataFrame, decimal: str | None = None) -> Table:
    """A layer's attributes as a table, with its features numbered from 1."""
    attributes = pd.DataFrame(frame.drop(columns=frame.geometry.name))
    columns = [list(map(as_cell, values)) for _, values in attributes.items()]
    headers = [str(name) for name in attributes]
    table = Table(label, headers, list(columns), np.arange(len(frame)) + 1, None, decimal, frame)
    if frame.attrs.get("is_shapefile"):
        table.cut = {
            i for i, header in enumerate(headers) if 10 in map(len, (header, header.encode()))
        }
    return table
