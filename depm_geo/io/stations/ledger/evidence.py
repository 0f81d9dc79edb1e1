"""Signs that the eggs which we count are not the right ones: serial numbers, larvae and others."""

import re

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import fold, spaced
from depm_geo.messages import UNMEASURED, listing, quoted, warn, warn_if_large
from depm_geo.questions import ROWS, Option

EGG_MEANINGS = (v.DENSITY, v.COUNT, v.POSSIBLE)
_FEWEST_ROWS = 5
_EGG_CODE = re.compile(r"e|eg|eggs?|huevos?|oeufs?|œufs?|ovos?|ova|fish eggs?")
_LARVA_CODE = re.compile(r"l|la|lv|lar|larv\w*|fish larv\w*")
_SERIAL = re.compile(r"\b(id|no|nr|num|number|serial|index)\b")


def egg_column(table: Table) -> int:
    return table.used_as(*EGG_MEANINGS)[0]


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


def doubt_codes_for_larvae(table: Table) -> None:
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
        header = table.headers[column]
        found = f"{table.origin(column).name}: '{header}' has the values {listing(values)}."
        every_row = Option("none of what is counted is larvae", {"ignore": (header,)})
        if not eggs:
            remedy = f"Choose the rows of eggs with {table.own_flag('where')}"
            text = f"{found} Those seem to be larvae. {remedy}, or --ignore {quoted(header)}."
            warn("larvae_counted", text, eggs=UNMEASURED)
            continue
        only_eggs = table.only_where(f"{header}={eggs[0]}")
        settings = {**table.naming(v.LIFE_STAGE, header), **only_eggs.settings}
        table.assume(ROWS, "larvae_counted", found, every_row, Option(only_eggs.words, settings))
