"""Reading P0 and the adult parameters, one row a stratum."""

from pathlib import Path

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.survey_keys import Labelled, finished, keyed_rows, reject_repeats
from depm_geo.io.tables.reader import read_table
from depm_geo.io.tables.shares import read_shares
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.io.values.headers import words
from depm_geo.messages import did_you_mean, listing, note, warn

_UNITS = {
    "spawning_area_km2": units.AREA_KM2,
    "sex_ratio": units.SHARE,
    "spawning_fraction": units.SHARE,
    "female_weight_g": units.WEIGHT_G,
}
_MAY_BE_ZERO = ("p0", "spawning_area_km2")


def load_parameters(path: str | Path, reading: Reading) -> Labelled:
    """The table's label, and `stratum` with whichever parameters and SEs it has (NaN if empty)."""
    expected = [v.STRATUM, v.CATCH, *v.PARAMETERS.values(), *v.PARAMETER_SES.values()]
    main = path == vars(reading).get("stations")  # as for the command biomass
    table = read_table(path, expected, reading, kind="parameters", main=main)
    frame = keyed_rows(table, v.STRATUM, "stratum", reading.by)
    reject_repeats(table, frame, "stratum")
    if (column := table.find(v.CATCH)) is not None:
        frame["catch_t"] = table.amounts(column, units.MASS_T)

    if (column := table.find(v.CORRELATION)) is not None:
        frame[v.CORRELATION.names] = correlation = table.numbers(column)
        table.reject(np.abs(correlation) > 1, column, "is not from -1 to 1", "Correct it.")

    errors = {name: table.find(column) for name, column in v.PARAMETER_SES.items()}
    for name, error_column in errors.items():
        if (column := table.find(v.PARAMETERS[name])) is None:
            continue
        frame[name], scale = _values(table, column, name)
        if error_column is not None:
            frame[f"{name}_se"] = _errors(table, error_column, column, name, scale)
    if not set(frame) & {*v.PARAMETERS, "catch_t"}:
        table.lacks(v.PARAMETERS["p0"])
    _warn_of_near_misses(table)
    return finished(table, frame)


def _values(table: Table, column: int, name: str) -> tuple[Floats, float]:
    """A parameter in the project's unit, and what it was multiplied by."""
    if _UNITS.get(name) is units.SHARE:
        header, meaning = table.headers[column], v.PARAMETERS[name]
        as_fraction, as_percent = (
            table.flag_for(meaning, f"{header} ({x})") for x in ("fraction", "%")
        )
        values, scale = read_shares(table, column, f"Confirm it with {as_fraction}.")
        remedy = f"Give a fraction such as 0.52; or for percentages, give {as_percent}."
        table.reject(values > 1, column, "is above 1", remedy)
    else:
        values = table.numbers(column) * (scale := _scale_of(table, column, name))
        if scale != 1:
            note(f"{table.name}: '{table.headers[column]}' is multiplied by {scale:g}.")
    if name in _MAY_BE_ZERO:
        table.reject(values < 0, column, "is negative", "Enter 0 or more.")
    else:
        table.reject(values <= 0, column, "is not above 0", "Biomass cannot be computed from it.")
    return values, scale


def _errors(table: Table, column: int, of: int, name: str, value_scale: float) -> Floats:
    """The SE of the parameter in column `of`, whose unit it has unless it says."""
    header, is_share = table.headers[column], _UNITS.get(name) is units.SHARE
    values, marked = table.numbers(column, percent=is_share), table.percentages(column)
    table.reject(values < 0, column, "is negative", "Enter the standard error, or leave it empty.")
    scale = _scale_of(table, column, name)
    own_unit = scale != 1 or bool(
        set(words(table.says(column))[1:]) & {*_UNITS.get(name, {}), "m2"}
    )
    shown_so = table.percentages(of).any()
    if _in_percent(table.says(column)) and not (
        is_share and (_in_percent(table.says(of)) or shown_so)
    ):
        table.fault(f"'{header}' is a percentage", "Give the SE in the unit of its parameter.")
    elif shown_so and value_scale != 1 and not own_unit:
        remedy = "Write it with a % sign, as its parameter is."
        table.reject(~marked & (values > 0), column, "could be a fraction or a percentage", remedy)
    # Percentages that turned out to be fractions have errors that are fractions too.
    follows = not own_unit or (is_share and not shown_so)
    values = np.where(marked, values, values * (value_scale if follows else scale))
    table.reject(
        is_share & (values > 1), column, "is above 1", "Give it as its parameter is given."
    )
    return values


def _in_percent(header: str) -> bool:
    return not {"pct", "percent"}.isdisjoint(words(header.replace("%", " pct")))


def _scale_of(table: Table, column: int, name: str) -> float:
    try:
        return _scale(table.says(column), name)
    except InputError as error:
        remedy = f'Convert it, as with --define "parameters.{name} = FORMULA".'
        table.fault(f"column '{table.headers[column]}' {error}", remedy)
        return 1.0


def _scale(header: str, name: str) -> float:
    if name == "p0":
        unit = units.density_unit(header) or units.DensityUnit(1, False)
        if unit.cubic:
            raise InputError("is per volume, not per m² of sea surface")
        return 1 / unit.metres
    if name == "batch_fecundity":
        if set(words(header)) & {*units.WEIGHT_G, "1000", "thousands"}:
            raise InputError("is not in eggs per female")
        return 1.0
    return units.unit_factor(header, _UNITS[name])


def _warn_of_near_misses(table: Table) -> None:
    """A misspelt SE column would otherwise make the interval too narrow."""
    known = [*v.PARAMETERS, *(column.meaning for column in v.PARAMETER_SES.values())]
    if unused := [
        table.headers[i] for i in table.unused() if did_you_mean(table.headers[i], known, 0.75)
    ]:
        warn(
            "unused_parameter",
            f"{table.name}: not used: {listing(unused)}.{did_you_mean(unused[0], known)}",
        )
