"""Each tow's depth, and the volume that it filtered: as given, or from flowmeters or wire."""

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats
from depm_geo.eggs.flowmeters import MOST_DIFFERENCE, check_paired_meters
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.layered_nets import depth_sampled
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.io.values.headers import Column
from depm_geo.io.values.numbers import readings, tidy
from depm_geo.messages import UNMEASURED, note, warn
from depm_geo.questions import UNITS, Option
from depm_geo.reading_log import guess
from depm_geo.setting_fields import unrecorded

_DEEPEST_TOW_M = 1000
_STANDARD_TOW_M = 200  # of the ICES egg surveys
_LARGE_VOLUME_M3 = 2000
_BY_FORMULA = 'as in --define "volume = revs / revs_per_metre * mouth_area"'
_FAILED = "or leave the count empty if the tow failed."


def has_volume(table: Table, reading: Reading, or_haul_factor: bool = True) -> bool:
    asked = unrecorded(reading)
    if or_haul_factor and (asked.haul_factor or table.candidates(v.HAUL_FACTOR)):
        return True
    columns = (v.VOLUME, *v.FLOWMETERS[0])
    return bool(asked.volume or asked.net_mouth_m2 or any(map(table.candidates, columns)))


def positive(
    table: Table, column: int, sizes: dict[str, float] | None, sampled: Flags, what: str
) -> Floats:
    values = table.numbers(column, sizes, sampled)
    cause = "is not above 0, so egg density cannot be computed"
    table.reject(sampled & (values <= 0), column, cause, f"Enter the {what}, {_FAILED}")
    return np.where(values > 0, values, np.nan)


def read_depths(table: Table, reading: Reading, sampled: Flags) -> Floats:
    given = reading.depth
    if given and not table.named(given) and (metres := readings(tidy(given)).get(".")) is not None:
        if not 0 < metres <= _DEEPEST_TOW_M:
            raise InputError(f"depth cannot be {given}.\nGive a column, or metres up to 1,000.")
        note(f"{table.name}: every tow is taken to be {metres:g} m deep.")
        return np.full(len(table), metres)
    if (column := table.find(v.DEPTH, given)) is None:
        column = table.lacks(v.DEPTH, "; or give one depth for all, as in --depth 200")
    depth = positive(table, column, units.LENGTH_M, sampled, "depth that the net reached")
    header = table.headers[column]
    if (most := reading.max_depth) is not None:
        note(f"{table.name}: '{header}' is capped at {most:g} m in {(depth > most).sum():,} rows.")
        return depth_sampled(table, np.minimum(depth, most), sampled)
    limit = _STANDARD_TOW_M if v.ENVIRONMENT["bottom_depth_m"].matches(header) else _DEEPEST_TOW_M
    deep = sampled & (depth > limit)
    if deep.any():
        guess("max_depth", [], f"the deepest that a net went, if {header} is the sea bed")
        warn(
            "depth_of_sea_bed",
            f"{table.where(deep)}: '{header}' is over {limit:,} m, up to {depth[deep].max():,.0f}, "
            "as if it were the sea bed; eggs per m² grow in step with it. Give the depth of the "
            "tows with --depth, as a column or in metres, or cap this one with --max-depth.",
            eggs=UNMEASURED,
        )
    return depth_sampled(table, depth, sampled)


def read_volumes(table: Table, reading: Reading, sampled: Flags) -> Floats:
    if reading.net_mouth_m2 is None:
        if (column := table.find(v.VOLUME, reading.volume)) is None:
            column = table.lacks(
                v.VOLUME,
                f"; or compute it, {_BY_FORMULA}; or give --haul-factor, or --net-mouth-m2 for "
                "flowmeters or wire; or, if the eggs are per m² already, "
                "give --density and --density-units",
            )
        if units.is_rate(table.says(column)):
            header = table.headers[column]
            table.fault(
                f"{table.with_unit_column(column)} is a rate, not a volume",
                f"In place of --volume, give --define \"volume = '{header}' * MINUTES\", where "
                "MINUTES is a column, or minutes_between(START, STOP).",
                column,
            )
            return np.full(len(table), np.nan)
        volume_m3 = positive(table, column, units.VOLUME_M3, sampled, "flowmeter volume")
        doubt_litres(table, column, v.VOLUME, volume_m3)
        return volume_m3
    # The second meter's headers also fit the first's, so it chooses first.
    meters = [
        m for names in v.FLOWMETERS[::-1] if (m := _meter(table, names, sampled)) is not None
    ][::-1]
    wire: Floats = np.full(len(table), np.nan)
    if (column := table.find(v.WIRE)) is not None:
        wire = positive(table, column, units.LENGTH_M, sampled, "length of wire")
    if not meters and (column is None or reading.flowmeter_m):
        wire_flag = f", or {table.flag_for(v.WIRE)}" if column is None else ""
        table.lacks(v.FLOWMETERS[0][0], f"{wire_flag}; or compute the volume, {_BY_FORMULA}")
        return np.full(len(table), np.nan)
    source = "flowmeter distance" if meters else "wire length"
    note(f"{table.name}: volume = {source} × {reading.net_mouth_m2:g} m² of net mouth.")
    return reading.net_mouth_m2 * (
        _distance(table, meters, wire, reading, sampled) if meters else wire
    )


def doubt_litres(table: Table, column: int, meaning: Column, volume_m3: Floats) -> None:
    """Volumes with no unit are taken to be in m³. Large ones may be in litres."""
    is_stated = table.states_unit(column, units.VOLUME_M3) or column in table.formulas
    if is_stated or not pd.Series(volume_m3).median() > _LARGE_VOLUME_M3:
        return
    header = table.headers[column]
    table.assume(
        UNITS,
        "unit_assumed",
        f"{table.origin(column).name}: '{header}' states no unit, and is large for a net.",
        Option(f"'{header}' is in m³", table.naming(meaning, f"{header} (m3)")),
        Option("it is in litres", table.naming(meaning, f"{header} (l)")),
    )


def _meter(table: Table, names: tuple[Column, Column, Column], sampled: Flags) -> Floats | None:
    whole, start, end = names
    if (first := table.find(start)) is None:
        column = table.find(whole)
        return None if column is None else table.numbers(column, where=sampled)
    return table.numbers(table.require(end), where=sampled) - table.numbers(first, where=sampled)


def _distance(
    table: Table, meters: list[Floats], wire: Floats, reading: Reading, sampled: Flags
) -> Floats:
    if reading.flowmeter_m is None or len(reading.flowmeter_m) not in (1, len(meters)):
        raise InputError(
            f"{table.name} has readings of {len(meters)} flowmeter(s), which need their "
            "calibration.\nGive the metres travelled for each unit with --flowmeter-m: one "
            "number, or one a meter."
        )
    readings = np.where(sampled[:, None], np.column_stack(meters), np.nan)
    if len(meters) == 2:
        first, second = readings.T
        if (single := np.isnan(first) != np.isnan(second)).any():
            warn(
                "one_flowmeter",
                f"{table.where(single)}: only one flowmeter has a reading, and it is used alone.",
            )
        try:
            readings, faulty = check_paired_meters(first, second, wire)
        except InputError as error:
            remedy = (
                "Name the length of wire with --column wire=HEADER, or empty the faulty reading."
            )
            table.reject(np.abs(first - second) > MOST_DIFFERENCE, None, str(error), remedy)
        else:
            if faulty.any():
                warn(
                    "flowmeters_differ",
                    f"{table.where(faulty.any(axis=1))}: the flowmeters differ by over "
                    f"{MOST_DIFFERENCE:g} units. The one that fits the wire length worse is "
                    "replaced from the regression.",
                )
    stopped = np.asarray((readings <= 0).any(axis=1))
    table.reject(stopped, None, "a flowmeter reading is not above 0", f"Correct it, {_FAILED}")
    metres = pd.DataFrame(readings * reading.flowmeter_m).mean(axis=1).to_numpy()
    return np.where(stopped, np.nan, metres)
