"""Raising the eggs of a subsample to the whole sample, and doubting columns that might."""

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.tables.records import Term
from depm_geo.io.tables.shares import read_shares
from depm_geo.io.tables.table import Table
from depm_geo.messages import UNMEASURED, warn
from depm_geo.questions import UNITS, Option

_SORTED, _TO_RAISE = "sorted", "to raise"  # the units of the terms for a fraction and a factor


def read_raising(
    table: Table, column: int, eggs: Floats, reading: Reading, counted: bool
) -> Floats:
    """What each row's eggs are multiplied by. Only beside counts is a column used unless named."""
    raised = v.RAISED.resembles(table.headers[column])
    recognise = counted and not raised
    if reading.factor == "none":  # the eggs are those of the whole sample
        table.ignore([*table.lookalikes(v.FACTOR), *table.fitting(v.FRACTION)])
    raising = np.ones(len(table))
    if reading.fraction or (recognise and not reading.factor and table.candidates(v.FRACTION)):
        fraction = _fraction(table, eggs, reading)
        raising = raising / fraction
        table.terms.append(Term("÷", fraction, _SORTED))
    if reading.factor or (recognise and not table.used_as(v.FRACTION)):
        factor = _factor(table, eggs, reading)
        raising = raising * factor
        table.terms += [Term("×", factor, _TO_RAISE)] if table.used_as(v.FACTOR) else []
    if raised and (times := _times(eggs, raising)) != 1:
        warn(
            "raised_twice",
            f"{table.name}: '{table.headers[column]}' is raised already by its header, and is "
            f"raised {times:.3g} times more. If so, leave out --factor and --fraction.",
            eggs=1 - 1 / times,
        )
    return raising


def raising_of(table: Table) -> Floats:
    """What the fraction sorted and the raising factor have multiplied each row's eggs by."""
    return _product(table, [term for term in table.terms if term.unit in (_SORTED, _TO_RAISE)])


def one_raised_egg(table: Table) -> Floats:
    """The density that one egg would stand for in each row, if its count were raised already."""
    return _product(table, [x for x in table.terms[1:] if x.unit not in (_SORTED, _TO_RAISE)])


def _product(table: Table, terms: list[Term]) -> Floats:
    product = np.ones(len(table))
    for sign, values, _ in terms:
        product = product * values if sign == "×" else product / values
    return product


def doubt_unused_factors(table: Table, column: int, eggs: Floats, counted: bool) -> None:
    """Warn of a column that could be a fraction or a factor, with the eggs that it would give."""
    if table.used_as(v.FRACTION, v.FACTOR):
        doubted = table.candidates(v.FRACTION) + table.candidates(v.FACTOR)
    else:
        # A density is taken to include the factors of any counts beside it.
        beside_counts = not counted and (table.lookalikes(v.COUNT) or table.used_as(v.AGREES))
        raised = v.RAISED.resembles(table.headers[column])
        doubted = [] if raised or beside_counts else table.lookalikes(v.FACTOR)
    _doubt(table, [i for i in doubted if not table.fits(i, v.HAUL_FACTOR)], eggs)


def _fraction(table: Table, eggs: Floats, reading: Reading) -> Floats:
    column, sampled = (
        table.require(v.FRACTION, reading.fraction),
        np.isfinite(eggs) & ~table.no_eggs,
    )
    header = table.headers[column]
    is_named = reading.fraction or column in table.roles
    remedy = None if is_named else f"To confirm it, give {table.flag_for(v.FRACTION, header)}."
    fraction, _ = read_shares(table, column, remedy, sampled)
    table.reject(
        sampled & (fraction <= 0),
        column,
        "is not above 0, so egg density cannot be computed",
        "Enter the fraction sorted, or leave the count empty if the tow failed.",
    )
    table.reject(
        sampled & (fraction > 1),
        column,
        "is above 1",
        f'Give --fraction "{header} (%)" for percentages, or --factor for multipliers.',
    )
    return np.where(table.no_eggs, 1, np.where((fraction > 0) & (fraction <= 1), fraction, np.nan))


def _factor(table: Table, eggs: Floats, reading: Reading) -> Floats:
    applied = table.used_as(v.HAUL_FACTOR, v.FRACTION)
    if (column := table.find(v.FACTOR, reading.factor)) is None:
        return np.ones(len(table))
    header, found = table.headers[column], eggs > 0
    if column in applied:
        table.fault(f"'{header}' would be applied twice", "Leave out --factor.", column)
    factor = table.numbers(column, where=found)
    table.reject(found & (factor <= 0), column, "is not above 0", "Enter 1 for a whole sample.")
    factor = np.where(factor > 0, factor, np.where(found, np.nan, 1))  # no eggs need no factor
    times = _times(eggs, factor)
    if np.nanmax(factor[found], initial=0) <= 1 and times < 1:
        warn(
            "factor_like_fraction",
            f"{table.name}: '{header}' never exceeds 1, but multiplies the eggs. If it is the "
            f"share sorted, give it as --fraction: {_times(eggs, 1 / factor) / times:.3g} times "
            "the eggs.",
            eggs=_times(eggs, 1 / factor) / times - 1,
        )
    elif not (reading.factor or column in table.roles) and times != 1:
        table.assume(
            UNITS,
            "factor_assumed",
            f"{table.origin(column).name}: '{header}' looks like a raising factor.",
            Option(f"the counts are to be raised by '{header}'", table.naming(v.FACTOR, header)),
            Option("they are raised already", _no_factor(table, header)),
        )
    return factor


def _no_factor(table: Table, header: str) -> dict[str, object]:
    """The setting that leaves the eggs as they are."""
    applied = table.used_as(v.FRACTION, v.FACTOR)[:1]
    is_the_only_one = not applied or applied == table.named(header)
    if table.kind == "stations" and is_the_only_one:
        return {"factor": "none"}
    return {"ignore": (header,)}


def _times(eggs: Floats, factor: Floats) -> float:
    known = np.isfinite(eggs * factor)
    return float((eggs * factor)[known].sum() / eggs[known].sum()) if eggs[known].any() else 1.0


def _doubt(table: Table, columns: list[int], eggs: Floats) -> None:
    for column in columns:
        header, values = table.headers[column], table.tried(column)
        values = np.where(values > 0, values, np.nan)
        if np.isnan(values).all() and not any(map(str.isdigit, "".join(table.values(column)[:9]))):
            continue  # such as the name of whoever sorted it
        meaning = v.FRACTION if np.nanmax(values, initial=0) <= 1 else v.FACTOR
        times = _times(eggs, 1 / values if meaning == v.FRACTION else values)
        if np.isnan(values).all() or times != 1:
            table.assume(
                UNITS,
                "unused_factor",
                f"{table.origin(column).name}: '{header}' is not used.",
                Option("the eggs are those of the whole sample", _no_factor(table, header)),
                Option(f"'{header}' is the {meaning.meaning}", table.naming(meaning, header)),
                size=times - 1 or UNMEASURED,
            )
