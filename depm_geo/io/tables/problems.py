"""What is wrong with a table, kept by row so that it can be told for any part of the table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from depm_geo.arrays import Flags, Ints
from depm_geo.io.values.cells import Cell, as_text
from depm_geo.messages import listing

_MOST_SPANS = 10


@dataclass(frozen=True, eq=False)
class Origin:
    """A file, and the number that its user sees for each of our rows."""

    name: str
    rows: Ints
    is_layer: bool

    def where(self, flagged: Flags) -> str:
        return f"{self.name}, {row_list(self.rows[flagged], self.is_layer)}"


@dataclass(frozen=True, eq=False)
class Problem:
    """With no `rows` it is the whole table's. The `cells` of the bad rows are quoted."""

    origin: Origin
    cause: str
    remedy: str
    rows: Flags | None = None
    cells: Sequence[Cell] | None = None

    def told(self, within: Flags | bool = True) -> str:
        if self.rows is None:
            return f"{self.origin.name}{self.cause}\n{self.remedy}"
        bad = self.rows & within
        cells = [] if self.cells is None else [self.cells[i] for i in np.flatnonzero(bad).tolist()]
        shown = listing((f"'{c}'" for c in dict.fromkeys(as_text(c)[:40] for c in cells) if c), 5)
        return (
            f"{self.origin.where(bad)}: {self.cause}{f' ({shown})' * bool(shown)}.\n{self.remedy}"
        )


def told(problems: Iterable[Problem], within: Flags | bool = True) -> str:
    """Those that touch the rows `within`."""
    found = (p for p in problems if p.rows is None or (p.rows & within).any())
    return "\n\n".join(dict.fromkeys(problem.told(within) for problem in found))


def row_list(rows: Iterable[int], features: bool = False) -> str:
    """
    >>> row_list([4]), row_list([2, 3, 4, 5, 9]), row_list(range(2, 90, 2))[-30:]
    ('row 4', 'rows 2, 3, 4, 5, 9', '12, 14, 16, 18, 20 and 34 more')
    """
    ordered = np.unique(np.fromiter(rows, dtype=int))
    spans: list[tuple[str, int]] = []
    for run in np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1):
        spans += [(f"{run[0]}-{run[-1]}", len(run))] if len(run) > 10 else [(n, 1) for n in run]
    rest = sum(count for _, count in spans[_MOST_SPANS:])
    shown = listing(span for span, _ in spans[:_MOST_SPANS]) + f" and {rest:,} more" * bool(rest)
    return f"{'feature' if features else 'row'}{'s' * (len(ordered) != 1)} {shown}"
