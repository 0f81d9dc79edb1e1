"""One survey as it is reported, and the summary of it that a series keeps in memory."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import geopandas as gpd
import pandas as pd
from pyproj import CRS
from shapely import MultiPolygon

from depm_geo.arrays import Floats
from depm_geo.biomass.daily_eggs import DailyEggs
from depm_geo.biomass.females import Females
from depm_geo.closures.dates import Members
from depm_geo.eggs.stages import Stages
from depm_geo.index.footprints import Footprint
from depm_geo.pipeline.several.stored_values import Stored, TemporaryStore
from depm_geo.pipeline.site import Site
from depm_geo.season.changes import least_density
from depm_geo.season.closed_days import Held
from depm_geo.spatial.kriging.variogram import Variogram
from depm_geo.spatial.projection import project
from depm_geo.surfaces.kriged import Surface
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.tables import RunTables
from depm_geo.uncertainty.empty_survey import EmptySurvey
from depm_geo.uncertainty.fields.egg_fields import EggFields


@dataclass(frozen=True, eq=False)
class FishingMap:
    """The percentage of the fishing in each cell of the survey's grid: effort, or landings."""

    pct: Floats
    measure: str


@dataclass(frozen=True, eq=False)
class Survey:
    """`name` is None unless the table held several surveys.

    It has no `layers` if only tables were asked for. `levels` start the bands of its maps.
    `probability` is a raster of the chance that the true density exceeds the threshold.
    The draws are of the TOTAL row of the strata, and of each plan's share of the eggs. A period
    of a season has what each plan `held` in each set of its closures.
    `strata_water` has the water of each of their rows. A series keeps the `footprint` and the drawn
    `fields`; or for a survey with no eggs, what is known of it as `empty`.
    """

    name: str | None
    site: Site
    spawning: SpawningMap
    levels: list[float]
    tables: RunTables
    layers: dict[str, gpd.GeoDataFrame]
    strata_water: dict[str, MultiPolygon] = field(default_factory=dict)
    footprint: Footprint | None = None
    fields: EggFields | None = None
    empty: EmptySurvey | None = None
    probability: Floats | None = None
    daily: DailyEggs | None = None
    total_draws: dict[str, Floats] = field(default_factory=dict)
    plan_draws: dict[str, Floats] = field(default_factory=dict)
    held: dict[str, dict[Members, Held]] = field(default_factory=dict)
    rectangle_draws: Floats | None = None
    diagnostics: dict[str, float] = field(default_factory=dict)
    surfaces: dict[str, Surface] = field(default_factory=dict)
    fishing: FishingMap | None = None
    aged_eggs: Stages | pd.DataFrame | None = None  # the second is of cohorts
    given_p0: dict[str, float] = field(default_factory=dict)  # of the strata whose P0 was given
    females: Females | None = None

    @property
    def variogram(self) -> Variogram:
        return self.spawning.surface.predict.model


class Summary:
    """What a run needs of a survey at all times. The `whole` of it may be on disk."""

    def __init__(self, survey: Survey) -> None:
        tows, land, spawning = survey.site.tows, survey.site.land, survey.spawning
        self.whole = Stored(replace(survey, fields=None, footprint=None))
        self.fields = Stored(survey.fields) if survey.fields else None  # large, and seldom wanted
        self.footprint = Stored(survey.footprint) if survey.footprint else None
        self.name, self.tables, self.daily = survey.name, survey.tables, survey.daily
        self.total_draws, self.plan_draws = survey.total_draws, survey.plan_draws
        self.rectangle_draws, self.held = survey.rectangle_draws, survey.held
        self.total, self.given_p0 = survey.tables.total, survey.given_p0
        self.eggs_left_out = survey.site.eggs_left_out
        self.crs: CRS = tows.crs
        self.tows: pd.Index = tows.index
        self.least_density = least_density(tows["density"])
        # That of the middle tow.
        self.date = tows["date"].quantile(0.5, interpolation="lower") if "date" in tows else pd.NaT
        self.first_and_last = [tows["date"].min(), tows["date"].max()] if "date" in tows else []
        self.land_m2 = None if land is None else land.area.sum()
        self.attributes = {
            name: pd.DataFrame(layer).assign(geometry=None) for name, layer in survey.layers.items()
        }
        self.chosen: dict[str, Any] = {
            "work_crs": tows.crs.to_wkt(),
            "cell_size": spawning.surface.grid.cell_size,
            "variogram": asdict(survey.variogram),
            "indicator_variogram": asdict(spawning.indicator_variogram),
            "diagnostics": survey.diagnostics,
        }

    def move_to(self, store: TemporaryStore) -> None:
        for part in (self.whole, self.fields, self.footprint):
            if part is not None:
                part.move_to(store)


def widest_land(surveys: list[Summary], crs: CRS) -> gpd.GeoDataFrame | None:
    """For all the surveys together: the land of the one that has most."""
    land = max(surveys, key=lambda survey: survey.land_m2 or 0).whole.get().site.land
    return None if land is None else project(land, crs)
