"""Ageing a table's staged eggs, with errors that name its rows."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo.eggs.ageing import (
    HATCH,
    age_eggs,
    complete_key,
    every_stage,
    needs_temperature,
    stage_name,
)
from depm_geo.eggs.daily_peak import fit_clock
from depm_geo.eggs.field_ages import estimate_age_key, spawning_times
from depm_geo.eggs.hatching import report_hatching
from depm_geo.eggs.stages import stages_of, with_empty_stages
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, listing, note, row_list, warn
from depm_geo.tables import RunTables

_BAND_C = 4  # the bands of a field key are 14-18, 18-22, 22-26 and so on
_TOWS_A_BAND = 50
_NO_ROWS = ["tow", "stage", "density", "age_days", "hatch_days", "hour"]


class AgedTows(NamedTuple):
    """The rows `with_eggs`, aged; a row for `every` tow and stage; and `tables` on the ageing."""

    with_eggs: pd.DataFrame
    every: pd.DataFrame
    tables: RunTables


def require(eggs: pd.DataFrame, bad: pd.Series, label: str, cause: str, remedy: str) -> None:
    if bad.any():
        where = f"{label}, {row_list(eggs['source_row'][bad])}"
        raise InputError(f"{where}: {cause}.\n{remedy}", kind=remedy, names_file=True)


def require_temperature(eggs: pd.DataFrame, label: str) -> None:
    remedy = "Enter it in a column 'temperature', or name the column with --temperature."
    require(eggs, eggs["temp_c"].isna(), label, "a tow with eggs has no temperature", remedy)


def require_time(eggs: pd.DataFrame, label: str) -> None:
    cause = "a tow with eggs has no time of day"
    require(eggs, eggs["hour"].isna(), label, cause, "Enter its local time.")


def require_stages(eggs: pd.DataFrame, label: str) -> None:
    remedy = "Stage some of them; the rest are then shared among those stages."
    require(eggs, eggs["stage"] == "", label, "eggs have no stage", remedy)


def age_tows(
    rows: pd.DataFrame, label: str, key: pd.DataFrame | str | None, spawning_hour: float
) -> AgedTows:
    """With no key the rows have their ages. The key "field" is estimated, and needs the hour."""
    eggs, tables = rows[rows["density"] > 0], RunTables()
    if eggs.empty:
        return AgedTows(
            pd.DataFrame(columns=_NO_ROWS), pd.DataFrame(columns=_NO_ROWS, dtype=float), RunTables()
        )
    if key is None:
        if "hatch_days" not in eggs:
            raise InputError(
                "P0 needs the eggs' ages.\nGive --age-key or --preset, or columns age_days and "
                "hatch_days."
            )
        every = with_empty_stages(rows)
    else:
        require_stages(eggs, label)
        from_clock = isinstance(key, str) and key == "field"
        if from_clock:
            require_time(eggs, label)
            key = _field_key(eggs, spawning_hour)
            tables = RunTables(field_age_key=key)
        table = complete_key(key)
        if needs_temperature(table):
            require_temperature(eggs, label)
        unknown = ~eggs["stage"].map(stage_name).isin(set(table["stage"]) - {HATCH})
        cause = f"the age key has no stage {listing(eggs['stage'][unknown].unique())}"
        remedy = "Correct the stage, or give a key for your stages with --age-key."
        require(eggs, unknown, label, cause, remedy)
        ages = age_eggs(eggs["stage"], eggs["temp_c"], table).set_axis(eggs.index)
        _report_temperatures(eggs, ages["outside_key"], table, label)
        eggs = eggs.assign(age_days=ages["age_days"], hatch_days=ages["hatch_days"])
        every = every_stage(rows, table)
        _report_absent_stages(rows, every, label)
        if from_clock:
            _require_daily_peak(every, label)
    report_hatching(eggs, label)
    if (timed := eggs["hour"].notna()).any():
        tables |= RunTables(spawning_time=_spawning_time(eggs[timed]))
    return AgedTows(eggs, every, tables)


def _require_daily_peak(every: pd.DataFrame, label: str) -> None:
    """A field key takes ages from the time of day, so the stages must change with it."""
    if fit_clock(stages_of(every)) is None:
        raise InputError(
            f"{label}: the stages do not follow the clock, so their ages cannot be estimated from "
            "the time of day. The fish may spawn all day.\nGive a key from eggs that were reared, "
            "as --age-key FILE.",
            names_file=True,
        )
    warn(
        "field_age_key",
        "The age key is estimated from this survey's own tows; look over field_age_key.csv.",
    )


def _report_absent_stages(rows: pd.DataFrame, every: pd.DataFrame, label: str) -> None:
    """A stage that was never sorted looks like one in which every egg had died."""
    absent = every["stage"][~every["stage"].isin(rows["stage"].map(stage_name))].unique()
    if len(absent):
        warn(
            "stages_absent",
            f"{label} has no row or column for stage {listing(absent)} ({len(absent)} of the age "
            f"key's {every['stage'].nunique()}), so P0 takes it that none were caught. If they "
            "were not sorted, give a key that hatches where your last stage ends.",
            p0=UNMEASURED,
        )


def _report_temperatures(
    eggs: pd.DataFrame, outside: pd.Series, key: pd.DataFrame, label: str
) -> None:
    span = f"{key['temp_min_c'].min():g} to {key['temp_max_c'].max():g} °C"
    if outside.any():
        found = eggs["temp_c"][outside]
        warn(
            "outside_age_key",
            f"{label}, {row_list(eggs['source_row'][outside])}: {found.min():g} to "
            f"{found.max():g} °C is outside the age key's bands ({span}). The nearest band is "
            "used, so those ages are rough.",
            p0=UNMEASURED,
        )
    if eggs["temp_c"].isna().any() and np.isfinite(key[["temp_min_c", "temp_max_c"]]).any(
        axis=None
    ):
        warn(
            "age_key_unchecked",
            f"The age key holds for {span}, which cannot be checked for tows with no temperature.",
        )


def _field_key(eggs: pd.DataFrame, spawning_hour: float) -> pd.DataFrame:
    """A key for each temperature band if every band has enough tows, and otherwise one for all."""
    low = (eggs["temp_c"] - 14) // _BAND_C * _BAND_C + 14
    if low.isna().any() or eggs.groupby(low)["tow"].nunique().min() < _TOWS_A_BAND:
        return estimate_age_key(eggs, spawning_hour)
    keys = [
        estimate_age_key(rows, spawning_hour).assign(temp_min_c=t, temp_max_c=t + _BAND_C)
        for t, rows in eggs.groupby(low)
    ]
    return pd.concat(keys, ignore_index=True)


def _spawning_time(eggs: pd.DataFrame) -> pd.DataFrame:
    early = eggs["density"] * eggs["stage"].map(stage_name).isin(["1", "2", "3"])
    table = spawning_times(eggs["hour"], eggs["age_days"], eggs["density"])
    table["early_eggs_pct"] = spawning_times(eggs["hour"], eggs["age_days"], early)["eggs_pct"]
    if early.any():
        peak = table["hour"][table["early_eggs_pct"].idxmax()]
        note(
            "Stages 1-3 put peak spawning in the half hour from "
            f"{int(peak):02}:{int(peak % 1 * 60):02}."
        )
    return table


def require_ward(eggs: pd.DataFrame, label: str) -> None:
    """What Ward's cohorts need: times, temperatures, counts and twelve stages."""
    require_time(eggs, label)
    require_temperature(eggs, label)
    if "one_egg" not in eggs:
        raise InputError(
            "Ward's cohorts add one egg, so they need counts.\nGive counts and volumes, or "
            "--cohorts daily."
        )
    if not eggs["stage"].map(stage_name).isin(["11", "12"]).any():
        warn(
            "too_few_stages_for_ward",
            f"{label} has no stage 11 or 12, but Ward's cohorts assume 12 stages. For the 10 "
            "universal stages, use --cohorts daily.",
            p0=UNMEASURED,
        )
