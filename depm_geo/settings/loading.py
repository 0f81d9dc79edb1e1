"""Turning survey.toml, flags and keyword arguments into checked settings."""

import tomllib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from depm_geo.eggs.stage_duration import curve_numbers
from depm_geo.errors import InputError
from depm_geo.io.export.folder import check_folder
from depm_geo.io.frames import Frame
from depm_geo.io.roles import check_roles
from depm_geo.io.tables import files
from depm_geo.io.tables.delimited import read_text
from depm_geo.messages import Messages, collect, did_you_mean, relayed
from depm_geo.setting_fields import report_unused, with_values
from depm_geo.settings.parsing import checked, parse_fecundity, parse_variogram
from depm_geo.settings.presets import PRESETS
from depm_geo.settings.run_settings import ON_TABLES, Settings
from depm_geo.settings.station_files import StationFile
from depm_geo.spatial.kriging.ordinary import check_sectors, check_water_options
from depm_geo.spatial.projection import parse_crs

T = TypeVar("T")
# survey.toml or a station file; or several of those files, as paths or with their own settings.
# A frame may stand for any file.
File: TypeAlias = str | Path | Frame
Source: TypeAlias = File | Sequence[File | Mapping[str, Any]]
FORMAT_VERSION = 1
# These act before or after the work, or cannot change its result.
_ALWAYS_SERVE = ("stations", "preset", "out", "title", "outputs", "seed", "workers")


@dataclass(frozen=True)
class Request:
    """Settings, with the values that the user gave, and those of them that only the file gave."""

    settings: Settings
    file: Path | None
    given: dict[str, Any]
    in_file: list[str]


def load_request(source: Source, overrides: Mapping[str, Any], command: str = "run") -> Request:
    """From survey.toml, or any table or tables that stand as `stations`. The `overrides` win."""
    allowed = ON_TABLES.get(command)
    if allowed and (unknown := [key for key in overrides if key.replace("-", "_") not in allowed]):
        raise InputError(
            f"'{unknown[0]}' is not a setting here.{did_you_mean(unknown[0], allowed)}\nUse "
            f"{', '.join(allowed)}."
        )
    if not isinstance(source, File):
        source = list(source)
        source = source[0] if len(source) == 1 and isinstance(source[0], File) else source
    if allowed and not isinstance(source, File):
        raise InputError(f"The command {command} reads one table.\nGive the path of that file.")
    is_toml = isinstance(source, str | Path) and Path(source).suffix.lower() == ".toml"
    toml = files.locate(str(source)).path if is_toml else None
    if toml and allowed:
        raise InputError(
            f"{toml.name} holds settings, but this command reads a table.\nUse depm-geo run."
        )
    stored = checked(_read_toml(toml) if toml else {"stations": source}, file=toml)
    flags = checked(overrides)
    values = stored | flags
    if values.get("stations") is None:
        raise InputError(f'{source} names no station table.\nAdd a line: stations = "stations.csv"')
    settings = Settings(**PRESETS.get(values.get("preset") or "", {}) | values)
    if isinstance(values["stations"], tuple) and values.get("by") is None:
        settings = _a_survey_a_file(settings, values["stations"])
    return Request(_consistent(settings), toml, values, [n for n in stored if n not in flags])


def _a_survey_a_file(settings: Settings, listed: tuple[StationFile, ...]) -> Settings:
    """A series like any other, whose other tables name their surveys in a column `survey`."""
    whole = tuple(replace(file, own={"by": None} | file.own) for file in listed)
    return with_values(settings, stations=whole, by="survey")


@collect()  # to check a setting is not to use it
def _consistent(settings: Settings) -> Settings:
    if settings.by and settings.catch_t is not None:
        raise InputError(
            "One --catch-t cannot serve several surveys.\nGive a column catch_t in the parameters."
        )
    if settings.boundary == "strata" and not isinstance(settings.strata, Path):
        raise InputError("--boundary strata needs strata as polygons.\nGive --strata FILE.")
    if settings.season_share and (settings.by or settings.season):
        raise InputError(
            "--season-share is for one survey alone.\nFor several, give a --season file with the "
            "columns survey and share."
        )
    if settings.rectangles and (settings.boundary or settings.common_area):
        raise InputError(
            "With --rectangles the survey area is that of the rectangles.\nLeave out --boundary "
            "and --common-area."
        )
    if settings.max_displaced is not None and settings.fishing is None:
        raise InputError("--max-displaced needs to know the fishing.\nGive --fishing FILE.")
    if settings.common_area and not settings.by:
        raise InputError("--common-area compares several surveys.\nName their column with --by.")
    if settings.distance == "water" and settings.coastline != "none":
        check_water_options(settings.neighbour_count, settings.engine)
    check_sectors(settings.sectors, settings.neighbour_count, settings.engine)
    if settings.stage_duration:
        curve_numbers(settings.stage_duration)
    if settings.out_crs:
        parse_crs(settings.out_crs, "--out-crs")
    check_roles(settings.column)
    parse_variogram(settings)
    parse_fecundity(settings)
    return settings


@contextmanager
def accounted_for(
    kind: Any, given: Mapping[str, Any], elsewhere: Collection[str] = ()
) -> Iterator[Messages]:
    """Gather the messages of a command's work, and then report the given settings that it did not
    use. Those meant for `elsewhere`, and those that ask for nothing new, get only a note."""
    known = {field.name: field for field in fields(kind)}
    given = {name: x for name, x in given.items() if x is not None and name not in _ALWAYS_SERVE}
    idle = [n for n, x in given.items() if x == known[n].default or (n, x) == ("draws", 0)]
    hints = {name: known[name].metadata.get("applies", "") for name in given}
    with relayed() as messages:
        yield messages
        report_unused(given, messages, hints, [*idle, *elsewhere])


@contextmanager
def settings_of(
    kind: type[T], given: Mapping[str, Any], command: str
) -> Iterator[tuple[T, Messages]]:
    """For a command that has no survey.toml: its settings, and the messages of its work."""
    values = checked(given, kind, command)
    if values.get("out"):
        check_folder(values["out"])
    with accounted_for(kind, values) as messages:
        yield kind(**values), messages


def _read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)[0].replace("\r\n", "\n").replace("\r", "\n")
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path.name} is not valid TOML: {error}.\nWrite each setting as name = "value", with '
            "straight quotes, and / in paths (or 'single quotes' round a Windows path)."
        ) from None
    version = values.pop("format_version", FORMAT_VERSION)
    if version != FORMAT_VERSION:
        raise InputError(f"{path.name} has format_version {version}.\nUpgrade depm-geo to read it.")
    return values
