"""The water in which a tow would catch an egg: on each drawn field, and by its repeat surveys."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, eye_array

from depm_geo.arrays import Floats, chunks
from depm_geo.constants import M2_PER_KM2
from depm_geo.random_streams import Stream
from depm_geo.spatial.positions import positions_of
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.standard_area import chance_of_an_egg, tow_sizes_m2
from depm_geo.uncertainty.fields.egg_fields import SURVEYS_A_FIELD, EggFields


def catching_areas(
    spawning: SpawningMap, fields: EggFields, cover: csr_array, standard_m2: float | None, seed: int
) -> tuple[Floats, Floats]:
    """The true km2 and the estimated km2, each (polygons, repeats), for the rows of `cover`.

    With no `standard_m2` each tow is its own standard, which gives the Voronoi area.
    Where a tow is expected to catch m eggs, it catches some with the negative binomial chance
    1 - (1 + c m)^(-1/c), in which c is the field's clumping.
    """
    rng, tows = Stream.CATCHES.seeded(seed), _tows(spawning, fields, standard_m2)
    position, one_egg, kept_share = (tows[name].to_numpy() for name in tows)
    n_tows = np.bincount(position)
    mean_by_position = csr_array((1 / n_tows[position], (position, np.arange(len(position)))))
    patch_km2 = cover / M2_PER_KM2
    cell_km2 = patch_km2 @ eye_array(len(n_tows), format="csr")[fields.mesh.station]
    # The eggs that the standard tow would catch in each patch, for each unit of density.
    standard_catch = (mean_by_position @ (kept_share / one_egg))[fields.mesh.station, None]

    true, found = [], []
    for part in chunks(len(fields.clumping), len(fields.truth) + SURVEYS_A_FIELD * len(position)):
        clumping = fields.clumping[part]
        expected = fields.truth[:, part] * standard_catch
        true.append(patch_km2 @ -np.expm1(-np.log1p(clumping * expected) / clumping))

        clumping = np.repeat(clumping, SURVEYS_A_FIELD)
        expected = np.repeat(fields.at_stations[position, part], SURVEYS_A_FIELD, axis=1)
        expected = expected / one_egg[:, None]
        eggs = rng.poisson(expected * rng.gamma(1 / clumping, clumping, expected.shape))
        chances = chance_of_an_egg(eggs, kept_share[:, None])
        found.append(cell_km2 @ (mean_by_position @ chances))
    return np.repeat(np.hstack(true), SURVEYS_A_FIELD, axis=1), np.hstack(found)


def _tows(spawning: SpawningMap, fields: EggFields, standard_m2: float | None) -> pd.DataFrame:
    """Each tow's position, the density of one egg in it, and the standard's size over its own.

    They are in an order fixed by those values. A tow of unknown size is taken to be a usual one.
    """
    stations = spawning.stations
    tows = pd.DataFrame(
        {
            "position": positions_of(stations).of_tow,
            "one_egg": stations.get("one_egg", fields.one_egg),
            "kept_share": 1.0 if standard_m2 is None else standard_m2 / tow_sizes_m2(stations),
        }
    )
    return tows.fillna(tows.median()).sort_values(list(tows))
