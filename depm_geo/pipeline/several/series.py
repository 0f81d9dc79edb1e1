"""Taking each survey in a table through a step, so that one that fails does not stop the rest."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from depm_geo import limits
from depm_geo.errors import InputError
from depm_geo.messages import (
    Messages,
    collect,
    kind_of,
    listing,
    relay,
    relay_surveys,
    report_progress,
    tracked,
    warn,
)
from depm_geo.parallel import map_in_processes
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.site import Site, locate_survey, share_one_area, warn_if_extrapolated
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
) -> tuple[list[T], dict[str, str]]:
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
    messages_of = {name: Messages() for name in names}
    each = partial(
        _run_each, failures=failures, messages_of=messages_of, scheduler=settings.scheduler
    )
    sites: Mapping[str, Site | None] = {name: None for name in names if name not in failures}
    if settings.common_area:
        own = each("Survey areas", sites, partial(_own_area, inputs, settings))
        sites = share_one_area(own, inputs, settings) if own else {}
    results = each(title, sites, partial(_locate_and_run, step, inputs, settings), arrived=arrived)
    relay_surveys(messages_of)
    if not results:
        raise InputError("\n\n".join(f"Survey {name}: {why}" for name, why in failures.items()))
    reasons: dict[str, list[str]] = {}
    for name, why in failures.items():
        reasons.setdefault(kind_of(why), []).append(name)
    for alike in reasons.values():
        why = " ".join(failures[alike[0]].split())
        text = f"Survey {alike[0]} could not be analysed, and is left out. {why}"
        if len(alike) > 1:
            text += f" Likewise {listing(alike[1:], 20)}."
        warn(text)
    return list(results.values()), failures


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
    if common is not None:
        warn_if_extrapolated(common)
    return step(name, common or _locate(name, inputs, settings), inputs.of_survey(name), settings)


def _run_each(
    title: str,
    items: Mapping[str, T],
    step: Callable[[str, Any], U],
    failures: dict[str, str],
    messages_of: dict[str, Messages],
    scheduler: str | None,
    arrived: Callable[[U], None] = lambda _: None,
) -> dict[str, U]:
    """Each item's result, by the name of its survey. The work is shared among the workers.

    A survey's messages are added to `messages_of` it, and the reason for a failure to `failures`.
    """
    results = {}
    outcomes = map_in_processes(partial(_run_one, step), list(items.items()), scheduler)
    for name, (result, messages) in zip(items, tracked(title, outcomes, len(items)), strict=True):
        with collect(messages_of[name]):
            relay(messages)
        if isinstance(result, InputError):
            failures[name] = str(result)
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
