"""The flow of `depm-geo closures`: map each survey, place closures, and check the gain."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Geometries
from depm_geo.closures.fishing import fleet_in
from depm_geo.closures.footprints import Footprint, SnappedFootprint, on_minutes
from depm_geo.closures.overlap import closure_names
from depm_geo.closures.plan_tables import beside, corner_table, curve_table, plan_layer, plan_table
from depm_geo.closures.planner import Planner, all_water
from depm_geo.closures.pressure import report_outside
from depm_geo.errors import InputError
from depm_geo.glossary import marked_daily
from depm_geo.io.closures.closure_files import load_closures
from depm_geo.messages import counted, did_you_mean, listing, note, progress, warn, warn_if_large
from depm_geo.pipeline.inputs import Inputs, checksums, eggs_only, read_inputs
from depm_geo.pipeline.map_steps import map_eggs
from depm_geo.pipeline.preparing import prepare
from depm_geo.pipeline.several.series import for_each_survey
from depm_geo.pipeline.site import Site
from depm_geo.setting_fields import with_values
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import intersection, union
from depm_geo.spatial.projection import project
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.tables import ProposalTables, without_totals
from depm_geo.uncertainty.closure_gain import gain_row, on_other_draws, on_other_surveys
from depm_geo.uncertainty.survey_intervals import plausible_fields

_MUCH_RESIZED = 0.25


class _Mapped(NamedTuple):
    name: str | None
    site: Site
    spawning: SpawningMap
    eggs: float


@dataclass(frozen=True, eq=False)
class Design:
    """`plan` is the layer of kept and proposed closures. All shapes are in the planner's CRS."""

    settings: Settings
    planner: Planner
    plan: gpd.GeoDataFrame
    today: Geometries
    excluded: MultiPolygon
    land: gpd.GeoDataFrame | None
    tables: ProposalTables
    checksums: dict[Path, str]


def design_closures(settings: Settings, settings_file: Path | None) -> Design:
    """Map each survey, search for the best plan, and judge it on data that did not choose it."""
    footprint, number = _wanted(settings)
    settings = eggs_only(settings)
    inputs = read_inputs(settings)
    names, keep = _todays_names(inputs, settings)
    barred = None
    if settings.exclude:
        barred = load_closures(settings.exclude, None, with_values(settings, closures_where=()))
    sums = checksums(settings_file, *settings.input_paths())
    surveys = _with_eggs(for_each_survey(inputs, settings, _mapped)[0])
    crs, everyone = surveys[0].site.tows.crs, list(range(len(surveys)))
    today, excluded = _shapes(inputs.first_plan, crs), _shapes(barred, crs)
    lands = [survey.site.land for survey in surveys if survey.site.land is not None]
    land = project(max(lands, key=len), crs) if lands else None

    progress("Placing closures")
    kept = today[keep]
    planner, kriged = _planners(surveys, footprint, kept, excluded, land, inputs, settings)
    centres = planner.centres(everyone, number, max(number, 3), settings.seed)
    _warn_if_fewer(len(centres), number, planner)
    plan = plan_layer(planner, [names[i] for i in keep], kept, centres[:number])
    outlines = planner.footprint.at(centres)
    tables = ProposalTables(
        proposals=beside(plan_table(kriged, plan), plan_table(planner, plan)),
        proposal_gain=_gain_table(surveys, planner, plan, today, number, settings),
        protection_curve=beside(
            curve_table(kriged, today, kept, outlines), curve_table(planner, today, kept, outlines)
        ),
        proposal_corners=corner_table(planner, centres[:number]),
    )
    if inputs.stations.daily:
        tables = ProposalTables(*map(marked_daily, tables))
    layer = gpd.GeoDataFrame(without_totals(tables.proposals), geometry=plan.geometry)
    return Design(settings, planner, layer, today, union(excluded), land, tables, sums)


def _shapes(layer: gpd.GeoDataFrame | None, crs: CRS) -> Geometries:
    return np.array([], dtype=object) if layer is None else project(layer, crs).geometry.to_numpy()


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


def _planners(
    surveys: list[_Mapped],
    footprint: Footprint,
    kept: Geometries,
    excluded: Geometries,
    land: gpd.GeoDataFrame | None,
    inputs: Inputs,
    settings: Settings,
) -> tuple[Planner, Planner]:
    """One on the balanced surfaces, which chooses; and one on the kriged, which only measures."""
    crs = surveys[0].site.tows.crs
    balanced = [survey.spawning.balanced for survey in surveys]
    kriged = [survey.spawning.surface for survey in surveys]
    water, fleet = all_water(balanced, crs), None
    if settings.snap_minutes is not None:
        middle = shapely.get_coordinates(water.centroid)[0]
        footprint = on_minutes(footprint, settings.snap_minutes, crs, middle)
        _report_snapped_size(footprint, settings)
    if inputs.fishing is not None:
        fleet = fleet_in(inputs.fishing, water, crs, land)
        report_outside(fleet)
    others = crs, footprint, union(kept), union(excluded), fleet, settings.max_displaced
    planner = Planner(balanced, *others)
    _check_areas(planner, excluded)
    if planner.most_pct is not None:
        kept_pct = planner.displaced_pct([union(kept)])[0]
        if kept_pct > planner.most_pct:
            raise InputError(
                f"The closures that are kept displace {kept_pct:.1f}% of the fishing, which is "
                f"over --max-displaced {planner.most_pct:g}.\nKeep fewer, or raise the limit."
            )
    return planner, Planner(kriged, *others)


def _report_snapped_size(footprint: SnappedFootprint, settings: Settings) -> None:
    if settings.box_km:
        width_km, height_km = footprint.width_m / 1000, footprint.height_m / 1000
        change = width_km * height_km / (settings.box_km[0] * settings.box_km[-1]) - 1
        warn_if_large(
            "boxes_resized",
            f"To fit --snap-minutes, each box is {60 * footprint.degrees[0]:g}' of longitude by "
            f"{60 * footprint.degrees[1]:g}' of latitude: about {width_km:.1f} by {height_km:.1f} "
            f"km, which changes its area by {change:+.0%}.",
            _MUCH_RESIZED,
            other=change,
        )


def _warn_if_fewer(found: int, number: int, planner: Planner) -> None:
    if found >= number:
        return
    if planner.most_pct is None:
        warn(
            "fewer_proposals",
            f"Only {counted(found, 'closure')} can add any eggs, so no more are proposed.",
        )
    elif found == 0:
        raise InputError(
            f"No closure of that size adds any eggs within --max-displaced {planner.most_pct:g}.\n"
            "Raise the limit, or make the closures smaller."
        )
    else:
        warn(
            "fewer_proposals",
            f"Within --max-displaced {planner.most_pct:g}, the most eggs are held by "
            f"{counted(found, 'closure')}, so no more are proposed.",
        )


def _gain_table(
    surveys: list[_Mapped],
    planner: Planner,
    plan: gpd.GeoDataFrame,
    today: Geometries,
    number: int,
    settings: Settings,
) -> pd.DataFrame:
    """The share of eggs today and under the plan: on the map, and then on other data."""
    whole, now = union(plan.geometry), union(today)
    kept = plan.geometry[plan["status"] == "kept"]

    def plan_from(some: list[int]) -> MultiPolygon:
        centres = planner.centres(some, number, 0, settings.seed)
        return union([*kept, *planner.footprint.at(centres)])

    on_the_map = planner.held([now, whole], range(len(surveys))).eggs_pct.mean(axis=0)
    gains, spawning = [gain_row("the map", *on_the_map)], surveys[0].spawning
    if len(surveys) > 1:
        gains += on_other_surveys(planner, [str(each.name) for each in surveys], now, plan_from)
    elif not settings.replicates:
        warn(
            "gain_unchecked",
            "With --replicates 0 the gain is judged only on the map, which flatters it.",
        )
    elif fields := plausible_fields(spawning, settings.replicates, settings.seed):
        gains.append(on_other_draws(planner, spawning, fields, now, whole))
    if len(gains) > 1:
        mapped, checked = (float(row[col.PROPOSED_EGGS_PCT]) for row in (gains[0], gains[-1]))
        basis = "surveys left out" if len(surveys) > 1 else "other draws"
        warn_if_large(
            "plan_flattered",
            f"The plan holds {mapped:.0f}% of the eggs on the map that chose it, but expect about "
            f"{checked:.0f}%, as judged on {basis}. Quote that.",
            other=max(1 - checked / mapped, 0),
        )
    return pd.DataFrame(gains)


def _wanted(settings: Settings) -> tuple[Footprint, int]:
    if settings.number is None or (settings.radius_km is None) == (settings.box_km is None):
        raise InputError(
            "Proposals need a number of closures and one size.\nGive --number N, with either "
            "--radius-km KM or --box-km WIDTH,HEIGHT."
        )
    sides = settings.box_km or (2 * (settings.radius_km or 0),)
    return Footprint(1000 * sides[0], 1000 * sides[-1], not settings.box_km), settings.number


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


def _mapped(name: str | None, site: Site, inputs: Inputs, settings: Settings) -> _Mapped:
    survey = prepare(name, site, inputs, settings, for_p0=False)
    spawning = map_eggs(survey, inputs, settings)
    return _Mapped(name, site, spawning, eggs_in(spawning.balanced, [site.water])[0])


def _with_eggs(surveys: list[_Mapped]) -> list[_Mapped]:
    empty = [survey for survey in surveys if not survey.eggs]
    if len(empty) == len(surveys):
        raise InputError(
            "There are no eggs in the survey area, so no place is better than another.\n"
            "Give a survey with eggs."
        )
    if empty:
        warn(
            "surveys_without_eggs",
            f"Survey {listing(s.name for s in empty)} had no eggs, and plays no part.",
        )
    return [survey for survey in surveys if survey.eggs]


def _check_areas(planner: Planner, excluded: Geometries) -> None:
    if (least := min(s.area.area for s in planner.surfaces) / planner.area.area) < 0.8:
        warn(
            "uneven_coverage",
            f"One survey covered only {least:.0%} of the water that any did, which favours places "
            "surveyed every time. Use --common-area to compare like with like.",
        )
    if len(excluded) and intersection(union(excluded), planner.area).is_empty:
        warn(
            "exclusion_not_surveyed",
            "No excluded area overlaps the surveyed water. Check the layer's CRS.",
        )
    note(f"Closures are centred in surveyed water, on a grid of {planner.grid.cell_size:,.0f} m.")
