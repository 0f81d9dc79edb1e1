"""The roles that a column can have in each kind of table, and the settings that give them.

A role is any header that would be recognised. So `--column radius_km=R` reads the column R as if
it were headed radius_km.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.values.headers import Column, keys
from depm_geo.messages import did_you_mean

# The roles of the stations that have a setting of their own, by its name.
SHORT_FORMS = {
    "lon": v.LON,
    "lat": v.LAT,
    "density": v.DENSITY,
    "count": v.COUNT,
    "depth": v.DEPTH,
    "volume": v.VOLUME,
    "factor": v.FACTOR,
    "fraction": v.FRACTION,
    "haul_factor": v.HAUL_FACTOR,
    "station": v.STATION,
    "stage": v.STAGE,
    "date": v.DATE,
    "time": v.TIME,
    "temperature": v.TEMPERATURE,
}
_POSITION = [*v.POSITION, *v.FINER_POSITION]
_OF_SAMPLES = [v.REGION, v.SURVEY]
ROLES: dict[str, list[Column]] = {
    "stations": [
        *SHORT_FORMS.values(),
        *_POSITION,
        *(column for meter in v.FLOWMETERS for column in meter),
        *v.ENVIRONMENT.values(),
        *(Column(name, name) for name in SHORT_FORMS),
        *(v.EGGS, v.POSSIBLE, v.UNLIKELY, v.UNSTAGED, v.EGG_CLASS, v.SPECIES, v.LIFE_STAGE),
        *(v.OCCASION, v.GEAR, v.WKT, v.DATUM),
        *(v.TOW, v.EVENT, v.PARENT_EVENT, v.MIN_DEPTH, v.WIRE, v.CRUISE, v.REGION),
        *(v.YEAR, v.MONTH, v.DAY, v.HOUR, v.AGE, v.HATCH, v.COMPLETE),
    ],
    "closures": [
        *_POSITION,
        *v.SIDES,
        *(v.NAME_FIELDS["closure"], v.RADIUS, v.WKT, v.CORNER, v.REPORTED_AREA, v.START, v.END),
        *(v.CLOSED_MONTHS, v.BLOCK, v.ICES_RECTANGLE, v.ICES_SUBRECTANGLE),
    ],
    "fishing": [
        *_POSITION,
        *(v.WKT, v.ICES_RECTANGLE, v.ICES_SUBRECTANGLE, v.FISHING_EFFORT, v.LANDINGS),
        *(v.FISHING_DATE, v.YEAR, v.QUARTER, v.MONTH, v.DAY),
    ],
    "underway": [
        *v.UNDERWAY,
        *_POSITION,
        *(v.WKT, v.FRACTION, v.FACTOR, v.SPECIES, v.LIFE_STAGE, v.STAGE, v.EGG_CLASS, v.OCCASION),
    ],
    "adults": [
        *_OF_SAMPLES,
        *v.FISH.values(),
        *v.SAMPLE_COUNTS.values(),
        *(v.SAMPLE, v.MATURITY, v.CATCH_RATE),
    ],
    "sizes": [*_OF_SAMPLES, v.MIDPOINT, v.N_FISH],
    "parameters": [*_OF_SAMPLES, v.CATCH, *v.PARAMETERS.values(), *v.PARAMETER_SES.values()],
    "age_key": [v.STAGE, v.AGE, v.TEMPERATURE, *v.KEY_COLUMNS.values()],
    "identification": [v.ZONE, v.SURVEY, *v.IDENTIFICATION.values()],
    "season": [v.SURVEY, v.START, v.END, *v.SEASON_VALUES.values(), *v.SEASON_ERRORS.values()],
    "rectangles": [*_POSITION, v.SEA_AREA, v.RECTANGLE_NAME],
}
STAGE_ROLE = re.compile(r"stage_(\S+)(\s*\(.*\))?")  # stage_1, stage_2b, or stage_* for many
_TABLES = "|".join([*ROLES, "ages", "biology", "catches"])  # the last three are those of status
_ENTRY = re.compile(rf"\s*(?:({_TABLES})\.)?([^=]*?[^=\s])\s*=\s*(\S.*?)\s*", re.DOTALL)
_EXAMPLES = {"column": "flowmeter=InnerRevs", "define": "volume = rate * minutes"}


class Entry(NamedTuple):
    """One item of the setting `column` or `define`: [TABLE.]ROLE=VALUE."""

    setting: str
    text: str
    table: str | None
    role: str
    value: str


def entries(setting: str, texts: Iterable[str]) -> list[Entry]:
    """
    >>> entries("column", ["adults.weight = Mass (kg)"])[0][2:]
    ('adults', 'weight', 'Mass (kg)')
    """
    found = []
    for text in texts:
        if not (match := _ENTRY.fullmatch(text)):
            raise InputError(
                f"--{setting} cannot be '{text}'.\nWrite it as in --{setting} "
                f'"{_EXAMPLES[setting]}", in double quotes.'
            )
        found.append(Entry(setting, text, match[1], match[2], match[3]))
    return found


def knows(columns: Sequence[Column], role: str) -> bool:
    """Whether a table with these columns has any use for the role."""
    if STAGE_ROLE.fullmatch(role):
        return v.EGGS in columns
    return any(column.tiers[0] & keys(role) for column in columns)


def with_short_forms(values: dict[str, Any]) -> dict[str, Any]:
    """Settings, with an entry of `column` such as depth=Tiefe moved to the setting `depth`."""
    if not values.get("column"):
        return values
    moved, others = dict(values), []
    for entry in entries("column", values["column"]):
        if entry.table not in (None, "stations") or entry.role not in SHORT_FORMS:
            others.append(entry.text)
        elif moved.get(entry.role) in (None, entry.value):
            moved[entry.role] = entry.value
        else:
            raise InputError(
                f"The {entry.role} is given as both '{moved[entry.role]}' and '{entry.value}'.\n"
                "Keep one."
            )
    del moved["column"]
    return moved | ({"column": tuple(others)} if others else {})


def check_roles(column: Iterable[str]) -> None:
    """Refuse a role that no table has."""
    for entry in entries("column", column):
        tables = [ROLES.get(entry.table, [])] if entry.table else ROLES.values()
        columns = [each for table in tables for each in table]
        if not knows(columns, entry.role):
            hint = did_you_mean(entry.role, (each.role for each in columns))
            raise InputError(
                f"--column '{entry.text}': there is no role '{entry.role}'.{hint}\nWrite "
                "ROLE=HEADER, where ROLE is a header that would be recognised. It may follow one "
                f"of these and a point: {', '.join(ROLES)}."
            )
