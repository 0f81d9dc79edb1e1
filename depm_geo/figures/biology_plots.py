"""Plots of the eggs' ages and of the adults."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from depm_geo import columns as col
from depm_geo.constants import TOTAL
from depm_geo.eggs.stages import Stages
from depm_geo.figures.chart_frame import PLAIN, finish, log_from_zero, short
from depm_geo.figures.palette import SERIES
from depm_geo.pipeline.survey import Survey


def plot_egg_ages(survey: Survey, ax: Axes) -> Axes:
    eggs, fits = survey.aged_eggs, survey.tables.production
    assert eggs is not None
    if isinstance(eggs, Stages):
        return _plot_stages(eggs.subset(eggs.has_eggs), fits, ax)
    _draw_catches(ax, eggs["age_days"], eggs["density"], "a cohort in a tow")
    if fits is not None:
        age = np.linspace(0, eggs["age_days"].max(), 50)
        fits = fits.dropna(subset=["p0", col.Z_PER_DAY])
        for fit, colour in zip(fits.itertuples(), SERIES, strict=False):
            name = "" if fit.stratum == TOTAL else f"{short(fit.stratum)}: "
            label = f"{name}Z = {fit.z_per_day:.2f} a day"
            ax.plot(age, fit.p0 * np.exp(-fit.z_per_day * age), color=colour, label=label)
    return finish(ax, "Egg density against age", "Age, days", "Eggs/m²", columns=2)


def _plot_stages(stages: Stages, fits: pd.DataFrame | None, ax: Axes) -> Axes:
    """A long stage holds more eggs than a short one, so each is divided by its length."""
    days, age = np.diff(stages.ends_days), stages.middle_days
    real = days > 0
    _draw_catches(ax, age[real], pd.Series(stages.density[real] / days[real]), "a stage in a tow")
    some = real.any(axis=0)
    mean_age = (age * days).sum(axis=0)[some] / days.sum(axis=0)[some]
    mean = stages.density.sum(axis=0)[some] / days.sum(axis=0)[some]
    ax.plot(mean_age, mean, "D", ms=5, color=SERIES[0], label="mean of the tows with eggs")
    rates = [] if fits is None else fits[col.Z_PER_DAY].dropna().unique()
    span = np.linspace(0, age.max(), 50)
    for z, colour in zip(rates, SERIES[1:], strict=False):
        at_spawning = stages.density.sum() / stages.exposure(z, None).sum()
        label = f"mortality, Z = {z:.2f} a day"
        ax.plot(span, at_spawning * np.exp(-z * span), color=colour, label=label)
    return finish(ax, "Egg density against age", "Age, days", "Eggs/m² for each day of age", 2)


def _draw_catches(ax: Axes, age_days: ArrayLike, density: pd.Series, label: str) -> None:
    ax.scatter(
        age_days, density, 10, "0.45", alpha=0.3, lw=0, clip_on=False, label=label,
        rasterized=len(density) > 5000,
    )  # fmt: skip
    log_from_zero(ax.yaxis, density, 1.3 * density.max())
    ax.set_xlim(0)


def plot_spawning_time(survey: Survey, ax: Axes) -> Axes:
    table = survey.tables.spawning_time
    edges = [*table["hour"], 24]
    ax.stairs(table[col.EGGS_PCT], edges, fill=True, color="#b7cfe3", label="all eggs")
    if table[col.EARLY_EGGS_PCT].notna().any():
        ax.stairs(table[col.EARLY_EGGS_PCT], edges, color=SERIES[1], lw=1.3, label="stages 1-3")
    hours = range(0, 25, 4)
    ax.set(xlim=(0, 24), xticks=hours, xticklabels=[f"{hour:02}:00" for hour in hours])
    return finish(ax, "When the eggs were spawned", "Local time", "Share in each half hour, %")


def plot_fecundity(survey: Survey, ax: Axes) -> Axes:
    females = survey.females
    assert females is not None and females.batches is not None
    weight, eggs = females.batches
    ax.scatter(weight, eggs, 14, SERIES[0], alpha=0.6, lw=0, label="measured")
    if (curve := females.curve) is not None:
        span = np.linspace(weight.min(), weight.max(), 100)
        ax.plot(span, curve(span), color=SERIES[1], label=f"{curve.model} curve")
    ax.set_ylim(0)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PLAIN)
    return finish(ax, "Batch fecundity", f"{females.batch_weight}, g", "Eggs in a batch")


def plot_weights(survey: Survey, ax: Axes) -> Axes:
    females = survey.females
    assert females is not None and females.weights is not None
    weight, count = females.weights
    if females.class_width_g is None:
        ax.hist(
            weight, int(np.clip(2 * len(weight) ** (1 / 3), 5, 30)), color=SERIES[0], ec="white"
        )
    else:
        ax.bar(weight, count, 0.95 * females.class_width_g, color=SERIES[0])
    ax.xaxis.set_major_formatter(PLAIN)
    if females.by_sample:
        return finish(ax, "Weights of mature females", "Mean weight in a sample, g", "Samples")
    return finish(ax, "Weights of mature females", "Weight, g", "Females")
