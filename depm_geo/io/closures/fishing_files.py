"""Reading fishing effort or landings, by blocks, points, ICES rectangles or raster cells."""

from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from depm_geo.arrays import Floats
from depm_geo.closures.fishing import Fishing
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.closures.fishing_places import (
    at_points,
    in_blocks,
    read_ices_rectangles,
    read_raster_cells,
)
from depm_geo.io.closures.long_logbooks import is_long, read_every_row, read_first_rows
from depm_geo.io.reading import Reading
from depm_geo.io.stations.coordinates import read_own_lonlat
from depm_geo.io.survey.polygons import layer_shapes, valid_polygons
from depm_geo.io.tables.files import locate
from depm_geo.io.tables.reader import read_table
from depm_geo.io.tables.selection import choices, chosen_rows
from depm_geo.io.tables.table import Table
from depm_geo.messages import UNMEASURED, counted, note, warn

_EXPECTED = [*v.POSITION, v.ICES_RECTANGLE, v.FISHING_EFFORT, v.LANDINGS]


def load_fishing(path: Path, reading: Reading) -> Fishing:
    """The amount of fishing in each place. Rows of one place are summed."""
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
    elif is_long(source):
        table = read_first_rows(source, _EXPECTED, reading)
        column, is_effort = _amount_column(table, reading)
        lonlat = read_own_lonlat(table, reading)
        fishing = at_points(
            table.name, is_effort, *read_every_row(source, table, lonlat, column, reading)
        )
    else:
        fishing = _from_table(
            read_table(path, _EXPECTED, reading, kind="fishing", geometry=None), reading
        )
    if not fishing.amounts.any():
        raise InputError(
            f"{fishing.label} has no {fishing.measure} above 0.\nCheck the column that is named, "
            "and any --fishing-where."
        )
    places = counted(len(fishing.amounts), "point" if fishing.blocks is None else "block")
    note(f"{fishing.label}: {fishing.measure} of {fishing.amounts.sum():,.6g} in {places}.")
    return fishing


def _from_table(table: Table, reading: Reading) -> Fishing:
    table = chosen_rows(table, choices(table, reading.fishing_where, reading, "--fishing-where"))
    column, is_effort = _amount_column(table, reading)
    amounts = _amounts(table, column)
    if table.layer is not None and (shapely.get_dimensions(table.layer.geometry) > 0).any():
        shapes, crs = layer_shapes(table)
        blocks = valid_polygons(table, shapes, crs, {"amount": amounts})
        return in_blocks(table.name, is_effort, blocks)
    if _is_by_rectangle(table):
        return in_blocks(table.name, is_effort, read_ices_rectangles(table, amounts))
    lonlat = read_own_lonlat(table, reading)
    table.finish()
    return at_points(table.name, is_effort, lonlat, amounts)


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
    amounts, empty = table.numbers(column), table.blanks(column)
    remedy = "Correct it. If it is a code for a figure that is withheld, empty the cell."
    table.reject(amounts < 0, column, "is negative", remedy)
    if empty.any() and not table.is_missing(column):
        warn(
            "empty_fishing",
            f"{table.where(empty)}: {table.headers[column]} is empty, so {empty.mean():.1%} of the "
            "rows count as no fishing. If figures are withheld, the fishing there is too low.",
            closures=UNMEASURED,
        )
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
