"""One figure of one survey, raised to the series' usual water, with its errors."""

import numpy as np

from depm_geo import columns as col
from depm_geo.constants import Z95
from depm_geo.index.usual_water import Coverage
from depm_geo.tables import Estimate

YES, DOUBTFUL, NO = "yes", "doubtful", "no"
LEAST_SHARE = 0.5  # of the usual total, for a survey to be of use


def log_se_of(estimate: Estimate) -> float:
    """The standard error of ln(estimate), from its 95% limits. An estimate of 0 has none.

    A lower limit near 0 would make it boundless. So that arm counts as at most twice the upper.

    >>> round(log_se_of(Estimate(100, 50, 200)), 3), round(log_se_of(Estimate(100, 0, 200)), 3)
    (0.354, 0.53)
    """
    if not (estimate.value > 0 and estimate.high > estimate.value):
        return np.nan
    below, above = log_arms(estimate)
    return float((min(below, 2 * above) + above) / (2 * Z95))


def index_row(surveyed: Estimate, coverage: Coverage | None) -> dict[str, object]:
    """A row of index.csv from `estimate` on. With no `coverage` the figure is left as it is."""
    estimate, log_se, share = surveyed, log_se_of(surveyed), np.nan
    if coverage is not None:
        estimate, share = _raised(surveyed, coverage), coverage.share.value
        log_se = np.hypot(log_se, coverage.log_se) if estimate.value > 0 else np.nan
    return {
        **estimate.as_columns(col.ESTIMATE),
        col.CV: np.sqrt(np.expm1(log_se**2)),
        col.LOG_SE: log_se,
        col.SURVEYED: surveyed.value,
        col.USUAL_SHARE_PCT: 100 * share,
        col.USE: NO if share < LEAST_SHARE or np.isnan(estimate.value) else YES,
    }


def _raised(surveyed: Estimate, coverage: Coverage) -> Estimate:
    """The survey's error and the share's are independent, so on each side their squares add."""
    share = coverage.share
    if not share.value > 0:
        return Estimate(np.nan)
    value, low, high = (each * coverage.kept / share.value for each in surveyed)
    if surveyed.value == 0 or share.low == share.high:
        return Estimate(value, low, high)
    if value == 0:  # all its eggs were outside the usual water
        return Estimate(0.0)
    (below, above), (share_below, share_above) = log_arms(surveyed), log_arms(share)
    low = value * np.exp(-np.hypot(below, share_above))
    high = value * np.exp(np.hypot(above, share_below))
    return Estimate(value, low, high if np.isfinite(high) else np.nan)


def log_arms(estimate: Estimate) -> tuple[float, float]:
    """How far the limits are below and above the value, on a log scale."""
    with np.errstate(divide="ignore"):
        value, low, high = np.log(estimate)
    return value - low, high - value
