"""Reading the small tables about eggs: cohorts, age keys and identification tests."""

from pathlib import Path

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats
from depm_geo.eggs.ageing import HATCH, complete_key, stage_name
from depm_geo.io import vocabulary as v
from depm_geo.io.stations import wide_stages
from depm_geo.io.stations.densities import read_densities
from depm_geo.io.stations.station_options import Needs, StationOptions
from depm_geo.io.stations.tow_rows import refuse_other_animals
from depm_geo.io.stations.tow_times import doubt_utc, read_times
from depm_geo.io.survey_keys import Labelled, finished, joint_names, keyed_rows, reject_repeats
from depm_geo.io.tables.codes import YES_CODES, coded
from depm_geo.io.tables.reader import Dialect, read_table
from depm_geo.io.tables.selection import choices, chosen_rows
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.messages import note, warn


def read_days(table: Table, column: int, needed: Flags) -> Floats:
    """An age or a hatching age, which is in days unless the header says hours."""
    days = table.numbers(column, units.TIME_DAYS, needed)
    table.reject(
        needed & (table.blanks(column) | (days < 0)),
        column,
        "is empty or negative",
        "Enter the age.",
    )
    if (days > 20).any() and not table.states_unit(column, units.TIME_DAYS):
        warn(
            f"{table.name}: '{table.headers[column]}' is read as days, and reaches "
            f"{np.nanmax(days):g}. If it is in hours, say so in the header."
        )
    return days


def read_ages(table: Table, with_eggs: Flags) -> dict[str, Floats]:
    """`age_days`, and `hatch_days` if the table has it."""
    hatch = table.find(v.HATCH)
    ages = {"age_days": read_days(table, table.require(v.AGE), with_eggs)}
    if hatch is not None:
        ages["hatch_days"] = read_days(table, hatch, with_eggs)
        late = with_eggs & ((ages["age_days"] > ages["hatch_days"]) | (ages["hatch_days"] == 0))
        table.reject(late, hatch, "is 0, or less than the eggs' age", "Give both in the same unit.")
    return ages


def read_temperatures(table: Table, given: str | None, where: Flags) -> Floats:
    """From the first of the columns given that has a value in the row; NaN if there is none."""
    celsius = np.full(len(table), np.nan)
    for name in [None] if given is None else table.listed(given):
        if (column := table.find(v.TEMPERATURE, name)) is None:
            break
        wanted, table.units[column] = where & np.isnan(celsius), "°C"
        values = table.numbers(column, where=wanted)
        impossible = wanted & ((values < -2) | (values > 40))
        table.reject(impossible, column, "is not a sea temperature in °C", "Convert or correct it.")
        if np.isfinite(celsius).any() and (filled := wanted & np.isfinite(values)).any():
            note(f"{table.where(filled)}: the temperature is from '{table.headers[column]}'.")
        celsius = np.where(np.isnan(celsius), values, celsius)
    return celsius


def read_environment(table: Table, where: Flags) -> dict[str, Floats]:
    found = {name: table.find(column) for name, column in v.ENVIRONMENT.items()}
    return {name: table.numbers(i, where=where) for name, i in found.items() if i is not None}


def load_cohorts(
    path: str | Path, dialect: Dialect, options: StationOptions, keyed: bool = False
) -> tuple[str, pd.DataFrame]:
    """`station`, `age_days` and `density`, with any `survey`, `stratum`, `hatch_days` or others.

    If the eggs are to be `keyed`, they have a `stage` and `temp_c` in place of ages.
    """
    table = read_table(path, [v.STATION, v.AGE, v.HATCH, v.DENSITY, v.EGGS, v.REGION], dialect)
    table = _chosen(table, options, dialect)
    if keyed and (wide := wide_stages.stage_columns(table)):
        table.ignore(wide)
        table = wide_stages.lengthened(table, wide)
    rows = pd.DataFrame(index=range(len(table)))
    if options.by or table.candidates(v.CRUISE) or table.candidates(v.YEAR):
        meaning = v.CRUISE if options.by or table.candidates(v.CRUISE) else v.YEAR
        rows["survey"] = joint_names(table, meaning, options.by)
    groups = {"stratum": table.find(v.REGION), "station": table.require(v.STATION, options.station)}
    refuse_other_animals(table)
    for name, column in groups.items():
        if column is not None:
            rows[name] = table.text(column) if name == "station" else table.labels(column)
            table.reject((rows[name] == "").to_numpy(), column, "is empty", "Fill it in every row.")
    tow = rows.groupby(list(rows)).ngroup()
    rows["density"] = read_densities(table, options)["density"]
    sampled = rows["density"].notna().to_numpy()
    staged = keyed or bool(table.candidates(v.HATCH))
    if not keyed:
        with_eggs = (rows["density"] > 0).to_numpy()
        rows = rows.assign(**read_ages(table, with_eggs if staged else sampled))
    if staged:
        # Beside ages a stage's name is only a help, so it is no fault to have two or none.
        if keyed or options.stage or len(table.candidates(v.STAGE)) == 1:
            stage = table.require(v.STAGE, options.stage)
            rows["stage"] = np.where(table.blanks(stage), "", table.text(stage))
        times = read_times(table, sampled, dialect, None, options.time, Needs(stages=True))
        doubt_utc(table, times, None, ages_eggs=True)
        rows["hour"] = times.hour
    else:
        rows = rows.assign(**read_environment(table, sampled))
        if (column := table.find(v.COMPLETE)) is not None:
            rows["complete"] = coded(table, column, YES_CODES, "Write true or false.") != "no"
    if keyed:
        rows = rows.assign(temp_c=np.nan, source_row=table.rows, tow=tow)
    if (keyed or not staged) and (options.temperature or table.candidates(v.TEMPERATURE)):
        rows["temp_c"] = read_temperatures(table, options.temperature, sampled)
        if keyed:  # some write a tow's temperature on its first row alone
            rows["temp_c"] = rows["temp_c"].fillna(rows["temp_c"].groupby(tow).transform("first"))
    table.finish()
    if not sampled.all():
        whole = ", with the other stages of those tows" * staged
        warn(f"{table.where(~sampled)}: not sampled, so left out{whole}; not counted as zero.")
    age = "stage" if keyed else "age_days"
    if (twice := rows.assign(tow=tow).duplicated(["tow", age]) & rows[age].notna()).any():
        warn(
            f"{table.where(twice)}: a station has the same age twice, and is still read as one "
            "tow. Give repeat tows their own names, and name a column of years with --by."
        )
    kept = rows["density"].notna().groupby(tow).transform("all") if staged else sampled
    return table.name, rows[kept]


def _chosen(table: Table, options: StationOptions, dialect: Dialect) -> Table:
    """A cohort cannot stand for an empty tow, having an age, so such a tow is only warned of."""
    chosen = choices(table, options.where, dialect, "--where")
    station = table.scratch().require(v.STATION, options.station)
    names = np.array(table.text(station))
    for choice in (each for each in chosen if v.SPECIES.matches(table.headers[each.column])):
        if lost := len(set(names)) - len(set(names[choice.rows])):
            warn(
                f"{table.name}: {lost:,} of {len(set(names)):,} stations have no row with "
                f"{choice.text}, and are left out of P0. If they should count, add them as zeros."
            )
    return chosen_rows(table, chosen)


def load_age_key(path: str | Path, dialect: Dialect) -> pd.DataFrame:
    table = read_table(path, [v.STAGE, v.AGE, *v.KEY_COLUMNS.values()], dialect)
    stage = table.require(v.STAGE)
    key = pd.DataFrame({"stage": [stage_name(text) for text in table.text(stage)]})
    for name, meaning in v.KEY_COLUMNS.items():
        if (column := table.find(meaning)) is not None:
            key[name] = table.numbers(column)
    column = table.require(v.AGE)
    if not table.states_unit(column, units.TIME_DAYS):
        table.fault(
            f"'{table.headers[column]}' has no unit", "Head it age_hours or age_days.", column
        )
    key["age_hours"] = 24 * read_days(table, column, np.ones(len(table), dtype=bool))
    if table.is_missing():
        table.finish()
    key = complete_key(key)
    band = ["temp_min_c", "temp_max_c"]
    table.reject(
        key.duplicated([*band, "stage"], keep=False).to_numpy(),
        stage,
        "is repeated",
        "Give each stage once in each temperature band.",
    )
    hatches = (
        ((key["stage"] == HATCH) & (key["age_hours"] > 0))
        .groupby([key[name] for name in band])
        .transform("any")
    )
    table.reject(
        ~hatches.to_numpy(),
        None,
        "there is no hatching age for these stages",
        f"Add a row with the stage '{HATCH}'.",
    )
    table.finish()
    return key


def load_identification(path: str | Path, dialect: Dialect, by: str | None) -> Labelled:
    """`zone`, with the confirmed share of its `possible` and `unlikely` eggs, if tested,
    and how many were."""
    table = read_table(path, [v.ZONE, *v.IDENTIFICATION.values()], dialect)
    frame = keyed_rows(table, v.ZONE, "zone", by)
    for pile in ("possible", "unlikely"):
        columns = [
            table.require(v.IDENTIFICATION[f"{pile}_{what}"]) for what in ("tested", "confirmed")
        ]
        tested, confirmed = (table.numbers(column) for column in columns)
        bad = (confirmed < 0) | (confirmed > tested) | (tested < 0)
        table.reject(
            bad, columns[1], "is not between 0 and the number tested", "Correct the counts."
        )
        frame[pile] = confirmed / np.where(tested > 0, tested, np.nan)
        frame[f"{pile}_tested"] = tested
    reject_repeats(table, frame, "zone")
    return finished(table, frame)
