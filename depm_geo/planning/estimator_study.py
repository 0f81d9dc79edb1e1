"""The flow of `depm-geo simulate`: ensembles of surveys, and how each estimator fares."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from depm_geo.eggs.exposure import Prior
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, note, warn, warn_if_large
from depm_geo.parallel import using_cores
from depm_geo.planning.cruise import Cruise, one_survey
from depm_geo.planning.egg_space import EggSpace
from depm_geo.planning.ensemble import ensembles
from depm_geo.planning.planning_plots import ensemble_plots
from depm_geo.planning.planning_settings import SimulationSettings
from depm_geo.planning.scenarios import VARIED, published_runs
from depm_geo.results.study import Study
from depm_geo.settings.loading import settings_of

_BATCH = 250
_UNEVEN = 1.5  # the busiest hour's tows over the quietest's


def simulate_surveys(settings: SimulationSettings) -> dict[str, pd.DataFrame]:
    cruises = _cruises(settings)
    names = [f"{what}_{model}" for model in cruises[0].models for what in ("p0", "z")]
    rows, hours = np.empty((len(cruises) * settings.surveys, len(names) + 1)), np.zeros(24)
    cases, done = [partial(one_survey, cruise) for cruise in cruises], 0
    for _, batch in ensembles(cases, settings.surveys, settings.seed, _BATCH, settings.scheduler):
        rows[done : done + len(batch)] = batch[:, :-24]
        hours += batch[:, -24:].sum(axis=0)
        done += len(batch)
    run, survey = np.divmod(np.arange(len(rows)), settings.surveys)
    ensemble = pd.DataFrame(
        {
            "run": run + 1,
            "survey": survey + 1,
            "p0_true": np.array([c.space.p0 for c in cruises])[run],
        }
    )
    ensemble[names], ensemble["tows_with_eggs_pct"] = rows[:, :-1], 100 * rows[:, -1]
    summary = _summary(ensemble, cruises, settings.scenarios is not None)
    if settings.scenarios is None:
        ensemble, summary = ensemble.drop(columns="run"), summary.drop(columns="run")
    timetable = pd.DataFrame({"hour": range(24), "tows_pct": 100 * hours / hours.sum()})
    note("These surveys are simulated, with the egg space of SARDI's report on egg production.")
    warn_if_large(
        "uneven_timetable",
        f"The busiest hour of the day has {timetable['tows_pct'].max():.1f}% of the tows and the "
        f"quietest {timetable['tows_pct'].min():.1f}%; an even timetable gives each 4.2%.",
        _UNEVEN,
        other=hours.max() / hours.min() if hours.min() else UNMEASURED,
    )
    if failed := int(summary["n_failed"].sum()):
        warn(
            "fits_failed",
            f"{failed:,} fits failed. They are empty in ensemble.csv, and in no bias or CV.",
        )
    return {"ensemble": ensemble, "estimators": summary, "timetable": timetable}


def _cruises(settings: SimulationSettings) -> list[Cruise]:
    spreading = np.inf if settings.even else settings.diffusion_m2_s
    given = {name: getattr(settings, name) for name in VARIED}
    space = EggSpace(z=settings.z, diffusion_m2_s=spreading, **given)
    work = settings.p0 * settings.transects * settings.sites * spreading
    if not settings.even and work / settings.clumping > 5e6:
        raise InputError(
            "A survey with these settings has too many spawning groups to hold in memory.\n"
            "Lower --p0, --sites or --diffusion-m2-s, or raise --clumping."
        )
    cruise = Cruise(
        space,
        settings.transects,
        settings.sites,
        settings.transect_hours,
        settings.misstaged,
        settings.age_bin_hours,
        settings.assumed_z,
        Prior(*settings.z_prior)
        if settings.assumed_z is None and settings.z_prior != "none"
        else None,
        tuple(dict.fromkeys(["log_linear", "nls", *settings.models, "exposure"])),
    )
    if settings.scenarios is None:
        return [cruise]
    if changed := [name for name in VARIED if given[name] != getattr(SimulationSettings, name)]:
        flag = "--" + changed[0].replace("_", "-")
        raise InputError(
            f"The published scenarios set {flag} themselves.\nLeave out one of the two."
        )
    runs = published_runs()[VARIED].to_dict("records")
    return [replace(cruise, space=replace(space, **run)) for run in runs]


def _summary(ensemble: pd.DataFrame, cruises: list[Cruise], published: bool) -> pd.DataFrame:
    rows, paper = [], published_runs()
    for (run, surveys), cruise in zip(ensemble.groupby("run"), cruises, strict=True):
        space = cruise.space
        for model in cruise.models:
            p0 = surveys[f"p0_{model}"].dropna()
            row = {"run": run, "p0_true": space.p0} | {n: getattr(space, n) for n in VARIED[1:]}
            row |= {
                "model": model,
                "p0_mean": p0.mean(),
                "p0_median": p0.median(),
                "bias_pct": 100 * (p0.mean() / space.p0 - 1),
                "cv_pct": 100 * p0.std() / (p0.mean() or np.nan),
                "robust_cv_pct": 100
                * (p0.quantile(0.75) - p0.quantile(0.25))
                / 1.349
                / (p0.median() or np.nan),
                "z_median": surveys[f"z_{model}"].dropna().median(),
                "n_failed": len(surveys) - len(p0),
            }
            if published:
                for what in ("median", "cv_pct"):
                    row[f"published_{what}"] = paper.iloc[run - 1].get(f"{model}_{what}")
            rows.append(row)
    return pd.DataFrame(rows)


def simulate(**settings: Any) -> Study:
    """Simulate surveys of the published egg space, and see how each estimator of P0 fares.

    Keyword arguments are the flags of `depm-geo simulate`. The tables are "ensemble",
    "estimators" and "timetable".

    Args:
        **settings: those flags, with underscores for hyphens.

    Returns:
        A `Study`, with P0 in eggs/m2/day and errors in percent.

    Example:
        study = dg.simulate(surveys=3)
    """
    with (
        settings_of(SimulationSettings, settings, "simulate") as (resolved, messages),
        using_cores(resolved.workers),
    ):
        tables = simulate_surveys(resolved)
    return Study("simulate", resolved, tables, messages, partial(ensemble_plots, tables))
