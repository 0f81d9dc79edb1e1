"""One function for each command, and the readers of single files."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import geopandas as gpd
import pandas as pd

from depm_geo.arrays import Tables
from depm_geo.errors import InputError
from depm_geo.io.closures.closure_files import load_closures
from depm_geo.io.coastlines import land_around
from depm_geo.io.export.folder import write_new_files
from depm_geo.io.reading import Reading
from depm_geo.io.survey.polygons import load_polygons
from depm_geo.messages import Messages, used
from depm_geo.parallel import using_cores
from depm_geo.pipeline.check.checking import check_input
from depm_geo.pipeline.inputs import checksums, read_station_file
from depm_geo.pipeline.planned_files import check_out
from depm_geo.pipeline.proposing import design_closures
from depm_geo.pipeline.table_commands import biomass_command, production_command
from depm_geo.pipeline.whole_run import analyse
from depm_geo.results.proposals import Proposals
from depm_geo.results.result import Result
from depm_geo.results.writing import Written
from depm_geo.settings.loading import Source, accounted_for, load_request
from depm_geo.settings.parsing import checked
from depm_geo.settings.run_settings import Settings, settings_for
from depm_geo.settings.template import template_files
from depm_geo.spatial.projection import require_metres

T = TypeVar("T")


def _run_command(
    command: str,
    work: Callable[[Settings, Path | None], T],
    source: Source,
    settings: Mapping[str, Any],
) -> tuple[T, Messages]:
    """Load the settings, do the `work` with them, and return its result and its messages.

    A bad `out` is refused first, as the work may be long.
    """
    request = load_request(source, settings, command)
    check_out(request, command)
    elsewhere = set(request.in_file) - set(settings_for(command))
    with (
        accounted_for(Settings, request.given, elsewhere) as messages,
        using_cores(request.settings.workers),
    ):
        if command in ("run", "closures") and request.settings.wants("layers"):
            used("formats", request.settings.formats)  # when the result is written
        return work(request.settings, request.file), messages


def run(source: Source, **settings: Any) -> Result:
    """Analyse survey.toml or a station file. Keyword arguments are settings, and win over the file.

    A list of station files is a series, with a survey a file. An entry may be a dict with a `file`,
    a `survey` name and settings for reading that file alone.

    Nothing is written until `Result.write` is called.
    """
    return Result(*_run_command("run", analyse, source, settings))


def propose_closures(source: Source, **settings: Any) -> Proposals:
    """The best places for `number` closures of `radius_km` or `box_km`, and what they would gain.

    The source and the other keyword arguments are as for `run`; `keep` and `exclude` are optional.
    """
    return Proposals(*_run_command("closures", design_closures, source, settings))


def check(source: Source, **settings: Any) -> pd.DataFrame:
    """How each input is read and what is wrong with it, without kriging or writing anything.

    Gives a row a finding: its `level` ("note", "warning" or "error") and its `message`. The last
    notes are a table of each file's columns, the ledger of the eggs, and a survey.toml to paste.
    """
    found = check_input(source, settings)
    notes = [*found.notes, *found.columns, *filter(None, [found.toml])]
    levels = {"note": notes, "warning": found.warnings, "error": found.errors}
    findings = [(level, text) for level, texts in levels.items() for text in texts]
    return pd.DataFrame(findings, columns=["level", "message"])


def write_template(directory: str | Path) -> list[Path]:
    """Write a commented survey.toml and empty tables to fill in."""
    return write_new_files(Path(directory), template_files())


def write_demo(directory: str | Path) -> Path:
    """Write the simulated example survey, and return the path of its survey.toml."""
    from depm_geo.demo.demo_files import demo_files

    return write_new_files(Path(directory), demo_files())[0]


def run_table_command(command: str, path: str | Path, options: Mapping[str, Any]) -> Tables:
    """The tables of `biomass` or `production`, which are written if `out` is set."""
    make_tables = biomass_command if command == "biomass" else production_command

    def work(settings: Settings, _: Path | None) -> tuple[Tables, Settings]:
        return make_tables(settings), settings

    (tables, settings), messages = _run_command(command, work, path, options)
    if settings.out is not None:
        sums = checksums(settings.stations, settings.adults, settings.sizes, settings.age_key)
        own = {key: vars(settings)[key] for key in settings_for(command)}
        Written(command, own, tables, sums, messages).write()
    return tables


def run_biomass(
    parameters: str | Path, out: str | Path | None = None, **settings: Any
) -> pd.DataFrame:
    """Biomass from a parameter table that has its own P0 and areas; written to `out` if given."""
    return run_table_command("biomass", parameters, {"out": out, **settings})["biomass"]


def run_production(
    cohorts: str | Path, out: str | Path | None = None, **settings: Any
) -> pd.DataFrame:
    """P0 by every model, from a table of cohorts or of aged stages; written to `out` if given."""
    return run_table_command("production", cohorts, {"out": out, **settings})["production"]


def read_stations(path: Source, **settings: Any) -> gpd.GeoDataFrame:
    """One row a sampled tow, with `station`, `source_row` and `density` in eggs/m2.

    Keyword arguments are the settings of `run` that name columns or say how to read them.
    """
    stations = read_station_file(load_request(path, settings).settings)
    if stations.failures:
        raise InputError("\n\n".join(stations.failures.values()))
    return stations.tows


def read_polygons(path: str | Path, name: str | None = None) -> gpd.GeoDataFrame:
    """Strata, zones or a boundary as valid polygons with a `name`, taken from the field `name`."""
    return load_polygons(path, "stratum", name)


def read_closures(path: str | Path, name: str | None = None, **reading: Any) -> gpd.GeoDataFrame:
    """Closures as valid polygons with a `name`, from a layer or a table of their outlines."""
    return load_closures(path, name, Reading(**checked(reading, Reading)))


def read_land(around: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The bundled land near a layer in a metric CRS, in that CRS."""
    require_metres(around.crs, "The layer's CRS")
    return land_around(around.total_bounds, around.crs)
