"""When each row of the fishing was done: by its day, month, quarter or year."""

import re

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.closures.dates import DAYS, FIRST_OF_MONTH, day_of_year
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.tables.table import Table
from depm_geo.io.values.cells import Cell, as_text
from depm_geo.io.values.dates import parse_month
from depm_geo.io.values.numbers import is_missing
from depm_geo.messages import collect, note
from depm_geo.setting_fields import unrecorded

_ISO_DAY = r"\d{4}-\d\d-\d\d"


def read_times(table: Table, reading: Reading, needed: bool) -> pd.DataFrame:
    """Each row's `year` or 0, and the `first` and `last` day of the calendar that it may be of.

    Unless dates are `needed`, those that cannot be read are left out with a note.
    """
    if not needed:
        trial = table.scratch()
        with collect():
            times = _times(trial, reading)
        if not trial.has_problems():
            for meaning in (v.FISHING_DATE, v.YEAR, v.QUARTER, v.MONTH, v.DAY):
                for column in trial.used_as(meaning):
                    table.use(column, meaning.meaning)
            return times
        note(f"{table.name}: its dates cannot be read, so it is taken as the fishing of one year.")
        return _whole_year(len(table))
    return _times(table, reading)


def _whole_year(n_rows: int) -> pd.DataFrame:
    return pd.DataFrame({"first": 0, "last": DAYS - 1, "year": 0}, range(n_rows))


def _times(table: Table, reading: Reading) -> pd.DataFrame:
    """The finest that each row has."""
    times = _whole_year(len(table))
    if (column := table.find(v.YEAR)) is not None:
        times["year"] = _whole_numbers(table, column, "year", 1850, 2200).astype(int)
    if (column := table.find(v.QUARTER)) is not None:
        quarter = np.nan_to_num(np.array(table.parsed(column, _quarter, "Give 1 to 4."), float))
        _narrow(times, 3 * quarter - 2, 3 * quarter)
    if (column := table.find(v.MONTH)) is not None:
        read = table.parsed(column, parse_month, "Give 1 to 12, a name such as Mar, or 2019-03.")
        year, month = np.transpose([each or (0, 0) for each in read])
        times["year"] = np.where(year > 0, year, times["year"])
        _narrow(times, month, month)
        if (column := table.find(v.DAY)) is not None:
            day = _whole_numbers(table, column, "day of the month", 1, 31)
            exact = np.minimum(times["first"] + day - 1, times["last"]).astype(int)
            for end in ("first", "last"):
                times[end] = exact.where((day > 0) & (month > 0), times[end])
    if (column := table.find(v.FISHING_DATE)) is not None:
        dates = _dates(table, column, reading)
        is_dated = dates.notna()
        times.loc[is_dated, "year"] = dates[is_dated].year.to_numpy(int)
        for end in ("first", "last"):
            times.loc[is_dated, end] = day_of_year(dates[is_dated])
    return times


def _narrow(times: pd.DataFrame, first_month: Floats, last_month: Floats) -> None:
    """To these months, in the rows that have any."""
    known = last_month > 0
    times.loc[known, "first"] = FIRST_OF_MONTH[first_month[known].astype(int) - 1]
    times.loc[known, "last"] = FIRST_OF_MONTH[last_month[known].astype(int)] - 1


def _whole_numbers(table: Table, column: int, what: str, least: int, most: int) -> Floats:
    """0 where a cell is empty or wrong."""
    values = table.tried(column)
    is_good = (values >= least) & (values <= most) & (values == values.round())
    remedy = f"Give a whole number from {least} to {most}, or --ignore the column."
    table.reject(~is_good & ~table.blanks(column), column, f"is not a {what}", remedy)
    return np.where(is_good, values, 0)


def _quarter(cell: Cell) -> int | None:
    if is_missing(cell):
        return None
    if not (found := re.fullmatch(r"[QqTt]? ?([1-4])(\.0)?", as_text(cell))):
        raise InputError("is not a quarter")
    return int(found[1])


def _dates(table: Table, column: int, reading: Reading) -> pd.DatetimeIndex:
    """A long logbook may have a different time in every row, so plain dates are read at once."""
    days = pd.Series(table.text(column)).str.slice(0, 10)
    if days.drop_duplicates().str.fullmatch(_ISO_DAY).all():
        dates = pd.DatetimeIndex(pd.to_datetime(days, format="%Y-%m-%d", errors="coerce"))
        if dates.notna().all():
            return dates
    order = reading.date_order if unrecorded(reading).date_order else None
    return table.dates(column, order)
