"""Finding the columns of a table, and keeping account of each column and each bad row."""

import re
from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.arrays import Flags, Ints
from depm_geo.errors import InputError
from depm_geo.io.tables.problems import Origin, Problem, told
from depm_geo.io.values import numbers
from depm_geo.io.values.cells import Cell, as_text
from depm_geo.io.values.headers import Column, keys, words
from depm_geo.messages import ColumnUse, describe, did_you_mean, listing

_WITH_UNIT = re.compile(r"(.+?)\s*(\([^()]+\))")


@dataclass
class Columns:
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

    def scratch(self) -> Self:
        """The same cells, for a reading whose problems need not be the table's."""
        own = {f.name: copy(getattr(self, f.name)) for f in fields(self) if f.name != "layer"}
        own["_problems"] = []
        return replace(self, **own)

    def taken(self, rows: Ints) -> Self:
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
            first = next(filled, "")
            example = next((text for text in chain([first], filled) if text.strip("0.,")), first)
            idle = "ignored" if i in self._ignored else ""
            role = self._used.get(i) or ("choice of rows" if i in self.selecting else idle)
            if i not in self._added and (header or example):
                use = ColumnUse(header, role, self.units.get(i, ""), example)
                uses.setdefault(self.origin(i).name, []).append(use)
        for name, columns in uses.items():
            describe(name, columns)
