"""From one survey's rows of eggs to their ages and daily cohorts, from which P0 is estimated."""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from depm_geo.constants import SPAWNING_HOUR
from depm_geo.eggs.aged_tows import AgedTows, age_tows, require_stages, require_time, require_ward
from depm_geo.eggs.cohorts import (
    ENVIRONMENT,
    every_cohort,
    ward_cohorts,
    ward_days,
    with_environment,
)
from depm_geo.eggs.stages import stages_of
from depm_geo.errors import InputError, in_file
from depm_geo.messages import collect, note, warn
from depm_geo.pipeline.inputs import Inputs
from depm_geo.setting_fields import unrecorded
from depm_geo.settings.run_settings import Settings
from depm_geo.tables import RunTables
from depm_geo.uncertainty.p0.estimators import OF_STAGES, AgedEggs, default_model


@dataclass(frozen=True, eq=False)
class EggSamples:
    """`aged` is None if no tow had eggs."""

    model: str
    aged: AgedEggs | None
    tables: RunTables


def egg_samples(eggs: pd.DataFrame, inputs: Inputs, settings: Settings) -> EggSamples | None:
    """None if P0 is not to come from the eggs."""
    label, asked = inputs.stations.label, unrecorded(settings)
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
        return EggSamples(model, None, RunTables())
    require_stages(found, label)
    if model == "gam" and found.filter(ENVIRONMENT).dropna(axis=1).columns.empty:
        warn(
            "gam_without_covariates",
            "gam has no temperature, depth or salinity for every tow, so it is mean_density.",
        )
    with in_file(label):
        if model not in OF_STAGES and settings.cohorts == "ward":
            return EggSamples(model, _as_ward(eggs, label, inputs.age_key, settings), RunTables())
        aged = aged_by_key(eggs, label, inputs.age_key, settings)
        cohorts = None if model == "stage_tow" else _cohorts(aged.with_eggs, label, model, settings)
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
