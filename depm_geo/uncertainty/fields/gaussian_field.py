"""A Gaussian field in which each point depends on a few earlier ones (Vecchia's approximation).

That keeps the work linear in the points, and lets land cut the tie between two of them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats, Ints, chunks
from depm_geo.parallel import map_in_threads
from depm_geo.spatial.kriging.ordinary import Kriging
from depm_geo.spatial.kriging.small_systems import backward, cholesky, forward
from depm_geo.spatial.kriging.variogram import isotropic
from depm_geo.spatial.waterways import crosses
from depm_geo.surfaces.mesh import Mesh

_LEVEL_VARIANCE = 9.0  # with the field's own, that of its mean, which is all but unknown
_JITTER = 1e-4  # keeps the equations solvable for points that almost coincide
_PARENTS = 12  # of a station
# The stations and the earlier points that a point of the mesh depends on.
_FIRST_PARENTS, _LATER_PARENTS = (40, 12), (6, 6)
_FIRST_SHARE = 0.08  # of the mesh


@dataclass(frozen=True)
class Matern:
    """Covariance sd^2 (1 + t) exp(-t), with t = sqrt(12) distance / range_m."""

    sd: float
    range_m: float

    def __call__(self, distance: Floats) -> Floats:
        t = np.sqrt(12) / self.range_m * distance
        return self.sd**2 * ((1 + t) * np.exp(-t) + 1 + _JITTER * (t == 0)) + _LEVEL_VARIANCE


class Links:
    """Some of the points `xy`, the `children`, each with its `parents` (-1 for none)."""

    def __init__(self, xy: Floats, children: Ints, parents: Ints) -> None:
        self.xy, self.children, self.parents = xy, children, parents

    def regression(self, covariance: Matern) -> tuple[csr_array, Floats]:
        """(children, points) weights that give each child's mean, and its remaining variance."""
        k = self.parents.shape[1]
        weights, variance = np.empty(self.parents.shape), np.empty(len(self.parents))
        own = covariance(np.zeros(1))

        def solve(rows: slice) -> None:
            parents = self.parents[rows].T
            x, y = (axis[parents] - axis[self.children[rows]] for axis in self.xy.T)
            real, among = parents >= 0, np.empty((k, *parents.shape))
            for i, row in enumerate(among):
                apart = np.sqrt((x[:i] - x[i]) ** 2 + (y[:i] - y[i]) ** 2)
                row[:i], row[i] = covariance(apart) * (real[:i] & real[i]), own
            factors = cholesky(among)
            half = forward(factors, covariance(np.sqrt(x * x + y * y) + 1e-6) * real)
            variance[rows] = own - np.sum(half * half, axis=0)
            weights[rows] = backward(factors, half).T

        map_in_threads(solve, chunks(len(self.parents), k * k, 500_000))
        entries = weights.ravel(), self.parents.clip(min=0).ravel(), np.arange(len(weights) + 1) * k
        return csr_array(entries, shape=(len(weights), len(self.xy))), variance

    def precision(self, covariance: Matern) -> tuple[csr_array, float]:
        """If every point is a child, in order: their precision matrix, and its log determinant."""
        weights, variance = self.regression(covariance)
        root = csr_array((eye_array(len(variance)) - weights) * variance[:, None] ** -0.5)
        return csr_array(root.T @ root), -float(np.log(variance).sum())


def _stretched(xy: Floats, kriging: Kriging) -> Floats:
    return isotropic(xy, kriging.model.azimuth, kriging.model.ratio)


def _in_sight(parents: Ints, children: Floats, xy: Floats, kriging: Kriging) -> Ints:
    if kriging.waterways is None:
        return parents
    return np.where(crosses(kriging.waterways.land, children[:, None], xy[parents]), -1, parents)


def station_links(kriging: Kriging, positions: Ints) -> Links:
    """Each of these positions with the nearest of those before it."""
    xy = kriging.positions.xy[positions]
    stretched = _stretched(xy, kriging)
    apart = cdist(stretched, stretched)
    apart[np.triu_indices(len(xy))] = np.inf
    parents = np.argsort(apart, axis=1, kind="stable")[:, :_PARENTS]
    parents[np.isinf(np.take_along_axis(apart, parents, axis=1))] = -1
    return Links(stretched, np.arange(len(xy)), _in_sight(parents, xy, xy, kriging))


def mesh_links(kriging: Kriging, mesh: Mesh, rng: np.random.Generator) -> list[Links]:
    """Rounds of mesh points, numbered after the stations, with the stations and points before.

    The first points set the field's broad shape, so they depend on many stations. A few would
    all lie on one transect, and a patch would then fade too soon in the gap beside it.
    """
    n = len(kriging.positions.xy)
    xy = np.vstack([kriging.positions.xy, mesh.xy])
    stretched = _stretched(xy, kriging)
    station_tree = KDTree(stretched[:n])
    order, rounds, done = n + rng.permutation(len(mesh.xy)), [], 0
    while done < len(order):
        children, earlier = order[done : int(1.3 * done) + 8], order[:done]
        stations, points = _FIRST_PARENTS if done < _FIRST_SHARE * len(order) else _LATER_PARENTS
        parents = _nearest(station_tree, stretched[children], stations)
        if kriging.waterways is not None:
            parents = kriging.waterways.in_sight(xy[children], parents)
        if done:
            found = earlier[_nearest(KDTree(stretched[earlier]), stretched[children], points)]
            parents = np.hstack([parents, _in_sight(found, xy[children], xy, kriging)])
        rounds.append(Links(stretched, children, parents))
        done += len(children)
    return rounds


def _nearest(tree: KDTree, targets: Floats, count: int) -> Ints:
    """(targets, count) points of the tree, or all of them if it has fewer."""
    return tree.query(targets, k=list(range(1, min(count, tree.n) + 1)))[1]
