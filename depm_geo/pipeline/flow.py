"""The flow for one survey: variogram, surface, contour, sums, closures and biomass."""

import pandas as pd
import shapely

from depm_geo.messages import note, progress
from depm_geo.pipeline import stock
from depm_geo.pipeline.configure import parse_variogram
from depm_geo.pipeline.diagnostics import diagnose
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.settings import Settings
from depm_geo.pipeline.site import Divisions, Site, divide_survey
from depm_geo.pipeline.survey import Survey, build_layers
from depm_geo.spatial.closures import closure_table, closures_by_region
from depm_geo.spatial.kriging import cross_validate
from depm_geo.spatial.positions import merge_positions
from depm_geo.spatial.spawning import map_spawning
from depm_geo.spatial.variogram_fit import empirical_variogram, fit_variogram
from depm_geo.spatial.zonal import region_table


def prepare(
    name: str | None, site: Site, inputs: Inputs, settings: Settings
) -> tuple[Divisions, pd.DataFrame | None]:
    """The quick steps that can still find fault with the input; `check` stops after them."""
    divisions = divide_survey(site, inputs, settings)
    if inputs.parameters is None:
        return divisions, None
    strata = divisions.strata.names if divisions.strata else []
    return divisions, stock.matched_parameters(*inputs.parameters, name, strata)


def analyse_survey(name: str | None, site: Site, inputs: Inputs, settings: Settings) -> Survey:
    divisions, parameters = prepare(name, site, inputs, settings)

    progress("Variogram")
    xy = merge_positions(shapely.get_coordinates(site.tows.geometry)).xy
    density = divisions.cells["density"].to_numpy()
    azimuth, ratio = settings.anisotropy or (0.0, 1.0)
    lags = empirical_variogram(xy, density, azimuth=azimuth, ratio=ratio, seed=settings.seed)
    model = parse_variogram(settings)
    if isinstance(model, str):
        model = fit_variogram(xy, density, model, azimuth=azimuth, ratio=ratio, seed=settings.seed)
    neighbours = None if settings.neighbours == "all" else settings.neighbours
    validation = cross_validate(xy, density, model, neighbours)

    spawning = map_spawning(
        site.tows,
        site.area,
        model,
        neighbours,
        threshold=settings.threshold,
        cell_size=settings.cell_size,
        engine=settings.engine,
        cells=divisions.cells,
    )
    note(
        f"Kriged on {spawning.surface.grid.cell_size:,g} m cells from {settings.neighbours} "
        f"neighbours; {model.model} variogram, nugget {model.nugget:,.5g}, partial sill "
        f"{model.partial_sill:,.5g}, range {model.range:,.0f} m."
    )

    progress("Strata and closures")
    tables = {"strata": region_table(spawning, divisions.strata)}
    if divisions.zones:
        tables["zones"] = region_table(spawning, divisions.zones)
    if inputs.closures is not None:
        tables["closures"] = closure_table(spawning, inputs.closures)
        if divisions.strata:
            tables["closures_by_stratum"] = closures_by_region(
                spawning, inputs.closures, divisions.strata
            )
    figures = diagnose(site, spawning, model, tables["strata"], validation)

    if inputs.parameters is not None and parameters is not None:
        label = inputs.parameters[0]
        tables["biomass"] = stock.mapped_biomass(
            label, parameters, tables["strata"], settings.biomass_area
        )
    tables["variogram"] = lags.assign(model_semivariance=model(lags["lag_m"]))

    progress("Layers")
    layers = build_layers(site, divisions, spawning, inputs.closures, tables, validation)
    return Survey(name, site, model, spawning, tables, layers, figures)
