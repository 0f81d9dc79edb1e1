"""The one way of resampling: a row of counts says how often each unit is in a resample.

Rows come in batches, so that memory does not grow with the number of draws.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.arrays import Floats, Ints, chunks
from depm_geo.tables import Estimate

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


def picked_draws(draws: Floats, places: Floats) -> Floats:
    """Those at these places, from 0 to 1, along the last axis. The same places keep figures paired.

    >>> picked_draws(np.array([10.0, 20, 30]), np.array([0.9, 0.1])).tolist()
    [30.0, 10.0]
    """
    return draws[..., (places * draws.shape[-1]).astype(int)]


def percentile_limits(
    draws: Floats, around: ArrayLike | None = None, *, interpolated: bool = False
) -> Floats:
    """The low and high ends of the middle 95% of the draws. Draws that are NaN have failed.

    Args:
        draws: one figure's draws, or a row of them for each figure.
        around: the estimates, which the limits are then widened to take in.
        interpolated: whether a limit may lie between two draws. That is for the few and finite
            draws of a map. Otherwise a draw may be infinite, as is a biomass with no spawning
            females, and the limits are unknown if over half of the draws failed.

    >>> percentile_limits(np.arange(1.0, 201), around=199).tolist()
    [5.0, 199.0]
    """
    rows = np.atleast_2d(draws)
    limits = np.full((2, len(rows)), np.nan)
    for number, row in enumerate(rows):
        good = row[~np.isnan(row)]
        if interpolated and len(good):
            limits[:, number] = np.percentile(good, [2.5, 97.5])
        elif len(good) >= max(len(row) / 2, 2):
            limits[:, number] = np.percentile(good, [2.5, 97.5], method="inverted_cdf")
    if around is not None:
        limits = np.array([np.minimum(limits[0], around), np.maximum(limits[1], around)])
    return limits if draws.ndim > 1 else limits[:, 0]


def estimate_of_amount(value: float, draws: Floats) -> Estimate:
    """An amount with its limits. Draws that are all 0 say nothing of how much there may be."""
    if not (draws > 0).any():
        return Estimate(value)
    return Estimate(value, *percentile_limits(draws, around=value))
