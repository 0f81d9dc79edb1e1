"""Taking each survey in a table through a step, so that one that fails does not stop the rest."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from depm_geo import limits
from depm_geo.cores import in_processes
from depm_geo.errors import InputError
from depm_geo.messages import (
    Messages,
    collect,
    kind_of,
    listing,
    progress,
    relay,
    relay_surveys,
    report_progress,
    warn,
)
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.site import Site, locate_survey, share_one_area, warn_if_extrapolated
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.regions import natural_order

T = TypeVar("T")
U = TypeVar("U")


def for_each_survey(
    inputs: Inputs, settings: Settings, step: Callable[[str | None, Site, Inputs, Settings], T]
) -> tuple[list[T], dict[str, str]]:
    """The results of the step, and why each other survey could not be analysed."""
    tows = inputs.stations.tows
    if settings.by is None:
        return [step(None, locate_survey(tows, inputs, settings), inputs, settings)], {}

    names = sorted(inputs.stations.surveys, key=natural_order)
    if len(names) > limits.SURVEYS:
        raise InputError(
            f"'{settings.by}' has {len(names):,} different values; the limit is {limits.SURVEYS} "
            "surveys.\nGive --by the column of cruises or years."
        )
    failures = dict(inputs.stations.failures)
    said = {name: Messages() for name in names}
    parts = {name: tows[tows["survey"] == name] for name in names if name not in failures}
    sites = _each(parts, lambda _, part: locate_survey(part, inputs, settings), failures, said)
    if settings.common_area and sites:
        sites = share_one_area(sites, inputs, settings)
        _each(sites, lambda _, site: warn_if_extrapolated(site), failures, said)
    results = _each(sites, lambda name, site: step(name, site, inputs, settings), failures, said)
    relay_surveys(said)
    if not results:
        raise InputError("\n\n".join(f"Survey {name}: {why}" for name, why in failures.items()))
    reasons: dict[str, list[str]] = {}
    for name, why in failures.items():
        reasons.setdefault(kind_of(why), []).append(name)
    for alike in reasons.values():
        why = " ".join(failures[alike[0]].split())
        warn(
            f"Survey {alike[0]} could not be analysed, and is left out. {why}"
            + f" Likewise {listing(alike[1:], 20)}." * (len(alike) > 1)
        )
    return list(results.values()), failures


def _each(
    items: Mapping[str, T],
    step: Callable[[str, T], U],
    failures: dict[str, str],
    said: dict[str, Messages],
) -> dict[str, U]:
    results = {}
    outcomes = in_processes(partial(_attempt, step), list(items.items()))
    progress("Surveys", 0)
    for done, (name, (result, messages)) in enumerate(zip(items, outcomes, strict=True), 1):
        progress("Surveys", done / len(items))
        with collect(said[name]):
            relay(messages)
        if isinstance(result, InputError):
            failures[name] = str(result)
        else:
            results[name] = result
    return results


def _attempt(step: Callable[[str, T], U], item: tuple[str, T]) -> tuple[U | InputError, Messages]:
    with collect() as messages, report_progress(lambda *_: None):
        try:
            return step(*item), messages
        except InputError as error:
            return error, messages
