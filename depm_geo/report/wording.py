"""The methods of a survey and of a season, and how sure their answers are, in plain words."""

from collections.abc import Sequence

import pandas as pd

from depm_geo import columns as col
from depm_geo._version import __version__
from depm_geo.biomass.pooling import BORROWED, POOLED
from depm_geo.eggs.stage_duration import curve_numbers
from depm_geo.messages import counted
from depm_geo.numbers_in_words import rounded
from depm_geo.pipeline.survey import Survey
from depm_geo.report.answers import Answer
from depm_geo.settings.parsing import parse_variogram
from depm_geo.settings.run_settings import Settings
from depm_geo.tables import RunTables, total_row
from depm_geo.uncertainty.p0.estimators import OF_STAGES


def how_sure(answers: Sequence[Answer], warnings: Sequence[str]) -> str:
    """What the intervals of these answers mean, and whether any warning bears on them."""
    with_limits = [each for each in answers if pd.notna(each.estimate.low)]
    parts = ["There are no intervals, so these figures may be far from the truth."]
    if with_limits:
        parts = ["A 95% interval should hold the true value 19 times in 20."]
    if any(each.source.endswith(col.SPAWNING_AREA_KM2) for each in with_limits):
        parts.append("That of the spawning area is for what repeats of this survey would average.")
    parts.append("Nothing here allows for eggs outside the surveyed water.")
    if warnings:
        parts.append(f"Read the {counted(len(warnings), 'warning')} below before you quote them.")
    else:
        parts.append("There are no warnings.")
    return " ".join(parts).replace("the 1 warning", "the warning")


def methods(survey: Survey, settings: Settings) -> list[str]:
    """Paragraphs from what the run did, so that a setting that had no effect is not claimed."""
    version = f"The analysis used depm-geo {__version__}, with seed {settings.seed}."
    paragraphs = [_mapping(survey, settings), [*_production(survey, settings), version]]
    return [" ".join(sentences) for sentences in paragraphs]


def season_methods(tables: RunTables) -> list[str]:
    if tables.season_periods.empty:
        return []
    return [
        "Each period's daily eggs stand for all its days. Days between periods follow the line "
        "between their middles, which falls to 0 at the assumed ends of the season, as in the ICES "
        "mackerel survey. The interval joins the periods' own. It does not allow for bursts or "
        "lulls in time, nor for spawning outside those dates or the surveyed water."
    ]


def _mapping(survey: Survey, settings: Settings) -> list[str]:
    model, surface = survey.variogram, survey.spawning.surface
    outline = "given as a boundary" if settings.boundary else "derived from the stations"
    if settings.rectangles:
        outline = "that of the sampled and filled rectangles"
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
    projection = surface.crs.name if settings.work_crs else "an equal-area projection centred on it"
    parts = [
        f"The survey area was {outline}{land}, and was measured in {projection}.",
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
    if survey.spawning.guide is not survey.spawning:
        parts.append(
            "For the balanced surface, the samples of an underway pump took the place of the tows. "
            "They were turned into eggs/m² by their local ratio to the nets."
        )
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
    if len(production := tables.production):
        model, z = production["model"].iloc[0], production[col.Z_PER_DAY].dropna().unique()
        how = "fitted in each stratum" if len(z) > 1 else "fitted"
        if settings.by and settings.z == "pooled":
            how = "pooled over the surveys"
        elif not tables.production_by_z.empty:
            how = f"assumed to be {z[0]:g} a day" if len(z) else "assumed"
        elif len(z) == 1 and len(production) > 1:
            how = "fitted to the strata together"
        if production[col.Z_PRIOR_PCT].max() > 0 and settings.z_prior != "none":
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
    if len(biomass := tables.biomass):
        sources = set(tables.adult_parameters.get("source", ()))
        by_size = settings.equation == "size" and len(tables.fecundity_curve)
        adults = "from the adult samples" if sources & {"samples", "pooled"} else "as given"
        if sources & {"samples", "pooled"} and sources & {"given", "historical"}:
            adults += " or as given"
        if sources & {POOLED, BORROWED}:
            adults = "drawn toward the mean of the series, by a model of random effects"
        if settings.adult_method == "zeldis":
            adults += " (Zeldis and Francis 1998)"
        parts.append(
            f"Biomass is by the {'size-structured' if by_size else 'classic'} equation over the "
            f"{settings.biomass_area} area, with adult parameters {adults}."
        )
        if pd.notna(kind := total_row(biomass)["interval"]):
            joint = f"{settings.draws:,} joint draws of production, area and the adults"
            parts.append(
                f"Its interval is from {joint if kind == 'joint draws' else 'the ' + kind}."
            )
    return parts
