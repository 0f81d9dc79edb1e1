"""What every map has: polygons drawn with their holes, a graticule and a scale bar."""

import textwrap
from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from pyproj import CRS

from depm_geo.arrays import Floats
from depm_geo.figures import palette
from depm_geo.spatial.grid import Grid
from depm_geo.spatial.projection import lonlat_window, to_wgs84

_MOST_PIXELS = 1500
HALO = [withStroke(linewidth=2.5, foreground="white")]
LAND: dict[str, Any] = {"facecolor": palette.LAND, "edgecolor": palette.COAST, "linewidth": 0.4}
SURVEYED: dict[str, Any] = {
    "facecolor": palette.WATER,
    "edgecolor": palette.WATER_EDGE,
    "linewidth": 0.6,
}


def extent_of(shapes: Any) -> tuple[float, float, float, float]:
    """West, south, east and north, with a margin, and never a thin strip."""
    bounds = shapely.total_bounds(shapes)
    size = bounds[2:] - bounds[:2]
    half = np.maximum(size, size.max() / 2.2) / 2 + 0.06 * size.max()
    (west, south), (east, north) = bounds[:2] + size / 2 - half, bounds[:2] + size / 2 + half
    return west, south, east, north


def frame_size(shapes: Any) -> tuple[float, float]:
    """Width and height, in inches."""
    west, south, east, north = extent_of(shapes)
    shape = (north - south) / (east - west)
    width = min(6.5, 7.5 / shape)
    return width, width * shape


def frame(ax: Axes, shapes: Any) -> tuple[float, float, float, float]:
    west, south, east, north = extent = extent_of(shapes)
    ax.set(xlim=(west, east), ylim=(south, north), aspect="equal", autoscale_on=False)
    return extent


def draw_land(ax: Axes, land: gpd.GeoDataFrame | None) -> None:
    """Only what is in or near the frame, and no finer than print can show."""
    if land is not None:
        size = np.ptp(ax.get_xlim())
        window = _bounds(ax) + 0.1 * size * np.array([-1, -1, 1, 1])
        near = shapely.clip_by_rect(land.geometry.to_numpy(), *window)  # valid enough to draw
        draw(ax, shapely.simplify(near, size / 8000, preserve_topology=False), zorder=3, **LAND)


def heading(ax: Axes, *lines: str) -> None:
    text = "\n".join(textwrap.fill(line, 60) for line in lines)
    ax.set_title(text, y=1, fontsize=11, parse_math=False)


def draw(ax: Axes, shapes: Any, **style: Any) -> None:
    """Add polygons as one patch, leaving the axis limits alone."""
    rings = shapely.get_rings(
        shapely.orient_polygons(shapely.get_parts(np.asarray(shapes, dtype=object)))
    )
    if len(rings):
        xy, ring = shapely.get_coordinates(rings, return_index=True)
        codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
        codes[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
        ax.add_artist(PathPatch(Path(xy, codes), in_layout=False, **style))


def draw_raster(ax: Axes, values: Floats, grid: Grid, **style: Any) -> AxesImage:
    step = max(values.shape) // _MOST_PIXELS + 1
    values = values[::step, ::step]
    height, width = (cells * step * grid.cell_size for cells in values.shape)
    extent = (grid.west, grid.west + width, grid.north - height, grid.north)
    return ax.imshow(values, extent=extent, interpolation="nearest", zorder=2, **style)


def _bounds(ax: Axes) -> np.ndarray:
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    return np.array([west, south, east, north])


def _degrees(value: float, letters: str) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°" + ("" if abs(value) in (0, 180) else letters[bool(value < 0)])


def _graticule(ax: Axes, crs: CRS) -> None:
    """Meridians and parallels, labelled where they meet the bottom and left of the frame."""
    left, bottom, right, top = bounds = _bounds(ax)
    west, south, east, north = lonlat_window(bounds, crs)
    locator = MaxNLocator(6, steps=[1, 2, 5, 10])
    lons, lats = (
        np.linspace(west - 1, east + 1, 200),
        np.linspace(max(south - 1, -90), min(north + 1, 90), 200),
    )
    meridians = {
        _degrees(v, "EW"): (np.full(200, v), lats) for v in locator.tick_values(west, east)
    }
    parallels = {
        _degrees(v, "NS"): (lons, np.full(200, v))
        for v in locator.tick_values(south, north)
        if abs(v) < 90
    }
    sides = [[(left, bottom), (right, bottom)], [(left, bottom), (left, top)]]
    for index, (lines, axis) in enumerate([(meridians, ax.xaxis), (parallels, ax.yaxis)]):
        ticks: dict[float, str] = {}
        for label, line in lines.items():
            xy = np.column_stack(to_wgs84(crs).transform(*line, direction="INVERSE"))
            xy = xy[np.isfinite(xy).all(axis=1)]
            if len(xy) > 1:
                ax.plot(
                    *xy.T, color="0.45", alpha=0.35, lw=0.4, zorder=3.5, scalex=False, scaley=False
                )
                meeting = shapely.LineString(xy).intersection(shapely.LineString(sides[index]))
                ticks |= {point[index]: label for point in shapely.get_coordinates(meeting)}
        axis.set_ticks(list(ticks), list(ticks.values()), fontsize=8)


def finish_map(
    ax: Axes, crs: CRS, legend: Sequence[Artist] = (), title: str = "", **style: Any
) -> None:
    _graticule(ax, crs)
    _scale_bar(ax)
    if not legend:
        return
    drawn = ax.legend(
        handles=legend, title=title, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False,
        fontsize=9, alignment="left", **style,
    )  # fmt: skip
    for text in (*drawn.get_texts(), drawn.get_title()):
        text.set_parse_math(False)  # the names of plans are the user's


def _scale_bar(ax: Axes) -> None:
    left, bottom, right, top = _bounds(ax)
    quarter = (right - left) / 4
    decade = 10 ** np.floor(np.log10(quarter))
    length = max(step * decade for step in (1, 2, 5) if step * decade <= quarter)
    x, y = left + 0.04 * (right - left), bottom + 0.03 * (top - bottom)
    ax.plot(
        [x, x + length],
        [y, y],
        "k",
        lw=2.5,
        solid_capstyle="butt",
        zorder=9,
        scalex=False,
        scaley=False,
    )
    ax.annotate(
        f"{length / 1000:g} km", (x + length / 2, y), (0, 4), textcoords="offset points",
        ha="center", fontsize=8, zorder=9, path_effects=HALO,
    )  # fmt: skip
