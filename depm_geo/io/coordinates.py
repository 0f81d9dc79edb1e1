"""The position of each row of a table."""

import math

import numpy as np
import shapely
from pyproj import CRS, Transformer

from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.angles import Axis, hemisphere, parse_angle, sexagesimal
from depm_geo.io.headers import words
from depm_geo.io.table import Table
from depm_geo.messages import note, warn
from depm_geo.spatial.projection import WGS84, parse_crs

_PARTS = {
    "longitude": (v.LON, v.LON_MINUTES, v.LON_SECONDS, v.LON_HEMISPHERE),
    "latitude": (v.LAT, v.LAT_MINUTES, v.LAT_SECONDS, v.LAT_HEMISPHERE),
}
_FORMS = "Write it as -34.51, 34 30.6 S or 34°30'36\"S."


def read_positions(
    table: Table,
    needed: Flags,
    lon: str | None = None,
    lat: str | None = None,
    crs: str | None = None,
) -> tuple[Floats, CRS]:
    """(n, 2) coordinates and their CRS. Only the `needed` rows must have a position."""
    given = parse_crs(crs, "--crs") if crs else None
    if table.layer is not None and lon is None and lat is None:
        xy, system = _from_layer(table, needed, given)
    elif given is not None and given.is_projected:
        xy, system = _projected(table, needed, lon, lat, given), given
    else:
        if lon is None and not table.candidates(v.LON) and table.candidates(v.EASTING):
            raise InputError(
                f"{table.name} has eastings and northings, but no CRS.\n"
                "Give it with --crs, such as --crs EPSG:32753."
            )
        xy = np.column_stack(
            [_angles(table, needed, "longitude", lon), _angles(table, needed, "latitude", lat)]
        )
        system = given or WGS84
    if system.is_geographic:
        _check_degrees(table, xy, needed)
    else:
        lonlat = Transformer.from_crs(system, WGS84, always_xy=True).transform(*xy.T)
        lost = needed & np.isfinite(xy).all(axis=1) & ~np.isfinite(lonlat).all(axis=0)
        table.reject(
            lost, None, f"the position does not exist in {system.name}", "Check it, and --crs."
        )
    return xy, system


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
        warn(f"{table.name} states its own CRS, {system.name}, which is used in place of --crs.")
    shapes = table.layer.geometry.to_numpy()
    single = (shapely.get_num_coordinates(shapes) == 1) & (shapely.get_dimensions(shapes) == 0)
    table.reject(
        needed & ~single, None, "the geometry is not one point", "Give each feature one point."
    )
    xy = np.full((len(table), 2), np.nan)
    xy[single] = shapely.get_coordinates(shapes[single])
    return xy, system


def _projected(table: Table, needed: Flags, x: str | None, y: str | None, crs: CRS) -> Floats:
    columns = [table.require(v.EASTING, x), table.require(v.NORTHING, y)]
    xy = np.column_stack([table.numbers(column, where=needed) for column in columns])
    for axis, column in enumerate(columns):
        _reject_empty(table, column, needed)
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


def _reject_empty(table: Table, column: int, needed: Flags) -> None:
    empty = table.blanks(column)
    table.reject(
        empty & needed, column, "is empty", "Enter the position in every row; unmerge merged cells."
    )


def _angles(table: Table, needed: Flags, axis: Axis, given: str | None) -> Floats:
    """One coordinate, from its column and any columns of minutes, seconds and hemisphere."""
    whole, minutes, seconds, letters = _PARTS[axis]
    finer = [table.find(minutes), table.find(seconds)]
    side = table.find(letters)
    column = table.require(whole, given)
    _reject_empty(table, column, needed)
    values = np.array(
        table.parsed(column, lambda c: parse_angle(c, axis), _FORMS, needed), dtype=float
    )
    in_whole_degrees = not np.any(np.nan_to_num(values) % 1)

    following = column + 1
    for rank, bare in enumerate([v.MINUTES, v.SECONDS]):
        if finer[rank] is None and following in table.candidates(bare) and in_whole_degrees:
            finer[rank] = table.use(following, f"{axis} {bare.meaning}")
        following += finer[rank] == following
    if side is None and following in table.unused():
        marks = {hemisphere(text, axis) for text in table.text(following) if text}
        side = table.use(following, letters.meaning) if marks and None not in marks else None

    if finer[0] is not None and in_whole_degrees:
        values = _with_minutes(table, values, needed, [i for i in finer if i is not None])
    elif finer[0] is not None:
        warn(
            f"{table.name}: '{table.headers[finer[0]]}' is not used, as the {axis} has decimals "
            "already."
        )
    elif in_whole_degrees and following in table.unused() and not table.headers[following]:
        if any(table.text(following)):
            table.fault(
                f"the {axis} is in whole degrees, and the column after it has no header",
                f"If that column holds minutes, head it '{axis} min'; if not, give it any name.",
            )
    else:
        _warn_if_minutes_as_decimals(table, column, values)
    return _with_hemisphere(table, values, needed, axis, column, side)


def _with_minutes(table: Table, degrees: Floats, needed: Flags, columns: list[int]) -> Floats:
    parts = []
    for column in columns:
        _reject_empty(table, column, needed)
        read = table.parsed(column, lambda c: parse_angle(c, "latitude"), "Enter a number.", needed)
        parts.append(np.array(read, dtype=float))
    values = np.full(len(degrees), np.nan)
    bad = np.zeros(len(degrees), dtype=bool)
    for row in np.flatnonzero(np.isfinite([degrees, *parts]).all(axis=0)):
        minutes, *seconds = (part[row] for part in parts)
        # West of Greenwich by under a degree, the sign can only go on the minutes.
        sign = minutes if degrees[row] == 0 and minutes < 0 else degrees[row]
        try:
            size = sexagesimal(
                abs(degrees[row]), abs(minutes) if math.copysign(1, sign) < 0 else minutes, *seconds
            )
            values[row] = math.copysign(size, sign)
        except InputError:
            bad[row] = True
    table.reject(
        bad & needed,
        columns[0],
        "does not fit its degrees",
        "Minutes and seconds run from 0 to under 60.",
    )
    if (
        (degrees < 0).any()
        and not (degrees > 0).any()
        and (unsigned := (values > 0) & needed).any()
    ):
        warn(
            f"{table.where(unsigned)}: 0 degrees is read as north or east, but the other rows are "
            "negative. Spreadsheets drop the sign of -0; put it on the minutes if it belongs there."
        )
    return values


def _with_hemisphere(
    table: Table, values: Floats, needed: Flags, axis: Axis, column: int, side: int | None
) -> Floats:
    if side is not None:
        signs = np.array([hemisphere(text, axis) for text in table.text(side)], dtype=float)
        remedy = "Give each row N or S, E or W, and leave the degrees unsigned."
        table.reject(needed & np.isnan(signs), side, "is not a hemisphere", remedy)
        table.reject(needed & (signs > 0) & (values < 0), side, "contradicts a minus sign", remedy)
        return np.abs(values) * signs
    stated = {hemisphere(word, axis) for word in words(table.headers[column])[1:]} - {None}
    if stated != {-1}:
        return values
    header = table.headers[column]
    plain = np.array([not any(c.isalpha() for c in text) for text in table.text(column)])
    if (values[plain] < 0).any() and (values[plain] > 0).any():
        table.fault(
            f"'{header}' names a hemisphere, but holds both positive and negative numbers",
            "Remove the hemisphere from the header, and make south and west negative.",
        )
    note(f"{table.name}: '{header}' is read as {'west' if axis == 'longitude' else 'south'}.")
    return np.where(plain, -np.abs(values), values)


def _warn_if_minutes_as_decimals(table: Table, column: int, values: Floats) -> None:
    distinct = np.unique(np.abs(values[np.isfinite(values)]))
    fractions = np.unique(np.round(distinct % 1, 6))
    if len(fractions) >= 12 and fractions.max() < 0.6 and len(np.unique(distinct // 1)) > 1:
        warn(
            f"{table.name}: no '{table.headers[column]}' has decimals above .59, as if 34.30 stood "
            "for 34°30'. They are read as decimal degrees; if they are minutes, write 34 30."
        )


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
        remedy = "Give the CRS of projected coordinates with --crs; write 3430.5 as 34 30.5."
    x, y = xy[beyond][0]
    table.reject(beyond, None, f"the position ({x:.10g}, {y:.10g}) {cause}", remedy)
