"""Where the eggs are centred and how far they spread: measures that need no threshold."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from depm_geo import columns as col
from depm_geo.arrays import as_matching_numbers
from depm_geo.spatial.geometry import area_km2
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import to_wgs84
from depm_geo.surfaces.spawning import SpawningMap


def spatial_indicators(
    x: ArrayLike, y: ArrayLike, density: ArrayLike, area: ArrayLike
) -> dict[str, float]:
    """The indicators of ICES Cooperative Research Report 338, in the units of the arguments.

    Each station has a projected position, a density, and the `area` that it stands for. With no
    eggs there is no centre or spread, and those are NaN.

    Args:
        x: each station's easting, in km for example.
        y: its northing, in the same unit.
        density: its density.
        area: the area that it stands for, in that unit squared.

    Example:
        >>> found = spatial_indicators([0, 2, 4], [0, 0, 0], [3, 0, 3], [1, 1, 1])
        >>> [found[name] for name in ("centre_x", "inertia", "equivalent_area", "spreading_area")]
        [2.0, 4.0, 2.0, 2.0]
    """
    *axes, z, s = as_matching_numbers(x=x, y=y, density=density, area=area)
    xy, total = np.column_stack(axes), s @ z
    share = s * z / (total or np.nan)
    centre, rising = share @ xy, np.argsort(z)
    running = np.cumsum(share[rising])
    found = {
        "abundance": total,
        "centre_x": centre[0],
        "centre_y": centre[1],
        "inertia": share @ ((xy - centre) ** 2).sum(axis=1),
        "positive_area": s[z > 0].sum(),
        "equivalent_area": total / (share @ z),
        "spreading_area": (2 * running - share[rising]) @ s[rising],
    }
    return {name: float(value) for name, value in found.items()}


def spread_table(spawning: SpawningMap) -> pd.DataFrame:
    """One row, from the Voronoi cells behind the balanced surface."""
    x_km, y_km = positions_of(spawning.guide.stations).xy.T / 1000
    cells = spawning.guide.cells
    found = spatial_indicators(x_km, y_km, cells["density"], area_km2(cells.geometry))
    centre = to_wgs84(cells.crs).transform(1000 * found["centre_x"], 1000 * found["centre_y"])
    lon, lat = centre if found["abundance"] else (np.nan, np.nan)
    sizes = {f"{k}_km2": found[k] for k in ("inertia", "equivalent_area", "spreading_area")}
    return pd.DataFrame([{col.CENTRE_LONGITUDE: lon, col.CENTRE_LATITUDE: lat, **sizes}])
