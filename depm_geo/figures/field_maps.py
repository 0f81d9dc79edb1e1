"""Maps of a raster other than egg density, with the eggs drawn over it."""

from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.lines import Line2D

from depm_geo.arrays import Floats
from depm_geo.figures import palette
from depm_geo.figures.map_frame import (
    draw,
    draw_land,
    draw_raster,
    frame,
    graticule,
    heading,
    scale_bar,
)
from depm_geo.figures.survey_map import shown
from depm_geo.pipeline.survey import Survey
from depm_geo.spatial.grid import Grid


def plot_probability(survey: Survey, ax: Axes) -> Axes:
    assert survey.probability is not None
    colours = ListedColormap(palette.CHANCE_COLOURS)
    style = {"cmap": colours, "norm": BoundaryNorm(palette.CHANCES, colours.N, clip=True)}
    _over(survey, ax, survey.probability, survey.spawning.surface.grid, "Probability", style)
    heading(ax, f"Chance that true density is over {survey.spawning.threshold:g} eggs/m²")
    return ax


def plot_surface(survey: Survey, ax: Axes, column: str) -> Axes:
    surface = survey.surfaces[column]
    values = np.where(surface.grid.mask(surface.area), surface.values, np.nan)
    _over(survey, ax, values, surface.grid, column, {"cmap": "viridis"})
    heading(ax, f"{column}, kriged, and the eggs")
    return ax


def _over(
    survey: Survey, ax: Axes, values: Floats, grid: Grid, label: str, style: dict[str, Any]
) -> None:
    frame(ax, shown(survey))
    image = draw_raster(ax, values, grid, **style)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0.0, 0.04, 0.5)), format="%g")
    bar.set_label(label[:40], parse_math=False)
    draw(
        ax, [survey.site.water], zorder=2.5, facecolor="none", edgecolor=palette.WATER_EDGE, lw=0.5
    )
    draw_land(ax, survey.site.land)
    draw(ax, [survey.spawning.kriged], zorder=4, facecolor="none", edgecolor="#e66100", lw=0.9)
    outline = [Line2D([], [], color="#e66100", lw=0.9, label="spawning area")]
    ax.legend(
        handles=_bubbles(survey, ax) + outline * (not survey.spawning.kriged.is_empty),
        title="Eggs per m²", loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9,
        alignment="left", labelspacing=0.9,
    )  # fmt: skip
    graticule(ax, survey.site.tows.crs)
    scale_bar(ax)


def _bubbles(survey: Survey, ax: Axes) -> list[Artist]:
    """A circle's area goes with the density."""
    tows = survey.site.tows
    (x, y), density = shapely.get_coordinates(tows.geometry).T, tows["density"].to_numpy()
    many, some = len(tows) > 5000, density > 0
    zeros = ax.scatter(
        x[~some],
        y[~some],
        s=0.3 if many else 2,
        c="0.2",
        lw=0,
        zorder=6,
        label="0",
        rasterized=many,
    )
    if not density.any():
        return [zeros]
    scale = np.clip(150_000 / len(tows), 6, 250) / density.max()
    ring: dict[str, Any] = {"facecolor": "#ffffff66", "edgecolor": "black", "lw": 0.4, "zorder": 7}
    ax.scatter(x[some], y[some], s=2 + scale * density[some], rasterized=many, **ring)
    steps = [float(f"{density.max() / part:.1g}") for part in (1.3, 5, 25)]
    return [*(ax.scatter([], [], s=2 + scale * d, label=f"{d:,g}", **ring) for d in steps), zeros]
