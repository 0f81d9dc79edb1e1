"""Putting the surveys of a series in order, and comparing each with the one before."""

from collections.abc import Iterable
from functools import partial
from itertools import pairwise

import pandas as pd

from depm_geo import columns as col
from depm_geo.messages import UNMEASURED, listing, tracked, warn
from depm_geo.parallel import map_in_processes
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.several.stored_values import Stored
from depm_geo.pipeline.survey import Summary, Survey
from depm_geo.random_streams import Stream
from depm_geo.season.changes import OTHER_NETS, Visit, change_row, check_change
from depm_geo.season.like_for_like import (
    FELL,
    ROSE,
    Amount,
    Compared,
    Mapped,
    compared_in_common_water,
)
from depm_geo.season.periods import Season
from depm_geo.spatial.regions import natural_order
from depm_geo.tables import RunTables, total_row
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
            brief="The order of the surveys is not known",
        )
    return surveys


def failed_later(failed: Iterable[str], latest: Summary, tows: pd.DataFrame) -> list[str]:
    """The surveys that failed and came after the latest analysed: by their tows' dates, or name."""
    later = []
    for name in sorted(failed, key=natural_order):
        date = tows["date"][tows["survey"] == name].min() if "date" in tows else pd.NaT
        if pd.isna(date) or pd.isna(latest.date):
            is_later = natural_order(name) > natural_order(str(latest.name))
        else:
            is_later = date > latest.date
        if is_later:
            later.append(name)
    return later


def change_tables(surveys: list[Summary], inputs: Inputs, seed: int) -> RunTables:
    """The changes, in all and by stratum, for surveys in order of time."""
    if len(surveys) < 2:
        return RunTables()
    pairs = list(pairwise((survey.whole, survey.fields) for survey in surveys))
    compared = map_in_processes(partial(_compare, seed), pairs)
    visits = pairwise(_visit(survey, inputs.stations.gear) for survey in surveys)
    # From one period of a season to the next, a change is no answer.
    in_periods = any(isinstance(season, Season) for season in inputs.seasons)
    rng, rows, by_stratum = Stream.CHANGES.seeded(seed), [], []
    for (table, deciding_tow), (before, after) in zip(
        tracked("Comparing surveys", compared, len(pairs)), visits, strict=True
    ):
        row = change_row(before, after, total_row(table), rng)
        if not in_periods:
            check_change(before, after, row, deciding_tow)
        table.insert(0, "survey", after.name)
        table.insert(2, "previous", before.name)
        if row[col.AREA_CHANGE] == OTHER_NETS:
            table[col.AREA_CHANGE] = table[col.AREA_CHANGE].replace([ROSE, FELL], OTHER_NETS)
        rows.append(row)
        by_stratum.append(table)
    return RunTables(
        changes=pd.DataFrame(rows), changes_by_stratum=pd.concat(by_stratum, ignore_index=True)
    )


def _visit(survey: Summary, gear: pd.DataFrame) -> Visit:
    total, draws = survey.total, survey.total_draws
    return Visit(
        name=str(survey.name),
        area=Amount(total.spawning_km2.value, draws.get(col.SPAWNING_AREA_KM2)),
        eggs=Amount(total.eggs.value, draws.get(col.BALANCED_TOTAL_EGGS)),
        eggs_left_out=survey.eggs_left_out,
        gear=gear.loc[survey.tows],
        least_density=survey.least_density,
    )


def _compare(seed: int, pair: tuple[_PutAside, _PutAside]) -> Compared:
    before, after = (_fetched(*each) for each in pair)
    return compared_in_common_water(before, after, seed)


def _fetched(whole: Stored[Survey], fields: Stored[EggFields] | None) -> Mapped:
    survey = whole.get()
    return Mapped(
        survey.spawning, survey.strata_water, fields.get() if fields else None, survey.empty
    )
