"""Taking each survey in a table through a step, so that one that fails does not stop the rest."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from depm_geo import limits
from depm_geo.errors import InputError, joined_errors, kind_of, reworded
from depm_geo.messages import (
    Messages,
    collect,
    listing,
    relay,
    relayed,
    report_progress,
    tracked,
    warn,
)
from depm_geo.parallel import map_in_processes
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.site import Site, checked_common_area, locate_survey, share_one_area
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.regions import natural_order

T = TypeVar("T")
U = TypeVar("U")
Step = Callable[[str | None, Site, Inputs, Settings], T]


def for_each_survey(
    inputs: Inputs,
    settings: Settings,
    step: Step[T],
    arrived: Callable[[T], None] = lambda _: None,
    title: str = "Surveys",
) -> tuple[list[T], dict[str, InputError]]:
    """The results of the step, and why each other survey could not be analysed.

    In a series, `arrived` is called with each result as it comes.
    """
    if settings.by is None:
        site = locate_survey(inputs.stations.tows, inputs, settings)
        return [step(None, site, inputs, settings)], {}

    names = sorted(inputs.stations.surveys, key=natural_order)
    if len(names) > limits.SURVEYS:
        raise InputError(
            f"'{settings.by}' has {len(names):,} different values; the limit is {limits.SURVEYS} "
            "surveys.\nGive --by the column of cruises or years."
        )
    failures = dict(inputs.stations.failures)
    each = partial(_run_each, failures=failures, scheduler=settings.scheduler)
    sites: Mapping[str, Site | None] = {name: None for name in names if name not in failures}
    if settings.common_area:
        own = each("Survey areas", sites, partial(_own_area, inputs, settings))
        sites = share_one_area(own, inputs, settings) if own else {}
    results = each(title, sites, partial(_locate_and_run, step, inputs, settings), arrived=arrived)
    if not results:
        raise error_for(failures)
    _warn_of_failures(failures)
    return list(results.values()), failures


def for_each_name(names: list[str], step: Callable[[str], T]) -> dict[str | None, T]:
    """The same for a quick step that needs no stations. It gives the results by name."""
    results: dict[str | None, T] = {}
    failures = {}
    for name in names:
        try:
            with relayed(survey=name):
                results[name] = step(name)
        except InputError as error:
            failures[name] = error
    if not results:
        raise error_for(failures)
    _warn_of_failures(failures)
    return results


def error_for(failures: Mapping[str, InputError]) -> InputError:
    """One error that names each survey that failed, and why."""
    return joined_errors(reworded(why, f"Survey {name}: ") for name, why in failures.items())


def _warn_of_failures(failures: Mapping[str, InputError]) -> None:
    """Surveys that failed for one cause share a warning."""
    by_cause: dict[str, list[str]] = {}
    for name, error in failures.items():
        by_cause.setdefault(kind_of(error), []).append(name)
    for first, *others in by_cause.values():
        why = " ".join(str(failures[first]).split())
        text = f"Survey {first} could not be analysed, and is left out. {why}"
        if others:
            text += f" Likewise {listing(others, 20)}."
        warn("survey_failed", text)


def _locate(name: str, inputs: Inputs, settings: Settings) -> Site:
    inputs = inputs.of_survey(name)
    tows = inputs.stations.tows
    return locate_survey(tows[tows["survey"] == name], inputs, settings)


def _own_area(inputs: Inputs, settings: Settings, name: str, _: None) -> Site:
    return replace(_locate(name, inputs, settings), land=None)


def _locate_and_run(
    step: Step[T], inputs: Inputs, settings: Settings, name: str, common: Site | None
) -> T:
    """Run the step on the survey in the `common` area, or else in its own."""
    site = _locate(name, inputs, settings) if common is None else checked_common_area(common)
    return step(name, site, inputs.of_survey(name), settings)


def _run_each(
    title: str,
    items: Mapping[str, T],
    step: Callable[[str, Any], U],
    failures: dict[str, InputError],
    scheduler: str | None,
    arrived: Callable[[U], None] = lambda _: None,
) -> dict[str, U]:
    """Each item's result, by the name of its survey. The work is shared among the workers.

    A survey's messages are passed on as its own, and any error is added to `failures`.
    """
    results = {}
    outcomes = map_in_processes(partial(_run_one, step), list(items.items()), scheduler)
    for name, (result, messages) in zip(items, tracked(title, outcomes, len(items)), strict=True):
        relay(messages, survey=name)
        if isinstance(result, InputError):
            failures[name] = result
        else:
            arrived(result)
            results[name] = result
    return results


def _run_one(step: Callable[[str, T], U], item: tuple[str, T]) -> tuple[U | InputError, Messages]:
    """The result of the step for one survey, or else its error; and its messages."""
    with collect() as messages, report_progress(lambda *_: None):
        try:
            return step(*item), messages
        except InputError as error:
            return error, messages
