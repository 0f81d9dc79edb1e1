"""Choosing the column that holds the eggs, and checking their densities against the others."""

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.effort import has_volume
from depm_geo.io.stations.ledger.evidence import (
    doubt_serial_numbers,
    doubt_unstaged_column,
    egg_column,
)
from depm_geo.io.stations.own_figures import (
    compare_with_own_figures,
    counts_as_figure,
    differing_rows,
)
from depm_geo.io.stations.staging.wide_stages import stage_series
from depm_geo.io.stations.subsamples import doubt_unused_factors
from depm_geo.io.stations.to_density import (
    doubt_unstated_unit,
    from_counts,
    from_density,
    is_count,
    sorted_by_eye,
    unit_in,
)
from depm_geo.io.tables.table import Table
from depm_geo.messages import collect
from depm_geo.questions import ROWS, Option
from depm_geo.reading_log import guess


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
    is_named = bool(reading.count or reading.density)
    beside = [] if counted or is_named else _counts_beside(table, reading)
    is_checked = compare_with_own_figures(table, columns, next(iter(beside), None), reading)
    if not (counted or (is_checked and beside)):
        doubt_unstated_unit(table, column, reading)
    doubt_serial_numbers(table, eggs)
    doubt_unstaged_column(table, eggs)
    if not (counted and table.used_as(v.AGREES)):
        doubt_unused_factors(table, column, eggs, counted)
    if not (is_named or table.used_as(v.POSSIBLE)):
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
            others = others if _are_of_the_counts(table, others[0], counts[0], reading) else []
        densities = others or densities
    if densities:
        return from_density(table, table.only(densities, v.DENSITY), reading)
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
    others = [i for i in others if np.nansum(table.tried(i)) > 0]
    if not others:
        return
    options = []
    for each in [column, *others]:
        header = table.headers[each]
        meaning = v.COUNT if counted and not unit_in(header) else v.DENSITY
        options.append(Option(f"the eggs are in '{header}'", table.naming(meaning, header)))
    found = f"{table.name} has several columns of eggs."
    table.assume(ROWS, "two_columns_of_eggs", found, *options)


def _counts_beside(table: Table, reading: Reading) -> list[int]:
    """The one column of counts beside the densities, if the table has their volumes too."""
    counts = table.candidates(v.EGGS) + table.candidates(v.COUNT)
    counts = [i for i in counts if unit_in(table.says(i)) is None]
    return counts if len(counts) == 1 and has_volume(table, reading) else []


def _are_of_the_counts(table: Table, column: int, counts: int, reading: Reading) -> bool:
    """Whether a column of densities may be of the same eggs as the counts."""
    if (figure := counts_as_figure(table, counts, reading)) is None:
        return True
    trial = table.scratch()
    with collect():
        density = from_density(trial, trial.use(column, v.DENSITY.meaning), reading)["density"]
    return bool(differing_rows(density, figure).mean() <= 0.2)
