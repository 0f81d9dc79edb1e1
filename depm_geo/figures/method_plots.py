"""Plots that show how far the map can be trusted."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from depm_geo import columns as col
from depm_geo.constants import TOTAL
from depm_geo.figures.chart_frame import finish, in_large_units, log_from_zero
from depm_geo.figures.palette import SERIES
from depm_geo.pipeline.survey import Survey


def plot_variogram(survey: Survey, ax: Axes) -> Axes:
    lags = survey.tables.variogram
    km, size = lags[col.LAG_M] / 1000, 10 + 50 * lags[col.N_PAIRS] / lags[col.N_PAIRS].max()
    ax.scatter(km, lags["semivariance"], size, marker="x", color="0.55", lw=0.8, label="plain")
    ax.scatter(km, lags["rescaled"], size, color=SERIES[0], label="rescaled, for the fit")
    h = np.linspace(1e-3, lags[col.LAG_M].max(), 200)
    ax.plot(h / 1000, survey.variogram(h), color=SERIES[1], label=f"{survey.variogram.model} model")
    ax.set(xlim=0, ylim=0)
    label = in_large_units(ax.yaxis, f"Semivariance, ({survey.spawning.unit})²")
    return finish(ax, "Variogram", "Distance between stations, km", label)


def plot_cross_validation(survey: Survey, ax: Axes) -> Axes:
    places = survey.layers["stations"].groupby("position")[["density", col.CV_PREDICTED]].mean()
    observed, predicted = places["density"], places[col.CV_PREDICTED].clip(lower=0)
    top = 1.3 * max(observed.max(), predicted.max())
    ax.scatter(
        predicted, observed, 12, SERIES[0], alpha=0.5, lw=0, label="a station", clip_on=False,
        rasterized=len(places) > 5000,
    )  # fmt: skip
    ax.plot([0, top], [0, top], color="0.3", lw=0.8, label="perfect prediction")
    for axis in (ax.xaxis, ax.yaxis):
        log_from_zero(axis, observed, top)
    return finish(
        ax,
        "Each station predicted from the others",
        f"Predicted, {survey.spawning.unit}",
        f"Caught, {survey.spawning.unit}",
    )


def plot_nets_against_pump(survey: Survey, ax: Axes) -> Axes:
    assert survey.spawning.pump is not None
    calibration = survey.spawning.pump.calibration
    pump, nets = pd.Series(calibration.pump_eggs_m3), pd.Series(calibration.net_eggs_m2)
    ax.scatter(pump, nets, 14, SERIES[0], alpha=0.6, lw=0, label="a station", clip_on=False)
    line = np.geomspace(pump[pump > 0].min(), 1.3 * pump.max(), 200)
    label = f"ratio of {calibration.ratio_m:.3g} m, CV {calibration.cv:.0%}"
    ax.plot(line, calibration.ratio_m * line, color=SERIES[1], label=label)
    log_from_zero(ax.xaxis, pump, 1.3 * pump.max())
    log_from_zero(ax.yaxis, nets, 1.3 * nets.max())
    title = "Nets against the pump beside them"
    return finish(ax, title, "Pump, eggs/m³", f"Net, {survey.spawning.unit}")


def plot_sensitivity(survey: Survey, ax: Axes) -> Axes:
    table = survey.tables.sensitivity
    rows = table[table["stratum"] == TOTAL]
    # A gap between the factors.
    y = np.arange(len(rows)) + 0.6 * rows["factor"].ne(rows["factor"].shift()).cumsum().to_numpy()
    ax.axvline(0, color="0.3", lw=0.8)
    ax.barh(y, rows[col.SPAWNING_AREA_CHANGE_PCT], 0.7, color=SERIES[0], label="spawning area")
    ax.plot(rows[col.TOTAL_EGGS_CHANGE_PCT], y, "D", ms=4, color=SERIES[1], label="kriged eggs")
    labels = rows["factor"] + ": " + rows["value"] + np.where(rows[col.IS_USED], " (used)", "")
    ax.set_yticks(y, labels, fontsize=8)
    ax.use_sticky_edges = False
    ax.margins(y=0.02)
    ax.invert_yaxis()
    ax.xaxis.set(major_locator=MaxNLocator(6), major_formatter=StrMethodFormatter("{x:+g}"))
    return finish(ax, "Changing one choice at a time", "Change from this run, %", "")
