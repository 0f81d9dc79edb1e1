"""The report's tables as text: rounded, with units, and with limits beside estimates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from depm_geo.constants import TOTAL
from depm_geo.figures.series_plots import LEADING, SERIES_OF, by_date, totals
from depm_geo.io.export.glossary import decimals, is_daily, meaning
from depm_geo.messages import listing
from depm_geo.uncertainty.table_limits import limit_columns

_LABELS = ("season", "survey", "plan", "stratum", "zone", "closure", "model", "basis")
_OF_STATUS = ("method", "natural_mortality", "indicator", "sex", "consequence", "analysis", "year")
_AREAS = (
    "n_stations n_positive survey_area_km2 spawning_area_km2 spawning_area_pct voronoi_area_km2 "
    "indicator_area_km2 standard_area_km2 balanced_total_eggs total_eggs"
)
_CLOSURES = (
    "surveyed_area_km2 spawning_area_pct balanced_eggs balanced_eggs_pct balanced_protection_ratio "
    "rank_pct young_eggs_pct eggs_pct"
)
_PERSISTENCE = (
    "n_surveys n_better_than_random n_verdict_better n_verdict_worse mean_balanced_eggs_pct "
    "min_balanced_eggs_pct max_balanced_eggs_pct mean_balanced_protection_ratio mean_rank_pct "
    "min_rank_pct"
)
_PLANS = (
    "surveyed_area_km2 balanced_eggs_pct eggs_difference_pct eggs_against_first fishing_pct "
    "pressure_spread_pct pressure_difference_pct"
)
_OF_EFFORT = (
    "Pressure is how much the fishing meets the spawners: effort times egg density, summed over "
    "the surveyed water. Boats that move are taken to join the rest of the fleet in proportion, "
    "and the verdict rests on that case. The intervals allow for errors in the eggs, not in the "
    "effort."
)
_OF_LANDINGS = (
    "Landings already reflect where the fish are, so they cannot show the pressure on the "
    "spawners. The verdict rests on the eggs, unless almost nothing was landed from the closure."
)
_TWO_SURFACES = (
    "Kriged eggs are the published method's, which flattens hot spots; quote the balanced."
)
_SPREAD = (
    "These need no threshold. Inertia is the mean squared distance from the centre. Both areas "
    "equal the survey's if the eggs are spread evenly, and shrink as they gather."
)
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_CLOSURES = 40
_FEW_TOWS = 5


@dataclass(frozen=True)
class Shown:
    """A heading is a name and a unit; a cell, a value and its limits. `labels` lead each row."""

    title: str
    headings: list[tuple[str, str]]
    rows: list[list[tuple[str, str]]]
    labels: int
    remark: str = ""


def _limits(name: str) -> tuple[str, str]:
    if name == "value":
        return "lo", "hi"
    return ("z_lo", "z_hi") if name.startswith("z_per") else limit_columns(name)


def _column(table: pd.DataFrame, name: str) -> tuple[tuple[str, str], list[tuple[str, str]]]:
    about, values = meaning(name, table), table[name]
    if f"balanced_{name}" in table:
        about = replace(about, name=f"{about.name}, kriged")
    if values.dtype.kind not in "iuf" or name == "year":
        return (about.name, ""), [(str(x) if pd.notna(x) else "", "") for x in values]
    places, scale, unit = decimals(name, values), 1.0, about.unit
    if places is None:
        power = (len(f"{values.max():.0f}") - 1) // 3 * 3
        scale, unit = 10.0**power, f"× 10{str(power).translate(_SUPERSCRIPTS)} {unit}".strip()
        places = decimals(name, values / scale)

    def text(value: float) -> str:
        if name.endswith("change_pct") and pd.notna(value):
            return f"{round(value):+,}"
        if name.startswith("pressure_") or "difference" in name:
            return "–" if pd.isna(value) else f"{value:+z.1f}"
        if name.endswith("_pct") and 0.0005 < value < 0.05:
            return "<0.1"
        return "–" if pd.isna(value) else f"{value / scale:,.{places}f}"

    limits = table.reindex(columns=_limits(name)).to_numpy()
    return (about.name, unit), [
        (
            text(value),
            f"{text(a)}{' to ' if min(a, b) < 0 or text(a)[0] == '+' else '–'}{text(b)}"
            if text(a) != text(b)
            else "",
        )
        for value, (a, b) in zip(values, limits, strict=True)
    ]


def shown(title: str, table: pd.DataFrame, columns: Sequence[str], remark: str = "") -> Shown:
    labels = [name for name in (*_LABELS, *_OF_STATUS) if name in table]
    apart = {*labels, *(limit for name in columns for limit in _limits(name))}
    filled = [
        n
        for n in columns
        if n in table and n not in apart and table[n].replace("", None).notna().any()
    ]
    headings, cells = zip(*(_column(table, name) for name in (*labels, *filled)), strict=True)
    return Shown(
        title, list(headings), list(map(list, zip(*cells, strict=True))), len(labels), remark
    )


def survey_tables(tables: dict[str, pd.DataFrame]) -> list[Shown]:
    remark = f"{_areas_explained(tables['strata'].iloc[-1])} {_TWO_SURFACES}"
    found = [
        shown(f"Survey and spawning area by {kind}", tables[name], _AREAS.split(), remark)
        for name, kind in (("strata", "stratum"), ("zones", "zone"))
        if name in tables
    ]
    if "production" in tables:
        columns = [
            "n_tows",
            "p0",
            "z_per_day",
            "z_prior_pct",
            "exposure_p0",
            "exposure_z_per_day",
            "flag",
        ]
        found.append(shown("Daily egg production", tables["production"], columns))
    if "daily_eggs" in tables and not is_daily(tables["strata"]):
        columns = ["p0", "spawning_area_km2", "daily_eggs"]
        found.append(shown("Eggs spawned a day", tables["daily_eggs"], columns, _few_tows(tables)))
    if "production_by_z" in tables:
        found += _by_z(tables["production_by_z"])
    if "adult_parameters" in tables:
        found.append(_adults(tables["adult_parameters"]))
    if "biomass" in tables:
        columns = ["p0", "spawning_area_km2", "n_females", "biomass_t", "biomass_se_t"]
        columns += ["exposure_biomass_t", "catch_t", "exploitation_pct", "against_target"]
        found.append(shown("Spawning biomass", tables["biomass"], columns, _few_tows(tables)))
    return found


def closure_tables(tables: dict[str, pd.DataFrame]) -> list[Shown]:
    """Those of one survey's plans, its closures' eggs, and their fishing."""
    if "closures" not in tables:
        return []
    if "plans" not in tables:
        return _of_closures(tables["closures"], "each closure")
    remark = "Differences are in percentage points. Water that two plans share adds no error."
    found = [shown("The plans", tables["plans"], _PLANS.split(), remark)]
    for plan, rows in tables["closures"].groupby("plan", sort=False):
        found += _of_closures(rows.drop(columns="plan"), f"each closure of plan {plan}")
    return found


def _of_closures(closures: pd.DataFrame, which: str) -> list[Shown]:
    rows, cut = leading(closures, "balanced_eggs", "closures")
    remark = (
        "TOTAL counts overlaps once. A protection ratio of 1 is what a random place gives. "
        f"A dash is unknown, not zero. {_TWO_SURFACES} {cut}"
    )
    verdict = "eggs_verdict" if "eggs_verdict" in rows else "verdict"
    found = [shown(f"Eggs in {which}", rows, [*_CLOSURES.split(), verdict], remark)]
    if "fishing_pct" in rows:
        columns = ["fishing_pct", "pressure_removed_pct", "pressure_spread_pct", "verdict"]
        remark = _OF_EFFORT if "pressure_spread_pct" in rows else _OF_LANDINGS
        found.append(shown(f"Fishing in {which}", rows, columns, remark))
    return found


def _areas_explained(total: pd.Series) -> str:
    text = (
        "The spawning area is the published method's. It is usually the largest, as a little "
        "weight from one tow with eggs takes the kriged surface over the threshold."
    )
    if pd.isna(tow_m2 := total["standard_tow_m2"]):
        return f"{text} Between surveys, compare the Voronoi area: the cells of tows with eggs."
    return (
        f"{text} Between surveys, compare the standard area: the water in which a tow through "
        f"{tow_m2:g} m² of sea surface would catch an egg."
    )


def _few_tows(tables: dict[str, pd.DataFrame]) -> str:
    """Why the intervals of a stratum with few eggs seem to disagree; empty if there is none."""
    strata = tables["strata"]
    few = strata["stratum"][strata["n_positive"].between(1, _FEW_TOWS - 1)]
    if few.empty or "production" not in tables or "balanced_total_eggs_lo" not in strata:
        return ""
    return (
        f"In {listing(few, 5)}, under {_FEW_TOWS} tows had eggs. Another survey might catch none "
        "there, so the intervals of P0 and of the spawning area can reach 0. This one is for the "
        "true number, which is above 0. It also allows for eggs that reach in from the strata "
        "nearby, which the estimate leaves out. Quote this interval."
    )


def leading(table: pd.DataFrame, by: str, file: str) -> tuple[pd.DataFrame, str]:
    """Of many closures, those with the most eggs, and then the totals; and a remark on the cut."""
    is_total = table["closure"] == TOTAL
    each = table[~is_total]
    if len(each) <= _MOST_CLOSURES:
        return table, ""
    best = each.dropna(subset=by).nlargest(_MOST_CLOSURES, by)
    remark = f"The {len(best)} with most eggs are shown; {file}.csv has all {len(each):,}."
    return pd.concat([best, table[is_total]]), remark


def _by_z(table: pd.DataFrame) -> list[Shown]:
    found = []
    for name, title in (("p0", "P0"), ("biomass_t", "Biomass")):
        if name in table and len(rows := table.dropna(subset=name)):
            (_, unit), cells = _column(rows, name)
            wide = rows.assign(cell=cells).pivot(
                index="stratum", columns="z_per_day", values="cell"
            )
            headings = [("Stratum", ""), *((f"Z = {z:g}", "per day") for z in wide)]
            body = [[(row, ""), *wide.loc[row]] for row in rows["stratum"].unique()]
            found.append(Shown(f"{title} by assumed egg mortality, {unit}", headings, body, 1))
    return found


def _adults(table: pd.DataFrame) -> Shown:
    wide = pd.DataFrame({"stratum": table["stratum"].unique()})
    for name, rows in table.groupby("parameter", sort=False):
        wide[[name, *limit_columns(name)]] = rows[["value", "lo", "hi"]].to_numpy()
    return shown("Adult parameters", wide, list(table["parameter"].unique()))


def series_tables(tables: dict[str, pd.DataFrame]) -> list[Shown]:
    """The surveys side by side."""
    rows = totals(tables["strata"]).set_index("survey").drop(columns="stratum")
    for column, (name, _) in SERIES_OF.items():
        if name != "strata" and name in tables:
            rows = rows.join(
                totals(tables[name]).set_index("survey").filter([column, *limit_columns(column)])
            )
    surveys = tables["surveys"]
    latest_first = [name for name in by_date(surveys)[::-1] if name in rows.index]
    rows = rows.join(surveys.set_index("survey")["date"]).loc[latest_first]
    columns = ["date", "n_stations", "n_positive", "survey_area_km2", LEADING[0]]
    columns += ["standard_area_km2", *LEADING[1:]]
    remark = "The share of eggs is that inside closures." * ("closures" in tables)
    found = [shown("Totals of each survey", rows.reset_index(), columns, remark)]
    spread = tables["spread"].set_index("survey").loc[latest_first].reset_index()
    found.append(shown("Centre and spread of the eggs", spread, list(spread), _SPREAD))
    if "closure_persistence" in tables:
        name = "closure_persistence"
        rows, remark = leading(tables[name], "mean_balanced_eggs_pct", name)
        found.append(shown("Each closure over the surveys", rows, _PERSISTENCE.split(), remark))
    return found
