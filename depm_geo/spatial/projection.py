"""Choosing a metric equal-area CRS, and moving shapes in and out of it without bending them."""

from functools import cached_property, lru_cache
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS, Geod, Proj, Transformer
from pyproj.exceptions import CRSError, ProjError
from shapely import Geometry, affinity

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.messages import warn
from depm_geo.spatial.geometry import (
    all_repaired,
    difference,
    intersection,
    polygonal,
    repaired,
    union,
)

WGS84 = CRS.from_epsg(4326)
OWN_NAME = "Lambert equal-area at"
_DATUM = "World Geodetic System 1984"
GEOD = Geod(ellps="WGS84")
# Edges are split this finely before projecting, which keeps them within a metre of their course.
_STEP_DEGREES = 0.02
_BEYOND_USE_DEGREES = 5  # a survey often reaches beyond the land or the zone that a CRS is for
_STEP_M = 2000.0


def parse_crs(value: Any, setting: str) -> CRS:
    try:
        crs = CRS.from_user_input(value)
    except CRSError:
        raise InputError(
            f"{setting} '{value}' is not a known coordinate system.\n"
            "Give an EPSG code such as EPSG:32753, or a PROJ string."
        ) from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{setting} '{value}' ({crs.name}) is neither geographic nor projected.\n"
            "Give the EPSG code of the horizontal coordinates."
        )
    return crs


@lru_cache(maxsize=1024)
def to_wgs84(crs: CRS) -> Transformer:
    """To longitude and latitude. Finding a transformer takes longer than using it."""
    is_ours = crs.name.startswith(OWN_NAME) and _is_on_wgs84(crs)  # so it needs no search
    return Transformer.from_crs(crs, crs.geodetic_crs if is_ours else WGS84, always_xy=True)


def _is_on_wgs84(crs: CRS) -> bool:
    return crs.datum is not None and crs.datum.name.startswith(_DATUM)


def _moved(frame: gpd.GeoSeries, crs: Any) -> gpd.GeoSeries:
    """As `to_crs`. To a CRS on WGS 84, as those of a series are, the way is by longitude and
    latitude, so that no transformer has to be found for each pair of them."""
    crs = CRS.from_user_input(crs)
    if frame.crs == crs or not _is_on_wgs84(crs):
        return frame.to_crs(crs)

    def move(xy: Floats) -> Floats:
        return xy_from_lonlat(lonlat_from_xy(xy, frame.crs), crs)

    return gpd.GeoSeries(shapely.transform(frame.to_numpy(), move), frame.index, crs)


def lonlat_from_xy(xy: Floats, crs: CRS) -> Floats:
    """(n, 2) degrees on WGS 84, of (n, 2) places in the CRS."""
    return np.column_stack(to_wgs84(crs).transform(*xy.T))


def xy_from_lonlat(lonlat: Floats, crs: CRS) -> Floats:
    """The reverse of `lonlat_from_xy`."""
    lon, lat = lonlat.T
    return np.column_stack(to_wgs84(crs).transform(lon, lat, direction="INVERSE"))


def unit_vectors(lonlat: Floats) -> Floats:
    """(n, 3) points on a unit sphere, where 180 degrees and the poles are nothing special."""
    lam, phi = np.radians(lonlat).T
    return np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])


def lonlat_of(points: gpd.GeoDataFrame | gpd.GeoSeries) -> Floats:
    return shapely.get_coordinates(_moved(points.geometry, WGS84))


def centre(lon: Floats, lat: Floats) -> tuple[float, float]:
    """The mean position on the sphere."""
    x, y, z = unit_vectors(np.unique(np.column_stack([lon, lat]), axis=0)).mean(axis=0)
    return float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y))))


def equal_area_crs(stations: gpd.GeoDataFrame) -> CRS:
    """Lambert azimuthal equal-area on WGS 84, in metres, centred on the stations.

    Args:
        stations: points in any CRS.

    Example:
        in_metres = stations.to_crs(dg.equal_area_crs(stations))
    """
    require_crs(stations, "stations")
    if stations.empty:
        raise InputError("There are no stations.\nGive a layer with rows.")
    lon, lat = centre(*lonlat_of(stations).T)
    definition = CRS(f"+proj=laea +lat_0={lat:.2f} +lon_0={lon:.2f} +datum=WGS84 +units=m")
    return CRS.from_json_dict(
        definition.to_json_dict() | {"name": f"{OWN_NAME} {lat:.2f}, {lon:.2f}"}
    )


def grid_azimuth(compass_degrees: float, stations: gpd.GeoDataFrame) -> float:
    """A compass direction in the middle of the stations, as degrees from their CRS's grid north."""
    lon, lat = np.round(centre(*lonlat_of(stations).T), 2)
    lons, lats = zip((lon, lat), GEOD.fwd(lon, lat, compass_degrees, 100)[:2], strict=True)
    x, y = np.diff(Transformer.from_crs(WGS84, stations.crs, always_xy=True).transform(lons, lats))
    turn = (np.degrees(np.arctan2(x[0], y[0])) - compass_degrees + 180) % 360 - 180
    return compass_degrees + round(float(turn), 2)


def require_crs(frame: gpd.GeoDataFrame | gpd.GeoSeries, what: str) -> None:
    if not isinstance(frame, gpd.GeoDataFrame | gpd.GeoSeries):
        raise InputError(f"The {what} have no geometry.\nGive a GeoDataFrame.")
    if frame.crs is None:
        raise InputError(f"The {what} have no CRS.\nSet one with set_crs().")


def require_layer_in_metres(layer: gpd.GeoDataFrame, what: str) -> None:
    """Refuse a caller's layer unless it has rows, and a CRS in metres."""
    if not len(layer):
        raise InputError(f"There is nothing in the {what}.\nGive a layer with rows.")
    require_metres(getattr(layer, "crs", None), f"The CRS of the {what}")


def require_metres(crs: CRS | None, what: str) -> None:
    if crs is None or not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError(
            f"{what} must be a projected CRS in metres, not {crs.name if crs else 'unset'}.\n"
            "Use an equal-area one, such as the default (depm_geo.equal_area_crs in Python)."
        )


def check_work_crs(crs: CRS, stations: gpd.GeoDataFrame) -> None:
    """Refuse a CRS that would make the areas wrong, and warn about one that makes them drift."""
    require_metres(crs, "The work CRS (--work-crs)")
    lon, lat = lonlat_of(stations).T
    try:
        error = float(np.max(np.abs(Proj(crs).get_factors(lon, lat).areal_scale - 1)))
    except ProjError:
        error = np.inf
    remedy = "Leave out --work-crs to get an equal-area CRS centred on the survey."
    if not np.isfinite(error):
        raise InputError(f"The work CRS {crs.name} does not reach this survey.\n{remedy}")
    message = f"The work CRS {crs.name} distorts areas here by up to {error:.1%}."
    if error > 0.05:
        raise InputError(f"{message}\n{remedy}")
    if error > 0.005:
        warn("work_crs_distorts", f"{message} {remedy}", area=error, eggs=error)


def km_from(area: gpd.GeoDataFrame, lonlat: Floats) -> Floats:
    """The distance on the ellipsoid from an area to each of (n, 2) places; 0 for those inside."""
    places, of_row = np.unique(lonlat, axis=0, return_inverse=True)
    points = gpd.GeoSeries.from_xy(*places.T, crs=WGS84).to_crs(area.crs)
    nearest = shapely.get_point(shapely.shortest_line(area.geometry.iloc[0], points.to_numpy()), 0)
    ends = lonlat_from_xy(
        np.column_stack([shapely.get_x(nearest), shapely.get_y(nearest)]), area.crs
    )
    return GEOD.inv(*places.T, *ends.T)[2][of_row.ravel()] / 1000


def project(frame: gpd.GeoDataFrame, crs: Any) -> gpd.GeoDataFrame:
    """Reproject a layer, keeping the course of polygon edges.

    `to_crs` alone moves only the corners, which shifts the edges of a large box by kilometres.
    Polygons cut at 180 degrees are joined again.

    Args:
        frame: points or polygons, with a CRS.
        crs: the new CRS, such as "EPSG:3577".

    Returns:
        A new layer in that CRS.

    Example:
        in_metres = dg.project(closures, stations.crs)
    """
    require_crs(frame, "features")
    crs = CRS.from_user_input(crs)
    if frame.crs == crs:
        return frame.copy()
    if frame.empty or (frame.geom_type == "Point").all():
        return frame.to_crs(crs)
    return Projectable(frame).to(crs)


class Projectable:
    """A layer of polygons that is ready to be projected, to one CRS or to that of each survey."""

    def __init__(self, layer: gpd.GeoDataFrame) -> None:
        self.layer, shapes = layer, layer.geometry.to_numpy().copy()
        if layer.crs.is_geographic:
            west, _, east, _ = shapely.bounds(shapes).T
            cut = (west <= -180) & (east >= 180)
            shapes[cut] = [_rejoined(shape) for shape in shapes[cut]]
            step = _STEP_DEGREES
        else:
            step = _STEP_M / layer.crs.axis_info[0].unit_conversion_factor
        self._shapes = shapely.segmentize(shapes, step)

    @cached_property
    def _lonlat(self) -> Floats:
        return lonlat_from_xy(shapely.get_coordinates(self._shapes), self.layer.crs)

    def to(self, crs: CRS) -> gpd.GeoDataFrame:
        if self.layer.crs == crs:
            return self.layer.copy()
        if _is_on_wgs84(crs):
            shapes = shapely.set_coordinates(self._shapes.copy(), xy_from_lonlat(self._lonlat, crs))
        else:
            shapes = gpd.GeoSeries(self._shapes, crs=self.layer.crs).to_crs(crs).to_numpy()
        if not np.isfinite(shapely.get_coordinates(shapes)).all():
            raise InputError(
                f"Some polygons lie where {crs.name} cannot show them.\n"
                "Check the layer's CRS, or cut the layer down to the survey's region."
            )
        return self.layer.set_geometry(list(all_repaired(shapes)), crs=crs)


def _rejoined(shape: Geometry) -> Geometry:
    """Move the western half of a shape cut at 180 degrees up against the eastern half."""
    parts = shapely.get_parts(shape)
    return union([affinity.translate(p, 360) if p.bounds[2] < 0 else p for p in parts])


def to_lonlat(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """A projected layer in WGS 84, with polygons cut at 180 degrees as RFC 7946 asks."""
    if frame.empty or (frame.geom_type == "Point").all():
        return frame.to_crs(WGS84)
    lonlat = frame.geometry.segmentize(_STEP_M).to_crs(WGS84)
    # Left to a text format's own rounding, a hairline part would become a line in a collection.
    shapes = [polygonal(shapely.set_precision(_cut_at_180(shape), 1e-9)) for shape in lonlat]
    return frame.set_geometry(shapes, crs=WGS84)


def check_out_crs(crs: CRS, tows: gpd.GeoDataFrame) -> None:
    """Refuse a CRS that cannot show the tows, and warn of one that is meant for another place."""
    remedy = "Give --out-crs one for the survey's region, or EPSG:4326."
    if not np.isfinite(tows.to_crs(crs).total_bounds).all():
        raise InputError(f"The survey lies where {crs.name} cannot show it.\n{remedy}")
    if crs.area_of_use is None:
        return
    (west, south, east, north), (lon, lat) = crs.area_of_use.bounds, lonlat_of(tows).T
    margin = _BEYOND_USE_DEGREES
    width = east - west if east >= west else east - west + 360
    between = (lon - west + margin) % 360 <= width + 2 * margin
    if not (between & (lat >= south - margin) & (lat <= north + margin)).any():
        warn(
            "out_crs_distorts",
            f"{crs.name} is meant for another region, so the layers are distorted. {remedy}",
        )


def exported(layer: gpd.GeoDataFrame, crs: CRS | None) -> gpd.GeoDataFrame:
    """The layer in any CRS that the user asked for, with its attributes as they are."""
    if crs is None:
        return layer
    if crs.is_geographic:
        return to_lonlat(layer).to_crs(crs)
    middle = _central_meridian(crs)
    if middle is None or layer.empty or (layer.geom_type == "Point").all():
        return project(layer, crs)
    # A map of the globe ends opposite its central meridian, and shapes there must be cut.
    west, _, east, _ = lonlat_window(layer.total_bounds, layer.crs)
    reaches_the_edge = (middle + 180 - west) % 360 <= east - west
    if not reaches_the_edge:
        return project(layer, crs)
    lonlat = layer.geometry.segmentize(_STEP_M).to_crs(WGS84).to_numpy()
    centred = shapely.transform(lonlat, lambda xy: _turned(xy, -middle))
    cut = [polygonal(_cut_at_180(shape)) for shape in centred]
    inside_the_rim = shapely.transform(cut, lambda xy: _turned(xy * [1 - 1e-10, 1], middle))
    return layer.set_geometry(inside_the_rim, crs=WGS84).to_crs(crs)


def _central_meridian(crs: CRS) -> float | None:
    """In degrees. None for a projection that has no edge, such as one about a pole."""
    parameters = crs.coordinate_operation.params if crs.coordinate_operation else []
    for each in (x for x in parameters if x.name == "Longitude of natural origin"):
        middle = float(np.degrees(float(each.value) * each.unit_conversion_factor))
        left, right = xy_from_lonlat(np.array([[middle - 179.99, 1], [middle + 179.99, 1]]), crs)
        return middle if left[0] < right[0] else None
    return None


def _turned(lonlat: Floats, degrees: float) -> Floats:
    return np.column_stack([(lonlat[:, 0] + degrees + 180) % 360 - 180, lonlat[:, 1]])


def _cut_at_180(shape: Geometry) -> Geometry:
    if shape.is_empty or shape.bounds[2] - shape.bounds[0] < 180:
        return repaired(shape)
    pieces = []
    for part in shapely.get_parts(shape):
        shell, *holes = (_ring_interior(ring) for ring in shapely.get_rings(part))
        pieces.append(difference(shell, union(holes)))
    return union(pieces)


def _ring_interior(ring: Geometry) -> Geometry:
    xy = shapely.get_coordinates(ring)
    xy[:, 0] = np.unwrap(xy[:, 0], period=360)
    if abs(xy[-1, 0] - xy[0, 0]) > 180:  # the ring goes round a pole
        pole = np.copysign(90, xy[0, 1])
        xy = np.vstack([xy, [xy[-1, 0], pole], [xy[0, 0], pole]])
    whole = repaired(shapely.Polygon(xy))
    world = shapely.box(-180, -90, 180, 90)
    return union(
        [intersection(affinity.translate(whole, shift), world) for shift in (-360, 0, 360)]
    )


def lonlat_window(bounds: Floats, crs: CRS) -> tuple[float, float, float, float]:
    """West, south, east and north of projected bounds; east is above 180 if they cross it."""
    west, south, east, north = to_wgs84(crs).transform_bounds(*bounds)
    return west, south, east + 360 * (east < west), north


def circle(lon: float, lat: float, radius_m: float) -> shapely.Polygon:
    """A circle on the ellipsoid, in lon/lat that runs on past 180 degrees where it must."""
    azimuths = np.arange(0, 360, 0.5)
    ones = np.ones_like(azimuths)
    lons, lats, _ = GEOD.fwd(lon * ones, lat * ones, azimuths, radius_m * ones)
    return shapely.Polygon(np.column_stack([lon + (lons - lon + 180) % 360 - 180, lats]))
