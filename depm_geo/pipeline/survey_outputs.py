"""The tables, layers and rasters of one survey's findings. Only those asked for are made."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from depm_geo import columns as col
from depm_geo.biomass.zones import biomass_by_zone
from depm_geo.constants import TOTAL
from depm_geo.errors import InputError
from depm_geo.glossary import marked_daily
from depm_geo.index.footprints import Footprint, survey_footprint
from depm_geo.io.coastlines import land_around
from depm_geo.messages import collect, progress
from depm_geo.pipeline.closure_steps import held_in_season, plan_draws
from depm_geo.pipeline.flow import Findings
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.site import Divisions, Site
from depm_geo.pipeline.survey import FishingMap, Survey
from depm_geo.pipeline.underway.underway_table import underway_table
from depm_geo.random_streams import Stream
from depm_geo.resampling import picked_draws
from depm_geo.season.rectangles import drawn_rectangle_eggs, rectangle_totals
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import area_km2, clip_all, difference
from depm_geo.spatial.kriging.lag_classes import empirical_variogram
from depm_geo.spatial.kriging.ordinary import validation_table
from depm_geo.spatial.outline import station_outline
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import lonlat_of, project
from depm_geo.surfaces.contour import band_levels, named_bands
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.other_columns import other_surfaces
from depm_geo.surfaces.sensitivity import sensitivity_table
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.spread import spread_table
from depm_geo.surfaces.zonal import Measured, stratum_table
from depm_geo.tables import RunTables, is_total, without_totals
from depm_geo.uncertainty.exceedance import exceedance


def survey_outputs(found: Findings, inputs: Inputs, settings: Settings) -> Survey:
    """The findings in the form in which they are written, drawn and compared."""
    site, spawning, intervals = found.survey.site, found.spawning, found.intervals
    tables = _tables(found, settings)
    progress("Layers")
    layers = {} if settings.tables_only else _layers(found, tables, inputs.levels)
    rectangle_draws = None
    if inputs.rectangles:
        rectangles = project(inputs.rectangles.estimate(site.tows), site.tows.crs)
        weights_m2 = inputs.rectangles.weights_m2(site.tows)
        rectangle_draws = drawn_rectangle_eggs(rectangles, weights_m2, spawning, intervals)
        tables = replace(tables, rectangles=rectangle_totals(rectangles, rectangle_draws))
        if layers:
            layers["rectangles"] = rectangles

    probability, surfaces, fishing = None, {}, None
    if settings.wants("layers", "figures", "report"):
        surfaces = other_surfaces(spawning, site.land, inputs.stations.others, settings.seed)
        if intervals.fields:
            probability = exceedance(spawning, intervals.fields)
        if fleet := found.sums.fleet:
            amounts = fleet.on_grid(spawning.surface.grid)
            fishing = FishingMap(100 * amounts / fleet.total, fleet.fishing.measure)

    if spawning.daily:
        tables = tables.each_changed(marked_daily)
        layers = {name: marked_daily(layer) for name, layer in layers.items()}
    aged, in_season = found.survey.aged_eggs, intervals.measured.in_season
    return Survey(
        name=found.name,
        site=site,
        spawning=spawning,
        levels=inputs.levels,
        strata_water=found.sums.measured.strata.water_by_name(),
        footprint=None if found.name is None else _footprint(spawning, site, inputs),
        fields=None if found.name is None else intervals.fields,
        empty=intervals.empty,
        probability=probability,
        tables=tables,
        layers=layers,
        daily=found.biomass.daily_eggs,
        total_draws=intervals.measured.strata.total_draws,
        plan_draws=plan_draws(intervals.measured.closures, list(inputs.plans)),
        held=held_in_season(site, spawning, found.sums, in_season, inputs) if in_season else {},
        rectangle_draws=rectangle_draws,
        diagnostics=found.checks.figures | found.sums.figures | intervals.diagnostics,
        surfaces=surfaces,
        fishing=fishing,
        aged_eggs=aged.shown if aged else None,
        given_p0={name: each.p0.value for name, each in found.biomass.given_p0.items()},
        females=found.biomass.females,
    )


def survey_of_map(spawning: SpawningMap) -> Survey:
    """A map that was made step by step, with just enough to draw it."""
    tows, water, crs = spawning.stations, spawning.surface.area, spawning.surface.crs
    area = gpd.GeoDataFrame({"stratum": [TOTAL]}, geometry=[water], crs=crs)
    with collect():
        land = land_around(np.array(water.bounds), crs)
    land = land.set_geometry([difference(shape, water) for shape in land.geometry], crs=crs)
    levels = band_levels(spawning.threshold, tows["density"].max())
    validation = validation_table(spawning.surface.predict)
    stations = _station_layer(tows, Divisions(spawning.cells, None, None, None), validation)
    layers = {"stations": stations, "strata": area}
    return Survey(
        name=None,
        site=Site(tows, land, area, spawning.daily),
        spawning=spawning,
        levels=levels,
        tables=RunTables(strata=stratum_table(spawning), variogram=_variogram_table(spawning, 1)),
        layers=layers | {"density_bands": named_bands(spawning.surface, levels)},
    )


def _tables(found: Findings, settings: Settings) -> RunTables:
    spawning, measured = found.spawning, found.intervals.measured
    tables = measured.tables() | found.verdicts | found.production.tables | found.biomass.tables
    if found.biomass.daily_eggs is not None:
        tables = replace(tables, daily_eggs=found.biomass.daily_eggs.table)
    if measured.zones and len(tables.biomass):
        tables = replace(tables, biomass_by_zone=_biomass_by_zone(found, measured.zones, settings))
    if spawning.pump:
        tables = replace(tables, underway=underway_table(found, settings))
    if settings.wants("figures", "report"):
        sensitivity = sensitivity_table(spawning, found.sums.measured.strata, settings.seed)
        tables = replace(tables, sensitivity=sensitivity)
    variogram = _variogram_table(spawning, settings.seed)
    return replace(tables, spread=spread_table(spawning), variogram=variogram)


def _footprint(spawning: SpawningMap, site: Site, inputs: Inputs) -> Footprint:
    """A boundary or a common area may take in water that the tows did not reach.

    They are taken to reach half their spacing beyond the outline that they would have had alone.
    """
    reached = None
    if inputs.boundary is not None or site.own_water is not None:
        xy = positions_of(site.tows).xy
        with collect(), suppress(InputError):  # too few to have an outline
            outline = station_outline(xy)
            reached = outline.buffer(np.sqrt(outline.area / len(xy)) / 2)
    return survey_footprint(spawning, reached)


def _biomass_by_zone(found: Findings, zones: Measured, settings: Settings) -> pd.DataFrame:
    biomass, total_t = found.biomass.tables.biomass, found.biomass.total_draws
    is_zone = ~is_total(zones.table).to_numpy()
    strata_water = found.intervals.measured.strata.water_by_name()
    eggs = pd.DataFrame(index=zones.table[col.ZONE][is_zone])
    for name in without_totals(biomass)["stratum"] if len(biomass) > 1 else [TOTAL]:
        in_both = clip_all(zones.water[is_zone], strata_water[name])
        eggs[name] = eggs_in(found.spawning.balanced, in_both)
    draws = None
    if total_t is not None:
        same_fields = Stream.MAPPED_AREAS.seeded(settings.seed).random(len(total_t))
        draws = total_t, picked_draws(zones.drawn[col.BALANCED_TOTAL_EGGS][is_zone], same_fields)
    table = biomass_by_zone(biomass, eggs, draws)
    table.loc[zones.table[col.SURVEY_AREA_KM2] == 0, col.BIOMASS_T :] = np.nan  # unknown, not zero
    return table


def _variogram_table(spawning: SpawningMap, seed: int) -> pd.DataFrame:
    """The empirical variogram, beside the model that was used."""
    kriging = spawning.surface.predict
    model = kriging.model
    lags = empirical_variogram(
        kriging.positions.xy, kriging.values, azimuth=model.azimuth, ratio=model.ratio, seed=seed
    )
    return lags.assign(model_semivariance=model(lags[col.LAG_M]))


def _layers(found: Findings, tables: RunTables, levels: list[float]) -> dict[str, gpd.GeoDataFrame]:
    site, divisions, plans = found.survey.site, found.survey.divisions, found.sums.plans
    crs, cells = site.tows.crs, divisions.cells

    def with_rows(shapes: Any, table: pd.DataFrame) -> gpd.GeoDataFrame:
        """A feature for each shape, with its row of the table. Any TOTAL row is left over."""
        return gpd.GeoDataFrame(table.iloc[: len(shapes)].copy(), geometry=list(shapes), crs=crs)

    def with_areas(shapes: Any) -> gpd.GeoDataFrame:
        return with_rows(shapes, pd.DataFrame({col.AREA_KM2: area_km2(shapes)}))

    strata_water = divisions.strata.water if divisions.strata else [site.water]
    layers = {
        "stations": _station_layer(site.tows, divisions, found.checks.cross_validation),
        "survey_area": with_areas([site.water]),
        "voronoi": cells[~cells.is_empty].reset_index(drop=True),
        "spawning_area": with_areas(shapely.get_parts(found.spawning.kriged)),
        "density_bands": named_bands(found.spawning.surface, levels),
        "strata": with_rows(strata_water, tables.strata),
    }
    if pump := found.spawning.pump:
        layers["underway"] = pump.samples[[*pump.samples.columns.drop("geometry"), "geometry"]]
    if divisions.zones:
        layers["zones"] = with_rows(divisions.zones.water, tables.zones)
    if plans:
        each = without_totals(tables.closures).reset_index(drop=True)
        layers["closures"] = with_rows(pd.concat(plans.values()).geometry, each)
    return layers


def _station_layer(
    tows: gpd.GeoDataFrame, divisions: Divisions, validation: pd.DataFrame
) -> gpd.GeoDataFrame:
    """Every tow, with its cell's number and what the other positions predict for it."""
    layer = tows.drop(columns="survey", errors="ignore").reset_index(drop=True)
    layer["longitude"], layer["latitude"] = lonlat_of(layer).T
    if pd.api.types.is_datetime64_any_dtype(layer.get("date")):
        layer["date"] = layer["date"].dt.strftime("%Y-%m-%d")
    for regions in filter(None, (divisions.strata, divisions.zones)):
        layer[regions.kind] = np.array(regions.names, dtype=object)[regions.of_tow]
    layer["position"] = position = positions_of(layer).of_tow
    layer[col.CV_PREDICTED] = validation["predicted"].to_numpy()[position]
    layer[col.CV_Z_SCORE] = validation["z_score"].to_numpy()[position]
    return layer[[*layer.columns.drop("geometry"), "geometry"]]
