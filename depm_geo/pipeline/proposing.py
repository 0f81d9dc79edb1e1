"""The flow of `depm-geo closures`: map each survey, place closures, and check the gain."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import MultiPolygon

from depm_geo.arrays import Geometries
from depm_geo.closures.overlap import closure_names
from depm_geo.closures.plan_tables import beside, curve_table, plan_layer, plan_table
from depm_geo.closures.planner import Planner
from depm_geo.closures.search import Footprint
from depm_geo.errors import InputError
from depm_geo.io.export.glossary import marked_daily
from depm_geo.io.survey.polygons import load_closures
from depm_geo.messages import counted, did_you_mean, listing, note, progress, say, warn
from depm_geo.pipeline.inputs import Inputs, checksums, eggs_only, read_inputs
from depm_geo.pipeline.map_steps import map_eggs
from depm_geo.pipeline.preparing import prepare
from depm_geo.pipeline.several.series import for_each_survey
from depm_geo.pipeline.site import Site
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import intersection, union
from depm_geo.spatial.projection import project
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.uncertainty.closure_gain import gain_row, on_other_draws, on_other_surveys
from depm_geo.uncertainty.survey_intervals import plausible_fields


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
    tables: dict[str, pd.DataFrame]
    checksums: dict[Path, str]


def design_closures(settings: Settings, settings_file: Path | None) -> Design:
    footprint, number = _wanted(settings)
    settings = eggs_only(settings)
    inputs = read_inputs(settings)
    closures = inputs.closures.layer if inputs.closures else None
    names = [] if closures is None else closure_names(closures)
    keep = _kept(names, settings.keep)
    barred = settings.exclude and load_closures(settings.exclude, None, settings)
    sums = checksums(settings_file, *settings.input_paths())
    surveys = _with_eggs(for_each_survey(inputs, settings, _mapped)[0])
    crs, everyone = surveys[0].site.tows.crs, list(range(len(surveys)))
    today, excluded = (
        np.array([], dtype=object) if layer is None else project(layer, crs).geometry.to_numpy()
        for layer in (closures, barred)
    )

    progress("Placing closures")
    kept, maps = today[keep], [survey.spawning for survey in surveys]
    planner, kriged = (
        Planner(surfaces, crs, footprint, union(kept), union(excluded))
        for surfaces in ([each.balanced for each in maps], [each.surface for each in maps])
    )
    _check_areas(planner, excluded)
    centres = planner.centres(everyone, number, max(number, 3), settings.seed)
    if len(centres) < number:
        warn(f"Only {counted(len(centres), 'closure')} can add any eggs, so no more are proposed.")
    plan = plan_layer(planner, [names[i] for i in keep], kept, centres[:number])
    whole, now = union(plan.geometry), union(today)

    gains = [gain_row("the map", *planner.held([now, whole], everyone).eggs_pct.mean(axis=0))]
    if len(surveys) > 1:
        gains += on_other_surveys(
            planner,
            [str(survey.name) for survey in surveys],
            now,
            lambda some: union(
                [*kept, *footprint.at(planner.centres(some, number, 0, settings.seed))]
            ),
        )
    elif not settings.replicates:
        warn("With --replicates 0 the gain is judged only on the map, which flatters it.")
    elif fields := plausible_fields(surveys[0].spawning, settings.replicates, settings.seed):
        gains.append(on_other_draws(planner, maps[0], fields, now, whole))
    if len(gains) > 1:
        mapped, checked = (float(row["proposed_eggs_pct"]) for row in (gains[0], gains[-1]))
        basis = "surveys left out" if len(surveys) > 1 else "other draws"
        say(
            f"The plan holds {mapped:.0f}% of the eggs on the map that chose it, but expect about "
            f"{checked:.0f}%, as judged on {basis}. Quote that.",
            max(1 - checked / mapped, 0),
        )
    tables = {
        "proposals": beside(*(plan_table(each, plan) for each in (kriged, planner))),
        "proposal_gain": pd.DataFrame(gains),
        "protection_curve": beside(
            *(curve_table(each, today, kept, footprint.at(centres)) for each in (kriged, planner))
        ),
    }
    if inputs.stations.daily:
        tables = {name: marked_daily(table) for name, table in tables.items()}
    layer = gpd.GeoDataFrame(tables["proposals"][:-1], geometry=plan.geometry)
    land = max((s.site.land for s in surveys if s.site.land is not None), key=len, default=None)
    land = None if land is None else project(land, crs)
    return Design(settings, planner, layer, today, union(excluded), land, tables, sums)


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
        warn(f"Survey {listing(s.name for s in empty)} had no eggs, and plays no part.")
    return [survey for survey in surveys if survey.eggs]


def _check_areas(planner: Planner, excluded: Geometries) -> None:
    if (least := min(s.area.area for s in planner.surfaces) / planner.area.area) < 0.8:
        warn(
            f"One survey covered only {least:.0%} of the water that any did, which favours places "
            "surveyed every time. Use --common-area to compare like with like."
        )
    if len(excluded) and intersection(union(excluded), planner.area).is_empty:
        warn("No excluded area overlaps the surveyed water. Check the layer's CRS.")
    note(f"Closures are centred in surveyed water, on a grid of {planner.grid.cell_size:,.0f} m.")
