"""The blocks that fisheries are managed by: ICES rectangles, a grid of minutes, or any layer."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo import limits
from depm_geo.arrays import Flags, Floats, Geometries, Ints
from depm_geo.errors import InputError
from depm_geo.spatial.geometry import clip_all
from depm_geo.spatial.projection import WGS84, lonlat_window, project

_ICES_LETTERS = "ABCDEFGHJKLM"  # there is no I
_ICES_WEST, _ICES_SOUTH, _ICES_EAST, _ICES_NORTH = -44, 36, 69, 85.5
_SHARED_EDGE = 1e-3  # of a block's area: an overlap that is only where two outlines were drawn


def ices_bounds(code: str) -> tuple[float, float, float, float]:
    """West, south, east and north of a rectangle, or of one of its ninths.

    Those are numbered down each column, from the north-west.

    >>> ices_bounds("31F2"), ices_bounds("01A0"), ices_bounds("50J0")
    ((2, 51.0, 3, 51.5), (-44, 36.0, -43, 36.5), (30, 60.5, 31, 61.0))
    >>> [round(60 * x) for x in ices_bounds("29F03")]
    [0, 3000, 20, 3010]
    """
    row, letter, digit = int(code[:2]), code[2], int(code[3])
    south = _ICES_SOUTH + (row - 1) / 2
    west = digit + (_ICES_WEST if letter == "A" else 10 * _ICES_LETTERS.index(letter) - 50)
    if len(code) == 4:
        return west, south, west + 1, south + 0.5
    across, down = divmod(int(code[4]) - 1, 3)
    up = 2 - down
    return west + across / 3, south + up / 6, west + (across + 1) / 3, south + (up + 1) / 6


def _ices_code(west: int, south: float) -> str:
    """
    >>> _ices_code(2, 51.0), _ices_code(-44, 36.0), _ices_code(-17, 50.5)
    ('31F2', '01A0', '30D3')
    """
    tens, digit = (0, west - _ICES_WEST) if west < -40 else divmod(west + 50, 10)
    return f"{round(2 * (south - _ICES_SOUTH)) + 1:02}{_ICES_LETTERS[tens]}{digit}"


@dataclass(frozen=True, eq=False)
class Blocks:
    """Their `shapes` in a metric CRS, and the columns by which a `table` of closures names them.

    `sides` is each one's outline, in sides of a usual block. Each of the `pairs` of neighbours
    has so many sides `shared`.
    """

    shapes: Geometries
    table: pd.DataFrame
    sides: Floats
    pairs: Ints
    shared: Floats

    def where(self, chosen: Flags) -> "Blocks":
        number, both = np.cumsum(chosen) - 1, chosen[self.pairs].all(axis=1)
        table = self.table[chosen].reset_index(drop=True)
        pairs = number[self.pairs[both]]
        return Blocks(self.shapes[chosen], table, self.sides[chosen], pairs, self.shared[both])

    def overlap(self, area: MultiPolygon) -> Flags:
        """Which share more than an edge with the area."""
        inside = shapely.area(clip_all(self.shapes, area))
        return inside > _SHARED_EDGE * np.minimum(shapely.area(self.shapes), area.area)


def ices_blocks(water: MultiPolygon, crs: CRS) -> Blocks:
    """The ICES rectangles round the water."""
    blocks = grid_blocks(water, crs, (60, 30))
    west, south = blocks.table["west"], blocks.table["south"]
    inside = west.between(_ICES_WEST, _ICES_EAST - 1) & south.between(
        _ICES_SOUTH, _ICES_NORTH - 0.5
    )
    if not inside.any():
        raise InputError(
            "The survey is outside the ICES rectangles, which reach from 44°W to 69°E and north "
            "from 36°N.\nGive --blocks a size in minutes, or a layer."
        )
    blocks = blocks.where(inside.to_numpy())
    codes = map(_ices_code, blocks.table["west"].round().astype(int), blocks.table["south"])
    table = pd.DataFrame({col.RECTANGLE: list(codes)})
    return Blocks(blocks.shapes, table, blocks.sides, blocks.pairs, blocks.shared)


def grid_blocks(water: MultiPolygon, crs: CRS, minutes: tuple[float, float]) -> Blocks:
    """Blocks of so many minutes of longitude and latitude round the water, from 0° of each."""
    size = np.array(minutes) / 60
    window = np.reshape(lonlat_window(np.array(water.bounds), crs), (2, 2))
    first, after = np.floor(window[0] / size), np.ceil(window[1] / size)
    if (count := np.prod(after - first)) > 10 * limits.BLOCKS:
        raise too_many_blocks(int(count))
    columns, rows = np.meshgrid(
        np.arange(first[0], after[0]), np.arange(after[1] - 1, first[1] - 1, -1)
    )
    west, south = (columns.ravel() * size[0] + 180) % 360 - 180, rows.ravel() * size[1]
    table = pd.DataFrame({"west": west, "east": west + size[0], "south": south})
    table = table.assign(north=south + size[1]).round(9)
    table.insert(0, col.BLOCK, [_corner(*each) for each in zip(west, south, strict=True)])
    boxes = shapely.box(table["west"], table["south"], table["east"], table["north"])
    shapes = project(gpd.GeoDataFrame(geometry=boxes, crs=WGS84), crs).geometry.to_numpy()

    number = np.arange(columns.size).reshape(columns.shape)
    side_by_side = np.column_stack([number[:, :-1].ravel(), number[:, 1:].ravel()])
    pairs = np.vstack([side_by_side, np.column_stack([number[:-1].ravel(), number[1:].ravel()])])
    return Blocks(shapes, table, np.full(len(shapes), 4.0), pairs, np.ones(len(pairs)))


def layer_blocks(layer: gpd.GeoDataFrame, water: MultiPolygon, crs: CRS) -> Blocks:
    """The features of a layer, each with a `name`, that meet the water."""
    layer = project(layer, crs)
    layer = layer[layer.intersects(water.envelope)]
    shapes = layer.geometry.to_numpy()
    if not len(shapes):
        raise InputError("No block of --blocks is in the surveyed water.\nCheck the layer's CRS.")
    side_m = np.median(shapely.length(shapes)) / 4
    near = shapely.buffer(shapes, _SHARED_EDGE * side_m, join_style="mitre")
    pairs = shapely.STRtree(shapes).query(near, "intersects").T
    first, second = pairs[pairs[:, 0] < pairs[:, 1]].T
    both_m2 = shapely.area(shapely.intersection(shapes[first], shapes[second]))
    is_twice = both_m2 > 0.01 * np.minimum(
        shapely.area(shapes[first]), shapely.area(shapes[second])
    )
    if is_twice.any():
        names = layer["name"].iloc[[first[is_twice][0], second[is_twice][0]]]
        raise InputError(
            f"The blocks {' and '.join(names)} overlap, so their eggs would count twice.\nGive "
            "--blocks a layer whose features only meet at their edges."
        )
    edges = shapely.intersection(shapely.boundary(shapes[first]), near[second])
    shared = shapely.length(edges) / side_m
    meet = shared > 0.01  # at more than a corner
    table = pd.DataFrame({col.BLOCK: layer["name"].to_numpy()})
    pairs = np.column_stack([first, second])[meet]
    return Blocks(shapes, table, shapely.length(shapes) / side_m, pairs, shared[meet])


def too_many_blocks(count: int) -> InputError:
    return InputError(
        f"There would be {count:,} blocks; the limit is {limits.BLOCKS:,} in the surveyed water.\n"
        "Give larger --blocks. Their size is in minutes, of which a degree has 60."
    )


def in_minutes(degrees: float, letters: str) -> str:
    """Degrees and minutes, to a thousandth of a minute, which is about 2 m.

    >>> print(in_minutes(-29.7, "EW"), in_minutes(40.0541667, "NS"), in_minutes(0.9999999, "NS"))
    29°42' W 40°03.25' N 1°00' N
    """
    whole, thousandths = divmod(round(abs(degrees) * 60_000), 60_000)
    minutes = f"{thousandths / 1000:06.3f}".rstrip("0").rstrip(".")
    return f"{whole}°{minutes}' {letters[1] if degrees < 0 else letters[0]}"


def _corner(west: float, south: float) -> str:
    """A block is named by its south-west corner."""
    return f"{in_minutes(south, 'NS')} {in_minutes(west, 'EW')}"
