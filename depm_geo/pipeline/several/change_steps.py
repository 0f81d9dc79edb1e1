"""Putting the surveys of a series in order, and comparing each with the one before."""

from functools import partial
from itertools import pairwise

import pandas as pd

from depm_geo.arrays import Tables
from depm_geo.messages import UNMEASURED, listing, tracked, warn
from depm_geo.parallel import map_in_processes
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.several.stored_values import Stored
from depm_geo.pipeline.survey import Summary, Survey
from depm_geo.random_streams import Stream
from depm_geo.season.changes import OTHER_NETS, Visit, change_table
from depm_geo.season.like_for_like import FELL, ROSE, Mapped, compared_in_common_water
from depm_geo.season.periods import Season
from depm_geo.uncertainty.fields.egg_fields import EggFields

Dates = dict[str | None, pd.Timestamp]
_PutAside = tuple[Stored[Survey], Stored[EggFields] | None]


def survey_dates(surveys: list[Summary], inputs: Inputs) -> Dates:
    """The date of each survey's middle tow, or else the middle of its period."""
    middles = {
        period.survey: (period.start + (period.end - period.start) / 2).normalize()
        for season in inputs.seasons
        if isinstance(season, Season)
        for period in season.periods.itertuples()
    }
    return {s.name: middles.get(s.name, pd.NaT) if pd.isna(s.date) else s.date for s in surveys}


def in_order_of_time(surveys: list[Summary], dates: Dates) -> list[Summary]:
    """By date, or as they are unless all have one."""
    if not (undated := [name for name, date in dates.items() if pd.isna(date)]):
        return sorted(surveys, key=lambda survey: dates[survey.name])
    if len(undated) < len(dates):
        warn(
            "surveys_undated",
            f"Survey {listing(undated)} has no dates, so all are compared in order of name, which "
            "may not be that of time. Enter the dates of its tows.",
            change=UNMEASURED,
        )
    return surveys


def change_tables(surveys: list[Summary], gear: pd.DataFrame, seed: int) -> Tables:
    """`changes` and `changes_by_stratum`, for surveys in order of time. `gear` has a row a tow."""
    if len(surveys) < 2:
        return {}
    pairs = list(pairwise((survey.whole, survey.fields) for survey in surveys))
    compared = map_in_processes(partial(_compare, seed), pairs)
    by_stratum = list(tracked("Comparing surveys", compared, len(pairs)))
    visits = [
        Visit(
            str(s.name),
            s.tables["strata"].iloc[-1],
            s.total_draws,
            gear.loc[s.tows],
            s.least_density,
        )
        for s in surveys
    ]
    totals = [table.iloc[-1] for table in by_stratum]
    changes = change_table(visits, totals, Stream.CHANGES.seeded(seed))
    for table, (before, after) in zip(by_stratum, pairwise(visits), strict=True):
        table.insert(0, "survey", after.name)
        table.insert(2, "previous", before.name)
    for table, verdict in zip(by_stratum, changes["area_change"], strict=True):
        if verdict == OTHER_NETS:
            table["area_change"] = table["area_change"].replace([ROSE, FELL], OTHER_NETS)
    return {"changes": changes, "changes_by_stratum": pd.concat(by_stratum, ignore_index=True)}


def _compare(seed: int, pair: tuple[_PutAside, _PutAside]) -> pd.DataFrame:
    before, after = (_fetched(*each) for each in pair)
    return compared_in_common_water(before, after, seed)


def _fetched(whole: Stored[Survey], fields: Stored[EggFields] | None) -> Mapped:
    survey = whole.get()
    return Mapped(survey.spawning, survey.strata_water, fields.get() if fields else None)
