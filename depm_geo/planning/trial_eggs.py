"""The eggs that `depm-geo design` surveys: drawn from a past survey, or simulated."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np

from depm_geo.arrays import Floats
from depm_geo.demo.known_fields import LogGaussianField, MappedField
from depm_geo.errors import InputError
from depm_geo.messages import listing, note, relayed, warn
from depm_geo.pipeline.inputs import checksums, eggs_only, read_inputs
from depm_geo.pipeline.map_steps import map_eggs
from depm_geo.pipeline.preparing import prepare
from depm_geo.pipeline.site import locate_survey
from depm_geo.planning.egg_space import EggSpace
from depm_geo.planning.planning_settings import DesignSettings
from depm_geo.planning.trials import Field
from depm_geo.setting_fields import with_values
from depm_geo.settings.loading import load_request
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.uncertainty.fields.egg_fields import draw_fields

# Simulated eggs are as patchy, and their tows as variable, as in the study of the intervals.
_PATCHINESS, _CLUMPING = 2.3, 0.4


@dataclass(frozen=True, eq=False)
class Eggs:
    """`weights` share a random sample among the strata."""

    field: Field
    one_egg: float
    clumping: float
    weights: Floats


def simulated_eggs(strata: gpd.GeoDataFrame, cells: Floats, settings: DesignSettings) -> Eggs:
    def field(median: float) -> LogGaussianField:
        rng = np.random.default_rng([settings.seed])
        return LogGaussianField(median, _PATCHINESS, 1000 * settings.patch_km, rng)

    warn(
        "eggs_simulated",
        "With no --past survey the eggs are simulated, so the CVs compare layouts but do not "
        "forecast your survey's. Random stations are shared among the strata by area.",
    )
    scaled = field(settings.mean_density / field(1).density(cells).mean())
    return Eggs(scaled, 1 / EggSpace().sampled_m2, _CLUMPING, strata.area.to_numpy())


def past_eggs(
    path: Path, strata: gpd.GeoDataFrame, settings: DesignSettings, sums: dict[Path, str]
) -> Eggs:
    """One field drawn from the past survey, as its kriged map is smoother than any real eggs."""
    assert settings.past is not None
    with relayed("Past survey: "):
        past = load_request(
            settings.past, {"boundary": path, "coastline": settings.coastline}
        ).settings
        if past.by:
            raise InputError(f"{settings.past.name} has several surveys.\nGive --past one of them.")
        past = with_values(
            eggs_only(past), work_crs=strata.crs.to_wkt(), closures=None, fishing=None
        )
        inputs = read_inputs(past)
        site = locate_survey(inputs.stations.tows, inputs, past)
        spawning = map_eggs(prepare(None, site, inputs, past, for_p0=False), inputs, past)
    sums |= checksums(past.stations)
    if not (weights := eggs_in(spawning.balanced, strata.geometry)).any():
        raise InputError(f"{settings.past.name} has no eggs in the strata.\nLeave out --past.")
    if (empty := weights == 0).any():
        note(f"With no past eggs, {listing(strata['stratum'][empty])} gets two random stations.")
    fields = draw_fields(spawning, 1, settings.seed, best_only=True)
    field = MappedField(fields.mesh.xy, fields.truth[:, 0].astype(float))
    return Eggs(field, fields.one_egg, fields.parameters.clumping, weights)
