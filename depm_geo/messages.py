"""How any step tells the user something without printing.

A step calls `warn`, `note` or `progress`. Inside `collect()` the messages are gathered for the
result; outside it a warning is a Python `DepmWarning` and a note goes to the `depm_geo` logger.
"""

import difflib
import logging
import math
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from itertools import groupby
from threading import RLock
from typing import Any, Literal, NamedTuple, TypeVar

from depm_geo.errors import DepmWarning

T = TypeVar("T")
MATTERS = 0.05
_MOST_SPANS = 10
_MOST_SURVEYS_NAMED = 8  # in one warning; run.json has each survey's own
ProgressListener = Callable[[str, float | None], None]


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
    row_is: str = "tow"  # or "sample", for an underway pump


@dataclass
class Messages:
    """Warnings need judgement; notes say how the input was read and what was chosen.

    Warnings stand in order of their `effects`; `by_survey` has each survey's own in full,
    and `of_surveys` those of the warnings that sum them up.
    `used` has the name and the text of the value of each setting that was read.
    `columns` has the use of each column of each table; they and the `guesses` are for `check`.
    `ledgers` has one for each table of eggs.
    """

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    effects: dict[str, float | None] = field(default_factory=dict)
    by_survey: dict[str, list[str]] = field(default_factory=dict)
    of_surveys: set[str] = field(default_factory=set)
    used: set[tuple[str, str]] = field(default_factory=set)
    columns: dict[str, list[ColumnUse]] = field(default_factory=dict)
    guesses: list[Guess] = field(default_factory=list)
    ledgers: list[Ledger] = field(default_factory=list)


_warning_filters_lock = RLock()
_messages: ContextVar[Messages | None] = ContextVar("messages", default=None)
_listener: ContextVar[ProgressListener | None] = ContextVar("listener", default=None)


def warn(text: str, effect: float | None = None) -> None:
    """Tell the user of something that needs their judgement.

    `effect` is the share by which the matter could move a headline figure, if that is known.
    """
    messages = _messages.get()
    if messages is None:
        warnings.warn(text, DepmWarning, stacklevel=3)
    elif text not in messages.warnings:
        messages.effects[text] = effect
        messages.warnings.append(text)
        # Stable, so doubts about the input, whose effect is unknown, stay first and in order.
        messages.warnings.sort(key=lambda each: -(messages.effects.get(each) or math.inf))


def say(text: str, effect: float, least: float = MATTERS) -> None:
    """A warning if the effect on a headline figure is at least so large a share, or else a note."""
    if abs(effect) >= least:
        warn(text, abs(effect))
    else:
        note(text)


def note(text: str) -> None:
    """Tell the user how the input was read, or what was chosen for them."""
    messages = _messages.get()
    if messages is None:
        logging.getLogger("depm_geo").info(text)
    elif text not in messages.notes:
        messages.notes.append(text)


def describe(table: str, columns: list[ColumnUse]) -> None:
    """Note what each column of a table is taken to mean, and keep the details for `check`."""
    read = [
        header if header.casefold() == meaning else f"'{header}' as {meaning}"
        for header, meaning, _, _ in columns
        if meaning not in ("", "ignored")
    ]
    if read:
        note(f"{table}: using {', '.join(read)}.")
    if (messages := _messages.get()) is not None:
        messages.columns[table] = columns


def guess(
    setting: str, values: Iterable[GuessValue], why: str, standing: Standing = "possible"
) -> None:
    """Offer a setting in the survey.toml that `check` prints. It is never applied to a run."""
    if (messages := _messages.get()) is not None:
        messages.guesses.append(Guess(setting, tuple(values), why, standing))


def account(ledger: Ledger) -> None:
    """Keep a table's ledger of eggs, for `check` and run.json."""
    if (messages := _messages.get()) is not None and ledger not in messages.ledgers:
        messages.ledgers.append(ledger)


def used(setting: str, value: object) -> None:
    """Record that a setting was read, so that it is not reported as unused."""
    if (messages := _messages.get()) is not None:
        messages.used.add((setting, repr(value)))


def progress(step: str, fraction: float | None = None) -> None:
    """Tell any listener which step is at work, and what fraction of it is done."""
    if listener := _listener.get():
        listener(step, fraction)


def tracked(step: str, items: Iterable[T], count: int) -> Iterator[T]:
    """The items, with the share of them that has come as the step's progress."""
    progress(step, 0)
    for done, item in enumerate(items, 1):
        progress(step, done / count)
        yield item


@contextmanager
def collect(messages: Messages | None = None) -> Iterator[Messages]:
    """Gather the messages of the block, in place of passing them on."""
    messages = messages or Messages()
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
    """Pass gathered messages on to whoever is listening now, each with the `prefix`."""
    if (outer := _messages.get()) is not None:
        outer.used |= messages.used
        outer.of_surveys |= messages.of_surveys
        outer.columns |= messages.columns
        outer.guesses += messages.guesses
    for ledger in messages.ledgers:
        account(ledger)
    for text in messages.notes:
        note(prefix + text)
    for text in messages.warnings:
        warn(prefix + text, messages.effects.get(text))


def kind_of(message: str) -> str:
    """Its last sentence, which is the remedy, without numbers or plurals.

    >>> kind_of("Row 4 is odd. See 2 tows.") == kind_of("Rows 5, 6 are odd. See 1 tow.")
    True
    """
    last = re.split(r"\.\s(?=[A-Z])", message)[-1]
    return re.sub(r"[-+]?\d[\d.,]*(e[-+]\d+)?|s\b", "", last)


def relay_surveys(by_survey: Mapping[str, Messages]) -> None:
    """As `relay`, but a kind of warning that several surveys have is given once, with the worst."""
    kinds: dict[str, dict[str, list[str]]] = {}
    for name, messages in by_survey.items():
        relay(replace(messages, warnings=[]), f"Survey {name}: ")
        for text in messages.warnings:
            kinds.setdefault(kind_of(text), {}).setdefault(name, []).append(text)
    summed_up = [each for texts in kinds.values() for each in _summed_up(texts, by_survey)]
    for text, effect in summed_up:
        warn(text, effect)
    if (outer := _messages.get()) is not None:
        outer.by_survey |= {name: messages.warnings for name, messages in by_survey.items()}
        outer.of_surveys |= {text for text, _ in summed_up}


def _summed_up(
    texts: dict[str, list[str]], by_survey: Mapping[str, Messages]
) -> list[tuple[str, float | None]]:
    """The warnings, with their effects, that stand for some surveys' `texts` of one kind."""
    found = [(by_survey[n].effects.get(t), n, t) for n, each in texts.items() for t in each]
    if len(texts) == 1:
        return [(f"Survey {name}: {text}", effect) for effect, name, text in found]
    if len(texts) == len(by_survey):
        which = "both surveys" if len(texts) == 2 else f"all {len(texts):,} surveys"
    elif len(texts) <= _MOST_SURVEYS_NAMED:
        which = f"surveys {listing(texts)}"
    else:
        which = f"{len(texts):,} of the {len(by_survey):,} surveys"
    effect, name, text = max(found, key=lambda each: each[0] or 0)
    if len({each[2] for each in found}) == 1:
        return [(f"In {which}: {text}", effect)]
    is_largest = sum(each[0] == effect for each in found) == 1 and effect is not None
    largest = ", and is largest in this one" if is_largest else ""
    return [(f"Survey {name}: {text} This warning applies to {which}{largest}.", effect)]


@contextmanager
def report_progress(listener: ProgressListener) -> Iterator[None]:
    """Call the listener with each step of the block, and the fraction of it that is done."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def own_warning_filters(record: bool = False) -> Iterator[Any]:
    """As `warnings.catch_warnings`, for a library's warnings, but for one thread at a time.

    The filters are those of the whole process, so two runs in threads would undo each other's.
    """
    with _warning_filters_lock, warnings.catch_warnings(record=record) as caught:
        yield caught


def listing(items: Iterable[object], most: int = 10) -> str:
    """Join items for a message.

    >>> listing(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def quoted(value: str) -> str:
    """As a flag's value is typed in any shell.

    >>> print(quoted("Mac1"), quoted("% sorted"))
    Mac1 "% sorted"
    """
    return value if re.fullmatch(r"[\w.]+", value) else f'"{value}"'


def counted(number: int, noun: str) -> str:
    """The number and its noun, in the plural where that is needed.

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


def row_list(rows: Iterable[int], features: bool = False) -> str:
    """Row numbers for a message. Long runs are shown as ranges, and a long list is cut short.

    >>> row_list([4]), row_list([2, 3, 4, 5, 9]), row_list(range(2, 90, 2))[-30:]
    ('row 4', 'rows 2, 3, 4, 5, 9', '12, 14, 16, 18, 20 and 34 more')
    """
    ordered = sorted(set(map(int, rows)))
    spans: list[tuple[object, int]] = []
    for _, pairs in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0]):
        run = [row for _, row in pairs]
        spans += [(f"{run[0]}-{run[-1]}", len(run))] if len(run) > 10 else [(n, 1) for n in run]
    rest = sum(count for _, count in spans[_MOST_SPANS:])
    shown = listing(span for span, _ in spans[:_MOST_SPANS])
    if rest:
        shown += f" and {rest:,} more"
    noun = "feature" if features else "row"
    return f"{noun} {shown}" if len(ordered) == 1 else f"{noun}s {shown}"
