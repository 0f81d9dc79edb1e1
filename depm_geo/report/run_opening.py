"""What a run says first: what it is of, its answers, and the few tables behind them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from depm_geo import columns as col
from depm_geo.closures.in_words import closure_sentences
from depm_geo.closures.verdicts import NO_INTERVAL
from depm_geo.index.quantities import leading_rows
from depm_geo.messages import counted, listing
from depm_geo.pipeline.several.series_rows import HEADLINES, latest_season, side_by_side
from depm_geo.pipeline.survey import Summary
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.report import plan_parts
from depm_geo.report.answers import (
    Answer,
    plan_answers,
    season_answers,
    survey_answers,
    with_caveats,
)
from depm_geo.report.caveats import Caveat, caveats_on, with_main_caveats
from depm_geo.report.change_answers import change_answers
from depm_geo.report.index_parts import (
    index_answers,
    index_rows,
    index_title,
    indicator_answers,
    shared_errors,
)
from depm_geo.tables import RunTables, without_totals

_MOST_VERDICTS = 6


class MainTable(NamedTuple):
    """The `rows` in the order of their importance, and the `columns` to show beside their names."""

    title: str
    rows: pd.DataFrame
    columns: list[str]
    file: str


@dataclass(frozen=True)
class Opening:
    """What a run says first.

    Attributes:
        failure: the news that the latest surveys of a series failed; else empty.
        scope: the tows and their dates.
        verdicts: sentences that compare plans, or the surveys' verdicts.
        every_verdict: those, and one for each of the main closures.
        survey: the survey of a series that it leads with.
    """

    title: str
    failure: str
    scope: str
    answers: list[Answer]
    tables: list[MainTable]
    verdicts: list[str]
    every_verdict: list[str]
    is_series: bool
    survey: str | None


def opening_of(analysis: Analysis, caveats: list[Caveat]) -> Opening:
    """Any plans to choose from lead; then a series' index, and the latest survey or season."""
    latest, whole = analysis.surveys[-1], analysis.tables
    is_series, scope = not whole.surveys.empty, scope_of(analysis.surveys)
    season = None if whole.season.empty else whole.season["season"].iloc[-1]
    if whole.season_periods.empty:
        own = survey_answers(latest, analysis.levels[0])
        answers = season_answers(whole) + own[:2] + change_answers(whole) + own[2:]
        name, found = str(latest.name), caveats_on(caveats, latest.name, season)
        tables = _survey_tables(latest)
        if is_series:
            scope += f" The answers are for survey {latest.name}{_its_place(analysis)}."
    else:
        answers, tables = season_answers(whole), _season_tables(whole)
        name, found = str(season), caveats_on(caveats, None, season)
    if analysis.usual_water is not None:
        rows = index_rows(leading_rows(whole.index), whole, caveats)
        answers = index_answers(whole, rows, name) + answers
        tables.insert(0, _index_table(rows, whole))
    if len(whole.plan_summary) > 1:
        answers = plan_answers(whole) + answers
        title, rows = plan_parts.title(whole), plan_parts.best_first(whole)
        tables.insert(0, MainTable(title, rows, plan_parts.MAIN_COLUMNS, "plan_summary"))
    answers = with_caveats(answers + indicator_answers(whole, name), found)
    if is_series and (analysis.usual_water is None or len(whole.season_periods)):
        rows = with_main_caveats(side_by_side(whole), caveats)
        tables.append(
            MainTable("Each survey", rows, ["date", *HEADLINES, col.MAIN_CAVEAT], "strata")
        )
    return Opening(
        title=analysis.title,
        failure=_failure(analysis),
        scope=scope,
        answers=answers,
        tables=tables,
        verdicts=closure_sentences(whole, 0) if is_series or len(whole.plans) else [],
        every_verdict=closure_sentences(whole, _MOST_VERDICTS),
        is_series=is_series,
        survey=analysis.leading_survey,
    )


def _index_table(rows: pd.DataFrame, tables: RunTables) -> MainTable:
    """With each survey's spawning area beside it, so that it serves as the table of the surveys."""
    title = index_title(rows)
    if shared_errors(tables, rows[col.QUANTITY].iloc[0]):
        title += "; pooled adults give the years a shared error"
    if tables.season_periods.empty:
        areas = side_by_side(tables).filter(
            [col.SURVEY, *col.with_limit_names([col.SPAWNING_AREA_KM2])]
        )
        rows = rows.merge(areas, how="left")
    columns = [col.ESTIMATE, col.CV, col.SPAWNING_AREA_KM2, col.USE, col.MAIN_CAVEAT]
    return MainTable(title, rows, columns, "index")


def _its_place(analysis: Analysis) -> str:
    """Why the answers are for that survey."""
    if analysis.failed_later:
        return ", an earlier one"
    all_dated = analysis.tables.surveys["date"].count() == len(analysis.surveys)
    return ", the latest" if all_dated else ", the last by name"


def _failure(analysis: Analysis) -> str:
    if not (names := analysis.failed_later):
        return ""
    problem = analysis.tables.surveys.set_index("survey")["problem"][names[-1]]
    if len(names) == 1:
        return f"The latest survey, {names[0]}, could not be analysed. {problem}"
    return f"The latest surveys, {listing(names)}, could not be analysed. In {names[-1]}: {problem}"


def scope_of(surveys: Sequence[Summary]) -> str:
    """Such as "433 tows, from 2 to 19 December 2013."."""
    text = counted(sum(len(survey.tows) for survey in surveys), "tow")
    if len(surveys) > 1:
        text = f"{len(surveys):,} surveys with {text}"
    days = pd.DatetimeIndex([day for survey in surveys for day in survey.first_and_last]).dropna()
    return f"{text}, with no dates." if days.empty else f"{text}, {_span(days.min(), days.max())}."


def _span(first: pd.Timestamp, last: pd.Timestamp) -> str:
    """
    >>> _span(pd.Timestamp("2013-12-02"), pd.Timestamp("2013-12-19"))
    'from 2 to 19 December 2013'
    """
    start, end = ([str(day.day), day.month_name(), str(day.year)] for day in (first, last))
    if start == end:
        return f"on {' '.join(end)}"
    while start[-1] == end[len(start) - 1]:
        start.pop()
    return f"from {' '.join(start)} to {' '.join(end)}"


def _survey_tables(survey: Summary) -> list[MainTable]:
    """The strata and the closures, without the totals that the answers have."""
    tables, found = survey.tables, []
    where = "" if survey.name is None else f" in survey {survey.name}"
    strata = without_totals(tables.strata)
    if len(tables.biomass):
        tonnes = tables.biomass.filter(["stratum", *col.with_limit_names([col.BIOMASS_T])])
        strata = strata.merge(tonnes, how="left")
    if len(strata):
        columns = [col.SPAWNING_AREA_KM2, col.BALANCED_TOTAL_EGGS, col.BIOMASS_T]
        found.append(MainTable(f"Strata{where}", strata, columns, "strata"))
    if len(tables.closures):
        closures = without_totals(tables.closures)
        closures = closures[closures[col.SURVEYED_AREA_KM2] > 0]
        closures = closures.sort_values(col.BALANCED_EGGS_PCT, ascending=False, kind="stable")
        columns = [col.BALANCED_EGGS_PCT, col.FISHING_PCT]
        if (closures[col.VERDICT] != NO_INTERVAL).any():
            columns.append(col.VERDICT)
        if len(closures):
            found.append(MainTable(f"Surveyed closures{where}", closures, columns, "closures"))
    return found


def _season_tables(tables: RunTables) -> list[MainTable]:
    found = []
    for table, name, title in (
        (tables.season_strata, "season_strata", "The season's eggs by stratum"),
        (tables.season_closures, "season_closures", "The season's eggs in closures while closed"),
    ):
        if len(table):
            rows = without_totals(latest_season(table)).drop(columns="season")
            rows = rows.sort_values(col.ANNUAL_EGGS_PCT, ascending=False)
            if len(rows):
                columns = [col.N_DAYS, col.ANNUAL_EGGS_PCT, col.FISHING_PCT]
                found.append(MainTable(title, rows, columns, name))
    return found
