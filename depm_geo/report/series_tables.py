"""The report's tables that are of several surveys, or of a season."""

from depm_geo import columns as col
from depm_geo.biomass.terms import TERMS
from depm_geo.constants import TOTAL
from depm_geo.glossary import meaning
from depm_geo.pipeline.several import series_rows
from depm_geo.pipeline.several.series_rows import HEADLINES, by_date, latest_season, side_by_side
from depm_geo.report.caveats import Caveat, with_main_caveats
from depm_geo.report.html_tables import Shown, leading, shown, with_cvs
from depm_geo.report.survey_tables import OTHER_AREAS
from depm_geo.tables import RunTables

_CHANGES = [
    "previous", col.COMMON_WATER_KM2, col.COMPARED_AREA_CHANGE_PCT, col.AREA_CHANGE,
    col.COMMON_EGGS_CHANGE_PCT, col.EGGS_CHANGE, col.GEAR_CHANGE,
]  # fmt: skip
_PERSISTENCE = [
    col.N_SURVEYS, col.MEAN_BALANCED_EGGS_PCT, col.MIN_BALANCED_EGGS_PCT, col.MAX_BALANCED_EGGS_PCT,
    col.MEAN_BALANCED_PROTECTION_RATIO, col.N_VERDICT_BETTER, col.N_VERDICT_WORSE,
]  # fmt: skip
_CLOSED = [
    "start", "end", col.N_DAYS, col.ANNUAL_EGGS_PCT, col.WEEK_BEFORE_ADDS_PCT,
    col.WEEK_AFTER_ADDS_PCT, col.BEST_START, col.MOVING_ADDS_PCT, col.WHOLE_SEASON_ADDS_PCT,
]  # fmt: skip
_JUDGED = [
    col.ANNUAL_EGGS_PCT, col.CLOSED_AREA_PCT, col.UNSURVEYED_PCT, col.FISHING_PCT,
    col.PRESSURE_REMOVED_PCT, col.PRESSURE_SPREAD_PCT, col.VERDICT,
]  # fmt: skip


def totals(tables: RunTables, caveats: list[Caveat]) -> list[Shown]:
    columns = [
        *HEADLINES,
        "date",
        col.SURVEY_AREA_KM2,
        col.N_STATIONS,
        col.N_POSITIVE,
        col.MAIN_CAVEAT,
    ]
    remark = "The date is that of the middle tow." if tables.surveys["date"].count() else ""
    return [
        shown(
            "Totals of each survey",
            with_main_caveats(side_by_side(tables), caveats),
            columns,
            remark,
        )
    ]


def terms(tables: RunTables) -> list[Shown]:
    """Those of the equation in each survey, and what each adds to the variance of the biomass."""
    if tables.biomass_terms.empty:
        return []
    rows = series_rows.totals(tables.biomass_terms).drop(columns=col.STRATUM)
    rows = rows.reindex(by_date(tables.surveys)[::-1]).dropna(how="all").reset_index()
    remark = "They are as surveyed, and not raised. biomass_terms.csv has each stratum too."
    found = [with_cvs("The terms of the biomass in each survey", rows, TERMS, remark)]
    if len(shares := tables.biomass_variance):
        shares = shares.assign(parameter=[meaning(name).name for name in shares[col.PARAMETER]])
        columns = [col.PARAMETER, col.ERROR_VARIANCE_PCT, col.BETWEEN_VARIANCE_PCT]
        remark = (
            "If P0 is from the eggs, its share of the error takes in that of the area. A share "
            "below 0 is of a term that moves against the others."
        )
        found.append(shown("What causes the variance of the biomass", shares, columns, remark))
    return found


def changes(tables: RunTables) -> list[Shown]:
    if tables.changes.empty:
        return []
    areas = {"standard": "the standard area", "voronoi": "the Voronoi area, for want of counts"}
    by = " or ".join(areas[name] for name in tables.changes[col.COMPARED_BY].unique())
    remark = (
        f"Common water is what both surveys covered, and the area compared is {by}. A figure rose "
        "or fell if its interval leaves out 0."
    )
    if len(tables.season_periods):
        remark += " From period to period, a rise and a fall are the normal course of a season."
    found = [shown("Change from the survey before", tables.changes[::-1], _CHANGES, remark)]
    rows, last = tables.changes_by_stratum, tables.changes.iloc[-1]
    rows = rows[rows["survey"] == last["survey"]].drop(columns=["survey", "previous"])
    if (rows["stratum"] != TOTAL).any() and tables.season_periods.empty:
        title = f"Change from survey {last['previous']} to {last['survey']}, by stratum"
        remark = "changes_by_stratum.csv has every pair of surveys."
        found.append(shown(title, rows, _CHANGES, remark))
    return found


def closures(tables: RunTables) -> list[Shown]:
    if tables.closure_persistence.empty or len(tables.season_closures):
        return []
    rows, remark = leading(
        tables.closure_persistence, col.MEAN_BALANCED_EGGS_PCT, "closure_persistence"
    )
    return [shown("Each closure over the surveys", rows, _PERSISTENCE, remark)]


def season(tables: RunTables) -> list[Shown]:
    if tables.season.empty:
        return []
    found = []
    ours = tables.season[tables.season["method"] != "rectangles"].drop(columns="method")
    if len(ours) > 1:
        found.append(
            shown("Each season", ours, [col.ANNUAL_EGGS, col.FILLED_IN_PCT, col.BIOMASS_T])
        )
    if len(tables.season_periods):
        rows = latest_season(tables.season_periods)
        title = f"The periods of season {rows['season'].iloc[0]}"
        rows = rows[rows["method"] != "rectangles"].drop(columns=["method", "season"])
        found.append(shown(title, rows, ["start", "end", col.N_DAYS, col.DAILY_EGGS, col.EGGS_PCT]))
    if len(tables.season_strata) and tables.season_strata["stratum"].nunique() > 1:
        columns = [col.SURVEY_AREA_KM2, col.ANNUAL_EGGS, col.ANNUAL_EGGS_PCT]
        columns += [col.CORE_50_AREA_KM2, col.CORE_95_AREA_KM2]
        remark = (
            "The last two are the parts of the map's two outlines that lie in each stratum. They "
            "follow the tows' luck, so uneven catches tend to make them too small."
        )
        rows = latest_season(tables.season_strata).drop(columns="season")
        found.append(shown("Where the season's eggs were spawned", rows, columns, remark))
    if len(tables.season_closures):
        rows = latest_season(tables.season_closures).drop(columns="season")
        rows, cut = leading(rows, col.ANNUAL_EGGS_PCT, "season_closures")
        remark = (
            "Additions are percentage points of the season's eggs. Moving keeps the number of "
            f"days. {TOTAL} counts overlaps once. {cut}"
        )
        found.append(shown("Closures in time", rows, _CLOSED, remark))
        remark = "The water is that closed on a mean day of the season. The fishing is the year's."
        found.append(shown("Verdicts on the closures, over the season", rows, _JUDGED, remark))
    return found


def others(tables: RunTables) -> list[Shown]:
    """What is not to be quoted first."""
    rows = side_by_side(tables)
    found = [shown("Other areas, and the kriged eggs", rows, OTHER_AREAS)]
    if len(tables.season) and tables.season["method"].nunique() > 1:
        columns = [col.ANNUAL_EGGS, col.FILLED_IN_PCT, col.BIOMASS_T]
        found.append(shown("The season's eggs by each method", tables.season, columns))
    spread = tables.spread.set_index("survey").loc[rows["survey"]].reset_index()
    remark = (
        "These need no threshold. Inertia is the mean squared distance from the centre. Both areas "
        "equal the survey's if the eggs are spread evenly, and shrink as they gather."
    )
    return [*found, shown("Centre and spread of the eggs", spread, list(spread), remark)]
