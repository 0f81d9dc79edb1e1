"""Units that stand in the cells of a column, such as `abundance_units`, and not in a header."""

import re
from collections.abc import Sequence

from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.roles import ROLES
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.io.values.headers import spaced
from depm_geo.messages import UNMEASURED, listing, quoted, warn

_OF_UNITS = re.compile(
    r"(.*?) ?\b(?:units?|unidad(?:es)?|unidades?|unites?|uom|quantity type)\b(.*)"
)
_ANY_AMOUNT = ("", "measurement", "measure", "value", "result", "medida", "mesure")
_RATIO = re.compile(r"(?i)/|per|por|par|[-⁻−][23²³]")
_MOST_UNITS = 10


def attach_units(table: Table, egg_columns: Sequence[int] = ()) -> None:
    """Give each column of units to the column that it describes, whatever it is called."""
    for column in table.unused():
        named = _OF_UNITS.fullmatch(spaced(table.headers[column]))
        if not named and len(set(table.columns[column][:1000])) > _MOST_UNITS:
            continue
        values = table.values(column)[:_MOST_UNITS]
        are_units = bool(values) and all(
            units.is_unit(x) or units.may_be_density(x) for x in values
        )
        if named:
            name = f"{named[1]} {named[2]}".strip().removeprefix("of ").removeprefix("de ")
            are_units |= any(map(units.may_be_density, values))
            owners = _namesakes(table, name)
            if not are_units:
                _doubt_unknown_unit(table, column, owners, egg_columns, values)
            elif not owners and (name in _ANY_AMOUNT or v.DENSITY.resembles(name)):
                owners = _by_place(table, column, values, egg_columns)
        elif are_units:
            owners = _of_unnamed_units(table, column, values, egg_columns)
        if are_units:
            table.unit_columns |= dict.fromkeys(owners, column)


def _namesakes(table: Table, name: str) -> list[int]:
    fitting = (name, f"{name} value", f"{name} quantity")  # as in sampleSizeValue
    return [i for i, header in enumerate(table.headers) if name and spaced(header) in fitting]


def _by_dimension(table: Table, values: list[str]) -> list[int]:
    """The volume, for units of volume, or the depth for those of length, if it states none."""
    for meaning, sizes in ((v.VOLUME, units.VOLUME_M3), (v.DEPTH, units.LENGTH_M)):
        if all(" ".join(units.unit_words(text)) in sizes for text in values):
            return [i for i in table.candidates(meaning) if not units.names_a_unit(table.says(i))]
    return []


def _of_unnamed_units(
    table: Table, column: int, values: list[str], egg_columns: Sequence[int]
) -> list[int]:
    """Under a header that does not say so, text that looks like a unit may be something else."""
    owners = _by_place(table, column, values, egg_columns)
    if max(map(len, values)) == 1:  # such as M for a male
        return [i for i in owners if i in _by_dimension(table, values)]
    if not any(map(units.may_be_density, values)) or all(map(v.EGGS.resembles, values)):
        return owners
    is_ratio = all(map(_RATIO.search, values))  # and not the size of a net, such as 0.25 m2
    before = column - 1
    has_role = any(table.fits(before, role) for role in ROLES.get(table.kind, []))
    is_of_another = before not in egg_columns and not has_role and table.is_numeric(before)
    return owners if is_ratio and not is_of_another else []


def _by_place(
    table: Table, column: int, values: list[str], egg_columns: Sequence[int]
) -> list[int]:
    """The amount beside it that such units fit; or the eggs; or else the column before it."""
    before, fitting = column - 1, _by_dimension(table, values)
    if beside := [i for i in fitting if abs(i - column) == 1]:
        return beside[:1]
    if before in egg_columns:
        return [before] if any(map(units.may_be_density, values)) else fitting
    if any(map(_is_known_density, values)):
        # Eggs whose header says what they are leave the units to some other column.
        return [i for i in egg_columns if not _says_its_unit(table, i)]
    if before < 0 or units.names_a_unit(table.headers[before]) or not table.is_numeric(before):
        return fitting
    has_other_role = any(table.fits(before, role) for role in (*v.POSITION, v.STATION, v.DEPTH))
    return fitting if fitting and has_other_role else [before]


def _says_its_unit(table: Table, column: int) -> bool:
    return table.fits(column, v.COUNT) or units.names_a_unit(table.headers[column])


def _is_known_density(text: str) -> bool:
    try:
        return units.may_be_density(text) and units.density_unit(f"eggs ({text})") is not None
    except InputError:
        return False


def _doubt_unknown_unit(
    table: Table, column: int, owners: list[int], egg_columns: Sequence[int], values: list[str]
) -> None:
    """For the units of a column that will be read."""
    says_only_eggs = not any(map(units.plain_spelling, values))  # such as "individuals"
    for owner in owners if values else []:
        is_count = owner in egg_columns and says_only_eggs and not table.fits(owner, v.DENSITY)
        has_role = any(table.fits(owner, role) for role in (v.VOLUME, v.DEPTH, v.FISH["weight"]))
        if has_role or (owner in egg_columns and not is_count):
            header, own = table.headers[column], table.headers[owner]
            warn(
                "unit_not_understood",
                f"{table.origin(column).name}: '{header}' ({listing(values, 3)}) is no unit that "
                f"is understood, so it is not applied to '{own}'. Give the unit where you name "
                f'that column, as in "{own} (UNIT)", with --ignore {quoted(header)}.',
                **table.effect(UNMEASURED),
            )
