"""When and where the adults were caught. It is read only to be set against the tows."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.coordinates import read_positions
from depm_geo.io.stations.tow_times import Needs, read_times
from depm_geo.io.tables.table import Table
from depm_geo.messages import collect, note
from depm_geo.setting_fields import unrecorded
from depm_geo.spatial.projection import lonlat_from_xy

_Read = Callable[[Table, Reading], pd.DataFrame]


def when_and_where(table: Table, reading: Reading) -> pd.DataFrame:
    """Any of `first_day`, `last_day`, `longitude` and `latitude` for each row, or NaN.

    No result depends on them, so what cannot be read is left out with a note.
    """
    asked = unrecorded(reading)
    own = Reading(date_order=asked.date_order, west_positive=asked.west_positive)
    found = pd.DataFrame(index=range(len(table)))
    if any(map(table.fitting, (v.DATE, v.YEAR))):
        found = found.join(_tried(table, own, _days, "dates"))
    if table.layer is not None or all(map(table.candidates, v.POSITION)):
        found = found.join(_tried(table, own, _positions, "positions"))
    return found


def _tried(table: Table, reading: Reading, read: _Read, what: str) -> pd.DataFrame:
    trial = table.scratch()
    try:
        with collect():
            found = read(trial, reading)
        trial.raise_problems()
    except InputError:
        found = pd.DataFrame()
    if not found.notna().any(axis=None):
        note(f"{table.name}: the {what} cannot be read, so they are not set against the tows'.")
        return pd.DataFrame()
    for meaning in (v.DATE, v.YEAR, *v.POSITION):
        for column in set(trial.used_as(meaning)) & set(table.unused()):
            table.use(column, meaning.meaning)
    return found


def _days(table: Table, reading: Reading) -> pd.DataFrame:
    """A row with a year and no date may be of any day in it."""
    years = table.fitting(v.YEAR)
    is_dated = np.ones(len(table), dtype=bool)
    if dates := table.candidates(v.DATE):
        is_dated = ~table.blanks(dates[0])
    day = pd.Series(read_times(table, is_dated, reading, Needs()).date).dt.normalize()
    year = pd.Series(table.tried(years[0]) if years else np.nan, day.index)
    year = year.where(year.between(1800, 2200))
    start = pd.to_datetime(year.map("{:.0f}".format), format="%Y", errors="coerce")
    end = start + pd.offsets.YearEnd()
    return pd.DataFrame({"first_day": day.fillna(start), "last_day": day.fillna(end)})


def _positions(table: Table, reading: Reading) -> pd.DataFrame:
    is_placed = np.ones(len(table), dtype=bool)
    for column in (*table.candidates(v.LON), *table.candidates(v.LAT)):
        is_placed &= ~table.blanks(column)
    lonlat = lonlat_from_xy(*read_positions(table, is_placed, reading))
    return pd.DataFrame(lonlat, columns=["longitude", "latitude"])[is_placed]
