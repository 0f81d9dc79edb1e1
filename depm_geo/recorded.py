"""Settings that record being read, so that any which a run never needed can be reported.

So read a setting only where it takes effect. To check, copy or describe settings, use `peek`.
"""

from collections.abc import Collection, Mapping
from dataclasses import fields
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar, cast

from depm_geo.messages import Messages, listing, note, used, warn

T = TypeVar("T")


class Recorded:
    """A base for dataclasses whose fields bear the names of settings."""

    if not TYPE_CHECKING:

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            if name in type(self).__dataclass_fields__:
                used(name, value)
            return value


def peek(settings: T) -> T:
    """The same values, to be read without counting as used."""
    return cast(T, SimpleNamespace(**vars(settings)))


def changed(settings: T, **values: Any) -> T:
    """As `dataclasses.replace`, which would read every field."""
    return type(settings)(**vars(settings) | values)


def part_of(settings: object, kind: type[T]) -> T:
    """The options of one step, which bear the same names as the settings."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: vars(settings)[name] for name in names})


def report_unused(
    given: Mapping[str, Any],
    messages: Messages,
    hints: Mapping[str, str],
    harmless: Collection[str] = (),
) -> None:
    """Warn of each given setting that was never read; or only note it, if it is `harmless`."""
    unused = [name for name, value in given.items() if (name, repr(value)) not in messages.used]
    if quiet := [name for name in unused if name in harmless]:
        note(f"Not needed here: {listing(quiet, 40)}.")
    for name in (name for name in unused if name not in harmless):
        hint = f" It applies to {hints[name]}." if hints.get(name) else ""
        warn(
            f"The setting {name} (--{name.replace('_', '-')}) is not used, so the result is as if "
            f"it were not given.{hint}"
        )
