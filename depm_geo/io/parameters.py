"""Reading P0 and the adult parameters, one row a stratum."""

from pathlib import Path

import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.io import units
from depm_geo.io import vocabulary as v
from depm_geo.io.headers import words
from depm_geo.io.keys import keyed_rows, reject_repeats
from depm_geo.io.reader import Dialect, read_table
from depm_geo.io.table import Table
from depm_geo.messages import did_you_mean, listing, note, warn

_UNITS = {
    "spawning_area_km2": units.AREA_KM2,
    "sex_ratio": units.SHARE,
    "spawning_fraction": units.SHARE,
    "female_weight_g": units.WEIGHT_G,
}
_MAY_BE_ZERO = ("p0", "spawning_area_km2")


def load_parameters(
    path: str | Path, dialect: Dialect | None = None, by: str | None = None
) -> tuple[str, pd.DataFrame]:
    """The table's label, and `stratum` with whichever parameters and SEs it has (NaN if empty)."""
    table = read_table(
        path, [v.STRATUM, v.CATCH, *v.PARAMETERS.values(), *v.PARAMETER_SES.values()], dialect
    )
    frame = keyed_rows(table, v.STRATUM, "stratum", by)
    reject_repeats(table, frame, "stratum")
    if (column := table.find(v.CATCH)) is not None:
        frame["catch_t"] = table.amounts(column, units.MASS_T)

    errors = {name: table.find(column) for name, column in v.PARAMETER_SES.items()}
    for name, error_column in errors.items():
        if (column := table.find(v.PARAMETERS[name])) is None:
            continue
        frame[name], scale = _values(table, column, name, None)
        if error_column is not None:
            frame[f"{name}_se"], _ = _values(table, error_column, name, scale)
    if not set(frame) & {*v.PARAMETERS, "catch_t"}:
        raise table.missing(v.PARAMETERS["p0"])
    _warn_of_near_misses(table)
    table.finish()
    return table.name, frame


def _values(
    table: Table, column: int, name: str, value_scale: float | None
) -> tuple[Floats, float]:
    """A parameter, or with `value_scale` its SE, which has the parameter's unit unless it says."""
    header = table.headers[column]
    values = table.numbers(column)
    try:
        scale = _scale(header, name)
    except InputError as error:
        table.fault(f"column '{header}' {error}", f"Convert it, and head it {name}.")
        return values, 1.0
    if value_scale is not None:
        if {"pct", "percent"} & set(words(header.replace("%", " pct"))) and value_scale != 0.01:
            table.fault(f"'{header}' is a percentage", "Give the SE in the unit of its parameter.")
        table.reject(
            values < 0, column, "is negative", "Enter the standard error, or leave it empty."
        )
        own_unit = scale != 1 or set(words(header)[1:]) & {*_UNITS.get(name, {}), "m2"}
        return values * (scale if own_unit else value_scale), scale
    if scale != 1:
        note(f"{table.name}: '{header}' is multiplied by {scale:g} to give {name}.")
    values = values * scale
    if name in _MAY_BE_ZERO:
        table.reject(values < 0, column, "is negative", "Enter 0 or more.")
    else:
        table.reject(values <= 0, column, "is not above 0", "Biomass cannot be computed from it.")
    if _UNITS.get(name) is units.SHARE:
        table.reject(
            values > 1,
            column,
            "is above 1",
            "Give a fraction such as 0.52, or put % in the header.",
        )
    return values, scale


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
        warn(f"{table.name}: not used: {listing(unused)}.{did_you_mean(unused[0], known)}")
