"""From the surveys' daily eggs to each season's tables."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.glossary import is_daily
from depm_geo.messages import UNMEASURED, listing, note, warn, warn_if_large
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.plan_steps import RunPlans, season_closures
from depm_geo.pipeline.survey import Summary
from depm_geo.random_streams import Stream
from depm_geo.resampling import picked_draws
from depm_geo.season.annual_eggs import DRAWS, Rates, annual_eggs, period_table, season_row
from depm_geo.season.periods import OneSurvey, Season, WithError
from depm_geo.season.season_map import Period, SeasonMap, season_map
from depm_geo.settings.run_settings import Settings
from depm_geo.tables import Estimate, RunTables, stacked

_MUCH_FILLED = 0.4


def require_daily_eggs(inputs: Inputs, settings: Settings) -> None:
    aged = settings.asks_for_p0 or "hatch_days" in inputs.stations.eggs
    if inputs.seasons and not (inputs.stations.daily or aged or inputs.stock.gives_p0):
        raise InputError(
            f"A season sums the eggs spawned a day, but {inputs.stations.label} has eggs per m².\n"
            "Give --stage-duration, or --daily if they are per day already, or --age-key for P0."
        )


class Seasons(NamedTuple):
    """The `tables` of all the seasons; and of each one of periods, a map and plans' draws."""

    tables: RunTables
    maps: dict[str, SeasonMap]
    plan_draws: list[dict[str, Floats]]


def seasons(run: RunPlans, settings: Settings) -> Seasons:
    """The maps are in the CRS of the `run`."""
    by_name = {survey.name: survey for survey in run.surveys}
    parts: list[RunTables] = []
    maps, plan_draws = {}, []
    for planned in run.inputs.seasons:
        if (season := _as_surveyed(planned, by_name)) is None:
            continue
        visited = [by_name[name] for name in season.surveys]
        rng = Stream.SEASON.seeded(settings.seed)
        # Surveys are drawn from one seed, so their draws are picked afresh to part their errors.
        picks = rng.random((len(visited), DRAWS))
        methods = _rates(visited, picks)
        found = _season(season, methods, rng, settings)
        if isinstance(season, Season):
            # Two seasons may start in one year.
            key = season.name if season.name not in maps else f"{season.start:%Y-%m}"
            maps[key] = season_map(_periods(season, visited), run.crs)
            found = replace(found, season_strata=maps[key].table)
            if run.inputs.plans:
                ours = next(iter(methods.values()))
                closures, drawn = season_closures(run, season, visited, ours, picks)
                found = replace(found, season_closures=closures)
                plan_draws.append(drawn)
        parts.append(found.each_changed(partial(_of_season, season.name)))
    return Seasons(stacked(parts), maps, plan_draws)


def _of_season(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The table with a column for the season's name, after that of any method."""
    table = table.copy()
    table.insert(int("method" in table), "season", name)
    return table


def _periods(season: Season, surveys: list[Summary]) -> list[Period]:
    """Each survey stands for its own days, and for a share of those in the gaps beside it."""
    periods = []
    for summary, days in zip(surveys, season.weights().sum(axis=0), strict=True):
        assert summary.daily is not None
        survey = summary.whole.get()
        daily = summary.daily.table.set_index("stratum")[col.DAILY_EGGS]
        eggs = days * daily[daily.index.isin(survey.strata_water)].fillna(0)
        periods.append(
            Period(survey.name, survey.spawning.balanced, survey.strata_water, eggs.to_dict())
        )
    return periods


def _as_surveyed(
    season: Season | OneSurvey, surveys: dict[str | None, Summary]
) -> Season | OneSurvey | None:
    """Without the periods that have no daily eggs."""
    known = [name for name, s in surveys.items() if s.daily and np.isfinite(s.daily.total.value)]
    if not (missed := [name for name in season.surveys if name not in known]):
        return season
    cause = f"There are no daily eggs for survey {listing(name or 'given' for name in missed)}"
    if isinstance(season, OneSurvey) or len(missed) == len(season.surveys):
        warn("season_left_out", f"{cause}, so season {season.name} is left out.")
        return None
    lost = season.periods["survey"].isin(missed)
    days = (season.periods["end"] - season.periods["start"])[lost].sum().days + lost.sum()
    warn(
        "period_left_out",
        f"{cause}, so {days} more days of season {season.name} are filled in from the others.",
        eggs=UNMEASURED,
        season=season.name,
    )
    return replace(season, periods=season.periods[~lost])


def _season(
    season: Season | OneSurvey,
    methods: dict[str, Rates],
    rng: np.random.Generator,
    settings: Settings,
) -> RunTables:
    given = None if season.fecundity else settings.realised_fecundity
    fecundity = season.fecundity or (WithError(*given) if given else None)
    per_female = settings.weight_factor / settings.season_sex_ratio if fecundity else np.nan
    if fecundity:
        note(
            f"Tonnes are annual eggs / {fecundity.value:g} eggs a gram / a sex ratio of "
            f"{settings.season_sex_ratio:g} × a weight factor of {settings.weight_factor:g}."
        )
    rows = [
        {
            "method": method,
            **season_row(annual_eggs(season, rates, rng), fecundity, per_female, rng),
        }
        for method, rates in methods.items()
    ]
    found = RunTables(season=pd.DataFrame(rows))
    if isinstance(season, OneSurvey):
        return found
    periods = {method: period_table(season, rates) for method, rates in methods.items()}
    periods_table = pd.concat(periods, names=["method"]).reset_index(level=0).reset_index(drop=True)
    found = replace(found, season_periods=periods_table)
    if (filled := found.season[col.FILLED_IN_PCT][0] / 100) > 0:
        warn_if_large(
            "days_filled_in",
            f"{filled:.0%} of the eggs of season {season.name} are filled in on days that no "
            "period covers. They rest on straight lines, whose error is not in the interval.",
            _MUCH_FILLED,
            eggs=filled,
            season=season.name,
            brief="Many of the eggs are filled in between the periods",
        )
    return found


def _rates(surveys: list[Summary], picks: Floats) -> dict[str, Rates]:
    """By our method, and by any rectangles."""
    daily = [survey.daily for survey in surveys if survey.daily]
    ours = _rates_of([each.total for each in daily], [each.draws for each in daily], picks)
    if not is_daily(surveys[0].tables.strata):
        return {"p0": ours}
    found = {"balanced": ours}
    if len(surveys[0].tables.rectangles):
        rows = [survey.tables.rectangles.iloc[0] for survey in surveys]
        official = [Estimate.of(row, col.TOTAL_EGGS) for row in rows]
        found["rectangles"] = _rates_of(official, [x.rectangle_draws for x in surveys], picks)
    return found


def _rates_of(estimates: list[Estimate], draws: list[Floats | None], picks: Floats) -> Rates:
    """A survey with no eggs may have no draws, and then adds none."""
    drawn = [
        _picked(own, at, 0 if estimate.value == 0 else np.nan)
        for estimate, own, at in zip(estimates, draws, picks, strict=True)
    ]
    figures = np.array(estimates)
    return Rates(figures[:, 0], figures[:, 1:], np.array(drawn))


def _picked(draws: Floats | None, picks: Floats, otherwise: float) -> Floats:
    if draws is None or np.isnan(draws).all():
        return np.full(len(picks), float(otherwise))
    return picked_draws(draws, picks)
