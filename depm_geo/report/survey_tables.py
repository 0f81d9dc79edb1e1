"""The report's tables of one survey. Those to quote come first, and `others` go in an appendix."""

import pandas as pd

from depm_geo.arrays import Tables
from depm_geo.io.export.glossary import is_daily
from depm_geo.messages import listing
from depm_geo.report.html_tables import Shown, column_cells, leading, shown
from depm_geo.uncertainty.table_limits import limit_columns

_AREAS = [
    "spawning_area_km2", "balanced_total_eggs", "survey_area_km2", "spawning_area_pct",
    "n_stations", "n_positive",
]  # fmt: skip
OTHER_AREAS = ["standard_area_km2", "voronoi_area_km2", "indicator_area_km2", "total_eggs"]
_CLOSURES = ["surveyed_area_km2", "balanced_eggs_pct", "balanced_protection_ratio"]
_OTHERWISE = ["spawning_area_pct", "eggs_pct", "young_eggs_pct", "rank_pct"]
_PLANS = [
    "surveyed_area_km2", "balanced_eggs_pct", "eggs_difference_pct", "eggs_against_first",
    "fishing_pct", "pressure_spread_pct", "pressure_difference_pct",
]  # fmt: skip
_OF_EFFORT = (
    "Boats that move are taken to join the rest of the fleet in proportion, and the verdict rests "
    "on that case. The intervals allow for errors in the eggs, not in the effort."
)
_OF_LANDINGS = (
    "Landings already reflect where the fish are, so they cannot show the pressure on the "
    "spawners. The verdict rests on the eggs, unless almost nothing was landed from the closure."
)
_FEW_TOWS = 5


def areas(tables: Tables) -> list[Shown]:
    kinds = {"strata": "stratum", "zones": "zone"}
    return [
        shown(_by("Spawning area and eggs", kind, tables[name]), tables[name], _AREAS)
        for name, kind in kinds.items()
        if name in tables
    ]


def _by(title: str, kind: str, table: pd.DataFrame) -> str:
    return f"{title} by {kind}" if len(table) > 1 else title


def closures(tables: Tables) -> list[Shown]:
    """Those of the plans, the closures' eggs, and their fishing."""
    found = []
    if "plans" in tables:
        remark = "Differences are in percentage points. Water that two plans share adds no error."
        found.append(shown("The plans", tables["plans"], _PLANS, remark))
    for which, rows, cut in _each_plan(tables):
        remark = f"TOTAL counts overlaps once. {cut}"
        verdict = "eggs_verdict" if "eggs_verdict" in rows else "verdict"
        found.append(shown(f"Eggs in {which}", rows, [*_CLOSURES, verdict], remark))
        if "fishing_pct" in rows:
            columns = ["fishing_pct", "pressure_removed_pct", "pressure_spread_pct", "verdict"]
            remark = _OF_EFFORT if "pressure_spread_pct" in rows else _OF_LANDINGS
            found.append(shown(f"Fishing in {which}", rows, columns, remark))
    return found


def _each_plan(tables: Tables) -> list[tuple[str, pd.DataFrame, str]]:
    """What to call its closures, their leading rows, and a remark on any that are left out."""
    if "closures" not in tables:
        return []
    plans = {"each closure": tables["closures"]}
    if "plans" in tables:
        by_plan = tables["closures"].groupby("plan", sort=False)
        plans = {f"each closure of plan {name}": x.drop(columns="plan") for name, x in by_plan}
    return [(which, *leading(x, "balanced_eggs", "closures")) for which, x in plans.items()]


def biomass(tables: Tables) -> list[Shown]:
    """The tonnes first, and then what they are made of."""
    found = []
    if "biomass" in tables:
        rows = tables["biomass"]
        columns = ["biomass_t", "n_females", "catch_t", "exploitation_pct", "against_target"]
        found.append(shown(_by("Spawning biomass", "stratum", rows), rows, columns))
    if "daily_eggs" in tables and not is_daily(tables["strata"]):
        rows = tables["daily_eggs"]
        if "production" in tables:
            fits = tables["production"].drop(columns=["p0", "model"])
            rows = rows.merge(fits, on="stratum", how="left")
        columns = ["daily_eggs", "p0", "spawning_area_km2", "z_per_day", "flag"]
        found.append(shown("Eggs spawned a day", rows, columns, _few_tows(tables)))
    if "adult_parameters" in tables:
        found.append(_adults(tables["adult_parameters"]))
    return found


def _few_tows(tables: Tables) -> str:
    """Why the intervals of a stratum with few eggs seem to disagree; empty if there is none."""
    strata = tables["strata"]
    few = strata["stratum"][strata["n_positive"].between(1, _FEW_TOWS - 1)]
    if few.empty or "production" not in tables or "balanced_total_eggs_lo" not in strata:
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
        wide[[name, *limit_columns(name)]] = rows[["value", "lo", "hi"]].to_numpy()
    return shown("The adults", wide, list(table["parameter"].unique()))


def underway(tables: Tables) -> list[Shown]:
    if "underway" not in tables:
        return []
    rows = tables["underway"]
    columns = ["n_samples", "n_samples_positive", "underway_area_km2", "ratio_m", "ratio_cv_pct"]
    compared = ["balanced_total_eggs", "nets_alone_eggs", "biomass_t", "nets_alone_biomass_t"]
    remark = "Quote the figures with the pump, unless a warning calls it a poor guide."
    return [
        shown("The pump's samples, and their calibration by the nets", rows, columns),
        shown("With the pump, and by the nets alone", rows, compared, remark),
    ]


def others(tables: Tables) -> list[Shown]:
    """Other definitions and estimators, to set beside the figures to quote."""
    remark = (
        "The spawning area is usually larger than these, as a little weight from one tow with eggs "
        "takes the kriged surface over the threshold."
    )
    if pd.notna(tow_m2 := tables["strata"]["standard_tow_m2"].iloc[-1]):
        remark += f" The standard tow samples {tow_m2:g} m² of sea surface."
    found = [shown("Other areas, and the kriged eggs", tables["strata"], OTHER_AREAS, remark)]
    for which, rows, _ in _each_plan(tables):
        found.append(shown(f"Other measures of {which}", rows, _OTHERWISE))
    if "production" in tables:
        columns = ["n_tows", "p0", "z_per_day", "z_prior_pct", "exposure_p0", "exposure_z_per_day"]
        remark = "The tows are those whose water lies in the area that P0 is a mean over."
        found.append(shown("The fit of P0", tables["production"], columns, remark))
    if "exposure_biomass_t" in tables.get("biomass", ()):
        remark = "Quote the first. A warning says so if the two differ by more than chance."
        columns = ["biomass_t", "biomass_se_t", "exposure_biomass_t"]
        found.append(shown("Biomass by two estimators of P0", tables["biomass"], columns, remark))
    if "production_by_z" in tables:
        found += _by_z(tables["production_by_z"])
    return found


def _by_z(table: pd.DataFrame) -> list[Shown]:
    found = []
    for name, title in (("p0", "P0"), ("biomass_t", "Biomass")):
        if name in table and len(rows := table.dropna(subset=name)):
            (_, unit), cells = column_cells(rows, name)
            wide = rows.assign(cell=cells).pivot(
                index="stratum", columns="z_per_day", values="cell"
            )
            headings = [("Stratum", ""), *((f"Z = {z:g}", "per day") for z in wide)]
            body = [[(row, ""), *wide.loc[row]] for row in rows["stratum"].unique()]
            found.append(Shown(f"{title} by assumed egg mortality, {unit}", headings, body, 1))
    return found
