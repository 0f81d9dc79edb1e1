"""Reading a station table or point layer into one row a tow."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo.arrays import Flags
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.coordinates import read_positions
from depm_geo.io.cruises import warn_if_several_cruises
from depm_geo.io.densities import read_densities
from depm_geo.io.headers import Column
from depm_geo.io.numbers import is_missing
from depm_geo.io.reader import Dialect, read_table
from depm_geo.io.stage_rows import tow_numbers
from depm_geo.io.station_options import StationOptions
from depm_geo.io.table import Table
from depm_geo.io.tow_times import read_times
from depm_geo.messages import counted, listing, note, warn

_EXPECTED = [*v.POSITION, v.STATION, v.DENSITY, v.EGGS, v.COUNT, v.DEPTH, v.VOLUME, v.STAGE]
_COLUMN_SETTINGS = ("lon", "lat", "density", "count", "depth", "volume", "station", "stage", "by")


@dataclass(frozen=True, eq=False)
class Stations:
    """`tows` has `station`, `source_row`, `density` and a point for each sampled tow.

    `surveys` names every value of the `by` column, even one with no sampled tow.
    """

    label: str
    is_layer: bool
    tows: gpd.GeoDataFrame
    surveys: list[str]


def load_stations(
    path: str | Path,
    options: StationOptions,
    dialect: Dialect,
    groups: Mapping[str, str] | None = None,
) -> Stations:
    """`groups` maps "stratum" or "zone" to the column that holds it."""
    groups = dict(groups or {})
    named = [*filter(None, (asdict(options)[key] for key in _COLUMN_SETTINGS)), *groups.values()]
    table = read_table(path, [*_EXPECTED, *(Column(name, name) for name in named)], dialect)
    rows = pd.DataFrame({"source_row": table.rows})
    if options.by:
        survey_column = table.require(v.CRUISE, options.by)
        rows["survey"] = table.labels(survey_column)
    for kind, name in groups.items():
        rows[kind] = table.labels(_group_column(table, kind, name))

    rows = rows.assign(**read_densities(table, options))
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
    times = read_times(table, sampled, dialect, options.date, options.time, needed=False)
    rows["date"], rows["hour"] = times.date, times.hour
    rows = rows.drop(columns=[name for name in ("date", "hour") if rows[name].isna().all()])

    stage_column = None if options.stage == "none" else table.find(v.STAGE, options.stage)
    if stage_column is not None and all(map(is_missing, table.columns[stage_column])):
        stage_column = None
    tow: np.ndarray = np.arange(len(table))
    if stage_column is not None:
        identity = rows.filter(["survey", "station", "tow", "x", "y", "date", "hour"])
        tow = tow_numbers(table, identity, stage_column, rows["density"])
    table.finish()

    complete = rows["density"].notna().groupby(tow).transform("all").to_numpy()
    _report_unsampled(table, sampled, complete)
    tows = _summed(rows[complete], tow[complete])
    if stage_column is not None:
        note(f"{table.name}: stages are summed, giving {counted(len(tows), 'tow')}.")
    if not options.by:
        warn_if_several_cruises(table, tows)
    names = tows.pop("station") if "station" in tows else pd.Series("", tows.index)
    tows.insert(0, "station", names.where(names != "", "row " + tows["source_row"].astype(str)))
    points = gpd.points_from_xy(tows.pop("x"), tows.pop("y"), crs=crs)
    surveys = [name for name in rows["survey"].unique() if name] if options.by else []
    return Stations(
        table.name, table.layer is not None, gpd.GeoDataFrame(tows, geometry=points), surveys
    )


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


def _summed(rows: pd.DataFrame, tow: np.ndarray) -> pd.DataFrame:
    tows = rows[~pd.Series(tow).duplicated().to_numpy()].reset_index(drop=True)
    if len(tows) < len(rows):
        for name in rows.filter(["density", "count"]):
            tows[name] = rows[name].groupby(tow, sort=False).sum().to_numpy()
    return tows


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
    if (partial := sampled & ~complete).any():
        warn(f"{table.where(partial)}: left out too, as the total of a tow needs all its stages.")
