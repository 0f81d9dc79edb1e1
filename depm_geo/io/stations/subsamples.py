"""Raising the eggs of a subsample to the whole sample, and doubting columns that might."""

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.ledger.evidence import AGREES, SORTED, TO_RAISE
from depm_geo.io.tables.records import Term
from depm_geo.io.tables.shares import read_shares
from depm_geo.io.tables.table import Table
from depm_geo.messages import UNMEASURED, quoted, warn, warn_if_large
from depm_geo.reading_log import guess


def read_raising(
    table: Table, column: int, eggs: Floats, reading: Reading, counted: bool
) -> Floats:
    """What each row's eggs are multiplied by. Only beside counts is a column used unless named."""
    raised = v.RAISED.resembles(table.headers[column])
    recognise = counted and not raised
    raising = np.ones(len(table))
    if reading.fraction or (recognise and not reading.factor and table.candidates(v.FRACTION)):
        fraction = _fraction(table, eggs, reading)
        raising = raising / fraction
        table.terms.append(Term("÷", fraction, SORTED))
    if reading.factor or (recognise and not table.used_as(v.FRACTION)):
        factor = _factor(table, eggs, reading)
        raising = raising * factor
        table.terms += [Term("×", factor, TO_RAISE)] if table.used_as(v.FACTOR) else []
    if raised and (times := _times(eggs, raising)) != 1:
        warn(
            "raised_twice",
            f"{table.name}: '{table.headers[column]}' is raised already by its header, and is "
            f"raised {times:.3g} times more. If so, leave out --factor and --fraction.",
            eggs=1 - 1 / times,
        )
    if table.used_as(v.FRACTION, v.FACTOR):
        _compare_with_raised(table, column, eggs * raising)
    return raising


def doubt_unused_factors(table: Table, column: int, eggs: Floats, counted: bool) -> None:
    """Warn of a column that could be a fraction or a factor, with the eggs that it would give."""
    if table.used_as(v.FRACTION, v.FACTOR):
        doubted = table.candidates(v.FRACTION) + table.candidates(v.FACTOR)
    else:
        # A density is taken to include the factors of any counts beside it.
        beside_counts = not counted and (table.lookalikes(v.COUNT) or table.used_as(AGREES))
        raised = v.RAISED.resembles(table.headers[column])
        doubted = [] if raised or beside_counts else table.lookalikes(v.FACTOR)
    _doubt(table, [i for i in doubted if not table.fits(i, v.HAUL_FACTOR)], eggs)


def _fraction(table: Table, eggs: Floats, reading: Reading) -> Floats:
    column, sampled = (
        table.require(v.FRACTION, reading.fraction),
        np.isfinite(eggs) & ~table.no_eggs,
    )
    header = table.headers[column]
    remedy = None if reading.fraction else f"To confirm it, give --fraction {quoted(header)}."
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
    elif not reading.factor and times != 1:
        warn_if_large(
            "factor_assumed",
            f"{table.name}: the counts are multiplied by '{header}', which gives {times:.3g} times "
            f"the eggs. Confirm it with --factor {quoted(header)}, or give --ignore if they are "
            "raised already.",
            eggs=times - 1,
        )
    return factor


def _times(eggs: Floats, factor: Floats) -> float:
    known = np.isfinite(eggs * factor)
    return float((eggs * factor)[known].sum() / eggs[known].sum()) if eggs[known].any() else 1.0


def _doubt(table: Table, columns: list[int], eggs: Floats) -> None:
    for column in columns:
        header, values = table.headers[column], table.tried(column)
        values = np.where(values > 0, values, np.nan)
        if np.isnan(values).all() and not any(map(str.isdigit, "".join(table.values(column)[:9]))):
            continue  # such as the name of whoever sorted it
        flag = "--fraction" if np.nanmax(values, initial=0) <= 1 else "--factor"
        times = _times(eggs, 1 / values if flag == "--fraction" else values)
        if np.isnan(values).all() or times != 1:
            effect = f"gives {times:.3g} times the eggs" if times != 1 else "needs numbers"
            if times != 1 and not table.used_as(v.FRACTION, v.FACTOR):
                guess(flag[2:], [header], "only if the eggs are those of a subsample")
            warn(
                "unused_factor",
                f"{table.origin(column).name}: '{header}' is not used, so the eggs are taken to be "
                f"those of the whole sample. {flag} {quoted(header)} {effect}; "
                f"--ignore {quoted(header)} leaves them as they are.",
                eggs=times - 1 or UNMEASURED,
            )


def _compare_with_raised(table: Table, column: int, ours: Floats) -> None:
    """A table that has its own raised counts checks ours, and ours check it."""
    found = ours > 0
    for other in table.lookalikes(v.RAISED):
        theirs = table.tried(other)
        # The slack is for counts rounded to whole eggs.
        differ = (np.abs(theirs - ours) > 0.01 * ours + 0.5) | (np.isnan(ours) & (theirs >= 0))
        if found.any() and differ[found].mean() < 0.1 and np.isfinite(theirs[found]).any():
            table.use(other, "check of the raised count")
            if differ.any():
                share = float(np.nansum(theirs) / np.nansum(ours) - 1)
                warn_if_large(
                    "raised_counts_differ",
                    f"{table.where(differ, other)}: '{table.headers[other]}' is not "
                    f"'{table.headers[column]}' raised, as it is in the other rows. It has "
                    f"{share:+.2%} more eggs in all; to use it, name it with --count.",
                    eggs=share,
                )
            return
