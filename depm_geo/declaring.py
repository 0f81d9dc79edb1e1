"""How a setting is declared: a field of a dataclass, with its help and the values that it allows.

Its type says how it is parsed. Nothing heavy is imported, so that `--help` is quick.
"""

import math
from collections.abc import Callable
from dataclasses import MISSING, Field, field, fields
from typing import Any, NamedTuple


class Rule(NamedTuple):
    """What a number, or a list of them, must be."""

    holds: Callable[[Any], bool]
    words: str


POSITIVE = Rule(lambda x: 0 < x < math.inf, "above 0")
NOT_NEGATIVE = Rule(lambda x: 0 <= x < math.inf, "0 or more")


def between(low: float, high: float) -> Rule:
    def holds(value: Any) -> bool:
        each = value if isinstance(value, tuple) else [value]
        return bool(each) and all(low <= x <= high for x in each)

    return Rule(holds, f"from {low:,g} to {high:,.13g}")


def setting(group: str, metavar: str, text: str, default: Any = None, **extra: Any) -> Any:
    """`must` is its `Rule`; `example` is for the template; `bare` is the value of the flag given
    without one; `repeats` lets the flag be given several times; `applies` says, if the setting goes
    unused, what it is for."""
    return field(
        default=default, metadata={"group": group, "metavar": metavar, "help": text, **extra}
    )


def as_in(kind: Any, name: str, group: str, **changes: Any) -> Any:
    """A setting that another command has too."""
    original = next(each for each in fields(kind) if each.name == name)
    return field(
        default=original.default, metadata={**original.metadata, "group": group, **changes}
    )


def by_group(kind: Any) -> dict[str, list[Field[Any]]]:
    """The settings in the order in which they are shown: a required one leads its group."""
    groups: dict[str, list[Field[Any]]] = {}
    for each in sorted(fields(kind), key=lambda each: each.default is not MISSING):
        groups.setdefault(each.metadata["group"], []).append(each)
    return groups
