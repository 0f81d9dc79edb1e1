"""The commands that work on tables alone, with no map: `biomass` and `production`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pandas as pd

from depm_geo import columns as col
from depm_geo.biomass.terms import variance_table
from depm_geo.constants import Z_PRIOR
from depm_geo.errors import InputError
from depm_geo.index.area_indicator import area_indicator
from depm_geo.io.survey.age_keys import load_age_key
from depm_geo.io.survey.egg_tables import load_cohorts
from depm_geo.pipeline.ageing_steps import aged_by_key
from depm_geo.pipeline.biomass_steps import tabled_adults, tabled_biomass
from depm_geo.pipeline.inputs import read_stock_tables
from depm_geo.pipeline.several.joined_layers import joined
from depm_geo.pipeline.several.pooled_adults import with_adult_pool
from depm_geo.pipeline.several.series import for_each_name
from depm_geo.pipeline.several.series_rows import totals
from depm_geo.setting_fields import options_from, with_values
from depm_geo.settings.loading import accounted_for
from depm_geo.settings.parsing import checked
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.regions import natural_order
from depm_geo.tables import Estimate, RunTables
from depm_geo.uncertainty.p0.estimators import OF_STAGES, ProductionOptions, default_model
from depm_geo.uncertainty.p0.model_comparison import production_tables


def biomass_command(settings: Settings) -> RunTables:
    stock = read_stock_tables(with_values(settings, parameters=settings.stations))
    if settings.by is None:
        return tabled_biomass(stock, settings)
    assert stock.parameters is not None
    label, rows = stock.parameters
    if "survey" not in rows:
        raise InputError(f"{label} has no column '{settings.by}'.\nGive --by its column of years.")
    stock = with_adult_pool(stock, settings, by_stratum=bool(stock.strata_of(None)))
    names = sorted(rows["survey"].unique(), key=natural_order)
    by_survey = for_each_name(names, lambda name: tabled_biomass(stock, settings, name).by_name())
    tables = RunTables(**joined(by_survey))
    if tables.biomass.empty:
        raise InputError(f"No survey of {label} has all six parameters.\nAdd those that it lacks.")

    def of_each(table: pd.DataFrame, column: str) -> dict[str, Estimate]:
        return {name: Estimate.of(row, column) for name, row in totals(table).iterrows()}

    areas = of_each(tables.daily_eggs, col.SPAWNING_AREA_KM2)
    tonnes = of_each(tables.biomass, col.BIOMASS_T)
    tables |= area_indicator(areas, tonnes, "given", settings.reference_biomass)
    return replace(tables, biomass_variance=variance_table(tables.biomass, tables.biomass_terms))


def adults_command(settings: Settings) -> pd.DataFrame:
    stock = read_stock_tables(with_values(settings, adults=settings.stations))
    return tabled_adults(stock, settings)


def production_command(settings: Settings) -> RunTables:
    key = settings.age_key
    assert isinstance(settings.stations, Path)
    label, eggs = load_cohorts(settings.stations, settings, keyed=key is not None)
    model: str | None = settings.model
    tables = RunTables()
    if key is not None:
        model = model or default_model(key)
        if model not in OF_STAGES:
            raise InputError(
                f"{model} takes daily cohorts, not stages.\nUse depm-geo run, or give this command "
                "the cohorts.csv that it writes."
            )
        own = load_age_key(key, settings) if isinstance(key, Path) else None
        _, stages, tables = aged_by_key(eggs, label, own, settings)
        eggs = eggs.filter(["tow", "survey", "stratum", "station"]).drop_duplicates()
        eggs = eggs.merge(stages, how="left", on="tow").fillna({"density": 0})
    return production_tables(eggs, model, options_from(settings, ProductionOptions)) | tables


def estimate_production(
    cohorts: pd.DataFrame,
    models: Sequence[str] | str | None = None,
    *,
    z: float | str | None = None,
    draws: int = 5000,
    seed: int = 1,
    z_sd: float | None = None,
    z_prior: tuple[float, float] | Literal["none"] = Z_PRIOR,
    spawning_hour: float | None = None,
    weights: str | None = None,
) -> pd.DataFrame:
    """P0 and z from rows of `station`, `age_days` and `density`, for each `survey` and `stratum`.

    By default every model that the data allow is fitted. With `hatch_days` the rows are stages,
    not cohorts, and the model is stage_tow or "exposure", which also takes each row's `stage` and
    `hour`. `z` is a number to assume, "stratum" for one fitted to each, "survey" for one fitted to
    each survey's strata together, or "pooled" for one fitted to everything. `weights` names a
    column with the area that each tow stands for. The other arguments are as the settings.

    Args:
        cohorts: with `density` in eggs/m2.
        models: the name of a model, or a list of them.
        z: egg mortality a day, or what to fit it to.
        draws: how many bootstrap draws; 0 for no intervals.
        seed: the seed of the random numbers.
        z_sd: the standard deviation of an assumed z.
        z_prior: the range that holds z nine times in ten, or "none".
        spawning_hour: the local hour of peak spawning, from 0 to 24.
        weights: the name of that column.

    Returns:
        The rows of production.csv: P0 in eggs/m2/day, and z a day.

    Example:
        >>> eggs = pd.DataFrame(dict(station=1, age_days=[0.5, 1.5], hatch_days=2, density=[4, 2]))
        >>> table = estimate_production(eggs, "exposure", z_prior="none", draws=0)
        >>> table.loc[0, ["p0", "z_per_day"]].astype(float).round(2).tolist()
        [5.55, 0.69]
    """
    given = checked({"z": z, "z_sd": z_sd, "z_prior": z_prior, "spawning_hour": spawning_hour})
    with accounted_for(Settings, given):
        options = ProductionOptions(**given, draws=draws, seed=seed)
        return production_tables(cohorts, models, options, weights).production
