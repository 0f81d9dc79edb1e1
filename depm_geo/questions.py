"""The four questions that are asked of every table of tows or samples, and their answers.

An answer is given by a setting, shown by the table's values or stated units, or else assumed.
`io/assumptions.py` works out what the other answers would give.
"""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

TOWS = "Which rows are one tow?"
ROWS = "How do a tow's rows combine?"
ZEROS = "Which tows are zeros, and which were not sampled?"
UNITS = "What is the unit of each amount?"
QUESTIONS = (TOWS, ROWS, ZEROS, UNITS)
PLACES = "What does each position stand for?"  # this one is asked of fishing

Basis = Literal["given", "shown", "assumed"]


class Answer(NamedTuple):
    """One part of the answer to a question, for the ledger."""

    question: str
    basis: Basis
    words: str


class Option(NamedTuple):
    """One way to read a table, and the `settings` that choose it.

    A tuple among the settings is added to that list, and None takes a setting away. `outcome` says
    what the reading gives, once that is worked out; it stays empty if the table cannot be so read.
    """

    words: str
    settings: Mapping[str, Any]
    outcome: str = ""

    def applied_to(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The settings that change, from these values of all the settings."""
        return {
            name: (*(values.get(name) or ()), *new) if isinstance(new, tuple) else new
            for name, new in self.settings.items()
        }


class Assumption(NamedTuple):
    """A question that the table leaves open. The first of its `options` is the one that is taken.

    Attributes:
        kind: that of its warning.
        found: the file, any rows, and what was seen there, as a sentence.
        effects: those of the warning if the other options are not worked out.
    """

    question: str
    kind: str
    found: str
    options: list[Option]
    effects: Any
