"""Reading the small tables about eggs: cohorts and identification tests."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.assumptions import Outcomes, read_every_way, tow_figures
from depm_geo.io.reading import Reading
from depm_geo.io.stations.densities import read_densities
from depm_geo.io.stations.egg_columns import (
    doubt_temperatures,
    read_ages,
    read_environment,
    read_temperatures,
)
from depm_geo.io.stations.ledger.accounts import write_ledger
from depm_geo.io.stations.ledger.evidence import doubt_codes_for_larvae
from depm_geo.io.stations.ledger.left_out import keep_complete_tows
from depm_geo.io.stations.opening import Opened, attach_egg_units, cut_to, describe_eggs
from depm_geo.io.stations.other_animals import refuse_other_animals
from depm_geo.io.stations.staging import wide_stages
from depm_geo.io.stations.staging.stage_rows import doubt_subtotals
from depm_geo.io.stations.staging.unstaged_rows import share_unstaged
from depm_geo.io.stations.tow_times import Needs, doubt_utc, read_times
from depm_geo.io.survey_keys import Labelled, finished, joint_names, keyed_rows, reject_repeats
from depm_geo.io.tables.codes import YES_CODES, coded
from depm_geo.io.tables.reader import read_plain_table, read_table
from depm_geo.io.tables.selection import Choice, choices
from depm_geo.io.tables.table import Table
from depm_geo.messages import UNMEASURED, warn


def load_cohorts(
    path: str | Path, reading: Reading, keyed: bool = False
) -> tuple[str, pd.DataFrame]:
    """`station`, `age_days` and `density`, with any `survey`, `stratum`, `hatch_days` or others.

    If the eggs are to be `keyed`, they have a `stage` and `temp_c` in place of ages.
    """

    def measure(read: tuple[str, pd.DataFrame]) -> Outcomes:
        tows = read[1].groupby(list(read[1].filter(["survey", "stratum", "station"])))
        return tow_figures(tows["density"].sum(), None)

    return read_every_way(partial(_read_cohorts, path, keyed), reading, measure)


def _read_cohorts(path: str | Path, keyed: bool, reading: Reading) -> tuple[str, pd.DataFrame]:
    opened = _open(path, reading, keyed)
    table, reading = opened.table, opened.reading
    rows = pd.DataFrame(index=range(len(table)))
    if reading.by or table.candidates(v.CRUISE) or table.candidates(v.YEAR):
        meaning = v.CRUISE if reading.by or table.candidates(v.CRUISE) else v.YEAR
        rows["survey"] = joint_names(table, meaning, reading.by)
    groups = {"stratum": table.find(v.REGION), "station": table.require(v.STATION, reading.station)}
    for name, column in groups.items():
        if column is not None:
            rows[name] = table.text(column) if name == "station" else table.labels(column)
            table.reject((rows[name] == "").to_numpy(), column, "is empty", "Fill it in every row.")
    tow = rows.groupby(list(rows)).ngroup()
    rows["density"] = read_densities(table, reading)["density"]
    refuse_other_animals(table, rows["density"].to_numpy())
    doubt_codes_for_larvae(table)
    sampled = rows["density"].notna().to_numpy()
    staged = keyed or bool(table.candidates(v.HATCH))
    if not keyed:
        with_eggs = (rows["density"] > 0).to_numpy()
        rows = rows.assign(**read_ages(table, with_eggs if staged else sampled))
    if staged:
        # Beside ages a stage's name is only a help, so it is no fault to have two or none.
        if keyed or reading.stage or len(table.candidates(v.STAGE)) == 1:
            stage = table.require(v.STAGE, reading.stage)
            rows["stage"] = np.where(table.blanks(stage), "", table.text(stage))
        times = read_times(table, sampled, reading, Needs(stages=True))
        doubt_utc(table, times, None, ages_eggs=True)
        rows["hour"] = times.hour
    else:
        rows = rows.assign(**read_environment(table, sampled))
        if (column := table.find(v.COMPLETE)) is not None:
            rows["complete"] = coded(table, column, YES_CODES, "Write true or false.") != "no"
    if keyed:
        rows = rows.assign(temp_c=np.nan, source_row=table.rows, tow=tow)
    if (keyed or not staged) and (reading.temperature or table.candidates(v.TEMPERATURE)):
        rows["temp_c"] = read_temperatures(table, reading.temperature, sampled)
        if keyed:  # some write a tow's temperature on its first row alone
            rows["temp_c"] = rows["temp_c"].fillna(rows["temp_c"].groupby(tow).transform("first"))
    # Cohorts stand alone, but a tow's stages stand or fall together.
    whole = tow.to_numpy() if staged else np.arange(len(table))
    kept, _ = keep_complete_tows(opened, rows, whole, by_survey=False)
    age = "stage" if keyed else "age_days"
    if (
        twice := rows.assign(tow=tow).duplicated(["tow", age]) & rows[age].notna() & kept.rows
    ).any():
        warn(
            "repeated_age",
            f"{table.where(twice)}: a station has the same age twice, and is still read as one "
            "tow. Give repeat tows their own names, and name a column of years with --by.",
            p0=UNMEASURED,
        )
    found = rows[kept.rows]
    share: Floats = np.ones(len(table))
    if keyed:
        doubt_subtotals(table, rows, whole, table.headers[stage])
        found, share = share_unstaged(table, rows, whole, kept.rows, stage)
        found = found.drop(columns="tow_number")
        by_tow = found.groupby("tow")
        doubt_temperatures(table, by_tow.first().assign(density=by_tow["density"].sum()))
    write_ledger(opened, rows, tow.to_numpy(), kept, share)
    return table.name, found


def _open(path: str | Path, reading: Reading, keyed: bool) -> Opened:
    """Described, cut to the chosen rows, and with a row for each stage."""
    expected = [v.STATION, v.AGE, v.HATCH, v.DENSITY, v.EGGS, v.REGION]
    opened = Opened(read_plain_table(path, expected, reading), reading)
    describe_eggs(opened)
    cut_to(opened, _choices(opened.table, reading))
    if keyed and (wide := wide_stages.stage_columns(opened.table)):
        opened.table.ignore(wide)
        opened.table, opened.wide = wide_stages.lengthened(opened.table, wide)
    attach_egg_units(opened)
    return opened


def _choices(table: Table, reading: Reading) -> list[Choice]:
    """A cohort cannot stand for an empty tow, having an age, so such a tow is only warned of."""
    chosen = choices(table, reading.where, reading, "--where")
    trial = table.scratch()
    names = np.array(trial.text(trial.require(v.STATION, reading.station)))
    for choice in (each for each in chosen if table.fits(each.column, v.SPECIES)):
        if lost := len(set(names)) - len(set(names[choice.rows])):
            warn(
                "stations_not_chosen",
                f"{table.name}: {lost:,} of {len(set(names)):,} stations have no row with "
                f"{choice.text}, and are left out of P0. If they should count, add them as zeros.",
                p0=UNMEASURED,
            )
    return chosen


def load_identification(path: str | Path, reading: Reading) -> Labelled:
    """`zone`, with the confirmed share of its `possible` and `unlikely` eggs, if tested,
    and how many were."""
    table = read_table(path, [v.ZONE, *v.IDENTIFICATION.values()], reading, kind="identification")
    frame = keyed_rows(table, v.ZONE, "zone", reading.by)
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
