"""Maps of the rasters: the balanced surface, recurrence, probability and other columns."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from shapely import MultiPolygon

from depm_geo.arrays import Floats
from depm_geo.figures import palette
from depm_geo.figures.map_frame import (
    draw,
    draw_land,
    draw_raster,
    finish_map,
    frame,
    heading,
)
from depm_geo.figures.survey_map import draw_stations, shown
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.spatial.grid import Grid
from depm_geo.spatial.projection import project
from depm_geo.surfaces.kriged import Raster


def plot_balanced(survey: Survey, ax: Axes, darkest: float) -> Axes:
    frame(ax, shown(survey))
    surface, spawning = survey.spawning.balanced, survey.spawning
    classes = palette.density_classes(surface, spawning.threshold, darkest)
    legend = _draw_classes(ax, surface, classes, survey.site.land, survey.layers.get("closures"))
    finish_map(ax, surface.crs, [*legend, *draw_stations(ax, survey.site.tows)], spawning.legend)
    heading(ax, "The balanced surface", "Each tow's Voronoi cell keeps that tow's eggs")
    return ax


def plot_recurrence(analysis: Analysis, ax: Axes) -> Axes:
    found, surveys = analysis.recurrence, analysis.surveys
    assert found is not None
    frame(ax, [found.area])
    land = analysis.land(found.crs)
    closures = surveys[0].whole.get().layers.get("closures")
    closures = None if closures is None else project(closures, found.crs)
    legend = _draw_classes(ax, found, palette.RECURRENCE_CLASSES, land, closures)
    # One survey in one is 100%, and means far less than ten in ten.
    few = min(3, len(surveys))
    thin = (found.surveys > 0) & (found.surveys < few)
    if thin.any():
        x, y = (found.grid.xy(np.arange(n), np.arange(n)) for n in found.grid.shape[::-1])
        hatch = ax.contourf(
            x[:, 0], y[:, 1], thin, [0.5, 1.5], colors="none", hatches=["///"], zorder=2.2
        )
        hatch.set(edgecolor="0.6", linewidth=0)
        legend.append(Patch(fc="none", ec="0.6", hatch="///", label=f"under {few} surveys"))
    finish_map(ax, found.crs, legend, "Share of the surveys\nthat covered it")
    heading(
        ax,
        "Where spawning returns",
        f"In the water that holds half the eggs; {len(surveys):,} surveys",
    )
    return ax


def _draw_classes(
    ax: Axes,
    raster: Raster,
    classes: list[palette.Class],
    land: gpd.GeoDataFrame | None,
    closures: gpd.GeoDataFrame | None,
) -> list[Artist]:
    tops, colours, _ = zip(*classes, strict=True)
    inside = raster.grid.mask(raster.area) & np.isfinite(raster.values)
    number = np.where(inside, np.searchsorted(tops, raster.values), np.nan)
    draw_raster(
        ax, number, raster.grid, cmap=ListedColormap(colours), vmin=-0.5, vmax=len(tops) - 0.5
    )
    _draw_shores(ax, raster.area, land)
    legend: list[Artist] = [Patch(fc=colour, label=text) for _, colour, text in classes[::-1]]
    if closures is not None:
        width = 1.2 if len(closures) <= 15 else 0.6
        draw(
            ax, closures.geometry, zorder=6, facecolor="none", edgecolor=palette.CLOSURES, lw=width
        )
        legend.append(Patch(fc="none", ec=palette.CLOSURES, lw=width, label="closures"))
    return legend


def plot_probability(survey: Survey, ax: Axes) -> Axes:
    assert survey.probability is not None
    colours = ListedColormap(palette.CHANCE_COLOURS)
    style = {"cmap": colours, "norm": BoundaryNorm(palette.CHANCES, colours.N, clip=True)}
    _under_the_eggs(
        survey, ax, survey.probability, survey.spawning.surface.grid, "Probability", style
    )
    level = f"{survey.spawning.threshold:g} {survey.spawning.unit}"
    heading(ax, f"Chance that true density is over {level}")
    return ax


def plot_surface(survey: Survey, ax: Axes, column: str) -> Axes:
    surface = survey.surfaces[column]
    values = np.where(surface.grid.mask(surface.area), surface.values, np.nan)
    _under_the_eggs(survey, ax, values, surface.grid, column, {"cmap": "viridis"})
    heading(ax, f"{column}, kriged, and the eggs")
    return ax


def _under_the_eggs(
    survey: Survey, ax: Axes, values: Floats, grid: Grid, label: str, style: dict[str, Any]
) -> None:
    frame(ax, shown(survey))
    image = draw_raster(ax, values, grid, **style)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0.0, 0.04, 0.5)), format="%g")
    bar.set_label(label[:40], parse_math=False)
    _draw_shores(ax, survey.site.water, survey.site.land)
    draw(ax, [survey.spawning.kriged], zorder=4, facecolor="none", edgecolor="#e66100", lw=0.9)
    outline = [Line2D([], [], color="#e66100", lw=0.9, label="spawning area")]
    legend = _bubbles(survey, ax) + outline * (not survey.spawning.kriged.is_empty)
    finish_map(ax, survey.site.tows.crs, legend, survey.spawning.legend, labelspacing=0.9)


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


def _draw_shores(ax: Axes, water: MultiPolygon, land: gpd.GeoDataFrame | None) -> None:
    draw(ax, [water], zorder=2.5, facecolor="none", edgecolor=palette.WATER_EDGE, lw=0.5)
    draw_land(ax, land)
