"""A surface for other tools: as a GeoTIFF, or as an xarray."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.io.export.gis_files import write_raster
from depm_geo.surfaces.balanced import Balanced
from depm_geo.surfaces.kriged import Surface
from depm_geo.surfaces.spawning import SpawningMap

if TYPE_CHECKING:
    import xarray


def write_geotiff(surface: Surface | Balanced, path: str | Path) -> Path:
    """Save a surface as a GeoTIFF in its own CRS, with -9999 outside the survey area.

    Band 1 has the values, in the unit of the column that was kriged. A negative egg density is
    saved as 0. Band 2 has any kriging standard deviation.

    Args:
        surface: from `krige_surface`; or the `surface` or `balanced` of a `SpawningMap`.
        path: the file to write. One that exists is replaced.

    Returns:
        That path.

    Example:
        dg.write_geotiff(spawning.balanced, "eggs.tif")
    """
    bands = _bands(surface)
    try:
        write_raster(surface, bands, "", Path(path))
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}).\nCheck that its folder exists, "
            "and close it in other programs."
        ) from None
    return Path(path)


def to_xarray(surface: Surface | Balanced) -> "xarray.Dataset":
    """Turn a surface into an xarray Dataset, with NaN outside the survey area. It needs xarray.

    Args:
        surface: from `krige_surface`; or the `surface` or `balanced` of a `SpawningMap`.

    Returns:
        A variable with the name and unit of the column that was kriged, and one for any standard
        deviation, `sd`. A negative egg density is 0. `x` and `y` are the cells' centres in metres,
        and `spatial_ref` holds the CRS, as rioxarray expects. A GIS places its `to_netcdf` file.

    Example:
        mean_eggs_m2 = float(dg.to_xarray(spawning.balanced)["density"].mean())
    """
    bands = _bands(surface)
    try:
        import xarray
    except ImportError:
        raise InputError("xarray is not installed.\nInstall it with: pip install xarray") from None
    grid, (height, width) = surface.grid, surface.grid.shape
    inside, about = grid.mask(surface.area), {"grid_mapping": "spatial_ref"}
    variables = {
        name: (("y", "x"), np.where(inside, values, np.nan), about)
        for name, values in bands.items()
    }
    coordinates = {
        "x": ("x", grid.xy(np.zeros(width), np.arange(width))[:, 0], _axis("x")),
        "y": ("y", grid.xy(np.arange(height), np.zeros(height))[:, 1], _axis("y")),
        "spatial_ref": ((), 0, surface.crs.to_cf()),
    }
    return xarray.Dataset(variables, coordinates, {"Conventions": "CF-1.8"})


def _axis(name: str) -> dict[str, str]:
    """What the CF conventions, and so GDAL, need to place a NetCDF file on the map."""
    return {"units": "m", "axis": name.upper(), "standard_name": f"projection_{name}_coordinate"}


def _bands(surface: Surface | Balanced) -> dict[str, Floats]:
    if isinstance(surface, Balanced):
        return {"density": surface.values}
    if not isinstance(surface, Surface):
        remedy = "Give the result of krige_surface."
        if isinstance(surface, SpawningMap):
            remedy = "Give its .surface, which is kriged, or its .balanced."
        raise InputError(f"A {type(surface).__name__} is not a surface.\n{remedy}")
    values = np.maximum(surface.values, 0) if surface.column == "density" else surface.values
    return {surface.column: values} | ({} if surface.sd is None else {"sd": surface.sd})
