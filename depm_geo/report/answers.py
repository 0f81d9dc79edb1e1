"""The figures to quote, each under one name. The terminal, report and workbook show these."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from depm_geo import columns as col
from depm_geo.closures.standings import winner
from depm_geo.closures.verdicts import BETTER, NO_INTERVAL, NOT_SURVEYED, OPEN, UNSURE, WORSE
from depm_geo.glossary import is_daily
from depm_geo.messages import counted
from depm_geo.numbers_in_words import rounded
from depm_geo.pipeline.several.series_rows import latest_season
from depm_geo.pipeline.survey import Summary
from depm_geo.report.caveats import AREA, BIOMASS, CHANGE, CLOSURES, EGGS, INDEX, Caveat
from depm_geo.tables import Estimate, Row, RunTables, total_row

_QUESTIONS = {
    INDEX: "What goes into the assessment?",
    AREA: "How large?",
    EGGS: "How many eggs?",
    CHANGE: "Has it changed?",
    CLOSURES: "Do the closures work?",
    BIOMASS: "How many tonnes?",
}
NOT_KNOWN, WITHOUT_INTERVAL = "Not known", "No interval"
_UNKNOWN = Estimate(math.nan)
_GIVEN_P0 = "Its P0 was given, so it does not follow the number of eggs."
_VERDICTS = {
    BETTER: f"{BETTER} than random, in this survey alone",
    WORSE: f"{WORSE} than random, in this survey alone",
    UNSURE: f"{UNSURE} from random, in this survey alone",
    NO_INTERVAL: NOT_KNOWN,
    NOT_SURVEYED: NOT_KNOWN,
    OPEN: NOT_KNOWN,
}


@dataclass(frozen=True)
class Answer:
    """A `figure` and its `interval` as text, and as an `estimate`.

    `source` is the table and the column that hold it. `topic` is one of the answers that caveats
    are about. Its `caveats` stand after the last figure of that topic.
    """

    heading: str
    figure: str
    interval: str
    remark: str
    topic: str = ""
    estimate: Estimate = _UNKNOWN
    unit: str = ""
    source: str = ""
    caveats: Sequence[Caveat] = ()

    @property
    def question(self) -> str:
        """The heading under which the report's opening has it as a sentence."""
        return _QUESTIONS[self.topic]


def answer(heading: str, row: Row, column: str, unit: str, remark: str) -> Answer:
    """The answer that is in one column of a row. The `unit` follows the number as it is."""
    value, low, high = estimate = Estimate.of(row, column)
    if pd.isna(value):
        return Answer(heading, NOT_KNOWN, "", remark, source=column)
    interval, text = WITHOUT_INTERVAL, "{:.1f}".format if unit == "%" else rounded
    if pd.notna(low) and pd.notna(high) and (high > 0 or low < 0):
        interval = f"95% interval: {text(low)} to {text(high)}{unit}"
        if text(low) == text(high):
            interval = "95% interval: narrower than the rounding"
    return Answer(heading, text(value) + unit, interval, remark, "", estimate, unit.strip(), column)


def asked(topic: str, table: str, found: Answer) -> Answer:
    """The answer, with its topic and the name of the table that it is from."""
    return replace(found, topic=topic, source=f"{table}.csv: {found.source}")


def with_caveats(answers: list[Answer], caveats: list[Caveat]) -> list[Answer]:
    """The answers in the order of their questions, each topic with its caveats after it."""
    found = []
    for topic in dict.fromkeys(each.topic for each in answers):
        *first, last = (each for each in answers if each.topic == topic)
        found += [*first, replace(last, caveats=[x for x in caveats if x.answer == topic])]
    return found


def survey_answers(survey: Summary, threshold: float) -> list[Answer]:
    """The figures to quote for one survey."""
    tables, total, row = survey.tables, survey.total, total_row(survey.tables.strata)
    a_day = " a day" if is_daily(tables.strata) else ""
    remark = (
        f"That is the water with over {threshold:g} eggs/m²{a_day}: "
        f"{row[col.SPAWNING_AREA_PCT]:.0f}% of the {rounded(total.water_km2)} km² surveyed."
    )
    area = answer("Spawning area", row, col.SPAWNING_AREA_KM2, " km²", remark)
    remark = f"Eggs were caught in {total.n_with_eggs:,} of {counted(total.n_tows, 'tow')}."
    eggs = answer("Number of eggs", row, col.BALANCED_TOTAL_EGGS, a_day, remark)
    found = [asked(AREA, "strata", area), asked(EGGS, "strata", eggs)]
    if len(tables.daily_eggs) and tables.biomass.empty and not a_day:
        remark = (
            _GIVEN_P0
            if survey.given_p0
            else "It allows for the eggs that died before they were caught."
        )
        daily = answer(
            "Number of eggs spawned a day", total_row(tables.daily_eggs), col.DAILY_EGGS, "", remark
        )
        found.append(asked(EGGS, "daily_eggs", daily))
    if len(tables.closures):
        found += _closure_answers(total_row(tables.closures), total.water_km2)
    if len(tables.biomass):
        tonnes = _biomass(total_row(tables.biomass), bool(survey.given_p0))
        found.append(asked(BIOMASS, "biomass", tonnes))
    return found


def _closure_answers(closed: pd.Series, survey_km2: float) -> list[Answer]:
    which = f"plan {closed['plan']}" if "plan" in closed else "closures"
    remark = f"They cover {closed[col.SURVEYED_AREA_KM2] / survey_km2:.1%} of the surveyed water."
    if pd.notna(fishing_pct := closed.get(col.FISHING_PCT)):
        remark += f" They displace {fishing_pct:.0f}% of the fishing."
    share = answer(f"Share of eggs in {which}", closed, col.BALANCED_EGGS_PCT, "%", remark)

    why = "They are set against as much water, chosen at random."
    if pd.notna(closed.get(col.PRESSURE_SPREAD_PCT)):
        why = "That allows for the displaced boats, which are taken to fish elsewhere."
    if closed[col.VERDICT] == NO_INTERVAL:
        why = "A verdict rests on an interval, which needs eggs and --replicates."
    if closed[col.VERDICT] == NOT_SURVEYED:
        why = "None of them is in the surveyed water."
    if closed[col.VERDICT] == OPEN:
        why = "The survey is outside their dates, so it cannot show what they protect."
    verdict = Answer(
        f"Verdict on {which}", _VERDICTS[closed[col.VERDICT]], "", why, source=col.VERDICT
    )
    return [asked(CLOSURES, "closures", each) for each in (share, verdict)]


def plan_answers(tables: RunTables) -> list[Answer]:
    """Which of several plans is best."""
    if len(tables.plan_summary) < 2:
        return []
    verdict, figures = winner(tables.plan_summary)
    found = Answer("Plan that protects most eggs", verdict, "", figures, source=col.STANDING)
    return [asked(CLOSURES, "plan_summary", found)]


def _biomass(stock: pd.Series, p0_is_given: bool) -> Answer:
    remark = "That is the mature fish, of both sexes, that it took to spawn these eggs."
    if p0_is_given:
        remark = f"That is the mature fish, of both sexes. {_GIVEN_P0}"
    if pd.notna(stock.get(col.EXPLOITATION_PCT)):
        verdict = stock.get(col.AGAINST_TARGET)
        remark += f" The catch is {stock[col.EXPLOITATION_PCT]:.1f}% of it"
        remark += f", {verdict} the target range." if verdict else "."
    return answer("Spawning biomass", stock, col.BIOMASS_T, " tonnes", remark)


def season_answers(tables: RunTables) -> list[Answer]:
    """Those of the latest season; none if the run has no season."""
    if tables.season.empty:
        return []
    ours = latest_season(tables.season).iloc[0]
    remark = "It is the survey's eggs a day, over that day's share of the season's eggs."
    if pd.notna(filled := ours[col.FILLED_IN_PCT]):
        remark = f"Of them, {filled:.0f}% are filled in for the days between the periods."
    heading = f"Number of eggs in season {ours['season']}".removesuffix(" ")
    found = [asked(EGGS, "season", answer(heading, ours, col.ANNUAL_EGGS, "", remark))]
    if len(tables.season_strata):
        whole = total_row(latest_season(tables.season_strata))
        remark = (
            f"Half of them lie in the densest {rounded(whole[col.CORE_50_AREA_KM2])} km². The "
            f"periods together covered {rounded(whole[col.SURVEY_AREA_KM2])} km²."
        )
        core = answer("Area with 95% of those eggs", whole, col.CORE_95_AREA_KM2, " km²", remark)
        found.append(asked(AREA, "season_strata", core))
    if len(tables.season_closures):
        found.append(_laid_while_closed(total_row(latest_season(tables.season_closures))))
    if pd.notna(ours.get(col.BIOMASS_T)):
        remark = "That is the mature fish, of both sexes, that it took to spawn the season's eggs."
        tonnes = answer("Biomass by the season's eggs", ours, col.BIOMASS_T, " tonnes", remark)
        found.append(asked(BIOMASS, "season", tonnes))
    return found


def _laid_while_closed(closed: pd.Series) -> Answer:
    which, remarks = f"plan {closed[col.PLAN]}" if col.PLAN in closed else "closures", []
    if pd.notna(fishing_pct := closed.get(col.FISHING_PCT)):
        remarks.append(f"They displace {fishing_pct:.1f}% of the year's fishing.")
    if pd.notna(more := closed[col.WHOLE_SEASON_ADDS_PCT]):
        remarks.append(f"Closing all season would add {more:.1f} percentage points.")
    heading = f"Share laid in {which} while closed"
    share = answer(heading, closed, col.ANNUAL_EGGS_PCT, "%", " ".join(remarks))
    return asked(CLOSURES, "season_closures", share)
