"""Reading fishing effort or landings, by blocks, points, ICES rectangles or raster cells."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from shapely import Geometry

from depm_geo.arrays import Floats
from depm_geo.closures.fishing import Fishing
from depm_geo.closures.fishing_times import records_of
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.closures.fishing_dates import read_times
from depm_geo.io.closures.fishing_grids import Places, at_positions
from depm_geo.io.closures.fishing_rasters import read_raster_cells
from depm_geo.io.closures.ices_codes import read_ices_codes
from depm_geo.io.reading import Reading
from depm_geo.io.stations.coordinates import read_own_lonlat
from depm_geo.io.survey.polygons import layer_shapes, valid_polygons
from depm_geo.io.tables.files import Source, locate
from depm_geo.io.tables.reader import read_table_in_parts
from depm_geo.io.tables.selection import chosen_parts
from depm_geo.io.tables.table import Table
from depm_geo.messages import UNMEASURED, counted, note, row_list, warn
from depm_geo.spatial.projection import WGS84, to_lonlat

_EXPECTED = [
    *v.POSITION,
    v.CORNER_LON,
    v.CORNER_LAT,
    v.WKT,
    v.ICES_RECTANGLE,
    v.FISHING_EFFORT,
    v.LANDINGS,
]


def load_fishing(
    path: Path, reading: Reading, closed: Geometry | None = None, dated: bool = False
) -> Fishing:
    """The amount of fishing in each place. Rows of one place are summed.

    `closed` is any water that is closed, in degrees. It shows whether a doubt matters.
    If the closures are `dated`, dates of the fishing that cannot be read are an error.
    """
    if reading.effort and reading.landings:
        raise InputError(
            "Both --effort and --landings are given.\nGive one. Effort is the better, as it also "
            "shows the pressure on the spawners."
        )
    source = locate(path)
    if source.suffix in (".tif", ".tiff"):
        fishing = read_raster_cells(
            source, reading.effort or reading.landings, not reading.landings
        )
        if not (reading.effort or reading.landings):
            note(f"{source.name} is taken as effort. If it is landings, give --landings 1.")
    else:
        fishing = _from_table(source, reading, closed, dated)
    if not fishing.amounts.any():
        raise InputError(
            f"{fishing.label} has no {fishing.measure} above 0.\nCheck the column that is named, "
            "and any --fishing-where."
        )
    places = counted(len(fishing.amounts), "point" if fishing.blocks is None else "block")
    note(f"{fishing.label}: {fishing.measure} of {fishing.amounts.sum():,.6g} in {places}.")
    return fishing


def _from_table(source: Source, reading: Reading, closed: Geometry | None, dated: bool) -> Fishing:
    """A long file comes in parts, each of which is read as a short one would be."""
    parts: list[pd.DataFrame] = []
    empty_rows, n_rows, by_rectangle, of_corners = [], 0, None, False
    for table in _chosen_parts(source, reading):
        column, is_effort = _amount_column(table, reading)
        rows = read_times(table, reading, dated)
        rows = rows.assign(amount=_amounts(table, column), group=_groups(table, reading))
        empty_rows += table.rows[table.blanks(column)].tolist()
        n_rows += len(table)
        by_rectangle = _is_by_rectangle(table) if by_rectangle is None else by_rectangle
        if table.layer is not None and (shapely.get_dimensions(table.layer.geometry) > 0).any():
            rows = rows.join(_polygons(table), how="inner")
        elif by_rectangle:
            header = table.headers[table.candidates(v.ICES_RECTANGLE)[0]]
            remedy = f', or leave out such rows with --fishing-where "{header}!=CODE"'
            shapes, of_row = read_ices_codes(table, remedy)
            rows["place"] = shapely.to_wkb(shapes)[of_row]
        else:
            of_corners = _take_any_corners(table)
            rows["place"] = read_own_lonlat(table, reading) @ [1, 1j]
            table.finish()
        parts.append(rows)
    if empty_rows:
        warn(
            "empty_fishing",
            f"{table.name}, {row_list(empty_rows, table.layer is not None)}: "
            f"{table.headers[column]} is empty, so {len(empty_rows) / n_rows:.1%} of the rows "
            "count as no fishing. If figures are withheld, the fishing there is too low.",
            closures=UNMEASURED,
        )
    rows = pd.concat(parts, ignore_index=True)
    # A place is a point as a complex number, or a block as its bytes, so that repeats are found.
    if rows["place"].dtype.kind == "c":
        places, place = np.unique(rows["place"].to_numpy(), return_inverse=True)
        lonlat = np.column_stack([places.real, places.imag])
        amounts = np.bincount(place, rows["amount"]).astype(float)
        fishing = at_positions(
            Places(table.name, is_effort, lonlat, amounts, of_corners), closed, reading
        )
    else:
        place, places = pd.factorize(rows["place"])
        amounts = np.bincount(place, rows["amount"]).astype(float)
        fishing = Fishing(
            table.name, is_effort, amounts, blocks=shapely.from_wkb(places.to_numpy())
        )
    records = records_of(rows, place, len(places))
    return replace(fishing, column=table.headers[column], known_records=records)


def _polygons(table: Table) -> pd.Series:
    """The block of each row that has one, in degrees."""
    layer = valid_polygons(table, *layer_shapes(table), {})
    same, _ = pd.factorize(shapely.to_wkb(layer.geometry.to_numpy()))
    distinct = layer.iloc[np.unique(same, return_index=True)[1]]
    lonlat = distinct.to_crs(WGS84) if distinct.crs.is_geographic else to_lonlat(distinct)
    return pd.Series(shapely.to_wkb(lonlat.geometry.to_numpy())[same], layer.index, name="place")


def _groups(table: Table, reading: Reading) -> list[str] | str:
    if reading.fishing_by is None:
        return ""
    names = table.labels(table.require(v.FISHING_GROUP, reading.fishing_by))
    return [name or "(not given)" for name in names]


def _chosen_parts(source: Source, reading: Reading) -> Iterator[Table]:
    parts = read_table_in_parts(source, _EXPECTED, reading, "fishing")
    return chosen_parts(parts, reading.fishing_where, reading, "--fishing-where")


def _take_any_corners(table: Table) -> bool:
    """Whether the positions are headed as south-west corners. Those then serve as positions."""
    found = []
    for corner, role in ((v.CORNER_LON, v.LON), (v.CORNER_LAT, v.LAT)):
        headed = [i for i in table.unused() if corner.matches(table.headers[i])]
        if headed and not table.candidates(role):
            table.roles[headed[0]] = role.role
        found.append(bool(headed) and table.candidates(role) == headed[:1])
    return all(found)


def _amount_column(table: Table, reading: Reading) -> tuple[int, bool]:
    """The column, and whether it is effort rather than landings."""
    if reading.landings is not None:
        return table.require(v.LANDINGS, reading.landings), False
    if (effort := table.find(v.FISHING_EFFORT, reading.effort)) is not None:
        return effort, True
    if (landings := table.find(v.LANDINGS)) is not None:
        return landings, False
    return table.lacks(v.FISHING_EFFORT, " COL, or name the landings with --landings COL"), True


def _amounts(table: Table, column: int) -> Floats:
    amounts = table.numbers(column)
    remedy = "Correct it. If it is a code for a figure that is withheld, give it as --missing."
    table.reject(amounts < 0, column, "is negative", remedy)
    return np.nan_to_num(amounts)


def _is_by_rectangle(table: Table) -> bool:
    """Whether it has their codes, and no positions that are finer than those."""
    codes = table.candidates(v.ICES_RECTANGLE)
    if not codes:
        return False
    if table.layer is not None:
        places = pd.DataFrame(shapely.bounds(table.layer.geometry.to_numpy()))
    else:
        columns = [*table.candidates(v.LON), *table.candidates(v.LAT)]
        places = pd.DataFrame({column: table.text(column) for column in columns})
    return len(places.drop_duplicates()) <= len(set(table.text(codes[0])))
