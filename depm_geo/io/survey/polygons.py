"""Reading a layer as valid, named polygons: a boundary, strata, zones, closures or a coastline."""

from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS
from shapely import Geometry

from depm_geo.arrays import Geometries
from depm_geo.constants import M2_PER_KM2
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.files import locate
from depm_geo.io.tables.reader import is_table_file, read_table
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.messages import note, warn
from depm_geo.spatial.geometry import all_repaired, polygonal, repaired, union
from depm_geo.spatial.projection import WGS84, circle


def load_polygons(
    path: str | Path, kind: str | None = None, name: str | None = None
) -> gpd.GeoDataFrame:
    """A polygon layer; with a `kind` such as "stratum" it gets a `name` column."""
    source = locate(path)
    if is_table_file(source):
        raise InputError(
            f"{source.name} is a table, but polygons are needed here.\n"
            "Give a GeoPackage, shapefile, GeoJSON or KML file, or in Python a GeoDataFrame."
        )
    table = read_table(source, [], geometry="Polygon")
    shapes, crs = layer_shapes(table)
    columns = {"name": read_names(table, kind, name)} if kind else {}
    return valid_polygons(table, shapes, crs, columns).reset_index(drop=True)


def layer_shapes(table: Table, kind: str | None = None) -> tuple[Geometries, CRS]:
    """The shape of each feature of a layer, and their CRS. A closed line is a polygon."""
    crs = _layer_crs(table)
    shapes = table.layer.geometry.to_numpy().copy()
    shapes[shapely.is_missing(shapes)] = shapely.Polygon()
    if (rings := shapely.is_closed(shapes) & (shapely.get_num_points(shapes) > 3)).any():
        note(f"{table.where(rings)}: a closed line, read as a polygon.")
        shapes[rings] = [shapely.Polygon(ring.coords) for ring in shapes[rings]]
    if kind == "closure":
        _points_as_circles(table, shapes, crs)
    return shapes, crs


def valid_polygons(
    table: Table, shapes: Geometries, crs: CRS, columns: dict[str, Any]
) -> gpd.GeoDataFrame:
    """Finish the table, and give its shapes that have any area, repaired, with their `columns`.

    A row whose shape is None is passed over. The index holds each row's place in the table.
    """
    given = ~shapely.is_missing(shapes)
    shapes = np.where(given, shapes, shapely.Polygon())
    if crs.is_geographic:
        west, _, east, _ = shapely.bounds(shapes).T
        as_read, wide = shapes.copy(), east - west > 180
        shapes[wide] = [_unwrapped(shape) for shape in shapes[wide]]
        if (moved := wide & ~shapely.equals_exact(shapes, as_read)).any():
            note(f"{table.where(moved)}: read as crossing 180°, not as going round the globe.")
    invalid = ~shapely.is_valid(shapes)
    if invalid.any():
        reason = shapely.is_valid_reason(shapes[invalid][0])
        warn(
            "polygon_repaired",
            f"{table.where(invalid)}: invalid polygon, repaired for this run ({reason}).",
        )
    shapes = all_repaired(shapes)
    if (hollow := shapely.is_empty(shapes)).all():
        table.fault("no polygon has any area", "Draw the layer again.")
    elif (hollow & given).any():
        warn(
            "not_a_polygon",
            f"{table.where(hollow & given)}: not a polygon with any area, so left out.",
        )
    table.finish()
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=crs)[~hollow]


def _points_as_circles(table: Table, shapes: np.ndarray, crs: CRS) -> None:
    """The World Database on Protected Areas gives a site with no boundary as points and an area."""
    points = (shapely.get_dimensions(shapes) == 0) & ~shapely.is_empty(shapes)
    if not points.any() or (column := table.find(v.REPORTED_AREA)) is None:
        return
    km2 = table.numbers(column, units.AREA_KM2, points)
    if not (points := points & (km2 > 0)).any():
        return
    for row in np.flatnonzero(points):
        centres = gpd.GeoSeries([shapes[row]], crs=crs).to_crs(WGS84).get_coordinates().to_numpy()
        radius_m = np.sqrt(km2[row] * M2_PER_KM2 / len(centres) / np.pi)
        circles = gpd.GeoSeries([circle(x, y, radius_m) for x, y in centres], crs=WGS84)
        shapes[row] = union(circles.to_crs(crs))
    note(
        f"{table.where(points)}: no boundary, so drawn as a circle of the km² in "
        f"{table.headers[column]}."
    )


def _layer_crs(table: Table) -> CRS:
    crs = table.layer.crs
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{table.name} has no CRS.\nPut the shapefile's .prj file beside it, or assign the CRS "
            "in your GIS and save the layer again. For a GeoDataFrame, use set_crs."
        )
    west, south, east, north = table.layer.total_bounds
    if crs.is_geographic and (max(-south, north) > 90.001 or max(-west, east) > 360.001):
        raise InputError(
            f"{table.name} is marked as longitude and latitude, but reaches ({east:g}, "
            f"{north:g}).\nAssign its true CRS, or exchange its axes, in your GIS. GeoJSON must "
            "be in WGS 84."
        )
    return crs


def _unwrapped(shape: Geometry) -> Geometry:
    """Read an edge from 179 to -179 as two degrees long."""
    parts, changed = [], False
    for part in polygonal(shape).geoms:
        step = np.abs(np.diff(shapely.get_coordinates(part.exterior)[:, 0]))
        if ((step > 180) & (step < 360)).any():
            changed = True
            part = shapely.transform(part, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
        parts.append(part)
    return union([repaired(part) for part in parts]) if changed else shape


def read_names(table: Table, kind: str, given: str | None) -> list[str]:
    """Each row's name, from the column that is `given` or recognised; or else its number."""
    field = v.NAME_FIELDS[kind]
    # "name" comes first, even beside "nombre"; KML gives every layer one, filled or not.
    exact = [i for i in table.named("name") if any(table.text(i))] if given is None else []
    column = table.use(exact[0], "name") if len(exact) == 1 else table.find(field, given)
    if column is None:
        if table.headers and len(table) > 1:
            remedy = field.flag or "your GIS, and call it name"
            warn(
                "no_name_field",
                f"{table.name} has no name field, so its rows are numbered. Choose one of "
                f"{', '.join(filter(None, table.headers))} with {remedy}.",
            )
        return [f"{kind} {number}" for number in range(1, len(table) + 1)]
    names = table.text(column) if kind == "closure" else table.labels(column)
    if (blank := np.array(names) == "").any():
        warn("polygon_unnamed", f"{table.where(blank)}: no name, so called by number.")
    return [name or f"{kind} {number}" for number, name in enumerate(names, 1)]
