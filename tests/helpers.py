"""Simulated surveys with known geometry, and the way to the real ones."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import depm_geo
from depm_geo.messages import collect

ROOT = Path(__file__).parents[1]
# Equal-area, in open ocean, so that bundled land plays no part.
CRS = "+proj=laea +lat_0=-40 +lon_0=-130 +datum=WGS84 +units=m"
MODEL = depm_geo.Variogram("spherical", nugget=0.1, partial_sill=1, range=20_000)
# Leaves out of the demo all that its map does not need.
MAP_ONLY = dict.fromkeys(["closures", "fishing", "effort", "adults", "age_key", "surfaces"])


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


def expected_stages(key, celsius, hours, z, spawning_hour):
    """(tows, stages) from one egg/m2 a day, spawned all day or about an hour (sd 1 h)."""
    n = {"sardine": 10, "snapper": 9}[key]
    ages = depm_geo.age_eggs(np.tile(range(1, n + 1), len(hours)), np.repeat(celsius, n), key)
    age_days, hatch_days = (ages[name].to_numpy().reshape(-1, n) for name in ages.columns[:2])
    rows = []
    for stage, hatch, hour in zip(age_days, hatch_days[:, 0], hours, strict=True):
        age = (np.arange(6000) + 0.5) * hatch / 6000
        spawned = 1.0
        if spawning_hour is not None:
            off_peak = (hour - 24 * age - spawning_hour + 12) % 24 - 12
            spawned = 24 * np.exp(-(off_peak**2) / 2) / np.sqrt(2 * np.pi)
        nearest = np.abs(age[:, None] - stage).argmin(axis=1)
        rows.append(np.bincount(nearest, spawned * np.exp(-z * age) * hatch / 6000, n))
    return np.array(rows)


def clean_table(rng, stages=False):
    table = station_table().drop(columns="density")
    table = table.assign(
        count=24 * rng.integers(0, 9, len(table)) * (rng.random(len(table)) < 0.6),
        depth_m=rng.integers(20, 200, len(table)),
        volume_m3=rng.integers(10, 90, len(table)),
    )
    table.loc[:1, "count"] = 0, 48
    if stages:
        return pd.concat([table.assign(stage=s, count=table["count"] // 2) for s in ("I", "II")])
    return table


def assumed(path, kind, **options):
    """The effect of one kind of caveat, and the settings of each reading in it. Ours is first."""
    with collect() as messages:
        depm_geo.read_stations(path, **options)
    (assumption,) = (each for each in messages.reading.assumptions if each.kind == kind)
    (warning,) = said(messages, kind)
    return warning.effects["eggs"], [dict(option.settings) for option in assumption.options]


def densities(path, **options):
    with collect() as said:
        try:
            tows = depm_geo.read_stations(path, **options)
        except depm_geo.InputError as error:
            return None, [str(error), *said.warnings]
    return tows.set_index("station")["density"].sort_index(), said.warnings


def offered_toml(path, folder, **settings):
    """Save the survey.toml that `check` ends with in the folder, which must be the current one."""
    findings = depm_geo.check(path, coastline="none", **settings)
    text = findings["message"][findings["level"] == "note"].iloc[-1]
    (folder / "survey.toml").write_text(text, encoding="utf-8")
    return folder / "survey.toml"


def said(messages, kind):
    """The warnings of one kind."""
    return [each for each in messages if each.is_warning and each.kind == kind]
