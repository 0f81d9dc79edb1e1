"""The position of each row of a table."""

import numpy as np
import shapely
from pyproj import CRS

from depm_geo.arrays import Flags, Floats, Geometries
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.darwin_core.datums import on_wgs84
from depm_geo.io.stations.degrees import read_degrees, reject_empty
from depm_geo.io.tables.table import Table
from depm_geo.io.values.angles import AngleStyle
from depm_geo.io.values.headers import words
from depm_geo.io.values.shapes import WKT_START, from_wkt, srids
from depm_geo.messages import listing, note, warn
from depm_geo.setting_fields import unrecorded
from depm_geo.spatial.projection import WGS84, lonlat_from_xy, parse_crs, to_wgs84


def read_positions(table: Table, needed: Flags, reading: Reading) -> tuple[Floats, CRS]:
    """(n, 2) coordinates and their CRS. Only the `needed` rows must have a position."""
    lon, lat = reading.lon, reading.lat
    given = parse_crs(reading.crs, "--crs") if reading.crs else None
    if table.layer is not None and lon is None and lat is None:
        xy, system = _from_layer(table, needed, given)
    elif lon is None and lat is None and (column := _column_of_points(table)) is not None:
        xy, system = _from_wkt(table, column, needed, given)
    elif given is not None and given.is_projected:
        xy, system = _projected(table, needed, lon, lat, given), given
    elif lon is None and not table.candidates(v.LON) and table.candidates(v.EASTING):
        raise InputError(
            f"{table.name} has eastings and northings, but no CRS.\n"
            "Give it with --crs, such as --crs EPSG:32753."
        )
    else:
        xy, system = read_degrees(table, needed, reading), given or WGS84
    if system.is_geographic:
        _check_degrees(table, xy, needed)
        if system is WGS84 and given is None and not table.has_problems():
            xy = on_wgs84(table, xy)
    else:
        lonlat = to_wgs84(system).transform(*xy.T)
        lost = needed & np.isfinite(xy).all(axis=1) & ~np.isfinite(lonlat).all(axis=0)
        table.reject(
            lost, None, f"the position does not exist in {system.name}", "Check it, and --crs."
        )
    return xy, system


def read_own_positions(
    table: Table, reading: Reading, angle_style: AngleStyle | None = None
) -> tuple[Floats, CRS]:
    """--crs is for the stations. It applies here only to a table that has no longitude column."""
    crs = reading.crs
    in_degrees = any(v.LON.tiers[0] & set(words(table.title(i))) for i in table.unused())
    if crs and (table.layer is not None or (in_degrees and parse_crs(crs, "--crs").is_projected)):
        crs = None
    if (style := unrecorded(reading).angle_style) in ("dd.mm.mm", "dd.mm.ss"):
        angle_style = style  # it is of a notation that no other could be taken for
    every_row = np.ones(len(table), dtype=bool)
    return read_positions(table, every_row, Reading(crs=crs, angle_style=angle_style))


def read_own_lonlat(table: Table, reading: Reading) -> Floats:
    """As `read_own_positions`, in (n, 2) degrees on WGS 84."""
    xy, crs = read_own_positions(table, reading)
    return lonlat_from_xy(xy, crs)


def _from_layer(table: Table, needed: Flags, given: CRS | None) -> tuple[Floats, CRS]:
    system = table.layer.crs or given
    if system is None or not (system.is_geographic or system.is_projected):
        system = given
    if system is None:
        raise InputError(
            f"{table.name} has no CRS.\nGive it with --crs (EPSG:4326 for longitude and latitude), "
            "or put the shapefile's .prj file beside it."
        )
    if given is not None and not system.equals(given, ignore_axis_order=True):
        warn(
            "own_crs",
            f"{table.name} states its own CRS, {system.name}, which is used in place of --crs.",
        )
    return _points(table, table.layer.geometry.to_numpy(), needed, None), system


def _points(table: Table, shapes: Geometries, needed: Flags, column: int | None) -> Floats:
    single = (shapely.get_num_coordinates(shapes) == 1) & (shapely.get_dimensions(shapes) == 0)
    cause = "the geometry is not one point" if column is None else "is not one point"
    table.reject(needed & ~single, column, cause, "Give each feature one point.")
    xy = np.full((len(table), 2), np.nan)
    xy[single] = shapely.get_coordinates(shapes[single])
    return xy


def _column_of_points(table: Table) -> int | None:
    """Any column of points as WKT, whatever it is called, if no other columns have positions."""
    if any(map(table.is_filled, [*table.candidates(v.LON), *table.candidates(v.EASTING)])):
        return None
    for column in [*table.candidates(v.WKT), *table.unused()]:
        cells = [str(cell) for cell in table.columns[column][:100] if cell != ""]
        if 2 * sum(bool(WKT_START.match(x)) and "point" in x.lower() for x in cells) > len(cells):
            return table.use(column, "position")
    return None


def _from_wkt(table: Table, column: int, needed: Flags, given: CRS | None) -> tuple[Floats, CRS]:
    texts = table.text(column)
    if len(codes := srids(texts)) > 1:
        cause = f"'{table.headers[column]}' has several SRIDs ({listing(sorted(codes))})"
        table.fault(cause, "Export the points in one CRS.", column)
    system = parse_crs(f"EPSG:{min(codes)}", "The SRID") if codes else given or WGS84
    return _points(table, from_wkt(texts), needed, column), system


def _projected(table: Table, needed: Flags, x: str | None, y: str | None, crs: CRS) -> Floats:
    columns = [table.require(v.EASTING, x), table.require(v.NORTHING, y)]
    xy = np.column_stack([table.numbers(column, where=needed) for column in columns])
    for axis, column in enumerate(columns):
        reject_empty(table, column, needed)
        if "km" in words(table.headers[column]):
            xy[:, axis] *= 1000 / crs.axis_info[0].unit_conversion_factor
            note(f"{table.name}: '{table.headers[column]}' is converted from kilometres.")
    known = xy[np.isfinite(xy).all(axis=1)]
    if len(known) and (np.abs(known) <= [360, 90]).all():
        table.fault(
            f"the coordinates look like degrees, but --crs is {crs.name}",
            "Leave out --crs, which describes the table; --work-crs sets the CRS of the analysis.",
        )
    return xy


def _check_degrees(table: Table, xy: Floats, needed: Flags) -> None:
    lon, lat = np.where(needed[:, None], xy, np.nan).T
    beyond = (np.abs(lat) > 90) | (lon < -180) | (lon > 360)
    if not beyond.any():
        if (lon > 180).any():
            note(f"{table.name}: longitudes run from 0 to 360.")
            xy[:, 0] -= 360 * (lon > 180)
        return
    if beyond.sum() < needed.sum() / 2:
        cause, remedy = "is not on the globe", "Look for a swapped pair or a lost decimal mark."
    elif (np.abs(lon[beyond]) <= 90).all() and (np.abs(lat[beyond]) <= 360).all():
        cause = "has a latitude beyond 90°, so longitude and latitude look swapped"
        remedy = "Exchange the headers, or name the columns with --lon and --lat."
    else:
        cause = "is not in degrees, and no projected CRS is given"
        remedy = (
            "Give the CRS of projected coordinates with --crs; for 3430.5, give --angle-style ddmm."
        )
    x, y = xy[beyond][0]
    table.reject(beyond, None, f"the position ({x:.10g}, {y:.10g}) {cause}", remedy)
