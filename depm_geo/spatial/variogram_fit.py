"""Fitting a variogram to patchy data, where general-purpose optimisers settle on a flat line."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar, nnls
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.messages import warn
from depm_geo.spatial.positions import as_values, merge_positions, nearest_distances
from depm_geo.spatial.variogram import Variogram, check_model, isotropic, unit_shape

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
    xy = isotropic(positions.xy, azimuth, ratio)
    extent = float(np.hypot(*np.ptp(xy, axis=0)))
    lags = _lag_classes(xy, z, extent / 3, seed)
    return lags if len(lags) >= 4 else _lag_classes(xy, z, extent * 1.001, seed)


def _lag_classes(xy: Floats, z: Floats, longest: float, seed: int) -> pd.DataFrame:
    n = len(xy)
    z = z - z.mean()
    anchors = np.sort(np.random.default_rng(seed).permutation(n)[: max(_MOST_PAIRS // n, 100)])
    sums = np.zeros((5, _LAG_CLASSES))
    for block in np.array_split(anchors, len(anchors) * n // 1_000_000 + 1):
        distance = cdist(xy[block], xy)
        rows, columns = np.nonzero((distance > 0) & (distance < longest))
        h, a, b = distance[rows, columns], z[block[rows]], z[columns]
        # Classes are narrower at short lags, which decide the kriging weights.
        lag = np.minimum((_LAG_CLASSES * (h / longest) ** (2 / 3)).astype(int), _LAG_CLASSES - 1)
        for total, term in zip(sums, [None, h, (a - b) ** 2, a + b, a * a + b * b], strict=True):
            total += np.bincount(lag, term, _LAG_CLASSES)
    sums /= 2 if len(anchors) == n else 1  # every pair was met from both ends
    # A class of a few close pairs would take nearly all the weight: pool it with the next.
    classes, pooled = [], np.zeros(5)
    for column in sums.T:
        pooled = pooled + column
        if pooled[0] >= min(30, n / 2):
            classes.append(pooled)
            pooled = np.zeros(5)
    count, *totals = np.reshape(classes, (-1, 5)).T
    lag_m, (gamma, mean, square) = totals[0] / count, np.array(totals[1:]) / count / 2
    spread = square - mean**2
    with np.errstate(divide="ignore", invalid="ignore"):
        rescaled = np.where(spread > 1e-9 * z.var(), gamma * z.var() / spread, np.nan)
    return pd.DataFrame(
        {"lag_m": lag_m, "semivariance": gamma, "rescaled": rescaled, "n_pairs": count.astype(int)}
    )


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
            "ones, so the surface is a plain average of neighbours. Rely on the Voronoi area, or "
            "give a variogram from other years with --variogram."
        )
    return fitted


def _least_squares(lags: pd.DataFrame, model: str) -> tuple[float, float, float]:
    """Nugget, partial sill and range. For a given range the other two have an exact solution."""
    h_unit, gamma_unit = float(lags["lag_m"].max()), float(lags["rescaled"].max())
    h, gamma = lags["lag_m"].to_numpy() / h_unit, lags["rescaled"].to_numpy() / gamma_unit
    weight = np.sqrt(lags["n_pairs"].to_numpy()) / h
    weight /= weight.max()
    floor = _LEAST_GAUSSIAN_NUGGET if model == "gaussian" else 0.0

    def solve(reach: float) -> tuple[Floats, float]:
        design = np.column_stack([np.ones_like(h), floor + unit_shape(model, h / reach)])
        return nnls(design * weight[:, None], gamma * weight)

    reach = 1.0
    if model != "linear":
        # Starting beyond the first lag keeps the nugget and the sill distinguishable.
        starts = np.geomspace(1.05 * h[0], 3, 80)
        best = int(np.argmin([solve(start)[1] for start in starts]))
        bracket = starts[max(best - 1, 0)], starts[min(best + 1, len(starts) - 1)]
        found = minimize_scalar(
            lambda r: solve(r)[1], bounds=bracket, method="bounded", options={"xatol": 1e-9}
        )
        reach = float(found.x)
    nugget, sill = solve(reach)[0] * gamma_unit
    return float(nugget + floor * sill), float(sill), reach * h_unit
