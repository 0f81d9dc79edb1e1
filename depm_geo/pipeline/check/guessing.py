"""Trying the settings that the readers offer, to see which of them the table bears out."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from typing import Any

from depm_geo.errors import InputError
from depm_geo.io.assumptions import only_a_trial
from depm_geo.io.roles import SHORT_FORMS, entries
from depm_geo.messages import Messages, collect
from depm_geo.pipeline.inputs import read_inputs, read_station_file
from depm_geo.pipeline.site import locate_survey
from depm_geo.reading_log import Guess, GuessValue, Ledger
from depm_geo.settings.loading import Request, Source, load_request
from depm_geo.settings.run_settings import Settings

LISTS = {each.name for each in fields(Settings) if each.metadata.get("repeats")} - {
    "by",
    "closures",
}
_ROUNDS = 5
MOST_CANDIDATES = 8  # of one guess
_MOST_ROWS = 500_000  # to read in all the trials together
# Settings that answer one question, so that to give one is to have settled the others.
_RIVALS = ({"count", "density", "stage columns"}, {"factor", "fraction"})
# If one of these is wrong, our densities cannot agree with the table's own.
_OF_ARITHMETIC = ("depth", "volume", "factor", "fraction", "haul_factor", "density_units")
_OF_OTHER_TABLES = ("adult_codes", "adults_where", "strata_name", "zones_name", "closures_name")


@dataclass
class Tried:
    """The guesses, each with its final standing, and the ledger that each value would give.

    `errors` are those that remain with the first value of every guess that is needed.
    """

    guesses: list[Guess] = field(default_factory=list)
    ledgers: dict[tuple[str, GuessValue], Ledger] = field(default_factory=dict)
    errors: list[InputError] = field(default_factory=list)


@only_a_trial()
def try_guesses(
    source: Source, overrides: Mapping[str, Any], request: Request, offered: list[Guess]
) -> Tried:
    """Read again with the guesses that are needed, as one problem often hides the next. Then try
    each value of every guess."""
    # A trial of `column` replaces that list, and must keep roles in it such as depth=Tiefe.
    named = {name: value for name, value in request.given.items() if name in SHORT_FORMS}
    overrides = {**named, **overrides}
    tried = Tried()
    taken: dict[str, Any] = {}
    for _ in range(_ROUNDS):
        for each in offered:
            if _is_new(each, request, tried.guesses):
                tried.guesses.append(each)
        if (values := _first_values(request, tried.guesses)) == taken:
            break
        taken = values
        tried.errors, messages = whole_trial(source, {**overrides, **taken})
        offered = messages.reading.guesses
    if any(each.values and each.standing != "borne out" for each in tried.guesses):
        _try_each_value(source, overrides, request, tried)
    return tried


def _question(guess: Guess) -> str:
    names_stages = guess.setting == "column" and "stage_*=" in "".join(map(str, guess.values))
    return "stage columns" if names_stages else guess.setting


def _rivals(guess: Guess) -> set[str]:
    question = _question(guess)
    return next((rivals - {question} for rivals in _RIVALS if question in rivals), set())


def _is_new(guess: Guess, request: Request, guesses: list[Guess]) -> bool:
    same = [other for other in guesses if other.setting == guess.setting]
    if guess.setting in LISTS:
        given = request.given.get(guess.setting, ())
        return not set(guess.values) & set(given) and all(guess[:3] != x[:3] for x in same)
    return not same and {guess.setting, *_rivals(guess)}.isdisjoint(request.given)


def _first_values(request: Request, guesses: list[Guess]) -> dict[str, Any]:
    """The first value of each guess that is more than possible, as settings."""
    values: dict[str, Any] = {}
    answered: set[str] = set()
    for guess in sorted(guesses, key=lambda each: each.standing != "borne out"):
        if guess.values and guess.standing != "possible" and answered.isdisjoint(_rivals(guess)):
            answered.add(_question(guess))
            values = _with_value(request, values, guess.setting, guess.values[0])
    return values


def _with_value(
    request: Request, values: dict[str, Any], setting: str, value: GuessValue
) -> dict[str, Any]:
    if setting in LISTS:
        return values | {setting: (*values.get(setting, request.given.get(setting, ())), value)}
    return values | {setting: value}


def whole_trial(source: Source, overrides: Mapping[str, Any]) -> tuple[list[InputError], Messages]:
    """Reading, and the positions of the largest survey."""
    with collect() as messages:
        try:
            settings = load_request(source, overrides).settings
            inputs = read_inputs(settings)
            tows = inputs.stations.tows
            if settings.by:
                tows = tows[tows["survey"] == tows["survey"].mode()[0]]
            locate_survey(tows, inputs, settings)
        except InputError as error:
            return [error], messages
    return list(inputs.stations.failures.values()), messages


def _ledger_with(source: Source, overrides: Mapping[str, Any]) -> Ledger | None:
    with collect() as messages, suppress(InputError):
        read_station_file(load_request(source, overrides).settings)
    return next(iter(messages.reading.ledgers), None)


def _try_each_value(
    source: Source, overrides: Mapping[str, Any], request: Request, tried: Tried
) -> None:
    usual = _ledger_with(source, {**overrides, **_first_values(request, tried.guesses)})
    trials_left = min(40, _MOST_ROWS // (usual.steps[0].rows + 1) if usual else 10)
    for number, guess in enumerate(tried.guesses):
        if guess.standing == "borne out" or not _is_of_the_stations(guess):
            continue
        besides = [
            x for x in tried.guesses if x is not guess and _question(x) not in _rivals(guess)
        ]
        others = _first_values(request, besides)
        for value in guess.values[: min(MOST_CANDIDATES, max(trials_left, 0))]:
            trials_left -= 1
            values = _with_value(request, others, guess.setting, value)
            if ledger := _ledger_with(source, {**overrides, **values}):
                tried.ledgers[guess.setting, value] = ledger
        tried.guesses[number] = _judged(guess, tried, usual)


def _is_of_the_stations(guess: Guess) -> bool:
    if guess.setting == "column":
        return not any(entry.table for entry in entries("column", map(str, guess.values)))
    return guess.setting not in _OF_OTHER_TABLES


def _judged(guess: Guess, tried: Tried, usual: Ledger | None) -> Guess:
    """A value is borne out if, with it alone, our densities agree with the table's own."""
    needless = guess.standing == "possible" and usual is not None and bool(usual.confirmed_by)
    if guess.setting not in _OF_ARITHMETIC or needless:
        return guess
    ledgers = {value: tried.ledgers.get((guess.setting, value)) for value in guess.values}
    agreeing = {value: x.confirmed_by[0] for value, x in ledgers.items() if x and x.confirmed_by}
    if len(agreeing) != 1:
        return guess
    ((value, column),) = agreeing.items()
    return Guess(
        guess.setting, (value,), f"with it, our densities agree with {column}", "borne out"
    )
