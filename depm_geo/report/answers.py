"""The figures to quote, each under one name. The terminal, report and workbook show these."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from depm_geo.arrays import Tables
from depm_geo.closures.plans import first_plan
from depm_geo.closures.verdicts import BETTER, NO_INTERVAL, NOT_SURVEYED, UNSURE, WORSE
from depm_geo.io.export.glossary import is_daily
from depm_geo.messages import counted
from depm_geo.numbers_in_words import rounded
from depm_geo.pipeline.several.series_rows import latest_season
from depm_geo.uncertainty.table_limits import limit_columns

HOW_LARGE, HOW_MANY, HAS_IT_CHANGED = "How large?", "How many eggs?", "Has it changed?"
DO_THEY_WORK, HOW_HEAVY = "Do the closures work?", "How many tonnes?"
NOT_KNOWN, WITHOUT_INTERVAL = "Not known", "No interval"
_VERDICTS = {
    BETTER: f"{BETTER} than random",
    WORSE: f"{WORSE} than random",
    UNSURE: f"{UNSURE} from random",
    NO_INTERVAL: NOT_KNOWN,
    NOT_SURVEYED: NOT_KNOWN,
}


@dataclass(frozen=True)
class Answer:
    """A `figure` and its `interval` as text, with their `numbers`: the estimate and its limits.

    `source` is the table and the column that hold it. The report's opening has it as a sentence,
    under its `question`; with none, it is only in the lists.
    """

    heading: str
    figure: str
    interval: str
    remark: str
    question: str = ""
    numbers: tuple[float, float, float] = (math.nan, math.nan, math.nan)
    unit: str = ""
    source: str = ""


def answer(heading: str, row: Mapping[str, Any], column: str, unit: str, remark: str) -> Answer:
    """The answer that is in one column of a row. The `unit` follows the number as it is."""
    value, (low, high) = row[column], (row.get(name, math.nan) for name in limit_columns(column))
    if pd.isna(value):
        return Answer(heading, NOT_KNOWN, "", remark, source=column)
    interval, text = WITHOUT_INTERVAL, "{:.1f}".format if unit == "%" else rounded
    if pd.notna(low) and pd.notna(high) and (high > 0 or low < 0):
        interval = f"95% interval: {text(low)} to {text(high)}{unit}"
        if text(low) == text(high):
            interval = "95% interval: narrower than the rounding"
    figure, numbers = text(value) + unit, (value, low, high)
    return Answer(heading, figure, interval, remark, "", numbers, unit.strip(), column)


def asked(question: str, table: str, found: Answer) -> Answer:
    """The answer, with the question that it is for and the name of the table that it is from."""
    return replace(found, question=question, source=f"{table}.csv: {found.source}")


def survey_answers(tables: Tables, threshold: float) -> list[Answer]:
    """From the tables of one survey."""
    total = tables["strata"].iloc[-1]
    surveyed = rounded(total["survey_area_km2"])
    a_day = " a day" if is_daily(tables["strata"]) else ""
    remark = (
        f"That is the water with over {threshold:g} eggs/m²{a_day}: "
        f"{total['spawning_area_pct']:.0f}% of the {surveyed} km² surveyed."
    )
    area = answer("Spawning area", total, "spawning_area_km2", " km²", remark)
    remark = (
        f"Eggs were caught in {total['n_positive']:,} of {counted(total['n_stations'], 'tow')}."
    )
    eggs = answer("Number of eggs", total, "balanced_total_eggs", a_day, remark)
    found = [asked(HOW_LARGE, "strata", area), asked(HOW_MANY, "strata", eggs)]
    if "daily_eggs" in tables and "biomass" not in tables and not a_day:
        remark = "It allows for the eggs that died before they were caught."
        row = tables["daily_eggs"].iloc[-1]
        daily = answer("Number of eggs spawned a day", row, "daily_eggs", "", remark)
        found.append(asked(HOW_MANY, "daily_eggs", daily))
    if "closures" in tables:
        found += _closure_answers(tables)
    if "biomass" in tables:
        found.append(asked(HOW_HEAVY, "biomass", _biomass(tables["biomass"].iloc[-1])))
    return found


def _closure_answers(tables: Tables) -> list[Answer]:
    closed = first_plan(tables["closures"]).iloc[-1]
    which = f"plan {closed['plan']}" if "plan" in closed else "closures"
    water_pct = 100 * closed["surveyed_area_km2"] / tables["strata"]["survey_area_km2"].iloc[-1]
    remark = f"They cover {water_pct:.1f}% of the surveyed water."
    if pd.notna(fishing_pct := closed.get("fishing_pct")):
        remark += f" They displace {fishing_pct:.0f}% of the fishing."
    share = answer(f"Share of eggs in {which}", closed, "balanced_eggs_pct", "%", remark)

    why = "They are set against as much water, chosen at random."
    if pd.notna(closed.get("pressure_spread_pct")):
        why = "That allows for the displaced boats, which are taken to fish elsewhere."
    if closed["verdict"] == NO_INTERVAL:
        why = "A verdict rests on an interval, which needs eggs and --replicates."
    if closed["verdict"] == NOT_SURVEYED:
        why = "None of them is in the surveyed water."
    verdict = Answer(f"Verdict on {which}", _VERDICTS[closed["verdict"]], "", why, source="verdict")
    return [asked(DO_THEY_WORK, "closures", each) for each in (share, verdict)]


def _biomass(stock: pd.Series) -> Answer:
    remark = "That is the mature fish, of both sexes, that it took to spawn these eggs."
    if pd.notna(stock.get("exploitation_pct")):
        verdict = stock.get("against_target")
        remark += f" The catch is {stock['exploitation_pct']:.1f}% of it"
        remark += f", {verdict} the target range." if verdict else "."
    return answer("Spawning biomass", stock, "biomass_t", " tonnes", remark)


def season_answers(tables: Tables) -> list[Answer]:
    """Those of the latest season; none if the run has no season."""
    if "season" not in tables:
        return []
    ours = latest_season(tables["season"]).iloc[0]
    remark = "It is the survey's eggs a day, over that day's share of the season's eggs."
    if pd.notna(filled := ours["filled_in_pct"]):
        remark = f"Of them, {filled:.0f}% are filled in for the days between the periods."
    heading = f"Number of eggs in season {ours['season']}".removesuffix(" ")
    found = [asked(HOW_MANY, "season", answer(heading, ours, "annual_eggs", "", remark))]
    if "season_strata" in tables:
        whole = tables["season_strata"].iloc[-1]
        remark = (
            f"Half of them lie in the densest {rounded(whole['core_50_area_km2'])} km². The "
            f"periods together covered {rounded(whole['survey_area_km2'])} km²."
        )
        core = answer("Area with 95% of those eggs", whole, "core_95_area_km2", " km²", remark)
        found.append(asked(HOW_LARGE, "season_strata", core))
    if "season_closures" in tables:
        closed, remark = tables["season_closures"].iloc[-1], ""
        if pd.notna(more := closed["whole_season_adds_pct"]):
            remark = f"Closing all season would add {more:.1f} percentage points."
        share = answer(
            "Share laid in closures while closed", closed, "annual_eggs_pct", "%", remark
        )
        found.append(asked(DO_THEY_WORK, "season_closures", share))
    if pd.notna(ours.get("biomass_t")):
        remark = "That is the mature fish, of both sexes, that it took to spawn the season's eggs."
        tonnes = answer("Biomass by the season's eggs", ours, "biomass_t", " tonnes", remark)
        found.append(asked(HOW_HEAVY, "season", tonnes))
    return found
