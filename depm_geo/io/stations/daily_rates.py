"""Tows as eggs per m² a day: from the first stage's duration, or as the table has them."""

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags
from depm_geo.eggs.stage_duration import curve_numbers, stage_hours
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.egg_columns import read_temperatures
from depm_geo.io.tables.records import Term
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.messages import listing, note
from depm_geo.setting_fields import unrecorded

_SCALED = ["density", "one_egg", "unlikely"]


def is_daily(table: Table, reading: Reading) -> bool:
    """Whether the eggs as read are already a day's production, by a setting or by their unit."""
    said = [unrecorded(reading).density_units or "", *map(table.says, table.used_as(v.DENSITY))]
    return reading.daily or any(map(units.is_daily, said))


def per_day(table: Table, rows: pd.DataFrame, sampled: Flags, reading: Reading) -> pd.DataFrame:
    """The rows' eggs over the days that their stage lasts, with no allowance for deaths."""
    assert reading.stage_duration is not None
    with_eggs = (rows["density"] > 0).to_numpy()
    if is_daily(table, reading):
        table.fault("the eggs are already per day", "Leave out --stage-duration.")
    stages = rows["stage"][with_eggs].unique() if "stage" in rows else []
    if len(stages) > 1 and not reading.stages:
        table.fault(
            f"--stage-duration is for the first stage, but {listing(stages)} are all counted",
            "Name the first with --stages.",
        )
    celsius = pd.Series(read_temperatures(table, reading.temperature, sampled))
    if "stage" in rows:  # some write a tow's temperature on its first row alone
        same = [rows[name] for name in ("survey", "station", "tow", "x", "y") if name in rows]
        celsius = celsius.fillna(celsius.groupby(same, dropna=False).transform("first"))
    if not (columns := table.used_as(v.TEMPERATURE)):
        columns = [table.lacks(v.TEMPERATURE)]
    remedy = "Enter it, or name a second column to fill its gaps, as in --temperature A,B."
    table.reject(with_eggs & celsius.isna().to_numpy(), columns[0], "is empty", remedy)
    cause = "is not above 0 °C, where no stage duration is known"
    table.reject(with_eggs & celsius.between(-2, 0).to_numpy(), columns[0], cause, "Correct it.")
    known = celsius.where(celsius > 0)
    # A tow with no eggs produces none at any temperature.
    hours = stage_hours(
        known.fillna(known.dropna().median() if known.any() else 1), reading.stage_duration
    )
    table.terms += [Term("×", 24.0, "h"), Term("÷", np.asarray(hours), "h that the stage lasts")]
    a, b = curve_numbers(reading.stage_duration)
    note(
        f"{table.name}: eggs per m² a day = 24 × eggs per m² / exp({a:g} - {b:g} ln T), a stage of "
        f"{np.min(hours):.0f} to {np.max(hours):.0f} hours."
    )
    return rows.assign(temp_c=celsius, **rows.filter(_SCALED).mul(24 / hours, axis=0))
