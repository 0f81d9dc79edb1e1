"""The places of fishing: polygons, the cells of a raster, and ICES rectangles."""

import re
import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from pyproj import CRS
from rasterio.errors import NotGeoreferencedWarning, RasterioIOError

from depm_geo import limits
from depm_geo.arrays import Floats
from depm_geo.closures.fishing import Fishing
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.closures.fishing_grids import MOST_BLOCKS
from depm_geo.io.tables.files import Source
from depm_geo.io.tables.table import Table
from depm_geo.messages import counted, listing, note, own_warning_filters, warn
from depm_geo.spatial.projection import WGS84, lonlat_from_xy, to_lonlat

_ICES_LETTERS = "ABCDEFGHJKLM"  # there is no I
_ICES_CODE = re.compile(r"(?!00)(\d\d) ?(A[0-3]|[B-HJ-M]\d)")


def in_blocks(label: str, is_effort: bool, blocks: gpd.GeoDataFrame) -> Fishing:
    """From polygons with an `amount`. Those that are the same are summed."""
    same, _ = pd.factorize(shapely.to_wkb(blocks.geometry.to_numpy()))
    amounts = np.bincount(same, blocks["amount"]).astype(float)
    distinct = blocks.iloc[np.unique(same, return_index=True)[1]]
    lonlat = distinct.to_crs(WGS84) if distinct.crs.is_geographic else to_lonlat(distinct)
    return Fishing(label, is_effort, amounts, blocks=lonlat.geometry.to_numpy())


def read_ices_rectangles(table: Table, amounts: Floats) -> gpd.GeoDataFrame:
    """Each rectangle, with the `amount` of its rows."""
    column = table.require(v.ICES_RECTANGLE)
    codes = _restored_codes(table, column)
    unknown = np.array([not _ICES_CODE.fullmatch(code) for code in codes])
    remedy = (
        "Write it as 31F2, or leave out such rows with "
        f'--fishing-where "{table.headers[column]}!=CODE".'
    )
    table.reject(unknown, column, "is not an ICES rectangle", remedy)
    table.finish()
    sums = pd.Series(amounts).groupby(np.array(codes)).sum()
    shapes = [shapely.box(*ices_bounds(code)) for code in sums.index]
    return gpd.GeoDataFrame({"amount": sums.to_numpy()}, geometry=shapes, crs=WGS84)


def ices_bounds(code: str) -> tuple[float, float, float, float]:
    """West, south, east and north of an ICES statistical rectangle.

    >>> ices_bounds("31F2"), ices_bounds("01A0"), ices_bounds("50J0")
    ((2, 51.0, 3, 51.5), (-44, 36.0, -43, 36.5), (30, 60.5, 31, 61.0))
    """
    row, letter, digit = int(code[:2]), code[-2], int(code[-1])
    south = 36 + (row - 1) / 2
    west = digit + (-44 if letter == "A" else 10 * _ICES_LETTERS.index(letter) - 50)
    return west, south, west + 1, south + 0.5


def _restored_codes(table: Table, column: int) -> list[str]:
    """Excel and pandas turn a code such as 27E3 into 27000. It is turned back where that is sure.

    30000 could be 30E3 or 03E4, so it is taken as whichever is nearer to the other rectangles.
    """
    codes = [text.upper() for text in table.text(column)]
    numbers = table.tried(column)
    spellings: dict[float, list[str]] = {}
    for row in range(1, 100):
        for digit in range(10):
            spellings.setdefault(row * 10.0**digit, []).append(f"{row:02d}E{digit}")
    options = [
        [code] if _ICES_CODE.fullmatch(code) else spellings.get(number, [])
        for code, number in zip(codes, numbers, strict=True)
    ]
    sure_rows = [int(each[0][:2]) for each in options if len(each) == 1]
    if not sure_rows:
        return codes
    usual = np.median(sure_rows)
    restored = [
        min(each, key=lambda option: abs(int(option[:2]) - usual), default=code)
        for code, each in zip(codes, options, strict=True)
    ]
    if changes := {old: new for old, new in zip(codes, restored, strict=True) if old != new}:
        pairs = listing((f"{old} as {new}" for old, new in changes.items()), 5)
        warn(
            "codes_turned_to_numbers",
            f"{table.name}: a spreadsheet has turned some codes in {table.headers[column]} into "
            f"numbers. They are read back: {pairs}. Check them, or export that column as text.",
        )
    return restored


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
