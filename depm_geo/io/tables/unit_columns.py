"""Units that stand in the cells of a column, such as `abundance_units`, and not in a header."""

import re
from collections.abc import Sequence

from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.io.values.headers import spaced
from depm_geo.messages import UNMEASURED, listing, quoted, warn

_OF_UNITS = re.compile(
    r"(.*?) ?\b(?:units?|unidad(?:es)?|unidades?|unites?|uom|quantity type)\b(.*)"
)
_ANY_AMOUNT = ("", "measurement", "measure", "value", "result", "medida", "mesure")
_MOST_UNITS = 10


def attach_units(table: Table, egg_columns: Sequence[int] = ()) -> None:
    """Give each column of units to the column that it describes."""
    for column in table.unused():
        if named := _OF_UNITS.fullmatch(spaced(table.headers[column])):
            name = f"{named[1]} {named[2]}".strip().removeprefix("of ").removeprefix("de ")
            owners = _owners(table, column, name, egg_columns)
        else:
            owners = list(egg_columns) if _spells_out_eggs(table, column) else []
        table.unit_columns |= dict.fromkeys(owners, column)


def _owners(table: Table, column: int, name: str, egg_columns: Sequence[int]) -> list[int]:
    """The column whose `name` it shares; or the eggs; or else the column before it."""
    values = table.values(column)[:_MOST_UNITS]
    of_density = any(map(units.may_be_density, values))
    are_units = of_density or (bool(values) and all(map(units.is_unit, values)))
    fitting = (name, f"{name} value", f"{name} quantity")  # as in sampleSizeValue
    namesakes = [i for i, header in enumerate(table.headers) if name and spaced(header) in fitting]
    if namesakes and not are_units:
        _doubt_unknown_unit(table, column, [i for i in namesakes if i in egg_columns], values)
    if namesakes or not are_units:
        return namesakes if are_units else []
    if name not in _ANY_AMOUNT and not v.DENSITY.resembles(name):
        return []

    before = column - 1
    if before in egg_columns:
        return [before] if of_density else []
    if any(map(_is_known_density, values)):
        # Eggs whose header says what they are leave the units to some other column.
        return [i for i in egg_columns if not _says_its_unit(table, i)]
    return [before] if before >= 0 and not units.names_a_unit(table.headers[before]) else []


def _says_its_unit(table: Table, column: int) -> bool:
    return table.fits(column, v.COUNT) or units.names_a_unit(table.headers[column])


def _is_known_density(text: str) -> bool:
    try:
        return units.may_be_density(text) and units.density_unit(f"eggs ({text})") is not None
    except InputError:
        return False


def _spells_out_eggs(table: Table, column: int) -> bool:
    """Whether every row has one text such as "eggs per 10 m2", under whatever header."""
    cells = set(table.columns[column][:1000]) - {""}
    text = str(cells.pop()) if len(cells) == 1 else ""
    return v.EGGS.resembles(text) and _is_known_density(text)


def _doubt_unknown_unit(table: Table, column: int, owners: list[int], values: list[str]) -> None:
    says_only_eggs = not any(map(units.plain_spelling, values))  # such as "individuals"
    for owner in owners:
        if values and not (says_only_eggs and not table.fits(owner, v.DENSITY)):
            header = table.headers[column]
            warn(
                "unit_not_understood",
                f"{table.origin(column).name}: '{header}' ({listing(values, 3)}) is no unit of "
                f"density that is understood, so it is not applied to '{table.headers[owner]}'. "
                f"Give --count or --density-units, with --ignore {quoted(header)}.",
                eggs=UNMEASURED,
            )
