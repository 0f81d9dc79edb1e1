"""The roles of Darwin Core's terms, in any table that has them."""

import numpy as np

from depm_geo.arrays import Flags
from depm_geo.io import vocabulary as v
from depm_geo.io.stations.staging import wide_stages
from depm_geo.io.tables.records import Formula
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.io.values.headers import Column, fold
from depm_geo.messages import note

_ROLES: dict[str, Column] = {
    "eventDate": v.DATE,
    "eventTime": v.TIME,
    "minimumDepthInMeters": v.MIN_DEPTH,
    "maximumDepthInMeters": v.DEPTH,
    "sampleSizeValue": v.VOLUME,
}


def give_terms_roles(table: Table) -> None:
    """A term gets its role only if no other column has that role."""
    for term, meaning in _ROLES.items():
        if (column := _column(table, term)) is not None and not table.candidates(meaning):
            table.roles[column] = meaning.role
    # In a table of occurrences, the column id numbers the rows, and not the tows.
    event, stations = _column(table, "eventID"), table.candidates(v.STATION)
    if event is not None and all(table.headers[i] == "id" for i in stations):
        table.roles[event] = v.STATION.role
    if not (wide_stages.totals(table) or wide_stages.stage_columns(table)):
        _name_the_eggs(table)
    _absent_as_zero(table)
    _area_as_haul_factor(table)


def _column(table: Table, term: str) -> int | None:
    """The term's column, if it is filled and the user has given it no other use."""
    found = [i for i in table.unused() if fold(table.title(i)).replace("_", "") == term.lower()]
    return next((i for i in found if table.is_filled(i)), None)


def _name_the_eggs(table: Table) -> None:
    """organismQuantity is a density or a count, as organismQuantityType says."""
    count, quantity = _column(table, "individualCount"), _column(table, "organismQuantity")
    kind = _column(table, "organismQuantityType")
    kinds = [] if kind is None else table.values(kind)
    if quantity is not None and any(map(units.may_be_density, kinds)):
        table.roles[quantity] = v.DENSITY.role
    elif count is None and kinds and not any(map(units.plain_spelling, kinds)):
        count = quantity  # its type is such as "individuals"
    if count is not None:
        table.roles[count] = v.COUNT.role


def _area_as_haul_factor(table: Table) -> None:
    """A sample's size may be the sea surface that it stands for, and not a volume."""
    sizes, unit = table.candidates(v.VOLUME), _column(table, "sampleSizeUnit")
    if unit is None or {units.plain_spelling(text) for text in table.values(unit)} != {"m2"}:
        return
    for size in (i for i in sizes if fold(table.headers[i]) == "samplesizevalue"):
        m2 = table.amounts(size, zero=False)
        made = table.add("1 / sampleSizeValue", (1 / m2).tolist(), [size])
        table.roles[made] = "standard haul factor (m2)"
        table.formulas[made] = Formula("1 / sampleSizeValue", [size, unit])
        table.ignore([size, unit])


def events_of_other_gear(table: Table) -> Flags:
    """The events with no eggs whose sample is sized in a unit that no event with eggs has.

    A cast of a CTD, in metres, is no empty tow.
    """
    if (unit := _column(table, "sampleSizeUnit")) is None or unit in table.joined:
        return np.zeros(len(table), dtype=bool)
    spellings = np.array([units.plain_spelling(text) for text in table.text(unit)])
    is_water = np.isin(spellings, ["", "m2", *units.VOLUME_M3, *spellings[~table.no_eggs]])
    return table.no_eggs & ~is_water


def _absent_as_zero(table: Table) -> None:
    if (status := _column(table, "occurrenceStatus")) is None:
        return
    absent = [fold(text) == "absent" for text in table.text(status)]
    for term in ("individualCount", "organismQuantity"):
        for column in table.named(term):
            if (empty := table.blanks(column) & absent).any():
                cells = zip(table.columns[column], empty, strict=True)
                table.columns[column] = [0.0 if zero else cell for cell, zero in cells]
                note(f"{table.where(empty, column)}: absent, so the empty {term} is 0.")
