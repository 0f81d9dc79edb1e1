"""Closures as a regulation writes them: circles, boxes, lists of corners, or WKT.

An edge runs straight in longitude and latitude, so one between corners that share either follows
a meridian or a parallel.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from depm_geo.arrays import Floats, Geometries
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.coordinates import read_own_positions
from depm_geo.io.stations.degrees import read_angles
from depm_geo.io.survey.polygons import read_names
from depm_geo.io.tables.table import Table
from depm_geo.io.values import numbers, units
from depm_geo.io.values.angles import AngleStyle, Axis, from_packed
from depm_geo.io.values.shapes import from_wkt, srids
from depm_geo.messages import UNMEASURED, counted, note, warn
from depm_geo.setting_fields import unrecorded
from depm_geo.spatial.projection import WGS84, circle, lonlat_from_xy, parse_crs

_AXES: list[Axis] = ["longitude", "longitude", "latitude", "latitude"]  # of the four sides


class Written(NamedTuple):
    """A shape and a name for each row. A closure of several rows has its shape in the first."""

    shapes: Geometries
    crs: CRS
    names: list[str]


def read_written_shapes(table: Table, name: str | None, reading: Reading) -> Written:
    """In whichever form the table's columns show."""
    if table.candidates(v.RADIUS):
        return _circles(table, name, reading)
    if table.layer is None and table.candidates(v.WKT):
        return _well_known_text(table, name, reading)
    if table.layer is None and all(map(table.candidates, v.SIDES)):
        names = read_names(table, "closure", name)
        return Written(read_boxes(table, reading), WGS84, names)
    return _corner_lists(table, name, reading)


def fill_down_corners(table: Table, name: str | None, columns: list[int]) -> None:
    """In a list of corners, give every row of a closure its name and its cells of these columns.

    A regulation often writes them only beside the first corner.
    """
    is_other_form = any(map(table.candidates, (v.RADIUS, v.WKT)))
    if table.layer is not None or is_other_form or all(map(table.candidates, v.SIDES)):
        return
    names = table.named(name) if name else table.candidates(v.NAME_FIELDS["closure"])
    if len(names) != 1:
        return
    closure = pd.Series(table.text(names[0])).replace("", None).ffill().fillna("closure 1")
    for column in {*names, *columns}:
        cells = pd.Series(table.columns[column], dtype=object).mask(table.blanks(column))
        table.columns[column] = cells.groupby(closure).ffill().fillna("").tolist()


def _circles(table: Table, name: str | None, reading: Reading) -> Written:
    xy, crs = read_own_positions(table, reading)
    column = table.require(v.RADIUS)
    table.require_unit(column, v.RADIUS, units.DISTANCE_KM)
    radius_km = table.numbers(column, units.DISTANCE_KM)
    bad = table.blanks(column) | (radius_km <= 0) | (radius_km > 1000)
    table.reject(bad, column, "is not above 0 and at most 1,000 km", "Enter each closure's radius.")
    names = read_names(table, "closure", name)
    _stop_at_problems(table)
    lon, lat = lonlat_from_xy(xy, crs).T
    circles = [circle(x, y, 1000 * km) for x, y, km in zip(lon, lat, radius_km, strict=True)]
    return Written(np.array(circles, dtype=object), WGS84, names)


def _well_known_text(table: Table, name: str | None, reading: Reading) -> Written:
    column = table.require(v.WKT)
    shapes, codes = from_wkt(table.text(column)), srids(table.text(column)) - {"4326"}
    table.reject(
        shapely.get_dimensions(shapes) < 2,
        column,
        "is not a closed polygon",
        "Write it as POLYGON ((-29.7 40.2, -29.3 40.2, -29.3 40.6, -29.7 40.2)), longitude first.",
    )
    west, south, east, north = shapely.bounds(shapes).T
    off_the_globe = (west < -180) | (east > 360) | (south < -90) | (north > 90)
    crs = WGS84
    if codes:
        cause = f"'{table.headers[column]}' is in EPSG:{min(codes)}"
        table.fault(cause, "Export it in EPSG:4326, or as a GIS layer.", column)
    elif off_the_globe.any() and reading.crs and parse_crs(reading.crs, "--crs").is_projected:
        crs = parse_crs(reading.crs, "--crs")
    else:
        remedy = "Give longitude and then latitude, or the CRS of eastings and northings in --crs."
        table.reject(off_the_globe, column, "is not on the globe", remedy)
    names = read_names(table, "closure", name)
    _stop_at_problems(table)
    return Written(shapes, crs, names)


def read_boxes(table: Table, reading: Reading) -> Geometries:
    """Each row's box, in degrees."""
    columns = [table.require(side) for side in v.SIDES]
    style, every_row = _angle_style(table, columns, reading), np.ones(len(table), dtype=bool)
    sides, dotted = [], unrecorded(reading).angle_style
    for column, axis in zip(columns, _AXES, strict=True):
        degrees = from_packed(
            read_angles(table, column, axis, every_row, style=dotted), style or "decimal"
        )
        beyond = ~(np.abs(degrees) <= (90 if axis == "latitude" else 360)) & ~table.blanks(column)
        table.reject(beyond, column, f"is not a {axis}", "Give degrees, such as 29°42' W.")
        sides.append(degrees)
    west, east, south, north = sides
    crosses_180 = west - east > 180
    east = np.where(crosses_180, east + 360, east)
    remedy = "Give west and south of 0° a minus sign, or the letters W and S."
    table.reject(west >= east, None, "the west side is not west of the east side", remedy)
    table.reject(south >= north, None, "the south side is not south of the north side", remedy)
    _stop_at_problems(table)
    return shapely.box(west, south, east, north)


def _corner_lists(table: Table, name: str | None, reading: Reading) -> Written:
    """The rows of each name are joined in order."""
    angles = [i for each in (v.LON, v.LAT) for i in table.candidates(each)]
    xy, crs = read_own_positions(table, reading, _angle_style(table, angles, reading))
    names, order = _names_of_corners(table, name), _order_of_corners(table)
    _stop_at_problems(table)

    shapes = np.full(len(table), None, dtype=object)
    too_few, twice, crossed = np.zeros((3, len(table)), dtype=bool)
    for rows in pd.Series(names).groupby(names).indices.values():
        corners = xy[rows[np.argsort(order[rows], kind="stable")]]
        if crs.is_geographic:
            corners[:, 0] = np.unwrap(corners[:, 0], period=360)
        if len(np.unique(corners, axis=0)) < 3:
            too_few[rows] = True
        elif len(np.unique(np.column_stack([order, xy])[rows], axis=0)) > len(set(order[rows])):
            twice[rows] = True
        else:
            shapes[rows[0]] = shapely.Polygon(corners)
            crossed[rows] = not shapes[rows[0]].is_valid
    if too_few.all():
        table.lacks(v.RADIUS, ", or list three or more corners under each closure's name")
    else:
        remedy = "List every corner under the closure's name. A circle needs a column radius_km."
        table.reject(too_few, None, "the closure has under three corners", remedy)
    table.reject(twice, None, "two corners have one number", "Give each outline its own name.")
    remedy = "List the corners in order round the closure, and check their signs."
    table.reject(crossed, None, "the outline crosses itself", remedy)
    _stop_at_problems(table)
    note(f"{table.name}: the rows are the corners of {counted(len(set(names)), 'closure')}.")
    return Written(shapes, crs, names)


def _names_of_corners(table: Table, given: str | None) -> list[str]:
    """A regulation often gives a name only beside the first corner."""
    column = table.find(v.NAME_FIELDS["closure"], given)
    if column is None:
        if len(table) > 2:
            warn(
                "corners_without_names",
                f"{table.name} has no names and no radius, so all its rows are joined as the "
                "corners of one closure. If they are centres, add a column radius_km. If they are "
                "several closures, give --closures-name.",
                closures=UNMEASURED,
            )
        return ["closure 1"] * len(table)
    names = pd.Series(table.text(column)).replace("", None)
    if names.isna().any():
        note(f"{table.where(names.isna())}: no name, so taken as more of the closure above.")
    return names.ffill().fillna("closure 1").tolist()


def _order_of_corners(table: Table) -> Floats:
    """Their numbers if every one has a number, or else the order of the rows."""
    for column in table.candidates(v.CORNER)[:1]:
        if np.isfinite(found := table.tried(column)).all():
            table.use(column, v.CORNER.meaning)
            return found
    return np.arange(len(table), dtype=float)


def _angle_style(table: Table, columns: list[int], reading: Reading) -> AngleStyle | None:
    """The stations' --angle-style, unless these cells show their own minutes."""
    style = unrecorded(reading).angle_style
    cells = {cell for column in columns for cell in table.columns[column]}
    if style in (None, "decimal") or not cells or not all(map(numbers.is_number, cells)):
        return None
    if style == "ddmm" and all(np.nanmax(np.abs(table.tried(i))) <= 360 for i in columns):
        return None
    if style == "dd.mm":
        warn(
            "closures_in_minutes",
            f"{table.name}: 40.30 is read as 40°30', as --angle-style says of the stations. If it "
            "is decimal degrees, the closures are up to 40' astray: write them as 40.30°.",
            closures=UNMEASURED,
        )
    return reading.angle_style


def _stop_at_problems(table: Table) -> None:
    if table.has_problems():
        table.finish()
