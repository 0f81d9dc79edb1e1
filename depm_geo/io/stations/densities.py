"""Choosing the column that holds the eggs, and checking their densities against the others."""

import numpy as np

from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.effort import has_volume
from depm_geo.io.stations.ledger.evidence import (
    AGREES,
    compare_with_own_densities,
    doubt_serial_numbers,
    doubt_unstaged_column,
    egg_column,
)
from depm_geo.io.stations.staging.wide_stages import stage_series
from depm_geo.io.stations.subsamples import doubt_unused_factors
from depm_geo.io.stations.to_density import (
    from_counts,
    from_density,
    is_count,
    sorted_by_eye,
    unit_in,
)
from depm_geo.io.tables.table import Table
from depm_geo.messages import UNMEASURED, collect, warn
from depm_geo.reading_log import guess
from depm_geo.setting_fields import unrecorded


def read_densities(table: Table, reading: Reading, unlikely: bool = False) -> dict[str, Floats]:
    """`density` in eggs/m2, NaN where not sampled, and the columns that it came from."""
    if reading.density and reading.count:
        raise InputError("Both --density and --count are given.\nKeep the one to use.")
    if unlikely or (table.candidates(v.POSSIBLE) and not (reading.count or reading.density)):
        columns = sorted_by_eye(table, reading, unlikely)
    elif reading.count:
        columns = from_counts(table, table.require(v.COUNT, reading.count), reading)
    elif reading.density:
        columns = from_density(table, table.require(v.DENSITY, reading.density), reading)
    else:
        columns = _from_recognised(table, reading)
    # A tow with no row of eggs cannot have a volume that is kept among the eggs.
    if table.joined.keys() & table.used_as(v.DEPTH, v.VOLUME, v.HAUL_FACTOR):
        columns["density"][table.no_eggs] = 0
    if table.is_missing():
        return columns
    column, counted = egg_column(table), "count" in columns
    eggs = np.asarray(table.terms[0].values)
    as_caught = columns["density"] * unrecorded(reading).net_efficiency
    compare_with_own_densities(table, as_caught, columns.get("depth_m"))
    doubt_serial_numbers(table, eggs)
    doubt_unstaged_column(table, eggs)
    if not (counted and table.used_as(AGREES)):
        doubt_unused_factors(table, column, eggs, counted)
    if not (reading.count or reading.density or table.used_as(v.POSSIBLE)):
        _doubt_other_eggs(table, column, counted)
    return columns


def _from_recognised(table: Table, reading: Reading) -> dict[str, Floats]:
    plain = table.candidates(v.EGGS) + table.candidates(v.COUNT)
    # A column of units can make `eggs` a density. If it contradicts `count`, that is an error.
    said = {i: table.says(i) if table.fits(i, v.EGGS) else table.headers[i] for i in plain}
    with_unit = [i for i in plain if unit_in(said[i]) is not None]
    densities = _filled(table, sorted({*table.candidates(v.DENSITY), *with_unit}))
    counts = sorted(set(plain) - {*densities, *with_unit})
    metered = has_volume(table, reading)
    if not any(map(table.is_filled, densities)):
        # A header such as sardine_eggs_m2 serves, unless the counts beside it are other eggs.
        others = [i for i in table.lookalikes(v.EGGS) if unit_in(table.headers[i])]
        if len(others) == len(counts) == 1 and metered:
            differing = _rows_that_differ(table, others[0], counts[0], reading)
            others = [] if differing is not None and differing.mean() > 0.2 else others
        densities = others or densities
    if densities:
        column = table.only(densities, v.DENSITY)
        if len(counts) == 1 and metered and not table.is_missing():
            _cross_check(table, column, counts[0], reading)
        return from_density(table, column, reading)
    if not counts:
        return _from_no_column(table, reading, metered)
    if metered or not (reading.density_units or set(counts) <= set(table.candidates(v.EGGS))):
        return from_counts(table, table.only(counts, v.COUNT), reading)
    return from_density(table, table.only(counts, v.DENSITY), reading)


def _filled(table: Table, columns: list[int]) -> list[int]:
    return [i for i in columns if table.is_filled(i)] or columns


def _from_no_column(table: Table, reading: Reading, metered: bool) -> dict[str, Floats]:
    """Say what is lacking, and read on with an empty column to find what else is."""
    series = stage_series(table)
    stages = f'; or if {series} are the stages, give --column "stage_*={series}"' if series else ""
    like_densities = [table.headers[i] for i in table.lookalikes(v.DENSITY)]
    only_counts = table.lookalikes(v.COUNT) and not like_densities
    if metered or only_counts or any(map(is_count, like_densities)):
        if dense := [i for i in table.lookalikes(v.DENSITY) if unit_in(table.headers[i])]:
            table.offer(v.DENSITY, [table.headers[i] for i in dense], "needed")
            table.ignore(dense)
        alternative = "; or name a column of densities with --density" + stages
        columns = from_counts(table, table.lacks(v.COUNT, alternative), reading)
    else:
        alternative = ", or give --count, --depth and --volume" + stages
        columns = from_density(table, table.lacks(v.DENSITY, alternative), reading)
    if series:
        guess("column", [f"stage_*={series}"], "a column for each stage", "needed")
    return columns


def _doubt_other_eggs(table: Table, column: int, counted: bool) -> None:
    """A second column of eggs may be the species that was meant."""
    # The counts behind a density are no rival to it.
    counts = [] if counted else table.candidates(v.EGGS) + table.candidates(v.COUNT)
    if not (others := [i for i in table.lookalikes(v.EGGS) if i not in counts]):
        return
    sums = {i: np.nansum(table.tried(i)) for i in [column, *others]}
    own, meaning = sums.pop(column), v.COUNT if counted else v.DENSITY
    others = [i for i, eggs in sums.items() if eggs > 0]
    if others:
        table.offer(meaning, [table.headers[i] for i in [column, *others]])
    for other in others:
        ratio = f", whose sum is {sums[other] / own:.3g} times as large" if own else ""
        warn(
            "two_columns_of_eggs",
            f"{table.name}: the eggs are read from '{table.headers[column]}', not from "
            f"'{table.headers[other]}'{ratio}. Say which with {meaning.flag}.",
            eggs=UNMEASURED,
        )


def _rows_that_differ(table: Table, column: int, count: int, reading: Reading) -> Flags | None:
    """Where a density is not count × depth / volume; None if either cannot be read."""
    first, second = table.scratch(), table.scratch()
    try:
        with collect():
            density = from_density(first, first.use(column, v.DENSITY.meaning), reading)["density"]
            computed = from_counts(second, count, reading)["density"]
        second.raise_problems()
    except InputError:
        return None
    # The slack is for densities rounded to whole eggs.
    apart = np.abs(density - computed) > 0.02 * computed + 0.5
    return apart | (np.isnan(density) & np.isfinite(computed))


def _cross_check(table: Table, column: int, count: int, reading: Reading) -> None:
    """A density beside counts and volumes is two candidates, unless they agree."""
    if (differ := _rows_that_differ(table, column, count, reading)) is None:
        return  # the counts give no density, so there is only one
    table.use(count, AGREES.meaning)
    if differ.any():
        table.offer(v.DENSITY, [table.headers[column]], "needed")
        table.offer(v.COUNT, [table.headers[count]], "needed")
    flags = f"--density '{table.headers[column]}' or --count '{table.headers[count]}'"
    table.reject(
        differ, column, "is not count × depth / volume", f"Say which to use, with {flags}."
    )
