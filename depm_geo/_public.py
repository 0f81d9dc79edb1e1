"""The public names. `depm_geo` imports this on first use, so that `--help` stays quick."""

from depm_geo.api import (
    check,
    read_closures,
    read_land,
    read_polygons,
    read_stations,
    run,
    run_biomass,
    write_demo,
    write_template,
)
from depm_geo.biomass.equation import estimate_biomass
from depm_geo.eggs.density import egg_density
from depm_geo.errors import DepmWarning, InputError
from depm_geo.result import Result
from depm_geo.spatial.closures import closure_table
from depm_geo.spatial.contour import density_bands, spawning_area
from depm_geo.spatial.kriging import cross_validate, krige, krige_with_variance
from depm_geo.spatial.projection import equal_area_crs, project
from depm_geo.spatial.spawning import SpawningMap, map_spawning
from depm_geo.spatial.surface import Surface, krige_surface
from depm_geo.spatial.survey_area import survey_area
from depm_geo.spatial.variogram import Variogram
from depm_geo.spatial.variogram_fit import empirical_variogram, fit_variogram
from depm_geo.spatial.voronoi import voronoi_cells
from depm_geo.spatial.zonal import stratum_table

__all__ = [
    "DepmWarning",
    "InputError",
    "Result",
    "SpawningMap",
    "Surface",
    "Variogram",
    "check",
    "closure_table",
    "cross_validate",
    "density_bands",
    "egg_density",
    "empirical_variogram",
    "equal_area_crs",
    "estimate_biomass",
    "fit_variogram",
    "krige",
    "krige_surface",
    "krige_with_variance",
    "map_spawning",
    "project",
    "read_closures",
    "read_land",
    "read_polygons",
    "read_stations",
    "run",
    "run_biomass",
    "spawning_area",
    "stratum_table",
    "survey_area",
    "voronoi_cells",
    "write_demo",
    "write_template",
]
