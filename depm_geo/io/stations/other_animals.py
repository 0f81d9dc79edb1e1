"""Rows of other species, or of larvae, among the eggs."""

import re

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.records import Reason
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import fold
from depm_geo.messages import listing, note
from depm_geo.reading_log import guess

_NOTHING_FOUND = re.compile(r"none|nil|nothing|empty|absent|no .*|sin .*|nada|ningun\w|aucun|\W*|0")


def refuse_other_animals(table: Table, density: Floats) -> None:
    """Rows of several species, or of eggs and larvae, would be pooled into one wrong number."""
    free = set(table.fitting(v.SPECIES)) <= set(table.unused())
    mixed = []
    for column in table.candidates(v.SPECIES) if free else []:
        if len(values := _species_with_eggs(table, column, density)) > 1:
            mixed.append((column, values))
    for i in table.candidates(v.LIFE_STAGE):
        values = sorted(table.values(i), key=v.LARVAE.resembles)
        mixed += [(i, values)] if len(values) > 1 and v.LARVAE.resembles(values[-1]) else []
    table.ignore(column for column, _ in mixed)
    for column, values in mixed[:1]:
        header = table.headers[column]
        conditions = [f"{header}={value}" for value in values]
        guess(table.own_setting("where"), conditions, "the eggs to count", "needed")
        pooling = ", or pool them with --sum-over" if table.kind == "stations" else ""
        table.fault(
            f"'{header}' has the values {listing(values, 5)}, whose eggs would be pooled",
            f'Choose one with {table.own_flag("where")} "{conditions[0]}"{pooling}.',
            column,
        )


def _species_with_eggs(table: Table, column: int, density: Floats) -> list[str]:
    """A value with no eggs pools nothing. If it is a species, its rows are not extra tows."""
    values = table.values(column)
    if len(values) < 2 or table.is_missing():
        return [value for value in values if not _NOTHING_FOUND.fullmatch(fold(value))]
    names = np.char.lower(table.text(column))
    with_eggs = set(names[density > 0])
    found = [value for value in values if value.lower() in with_eggs]
    empty = [x for x in values if x not in found and not _NOTHING_FOUND.fullmatch(fold(x))]
    if len(found) == 1 and empty:
        header = table.headers[column]
        table.leave_out(np.isin(names, np.char.lower(empty)), Reason("of another species", header))
        note(f"{table.origin(column).name}: in '{header}', only {found[0]} has any eggs.")
    return found
