"""Proposed closures on a map, beside the curve of eggs protected against what that costs."""

import io
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from depm_geo import columns as col
from depm_geo.closures.plan_tables import BEST_POSSIBLE
from depm_geo.closures.what_to_expect import rows_behind
from depm_geo.figures.block_maps import block_plots
from depm_geo.figures.catalogue import DPI, Picture, rendered
from depm_geo.figures.map_frame import HALO, SURVEYED, draw, draw_land, finish_map, frame
from depm_geo.figures.palette import CLOSURES, PROPOSED, SERIES
from depm_geo.figures.raster_maps import draw_fishing
from depm_geo.pipeline.proposals.proposing import Design
from depm_geo.setting_fields import unrecorded
from depm_geo.spatial.geometry import union

_OUTLINES: dict[str, dict[str, Any]] = {
    "excluded": {"edgecolor": "0.35", "hatch": "////", "linewidth": 0.5},
    "today": {"edgecolor": CLOSURES, "linewidth": 1.1, "linestyle": "--"},
    "kept": {"edgecolor": CLOSURES, "linewidth": 1.8},
    "proposed": {"edgecolor": PROPOSED, "linewidth": 1.8},
}
_MOST_NUMBERED = 20


def proposal_pictures(design: Design, dpi: int = DPI) -> dict[str, Picture]:
    """By the names of their files."""
    caption = "The plan over the eggs that chose it, and what it protects for what it costs."
    pictures = {"proposals": Picture(proposal_figure(design, "png", dpi), caption, "")}
    for name, plot in block_plots(design).items():
        pictures[name] = Picture.of(plot, rendered(plot, ("png",), dpi)[0])
    return pictures


def proposal_figure(design: Design, kind: str, dpi: int = DPI) -> bytes:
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
    ground, shares, plan = design.ground, design.proposed.shares, design.layer
    scorer, grid, new = ground.scorer, shares.grid, plan[plan["status"] == "proposed"]
    frame(ax, [scorer.area, *new.geometry])
    draw(ax, [scorer.area], zorder=1, **SURVEYED)
    richness = shares.eggs * shares.wet.sum() / shares.wet.clip(min=1e-9)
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
    draw_land(ax, ground.land)
    rings = []
    if scorer.fleet is not None:
        rings = draw_fishing(ax, 100 * shares.fishing, grid, scorer.fleet.fishing.measure)
    shapes = {
        "excluded": [] if ground.excluded.is_empty else [ground.excluded],
        "today": ground.today.shapes,
        "kept": plan.geometry[plan["status"] == "kept"],
        "proposed": new.geometry,
    }
    if (blocks := design.proposed.blocks) and (blocks.months or len(new) > _MOST_NUMBERED):
        shapes["proposed"], new = [union(new.geometry)], new[:0]
    legend = []
    for name, style in _OUTLINES.items():
        if len(shapes[name]):
            draw(ax, shapes[name], zorder=5, facecolor="none", **style)
            legend.append(Patch(label=name, facecolor="none", **style))
    for number, centre in enumerate(new.representative_point(), 1):
        ax.text(
            centre.x, centre.y, str(number), ha="center", va="center", color=PROPOSED,
            fontweight="bold", path_effects=HALO, zorder=8,
        )  # fmt: skip
    finish_map(ax, scorer.crs)
    ax.legend(
        handles=legend + rings, loc="upper left", bbox_to_anchor=(0, -0.05), ncols=3, frameon=False
    )
    ax.set_title("Proposed closures")
    return ax


def plot_curve(design: Design, ax: Axes) -> Axes:
    """Eggs protected against water closed, or against fishing displaced."""
    curve, cost = design.tables.protection_curve, design.proposed.cost
    of_blocks, is_fishing = design.proposed.blocks is not None, cost == col.FISHING_PCT
    most_pct = unrecorded(design.ground.settings).max_displaced

    def points(rows: pd.Series) -> np.ndarray:
        return curve.loc[rows, [cost, col.BALANCED_EGGS_PCT]].to_numpy(float).T

    proposed, today = curve["plan"] == "proposed", curve["plan"] == "today"
    chosen = proposed & (curve[col.N_CLOSURES] == len(design.layer))
    x = points(chosen)[0, 0]
    if is_fishing:
        x = design.tables.proposal_cost[col.PROPOSED_FISHING_PCT].iloc[-1]
    _plot_checked_share(design.tables.proposal_gain, x, ax)
    ax.plot(
        *points(chosen),
        "o",
        ms=5,
        mfc="white",
        color=PROPOSED,
        zorder=6,
        label="the plan, on the map",
    )
    if not of_blocks:
        label = "adding each closure, on the map"
        ax.plot(*points(proposed), ".-", lw=1, color=PROPOSED, label=label)
    if today.any():
        ax.plot(*points(today), "D", ms=8, color=CLOSURES, label="today's closures")
    best, label = curve["plan"] == BEST_POSSIBLE, "best possible, any shape"
    if of_blocks:
        label = "best possible, on the map"
    ax.plot(*points(best), color="0.3", label=label)
    if of_blocks and is_fishing:
        at_random = design.tables.proposal_gain[col.RANDOM_EGGS_PCT].iloc[0]
        ax.axhline(at_random, ls=":", color="0.5", label="as much water, at random")
    else:
        ax.plot([0, 100], [0, 100], ":", color="0.5", label="placed at random")
    if most_pct is not None:
        ax.axvline(most_pct, color="0.5", lw=0.8, ls="--", label="the limit")
    widest = max(points(proposed | today | (best & of_blocks))[0].max(), most_pct or 0, x)
    ax.set(
        xlim=(0, min(1.15 * widest or 100, 100)),
        ylim=(0, 101),
        xlabel="Fishing displaced, %" if is_fishing else "Surveyed water closed, %",
        ylabel="Eggs protected, %",
    )
    ax.set_title("What the plan protects")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper left", bbox_to_anchor=(0, -0.1), ncols=2, frameon=False, fontsize=9)
    return ax


def _plot_checked_share(gain: pd.DataFrame, x: float, ax: Axes) -> None:
    """The plan on data that did not choose it, with its interval or its range over the years."""
    if len(gain) == 1:
        return
    checked, colour = gain.iloc[-1], SERIES[1]
    if len(each := rows_behind(gain)[col.PROPOSED_EGGS_PCT]):
        ends, label = [each.min(), each.max()], "what to expect, and range"
    else:
        ends = checked[list(col.limit_names(col.PROPOSED_EGGS_PCT))]
        label = "what to expect, and 95% limits"
    ax.plot([x, x], ends, "_-", color=colour, lw=2, ms=10, zorder=3)
    ax.plot(x, checked[col.PROPOSED_EGGS_PCT], "o", ms=12, color=colour, zorder=5, label=label)
