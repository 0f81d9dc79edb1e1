"""The PyKrige engine: the same numbers from an independent implementation."""

import numpy as np

from depm_geo import limits
from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.spatial.kriging.variogram import Variogram

_PAIRS_PER_CHUNK = 5_000_000  # PyKrige holds 44 bytes for each station-target pair


class PyKrigeKriging:
    def __init__(self, xy: Floats, values: Floats, model: Variogram, k: int | None) -> None:
        from pykrige.ok import OrdinaryKriging

        if len(xy) > limits.GLOBAL_KRIGING_STATIONS:  # it builds the full matrix even when local
            raise InputError(
                f"The pykrige engine takes at most {limits.GLOBAL_KRIGING_STATIONS:,} positions, "
                f"not {len(xy):,}.\nUse --engine fast, which gives the same numbers."
            )
        self._kriging = OrdinaryKriging(*xy.T, values, **model.for_pykrige())
        self._options = {"backend": "vectorized"} if k is None else {"backend": "C"}
        self._k = k
        self._chunk = _PAIRS_PER_CHUNK // (k or len(xy))

    def predict(self, targets: Floats, variance: bool) -> tuple[Floats, Floats | None]:
        blocks = [
            self._kriging.execute("points", *block.T, n_closest_points=self._k, **self._options)
            for block in np.array_split(targets, len(targets) // self._chunk + 1)
        ]
        values, spread = np.concatenate([np.asarray(block) for block in blocks], axis=1)
        return values, spread if variance else None
