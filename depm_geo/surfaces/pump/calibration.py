"""How many eggs the nets find under a square metre, for each egg in a cubic metre at the pump.

Net i has density y and Voronoi area a, and the pump found p beside it. The ratio of the whole
survey is R = sum(a y) / sum(a p). It is in metres: the depth through which the eggs seem mixed.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats

SHORT = 0.25  # of the usual volume; such a sample is pooled with its neighbours
_PULL = 0.05  # of all the nets' weight, which draws a local ratio towards the survey's
_MOST_LEVERAGE = 0.9
_MOST_POOLED = 12  # samples behind the pump's density at one net


@dataclass(frozen=True, eq=False)
class Calibration:
    """The nets that are beside the pump's track. Its lines are `spacing_m` apart."""

    xy: Floats
    area_m2: Floats
    net_eggs_m2: Floats
    pump_eggs_m3: Floats
    spacing_m: float

    @property
    def _by_net(self) -> Floats:
        return self.area_m2 * self.net_eggs_m2

    @property
    def _by_pump(self) -> Floats:
        return self.area_m2 * self.pump_eggs_m3

    @property
    def is_possible(self) -> bool:
        """Whether any place had eggs in both the net and the pump."""
        return bool((self._by_net * self._by_pump).any())

    @property
    def ratio_m(self) -> float:
        return float(self._by_net.sum() / self._by_pump.sum())

    @property
    def cv(self) -> float:
        """The standard error of the ratio, as a share of it."""
        return float(np.linalg.norm(self._residuals) / self._by_net.sum())

    @property
    def _leverage(self) -> Floats:
        return (self._by_pump / self._by_pump.sum()).clip(max=_MOST_LEVERAGE)

    @property
    def _residuals(self) -> Floats:
        """Each net's eggs less the pump's forecast, as if that net had not been in the ratio."""
        return (self._by_net - self.ratio_m * self._by_pump) / (1 - self._leverage)

    def _weights(self, places: Floats) -> Floats:
        """(places, nets): every net counts a little everywhere, and the near ones in full."""
        return np.exp(-0.5 * cdist(places, self.xy, "sqeuclidean") / self.spacing_m**2) + _PULL

    def ratios_at(self, places: Floats) -> Floats:
        """The ratio near each place. Wind mixes the eggs down, so it varies over a survey."""
        weights = self._weights(places)
        return (weights @ self._by_net) / (weights @ self._by_pump)

    def drawn_errors(self, places: Floats, draws: int, rng: np.random.Generator) -> Floats:
        """(places, draws): factors by which the true ratios could differ from `ratios_at`.

        This is a wild bootstrap: each net's residual is multiplied by a standard normal number.
        """
        shocks = self._residuals[:, None] * rng.standard_normal((len(self.xy), draws))
        weights = self._weights(places)
        errors = weights @ shocks / (weights @ self._by_net)[:, None]
        to_logarithms = np.sqrt(np.log1p(self.cv**2)) / (self.cv or 1)
        return np.exp((to_logarithms * errors).clip(-5, 5))


def pump_density_at(places: Floats, xy: Floats, count: Floats, volume_m3: Floats) -> Floats:
    """Eggs/m3 in the two samples nearest to each place; or in more, if those two are very short."""
    most = min(_MOST_POOLED, len(xy))
    nearest = KDTree(xy).query(places, k=most)[1].reshape(len(places), most)
    volumes = volume_m3[nearest]
    pooled = np.cumsum(volumes, axis=1) - volumes < SHORT * np.median(volume_m3)
    pooled[:, :2] = True
    return (count[nearest] * pooled).sum(axis=1) / (volumes * pooled).sum(axis=1)
