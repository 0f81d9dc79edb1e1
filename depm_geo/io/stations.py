"""Reading a station table or point layer into one row a tow."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io import wide_stages
from depm_geo.io.coordinates import read_positions
from depm_geo.io.cruises import warn_if_several_cruises
from depm_geo.io.densities import read_densities
from depm_geo.io.egg_tables import read_ages, read_environment, read_temperatures
from depm_geo.io.headers import Column
from depm_geo.io.reader import Dialect, read_table
from depm_geo.io.stage_rows import tow_numbers
from depm_geo.io.station_options import Needs, StationOptions
from depm_geo.io.table import Table
from depm_geo.io.tow_times import read_times
from depm_geo.messages import counted, listing, note, warn

_EXPECTED = [*v.POSITION, v.STATION, v.DENSITY, v.EGGS, v.COUNT, v.DEPTH, v.VOLUME, v.STAGE]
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
    "date",
    "hour",
    "temp_c",
    "x",
    "y",
]
_COLUMN_SETTINGS = ("lon", "lat", "density", "count", "depth", "volume", "station", "stage", "by")


@dataclass(frozen=True, eq=False)
class Stations:
    """`tows` has `station`, `source_row`, `density` and a point for each sampled tow.

    `eggs` has the rows behind them, each with the index of its `tow` and any `stage`.
    `others` has the columns to be mapped besides, by the same index as `tows`.
    `surveys` names every value of the `by` column, even one with no sampled tow.
    """

    label: str
    is_layer: bool
    tows: gpd.GeoDataFrame
    eggs: pd.DataFrame
    others: pd.DataFrame
    surveys: list[str]


def load_stations(
    path: str | Path,
    options: StationOptions,
    dialect: Dialect,
    groups: Mapping[str, str],
    needs: Needs,
) -> Stations:
    """`groups` maps "stratum" or "zone" to the column that holds it."""
    table, wide = _open(path, options, dialect, groups, needs)
    rows = pd.DataFrame({"source_row": table.rows})
    if options.by:
        survey_column = table.require(v.CRUISE, options.by)
        rows["survey"] = table.labels(survey_column)
    for kind, name in groups.items():
        rows[kind] = table.labels(_group_column(table, kind, name))

    rows = rows.assign(**read_densities(table, options, needs.unlikely_eggs))
    sampled = rows["density"].notna().to_numpy()
    xy, crs = read_positions(table, sampled, options.lon, options.lat, options.crs)
    rows["x"], rows["y"] = xy.T
    if options.by:
        remedy = "Name the survey in every row; unmerge merged cells."
        table.reject(sampled & (rows["survey"] == "").to_numpy(), survey_column, "is empty", remedy)
    for key, column in (
        ("station", table.find(v.STATION, options.station)),
        ("tow", _tow_column(table)),
    ):
        if column is not None:
            rows[key] = table.text(column)

    stage_column, ages = _stages(table, options, (rows["density"] > 0).to_numpy())
    needs = (
        replace(needs, stages=needs.stages or bool(ages)) if stage_column is not None else Needs()
    )
    times = read_times(table, sampled, dialect, options.date, options.time, needs)
    rows = rows.assign(date=times.date, hour=times.hour, temp_c=np.nan, **ages)
    if needs.stages and (column := table.find(v.TEMPERATURE, options.temperature)) is not None:
        rows["temp_c"] = read_temperatures(table, column, sampled)
    if needs.environment:
        rows = rows.assign(**read_environment(table, sampled))
    tow: np.ndarray = table.rows
    if stage_column is not None:
        rows["stage"] = np.where(table.blanks(stage_column), "", table.text(stage_column))
        if not wide:
            identity = rows.filter(["survey", "station", "tow", "x", "y", "date", "hour"])
            tow = tow_numbers(table, identity, stage_column, rows["density"])
    others = _other_columns(table, options.surfaces, sampled, tow)
    table.finish()

    complete = rows["density"].notna().groupby(tow).transform("all").to_numpy()
    _report_unsampled(table, sampled, complete)
    numbers = pd.factorize(tow[complete])[0]
    tows, eggs = _gathered(rows[complete], numbers)
    others = others[complete].groupby(numbers).first()
    if stage_column is not None:
        note(f"{table.name}: stages are summed, giving {counted(len(tows), 'tow')}.")
    if not options.by:
        warn_if_several_cruises(table, tows)
    names = tows.pop("station") if "station" in tows else pd.Series("", tows.index)
    tows.insert(0, "station", names.where(names != "", "row " + tows["source_row"].astype(str)))
    points = gpd.points_from_xy(tows.pop("x"), tows.pop("y"), crs=crs)
    surveys = [name for name in rows["survey"].unique() if name] if options.by else []
    tows = gpd.GeoDataFrame(tows, geometry=points)
    return Stations(table.name, table.layer is not None, tows, eggs, others, surveys)


def _open(
    path: str | Path,
    options: StationOptions,
    dialect: Dialect,
    groups: Mapping[str, str],
    needs: Needs,
) -> tuple[Table, bool]:
    """The table, and whether it had a column for each stage that is now a row."""
    named = [*filter(None, (vars(options)[key] for key in _COLUMN_SETTINGS)), *groups.values()]
    table = read_table(path, [*_EXPECTED, *(Column(name, name) for name in named)], dialect)
    stages = wide_stages.stage_columns(table)
    table.ignore(stages)
    if (
        not stages
        or options.density
        or options.count
        or (wide_stages.totals(table) and not needs.stages)
    ):
        return table, False
    return wide_stages.lengthened(table, stages), True


def _stages(
    table: Table, options: StationOptions, with_eggs: Flags
) -> tuple[int | None, dict[str, Floats]]:
    """The column that tells a tow's rows apart, and their ages if the table gives them."""
    if options.stage == "none":
        return None, {}
    column = table.find(v.STAGE, options.stage)
    if table.candidates(v.HATCH) and (age := table.candidates(v.AGE)):  # as for the R package DEPM
        return age[0] if column is None else column, read_ages(table, with_eggs)
    return None if column is None or table.blanks(column).all() else column, {}


def _other_columns(
    table: Table, names: tuple[str, ...], sampled: Flags, tow: np.ndarray
) -> pd.DataFrame:
    columns = pd.DataFrame(index=range(len(table)))
    for name in names:
        column = table.scratch().require(Column("surface", name), name)
        columns[name] = table.numbers(column, where=sampled)
        differs = columns[name].groupby(tow).transform("nunique").to_numpy() > 1
        table.reject(differs, column, "differs within a tow", "Give one value for each tow.")
    return columns


def _tow_column(table: Table) -> int | None:
    found = table.candidates(v.TOW)
    return table.use(found[0], v.TOW.meaning) if len(found) == 1 else None


def _group_column(table: Table, kind: str, name: str) -> int:
    if not table.named(name):
        raise InputError(
            f"'{name}', given for each station's {kind}, is neither a file nor a column of "
            f"{table.name}.\nCheck the path, or name one of "
            f"{listing(filter(None, table.headers), 40)}."
        )
    return table.require(Column(kind, kind), name)


def _gathered(rows: pd.DataFrame, tow: np.ndarray) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row a tow with its stages summed, and the rows of eggs that point to them."""
    rows = rows.reset_index(drop=True)
    tows = rows.filter(_TOW_COLUMNS).groupby(tow).first()
    for name in rows.filter(["density", "count"]):
        tows[name] = rows[name].groupby(tow).sum()
    # Some write a tow's temperature on its first row alone.
    eggs = rows.drop(columns=_TOW_COLUMNS[1:], errors="ignore").assign(
        tow=tow,
        density=rows["density"],
        **rows.filter(["hour", "one_egg"]),
        temp_c=rows["temp_c"].fillna(tows["temp_c"][tow].set_axis(rows.index)),
    )
    return tows.drop(
        columns=[name for name in ("date", "hour", "temp_c") if tows[name].isna().all()]
    ), eggs


def _report_unsampled(table: Table, sampled: Flags, complete: Flags) -> None:
    if not complete.any():
        raise InputError(
            f"{table.name}: no tow has a full set of values, so all count as not sampled.\nEnter 0 "
            "where no eggs were found. If the cells hold formulas, open and save the workbook."
        )
    if not sampled.all():
        warn(
            f"{table.where(~sampled)}: not sampled (a value is empty, NA or -999), so left out, "
            "not counted as zero. Enter 0 where no eggs were found."
        )
    if (partial := ~complete & ~np.isin(table.rows, table.rows[~sampled])).any():
        warn(f"{table.where(partial)}: left out too, as the total of a tow needs all its stages.")
