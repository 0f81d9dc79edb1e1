"""The analysis of one survey, step by step.

    stations -> survey area -> Voronoi cells -> kriged surface -> contour
             -> strata, zones, closures -> intervals -> verdicts -> egg production -> biomass

The first two come as the `site`, from site.py. survey_outputs.py makes tables and layers of the
result.
"""

from dataclasses import dataclass

from depm_geo.pipeline.biomass_steps import Biomass, survey_biomass
from depm_geo.pipeline.closure_steps import judge_closures, with_season_waters
from depm_geo.pipeline.cross_checks import check_biomass
from depm_geo.pipeline.egg_steps import DailyProduction, daily_production
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.map_steps import (
    MapChecks,
    Sums,
    check_map,
    draw_intervals,
    map_eggs,
    sum_eggs,
)
from depm_geo.pipeline.preparing import Prepared, prepare
from depm_geo.pipeline.site import Site
from depm_geo.settings.run_settings import Settings
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.tables import RunTables
from depm_geo.uncertainty.survey_intervals import Intervals


def analyse_survey(name: str | None, site: Site, inputs: Inputs, settings: Settings) -> "Findings":
    """Take one survey from its stations to its biomass. `name` is None unless it is in a series."""
    survey = prepare(name, site, inputs, settings)  # Voronoi cells, strata and the eggs' ages
    spawning = map_eggs(survey, inputs, settings)  # the kriged surface and its contour
    sums = sum_eggs(survey, spawning, inputs, settings)  # in strata, zones and closures
    sums = with_season_waters(survey, spawning, sums, inputs)  # what is closed at each time
    checks = check_map(survey, spawning, sums)
    intervals = draw_intervals(spawning, sums, inputs, settings)
    verdicts = judge_closures(survey, spawning, sums, intervals, inputs)
    strata = intervals.measured.strata
    production = daily_production(survey, spawning, strata, settings)  # P0
    biomass = survey_biomass(survey.stock, production, strata, settings)
    check_biomass(survey, production, biomass, strata, settings)  # against the eggs and the tows
    return Findings(name, survey, spawning, sums, checks, intervals, verdicts, production, biomass)


@dataclass(frozen=True, eq=False)
class Findings:
    """The result of each step."""

    name: str | None
    survey: Prepared
    spawning: SpawningMap
    sums: Sums
    checks: MapChecks
    intervals: Intervals
    verdicts: RunTables
    production: DailyProduction
    biomass: Biomass
