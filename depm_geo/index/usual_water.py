"""How much of the eggs each survey's water usually holds, where surveys cover different water.

The usual water is what at least half of the surveys mapped. Each survey's map is turned into
shares of its eggs, with its gaps filled from the others. The usual share of a survey is then the
share that its water held in the other years, with more weight on the nearer ones.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pyproj import CRS
from scipy.special import ndtr, stdtrit
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.index.footprints import SeriesMaps
from depm_geo.spatial.grid import Grid
from depm_geo.tables import Estimate

_MEMORY_YEARS = 6  # a year so far away has 1 / e of the weight
_FILLINGS = 100
_SLIVER = 0.04  # outlines that differ by less are the same water, but for the ship's steering
_LEAST_SHARE = 1e-3


class Coverage(NamedTuple):
    """How one survey stands to the usual water.

    Attributes:
        kept: the share of its own total that is in the usual water, where its tows reached.
        share: the share of the usual water's total that this part usually holds, with 95% limits.
        log_se: the standard error of the logarithm of that share.
        water_share: that part's share of the usual water's area.
        n_others: the surveys of other years that the share rests on. With none, it is by area.
    """

    kept: float = 1.0
    share: Estimate = Estimate(1.0, 1.0, 1.0)
    log_se: float = 0.0
    water_share: float = 1.0
    n_others: int = 0


@dataclass(frozen=True, eq=False)
class UsualWater:
    """Its `cells` on the grid of the series' `maps`, and the mean share of the eggs in each.

    `of_eggs` and `of_area` have each survey's coverage. The second is empty for seasons.
    """

    maps: SeriesMaps
    cells: Ints
    mean_shares: Floats
    of_eggs: dict[str, Coverage]
    of_area: dict[str, Coverage]

    @property
    def values(self) -> Floats:
        """A raster of the usual density, as a multiple of its mean."""
        return self.maps.raster(self.cells, self.mean_shares * len(self.cells))

    @property
    def grid(self) -> Grid:
        return self.maps.grid

    @property
    def area(self) -> MultiPolygon:
        return self.maps.box_round(self.cells)

    @property
    def crs(self) -> CRS:
        return self.maps.crs

    def missed_by(self, name: str) -> Ints:
        """The cells that the tows of one survey did not reach; none if it is complete."""
        if self.of_eggs[name].water_share == 1:
            return self.cells[:0]
        own = self.maps.maps[name]
        return np.setdiff1d(self.cells, own.cells[own.is_reached])


def usual_water(maps: SeriesMaps, years_apart: Floats) -> UsualWater:
    """`years_apart` is (surveys, surveys), with infinity for two that are of one year."""
    names, surveys = list(maps.maps), list(maps.maps.values())
    cells, times_mapped = np.unique(np.concatenate([x.cells for x in surveys]), return_counts=True)
    cells = cells[times_mapped >= len(surveys) / 2]
    counted = [each.is_reached & np.isin(each.cells, cells) for each in surveys]
    is_reached = np.zeros((len(surveys), len(cells)), dtype=bool)
    for row, each, chosen in zip(is_reached, surveys, counted, strict=True):
        row[np.searchsorted(cells, each.cells[chosen])] = True
    # Water inside a boundary that no tow ever reached is left as each survey has mapped it.
    never = cells[~is_reached.any(axis=0)]
    cells, is_reached = np.setdiff1d(cells, never), is_reached[:, is_reached.any(axis=0)]

    def coverage(values: list[Floats]) -> tuple[dict[str, Coverage], Floats]:
        amounts = np.zeros(is_reached.shape, dtype=np.float32)
        amounts[is_reached] = np.concatenate([x[at] for x, at in zip(values, counted, strict=True)])
        shares, mean_shares = _filled_shares(amounts, is_reached)
        found = {}
        for i, (name, own) in enumerate(zip(names, values, strict=True)):
            own = own if own.any() else np.ones(len(own))  # an empty survey's limit goes by area
            whole = own[~np.isin(surveys[i].cells, never)].sum(dtype=float)
            kept = own[counted[i]].sum(dtype=float) / (whole or 1)
            nearness = np.exp(-years_apart[i] / _MEMORY_YEARS) * amounts.any(axis=1)
            found[name] = _coverage(kept, is_reached[i], shares, is_reached, nearness)
        return found, mean_shares

    of_eggs, mean_shares = coverage([each.density for each in surveys])
    presence = [each.presence for each in surveys if each.presence is not None]
    return UsualWater(maps, cells, mean_shares, of_eggs, coverage(presence)[0] if presence else {})


def _filled_shares(amounts: Floats, is_reached: Flags) -> tuple[Floats, Floats]:
    """(surveys, cells) of each survey's shares, and their means. One with no eggs has none.

    A gap gets the survey's total times that place's mean share, and this is repeated to settle.
    """
    found = amounts.sum(axis=1)
    has_eggs, reached = found > 0, is_reached.astype(np.float32)
    own_shares = amounts / np.where(has_eggs, found, 1)[:, None]
    mean = np.full(amounts.shape[1], 1 / max(amounts.shape[1], 1), dtype=np.float32)
    times_missed = has_eggs @ (1 - reached)
    for _ in range(_FILLINGS if has_eggs.any() else 0):
        mean = (reached @ mean @ own_shares + times_missed * mean) / np.float32(has_eggs.sum())
    return own_shares * (reached @ mean)[:, None] + (1 - reached) * mean, mean


def _coverage(
    kept: float, own: Flags, shares: Floats, is_reached: Flags, nearness: Floats
) -> Coverage:
    """For the survey that reached the cells `own`; the other arguments have a row a survey."""
    if not own.any():
        return Coverage(0.0, Estimate(0.0), np.nan, 0.0)
    if own.all():
        return Coverage(kept=1.0 if kept > 1 - _SLIVER else kept)
    # Another year counts as far as it covered both this one's water and the water that it missed.
    weights = nearness * is_reached[:, own].mean(axis=1) * is_reached[:, ~own].mean(axis=1)
    water_share, others = float(own.mean()), weights > 0
    share, log_se = Estimate(water_share, 0.0, 1.0), np.nan
    if others.any():
        held = shares[others][:, own].sum(axis=1, dtype=float).clip(0, 1)
        share, log_se = usual_share(held, weights[others], water_share)
    if min(kept, share.value, water_share) > 1 - _SLIVER:
        return Coverage()
    return Coverage(kept, share, log_se, water_share, int(others.sum()))


def usual_share(shares: Floats, weights: Floats, water_share: float) -> tuple[Estimate, float]:
    """The weighted mean of other years' shares, the 95% limits of one more year's, and its log SE.

    It is a t prediction interval on arcsin(sqrt(share)). One other year shows no scatter, so the
    share of the water then serves as a second, for the scatter alone.
    """
    weights = weights / weights.sum()
    mean, n = float(weights @ shares), 1 / (weights @ weights)
    if n < 1.5:
        shares, weights = np.array([mean, water_share]), np.array([0.5, 0.5])
    angles = np.arcsin(np.sqrt(shares))
    variance = weights @ (angles - weights @ angles) ** 2 / (1 - weights @ weights)
    # The limits, and then the shares that stand where one standard error each way would.
    t = stdtrit(max(n - 1, 1), [0.025, 0.975, ndtr(-1), ndtr(1)])
    ends = np.arcsin(np.sqrt(mean)) + t * np.sqrt(variance * (1 + 1 / n))
    low, high, lower, higher = np.sin(ends.clip(0, np.pi / 2)) ** 2
    log_se = np.log(higher / lower) / 2 if lower > _LEAST_SHARE else np.nan
    return Estimate(mean, min(low, mean), max(high, mean)), float(log_se)
