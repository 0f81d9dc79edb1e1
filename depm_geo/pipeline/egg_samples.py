"""One survey's staged eggs, in the form that its estimator of P0 takes."""

from contextlib import suppress
from dataclasses import dataclass

import pandas as pd

from depm_geo.eggs.ageing import stage_name
from depm_geo.eggs.cohorts import every_cohort, ward_cohorts, ward_days
from depm_geo.eggs.stages import Stages, stages_of
from depm_geo.errors import InputError
from depm_geo.messages import collect, note, warn
from depm_geo.pipeline import egg_ages
from depm_geo.pipeline.inputs import Inputs
from depm_geo.recorded import peek
from depm_geo.settings.run_settings import Settings
from depm_geo.uncertainty.p0.estimators import OF_STAGES, AgedEggs
from depm_geo.uncertainty.p0.fits import ENVIRONMENT


@dataclass(frozen=True, eq=False)
class EggSamples:
    """`aged` is None if no tow had eggs."""

    model: str
    aged: AgedEggs | None
    tables: dict[str, pd.DataFrame]


def default_model(age_key: object, cohorts: str = "daily") -> str:
    """Snapper, and ages in the table as the R package DEPM has them, go with Steer's method."""
    if age_key in ("snapper", None) and not (age_key is None and cohorts == "ward"):
        return "stage_tow"
    if cohorts == "ward":
        return "log_linear"
    note(
        "P0 is by the exposure estimator, as no model is named. For the figure of releases whose "
        'default was the log-linear model, set model = "log_linear" (--model log_linear).'
    )
    return "exposure"


def egg_samples(eggs: pd.DataFrame, inputs: Inputs, settings: Settings) -> EggSamples | None:
    """None if P0 is not to come from the eggs."""
    label, asked = inputs.stations.label, peek(settings)
    if not (settings.asks_for_p0 or "hatch_days" in eggs):
        return None
    if "stage" not in eggs:
        if inputs.stock.parameters and "p0" in inputs.stock.parameters[1]:
            note(f"{label} has no egg stages, so P0 comes from {inputs.stock.parameters[0]}.")
            return None
        raise InputError(
            f"{label} has no egg stages, and P0 needs them.\nGive a column 'stage', or columns "
            "stage_1, stage_2 and so on; or give p0 in --parameters."
        )
    in_table = "hatch_days" in eggs and asked.age_key is None
    model = settings.model or default_model(asked.age_key, "daily" if in_table else asked.cohorts)
    found = eggs[eggs["density"] > 0]
    if found.empty:
        for name in ("age_key", "cohorts", "spawning_hour", "z", "z_sd", "z_prior"):
            getattr(settings, name)  # with no eggs they can change nothing, and need no warning
        return EggSamples(model, None, {})
    egg_ages.require_stages(found, label)
    if model == "gam" and found.filter(ENVIRONMENT).dropna(axis=1).columns.empty:
        warn("gam has no temperature, depth or salinity for every tow, so it is mean_density.")
    try:
        if model not in OF_STAGES and settings.cohorts == "ward":
            # These cohorts already hold an extra egg, so log_linear adds nothing.
            cohorts = _with_environment(_ward(found, label, settings), found)
            return EggSamples(
                model, AgedEggs(None, _beside_ward(eggs, inputs, settings), cohorts, 0), {}
            )
        found, every, tables = egg_ages.aged_stages(eggs, label, inputs.age_key, settings)
        cohorts = None if model == "stage_tow" else _cohorts(found, label, model, settings)
    except InputError as error:
        raise InputError(
            str(error) if str(error).startswith(label) else f"{label}: {error}"
        ) from None
    return EggSamples(model, AgedEggs(found, stages_of(every), cohorts), tables)


def _cohorts(eggs: pd.DataFrame, label: str, model: str, settings: Settings) -> pd.DataFrame:
    """The exposure estimator has no use for them, but cohorts.csv lets other models be tried."""
    settings = peek(settings) if model == "exposure" else settings
    hour = egg_ages.spawning_hour(settings) if settings.cohorts == "clock" else None
    if hour is not None:
        egg_ages.require_time(eggs, label)
    return _with_environment(every_cohort(eggs, hour), eggs)


def _ward(eggs: pd.DataFrame, label: str, settings: Settings) -> pd.DataFrame:
    egg_ages.require_time(eggs, label)
    egg_ages.require_temperature(eggs, label)
    if "one_egg" not in eggs:
        raise InputError(
            "Ward's cohorts add one egg, so they need counts.\nGive counts and volumes, or "
            "--cohorts daily."
        )
    if not eggs["stage"].map(stage_name).isin(["11", "12"]).any():
        warn(
            f"{label} has no stage 11 or 12, but Ward's cohorts assume 12 stages. For the 10 "
            "universal stages, use --cohorts daily."
        )
    return ward_cohorts(eggs, egg_ages.spawning_hour(settings))


def _beside_ward(eggs: pd.DataFrame, inputs: Inputs, settings: Settings) -> Stages:
    """Stages for the cross-check: by the key if it has them all, and else Ward's two days."""
    with collect(), suppress(InputError):
        return stages_of(egg_ages.aged_stages(eggs, "", inputs.age_key, settings)[1])
    return stages_of(ward_days(eggs))


def _with_environment(cohorts: pd.DataFrame, eggs: pd.DataFrame) -> pd.DataFrame:
    return cohorts.join(
        eggs.groupby("tow").first().filter(ENVIRONMENT).dropna(axis=1, how="all"), on="tow"
    )
