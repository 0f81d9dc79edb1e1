"""One egg mortality from every survey in a table, for each of them to assume."""

from dataclasses import replace

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.eggs.stages import joined
from depm_geo.errors import InputError
from depm_geo.messages import collect, note, relayed
from depm_geo.pipeline.ageing_steps import EggSamples
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.preparing import prepare
from depm_geo.pipeline.several.series import for_each_survey
from depm_geo.pipeline.site import Site
from depm_geo.random_streams import Stream
from depm_geo.setting_fields import options_from, with_values
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.positions import positions_of
from depm_geo.uncertainty.p0.estimators import ProductionOptions, fits_of
from depm_geo.uncertainty.p0.fits import ExposureFits
from depm_geo.uncertainty.p0.with_errors import pooled_mortality


def with_pooled_z(inputs: Inputs, settings: Settings) -> Settings:
    """The settings with that z and its sd. Each stratum of each survey has its own intercept."""
    with collect():  # each survey reports on its own eggs
        surveys = for_each_survey(inputs, settings, _eggs_and_tows, title="Pooling mortality")[0]
    with_eggs = [(eggs.model, eggs.aged, tows) for eggs, tows in surveys if eggs and eggs.aged]
    if not with_eggs or with_eggs[0][0] in ("stage_tow", "gam_age"):
        return settings
    (model, *_), aged, tows = zip(*with_eggs, strict=True)
    pooled = replace(
        aged[0],
        stages=joined([each.stages for each in aged]),
        cohorts=pd.concat([each.cohorts for each in aged]),
    )
    with relayed("Pooled over the surveys: "):
        fits = fits_of(model, pooled, pd.concat(tows), options_from(settings, ProductionOptions))
    z, sd = pooled_mortality(fits, Stream.POOLED_Z.seeded(settings.seed))
    if not (z >= 0 and np.isfinite(sd)):
        raise InputError(
            f"Pooled over the surveys, {model} gives z = {z:.3g}.\nGive --z a number, or use "
            "another model."
        )
    prior = ""
    if isinstance(fits, ExposureFits):
        prior = f", {fits.overall.prior_share(z, fits.prior):.0%} of it from the prior"
    note(
        f"z pooled over the surveys is {z:.4g} a day (sd {sd:.3f}){prior}. Each survey assumes it."
    )
    return with_values(settings, z=z, z_sd=sd)


def _eggs_and_tows(
    name: str | None, site: Site, inputs: Inputs, settings: Settings
) -> tuple[EggSamples | None, pd.DataFrame]:
    """A tow's weight is its cell, as the spawning area is not yet known."""
    prepared = prepare(name, site, inputs, settings)
    strata, position = prepared.divisions.strata, positions_of(site.tows).of_tow
    cell = prepared.divisions.cells[col.AREA_KM2].to_numpy() / np.bincount(position)
    tows = pd.DataFrame(
        {
            "group": [f"{name}/{n}" for n in (strata.of_tow if strata else 0 * position)],
            "zone": 0,
            "weight": cell[position] if settings.weighting == "cell" else 1.0,
            "position": position,
            "density": prepared.site.tows["density"],
        }
    )
    return prepared.eggs, tows[tows["weight"] > 0].sort_values(["position", "density"])
