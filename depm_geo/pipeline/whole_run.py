"""A whole run: its surveys joined into one set of tables and layers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from depm_geo.arrays import Tables
from depm_geo.closures.overlap import persistence_table
from depm_geo.cores import dismiss_workers, in_processes
from depm_geo.declaring import peek
from depm_geo.messages import listing, tracked, warn
from depm_geo.pipeline.flow import analyse_survey
from depm_geo.pipeline.inputs import Inputs, checksums, read_inputs
from depm_geo.pipeline.several.joined_layers import JoinedLayers, joined
from depm_geo.pipeline.several.pooled_mortality import with_pooled_z
from depm_geo.pipeline.several.season_steps import require_daily_eggs, seasons
from depm_geo.pipeline.several.series import for_each_survey
from depm_geo.pipeline.site import Site
from depm_geo.pipeline.survey import Summary, Survey
from depm_geo.season.changes import Common, Visit, change_table, on_common_water
from depm_geo.season.periods import Season
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import M2_PER_KM2, union
from depm_geo.spatial.projection import equal_area_crs, parse_crs, project
from depm_geo.spatial.regions import natural_order
from depm_geo.storing import Shelf, Stored
from depm_geo.streams import Stream
from depm_geo.surfaces.recurrence import Recurrence, recurrence


@dataclass(frozen=True, eq=False)
class Analysis:
    """The `surveys` are in order of date, and the rows of the tables in order of name."""

    settings: Settings
    surveys: list[Summary]
    tables: dict[str, pd.DataFrame]
    layers: Mapping[str, gpd.GeoDataFrame]
    crs: CRS
    checksums: dict[Path, str]
    recurrence: Recurrence | None = None

    @property
    def title(self) -> str:
        return self.settings.title or self.settings.stations.name

    @property
    def darkest(self) -> float:
        """The density that gets the darkest colour, so that the maps of one run compare."""
        bands = (survey.attributes["density_bands"] for survey in self.surveys)
        return max((low for each in bands for low in each["density_min"]), default=1)

    def land(self, crs: CRS) -> gpd.GeoDataFrame | None:
        """For a map of all the surveys: the land of the one that has most."""
        land = max(self.surveys, key=lambda survey: survey.land_m2 or 0).whole.get().site.land
        return None if land is None else project(land, crs)


def analyse(settings: Settings, settings_file: Path | None) -> Analysis:
    inputs = read_inputs(settings)
    require_daily_eggs(inputs, settings)
    sums = checksums(
        settings_file,
        *(value for key, value in vars(settings).items() if key not in ("out", "exclude")),
    )
    pooled = settings.by and peek(settings).z == "pooled"
    shared = with_pooled_z(inputs, settings) if pooled else settings
    if settings.by and inputs.closures is not None:
        inputs = replace(inputs, closed_km2=_closed_km2(inputs.closures, settings))
    shelf = cache(Shelf)
    surveys, failures = for_each_survey(
        inputs, shared, _summary, lambda survey: survey.whole.put_on(shelf())
    )
    of_seasons, crs = seasons(surveys, inputs, settings), surveys[0].crs
    if settings.by is None:
        only = surveys[0].whole.get()
        return Analysis(settings, surveys, only.tables | of_seasons, only.layers, crs, sums)

    if any(survey.crs != crs for survey in surveys):
        tows = inputs.stations.tows
        crs = equal_area_crs(tows[tows["survey"].isin([survey.name for survey in surveys])])
    dates = _survey_dates(surveys, inputs)
    ordered = _in_order(surveys, dates)
    changes = _changes(ordered, inputs, settings)
    if settings.tables_only:
        dismiss_workers()
    tables = joined({survey.name: survey.tables for survey in surveys})
    if "closures" in tables:
        tables["closure_persistence"] = persistence_table(tables["closures"])
    names = sorted(inputs.stations.surveys, key=natural_order)
    tables["surveys"] = pd.DataFrame(
        {
            "survey": names,
            "analysed": [name not in failures for name in names],
            "problem": [" ".join(failures.get(name, "").split()) for name in names],
            "date": pd.to_datetime([dates.get(name) for name in names]).strftime("%Y-%m-%d"),
        }
    )
    tables |= changes | of_seasons
    returns = None
    if settings.wants("layers", "figures", "report"):
        returns = recurrence(lambda: (s.whole.get().spawning.balanced for s in surveys), crs)
    return Analysis(settings, ordered, tables, JoinedLayers(surveys, crs), crs, sums, returns)


def _closed_km2(closures: gpd.GeoDataFrame, settings: Settings) -> float:
    """Their union is slow to find, and has one area in the equal-area CRS of any survey."""
    if settings.work_crs is None:
        crs = equal_area_crs(gpd.GeoDataFrame(geometry=closures.representative_point()))
    else:
        crs = parse_crs(settings.work_crs, "--work-crs")
    return union(project(closures, crs).geometry).area / M2_PER_KM2


def _summary(name: str | None, site: Site, inputs: Inputs, settings: Settings) -> Summary:
    return Summary(analyse_survey(name, site, inputs, settings))


def _survey_dates(surveys: list[Summary], inputs: Inputs) -> dict[str | None, pd.Timestamp]:
    """The date of each survey's middle tow, or else the middle of its period."""
    middles = {
        period.survey: (period.start + (period.end - period.start) / 2).normalize()
        for season in inputs.seasons
        if isinstance(season, Season)
        for period in season.periods.itertuples()
    }
    return {s.name: middles.get(s.name, pd.NaT) if pd.isna(s.date) else s.date for s in surveys}


def _in_order(surveys: list[Summary], dates: dict[str | None, pd.Timestamp]) -> list[Summary]:
    """By date, or as they are unless all have one."""
    if not (undated := [name for name, date in dates.items() if pd.isna(date)]):
        return sorted(surveys, key=lambda survey: dates[survey.name])
    if len(undated) < len(dates):
        warn(
            f"Survey {listing(undated)} has no dates, so all are compared in order of name, which "
            "may not be that of time. Enter the dates of its tows."
        )
    return surveys


def _changes(surveys: list[Summary], inputs: Inputs, settings: Settings) -> Tables:
    if len(surveys) < 2:
        return {}
    gear = inputs.stations.gear
    visits = [
        Visit(str(s.name), s.tables["strata"].iloc[-1], s.total_draws, gear.loc[s.tows])
        for s in surveys
    ]
    pairs = list(pairwise(survey.whole for survey in surveys))
    common = tracked("Comparing surveys", in_processes(_in_common, pairs), len(pairs))
    return {"changes": change_table(visits, common, Stream.CHANGES.seeded(settings.seed))}


def _in_common(pair: tuple[Stored[Survey], Stored[Survey]]) -> Common:
    before, after = (survey.get().spawning for survey in pair)
    return on_common_water(before, after)
