"""`check --ask`: putting each open question to the person who knows, and saving the answers."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from depm_geo.errors import InputError
from depm_geo.io.assumptions import TowFigures, only_a_trial
from depm_geo.messages import collect
from depm_geo.parallel import using_cores
from depm_geo.pipeline.check.guessing import LISTS, whole_trial
from depm_geo.questions import TOWS, UNITS, Assumption, Option
from depm_geo.reading_log import Guess, ReadingLog
from depm_geo.settings.loading import Source, load_request
from depm_geo.settings.saving import saved_settings

_MOST_QUESTIONS = 40
_UNREAD = "The table cannot be read until this is settled."
_EGGS = {"count": "the eggs counted in each tow", "density": "the density of eggs"}


class Question(NamedTuple):
    """What was found, and what is asked of it."""

    found: str
    text: str
    options: list[Option]


# It shows the question, and gives the option that was chosen; or None if none is true.
Chooser = Callable[[Question], Option | None]


@using_cores(1)
def ask_and_save(source: Source, overrides: Mapping[str, Any], choose: Chooser) -> Path:
    """Ask until nothing is open, and write the settings to a survey.toml in the current folder."""
    with collect():
        request = load_request(source, overrides)
    if isinstance(request.given["stations"], tuple):
        raise InputError("--ask reads one table at a time.\nAsk about each file alone.")
    # Each trial gives every setting afresh, as an answer may add to a list or take one away.
    stations, given = request.given["stations"], dict(request.given)
    del given["stations"]
    asked: list[Question] = []
    while len(asked) < _MOST_QUESTIONS:
        errors, messages = whole_trial(stations, given)
        log = messages.reading
        questions = _missing_roles(log, given) if errors else _open_questions(log)
        question = next((x for x in questions if _is_new(x, asked)), None)
        if question is None:
            break
        asked.append(question)
        if question.found == _UNREAD:
            options = [_with_figures(each, stations, given) for each in question.options]
            question = question._replace(options=options)
        option = choose(question)
        if option is not None and not option.settings:  # it says only what kind of column to seek
            role = next(name for name, words in _EGGS.items() if words == option.words)
            option = choose(_which_column(Guess(role, (), option.words, "needed", "HEADER"), log))
        if option is not None:
            given |= option.applied_to(given)
    given = {name: value for name, value in given.items() if value is not None}
    with collect():
        request = load_request(stations, {"out": "results"} | given)
    return saved_settings(request, "run", Path.cwd())


def _is_new(question: Question, asked: list[Question]) -> bool:
    return all(question[:2] != other[:2] for other in asked)


def _open_questions(log: ReadingLog) -> list[Question]:
    """Each assumption whose options give different figures, and each guess at cruises or angles."""
    questions = [Question(x.found, x.question, x.options) for x in log.assumptions if _is_open(x)]
    for guess in log.guesses:
        if guess.setting == "by":
            header = str(guess.values[0])
            options = [
                Option("they are cruises, to be analysed one by one", {"by": header}),
                Option("they are all of one survey", {"ignore": (header,)}),
            ]
            questions.append(Question(f"'{header}' may name {guess.why}.", TOWS, options))
        elif guess.setting == "angle_style":
            options = [
                Option("decimal degrees: 34.30 is 34.3°", {"angle_style": "decimal"}),
                Option("degrees and minutes: 34.30 is 34°30'", {"angle_style": "dd.mm"}),
            ]
            questions.append(Question(f"{guess.why.capitalize()}.", UNITS, options))
    return questions


def _is_open(assumption: Assumption) -> bool:
    outcomes = {option.outcome for option in assumption.options}
    return len(outcomes) > 1 or outcomes == {""}


def _missing_roles(log: ReadingLog, given: Mapping[str, Any]) -> list[Question]:
    """What must be settled before the table can be read at all, with the eggs first."""
    needed = [each for each in log.guesses if each.standing != "possible"]
    questions = []
    if any(each.setting in _EGGS for each in needed) and _EGGS.keys().isdisjoint(given):
        options = [Option(words, {}) for words in _EGGS.values()]
        questions.append(Question("The eggs' column is not known.", "What does it hold?", options))
    for guess in (each for each in needed if each.setting not in _EGGS):
        if guess.names_a_column:
            questions.append(_which_column(guess, log))
        elif guess.values:
            options = [_option(guess, _in_words(guess, x), x) for x in guess.values]
            questions.append(Question(_UNREAD, f"Which gives {guess.why}?", options))
    return questions


def _in_words(guess: Guess, value: Any) -> str:
    if guess.setting.endswith("where"):
        return f"the rows with {value}"
    return f"{guess.setting.replace('_', ' ')}: {value}"


def _with_figures(option: Option, stations: Source, given: dict[str, Any]) -> Option:
    """The tows, or the pump's samples, that it gives; if nothing else stands in the way."""
    (setting,) = option.settings
    if setting.startswith("adult"):
        return option
    with only_a_trial():
        _, messages = whole_trial(stations, given | option.applied_to(given))
    row_is = "sample" if setting.startswith("underway") else "tow"
    for ledger in (x for x in messages.reading.ledgers if x.row_is == row_is and x.tows):
        mean = ledger.total_density / ledger.tows
        figures = TowFigures(ledger.tows, mean, row_is, ledger.density_unit)
        return option._replace(outcome=str(figures))
    return option


def _option(guess: Guess, words: str, value: Any) -> Option:
    return Option(words, {guess.setting: (value,) if guess.setting in LISTS else value})


def _which_column(guess: Guess, log: ReadingLog) -> Question:
    """Any unused column may have the role. The likely ones come first."""
    form = guess.names_a_column.removesuffix("HEADER")
    likely = [str(value).removeprefix(form) for value in guess.values]
    uses = [use for columns in log.columns.values() for use in columns]
    free = {use.header: use.example for use in uses if not use.meaning or use.header in likely}
    options = [
        _option(guess, f"'{header}', such as {free[header][:24]}", form + header)
        for header in sorted(free, key=lambda header: header not in likely)
    ]
    role = guess.why.partition(",")[0]
    return Question(f"No column is known to hold {role}.", "Which one does?", options)
