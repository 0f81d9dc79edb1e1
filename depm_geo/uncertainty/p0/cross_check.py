"""A published method, or an assumed z, set beside the exposure estimator with z fitted."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.eggs.identification import Identification
from depm_geo.messages import collect, warn
from depm_geo.random_streams import Stream
from depm_geo.setting_fields import unrecorded, with_values
from depm_geo.uncertainty.p0.estimators import AgedEggs, ProductionOptions, fits_of
from depm_geo.uncertainty.p0.fits import ExposureFits
from depm_geo.uncertainty.p0.with_errors import Production, estimate_with

_MOST_DRAWS = 2000
_BEYOND_CHANCE = 2.0  # standard errors
_MATTERS = 1.05


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """`size` is each group's weight in the survey's mean P0."""

    used: Production
    exposure: Production
    size: Floats

    @property
    def columns(self) -> pd.DataFrame:
        names = ["p0", col.low(col.P0), col.high(col.P0), col.Z_PER_DAY]
        return self.exposure.table[names].add_prefix("exposure_")

    def _mean(self, production: Production) -> float:
        return float(self.size @ production.table["p0"])

    def _differs(self) -> bool:
        """Both rest on the same tows, so the errors that they share cancel."""
        means = [self._mean(each) for each in (self.used, self.exposure)]
        if not min(means) > 0:
            return False
        variance = 0.0
        for kind in self.used.effects.keys() | self.exposure.effects.keys():
            first, second = (
                self.size @ np.nan_to_num(each.effects[kind]) / mean if kind in each.effects else 0
                for each, mean in zip((self.used, self.exposure), means, strict=True)
            )
            variance += float(np.sum(np.square(first - second).clip(max=1e6)))
        gap = abs(np.log(means[0] / means[1]))
        # A fit so wild that its own error excuses it is no less worth a word.
        return gap > max(min(_BEYOND_CHANCE * variance**0.5, np.log(3)), np.log(_MATTERS))

    def report(self, biomass_t: tuple[float, float] | None = None) -> None:
        """Warn of a real difference, with the two biomasses if there are any."""
        fits, assumed = self.exposure.fits, self.used.fits.z
        assert isinstance(fits, ExposureFits)
        means = self._mean(self.used), self._mean(self.exposure)
        first, second = (f"a mean P0 of {_figure(p0)}" for p0 in means)
        if biomass_t and np.isfinite(biomass_t).all():
            first, second = (f"{_figure(tonnes)} t" for tonnes in biomass_t)
        own, model = fits.overall, self.used.fits.model
        if (
            assumed is not None
            and abs(own.z - assumed) > _BEYOND_CHANCE * np.hypot(own.se, self.used.z_sd)
            and max(means) > _MATTERS * min(means)
        ):
            warn(
                "assumed_z_contradicted",
                f"The stages contradict the assumed z of {assumed:.3g} a day: they give "
                f"{own.z:.2f} (SE {own.se:.2f}). With the assumed z, {model} gives {first}; with z "
                f"fitted, the exposure estimator gives {second}. For that, use --model exposure "
                "with no --z.",
                p0=means[1] / means[0] - 1,
                brief="The stages contradict the assumed egg mortality",
            )
        elif self._differs():
            warn(
                "estimators_disagree",
                f"{model} gives {first} and the exposure estimator, with z fitted, gives "
                f"{second}. A ratio of {means[0] / means[1]:.2f} is more than chance. "
                "Unless the published method is required, use --model exposure with no --z.",
                brief="Another estimator of P0 disagrees",
                p0=means[1] / means[0] - 1,
            )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e12 else f"{value:.3g}"


def cross_check(
    used: Production,
    eggs: AgedEggs,
    options: ProductionOptions,
    identification: Identification | None = None,
) -> CrossCheck | None:
    """None if that is the estimator in use, or if there are no stages with eggs."""
    tows = used.fits.tows
    if isinstance(used.fits, ExposureFits) or eggs.stages is None:
        return None
    rng, draws = Stream.CROSS_CHECK.seeded(options.seed), min(options.draws, _MOST_DRAWS)
    z = "stratum" if unrecorded(options).z == "stratum" else None
    fitting = with_values(options, z=z, z_prior=options.z_prior, draws=draws)
    with collect():  # a setting that only this check reads has not served the result
        fits = fits_of("exposure", eggs, tows, fitting)
        if not isinstance(fits, ExposureFits):
            return None
        exposure = estimate_with(fits, fitting, rng, identification)
    size = np.bincount(fits.group, tows["cell" if "cell" in tows else "weight"])
    return CrossCheck(used, exposure, size / size.sum())
