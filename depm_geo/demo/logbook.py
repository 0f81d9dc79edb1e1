"""The demo's simulated fishing: hours by block, month and gear, from before any closure."""

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.demo.snapper import DemoSurvey
from depm_geo.spatial.projection import xy_from_lonlat

_BLOCK_DEGREES = 0.05
_MONTHS = {11: 0.8, 12: 1.2}
_GEARS = {"handline": 0.7, "longline": 0.3}


def simulated_logbook(survey: DemoSurvey, seed: int) -> pd.DataFrame:
    """Boats favour the water near the spawners, and also a ground in Closure E that has none."""
    rng = np.random.default_rng([seed, 1])
    corners = survey.stations[["longitude", "latitude"]] // _BLOCK_DEGREES
    blocks = ((corners.drop_duplicates() + 0.5) * _BLOCK_DEGREES).round(3)
    xy = _projected(blocks, survey)
    ground = _projected(survey.closures, survey)[-1]
    from_ground_m = np.linalg.norm(xy - ground, axis=1)
    liking = 1 + survey.field.density(xy) ** 0.7 + 8 * np.exp(-((from_ground_m / 8000) ** 2))
    liking *= rng.gamma(4, 1 / 4, len(xy))
    parts = [
        blocks.assign(month=month, gear=gear, hours=rng.poisson(10 * liking * season * share))
        for month, season in _MONTHS.items()
        for gear, share in _GEARS.items()
    ]
    return pd.concat(parts).sort_values(["latitude", "longitude", "month", "gear"])


def _projected(places: pd.DataFrame, survey: DemoSurvey) -> Floats:
    return xy_from_lonlat(places[["longitude", "latitude"]].to_numpy(), survey.crs)
