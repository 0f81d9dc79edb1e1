"""Maps of a whole series: its surveys side by side, and where the eggs usually lie."""

import math
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from depm_geo.arrays import Floats
from depm_geo.figures import palette
from depm_geo.figures.chart_frame import panels, short
from depm_geo.figures.map_frame import (
    LAND,
    draw,
    draw_land,
    draw_raster,
    extent_of,
    finish_map,
    frame,
    heading,
)
from depm_geo.index.footprints import SeriesMaps
from depm_geo.index.usual_water import UsualWater

MOST_MAPS = 42
_WIDTH_INCHES = 7.5


def shown_names(maps: SeriesMaps) -> list[str]:
    return list(maps.maps)[-MOST_MAPS:]


def extent(maps: SeriesMaps, usual: UsualWater | None) -> list[shapely.Geometry]:
    """The water of the maps that are shown, and any usual water."""
    cells = [maps.maps[name].cells for name in shown_names(maps)]
    return [maps.box_round(np.concatenate(cells + ([usual.cells] if usual else [])))]


def small_maps_size(maps: SeriesMaps, usual: UsualWater | None) -> tuple[float, float]:
    """Width and height, in inches."""
    rows, columns, shape = _layout(maps, usual)
    each = min(_WIDTH_INCHES / columns, 3, 4 / shape)
    return each * columns, rows * (each * shape + 0.2)


def _layout(maps: SeriesMaps, usual: UsualWater | None) -> tuple[int, int, float]:
    """The rows and columns of maps, and each one's height over its width."""
    west, south, east, north = extent_of(extent(maps, usual))
    shape, count = (north - south) / (east - west), len(shown_names(maps))
    rows = math.ceil(count / math.ceil(math.sqrt(count * shape * 1.1)))
    return rows, math.ceil(count / rows), shape


def plot_small_maps(
    maps: SeriesMaps,
    usual: UsualWater | None,
    land: gpd.GeoDataFrame | None,
    scale: palette.Scale,
    unit: str,
    ax: Axes,
) -> Axes:
    """One frame and one scale of colours for all. Any `usual` water that each missed is marked."""
    names, box = shown_names(maps), extent(maps, usual)
    coast: Any = []
    if land is not None:
        bounds = extent_of(box)
        coast = shapely.clip_by_rect(land.geometry.to_numpy(), *bounds)
        coast = shapely.simplify(coast, (bounds[2] - bounds[0]) / 400, preserve_topology=False)
    missed_any, columns = False, _layout(maps, usual)[1]
    for name, panel in zip(names, panels(ax, len(names), columns, margin=0.02), strict=True):
        own = maps.maps[name]
        frame(panel, box)
        _draw_classes(panel, maps.raster(own.cells, own.density), maps, scale.classes)
        if usual and len(missed := usual.missed_by(name)):
            cmap, missed_any = ListedColormap([palette.MISSED]), True
            draw_raster(panel, maps.raster(missed, 0), maps.grid, cmap=cmap)
        draw(panel, coast, zorder=3, **LAND | {"linewidth": 0.2})
        panel.set(xticks=[], yticks=[])
        panel.spines[:].set(color="0.7", linewidth=0.5)
        panel.set_title(short(name), fontsize=8, pad=2, parse_math=False)
    legend = _legend(scale.classes)
    if missed_any:
        legend.append(Patch(fc=palette.MISSED, label="usual water\nthat it missed"))
    ax.legend(
        handles=legend, title=unit, loc="upper left", bbox_to_anchor=(1, 1), frameon=False,
        fontsize=8, title_fontsize=9, alignment="left",
    )  # fmt: skip
    return ax


def plot_usual_water(usual: UsualWater, land: gpd.GeoDataFrame | None, ax: Axes) -> Axes:
    frame(ax, [usual.area])
    _draw_classes(ax, usual.values, usual.maps, palette.USUAL_CLASSES)
    draw_land(ax, land)
    finish_map(ax, usual.crs, _legend(palette.USUAL_CLASSES), "Times the\nmean density")
    heading(ax, "Where the eggs usually lie", "In the usual water of the index")
    return ax


def _draw_classes(
    ax: Axes, values: Floats, maps: SeriesMaps, classes: Sequence[palette.Class]
) -> None:
    tops, colours, _ = zip(*classes, strict=True)
    number = np.where(np.isfinite(values), np.searchsorted(tops, values), np.nan)
    cmap = ListedColormap(colours)
    draw_raster(ax, number, maps.grid, cmap=cmap, vmin=-0.5, vmax=len(tops) - 0.5)


def _legend(classes: Sequence[palette.Class]) -> list[Artist]:
    return [Patch(fc=colour, label=text) for _, colour, text in classes[::-1]]
