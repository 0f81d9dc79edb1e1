"""Reading a table in every way that it leaves open, and saying how far the ways differ."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import NamedTuple, Protocol, Self, TypeVar

import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io.reading import Reading
from depm_geo.messages import (
    MATTERS,
    UNMEASURED,
    Details,
    collect,
    counted,
    quoted,
    relayed,
    warn,
    warn_if_large,
)
from depm_geo.numbers_in_words import rounded
from depm_geo.questions import Assumption, Option
from depm_geo.reading_log import guess, open_log
from depm_geo.setting_fields import with_values

T = TypeVar("T")
_MOST_SHOWN = 8  # options in one warning
_is_trial: ContextVar[bool] = ContextVar("is trial", default=False)


class Outcome(Protocol):
    """What one reading of a table gives. As text, it is those figures in words."""

    def change_to(self, other: Self) -> Details: ...


# The outcome of the whole table is under None, and that of each survey under its name.
Outcomes = Mapping[str | None, Outcome]


class TowFigures(NamedTuple):
    """The number of tows or samples, and their mean density."""

    tows: int
    mean: float
    row_is: str
    unit: str

    def __str__(self) -> str:
        return f"{counted(self.tows, self.row_is)}, mean {rounded(self.mean)} {self.unit}"

    def change_to(self, other: Self) -> Details:
        in_mean = UNMEASURED if other.mean else 0.0
        if self.mean:
            in_mean = abs(other.mean / self.mean - 1)
        return {"eggs": max(in_mean, abs(other.tows / self.tows - 1))}


def tow_figures(
    density: pd.Series, surveys: pd.Series | None, row_is: str = "tow", unit: str = "eggs/m²"
) -> Outcomes:
    groups = {} if surveys is None else {name: x for name, x in density.groupby(surveys) if name}
    return {
        name: TowFigures(len(values), float(values.mean()), row_is, unit)
        for name, values in {None: density, **groups}.items()
    }


def assume(assumption: Assumption) -> None:
    """Record an open question. Outside `read_every_way`, it is a warning with no figures."""
    offered: dict[str, list[Option]] = {}
    for option in assumption.options:
        if len(option.settings) == 1 and "ignore" not in option.settings:
            offered.setdefault(next(iter(option.settings)), []).append(option)
    for setting, options in offered.items():
        values = [each.settings[setting] for each in options]
        why = "; or ".join(f"if {each.words}" for each in options[:3])
        guess(setting, [x[0] if isinstance(x, tuple) else x for x in values], why)

    log = open_log.get()
    if log is not None:
        log.assumptions.append(assumption)
    if log is None or not log.works_out_assumptions:
        _warn(assumption, assumption.effects)


@contextmanager
def only_a_trial() -> Iterator[None]:
    """Within it a table is read one way, as nobody will see what the others would give."""
    token = _is_trial.set(True)
    try:
        yield
    finally:
        _is_trial.reset(token)


def read_every_way(
    read: Callable[[Reading], T], reading: Reading, measure: Callable[[T], Outcomes]
) -> T:
    """What `read` gives with these settings; and a caveat for each assumption that matters.

    The table is read again with each other option of each assumption, the rest staying as they
    are. `measure` gives the figures by which the readings are compared.
    """
    with relayed() as messages:
        log = messages.reading
        log.works_out_assumptions = True
        result = read(reading)
        if _is_trial.get() or not log.assumptions:
            return result
        ours = measure(result)
        for number, assumption in enumerate(log.assumptions):
            others = [_tried(read, reading, measure, x) for x in assumption.options[1:]]
            log.assumptions[number] = _with_outcomes(assumption, [ours, *others], None)
            _compare(assumption, ours, others)
    return result


def _tried(
    read: Callable[[Reading], T], reading: Reading, measure: Callable[[T], Outcomes], option: Option
) -> Outcomes:
    """Empty if the table cannot be read in this way."""
    with collect(), suppress(InputError):
        return measure(read(with_values(reading, **option.applied_to(vars(reading)))))
    return {}


def _with_outcomes(
    assumption: Assumption, outcomes: Sequence[Outcomes], survey: str | None
) -> Assumption:
    options = [
        option._replace(outcome=str(found.get(survey, "")))
        for option, found in zip(assumption.options, outcomes, strict=True)
    ]
    return assumption._replace(options=options)


def _compare(assumption: Assumption, ours: Outcomes, others: list[Outcomes]) -> None:
    """Warn for the whole table; or in a series that it touches unevenly, for each survey."""
    effects = {}
    for survey, own in ours.items():
        changes = [own.change_to(other[survey]) for other in others if survey in other]
        effects[survey] = max(changes, key=_size, default=assumption.effects)
    surveys = [name for name in ours if name is not None]
    sizes = {round(_size(effects[name]), 3) for name in surveys} - {0}
    is_even = len(sizes) <= 1 and sizes == {round(_size(effects[None]), 3)} - {0}
    large = [name for name in surveys if _size(effects[name]) >= MATTERS]
    if is_even or not large:
        _warn(_with_outcomes(assumption, [ours, *others], None), effects[None])
        return
    for name in large:
        details = effects[name] | {"change": _size(effects[name]), "survey": name}
        _warn(_with_outcomes(assumption, [ours, *others], name), details)


def _size(details: Details) -> float:
    return max((size for size in details.values() if isinstance(size, float)), default=0.0)


def _warn(assumption: Assumption, details: Details) -> None:
    taken, *others = assumption.options
    others = [each for each in others if each.outcome] or others
    text = f"{assumption.found} It is assumed that {_in_words(taken, 'to confirm it, give ')}."
    for option in others[: _MOST_SHOWN - 1]:
        text += f" Or {_in_words(option, 'give ')}."
    if len(others) >= _MOST_SHOWN:
        text += " `depm-geo check --ask` has more choices."
    brief = f"It is assumed that {taken.words}"
    details = details | {"brief": brief, "never_of_design": True}
    (warn if details.get("overturns") else warn_if_large)(assumption.kind, text, **details)


def _in_words(option: Option, advice: str) -> str:
    """
    >>> _in_words(Option("they are parts", {"combine": "sum"}, "30 tows"), "give ")
    'they are parts (30 tows; give --combine sum)'
    """
    return f"{option.words} ({'; '.join(filter(None, [option.outcome, advice + flags(option)]))})"


def flags(option: Option) -> str:
    """The option's settings as they would be typed."""
    typed, dropped = [], []
    for name, value in option.settings.items():
        flag = f"--{name.replace('_', '-')}"
        if value is None:
            dropped.append(flag)
        else:
            typed += [f"{flag} {quoted(x)}" for x in (value if type(value) is tuple else [value])]
    return " ".join(typed) + (f", with no {' or '.join(dropped)}" if dropped else "")
