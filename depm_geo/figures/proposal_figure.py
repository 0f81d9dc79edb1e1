"""Proposed closures on a map, beside the curve of eggs protected against water closed."""

import io
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from depm_geo import columns as col
from depm_geo.figures.map_frame import HALO, SURVEYED, draw, draw_land, finish_map, frame
from depm_geo.figures.palette import CLOSURES, PROPOSED, SERIES
from depm_geo.figures.raster_maps import draw_fishing
from depm_geo.pipeline.proposing import Design

_OUTLINES: dict[str, dict[str, Any]] = {
    "excluded": {"edgecolor": "0.35", "hatch": "////", "linewidth": 0.5},
    "today": {"edgecolor": CLOSURES, "linewidth": 1.1, "linestyle": "--"},
    "kept": {"edgecolor": CLOSURES, "linewidth": 1.8},
    "proposed": {"edgecolor": PROPOSED, "linewidth": 1.8},
}


def proposal_figure(design: Design, kind: str, dpi: int = 200) -> bytes:
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1.3, 1])
    plot_plan(design, left)
    plot_curve(design, right)
    stamp = {"CreationDate": None} if kind == "pdf" else None
    figure.savefig(
        buffer := io.BytesIO(), format=kind, dpi=dpi, bbox_inches="tight", metadata=stamp
    )
    return buffer.getvalue()


def plot_plan(design: Design, ax: Axes) -> Axes:
    planner, plan, grid = design.planner, design.plan, design.planner.grid
    new = plan[plan["status"] == "proposed"]
    frame(ax, [planner.area, *new.geometry])
    draw(ax, [planner.area], zorder=1, **SURVEYED)
    richness = np.mean(planner.shares, axis=0) * planner.wet.sum() / planner.wet.clip(min=1e-9)
    south, east = (edge * grid.cell_size for edge in grid.shape)
    image = ax.imshow(
        np.where(richness > 0.03, richness, np.nan),
        extent=(grid.west, grid.west + east, grid.north - south, grid.north),
        cmap="YlOrBr",
        norm=LogNorm(0.03, max(2 * richness.max(), 1)),
        interpolation="nearest",
        zorder=2,
    )
    ax.figure.colorbar(image, ax=ax, shrink=0.6, format="%g", label="Egg density / its mean")
    draw_land(ax, design.land)
    rings = []
    if planner.fleet is not None:
        rings = draw_fishing(ax, 100 * planner.fishing, grid, planner.fleet.fishing.measure)
    shapes = {
        "excluded": [] if design.excluded.is_empty else [design.excluded],
        "today": design.today,
        "kept": plan.geometry[plan["status"] == "kept"],
        "proposed": new.geometry,
    }
    legend = []
    for name, style in _OUTLINES.items():
        if len(shapes[name]):
            draw(ax, shapes[name], zorder=5, facecolor="none", **style)
            legend.append(Patch(label=name, facecolor="none", **style))
    for number, centre in enumerate(new.centroid, 1):
        ax.text(
            centre.x, centre.y, str(number), ha="center", va="center", color=PROPOSED,
            fontweight="bold", path_effects=HALO, zorder=8,
        )  # fmt: skip
    finish_map(ax, planner.crs)
    ax.legend(
        handles=legend + rings, loc="upper left", bbox_to_anchor=(0, -0.05), ncols=3, frameon=False
    )
    ax.set_title("Proposed closures")
    return ax


def plot_curve(design: Design, ax: Axes) -> Axes:
    """Eggs protected against water closed; or with a limit on fishing, against that displaced."""
    curve, most_pct = design.tables.protection_curve, design.planner.most_pct
    cost = col.CLOSED_AREA_PCT if most_pct is None else col.FISHING_PCT

    def points(rows: pd.Series) -> np.ndarray:
        return curve.loc[rows, [cost, col.BALANCED_EGGS_PCT]].to_numpy(float).T

    proposed, today = curve["plan"] == "proposed", curve["plan"] == "today"
    chosen = proposed & (curve[col.N_CLOSURES] == len(design.plan))
    _plot_checked_share(design.tables.proposal_gain, points(chosen)[0, 0], ax)
    ax.plot(
        *points(chosen),
        "o",
        ms=5,
        mfc="white",
        color=PROPOSED,
        zorder=6,
        label="the plan, on the map",
    )
    ax.plot(*points(proposed), ".-", lw=1, color=PROPOSED, label="adding each closure, on the map")
    if today.any():
        ax.plot(*points(today), "D", ms=8, color=CLOSURES, label="today's closures")
    best = curve["plan"] == "best possible"
    ax.plot(*points(best), color="0.3", label="best possible, any shape")
    ax.plot([0, 100], [0, 100], ":", color="0.5", label="placed at random")
    if most_pct is not None:
        ax.axvline(most_pct, color="0.5", lw=0.8, ls="--", label="the limit")
    widest = max(points(proposed | today)[0].max(), most_pct or 0)
    ax.set(
        xlim=(0, min(1.15 * widest or 100, 100)),
        ylim=(0, 101),
        xlabel="Surveyed water closed, %" if most_pct is None else "Fishing displaced, %",
        ylabel="Eggs protected, %",
    )
    ax.set_title("What the plan protects")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(0, -0.1), ncols=2, frameon=False, fontsize=9)
    return ax


def _plot_checked_share(gain: pd.DataFrame, x: float, ax: Axes) -> None:
    """The plan on data that did not choose it, with its interval or its range over the surveys."""
    if len(gain) == 1:
        return
    checked, colour = gain.iloc[-1], SERIES[1]
    if checked["basis"] == "other draws":
        ends = checked[[col.low(col.PROPOSED_EGGS_PCT), col.high(col.PROPOSED_EGGS_PCT)]]
        label = "what to expect, with its 95% interval"
    else:
        ends = gain[col.PROPOSED_EGGS_PCT][1:-1].agg(["min", "max"])
        label = "on surveys left out: mean and range"
    ax.plot([x, x], ends, "_-", color=colour, lw=2, ms=10, zorder=3)
    ax.plot(x, checked[col.PROPOSED_EGGS_PCT], "o", ms=12, color=colour, zorder=5, label=label)
