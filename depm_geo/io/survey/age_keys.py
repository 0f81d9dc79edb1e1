"""Reading an age key: a list of ages, a formula in temperature, or a table by temperature."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from depm_geo.eggs.ageing import HATCH, complete_key, stage_name
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.egg_columns import read_days
from depm_geo.io.tables.reader import read_table
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.io.values.headers import fold
from depm_geo.messages import UNMEASURED, listing, note, warn

_A_TEMPERATURE = re.compile(
    r"(?:t|temp[a-z]*|x)?[ _]*(-?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)[ _]*(?:°|deg)? ?c?(?:[ _][^\d]*)?"
)
_OF_FIELD_KEYS = ("mode_hours", "multinomial_hours")  # as in the field_age_key.csv of a run


def load_age_key(path: str | Path, reading: Reading) -> pd.DataFrame:
    """The key, in the one form that `eggs.ageing` takes."""
    table = read_table(path, [v.STAGE, v.AGE, *v.KEY_COLUMNS.values()], reading, kind="age_key")
    stage = table.require(v.STAGE)
    key = pd.DataFrame({"stage": [stage_name(text) for text in table.text(stage)]})
    if len(by_temperature := _columns_by_temperature(table)) > 1:
        _check_stages(table, key, stage, np.zeros(len(key)))
        key = pd.concat(_ages_at(table, key, *each) for each in by_temperature.items())
    else:
        key = _with_ages(table, key)
        bands = key.reindex(columns=["temperature", "temp_min_c", "temp_max_c"]).fillna(0)
        _check_stages(table, key, stage, bands.groupby(list(bands)).ngroup().to_numpy())
    _doubt_unused(table)
    table.finish()
    try:
        return complete_key(key)
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None


def _columns_by_temperature(table: Table) -> dict[int, float]:
    """The columns headed by a temperature, such as 15 or T15, if there is none of ages."""
    if table.candidates(v.AGE):
        return {}
    matches = {i: _A_TEMPERATURE.fullmatch(fold(table.headers[i])) for i in table.unused()}
    return {i: float(match[1].replace(",", ".")) for i, match in matches.items() if match}


def _ages_at(table: Table, key: pd.DataFrame, column: int, celsius: float) -> pd.DataFrame:
    days = units.size_if_stated(table.says(column), units.TIME_DAYS)
    in_days = days == 1 and table.states_unit(column, units.TIME_DAYS)
    hours = table.amounts(table.use(column, f"age at {celsius:g} °C")) * (24 if in_days else 1)
    table.reject(table.blanks(column), column, "is empty", "Enter the age.")
    note(f"{table.name}: the columns are ages in {'days' if in_days else 'hours'}, by temperature.")
    return key.assign(temperature=celsius, age_hours=hours)


def _with_ages(table: Table, key: pd.DataFrame) -> pd.DataFrame:
    """From a column of ages, and any that say how they depend on temperature."""
    for name, meaning in v.KEY_COLUMNS.items():
        if (column := table.find(meaning)) is not None:
            key[name] = table.numbers(column)
    _check_signs(table, key)
    is_table = len(key.columns) == 1 and key["stage"].duplicated().any()
    if is_table and (column := table.find(v.TEMPERATURE)) is not None:
        key["temperature"] = table.numbers(column)
        table.reject(table.blanks(column), column, "is empty", "Enter the temperature.")
    column = table.require(v.AGE)
    table.require_unit(column, v.AGE, units.TIME_DAYS)
    key["age_hours"] = 24 * read_days(table, column, np.ones(len(table), dtype=bool))
    if table.is_missing():
        table.finish()
    return key


def _check_signs(table: Table, key: pd.DataFrame) -> None:
    """Eggs develop faster in warmer water."""
    for name, wrong_sign, formula in (
        ("temperature_rate", -1, "age_hours × exp(-rate × T), with a rate above 0"),
        ("temperature_power", 1, "age_hours × T^power, with a power below 0"),
    ):
        for column in table.used_as(v.KEY_COLUMNS[name]):
            cause = "would make eggs develop more slowly in warmer water"
            bad = np.sign(key[name].to_numpy()) == wrong_sign
            table.reject(bad, column, cause, f"Change its sign: the age is {formula}.")


def _check_stages(table: Table, key: pd.DataFrame, stage: int, band: np.ndarray) -> None:
    repeated = key[["stage"]].assign(band=band).duplicated(keep=False).to_numpy()
    remedy = "Give each stage once for each temperature, or each band of temperatures."
    table.reject(repeated, stage, "is repeated", remedy)
    is_hatching = (key["stage"] == HATCH) & (key.get("age_hours", 1) > 0)
    table.reject(
        ~is_hatching.groupby(band).transform("any").to_numpy(),
        None,
        "there is no hatching age for these stages",
        f"Add a row with the stage '{HATCH}'.",
    )


def _doubt_unused(table: Table) -> None:
    """A rate or a power under another header would leave the ages as they are at 0 or 1 °C."""
    unused = [i for i in table.unused() if i not in table.in_formulas()]
    numeric = [i for i in unused if table.is_filled(i) and table.is_numeric(i)]
    if headers := [table.headers[i] for i in numeric if table.headers[i] not in _OF_FIELD_KEYS]:
        warn(
            "unused_key_column",
            f"{table.name}: {listing(repr(header) for header in headers)} is not used, so the ages "
            f"do not depend on it. If they should, give its role, as in --column "
            f'"temperature_rate={headers[0]}", or temperature_power or reference_temp_c; if not, '
            "give --ignore.",
            p0=UNMEASURED,
        )
