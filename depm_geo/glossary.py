"""Labels, units, sentences and rounding for any column, by what `columns` declares of it."""

import re
from dataclasses import dataclass

import pandas as pd

from depm_geo import columns as col

# For a column that is not declared: one of the user's, or of the add-ons' own tables.
_UNITS_BY_ENDING = {
    "km2": "km²", "km": "km", "m2": "m²", "m3": "m³", "m": "m", "pct": "%", "t": "tonnes", "g": "g",
    "days": "days", "hours": "hours", "years": "years", "c": "°C",
}  # fmt: skip


@dataclass(frozen=True)
class Meaning:
    name: str
    unit: str

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def marked_daily(table: pd.DataFrame) -> pd.DataFrame:
    """If it has amounts of eggs, the table with a column which says that they are per day."""
    if not any(col.DECLARED[name].of_eggs for name in table if name in col.DECLARED):
        return table
    marked = table.copy()
    marked.insert(len(table.columns.drop("geometry", errors="ignore")), col.EGGS_PER, "day")
    return marked


def is_daily(table: pd.DataFrame | None) -> bool:
    return table is not None and col.EGGS_PER in table


def meaning(name: str, table: pd.DataFrame | None = None) -> Meaning:
    """A column's label and unit. The `table` that has it may say that its eggs are per day.

    >>> [str(meaning(name)) for name in ("biomass_lo_t", "p0_se", "max_depth_m")]
    ['Spawning biomass, 95% low (tonnes)', 'P0, SE (eggs/m²/day)', 'Max depth (m)']
    """
    if (column := col.DECLARED.get(name)) is None:
        return header_in_words(name)
    label, unit, beside = column.label, column.unit, () if table is None else table.columns
    if name in (col.BALANCED_EGGS_PCT, col.EGGS_PCT) and col.N_STATIONS in beside:
        label += " in closures"  # the row is a survey, not a closure
    if column.kriged_twin_of in beside:
        label += ", kriged"
    if column.of_eggs and is_daily(table):
        unit = unit.replace("eggs/m²", "eggs/m²/day") or "a day"
    return Meaning(label, unit)


def explanation(name: str, table_name: str = "") -> str:
    """What the column holds, in a sentence or two; empty if it is not one of ours.

    >>> explanation("catch_t"), explanation("n_females_se")
    ('The catch, as given.', 'The number of mature females. This is its standard error.')
    """
    usual = col.DECLARED[name].sentence if name in col.DECLARED else ""
    return col.IN_TABLE.get((table_name, name), usual)


def shapefile_name(name: str) -> str:
    return (name in col.DECLARED and col.DECLARED[name].gis) or name


def header_in_words(header: str) -> Meaning:
    """A label and a unit for a header that is not declared.

    >>> str(header_in_words("temperature_c")), str(header_in_words("Salinity (PSU)"))
    ('Temperature (°C)', 'Salinity (PSU)')
    """
    name, _, ending = header.rpartition("_")
    if not (name and ending.lower() in _UNITS_BY_ENDING):
        name, ending = header, ""
    name = re.sub(r"\b(p0|cv)\b", lambda word: word[0].upper(), name.replace("_", " "))
    return Meaning(name[:1].upper() + name[1:], _UNITS_BY_ENDING.get(ending.lower(), ""))


def decimals(column: str, values: pd.Series) -> int | None:
    """Enough for the column's largest value; None if it needs an exponent."""
    largest = values.abs().max()
    if values.dtype.kind in "iu" or not largest > 0:
        return 0
    if largest >= 1e9:
        return None
    if column.endswith("_pct"):
        return 1
    if column.startswith("centre_"):
        return 2
    if column in ("value", "longitude", "latitude"):  # the rows of the first are of many sizes
        return 3
    return 0 if largest >= 1000 else 1 if largest >= 100 else 2 if largest >= 1 else 3
