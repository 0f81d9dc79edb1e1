"""How the inputs were read: what `check` shows, and what run.json keeps of it.

This is apart from `messages`, which has what a run says. `messages.collect` opens a log too.
"""

from collections.abc import Iterable
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from depm_geo.questions import Answer, Assumption


class ColumnUse(NamedTuple):
    """`meaning` is empty if the column is unused."""

    header: str
    meaning: str
    unit: str
    example: str


# A guess is borne out by the table; or one like it is needed to read it; or it is only possible.
Standing = Literal["borne out", "needed", "possible"]
GuessValue = str | float | bool


class Guess(NamedTuple):
    """A setting that might settle a doubt, and the values to try, of which there may be none."""

    setting: str
    values: tuple[GuessValue, ...]
    why: str
    standing: Standing
    names_a_column: str = ""  # if it does, the form of its value, such as "adults.sex=HEADER"


class Step(NamedTuple):
    """A line of a ledger: what it adds to or takes from the rows and the eggs, and its cause."""

    step: str
    column: str
    rows: int
    eggs: float


class Ledger(NamedTuple):
    """How a file's rows became tows. The `steps` add up to the `tows` and the `eggs_used`.

    Eggs are as the file has them, in `eggs_column`. `total_density` is the sum of the tows'
    densities, in `density_unit`, and `confirmed_by` names the columns that agree with them.
    """

    file: str
    eggs_column: str
    steps: list[Step]
    tows: int
    tows_with_eggs: int
    zeros_made: int
    eggs_in_file: float
    eggs_used: float
    total_density: float
    density_unit: str
    confirmed_by: list[str]
    remarks: list[str]
    worked_tow: list[str]
    answers: list[Answer]  # to the four questions
    row_is: str = "tow"  # or "sample", for an underway pump


@dataclass
class ReadingLog:
    """What the readers have recorded.

    Attributes:
        settings: the name, and the text of the value, of each setting that was read.
        columns: the use of each column, by the name of its table.
        guesses: the settings that `check` may offer.
        ledgers: one for each table of eggs.
        assumptions: the questions that the tables leave open.
        works_out_assumptions: whoever keeps this log will warn of those, with their figures.
    """

    settings: set[tuple[str, str]] = field(default_factory=set)
    columns: dict[str, list[ColumnUse]] = field(default_factory=dict)
    guesses: list[Guess] = field(default_factory=list)
    ledgers: list[Ledger] = field(default_factory=list)
    assumptions: list[Assumption] = field(default_factory=list)
    works_out_assumptions: bool = False

    def add(self, other: "ReadingLog") -> None:
        self.settings |= other.settings
        self.columns |= other.columns
        self.guesses += other.guesses
        self.assumptions += other.assumptions
        self.ledgers += [ledger for ledger in other.ledgers if ledger not in self.ledgers]


open_log: ContextVar[ReadingLog | None] = ContextVar("reading log", default=None)


def record_columns(table: str, columns: list[ColumnUse]) -> None:
    """Keep what each column of a table is taken to mean."""
    if log := open_log.get():
        log.columns[table] = columns


def guess(
    setting: str,
    values: Iterable[GuessValue],
    why: str,
    standing: Standing = "possible",
    names_a_column: str = "",
) -> None:
    """Offer a setting in the survey.toml that `check` prints. It is never applied to a run."""
    if log := open_log.get():
        log.guesses.append(Guess(setting, tuple(values), why, standing, names_a_column))


def record_ledger(ledger: Ledger) -> None:
    """Keep a table's ledger of eggs."""
    if log := open_log.get():
        log.add(ReadingLog(ledgers=[ledger]))


def record_setting(setting: str, value: object) -> None:
    """Record that a setting was read, so that it is not reported as unused."""
    if log := open_log.get():
        log.settings.add((setting, repr(value)))
