"""The flow for one survey: variogram, surface, contour, sums, closures, P0 and biomass."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.estimates import Estimate
from depm_geo.biomass.females import measured_females
from depm_geo.biomass.other_p0 import biomass_by_z, with_exposure_biomass
from depm_geo.closures.overlap import measured_tables, share_of
from depm_geo.eggs.daily_peak import youngest_eggs
from depm_geo.io.survey.matching import StockTables
from depm_geo.labels import TOTAL
from depm_geo.messages import collect, note, progress
from depm_geo.pipeline import stock
from depm_geo.pipeline.egg_correction import identify
from depm_geo.pipeline.egg_production import DailyProduction, daily_production
from depm_geo.pipeline.egg_samples import EggSamples, egg_samples
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.site import Divisions, Site, divide_survey
from depm_geo.pipeline.survey import Survey, build_layers
from depm_geo.recorded import changed, peek
from depm_geo.settings.loading import parse_fecundity, parse_variogram
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.kriging.ordinary import validation_table
from depm_geo.spatial.kriging.variogram_fit import empirical_variogram, fit_to_lags
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import grid_azimuth, project
from depm_geo.surfaces.diagnostics import diagnose
from depm_geo.surfaces.other_columns import other_surfaces
from depm_geo.surfaces.sensitivity import sensitivity_table
from depm_geo.surfaces.spawning import SpawningMap, map_spawning
from depm_geo.surfaces.zonal import Measured, measure_regions
from depm_geo.uncertainty.exceedance import exceedance
from depm_geo.uncertainty.p0.shared_errors import Identification
from depm_geo.uncertainty.survey_intervals import survey_intervals


@dataclass(frozen=True, eq=False)
class Prepared:
    site: Site
    divisions: Divisions
    eggs: EggSamples | None
    tests: Identification | None
    stock: StockTables


def prepare(name: str | None, site: Site, inputs: Inputs, settings: Settings) -> Prepared:
    """The quick steps that can still find fault with the input."""
    found = identify(name, site, divide_survey(site, inputs, settings), inputs)
    strata = found.divisions.strata.names if found.divisions.strata else []
    return Prepared(
        site=found.site,
        divisions=found.divisions,
        eggs=egg_samples(found.eggs, inputs, settings),
        tests=found.tests,
        stock=inputs.stock.matched(name, strata),
    )


def check_survey(name: str | None, site: Site, inputs: Inputs, settings: Settings) -> None:
    """Prepare, then try the stock tables on stand-in areas, to find what biomass would lack."""
    prepared = prepare(name, site, inputs, settings)
    if not any(vars(prepared.stock).values()):
        return
    strata, with_eggs = prepared.divisions.strata, prepared.site.tows["density"].to_numpy() > 0
    names = strata.names if strata else []
    found = list(np.bincount(strata.of_tow[with_eggs], minlength=len(names))) if strata else []
    areas = np.sign([*found, with_eggs.sum()]).astype(float)
    table = pd.DataFrame(
        {"stratum": [*names, TOTAL], "spawning_area_km2": areas, "survey_area_km2": 1.0}
    )
    p0 = None if prepared.eggs is None else dict.fromkeys(table["stratum"], Estimate(1, 0, "eggs"))
    with collect():  # its remarks would quote the stand-ins
        stock.mapped_biomass(
            prepared.stock, table, p0, {}, changed(settings, draws=0, biomass_area="kriged")
        )


def _map_survey(
    site: Site, divisions: Divisions, settings: Settings
) -> tuple[SpawningMap, pd.DataFrame]:
    """The survey's map, and its empirical variogram."""
    progress("Variogram")
    xy = positions_of(site.tows).xy
    density = divisions.cells["density"].to_numpy()
    azimuth, ratio = settings.anisotropy or (0.0, 1.0)
    azimuth = grid_azimuth(azimuth, site.tows) if ratio < 1 else azimuth
    lags = empirical_variogram(xy, density, azimuth=azimuth, ratio=ratio, seed=settings.seed)
    model = parse_variogram(settings)
    if isinstance(model, str):
        model = fit_to_lags(lags, xy, density, model, azimuth, ratio)
    model = replace(model, azimuth=azimuth)
    sectors = 1 if settings.neighbours == "all" else settings.sectors
    spawning = map_spawning(
        site.tows,
        site.area,
        model,
        settings.neighbour_count,
        threshold=settings.threshold,
        cell_size=settings.cell_size,
        engine=settings.engine,
        cells=divisions.cells,
        barrier=divisions.waterways,
        sectors=sectors,
    )
    note(
        f"Kriged on {spawning.surface.grid.cell_size:,g} m cells from {settings.neighbours} "
        f"neighbours{f' in {sectors} sectors' * (sectors > 1)}"
        f"{' by water' if divisions.waterways else ''}; {model.model} variogram, nugget "
        f"{model.nugget:,.5g}, partial sill {model.partial_sill:,.5g}, range {model.range:,.0f} m."
    )
    return spawning, lags


def map_eggs(
    name: str | None, site: Site, inputs: Inputs, settings: Settings
) -> tuple[Site, SpawningMap]:
    """The map alone, with the site as any identification has corrected it."""
    found = identify(name, site, divide_survey(site, inputs, settings), inputs)
    return found.site, _map_survey(found.site, found.divisions, settings)[0]


def analyse_survey(name: str | None, site: Site, inputs: Inputs, settings: Settings) -> Survey:
    prepared = prepare(name, site, inputs, settings)
    site, divisions = prepared.site, prepared.divisions
    spawning, lags = _map_survey(site, divisions, settings)
    model = spawning.surface.predict.model
    validation = validation_table(spawning.surface.predict)

    progress("Strata and closures")
    closures = None if inputs.closures is None else project(inputs.closures, site.tows.crs)
    measured = measured_tables(spawning, divisions.strata, closures, settings.seed)
    if divisions.zones:
        measured["zones"] = measure_regions(spawning, divisions.zones)
    figures = diagnose(site, spawning, measured, validation)

    tables, draws, chance = _with_intervals(spawning, measured, settings)
    eggs = prepared.eggs and prepared.eggs.aged
    if closures is not None and eggs and eggs.stages:
        young = youngest_eggs(eggs.stages).reindex(site.tows.index, fill_value=0)
        tables["closures"]["young_eggs_pct"] = share_of(young, spawning, measured["closures"])
    tables |= _production_and_biomass(prepared, spawning, tables["strata"], draws, settings)
    tables["sensitivity"] = sensitivity_table(spawning, measured["strata"], lags)
    tables["variogram"] = lags.assign(model_semivariance=model(lags["lag_m"]))

    progress("Layers")
    layers = build_layers(site, divisions, spawning, closures, tables, validation)
    surfaces = other_surfaces(site, inputs.stations.others, spawning.surface, settings)
    aged = None if not eggs else eggs.rows if eggs.cohorts is None else eggs.cohorts
    fitted = isinstance(parse_fecundity(peek(settings)), str)
    females = measured_females(prepared.stock, tables.get("fecundity_curve"), fitted)
    if draws:
        figures["repeat_surveys"] = draws["total_eggs"].shape[1]
    return Survey(
        name, site, model, spawning, chance, tables, layers, figures, surfaces, aged, females
    )


def _with_intervals(
    spawning: SpawningMap, measured: dict[str, Measured], settings: Settings
) -> tuple[dict[str, pd.DataFrame], dict[str, Floats], Floats | None]:
    """The tables, the draws behind the strata's, and the probability of spawning."""
    if not settings.replicates:
        return {name: each.table for name, each in measured.items()}, {}, None
    fitted = isinstance(parse_variogram(settings), str)
    found = survey_intervals(spawning, measured, settings.replicates, fitted, settings.seed)
    if found.fields is None:
        return found.tables, {}, None
    if settings.threshold == 0:
        note("The fitted field is nowhere exactly 0, so a threshold of 0 has no probability map.")
    chance = exceedance(spawning, found.fields) if settings.threshold else None
    return found.tables, found.strata_draws, chance


def _production_and_biomass(
    prepared: Prepared,
    spawning: SpawningMap,
    strata: pd.DataFrame,
    draws: dict[str, Floats],
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    progress("Egg production and biomass")
    found = DailyProduction()
    if prepared.eggs is not None:
        found = daily_production(
            prepared.eggs, prepared.tests, spawning, prepared.divisions, settings
        )
    tables, totals = found.tables, None
    if any(vars(prepared.stock).values()):
        tables |= stock.mapped_biomass(prepared.stock, strata, found.p0, draws, settings)
        if "production_by_z" in tables:
            tables["production_by_z"] = biomass_by_z(
                tables["production_by_z"], tables["production"], tables["biomass"]
            )
        if found.check:
            tables["biomass"] = with_exposure_biomass(tables["biomass"], tables["production"])
            totals = tuple(tables["biomass"][["biomass_t", "exposure_biomass_t"]].iloc[-1])
    if found.check:
        found.check.report(totals)
    return tables
