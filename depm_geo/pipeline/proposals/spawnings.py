"""How the surveys count in a proposal: in a season by their eggs, or else equally."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo.closures.dates import DAYS, day_of_year, in_order_of_season
from depm_geo.closures.scoring import Spawning, undated_survey
from depm_geo.errors import InputError
from depm_geo.index.years import when_of
from depm_geo.messages import UNMEASURED, listing, warn, warn_if_large
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.map_steps import map_eggs
from depm_geo.pipeline.preparing import prepare
from depm_geo.pipeline.site import Site
from depm_geo.season.periods import Season
from depm_geo.settings.run_settings import Settings
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.spawning import SpawningMap

_MUCH_MISWEIGHTED = 0.2


class Mapped(NamedTuple):
    """`date` is that of the middle tow."""

    name: str | None
    site: Site
    spawning: SpawningMap
    eggs: float
    date: pd.Timestamp


def mapped_survey(name: str | None, site: Site, inputs: Inputs, settings: Settings) -> Mapped:
    spawning = map_eggs(prepare(name, site, inputs, settings, for_p0=False), inputs, settings)
    days = inputs.days_of(name, site.tows).sort_values()
    date = days[len(days) // 2] if len(days) else pd.NaT
    return Mapped(name, site, spawning, eggs_in(spawning.balanced, [site.water])[0], date)


def spawnings_of(surveys: list[Mapped], inputs: Inputs) -> tuple[list[Mapped], list[Spawning]]:
    """The surveys that play a part; and each season of them, or else each one."""
    if seasons := _as_mapped(inputs.seasons_of_periods, surveys):
        in_seasons = {name for season in seasons for name in season.surveys}
        surveys = [survey for survey in surveys if survey.name in in_seasons]
        spawnings = [_of_season(season, surveys) for season in seasons]
        if not inputs.stations.daily:
            warn(
                "periods_by_standing_eggs",
                "The periods count by their eggs per m², as if an egg lasted as long in each. That "
                "favours the cold ones. Give --stage-duration, or --daily if they are per day.",
                closures=UNMEASURED,
            )
    else:
        spawnings = [_of_survey(*each) for each in enumerate(surveys)]
    years = _years(spawnings, surveys)
    spawnings = [replace(each, year=year) for each, year in zip(spawnings, years, strict=True)]
    _report_empty([each.name for each in spawnings if not each.eggs.any()], len(spawnings))
    if not seasons:
        _doubt_equal_weights(surveys, years)
    return surveys, spawnings


def _as_mapped(seasons: list[Season], surveys: list[Mapped]) -> list[Season]:
    """Without the periods that could not be analysed, of which there has been a warning."""
    names = [survey.name for survey in surveys]
    found = (replace(x, periods=x.periods[x.periods["survey"].isin(names)]) for x in seasons)
    return [season for season in found if len(season.periods)]


def _of_season(season: Season, surveys: list[Mapped]) -> Spawning:
    names = [survey.name for survey in surveys]
    own, calendar = [names.index(name) for name in season.surveys], day_of_year(season.dates)
    eggs = np.zeros((DAYS, len(own)))
    np.add.at(eggs, calendar, season.weights() * [surveys[place].eggs for place in own])
    days = np.bincount(calendar, minlength=DAYS) / len(calendar)
    name = f"season {season.name}"
    return Spawning(name, np.nan, own, eggs / (eggs.sum() or 1), days, is_season=True)


def _of_survey(place: int, survey: Mapped) -> Spawning:
    found = undated_survey(f"survey {survey.name}", np.nan, place)
    if pd.notna(survey.date):
        its_day = np.arange(DAYS) == day_of_year(pd.DatetimeIndex([survey.date]))
        found = replace(found, eggs=1.0 * its_day[:, None], days=1.0 * its_day, is_dated=True)
    return found if survey.eggs else replace(found, eggs=0 * found.eggs)


def _years(spawnings: list[Spawning], surveys: list[Mapped]) -> list[float]:
    """From the dates, or else the names. A year starts after the longest gap between surveys.

    So December's survey and January's are of one year.
    """
    firsts = [surveys[each.surveys[0]] for each in spawnings]
    months = {survey.date.month for survey in surveys if pd.notna(survey.date)}
    in_order = in_order_of_season(months) if months else []
    next_year = in_order[in_order.index(1) :] if 12 in in_order[:-1] else []
    return [
        when_of(str(each.name), each.date).year - (each.date.month in next_year) for each in firsts
    ]


def _report_empty(empty: list[str], count: int) -> None:
    if len(empty) == count:
        raise InputError(
            "There are no eggs in the survey area, so no place is better than another.\n"
            "Give a survey with eggs."
        )
    if empty:
        kind, names = empty[0].split()[0].title(), (name.split(" ", 1)[1] for name in empty)
        warn("surveys_without_eggs", f"{kind} {listing(names)} had no eggs, and plays no part.")


def _doubt_equal_weights(surveys: list[Mapped], years: list[float]) -> None:
    """Several surveys of one year are likely to be periods of a season."""
    eggs = pd.Series([survey.eggs for survey in surveys]).where(lambda x: x > 0).dropna()
    of_year = eggs.groupby(pd.Series(years))
    share, equal = eggs / of_year.transform("sum"), 1 / of_year.transform("size")
    if (too_much := (equal - share).clip(lower=0)).max() > 0:
        worst = too_much.idxmax()
        warn_if_large(
            "periods_count_equally",
            f"The surveys of one year count equally, though survey {surveys[worst].name} has "
            f"{share[worst]:.1%} of its year's eggs. Give --season to count them by their eggs.",
            _MUCH_MISWEIGHTED,
            closures=too_much.sum() / of_year.ngroups,
        )
