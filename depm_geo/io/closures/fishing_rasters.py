"""Fishing from the cells of a raster."""

import warnings

import numpy as np
import rasterio
import shapely
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioIOError

from depm_geo import limits
from depm_geo.arrays import Floats
from depm_geo.closures.fishing import Fishing
from depm_geo.errors import InputError
from depm_geo.io.closures.fishing_grids import MOST_BLOCKS
from depm_geo.io.tables.files import Source
from depm_geo.messages import counted, listing, note, own_warning_filters
from depm_geo.spatial.projection import lonlat_from_xy


def read_raster_cells(source: Source, band_name: str | None, is_effort: bool) -> Fishing:
    """Each cell holds its own amount, not one per km2. Empty cells have none."""
    values, transform, crs = _read_band(source, band_name)
    if (negative := np.argwhere(values < 0)).size:
        row, column = negative[0]
        raise InputError(
            f"{source.name}, row {row + 1}, column {column + 1}: the value {values[row, column]:g} "
            f"is negative, as are {len(negative) - 1:,} others.\nIf it stands for no data, make "
            "it the raster's no-data value in your GIS."
        )
    rows, columns = np.nonzero(values > 0)
    centres = lonlat_from_xy(_placed(transform, columns + 0.5, rows + 0.5), crs)
    # A map of the whole globe has corners that lie outside it.
    if (is_off := ~np.isfinite(centres).all(axis=1)).any():
        note(f"{source.name}: {counted(int(is_off.sum()), 'cell')} off the globe do not count.")
    rows, columns, centres = rows[~is_off], columns[~is_off], centres[~is_off]
    amounts = values[rows, columns].astype(float)
    if len(amounts) > MOST_BLOCKS or not len(amounts):
        return Fishing(source.name, is_effort, amounts, lonlat=centres)
    # Each side has a point in its middle, as it may curve in degrees.
    outline = [(0, 0), (0.5, 0), (1, 0), (1, 0.5), (1, 1), (0.5, 1), (0, 1), (0, 0.5)]
    points = [lonlat_from_xy(_placed(transform, columns + x, rows + y), crs) for x, y in outline]
    rings = np.stack(points, axis=1)
    rings = np.where(np.isfinite(rings).all(axis=2, keepdims=True), rings, centres[:, None])
    rings[..., 0] = centres[:, :1] + (rings[..., 0] - centres[:, :1] + 180) % 360 - 180
    cells = shapely.polygons(rings)
    is_bent = ~shapely.is_valid(cells)  # at the rim, or at a pole
    cells[is_bent] = shapely.convex_hull(cells[is_bent])
    return Fishing(source.name, is_effort, amounts, blocks=cells)


def _placed(transform: rasterio.Affine, columns: np.ndarray, rows: np.ndarray) -> Floats:
    """The x and y of places on a raster."""
    a, b, c, d, e, f = transform[:6]
    return np.column_stack([a * columns + b * rows + c, d * columns + e * rows + f])


def _read_band(source: Source, name: str | None) -> tuple[Floats, rasterio.Affine, CRS]:
    try:
        with own_warning_filters():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            raster = rasterio.open(source.path, driver="GTiff")
        with raster:
            if raster.crs is None:
                raise InputError(f"{source.name} has no CRS.\nAssign it in your GIS, and save it.")
            if raster.width * raster.height > limits.RASTER_CELLS:
                raise InputError(
                    f"{source.name} has over {limits.RASTER_CELLS:,} cells.\nClip it to the "
                    "survey's region."
                )
            band = _band_number(source, raster.descriptions, name)
            values = raster.read(band, masked=True).astype(np.float32).filled(np.nan)
            values = values * raster.scales[band - 1] + raster.offsets[band - 1]
            return np.where(np.isfinite(values), values, 0), raster.transform, CRS(raster.crs)
    except RasterioIOError as error:
        raise InputError(
            f"{source.name} cannot be read as a GeoTIFF ({error}).\nExport it again."
        ) from None


def _band_number(source: Source, names: tuple[str | None, ...], wanted: str | None) -> int:
    if len(names) == 1:
        return 1
    for number, name in enumerate(names, 1):
        if wanted is not None and wanted in (name, str(number)):
            return number
    bands = listing(name or number for number, name in enumerate(names, 1))
    raise InputError(
        f"{source.name} has several bands: {bands}.\nGive --effort or --landings the name or the "
        "number of one."
    )
