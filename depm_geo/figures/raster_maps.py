"""Maps of the balanced surface, and of where spawning returns, under the closures."""

import geopandas as gpd
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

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
from depm_geo.figures.survey_map import draw_stations, shown
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.spatial.projection import project
from depm_geo.surfaces.kriged import Raster


def plot_balanced(survey: Survey, ax: Axes, darkest: float) -> Axes:
    frame(ax, shown(survey))
    surface, spawning = survey.spawning.balanced, survey.spawning
    classes = palette.density_classes(surface, spawning.threshold, darkest)
    legend = _draw_classes(ax, surface, classes, survey.site.land, survey.layers.get("closures"))
    _finish(ax, surface, [*legend, *draw_stations(ax, survey.site.tows)], "Eggs per m²")
    heading(ax, "The balanced surface", "Each tow's Voronoi cell keeps that tow's eggs")
    return ax


def plot_recurrence(analysis: Analysis, ax: Axes) -> Axes:
    found, surveys = analysis.recurrence, analysis.surveys
    assert found is not None
    frame(ax, [found.area])
    lands = [survey.site.land for survey in surveys if survey.site.land is not None]
    land = project(max(lands, key=lambda each: each.area.sum()), found.crs) if lands else None
    closures = surveys[0].layers.get("closures")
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
    _finish(ax, found, legend, "Share of the surveys\nthat covered it")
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
    draw(ax, [raster.area], zorder=2.5, facecolor="none", edgecolor=palette.WATER_EDGE, lw=0.5)
    draw_land(ax, land)
    legend: list[Artist] = [Patch(fc=colour, label=text) for _, colour, text in classes[::-1]]
    if closures is not None:
        width = 1.2 if len(closures) <= 15 else 0.6
        draw(
            ax, closures.geometry, zorder=6, facecolor="none", edgecolor=palette.CLOSURES, lw=width
        )
        legend.append(Patch(fc="none", ec=palette.CLOSURES, lw=width, label="closures"))
    return legend


def _finish(ax: Axes, raster: Raster, legend: list[Artist], title: str) -> None:
    graticule(ax, raster.crs)
    scale_bar(ax)
    ax.legend(
        handles=legend, title=title, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False,
        fontsize=9, alignment="left",
    )  # fmt: skip
