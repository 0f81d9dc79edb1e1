"""Reading every file that the settings name."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import geopandas as gpd
import pandas as pd
from shapely import Geometry

from depm_geo.closures.dates import ALWAYS
from depm_geo.closures.fishing import Fishing
from depm_geo.errors import InputError, joined_errors, reworded
from depm_geo.io.closures.closure_files import load_plans
from depm_geo.io.closures.fishing_files import load_fishing
from depm_geo.io.stations.several_files import joined_files
from depm_geo.io.stations.tow_times import Needs
from depm_geo.io.stations.tows import Stations, load_stations
from depm_geo.io.survey.adult_tables import load_adults, load_sizes
from depm_geo.io.survey.age_keys import load_age_key
from depm_geo.io.survey.egg_tables import load_identification
from depm_geo.io.survey.matching import StockTables
from depm_geo.io.survey.parameters import load_parameters
from depm_geo.io.survey.polygons import load_polygons
from depm_geo.io.survey.season_tables import load_rectangles, load_seasons
from depm_geo.io.survey.survey_dates import matched_seasons
from depm_geo.io.survey.underway_files import load_underway
from depm_geo.io.survey_keys import Labelled
from depm_geo.io.tables.files import locate, opening, sha256
from depm_geo.messages import progress, relayed
from depm_geo.season.periods import OneSurvey, Season, WithError
from depm_geo.season.rectangles import Rectangles
from depm_geo.setting_fields import report_unused, unrecorded, with_values
from depm_geo.settings.run_settings import Settings
from depm_geo.settings.station_files import StationFile
from depm_geo.spatial.geometry import union
from depm_geo.spatial.projection import WGS84, Projectable
from depm_geo.uncertainty.empty_survey import UsualCatches

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Inputs:
    """Strata and zones are polygons, or the name of a column of the tows."""

    stations: Stations
    boundary: gpd.GeoDataFrame | None
    strata: gpd.GeoDataFrame | str | None
    zones: gpd.GeoDataFrame | str | None
    plans: dict[str, Projectable]  # the closures of each file
    fishing: Fishing | None
    underway: Labelled | None
    coastline: gpd.GeoDataFrame | None
    age_key: pd.DataFrame | None
    identification: Labelled | None
    stock: StockTables
    seasons: list[Season | OneSurvey]
    rectangles: Rectangles | None
    closed_km2: dict[str, float] | None = None  # of each plan, found once for a whole series
    standard_tow_m2: float | None = None  # likewise one for the whole run
    usual_catches: UsualCatches | None = None  # for the limits of a survey with no eggs
    levels: list[float] = field(default_factory=list)  # of the bands of density on every map

    @property
    def first_plan(self) -> gpd.GeoDataFrame | None:
        return next((closures.layer for closures in self.plans.values()), None)

    @property
    def has_dated_plans(self) -> bool:
        return _are_dated(each.layer for each in self.plans.values())

    @property
    def seasons_of_periods(self) -> list[Season]:
        return [each for each in self.seasons if isinstance(each, Season)]

    def days_of(self, survey: str | None, tows: pd.DataFrame) -> pd.DatetimeIndex:
        """The days that a survey stands for in a season, or else the date of each of its tows."""
        for season in self.seasons_of_periods:
            for period in season.periods.itertuples():
                if period.survey == survey:
                    return pd.date_range(period.start, period.end)
        return pd.DatetimeIndex(tows["date"].dropna() if "date" in tows else [])

    def of_survey(self, name: str) -> "Inputs":
        """With the stations of that survey's own file, if there are several."""
        return replace(self, stations=self.stations.of_survey.get(name, self.stations))


def eggs_only(settings: Settings) -> Settings:
    """Without what only P0, biomass and other surfaces need."""
    names = ["parameters", "adults", "sizes", "age_key", "model", "season_share"]
    unused: dict[str, Any] = dict.fromkeys(names)
    return with_values(settings, cohorts="daily", surfaces=(), **unused)


def read_station_file(settings: Settings) -> Stations:
    """The tows of the one station file, or of a list of them as a series."""
    if isinstance(settings.stations, Path):
        return _read_tows(settings.stations, settings)
    read, files = _Reader(), {}
    for file in settings.stations:
        files[file.survey] = read.attempt(_read_one_of_many, file, settings)
    return joined_files(read.checked(files))


def _read_one_of_many(file: StationFile, settings: Settings) -> Stations:
    path = file.path
    for kind in {"strata", "zones"} & set(file.own):
        if not (isinstance(file.own[kind], str) and isinstance(vars(settings)[kind], str)):
            raise InputError(
                f"{path.name} can have its own {kind} only as another name for their column.\n"
                f"Name the other files' column as {kind} outside the list, or give polygons there."
            )
    given = {name: value for name, value in file.own.items() if value is not None}
    try:
        with relayed() as messages:
            stations = _read_tows(path, with_values(settings, **file.own), one_of_many=True)
    except InputError as error:
        hint = (
            "\nAny flag applies to every file. For one alone, list it in survey.toml with its own "
            f'settings: stations = [..., {{ file = "{path.name}", count = "COLUMN" }}]'
        )
        raise reworded(error, after=hint) from None
    with relayed(f"{path.name}: "):
        report_unused(given, messages, {})
    return stations


def _read_tows(path: Path, settings: Settings, one_of_many: bool = False) -> Stations:
    groups = {"stratum": settings.strata, "zone": settings.zones}
    columns = {kind: name for kind, name in groups.items() if isinstance(name, str)}
    asked = unrecorded(settings)
    needs = Needs(
        stages=settings.asks_for_p0,
        times=asked.age_key == "field" or (asked.cohorts != "daily" and asked.model != "stage_tow"),
        environment=asked.model in ("gam", "gam_age"),
        unlikely_eggs=settings.identification is not None,
    )
    return load_stations(path, settings, columns, needs, one_of_many)


class _Reader:
    """Reads every file before complaining, so that one error names the problems of them all."""

    def __init__(self) -> None:
        self.problems: list[InputError] = []

    def __call__(self, path: object, load: Callable[..., Any], *arguments: Any) -> Any:
        return self.attempt(load, path, *arguments) if isinstance(path, Path) else None

    def attempt(self, load: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return load(*arguments)
        except InputError as error:
            self.problems.append(error)
            return None

    def regions(self, given: Path | str | None, kind: str, name: Callable[[], str | None]) -> Any:
        if isinstance(given, str):
            return kind
        return self(given, lambda path: load_polygons(path, kind, name()))

    def stock(self, settings: Settings) -> StockTables:
        return StockTables(
            self(settings.parameters, load_parameters, settings),
            self(settings.adults, load_adults, settings),
            self(settings.sizes, load_sizes, settings),
        )

    def checked(self, inputs: T) -> T:
        if self.problems:
            raise joined_errors(self.problems)
        return inputs


def read_stock_tables(settings: Settings) -> StockTables:
    read = _Reader()
    return read.checked(read.stock(settings))


def read_inputs(settings: Settings) -> Inputs:
    progress("Reading")
    read = _Reader()
    stations = read.attempt(read_station_file, settings)
    strata = read.regions(settings.strata, "stratum", lambda: settings.strata_name)
    boundary = strata if settings.boundary == "strata" else read(settings.boundary, load_polygons)
    seasons = read(settings.season, load_seasons, settings) or []
    dated = any(isinstance(each, Season) for each in seasons)
    if share := settings.season_share:
        seasons = [OneSurvey("", None, WithError(*share))]
    plans = None
    if files := settings.closure_files:
        plans = read.attempt(load_plans, files, settings.closures_name, settings, dated)
    closed = _closed_water(plans) if plans and settings.fishing else None
    dated = dated or _are_dated((plans or {}).values())
    inputs = Inputs(
        stations=stations,
        boundary=boundary,
        strata=strata,
        zones=read.regions(settings.zones, "zone", lambda: settings.zones_name),
        plans={name: Projectable(closures) for name, closures in (plans or {}).items()},
        fishing=read(settings.fishing, load_fishing, settings, closed, dated),
        underway=read(settings.underway, load_underway, stations, settings) if stations else None,
        coastline=read(settings.coastline, load_polygons),
        age_key=read(unrecorded(settings).age_key, load_age_key, settings),
        identification=read(settings.identification, load_identification, settings),
        stock=read.stock(settings),
        seasons=seasons,
        rectangles=read(settings.rectangles, load_rectangles, settings),
    )
    read.checked(inputs)
    if settings.by and not unrecorded(settings).pool_adults:
        inputs.stock.require_any_of(list(stations.surveys))
    return replace(inputs, seasons=matched_seasons(seasons, stations, settings.season, settings.by))


def _are_dated(plans: Iterable[gpd.GeoDataFrame]) -> bool:
    return any(dates != ALWAYS for closures in plans for dates in closures["dates"])


def _closed_water(plans: dict[str, gpd.GeoDataFrame]) -> Geometry:
    """What any of the plans closes, in degrees."""
    return union(pd.concat([layer.geometry.to_crs(WGS84) for layer in plans.values()]))


def checksums(*paths: object) -> dict[Path, str]:
    """SHA-256 of every file behind those of the arguments that are paths."""
    sums = {}
    for file in (f for path in paths if isinstance(path, Path) for f in locate(path).files()):
        with opening(file):
            sums[file.absolute()] = sha256(file)
    return sums
