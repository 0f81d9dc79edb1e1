"""The two catch curves with selection by length: from ages and lengths, and from lengths alone.

A fish keeps its distance from the mean length for its age all its life. So fast growers meet the
gear first and die first, and the growth curve that is fitted is that of an unfished stock.
"""

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.status.age_curves import CatchCurve, chapman_robson, from_fit
from depm_geo.status.growth import Growth, fit_growth
from depm_geo.status.likelihood import fit_composition

_STEPS_A_YEAR = 4
_CLASSES = 60
_DEVIATIONS = np.linspace(-6, 6, 49)  # in sds


class _Catch:
    """Length classes and ages that reach well beyond those of the fish."""

    def __init__(self, lengths: Floats, oldest: float, m: float) -> None:
        self.edges = np.linspace(0.6 * lengths.min(), 1.4 * lengths.max(), _CLASSES + 1)
        self.years, self._m = int(2 * oldest) + 2, m
        self._middles = (self.edges[1:] + self.edges[:-1]) / 2
        self._ages = (np.arange(self.years * _STEPS_A_YEAR)[:, None] + 0.5) / _STEPS_A_YEAR

    def __call__(self, logs: Floats, growth: Growth) -> Floats:
        """(whole ages, length classes), in proportion to the catch."""
        z, l50, slope = np.exp(logs[:3])

        def selected(length: Floats) -> Floats:
            return 1 / (1 + np.exp(-slope * (length - l50)))

        mean = growth(self._ages)
        each = selected(mean + growth.sd_mm * _DEVIATIONS) / _STEPS_A_YEAR
        exposure = np.cumsum(each, axis=0) - each / 2
        deviation = (self._middles - mean) / growth.sd_mm
        place = np.interp(np.nan_to_num(deviation), _DEVIATIONS, np.arange(len(_DEVIATIONS)))
        left = place.astype(int).clip(max=len(_DEVIATIONS) - 2)
        low, high = (np.take_along_axis(exposure, left + side, axis=1) for side in (0, 1))
        deaths = self._m * self._ages + (z - self._m) * (low + (place - left) * (high - low))
        caught = np.exp(-(deviation**2) / 2 - deaths) * selected(self._middles)
        return caught.reshape(self.years, _STEPS_A_YEAR, -1).sum(axis=1)


def _selection_start(lengths: Floats) -> Floats:
    low, middle = np.quantile(lengths, [0.05, 0.3])
    if middle == low:
        raise InputError("the lengths hardly vary")
    return np.log([(low + middle) / 2, 6 / (middle - low)])


def _selection(values: Floats) -> dict[str, float]:
    return {"selectivity_l50_mm": np.exp(values[1]), "selectivity_slope": np.exp(values[2])}


def length_and_age(ages: Floats, lengths: Floats, m: float, max_age: float) -> CatchCurve:
    """Also estimates growth and selection. Ages count in whole years."""
    ages = np.floor(ages)
    by_age = np.bincount(ages.astype(int)).astype(float)
    z, rough = chapman_robson(by_age).z, fit_growth(ages + 0.5, lengths)
    catch = _Catch(lengths, max(max_age, ages.max()), m)
    counts = np.histogram2d(ages, lengths, [np.arange(catch.years + 1), catch.edges])[0]

    def growth(p: Floats) -> Growth:
        return Growth(np.exp(p[3]), np.exp(p[4]), p[5], np.exp(p[6]))

    grows = [np.log(rough.linf_mm), np.log(rough.k), rough.t0, np.log(rough.sd_mm)]
    fit = fit_composition(
        counts.reshape(1, -1),
        lambda p: catch(p, growth(p)).reshape(1, -1),
        np.array([np.log(z), *_selection_start(lengths), *grows]),
        np.array([np.inf, 3, 3, np.inf, np.inf, np.inf, np.inf]),
    )
    expected = fit.expected.reshape(counts.shape).sum(axis=1)[: len(by_age)]
    return from_fit(fit, expected, **_selection(fit.values), **vars(growth(fit.values)))


def length_only(lengths: Floats, growth: Growth, m: float, max_age: float) -> CatchCurve:
    """Growth must come from other fish, and its error is not in the SE."""
    catch = _Catch(lengths, max_age, m)
    fit = fit_composition(
        np.histogram(lengths, catch.edges)[0][None].astype(float),
        lambda p: catch(p, growth).sum(axis=0)[None],
        np.array([np.log(2 * m), *_selection_start(lengths)]),
        np.array([np.inf, 3, 3]),
    )
    return from_fit(fit, np.empty(0), **_selection(fit.values))
