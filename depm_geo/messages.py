"""How any step tells the user something without printing.

A step calls `warn`, `note` or `progress`. Inside `collect()` the messages are gathered for the
result; outside it a warning is a Python `DepmWarning` and a note goes to the `depm_geo` logger.

Code tells messages apart by their `kind` and their `effects`. The text is for people alone.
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
from typing import Any, TypedDict, TypeVar, Unpack

from depm_geo.errors import DepmWarning
from depm_geo.reading_log import ReadingLog, open_log

T = TypeVar("T")
MATTERS = 0.05  # the least effect on an answer that is worth a warning
UNMEASURED = math.inf  # an effect whose size is not known, and so may be any
_NEARLY_ALL = 0.8  # of the surveys of a series
_FEWEST_FOR_A_DESIGN = 4  # surveys
_MOST_SPANS = 10
_MOST_SURVEYS_NAMED = 8  # in one warning; run.json has each survey's own
ProgressListener = Callable[[str, float | None], None]


class Details(TypedDict, total=False):
    """What `warn` takes besides a kind and a text.

    An effect is the share by which the matter could move a figure, either way: 0.3 for 30%. For a
    figure that is a percentage it is in points: 0.3 for 30 points. Give only direct effects, as
    `caveats` carries those on the eggs, the area and P0 on to the biomass.
    """

    area: float
    eggs: float
    closures: float
    p0: float
    biomass: float
    change: float
    index: float  # on every figure of a series' index, but not on the survey's own
    standard_area: float
    other: float  # on a figure that is none of a run's answers
    brief: str
    survey: str | None
    season: str | None
    overturns: bool
    in_interval: bool
    never_of_design: bool


@dataclass(frozen=True)
class Message:
    """A warning, which needs judgement; or a note on how the input was read or what was chosen.

    Attributes:
        kind: a name for the matter, such as "open_edge". It stays when the text is reworded.
        text: what was found, and the remedy.
        effects: how far it could move each figure that it touches; see `Details`.
        brief: the matter in a few words, to stand beside an answer.
        survey: the survey of a series that it is about, or None if it is about the whole run.
        season: the one season that it is about, if any. Its text names it.
        overturns: it could overturn a verdict, however small its effects.
        in_interval: it is a matter of chance, which the intervals already allow for.
        never_of_design: a setting causes it, so it is told for each survey even if all have it.
    """

    kind: str
    text: str
    effects: Mapping[str, float] = field(default_factory=dict)
    brief: str = ""
    survey: str | None = None
    season: str | None = None
    overturns: bool = False
    in_interval: bool = False
    never_of_design: bool = False
    is_warning: bool = True

    @property
    def size(self) -> float:
        """Its largest effect. A doubt about the input that states none could have any."""
        return max(self.effects.values(), default=UNMEASURED)

    def __str__(self) -> str:
        return self.text if self.survey is None else f"Survey {self.survey}: {self.text}"


class Messages:
    """What a run has said, the names of any `surveys` of its series, and its `reading` log."""

    def __init__(self) -> None:
        self._said: dict[str, Message] = {}
        self.surveys: set[str] = set()
        self.reading = ReadingLog()

    def __iter__(self) -> Iterator[Message]:
        return iter(self._said.values())

    def add(self, message: Message) -> None:
        """Keep the message, unless it has been said already."""
        self._said.setdefault(str(message), message)

    @property
    def notes(self) -> list[str]:
        return [str(message) for message in self if not message.is_warning]

    @property
    def warnings(self) -> list[str]:
        """The largest first. A kind that several surveys have is given once."""
        said = self.warnings_of(None)
        for alike in self.kinds_in_surveys():
            said += _summed_up(alike, len(self.surveys))
        return [str(message) for message in _largest_first(said)]

    def warnings_of(self, survey: str | None) -> list[Message]:
        """Those about one survey of a series; or with None, those about the whole run."""
        return _largest_first(each for each in self if each.is_warning and each.survey == survey)

    def kinds_in_surveys(self) -> list[list[Message]]:
        """The warnings about single surveys of a series, in a list for each kind."""
        kinds: dict[str, list[Message]] = {}
        for message in self:
            if message.is_warning and message.survey is not None:
                kinds.setdefault(message.kind, []).append(message)
        return list(kinds.values())


def _largest_first(messages: Iterable[Message]) -> list[Message]:
    return sorted(messages, key=lambda message: -message.size)


def is_of_the_design(having: Iterable[Message], n_surveys: int) -> bool:
    """Whether these warnings, which are of one kind, hold for nearly every survey of a series."""
    surveys = {message.survey for message in having if not message.never_of_design}
    return len(surveys) >= max(_NEARLY_ALL * n_surveys, _FEWEST_FOR_A_DESIGN)


def _summed_up(alike: list[Message], n_surveys: int) -> list[Message]:
    """What to say in place of the warnings of one kind, in a series of so many surveys."""
    names = list(dict.fromkeys(message.survey for message in alike))
    if len(names) == 1:
        return alike
    if len(names) == n_surveys:
        which = "both surveys" if n_surveys == 2 else f"all {n_surveys:,} surveys"
    elif len(names) <= _MOST_SURVEYS_NAMED:
        which = f"surveys {listing(names)}"
    else:
        which = f"{len(names):,} of the {n_surveys:,} surveys"

    distinct = {message.text: message for message in alike}
    if len(alike) == len(names) * len(distinct):  # each survey has the very same ones
        return [replace(x, survey=None, text=f"In {which}: {x.text}") for x in distinct.values()]
    worst, *_ = by_size = _largest_first(alike)
    is_measured = by_size[-1].size < worst.size < UNMEASURED
    if is_of_the_design(alike, n_surveys):
        typical = by_size[len(by_size) // 2]
        text = f"A property of the design, seen in {which}. {typical}"
        if is_measured:
            text += f" That survey is typical; the worst is {worst.survey}, at {worst.size:.0%}."
        return [replace(typical, survey=None, text=text)]
    shown = "worst" if is_measured else "as"
    text = f"In {which}, {shown} in {worst.survey}: {worst.text}"
    return [replace(worst, survey=None, text=text)]


_warning_filters_lock = RLock()
_messages: ContextVar[Messages | None] = ContextVar("messages", default=None)
_listener: ContextVar[ProgressListener | None] = ContextVar("listener", default=None)


def warn(kind: str, text: str, **details: Unpack[Details]) -> None:
    """Tell the user of something that needs their judgement, with its effects on the answers."""
    _send(_message(kind, text, dict(details)))


def warn_if_large(kind: str, text: str, least: float = MATTERS, **details: Unpack[Details]) -> None:
    """As `warn`, but it is only a note unless one of its effects is at least so large."""
    message = _message(kind, text, dict(details))
    _send(replace(message, is_warning=message.size >= least))


def note(text: str, kind: str = "note") -> None:
    """Tell the user how the input was read, or what was chosen for them."""
    _send(Message(kind, text, is_warning=False))


def _message(kind: str, text: str, details: dict[str, Any]) -> Message:
    others = {name: details.pop(name) for name in details.keys() & Message.__annotations__}
    effects = {name: UNMEASURED if math.isnan(x) else abs(float(x)) for name, x in details.items()}
    return Message(kind, text, effects, **others)


def _send(message: Message) -> None:
    if (messages := _messages.get()) is not None:
        messages.add(message)
    elif message.is_warning:
        warnings.warn(str(message), DepmWarning, stacklevel=4)
    else:
        logging.getLogger("depm_geo").info(str(message))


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
    token, log_token = _messages.set(messages), open_log.set(messages.reading)
    try:
        yield messages
    finally:
        _messages.reset(token)
        open_log.reset(log_token)


@contextmanager
def relayed(prefix: str = "", survey: str | None = None) -> Iterator[Messages]:
    """Collect messages, and `relay` them afterwards, even if the work fails."""
    try:
        with collect() as messages:
            yield messages
    finally:
        relay(messages, prefix, survey)


def relay(messages: Messages, prefix: str = "", survey: str | None = None) -> None:
    """Pass gathered messages on to whoever is listening now.

    Each text gets the `prefix`. With a `survey`, they become that survey's in a series.
    """
    if (outer := _messages.get()) is None:
        with collect() as outer:
            relay(messages, prefix, survey)
        for text in outer.notes:
            note(text)
        for text in outer.warnings:
            warnings.warn(text, DepmWarning, stacklevel=3)
        return
    outer.reading.add(messages.reading)
    outer.surveys |= messages.surveys if survey is None else {survey}
    for each in messages:
        outer.add(replace(each, text=prefix + each.text, survey=each.survey or survey))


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
