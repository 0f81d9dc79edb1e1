"""A whole run: its surveys joined into one set of tables and layers."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from pyproj import CRS

from depm_geo.arrays import Tables
from depm_geo.closures.overlap import persistence_table
from depm_geo.declaring import peek
from depm_geo.messages import listing, progress, warn
from depm_geo.pipeline.flow import analyse_survey
from depm_geo.pipeline.inputs import Inputs, checksums, read_inputs
from depm_geo.pipeline.pooled_mortality import with_pooled_z
from depm_geo.pipeline.season_steps import require_daily_eggs, seasons
from depm_geo.pipeline.series import for_each_survey
from depm_geo.pipeline.survey import Survey
from depm_geo.season.changes import Visit, change_table
from depm_geo.season.periods import Season
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.projection import equal_area_crs, project
from depm_geo.spatial.regions import natural_order
from depm_geo.streams import Stream
from depm_geo.surfaces.recurrence import Recurrence, recurrence


@dataclass(frozen=True, eq=False)
class Analysis:
    """The `surveys` are in order of date, and the rows of the tables in order of name."""

    settings: Settings
    surveys: list[Survey]
    tables: dict[str, pd.DataFrame]
    layers: dict[str, gpd.GeoDataFrame]
    checksums: dict[Path, str]
    recurrence: Recurrence | None = None

    @property
    def title(self) -> str:
        return self.settings.title or self.settings.stations.name

    def land(self, crs: CRS) -> gpd.GeoDataFrame | None:
        """For a map of all the surveys: the land of the one that has most."""
        lands = [survey.site.land for survey in self.surveys if survey.site.land is not None]
        return project(max(lands, key=lambda each: each.area.sum()), crs) if lands else None


def analyse(settings: Settings, settings_file: Path | None) -> Analysis:
    inputs = read_inputs(settings)
    require_daily_eggs(inputs, settings)
    sums = checksums(
        settings_file,
        *(value for key, value in vars(settings).items() if key not in ("out", "exclude")),
    )
    pooled = settings.by and peek(settings).z == "pooled"
    shared = with_pooled_z(inputs, settings) if pooled else settings
    surveys, failures = for_each_survey(inputs, shared, analyse_survey)
    of_seasons = seasons(surveys, inputs, settings)
    if settings.by is None:
        return Analysis(settings, surveys, surveys[0].tables | of_seasons, surveys[0].layers, sums)

    crs = surveys[0].site.tows.crs
    if any(survey.site.tows.crs != crs for survey in surveys):
        tows = inputs.stations.tows
        crs = equal_area_crs(tows[tows["survey"].isin([survey.name for survey in surveys])])
    tables = _joined({s.name: s.tables for s in surveys})
    layers = _joined({s.name: {k: project(v, crs) for k, v in s.layers.items()} for s in surveys})
    if "closures" in tables:
        tables["closure_persistence"] = persistence_table(tables["closures"])
    names = sorted(inputs.stations.surveys, key=natural_order)
    dates = _survey_dates(surveys, inputs)
    tables["surveys"] = pd.DataFrame(
        {
            "survey": names,
            "analysed": [name not in failures for name in names],
            "problem": [" ".join(failures.get(name, "").split()) for name in names],
            "date": pd.to_datetime([dates.get(name) for name in names]).strftime("%Y-%m-%d"),
        }
    )
    ordered = _in_order(surveys, dates)
    tables |= _changes(ordered, inputs, settings) | of_seasons
    progress("Where spawning returns")
    returns = recurrence([survey.spawning.balanced for survey in surveys], crs)
    return Analysis(settings, ordered, tables, layers, sums, returns)


def _joined(by_survey: dict[str | None, dict[str, Any]]) -> dict[str, Any]:
    joined = {}
    for kind in dict.fromkeys(kind for frames in by_survey.values() for kind in frames):
        parts = {name: frames[kind] for name, frames in by_survey.items() if kind in frames}
        joined[kind] = (
            pd.concat(parts, names=["survey"]).reset_index(level=0).reset_index(drop=True)
        )
    return joined


def _survey_dates(surveys: list[Survey], inputs: Inputs) -> dict[str | None, pd.Timestamp]:
    """The date of each survey's middle tow, or else the middle of its period."""
    middles = {
        period.survey: (period.start + (period.end - period.start) / 2).normalize()
        for season in inputs.seasons
        if isinstance(season, Season)
        for period in season.periods.itertuples()
    }
    return {s.name: middles.get(s.name, pd.NaT) if pd.isna(s.date) else s.date for s in surveys}


def _in_order(surveys: list[Survey], dates: dict[str | None, pd.Timestamp]) -> list[Survey]:
    """By date, or as they are unless all have one."""
    if not (undated := [name for name, date in dates.items() if pd.isna(date)]):
        return sorted(surveys, key=lambda survey: dates[survey.name])
    if len(undated) < len(dates):
        warn(
            f"Survey {listing(undated)} has no dates, so all are compared in order of name, which "
            "may not be that of time. Enter the dates of its tows."
        )
    return surveys


def _changes(surveys: list[Survey], inputs: Inputs, settings: Settings) -> Tables:
    gear = inputs.stations.gear
    visits = [
        Visit(
            str(s.name),
            s.spawning,
            s.tables["strata"].iloc[-1],
            s.total_draws,
            gear.loc[s.site.tows.index],
        )
        for s in surveys
    ]
    rng = Stream.CHANGES.seeded(settings.seed)
    return {"changes": change_table(visits, rng)} if len(visits) > 1 else {}
