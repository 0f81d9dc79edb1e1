"""Mapping each repeat survey as the real one was mapped, on the patches of a mesh."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array

from depm_geo.arrays import Floats, Ints, chunks
from depm_geo.spatial.kriging.ordinary import Kriging
from depm_geo.spatial.kriging.variogram import Variogram, unit_shape
from depm_geo.spatial.kriging.variogram_fit import fit_many
from depm_geo.spatial.positions import nearest_distances
from depm_geo.surfaces.balanced import shape_of
from depm_geo.surfaces.mesh import Mesh
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.uncertainty.fields.egg_fields import EggFields

_Groups = list[tuple[Variogram, Ints]]


def kriged_again(
    kriging: Kriging, targets: Floats, surveys: Floats, refit: bool, seed: int
) -> Iterator[tuple[slice, Ints, Floats]]:
    """For (positions, surveys) values: some targets, some surveys, and their predictions.

    The variogram is much of the error in a threshold area, so it is fitted again if `refit`.
    """
    groups: _Groups = [(kriging.model, np.arange(surveys.shape[1]))]
    if refit:
        groups = _alike(kriging, fit_many(kriging.positions.xy, surveys, kriging.model, seed))
    for model, members in groups:
        varied, values = kriging.varied(model, kriging.neighbours), surveys[:, members]
        for rows in chunks(len(targets), max(len(members), kriging.neighbours or len(values))):
            yield rows, members, varied.weights(targets[rows]) @ values


def true_and_balanced(
    spawning: SpawningMap, fields: EggFields, cover_of: Callable[[Mesh], csr_array]
) -> tuple[Floats, Floats]:
    """Two of (polygons, repeats): the true eggs, and those on each repeat's balanced surface.

    `cover_of` gives the polygons' rows for a mesh, as `Mesh.cover` does.
    """
    fields = fields.guide
    cover = cover_of(fields.mesh)
    return fields.eggs_in(cover), _balanced_again(spawning, fields.mesh, cover, fields.repeats)


def _balanced_again(spawning: SpawningMap, mesh: Mesh, cover: csr_array, surveys: Floats) -> Floats:
    """The amounts do not rest on the shape's variogram, which is therefore not fitted again."""
    weights = spawning.balanced.roots.weights(mesh.xy)
    cells = eye_array(len(surveys), format="csr")[mesh.station]
    patch_m2 = mesh.cover([spawning.surface.area]).toarray()[0]
    sums, cell_m2 = [], (patch_m2 @ cells)[:, None]
    for part in chunks(surveys.shape[1], len(mesh.xy)):
        density = surveys[:, part].astype(float)
        shape = shape_of(weights @ np.sqrt(density), density.mean(axis=0))
        scale = density * cell_m2 / (cells.T @ (patch_m2[:, None] * shape)).clip(min=1e-300)
        sums.append(cover @ (shape * scale[mesh.station]))
    return np.hstack(sums)


def _alike(kriging: Kriging, fits: Floats) -> _Groups:
    """Surveys whose fitted variograms give much the same weights share the middle one of them."""
    model, xy = kriging.model, kriging.positions.xy
    nugget, partial_sill, reach = fits.T
    rise = partial_sill * unit_shape(model.model, np.median(nearest_distances(xy)) / reach)
    nugget_share = nugget / (nugget + rise).clip(min=1e-300)
    fitted = np.isfinite(nugget_share) & (nugget + partial_sill > 0)
    groups: _Groups = [(model, np.flatnonzero(~fitted))] if not fitted.all() else []
    by_share = np.flatnonzero(fitted)[np.argsort(nugget_share[fitted], kind="stable")]
    large = len(xy) > (1500 if kriging.neighbours is None else 5000)
    for like_share in np.array_split(by_share, 5 if large else 10):
        by_range = like_share[np.argsort(reach[like_share], kind="stable")]
        for members in filter(len, np.array_split(by_range, 1 if large else 2)):
            middle = members[np.argsort(nugget_share[members])[len(members) // 2]]
            numbers = dict(zip(("nugget", "partial_sill", "range"), fits[middle], strict=True))
            groups.append((replace(model, **numbers), members))
    return groups
