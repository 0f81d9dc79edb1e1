"""Reading a station table or point layer into one row a tow."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.assumptions import Outcomes, read_every_way, tow_figures
from depm_geo.io.doubts import doubt_unchosen
from depm_geo.io.reading import Reading
from depm_geo.io.stations.coordinates import read_positions
from depm_geo.io.stations.daily_rates import is_daily, per_day
from depm_geo.io.stations.densities import read_densities
from depm_geo.io.stations.egg_columns import (
    doubt_temperatures,
    read_ages,
    read_environment,
    read_temperatures,
)
from depm_geo.io.stations.ledger.accounts import write_ledger
from depm_geo.io.stations.ledger.evidence import doubt_codes_for_larvae
from depm_geo.io.stations.ledger.left_out import Kept, doubt_made_zeros, keep_complete_tows
from depm_geo.io.stations.opening import Opened, open_stations
from depm_geo.io.stations.other_animals import refuse_other_animals
from depm_geo.io.stations.several_cruises import warn_if_several_cruises
from depm_geo.io.stations.staging.stage_rows import (
    NOT_CHOSEN,
    NOT_EGGS,
    chosen_stages,
    counted_stages,
    doubt_subtotals,
    note_stages,
)
from depm_geo.io.stations.staging.unstaged_rows import EGG_AMOUNTS, share_unstaged
from depm_geo.io.stations.tow_rows import tow_numbers
from depm_geo.io.stations.tow_times import Needs, doubt_utc, read_times
from depm_geo.io.survey_keys import joint_names
from depm_geo.io.tables.records import Reason
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import Column
from depm_geo.setting_fields import unrecorded, with_values

_TOW_COLUMNS = [
    "source_row",
    "station",
    "tow",
    "survey",
    "stratum",
    "zone",
    "density",
    "count",
    "depth_m",
    "volume_m3",
    "one_egg",
    "tow_m2",
    "date",
    "hour",
    "temp_c",
    "x",
    "y",
]


@dataclass(frozen=True, eq=False)
class Stations:
    """`tows` has `station`, `source_row`, `density` and a point for each sampled tow.

    `eggs` has the rows behind them, each with the index of its `tow` and any `stage`.
    `others` has the columns to be mapped besides, and `gear` any that name the net, by the same
    index as `tows`. If `daily`, the densities are eggs a day.
    `surveys` names every value of the `by` column, even one with no sampled tow.
    `failures` has the problems of each survey with bad rows; none of its tows is here.
    If the surveys came from several files, `of_survey` has the stations of each one's own file.
    """

    label: str
    is_layer: bool
    tows: gpd.GeoDataFrame
    eggs: pd.DataFrame
    others: pd.DataFrame
    gear: pd.DataFrame
    surveys: list[str]
    failures: dict[str, InputError]
    daily: bool
    of_survey: dict[str, "Stations"] = field(default_factory=dict)


def load_stations(
    path: str | Path,
    reading: Reading,
    groups: Mapping[str, str],
    needs: Needs,
    one_of_many: bool = False,
) -> Stations:
    """`groups` maps "stratum" or "zone" to the column that holds it.

    A file that is `one_of_many` need not have the column of surveys: it is then one survey.
    """
    read = partial(_read, path, groups, needs, one_of_many)

    def measure(stations: Stations) -> Outcomes:
        # In a list of files, the surveys get their names later.
        surveys = None if one_of_many else stations.tows.get("survey")
        unit = "eggs/m² a day" if stations.daily else "eggs/m²"
        return tow_figures(stations.tows["density"], surveys, unit=unit)

    return read_every_way(read, reading, measure)


def _read(
    path: str | Path, groups: Mapping[str, str], needs: Needs, one_of_many: bool, reading: Reading
) -> Stations:
    opened = open_stations(path, reading, groups.values(), needs.stages)
    table, reading = opened.table, opened.reading
    if one_of_many and reading.by and not any(map(table.named, table.listed(reading.by))):
        reading = with_values(reading, by=None)
    rows = pd.DataFrame({"source_row": table.rows})
    for kind, name in groups.items():
        rows[kind] = table.labels(_group_column(table, kind, name))
    for name in table.listed(reading.sum_over) if reading.sum_over else []:
        table.require(v.SUMMED, name)
    rows, stage_column = _with_eggs(table, rows, reading, needs)
    if "one_egg" in rows:  # before it becomes a rate a day
        rows["tow_m2"] = 1 / rows["one_egg"]
    sampled = rows["density"].notna().to_numpy()
    xy, crs = read_positions(table, sampled, reading)
    rows = rows.assign(x=xy[:, 0], y=xy[:, 1], **_names(table, reading, sampled))
    refuse_other_animals(table, rows["density"].to_numpy())
    doubt_codes_for_larvae(table)

    staged = stage_column is not None
    needs = replace(needs, stages=needs.stages or "age_days" in rows) if staged else Needs()
    times = read_times(table, sampled, reading, needs)
    doubt_utc(table, times, rows["x"].median() if crs.is_geographic else None, staged)
    rows = rows.assign(date=times.date, hour=times.hour, temp_c=np.nan)
    daily = bool(reading.stage_duration) or is_daily(table, reading)
    if reading.stage_duration:
        rows = per_day(table, rows, sampled, reading)
    elif needs.stages:
        rows["temp_c"] = read_temperatures(table, reading.temperature, sampled)
    if needs.environment:
        rows = rows.assign(**read_environment(table, sampled))
    tow = tow_numbers(table, rows, crs, None if opened.wide else stage_column, reading)
    rows = without_left_out_eggs(table, rows)
    others = _other_columns(table, reading.surfaces, sampled, tow)
    doubt_unchosen(table)
    gear = pd.DataFrame(
        {table.headers[i]: table.text(i) for i in table.lookalikes(v.GEAR)}, rows.index
    )
    surveys = [name for name in rows["survey"].unique() if name] if reading.by else []
    kept, failures = keep_complete_tows(opened, rows, tow)
    doubt_made_zeros(table, tow, kept.rows)

    tows, eggs = _tows_and_eggs(opened, rows, tow, kept, stage_column)
    numbers = pd.factorize(tow[kept.rows])[0]
    others, gear = (frame[kept.rows].groupby(numbers).first() for frame in (others, gear))
    if "temp_c" in tows:
        doubt_temperatures(table, tows, crs.is_geographic)
    if staged:
        note_stages(table, eggs["stage"], len(tows))
    if not reading.by:
        asked = unrecorded(reading)
        warn_if_several_cruises(table, tows, asked.combine == "mean" or bool(asked.mean_over))
    names = tows.pop("station") if "station" in tows else pd.Series("", tows.index)
    tows.insert(0, "station", names.where(names != "", "row " + tows["source_row"].astype(str)))
    points = gpd.points_from_xy(tows.pop("x"), tows.pop("y"), crs=crs)
    tows = gpd.GeoDataFrame(tows, geometry=points)
    return Stations(
        table.name, table.layer is not None, tows, eggs, others, gear, surveys, failures, daily
    )


def _tows_and_eggs(
    opened: Opened, rows: pd.DataFrame, tow: Ints, kept: Kept, stage_column: int | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Share any unstaged eggs, write the ledger, and gather the kept rows into their tows."""
    table = opened.table
    egg_rows = rows.assign(tow_number=tow)[kept.rows]
    share: Floats = np.ones(len(table))
    if stage_column is not None and "age_days" not in rows:
        doubt_subtotals(table, rows, tow, table.headers[stage_column])
        egg_rows, share = share_unstaged(table, rows, tow, kept.rows, stage_column)
    write_ledger(opened, rows, tow, kept, share)
    if table.used_as(v.MIN_DEPTH):  # no one layer's are the tow's
        egg_rows = egg_rows.drop(columns=["depth_m", "volume_m3"], errors="ignore")
    numbers = pd.factorize(egg_rows["tow_number"])[0]
    return _gathered(egg_rows.drop(columns="tow_number"), numbers)


def _with_eggs(
    table: Table, rows: pd.DataFrame, reading: Reading, needs: Needs
) -> tuple[pd.DataFrame, int | None]:
    """Each row's density, and any stage and age; and the column that tells the stages apart."""
    column = None if reading.stage == "none" else table.find(v.STAGE, reading.stage)
    column = column if column is not None and table.is_filled(column) else None
    if column is not None and reading.stages:
        chosen = chosen_stages(table, column, reading.stages)
        table.leave_out(~chosen, Reason(NOT_CHOSEN, table.headers[column]))
    rows = rows.assign(**read_densities(table, reading, needs.unlikely_eggs))
    if column is not None and not reading.stages:
        counted = counted_stages(table, column, rows["density"])
        table.leave_out(~counted, Reason(NOT_EGGS, table.headers[column], assumed=True))
        rows = without_left_out_eggs(table, rows)
    age = table.candidates(v.AGE)
    if age and table.candidates(v.HATCH) and reading.stage != "none":  # as for the R package DEPM
        ages = read_ages(table, (rows["density"] > 0).to_numpy())
        rows = rows.assign(**{key: np.where(table.no_eggs, np.nan, x) for key, x in ages.items()})
        column = age[0] if column is None else column
    if column is not None:
        rows["stage"] = np.where(table.blanks(column) | table.no_eggs, "", table.text(column))
    return rows, column


def without_left_out_eggs(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.copy()
    rows.loc[table.no_eggs, rows.columns.intersection(EGG_AMOUNTS)] *= 0
    return rows


def _names(table: Table, reading: Reading, sampled: Flags) -> dict[str, list[str]]:
    """Each row's `survey`, `station` and `tow`, of those that the table has."""
    names = {}
    if reading.by:
        names["survey"] = joint_names(table, v.CRUISE, reading.by, sampled)
    if (column := table.find(v.STATION, reading.station)) is not None:
        names["station"] = table.text(column)
    found = table.candidates(v.TOW)
    repeats = [table.use(found[0], v.TOW.meaning)] if len(found) == 1 else []
    if reading.mean_over:
        repeats += [table.require(v.TOW, name) for name in table.listed(reading.mean_over)]
    if repeats:
        parts = zip(*map(table.text, dict.fromkeys(repeats)), strict=True)
        names["tow"] = [" ".join(row) for row in parts]
    return names


def _other_columns(table: Table, names: tuple[str, ...], sampled: Flags, tow: Ints) -> pd.DataFrame:
    columns = pd.DataFrame(index=range(len(table)))
    for name in names:
        column = table.require(Column("column to map", name), name)
        columns[name] = table.numbers(column, where=sampled)
        differs = columns[name].groupby(tow).transform("nunique").to_numpy() > 1
        table.reject(differs, column, "differs within a tow", "Give one value for each tow.")
    return columns


def _group_column(table: Table, kind: str, name: str) -> int:
    if not table.named(name):
        raise InputError(
            f"'{name}', given for each station's {kind}, is neither a file nor a column of "
            f"{table.name}.\nCheck the path, or name one of {table.header_list()}."
        )
    return table.require(Column(kind, kind), name)


def _gathered(rows: pd.DataFrame, tow: Ints) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row a tow with its eggs summed, and a row a tow and stage that points to it."""
    rows = rows.reset_index(drop=True)
    stages = rows.filter(["stage", "age_days"]).assign(tow=tow)
    if stages.duplicated().any():  # classes of eggs
        same = stages.groupby(list(stages), dropna=False, sort=False).ngroup()
        rows = _summed(rows, same.to_numpy()).reset_index(drop=True)
        tow = stages["tow"].groupby(same).first().to_numpy()
    tows = _summed(rows.filter(_TOW_COLUMNS), tow)
    # Some write a tow's temperature on its first row alone.
    eggs = rows.drop(columns=_TOW_COLUMNS[1:], errors="ignore").assign(
        tow=tow,
        density=rows["density"],
        **rows.filter(["hour", "one_egg"]),
        temp_c=rows["temp_c"].fillna(tows["temp_c"][tow].set_axis(rows.index)),
    )
    unknown = [name for name in ("date", "hour", "temp_c") if tows[name].isna().all()]
    return tows.drop(columns=unknown), eggs


def _summed(rows: pd.DataFrame, group: Ints) -> pd.DataFrame:
    return rows.groupby(group).first().assign(**rows.filter(EGG_AMOUNTS).groupby(group).sum())
