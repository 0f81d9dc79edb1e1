"""Proposed closures on a map, beside the curve of eggs protected against water closed."""

import io
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from depm_geo.figures.map_frame import HALO, SURVEYED, draw, draw_land, finish_map, frame
from depm_geo.figures.palette import CLOSURES, PROPOSED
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
    plot_curve(design.tables["protection_curve"], len(design.plan), right)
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
    ax.legend(handles=legend, loc="upper left", bbox_to_anchor=(0, -0.05), ncols=4, frameon=False)
    ax.set_title("Proposed closures", loc="left")
    return ax


def plot_curve(curve: pd.DataFrame, n_closures: int, ax: Axes) -> Axes:
    def points(rows: pd.Series) -> np.ndarray:
        return curve.loc[rows, ["closed_area_pct", "balanced_eggs_pct"]].to_numpy(float).T

    proposed, today = curve["plan"] == "proposed", curve["plan"] == "today"
    ax.plot(
        *points(curve["plan"] == "best possible"), color="0.3", label="best possible, any shape"
    )
    ax.plot(*points(proposed), ".-", color=PROPOSED, label="adding one closure at a time")
    chosen = proposed & (curve["n_closures"] == n_closures)
    ax.plot(*points(chosen), "o", ms=10, color=PROPOSED, label="the proposal")
    if today.any():
        ax.plot(*points(today), "D", ms=8, color=CLOSURES, label="today's closures")
    ax.plot([0, 100], [0, 100], ":", color="0.5", label="placed at random")
    ax.set(
        xlim=(0, min(1.15 * points(proposed | today)[0].max() or 100, 100)),
        ylim=(0, 101),
        xlabel="Surveyed water closed, %",
        ylabel="Eggs protected, %",
    )
    ax.set_title("Protection, on the map that chose the closures", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(0, -0.1), ncols=2, frameon=False)
    return ax
