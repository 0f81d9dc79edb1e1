"""Egg density for each row of a station table, from whichever columns it has."""

import numpy as np

from depm_geo.arrays import Flags, Floats
from depm_geo.eggs.density import egg_density
from depm_geo.errors import InputError
from depm_geo.io import units
from depm_geo.io import vocabulary as v
from depm_geo.io.station_options import StationOptions
from depm_geo.io.table import Table
from depm_geo.io.volumes import has_volume, positive, read_volumes
from depm_geo.messages import collect, note, warn


def read_densities(
    table: Table, options: StationOptions, unlikely: bool = False
) -> dict[str, Floats]:
    """`density` in eggs/m2, NaN where not sampled, and the columns that it came from."""
    if unlikely or (table.candidates(v.POSSIBLE) and not (options.count or options.density)):
        return _sorted_by_eye(table, options, unlikely)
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
    metered = has_volume(table, options)
    if densities:
        column = _only(table, densities, "egg density", "--density")
        columns = _from_density(table, column, options)
        if len(counts) == 1 and metered:
            _cross_check(table, column, counts[0], columns["density"], options)
        return columns
    if not counts:
        raise table.missing(v.DENSITY, ", or give columns 'count', 'depth_m' and 'volume_m3'")
    if metered or not (options.density_units or set(counts) <= set(table.candidates(v.EGGS))):
        return _from_counts(table, _only(table, counts, "egg count", "--count"), options)
    column = _only(table, counts, "egg density", "--density")
    if not options.density_units:
        warn(
            f"{table.name}: '{table.headers[column]}' has no unit and there is no volume column, "
            "so it is read as eggs per m². Set --density-units, or --count and --volume if it "
            "holds counts."
        )
    return _from_density(table, column, options)


def _cross_check(
    table: Table, column: int, count: int, density: Floats, options: StationOptions
) -> None:
    """A density beside counts and volumes is two candidates, unless they agree."""
    trial = table.scratch()
    try:
        with collect():
            computed = _from_counts(trial, count, options)["density"]
        trial.raise_problems()
    except InputError:
        return  # the counts give no density, so there is only one
    # The slack is for densities rounded to whole eggs.
    differ = (np.abs(density - computed) > 0.02 * computed + 0.5) | (
        np.isnan(density) & np.isfinite(computed)
    )
    flags = f"--density '{table.headers[column]}' or --count '{table.headers[count]}'"
    table.reject(
        differ, column, "is not count × depth / volume", f"Say which to use, with {flags}."
    )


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


def _sorted_by_eye(table: Table, options: StationOptions, corrected: bool) -> dict[str, Floats]:
    """The possible eggs, and the density of the `unlikely` ones if both are to be corrected."""
    named = options.count or table.candidates(v.POSSIBLE)
    columns = _from_counts(
        table, table.require(v.POSSIBLE if named else v.COUNT, options.count), options
    )
    if not corrected:
        warn(
            f"{table.name}: all possible eggs count as the species'. To correct them, give "
            "--identification."
        )
        return columns
    columns["unlikely"] = np.zeros(len(table))
    if (column := table.find(v.UNLIKELY)) is None:
        warn(f"{table.name} has no column 'unlikely', so only the possible eggs are corrected.")
    else:
        columns["unlikely"] = _not_negative(table, column) * columns["one_egg"]
    columns["density"][np.isnan(columns["unlikely"])] = np.nan
    return columns


def _depth(table: Table, options: StationOptions, sampled: Flags) -> Floats:
    column = table.require(v.DEPTH, options.depth)
    depth = positive(table, column, units.LENGTH_M, sampled, "depth that the net reached")
    if options.depth is None and (deep := depth > 1000).any():
        warn(
            f"{table.where(deep)}: '{table.headers[column]}' is over 1,000 m. If it is the depth "
            "of the sea bed, name the column with the depth of the tow with --depth."
        )
    return depth


def _from_counts(table: Table, column: int, options: StationOptions) -> dict[str, Floats]:
    count = _not_negative(table, column)
    sampled = np.isfinite(count)
    volume = read_volumes(table, options, sampled)
    depth = _depth(table, options, sampled)
    fraction: Floats = np.ones(len(table))
    if (sorted_column := table.find(v.FRACTION)) is not None:
        fraction = positive(table, sorted_column, units.SHARE, sampled, "fraction sorted")
        table.reject(
            fraction > 1, sorted_column, "is above 1", "Give a fraction, or put % in the header."
        )
        fraction[fraction > 1] = np.nan
    elif unsure := table.candidates(v.MAYBE_FRACTION):
        warn(
            f"{table.name}: '{table.headers[unsure[0]]}' is not used, so each count is taken to be "
            "of the whole sample. If it is the share that was sorted, head it 'fraction sorted' "
            "or '% sorted'."
        )
    one_egg = egg_density(
        1, depth, volume, fraction_sorted=fraction, net_efficiency=options.net_efficiency
    )
    note(f"{table.name}: eggs per m² = count × depth / volume.")
    return {
        "density": count * one_egg,
        "count": count,
        "depth_m": depth,
        "volume_m3": volume,
        "one_egg": one_egg,
    }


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
