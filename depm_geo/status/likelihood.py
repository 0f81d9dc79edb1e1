"""The one multinomial likelihood behind six of the catch curves, and its fitting."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from depm_geo.arrays import Floats
from depm_geo.errors import InputError

_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Fitted:
    """`expected` has the shape of the counts."""

    values: Floats
    se: Floats
    expected: Floats


def logistic(x: Floats, at_50: float, at_95: float) -> Floats:
    """
    >>> logistic(np.array([4.0, 7.0]), 4, 7).round(3).tolist()
    [0.5, 0.95]
    """
    return expit(np.log(19) * (x - at_50) / (at_95 - at_50))


def fit_composition(
    counts: Floats, model: Callable[[Floats], Floats], start: Floats, prior_sd: Floats
) -> Fitted:
    """Fit by Fisher scoring. Each row of counts is a sample of a size that is taken as given.

    `model` gives numbers in proportion to the expected counts. Each parameter has a normal prior
    round its start, flat if its sd is infinite. SEs are from the expected information.
    """
    sizes, stiffness = counts.sum(axis=1, keepdims=True), prior_sd**-2.0

    def log_shares(values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            numbers = model(values)
            return np.log(numbers / numbers.sum(axis=1, keepdims=True) + 1e-15)

    def height(values: Floats) -> float:
        return float(np.sum(counts * log_shares(values)) - stiffness @ (values - start) ** 2 / 2)

    values, best = start, height(start)
    for _ in range(_MOST_STEPS):
        here = log_shares(values)
        expected = sizes * np.exp(here)
        nudged = [log_shares(values + nudge) for nudge in 1e-6 * np.eye(len(values))]
        slopes = (np.array(nudged) - here).reshape(len(values), -1) / 1e-6
        information = (slopes * expected.ravel()) @ slopes.T + np.diag(stiffness)
        score = slopes @ (counts - expected).ravel() - stiffness * (values - start)
        if not np.isfinite(information).all() or np.linalg.cond(information) > 1e13:
            break
        step = np.linalg.solve(information, score)
        length = min(1, 1 / np.abs(step).max(initial=1e-9))
        while not (reached := height(values + length * step)) > best and length > 1e-6:
            length /= 2
        if step @ score < (1e-7 if reached > best else 1e-2):
            return Fitted(values, np.sqrt(np.diag(np.linalg.inv(information))), expected)
        if not reached > best:
            break
        values, best = values + length * step, reached
    raise InputError("the fit did not converge")
