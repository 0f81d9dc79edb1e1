"""Log-link regressions for thousands of resamples at once.

statsmodels fits the data as they are. Each resample is a row of frequency weights, and all rows are
then refitted together by Fisher scoring from that solution.
"""

import warnings

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.special import digamma

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.messages import own_warning_filters

_MOST_STEPS = 200
_TOLERANCE = 1e-8
_POISSON_THETA = 1e6  # a negative binomial this tight is a Poisson


def _start(x: Floats, y: Floats, offset: Floats, power: int, flat_start: bool) -> Floats:
    flat = np.zeros(x.shape[1])
    flat[0] = np.log(y.sum() / np.exp(offset).sum())
    if flat_start:
        return flat
    from statsmodels.genmod.families import Tweedie
    from statsmodels.genmod.generalized_linear_model import GLM

    with own_warning_filters():
        warnings.simplefilter("ignore")  # whether the fit stands is judged by the scoring below
        try:
            model = GLM(y, x, Tweedie(var_power=power, eql=True), offset=offset)
            result = model.fit(start_params=flat, tol_criterion="params", scale=1.0)
        except (ValueError, np.linalg.LinAlgError):
            return flat
    return result.params if result.converged and np.abs(result.params).max() < 100 else flat


class _Columns:
    """A design matrix."""

    def __init__(self, x: Floats) -> None:
        self._x, self._products = x, (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)

    def predict(self, beta: Floats) -> Floats:
        return beta @ self._x.T

    def step(self, precision: Floats, score: Floats) -> tuple[Floats, Flags]:
        """Fisher's step for each resample, and which are singular."""
        information = (precision @ self._products).reshape(len(score), self._x.shape[1], -1)
        size = np.linalg.eigvalsh(information)
        singular = ~(size[:, 0] > 1e-12 * size[:, -1])
        information[singular] = np.eye(self._x.shape[1])
        return np.linalg.solve(information, (score @ self._x)[..., None])[..., 0], singular


class _Groups:
    """An intercept for each group, then one slope; solved within groups, as they may be many."""

    def __init__(self, x: Floats, group: Ints) -> None:
        self._x, self._group, self.members = x, group, group_members(group)

    def predict(self, beta: Floats) -> Floats:
        return beta[:, self._group] + beta[:, -1:] * self._x

    def step(self, precision: Floats, score: Floats) -> tuple[Floats, Flags]:
        total = np.maximum(precision @ self.members, 1e-300)
        mean = (precision * self._x) @ self.members / total
        within = self._x - mean[:, self._group]
        information = (precision * within**2).sum(axis=1)
        singular = ~(information > 1e-12 * (precision @ self._x**2))
        slope = (score * within).sum(axis=1) / np.where(singular, np.inf, information)
        return np.c_[score @ self.members / total - mean * slope[:, None], slope], singular


def group_members(group: Ints) -> csr_array:
    """(rows, groups): a matrix product with it sums each group."""
    return eye_array(int(group.max()) + 1, format="csr")[group]


def fit_log_link(
    x: Floats, y: Floats, w: Floats, offset: Floats, power: int | None, flat_start: bool = False
) -> Floats:
    """Coefficients (resamples, p) of ln E[y] = x beta + offset; NaN where a fit does not converge.

    The variance is mu^power, or with `power=None` mu + mu^2 / theta, with theta by maximum
    likelihood. The first column of x is ones. y and offset may have a row for each resample.
    """
    y, offset = np.broadcast_to(y, w.shape), np.broadcast_to(offset, w.shape)
    beta = np.full((len(w), x.shape[1]), np.nan)
    live = np.flatnonzero(((w * y).sum(axis=1) > 0) & np.isfinite(offset).all(axis=1))
    if not live.size:
        return beta
    beta[live] = _start(x, y[live[0]], offset[live[0]], 1 if power is None else power, flat_start)
    return _scored(_Columns(x), beta, y, w, offset, power)


def shared_slope(x: Floats, y: Floats, group: Ints, w: Floats, power: int | None) -> Floats:
    """As `fit_log_link`: the slope on x for each resample, with an intercept for each group."""
    design = _Groups(x, group)
    sums = (w * y) @ design.members
    w = w * (sums > 0)[:, group]  # a group with no eggs says nothing of the slope
    beta = np.c_[np.log(np.where(sums > 0, sums / (w @ design.members), 1)), np.zeros(len(w))]
    return _scored(design, beta, np.broadcast_to(y, w.shape), w, 0 * w, power)[:, -1]


def _scored(
    design: _Columns | _Groups,
    beta: Floats,
    y: Floats,
    w: Floats,
    offset: Floats,
    power: int | None,
) -> Floats:
    """Fisher scoring from the rows of `beta` that are not NaN."""
    live = np.flatnonzero(np.isfinite(beta[:, 0]))
    theta, damping = np.ones((len(w), 1)), np.ones((len(w), 1))
    last = np.zeros_like(beta)
    for _ in range(_MOST_STEPS):
        weight, observed = w[live], y[live]
        mu = np.exp(np.clip(design.predict(beta[live]) + offset[live], -200, 200))
        drift: Floats = np.zeros(len(live))
        if power is None:
            theta[live], drift = _theta_step(observed, mu, weight, theta[live])
        leverage = weight / (1 + mu / theta[live]) if power is None else weight * mu ** (1 - power)
        step, singular = design.step(leverage * mu, leverage * (observed - mu))
        longest = np.abs(step).max(axis=1)
        # Scoring with a link that is not the family's own can swing to and fro for ever.
        swinging = (step * last[live]).sum(axis=1) < -0.7 * (last[live] ** 2).sum(axis=1)
        damping[live[swinging]] /= 2
        last[live] = step
        beta[live] += damping[live] * step / np.maximum(longest, 1)[:, None]
        beta[live[singular]] = np.nan
        live = live[~singular & ((longest > _TOLERANCE) | (drift > 1e-5))]
        if not live.size:
            break
    beta[live] = np.nan
    return beta


def _theta_step(y: Floats, mu: Floats, w: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """One Newton step on ln(theta), and its size."""

    def score(t: Floats) -> Floats:
        each = digamma(y + t) - digamma(t) - np.log1p(mu / t) + (mu - y) / (mu + t)
        return t * (w * each).sum(axis=1, keepdims=True)

    here = score(theta)
    curvature = (score(theta * np.exp(0.01)) - here) / 0.01
    step = np.where(
        curvature < 0, np.clip(-here / np.minimum(curvature, -1e-300), -1, 1), np.sign(here)
    )
    moved = np.clip(theta * np.exp(step), 1e-6, _POISSON_THETA)
    return moved, np.where(moved > 1e4, 0, np.abs(np.log(moved / theta)))[:, 0]
