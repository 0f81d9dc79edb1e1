"""When each tow was made, from a date column and perhaps a time column."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError, parts_of
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.tables.table import Table
from depm_geo.io.values import dates
from depm_geo.messages import UNMEASURED, listing, note, warn, warn_if_large
from depm_geo.reading_log import guess


@dataclass(frozen=True, kw_only=True)
class Needs:
    """What the analysis will use; other columns are not read, so junk in them does no harm."""

    stages: bool = False
    times: bool = False
    environment: bool = False
    unlikely_eggs: bool = False


@dataclass(frozen=True)
class TowTimes:
    """Local calendar dates and hours since midnight, each missing where the table has none.

    `in_utc` is the header of times that are marked as UTC, and were not moved to the local clock.
    """

    date: pd.DatetimeIndex
    hour: Floats
    in_utc: str | None = None


def read_times(table: Table, where: Flags, reading: Reading, needs: Needs) -> TowTimes:
    """Times that are neither needed nor named by the user are left out if they cannot be read."""
    if needs.times or reading.date or reading.time:
        return _read(table, where, reading, needs)
    nothing = TowTimes(pd.DatetimeIndex([pd.NaT] * len(table)), np.full(len(table), np.nan))
    timed = needs.stages and bool(table.candidates(v.TIME) or _hour_and_minutes(table, None))
    if not (table.candidates(v.DATE) or timed):
        return TowTimes(_dated_otherwise(table), nothing.hour)
    try:
        return _tried(table, where, reading, needs, True)
    except InputError as error:
        cause, _, remedy = str(parts_of(error)[0]).partition("\n")
    if timed:
        with suppress(InputError):
            times = _tried(table, where, reading, needs, False)
            warn(
                "unreadable_dates",
                f"{cause} Dates are left out; no result here depends on them. {remedy}",
            )
            return times
    effect = "" if needs.stages else "; no result here depends on them"
    warn("unreadable_times", f"{cause} Dates and times are left out{effect}. {remedy}")
    return nothing


def _dated_otherwise(table: Table) -> pd.DatetimeIndex:
    """With no column of dates: from year, month and day, or from times that begin with a date."""
    if not table.candidates(v.DATE):
        found = [table.fitting(part) for part in (v.YEAR, v.MONTH, v.DAY, v.TIME)]
        if all(len(each) == 1 for each in found[:3]):
            return _assembled(table, [each[0] for each in found[:3]])
        for column in found[3][:1]:
            iso = pd.Series(table.text(column)).str.extract(r"^((?:19|20)\d\d-\d\d-\d\d)")[0]
            days = pd.DatetimeIndex(pd.to_datetime(iso, format="%Y-%m-%d", errors="coerce"))
            if days.nunique() and days.min().year > 1904:  # a workbook's bare times are earlier
                note(f"{table.name}: the date is from {table.headers[column]}.")
                return days
    return pd.DatetimeIndex([pd.NaT] * len(table))


def _assembled(table: Table, columns: list[int]) -> pd.DatetimeIndex:
    year, month, day = map(table.tried, columns)
    fits = (year >= 1850) & (year <= 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    text = np.where(fits, 10_000 * year + 100 * month + day, 0).astype(int).astype(str)
    days = pd.DatetimeIndex(pd.to_datetime(text, format="%Y%m%d", errors="coerce"))
    if days.notna().any():
        note(f"{table.name}: the date is from {listing(table.headers[i] for i in columns)}.")
    return days


def _tried(table: Table, where: Flags, reading: Reading, needs: Needs, dated: bool) -> TowTimes:
    """Raises any problem without leaving it on the table."""
    trial = table.scratch()
    times = _read(trial, where, reading, needs, dated)
    trial.raise_problems()
    for kind in (v.DATE, v.TIME):
        for column in trial.used_as(kind):
            table.use(column, kind.meaning)
    return times


def _hour_and_minutes(table: Table, given: str | None) -> list[int]:
    """The columns of a time that is in parts: as named, or else `hour` with `minutes` after it."""
    if given is not None:
        names = table.listed(given)
        return [table.require(v.TIME, name) for name in names] if len(names) > 1 else []
    hour = [] if table.candidates(v.TIME) else table.candidates(v.HOUR)
    has_minutes = len(hour) == 1 and hour[0] + 1 in table.candidates(v.MINUTES)
    return [hour[0], hour[0] + 1] if has_minutes else []


def _hours_from_parts(table: Table, columns: list[int], where: Flags) -> Floats:
    hours = np.zeros(len(table))
    for column, (most, size) in zip(columns, ((24, 1), (60, 1 / 60), (60, 1 / 3600)), strict=False):
        values = table.numbers(table.use(column, v.TIME.meaning), where=where)
        bad = (values < 0) | (values > most)
        table.reject(bad & where, column, f"is not from 0 to {most}", "Give --time HOUR,MINUTES.")
        hours += size * np.where(bad, np.nan, values)
    return hours


def _read(
    table: Table, where: Flags, reading: Reading, needs: Needs, dated: bool = True
) -> TowTimes:
    by_parts = bool(reading.time) or needs.stages or needs.times
    parts = table.listed(reading.date) if reading.date else []
    date_column = table.find(v.DATE, reading.date) if dated and len(parts) != 3 else None
    in_parts = _hour_and_minutes(table, reading.time) if by_parts else []
    time_column = None if in_parts else table.find(v.TIME, reading.time)
    if len(parts) == 3:
        columns = [table.require(v.DATE, name) for name in parts]
        moments = _assembled(table, columns)
        bad = where & moments.isna() & ~table.blanks(columns[2])
        table.reject(bad, columns[2], "makes no date", "Give --date YEAR,MONTH,DAY in that order.")
    else:
        moments = _dated_otherwise(table) if date_column is None else pd.DatetimeIndex([])
    hours = np.full(len(table), np.nan)
    if date_column is not None:
        cells = table.columns[date_column]
        moments = table.dates(date_column, reading.date_order, where)
        timed = [dates.has_clock(cell) for cell in cells]
        if any(timed):
            since_midnight = ((moments - moments.normalize()) / pd.Timedelta(hours=1)).to_numpy()
            # A workbook cannot tell midnight from no time at all; text can.
            known = [
                has or not isinstance(cell, str) for has, cell in zip(timed, cells, strict=True)
            ]
            hours = np.where(known, since_midnight, np.nan)
    if in_parts and (reading.time or np.isnan(hours).all()):
        hours, time_column = _hours_from_parts(table, in_parts, where), in_parts[0]
    elif time_column is not None:
        cells = table.columns[time_column]
        style = reading.time_style or dates.time_style(cells)
        if time_column in table.formulas and not reading.time_style:
            style = "hours"
        remedy = "Write times as 14:30, or give --time-style hours or --time-style hh.mm."
        read = table.parsed(time_column, lambda c: dates.parse_time(c, style), remedy, where)
        hours = np.array(read, dtype=float)
    column = date_column if time_column is None else time_column
    if column is None or np.isnan(hours).all():
        return TowTimes(moments.normalize(), hours)
    zone = {cell: dates.zone_hours(cell) for cell in set(table.columns[column])}
    if reading.utc_offset is None:
        header = table.headers[column]
        is_utc = 0 in zone.values() or "utc" in header.lower() or "gmt" in header.lower()
        return TowTimes(moments.normalize(), hours, header if is_utc else None)
    hours = hours + reading.utc_offset - np.array([zone[c] or 0 for c in table.columns[column]])
    days = pd.to_timedelta(np.nan_to_num(hours // 24), unit="D")
    return TowTimes(moments.normalize() + days, hours % 24)


def doubt_utc(table: Table, times: TowTimes, lon: float | None, ages_eggs: bool) -> None:
    """Only the ages of staged eggs depend on the hour."""
    if times.in_utc is None:
        return
    ahead = None if lon is None or np.isnan(lon) else round(lon / 15)
    by_sun = "" if ahead is None else f" By the sun, those are about {ahead:+d} h from it."
    if ages_eggs and ahead != 0:
        guess(
            "utc_offset",
            [] if ahead is None else [ahead],
            "hours by which the ship's clock was ahead of UTC",
        )
    warn_if_large(
        "times_in_utc",
        f"{table.name}: '{times.in_utc}' is in UTC, but tow times are read as local clock times."
        f"{by_sun} Give the difference in hours with --utc-offset.",
        p0=UNMEASURED if ages_eggs and ahead != 0 else 0,
    )
