"""Models of P(t) = P0 exp(-z t), for cohort densities P at ages t in days.

Each takes the cohorts, frequency weights `w` with a row for each resample, and a `z` for each
resample or None to estimate it. Estimates, the bootstrap and the jackknife differ only in `w`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.eggs.glm import fit_log_link, group_members, shared_slope

# Zeldis and Francis (1998) found younger and older eggs to be under-sampled.
LOGNORMAL_AGES_DAYS = (12 / 24, 55 / 24)


@dataclass(frozen=True, eq=False)
class Cohorts:
    """`environment` has a column for each covariate. `added` is what log_linear adds to P.

    With `flat_start`, a GLM starts from a level line: quicker, if less sure to converge.
    """

    age: Floats
    density: Floats
    environment: Floats
    added: float = 1.0
    flat_start: bool = False

    def subset(self, rows: Flags) -> "Cohorts":
        return Cohorts(self.age[rows], self.density[rows], self.environment[rows], self.added)


@dataclass(frozen=True, eq=False)
class Fit:
    """One value for each resample, NaN where the fit failed; `expected()` is each cohort's P."""

    p0: Floats
    z: Floats
    expected: Callable[[], Floats]


def _exponential(data: Cohorts, p0: Floats, z: Floats, added: float = 0) -> Fit:
    return Fit(p0, z, lambda: (p0 + added)[:, None] * np.exp(-z[:, None] * data.age) - added)


def _line(
    t: Floats, y: Floats, w: Floats, z: Floats | None
) -> tuple[Floats, Floats, Floats, Floats]:
    """Least squares of y = a - z t: a, z, the residual sum of squares and n."""
    n, st, sy, stt, sty, syy = (w @ np.column_stack([np.ones_like(t), t, y, t * t, t * y, y * y])).T
    ctt, cty, cyy = stt - st * st / n, sty - st * sy / n, syy - sy * sy / n
    z = -cty / np.where(ctt > 1e-10 * stt, ctt, np.nan) if z is None else z
    return (sy + z * st) / n, z, np.maximum(cyy + 2 * z * cty + z * z * ctt, 0), n


def log_linear(data: Cohorts, w: Floats, z: Floats | None) -> Fit:
    """ln(P + 1) on t; P0 = exp(intercept + s^2 / 2) - 1, with s^2 on n - 2."""
    fitted = 2 if z is None else 1
    intercept, z, squares, n = _line(data.age, np.log(data.density + data.added), w, z)
    variance = squares / np.where(n > fitted, n - fitted, np.nan)
    return _exponential(data, np.exp(intercept + variance / 2) - data.added, z, data.added)


def in_lognormal_window(data: Cohorts) -> Flags:
    return (data.age > LOGNORMAL_AGES_DAYS[0]) & (data.age < LOGNORMAL_AGES_DAYS[1])


def lognormal(data: Cohorts, w: Floats, z: Floats | None) -> Fit:
    """Zeldis and Francis (1998): maximum likelihood, with a negative z taken as 0.

    A zero has no logarithm, so the fit to the rest is scaled by their share of the cohorts.
    """
    window = in_lognormal_window(data)
    used = window & (data.density > 0)
    line = partial(_line, data.age[used], np.log(data.density[used]), w[:, used])
    intercept, z, squares, n = line(np.maximum(line(z)[1], 0))
    return _exponential(data, np.exp(intercept + squares / n / 2) * n / (w @ window), z)


def _glm(data: Cohorts, w: Floats, z: Floats | None, power: int | None) -> Fit:
    ones = np.ones((len(data.age), 1))
    if z is None:
        beta = fit_log_link(
            np.c_[ones, -data.age], data.density, w, np.zeros(1), power, data.flat_start
        )
        return _exponential(data, np.exp(beta[:, 0]), beta[:, 1])
    beta = fit_log_link(ones, data.density, w, -z[:, None] * data.age, power, data.flat_start)
    return _exponential(data, np.exp(beta[:, 0]), z)


def mean_density(data: Cohorts, w: Floats, z: Floats | None) -> Fit:
    """The mean of P exp(z t); z, unless given, is that of glm_quasi."""
    z = _glm(data, w, None, 1).z if z is None else z
    return _exponential(data, (w * np.exp(z[:, None] * data.age)) @ data.density / w.sum(axis=1), z)


def _smooth(values: Floats, at: Floats) -> Floats:
    """A natural cubic spline with knots at three quantiles of the values; straight beyond them."""
    knots = np.unique(np.quantile(values, [0.1, 0.5, 0.9]))
    x = (at - values.mean()) / (values.std() or 1)
    if len(knots) < 3 or len(np.unique(values)) < 4:
        return x[:, None][:, : int(np.ptp(values) > 0)]
    first, middle, last = (knots - values.mean()) / values.std()
    a, b, c = (np.maximum(x - knot, 0) ** 3 for knot in (first, middle, last))
    return np.column_stack([x, (a - c) / (last - first) - (b - c) / (last - middle)])


def _environment(data: Cohorts) -> Floats:
    return np.hstack([np.ones((len(data.age), 1)), *(_smooth(x, x) for x in data.environment.T)])


def gam(data: Cohorts, w: Floats, z: Floats | None) -> Fit:
    """P exp(z t) on smooths of the environment; P0 is the mean of the fitted values."""
    z = _glm(data, w, None, 1).z if z is None else z
    x, survival = _environment(data), np.exp(-z[:, None] * data.age)
    spawned = np.exp(fit_log_link(x, data.density / survival, w, np.zeros(1), 1) @ x.T)
    return Fit((w * spawned).sum(axis=1) / w.sum(axis=1), z, lambda: spawned * survival)


def gam_age(data: Cohorts, w: Floats, z: Floats | None) -> Fit:
    """P on smooths of age and the environment; P0 is the mean prediction at age 0. It has no z."""
    x, at_birth = (
        np.c_[_environment(data), _smooth(data.age, t)] for t in (data.age, 0 * data.age)
    )
    beta = fit_log_link(x, data.density, w, np.zeros(1), 1)
    p0 = (w * np.exp(beta @ at_birth.T)).sum(axis=1) / w.sum(axis=1)
    return Fit(p0, np.full(len(w), np.nan), lambda: np.exp(beta @ x.T))


# Least squares and a Gaussian GLM with a log link solve the same equations.
_POWERS = {"nls": 0, "glm_gaussian": 0, "glm_quasi": 1, "glm_quasi2": 2, "glm_negbin": None}
MODELS: dict[str, Callable[[Cohorts, Floats, Floats | None], Fit]] = {
    "log_linear": log_linear,
    **{name: partial(_glm, power=power) for name, power in _POWERS.items()},
    "lognormal": lognormal,
    "mean_density": mean_density,
    "gam": gam,
    "gam_age": gam_age,
}


def fit(model: str, data: Cohorts, w: Floats, z: Floats | None = None) -> Fit:
    """A resample with no eggs or one age divides by zero; that is its NaN, and is flagged later."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        result = MODELS[model](data, w, z)
    return Fit(np.where(np.isfinite(result.p0), result.p0, np.nan), result.z, result.expected)


def shared_z(model: str, data: Cohorts, group: Ints, w: Floats) -> Floats:
    """One z for each resample. Each group of cohorts has its own intercept, or differences in
    abundance would pass for mortality."""
    if not len(group):
        return np.full(len(w), np.nan)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if model not in ("log_linear", "lognormal"):
            return shared_slope(-data.age, data.density, group, w, _POWERS.get(model, 1))
        members, t = group_members(group), data.age
        if model == "lognormal":
            w = w * (in_lognormal_window(data) & (data.density > 0))
        y = np.log(data.density + data.added * (model == "log_linear"))
        within = t - np.nan_to_num((w * t) @ members / (w @ members))[:, group]
        squares = (w * within**2).sum(axis=1)
        z = -(w * within) @ np.where(np.isfinite(y), y, 0)
        z /= np.where(squares > 1e-10 * (w @ t**2), squares, np.nan)
    return np.maximum(z, 0) if model == "lognormal" else z


def obstacle(model: str, data: Cohorts) -> str | None:
    """Why a model cannot apply to these data at all."""
    if model == "lognormal" and len(set(data.age[in_lognormal_window(data)])) < 2:
        return "it needs two or more ages between 12 and 55 hours"
    if model == "gam" and not data.environment.shape[1]:
        return "it needs a column such as temperature or bottom depth"
    if model == "gam_age" and len(set(data.age)) < 5:
        return "it needs five or more different ages"
    return None
