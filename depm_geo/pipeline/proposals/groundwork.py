"""What any proposal starts from: each survey's map, the fishing and today's closures."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import geopandas as gpd
import pandas as pd
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats
from depm_geo.closures.costs import Plan
from depm_geo.closures.dates import Dates
from depm_geo.closures.egg_grid import EggGrid
from depm_geo.closures.fishing import fleet_in
from depm_geo.closures.overlap import closure_names
from depm_geo.closures.pressure import report_outside
from depm_geo.closures.scoring import Scorer, all_water
from depm_geo.errors import InputError
from depm_geo.io.closures.closure_files import load_closures
from depm_geo.messages import did_you_mean, listing, relayed, warn
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.proposals.spawnings import Mapped, mapped_survey, spawnings_of
from depm_geo.pipeline.several.series import for_each_survey
from depm_geo.setting_fields import with_values
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import intersection, union
from depm_geo.spatial.projection import project
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.uncertainty.fields.egg_fields import EggFields
from depm_geo.uncertainty.other_years import Choose
from depm_geo.uncertainty.survey_intervals import plausible_fields


@dataclass(frozen=True, eq=False)
class Groundwork:
    """The `scorer` is on the balanced surfaces, which choose. All shapes are in its CRS."""

    settings: Settings
    surveys: list[Mapped]
    scorer: Scorer
    today: Plan
    kept: Plan
    kept_names: list[str]
    kept_dates: list[Dates]
    excluded: MultiPolygon
    land: gpd.GeoDataFrame | None

    @cached_property
    def kriged(self) -> Scorer:
        """It only measures."""
        return replace(self.scorer, surfaces=[each.spawning.surface for each in self.surveys])

    @cached_property
    def drawn(self) -> list[tuple[SpawningMap, EggFields | None]]:
        """Each survey's map, and fields that could have given its tows."""
        found = []
        for survey in self.surveys:
            with relayed(survey=survey.name):
                fields = plausible_fields(
                    survey.spawning, self.settings.replicates, self.settings.seed
                )
            found.append((survey.spawning, fields))
        return found


class BlockLayers(NamedTuple):
    """Every block with its scores; and as (blocks, months), its eggs and whether it is closed."""

    scores: gpd.GeoDataFrame
    months: list[int]
    richness: Floats  # its egg density over the season's mean
    closed: Flags


@dataclass(frozen=True, eq=False)
class Proposed:
    """What a search of either kind gives.

    Attributes:
        plan: the kept closures and then the new, with a row of `labels` for each.
        choose: makes the same search on less of the data.
        minds_fishing: whether the fishing has a say in that.
        curve: the rows of protection_curve.csv. It is drawn against the column `cost`.
        tables: those of this kind of search alone.
    """

    plan: Plan
    labels: pd.DataFrame
    choose: Choose
    minds_fishing: bool
    curve: pd.DataFrame
    cost: str
    shares: EggGrid
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    blocks: BlockLayers | None = None


def lay_groundwork(inputs: Inputs, settings: Settings) -> Groundwork:
    names, keep = _todays_names(inputs, settings)
    barred = None
    if settings.exclude:
        barred = load_closures(settings.exclude, None, with_values(settings, closures_where=()))
    surveys = for_each_survey(inputs, settings, mapped_survey)[0]
    surveys, spawnings = spawnings_of(surveys, inputs)
    crs = next(survey for survey in surveys if survey.eggs).site.tows.crs
    lands = [survey.site.land for survey in surveys if survey.site.land is not None]
    land = project(max(lands, key=len), crs) if lands else None

    scorer = Scorer([survey.spawning.balanced for survey in surveys], spawnings, crs)
    if inputs.fishing is not None:
        fleet = fleet_in(inputs.fishing, scorer.area, crs, land)
        report_outside(fleet)
        scorer = replace(scorer, fleet=fleet)
    today, dates = Plan.all_year([]), []
    if inputs.first_plan is not None:
        today, dates = Plan.of(project(inputs.first_plan, crs)), list(inputs.first_plan["dates"])
    excluded = MultiPolygon() if barred is None else union(project(barred, crs).geometry)
    _check_areas(scorer, excluded)
    _check_kept(scorer, today.part(keep), settings.max_displaced)
    return Groundwork(
        settings=settings,
        surveys=surveys,
        scorer=scorer,
        today=today,
        kept=today.part(keep),
        kept_names=[names[place] for place in keep],
        kept_dates=[dates[place] for place in keep],
        excluded=excluded,
        land=land,
    )


def _todays_names(inputs: Inputs, settings: Settings) -> tuple[list[str], list[int]]:
    """The names of today's closures, and the places among them of those that are to be kept."""
    plans = list(inputs.plans)
    if len(plans) > 1:
        warn(
            "plans_unused",
            f"Today's closures are those of {plans[0]}; {listing(plans[1:])} is not used. To "
            "compare plans, use depm-geo run.",
        )
    names = [] if inputs.first_plan is None else closure_names(inputs.first_plan)
    return names, _kept(names, settings.keep)


def _kept(names: list[str], keep: str | None) -> list[int]:
    if keep is None:
        return []
    if not names:
        raise InputError("--keep needs today's closures.\nGive them with --closures FILE.")
    wanted = [keep] if keep in names else [name.strip() for name in keep.split(",")]
    if keep.lower() == "all":
        wanted = names
    if unknown := [name for name in wanted if name not in names]:
        raise InputError(
            f"There is no closure '{unknown[0]}' to keep.{did_you_mean(unknown[0], names)}\n"
            f"Give --keep all, or some of {listing(names)}, with commas between."
        )
    return [i for i, name in enumerate(names) if name in wanted]


def _check_kept(scorer: Scorer, kept: Plan, most_pct: float | None) -> None:
    if most_pct is not None and (kept_pct := scorer.fishing_pct([kept])[0]) > most_pct:
        raise InputError(
            f"The closures that are kept displace {kept_pct:.1f}% of the fishing, which is over "
            f"--max-displaced {most_pct:g}.\nKeep fewer, or raise the limit."
        )


def _check_areas(scorer: Scorer, excluded: MultiPolygon) -> None:
    """The periods of a season follow the spawning, so only whole seasons are compared."""
    covered = (scorer.spawnings[place].surveys for place in scorer.with_eggs)
    waters = (all_water([scorer.surfaces[i] for i in own], scorer.crs) for own in covered)
    if (least := min(water.area for water in waters) / scorer.area.area) < 0.8:
        warn(
            "uneven_coverage",
            f"One {'season' if scorer.has_seasons else 'survey'} covered only {least:.0%} of the "
            "water that any did, which favours places surveyed every time. Use --common-area to "
            "compare like with like.",
        )
    if not excluded.is_empty and intersection(excluded, scorer.area).is_empty:
        warn(
            "exclusion_not_surveyed",
            "No excluded area overlaps the surveyed water. Check the layer's CRS.",
        )
