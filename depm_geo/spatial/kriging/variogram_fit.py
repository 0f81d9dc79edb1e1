"""Fitting a variogram that holds still when the stations move a little.

On patchy eggs, often only the first lag lies inside the range. Nugget and range then trade off
with equal error, and rounding would pick the best fit. So many candidates are tried, and the
result is their mean, weighted by how well each one fits.

1. Let s be the mean distance to a station's four nearest neighbours, and L be 0.8 of the root mean
   square distance between all stations. Neither depends on the direction of the axes.
2. A pair at distance h is shared between the two lag classes on either side of 20 (h / L)^(2/3).
3. Egg surveys add stations where the eggs are, so the closest pairs are also the most variable,
   and the plain semivariance can look flat. Each class's semivariance is therefore divided by v,
   the variance of its own values over that of all. Its weight is N / (h² + s²/4) x v / (v + 0.1),
   for N pairs.
4. The candidates are 25 nuggets, from 2% to 98% of the sill, by 40 ranges, from s to the larger of
   3 L and 6 s. Each gets the sill that fits best by weighted least squares, with squared error E.
5. A candidate's weight is E^(-n/2) x exp(-ln(range / 4 s)² / 2), where n is the effective number
   of classes. The result has the weighted means of the nugget's share, the log range and the sill.

The nugget counts as not determined if nine tenths of the weight spans over half of the sill.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from depm_geo.arrays import Floats, chunks
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, note, warn
from depm_geo.spatial.kriging.lag_classes import soft_classes
from depm_geo.spatial.kriging.variogram import Variogram, check_model, isotropic, unit_shape
from depm_geo.spatial.positions import as_values, merge_positions, nearest_distances

_NUGGET_SHARES = np.linspace(0.02, 0.98, 25)  # of the sill
_RANGES = 40
_USUAL_RANGE = 4  # station spacings: the middle of a weak lognormal prior
_QUIET_CLASS = 0.1  # of the survey's variance; a class with less says little
_LEAST_POSITIONS = 5
_PURE_NUGGET = 0.05  # the fits rise by less than this share over the lags
_UNDETERMINED = 0.5  # the span of the nugget shares that hold nine tenths of the weight


@dataclass(frozen=True, eq=False)
class _Lags:
    """`rescaled` and `weight` are (classes, surveys), in units of each survey's `variance`.

    A survey's weights sum to 1, or are NaN if it has nothing to fit.
    """

    lag_m: Floats
    rescaled: Floats
    weight: Floats
    variance: Floats
    spacing_m: float
    longest_m: float


@dataclass(frozen=True, eq=False)
class _Candidates:
    """Each has a `nugget_share` and a `range_m`, and `rise`s by some share over the lags.

    `sill` and `weight` are (candidates, surveys). A survey's weights sum to 1, or are NaN if it
    has nothing to fit.
    """

    nugget_share: Floats
    range_m: Floats
    rise: Floats
    sill: Floats
    weight: Floats

    def means(self) -> Floats:
        """A row of nugget, partial sill and range for each survey."""
        share = self.nugget_share @ self.weight
        sill = (self.sill * self.weight).sum(axis=0)
        range_m = np.exp(np.log(self.range_m) @ self.weight)
        return np.column_stack([share * sill, (1 - share) * sill, range_m])


def fit_variogram(
    points: ArrayLike,
    values: ArrayLike,
    model: str = "spherical",
    *,
    azimuth: float = 0,
    ratio: float = 1,
    seed: int = 0,
) -> Variogram:
    """Fit a variogram to (n,) values at (n, 2) points in metres. Repeated points are averaged.

    The result is the mean of many candidates, weighted by their fit to the rescaled empirical
    variogram. The anisotropy is given, not fitted. Values that are all equal get a pure nugget
    of 1, as any model gives them the same flat surface.

    Args:
        points: (n, 2) x and y in metres.
        values: (n,) numbers at the points, in any unit.
        model: "spherical", "exponential", "gaussian" or "linear".
        azimuth: the direction of the longest range, in degrees clockwise from grid north.
        ratio: the shortest range over the longest; 1 for the same in all directions.
        seed: the seed of the random numbers.

    Returns:
        A `Variogram`, with its range in metres.

    Example:
        model = dg.fit_variogram(stations.get_coordinates(), stations["density"])
    """
    return fit_models(points, values, [model], azimuth, ratio, seed)[0]


def fit_models(
    points: ArrayLike,
    values: ArrayLike,
    models: Sequence[str],
    azimuth: float,
    ratio: float,
    seed: int,
) -> list[Variogram]:
    """As `fit_variogram` for each of the models, going through the pairs of stations only once."""
    for model in models:
        check_model(model)
    positions = merge_positions(points)
    xy = positions.xy
    if len(xy) < 2:
        raise InputError("A variogram needs at least two distinct positions.\nAdd stations.")
    means = positions.mean(as_values(values, len(positions.of_tow)))
    if np.ptp(means) == 0:
        spacing_m = float(np.median(nearest_distances(xy)))
        return [Variogram(model, 1.0, 0.0, spacing_m, azimuth, ratio) for model in models]
    lags = None
    if len(xy) >= _LEAST_POSITIONS:
        lags = _weighted_lags(isotropic(xy, azimuth, ratio), means[:, None], seed)
    if lags is None or np.isnan(lags.weight).any():
        warn(
            "variogram_assumed",
            "There are too few pairs of stations to fit a variogram, so one was assumed: half "
            "nugget, with the survey's extent as its range. Give your own with --variogram.",
            area=UNMEASURED,
        )
        half, extent_m = float(np.var(means, ddof=1)) / 2, float(np.hypot(*np.ptp(xy, axis=0)))
        return [Variogram(model, half, half, extent_m, azimuth, ratio) for model in models]
    fitted = []
    for model in models:
        candidates = _weighed_candidates(lags, model)
        _report_doubts(candidates)
        nugget, partial_sill, range_m = candidates.means()[0].tolist()
        fitted.append(Variogram(model, nugget, partial_sill, range_m, azimuth, ratio))
    return fitted


def fit_many(xy: Floats, surveys: Floats, like: Variogram, seed: int) -> Floats:
    """A row of nugget, partial sill and range for each column of values at distinct positions.

    A row is NaN where there is nothing to fit.
    """
    fits = np.full((surveys.shape[1], 3), np.nan)
    if len(xy) >= _LEAST_POSITIONS:
        stretched = isotropic(xy, like.azimuth, like.ratio)
        for part in chunks(len(fits), max(len(xy), 5000), 10_000_000):
            lags = _weighted_lags(stretched, surveys[:, part].astype(float), seed)
            fits[part] = _weighed_candidates(lags, like.model).means()
    return fits


def _weighted_lags(xy: Floats, values: Floats, seed: int) -> _Lags:
    """The rescaled empirical variogram of each column of the values."""
    # Neither of these lengths depends on the direction of the axes.
    spacing_m = KDTree(xy).query(xy, k=[2, 3, 4, 5])[0].mean()
    longest_m = 0.8 * np.sqrt(2 * xy.var(axis=0, ddof=1).sum())  # of the pairs' RMS distance

    variance = values.var(axis=0)
    standardised = (values - values.mean(axis=0)) / np.sqrt(np.where(variance > 0, variance, 1))
    classes = soft_classes(xy, standardised, longest_m, seed)
    rescaled = classes.semivariance / classes.variance.clip(min=1e-12)

    by_distance = classes.pairs / (classes.lag_m**2 + spacing_m**2 / 4)
    weight = by_distance[:, None] * classes.variance / (classes.variance + _QUIET_CLASS)
    weight[:, ~rescaled.any(axis=0)] = np.nan
    weight /= weight.sum(axis=0)
    return _Lags(classes.lag_m, rescaled, weight, variance, spacing_m, longest_m)


def _weighed_candidates(lags: _Lags, model: str) -> _Candidates:
    """Try a grid of nugget shares and ranges, and weigh each by its error and by the prior."""
    usual_range_m = _USUAL_RANGE * lags.spacing_m
    ranges_m = np.geomspace(lags.spacing_m, max(3 * lags.longest_m, 6 * lags.spacing_m), _RANGES)
    if model == "linear":  # only its slope matters, so one range serves
        ranges_m = np.array([usual_range_m])
    share, range_m = (grid.ravel() for grid in np.meshgrid(_NUGGET_SHARES, ranges_m))
    shapes = unit_shape(model, lags.lag_m / range_m[:, None])
    curves = share[:, None] + (1 - share[:, None]) * shapes

    # The sill that fits best has an exact solution, by weighted least squares.
    agreement = curves @ (lags.weight * lags.rescaled)
    sill = agreement / (curves**2 @ lags.weight)
    squared_error = (lags.weight * lags.rescaled**2).sum(axis=0) - sill * agreement

    effective_classes = 1 / (lags.weight**2).sum(axis=0)
    log_weight = -effective_classes / 2 * np.log(squared_error.clip(min=1e-12))
    log_weight -= np.log(range_m / usual_range_m)[:, None] ** 2 / 2
    weight = np.exp(log_weight - log_weight.max(axis=0))
    rise = 1 - curves[:, 0] / curves[:, -1]
    return _Candidates(share, range_m, rise, sill * lags.variance, weight / weight.sum(axis=0))


def _report_doubts(candidates: _Candidates) -> None:
    """Say so if one survey's values show no pattern, or leave the nugget open."""
    weight = candidates.weight[:, 0]
    low, high = np.quantile(
        candidates.nugget_share, [0.05, 0.95], weights=weight, method="inverted_cdf"
    )
    if candidates.rise @ weight < _PURE_NUGGET:
        warn(
            "pure_nugget",
            "The variogram is all but a pure nugget: nearby stations are no more alike than "
            "distant ones, so the kriged surface is little more than an average of neighbours. "
            "Rely on the Voronoi area, or give a variogram from other years with --variogram.",
            brief="The tows show no spatial pattern to krige by",
            area=UNMEASURED,
        )
    if high - low > _UNDETERMINED:
        note(
            f"These tows do not determine the variogram's nugget: from {low:.0%} to {high:.0%} of "
            "the sill fits them about as well. The mean of those fits is used.",
            "nugget_undetermined",
        )
