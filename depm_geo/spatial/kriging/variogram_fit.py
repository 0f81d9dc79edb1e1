"""Fitting a variogram to patchy data, where general-purpose optimisers settle on a flat line."""

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats, chunks
from depm_geo.errors import InputError
from depm_geo.messages import MATTERS, warn
from depm_geo.spatial.kriging.variogram import Variogram, check_model, isotropic, unit_shape
from depm_geo.spatial.positions import as_values, merge_positions, nearest_distances

_LAG_CLASSES = 20
_MOST_PAIRS = 20_000_000
_LEAST_GAUSSIAN_NUGGET = 0.01  # share of the partial sill
_PURE_NUGGET = 0.05  # the model rises by less than this share over the lags


def empirical_variogram(
    points: ArrayLike, values: ArrayLike, *, azimuth: float = 0, ratio: float = 1, seed: int = 0
) -> pd.DataFrame:
    """By distance class: `lag_m`, `semivariance`, `rescaled` and `n_pairs`.

    `semivariance` is half the mean squared difference. Surveys add stations where the eggs are, so
    the closest pairs are also the most variable, which hides the structure. `rescaled` undoes
    that: it is the semivariance times the variance of all values over that of the class's own.

    Lags reach a third of the survey's diagonal, or all of it if that gives too few classes. On a
    large survey `seed` picks the stations that are paired with all the others.
    """
    positions = merge_positions(points)
    if len(positions.xy) < 2:
        raise InputError("A variogram needs at least two distinct positions.\nAdd stations.")
    z = positions.mean(as_values(values, len(positions.of_tow)))
    lag_m, count, gamma, rescaled = _lags(isotropic(positions.xy, azimuth, ratio), z[:, None], seed)
    return pd.DataFrame(
        {
            "lag_m": lag_m,
            "semivariance": gamma[:, 0],
            "rescaled": rescaled[:, 0],
            "n_pairs": count.astype(int),
        }
    )


def _lags(xy: Floats, z: Floats, seed: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Each class's lag and pairs; and its plain and rescaled semivariance for each column of z."""
    extent = float(np.hypot(*np.ptp(xy, axis=0)))
    z = z - z.mean(axis=0)
    sums = _pooled_sums(xy, z, extent / 3, seed)
    if len(sums) < 4:
        sums = _pooled_sums(xy, z, extent * 1.001, seed)
    count, lag_m = sums[:, 0], sums[:, 1] / sums[:, 0]
    mean, square, product = np.split(sums[:, 2:] / count[:, None] / 2, 3, axis=1)
    gamma, spread, variance = square - 2 * product, square - mean**2, z.var(axis=0)
    gamma[gamma < 1e-12 * square] = 0
    with np.errstate(divide="ignore", invalid="ignore"):
        rescaled = np.where(spread > 1e-9 * variance, gamma * variance / spread, np.nan)
    return lag_m, count, gamma, rescaled


def _pooled_sums(xy: Floats, z: Floats, longest: float, seed: int) -> Floats:
    """A row a class: sums over its pairs of 1, h, then a + b, a^2 + b^2 and a b for each column."""
    n, classes = len(xy), _LAG_CLASSES
    anchors = np.sort(np.random.default_rng(seed).permutation(n)[: max(_MOST_PAIRS // n, 100)])
    ends, lengths = np.zeros((classes, n)), np.zeros(classes)
    products = np.zeros((classes, z.shape[1]))
    for part in chunks(len(anchors), max(n, classes * z.shape[1]), 1_000_000):
        block = anchors[part]
        distance = cdist(xy[block], xy)
        rows, columns = np.nonzero((distance > 0) & (distance < longest))
        h = distance[rows, columns]
        # Classes are narrower at short lags, which decide the kriging weights.
        lag = np.minimum((classes * (h / longest) ** (2 / 3)).astype(int), classes - 1)
        lengths += np.bincount(lag, h, classes)
        for end in (block[rows], columns):
            ends += np.bincount(lag * n + end, minlength=classes * n).reshape(classes, n)
        pairs = coo_array(
            (np.ones(len(h)), (lag * len(block) + rows, columns)), shape=(classes * len(block), n)
        )
        products += np.einsum("car,ar->cr", (pairs @ z).reshape(classes, len(block), -1), z[block])
    sums = np.column_stack([ends.sum(axis=1) / 2, lengths, ends @ z, ends @ z**2, products])
    sums /= 2 if len(anchors) == n else 1  # every pair was met from both ends
    # A class of a few close pairs would take nearly all the weight: pool it with the next.
    kept, pooled = [], np.zeros(sums.shape[1])
    for row in sums:
        pooled = pooled + row
        if pooled[0] >= min(30, n / 2):
            kept.append(pooled)
            pooled = np.zeros(sums.shape[1])
    return np.reshape(kept, (-1, sums.shape[1]))


def fit_variogram(
    points: ArrayLike,
    values: ArrayLike,
    model: str = "spherical",
    *,
    azimuth: float = 0,
    ratio: float = 1,
    seed: int = 0,
) -> Variogram:
    """Fit the model to the rescaled empirical variogram, by least squares with weights N / h^2.

    The anisotropy is given, not fitted. Values that are all equal get a pure nugget of 1, as any
    model gives them the same flat surface.
    """
    lags = empirical_variogram(points, values, azimuth=azimuth, ratio=ratio, seed=seed)
    return fit_to_lags(lags, merge_positions(points).xy, values, model, azimuth, ratio)


def fit_to_lags(
    lags: pd.DataFrame, xy: Floats, values: ArrayLike, model: str, azimuth: float, ratio: float
) -> Variogram:
    """`fit_variogram`, given the empirical variogram and the distinct positions behind it."""
    check_model(model)
    lags = lags.dropna()
    spacing = float(np.median(nearest_distances(xy)))
    if np.ptp(np.asarray(values, dtype=float)) == 0:
        return Variogram(model, 1.0, 0.0, spacing, azimuth, ratio)
    if len(lags) < 3 or not lags["semivariance"].any():
        extent = float(np.hypot(*np.ptp(xy, axis=0)))
        variance = float(np.var(np.sort(np.asarray(values, dtype=float)), ddof=1))
        warn(
            "There are too few pairs of stations to fit a variogram, so one was assumed: half "
            "nugget, with the survey's extent as its range. Give your own with --variogram."
        )
        return Variogram(model, variance / 2, variance / 2, extent, azimuth, ratio)
    fitted = Variogram(model, *_least_squares(lags, model), azimuth, ratio)
    near, far = fitted(lags["lag_m"].iloc[[0, -1]])
    if far - near < _PURE_NUGGET * far:
        warn(
            "The fitted variogram is a pure nugget: nearby stations are no more alike than distant "
            "ones, so the kriged surface is a plain average of neighbours. Rely on the Voronoi "
            "area, or give a variogram from other years with --variogram.",
            MATTERS,
        )
    return fitted


def fit_many(xy: Floats, surveys: Floats, like: Variogram, seed: int) -> Floats:
    """A row of nugget, partial sill and range for each column of values at distinct positions.

    The range is the best of a list, and a row is NaN where there is nothing to fit.
    """
    fits = np.full((surveys.shape[1], 3), np.nan)
    for part in chunks(len(fits), len(xy), 10_000_000):
        values = surveys[:, part].astype(float)
        h, count, _, gamma = _lags(isotropic(xy, like.azimuth, like.ratio), values, seed)
        if (usable := np.isfinite(gamma).sum(axis=0) >= 3).any():
            ranges, gamma = _ranges(h, like.model), gamma[:, usable]
            tried = np.array([_solved(h, count, gamma, like.model, reach) for reach in ranges])
            best = tried[:, 2].argmin(axis=0)
            numbers = tried[best, :2, np.arange(len(best))]
            fits[part][usable] = np.column_stack([numbers, ranges[best]])
    return fits


def _ranges(h: Floats, model: str) -> Floats:
    """Starting beyond the first lag keeps the nugget and the sill distinguishable."""
    return h[-1:] if model == "linear" else np.geomspace(1.05 * h[0], 3 * h[-1], 80)


def _solved(h: Floats, count: Floats, gamma: Floats, model: str, reach: float | Floats) -> Floats:
    """Nugget, partial sill and squared error for each column, or each range for one column.

    At a given range they have an exact solution.
    """
    floor = _LEAST_GAUSSIAN_NUGGET if model == "gaussian" else 0.0
    x, y = floor + unit_shape(model, h[:, None] / reach), np.nan_to_num(gamma)
    w = (count / h**2)[:, None] * np.isfinite(gamma)
    w /= w.sum(axis=0)
    mean_x, mean_y = (w * x).sum(axis=0), (w * y).sum(axis=0)
    scatter = (w * (x - mean_x) ** 2).sum(axis=0)
    sill = ((w * (x - mean_x) * y).sum(axis=0) / (scatter + 1e-18)).clip(min=0)
    nugget = mean_y - sill * mean_x
    sill = np.where(nugget < 0, (w * x * y).sum(axis=0) / (w * x * x).sum(axis=0), sill)
    nugget = nugget.clip(min=0)
    return np.array([nugget + floor * sill, sill, (w * (nugget + sill * x - y) ** 2).sum(axis=0)])


def _least_squares(lags: pd.DataFrame, model: str) -> tuple[float, float, float]:
    """Nugget, partial sill and range."""
    h, count, gamma = lags[["lag_m", "n_pairs", "rescaled"]].to_numpy(float).T

    def solve(reach: float) -> Floats:
        return _solved(h, count, gamma[:, None], model, reach)[:, 0]

    starts = _ranges(h, model)
    best = int(_solved(h, count, gamma[:, None], model, starts)[2].argmin())
    reach = starts[best]
    if len(starts) > 1:
        bracket = starts[max(best - 1, 0)], starts[min(best + 1, len(starts) - 1)]
        reach = scipy.optimize.minimize_scalar(
            lambda r: solve(r)[2], bounds=bracket, method="bounded", options={"xatol": 1e-9 * h[-1]}
        ).x
    nugget, sill, _ = solve(reach)
    return float(nugget), float(sill), float(reach)
