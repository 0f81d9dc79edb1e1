"""Simulated surveys with known geometry, and the way to the real ones."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import depm_geo

ROOT = Path(__file__).parents[1]
# Equal-area, in open ocean, so that bundled land plays no part.
CRS = "+proj=laea +lat_0=-40 +lon_0=-130 +datum=WGS84 +units=m"
MODEL = depm_geo.Variogram("spherical", nugget=0.1, partial_sill=1, range=20_000)


def shared(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the reference data ../shared/data/{name} is not here")
    return path


def lattice(n, m, dx, dy=None):
    """n x m points centred on the origin."""
    x, y = np.meshgrid((np.arange(n) - (n - 1) / 2) * dx, (np.arange(m) - (m - 1) / 2) * (dy or dx))
    return np.column_stack([x.ravel(), y.ravel()])


def points(xy, density=1.0, **columns):
    table = pd.DataFrame({"density": density, **columns}, index=range(len(xy)))
    return gpd.GeoDataFrame(table, geometry=shapely.points(xy), crs=CRS)


def polygons(crs=CRS, **shapes):
    return gpd.GeoDataFrame({"name": list(shapes)}, geometry=list(shapes.values()), crs=crs)


def mapped(xy, density, model=MODEL, **options):
    stations = points(xy, density)
    return depm_geo.map_spawning(stations, depm_geo.survey_area(stations), model, **options)


def station_table(lon=-130.0, lat=-40.0, n=6, m=5, step=0.1):
    """A small lon/lat lattice with one patch of eggs."""
    xy = lattice(n, m, step)
    density = np.maximum(1250.5 * (1 - np.hypot(*xy.T) / (1.9 * step)), 0).round(2)
    return pd.DataFrame(
        {
            "station": [f"S{i + 1}" for i in range(len(xy))],
            "lon": ((lon + xy[:, 0] + 180) % 360 - 180).round(4),
            "lat": (lat + xy[:, 1]).round(4),
            "density": density,
        }
    )


def save(table, path, **options):
    table.to_csv(path, index=False, **options)
    return path


def total(table):
    assert table.iloc[-1].eq("TOTAL").any()
    return table.iloc[-1]


def mentions(texts, *words):
    return any(all(word in text for word in words) for text in texts)
