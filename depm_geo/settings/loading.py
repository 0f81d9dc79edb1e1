"""Turning survey.toml, flags and keyword arguments into checked settings."""

import math
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from depm_geo.biomass.fecundity import FECUNDITY_MODELS, Fecundity
from depm_geo.errors import InputError
from depm_geo.io.tables import files
from depm_geo.io.tables.delimited import read_text
from depm_geo.messages import collect, did_you_mean
from depm_geo.settings.parsing import checked
from depm_geo.settings.presets import PRESETS
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.kriging.ordinary import check_sectors, check_water_options
from depm_geo.spatial.kriging.variogram import Variogram, check_model

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Request:
    """Settings, with the values that the user gave, and those of them that only the file gave."""

    settings: Settings
    file: Path | None
    given: dict[str, Any]
    in_file: list[str]


def load_settings(source: str | Path, overrides: Mapping[str, Any]) -> tuple[Settings, Path | None]:
    """Settings from survey.toml or a station file, and the former's path. `overrides` win."""
    request = load_request(source, overrides)
    return request.settings, request.file


def load_request(source: str | Path, overrides: Mapping[str, Any]) -> Request:
    toml = files.locate(source).path if Path(source).suffix.lower() == ".toml" else None
    if toml is None:
        stored = checked({"stations": source}, Path.cwd(), "")
    else:
        stored = checked(_read_toml(toml), toml.absolute().parent, f"{toml.name}: ")
    flags = checked(overrides, Path.cwd(), "")
    values = stored | flags
    if values.get("stations") is None:
        raise InputError(f'{source} names no station table.\nAdd a line: stations = "stations.csv"')
    settings = Settings(**PRESETS.get(values.get("preset") or "", {}) | values)
    return Request(_consistent(settings), toml, values, [n for n in stored if n not in flags])


@collect()  # to check a setting is not to use it
def _consistent(settings: Settings) -> Settings:
    if settings.by and settings.catch_t is not None:
        raise InputError(
            "One --catch-t cannot serve several surveys.\nGive a column catch_t in the parameters."
        )
    if settings.boundary == "strata" and not isinstance(settings.strata, Path):
        raise InputError("--boundary strata needs strata as polygons.\nGive --strata FILE.")
    if settings.common_area and not settings.by:
        raise InputError("--common-area compares several surveys.\nName their column with --by.")
    if settings.distance == "water" and settings.coastline != "none":
        check_water_options(settings.neighbour_count, settings.engine)
    check_sectors(settings.sectors, settings.neighbour_count, settings.engine)
    parse_variogram(settings)
    parse_fecundity(settings)
    return settings


def table_request(
    path: str | Path, options: Mapping[str, Any], allowed: Collection[str]
) -> Request:
    """Settings for a command that reads one table and no survey; the table stands as `stations`."""
    if unknown := [key for key in options if key.replace("-", "_") not in allowed]:
        raise InputError(
            f"'{unknown[0]}' is not a setting here.{did_you_mean(unknown[0], allowed)}\nUse "
            f"{', '.join(allowed)}."
        )
    if Path(path).suffix.lower() == ".toml":
        raise InputError(
            f"{Path(path).name} holds settings, but this command reads a table.\nUse depm-geo run."
        )
    return load_request(path, options)


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    return checked(options, Path.cwd(), "")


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


def parse_variogram(settings: Settings) -> Variogram | str:
    """The variogram if its numbers are given, or else the name of the model to fit."""
    model, _, numbers = settings.variogram.lower().replace(" ", "").partition(":")
    check_model(model)
    azimuth, ratio = settings.anisotropy or (0.0, 1.0)
    if not numbers:
        Variogram(model, 1, 1, 1, azimuth, ratio)  # checks the anisotropy
        return model
    try:
        nugget, partial_sill, reach = map(float, numbers.split(","))
    except ValueError:
        raise InputError(
            f"variogram cannot be '{settings.variogram}'.\nGive a model, or a model with its "
            "nugget, partial sill and range: spherical:0.5,3,20000"
        ) from None
    return Variogram(model, nugget, partial_sill, reach, azimuth, ratio)


def parse_fecundity(settings: Settings) -> Fecundity | str:
    """The curve if its numbers are given, or else the name of the model to fit."""
    model, _, text = settings.fecundity.lower().replace(" ", "").partition(":")
    models = set(FECUNDITY_MODELS)
    try:
        numbers = [float(number) for number in text.split(",") if text]
    except ValueError:
        numbers = [math.nan]
    if model not in models or len(numbers) not in (0, 2, 4) or not all(map(math.isfinite, numbers)):
        raise InputError(
            "fecundity cannot be "
            f"'{settings.fecundity}'.{did_you_mean(model, models - {model})}\nGive linear, "
            "weighted or allometric, alone or with numbers: allometric:137.3,0.910,11.70,0.741"
        )
    if not numbers:
        return model
    a, b, s0, s1 = [*numbers, math.nan, math.nan][:4]
    return Fecundity(model, a, b, s0, s1)
