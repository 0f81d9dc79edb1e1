"""Spawning biomass by the daily egg production method, and a function for each adult parameter.

    B = P0 A W / (R F S)

    P0  eggs spawned a day on each m2 of the spawning area
    A   spawning area, in km2
    W   mean weight of a mature female, in grams
    R   the females' share of the stock's weight
    F   batch fecundity: the eggs that a female spawns at one time
    S   spawning fraction: the share of the females that spawn each day

W, R and S are each a ratio of two sums over the samples of fish. The methods of Steer et al.
(2017), Ward et al. (2009) and Zeldis and Francis (1998) differ only in the terms of those sums.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.arrays import Floats, as_numbers
from depm_geo.biomass.fecundity import Fecundity
from depm_geo.errors import InputError

_GRAMS_A_TONNE = 1e6


def spawning_biomass_t(
    p0: float,
    area_km2: float,
    weight_g: float,
    sex_ratio: float,
    fecundity: float,
    spawning_fraction: float,
) -> float:
    """B, in tonnes. No factor is needed for the units, as km2 to m2 and grams to tonnes cancel.

    >>> spawning_biomass_t(10, 100, 500, 0.5, 20_000, 0.25)
    200.0
    """
    return p0 * area_km2 * weight_g / (sex_ratio * fecundity * spawning_fraction)


def tonnes_an_egg(weight_g: Any, sex_ratio: Any, fecundity: Any, spawning_fraction: Any) -> Any:
    """The adults' part of the equation: the stock that spawns one egg a day. It takes draws too."""
    return weight_g / (sex_ratio * fecundity * spawning_fraction) / _GRAMS_A_TONNE


class SampleSums(NamedTuple):
    """The mature fish of each sample, as numbers and as grams of those that were weighed.

    `examined` and `spawning` are of females. `catch` is the sample's weight in the zeldis method:
    its catch rate x its stratum's area / the trawls there.
    """

    females: Floats
    males: Floats
    females_weighed: Floats
    males_weighed: Floats
    female_g: Floats
    male_g: Floats
    examined: Floats
    spawning: Floats
    examined_g: Floats
    spawning_g: Floats
    catch: Floats

    @property
    def all_females_g(self) -> Floats:
        """Fish that were not weighed count at the mean of those that were."""
        return np.where(self.females > 0, self.female_g / self.females_weighed * self.females, 0)

    @property
    def all_males_g(self) -> Floats:
        return np.where(self.males > 0, self.male_g / self.males_weighed * self.males, 0)

    @property
    def female_share(self) -> Floats:
        return self.all_females_g / (self.all_females_g + self.all_males_g)


TALLIES = list(SampleSums._fields[:-1])  # these add up over fish, as over samples


class Ratio(NamedTuple):
    """A parameter is sum(y) / sum(x), with a term for each sample. `y` is NaN if it is unknown."""

    y: Floats
    x: Floats


def female_weight(samples: SampleSums) -> Ratio:
    """W: the weight of the females over their number."""
    return Ratio(samples.all_females_g, samples.females)


def sex_ratio(samples: SampleSums, method: str) -> Ratio:
    """R: the mean of the samples' shares of females by weight. The method weights each sample."""
    weight = {
        "steer": samples.all_females_g + samples.all_males_g,
        "ward": samples.females + samples.males,
        "zeldis": samples.catch,
    }[method]
    return Ratio(samples.female_share * weight, weight)


def spawning_fraction(samples: SampleSums, method: str) -> Ratio:
    """S: the spawning females over those examined. The zeldis method goes by weight and catch."""
    if method != "zeldis":
        return Ratio(samples.spawning, samples.examined)
    females_caught = samples.catch * samples.female_share
    return Ratio(females_caught * samples.spawning_g / samples.examined_g, females_caught)


def batch_fecundity(curve: Fecundity, weight_g: Floats, share: Floats) -> float:
    """F: the mean of the curve over females of these weights, each with its share of them.

    The classic equation has one weight, the mean. That of Steer et al. (2017) has classes.
    """
    eggs = float(share @ curve(weight_g))
    if not eggs > 0:
        raise InputError(
            f"The fecundity curve gives {eggs:,.0f} eggs at the females' weight.\n"
            "Check that the curve and the weights are both in grams."
        )
    return eggs


def ratio_estimate(y: ArrayLike, x: ArrayLike) -> tuple[float, float]:
    """Estimate a ratio from clustered samples.

    r = mean(y) / mean(x) over samples, and its variance var(y - r x) / (n mean(x)^2).

    Args:
        y: each sample's numerator, such as its spawning females.
        x: each sample's denominator, such as its females examined.

    Example:
        >>> [round(value, 4) for value in ratio_estimate([1, 3], [4, 4])]
        [0.5, 0.0625]
    """
    top, bottom = as_numbers(y, "y"), as_numbers(x, "x")
    if top.shape != bottom.shape or not np.isfinite(top + bottom).all() or bottom.sum() <= 0:
        raise InputError(
            "A ratio needs a y and an x for every sample, and some x above 0.\nAdd them."
        )
    ratio, n = top.sum() / bottom.sum(), len(top)
    variance = np.var(top - ratio * bottom, ddof=1) / (n * bottom.mean() ** 2) if n > 1 else np.nan
    return float(ratio), float(variance)
