"""Setting up the estimator of P0 that was asked for, and its way of having z."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.eggs.daily_peak import choose_clock
from depm_geo.eggs.exposure import Prior
from depm_geo.eggs.stage_tow import ASSUMED_Z, ASSUMED_Z_CV, stage_tow_production
from depm_geo.eggs.stages import Stages
from depm_geo.errors import InputError
from depm_geo.messages import note
from depm_geo.setting_fields import Recorded
from depm_geo.uncertainty.p0.fits import CohortFits, Exposed, ExposureFits, Fits, TowMeans

OF_STAGES = ("exposure", "stage_tow")


@dataclass(frozen=True, kw_only=True)
class ProductionOptions(Recorded):
    """Each field is the setting of the same name."""

    z: float | str | None
    z_sd: float | None
    z_prior: tuple[float, float] | Literal["none"]
    spawning_hour: float | None
    draws: int
    seed: int

    @property
    def prior(self) -> Prior | None:
        return None if self.z_prior == "none" else Prior(*self.z_prior)


@dataclass(frozen=True, eq=False)
class AgedEggs:
    """The forms that the estimators take: `rows` of aged stages for stage_tow, `stages` for
    exposure, and `cohorts` for the rest. log_linear adds `added` before it takes a logarithm."""

    rows: pd.DataFrame | None = None
    stages: Stages | None = None
    cohorts: pd.DataFrame | None = None
    added: float = 1.0

    @property
    def shown(self) -> Stages | pd.DataFrame | None:
        return self.stages if self.cohorts is None else self.cohorts


def fits_of(model: str, eggs: AgedEggs, tows: pd.DataFrame, options: ProductionOptions) -> Fits:
    """Exposure shares z between the groups unless told not to; the other models, if told to."""
    z = None if model == "gam_age" else options.z
    assumed = None if z is None or isinstance(z, str) else float(z)
    if model == "stage_tow":
        if isinstance(z, str):
            raise InputError(
                f"The stage-tow estimator assumes z, and cannot fit a {z} one.\nGive --z a number, "
                "or use --model exposure."
            )
        return _stage_tow(eggs, tows, ASSUMED_Z if assumed is None else assumed)
    if model != "exposure":
        assert eggs.cohorts is not None
        return CohortFits(model, eggs.cohorts, tows, assumed, z in ("survey", "pooled"), eggs.added)
    assert eggs.stages is not None
    place = pd.Index(eggs.stages.tow).get_indexer(tows.index)
    stages = eggs.stages.subset(place[place >= 0])
    if not stages.has_eggs.any():
        return Exposed(stages, None).assuming(tows, float("nan") if assumed is None else assumed)
    timed = np.isfinite(stages.hour[stages.has_eggs]).any()
    exposed = Exposed(stages, choose_clock(stages, options.spawning_hour if timed else None))
    if assumed is not None:
        return exposed.assuming(tows, assumed)
    return ExposureFits(exposed, tows, z != "stratum", options.prior)


def _stage_tow(eggs: AgedEggs, tows: pd.DataFrame, z: float) -> TowMeans:
    assert eggs.rows is not None
    rows = eggs.rows[eggs.rows["density"] != 0]

    def production(z: float) -> Floats:
        return stage_tow_production(rows, z).reindex(tows.index, fill_value=0).to_numpy(float)

    return TowMeans("stage_tow", tows, z, production)


def sd_of(z: float, options: ProductionOptions) -> float:
    """The error of an assumed z."""
    if options.z_sd is not None:
        return options.z_sd
    sd = ASSUMED_Z_CV * z
    if sd > 0:
        note(
            f"z is assumed to be {z:g} a day, give or take half (95%), as in Steer et al.'s 0.2 to "
            f"0.6. That is an sd of {sd:.3f}; --z-sd sets another."
        )
    return sd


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
