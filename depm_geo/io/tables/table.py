"""A table of raw cells that hands out typed columns, and keeps account of each column and row."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.errors import InputError
from depm_geo.io.tables.problems import Origin, Problem, told
from depm_geo.io.values import numbers
from depm_geo.io.values.cells import UNSAVED_FORMULA, Cell, as_text
from depm_geo.io.values.headers import Column, keys, words
from depm_geo.io.values.units import unit_factor
from depm_geo.messages import ColumnUse, describe, did_you_mean, guess, listing, note, warn

T = TypeVar("T")
_WITH_UNIT = re.compile(r"(.+?)\s*(\([^()]+\))")


@dataclass
class Table:
    """Columns are addressed by position, since headers can repeat.

    `rows` holds the row numbers that the user sees; `headers` include any unit from a units row.
    Problems gather until `finish()`, so that one run reports them all. To that end a column that
    is needed but missing is handed out as an empty one.
    """

    name: str
    headers: list[str]
    columns: list[Sequence[Cell]]
    rows: Ints
    delimiter: str | None = None
    decimal: str | None = None
    layer: Any = None  # the GeoDataFrame, if the table came from a GIS layer
    names: dict[Column, str] = field(default_factory=dict)  # as the user gave them
    cut: set[int] = field(default_factory=set)  # headers that a shapefile may have cut short
    joined: dict[int, Origin] = field(default_factory=dict)  # columns from a second file
    selecting: set[int] = field(default_factory=set)  # columns that chose the rows
    # Rows that stand only for their tow: whatever their cells say, they hold no eggs.
    no_eggs: Flags = field(default_factory=lambda: np.empty(0, dtype=bool))
    units: dict[int, str] = field(default_factory=dict)  # as each was read
    _stated: dict[int, str] = field(default_factory=dict)
    _used: dict[int, str] = field(default_factory=dict)
    _ignored: set[int] = field(default_factory=set)
    _added: set[int] = field(default_factory=set)
    _missing: set[int] = field(default_factory=set)
    _problems: list[Problem] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not self.no_eggs.size:
            self.no_eggs = np.zeros(len(self), dtype=bool)

    def __len__(self) -> int:
        return len(self.rows)

    def scratch(self) -> "Table":
        """The same cells, for a reading whose problems need not be the table's."""
        own = {f.name: copy(getattr(self, f.name)) for f in fields(self) if f.name != "layer"}
        own["_problems"] = []
        return replace(self, **own)

    def taken(self, rows: Ints) -> "Table":
        """These rows, in this order. It is for before the cells are read."""
        places = rows.tolist()
        return replace(
            self,
            columns=[[cells[row] for row in places] for cells in self.columns],
            rows=self.rows[rows],
            layer=None if self.layer is None else self.layer.iloc[rows],
            joined={i: replace(each, rows=each.rows[rows]) for i, each in self.joined.items()},
            no_eggs=self.no_eggs[rows],
        )

    def add(self, header: str, cells: Sequence[Cell]) -> int:
        """A column that is not in the file."""
        self.headers.append(header)
        self.columns.append(cells)
        self._added.add(index := len(self.columns) - 1)
        return index

    # Finding columns

    def unused(self) -> list[int]:
        return [
            i for i in range(len(self.headers)) if i not in self._used and i not in self._ignored
        ]

    def is_filled(self, index: int) -> bool:
        return not all(map(numbers.is_missing, set(self.columns[index])))

    def candidates(self, column: Column) -> list[int]:
        """Columns not yet used whose header fits; empty ones only if there are no others."""
        if column in self.names:
            return [i for i in self.named(self.names[column]) if i not in self._used]
        taken = {i for name in self.names.values() for i in self.named(name)}
        free = [i for i in self.unused() if i not in taken]
        tiers = [[i for i in free if tier & keys(self.headers[i])] for tier in column.tiers]
        filled = [[i for i in tier if self.is_filled(i)] for tier in tiers]
        return next((tier for tier in (*filled, *tiers) if tier), [])

    def lookalikes(self, column: Column) -> list[int]:
        """Unused columns whose header only hints at the meaning: to ask about, never to read."""
        return [i for i in self.unused() if column.resembles(self.headers[i]) and self.is_filled(i)]

    def named(self, name: str) -> list[int]:
        """Columns with this header: exactly, or else but for case, punctuation and unit.

        A unit in brackets after the name says what the column holds, in place of its header.
        """
        tests: list[Callable[[str], bool]] = [
            lambda header: header == as_text(name),
            lambda header: words(header) == words(name) != [],
            lambda header: "".join(words(name)) in keys(header),
        ]
        for test in tests:
            if found := [i for i, header in enumerate(self.headers) if test(header)]:
                return found
        if match := _WITH_UNIT.fullmatch(name.strip()):
            found = [i for i, h in enumerate(self.headers) if words(h) == words(match[1]) != []]
            self._stated |= dict.fromkeys(found, f"unit {match[2]}")
        return found

    def listed(self, names: str) -> list[str]:
        """The names in a list of columns, unless the commas are those of one header."""
        return [names] if self.named(names) else [name.strip() for name in names.split(",")]

    def find(self, column: Column, given: str | None = None) -> int | None:
        """The column named by the user, or else the one recognised, or None."""
        given = self.names.get(column) if given is None else given
        found = self.candidates(column) if given is None else self.named(given)
        if given is not None and not found:
            return self._stand_in(
                f" has no column '{given}' for the {column.meaning}."
                f"{did_you_mean(given, self.headers)}",
                f"Its columns are {self.header_list()}.",
            )
        return self.only(found, column) if found else None

    def only(self, found: list[int], column: Column) -> int:
        if len(found) == 1:
            return self.use(found[0], column.meaning)
        options = " and ".join(f"'{self.headers[i]}'" for i in found)
        self.ignore(found)
        if column.flag and len({self.headers[i] for i in found}) > 1:
            column.guess([self.headers[i] for i in found])
            remedy = f"Choose one with {column.flag}."
        else:
            remedy = "Name all but one with --ignore, or rename them."
            options += f" (columns {listing(i + 1 for i in found)})"
        return self._stand_in(f": {options} could each be the {column.meaning}.", remedy)

    def require(self, column: Column, given: str | None = None) -> int:
        found = self.find(column, given)
        return self.lacks(column) if found is None else found

    def lacks(self, column: Column, alternative: str = "") -> int:
        likely = [self.headers[i] for i in self.lookalikes(column)]
        column.guess(likely)
        flag = f"Name it with {column.flag}, or head" if column.flag else "Head"
        # Once is enough for what may be a long list.
        others = "" if self._missing else f"; its columns are {self.header_list()}"
        return self._stand_in(
            f" has no column for the {column.meaning}{others}."
            + (f" Is it '{likely[0]}'?" if likely else ""),
            f"{flag} it '{column.example}'{alternative}.",
        )

    def _stand_in(self, cause: str, remedy: str) -> int:
        second = "".join({f", joined to {origin.name}," for origin in self.joined.values()})
        self._problems.append(
            Problem(self.origin(), second * cause.startswith(" ") + cause, remedy)
        )
        self._missing.add(index := self.add("", [""] * len(self)))
        self._ignored.add(index)
        return index

    def is_missing(self, index: int | None = None) -> bool:
        """Whether this column, or with None any, only stands in for one that was not found."""
        return bool(self._missing) if index is None else index in self._missing

    def use(self, index: int, meaning: str) -> int:
        self._used[index] = meaning
        return index

    def used_as(self, *columns: Column) -> list[int]:
        return [i for i, meaning in self._used.items() if meaning in {c.meaning for c in columns}]

    def ignore(self, indices: Iterable[int]) -> None:
        """Keep columns from being recognised or doubted; the user can still name them."""
        self._ignored.update(indices)

    def header_list(self) -> str:
        return listing((f"'{header}'" for header in self.headers if header), 80)

    # Reading columns

    def text(self, index: int) -> list[str]:
        return [as_text(cell) for cell in self.columns[index]]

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
                warn(f"{self.name}: '{label}' in {self.headers[index]} is taken to mean '{usual}'.")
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
        mark = self.decimal or self._decimal_mark(index)
        remedy = "Enter a number, or leave the cell empty if it was not sampled."
        if mark is None and any(map(numbers.is_ambiguous, set(self.columns[index]))):
            remedy = "Say which mark is the decimal one with --decimal point or --decimal comma."
        elif self.is_filled(index) and not any(map(numbers.is_number, set(self.columns[index]))):
            remedy = f"{remedy} If the column is something else, give --ignore."
            guess("ignore", self.headers[index], "it holds no numbers")
        values = self.parsed(index, lambda cell: numbers.parse_number(cell, mark), remedy, where)
        if not percent:
            marked = self.percentages(index) & (True if where is None else where)
            self.reject(marked, index, "is a percentage", "Enter the amount itself.")
        return np.array(values, dtype=float) * (self.unit_size(index, units) if units else 1)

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
        missing = {cell for cell in set(self.columns[index]) if numbers.is_missing(cell)}
        return np.array([cell in missing for cell in self.columns[index]])

    def says(self, index: int) -> str:
        """The text that gives a column's unit: the user's, or else its header."""
        return self._stated.get(index, self.headers[index])

    def states_unit(self, index: int, units: dict[str, float]) -> bool:
        return not set(words(self.says(index))).isdisjoint(units)

    def unit_size(self, index: int, units: dict[str, float]) -> float:
        header, own = self.headers[index], next(iter(units))
        advice = f'Give its unit after its name, as in "{header} ({own})"'
        try:
            size = unit_factor(self.says(index), units)
        except InputError as error:
            self.fault(f"column '{header}' {error}", f"{advice}, or convert it.", index)
            return 1.0
        if not self.states_unit(index, units):
            self.doubt_if_cut(index, own, f"{advice}, where you name the column.")
        self.units[index] = next(name for name in units if units[name] == size)
        if size != 1:
            note(f"{self.name}: '{header}' is multiplied by {size:g} to give {own}.")
        return size

    def doubt_if_cut(self, index: int, unit: str, remedy: str) -> None:
        """For a header with no unit, which is taken to be `unit`."""
        if index not in self.cut or index in self._stated:
            return
        header = self.headers[index]
        cause = f"a shapefile keeps ten letters of a name, so '{header}' may have lost its unit"
        if re.search(r"_(\d*|[a-z])$", header.lower()):
            self.fault(cause, remedy, index)
        else:
            warn(f"{self.origin(index).name}: {cause}. It is read as {unit}. {remedy}")

    def _decimal_mark(self, index: int) -> str | None:
        beside = (
            c for i, c in enumerate(self.columns) if (i in self.joined) == (index in self.joined)
        )
        mark, grouped = numbers.decimal_mark(self.columns[index], beside, self.delimiter)
        if grouped:
            warn(
                f"{self.origin(index).name}: '{grouped}' in {self.headers[index]} is read as "
                f"{numbers.parse_number(grouped, mark):.0f}, like the table's other numbers. If "
                "it has decimals instead, set --decimal."
            )
        return mark

    # Reporting

    def origin(self, index: int | None = None) -> Origin:
        if index is not None and index in self.joined:
            return self.joined[index]
        return Origin(self.name, self.rows, self.layer is not None)

    def where(self, flagged: ArrayLike, index: int | None = None) -> str:
        return self.origin(index).where(np.asarray(flagged))

    def reject(self, bad: Flags, index: int | None, cause: str, remedy: str) -> None:
        """Record a problem in some rows; with a column, the message quotes its header and cells."""
        if not bad.any() or self.is_missing(index):
            return
        origin = self.origin(index)
        if index is None:
            self._problems.append(Problem(origin, cause, remedy, bad))
            return
        cause = f"{self.headers[index]} {cause}"
        # A tow with no row in the second file can only be named in the first.
        for source, rows in ((origin, origin.rows > 0), (self.origin(), origin.rows == 0)):
            if (bad & rows).any():
                problem = Problem(source, cause, remedy, bad & rows, self.columns[index])
                self._problems.append(problem)

    def fault(self, cause: str, remedy: str, index: int | None = None) -> None:
        if index is None or not self.is_missing(index):
            self._problems.append(Problem(self.origin(index), f": {cause}.", remedy))

    def raise_problems(self) -> None:
        if self._problems:
            raise InputError(told(self._problems))

    def finish(self, surveys: ArrayLike | None = None) -> dict[str, str]:
        """Say how each column was used, and raise every problem found.

        Given each row's survey, return instead the problems of those that have any, so long as
        some survey has none.
        """
        self._report_columns()
        if surveys is not None and all(p.rows is not None for p in self._problems):
            names = np.asarray(surveys)
            failed = {name for p in self._problems for name in names[p.rows]}
            if "" not in failed and set(names) - {"", *failed}:
                return {name: told(self._problems, names == name) for name in sorted(failed)}
        self.raise_problems()
        return {}

    def _report_columns(self) -> None:
        uses: dict[str, list[ColumnUse]] = {}
        for i, header in enumerate(self.headers):
            filled = (as_text(c) for c in self.columns[i][:1000] if not numbers.is_missing(c))
            example = max(filled, key=lambda text: bool(text.strip("0.,")), default="")
            idle = "ignored" if i in self._ignored else ""
            role = self._used.get(i) or ("choice of rows" if i in self.selecting else idle)
            if i not in self._added and (header or example):
                use = ColumnUse(header, role, self.units.get(i, ""), example)
                uses.setdefault(self.origin(i).name, []).append(use)
        for name, columns in uses.items():
            describe(name, columns)
