"""Errors in P0 that no resample of the tows shows, and that move the strata together."""

from dataclasses import dataclass

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.eggs.identification import Identification
from depm_geo.uncertainty.p0.fits import Fits


@dataclass(frozen=True, eq=False)
class SharedError:
    """`factors` on P0 are (draws, groups); `effects` are (groups, sources), as shares of P0."""

    factors: Floats
    effects: Floats


def _relative_p0(fits: Fits, z: float, others: Floats) -> Floats:
    """(others, groups): the logarithm of P0 at each other z over that at z; 0 if there is none."""
    own, *p0 = (fits.assuming(float(each)).estimates()[:, 0] for each in (z, *others))
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(np.array(p0) / own)
    return np.where(np.isfinite(logs), logs, 0)


def z_slopes(fits: Fits, z: float, step: float) -> Floats:
    """The slope of each group's ln P0 on z."""
    low, high = _relative_p0(fits, z, np.array([z - step, z + step]))
    return (high - low) / (2 * step)


def assumed_z_error(
    fits: Fits, sd: float, draws: int, rng: np.random.Generator
) -> tuple[SharedError, Floats]:
    """For a z that is normal, but never negative; and the z of each draw."""
    assert fits.z is not None
    z = rng.normal(fits.z, sd, draws).clip(min=0)
    nodes = np.linspace(max(fits.z - 4 * sd, 0), fits.z + 4 * sd, 9)
    logs = _relative_p0(fits, fits.z, nodes)
    factors = np.exp([np.interp(z, nodes, group) for group in logs.T]).T
    return SharedError(factors, sd * z_slopes(fits, fits.z, sd)[:, None]), z


def identification_error(
    tests: Identification, fits: Fits, draws: int, rng: np.random.Generator
) -> SharedError:
    """Each share has Jeffreys' beta distribution."""
    from scipy.stats import beta  # slow to import, and seldom needed

    weighted = tests.piles.reindex(fits.tows.index).mul(fits.weight, axis=0)
    sums = weighted.groupby(fits.group).sum().to_numpy()
    corrected = (sums @ (tests.confirmed / tests.tested))[:, None]
    relative = sums / np.where(corrected > 0, corrected, np.inf)
    shares = beta(tests.confirmed + 0.5, tests.tested - tests.confirmed + 0.5)
    factors = shares.rvs((draws, len(tests.tested)), random_state=rng) @ relative.T
    return SharedError(np.where(corrected.T > 0, factors, 1), relative * shares.std())
