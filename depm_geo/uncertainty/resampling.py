"""The one way of resampling: a row of counts says how often each unit is in a resample.

Rows come in batches, so that memory does not grow with the number of draws.
"""

from collections.abc import Iterator

import numpy as np

from depm_geo.arrays import Floats, Ints, chunks

_BATCH_NUMBERS = 1_000_000
_MOST_DELETIONS = 1000


def batches(total: int, width: int) -> Iterator[range]:
    return (range(total)[part] for part in chunks(total, width, _BATCH_NUMBERS))


def counts(units: int, draws: int, rng: np.random.Generator) -> Floats:
    """(draws, units): as many units as there are, drawn with replacement."""
    picks = rng.integers(units, size=(draws, units)) + units * np.arange(draws)[:, None]
    return np.bincount(picks.ravel(), minlength=draws * units).reshape(draws, units).astype(float)


def bootstrap(groups: Ints, draws: int, width: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Units are resampled within their groups. `width` is the size of the work on one resample."""
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    for batch in batches(draws, width):
        drawn = np.empty((len(batch), len(groups)))
        for units in members:
            drawn[:, units] = counts(len(units), len(batch), rng)
        yield drawn


def jackknife(units: Ints, of: int, width: int) -> Iterator[Floats]:
    """Leave out each of the units in turn; very many are left out in 1,000 interleaved sets."""
    sets = min(len(units), _MOST_DELETIONS)
    member = np.full(of, -1)
    member[units] = np.arange(len(units)) % sets
    for batch in batches(sets, width):
        yield (member != np.array(batch)[:, None]).astype(float)


def jackknife_effects(estimates: Floats) -> Floats:
    """For a row of estimates a deletion: numbers whose squares add up to each column's variance."""
    n = len(estimates)
    return (estimates.mean(axis=0) - estimates) * (np.sqrt((n - 1) / n) if n > 1 else np.nan)


def two_stage(
    values: Floats, sample: Ints, draws: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, Ints]]:
    """Resample the samples, then the rows (fish) within each one drawn.

    Yields the column sums of `values` in each drawn sample, (draws, samples, columns), and which
    sample each is.
    """
    members = [values[sample == number] for number in range(sample.max() + 1)]
    for batch in batches(draws, len(values) // 4 + len(members) * values.shape[1]):
        picked = rng.integers(len(members), size=(len(batch), len(members)))
        sums = np.empty((*picked.shape, values.shape[1]))
        for number, rows in enumerate(members):
            slots = picked == number
            sums[slots] = counts(len(rows), int(slots.sum()), rng) @ rows
        yield sums, picked


def percentile_interval(draws: Floats) -> tuple[float, float]:
    """The middle 95% of the draws that succeeded; unknown if they are under half."""
    good = draws[~np.isnan(draws)]
    if len(good) < max(len(draws) / 2, 2):
        return np.nan, np.nan
    # A draw with no spawning females is an infinite biomass, which must not be interpolated.
    low, high = np.percentile(good, [2.5, 97.5], method="inverted_cdf")
    return float(low), float(high)


def limits_around(estimate: float, draws: Floats) -> tuple[float, float]:
    """As `percentile_interval`, widened to take in the estimate. Unknown if all are 0."""
    low, high = percentile_interval(draws)
    return (min(low, estimate), max(high, estimate)) if high > 0 else (np.nan, np.nan)
