"""The six catch curves that use ages alone (the report's appendix 4).

Each takes counts of fish at ages 0, 1, 2..., and raises `InputError` with the reason if they cannot
support it.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy import stats

from depm_geo.arrays import Floats, Ints
from depm_geo.errors import InputError
from depm_geo.messages import counted
from depm_geo.status.likelihood import Fitted, fit_composition, logistic

Survival = Literal["report", "usual"]
LEAST_FISH, LEAST_AGES = 30, 3
RECRUITMENT_SD = 0.6
_Z95 = 1.96


@dataclass(frozen=True, eq=False)
class CatchCurve:
    """Fully selected total mortality, and the fish `expected` at each age (NaN if not fitted)."""

    z: float
    se: float
    n_fish: int
    expected: Floats
    others: dict[str, float] = field(default_factory=dict)
    quantile: float = _Z95

    def __post_init__(self) -> None:
        if not (np.isfinite([self.z, self.se]).all() and 0.005 < self.z < 10):
            raise InputError("the numbers do not fall with age as mortality would make them")
        if self.se > self.z:
            raise InputError("the fit leaves Z undetermined, with an SE above its value")


def from_fit(fit: Fitted, expected: Floats, **others: float) -> CatchCurve:
    """For a fit whose first parameter is ln Z."""
    z = float(np.exp(fit.values[0]))
    return CatchCurve(z, z * float(fit.se[0]), round(fit.expected.sum()), expected, others)


def survivors(z: Floats, survival: Survival) -> Floats:
    """Along the last axis, from 1 at age 0. The report applies the mortality of the new age.

    >>> [survivors(np.log([1, 2, 4]), way).round(3).tolist() for way in ("usual", "report")]
    [[1.0, 1.0, 0.5], [1.0, 0.5, 0.125]]
    """
    return np.exp((z[..., :1] if survival == "report" else z) - np.cumsum(z, axis=-1))


def recruited(counts: Floats) -> tuple[int, Floats]:
    """The age of full recruitment, one above the commonest, and the counts from it on."""
    first = int(counts.argmax()) + 1
    older = counts[first:]
    if older.sum() < LEAST_FISH or np.count_nonzero(older) < LEAST_AGES:
        raise InputError(
            f"above the commonest age, {first - 1}, there are {older.sum():.0f} fish in "
            f"{counted(int(np.count_nonzero(older)), 'age group')}; it needs {LEAST_FISH} in "
            f"{LEAST_AGES}"
        )
    return first, older


def _from_age(first: int, expected: Floats, ages: int) -> Floats:
    return np.concatenate([np.full(first, np.nan), expected, np.full(ages, np.nan)])[:ages]


def linear(counts: Floats) -> CatchCurve:
    """ln(count) on age, up to the first age with no fish."""
    first, older = recruited(counts)
    used = older[: np.append(older, 0).argmin()]
    if len(used) < LEAST_AGES:
        raise InputError(f"fewer than {LEAST_AGES} recruited ages come before one with no fish")
    line = stats.linregress(np.arange(len(used)), np.log(used))
    expected = _from_age(
        first, np.exp(line.intercept + line.slope * np.arange(len(used))), len(counts)
    )
    quantile = stats.t.ppf(0.975, len(used) - 2)
    return CatchCurve(-line.slope, line.stderr, int(used.sum()), expected, quantile=quantile)


def chapman_robson(counts: Floats) -> CatchCurve:
    """From the mean age above recruitment, with Chapman and Robson's correction for bias."""
    first, older = recruited(counts)
    n, years = older.sum(), np.arange(len(older))
    total = years @ older
    z = np.log((n + total - 1) / total) - (n - 1) * (n - 2) / (n * (total + 1) * (n + total - 1))
    dying = -np.expm1(-z)
    expected = _from_age(first, n * dying * np.exp(-z * years), len(counts))
    return CatchCurve(z, dying / np.sqrt(n * np.exp(-z)), int(n), expected)


def _padded(counts: Floats) -> Floats:
    """Ages run well beyond the oldest fish: that none was caught there is evidence too."""
    counts = np.atleast_2d(counts)
    return np.pad(counts, [(0, 0), (0, max(100, 3 * counts.shape[1]) - counts.shape[1])])


def knife_edge(counts: Floats) -> CatchCurve:
    first, older = recruited(counts)
    sample = _padded(older)
    years = np.arange(sample.shape[1])[None]
    start = np.log([chapman_robson(counts).z])
    fit = fit_composition(
        sample, lambda p: np.exp(-np.exp(p[0]) * years), start, np.array([np.inf])
    )
    return from_fit(fit, _from_age(first, fit.expected[0], len(counts)))


def logistic_selection(
    counts: Floats, m: float, survival: Survival, years: Ints | None = None
) -> CatchCurve:
    """Baranov's catch, for one sample or a row a year. With `years`, recruitment varies by cohort.

    The ages of selection have priors too weak to matter, unless selection is knife-edged.
    """
    sample, total = _padded(counts), np.atleast_2d(counts).sum(axis=0)
    ages = np.arange(sample.shape[1], dtype=float)
    start = np.array([np.log(chapman_robson(total).z), total.argmax() - 1, 0.5])
    prior_sd = np.array([np.inf, 50, 3])
    cohort = np.zeros(sample.shape, dtype=int)  # 0 is any cohort that was never seen
    if years is not None:
        born = (years[:, None] - ages).astype(int)
        first, last = born[sample > 0].min(), born[sample > 0].max()
        cohort = np.where((born >= first) & (born <= last), born - first + 1, 0)
        start = np.append(start, np.zeros(last - first + 1))
        prior_sd = np.append(prior_sd, np.full(last - first + 1, RECRUITMENT_SD))

    def catch(p: Floats) -> Floats:
        selected = logistic(ages, p[1], p[1] + np.exp(p[2]))
        z = m + (np.exp(p[0]) - m) * selected
        return (
            np.exp(np.append(0, p[3:]))[cohort]
            * survivors(z, survival)
            * selected
            * -np.expm1(-z)
            / z
        )

    fit = fit_composition(sample, catch, start, prior_sd)
    a50, a95 = fit.values[1], fit.values[1] + np.exp(fit.values[2])
    if total[int(max(a50, 0)) + 1 :].sum() < LEAST_FISH:
        raise InputError("too few fish are old enough to be selected")
    return from_fit(fit, fit.expected.sum(axis=0)[: len(total)], a50_years=a50, a95_years=a95)
