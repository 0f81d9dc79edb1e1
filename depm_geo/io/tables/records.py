"""The cells of a table, with an account of its rows: which are left out, and which are bad."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.io.assumptions import assume
from depm_geo.io.roles import Entry
from depm_geo.io.tables.problems import Origin, Problem, error_of
from depm_geo.io.values.cells import Cell
from depm_geo.messages import UNMEASURED, Details
from depm_geo.questions import Answer, Assumption, Basis, Option
from depm_geo.reading_log import record_setting


class Formula(NamedTuple):
    """How a column was made from others."""

    text: str
    columns: list[int]


class Reason(NamedTuple):
    """Why some rows' eggs do not count, and the header of the column that says so.

    It is `assumed` unless a setting asked for it.
    """

    text: str
    column: str
    assumed: bool = False


class Term(NamedTuple):
    """One step from a row's eggs to its density, such as "÷", the volumes, and "m³"."""

    sign: str
    values: Floats | float
    unit: str


@dataclass
class Records:
    """Columns are addressed by position, since headers can repeat.

    `rows` holds the row numbers that the user sees; `headers` include any unit from a units row.
    Problems gather until `finish()`, so that one run reports them all.
    """

    name: str
    headers: list[str]
    columns: list[Sequence[Cell]]
    rows: Ints
    delimiter: str | None = None
    decimal: str | None = None
    layer: Any = None  # the GeoDataFrame, if the table came from a GIS layer
    kind: str = ""  # its name in --column, such as "adults"
    roles: dict[int, str] = field(default_factory=dict)  # read as if these were their headers
    entries: dict[int, Entry] = field(default_factory=dict)  # the settings that gave the roles
    absent: dict[str, str] = field(default_factory=dict)  # roles given to headers that it lacks
    formulas: dict[int, Formula] = field(default_factory=dict)
    unit_columns: dict[int, int] = field(default_factory=dict)  # where a column's unit is written
    cut: set[int] = field(default_factory=set)  # headers that a shapefile may have cut short
    joined: dict[int, Origin] = field(default_factory=dict)  # columns from a second file
    selecting: set[int] = field(default_factory=set)  # columns that chose the rows
    has_no_other_codes: bool = False  # than any that --missing names
    amounts_read: dict[int, Floats] = field(default_factory=dict)  # as their cells have them
    answers: list[Answer] = field(default_factory=list)  # to the four questions
    # For each row, its place in `reasons` if its eggs do not count, and else -1.
    left_out_by: Ints = field(default_factory=lambda: np.empty(0, dtype=int))
    reasons: list[Reason] = field(default_factory=list)
    terms: list[Term] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)  # as each was read
    _stated: dict[int, str] = field(default_factory=dict)
    _used: dict[int, tuple[str, ...]] = field(default_factory=dict)  # what each is used as
    _ignored: set[int] = field(default_factory=set)
    _added: set[int] = field(default_factory=set)
    _missing: set[int] = field(default_factory=set)
    _problems: list[Problem] = field(default_factory=list)

    def __post_init__(self) -> None:
        if not self.left_out_by.size:
            self.left_out_by = np.full(len(self), -1)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def no_eggs(self) -> Flags:
        """Rows that stand only for their tow: whatever their cells say, they hold no eggs."""
        return self.left_out_by >= 0

    def leave_out(self, rows: Flags, reason: Reason) -> None:
        """Keep these rows' eggs from counting. Their tows still count."""
        self.left_out_by = np.where(rows & ~self.no_eggs, len(self.reasons), self.left_out_by)
        self.reasons.append(reason)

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
            left_out_by=self.left_out_by[rows],
            amounts_read={i: values[rows] for i, values in self.amounts_read.items()},
        )

    def add(self, header: str, cells: Sequence[Cell], made_of: Iterable[int] = ()) -> int:
        """A column that is not in the file."""
        self.headers.append(header)
        self.columns.append(cells)
        self._added.add(index := len(self.columns) - 1)
        for source in self.joined.keys() & set(made_of):
            self.joined[index] = self.joined[source]
        return index

    def is_added(self, index: int) -> bool:
        return index in self._added

    def supersede(self, old: int, new: int) -> None:
        """Pass over the `old` column, and give any role and unit that it was given to the `new`."""
        self.ignore([old])
        if old in self.roles:
            self.roles[new] = self.roles.pop(old)
            entry = self.entries.pop(old)
            record_setting(entry.setting, entry.text)
        if old in self._stated:
            self._stated[new] = self._stated[old]

    def ignore(self, indices: Iterable[int]) -> None:
        """Keep columns from being recognised or doubted; the user can still name them."""
        self._ignored.update(indices)

    def is_missing(self, index: int | None = None) -> bool:
        """Whether this column, or with None any, only stands in for one that was not found."""
        return bool(self._missing) if index is None else index in self._missing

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

    def effect(self, size: float) -> Details:
        """For a warning: an effect of this size on the answer that this kind of table feeds."""
        if self.kind in ("stations", "underway"):
            return {"eggs": size}
        if self.kind in ("adults", "sizes", "parameters"):
            return {"biomass": size}
        return {"closures": size} if self.kind in ("closures", "fishing") else {"other": size}

    def answer(self, question: str, basis: Basis, words: str) -> None:
        """Keep a part of the answer to one of the four questions, for the ledger."""
        if (answer := Answer(question, basis, words)) not in self.answers:
            self.answers.append(answer)

    def assume(
        self, question: str, kind: str, found: str, *options: Option, size: float = UNMEASURED
    ) -> None:
        """Take the first of several ways to read the table. The others will be worked out.

        `size` is the effect to state if they cannot be.
        """
        self.answer(question, "assumed", options[0].words)
        assume(Assumption(question, kind, found, list(options), self.effect(size)))

    def own_setting(self, name: str) -> str:
        """A setting of the stations, such as where, as this kind of table has it."""
        return name if self.kind in ("stations", "") else f"{self.kind}_{name}"

    def own_flag(self, name: str) -> str:
        return f"--{self.own_setting(name).replace('_', '-')}"

    def only_where(self, condition: str) -> Option:
        return Option(
            f"only rows with {condition} count", {self.own_setting("where"): (condition,)}
        )

    def has_problems(self) -> bool:
        return bool(self._problems)

    def raise_problems(self) -> None:
        if self._problems:
            raise error_of(self._problems)
