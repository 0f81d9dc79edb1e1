"""The empirical variogram: how unlike pairs of stations are, by classes of distance."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats, Ints, chunks
from depm_geo.errors import InputError
from depm_geo.spatial.kriging.variogram import isotropic
from depm_geo.spatial.positions import as_values, merge_positions

_STEPS = 20  # from no distance to the longest lag
_CLASSES = _STEPS + 2  # one at each end of a step, and a spare for the pairs that fade out
_MOST_PAIRS = 20_000_000
# From distances in steps: the classes that they count in, each with its share of the pair.
_Sorter = Callable[[Floats], list[tuple[Ints, Floats]]]


@dataclass(frozen=True, eq=False)
class LagClasses:
    """Sums over the pairs of each class, where a and b are the values at a pair's two ends.

    The first two have an entry a class. The others are (classes, surveys).
    """

    pairs: Floats
    lengths_m: Floats
    values: Floats  # of a + b
    squares: Floats  # of a^2 + b^2
    products: Floats  # of a b

    @property
    def lag_m(self) -> Floats:
        return self.lengths_m / self.pairs

    @property
    def semivariance(self) -> Floats:
        """Half the mean squared difference; exactly 0 where only rounding is left."""
        differences = self.squares - 2 * self.products
        differences[differences < 1e-12 * self.squares] = 0
        return differences / (2 * self.pairs[:, None])

    @property
    def variance(self) -> Floats:
        """That of the values at the ends of each class's own pairs."""
        ends = 2 * self.pairs[:, None]
        return (self.squares / ends - (self.values / ends) ** 2).clip(min=0)

    def joined(self, members: Floats) -> "LagClasses":
        """New classes, from a (new, old) matrix with a 1 for each old class that one takes in."""
        return LagClasses(*(members @ getattr(self, each.name) for each in fields(self)))


def soft_classes(xy: Floats, values: Floats, longest_m: float, seed: int) -> LagClasses:
    """Classes for (positions, surveys) values, with each pair shared between the two nearest.

    A station that moves a little then moves every class a little. With sharp limits, all the
    pairs of a regular grid that lie on a limit would jump to the next class together.
    """
    classes = _summed(xy, values, longest_m, _between_two, seed)
    in_use = np.flatnonzero(classes.pairs[:-1] > 1e-9)
    return classes.joined(np.eye(_CLASSES)[in_use])


def empirical_variogram(
    points: ArrayLike, values: ArrayLike, *, azimuth: float = 0, ratio: float = 1, seed: int = 0
) -> pd.DataFrame:
    """Measure how unlike the values are, by the distance between them.

    By distance class: `lag_m`, `semivariance`, `rescaled` and `n_pairs`.

    `semivariance` is half the mean squared difference. Surveys add stations where the eggs are, so
    the closest pairs are also the most variable, which hides the structure. `rescaled` undoes
    that: it is the semivariance times the variance of all values over that of the class's own.

    Lags reach a third of the survey's diagonal, or all of it if that gives too few classes. On a
    large survey `seed` picks the stations that are paired with all the others.

    Args:
        points: (n, 2) x and y in metres.
        values: (n,) numbers at the points, in any unit.
        azimuth: the direction of the longest range, in degrees clockwise from grid north.
        ratio: the shortest range over the longest; 1 for the same in all directions.
        seed: the seed of the random numbers.

    Returns:
        A row a class. Semivariances are in the square of the values' unit.

    Example:
        lags = dg.empirical_variogram(stations.get_coordinates(), stations["density"])
    """
    positions = merge_positions(points)
    if len(positions.xy) < 2:
        raise InputError("A variogram needs at least two distinct positions.\nAdd stations.")
    means = positions.mean(as_values(values, len(positions.of_tow)))
    centred = (means - means.mean())[:, None]
    xy = isotropic(positions.xy, azimuth, ratio)
    diagonal_m = float(np.hypot(*np.ptp(xy, axis=0)))
    classes = _sharp_classes(xy, centred, diagonal_m / 3, seed)
    if len(classes.pairs) < 4:
        classes = _sharp_classes(xy, centred, diagonal_m * 1.001, seed)
    semivariance, own_variance = classes.semivariance[:, 0], classes.variance[:, 0]
    own_variance = np.where(own_variance > 1e-9 * centred.var(), own_variance, np.nan)
    return pd.DataFrame(
        {
            "lag_m": classes.lag_m,
            "semivariance": semivariance,
            "rescaled": semivariance * centred.var() / own_variance,
            "n_pairs": classes.pairs.astype(int),
        }
    )


def _sharp_classes(xy: Floats, values: Floats, longest_m: float, seed: int) -> LagClasses:
    """Classes of whole pairs. One with few pairs is pooled with the next."""
    classes = _summed(xy, values, longest_m, _in_one, seed)
    pools, pool = [], np.zeros(_CLASSES)
    for number in range(_STEPS):
        pool[number] = 1
        if pool @ classes.pairs >= min(30, len(xy) / 2):
            pools.append(pool)
            pool = np.zeros(_CLASSES)
    return classes.joined(np.reshape(pools, (-1, _CLASSES)))


def _in_one(steps: Floats) -> list[tuple[Ints, Floats]]:
    return [(steps.astype(int), np.ones(len(steps)))]


def _between_two(steps: Floats) -> list[tuple[Ints, Floats]]:
    lower = np.minimum(steps.astype(int), _STEPS)
    return [(lower, lower + 1 - steps), (lower + 1, steps - lower)]


def _summed(xy: Floats, values: Floats, longest_m: float, sort: _Sorter, seed: int) -> LagClasses:
    """Every pair; or on a large survey, the pairs of some stations with all the others."""
    n, surveys = values.shape
    anchors = np.sort(np.random.default_rng(seed).permutation(n)[: max(_MOST_PAIRS // n, 100)])
    reach_m = longest_m * ((_STEPS + 1) / _STEPS) ** 1.5  # where the last class has faded out
    ends = np.zeros((_CLASSES, n))  # how often each position is at the end of a pair
    lengths_m, products = np.zeros(_CLASSES), np.zeros((_CLASSES, surveys))
    for part in chunks(len(anchors), max(n, _CLASSES * surveys), 1_000_000):
        block = anchors[part]
        distances = cdist(xy[block], xy)
        is_pair = (distances > 0) & (distances < reach_m)
        if len(anchors) == n:
            is_pair &= block[:, None] < np.arange(n)  # or each pair would be met from both ends
        (rows, others), distance = np.nonzero(is_pair), distances[is_pair]
        # Classes are narrower at short lags, which decide the kriging weights.
        for lag, share in sort(_STEPS * np.cbrt(distance / longest_m) ** 2):
            lengths_m += np.bincount(lag, share * distance, _CLASSES)
            ends += np.bincount(lag * n + others, share, _CLASSES * n).reshape(_CLASSES, n)
            # A row for each class and anchor, with its share of each partner.
            places = lag * len(block) + rows, others
            partners = coo_array((share, places), shape=(_CLASSES * len(block), n))
            ends[:, block] += (partners @ np.ones(n)).reshape(_CLASSES, len(block))
            of_partners = (partners @ values).reshape(_CLASSES, len(block), surveys)
            products += np.einsum("cas,as->cs", of_partners, values[block])
    return LagClasses(ends.sum(axis=1) / 2, lengths_m, ends @ values, ends @ values**2, products)
