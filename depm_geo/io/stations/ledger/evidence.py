"""What a table's unused columns say of our reading: other densities, eggs, and larvae."""

import re

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.io.values.headers import Column, fold, spaced
from depm_geo.messages import UNMEASURED, listing, note, quoted, warn, warn_if_large
from depm_geo.reading_log import guess

AGREES = Column("check of the density", "")
EGG_MEANINGS = (v.DENSITY, v.COUNT, v.POSSIBLE)
SORTED, TO_RAISE = "sorted", "to raise"  # the units of the terms for a fraction and a factor
_SAMPLE_ROWS = 300
_FEWEST_ROWS = 5
_CLOSE = 0.02
_USUAL_AREAS = (1, 10, 100, 1000)
_EGG_CODE = re.compile(r"e|eg|eggs?|huevos?|oeufs?|œufs?|ovos?|ova|fish eggs?")
_LARVA_CODE = re.compile(r"l|la|lv|lar|larv\w*|fish larv\w*")
_SERIAL = re.compile(r"\b(id|no|nr|num|number|serial|index)\b")


def egg_column(table: Table) -> int:
    return table.used_as(*EGG_MEANINGS)[0]


def compare_with_own_densities(table: Table, ours: Floats, depth_m: Floats | None) -> None:
    """An unused column that is proportional to our eggs per m² confirms or contradicts them."""
    rows = np.flatnonzero(ours > 0)
    rows = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    if len(rows) < _FEWEST_ROWS or len(set(ours[rows])) < 3:
        return
    sample, ours = table.taken(rows), ours[rows]
    per_m3 = None if depth_m is None else ours / depth_m[rows]
    raising = _raising(table)[rows]
    # Unless the tows differ in effort, a copy of the counts is proportional too.
    efforts_differ = _ratio(sample.tried(egg_column(table)) * raising, ours) is None
    for column in sorted(set(table.unused()) - table.in_formulas()):
        header = table.headers[column]
        if v.LARVAE.resembles(header) or not sample.is_numeric(column):
            continue
        try:
            unit = units.density_unit(table.says(column))
        except InputError:  # grams, say, or a rate
            continue
        if units.is_daily(header) or (
            v.VOLUME.resembles(header) and not v.DENSITY.resembles(header)
        ):
            continue
        theirs = sample.tried(column)
        expected = per_m3 if unit and unit.cubic else ours
        if expected is None or not (unit or efforts_differ or v.DENSE.resembles(header)):
            continue
        if unit is None and per_m3 is not None and _is_usual(_ratio(theirs, per_m3)):
            continue  # it says nothing of the depths, and may be in any unit
        ratio = _ratio(theirs, expected)
        if ratio is not None and (_is_near(ratio, unit.metres) if unit else _is_usual(ratio)):
            _agree(table, column, ratio, unit)
        elif ratio is not None or _ratio(theirs, expected / raising) is not None:
            times = np.nansum(theirs) / expected[np.isfinite(theirs)].sum()
            _contradict(table, column, times / (unit.metres if unit else 1), unit)


def _raising(table: Table) -> Floats:
    """What the fraction sorted and the raising factor multiply each row's eggs by."""
    raising = np.ones(len(table))
    for sign, values, unit in table.terms:
        if unit in (SORTED, TO_RAISE):
            raising = raising * values if sign == "×" else raising / values
    return raising


def _ratio(theirs: Floats, ours: Floats) -> float | None:
    """The ratio of the two, if nine rows in ten have it, but for rounding."""
    known = np.isfinite(theirs) & np.isfinite(ours)
    if known.sum() < _FEWEST_ROWS or len(set(theirs[known])) < 3:
        return None
    theirs, ours = theirs[known], ours[known]
    ratio = float(np.median((theirs / ours)[ours >= np.median(ours)]))
    last_digit = next(
        (x for x in (1, 0.1, 0.01) if np.allclose(theirs / x, np.round(theirs / x))), 0
    )
    close = np.abs(theirs - ratio * ours) <= _CLOSE * ratio * ours + last_digit / 2
    return ratio if ratio > 0 and close.mean() >= 0.9 and theirs.max() > 10 * last_digit else None


def _is_near(ratio: float, expected: float) -> bool:
    return abs(ratio / expected - 1) <= _CLOSE


def _is_usual(ratio: float | None) -> bool:
    return ratio is not None and any(_is_near(ratio, metres) for metres in _USUAL_AREAS)


def _agree(table: Table, column: int, ratio: float, unit: units.DensityUnit | None) -> None:
    where = f"{table.origin(column).name}: '{table.headers[column]}' agrees with our densities"
    if unit is None and not _is_near(ratio, 1):
        note(f"{where} if it is per {float(f'{ratio:.0e}'):g} m².")
        return
    table.use(column, AGREES.meaning)
    note(f"{where}.")


def _contradict(table: Table, column: int, times: float, unit: units.DensityUnit | None) -> None:
    header = table.headers[column]
    taken = listing(f"'{table.headers[i]}'" for i in [egg_column(table), *table.used_as(*v.EFFORT)])
    table.ignore([column])
    warn_if_large(
        "own_density_differs",
        f"{table.origin(column).name}: '{header}', read {unit or 'per m²'}, follows our densities "
        f"but has {times:.3g} times the eggs. Ours are from {taken}: check their units, and any "
        f"factor. To use that column, give --density {quoted(header)}; to pass over it, --ignore.",
        eggs=times - 1,
    )


def doubt_serial_numbers(table: Table, eggs: Floats) -> None:
    header, numbers = table.headers[egg_column(table)], np.unique(eggs[eggs > 0])
    named_so = _SERIAL.search(spaced(header)) and not v.EGGS.resembles(header)
    each_once = len(numbers) == np.isfinite(eggs).sum() >= _FEWEST_ROWS
    if named_so and each_once and np.median(np.diff(numbers)) == 1:
        warn(
            "eggs_like_serial_number",
            f"{table.name}: '{header}' is read as the eggs, but runs from {numbers[0]:g} to "
            f"{numbers[-1]:g} in steps of 1, like a serial number. Name the eggs with --count.",
            area=UNMEASURED,
            eggs=UNMEASURED,
        )


def doubt_unstaged_column(table: Table, eggs: Floats) -> None:
    """Beside anything but a column for each stage, unstaged eggs may or may not be counted."""
    own = table.headers[egg_column(table)]
    for column in set(table.candidates(v.UNSTAGED)) - table.in_formulas():
        header, theirs = table.headers[column], np.nansum(table.tried(column)[~table.no_eggs])
        if theirs > 0:
            more = float(theirs / np.nansum(eggs)) if np.nansum(eggs) else 1.0
            warn_if_large(
                "unused_eggs",
                f"{table.origin(column).name}: '{header}' is not used, and would add {more:.0%} to "
                f"the eggs. If '{own}' lacks them, give --define \"{own} = '{own}' + '{header}'\"; "
                f"if not, --ignore {quoted(header)}.",
                eggs=more,
            )


def doubt_codes_for_larvae(table: Table, density: Floats) -> None:
    """Warn of an unused column whose codes, such as E and L, part the eggs from larvae."""
    for column in set(table.unused()) - table.selecting:
        if len(set(table.columns[column])) > 8:
            continue
        values = table.values(column)
        eggs = [text for text in values if _EGG_CODE.fullmatch(fold(text))]
        larvae = [text for text in values if _LARVA_CODE.fullmatch(fold(text))]
        only_larvae = table.fits(column, v.LIFE_STAGE) and larvae == values
        if not larvae or not (only_larvae or (eggs and len(values) <= 4)):
            continue
        header, total = table.headers[column], np.nansum(density)
        of_larvae = np.isin(np.char.lower(table.text(column)), np.char.lower(larvae))
        share = float(np.nansum(density[of_larvae]) / total) if total else 0.0
        remedy = "Choose the rows of eggs with --where"
        if eggs:
            remedy = f'Give --column life_stage={quoted(header)} --where "{header}={eggs[0]}"'
            guess("where", [f"{header}={eggs[0]}"], "only if these are the eggs")
        warn(
            "larvae_counted",
            f"{table.origin(column).name}: '{header}' has the values {listing(values)}, as if "
            f"{share:.0%} of what is counted were larvae. {remedy}, or --ignore {quoted(header)}.",
            eggs=share or UNMEASURED,
        )
