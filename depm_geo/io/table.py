"""A table of raw cells that hands out typed columns and remembers every bad row."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.errors import InputError
from depm_geo.io import numbers
from depm_geo.io.cells import Cell, as_text
from depm_geo.io.headers import Column, keys, words
from depm_geo.io.units import unit_factor
from depm_geo.messages import did_you_mean, listing, note, warn

T = TypeVar("T")


@dataclass
class Table:
    """Columns are addressed by position, since headers can repeat.

    `rows` holds the row numbers that the user sees; `headers` include any unit from a units row.
    Problems in cells gather until `finish()`, so that one run reports them all.
    """

    name: str
    headers: list[str]
    columns: list[Sequence[Cell]]
    rows: Ints
    delimiter: str | None = None
    decimal: str | None = None
    layer: Any = None  # the GeoDataFrame, if the table came from a GIS layer
    _used: dict[int, str] = field(default_factory=dict)
    _ignored: set[int] = field(default_factory=set)
    _problems: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows)

    def scratch(self) -> "Table":
        """The same cells, for a reading whose problems need not be the table's."""
        return replace(self, _used=dict(self._used), _ignored=set(self._ignored), _problems=[])

    # Finding columns

    def candidates(self, column: Column) -> list[int]:
        """Columns not yet used whose header fits; empty ones only if there are no others."""
        free = self.unused()
        tiers = [[i for i in free if tier & keys(self.headers[i])] for tier in column.tiers]
        filled = [
            [i for i in tier if any(cell != "" for cell in self.columns[i])] for tier in tiers
        ]
        return next((tier for tier in (*filled, *tiers) if tier), [])

    def named(self, name: str) -> list[int]:
        """Columns with this header: exactly, or else but for case, punctuation and unit."""
        tests: list[Callable[[str], bool]] = [
            lambda header: header == as_text(name),
            lambda header: words(header) == words(name) != [],
            lambda header: "".join(words(name)) in keys(header),
        ]
        found = ([i for i, header in enumerate(self.headers) if test(header)] for test in tests)
        return next(filter(None, found), [])

    def find(self, column: Column, given: str | None = None) -> int | None:
        """The column named by the user, or else the one recognised, or None."""
        found = self.candidates(column) if given is None else self.named(given)
        if given is not None and not found:
            raise InputError(
                f"{self.name} has no column '{given}' for the {column.meaning}."
                f"{did_you_mean(given, self.headers)}\nIts columns are {self._header_list()}."
            )
        if len(found) > 1:
            options = " and ".join(f"'{self.headers[i]}' (column {i + 1})" for i in found)
            can_name = column.flag and len({self.headers[i] for i in found}) > 1
            remedy = (
                f"Choose one with {column.flag}." if can_name else "Rename or remove all but one."
            )
            raise InputError(
                f"{self.name}: {options} could each be the {column.meaning}.\n{remedy}"
            )
        return self.use(found[0], column.meaning) if found else None

    def require(self, column: Column, given: str | None = None) -> int:
        found = self.find(column, given)
        if found is None:
            raise self.missing(column)
        return found

    def missing(self, column: Column, alternative: str = "") -> InputError:
        flag = f"Name it with {column.flag}, or head" if column.flag else "Head"
        return InputError(
            f"{self.name} has no column for the {column.meaning}; its columns are "
            f"{self._header_list()}.\n{flag} it '{column.example}'{alternative}."
        )

    def use(self, index: int, meaning: str) -> int:
        self._used[index] = meaning
        return index

    def unused(self) -> list[int]:
        return [
            i for i in range(len(self.headers)) if i not in self._used and i not in self._ignored
        ]

    def ignore(self, indices: Iterable[int]) -> None:
        """Keep columns from being recognised; the user can still name them."""
        self._ignored.update(indices)

    def _header_list(self) -> str:
        return listing((f"'{header}'" for header in self.headers if header), 40)

    # Reading columns

    def text(self, index: int) -> list[str]:
        return [as_text(cell) for cell in self.columns[index]]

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
        causes: dict[Cell, str] = {}
        for cell in set(self.columns[index]):
            try:
                results[cell] = parse(cell)
            except InputError as error:
                results[cell], causes[cell] = None, str(error)
        for cause in sorted(set(causes.values())):
            bad = np.array([causes.get(cell) == cause for cell in self.columns[index]])
            self.reject(bad if where is None else bad & where, index, cause, remedy)
        return [results[cell] for cell in self.columns[index]]

    def numbers(
        self, index: int, units: dict[str, float] | None = None, where: Flags | None = None
    ) -> Floats:
        """A column in the first of `units`, with NaN where it was not sampled or is bad."""
        mark = self.decimal or self._decimal_mark(index)
        remedy = "Enter a number, or leave the cell empty if it was not sampled."
        if mark is None and any(map(numbers.is_ambiguous, set(self.columns[index]))):
            remedy = "Say which mark is the decimal one with --decimal point or --decimal comma."
        values = self.parsed(index, lambda cell: numbers.parse_number(cell, mark), remedy, where)
        return np.array(values, dtype=float) * (self._factor(index, units) if units else 1)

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

    def states_unit(self, index: int, units: dict[str, float]) -> bool:
        return not set(words(self.headers[index])).isdisjoint(units)

    def blanks(self, index: int) -> Flags:
        return np.array([numbers.is_missing(cell) for cell in self.columns[index]])

    def _factor(self, index: int, units: dict[str, float]) -> float:
        try:
            factor = unit_factor(self.headers[index], units)
        except InputError as error:
            self.fault(
                f"column '{self.headers[index]}' {error}", "Convert it, and say so in the header."
            )
            return 1.0
        if factor != 1:
            note(
                f"{self.name}: '{self.headers[index]}' is multiplied by {factor:g} to give "
                f"{next(iter(units))}."
            )
        return factor

    def _decimal_mark(self, index: int) -> str | None:
        """The mark for cells such as 1,234: from their own column, or else from the whole table."""
        cells = set(self.columns[index])
        doubtful = sorted(str(cell) for cell in cells if numbers.is_ambiguous(cell))
        if not doubtful:
            return None
        marks = set(numbers.decimal_marks(cells))
        if not marks:
            evidence = Counter(
                m for column in self.columns for m in numbers.decimal_marks(column[:1000])
            )
            marks = set(evidence) or ({"."} if self.delimiter == "," else set())
            if len(marks) != 1:
                return "." if self.delimiter == "," and "," not in "".join(doubtful) else None
            # Grouped thousands come with smaller numbers. Without those, two columns are too little
            # to go by: coordinates pasted from a GPS keep its decimal point in any country.
            others = [
                numbers.readings(numbers.tidy(as_text(c))) for c in cells.difference(doubtful)
            ]
            grouped = not marks & set(doubtful[0])
            if grouped and evidence.total() < 3 and not any(any(r.values()) for r in others):
                return None
        if len(marks) != 1:
            return None
        mark = marks.pop()
        if mark not in doubtful[0]:
            value = numbers.parse_number(doubtful[0], mark)
            warn(
                f"{self.name}: '{doubtful[0]}' in {self.headers[index]} is read as {value:.0f}, "
                "like the table's other numbers. If it has decimals instead, set --decimal."
            )
        return mark

    # Reporting

    def where(self, flagged: ArrayLike) -> str:
        return f"{self.name}, {row_list(self.rows[np.asarray(flagged)], self.layer is not None)}"

    def reject(self, bad: Flags, index: int | None, cause: str, remedy: str) -> None:
        """Record a problem in some rows; with a column, the message quotes its header and cells."""
        if not bad.any():
            return
        if index is not None:
            cells = dict.fromkeys(
                as_text(self.columns[index][i])[:40] for i in np.flatnonzero(bad).tolist()
            )
            shown = listing((f"'{cell}'" for cell in cells if cell), 5)
            cause = f"{self.headers[index]} {cause}" + (f" ({shown})" if shown else "")
        self._problems.append(f"{self.where(bad)}: {cause}.\n{remedy}")

    def fault(self, cause: str, remedy: str) -> None:
        self._problems.append(f"{self.name}: {cause}.\n{remedy}")

    def raise_problems(self) -> None:
        if self._problems:
            raise InputError("\n\n".join(dict.fromkeys(self._problems)))

    def finish(self) -> None:
        """Say which columns were used, and raise every problem found."""
        used = [(self.headers[i], meaning) for i, meaning in sorted(self._used.items())]
        if used:
            read = (
                h if words(h) == words(meaning) else f"'{h}' as {meaning}" for h, meaning in used
            )
            note(f"{self.name}: using {', '.join(read)}.")
        self.raise_problems()


def row_list(rows: Iterable[int], features: bool = False) -> str:
    """
    >>> row_list([4]), row_list([2, 3, 4, 5, 9])
    ('row 4', 'rows 2, 3, 4, 5, 9')
    """
    ordered = np.unique(np.fromiter(rows, dtype=int))
    spans = []
    for run in np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1):
        spans += [f"{run[0]}-{run[-1]}"] if len(run) > 10 else list(run)
    return f"{'feature' if features else 'row'}{'s' * (len(ordered) != 1)} {listing(spans, 500)}"
