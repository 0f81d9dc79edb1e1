"""Maps of single tows and of samples of adults, over a survey's spawning area."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.figures import palette
from depm_geo.figures.chart_frame import panels
from depm_geo.figures.map_frame import SURVEYED, draw, draw_land, finish_map, frame, heading
from depm_geo.figures.survey_map import shown
from depm_geo.pipeline.survey import Survey
from depm_geo.spatial.projection import xy_from_lonlat
from depm_geo.uncertainty.p0.details import AGE_CLASSES

_SPAWNING: dict[str, Any] = {"facecolor": "#fee9b0", "edgecolor": palette.CONTOUR, "lw": 0.4}
_BUBBLE: dict[str, Any] = {"facecolor": "#96330466", "edgecolor": "black", "lw": 0.3, "zorder": 7}


def plot_tow_production(survey: Survey, ax: Axes) -> Axes:
    tows = survey.tables.tow_production
    legend = _draw_bubbles(ax, survey, tows[col.P0], tows[col.P0].max())
    legend += _draw_water(ax, survey)
    finish_map(ax, survey.site.tows.crs, legend, "Eggs per m² a day", labelspacing=0.9)
    heading(ax, "Each tow's daily production")
    return ax


def plot_eggs_by_age(survey: Survey, ax: Axes) -> Axes:
    """Three maps side by side, on one scale."""
    tows = survey.tables.tow_production
    largest = tows[AGE_CLASSES].max(axis=None)
    for column, panel in zip(AGE_CLASSES, panels(ax, 3, 3, margin=0.02), strict=True):
        legend = _draw_bubbles(panel, survey, tows[column], largest, size=0.4)
        legend += _draw_water(panel, survey)
        panel.set(xticks=[], yticks=[])
        panel.set_title(col.DECLARED[column].label, fontsize=10, pad=3)
    ax.legend(
        handles=legend, title="Eggs per m²", loc="center left", bbox_to_anchor=(1, 0.5),
        frameon=False, fontsize=8, title_fontsize=9, alignment="left",
    )  # fmt: skip
    return ax


def plot_adult_samples(survey: Survey, ax: Axes) -> Axes:
    """A circle's area goes with the females in the sample, and its colour with their spawning."""
    samples = survey.tables.adults_by_sample.dropna(subset=col.LONGITUDE)
    x, y = _places(survey, samples).T
    legend, females = _draw_water(ax, survey), samples[col.N_FEMALES_SAMPLED]
    for set_limits, (low, high), values in (
        (ax.set_xlim, ax.get_xlim(), x),
        (ax.set_ylim, ax.get_ylim(), y),
    ):
        margin = 0.03 * (high - low)
        set_limits(min(low, values.min() - margin), max(high, values.max() + margin))
    scale, share = 160 / max(females.max(), 1), samples[col.SPAWNING_FRACTION]
    ring: dict[str, Any] = {"edgecolor": "black", "lw": 0.5, "zorder": 7}
    ax.scatter(x, y, 8 + scale * females, "white", **ring)
    if share.notna().any():
        dots = ax.scatter(x, y, 8 + scale * females, share, cmap="viridis", vmin=0, **ring)
        bar = ax.figure.colorbar(dots, cax=ax.inset_axes((1.04, 0.0, 0.04, 0.45)))
        bar.set_label("Spawning fraction")
    for count in dict.fromkeys([females.max(), round(females.max() / 4)]):
        legend.append(
            ax.scatter([], [], 8 + scale * count, "w", label=f"{count:,} females", **ring)
        )
    finish_map(ax, survey.site.tows.crs, legend, labelspacing=0.9)
    heading(ax, "The samples of adults")
    return ax


def _places(survey: Survey, rows: pd.DataFrame) -> Floats:
    return xy_from_lonlat(rows[[col.LONGITUDE, col.LATITUDE]].to_numpy(), survey.site.tows.crs)


def _draw_water(ax: Axes, survey: Survey) -> list[Artist]:
    frame(ax, shown(survey))
    draw(ax, [survey.site.water], zorder=1, **SURVEYED)
    draw(ax, [survey.spawning.kriged], zorder=2, **_SPAWNING)
    draw_land(ax, survey.site.land)
    return [Patch(label="spawning area", **_SPAWNING)]


def _draw_bubbles(
    ax: Axes, survey: Survey, values: pd.Series, largest: float, size: float = 1.0
) -> list[Artist]:
    """For the rows of tow_production.csv. A circle's area goes with the value."""
    x, y = _places(survey, survey.tables.tow_production).T
    scale = size * np.clip(150_000 / len(x), 6, 250) / largest
    some, none, many = values > 0, values == 0, len(x) > 5000
    zeros = ax.scatter(
        x[none], y[none], 2 * size, "0.3", lw=0, zorder=6, label="0", rasterized=many
    )
    ax.scatter(x[some], y[some], 2 + scale * values[some], rasterized=many, **_BUBBLE)
    steps = [float(f"{largest / part:.1g}") for part in (1.3, 5, 25)]
    return [*(ax.scatter([], [], 2 + scale * x, label=f"{x:,g}", **_BUBBLE) for x in steps), zeros]
