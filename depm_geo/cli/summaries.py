"""The tables that the terminal shows of any command; those of a run, only with --verbose."""

from collections.abc import Iterator, Mapping

import pandas as pd

from depm_geo import columns as col
from depm_geo.closures.what_to_expect import ENDINGS
from depm_geo.glossary import is_daily
from depm_geo.report.plan_parts import MAIN_COLUMNS
from depm_geo.report.run_opening import MainTable
from depm_geo.tables import is_total, without_totals

_MOST_CLOSURES = 15
_MOST_CHANGES = 10
_TOWS = [col.N_STATIONS, col.N_POSITIVE, col.SURVEY_AREA_KM2]
_OTHER_AREAS = [col.VORONOI_AREA_KM2, col.INDICATOR_AREA_KM2, col.STANDARD_AREA_KM2]
_EGGS = [col.SPAWNING_AREA_KM2, col.BALANCED_TOTAL_EGGS, col.TOTAL_EGGS]
# The name of each table, its heading and its columns.
_SHOWN = [
    ("index", "The index", [col.QUANTITY, col.ESTIMATE, col.CV, col.USUAL_SHARE_PCT, col.USE]),
    ("strata", "Spawning area", [*_TOWS, *_EGGS]),
    ("strata", "Other areas", _OTHER_AREAS),
    ("zones", "Spawning area by zone", [*_TOWS, *_EGGS]),
    ("closures", "Closures", [
        col.SURVEYED_AREA_KM2, col.SPAWNING_AREA_PCT, col.BALANCED_EGGS_PCT,
        col.BALANCED_PROTECTION_RATIO, col.RANK_PCT, col.YOUNG_EGGS_PCT, col.EGGS_PCT,
    ]),
    ("closures", "Fishing displaced", [
        col.FISHING_PCT, col.PRESSURE_REMOVED_PCT, col.PRESSURE_SPREAD_PCT,
    ]),
    ("plan_summary", "The plans", [*MAIN_COLUMNS, col.MIN_DISPLACED, col.MAX_DISPLACED]),
    ("plan_fishing", "Who bears the cost", [col.FISHING_PCT, col.DISPLACED_A_YEAR]),
    ("plans", "Plans against the first", [
        col.SURVEYED_AREA_KM2, col.BALANCED_EGGS_PCT, col.EGGS_DIFFERENCE_PCT,
        col.EGGS_AGAINST_FIRST,
    ]),
    ("changes", "Change from the survey before, in the water that both covered", [
        col.COMPARED_BY, col.COMPARED_AREA_CHANGE_PCT, col.AREA_CHANGE,
        col.COMMON_EGGS_CHANGE_PCT, col.EGGS_CHANGE,
    ]),
    ("closure_persistence", "Closures over the surveys", [
        col.N_SURVEYS, col.N_BETTER_THAN_RANDOM, col.N_VERDICT_BETTER,
        col.MEAN_BALANCED_EGGS_PCT, col.MIN_BALANCED_EGGS_PCT, col.MAX_BALANCED_EGGS_PCT,
    ]),
    ("proposals", "Proposed closures", [
        col.MONTHS, col.N_BLOCKS, "longitude", "latitude", col.SURVEYED_AREA_KM2,
        col.BALANCED_EGGS_PCT, col.BALANCED_ADDED_EGGS_PCT, col.BALANCED_PROTECTION_RATIO,
        col.FISHING_PCT,
    ]),
    ("proposal_search", "The search", [
        col.N_CANDIDATES, col.N_BLOCKS, col.N_PATCHES, col.CLOSED_AREA_PCT, col.MOST_CLOSED_PCT,
        col.GAP_PCT,
    ]),
    ("proposal_gain", "Eggs protected", [
        col.TODAY_EGGS_PCT, col.PROPOSED_EGGS_PCT, col.GAIN_PCT, col.RANDOM_EGGS_PCT,
    ]),
    ("proposal_cost", "Fishing displaced", [col.TODAY_FISHING_PCT, col.PROPOSED_FISHING_PCT]),
    ("production", "Daily egg production", [
        "p0", col.Z_PER_DAY, col.Z_PRIOR_PCT, col.LOO_RMSE, col.EXPOSURE_P0,
    ]),
    ("daily_eggs", "Eggs spawned a day", [col.DAILY_EGGS]),
    ("biomass", "Spawning biomass", [
        col.N_FEMALES, col.BIOMASS_T, "biomass_se_t", col.EXPOSURE_BIOMASS_T,
        col.EXPLOITATION_PCT, col.AGAINST_TARGET,
    ]),
    ("biomass_variance", "What causes the variance of the biomass", [
        col.PARAMETER, col.ERROR_VARIANCE_PCT, col.BETWEEN_VARIANCE_PCT,
    ]),
    ("area_indicator", "Biomass and area", [
        col.INDICATOR_KM2, col.PREDICTED_BIOMASS_T, col.BELOW_LIMIT_PCT, col.BELOW_TARGET_PCT,
    ]),
    ("area_indicator_fit", "How well the area predicts surveys that are left out", [
        col.N_FITTED, col.SLOPE, col.LEFT_OUT_ERROR, col.ERROR_OF_MEAN, col.LIMIT_AREA_KM2,
        col.TARGET_AREA_KM2,
    ]),
    ("season", "The season", [col.ANNUAL_EGGS, col.FILLED_IN_PCT, col.BIOMASS_T]),
    ("season_strata", "Where the season's eggs were spawned", [
        col.SURVEY_AREA_KM2, col.ANNUAL_EGGS_PCT, col.CORE_50_AREA_KM2, col.CORE_95_AREA_KM2,
    ]),
    ("season_closures", "The season's eggs in closures while they are closed", [
        col.N_DAYS, col.ANNUAL_EGGS_PCT, col.BEST_START, col.MOVING_ADDS_PCT,
        col.WHOLE_SEASON_ADDS_PCT,
    ]),
    ("estimators", "P0 from simulated surveys", [
        "p0_true", "tow", "p0_median", "bias_pct", "cv_pct", "robust_cv_pct",
        "published_median", "published_cv_pct",
    ]),
    ("designs", "Designs, on simulated surveys", [
        col.N_STATIONS, "ship_days", "cost", col.SPAWNING_AREA_KM2, "spawning_area_cv_pct",
        "egg_production_bias_pct", "egg_production_cv_pct",
    ]),
    ("mortality", "Mortality", [col.Z_PER_YEAR, col.F_PER_YEAR, "n_fish"]),
    ("indicators", "Status, and the chance of being beyond each reference point", [
        "value", "beyond_target_pct", "beyond_threshold_pct", "beyond_limit_pct",
    ]),
    ("risk", "Risk", [
        "likelihood", "risk_score", col.CHANCE_BY_F_OVER_M_PCT, col.CHANCE_BY_SPR_PCT,
    ]),
    ("psa", "Vulnerability", [col.PSA_SCORE]),
]  # fmt: skip


def every_table(tables: Mapping[str, pd.DataFrame]) -> Iterator[MainTable]:
    """Those of a command's tables that have anything to show."""
    for name, heading, columns in _SHOWN:
        if name not in tables or not tables[name].filter(columns).notna().any(axis=None):
            continue
        if name == "changes" and "season_periods" in tables:
            continue  # a rise and a fall are the normal course of a season
        if name == "daily_eggs" and is_daily(tables.get("strata")):
            continue  # the table of the spawning area has them
        rows, which = _main_rows(name, tables[name])
        if which:
            heading += f" ({which}; {name}.csv has every row)"
        yield MainTable(heading, rows, columns, name)


def _main_rows(name: str, table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """A long table cut to its main rows, and what those are."""
    if name == "changes" and len(table) > _MOST_CHANGES:
        return table[-_MOST_CHANGES:], f"the last {_MOST_CHANGES}"
    if name == "indicators":
        return table[table["sex"] != "male"].dropna(subset="beyond_limit_pct"), ""
    if name == "proposal_gain" and len(table) > _MOST_CHANGES:
        return table[~table[col.BASIS].str.endswith(tuple(ENDINGS.values()))], "means"
    if "closure" not in table or len(table) <= _MOST_CLOSURES + 1:
        return table, ""
    if name == "proposals":
        return pd.concat([table[:_MOST_CLOSURES], table[-1:]]), f"the first {_MOST_CLOSURES}"
    if name == "season_closures" or "survey" in table:
        return table[is_total(table)], "totals"
    eggs = col.BALANCED_EGGS if name == "closures" else col.MEAN_BALANCED_EGGS_PCT
    best = without_totals(table).nlargest(_MOST_CLOSURES, eggs)
    return pd.concat([best, table[is_total(table)]]), "most eggs first"
