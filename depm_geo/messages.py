"""How any step tells the user something without printing.

A step calls `warn`, `note` or `progress`. Inside `collect()` the messages are gathered for the
result; outside it a warning is a Python `DepmWarning` and a note goes to the `depm_geo` logger.
"""

import difflib
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from depm_geo.errors import DepmWarning

ProgressListener = Callable[[str, float | None], None]


@dataclass
class Messages:
    """Warnings need judgement; notes say how the input was read and what was chosen.

    `used` has the name and the text of the value of each setting that was read.
    """

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    used: set[tuple[str, str]] = field(default_factory=set)


_messages: ContextVar[Messages | None] = ContextVar("messages", default=None)
_listener: ContextVar[ProgressListener | None] = ContextVar("listener", default=None)


def warn(text: str) -> None:
    messages = _messages.get()
    if messages is None:
        warnings.warn(text, DepmWarning, stacklevel=3)
    elif text not in messages.warnings:
        messages.warnings.append(text)


def note(text: str) -> None:
    messages = _messages.get()
    if messages is None:
        logging.getLogger("depm_geo").info(text)
    elif text not in messages.notes:
        messages.notes.append(text)


def used(setting: str, value: object) -> None:
    if (messages := _messages.get()) is not None:
        messages.used.add((setting, repr(value)))


def progress(step: str, fraction: float | None = None) -> None:
    if listener := _listener.get():
        listener(step, fraction)


@contextmanager
def collect() -> Iterator[Messages]:
    messages = Messages()
    token = _messages.set(messages)
    try:
        yield messages
    finally:
        _messages.reset(token)


@contextmanager
def relayed(prefix: str = "") -> Iterator[Messages]:
    """Collect messages, and pass them on to whoever listens further out, even if the work fails."""
    try:
        with collect() as messages:
            yield messages
    finally:
        relay(messages, prefix)


def relay(messages: Messages, prefix: str = "") -> None:
    if (outer := _messages.get()) is not None:
        outer.used |= messages.used
    for text in messages.notes:
        note(prefix + text)
    for text in messages.warnings:
        warn(prefix + text)


@contextmanager
def report_progress(listener: ProgressListener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def listing(items: Iterable[object], most: int = 10) -> str:
    """Join items for a message.

    >>> listing(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(number: int, noun: str) -> str:
    """
    >>> counted(1, "tow"), counted(1200, "tow")
    ('1 tow', '1,200 tows')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def did_you_mean(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str:
    """A sentence naming the nearest choice, or nothing if none is near.

    >>> did_you_mean("treshold", ["threshold", "engine"])
    " Did you mean 'threshold'?"
    """
    folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=cutoff)
    return f" Did you mean '{folded[nearest[0]]}'?" if nearest else ""
