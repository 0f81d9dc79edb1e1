"""One function for each command, and the readers of single files."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import geopandas as gpd
import pandas as pd

from depm_geo.arrays import Tables
from depm_geo.errors import joined_errors
from depm_geo.io.closures.closure_files import load_closures
from depm_geo.io.coastlines import land_around
from depm_geo.io.export.folder import write_new_files
from depm_geo.io.frames import Frame, frame_path
from depm_geo.io.reading import Reading
from depm_geo.io.survey.polygons import load_polygons
from depm_geo.messages import Messages
from depm_geo.parallel import using_cores
from depm_geo.pipeline.check.checking import check_input
from depm_geo.pipeline.inputs import checksums, read_station_file
from depm_geo.pipeline.planned_files import check_out
from depm_geo.pipeline.proposals.proposing import design_closures
from depm_geo.pipeline.table_commands import adults_command, biomass_command, production_command
from depm_geo.pipeline.whole_run import analyse
from depm_geo.reading_log import record_setting
from depm_geo.results.proposals import Proposals
from depm_geo.results.result import Result
from depm_geo.results.writing import Written
from depm_geo.settings.loading import File, Source, accounted_for, load_request
from depm_geo.settings.parsing import checked
from depm_geo.settings.run_settings import Settings, settings_for
from depm_geo.settings.template import template_files
from depm_geo.spatial.projection import require_layer_in_metres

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
    # `run` needs blocks only to read a list of them, but one survey.toml serves both commands.
    elsewhere = set(request.in_file) - (set(settings_for(command)) - {"blocks"})
    with (
        accounted_for(Settings, request.given, elsewhere) as messages,
        using_cores(request.settings.workers),
    ):
        if command in ("run", "closures") and request.settings.wants("layers"):
            for name in ("formats", "out_crs"):  # they serve when the result is written
                record_setting(name, vars(request.settings)[name])
        return work(request.settings, request.file), messages


def run(source: Source, **settings: Any) -> Result:
    """Analyse survey.toml or a station file. Keyword arguments are settings, and win over the file.

    A list of station files is a series, with a survey a file. An entry may be a dict with a `file`,
    a `survey` name and settings for reading that file alone.

    Nothing is written until `Result.write` is called.

    Args:
        source: a survey.toml, a station file, a DataFrame or a GeoDataFrame; or a list of files or
            frames.
        **settings: any flag of `depm-geo run`, with underscores for hyphens. Wherever it takes a
            file, it takes a frame. A frame's rows are numbered as in a spreadsheet, from 2.

    Returns:
        A `Result`, with `tables`, `layers` and `warnings`. The name of a column ends with its unit.

    Example:
        result = dg.run("depm-demo/survey.toml", threshold=0.5, replicates=0)
        print(result.strata)
    """
    return Result(*_run_command("run", analyse, source, settings))


def propose_closures(source: Source, **settings: Any) -> Proposals:
    """The best blocks and months to close, or the best boxes or circles; and what they would gain.

    Args:
        source: a survey.toml, a station file, a DataFrame or a GeoDataFrame; or a list of files or
            frames.
        **settings: `blocks` and `max_area`; or `number`, with `radius_km` or `box_km`. Any others
            are as for `run`.

    Returns:
        `Proposals`, with their `table`, `layer`, any `blocks`, and `gain` in percent of the eggs.

    Example:
        proposals = dg.propose_closures(stations, number=1, radius_km=10, replicates=0)
    """
    return Proposals(*_run_command("closures", design_closures, source, settings))


def check(source: Source, **settings: Any) -> pd.DataFrame:
    """How each input is read and what is wrong with it, without kriging or writing anything.

    Gives a row a finding: its `level` ("note", "warning" or "error") and its `message`. The last
    notes are a table of each file's columns, the ledger of the eggs, and a survey.toml to paste.

    Args:
        source: a survey.toml, a station file, a DataFrame or a GeoDataFrame; or a list of files or
            frames.
        **settings: as for `run`.

    Returns:
        A DataFrame of the findings.

    Example:
        findings = dg.check("depm-demo/inputs/simulated_stations.csv")
    """
    found = check_input(source, settings)
    notes = [*found.notes, *found.columns, *filter(None, [found.toml])]
    levels = {"note": notes, "warning": found.warnings, "error": found.errors}
    findings = [(level, text) for level, texts in levels.items() for text in texts]
    return pd.DataFrame(findings, columns=["level", "message"])


def write_template(directory: str | Path) -> list[Path]:
    """Write a commented survey.toml and empty tables to fill in.

    Args:
        directory: the folder. No file in it is replaced.

    Returns:
        The paths of the files.

    Example:
        files = dg.write_template("my-survey")
    """
    return write_new_files(Path(directory), template_files())


def write_demo(directory: str | Path) -> Path:
    """Write the simulated example survey, and return the path of its survey.toml.

    Args:
        directory: the folder. No file in it is replaced.

    Example:
        settings_file = dg.write_demo("my-demo")
    """
    from depm_geo.demo.demo_files import demo_files

    return write_new_files(Path(directory), demo_files())[0]


def run_table_command(command: str, path: File, options: Mapping[str, Any]) -> Tables:
    """The tables of `biomass` or `production`, which are written if `out` is set."""
    make_tables = biomass_command if command == "biomass" else production_command

    def work(settings: Settings, _: Path | None) -> tuple[Tables, Settings]:
        return make_tables(settings).by_name(), settings

    (tables, settings), messages = _run_command(command, work, path, options)
    if settings.out is not None:
        sums = checksums(settings.stations, settings.adults, settings.sizes, settings.age_key)
        own = {key: vars(settings)[key] for key in settings_for(command)}
        Written(command, own, tables, sums, messages).write()
    return tables


def run_biomass(parameters: File, out: str | Path | None = None, **settings: Any) -> pd.DataFrame:
    """Biomass from a parameter table that has its own P0 and areas; written to `out` if given.

    Args:
        parameters: a file or a frame, with a row a stratum. P0 is in eggs/m2/day.
        out: a folder to write the tables to, if any.
        **settings: the flags of `depm-geo biomass`, with underscores for hyphens.

    Returns:
        The rows of biomass.csv, in tonnes.

    Example:
        row = dict(p0=10, spawning_area_km2=100, female_weight_g=500, sex_ratio=0.5)
        row |= dict(batch_fecundity=20_000, spawning_fraction=0.25)
        tonnes = dg.run_biomass(pd.DataFrame([row]))["biomass_t"]
    """
    return run_table_command("biomass", parameters, {"out": out, **settings})["biomass"]


def adult_parameters(fish: File, **settings: Any) -> pd.DataFrame:
    """Estimate W, R, F and S from samples of adult fish, in the form that `estimate_biomass` takes.

    Args:
        fish: a file or a frame, with a row for each fish or for each sample, as for `--adults`.
        **settings: the flags of `depm-geo biomass` that are about adults, such as `fecundity`.

    Returns:
        A row for each `stratum` of the fish, or the one row TOTAL. It has `female_weight_g`,
        `sex_ratio`, `spawning_fraction` and `batch_fecundity` in eggs, each with its `_se`, and the
        `weight_fecundity_correlation` of their errors. What the fish cannot give is empty.
        The rows cannot say that strata share a curve or pooled samples. For a total that allows
        for that, give the fish to `run_biomass`.

    Example:
        >>> from depm_geo import estimate_biomass
        >>> fish = pd.DataFrame(dict(sample=[1, 1, 2, 2], sex=["F", "M", "F", "M"]))
        >>> fish = fish.assign(weight_g=[40, 50, 60, 50], spawning=["yes", None, "no", None])
        >>> adults = adult_parameters(fish, fecundity="linear:0,400", min_samples=2)
        >>> tonnes = estimate_biomass(adults.assign(p0=10, spawning_area_km2=100))["biomass_t"]
        >>> round(tonnes[0])  # 10 x 100 x 50 / (0.5 x 20,000 x 0.5)
        10
    """
    return _run_command("biomass", lambda given, _: adults_command(given), fish, settings)[0]


def run_production(cohorts: File, out: str | Path | None = None, **settings: Any) -> pd.DataFrame:
    """P0 by every model, from a table of cohorts or of aged stages; written to `out` if given.

    Args:
        cohorts: a file or a frame, with `station`, `age_days` and `density` in eggs/m2.
        out: a folder to write the tables to, if any.
        **settings: the flags of `depm-geo production`, with underscores for hyphens.

    Returns:
        The rows of production.csv: P0 in eggs/m2/day, and z a day.

    Example:
        cohorts = pd.DataFrame(dict(station=[1, 1, 2, 2], age_days=[0.5, 1.5] * 2))
        table = dg.run_production(cohorts.assign(density=[8, 5, 4, 2]), model="nls", draws=0)
    """
    return run_table_command("production", cohorts, {"out": out, **settings})["production"]


def read_stations(path: Source, **settings: Any) -> gpd.GeoDataFrame:
    """One row a sampled tow, with `station`, `source_row` and `density` in eggs/m2.

    Keyword arguments are the settings of `run` that name columns or say how to read them.

    Args:
        path: a table, a point layer or a frame.
        **settings: such as count="Eggs" or where="year=2024".

    Returns:
        Points in the file's own CRS.

    Example:
        tows = dg.read_stations("depm-demo/inputs/simulated_stations.csv")
    """
    stations = read_station_file(load_request(path, settings).settings)
    if stations.failures:
        raise joined_errors(stations.failures.values())
    return stations.tows


def _as_path(file: File, name: str) -> str | Path:
    return frame_path(file, name) if isinstance(file, Frame) else file


def read_polygons(path: File, name: str | None = None) -> gpd.GeoDataFrame:
    """Strata, zones or a boundary as valid polygons with a `name`, taken from the field `name`.

    Args:
        path: a polygon layer or a GeoDataFrame.
        name: the field with the names, if it is not recognised.

    Returns:
        Polygons in the file's own CRS.

    Example:
        strata = dg.read_polygons("depm-demo/inputs/simulated_strata.geojson")
    """
    return load_polygons(_as_path(path, "the frame"), "stratum", name)


def read_closures(path: File, name: str | None = None, **reading: Any) -> gpd.GeoDataFrame:
    """Closures as valid polygons with a `name`, from a layer or a table of their outlines.

    Args:
        path: a file or a frame of polygons, or of circles (`radius_km`), boxes or corners.
        name: the column with the names, if it is not recognised.
        **reading: settings that say how to read it, such as closures_where="status=Designated".

    Returns:
        Polygons in the file's own CRS, or in WGS 84.

    Example:
        closures = dg.read_closures("depm-demo/inputs/simulated_closures.csv")
    """
    return load_closures(_as_path(path, "the frame"), name, Reading(**checked(reading, Reading)))


def read_land(around: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The bundled land near a layer in a metric CRS, in that CRS.

    Args:
        around: any layer in a CRS in metres.

    Returns:
        Polygons from GSHHG.

    Example:
        land = dg.read_land(stations)
    """
    require_layer_in_metres(around, "layer")
    return land_around(around.total_bounds, around.crs)
