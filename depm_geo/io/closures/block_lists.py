"""Closures as lists of blocks: ICES codes, names from a layer of blocks, or boxes."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo.closures.dates import ALWAYS, Dates
from depm_geo.io import vocabulary as v
from depm_geo.io.closures.ices_codes import read_ices_codes
from depm_geo.io.closures.written_shapes import Written, read_boxes
from depm_geo.io.reading import Reading
from depm_geo.io.survey.polygons import load_polygons
from depm_geo.io.tables.table import Table
from depm_geo.messages import counted, did_you_mean, note
from depm_geo.spatial.geometry import union
from depm_geo.spatial.projection import WGS84


def load_blocks(path: Path) -> gpd.GeoDataFrame:
    """A layer of blocks, with one feature for each `name`."""
    layer = load_polygons(path, "block")
    shapes = layer.geometry.groupby(layer["name"], sort=False).agg(
        lambda own: union(own.to_numpy())
    )
    return gpd.GeoDataFrame({"name": shapes.index}, geometry=list(shapes), crs=layer.crs)


def is_list_of_blocks(table: Table) -> bool:
    """Whether its rows name blocks. Positions or outlines beside an ICES code win over it."""
    if table.layer is not None or table.candidates(v.WKT) or all(map(table.candidates, v.POSITION)):
        return False
    if all(map(table.candidates, v.SIDES)):
        return bool(table.candidates(v.BLOCK))
    return bool(table.candidates(v.ICES_RECTANGLE) or table.candidates(v.BLOCK))


def read_block_list(
    table: Table, name: str | None, dates: list[Dates], reading: Reading
) -> tuple[Written, list[Dates]]:
    """The blocks of one name and one set of dates are one closure. Each row's dates come too."""
    names, dates = _filled_down(table, name, dates)
    blocks = reading.blocks
    if all(map(table.candidates, v.SIDES)):
        table.find(v.BLOCK)
        shapes, crs = read_boxes(table, reading), WGS84
    elif isinstance(blocks, Path) and not table.candidates(v.ICES_RECTANGLE):
        layer = load_blocks(blocks)
        shapes, crs = layer.geometry.to_numpy()[_rows_in(layer, table, blocks.name)], layer.crs
    else:
        remedy = ""
        for column in [] if table.candidates(v.ICES_RECTANGLE) else table.candidates(v.BLOCK)[:1]:
            table.roles[column] = v.ICES_RECTANGLE.role
            remedy = ". For blocks of another kind, give their layer as --blocks"
        distinct, of_row = read_ices_codes(table, remedy)
        shapes, crs = distinct[of_row], WGS84

    rows = pd.DataFrame({"name": names, "dates": [str(each) for each in dates]})
    has_several = rows.groupby("name")["dates"].transform("nunique") > 1
    joined = np.full(len(table), None, dtype=object)
    for own in rows.groupby(["name", "dates"], sort=False).indices.values():
        joined[own[0]] = union(shapes[own])
    labels = rows["name"].mask(has_several, rows["name"] + ", " + rows["dates"])
    closures = counted(len(rows.drop_duplicates()), "closure")
    note(f"{table.name} lists {counted(len(rows), 'block')}, in {closures}.")
    return Written(joined, crs, labels.tolist()), dates


def _filled_down(
    table: Table, given: str | None, dates: list[Dates]
) -> tuple[list[str], list[Dates]]:
    """A closure's name and its dates may stand only beside its first block."""
    if (column := table.find(v.NAME_FIELDS["closure"], given)) is None:
        return ["Blocks"] * len(table), dates
    names, filled = list(table.text(column)), list(dates)
    for row in range(1, len(names)):
        if not names[row]:
            names[row] = names[row - 1]
            filled[row] = filled[row - 1] if dates[row] == ALWAYS else dates[row]
    if filled != dates:
        note(f"{table.name}: a row with no name and no dates takes those of the row above.")
    return [name or "Blocks" for name in names], filled


def _rows_in(layer: gpd.GeoDataFrame, table: Table, label: str) -> list[int]:
    """The place of each row's block in the layer."""
    column = table.require(v.BLOCK)
    place = {name.casefold(): number for number, name in enumerate(layer["name"])}
    names = table.text(column)
    is_unknown = np.array([name.casefold() not in place for name in names])
    if is_unknown.any():
        hint = did_you_mean(names[is_unknown.argmax()], layer["name"])
        table.reject(is_unknown, column, f"is not a block of {label}", f"Correct it.{hint}")
    table.finish()
    return [place[name.casefold()] for name in names]
