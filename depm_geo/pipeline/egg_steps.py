"""From one survey's rows of eggs to each stratum's P0: age, weight and estimate."""

from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from depm_geo.biomass.estimates import Estimate
from depm_geo.constants import SPAWNING_HOUR
from depm_geo.declaring import part_of, peek
from depm_geo.eggs.aged_tows import AgedTows, age_tows, require_stages, require_time, require_ward
from depm_geo.eggs.cohorts import (
    ENVIRONMENT,
    cohort_table,
    every_cohort,
    ward_cohorts,
    ward_days,
    with_environment,
)
from depm_geo.eggs.identification import Identification
from depm_geo.eggs.stages import stages_of
from depm_geo.errors import InputError
from depm_geo.messages import collect, note, warn
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.site import Divisions
from depm_geo.settings.run_settings import Settings
from depm_geo.streams import Stream
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.tow_weights import warn_about_weights, weighted_tows
from depm_geo.uncertainty.p0.cross_check import CrossCheck, cross_check
from depm_geo.uncertainty.p0.estimators import (
    OF_STAGES,
    AgedEggs,
    ProductionOptions,
    default_model,
    fits_of,
)
from depm_geo.uncertainty.p0.model_comparison import warn_of_flags
from depm_geo.uncertainty.p0.with_errors import as_estimates, estimate_with, z_sensitivity


@dataclass(frozen=True, eq=False)
class EggSamples:
    """`aged` is None if no tow had eggs."""

    model: str
    aged: AgedEggs | None
    tables: dict[str, pd.DataFrame]


def egg_samples(eggs: pd.DataFrame, inputs: Inputs, settings: Settings) -> EggSamples | None:
    """None if P0 is not to come from the eggs."""
    label, asked = inputs.stations.label, peek(settings)
    if not (settings.asks_for_p0 or "hatch_days" in eggs):
        return None
    if "stage" not in eggs:
        if inputs.stock.parameters and inputs.stock.gives_p0:
            note(f"{label} has no egg stages, so P0 comes from {inputs.stock.parameters.label}.")
            return None
        raise InputError(
            f"{label} has no egg stages, and P0 needs them.\nGive a column 'stage', or columns "
            "stage_1, stage_2 and so on; or give p0 in --parameters."
        )
    if inputs.stations.daily:
        raise InputError(
            f"{label}: the eggs are per day already, so they cannot be aged for P0.\nLeave out "
            "--age-key, --model and --preset, or else --stage-duration and --daily."
        )
    in_table = "hatch_days" in eggs and asked.age_key is None
    model = settings.model or default_model(asked.age_key, "daily" if in_table else asked.cohorts)
    found = eggs[eggs["density"] > 0]
    if found.empty:
        for name in ("age_key", "cohorts", "spawning_hour", "z", "z_sd", "z_prior"):
            getattr(settings, name)  # with no eggs they can change nothing, and need no warning
        return EggSamples(model, None, {})
    require_stages(found, label)
    if model == "gam" and found.filter(ENVIRONMENT).dropna(axis=1).columns.empty:
        warn("gam has no temperature, depth or salinity for every tow, so it is mean_density.")
    try:
        if model not in OF_STAGES and settings.cohorts == "ward":
            return EggSamples(model, _as_ward(eggs, label, inputs.age_key, settings), {})
        aged = aged_by_key(eggs, label, inputs.age_key, settings)
        cohorts = None if model == "stage_tow" else _cohorts(aged.with_eggs, label, model, settings)
    except InputError as error:
        raise InputError(
            str(error) if str(error).startswith(label) else f"{label}: {error}"
        ) from None
    return EggSamples(model, AgedEggs(aged.with_eggs, stages_of(aged.every), cohorts), aged.tables)


def aged_by_key(
    eggs: pd.DataFrame, label: str, own_key: pd.DataFrame | None, settings: Settings
) -> AgedTows:
    key = settings.age_key
    hour = settings.peak_hour if key == "field" else SPAWNING_HOUR
    return age_tows(eggs, label, own_key if isinstance(key, Path) else key, hour)


def _cohorts(eggs: pd.DataFrame, label: str, model: str, settings: Settings) -> pd.DataFrame:
    """The exposure estimator has no use for them, but cohorts.csv lets other models be tried."""
    with collect() if model == "exposure" else nullcontext():
        hour = settings.peak_hour if settings.cohorts == "clock" else None
    if hour is not None:
        require_time(eggs, label)
    return with_environment(every_cohort(eggs, hour), eggs)


def _as_ward(
    eggs: pd.DataFrame, label: str, own_key: pd.DataFrame | None, settings: Settings
) -> AgedEggs:
    """The stages are for the cross-check: by the key if it has them all, and else Ward's days."""
    found = eggs[eggs["density"] > 0]
    require_ward(found, label)
    cohorts = with_environment(ward_cohorts(found, settings.peak_hour), found)
    try:
        with collect():
            stages = stages_of(aged_by_key(eggs, label, own_key, settings).every)
    except InputError:
        stages = stages_of(ward_days(eggs))
    # These cohorts already hold an extra egg, so log_linear adds nothing.
    return AgedEggs(stages=stages, cohorts=cohorts, added=0)


@dataclass(frozen=True, eq=False)
class DailyProduction:
    """Each stratum's P0, NaN where it cannot be had; the tables behind them; and their check."""

    p0: dict[str, Estimate] | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    check: CrossCheck | None = None


def daily_production(
    eggs: EggSamples,
    tests: Identification | None,
    spawning: SpawningMap,
    divisions: Divisions,
    settings: Settings,
) -> DailyProduction:
    area, weighting = settings.biomass_area, settings.weighting
    every_tow = weighted_tows(spawning, divisions.strata, divisions.zones, area, weighting)
    tows = every_tow[every_tow["weight"] > 0]
    warn_about_weights(every_tow, area, weighting)
    # A stratum whose share of the area holds no tow has no eggs, unless its tows say otherwise.
    has_eggs = (every_tow["density"] > 0).groupby(every_tow["group"]).any()
    p0 = {name: Estimate(np.nan if found else 0.0, 0.0, "eggs") for name, found in has_eggs.items()}
    if eggs.aged is None or not tows["density"].any():
        return DailyProduction(p0, dict(eggs.tables))

    options, rng = part_of(settings, ProductionOptions), Stream.P0.seeded(settings.seed)
    found = estimate_with(fits_of(eggs.model, eggs.aged, tows, options), options, rng, tests)
    check = cross_check(found, eggs.aged, options, tests)
    tables = dict(eggs.tables)
    if found.fits.z is not None:
        tables["production_by_z"] = _by_stratum(z_sensitivity(found))
    if eggs.aged.cohorts is not None:
        tables["cohorts"] = cohort_table(eggs.aged.cohorts, tows)
    tables["production"] = _by_stratum(found.table.join(check.columns) if check else found.table)
    warn_of_flags(tables["production"], tows.groupby("group", sort=False)["cell"].sum().to_numpy())
    note(f"P0 is by {eggs.model}, over the {area} area with {weighting} weighting.")
    return DailyProduction(as_estimates(found, p0), tables, check)


def _by_stratum(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis("stratum").reset_index()
