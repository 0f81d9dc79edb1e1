"""The steps of the flow that map the eggs: surface, contour, sums, checks and intervals."""

from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo.closures.dates import MONTH_OF_DAY
from depm_geo.closures.fishing import Fleet, fleet_in
from depm_geo.closures.in_force import closed_days_pct
from depm_geo.closures.overlap import measured_tables
from depm_geo.closures.pressure import report_outside, warn_if_unfished, with_fishing
from depm_geo.errors import InputError
from depm_geo.io.stations.tows import Stations
from depm_geo.messages import UNMEASURED, listing, note, progress, warn
from depm_geo.numbers_in_words import in_full
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.preparing import Prepared
from depm_geo.pipeline.site import Site
from depm_geo.pipeline.underway.underway_steps import with_pump
from depm_geo.settings.parsing import parse_variogram
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.kriging.ordinary import validation_table
from depm_geo.spatial.kriging.variogram import Variogram
from depm_geo.spatial.kriging.variogram_fit import fit_variogram
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.projection import grid_azimuth
from depm_geo.surfaces.diagnostics import diagnose
from depm_geo.surfaces.spawning import SpawningMap, map_spawning
from depm_geo.surfaces.standard_area import default_standard_m2, has_counts
from depm_geo.surfaces.zonal import MeasuredTables
from depm_geo.uncertainty.survey_intervals import Intervals, survey_intervals


def standard_tow_m2(stations: Stations, settings: Settings) -> float | None:
    """The one standard tow of a whole run; None if no survey has counts."""
    tows = stations.tows
    surveys = tows.groupby("survey") if "survey" in tows else [("", tows)]
    lacking = [name for name, own in surveys if not has_counts(own)]
    needs = (
        "It needs the eggs counted in each tow: give --count, with --depth and --volume or with "
        "--haul-factor."
    )
    if len(lacking) == len(surveys):
        note(f"The standard area is left empty, as the tows are read as densities. {needs}")
        return None
    if lacking:
        note(
            f"The standard area is left empty for survey {listing(lacking)}, whose tows are read "
            f"as densities. {needs}"
        )
    if settings.standard_tow is not None:
        return settings.standard_tow
    size = default_standard_m2(tows)
    note(
        f"The standard area is the water in which a tow through {size:g} m² of sea surface would "
        f"catch an egg. To compare another run with this one, give it --standard-tow {size:g}."
    )
    return size


@dataclass(frozen=True, eq=False)
class Sums:
    """The `measured` tables of strata, zones and closures, and the closures of the `plans`.

    The `fleet` is any fishing in the surveyed water, and `fleet_then` that by which the closures
    are judged: if they have dates, it is that of the survey's months. `figures` are for run.json.
    """

    measured: MeasuredTables
    plans: dict[str, gpd.GeoDataFrame]
    fleet: Fleet | None
    fleet_then: Fleet | None
    figures: dict[str, float]


@dataclass(frozen=True, eq=False)
class MapChecks:
    """Each position predicted from the others, and the `figures` behind the map's warnings."""

    cross_validation: pd.DataFrame
    figures: dict[str, float]


def map_eggs(survey: Prepared, inputs: Inputs, settings: Settings) -> SpawningMap:
    """Krige the egg density over the survey area, and trace the spawning area on it."""
    site, divisions = survey.site, survey.divisions
    model = _variogram(survey, settings)
    sectors = 1 if settings.neighbours == "all" else settings.sectors
    spawning = map_spawning(
        site.tows,
        site.area,
        model,
        settings.neighbour_count,
        threshold=settings.threshold,
        cell_size=settings.cell_size,
        engine=settings.engine,
        cells=divisions.cells,
        barrier=divisions.waterways,
        sectors=sectors,
        standard_tow=inputs.standard_tow_m2,
    )
    neighbours = f"{settings.neighbours} neighbours"
    if sectors > 1:
        neighbours += f" in {sectors} sectors"
    if divisions.waterways:
        neighbours += " by water"
    note(
        f"Kriged on {spawning.surface.grid.cell_size:,g} m cells from {neighbours}; {model.model} "
        f"variogram, nugget {in_full(model.nugget)}, partial sill {in_full(model.partial_sill)}, "
        f"range {model.range:,.0f} m."
    )
    return with_pump(replace(spawning, daily=site.daily), survey, inputs.underway)


def _variogram(survey: Prepared, settings: Settings) -> Variogram:
    """The one in the settings, or else that model fitted to the tows."""
    progress("Variogram")
    tows = survey.site.tows
    azimuth, ratio = settings.anisotropy or (0.0, 1.0)
    if ratio < 1:
        azimuth = grid_azimuth(azimuth, tows)
    model = parse_variogram(settings)
    if isinstance(model, Variogram):
        return replace(model, azimuth=azimuth)
    xy, density = positions_of(tows).xy, survey.divisions.cells["density"].to_numpy()
    return fit_variogram(xy, density, model, azimuth=azimuth, ratio=ratio, seed=settings.seed)


def sum_eggs(survey: Prepared, spawning: SpawningMap, inputs: Inputs, settings: Settings) -> Sums:
    """Measure the spawning area, the eggs and any fishing in each stratum, zone and closure."""
    progress("Strata and closures")
    strata, zones = survey.divisions.strata, survey.divisions.zones
    plans = {name: closures.to(survey.site.tows.crs) for name, closures in inputs.plans.items()}
    days = inputs.days_of(survey.name, survey.site.tows)
    closed_pct = None
    if inputs.has_dated_plans:
        closed_pct = {name: closed_days_pct(each["dates"], days) for name, each in plans.items()}
    measured = measured_tables(
        spawning, strata, plans, settings.seed, zones, inputs.closed_km2, closed_pct
    )
    fleet = surveyed_fleet(survey.site, inputs, settings)
    if fleet is None:
        return Sums(measured, plans, None, None, {})

    then: Fleet | None = fleet
    if closed_pct and len(days):
        in_its_months = fleet.during(np.isin(MONTH_OF_DAY, days.month))
        then = in_its_months if in_its_months.total > 0 else None
    if measured.closures and then:
        closures = with_fishing(measured.closures, spawning, then)
        changes = measured.plan_changes and with_fishing(measured.plan_changes, spawning, then)
        measured = replace(measured, closures=closures, plan_changes=changes)
        warn_if_unfished(closures.table, measured.total.water_km2, then)
    if not inputs.seasons_of_periods:  # their shares are of the water of all the periods
        report_outside(fleet)
    return Sums(measured, plans, fleet, then, {"fishing_outside_pct": 100 * fleet.share_outside})


def surveyed_fleet(site: Site, inputs: Inputs, settings: Settings) -> Fleet | None:
    """Any fishing in the surveyed water. A survey of a series that has none goes on without it."""
    if inputs.fishing is None:
        return None
    try:
        return fleet_in(inputs.fishing, site.water, site.tows.crs, site.land)
    except InputError:
        if settings.by is None:
            raise
    warn(
        "no_fishing_in_survey",
        f"No fishing of {inputs.fishing.label} is in its water, so its eggs alone are judged.",
        closures=UNMEASURED,
    )
    return None


def check_map(survey: Prepared, spawning: SpawningMap, sums: Sums) -> MapChecks:
    """Cross-validate the surface, and warn of anything that could move a headline figure."""
    cross_validation = validation_table(spawning.surface.predict)
    figures = diagnose(spawning, survey.site.land, sums.measured, cross_validation)
    return MapChecks(cross_validation, figures)


def draw_intervals(
    spawning: SpawningMap, sums: Sums, inputs: Inputs, settings: Settings
) -> Intervals:
    """The tables of the sums, with 95% limits from repeat surveys of simulated egg fields."""
    if not settings.replicates:
        return Intervals(sums.measured)
    was_fitted = isinstance(parse_variogram(settings), str)
    return survey_intervals(
        spawning,
        sums.measured,
        settings.replicates,
        was_fitted,
        settings.seed,
        sums.fleet_then,
        inputs.usual_catches,
    )
