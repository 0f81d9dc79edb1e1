"""What each output column is called in plain words, its unit, and the decimals that it deserves."""

import re
from dataclasses import dataclass

import pandas as pd

from depm_geo.io.export.explanations import BY_PREFIX, EXPLANATIONS, IN_TABLE

_NAMES = {
    "n_stations": "tows",
    "n_positive": "tows with eggs",
    "n_tows": "tows",
    "n_pairs": "pairs of stations",
    "n_females": "mature females",
    "n_surveys": "surveys",
    "n_better_than_random": "surveys with a protection ratio above 1",
    "n_surely_better": "surveys surely better",
    "spawning_area": "spawning area",
    "voronoi_area": "Voronoi area",
    "spawning_area_pct": "spawning area, as a share",
    "spawning_area_eggs": "eggs in the spawning area",
    "total_eggs": "number of eggs",
    "biomass": "spawning biomass",
    "mean_eggs": "mean share of eggs",
    "min_eggs": "least share of eggs",
    "max_eggs": "greatest share of eggs",
    "annual_eggs": "number of eggs in the season",
    "previous": "survey before",
    "common_water": "common water",
    "flag": "doubts",
    "density": "egg density",
    "density_min": "egg density, from",
    "density_max": "egg density, to",
    "eggs_m3": "eggs in a m³",
    "count": "eggs counted",
    "source_row": "row in the file",
    "temp": "temperature",
    "one_egg": "density of one egg",
    "tow_m2": "sea surface sampled",
    "position": "number of the Voronoi cell",
    "cv_predicted": "density predicted from the others",
    "cv_z_score": "error of that prediction, in SDs",
    "eggs_pct": "share of eggs",
    "young_eggs_pct": "share of the youngest eggs",
    "rank_pct": "random places beaten",
    "added_eggs_pct": "share of eggs added",
    "today_eggs_pct": "share of eggs, today",
    "proposed_eggs_pct": "share of eggs, with the plan",
    "verdict": "verdict",
    "eggs_verdict": "verdict by eggs alone",
    "fishing_pct": "share of fishing",
    "pressure_removed": "change in pressure if the boats stop",
    "pressure_spread": "change in pressure if the boats move",
    "eggs_difference": "share of eggs, less the first plan's",
    "eggs_against_first": "eggs against the first plan",
    "pressure_difference": "pressure if the boats move, less the first plan's",
    "closed_area_pct": "share of the water",
    "n_closures": "closures",
    "n_verdict_better": "verdicts of surely better",
    "n_verdict_unsure": "verdicts of cannot be told",
    "n_verdict_worse": "verdicts of surely worse",
    "eggs_per": "the eggs are per",
    "daily_eggs": "eggs a day",
    "annual_eggs_pct": "share of the season's eggs",
    "filled_in": "eggs filled in",
    "n_days": "length",
    "area_change": "verdict on area",
    "eggs_change": "verdict on eggs",
    "area_change_pct": "kriged area change, whole surveys",
    "eggs_change_pct": "eggs change, whole surveys",
    "n_sampled": "rectangles sampled",
    "n_filled": "rectangles filled in",
    "week_before_adds": "a week before adds",
    "week_after_adds": "a week after adds",
    "whole_season_adds": "the whole season adds",
    "common_area_change": "kriged area change, common water",
    "compared_area_change": "area change, common water",
    "compared_by": "area compared",
    "compared_area": "area, common water",
    "previous_compared_area": "area before, common water",
    "common_area": "kriged area, common water",
    "previous_common_area": "kriged area before, common water",
    "common_eggs": "eggs, common water",
    "previous_common_eggs": "eggs before, common water",
    "core_50_area": "water with 50% of the eggs",
    "core_95_area": "water with 95% of the eggs",
    "common_eggs_change": "eggs change, common water",
    "p0": "P0",
    "p0_jackknife": "P0 by jackknife",
    "z": "mortality Z",
    "z_prior": "Z from the prior",
    "exposure_p0": "P0 by the exposure estimator",
    "exposure_z": "Z by the exposure estimator",
    "exposure_biomass": "biomass by the exposure estimator",
    "loo_rmse": "left-out RMSE",
    "bootstrap": "biomass by bootstrap",
    "interval": "source of the interval",
    "is_used": "used in this run",
    "f": "fishing mortality F",
    "n_samples": "pump samples",
    "n_samples_positive": "pump samples with eggs",
    "underway_area": "water nearest to pump samples with eggs",
    "ratio": "net's eggs/m² for one egg/m³ at the pump",
    "ratio_cv": "CV of that ratio",
    "far_from_track": "water far from the track",
    "pump_factor": "eggs with the pump, over those of the nets alone",
    "nets_alone_eggs": "number of eggs, nets alone",
    "nets_alone_daily_eggs": "eggs a day, nets alone",
    "nets_alone_biomass": "biomass, nets alone",
    "nets_alone_closed_eggs": "share of eggs in closures, nets alone",
    "closed_eggs": "share of eggs in closures",
    "n_fish": "fish",
    "n_records": "records",
    "n_vessels": "vessels",
    "psa_score": "PSA score",
    "chance_by_f_over_m": "chance by F / M",
    "chance_by_spr": "chance by SPR",
    "chance_by_spr_extended": "chance by extended SPR",
    "": "value",
}
_SUFFIXES = {
    "km2": "km²",
    "km": "km",
    "m2": "m²",
    "m3": "m³",
    "m": "m",
    "pct": "%",
    "t": "tonnes",
    "g": "g",
    "days": "days",
    "hours": "hours",
    "c": "°C",
    "per_day": "per day",
    "per_year": "per year",
}
_UNITS = {
    "p0": "eggs/m²/day",
    "p0_jackknife": "eggs/m²/day",
    "exposure_p0": "eggs/m²/day",
    "z_lo": "per day",
    "z_hi": "per day",
    "density": "eggs/m²",
    "loo_rmse": "eggs/m²",
    "batch_fecundity": "eggs",
    "hour": "local time",
} | dict.fromkeys(["semivariance", "rescaled", "model_semivariance"], "(eggs/m²)²")
_PER = "eggs_per"
_OF_EGGS = re.compile(
    r"(?!\w*daily_|annual_)(\w+_)?eggs(_lo|_hi)?|density(_min|_max)?|\w*semivariance|rescaled"
)
_PARTS = {"lo": "95% low", "hi": "95% high", "se": "SE"}
_PARTS_IN_FULL = {"lo": "lower 95% limit", "hi": "upper 95% limit", "se": "standard error"}
_PATTERN = re.compile(rf"(?s)(.*?)(?:(?:^|_)(lo|hi|se))?(?:_({'|'.join(_SUFFIXES)}))?")


@dataclass(frozen=True)
class Meaning:
    name: str
    unit: str

    def __str__(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def marked_daily(table: pd.DataFrame) -> pd.DataFrame:
    """If it has amounts of eggs, the table with a column which says that they are per day."""
    if not any(map(_OF_EGGS.fullmatch, table)):
        return table
    marked = table.copy()
    marked.insert(len(table.columns.drop("geometry", errors="ignore")), _PER, "day")
    return marked


def is_daily(table: pd.DataFrame | None) -> bool:
    return table is not None and _PER in table


def meaning(column: str, table: pd.DataFrame | None = None) -> Meaning:
    """The `table` may say that its eggs are per day.

    >>> [str(meaning(name)) for name in ("biomass_lo_t", "p0_se", "stratum")]
    ['Spawning biomass, 95% low (tonnes)', 'P0, SE (eggs/m²/day)', 'Stratum']
    """
    match = _PATTERN.fullmatch(column.replace("balanced_", ""))
    assert match is not None
    stem, part, suffix = match.groups()
    name = _NAMES.get(f"{stem}_{suffix}") or _NAMES.get(stem) or stem.replace("_", " ")
    if table is not None and "n_stations" in table and name == _NAMES["eggs_pct"]:
        name += " in closures"  # the row is a survey, not a closure
    if table is not None and _twin(column) in table:
        name += ", kriged"
    name = name[0].upper() + name[1:] + (f", {_PARTS[part]}" if part else "")
    unit = _SUFFIXES[suffix] if suffix else _UNITS.get(stem) or _UNITS.get(column, "")
    if is_daily(table) and _OF_EGGS.fullmatch(column):
        unit = unit.replace("eggs/m²", "eggs/m²/day") or "a day"
    return Meaning(name, unit)


def _twin(column: str) -> str:
    """The name of the same figure by the balanced surface."""
    return re.sub(r"^((?:mean|min|max)_)?", r"\1balanced_", column)


def explanation(column: str, table_name: str = "") -> str:
    """What the column holds, in a sentence or two; empty if it is not one of ours.

    >>> explanation("catch_t"), explanation("n_females_se")
    ('The catch, as given.', 'The number of mature females. This is its standard error.')
    """
    match = _PATTERN.fullmatch(column)
    assert match is not None
    stem, part, suffix = match.groups()
    plain = "_".join(filter(None, [stem or "value", suffix]))
    text = IN_TABLE.get((table_name, plain)) or EXPLANATIONS.get(plain, "")
    if plain.endswith("_variance_pct"):
        text = "This parameter's share of the variance of the biomass."
    for prefix, addition in BY_PREFIX.items():
        rest = plain.removeprefix(prefix)
        if not text and rest in EXPLANATIONS:
            text = f"{EXPLANATIONS[rest]} {addition}"
    return f"{text} This is its {_PARTS_IN_FULL[part]}." if text and part else text


def header_in_words(header: str) -> str:
    """A user's own header as a label.

    >>> header_in_words("temperature_c"), header_in_words("Salinity (PSU)")
    ('Temperature (°C)', 'Salinity (PSU)')
    """
    name, _, suffix = header.rpartition("_")
    if not (name and suffix.lower() in _SUFFIXES):
        name, suffix = header, ""
    name = name.replace("_", " ")
    return str(Meaning(name[:1].upper() + name[1:], _SUFFIXES.get(suffix.lower(), "")))


def decimals(column: str, values: pd.Series) -> int | None:
    """Enough for the column's largest value; None if it needs an exponent."""
    largest = values.abs().max()
    if values.dtype.kind in "iu" or not largest > 0:
        return 0
    if largest >= 1e9:
        return None
    if column.endswith("_pct"):
        return 1
    if column.startswith("centre_"):
        return 2
    if column == "value":  # its rows are of many sizes
        return 3
    return 0 if largest >= 1000 else 1 if largest >= 100 else 2 if largest >= 1 else 3
