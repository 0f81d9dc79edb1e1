"""Fitting a Gaussian field behind the egg density to the tows, and drawing it at the stations.

The field's and the tows' parameters come from Laplace's approximation. The draws come from the
variational one, since Laplace's puts far too many eggs where every tow was empty.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy
from scipy.linalg import cho_solve, hadamard, lapack, solve_triangular
from scipy.sparse import csr_array

from depm_geo.arrays import Floats, Ints
from depm_geo.uncertainty.fields.gaussian_field import Links, Matern
from depm_geo.uncertainty.fields.tow_models import Tows

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(16)
_WEIGHTS /= _WEIGHTS.sum()
_STEP = 0.01
# Weak lognormal priors: the field's sd, its range over the survey's scale, the knee over the mean
# positive density, the clumping, and for densities alone a factor on the guess at one egg.
_PRIOR_MEAN = np.log([2.5, 1.0, 6.0, 0.4, 1.0])
_PRIOR_SD = np.array([0.8, 1.2, 1.5, 1.0, 1.5])


@dataclass(frozen=True)
class Parameters:
    """Density is knee x ln(1 + exp(field) / knee).

    That is exp(field) well below the knee, but linear above it. With a plain exponential, the
    large sd that empty water needs would put unseen peaks between the stations of every patch.
    """

    covariance: Matern
    knee: float
    clumping: float
    one_egg_factor: float = 1.0

    def log_density(self, field: Floats) -> Floats:
        over = field - float(np.log(self.knee))
        bend = np.log(np.logaddexp(0, over.clip(min=-20))) - over.clip(min=-20)
        return field + bend

    def adjusted(self, tows: Tows) -> Tows:
        return replace(tows, one_egg=tows.one_egg * self.one_egg_factor)


class Tile:
    """Neighbouring `positions` that are fitted together. `level` is the field's prior mean."""

    def __init__(self, positions: Ints, links: Links, tows: Tows, level: float) -> None:
        self.positions, self.tows, self._level = positions, tows, level
        self._precision = lru_cache(8)(links.precision)  # many trials share a covariance
        caught = np.bincount(tows.position, tows.density) / np.bincount(tows.position)
        # Each fit starts from the last. Both are measured from the level.
        self._mode = np.log(caught + tows.one_egg.min() / 10) - level
        self._moments: tuple[Floats, Floats] | None = None

    def _log_likelihood(self, field: Floats, parameters: Parameters) -> Floats:
        return parameters.adjusted(self.tows).log_likelihood(
            parameters.log_density(self._level + field), parameters.clumping
        )

    def evidence(self, parameters: Parameters) -> float:
        """The log likelihood of the parameters, by Newton's method with step halving."""
        precision, log_determinant = self._precision(parameters.covariance)

        def height(field: Floats) -> float:
            fit = self._log_likelihood(field[:, None], parameters).sum()
            return float(fit - field @ (precision @ field) / 2)

        field, best = self._mode, height(self._mode)
        for _ in range(100):
            trials = field[:, None] + [-_STEP, 0, _STEP]
            low, middle, high = self._log_likelihood(trials, parameters).T
            root = _root(precision, (2 * middle - low - high) / _STEP**2)
            slope = (high - low) / (2 * _STEP) - precision @ field
            step = cho_solve((root, True), slope, check_finite=False)
            if step @ slope < 1e-4:
                break
            while (reached := height(field + step)) < best and np.abs(step).max() > 1e-4:
                step /= 2
            if not reached > best:
                break
            field, best = field + step, reached
        self._mode = field
        return best + log_determinant / 2 - float(np.log(np.diag(root)).sum())

    def draws(self, parameters: Parameters, count: int, rng: np.random.Generator) -> Floats:
        """(positions, count) values of the field, less the level."""
        precision, _ = self._precision(parameters.covariance)
        if self._moments is None:
            self.evidence(parameters)
            self._moments = self._mode, np.full(len(self._mode), 0.3)
        mean, sd = self._moments
        for _ in range(60):
            # Stein's lemma gives the mean slope and curvature from the likelihood alone.
            fits = self._log_likelihood(mean[:, None] + sd[:, None] * _NODES, parameters)
            fits -= fits.mean(axis=1, keepdims=True)
            root = _root(precision, fits @ (_WEIGHTS * (1 - _NODES**2)) / sd**2)
            slope = fits @ (_WEIGHTS * _NODES) / sd - precision @ mean
            step = cho_solve((root, True), slope, check_finite=False)
            wider = np.linalg.norm(lapack.dtrtri(root, lower=True)[0], axis=0) - sd
            # Full steps swing to and fro where the tows say little.
            mean, sd = mean + step * min(0.7, 1 / (np.abs(step).max() + 1e-9)), sd + 0.6 * wider
            if np.max((np.abs(step) + np.abs(wider)) / sd) < 0.05:
                break
        self._moments = mean, sd
        noise = rng.standard_normal((len(mean), count))
        return mean[:, None] + solve_triangular(root, noise, trans="T", lower=True)


def _root(precision: csr_array, curvature: Floats) -> Floats:
    """The Cholesky factor of the precision plus the tows' curvature, in the lower triangle."""
    total = precision.toarray()
    total.flat[:: len(total) + 1] += curvature.clip(min=0)
    # scipy.linalg.cholesky would copy the matrix.
    root, failed = lapack.dpotrf(total.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The field's precision is not positive definite.")
    return root


def plausible_parameters(
    tiles: list[Tile], scale_m: float, usual_density: float
) -> list[Parameters]:
    """The best parameters, then eight sets that have the mean and covariance of their posterior."""
    size = 4 if tiles[0].tows.counted else 5
    centre, spread = _PRIOR_MEAN[:size], _PRIOR_SD[:size]

    def parameters(logs: Floats) -> Parameters:
        sd, reach, knee, *of_tows = np.exp(logs)
        return Parameters(Matern(sd, reach * scale_m), knee * usual_density, *of_tows)

    def cost(logs: Floats) -> float:
        prior = np.sum(((logs - centre) / spread) ** 2) / 2
        return prior - sum(tile.evidence(parameters(logs)) for tile in tiles)

    simplex = np.vstack([centre, centre - 0.7 * np.eye(size)])
    best = scipy.optimize.minimize(
        cost,
        centre,
        method="Nelder-Mead",
        bounds=np.column_stack([centre - 7, centre + 2.5 * spread]),
        options={"initial_simplex": simplex, "xatol": 0.3, "fatol": 0.15, "maxfev": 250},
    ).x
    steps, here = 0.2 * np.eye(size), cost(best)

    def bend(step: Floats) -> float:
        return (cost(best + step) + cost(best - step) - 2 * here) / 0.2**2

    hessian = np.diag([bend(step) for step in steps])
    for i, j in zip(*np.triu_indices(size, 1), strict=True):
        hessian[i, j] = hessian[j, i] = (
            bend(steps[i] + steps[j]) - hessian[i, i] - hessian[j, j]
        ) / 2
    # The posterior is taken to be no wider than the prior.
    curvature, axes = np.linalg.eigh(hessian * np.outer(spread, spread))
    root = spread[:, None] * (axes / np.sqrt(curvature.clip(min=1))) @ axes.T
    corners = hadamard(8)[:, [1, 2, 4, 7, 3]]
    return [parameters(logs) for logs in (best, *best + corners[:, :size] @ root.T)]
