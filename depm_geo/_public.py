"""The public names. `depm_geo` imports this on first use, so that `--help` stays quick."""

from depm_geo.api import (
    check,
    propose_closures,
    read_closures,
    read_land,
    read_polygons,
    read_stations,
    run,
    run_biomass,
    run_production,
    write_demo,
    write_template,
)
from depm_geo.biomass.adult_ratios import ratio_estimate
from depm_geo.biomass.fecundity import Fecundity, fit_fecundity
from depm_geo.biomass.given import estimate_biomass
from depm_geo.closures.overlap import closure_table
from depm_geo.eggs.ageing import age_eggs
from depm_geo.eggs.cohorts import daily_cohorts, ward_cohorts
from depm_geo.eggs.field_ages import estimate_age_key, spawning_times
from depm_geo.eggs.flowmeters import check_paired_meters
from depm_geo.eggs.identification import identified_eggs
from depm_geo.eggs.per_square_metre import egg_density
from depm_geo.eggs.stage_tow import stage_tow_production
from depm_geo.errors import DepmWarning, InputError
from depm_geo.planning.studies import design_survey, simulate
from depm_geo.results.plots import (
    plot_balanced,
    plot_cross_validation,
    plot_egg_ages,
    plot_fecundity,
    plot_map,
    plot_probability,
    plot_proposals,
    plot_protection,
    plot_recurrence,
    plot_sensitivity,
    plot_series,
    plot_spawning_time,
    plot_surface,
    plot_variogram,
    plot_weights,
)
from depm_geo.results.proposals import Proposals
from depm_geo.results.result import Result
from depm_geo.results.study import Study
from depm_geo.spatial.kriging.ordinary import cross_validate, krige, krige_with_variance
from depm_geo.spatial.kriging.variogram import Variogram
from depm_geo.spatial.kriging.variogram_fit import empirical_variogram, fit_variogram
from depm_geo.spatial.projection import equal_area_crs, project
from depm_geo.spatial.survey_area import survey_area
from depm_geo.spatial.voronoi import voronoi_cells
from depm_geo.status.growth import natural_mortality
from depm_geo.status.risk import psa_score, risk_matrix
from depm_geo.status.stock_status import stock_status
from depm_geo.surfaces.contour import density_bands, spawning_area
from depm_geo.surfaces.kriged import Surface, krige_surface
from depm_geo.surfaces.spawning import SpawningMap, map_spawning
from depm_geo.surfaces.zonal import stratum_table
from depm_geo.uncertainty.p0.model_comparison import estimate_production
from depm_geo.uncertainty.survey_intervals import interval_tables

__all__ = [
    "DepmWarning",
    "Fecundity",
    "InputError",
    "Proposals",
    "Result",
    "SpawningMap",
    "Study",
    "Surface",
    "Variogram",
    "age_eggs",
    "check",
    "check_paired_meters",
    "closure_table",
    "cross_validate",
    "daily_cohorts",
    "density_bands",
    "design_survey",
    "egg_density",
    "empirical_variogram",
    "equal_area_crs",
    "estimate_age_key",
    "estimate_biomass",
    "estimate_production",
    "fit_fecundity",
    "fit_variogram",
    "identified_eggs",
    "interval_tables",
    "krige",
    "krige_surface",
    "krige_with_variance",
    "map_spawning",
    "natural_mortality",
    "plot_balanced",
    "plot_cross_validation",
    "plot_egg_ages",
    "plot_fecundity",
    "plot_map",
    "plot_probability",
    "plot_proposals",
    "plot_protection",
    "plot_recurrence",
    "plot_sensitivity",
    "plot_series",
    "plot_spawning_time",
    "plot_surface",
    "plot_variogram",
    "plot_weights",
    "project",
    "propose_closures",
    "psa_score",
    "ratio_estimate",
    "read_closures",
    "read_land",
    "read_polygons",
    "read_stations",
    "risk_matrix",
    "run",
    "run_biomass",
    "run_production",
    "simulate",
    "spawning_area",
    "spawning_times",
    "stage_tow_production",
    "stock_status",
    "stratum_table",
    "survey_area",
    "voronoi_cells",
    "ward_cohorts",
    "write_demo",
    "write_template",
]
