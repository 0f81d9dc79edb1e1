"""Egg density for each row of a station table, from whichever columns it has."""

import numpy as np

from depm_geo.arrays import Flags, Floats
from depm_geo.eggs.density import egg_density
from depm_geo.errors import InputError
from depm_geo.io import units
from depm_geo.io import vocabulary as v
from depm_geo.io.station_options import StationOptions
from depm_geo.io.table import Table
from depm_geo.messages import note, warn


def read_densities(table: Table, options: StationOptions) -> dict[str, Floats]:
    """`density` in eggs/m2, NaN where not sampled, and the columns that it came from."""
    if options.density and options.count:
        raise InputError("Both --density and --count are given.\nKeep the one to use.")
    if options.count:
        return _from_counts(table, table.require(v.COUNT, options.count), options)
    if options.density:
        return _from_density(table, table.require(v.DENSITY, options.density), options)

    plain = table.candidates(v.EGGS) + table.candidates(v.COUNT)
    with_unit = [i for i in plain if _states_unit(table.headers[i])]
    densities = sorted({*table.candidates(v.DENSITY), *with_unit})
    counts = sorted(set(plain) - set(densities))
    has_volume = bool(options.volume or table.candidates(v.VOLUME))
    if densities:
        column = _only(table, densities, "egg density", "--density")
        if counts and has_volume:
            warn(
                f"{table.name} has counts and volumes as well as '{table.headers[column]}', which "
                "is used as it stands. To use the counts, give --count "
                f"'{table.headers[counts[0]]}'."
            )
        return _from_density(table, column, options)
    if not counts:
        raise table.missing(v.DENSITY, ", or give columns 'count', 'depth_m' and 'volume_m3'")
    if has_volume or not (options.density_units or set(counts) <= set(table.candidates(v.EGGS))):
        return _from_counts(table, _only(table, counts, "egg count", "--count"), options)
    column = _only(table, counts, "egg density", "--density")
    if not options.density_units:
        warn(
            f"{table.name}: '{table.headers[column]}' has no unit and there is no volume column, "
            "so it is read as eggs per m². Set --density-units, or --count and --volume if it "
            "holds counts."
        )
    return _from_density(table, column, options)


def _states_unit(header: str) -> bool:
    try:
        return units.density_unit(header) is not None
    except InputError:
        return True


def _only(table: Table, columns: list[int], meaning: str, flag: str) -> int:
    if len(columns) > 1:
        options = " and ".join(f"'{table.headers[i]}'" for i in columns)
        raise InputError(
            f"{table.name}: {options} could each be the {meaning}.\nChoose one with {flag}."
        )
    return table.use(columns[0], meaning)


def _not_negative(table: Table, column: int) -> Floats:
    values = table.numbers(column)
    remedy = "Correct it; write NA or -999, or leave the cell empty, if the tow was not sampled."
    table.reject(values < 0, column, "is negative", remedy)
    table.reject(values > 1e12, column, "is too large to be eggs", remedy)
    return np.where((values < 0) | (values > 1e12), np.nan, values)


def _positive(
    table: Table, column: int, sizes: dict[str, float], sampled: Flags, what: str
) -> Floats:
    values = table.numbers(column, sizes, sampled)
    table.reject(
        sampled & (values <= 0),
        column,
        "is not above 0, so egg density cannot be computed",
        f"Enter the {what}, or leave the count empty if the tow failed.",
    )
    return np.where(values > 0, values, np.nan)


def _depth(table: Table, options: StationOptions, sampled: Flags) -> Floats:
    column = table.require(v.DEPTH, options.depth)
    depth = _positive(table, column, units.LENGTH_M, sampled, "depth that the net reached")
    if options.depth is None and (deep := depth > 1000).any():
        warn(
            f"{table.where(deep)}: '{table.headers[column]}' is over 1,000 m. If it is the depth "
            "of the sea bed, name the column with the depth of the tow with --depth."
        )
    return depth


def _from_counts(table: Table, column: int, options: StationOptions) -> dict[str, Floats]:
    count = _not_negative(table, column)
    sampled = np.isfinite(count)
    volume_column = table.find(v.VOLUME, options.volume)
    if volume_column is None:
        raise table.missing(
            v.VOLUME, f"; if '{table.headers[column]}' is a density, name it with --density"
        )
    depth = _depth(table, options, sampled)
    volume = _positive(table, volume_column, units.VOLUME_M3, sampled, "flowmeter volume")
    fraction: Floats = np.ones(len(table))
    if (sorted_column := table.find(v.FRACTION)) is not None:
        fraction = _positive(table, sorted_column, units.SHARE, sampled, "fraction sorted")
        table.reject(
            fraction > 1, sorted_column, "is above 1", "Give a fraction, or put % in the header."
        )
        fraction[fraction > 1] = np.nan
    density = egg_density(
        count, depth, volume, fraction_sorted=fraction, net_efficiency=options.net_efficiency
    )
    note(f"{table.name}: eggs per m² = count × depth / volume.")
    return {"density": density, "count": count, "depth_m": depth, "volume_m3": volume}


def _from_density(table: Table, column: int, options: StationOptions) -> dict[str, Floats]:
    unit = _unit(table, column, options.density_units)
    columns = {"density": _not_negative(table, column) / unit.metres / options.net_efficiency}
    if unit.cubic:
        columns["depth_m"] = _depth(table, options, np.isfinite(columns["density"]))
        columns["density"] *= columns["depth_m"]
    converted = "" if unit == units.DensityUnit(1, False) else ", and converted to per m²"
    note(f"{table.name}: '{table.headers[column]}' is read as eggs {unit}{converted}.")
    return columns


def _unit(table: Table, column: int, setting: str | None) -> units.DensityUnit:
    header = table.headers[column]
    remedy = "Give --density-units m2, 10m2, m3, 100m3 or the like."
    try:
        stated = units.density_unit(header)
    except InputError as error:
        if setting is None:
            raise InputError(f"{table.name}: column '{header}' {error}.\n{remedy}") from None
        stated = None
    if setting is None:
        return stated or units.DensityUnit(1, False)
    try:
        chosen = units.density_unit(f"eggs ({setting})")
    except InputError:
        chosen = None
    if chosen is None:
        raise InputError(f"--density-units '{setting}' is not understood.\n{remedy}")
    if stated not in (None, chosen):
        warn(
            f"{table.name}: '{header}' says {stated}, but is read as {chosen} as --density-units "
            "asks."
        )
    return chosen
