"""Opening the station table: joined to its tows, cut to the chosen rows, a row for each stage."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from depm_geo.declaring import peek
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations import wide_stages
from depm_geo.io.tables.joining import joined
from depm_geo.io.tables.reader import read_table
from depm_geo.io.tables.selection import Choice, choices, chosen_rows, columns_in
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import Column
from depm_geo.messages import note, warn

_EXPECTED = [*v.POSITION, v.STATION, v.DENSITY, v.EGGS, v.COUNT, v.DEPTH, v.VOLUME, v.STAGE]
_NAMING = (
    "lon",
    "lat",
    "density",
    "count",
    "depth",
    "volume",
    "station",
    "stage",
    "by",
    "tows_key",
)
_OF_EGGS = (v.SPECIES, v.LIFE_STAGE, v.STAGE, v.EGG_CLASS)


def open_stations(
    path: str | Path, reading: Reading, groups: Iterable[str], staged: bool
) -> tuple[Table, bool]:
    """The table, and whether it had a column for each stage. With `staged`, stages are needed."""
    asked = peek(reading)
    named = [
        *filter(None, (vars(asked)[key] for key in _NAMING)),
        *groups,
        *columns_in(asked.where),
    ]
    expected = [*_EXPECTED, *(Column(name, name) for name in named)]
    table = read_table(path, expected, reading)
    if reading.tows:
        table = joined(table, read_table(reading.tows, expected, reading), reading.tows_key)
    table = select_eggs(table, reading)
    stages = wide_stages.stage_columns(table)
    table.ignore(stages)
    staged = staged or bool(asked.stages)
    if chosen := asked.density or asked.count:
        own = {i: stages[i] for i in table.named(chosen) if i in stages}
        return (wide_stages.one_stage(table, own), True) if own and staged else (table, False)
    # One stage beside a total is only a part of it.
    if not stages or (wide_stages.totals(table) and (not staged or len(stages) == 1)):
        return table, False
    return wide_stages.lengthened(table, stages), True


def select_eggs(table: Table, reading: Reading) -> Table:
    """A condition on the tows leaves tows out. One on the eggs leaves their tows, as zeros."""
    chosen = choices(table, reading.where, reading, "--where")
    of_eggs = [choice for choice in chosen if _is_of_eggs(table, choice, peek(reading))]
    for choice in of_eggs:
        table.no_eggs = table.no_eggs | ~choice.rows
        note(
            f"{table.origin(choice.column).name}: only eggs with {choice.text} count "
            f"({choice.rows.sum():,} of the rows); a tow with none is a zero."
        )
    if table.no_eggs.all() and of_eggs:
        chosen_rows(table, of_eggs)  # says that nothing is left
    return chosen_rows(table, [choice for choice in chosen if choice not in of_eggs])


def _is_of_eggs(table: Table, choice: Choice, asked: Reading) -> bool:
    names = [
        name for given in (asked.sum_over, asked.stage) if given for name in table.listed(given)
    ]
    header = table.headers[choice.column]
    if any(kind.matches(header) for kind in _OF_EGGS):
        return True
    if any(choice.column in table.named(name) for name in names):
        return True
    if choice.column in table.joined:
        emptied = np.setdiff1d(table.rows[~table.no_eggs], table.rows[choice.rows])
        if emptied.size:
            warn(
                f"'{header}' is a column of {table.origin(choice.column).name}, so {choice.text} "
                f"chooses eggs, not tows: {emptied.size:,} more tows count as zeros. To leave "
                f"tows out, choose by a column of {table.name}."
            )
    return choice.column in table.joined
