"""Adult parameters over the years: each survey's are drawn toward the series' mean.

This is a model of random effects, on the log scale for W and F / W, and the logit for R and S. A
survey has a value x with error variance v, and true values vary between surveys with variance t2:

    pooled value = k x + (1 - k) mean,  where k = t2 / (t2 + v)

A survey with no value has k = 0. A few years say little about t2, so the result is averaged over
its plausible values. Heavier females have more eggs, so F is pooled as F / W.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.biomass.parameters import Parameter, Strata, Stratum
from depm_geo.constants import TOTAL

POOLED, BORROWED = "toward the series", "from the series"  # as sources of a parameter
_SHARES = (col.SEX_RATIO, col.SPAWNING_FRACTION)
# Beforehand, any standard deviation between surveys from 0 to 1 is equally likely.
_BETWEEN_SURVEYS = np.linspace(0.0025, 0.9975, 200) ** 2
# A few samples can agree by chance. So the scatter between samples that is usual in the series
# counts as this many more samples, in a survey's own error.
_USUAL_SAMPLES = 10


class Observed(NamedTuple):
    """One survey's value on the scale that is pooled. NaN is unknown.

    `as_given` is the value and the SE as they came, by which a copy in another survey is known.
    """

    value: float
    variance: float
    n_samples: int
    as_given: tuple[float, float]


@dataclass(frozen=True, eq=False)
class OverYears:
    """What the surveys say of one parameter.

    For each variance between surveys it has its `chance`, and the series' `mean` with its variance.
    """

    n_surveys: int
    one_sample_variance: float
    chance: Floats
    mean: Floats
    mean_variance: Floats

    def pooled(self, own: Observed | None) -> tuple[float, float]:
        """A survey's value and its standard error, given what it observed, if anything."""
        value, kept = 0.0, np.zeros(len(self.chance))
        if own is not None:
            error = _moderated(own, self.one_sample_variance)
            value, kept = own.value, _BETWEEN_SURVEYS / (_BETWEEN_SURVEYS + error)
        values = kept * value + (1 - kept) * self.mean
        variances = (1 - kept) * _BETWEEN_SURVEYS + (1 - kept) ** 2 * self.mean_variance
        best = self.chance @ values
        return float(best), float(np.sqrt(self.chance @ (variances + (values - best) ** 2)))


# By the name of the stratum in lower case, and then by that of the parameter.
AdultPool = dict[str, dict[str, OverYears]]


def adult_pool(surveys: Iterable[Strata]) -> AdultPool:
    """From each survey's strata, with TOTAL for all its adults together.

    A value that is copied from survey to survey is one estimate. It takes two to make a series.
    """
    seen: dict[tuple[str, str], dict[str, Observed]] = {}
    for strata in surveys:
        for stratum_name, stratum in strata.items():
            for name, each in _observed(stratum).items():
                seen.setdefault((stratum_name.casefold(), name), {})[repr(each.as_given)] = each
    pool: AdultPool = {}
    for (stratum_name, name), distinct in seen.items():
        if len(distinct) > 1:
            pool.setdefault(stratum_name, {})[name] = _over_years(list(distinct.values()))
    return pool


def _over_years(surveys: list[Observed]) -> OverYears:
    sampled = [each for each in surveys if each.n_samples > 1 and each.variance > 0]
    one_sample = np.nan
    if sampled:
        scatter = [each.variance * each.n_samples for each in sampled]
        one_sample = np.average(scatter, weights=[each.n_samples - 1 for each in sampled])
    values = np.array([each.value for each in surveys])
    errors = np.nan_to_num([_moderated(each, one_sample) for each in surveys])

    weights = 1 / (_BETWEEN_SURVEYS[:, None] + errors)
    mean_variance = 1 / weights.sum(axis=1)
    mean = weights @ values * mean_variance
    misfit = (weights * (values - mean[:, None]) ** 2).sum(axis=1)
    log_likelihood = (np.log(weights).sum(axis=1) + np.log(mean_variance) - misfit) / 2
    chance = np.exp(log_likelihood - log_likelihood.max())
    return OverYears(len(surveys), one_sample, chance / chance.sum(), mean, mean_variance)


def _moderated(own: Observed, one_sample_variance: float) -> float:
    """The variance of a survey's error."""
    if own.n_samples == 0 or np.isnan(one_sample_variance):
        return own.variance
    scatter = [one_sample_variance, np.nan_to_num(own.variance) * own.n_samples]
    return float(np.average(scatter, weights=[_USUAL_SAMPLES, own.n_samples - 1])) / own.n_samples


def _observed(stratum: Stratum) -> dict[str, Observed]:
    """Those of W, R, F / W and S that the stratum has."""
    found = {}
    for name in (col.FEMALE_WEIGHT_G, *_SHARES):
        own: Parameter = getattr(stratum, name)
        if name in _SHARES and 0 < own.value < 1:
            value, se = logit(own.value), own.se / (own.value * (1 - own.value))
        elif name not in _SHARES and own.value > 0:
            value, se = np.log(own.value), own.se / own.value
        else:
            continue
        found[name] = Observed(value, se**2, own.n_samples, (own.value, own.se))
    weight, eggs = stratum.female_weight_g, stratum.batch_fecundity
    if weight.value > 0 and eggs.value > 0:
        variance = (eggs.error / eggs.value) ** 2 + np.nan_to_num(weight.error / weight.value) ** 2
        ratio = np.log(eggs.value / weight.value)
        found[col.BATCH_FECUNDITY] = Observed(ratio, variance, 0, (eggs.value, eggs.se))
    return found


def pooled_strata(strata: Strata, pool: AdultPool, draws: int, rng: np.random.Generator) -> Strata:
    """One survey's strata, with their adults drawn toward the series.

    A stratum that other surveys did not sample goes by the series of all the adults together.
    Strata that share an estimate go on sharing its error.
    """
    noises: dict[tuple[str, str], Floats] = {}
    found = {}
    for stratum_name, stratum in sorted(strata.items()):
        series = pool.get(TOTAL.casefold(), {}) | pool.get(stratum_name.casefold(), {})
        observed, pooled = _observed(stratum), {}
        for name, over_years in sorted(series.items()):
            own: Parameter = getattr(stratum, name)
            if own.value > 0 and name not in observed:  # a share of 1, or an F with no W
                continue
            value, se = over_years.pooled(observed.get(name))
            if np.isfinite(se):  # a value that came with no error is taken as exact
                source, shared = (POOLED, own.shared) if own.value > 0 else (BORROWED, BORROWED)
                noise = noises.setdefault((name, shared or stratum_name), rng.normal(size=draws))
                new = _from_pooled_scale(name, value, se, noise)
                pooled[name] = replace(new, source=source, shared=shared, unpooled=own.value)
        found[stratum_name] = _with_pooled(stratum, pooled)
    return {name: found[name] for name in strata}


def _from_pooled_scale(name: str, value: float, se: float, noise: Floats) -> Parameter:
    if name in _SHARES:
        share = expit(value)
        return Parameter(share, se * share * (1 - share), draws=expit(value + se * noise))
    return Parameter(np.exp(value), se * np.exp(value), draws=np.exp(value + se * noise))


def _with_pooled(stratum: Stratum, pooled: dict[str, Parameter]) -> Stratum:
    """`pooled` has F / W under the name of F. The error of W cancels against the F made from it."""
    a_gram = pooled.pop(col.BATCH_FECUNDITY, None)
    if a_gram is None:
        if stratum.female_weight_g.value > 0:  # to move W without F would move the biomass
            pooled.pop(col.FEMALE_WEIGHT_G, None)
        return replace(stratum, **pooled)
    weight = pooled.get(col.FEMALE_WEIGHT_G, stratum.female_weight_g)
    eggs, weight_cv = a_gram.value * weight.value, np.nan_to_num(weight.se / weight.value)
    pooled[col.FEMALE_WEIGHT_G] = replace(weight, effect_se=0.0, on_females=weight_cv)
    pooled[col.BATCH_FECUNDITY] = replace(
        a_gram,
        value=eggs,
        se=eggs * np.hypot(a_gram.se / a_gram.value, weight_cv),
        effect_se=a_gram.se * weight.value,
        draws=np.asarray(a_gram.drawn * weight.drawn),
    )
    return replace(stratum, **pooled)
