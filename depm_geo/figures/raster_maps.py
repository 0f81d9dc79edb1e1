"""Maps of the rasters: the balanced surface, recurrence, probability and other columns."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.figures import palette
from depm_geo.figures.map_frame import draw, draw_land, draw_raster, finish_map, frame, heading
from depm_geo.figures.palette import MapStyle
from depm_geo.figures.survey_map import draw_closures, draw_stations, draw_track, shown
from depm_geo.glossary import header_in_words
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.season.season_map import SeasonMap
from depm_geo.spatial.grid import Grid
from depm_geo.spatial.projection import project
from depm_geo.surfaces.kriged import Raster, values_in_area
from depm_geo.tables import total_row

_RINGS_ACROSS, _LARGEST_RING = 36, 170  # the second is in square points
_CORE_LINES = {50: ("black", 1.1), 95: (palette.PROPOSED, 0.6)}


def plot_balanced(survey: Survey, ax: Axes, scale: palette.Scale) -> Axes:
    frame(ax, shown(survey))
    surface, spawning = survey.spawning.balanced, survey.spawning
    land, closures = survey.site.land, survey.layers.get("closures")
    legend = _draw_classes(ax, surface, scale.classes, land, closures)
    legend += draw_track(ax, spawning.pump) + draw_stations(ax, survey.site.tows)
    finish_map(ax, surface.crs, legend, spawning.legend)
    how = "The water nearest to each tow holds that tow's eggs"
    if spawning.guide is not spawning:
        how = "The shape is from the pump, and the amount from the nets"
    heading(ax, "The balanced surface", how)
    return ax


def plot_fishing(survey: Survey, ax: Axes, scale: palette.Scale) -> Axes:
    assert survey.fishing is not None
    frame(ax, shown(survey))
    surface, spawning = survey.spawning.balanced, survey.spawning
    land, closures = survey.site.land, survey.layers.get("closures")
    legend = _draw_classes(ax, surface, scale.classes, land, closures)
    legend += draw_fishing(ax, survey.fishing.pct, surface.grid, survey.fishing.measure)
    finish_map(ax, surface.crs, legend, spawning.legend, labelspacing=0.7)
    heading(ax, f"Fishing {survey.fishing.measure} over the eggs")
    return ax


def draw_fishing(ax: Axes, pct: Floats, grid: Grid, measure: str) -> list[Artist]:
    """A ring for each square of water, with an area that goes with its share of the fishing."""
    side = -(-max(grid.shape) // _RINGS_ACROSS)
    rows, columns = np.nonzero(pct > 0)
    _, square = np.unique(rows // side * grid.shape[1] + columns // side, return_inverse=True)
    weight = pct[rows, columns]
    share = np.bincount(square, weight)
    x, y = (np.bincount(square, weight * axis) / share for axis in grid.xy(rows, columns).T)
    scale = _LARGEST_RING / share.max()
    ring: dict[str, Any] = {"facecolor": "#ffffff55", "edgecolor": "black", "lw": 0.4}
    ax.scatter(x, y, s=scale * share, zorder=4.5, **ring)
    steps = [float(f"{share.max() / part:.1g}") for part in (1.2, 6)]
    return [
        ax.scatter([], [], s=scale * x, label=f"{x:g}% of the {measure}", **ring) for x in steps
    ]


def plot_recurrence(analysis: Analysis, ax: Axes) -> Axes:
    found = analysis.recurrence
    assert found is not None
    frame(ax, [found.area])
    land, closures = analysis.land(found.crs), _closures(analysis)
    legend = _draw_classes(ax, found, palette.RECURRENCE_CLASSES, land, closures)
    if ((found.surveys > 0) & np.isnan(found.values)).any():
        unjudged: dict[str, Any] = {"fc": palette.TOO_FEW, "ec": "0.7", "lw": 0, "hatch": "///"}
        draw(ax, [found.area], zorder=1, **unjudged)
        legend.append(Patch(label=f"under {found.least_surveys} surveys", **unjudged))
    finish_map(ax, found.crs, legend, "Share of the surveys\nthat covered it")
    heading(
        ax,
        "Where spawning returns",
        f"In the water that holds half the eggs; {len(analysis.surveys):,} surveys",
    )
    return ax


def plot_season_map(analysis: Analysis, name: str, ax: Axes, scale: palette.Scale) -> Axes:
    season = analysis.season_maps[name]
    frame(ax, [season.area])
    land, closures = analysis.land(season.crs), _closures(analysis)
    legend = _draw_classes(ax, season, scale.classes, land, closures)
    if season.strata:
        draw(ax, season.strata, zorder=5, facecolor="none", edgecolor=palette.STRATA, lw=0.5)
        legend.append(Patch(fc="none", ec=palette.STRATA, lw=0.5, label="strata"))
    if total_row(season.table)[col.ANNUAL_EGGS] > 0:
        legend += [_draw_core(ax, season, pct) for pct in _CORE_LINES]
    finish_map(ax, season.crs, legend, "Eggs per m²\nover the season")
    heading(ax, analysis.title, f"Where the eggs of season {name} were spawned")
    return ax


def _draw_core(ax: Axes, season: SeasonMap, pct: int) -> Artist:
    """Outline the densest water that holds so much of the eggs, and return its legend entry."""
    (height, width), (colour, line_width) = season.grid.shape, _CORE_LINES[pct]
    x = season.grid.xy(np.zeros(width), np.arange(width))[:, 0]
    y = season.grid.xy(np.arange(height), np.zeros(height))[:, 1]
    inside = season.richer_pct < pct
    ax.contour(x, y, inside, [0.5], colors=colour, linewidths=line_width, zorder=5.5)
    km2 = total_row(season.table)[f"core_{pct}_area_km2"]
    return Line2D([], [], color=colour, lw=line_width, label=f"{pct}% of the eggs:\n{km2:,.0f} km²")


def _closures(analysis: Analysis) -> gpd.GeoDataFrame | None:
    closures = analysis.surveys[0].whole.get().layers.get("closures")
    return None if closures is None else project(closures, analysis.crs)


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
        legend += draw_closures(ax, closures)
    return legend


def plot_probability(survey: Survey, ax: Axes, style: MapStyle) -> Axes:
    assert survey.probability is not None
    if style.cmap is None and style.levels is None:
        style = MapStyle(ListedColormap(palette.CHANCE_COLOURS), palette.CHANCES)
    elif style.cmap is None:
        style = MapStyle("Purples", style.levels)
    frame(ax, shown(survey))
    _draw_values(ax, survey.probability, survey.spawning.surface.grid, "Probability", style)
    _draw_eggs_over(survey, ax)
    level = f"{survey.spawning.threshold:g} {survey.spawning.unit}"
    heading(ax, f"Chance that true density is over {level}")
    return ax


def plot_surface(survey: Survey, ax: Axes, column: str, style: MapStyle) -> Axes:
    surface = survey.surfaces[column]
    frame(ax, shown(survey))
    _draw_values(ax, values_in_area(surface), surface.grid, str(header_in_words(column)), style)
    _draw_eggs_over(survey, ax)
    heading(ax, f"{header_in_words(column)}, with the eggs")
    return ax


def plot_raster(raster: Raster, ax: Axes, label: str, style: MapStyle) -> Axes:
    """Any surface alone, with a bar of its colours."""
    frame(ax, [raster.area])
    _draw_values(ax, values_in_area(raster), raster.grid, label, style)
    _draw_shores(ax, raster.area, None)
    finish_map(ax, raster.crs)
    heading(ax, label)
    return ax


def _draw_values(ax: Axes, values: Floats, grid: Grid, label: str, style: MapStyle) -> None:
    colours, norm = colormaps.get_cmap(style.cmap or "viridis"), None
    if style.levels is not None and len(style.levels) > 1:
        beyond = np.nanmin(values) < style.levels[0] or np.nanmax(values) > style.levels[-1]
        norm = BoundaryNorm(style.levels, colours.N, extend="both" if beyond else "neither")
    image = draw_raster(ax, values, grid, cmap=colours, norm=norm)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0.0, 0.04, 0.5)), format="%g")
    bar.set_label(label[:40], parse_math=False)


def _draw_eggs_over(survey: Survey, ax: Axes) -> None:
    _draw_shores(ax, survey.site.water, survey.site.land)
    draw(ax, [survey.spawning.kriged], zorder=4, facecolor="none", edgecolor="#e66100", lw=0.9)
    legend = _bubbles(survey, ax)
    if not survey.spawning.kriged.is_empty:
        legend.append(Line2D([], [], color="#e66100", lw=0.9, label="spawning area"))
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
