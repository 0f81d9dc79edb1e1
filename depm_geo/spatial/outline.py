"""The area that a set of stations stands for.

Delaunay triangles of a size usual for their neighbourhood are the inside of the survey. Its rim is
then pushed out by half the station spacing, measured at right angles to the rim, so that a
2 x 4 mile grid gains 1 mile at its ends and 2 at its sides. On a lattice each side of the rim
needs half a station's area (Pick's theorem), so a long or slanting side gets under a whole one.
"""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial import Delaunay, KDTree
from shapely import Geometry, MultiPolygon

from depm_geo.arrays import Flags, Floats, Geometries, Ints
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, warn
from depm_geo.spatial.geometry import polygonal, union
from depm_geo.spatial.positions import nearest_distances

# A planned grid is full of exact ties, where a metre would tip the outline one way or the other.
# So these limits avoid round ratios, and a slight shear picks one diagonal of every rectangle.
_WIDEST_GAP = 2.52  # spacings: one missed transect is filled, but two are not
_OVER_HALF = 0.51
_SHEAR = np.array([[1.007, 0.013], [0, 1]])
_FLAT = 0.01  # height over length of a triangle that is only three stations in a line
_SLACK = 1.8  # stations that crowd part of a line make its triangles smaller than its design cells
_CLOSE_BY = 0.35  # of the spacing
_SLIT = 0.2  # of the spacing
_FAR = 0.75  # of the spacing; no point of a square lattice is over 0.71 from a station


def station_outline(xy: Floats) -> MultiPolygon:
    """The area that distinct positions stand for, land included."""
    if len(xy) < 2:
        raise InputError("One position has no spacing.\nAdd stations, or give a boundary.")
    xy, nearest, mesh, inside = _meshed(xy)
    pieces = [_lone_stations(xy, mesh)]
    if len(mesh.triangles):
        pieces += [np.array([inside.buffer(0)]), _margin(xy, nearest, mesh)]
    # Growing and shrinking closes the seams and slits between the pieces.
    area = union(np.concatenate(pieces))
    for by in (1e-3 * float(np.median(nearest)), _SLIT * mesh.spacing):
        closed = area.buffer(by, join_style="mitre").buffer(-by, join_style="mitre")
        area = union([area, polygonal(closed)])
    area = _without_pinholes(area, mesh.spacing)
    if _is_line(xy, nearest):
        warn(
            "stations_in_line",
            "The stations lie along one line, so the survey area is a strip one station spacing "
            "wide. Give --boundary if they stand for more.",
            area=UNMEASURED,
            eggs=UNMEASURED,
        )
    return area


def far_from_stations(xy: Floats, points: Floats) -> tuple[Flags, float]:
    """Which points are further from a station than its spacing explains; and how far that is."""
    thinned, _, mesh, _ = _meshed(xy)
    spacing = np.maximum(mesh.local_spacing, mesh.spacing)[KDTree(thinned).query(points)[1]]
    far = KDTree(xy).query(points)[0] > _FAR * spacing
    return far, _FAR * float(np.median(spacing[far]) if far.any() else mesh.spacing)


def _meshed(xy: Floats) -> tuple[Floats, Floats, "_Mesh", Geometry]:
    """The positions, thinned if they are dense tracks; their nearest distances, mesh and inside."""
    nearest = nearest_distances(xy)
    mesh = _local_mesh(xy, nearest)
    inside = shapely.coverage_union_all(shapely.polygons(xy[mesh.triangles]))
    if len(mesh.triangles) and _only_ribbons(inside, xy, mesh.spacing):
        _, thinned = np.unique(xy // (8 * mesh.spacing), axis=0, return_index=True)
        return _meshed(xy[np.sort(thinned)])
    return xy, nearest, mesh, inside


def _only_ribbons(inside: Geometry, xy: Floats, spacing: float) -> bool:
    """Whether the mesh followed the wobble of densely sampled tracks, and not the gaps."""
    parts = shapely.get_parts(inside)
    length = shapely.length(parts) / 2
    width = shapely.area(parts) / length
    ribbons = (length > 50 * width) & (width < 1.5 * spacing)
    return bool(length[ribbons].sum() > length.sum() / 2) and len(xy) > 200


def _is_line(xy: Floats, nearest: Floats) -> bool:
    across = np.linalg.svd(xy - xy.mean(axis=0), compute_uv=False)[1] / np.sqrt(len(xy))
    return bool(across < 0.2 * np.median(nearest))


@dataclass(frozen=True)
class _Mesh:
    triangles: Ints  # corners, counter-clockwise
    on_rim: Flags  # whether the side opposite each corner has no triangle beyond it
    spacing: float
    local_spacing: Floats


def _local_mesh(xy: Floats, nearest: Floats) -> _Mesh:
    """The Delaunay triangles that do not span a gap in the survey."""
    if _is_line(xy, nearest):
        none = np.empty((0, 3), int)
        return _Mesh(none, none > 0, float(np.median(nearest)), nearest)
    delaunay = Delaunay((xy - xy.mean(axis=0)) @ _SHEAR)
    corners = xy[delaunay.simplices]
    sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    # A triangle's greatest height is the distance between transects, however dense the stations
    # along them, and is small for the slivers on the convex hull.
    height = 2 * shapely.area(shapely.polygons(corners)) / sides.min(axis=1)
    is_solid = height > _FLAT * sides.max(axis=1)
    solid, height = delaunay.simplices[is_solid], height[is_solid]
    widest = nearest.copy()
    np.maximum.at(widest, solid, height[:, None])
    typical = float(np.median(widest))

    # A station on the edge of a gap takes the spacing of its best-surrounded neighbour.
    local = widest.copy()
    np.minimum.at(local, solid, widest[solid].min(axis=1, keepdims=True))
    # A wide spacing counts only if a whole triangle has it: a few strays are no sparse grid.
    shared = np.zeros(len(xy))
    agreed = np.minimum(local[solid].min(axis=1), height)
    np.maximum.at(shared, solid, agreed[:, None])
    local = np.where(shared > _OVER_HALF * local, np.maximum(local, typical), typical)

    keep = is_solid & (sides.max(axis=1) <= _WIDEST_GAP * local[delaunay.simplices].max(axis=1))
    on_rim = (delaunay.neighbors < 0) | ~keep[delaunay.neighbors]
    return _Mesh(delaunay.simplices[keep], on_rim[keep], typical, local)


def _margin(xy: Floats, nearest: Floats, mesh: _Mesh) -> Geometries:
    """A strip outside each side of the rim, and a corner piece wherever the rim turns inwards."""
    tails, heads = np.roll(mesh.triangles, -1, axis=1), np.roll(mesh.triangles, -2, axis=1)
    links = _direct_links(xy, mesh.triangles, tails, heads)
    tree = KDTree(xy)

    def depth(stations: Ints, directions: Floats) -> Floats:
        """Half the longest link that points back against each direction.

        Links of stations close by count too: a repeat tow, or a wobble in the ship's track, can
        leave the outermost station with only short ones. They count less the further off they are.
        """
        reach = _CLOSE_BY * mesh.local_spacing[stations]
        groups = tree.query_ball_point(xy[stations], reach)
        members = np.concatenate(groups)
        rows = links[members]
        member = np.repeat(np.arange(len(members)), np.diff(rows.indptr))
        group = np.repeat(np.arange(len(stations)), [len(found) for found in groups])[member]
        back = ((xy[members[member]] - xy[rows.indices]) * directions[group]).sum(axis=1)
        apart = np.linalg.norm(xy[members[member]] - xy[stations[group]], axis=1)
        back *= rows.data * np.interp(apart / reach[group], [0.6, 1], [1, 0])
        furthest = 0.85 * nearest[stations]
        np.maximum.at(furthest, group, back)
        return furthest[:, None] / 2

    tail, head = tails[mesh.on_rim], heads[mesh.on_rim]
    along = xy[head] - xy[tail]
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    out = np.column_stack([along[:, 1], -along[:, 0]])
    at_tail, at_head = depth(tail, out), depth(head, out)
    most = _widest_margin(xy, mesh, tail, head, np.minimum(at_tail, at_head)[:, 0])[:, None]
    at_tail, at_head = np.minimum(at_tail, most), np.minimum(at_head, most)
    tail_out, head_out = xy[tail] + out * at_tail, xy[head] + out * at_head
    strips = shapely.polygons(np.stack([xy[tail], xy[head], head_out, tail_out], axis=1))

    by_tail = np.argsort(tail, kind="stable")
    following = by_tail[np.searchsorted(tail[by_tail], head)]
    onward = along[following]
    turn = np.arctan2(-(out * onward).sum(axis=1), (along * onward).sum(axis=1))
    turn[turn < -3.1] = np.pi  # a full about-turn, whichever way rounding fell
    mitre = np.tan(np.clip(turn, 0, np.pi / 2) / 2)[:, None]
    widest = np.maximum(most, most[following])
    corners = np.stack(
        [
            xy[head],
            head_out,
            head_out + along * mitre * np.minimum(depth(head, along), widest),
            tail_out[following] - onward * mitre * np.minimum(depth(head, -onward), widest),
            tail_out[following],
        ],
        axis=1,
    )
    return np.concatenate([strips, shapely.convex_hull(shapely.multipoints(corners[turn > 0]))])


def _widest_margin(xy: Floats, mesh: _Mesh, tail: Ints, head: Ints, depth: Floats) -> Floats:
    """For each side of the rim: the most that it may move out, for the stations along it."""
    corners = xy[mesh.triangles]
    k = list(range(1, min(12, len(corners)) + 1))
    along = xy[head] - xy[tail]
    inward = np.column_stack([-along[:, 1], along[:, 0]]) / np.linalg.norm(along, axis=1)[:, None]
    inside = xy[tail] + along / 2 + inward * depth[:, None]
    near = KDTree(corners.mean(axis=1)).query(inside, k=k)[1]
    areas = shapely.area(shapely.polygons(corners))[near]
    half_a_station = (areas**2).sum(axis=1) / areas.sum(axis=1)  # slivers hardly count
    sides = shapely.linestrings(np.stack([xy[tail], xy[head]], axis=1))
    side, _ = shapely.STRtree(shapely.points(xy)).query(
        sides, "dwithin", distance=_OVER_HALF * depth
    )
    return _SLACK * half_a_station * (np.bincount(side) - 1) / shapely.length(sides)


def _direct_links(xy: Floats, corners: Ints, tails: Ints, heads: Ints) -> csr_array:
    """The sides of the triangles, each with how far it counts, from 0 to 1.

    One that skips a station faces a very wide angle, and fades out between 115 and 125 degrees.
    """
    to_tail, to_head = xy[tails] - xy[corners], xy[heads] - xy[corners]
    lengths = np.linalg.norm(to_tail, axis=2) * np.linalg.norm(to_head, axis=2)
    cosine = (to_tail * to_head).sum(axis=2) / lengths
    facing = np.degrees(np.arccos(cosine.clip(-1, 1))) + 1e-9  # a sparse matrix drops zeros
    angles = csr_array((facing.ravel(), (tails.ravel(), heads.ravel())), shape=(len(xy), len(xy)))
    links = angles.maximum(angles.T).tocsr()
    links.data = np.interp(links.data, [115, 125], [1, 0])
    return links


def _lone_stations(xy: Floats, mesh: _Mesh) -> Geometries:
    """Stations in no triangle: a strip to each close neighbour, or else a square of one spacing."""
    lone = np.setdiff1d(np.arange(len(xy)), mesh.triangles)
    distances, others = KDTree(xy).query(xy[lone], k=[2, 3])
    close = distances <= _WIDEST_GAP * mesh.spacing
    rows = np.nonzero(close)[0]
    links = shapely.linestrings(np.stack([xy[lone[rows]], xy[others[close]]], axis=1))
    shapes = np.concatenate([links, shapely.points(xy[lone[~close[:, 0]]])])
    return shapely.buffer(shapes, mesh.spacing / 2, cap_style="square")


def _without_pinholes(area: MultiPolygon, spacing: float) -> MultiPolygon:
    """Fill holes too small to have held a station."""

    def holes(part: Geometry) -> list[Geometry]:
        return [ring for ring in part.interiors if shapely.Polygon(ring).area > 0.98 * spacing**2]

    return union([shapely.Polygon(part.exterior, holes(part)) for part in area.geoms])
