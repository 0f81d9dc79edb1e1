"""The report's tables of one survey. Those to quote come first, and `others` go in an appendix."""

import pandas as pd

from depm_geo import columns as col
from depm_geo.biomass.terms import TERMS
from depm_geo.constants import TOTAL
from depm_geo.glossary import is_daily
from depm_geo.messages import listing
from depm_geo.report.html_tables import Shown, column_cells, leading, shown, with_cvs
from depm_geo.tables import RunTables, total_row

_AREAS = [
    col.SPAWNING_AREA_KM2, col.BALANCED_TOTAL_EGGS, col.SURVEY_AREA_KM2, col.SPAWNING_AREA_PCT,
    col.N_STATIONS, col.N_POSITIVE,
]  # fmt: skip
OTHER_AREAS = [col.STANDARD_AREA_KM2, col.VORONOI_AREA_KM2, col.INDICATOR_AREA_KM2, col.TOTAL_EGGS]
_CLOSURES = [col.SURVEYED_AREA_KM2, col.BALANCED_EGGS_PCT, col.BALANCED_PROTECTION_RATIO]
_OTHERWISE = [col.SPAWNING_AREA_PCT, col.EGGS_PCT, col.YOUNG_EGGS_PCT, col.RANK_PCT]
_PLANS = [
    col.SURVEYED_AREA_KM2, col.BALANCED_EGGS_PCT, col.EGGS_DIFFERENCE_PCT, col.EGGS_AGAINST_FIRST,
    col.FISHING_PCT, col.PRESSURE_SPREAD_PCT, col.PRESSURE_DIFFERENCE_PCT,
    col.PRESSURE_AGAINST_FIRST,
]  # fmt: skip
_OF_EFFORT = (
    "Boats that move are taken to join the rest of the fleet in proportion, and the verdict rests "
    "on that case. The intervals allow for errors in the eggs, not in the effort."
)
_OF_LANDINGS = (
    "Landings already reflect where the fish are, so they cannot show the pressure on the "
    "spawners. The verdict rests on the eggs, unless almost nothing was landed from the closure."
)
_OF_TERMS = (
    "They do not add up to that of the biomass: the errors of P0 and the area partly cancel, as do "
    "those of weight and fecundity."
)
_OF_MEANS = " TOTAL has the weighted means that satisfy the equation."
_OF_SAMPLES = [
    col.DATE, col.N_FEMALES_SAMPLED, col.N_MALES_SAMPLED, col.FEMALE_WEIGHT_G, col.SEX_RATIO,
    col.N_EXAMINED, col.SPAWNING_FRACTION, col.BATCH_FECUNDITY,
]  # fmt: skip
_FEW_TOWS = 5
_MOST_SAMPLES = 60


def areas(tables: RunTables) -> list[Shown]:
    kinds = {"stratum": tables.strata, "zone": tables.zones}
    return [
        shown(_by("Spawning area and eggs", kind, table), table, _AREAS)
        for kind, table in kinds.items()
        if len(table)
    ]


def _by(title: str, kind: str, table: pd.DataFrame) -> str:
    return f"{title} by {kind}" if len(table) > 1 else title


def closures(tables: RunTables) -> list[Shown]:
    """Those of the plans, the closures' eggs, and their fishing."""
    found = []
    if len(tables.plans):
        remark = "Differences are in percentage points. Water that two plans share adds no error."
        found.append(shown("The plans", tables.plans, _PLANS, remark))
    for which, rows, cut in _each_plan(tables):
        remark = f"TOTAL counts overlaps once. {cut}"
        verdict = col.EGGS_VERDICT if col.EGGS_VERDICT in rows else col.VERDICT
        found.append(shown(f"Eggs in {which}", rows, [*_CLOSURES, verdict], remark))
        if col.FISHING_PCT in rows:
            columns = [
                col.FISHING_PCT,
                col.PRESSURE_REMOVED_PCT,
                col.PRESSURE_SPREAD_PCT,
                col.VERDICT,
            ]
            remark = _OF_EFFORT if col.PRESSURE_SPREAD_PCT in rows else _OF_LANDINGS
            found.append(shown(f"Fishing in {which}", rows, columns, remark))
    return found


def _each_plan(tables: RunTables) -> list[tuple[str, pd.DataFrame, str]]:
    """What to call its closures, their leading rows, and a remark on any that are left out."""
    if tables.closures.empty:
        return []
    plans = {"each closure": tables.closures}
    if len(tables.plans):
        by_plan = tables.closures.groupby("plan", sort=False)
        plans = {f"each closure of plan {name}": x.drop(columns="plan") for name, x in by_plan}
    return [(which, *leading(x, col.BALANCED_EGGS, "closures")) for which, x in plans.items()]


def biomass(tables: RunTables) -> list[Shown]:
    """The tonnes first, and then what they are made of."""
    found = []
    if len(tables.biomass):
        rows = tables.biomass
        columns = [
            col.BIOMASS_T,
            col.N_FEMALES,
            col.CATCH_T,
            col.EXPLOITATION_PCT,
            col.AGAINST_TARGET,
        ]
        found.append(shown(_by("Spawning biomass", "stratum", rows), rows, columns))
        remark = _OF_TERMS + _OF_MEANS * (len(rows) > 1)
        found.append(with_cvs("The terms of the biomass", tables.biomass_terms, TERMS, remark))
    if len(tables.biomass_by_zone):
        remark = "Each stratum's biomass is shared among the zones by its eggs."
        columns = [col.BIOMASS_T, col.BIOMASS_PCT]
        found.append(shown("Spawning biomass by zone", tables.biomass_by_zone, columns, remark))
    if len(tables.daily_eggs) and not is_daily(tables.strata):
        rows = tables.daily_eggs
        if len(tables.production):
            fits = tables.production.drop(columns=["p0", "model"])
            rows = rows.merge(fits, on="stratum", how="left")
        columns = [col.DAILY_EGGS, "p0", col.SPAWNING_AREA_KM2, col.Z_PER_DAY, "flag"]
        found.append(shown("Eggs spawned a day", rows, columns, _few_tows(tables)))
    if len(tables.adult_parameters):
        found.append(_adults(tables.adult_parameters))
    return found


def _few_tows(tables: RunTables) -> str:
    """Why the intervals of a stratum with few eggs seem to disagree; empty if there is none."""
    strata = tables.strata
    few = strata["stratum"][strata[col.N_POSITIVE].between(1, _FEW_TOWS - 1)]
    if few.empty or tables.production.empty or col.low(col.BALANCED_TOTAL_EGGS) not in strata:
        return ""
    return (
        f"In {listing(few, 5)}, under {_FEW_TOWS} tows had eggs. Another survey might catch none "
        "there, so the intervals of P0 and of the spawning area can reach 0. Those of the eggs a "
        "day and the biomass are for the true number, which is above 0. They also allow for eggs "
        "that reach in from the strata nearby. Quote those."
    )


def _adults(table: pd.DataFrame) -> Shown:
    wide = pd.DataFrame({"stratum": table["stratum"].unique()})
    for name, rows in table.groupby("parameter", sort=False):
        wide[[name, *col.limit_names(name)]] = rows[["value", "lo", "hi"]].to_numpy()
    return shown("The adults", wide, list(table["parameter"].unique()))


def adult_samples(tables: RunTables) -> list[Shown]:
    if (rows := tables.adults_by_sample).empty:
        return []
    remark = ""
    if len(rows) > _MOST_SAMPLES:
        remark = f"These are the first {_MOST_SAMPLES}; adults_by_sample.csv has all {len(rows):,}."
    if (rows[col.STRATUM] == TOTAL).all():
        rows = rows.drop(columns=col.STRATUM)
    return [shown("The adults by sample", rows[:_MOST_SAMPLES], _OF_SAMPLES, remark)]


def underway(tables: RunTables) -> list[Shown]:
    if tables.underway.empty:
        return []
    rows = tables.underway
    columns = [
        col.N_SAMPLES,
        col.N_SAMPLES_POSITIVE,
        col.UNDERWAY_AREA_KM2,
        col.RATIO_M,
        col.RATIO_CV_PCT,
    ]
    compared = [
        col.BALANCED_TOTAL_EGGS,
        col.NETS_ALONE_EGGS,
        col.BIOMASS_T,
        col.NETS_ALONE_BIOMASS_T,
    ]
    remark = "Quote the figures with the pump, unless a warning calls it a poor guide."
    return [
        shown("The pump's samples, and their calibration by the nets", rows, columns),
        shown("With the pump, and by the nets alone", rows, compared, remark),
    ]


def others(tables: RunTables) -> list[Shown]:
    """Other definitions and estimators, to set beside the figures to quote."""
    remark = (
        "The spawning area is usually larger than these, as a little weight from one tow with eggs "
        "takes the kriged surface over the threshold."
    )
    if pd.notna(tow_m2 := total_row(tables.strata)[col.STANDARD_TOW_M2]):
        remark += f" The standard tow samples {tow_m2:g} m² of sea surface."
    found = [shown("Other areas, and the kriged eggs", tables.strata, OTHER_AREAS, remark)]
    for which, rows, _ in _each_plan(tables):
        found.append(shown(f"Other measures of {which}", rows, _OTHERWISE))
    if len(tables.production):
        columns = [
            col.N_TOWS,
            "p0",
            col.Z_PER_DAY,
            col.Z_PRIOR_PCT,
            col.EXPOSURE_P0,
            col.EXPOSURE_Z_PER_DAY,
        ]
        remark = "The tows are those whose water lies in the area that P0 is a mean over."
        found.append(shown("The fit of P0", tables.production, columns, remark))
    if col.EXPOSURE_BIOMASS_T in tables.biomass:
        remark = "Quote the first. A warning says so if the two differ by more than chance."
        columns = [col.BIOMASS_T, "biomass_se_t", col.EXPOSURE_BIOMASS_T]
        found.append(shown("Biomass by two estimators of P0", tables.biomass, columns, remark))
    if len(tables.production_by_z):
        found += _by_z(tables.production_by_z)
    return found


def _by_z(table: pd.DataFrame) -> list[Shown]:
    found = []
    for name, title in (("p0", "P0"), (col.BIOMASS_T, "Biomass")):
        if name in table and len(rows := table.dropna(subset=name)):
            (_, unit), cells = column_cells(rows, name)
            wide = rows.assign(cell=cells).pivot(
                index="stratum", columns=col.Z_PER_DAY, values="cell"
            )
            headings = [("Stratum", ""), *((f"Z = {z:g}", "per day") for z in wide)]
            body = [[(row, ""), *wide.loc[row]] for row in rows["stratum"].unique()]
            found.append(Shown(f"{title} by assumed egg mortality, {unit}", headings, body, 1))
    return found
