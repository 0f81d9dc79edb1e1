"""What is wrong with a table, kept by row so that it can be told for any part of the table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from depm_geo.arrays import Flags, Ints
from depm_geo.errors import InputError, joined_errors
from depm_geo.io.values.cells import Cell, as_text
from depm_geo.messages import listing, row_list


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
    """With no `rows` it is the whole table's. The `cells` of the bad rows are quoted.

    `lacking` is the meaning of a column that was not found.
    """

    origin: Origin
    cause: str
    remedy: str
    rows: Flags | None = None
    cells: Sequence[Cell] | None = None
    lacking: str = ""

    def told(self, within: Flags | bool = True) -> str:
        if self.rows is None:
            return f"{self.origin.name}{self.cause}\n{self.remedy}"
        bad = self.rows & within
        cells = [] if self.cells is None else [self.cells[i] for i in np.flatnonzero(bad).tolist()]
        shown = listing((f"'{c}'" for c in dict.fromkeys(as_text(c)[:40] for c in cells) if c), 5)
        return (
            f"{self.origin.where(bad)}: {self.cause}{f' ({shown})' * bool(shown)}.\n{self.remedy}"
        )


def error_of(problems: Iterable[Problem], within: Flags | bool = True) -> InputError:
    """One error for those problems that touch the rows `within`."""
    return joined_errors(
        InputError(each.told(within), kind=f"{each.origin.name} {each.lacking or each.cause}")
        for each in problems
        if each.rows is None or (each.rows & within).any()
    )
