"""Reading closures from layers and tables, and several files of them as plans."""

import re
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from depm_geo import columns as col
from depm_geo.closures.dates import ALWAYS
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.closures.block_lists import (
    is_list_of_blocks,
    read_block_list,
)
from depm_geo.io.closures.closure_dates import read_dates
from depm_geo.io.closures.written_shapes import fill_down_corners, read_written_shapes
from depm_geo.io.reading import Reading
from depm_geo.io.survey.polygons import layer_shapes, read_names, valid_polygons
from depm_geo.io.tables.files import locate
from depm_geo.io.tables.reader import read_table
from depm_geo.io.tables.selection import choices, chosen_rows, columns_in
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import fold
from depm_geo.messages import UNMEASURED, counted, listing, note, warn

_EXPECTED = [*v.POSITION, *v.SIDES, v.WKT, v.RADIUS, v.NAME_FIELDS["closure"]]
_EXPECTED += [v.ICES_RECTANGLE, v.BLOCK, v.CLOSED_MONTHS]
_NOT_IN_FORCE = re.compile(
    r"proposed|propuest[oa]|propost[oa]|proposee?|pending|planned|draft|recommended|candidate|"
    r"repealed|revoked|rescinded|expired|degazetted|derogad[oa]|abrogee?"
)


def load_closures(path: str | Path, name: str | None, reading: Reading) -> gpd.GeoDataFrame:
    """Named polygons, from a layer or from a table of circles, boxes, corners, WKT or blocks."""
    table = _open(path, reading)
    return _closures(table, reading.closures_where, name, reading, None).drop(columns="dates")


def load_plans(
    paths: Sequence[Path], name: str | None, reading: Reading, dated: bool
) -> dict[str, gpd.GeoDataFrame]:
    """The closures of each file, by the name of its plan. Each has its `dates`.

    With a season they are `dated`, and dates that cannot be read are an error.
    A condition of --closures-where applies to the files that have its column.
    """
    tables = [_open(path, reading) for path in paths]
    plans = {}
    for plan, table in zip(_plan_names(paths), tables, strict=True):
        conditions = []
        for text in reading.closures_where:
            if _has_column(table, text) or not any(_has_column(each, text) for each in tables):
                conditions.append(text)
            else:
                note(f"{table.name} has no column for {text}, so that does not apply to it.")
        plans[plan] = _closures(table, conditions, name, reading, dated)
    return plans


def _has_column(table: Table, condition: str) -> bool:
    return any(table.named(column) for column in columns_in([condition]))


def _plan_names(paths: Sequence[Path]) -> list[str]:
    """Each file's name without its ending, or its layer's; made longer until no two are alike."""
    sources = [locate(path) for path in paths]
    options = [
        [" ".join(filter(None, [each.path.stem, each.part])) for each in sources],
        [path.name for path in paths],
        [f"{path.parent.name}/{path.name}" for path in paths],
    ]
    return next((names for names in options if len(set(names)) == len(names)), [*map(str, paths)])


def _open(path: str | Path, reading: Reading) -> Table:
    return read_table(path, _EXPECTED, reading, kind="closures", geometry=None)


def _closures(
    table: Table, conditions: Sequence[str], name: str | None, reading: Reading, dated: bool | None
) -> gpd.GeoDataFrame:
    """If `dated` is None, only a list of blocks has its dates read."""
    if conditions:
        fill_down_corners(table, name, [i for x in columns_in(conditions) for i in table.named(x)])
    table = chosen_rows(table, choices(table, conditions, reading, "--closures-where"))
    _refuse_a_table_of_results(table)
    is_list = is_list_of_blocks(table)
    dates = [ALWAYS] * len(table)
    if is_list or dated is not None:
        dates = read_dates(table, reading, needed=bool(is_list or dated))
    if _is_drawn(table):
        shapes, crs = layer_shapes(table, "closure")
        names = read_names(table, "closure", name)
    elif is_list:
        (shapes, crs, names), dates = read_block_list(table, name, dates, reading)
    else:
        shapes, crs, names = read_written_shapes(table, name, reading)
    columns = {"name": names, "dates": dates}
    closures = valid_polygons(table, shapes, crs, columns)
    _doubt_if_not_in_force(table, closures)
    return closures.reset_index(drop=True)


def _is_drawn(table: Table) -> bool:
    """Whether the closures' outlines are the features of a layer."""
    if table.layer is None:
        return False
    if (shapely.get_dimensions(table.layer.geometry.to_numpy()) > 0).any():
        return True
    return bool(table.candidates(v.REPORTED_AREA)) and not table.candidates(v.RADIUS)


def _refuse_a_table_of_results(table: Table) -> None:
    """proposals.csv has no outline for a box, or for a closure that was kept."""
    if table.layer is not None or col.ADDED_EGGS_PCT not in table.headers:
        return
    radii = table.candidates(v.RADIUS)
    if not radii or table.blanks(radii[0]).any():
        raise InputError(
            f"{table.name} holds the figures of proposed closures, not their outlines.\nGive "
            "proposals.gpkg for the whole plan; or proposal_corners.csv or proposal_blocks.csv for "
            "the new closures alone."
        )


def _doubt_if_not_in_force(table: Table, closures: gpd.GeoDataFrame) -> None:
    """Warn of a field that says that some closures are only proposed, or no longer apply."""
    if col.ADDED_EGGS_PCT in table.headers:  # our own, in which "proposed" is no surprise
        return
    area = shapely.area(closures.geometry.to_numpy())
    for column in set(table.unused()) - table.selecting:
        cells = np.array(table.text(column), dtype=object)[closures.index]
        values = [text for text in dict.fromkeys(cells) if _NOT_IN_FORCE.fullmatch(fold(text))]
        doubted, header = np.isin(cells, values), table.headers[column]
        if doubted.all():
            note(f"{table.name}: '{header}' says that every closure is {listing(values)}.")
        elif doubted.any():
            warn(
                "closures_not_in_force",
                f"{table.name}: '{header}' marks {counted(doubted.sum(), 'closure')} as "
                f"{listing(values)} ({listing(closures['name'][doubted], 5)}), with "
                f"{area[doubted].sum() / area.sum():.0%} of the closed area. All are counted. To "
                f'leave those out, give --closures-where "{header}!={",".join(values)}".',
                closures=UNMEASURED,
            )
