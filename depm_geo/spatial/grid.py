"""The raster on which surfaces are predicted."""

from dataclasses import dataclass

import numpy as np
import shapely
from rasterio import features
from rasterio.transform import Affine
from shapely import Geometry

from depm_geo import limits
from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.errors import InputError

_DEFAULT_CELLS = (50_000, 4_000_000)
MARGIN_CELLS = 2


@dataclass(frozen=True)
class Grid:
    """Square cells; row 0 is the northern one."""

    west: float
    north: float
    cell_size: float
    shape: tuple[int, int]

    @property
    def transform(self) -> Affine:
        return Affine(self.cell_size, 0, self.west, 0, -self.cell_size, self.north)

    def xy(self, rows: Floats | Ints, columns: Floats | Ints) -> Floats:
        """Coordinates of cell centres; fractional rows and columns lie between them."""
        size = self.cell_size
        return np.column_stack(
            [self.west + (columns + 0.5) * size, self.north - (rows + 0.5) * size]
        )

    def cells_of(self, xy: Floats) -> tuple[Ints, Ints]:
        """The row and column that hold each point, or the nearest to one beyond the grid."""
        rows = np.clip((self.north - xy[..., 1]) / self.cell_size, 0, self.shape[0] - 1)
        columns = np.clip((xy[..., 0] - self.west) / self.cell_size, 0, self.shape[1] - 1)
        return rows.astype(int), columns.astype(int)

    def window(self, shape: Geometry) -> tuple["Grid", tuple[slice, slice]]:
        """The part of the grid that a shape's bounds touch, and its rows and columns."""
        (bottom, top), (left, right) = self.cells_of(np.reshape(shape.bounds, (2, 2)))
        size = self.cell_size
        part = Grid(
            self.west + left * size,
            self.north - top * size,
            size,
            (bottom - top + 1, right - left + 1),
        )
        return part, (slice(top, bottom + 1), slice(left, right + 1))

    def mask(self, area: Geometry, *, touching: bool = False) -> Flags:
        """Cells with their centre in the area, or with any part in it."""
        cells = self.shape[0] * self.shape[1]
        if not touching and shapely.get_num_coordinates(area) > max(cells, 20):
            # Handing so fine an outline to GDAL takes longer than asking about each cell.
            xy = self.xy(*np.indices(self.shape).reshape(2, -1))
            own_copy = shapely.transform(area, np.asarray)  # threads cannot share its index
            return shapely.contains_xy(own_copy, xy).reshape(self.shape)
        return features.geometry_mask([area], self.shape, self.transform, touching, invert=True)


def grid_over(area: Geometry, cell_size: float) -> Grid:
    """A grid with a margin round the area, aligned to multiples of the cell size."""
    if not 0 < cell_size < np.inf:
        raise InputError(f"The cell size is {cell_size:g}.\nGive a length in metres, above 0.")
    west, south = np.floor(np.array(area.bounds[:2]) / cell_size) - MARGIN_CELLS - 1
    east, north = np.ceil(np.array(area.bounds[2:]) / cell_size) + MARGIN_CELLS + 1
    cells = float(east - west) * float(north - south)
    if cells > limits.RASTER_CELLS:
        hint = (
            f"The cell size is in metres: for {cell_size:g} km, give {cell_size * 1000:g}."
            if cell_size <= 50
            else "Give a larger --cell-size, or leave it out."
        )
        raise InputError(
            f"A cell size of {cell_size:g} m needs {cells:,.0f} raster cells; the limit is "
            f"{limits.RASTER_CELLS:,}.\n{hint}"
        )
    shape = int(north - south), int(east - west)
    return Grid(float(west * cell_size), float(north * cell_size), cell_size, shape)


def sample_points(area: Geometry, count: int = 6000) -> Floats:
    """About so many points that stand for equal parts of the area."""
    grid = grid_over(area, np.sqrt(max(area.area / count, area.envelope.area / 1e7)))
    inside = grid.mask(area)
    return grid.xy(*np.nonzero(inside if inside.any() else grid.mask(area, touching=True)))


def default_cell_size(area: Geometry, n_positions: int) -> float:
    """A round size near a twelfth of the mean station spacing, within 50,000 to 4 million cells."""
    cells = np.clip(144 * n_positions, *_DEFAULT_CELLS)
    west, south, east, north = area.bounds
    # Far-apart patches of survey need a large grid for little water.
    size = np.sqrt(
        max(area.area / cells, 4 * (east - west) * (north - south) / limits.RASTER_CELLS)
    )
    decade = 10 ** np.floor(np.log10(size))
    return float(
        max(step for step in (1, 1.5, 2, 2.5, 4, 5, 7.5) if step * decade <= size) * decade
    )
