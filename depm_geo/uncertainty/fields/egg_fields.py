"""Egg fields that could have given a survey's tows, and the tows of repeat surveys of each.

A Gaussian field h with Matérn covariance (smoothness 1.5) gives the true density
k ln(1 + exp(h) / k). That is exp(h) below the fitted knee k and linear above it, since a plain
exponential invents peaks between the stations of flat-topped patches. The parameters come from
Laplace's approximation with weak priors, and the fields from the variational one. Each point of a
field depends on a few earlier ones (Vecchia's approximation). Many positions are fitted in tiles
that share their parameters.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from depm_geo.arrays import Floats, chunks, compact_groups
from depm_geo.messages import progress
from depm_geo.random_streams import Stream
from depm_geo.spatial.positions import positions_of
from depm_geo.surfaces.balanced import EggMap
from depm_geo.surfaces.mesh import Mesh, mesh_over
from depm_geo.surfaces.pump.pump_map import Pumped
from depm_geo.uncertainty.fields.gaussian_field import mesh_links, station_links
from depm_geo.uncertainty.fields.latent_fit import Parameters, Tile, plausible_parameters
from depm_geo.uncertainty.fields.tow_models import tows_of

SURVEYS_A_FIELD = 4
_TILE_POSITIONS = 700
_FITTED_TILES = 3
_CEILING = 10  # no field exceeds the highest tow by more than this factor


@dataclass(frozen=True, eq=False)
class EggFields:
    """Drawn densities in eggs/m2, and what repeat surveys of them caught.

    `truth` is (patches, fields), `at_stations` (positions, fields), and `surveys` (positions,
    fields, repeats). Each field has its own `clumping`; `parameters` are the best-fitting ones.
    With an underway pump, `of_pump` has fields that were fitted to its samples.
    """

    mesh: Mesh
    truth: Floats
    at_stations: Floats
    clumping: Floats
    surveys: Floats
    parameters: Parameters
    counted: bool
    one_egg: float
    of_pump: "EggFields | None" = None

    @property
    def guide(self) -> "EggFields":
        """The fields that go with `SpawningMap.guide`, for the errors of the balanced surface."""
        return self.of_pump or self

    @property
    def repeats(self) -> Floats:
        """(positions, repeats), with the surveys of each field side by side."""
        return self.surveys.reshape(len(self.surveys), -1)

    def eggs_in(self, cover: csr_array) -> Floats:
        """(polygons, repeats): the true eggs behind each repeat, for the rows of `Mesh.cover`."""
        parts = chunks(self.truth.shape[1], len(self.truth))
        by_field = np.hstack([cover @ self.truth[:, part] for part in parts])
        return np.repeat(by_field, SURVEYS_A_FIELD, axis=1)

    def eggs_behind_one(self, water_m2: float) -> float:
        """The eggs that one more in a usual tow would add to a survey of so much water."""
        return self.one_egg * water_m2 / len(self.surveys)


def with_pump_fields(fields: EggFields, pump: Pumped | None, seed: int) -> EggFields:
    """Add those of any pump. Their true eggs differ from the pump's by the calibration's error."""
    if pump is None or pump.eggs is None:
        return fields
    own = draw_fields(pump.eggs, fields.repeats.shape[1], seed)
    places, rng = positions_of(pump.eggs.stations).xy, Stream.CALIBRATION.seeded(seed)
    errors = pump.calibration.drawn_errors(places, own.truth.shape[1], rng)
    truth = own.truth * errors.astype(np.float32)[own.mesh.station]
    # Both sets of fields give as many repeats, so that their draws can stand in one table.
    same = np.arange(fields.truth.shape[1]) % truth.shape[1]
    own = replace(
        own,
        truth=truth[:, same],
        at_stations=own.at_stations[:, same],
        clumping=own.clumping[same],
        surveys=own.surveys[:, same],
    )
    return replace(fields, of_pump=own)


def draw_fields(spawning: EggMap, replicates: int, seed: int, best_only: bool = False) -> EggFields:
    """About `replicates` repeat surveys in all. Some tow must have had eggs.

    With `best_only`, the model's parameters are taken as known.
    """
    rng, kriging = Stream.EGG_FIELDS.seeded(seed), spawning.surface.predict
    stations, xy = spawning.stations, kriging.positions.xy
    tows = tows_of(
        stations["density"].to_numpy(float),
        positions_of(stations).of_tow,
        stations["one_egg"].to_numpy(float) if "one_egg" in stations else None,
    )
    level, n = float(np.log(kriging.values.mean())) - 2, len(xy)
    groups = [rng.permutation(group) for group in compact_groups(xy, _TILE_POSITIONS)]
    tiles = [Tile(group, station_links(kriging, group), tows.at(group), level) for group in groups]

    progress("Fitting the egg field")
    scale_m = np.sqrt(spawning.surface.area.area / len(tiles)) * (n / len(tiles)) ** -0.25
    usual = float(tows.density[tows.density > 0].mean())
    best, *plausible = plausible_parameters(_fitting_sample(tiles), scale_m, usual)
    if best_only or len(tiles) > 8:  # so many tows leave little doubt
        plausible = [best]

    mesh = mesh_over(spawning.surface, 5)
    rounds = mesh_links(kriging, mesh, rng)
    each = -(-replicates // (SURVEYS_A_FIELD * len(plausible)))
    field = np.zeros((len(plausible), n + len(mesh.xy), each), dtype=np.float32)
    surveys = np.empty((n, len(plausible), each, SURVEYS_A_FIELD), dtype=np.float32)
    for number, (parameters, drawn) in enumerate(zip(plausible, field, strict=True)):
        progress("Drawing egg fields", number / len(plausible))
        for tile in tiles:
            drawn[tile.positions] = tile.draws(parameters, each, rng)
        for links in rounds:
            weights, variance = links.regression(parameters.covariance)
            noise = rng.standard_normal((len(variance), each), dtype=np.float32)
            drawn[links.children] = (
                weights.astype(np.float32) @ drawn + variance[:, None] ** 0.5 * noise
            )
        ceiling = np.log(_CEILING * tows.density.max())
        for part in chunks(*drawn.shape):
            drawn[part] = np.exp(parameters.log_density(level + drawn[part]).clip(-60, ceiling))
        for part in chunks(each, SURVEYS_A_FIELD * len(tows.density)):
            truth = np.repeat(drawn[:n, part].astype(float), SURVEYS_A_FIELD, axis=1)
            caught = parameters.adjusted(tows).repeated(truth, parameters.clumping, rng)
            surveys[:, number, part] = caught.reshape(n, -1, SURVEYS_A_FIELD)
    return EggFields(
        mesh=mesh,
        truth=field[:, n:].swapaxes(0, 1).reshape(len(mesh.xy), -1),
        at_stations=field[:, :n].swapaxes(0, 1).reshape(n, -1),
        clumping=np.repeat([parameters.clumping for parameters in plausible], each),
        surveys=surveys.reshape(n, -1, SURVEYS_A_FIELD),
        parameters=best,
        counted=tows.counted,
        one_egg=float(np.median(best.adjusted(tows).one_egg)),
    )


def _fitting_sample(tiles: list[Tile]) -> list[Tile]:
    """The tiles that the parameters are fitted to: all of a few, or a spread of those with eggs."""
    if len(tiles) <= _FITTED_TILES + 1:
        return tiles
    with_eggs = sorted(
        (tile for tile in tiles if tile.tows.density.any()), key=lambda t: t.tows.density.mean()
    )
    eggs = np.cumsum([tile.tows.density.mean() for tile in with_eggs])
    chosen = np.searchsorted(eggs / eggs[-1], (np.arange(_FITTED_TILES) + 0.5) / _FITTED_TILES)
    return [with_eggs[i] for i in np.unique(chosen)]
