"""Names of shapes on a map, each where it hides no tow and no other name."""

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy
import shapely
from matplotlib.axes import Axes
from shapely import Geometry

from depm_geo.arrays import Flags, Floats
from depm_geo.figures.map_frame import HALO
from depm_geo.spatial.grid import Grid

_CELL_POINTS = 2
_ON_WATER_CELLS = 60  # a name goes so much further to keep off the mapped water
_STYLE: dict[str, Any] = {
    "fontsize": 8,
    "zorder": 8,
    "ha": "center",
    "va": "center",
    "path_effects": HALO,
    "parse_math": False,
    "in_layout": False,
}


class Labels:
    """The map as a fine grid, whose cells are taken as names are placed."""

    def __init__(
        self, ax: Axes, tows: Floats, water: Geometry, outlines: Iterable[Geometry]
    ) -> None:
        ax.apply_aspect()
        (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
        self._ax, self._pixels = ax, _CELL_POINTS * ax.figure.dpi / 72
        size = (east - west) / ax.bbox.width * self._pixels
        shape = max(int((north - south) / size), 1), max(int((east - west) / size), 1)
        self._grid = grid = Grid(west, north, size, shape)
        self._water, self._taken = grid.mask(water), np.zeros(shape, dtype=bool)
        self._taken[grid.cells_of(tows)] = True
        self._taken[int(0.97 * shape[0]) - 8 :, : int(0.3 * shape[1])] = True  # the scale bar
        for outline in outlines:
            self._taken |= grid.mask(outline, touching=True)
        self._names: list[Geometry] = []

    def add(self, name: str, shape: Geometry, **style: Any) -> None:
        """In the shape if there is room, or else near it with a line; left out if neither is."""
        short = textwrap.fill(name if len(name) <= 40 else name[:39] + "…", 22)
        text, grid = self._ax.text(0, 0, short, **_STYLE, **style), self._grid
        size = np.ceil(np.flip(text.get_window_extent().size) / self._pixels).astype(int) + 4
        half = size[::-1] * grid.cell_size / 2
        part = max(shapely.get_parts(shape), key=lambda polygon: polygon.area)
        core = part.simplify(grid.cell_size).buffer(-2 * grid.cell_size)
        core = part.representative_point() if core.is_empty else core
        for x, y in self._places(part, size):
            box = shapely.box(x - half[0], y - half[1], x + half[0], y + half[1])
            line = None if part.contains(box) else shapely.shortest_line(box, core)
            if line is None or not shapely.intersects(line, self._names).any():
                break
        else:
            text.remove()
            return
        text.set_position((x, y))
        self._names.append(box)
        self._taken |= grid.mask(box)
        if line is not None and line.length:
            self._taken |= grid.mask(line, touching=True)
            self._ax.plot(
                *shapely.get_coordinates(line).T, color=style["color"], lw=0.5, zorder=6.5,
                scalex=False, scaley=False,
            )  # fmt: skip

    def _places(self, part: Geometry, size: np.ndarray) -> Floats:
        """Free ones, best first."""

        def touching(cells: Flags, edge: bool) -> Flags:
            return scipy.ndimage.maximum_filter(cells, size, mode="constant", cval=edge)

        own = self._grid.mask(part, touching=True)
        rows, columns = np.nonzero(~touching(self._taken, True))
        middle = self._grid.cells_of(shapely.get_coordinates(part.representative_point()))
        cost = scipy.ndimage.distance_transform_edt(~touching(own, False))[rows, columns]
        cost += 0.2 * np.hypot(rows - middle[0], columns - middle[1])
        spills = touching(self._water, False) & touching(~own, True)
        best = np.argsort(cost + _ON_WATER_CELLS * spills[rows, columns], kind="stable")[:3000:3]
        return self._grid.xy(rows[best], columns[best])
