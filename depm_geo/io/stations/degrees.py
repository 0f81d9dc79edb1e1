"""Longitude and latitude from a table's columns of degrees, minutes, seconds and hemispheres."""

import math
from functools import partial

import numpy as np

from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.tables.table import Table
from depm_geo.io.values.angles import (
    DOTTED,
    AngleStyle,
    Axis,
    from_packed,
    hemisphere,
    parse_angle,
    sexagesimal,
)
from depm_geo.io.values.cells import as_text
from depm_geo.io.values.headers import spaced
from depm_geo.io.values.numbers import plain_numbers
from depm_geo.messages import UNMEASURED, note, warn
from depm_geo.reading_log import guess
from depm_geo.setting_fields import unrecorded

_PARTS = {
    "longitude": (v.LON, v.LON_MINUTES, v.LON_SECONDS, v.LON_HEMISPHERE),
    "latitude": (v.LAT, v.LAT_MINUTES, v.LAT_SECONDS, v.LAT_HEMISPHERE),
}
_FORMS = "Write it as -34.51, 34 30.6 S or 34°30'36\"S."
_KM_A_DEGREE = 111.2


def read_degrees(table: Table, needed: Flags, reading: Reading) -> Floats:
    """(n, 2) decimal degrees, east and north."""
    lon = _coordinate(table, needed, "longitude", reading.lon, reading)
    lat = _coordinate(table, needed, "latitude", reading.lat, reading)
    if unrecorded(reading).angle_style is None and not table.used_as(v.LON_MINUTES, v.LAT_MINUTES):
        _warn_if_minutes_as_decimals(table, lon, lat)
    return np.column_stack([lon, lat])


def reject_empty(table: Table, column: int, needed: Flags) -> None:
    table.reject(table.blanks(column) & needed, column, "is empty", "Enter it in every row.")


def read_angles(
    table: Table,
    column: int,
    axis: Axis,
    needed: Flags,
    remedy: str = _FORMS,
    style: AngleStyle | None = None,
) -> Floats:
    """A column of longitudes or latitudes in any notation, as decimal degrees."""
    if (plain := plain_numbers(table.columns[column])) is not None:
        return plain
    reject_empty(table, column, needed)
    if last_parts := [match[3] for match in map(DOTTED.search, table.text(column)) if match]:
        remedy = f"{remedy} For 34.30.25, give --angle-style dd.mm.mm or dd.mm.ss."
        # Seconds have two digits, and stop at 59.
        if style != "dd.mm.ss" and np.mean([len(x) != 2 or x > "59" for x in last_parts]) > 0.1:
            style = "dd.mm.mm"
    parse = partial(parse_angle, axis=axis, dotted=style)
    return np.array(table.parsed(column, parse, remedy, needed), float)


def _is_whole(values: Floats) -> bool:
    return not np.any(np.nan_to_num(values) % 1)


def _coordinate(
    table: Table, needed: Flags, axis: Axis, given: str | None, reading: Reading
) -> Floats:
    whole, minutes, seconds, letters = _PARTS[axis]
    parts = {i for each in (minutes, seconds, letters) for i in table.candidates(each)}
    found = [i for i in table.candidates(whole) if i not in parts]
    column = table.only(found, whole) if found and not given else table.require(whole, given)
    values = read_angles(table, column, axis, needed, style=unrecorded(reading).angle_style)
    table.units[column] = "degrees"
    # Minutes and a hemisphere complete the whole degrees beside them, not a column that was named.
    elsewhere = given is not None and any(
        _is_whole(read_angles(table.scratch(), i, axis, needed)) for i in found if i != column
    )
    finer = [] if elsewhere else _finer_columns(table, column, axis, values, given is not None)
    if finer:
        values = _with_minutes(table, values, needed, finer)
    elif reading.angle_style:
        packed, values = values, from_packed(values, reading.angle_style)
        bad = needed & np.isnan(values) & np.isfinite(packed)
        table.reject(bad, column, "has over 60 minutes", "Correct it, or leave out --angle-style.")

    following = max([column, *finer]) + 1
    side = table.find(letters)
    if side is None and following in table.unused() and _are_hemispheres(table, following, axis):
        side = table.use(following, letters.meaning)
    if side is None:
        return _signed_by_header(table, values, axis, column, reading)
    signs = np.array([hemisphere(text, axis) for text in table.text(side)], dtype=float)
    if given is not None and (elsewhere or (values < 0).any()):
        if (against := needed & (signs * values < 0)).any():
            warn(
                "contrary_hemisphere",
                f"{table.where(against)}: '{table.headers[side]}' contradicts the sign of "
                f"'{table.headers[column]}', by up to {2 * np.abs(values[against]).max():.2g}°. "
                "The column that you named is used.",
            )
        return values
    unsigned = needed & np.isnan(signs) & ~(table.blanks(side) & (values < 0))
    contrary = needed & (signs > 0) & (values < 0)
    flag = table.flag_for(whole)
    remedy = f"Give each row its letter, or name a column of signed degrees with {flag}."
    table.reject(unsigned, side, "is not a hemisphere", remedy)
    table.reject(contrary, side, "contradicts a minus sign", remedy)
    if (unsigned | contrary).any() and given is None and table.lookalikes(whole):
        for each in (v.LON, v.LAT):
            taken = table.candidates(each)
            others = [table.headers[i] for i in table.lookalikes(each) if i not in taken]
            table.offer(each, others, "borne out" if len(others) == 1 else "needed")
    return np.abs(values) * np.nan_to_num(signs, nan=-1)


def _are_hemispheres(table: Table, column: int, axis: Axis) -> bool:
    texts = filter(None, map(as_text, table.columns[column]))
    first = next(texts, "")
    return bool(hemisphere(first, axis)) and all(hemisphere(text, axis) for text in texts)


def _finer_columns(table: Table, column: int, axis: Axis, values: Floats, named: bool) -> list[int]:
    """Those of minutes and of seconds, if the degrees are whole."""
    _, minutes, seconds, _ = _PARTS[axis]
    if not _is_whole(values):
        if not named and (idle := table.candidates(minutes)):
            warn(
                "unused_minutes",
                f"{table.name}: '{table.headers[idle[0]]}' is not used, as the {axis} has decimals "
                "already.",
            )
        return []
    found: list[int] = []
    following = column + 1
    for own, bare in ((minutes, v.MINUTES), (seconds, v.SECONDS)):
        if (index := table.find(own)) is None and following in table.candidates(bare):
            index = table.use(following, own.meaning)
        if index is None:
            break
        found.append(index)
        following += index == following
    nameless = following in table.unused() and not table.headers[following]
    if not found and nameless and table.is_filled(following):
        table.fault(
            f"the {axis} is in whole degrees, and the column after it has no header",
            f"If it holds minutes, give {table.flag_for(minutes, f'#{following + 1}')}; if not, "
            f'--ignore "#{following + 1}".',
        )
    return found


def _with_minutes(table: Table, degrees: Floats, needed: Flags, columns: list[int]) -> Floats:
    parts = [
        read_angles(table, column, "latitude", needed, "Enter a number.") for column in columns
    ]
    values = np.full(len(degrees), np.nan)
    bad = np.zeros(len(degrees), dtype=bool)
    for row in np.flatnonzero(np.isfinite([degrees, *parts]).all(axis=0)):
        minutes, *seconds = (part[row] for part in parts)
        # West of Greenwich by under a degree, the sign can only go on the minutes.
        sign = minutes if degrees[row] == 0 and minutes < 0 else degrees[row]
        try:
            size = sexagesimal(
                abs(degrees[row]), abs(minutes) if math.copysign(1, sign) < 0 else minutes, *seconds
            )
            values[row] = math.copysign(size, sign)
        except InputError:
            bad[row] = True
    remedy = "Minutes and seconds run from 0 to 60."
    table.reject(bad & needed, columns[0], "does not fit its degrees", remedy)
    if (full := needed & ~bad & (np.abs(parts[0]) == 60)).any():
        note(f"{table.where(full)}: 60 minutes is read as the next whole degree.")
    all_negative = (degrees < 0).any() and not (degrees > 0).any()
    if all_negative and (unsigned := (values > 0) & needed).any():
        warn(
            "unsigned_zero_degrees",
            f"{table.where(unsigned)}: 0 degrees is read as north or east, but the other rows are "
            "negative. Spreadsheets drop the sign of -0; put it on the minutes if it belongs "
            "there.",
        )
    return values


def _signed_by_header(
    table: Table, values: Floats, axis: Axis, column: int, reading: Reading
) -> Floats:
    header = table.headers[column]
    said = (word.removeprefix("deg") for word in spaced(table.says(column)).split()[1:])
    stated = {hemisphere(word, axis) for word in said} - {None}
    is_turned = axis == "longitude" and unrecorded(reading).west_positive
    if stated != {-1} and not is_turned:
        return values
    plain = np.array([not any(c.isalpha() for c in text) for text in table.text(column)])
    if axis == "longitude" and plain.any() and reading.west_positive:
        note(f"{table.name}: '{header}' is read as positive to the west.")
        return np.where(plain, -values, values)
    if stated != {-1}:
        return values
    if (values[plain] < 0).any() and (values[plain] > 0).any():
        table.fault(
            f"'{header}' names a hemisphere, but holds both positive and negative numbers",
            "If west is positive, give --west-positive; else name it as "
            f"{table.flag_for(_PARTS[axis][0], f'{header} (degrees)')}.",
        )
    note(f"{table.name}: '{header}' is read as {'west' if axis == 'longitude' else 'south'}.")
    return np.where(plain, -np.abs(values), values)


def _warn_if_minutes_as_decimals(table: Table, lon: Floats, lat: Floats) -> None:
    """Decimal degrees that cross a whole degree would seldom all miss .60 to .99."""
    evidence = crossing = 0
    for values in (np.abs(each[np.isfinite(each)]) for each in (lon, lat)):
        fractions = np.unique(np.round(values % 1, 6))
        crosses, fits = len(np.unique(values // 1)) > 1, fractions.max(initial=0) < 0.6
        # One axis alone must be the more telling if the other has higher decimals.
        evidence += len(fractions) if fits else -5
        crossing += crosses and fits
    if crossing and evidence >= 7:
        moved = np.nan_to_num(np.abs([from_packed(each, "dd.mm") - each for each in (lon, lat)]))
        guess("angle_style", ["dd.mm"], "no position has decimals above .59")
        warn(
            "decimals_like_minutes",
            f"{table.name}: the decimals of the positions never reach .60, as if 34.30 stood for "
            "34°30'. They are read as decimal degrees. If they are minutes, stations are up to "
            f"{_KM_A_DEGREE * moved.max():.0f} km out: give --angle-style dd.mm, or else decimal.",
            area=UNMEASURED,
            eggs=UNMEASURED,
        )
