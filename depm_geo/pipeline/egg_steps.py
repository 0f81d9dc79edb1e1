"""The step of the flow that finds each stratum's daily egg production, P0."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.biomass.daily_eggs import DailyEggs, daily_eggs_from_map, mapped_p0
from depm_geo.biomass.parameters import AREA_COLUMNS, Parameter
from depm_geo.eggs.cohorts import cohort_table
from depm_geo.messages import note, progress
from depm_geo.pipeline.ageing_steps import EggSamples
from depm_geo.pipeline.preparing import Prepared
from depm_geo.random_streams import Stream
from depm_geo.setting_fields import options_from
from depm_geo.settings.run_settings import Settings
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.tow_weights import warn_about_weights, weighted_tows
from depm_geo.surfaces.zonal import Measured
from depm_geo.tables import RunTables
from depm_geo.uncertainty.p0.by_pump import p0_by_pump, with_p0
from depm_geo.uncertainty.p0.cross_check import CrossCheck, cross_check
from depm_geo.uncertainty.p0.details import by_each_model, tow_table
from depm_geo.uncertainty.p0.estimators import ProductionOptions, fits_of
from depm_geo.uncertainty.p0.model_comparison import warn_of_flags
from depm_geo.uncertainty.p0.with_errors import as_estimates, estimate_with, z_sensitivity


@dataclass(frozen=True, eq=False)
class DailyProduction:
    """Each stratum's `p0`, NaN where it cannot be had; the `tables` behind them; and their `check`.

    `p0` is None if it does not come from the eggs. `mapped` is for a map of eggs a day.
    If an underway pump has corrected P0, `by_nets` is what the nets alone gave.
    """

    p0: dict[str, Parameter] | None = None
    tables: RunTables = field(default_factory=RunTables)
    check: CrossCheck | None = None
    mapped: DailyEggs | None = None
    by_nets: "DailyProduction | None" = None


def daily_production(
    survey: Prepared, spawning: SpawningMap, strata: Measured, settings: Settings
) -> DailyProduction:
    """P0 from the map if that is of eggs a day, or else from the aged eggs if there are any."""
    progress("Egg production and biomass")
    if spawning.daily:
        return _p0_from_the_map(survey, strata, settings)
    if survey.eggs is not None:
        return _p0_from_aged_eggs(survey.eggs, survey, spawning, strata, settings)
    return DailyProduction()


def _p0_from_the_map(survey: Prepared, strata: Measured, settings: Settings) -> DailyProduction:
    area_column = AREA_COLUMNS[settings.biomass_area]
    mapped = daily_eggs_from_map(
        strata.table, area_column, strata.total_draws.get(col.BALANCED_TOTAL_EGGS)
    )
    if survey.stock.describes_adults and not survey.stock.gives_p0:
        return DailyProduction(p0=mapped_p0(mapped, settings.draws), mapped=mapped)
    return DailyProduction(mapped=mapped)


def _p0_from_aged_eggs(
    eggs: EggSamples,
    survey: Prepared,
    spawning: SpawningMap,
    strata: Measured,
    settings: Settings,
) -> DailyProduction:
    divisions, tests = survey.divisions, survey.tests
    area, weighting = settings.biomass_area, settings.weighting
    every_tow = weighted_tows(spawning, divisions.strata, divisions.zones, area, weighting)
    tows = every_tow[every_tow["weight"] > 0]
    warn_about_weights(every_tow, area, weighting)
    # A stratum whose share of the area holds no tow has no eggs, unless its tows say otherwise.
    has_eggs = (every_tow["density"] > 0).groupby(every_tow["group"]).any()
    p0 = {
        name: Parameter(np.nan if found else 0.0, 0.0, "eggs") for name, found in has_eggs.items()
    }
    if eggs.aged is None or not tows["density"].any():
        return DailyProduction(p0, eggs.tables)

    options, rng = options_from(settings, ProductionOptions), Stream.P0.seeded(settings.seed)
    found = estimate_with(fits_of(eggs.model, eggs.aged, tows, options), options, rng, tests)
    check = cross_check(found, eggs.aged, options, tests)
    production = _by_stratum(found.table.join(check.columns) if check else found.table)
    assert eggs.aged.stages is not None
    tables = replace(
        eggs.tables,
        production=production,
        production_by_model=by_each_model(found, eggs.aged, options),
        tow_production=tow_table(found, eggs.aged.stages, every_tow["group"], spawning.stations),
    )
    if found.fits.z is not None:
        tables = replace(tables, production_by_z=_by_stratum(z_sensitivity(found)))
    if eggs.aged.cohorts is not None:
        tables = replace(tables, cohorts=cohort_table(eggs.aged.cohorts, tows))
    warn_of_flags(production, tows.groupby("group", sort=False)["cell"].sum().to_numpy())
    note(f"P0 is by {eggs.model}, over the {area} area with {weighting} weighting.")
    nets_p0 = as_estimates(found, p0)
    by_nets = DailyProduction(nets_p0, tables, check)
    if spawning.guide is spawning:
        return by_nets
    p0 = p0_by_pump(nets_p0, tows, strata.table, AREA_COLUMNS[area])
    return DailyProduction(p0, with_p0(tables, p0), check, by_nets=by_nets)


def _by_stratum(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis("stratum").reset_index()
