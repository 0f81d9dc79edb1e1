"""Ordinary kriging: input checks, the choice of engine, and cross-validation."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from depm_geo import limits
from depm_geo.arrays import Floats, Ints
from depm_geo.errors import InputError
from depm_geo.messages import counted, warn
from depm_geo.spatial.kriging.all_stations import GlobalKriging
from depm_geo.spatial.kriging.nearest_stations import LocalKriging
from depm_geo.spatial.kriging.pykrige_engine import PyKrigeKriging
from depm_geo.spatial.kriging.sectors import nearest_by_sector
from depm_geo.spatial.kriging.variogram import Variogram, isotropic
from depm_geo.spatial.positions import as_points, as_values, merge_positions
from depm_geo.spatial.waterways import Waterways

Engine = Literal["fast", "pykrige"]
_BINS = 2**20


@dataclass(frozen=True)
class Kriged:
    """Raw predictions, and their kriging variance."""

    values: Floats
    variance: Floats


class Kriging:
    """One set of stations, ready to predict anywhere. Repeated positions are averaged.

    With `waterways`, neighbours are chosen by water. Their semivariances stay those of straight
    lines, as distances by water can make the equations unsolvable.
    """

    def __init__(
        self,
        points: ArrayLike,
        values: ArrayLike,
        model: Variogram,
        neighbours: int | None = 12,
        engine: Engine = "fast",
        waterways: Waterways | None = None,
        sectors: int = 1,
    ) -> None:
        self.model, self.neighbours, self.waterways = model, neighbours, waterways
        self.sectors, self.engine = sectors, engine
        self.positions = merge_positions(points, tolerance=min(1.0, 1e-4 * model.range))
        self.values = self.positions.mean(as_values(values, len(self.positions.of_tow)))
        n = len(self.values)
        _check(n, neighbours, engine)
        check_sectors(sectors, neighbours, engine)
        if waterways is not None:
            check_water_options(neighbours, engine)
        if repeats := len(self.positions.of_tow) - n:
            warn(
                "points_averaged",
                f"Averaged {counted(repeats, 'point')} with another at the same position.",
            )
        self._sill = model.sill
        # A sill of 1 keeps the equations well scaled, whatever the units of the values.
        self._model = replace(
            model, nugget=model.nugget / model.sill, partial_sill=model.partial_sill / model.sill
        )
        self._origin = self.positions.xy.mean(axis=0)
        self._xy = self.positions.xy - self._origin
        self._tree = KDTree(self._xy)
        self._neighbours = neighbours if neighbours is not None and neighbours < n else None
        if waterways is not None and neighbours is not None:
            self._neighbours = min(neighbours, n)
        # On a grid many stations tie for the last place in a neighbourhood. Moving every target by
        # a few micrometres settles each tie the same way in both engines.
        self._nudge = 1e-11 * np.abs(self._xy).max() * np.array([0.8414709848, 0.5403023059])
        self._solver: PyKrigeKriging | LocalKriging | GlobalKriging
        if engine == "pykrige" and n > 2 and self._neighbours != 1:  # else it refuses the problem
            self._solver = PyKrigeKriging(self._xy, self.values, self._model, self._neighbours)
        else:
            self._solver = self._fast()

    def _fast(self) -> LocalKriging | GlobalKriging:
        if self._neighbours is None:
            return GlobalKriging(self._xy, self.values, self._model)
        search = None if self.waterways is None else self._by_water
        if self.sectors > 1:
            stretched = KDTree(isotropic(self._xy, self.model.azimuth, self.model.ratio))
            search = partial(self._by_sector, stretched)
        return LocalKriging(self._xy, self.values, self._model, self._neighbours, search)

    def _by_water(self, targets: Floats, k: int) -> Ints:
        assert self.waterways is not None
        model = self.model
        return self.waterways.nearest(targets + self._origin, k, model.azimuth, model.ratio)

    def _by_sector(self, tree: KDTree, targets: Floats, k: int) -> Ints:
        """A station that is left out is asked for as one more, and takes no sector's place."""
        points = isotropic(targets, self.model.azimuth, self.model.ratio)
        near = nearest_by_sector(tree, points, k, self.sectors, max(k - (self._neighbours or k), 0))
        if self.waterways is None:
            return near
        return self.waterways.in_sight(targets + self._origin, near)

    def varied(
        self, model: Variogram, neighbours: int | None, values: Floats | None = None
    ) -> "Kriging":
        """The same stations, with another variogram, neighbourhood or values."""
        values = self.values if values is None else values
        return Kriging(
            self.positions.xy, values, model, neighbours, "fast", self.waterways, self.sectors
        )

    def weights(self, targets: Floats) -> Floats | csr_array:
        """(targets, positions): the predictions are this matrix times the values."""
        if isinstance(self._solver, PyKrigeKriging):
            return self.varied(self.model, self.neighbours).weights(targets)
        return self._solver.weights(targets - self._origin + self._nudge)

    def __call__(self, targets: ArrayLike) -> Floats:
        return self._predict(targets, variance=False)[0]

    def with_variance(self, targets: ArrayLike) -> Kriged:
        return Kriged(*self._predict(targets, variance=True))

    def _predict(self, targets: ArrayLike, variance: bool) -> tuple[Floats, Floats]:
        xy = _moved(as_points(targets, "targets"), -self._origin)
        if not len(xy):
            return np.empty(0), np.empty(0)
        flat = np.ptp(self.values) == 0
        if flat and not variance:
            return np.full(len(xy), self.values[0]), np.zeros(len(xy))
        values, spread = self._solver.predict(_moved(xy, self._nudge), variance)
        spread = np.zeros(len(xy)) if spread is None else np.maximum(spread, 0) * self._sill
        if flat:  # exactly so, so that rounding cannot cross a threshold
            values[:] = self.values[0]
        # A target on a station takes its value.
        level = self._level_with_stations(xy[:, 0])
        distance, station = self._tree.query(xy[level], distance_upper_bound=1e-9)
        hit = np.isfinite(distance)
        values[level[hit]], spread[level[hit]] = self.values[station[hit]], 0
        return values, spread

    def _level_with_stations(self, x: Floats) -> Ints:
        """The few targets that might share a station's x."""
        low, width = self._xy[:, 0].min() - 1e-6, (np.ptp(self._xy[:, 0]) + 1) / _BINS
        taken = np.zeros(_BINS + 2, dtype=bool)
        for shift in (-2e-9, 2e-9):
            taken[((self._xy[:, 0] + shift - low) / width).astype(int) + 1] = True
        bins = ((x - low) / width + 1).clip(0, _BINS + 1)
        return np.flatnonzero(taken.take(bins.astype(np.intp)))

    def leave_one_out(self) -> Kriged:
        """Each position predicted from the others."""
        values, variance = self._fast().leave_one_out(self._nudge)
        return Kriged(values, variance * self._sill)


def _moved(xy: Floats, by: Floats) -> Floats:
    """As complex numbers, since NumPy is slow at rows of two."""
    return (np.ascontiguousarray(xy).view(complex) + complex(*by)).view(float)


def _check(n: int, neighbours: int | None, engine: str) -> None:
    if engine not in ("fast", "pykrige"):
        raise InputError(f"'{engine}' is not a kriging engine.\nUse fast or pykrige.")
    if n == 0:
        raise InputError("There are no points to krige from.\nGive at least one.")
    if neighbours is not None and neighbours < 1:
        raise InputError(f"neighbours is {neighbours}.\nGive 1 or more, or None for all stations.")
    if neighbours is None or neighbours >= n:
        if n > limits.GLOBAL_KRIGING_STATIONS:
            raise InputError(
                f"Kriging from all {n:,} positions at once is beyond the limit of "
                f"{limits.GLOBAL_KRIGING_STATIONS:,}.\nUse a neighbourhood, such as --neighbours "
                "24."
            )
    elif neighbours > limits.NEIGHBOURS:
        raise InputError(
            f"{neighbours:,} neighbours is beyond the limit of {limits.NEIGHBOURS}.\n"
            "Use fewer, or --neighbours all, which is faster."
        )


def check_sectors(sectors: int, neighbours: int | None, engine: str) -> None:
    if sectors not in (1, 4, 8):
        raise InputError(f"sectors cannot be {sectors}.\nGive 4 or 8, or 1 for none.")
    if sectors > 1 and neighbours is not None and engine == "pykrige":
        raise InputError("PyKrige has no sector search.\nUse --engine fast, or --sectors 1.")


def check_water_options(neighbours: int | None, engine: str) -> None:
    if neighbours is None or neighbours > limits.NEIGHBOURS:
        raise InputError(
            "Distances by water choose each cell's neighbours, so it cannot have all of them.\n"
            f"Give --neighbours a number up to {limits.NEIGHBOURS}, or use --distance straight."
        )
    if engine == "pykrige":
        raise InputError(
            "PyKrige cannot choose neighbours by water.\nUse --engine fast, or --distance straight."
        )


def krige(
    points: ArrayLike,
    values: ArrayLike,
    targets: ArrayLike,
    model: Variogram,
    neighbours: int | None = 12,
    *,
    engine: Engine = "fast",
    sectors: int = 1,
) -> Floats:
    """Ordinary kriging of (n,) values at (n, 2) points onto (m, 2) targets, all in metres.

    `neighbours=None` uses all stations. With 4 or 8 `sectors`, each gives at most its share of the
    neighbours. Predictions are raw, and can be negative.

    Args:
        points: (n, 2) x and y in metres.
        values: (n,) numbers at the points, in any unit.
        targets: (m, 2) x and y in metres, to predict at.
        model: a `Variogram`, as from `fit_variogram`.
        neighbours: how many stations make each prediction; None for all.
        engine: "fast" or "pykrige". Both give the same numbers.
        sectors: 4 or 8 to take the neighbours equally from so many directions, which suits
            transects.

    Returns:
        (m,) predictions, in the unit of the values.

    Example:
        >>> model = Variogram("spherical", nugget=0.5, partial_sill=3.0, range=20_000)
        >>> krige([(0, 0), (8000, 0)], [2, 6], [(4000, 0)], model).round(6)
        array([4.])
    """
    return Kriging(points, values, model, neighbours, engine, None, sectors)(targets)


def krige_with_variance(
    points: ArrayLike,
    values: ArrayLike,
    targets: ArrayLike,
    model: Variogram,
    neighbours: int | None = 12,
    *,
    engine: Engine = "fast",
    sectors: int = 1,
) -> tuple[Floats, Floats]:
    """As `krige`, returning the predictions and their kriging variances.

    Args:
        points: (n, 2) x and y in metres.
        values: (n,) numbers at the points, in any unit.
        targets: (m, 2) x and y in metres, to predict at.
        model: a `Variogram`, as from `fit_variogram`.
        neighbours: how many stations make each prediction; None for all.
        engine: "fast" or "pykrige". Both give the same numbers.
        sectors: 4 or 8 to take the neighbours equally from so many directions, which suits
            transects.

    Returns:
        (m,) predictions, and (m,) variances in the square of the values' unit.

    Example:
        xy = stations.get_coordinates()
        eggs_m2, variance = dg.krige_with_variance(xy, stations["density"], [(0, 0)], model)
    """
    kriged = Kriging(points, values, model, neighbours, engine, None, sectors).with_variance(
        targets
    )
    return kriged.values, kriged.variance


def cross_validate(
    points: ArrayLike,
    values: ArrayLike,
    model: Variogram,
    neighbours: int | None = 12,
    *,
    sectors: int = 1,
) -> pd.DataFrame:
    """Leave each distinct position out in turn: `x`, `y`, `observed`, `predicted`, `sd`, `z_score`.

    The variogram suits the data if the z scores have a mean near 0 and a variance near 1.

    Args:
        points: (n, 2) x and y in metres.
        values: (n,) numbers at the points, in any unit.
        model: a `Variogram`, as from `fit_variogram`.
        neighbours: how many stations make each prediction; None for all.
        sectors: 4 or 8 to take the neighbours equally from so many directions, which suits
            transects.

    Returns:
        A row a position, in the unit of the values.

    Example:
        errors = dg.cross_validate(stations.get_coordinates(), stations["density"], model)
    """
    return validation_table(Kriging(points, values, model, neighbours, sectors=sectors))


def validation_table(kriging: Kriging) -> pd.DataFrame:
    if len(kriging.values) < 2:
        raise InputError("Cross-validation needs at least two distinct positions.\nAdd stations.")
    left_out = kriging.leave_one_out()
    table = pd.DataFrame(kriging.positions.xy, columns=["x", "y"])
    table["observed"], table["predicted"] = kriging.values, left_out.values
    table["sd"] = np.sqrt(np.maximum(left_out.variance, 0))
    table["z_score"] = (table["observed"] - table["predicted"]) / table["sd"]
    return table
