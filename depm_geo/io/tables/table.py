"""A table of raw cells that hands out typed columns."""

import re
from collections import Counter
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError
from depm_geo.io.tables.columns import Columns
from depm_geo.io.tables.missing_codes import doubt_codes
from depm_geo.io.values import dates, numbers
from depm_geo.io.values.cells import UNSAVED_FORMULA, Cell, as_text
from depm_geo.io.values.headers import Column
from depm_geo.io.values.units import names_a_unit, plain_spelling, unit_factor, unit_words
from depm_geo.messages import UNMEASURED, collect, listing, note, warn
from depm_geo.questions import UNITS, Basis

T = TypeVar("T")
MOST_EGGS = 1e12


class Table(Columns):
    """A cell that cannot be read becomes a problem of its row, and is handed out as missing."""

    def finish(self, surveys: ArrayLike | None = None) -> dict[str, InputError]:
        """As for any columns, once the amounts have been searched for codes such as 9999."""
        doubt_codes(self)
        return super().finish(surveys)

    def text(self, index: int) -> list[str]:
        words = (cell for cell in set(self.columns[index]) if isinstance(cell, str))
        texts: dict[object, str] = {cell: as_text(cell) for cell in words}
        return [texts.get(cell) or as_text(cell) for cell in self.columns[index]]

    def values(self, index: int) -> list[str]:
        """The different entries of a column, the commonest first, whatever their case."""
        cells = (c for c, none in zip(self.columns[index], self.no_eggs, strict=True) if not none)
        common = (as_text(c) for c, _ in Counter(cells).most_common() if not numbers.is_missing(c))
        return list({text.casefold(): text for text in common}.values())

    def labels(self, index: int) -> list[str]:
        """Names of groups. Spellings that differ only in case are one group."""
        text = self.text(index)
        spelling: dict[str, str] = {}
        for label, _ in sorted(Counter(text).items(), key=lambda item: (-item[1], item[0])):
            if (usual := spelling.setdefault(label.casefold(), label)) != label:
                warn(
                    "spellings_merged",
                    f"{self.name}: '{label}' in {self.headers[index]} is taken to mean '{usual}'.",
                )
        return [spelling[label.casefold()] for label in text]

    def parsed(
        self, index: int, parse: Callable[[Cell], T], remedy: str, where: Flags | None = None
    ) -> list[T | None]:
        """Parse each cell. One that fails gives None, and is a problem if it is `where` we look."""
        results: dict[Cell, T | None] = {}
        faults: dict[Cell, tuple[str, str]] = {}
        for cell in set(self.columns[index]):
            try:
                results[cell] = parse(cell)
            except InputError as error:
                results[cell], faults[cell] = None, (str(error), remedy)
        if UNSAVED_FORMULA in faults:
            faults[UNSAVED_FORMULA] = "is a formula", "Open the workbook in Excel, and save it."
        for fault in sorted(set(faults.values())):
            bad = np.array([faults.get(cell) == fault for cell in self.columns[index]])
            self.reject(bad if where is None else bad & where, index, *fault)
        return [results[cell] for cell in self.columns[index]]

    def numbers(
        self,
        index: int,
        units: dict[str, float] | None = None,
        where: Flags | None = None,
        percent: bool = False,
    ) -> Floats:
        """A column in the first of `units`, with NaN where it was not sampled or is bad.

        If `percent` is allowed, a cell that shows 12% is 0.12.
        """
        values = None if self.decimal == "," else numbers.plain_numbers(self.columns[index])
        if values is None:
            values = self._parsed_numbers(index, where, percent)
        self.amounts_read[index] = values
        return values * (self.unit_size(index, units) if units else 1)

    def _parsed_numbers(self, index: int, where: Flags | None, percent: bool) -> Floats:
        mark = self.decimal or self._decimal_mark(index)
        remedy = (
            "Enter a number, or leave the cell empty if it was not sampled. Give any code for "
            "that as --missing."
        )
        if mark is None and any(map(numbers.is_ambiguous, set(self.columns[index]))):
            remedy = "Say which mark is the decimal one with --decimal point or --decimal comma."
        elif index in self.formulas:
            remedy = f"Correct the cells behind it: {self.formulas[index].text}."
        elif self.is_filled(index) and not any(map(numbers.is_number, set(self.columns[index]))):
            remedy = f"{remedy} If the column is something else, give --ignore."
        values = self.parsed(index, lambda cell: numbers.parse_number(cell, mark), remedy, where)
        if not percent:
            marked = self.percentages(index) & (True if where is None else where)
            self.reject(marked, index, "is a percentage", "Enter the amount itself.")
        return np.array(values, dtype=float)

    def tried(self, index: int) -> Floats:
        """Whatever numbers a column has, with no word about the rest."""
        with collect():
            values = self.scratch().numbers(index, percent=True)
        return np.where(np.abs(values) <= MOST_EGGS, values, np.nan)

    def amounts(
        self, index: int, units: dict[str, float] | None = None, zero: bool = True
    ) -> Floats:
        """Numbers that cannot be negative, nor 0 unless `zero`."""
        values = self.numbers(index, units)
        bad = values < 0 if zero else values <= 0
        cause = "is negative" if zero else "is not above 0"
        self.reject(
            bad, index, cause, "Correct it, or leave the cell empty if it was not measured."
        )
        return np.where(bad, np.nan, values)

    def percentages(self, index: int) -> Flags:
        return np.array([numbers.is_percentage(cell) for cell in self.columns[index]])

    def blanks(self, index: int) -> Flags:
        if numbers.plain_numbers(self.columns[index]) is not None:
            return np.zeros(len(self), dtype=bool)
        missing = {cell for cell in set(self.columns[index]) if numbers.is_missing(cell)}
        return np.array([cell in missing for cell in self.columns[index]])

    def dates(
        self, index: int, order: dates.DateOrder | None, where: Flags | None = None
    ) -> pd.DatetimeIndex:
        """With any time of day that they have. With no `order`, the cells must show theirs."""
        orders = {order} if order else dates.date_orders(self.columns[index])
        if not orders:
            cause = f"'{self.headers[index]}' mixes day/month and month/day dates"
            self.fault(cause, "Write them all as 2013-12-31.")
        order = orders.pop() if len(orders) == 1 else None
        remedy = "Write dates as 2013-12-31, or give --date-order dmy or --date-order mdy."
        read = self.parsed(index, lambda cell: dates.parse_date(cell, order), remedy, where)
        return pd.DatetimeIndex(read)

    def says(self, index: int) -> str:
        """The text that gives a column's unit: the user's, or else its header's and its cells'."""
        if index in self._stated:
            return self._stated[index]
        text, role = self.headers[index], self.roles.get(index, "")
        if role != text and names_a_unit(role):
            text = role + re.sub(r"^[^\W_]+", "", text)  # any unit of the header's must agree
        if index in self.unit_columns and (unit := self._unit_in_cells(self.unit_columns[index])):
            text = f"{text} ({unit})"
        return text

    def _unit_in_cells(self, index: int) -> str | None:
        found = {plain_spelling(text): text for text in self.values(index)}
        if len(found) > 1:
            header, shown = self.headers[index], list(found.values())
            self.fault(
                f"'{header}' has several units ({listing(shown, 4)})",
                f'Convert the rows to one, or choose with --where "{header}={shown[0]}".',
                index,
            )
        return next(iter(found.values()), None)

    def with_unit_column(self, index: int) -> str:
        """A column's header for a message, with any column that gives its unit."""
        if index not in self.unit_columns or index in self._stated:
            return f"'{self.headers[index]}'"
        column = self.unit_columns[index]
        values = listing(self.values(column), 3)
        return f"'{self.headers[index]}' (with '{self.headers[column]}': {values})"

    def states_unit(self, index: int, units: dict[str, float]) -> bool:
        return not set(unit_words(self.says(index))).isdisjoint(units)

    def require_unit(self, index: int, column: Column, units: dict[str, float]) -> None:
        if not self.states_unit(index, units):
            header, sizes = (
                self.headers[index],
                {size: name for name, size in reversed(units.items())},
            )
            flag = self.flag_for(column, f"{header} (UNIT)")
            remedy = f"Give {flag}, where UNIT is {' or '.join(reversed(sizes.values()))}."
            self.fault(f"'{header}' has no unit", remedy, index)

    def unit_size(self, index: int, units: dict[str, float]) -> float:
        header, own = self.headers[index], next(iter(units))
        advice = f'Give its unit after its name, as in "{header} ({own})"'
        shown = self.with_unit_column(index)
        try:
            size = unit_factor(self.says(index), units)
        except InputError as error:
            self.fault(f"column {shown} {error}", f"{advice}, or convert it with --define.", index)
            return 1.0
        is_stated = self.states_unit(index, units)
        if not is_stated and self.is_cut(index, remedy := f"{advice}, where you name the column."):
            warn(
                "unit_assumed",
                f"{self.origin(index).name}: '{header}' may have lost its unit in a shapefile. It "
                f"is read as {own}. {remedy}",
                **self.effect(UNMEASURED),
            )
        self.units[index] = next(name for name in units if units[name] == size)
        self.answer_unit(index, is_stated)
        if size != 1:
            note(f"{self.name}: {shown} is multiplied by {size:g} to give {own}.")
        return size

    def answer_unit(self, index: int, is_stated: bool, by_setting: bool = False) -> None:
        """Keep the unit that a column is read in, for the ledger."""
        basis: Basis = "shown" if is_stated else "assumed"
        if by_setting or index in self._stated or index in self.formulas:
            basis = "given"
        self.answer(UNITS, basis, f"'{self.headers[index]}' is in {self.units[index]}")

    def is_cut(self, index: int, remedy: str) -> bool:
        """Whether a shapefile may have cut off the unit. If it surely has, that is a fault."""
        if index not in self.cut or index in self._stated:
            return False
        header = self.headers[index]
        if not re.search(r"_(\d*|[a-z])$", header.lower()):
            return True
        cause = f"a shapefile keeps ten letters of a name, so '{header}' may have lost its unit"
        self.fault(cause, remedy, index)
        return False

    def _decimal_mark(self, index: int) -> str | None:
        beside = (
            c for i, c in enumerate(self.columns) if (i in self.joined) == (index in self.joined)
        )
        mark, grouped = numbers.decimal_mark(self.columns[index], beside, self.delimiter)
        if grouped:
            warn(
                "thousands_assumed",
                f"{self.origin(index).name}: '{grouped}' in {self.headers[index]} is read as "
                f"{numbers.parse_number(grouped, mark):.0f}, like the table's other numbers. If "
                "it has decimals instead, set --decimal.",
                **self.effect(UNMEASURED),
            )
        return mark
