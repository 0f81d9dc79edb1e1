"""What a run says first: what it is of, its answers, and the few tables behind them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd

from depm_geo.arrays import Tables
from depm_geo.closures.in_words import closure_sentences
from depm_geo.closures.verdicts import NO_INTERVAL
from depm_geo.constants import TOTAL
from depm_geo.messages import Message, Messages, counted
from depm_geo.pipeline.several.series_rows import (
    HEADLINES,
    latest_season,
    peak_survey,
    side_by_side,
)
from depm_geo.pipeline.survey import Summary
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.report.answers import (
    HOW_HEAVY,
    HOW_LARGE,
    HOW_MANY,
    Answer,
    season_answers,
    survey_answers,
)
from depm_geo.report.change_answers import change_answers
from depm_geo.uncertainty.table_limits import limit_columns

# Words of a warning that takes an answer back, the questions that it touches, and what to add.
_DOUBTS = [
    (
        "no_empty_tows",
        (HOW_LARGE,),
        "As no tow was empty, this shows only how far the survey went.",
    ),
    (
        "open_edge",
        (HOW_MANY,),
        "The figure may be too low, as eggs reach the edge of the survey.",
    ),
    ("one_tow", (HOW_MANY, HOW_HEAVY), "The figure leans on a single tow."),
    (
        "crowded_tows",
        (HOW_MANY, HOW_HEAVY),
        "The figure may be much too high, as a warning explains.",
    ),
    ("poor_pump", (HOW_MANY, HOW_HEAVY), "The pump behind it is a poor guide to the nets."),
    ("estimators_disagree", (HOW_HEAVY,), "Another estimator disagrees, as a warning explains."),
]


class MainTable(NamedTuple):
    """The `rows` in the order of their importance, and the `columns` to show beside their names."""

    title: str
    rows: pd.DataFrame
    columns: list[str]
    file: str


@dataclass(frozen=True)
class Opening:
    """`scope` gives the tows and their dates. `verdicts` compare plans, or surveys' verdicts.

    In a series, `own_warnings` are those of the survey that it leads with.
    """

    title: str
    scope: str
    answers: list[Answer]
    tables: list[MainTable]
    verdicts: list[str]
    is_series: bool
    survey: str | None


def opening_of(analysis: Analysis, messages: Messages) -> Opening:
    """A series leads with its latest survey and the change; a season, with its own figures."""
    latest, whole, is_series = analysis.surveys[-1], analysis.tables, "surveys" in analysis.tables
    leading = analysis.leading_survey
    its_warnings = messages.warnings_of(leading)
    answers, tables = with_doubts(season_answers(whole), its_warnings), []
    scope = scope_of(analysis.surveys)
    if peak_survey(whole) is None:
        own = survey_answers(latest.tables, analysis.levels[0])
        answers += with_doubts(own[:2] + change_answers(whole) + own[2:], its_warnings)
        tables += _survey_tables(latest)
        if is_series:
            dated = whole["surveys"]["date"].count() == len(analysis.surveys)
            order = "the latest" if dated else "the last by name"
            scope += f" The answers are for survey {latest.name}, {order}."
    else:
        tables += _season_tables(whole)
    if is_series:
        columns = ["date", *HEADLINES]
        tables.append(MainTable("Each survey", side_by_side(whole), columns, "strata"))
    verdicts = []
    if "plans" in whole or "closure_persistence" in whole:
        verdicts = closure_sentences(whole, 0)
    return Opening(analysis.title, scope, answers, tables, verdicts, is_series, leading)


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


def with_doubts(answers: list[Answer], warnings: Sequence[Message]) -> list[Answer]:
    """An answer that one of its survey's warnings takes back says so at once."""
    for words, questions, doubt in _DOUBTS:
        if any(words == each.kind for each in warnings):
            answers = [
                replace(each, remark=f"{each.remark} {doubt}")
                if each.question in questions
                else each
                for each in answers
            ]
    return answers


def _survey_tables(survey: Summary) -> list[MainTable]:
    """The strata and the closures, without the totals that the answers have."""
    tables, found = survey.tables, []
    where = "" if survey.name is None else f" in survey {survey.name}"
    strata = tables["strata"][:-1]
    if "biomass" in tables:
        tonnes = tables["biomass"].filter(["stratum", "biomass_t", *limit_columns("biomass_t")])
        strata = strata.merge(tonnes, how="left")
    if len(strata):
        columns = ["spawning_area_km2", "balanced_total_eggs", "biomass_t"]
        found.append(MainTable(f"Strata{where}", strata, columns, "strata"))
    if "closures" in tables:
        closures = tables["closures"]
        closures = closures[(closures["closure"] != TOTAL) & (closures["surveyed_area_km2"] > 0)]
        closures = closures.sort_values("balanced_eggs_pct", ascending=False, kind="stable")
        columns = ["balanced_eggs_pct", "fishing_pct"]
        if (closures["verdict"] != NO_INTERVAL).any():
            columns.append("verdict")
        if len(closures):
            found.append(MainTable(f"Surveyed closures{where}", closures, columns, "closures"))
    return found


def _season_tables(tables: Tables) -> list[MainTable]:
    found = []
    for name, title, label in (
        ("season_strata", "The season's eggs by stratum", "stratum"),
        ("season_closures", "The season's eggs in closures while they are closed", "closure"),
    ):
        if name in tables:
            rows = latest_season(tables[name]).drop(columns="season")
            rows = rows[rows[label] != TOTAL].sort_values("annual_eggs_pct", ascending=False)
            if len(rows):
                found.append(MainTable(title, rows, ["n_days", "annual_eggs_pct"], name))
    return found
