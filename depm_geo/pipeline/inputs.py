"""Reading every file that the settings name."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeVar

import geopandas as gpd
import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io.files import locate, reading, sha256
from depm_geo.io.parameters import load_parameters
from depm_geo.io.polygons import load_closures, load_polygons
from depm_geo.io.reader import Dialect
from depm_geo.io.station_options import StationOptions
from depm_geo.io.stations import Stations, load_stations
from depm_geo.messages import progress
from depm_geo.pipeline.settings import Settings

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Inputs:
    """Strata and zones are polygons, or the name of a column of the tows."""

    stations: Stations
    boundary: gpd.GeoDataFrame | None
    strata: gpd.GeoDataFrame | str | None
    zones: gpd.GeoDataFrame | str | None
    closures: gpd.GeoDataFrame | None
    coastline: gpd.GeoDataFrame | None
    parameters: tuple[str, pd.DataFrame] | None


def part_of(settings: Settings, kind: type[T]) -> T:
    """The options of one step, which bear the same names as the settings."""
    names = [field.name for field in fields(kind)]  # type: ignore[arg-type]
    return kind(**{name: getattr(settings, name) for name in names})


def read_station_file(settings: Settings) -> Stations:
    groups = {"stratum": settings.strata, "zone": settings.zones}
    columns = {kind: name for kind, name in groups.items() if isinstance(name, str)}
    return load_stations(
        settings.stations, part_of(settings, StationOptions), part_of(settings, Dialect), columns
    )


def read_inputs(settings: Settings) -> Inputs:
    """Read them all before complaining, so that one error names the problems of every file."""
    progress("Reading")
    problems: list[str] = []
    dialect = part_of(settings, Dialect)

    def read(path: object, load: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return load(path, *arguments) if isinstance(path, Path) else None
        except InputError as error:
            problems.append(str(error))
            return None

    def regions(given: Path | str | None, kind: str, name: str | None) -> Any:
        return kind if isinstance(given, str) else read(given, load_polygons, kind, name)

    stations = read(settings.stations, lambda _: read_station_file(settings))
    strata = regions(settings.strata, "stratum", settings.strata_name)
    inputs = Inputs(
        stations=stations,
        boundary=strata
        if settings.boundary == "strata"
        else read(settings.boundary, load_polygons),
        strata=strata,
        zones=regions(settings.zones, "zone", settings.zones_name),
        closures=read(
            settings.closures, load_closures, settings.closures_name, dialect, settings.crs
        ),
        coastline=read(settings.coastline, load_polygons),
        parameters=read(settings.parameters, load_parameters, dialect, settings.by),
    )
    if problems:
        raise InputError("\n\n".join(problems))
    return inputs


def checksums(*paths: object) -> dict[Path, str]:
    """SHA-256 of every file behind those of the arguments that are paths."""
    sums = {}
    for file in (f for path in paths if isinstance(path, Path) for f in locate(path).files()):
        with reading(file):
            sums[file.absolute()] = sha256(file)
    return sums
