"""A survey's answers and methods in plain words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from depm_geo._version import __version__
from depm_geo.closures.plans import first_plan
from depm_geo.eggs.stage_duration import curve_numbers
from depm_geo.messages import counted
from depm_geo.pipeline.survey import Survey
from depm_geo.settings.parsing import parse_variogram
from depm_geo.settings.run_settings import Settings
from depm_geo.uncertainty.p0.estimators import OF_STAGES
from depm_geo.uncertainty.table_limits import limit_columns

_SCALES = {15: "quadrillion", 12: "trillion", 9: "billion", 6: "million"}


@dataclass(frozen=True)
class Answer:
    heading: str
    figure: str
    interval: str
    remark: str


def rounded(value: float) -> str:
    """Three significant figures, as a reader would say them.

    >>> [rounded(x) for x in (6180.4, 968.6, 49.52, 0.0341, 0, 2.29e10)]
    ['6,180', '969', '49.5', '0.0341', '0', '22.9 billion']
    """
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else "unknown" if math.isnan(value) else "unbounded"
    value = float(f"{value:.3g}")
    size = math.floor(math.log10(abs(value)))
    if scale := next((power for power in _SCALES if size >= power), None):
        return f"{rounded(value / 10**scale)} {_SCALES[scale]}"
    return f"{value:,.{min(max(2 - size, 0), 4)}f}"


def answer(heading: str, row: Mapping[str, Any], column: str, unit: str, remark: str) -> Answer:
    low, high = (row.get(name, math.nan) for name in limit_columns(column))
    if pd.isna(row[column]):
        return Answer(heading, "Not known", "", remark)
    interval = "No interval"
    if pd.notna(low) and pd.notna(high) and (high > 0 or low < 0):
        interval = f"95% interval: {rounded(low)} to {rounded(high)}{unit}"
        if rounded(low) == rounded(high):
            interval = "95% interval: narrower than the rounding"
    return Answer(heading, rounded(row[column]) + unit, interval, remark)


def answers(survey: Survey) -> list[Answer]:
    tables = survey.tables
    area = tables["strata"].iloc[-1]
    remark = (
        f"The water with over {survey.spawning.threshold:g} {survey.spawning.legend.lower()}: "
        f"{area['spawning_area_pct']:.0f}% of the {rounded(area['survey_area_km2'])} km² surveyed. "
        f"The water nearest to tows with eggs is {rounded(area['voronoi_area_km2'])} km²."
    )
    if pd.notna(area["standard_area_km2"]):
        remark += (
            f" The standard area, to compare years by, is {rounded(area['standard_area_km2'])} km²."
        )
    tows = f"{area['n_positive']:,} of {counted(area['n_stations'], 'tow')} caught eggs."
    per = " a day" * survey.spawning.daily
    found = [
        answer("Spawning area", area, "spawning_area_km2", " km²", remark),
        answer("Eggs in the surveyed water", area, "balanced_total_eggs", per, tows),
    ]
    if "closures" in tables:
        found.append(_closures_answer(first_plan(tables["closures"]).iloc[-1], area))
    if "biomass" in tables:
        stock = tables["biomass"].iloc[-1]
        remark = "The mature fish, of both sexes, that it took to spawn these eggs."
        if pd.notna(stock.get("exploitation_pct")):
            remark += f" The catch is {stock['exploitation_pct']:.1f}% of it"
            verdict = stock.get("against_target")
            remark += f", {verdict} the target range." if verdict else "."
        found.append(answer("Spawning biomass", stock, "biomass_t", " tonnes", remark))
    return found


def _closures_answer(closed: pd.Series, area: pd.Series) -> Answer:
    share = 100 * closed["surveyed_area_km2"] / area["survey_area_km2"]
    remark = f"The closures cover {share:.1f}% of the surveyed water."
    if pd.notna(ratio := closed["balanced_protection_ratio"]):
        remark += (
            f" They hold {ratio:.1f} times the eggs that as much water chosen at random would."
        )
    if pd.notna(young := closed.get("young_eggs_pct")):
        remark += f" They hold {young:.0f}% of the youngest eggs, which have drifted least."
    remark += f" Verdict: {closed['verdict']}."
    heading = f"Eggs inside plan {closed['plan']}" if "plan" in closed else "Eggs inside closures"
    return answer(heading, closed, "balanced_eggs_pct", "%", remark)


def methods(survey: Survey, settings: Settings) -> str:
    """From what the run did, so that a setting that had no effect is not claimed."""
    parts = [*_mapping(survey, settings), *_production(survey, settings)]
    return " ".join(
        [*parts, f"The analysis used depm-geo {__version__}, with seed {settings.seed}."]
    )


def _mapping(survey: Survey, settings: Settings) -> list[str]:
    model, surface = survey.variogram, survey.spawning.surface
    outline = "given as a boundary" if settings.boundary else "derived from the stations"
    if settings.common_area and not settings.boundary:
        outline = f"the {settings.common_area} of the surveys' areas"
    land = {"bundled": ", less GSHHG land", "none": ""}.get(
        str(settings.coastline), ", less the land supplied"
    )
    neighbours = "all" if settings.neighbours == "all" else f"the {settings.neighbours} nearest"
    search = f" in {surface.predict.sectors} sectors" * (surface.predict.sectors > 1)
    search += " by water" if surface.predict.waterways else ""
    fitted = isinstance(parse_variogram(settings), str)
    direction = (
        f" along grid azimuth {model.azimuth:g}° and {model.ratio:g} times that across it"
        if model.ratio < 1
        else ""
    )
    parts = [
        f"The survey area was {outline}{land}, and was measured in {surface.crs.name}.",
        f"Egg densities from {counted(len(survey.site.tows), 'tow')}"
        + (", corrected for identification," if settings.identification else "")
        + f" were interpolated to {surface.grid.cell_size:,g} m cells by ordinary kriging from "
        f"{neighbours} stations{search}, with a "
        f"{'fitted' if fitted else 'given'} {model.model} variogram "
        f"(nugget {rounded(model.nugget)}, "
        f"partial sill {rounded(model.partial_sill)}, range {rounded(model.range / 1000)} km"
        f"{direction}).",
        f"Spawning area is where density exceeded {settings.threshold:g} {survey.spawning.unit} "
        "(Steer et al. 2017); the Voronoi area is that of the cells with eggs (Ward et al. 2009).",
        "Eggs are the integral of a balanced surface, shaped by kriging the square root of density "
        "and scaled so that each Voronoi cell keeps its tow's eggs (after Tobler 1979). Kriged "
        "eggs are that of the kriged surface, with negative predictions set to 0.",
    ]
    if survey.spawning.cells["density"].nunique() == 1:
        parts[1] = f"All {len(survey.site.tows):,} tows had one density, so the surface is flat."
    if tow_m2 := survey.spawning.standard_tow_m2:
        parts.append(
            f"The standard area weights each Voronoi cell by the chance that a tow through "
            f"{tow_m2:g} m² of sea surface would have caught an egg, by rarefying its count."
        )
    if curve := settings.stage_duration:
        a, b = curve_numbers(curve)
        parts.append(
            "Densities are daily production: the first stage's eggs over its duration of "
            f"exp({a:g} − {b:g} ln T) hours, with no allowance for deaths."
        )
    if settings.net_efficiency != 1:
        parts.append(f"Densities were divided by a net efficiency of {settings.net_efficiency:g}.")
    if (outside := survey.diagnostics.get("fishing_outside_pct")) is not None:
        parts.append(
            f"Shares of fishing are of that in the surveyed water; {outside:.1f}% lay outside it. "
            "Fishing in a block was taken as even over its water."
        )
    if repeats := int(survey.diagnostics.get("repeat_surveys", 0)):
        parts.append(
            f"Intervals come from {repeats:,} simulated repeats of the survey, on egg fields drawn "
            "from a latent Gaussian model of the tows."
        )
    return parts


def _production(survey: Survey, settings: Settings) -> list[str]:
    tables, parts = survey.tables, []
    if (production := tables.get("production")) is not None:
        model, z = production["model"].iloc[0], production["z_per_day"].dropna().unique()
        how = "fitted in each stratum" if len(z) > 1 else "fitted"
        if settings.by and settings.z == "pooled":
            how = "pooled over the surveys"
        elif "production_by_z" in tables:
            how = f"assumed to be {z[0]:g} a day" if len(z) else "assumed"
        elif len(z) == 1 and len(production) > 1:
            how = "fitted to the strata together"
        if production["z_prior_pct"].max() > 0 and settings.z_prior != "none":
            low, high = settings.z_prior
            how += f" (with a lognormal prior, 90% between {low:g} and {high:g} a day)"
        key = getattr(settings.age_key, "name", settings.age_key)
        ages = f"Eggs were aged by the {key} key." if key else "The eggs' ages were given."
        estimator = f"{model.replace('_', '-')} estimator"
        if model not in OF_STAGES:
            estimator = f"{model} model of daily cohorts"
            if settings.cohorts == "ward":
                ages = (
                    f"Eggs were aged from spawning at {settings.peak_hour:g} h (Ward et al. 2009)."
                )
        parts += [
            ages,
            f"Daily egg production was estimated by the {estimator}, with mortality {how} and "
            f"{settings.weighting} weighting of the tows.",
        ]
    if (biomass := tables.get("biomass")) is not None:
        sources = set(tables.get("adult_parameters", pd.DataFrame({"source": []}))["source"])
        by_size = settings.equation == "size" and "fecundity_curve" in tables
        adults = "from the adult samples" if sources & {"samples", "pooled"} else "as given"
        if sources & {"samples", "pooled"} and sources & {"given", "historical"}:
            adults += " or as given"
        parts.append(
            f"Biomass is by the {'size-structured' if by_size else 'classic'} equation over the "
            f"{settings.biomass_area} area, with adult parameters {adults}."
        )
        if pd.notna(kind := biomass["interval"].iloc[-1]):
            joint = f"{settings.draws:,} joint draws of production, area and the adults"
            parts.append(
                f"Its interval is from {joint if kind == 'joint draws' else 'the ' + kind}."
            )
    return parts
