"""A whole run: its surveys joined into one set of tables and layers."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from depm_geo.biomass.terms import variance_table
from depm_geo.closures.fishing import missed_the_survey
from depm_geo.closures.persistence import persistence_table
from depm_geo.closures.pressure import report_coarse_dates, report_outside
from depm_geo.constants import M2_PER_KM2
from depm_geo.errors import InputError
from depm_geo.glossary import marked_daily
from depm_geo.index.footprints import SeriesMaps
from depm_geo.index.usual_water import UsualWater
from depm_geo.messages import listing
from depm_geo.pipeline.closure_steps import warn_of_flattered_plans
from depm_geo.pipeline.cross_checks import check_ignored, check_shared_p0
from depm_geo.pipeline.flow import analyse_survey
from depm_geo.pipeline.inputs import Inputs, checksums, read_inputs
from depm_geo.pipeline.map_steps import standard_tow_m2
from depm_geo.pipeline.plan_steps import RunPlans, plan_tables
from depm_geo.pipeline.several.change_steps import (
    Dates,
    change_tables,
    failed_later,
    in_order_of_time,
    survey_dates,
)
from depm_geo.pipeline.several.index_steps import (
    failed_entries,
    maps_of,
    season_entries,
    series_index,
    survey_entries,
)
from depm_geo.pipeline.several.joined_layers import JoinedLayers, joined
from depm_geo.pipeline.several.pooled_adults import with_adult_pool
from depm_geo.pipeline.several.pooled_mortality import with_pooled_z
from depm_geo.pipeline.several.season_steps import require_daily_eggs, seasons
from depm_geo.pipeline.several.series import for_each_survey
from depm_geo.pipeline.several.series_rows import peak_survey
from depm_geo.pipeline.several.stored_values import TemporaryStore
from depm_geo.pipeline.site import Site
from depm_geo.pipeline.survey import Summary, widest_land
from depm_geo.pipeline.survey_outputs import survey_outputs
from depm_geo.season.season_map import SeasonMap
from depm_geo.setting_fields import unrecorded
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import union
from depm_geo.spatial.projection import equal_area_crs, parse_crs, project
from depm_geo.spatial.regions import natural_order
from depm_geo.surfaces.balanced import Balanced
from depm_geo.surfaces.contour import band_levels
from depm_geo.surfaces.recurrence import Recurrence, recurrence
from depm_geo.tables import RunTables
from depm_geo.uncertainty.empty_survey import usual_catches


@dataclass(frozen=True, eq=False)
class Analysis:
    """The `surveys` are in order of date, and the rows of the tables in order of name.

    `failed_later` names any surveys of a series that came after the last of them, and failed.
    The `usual_water` is that of the index, and `survey_maps` has all the surveys on one grid.
    """

    settings: Settings
    surveys: list[Summary]
    tables: RunTables
    layers: Mapping[str, gpd.GeoDataFrame]
    crs: CRS
    season_maps: dict[str, SeasonMap]
    checksums: dict[Path, str]
    standard_tow_m2: float | None
    levels: list[float]
    recurrence: Recurrence | None = None
    usual_water: UsualWater | None = None
    survey_maps: SeriesMaps | None = None
    failed_later: Sequence[str] = ()

    @property
    def title(self) -> str:
        files = self.settings.stations
        paths = [files] if isinstance(files, Path) else [file.path for file in files]
        return self.settings.title or f"Eggs in {listing((path.name for path in paths), 3)}"

    @property
    def leading_survey(self) -> str | None:
        """The name of the survey that is shown first: a season's peak, or else the latest."""
        return peak_survey(self.tables) or self.surveys[-1].name

    def title_of(self, survey: str | None) -> str:
        return self.title if survey is None else f"{self.title}, survey {survey}"

    def land(self, crs: CRS) -> gpd.GeoDataFrame | None:
        return widest_land(self.surveys, crs)


def analyse(settings: Settings, settings_file: Path | None) -> Analysis:
    """Read the inputs, take each survey through the flow, and join the results."""
    inputs = read_inputs(settings)
    require_daily_eggs(inputs, settings)
    warn_of_flattered_plans(inputs)
    check_ignored(inputs.stations, settings)
    file_checksums = checksums(settings_file, *settings.input_paths("exclude"))
    inputs = replace(
        inputs,
        standard_tow_m2=standard_tow_m2(inputs.stations, settings),
        usual_catches=usual_catches(inputs.stations.tows),
        levels=band_levels(settings.threshold, inputs.stations.tows["density"].max()),
    )
    if settings.by is None:
        return _analyse_one_survey(inputs, settings, file_checksums)
    return _analyse_series(inputs, settings, file_checksums)


def _analyse_one_survey(
    inputs: Inputs, settings: Settings, file_checksums: dict[Path, str]
) -> Analysis:
    surveys, _ = for_each_survey(inputs, settings, _summary)
    survey, crs = surveys[0].whole.get(), surveys[0].crs
    season_tables, season_maps = _seasons_and_plans(surveys, inputs, settings, crs)
    return Analysis(
        settings=settings,
        surveys=surveys,
        tables=survey.tables | season_tables,
        layers=survey.layers,
        crs=crs,
        season_maps=season_maps,
        checksums=file_checksums,
        standard_tow_m2=inputs.standard_tow_m2,
        levels=inputs.levels,
    )


def _analyse_series(
    inputs: Inputs, settings: Settings, file_checksums: dict[Path, str]
) -> Analysis:
    surveys, failures = _analyse_each_survey(inputs, settings)
    crs = _common_crs(surveys, inputs)
    season_tables, season_maps = _seasons_and_plans(surveys, inputs, settings, crs)
    dates = survey_dates(surveys, inputs)
    by_date = in_order_of_time(surveys, dates)
    changes = change_tables(by_date, inputs, settings.seed)
    if inputs.stations.daily:
        changes = changes.each_changed(marked_daily)
    check_shared_p0(surveys, settings)

    tables = RunTables(**joined({survey.name: survey.tables.by_name() for survey in surveys}))
    if len(tables.closures):
        tables = replace(tables, closure_persistence=persistence_table(tables.closures))
    tables = replace(tables, surveys=_survey_table(inputs, dates, failures))
    tables = replace(tables, biomass_variance=variance_table(tables.biomass, tables.biomass_terms))
    entries = survey_entries(by_date, dates, inputs.seasons, season_tables.season)
    if season_maps:
        of_seasons = season_entries(surveys, season_tables, season_maps)
        index = series_index(of_seasons, [], crs, settings)
    else:
        index = series_index(entries, failed_entries(failures, inputs), crs, settings)

    where_it_returns, survey_maps = None, None
    if settings.wants("layers", "figures", "report"):
        where_it_returns = recurrence(partial(_balanced_surfaces, surveys), len(surveys), crs)
        survey_maps = index.usual.maps if index.usual and not season_maps else maps_of(entries, crs)
    return Analysis(
        settings=settings,
        surveys=by_date,
        tables=tables | changes | season_tables | index.tables,
        layers=JoinedLayers(surveys, crs),
        crs=crs,
        season_maps=season_maps,
        checksums=file_checksums,
        standard_tow_m2=inputs.standard_tow_m2,
        levels=inputs.levels,
        recurrence=where_it_returns,
        usual_water=index.usual,
        survey_maps=survey_maps,
        failed_later=failed_later(failures, by_date[-1], inputs.stations.tows),
    )


def _seasons_and_plans(
    surveys: list[Summary], inputs: Inputs, settings: Settings, crs: CRS
) -> tuple[RunTables, dict[str, SeasonMap]]:
    """The tables of any seasons and of all the plans; and the map of each season of periods."""
    run = RunPlans(surveys, inputs, crs)
    tables, maps, drawn = seasons(run, settings)
    if inputs.seasons_of_periods and run.fleet:
        report_outside(run.fleet)
    if inputs.has_dated_plans and run.fleet:
        report_coarse_dates(run.fleet, run.plans.values())
    return tables | plan_tables(run, tables.season_closures, drawn, settings.seed), maps


def _analyse_each_survey(
    inputs: Inputs, settings: Settings
) -> tuple[list[Summary], dict[str, InputError]]:
    """The surveys, each moved to disk as it arrives; and why each other one failed."""
    if unrecorded(settings).z == "pooled":
        settings = with_pooled_z(inputs, settings)
    closed_km2 = {name: _closed_km2(plan.layer, settings) for name, plan in inputs.plans.items()}
    stock = with_adult_pool(inputs.stock, settings, by_stratum=inputs.strata is not None)
    inputs, store = replace(inputs, closed_km2=closed_km2, stock=stock), TemporaryStore()
    surveys, failures = for_each_survey(inputs, settings, _summary, lambda x: x.move_to(store))
    fished = ["fishing_outside_pct" in survey.chosen["diagnostics"] for survey in surveys]
    if inputs.fishing and not any(fished):
        raise missed_the_survey(inputs.fishing)
    return surveys, failures


def _common_crs(surveys: list[Summary], inputs: Inputs) -> CRS:
    """The one that the surveys share, or else an equal-area CRS centred on them all."""
    if all(survey.crs == surveys[0].crs for survey in surveys):
        return surveys[0].crs
    tows = inputs.stations.tows
    return equal_area_crs(tows[tows["survey"].isin([survey.name for survey in surveys])])


def _survey_table(inputs: Inputs, dates: Dates, failures: dict[str, InputError]) -> pd.DataFrame:
    names = sorted(inputs.stations.surveys, key=natural_order)
    return pd.DataFrame(
        {
            "survey": names,
            "analysed": [name not in failures for name in names],
            "problem": [" ".join(str(failures.get(name, "")).split()) for name in names],
            "date": pd.to_datetime([dates.get(name) for name in names]).strftime("%Y-%m-%d"),
        }
    )


def _balanced_surfaces(surveys: list[Summary]) -> Iterator[Balanced]:
    return (survey.whole.get().spawning.balanced for survey in surveys)


def _closed_km2(closures: gpd.GeoDataFrame, settings: Settings) -> float:
    """Their union is slow to find, and has one area in the equal-area CRS of any survey."""
    if settings.work_crs is None:
        crs = equal_area_crs(gpd.GeoDataFrame(geometry=closures.representative_point()))
    else:
        crs = parse_crs(settings.work_crs, "--work-crs")
    return union(project(closures, crs).geometry).area / M2_PER_KM2


def _summary(name: str | None, site: Site, inputs: Inputs, settings: Settings) -> Summary:
    findings = analyse_survey(name, site, inputs, settings)
    return Summary(survey_outputs(findings, inputs, settings))
