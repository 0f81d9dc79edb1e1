"""Reading a share, which may be written as a fraction or a percentage whatever its header says."""

import numpy as np

from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.messages import UNMEASURED, note, warn


def read_shares(
    table: Table, column: int, remedy: str | None, where: Flags | None = None
) -> tuple[Floats, float]:
    """Fractions, and what the cells with no % of their own were multiplied by.

    Percentages that never exceed 1 are fractions. That gets a warning if there is a `remedy`.
    """
    header, marked = table.headers[column], table.percentages(column)
    values = table.numbers(column, where=where, percent=True)
    try:
        size = units.unit_factor(table.says(column), units.SHARE)
    except InputError as error:
        table.fault(f"column '{header}' {error}", "Give a fraction, or a percentage.", column)
        size = 1.0
    bare = ~marked & (values > 0) & (True if where is None else where)
    if size != 1 and bare.any() and table.says(column) == header:
        if values[bare].max() <= 1:
            size = 1.0
            cause = f"{table.origin(column).name}: '{header}' never exceeds 1, so it is read as"
            if remedy:
                warn(
                    "percent_read_as_fraction",
                    f"{cause} fractions; percentages would be 100 times smaller. {remedy}",
                    **table.effect(0.99),
                )
            else:
                note(f"{cause} fractions.")
        elif (small := bare & (values <= 1)).any():
            warn(
                "fractions_among_percent",
                f"{table.where(small, column)}: '{header}' is read as 1% or less. If these are "
                "fractions among percentages, they are 100 times too small: correct them.",
                **table.effect(UNMEASURED),
            )
    if size != 1 and bare.any():
        note(f"{table.name}: '{header}' is multiplied by {size:g} to give a fraction.")
    table.units[column] = "%" if size != 1 or marked.any() else "fraction"
    return np.where(marked, values, values * size), size
