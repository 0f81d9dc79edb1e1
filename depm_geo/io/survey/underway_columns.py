"""Where and when each sample of an underway pump was taken, and how much water it strained."""

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.coordinates import read_own_lonlat, read_positions
from depm_geo.io.stations.effort import doubt_litres
from depm_geo.io.tables.table import Table
from depm_geo.io.values import dates, units
from depm_geo.io.values.headers import Column
from depm_geo.messages import note

_MINUTES_A_DAY = 1440


def read_ends(table: Table, reading: Reading) -> tuple[Floats, Floats]:
    """(n, 2) degrees of the starts, and of the stops. One end stands in for a missing other."""
    stop = _end(table, v.STOP_LON, v.STOP_LAT, reading)
    start = _end(table, v.START_LON, v.START_LAT, reading)
    if start is None:
        start = read_own_lonlat(table, reading)
    if stop is None:
        note(f"{table.name} has one position for each sample, which is taken as its middle.")
        return start, start
    if (one_end := np.isnan(start[:, 0]) != np.isnan(stop[:, 0])).any():
        note(f"{table.where(one_end)}: one end has no position, so the sample is put at the other.")
    return np.where(np.isnan(start), stop, start), np.where(np.isnan(stop), start, stop)


def _end(table: Table, lon: Column, lat: Column, reading: Reading) -> Floats | None:
    """NaN where a cell is empty; None if the table has neither column."""
    if not (table.candidates(lon) or table.candidates(lat)):
        return None
    x, y = table.require(lon), table.require(lat)
    if table.is_missing(x) or table.is_missing(y):
        return np.full((len(table), 2), np.nan)
    given = ~table.blanks(x) & ~table.blanks(y)
    named = Reading(lon=f"#{x + 1}", lat=f"#{y + 1}", angle_style=reading.angle_style)
    xy, _ = read_positions(table, given, named)
    return np.where(given[:, None], xy, np.nan)


def read_moments(table: Table, reading: Reading) -> tuple[pd.DatetimeIndex, Floats]:
    """When each sample started, and its minutes. Each is missing where the table does not say."""
    start, stop = table.find(v.START_TIME), table.find(v.STOP_TIME)
    started, start_hours = _moments(table, start, reading)
    stopped, stop_hours = _moments(table, stop, reading)
    if started.notna().any() and stopped.notna().any():
        minutes = ((stopped - started) / pd.Timedelta(minutes=1)).to_numpy()
        table.reject(minutes < 0, stop, "is before the start", "Correct the time.")
    else:  # clock times, which may pass midnight
        minutes = 60 * (stop_hours - start_hours) % _MINUTES_A_DAY
        table.reject(minutes > _MINUTES_A_DAY / 2, stop, "is before the start", "Correct the time.")
    if (duration := table.find(v.DURATION)) is not None:
        table.require_unit(duration, v.DURATION, units.TIME_MINUTES)
        minutes = table.amounts(duration, units.TIME_MINUTES)
    if started.isna().all() and (date := table.find(v.DATE)) is not None:
        started = table.dates(date, reading.date_order)
    return started, minutes


def _moments(table: Table, column: int | None, reading: Reading) -> tuple[pd.DatetimeIndex, Floats]:
    """A column of times as whole dates, if it has them, and as hours since midnight."""
    no_dates = pd.DatetimeIndex([pd.NaT] * len(table))
    if column is None:
        return no_dates, np.full(len(table), np.nan)
    cells = table.columns[column]
    if any(map(dates.has_date, cells[:100])):
        moments = table.dates(column, reading.date_order)
        return moments, ((moments - moments.normalize()) / pd.Timedelta(hours=1)).to_numpy()
    style = reading.time_style or dates.time_style(cells)
    remedy = "Write times as 14:30, or give --time-style hours or --time-style hh.mm."
    hours = table.parsed(column, lambda cell: dates.parse_time(cell, style), remedy)
    return no_dates, np.array(hours, dtype=float)


def read_volumes(table: Table, minutes: Floats) -> Floats:
    """Cubic metres: as given, or else the minutes times the mean of the pump's rates."""
    if (volume := table.find(v.PUMPED_VOLUME)) is not None:
        volume_m3 = table.amounts(volume, units.VOLUME_M3)
        doubt_litres(table, volume, v.PUMPED_VOLUME, volume_m3)
        return volume_m3
    columns = table.candidates(v.PUMP_RATE)
    if not columns:  # a volume for each unit of time can be nothing else
        columns = [i for i in table.unused() if units.flow_m3_a_minute(table.headers[i])]
    if not columns:
        table.lacks(v.PUMPED_VOLUME, ', or name the rate with --column "pump_rate=HEADER (m3/min)"')
        return np.full(len(table), np.nan)
    if np.isnan(minutes).all() and not table.has_problems():
        table.fault(
            "it has a pump rate, but nothing says how long each sample took",
            "Name the times with --column start_time=HEADER and --column stop_time=HEADER, or the "
            'minutes with --column "duration=HEADER (min)".',
        )
    rates = pd.DataFrame({column: _rates(table, column) for column in columns})
    return rates.mean(axis=1).to_numpy() * minutes


def _rates(table: Table, column: int) -> Floats:
    header = table.headers[table.use(column, v.PUMP_RATE.meaning)]
    size = units.flow_m3_a_minute(table.says(column))
    if size is None:
        remedy = f'Give --column "pump_rate={header} (UNIT)", where UNIT is m3/min or l/min.'
        table.fault(f"'{header}' has no unit of flow", remedy, column)
    table.units[column] = "m3/min" if size == 1 else "a flow"
    if size not in (None, 1):
        note(f"{table.name}: '{header}' is multiplied by {size:g} to give m3/min.")
    return table.amounts(column) * (size or np.nan)
