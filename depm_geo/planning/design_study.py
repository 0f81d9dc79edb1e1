"""The flow of `depm-geo design`: lay out stations in strata, and try each layout on known eggs."""

from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from depm_geo.arrays import Floats
from depm_geo.constants import M2_PER_KM2
from depm_geo.errors import InputError
from depm_geo.io.coastlines import land_around
from depm_geo.io.export.gis_files import write_layers
from depm_geo.io.export.table_files import write_csv
from depm_geo.io.survey.polygons import load_polygons
from depm_geo.messages import Messages, note, progress, warn
from depm_geo.parallel import using_cores
from depm_geo.pipeline.inputs import checksums
from depm_geo.planning.ensemble import ensembles
from depm_geo.planning.layouts import LEAST_IN_A_STRATUM, Layout, route
from depm_geo.planning.planning_plots import design_plots
from depm_geo.planning.planning_settings import DesignSettings
from depm_geo.planning.trial_eggs import past_eggs, simulated_eggs
from depm_geo.planning.trials import LEAST_STATIONS, Trial
from depm_geo.planning.waypoints import write_gpx
from depm_geo.results.study import Study
from depm_geo.settings.loading import settings_of
from depm_geo.spatial.geometry import difference, union
from depm_geo.spatial.grid import grid_over
from depm_geo.spatial.projection import equal_area_crs, lonlat_of, project
from depm_geo.spatial.regions import polygon_waters

_KM_A_MILE = 1.852


def design_survey(strata: str | Path, **settings: Any) -> Study:
    """Lay out stations in a file of strata, and find each layout's precision and cost.

    Keyword arguments are the flags of `depm-geo design`. The table is "designs", and each of its
    rows has a layer of stations.

    Args:
        strata: a polygon layer of the water to be surveyed.
        **settings: those flags, with underscores for hyphens.

    Returns:
        A `Study`, with areas in km2 and errors in percent.

    Example:
        strata_file = "depm-demo/inputs/simulated_strata.geojson"
        study = dg.design_survey(strata_file, n_stations=40, layouts="grid", surveys=10)
    """
    with (
        settings_of(DesignSettings, settings, "design") as (resolved, messages),
        using_cores(resolved.workers),
    ):
        return _try_designs(Path(strata).absolute(), resolved, messages)


def _try_designs(path: Path, settings: DesignSettings, messages: Messages) -> Study:
    strata, land = _waters(path, settings)
    water, sizes = union(strata.geometry), sorted(set(settings.n_stations))
    if "random" in settings.layouts and sizes[0] < LEAST_IN_A_STRATUM * len(strata):
        raise InputError(
            f"{sizes[0]} random stations cannot put two in each of {len(strata)} strata.\n"
            "Raise --n-stations, or leave random out of --layouts."
        )
    grid = grid_over(water, np.sqrt(water.area / max(4000, 8 * sizes[-1])))
    cells = grid.xy(*np.nonzero(grid.mask(water)))
    sums = checksums(path, settings.coastline, settings.past)
    eggs = (
        past_eggs(path, strata, settings, sums)
        if settings.past
        else simulated_eggs(strata, cells, settings)
    )
    shapes = strata.geometry.to_numpy()
    layouts = [
        Layout(kind, n, shapes, water, eggs.weights, settings.azimuth, settings.transect_ratio)
        for kind in dict.fromkeys(settings.layouts)
        for n in sizes
    ]
    one_egg = settings.one_egg or eggs.one_egg
    trials = [
        Trial(at, eggs.field, cells, one_egg, eggs.clumping, settings.threshold) for at in layouts
    ]
    found: list[list[Floats]] = [[] for _ in trials]
    for case, rows in ensembles(trials, settings.surveys, settings.seed, 25, settings.scheduler):
        found[case].append(rows)
    note(
        f"One egg in a tow is {one_egg:.3g} eggs/m², and tows vary by "
        f"{eggs.clumping**0.5:.0%} besides."
    )

    progress("Routes")
    stations = {f"{at.kind}_{at.stations}": _stations(at, strata, settings.seed) for at in layouts}
    true_mean = eggs.field.density(cells).mean()
    table = pd.DataFrame(
        {"design": name, "layout": at.kind}
        | _effort(stations[name], settings)
        | _precision(name, np.vstack(rows), water.area / M2_PER_KM2, true_mean)
        for name, at, rows in zip(stations, layouts, found, strict=True)
    )
    note(
        f"Ship-days take straight lines at {settings.speed_knots:g} knots, "
        f"{settings.station_minutes:g} minutes a station and {settings.hours_a_day:g} hours a day, "
        "with no transit or weather."
    )
    _warn_of_limits(table, stations, land)
    if (settings.ship_day_cost is None) != (settings.sample_cost is None):
        warn(
            "one_cost_given",
            "Only one of --ship-day-cost and --sample-cost is given; the other counts as 0.",
        )
    plots, write = partial(design_plots, table, stations, strata, land), partial(_write, stations)
    return Study(
        "design",
        settings,
        {"designs": table},
        messages,
        plots,
        layers=stations,
        checksums=sums,
        write_more=write,
    )


def _write(stations: dict[str, gpd.GeoDataFrame], folder: Path, _: object) -> None:
    """One drawing of each design, in sailing order."""
    write_layers(stations, folder, (), "designs")
    (folder / "designs").mkdir()
    for name, layer in stations.items():
        write_csv(layer.drop(columns="geometry"), folder / "designs" / f"{name}.csv")
        write_gpx(layer, folder / "designs" / f"{name}.gpx")


def _warn_of_limits(
    table: pd.DataFrame, stations: dict[str, gpd.GeoDataFrame], land: gpd.GeoDataFrame | None
) -> None:
    least, most = table["spawning_area_km2"].agg(["min", "max"])
    if most > 1.15 * least:
        warn(
            "area_moves_with_design",
            f"On the same eggs, the designs' mean spawning areas run from {least:,.0f} to "
            f"{most:,.0f} km². Areas compare only between surveys of one design.",
        )
    if land is not None:
        tracks = [shapely.LineString(layer.get_coordinates()) for layer in stations.values()]
        if (
            km := shapely.length(shapely.intersection(tracks, union(land.geometry))).max() / 1000
        ) > 10:
            warn(
                "track_crosses_land",
                f"Up to {km:,.0f} km of a track crosses land. Add the way round it to the "
                "ship-days.",
            )


def _waters(
    path: Path, settings: DesignSettings
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame | None]:
    """Each stratum's water, and the land, in an equal-area CRS."""
    given = load_polygons(path, "stratum", settings.strata_name)
    layer, land = project(given, equal_area_crs(given)), None
    water = union(layer.geometry)
    if settings.coastline != "none":
        own = load_polygons(settings.coastline) if isinstance(settings.coastline, Path) else None
        land = land_around(layer.total_bounds, layer.crs, own)
        water = difference(water, union(land.geometry))
    if water.is_empty:
        raise InputError(f"{path.name} is all land.\nCheck its CRS, or use --coastline none.")
    names, _, parts = polygon_waters(layer, water, "stratum")
    strata = gpd.GeoDataFrame({"stratum": names}, geometry=parts, crs=layer.crs)
    return strata[~strata.is_empty].reset_index(drop=True), land


def _stations(layout: Layout, strata: gpd.GeoDataFrame, seed: int) -> gpd.GeoDataFrame:
    """Of several drawings, the one nearest to the number asked for."""
    rng = np.random.default_rng([seed, layout.stations])
    xy = min((layout.place(rng) for _ in range(20)), key=lambda xy: abs(len(xy) - layout.stations))
    if len(xy) < LEAST_STATIONS:
        raise InputError(
            f"Only {len(xy)} stations of the {layout.kind} fall in the water.\nRaise --n-stations, "
            "or lower --transect-ratio."
        )
    xy = xy[route(xy)]
    points = gpd.GeoSeries.from_xy(*xy.T, crs=strata.crs)
    lon, lat = lonlat_of(points).T
    columns = {
        "station": [f"S{number:0{len(str(len(xy)))}}" for number in range(1, len(xy) + 1)],
        "stratum": strata["stratum"].to_numpy()[strata.sindex.nearest(points, return_all=False)[1]],
        "longitude": lon,
        "latitude": lat,
        "leg_km": np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T) / 1000,
    }
    return gpd.GeoDataFrame(columns, geometry=points)


def _effort(stations: gpd.GeoDataFrame, settings: DesignSettings) -> dict[str, Any]:
    km, prices = stations["leg_km"].sum(), (settings.ship_day_cost, settings.sample_cost)
    hours = km / _KM_A_MILE / settings.speed_knots + len(stations) * settings.station_minutes / 60
    days = hours / settings.hours_a_day
    cost = days * (prices[0] or 0) + len(stations) * (prices[1] or 0)
    return {
        "n_stations": len(stations),
        "track_km": km,
        "ship_days": days,
        "cost": np.nan if prices == (None, None) else cost,
    }


def _precision(name: str, rows: Floats, water_km2: float, true_mean: float) -> dict[str, Any]:
    if failed := int(np.isnan(rows[:, 1]).sum()):
        warn(
            "too_few_stations",
            f"{name}: {failed} surveys had under {LEAST_STATIONS} stations, and are in no CV.",
        )
    area, eggs = (pd.Series(column).dropna() for column in rows[:, 1:].T)
    return {
        "spawning_area_km2": water_km2 * area.mean(),
        "spawning_area_cv_pct": 100 * area.std() / (area.mean() or np.nan),
        "egg_production_bias_pct": 100 * (eggs.mean() / true_mean - 1),
        "egg_production_cv_pct": 100 * eggs.std() / (eggs.mean() or np.nan),
    }
