"""Maps of a plan of blocks: what is closed in each month, and how often each block is chosen."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from depm_geo import columns as col
from depm_geo.arrays import Floats, Geometries
from depm_geo.closures.dates import MONTHS
from depm_geo.figures import palette
from depm_geo.figures.catalogue import Plot
from depm_geo.figures.chart_frame import panels
from depm_geo.figures.map_frame import draw, draw_land, extent_of, finish_map, frame, frame_size
from depm_geo.pipeline.proposals.proposing import Design
from depm_geo.spatial.geometry import union

_WIDTH_INCHES = 9
_CLOSED: dict[str, Any] = {"facecolor": "none", "edgecolor": palette.PROPOSED, "linewidth": 1.3}


def block_plots(design: Design) -> dict[str, Plot]:
    """By the names of their files. Boxes and circles have none."""
    plots: dict[str, Plot] = {}
    if (blocks := design.proposed.blocks) is None:
        return plots
    if blocks.months:
        rows, columns, shape = _layout(design)
        each = min(_WIDTH_INCHES / columns, 4 / shape)
        plots["proposal_months"] = Plot(
            lambda ax: plot_months(design, ax),
            "The proposed blocks in each month, over that month's eggs. Blank water was not "
            "surveyed then.",
            size=(each * columns, (each * shape + 0.25) * rows),
        )
    if col.CHOSEN_PCT in blocks.scores:
        plots["chosen_blocks"] = Plot(
            lambda ax: plot_chosen(design, ax),
            f"How often each block is in the best plan, when that is chosen on one "
            f"{_basis(design)} at a time, with no penalty on its edge. Dark blocks are the "
            "safest. Blank ones were seldom or never surveyed.",
            size=frame_size([design.ground.scorer.area]),
        )
    return plots


def _basis(design: Design) -> str:
    scorer = design.ground.scorer
    if len(scorer.with_eggs) == 1:
        return "drawn egg field"
    return "season" if scorer.has_seasons else "survey"


def _layout(design: Design) -> tuple[int, int, float]:
    """The rows and columns of months, and each map's height over its width."""
    assert design.proposed.blocks is not None
    west, south, east, north = extent_of([design.ground.scorer.area])
    shape, count = (north - south) / (east - west), len(design.proposed.blocks.months)
    rows = -(-count // (4 if shape > 0.8 else 3))
    return rows, -(-count // rows), shape


def plot_months(design: Design, ax: Axes) -> Axes:
    blocks, ground = design.proposed.blocks, design.ground
    assert blocks is not None
    shapes, each = blocks.scores.geometry.to_numpy(), len(blocks.months)
    for place, panel in enumerate(panels(ax, each, _layout(design)[1], margin=0.02)):
        closed = shapes[blocks.closed[:, place]]
        frame(panel, [ground.scorer.area, design.proposed.plan.outline])
        legend = _draw_classes(panel, shapes, blocks.richness[:, place], palette.USUAL_CLASSES)
        draw_land(panel, ground.land)
        if len(closed):
            draw(panel, [union(closed)], zorder=5, **_CLOSED)
        panel.set(xticks=[], yticks=[])
        panel.spines[:].set(color="0.7", linewidth=0.5)
        month = MONTHS[blocks.months[place] - 1]
        panel.set_title(f"{month}: {len(closed) or 'none'} closed", fontsize=10, pad=2)
    legend.append(Patch(label="closed", **_CLOSED))
    ax.legend(
        handles=legend, title="Eggs a day on each m²\n/ the season's mean", loc="upper left",
        bbox_to_anchor=(1, 1), frameon=False, fontsize=9, alignment="left",
    )  # fmt: skip
    return ax


def plot_chosen(design: Design, ax: Axes) -> Axes:
    blocks, ground = design.proposed.blocks, design.ground
    assert blocks is not None
    shapes, chosen = blocks.scores.geometry.to_numpy(), blocks.scores[col.CHOSEN_PCT].to_numpy()
    frame(ax, shapes)
    legend = _draw_classes(ax, shapes, chosen.round() / 100, palette.RECURRENCE_CLASSES)
    draw_land(ax, ground.land)
    draw(ax, [union(shapes[blocks.closed.any(axis=1)])], zorder=5, **_CLOSED)
    legend.append(Patch(label="proposed", **_CLOSED))
    finish_map(ax, ground.scorer.crs, legend, f"Share of the\n{_basis(design)}s")
    ax.set_title("How often each block is chosen")
    return ax


def _draw_classes(
    ax: Axes, shapes: Geometries, values: Floats, classes: Sequence[palette.Class]
) -> list[Artist]:
    """Gives the legend. A block with no value is left blank."""
    number = np.searchsorted([top for top, _, _ in classes], values)
    for place, (_, colour, _) in enumerate(classes):
        if (own := number == place).any():
            draw(ax, shapes[own], zorder=2, facecolor=colour, edgecolor="white", linewidth=0.15)
    return [Patch(fc=colour, label=text) for _, colour, text in classes[::-1]]
