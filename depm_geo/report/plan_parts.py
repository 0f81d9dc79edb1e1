"""The report's tables of all the plans of closures, over the whole run."""

import pandas as pd

from depm_geo import columns as col
from depm_geo.report.html_tables import Shown, shown
from depm_geo.tables import RunTables

MAIN_COLUMNS = [
    col.PROTECTED_EGGS_PCT, col.STANDING, col.SURVEYED_AREA_KM2, col.DAYS_A_YEAR, col.FISHING_PCT,
    col.DISPLACED_A_YEAR,
]  # fmt: skip
_OF_EGGS = [
    col.BEHIND_BEST_PCT, col.MIN_PROTECTED_PCT, col.MAX_PROTECTED_PCT, col.CLOSED_AREA_PCT,
    col.MOST_CLOSED_PCT, col.UNSURVEYED_PCT,
]  # fmt: skip
_OF_COST = [col.FISHING_PCT, col.DISPLACED_A_YEAR, col.MIN_DISPLACED, col.MAX_DISPLACED]
_MOST_GROUPS = 12  # of each plan


def best_first(tables: RunTables) -> pd.DataFrame:
    return tables.plan_summary.sort_values(col.PROTECTED_EGGS_PCT, ascending=False, kind="stable")


def title(tables: RunTables) -> str:
    """It says what the eggs that a plan protects are a share of."""
    if len(tables.season_closures):
        count, kind, alone = (
            tables.season_closures["season"].nunique(),
            "seasons",
            "over the season",
        )
    else:
        count = 1 if tables.surveys.empty else tables.surveys["analysed"].sum()
        kind, alone = "surveys", "in this survey"
    return f"The plans, as a mean of {count} {kind}" if count > 1 else f"The plans, {alone}"


def plan_tables(tables: RunTables) -> list[Shown]:
    """One plan needs only its cost."""
    found = []
    if len(tables.plan_summary) > 1:
        remark = "Differences are in percentage points. Water that two plans share adds no error."
        found.append(shown(title(tables), best_first(tables), MAIN_COLUMNS))
        found.append(shown("More on their eggs and water", best_first(tables), _OF_EGGS, remark))
    if col.DISPLACED_A_YEAR in tables.plan_summary:
        found += cost_tables(best_first(tables), tables.plan_fishing, "plan_fishing")
    return found


def cost_tables(plans: pd.DataFrame, groups: pd.DataFrame, file: str) -> list[Shown]:
    """The fishing that each of the `plans` displaces, and that of any `groups` of the fishing."""
    remark = (
        "The share is of the fishing in the surveyed water. The amounts take in all the water of "
        "the closures, and count only the days on which they are closed."
    )
    found = [shown("What each plan costs", plans, _OF_COST, remark)]
    if len(groups):
        rows = groups.groupby(col.PLAN, sort=False).head(_MOST_GROUPS)
        remark = "The share is of each group's own fishing."
        if len(rows) < len(groups):
            remark += f" These are the hardest hit; {file}.csv has every group."
        found.append(shown("Who bears that cost", rows, _OF_COST, remark))
    return found
