"""The true biomass behind the simulated demo."""

import geopandas as gpd
import numpy as np
import shapely

from depm_geo.demo.snapper import (
    FECUNDITY,
    MEDIAN_WEIGHT_G,
    SEX_RATIO,
    SPAWNING_FRACTION,
    WEIGHT_LOG_SD,
    DemoSurvey,
)
from depm_geo.surfaces.kriged import Surface


def true_biomass_t(survey: DemoSurvey, surface: Surface) -> float:
    """The mature fish that spawned the simulated eggs, over the water of a mapped surface."""
    xy = surface.grid.xy(*np.nonzero(surface.grid.mask(surface.area)))
    own = shapely.get_coordinates(gpd.GeoSeries.from_xy(*xy.T, crs=surface.crs).to_crs(survey.crs))
    eggs_a_day = survey.field.density(own).sum() * surface.grid.cell_size**2
    # The means of w and of a w^b, for lognormal weights.
    weight = MEDIAN_WEIGHT_G * np.exp(WEIGHT_LOG_SD**2 / 2)
    batch = FECUNDITY(MEDIAN_WEIGHT_G) * np.exp((FECUNDITY.b * WEIGHT_LOG_SD) ** 2 / 2)
    return float(eggs_a_day * weight / (SEX_RATIO * batch * SPAWNING_FRACTION) / 1e6)
