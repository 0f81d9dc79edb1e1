"""Everything about one survey that comes before kriging: its CRS, land, area, cells and strata."""

from dataclasses import dataclass, replace
from functools import reduce

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree
from shapely import MultiPolygon

from depm_geo.constants import M2_PER_KM2
from depm_geo.errors import InputError
from depm_geo.io.coastlines import land_around
from depm_geo.io.survey import position_checks as checks
from depm_geo.messages import collect, counted, note, progress, warn, warn_if_large
from depm_geo.pipeline.inputs import Inputs
from depm_geo.season.rectangles import Rectangles
from depm_geo.setting_fields import unrecorded
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import clip_all, intersection, union
from depm_geo.spatial.grid import grid_over, sample_points
from depm_geo.spatial.outline import far_from_stations
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import (
    check_out_crs,
    check_work_crs,
    equal_area_crs,
    parse_crs,
    project,
)
from depm_geo.spatial.regions import Regions, divide
from depm_geo.spatial.survey_area import survey_area
from depm_geo.spatial.voronoi import voronoi_cells
from depm_geo.spatial.waterways import Waterways, waterways_of

_MUCH_EXTRAPOLATED = 0.1
_NEGLIGIBLE = 0.005  # a share that rounds to 0%


@dataclass(frozen=True, eq=False)
class Site:
    """Tows, land and surveyed water, all in the work CRS. If `daily`, densities are per day.

    In a common area, `own_water` is what the survey itself covered, and `eggs_left_out` is the
    share of the eggs there that the common area lacks.
    """

    tows: gpd.GeoDataFrame
    land: gpd.GeoDataFrame | None
    area: gpd.GeoDataFrame
    daily: bool
    own_water: MultiPolygon | None = None
    eggs_left_out: float = 0.0

    @property
    def water(self) -> MultiPolygon:
        return self.area.geometry.iloc[0]


@dataclass(frozen=True, eq=False)
class Divisions:
    """The Voronoi `cells` and any regions. With `waterways`, distances go round the land."""

    cells: gpd.GeoDataFrame
    strata: Regions | None
    zones: Regions | None
    waterways: Waterways | None


def locate_survey(tows: gpd.GeoDataFrame, inputs: Inputs, settings: Settings) -> Site:
    """Project the tows, check their positions, and find the land and the surveyed water."""
    progress("Survey area")
    apart = checks.check_spread(inputs.stations, tows, settings.allow_far_stations)
    covered = _in_rectangles(tows, inputs.rectangles, inputs) if inputs.rectangles else None
    tows = _in_work_crs(tows, settings)
    checks.report_repeats(inputs.stations, tows)
    boundary = None if inputs.boundary is None else project(inputs.boundary, tows.crs)
    if boundary is not None:
        _check_boundary(tows, boundary, inputs)
    elif covered is not None:
        whole = gpd.GeoDataFrame(geometry=[union(covered.geometry)], crs=covered.crs)
        boundary = project(whole, tows.crs)
    land = _land(
        tows if boundary is None else pd.concat([tows.geometry, boundary.geometry]),
        inputs,
        settings,
    )
    if land is not None:
        checks.check_land(inputs.stations, tows, land, apart)
    site = Site(tows, land, survey_area(tows, boundary, land), inputs.stations.daily)
    if inputs.boundary is not None:
        _warn_if_boundary_cuts(site)
    if not (settings.common_area or inputs.rectangles):
        warn_if_extrapolated(site)
    return site


def _in_work_crs(tows: gpd.GeoDataFrame, settings: Settings) -> gpd.GeoDataFrame:
    if out_crs := unrecorded(settings).out_crs:
        check_out_crs(parse_crs(out_crs, "--out-crs"), tows)
    if settings.work_crs is None:
        return tows.to_crs(equal_area_crs(tows))
    crs = parse_crs(settings.work_crs, "--work-crs")
    check_work_crs(crs, tows)
    return tows.to_crs(crs)


def _land(shapes: gpd.GeoSeries, inputs: Inputs, settings: Settings) -> gpd.GeoDataFrame | None:
    if settings.coastline == "none":
        return None
    land = land_around(shapes.total_bounds, shapes.crs, inputs.coastline)
    if land.empty and inputs.coastline is not None:
        warn(
            "coastline_elsewhere",
            "The coastline file has no land near the survey, so none is removed. Check its CRS.",
        )
    return land


def _check_boundary(tows: gpd.GeoDataFrame, boundary: gpd.GeoDataFrame, inputs: Inputs) -> None:
    outline = union(boundary.geometry)
    shapely.prepare(outline)
    outside = ~shapely.dwithin(outline, tows.geometry.to_numpy(), 1.0)
    if outside.all():
        raise InputError(
            f"No station of {inputs.stations.label} is inside the boundary.\nCheck the boundary's "
            "CRS, and that longitude and latitude are not swapped or missing a minus sign."
        )
    if outside.any():
        warn(
            "tows_outside_boundary",
            f"{checks.name_tows(inputs.stations, tows, outside)}: outside the boundary. They still "
            "inform the surface and count in n_stations.",
        )


def _in_rectangles(tows: gpd.GeoDataFrame, grid: Rectangles, inputs: Inputs) -> gpd.GeoDataFrame:
    outside = grid.of_tows(tows) < 0
    if outside.all():
        raise InputError(
            f"No station of {inputs.stations.label} is in a rectangle of {grid.label}.\nCheck that "
            "longitude and latitude are not swapped or missing a minus sign."
        )
    if outside.any():
        eggs = tows["density"][outside].sum() / (tows["density"].sum() or 1)
        warn_if_large(
            "tows_outside_rectangles",
            f"{checks.name_tows(inputs.stations, tows, outside)}: in no rectangle of {grid.label}, "
            f"so their water is left out, with {eggs:.1%} of the tows' eggs. Add the rectangles.",
            eggs=eggs,
        )
    return grid.estimate(tows)


def warn_if_extrapolated(site: Site) -> None:
    """Say so if much of the surveyed water is far from any tow."""
    points = sample_points(site.water)
    positions = positions_of(site.tows)
    far, distance_m = far_from_stations(positions.xy, points)
    if (share := far.mean()) > 0.02:
        density = positions.mean(site.tows["density"])[KDTree(positions.xy).query(points)[1]]
        warn_if_large(
            "extrapolated",
            f"{share:.0%} of the survey area is far from any tow: over about "
            f"{distance_m / 1000:,.1f} km, or three quarters of the spacing. Eggs and spawning "
            "area there are extrapolated; if it was not surveyed, give a --boundary without it.",
            _MUCH_EXTRAPOLATED,
            area=(density[far] > 0).sum() / ((density > 0).sum() or 1),
            eggs=density[far].sum() / (density.sum() or 1),
            other=share,
            brief="Some of it is extrapolated, far from any tow",
        )


def share_one_area(sites: dict[str, Site], inputs: Inputs, settings: Settings) -> dict[str, Site]:
    """Give every survey the same CRS and the same water, so that their results compare."""
    crs = _in_work_crs(
        inputs.stations.tows[inputs.stations.tows["survey"].isin(sites)], settings
    ).crs
    areas = gpd.GeoSeries(
        [project(site.area, crs).geometry.iloc[0] for site in sites.values()], crs=crs
    )
    if inputs.boundary is not None:
        common = union(project(inputs.boundary, crs).geometry)
    elif settings.common_area == "union":
        common = union(areas)
    else:
        common = reduce(intersection, areas)
    if common.is_empty:
        raise InputError(
            "No water was covered by every survey.\nLeave some out, or use --common-area union "
            "or --boundary."
        )
    land = _land(areas, inputs, settings)
    tows = {name: site.tows.to_crs(crs) for name, site in sites.items()}
    area = survey_area(
        next(iter(tows.values())), gpd.GeoDataFrame(geometry=[common], crs=crs), land
    )
    shares = area.area.iloc[0] / areas.area.to_numpy()
    note(
        f"The common area of {counted(len(sites), 'survey')} is "
        f"{area.area.iloc[0] / M2_PER_KM2:,.0f} km², {np.min(shares):.0%} to {np.max(shares):.0%} "
        "of their own areas."
    )
    return {
        name: Site(tows[name], land, area, inputs.stations.daily, own_water)
        for name, own_water in zip(sites, areas, strict=True)
    }


def checked_common_area(site: Site) -> Site:
    """Say what a common area adds to one survey's water, and what it leaves out."""
    warn_if_extrapolated(site)
    own = gpd.GeoDataFrame(geometry=[site.own_water], crs=site.tows.crs)
    remedy = "Its figures are for the common water alone; without --common-area they are whole."
    left_out = _warn_of_left_out("outside_common_area", "The common area", site, own, remedy)
    return replace(site, eggs_left_out=left_out)


def _warn_if_boundary_cuts(site: Site) -> None:
    with_eggs = site.tows.geometry[site.tows["density"] > 0]
    if not with_eggs.within(site.water).all():
        with collect():
            own = survey_area(site.tows, None, site.land)
        remedy = "If those eggs are of this stock, widen the boundary."
        _warn_of_left_out("outside_boundary", "The boundary", site, own, remedy)


def _warn_of_left_out(
    kind: str, what: str, site: Site, own: gpd.GeoDataFrame, remedy: str
) -> float:
    """Say how much of the spawning in the tows' `own` water is not the site's; return the eggs'."""
    with collect():
        cells = voronoi_cells(site.tows, own)
    cells = cells[cells["density"] > 0]
    if not (spawned_m2 := cells.area.sum()):
        return 0.0
    lost_m2 = cells.area - shapely.area(clip_all(cells.geometry.to_numpy(), site.water))
    eggs = float(lost_m2 @ cells["density"] / (cells.area @ cells["density"]))
    area = lost_m2.sum() / spawned_m2
    if max(eggs, area) > _NEGLIGIBLE:
        found = f"{what} leaves out {eggs:.0%} of the eggs that the tows found"
        text = f"{found}, and {area:.0%} of their water with eggs. {remedy}"
        brief = f"{what} leaves out some of the spawning"
        warn_if_large(kind, text, area=area, eggs=eggs, brief=brief, never_of_design=True)
    return eggs


def divide_survey(site: Site, inputs: Inputs, settings: Settings) -> Divisions:
    """Divide the surveyed water into Voronoi cells, and into any strata and zones."""
    if settings.cell_size is not None:
        grid_over(site.water, settings.cell_size)  # refuses a huge raster before any long work
    progress("Voronoi cells")
    ways = waterways_of(site.land, site.tows, site.water) if settings.distance == "water" else None
    if settings.distance == "water" and ways is None:
        note("No land is near the survey, so distances by water are straight lines.")
    cells = voronoi_cells(site.tows, site.area, barrier=ways)
    strata, zones = (
        None if by is None else divide(site.tows, cells, site.water, by, kind)
        for by, kind in ((inputs.strata, "stratum"), (inputs.zones, "zone"))
    )
    return Divisions(cells, strata, zones, ways)
