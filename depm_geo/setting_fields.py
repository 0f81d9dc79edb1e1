"""How a setting is declared: a field of a dataclass, with its help and the values that it allows.

Its type says how it is parsed. Nothing heavy is imported, so that `--help` is quick.

Settings record being read, so that any which a run never needed can be reported. So read one only
where it takes effect. To check, copy or describe settings, use `unrecorded`.
"""

import math
import zlib
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING, Field, field, fields
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

from depm_geo.messages import Messages, listing, note, warn
from depm_geo.reading_log import record_setting

T = TypeVar("T")
_BY_ENTRY = ("column", "define")  # lists whose entries are each used or not


class Rule(NamedTuple):
    """What a number, or a list of them, must be."""

    holds: Callable[[Any], bool]
    words: str


POSITIVE = Rule(lambda x: 0 < x < math.inf, "above 0")
NOT_NEGATIVE = Rule(lambda x: 0 <= x < math.inf, "0 or more")


def between(low: float, high: float) -> Rule:
    """The rule that a number, or each of a list, lies from `low` to `high`."""

    def holds(value: Any) -> bool:
        each = value if isinstance(value, tuple) else [value]
        return bool(each) and all(low <= x <= high for x in each)

    return Rule(holds, f"from {low:,g} to {high:,.13g}")


def setting(group: str, metavar: str, text: str, default: Any = None, **extra: Any) -> Any:
    """Declare a setting, as a field of a dataclass.

    `group` is its heading in the help, `metavar` how its value is shown there, and `text` its help.
    The `extra` entries are optional:

        must      its `Rule`
        example   a value for the template
        bare      the value of the flag when it is given without one
        repeats   True if the flag may be given several times
        applies   what it is for, said if it goes unused
        column_of the file whose column it names, if that is not the stations
        word_not_column  True if what is not a file is a word or a number, and no column
        remedy    added to the error for a value of the wrong kind
    """
    return field(
        default=default, metadata={"group": group, "metavar": metavar, "help": text, **extra}
    )


def same_setting_as(kind: Any, name: str, group: str, **changes: Any) -> Any:
    """Declare a setting as the dataclass `kind` of another command has it, with any changes."""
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


def fingerprint(kind: Any) -> str:
    """A short code for the settings, which changes when one is added or its choices change."""
    declared = [(each.name, each.metadata.get("metavar")) for each in fields(kind)]
    return f"{zlib.crc32(repr(declared).encode()):08x}"


class Recorded:
    """A base for dataclasses of settings. Reading one of their fields records it as used."""

    if not TYPE_CHECKING:

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            if name in type(self).__dataclass_fields__:
                record_setting(name, value)
            return value


def unrecorded(settings: T) -> T:
    """The same values, to be read without counting as used."""
    return cast(T, SimpleNamespace(**vars(settings)))


def with_values(settings: T, **values: Any) -> T:
    """A copy of the settings with these values. `dataclasses.replace` would use every field."""
    return type(settings)(**vars(settings) | values)


def options_from(settings: object, kind: type[T]) -> T:
    """A dataclass `kind` of options for one step, filled from the settings of the same names."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: vars(settings)[name] for name in names})


def report_unused_entries(
    given: Mapping[str, Any], messages: Messages, hints: Mapping[str, str]
) -> None:
    """Warn of each entry of `column` and `define` that no table had a use for."""
    for name in _BY_ENTRY:
        hint = f" It applies to {hints[name]}." if hints.get(name) else ""
        for entry in given.get(name) or ():
            if (name, repr(entry)) not in messages.reading.settings:
                warn(
                    "unused_setting",
                    f'--{name} "{entry}" is not used, so the result is as if it were not given.'
                    + hint,
                )


def report_unused(
    given: Mapping[str, Any],
    messages: Messages,
    hints: Mapping[str, str],
    harmless: Collection[str] = (),
) -> None:
    """Warn of each given setting that was never read; or only note it, if it is `harmless`."""
    report_unused_entries(given, messages, hints)
    whole = {name: value for name, value in given.items() if name not in _BY_ENTRY}
    unused = [
        name
        for name, value in whole.items()
        if (name, repr(value)) not in messages.reading.settings
    ]
    if quiet := [name for name in unused if name in harmless]:
        note(f"Not needed here: {listing(quiet, 40)}.")
    for name in (name for name in unused if name not in harmless):
        hint = f" It applies to {hints[name]}." if hints.get(name) else ""
        warn(
            "unused_setting",
            f"The setting {name} (--{name.replace('_', '-')}) is not used, so the result is as if "
            f"it were not given.{hint}",
        )
