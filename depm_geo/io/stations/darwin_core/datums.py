"""Positions on the datums that a column names, such as Darwin Core's geodeticDatum."""

import re

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from depm_geo.arrays import Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.messages import note, warn
from depm_geo.spatial.projection import WGS84, to_wgs84

_NOT_KNOWN = re.compile(r"unknown|not ?recorded|none|\W*", re.IGNORECASE)


def on_wgs84(table: Table, lonlat: Floats) -> Floats:
    """The positions, moved to WGS 84 from each row's own datum."""
    columns = table.candidates(v.DATUM)
    if len(columns) != 1 or not table.is_filled(columns[0]):
        return lonlat
    column, moved = table.use(columns[0], v.DATUM.meaning), lonlat.copy()
    names = np.array(table.text(column))
    for name in np.unique(names[~table.blanks(column)]).tolist():
        rows, crs = names == name, _geographic_crs(name)
        if crs is None:
            warn(
                "datum_not_known",
                f"{table.where(rows, column)}: the datum '{name}' is not known, and is taken as "
                "WGS 84. Datums differ by up to about a kilometre. Write it as a code such as "
                "EPSG:4230, or give one for every row with --crs.",
            )
        elif not crs.equals(WGS84, ignore_axis_order=True):
            moved[rows] = np.column_stack(to_wgs84(crs).transform(*lonlat[rows].T))
            note(f"{table.where(rows, column)}: moved from {crs.name} to WGS 84.")
    return moved


def _geographic_crs(name: str) -> CRS | None:
    """
    >>> [_geographic_crs(name).name for name in ("WGS84", "epsg:4230", "ED50", "not recorded")]
    ['WGS 84', 'ED50', 'ED50', 'WGS 84']
    """
    if _NOT_KNOWN.fullmatch(name) or re.search(r"(?i)wgs.?(19)?84|world geodetic system", name):
        return WGS84
    code = re.search(r"(?i)epsg\D*(?:0/)?(\d{4,5})|^(\d{4,5})$", name)
    try:
        return CRS(f"EPSG:{code[1] or code[2]}" if code else name).geodetic_crs
    except CRSError:
        return None
