"""Turning survey.toml, flags and keyword arguments into checked settings."""

import math
import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from depm_geo import limits
from depm_geo.biomass.fecundity import FECUNDITY_MODELS, Fecundity
from depm_geo.errors import InputError
from depm_geo.io import files
from depm_geo.io.text import read_text
from depm_geo.messages import did_you_mean
from depm_geo.pipeline.presets import PRESETS
from depm_geo.pipeline.settings import Model, Settings
from depm_geo.spatial.kriging import check_water_options
from depm_geo.spatial.variogram import Variogram, check_model

FORMAT_VERSION = 1
_FIELDS = {field.name: field for field in fields(Settings)}
_KEYWORDS = {
    "boundary": ["strata"],
    "coastline": ["bundled", "none"],
    "age_key": ["snapper", "sardine", "field"],
}
_FILE_OR_COLUMN = ("strata", "zones")
_RANGES = {
    "threshold": (lambda x: 0 <= x < math.inf, "0 or more"),
    "cell_size": (lambda x: 0 < x < math.inf, "a length in metres, above 0"),
    "neighbours": (lambda x: x == "all" or x >= 1, "1 or more, or all"),
    "net_efficiency": (lambda x: 0 < x <= 1, "above 0 and at most 1"),
    "net_mouth_m2": (lambda x: 0 < x < 100, "an area in square metres, above 0"),
    "flowmeter_m": (
        lambda x: 0 < len(x) < 3 and min(x) > 0 and max(x) < math.inf,
        "one or two numbers above 0",
    ),
    "spawning_hour": (lambda x: 0 <= x <= 24, "an hour from 0 to 24"),
    "z": (lambda x: isinstance(x, str) or 0 <= x <= 10, "a rate per day from 0 to 10"),
    "draws": (
        lambda x: x == 0 or 100 <= x <= limits.DRAWS,
        f"0, or from 100 to the limit of {limits.DRAWS:,}",
    ),
    "size_class_g": (lambda x: 0 < x < math.inf, "above 0"),
    "length_weight": (lambda x: 0 < x[0] < math.inf and 1 < x[1] < 5, "A above 0, then B near 3"),
    "workers": (lambda x: 1 <= x <= 1024, "from 1 to 1,024"),
    "min_samples": (lambda x: x >= 1, "1 or more"),
    "catch_t": (lambda x: 0 <= x < math.inf, "0 or more"),
    "target_pct": (
        lambda x: 0 <= x[0] <= x[1] and 1 < x[1] <= 100,
        "two percentages, such as 10,20",
    ),
    "number": (lambda x: 1 <= x <= limits.PROPOSALS, f"from 1 to {limits.PROPOSALS}"),
    "radius_km": (lambda x: 0.01 <= x < math.inf, "a length in kilometres, 0.01 or more"),
    "box_km": (
        lambda x: 0 < len(x) < 3 and all(0.01 <= side < math.inf for side in x),
        "one or two lengths in kilometres, 0.01 or more",
    ),
    "seed": (lambda x: x >= 0, "0 or more"),
    "replicates": (
        lambda x: 0 <= x <= limits.REPLICATES,
        f"from 0 to the limit of {limits.REPLICATES:,}",
    ),
}


def load_settings(source: str | Path, overrides: Mapping[str, Any]) -> tuple[Settings, Path | None]:
    """Settings from survey.toml or a station file, and the former's path. `overrides` win."""
    toml = files.locate(source).path if Path(source).suffix.lower() == ".toml" else None
    if toml is None:
        values = _checked({"stations": source}, Path.cwd(), "")
    else:
        values = _checked(_read_toml(toml), toml.absolute().parent, f"{toml.name}: ")
    values |= _checked(overrides, Path.cwd(), "")
    if values.get("stations") is None:
        raise InputError(f'{source} names no station table.\nAdd a line: stations = "stations.csv"')
    settings = Settings(**PRESETS.get(values.get("preset") or "", {}) | values)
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
    parse_variogram(settings)
    parse_fecundity(settings)
    return settings, toml


def table_settings(
    path: str | Path, options: Mapping[str, Any], allowed: Collection[str]
) -> Settings:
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
    return load_settings(path, options)[0]


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    return _checked(options, Path.cwd(), "")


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


def _checked(given: Mapping[str, Any], base: Path, origin: str) -> dict[str, Any]:
    values, problems = {}, []
    for key, value in given.items():
        name = key.replace("-", "_")
        try:
            if name not in _FIELDS:
                remedy = (
                    "Settings go at the top, with no [sections]." if isinstance(value, dict) else ""
                )
                raise InputError(
                    f"'{key}' is not a setting.{did_you_mean(name, _FIELDS, 0.4)}\n"
                    + (remedy or "`depm-geo run --help` lists them all.")
                )
            if name in values:
                raise InputError(f"'{key}' is set twice.\nRemove one.")
            values[name] = _value(name, value, base)
        except InputError as error:
            problems.append(f"{origin}{error}")
    if problems:
        raise InputError("\n\n".join(problems))
    return values


def _value(name: str, value: Any, base: Path) -> Any:
    field = _FIELDS[name]
    if value is None:
        return "all" if name == "neighbours" else None if name == "stations" else field.default
    if field.type is Path or Path in get_args(field.type):
        return _path(name, value, base)
    kinds: list[Any] = [field.type, *get_args(field.type)]
    if name == "surfaces" and isinstance(value, str):
        value = [part.strip() for part in value.split(",") if part.strip()]
    elif any(get_origin(kind) is tuple for kind in kinds) and isinstance(value, str | float | int):
        value = [part for part in re.split(r"[,\s]+", str(value).lower()) if part]
    elif name == "keep" and isinstance(value, bool | list | tuple):
        return ("all" if value is True else ",".join(map(str, value or []))) or None
    elif isinstance(value, Variogram) and value.ratio == 1:
        value = f"{value.model}:{value.nugget},{value.partial_sill},{value.range}"
    elif str in kinds and (name.endswith("crs") or type(value) is int):
        value = str(value)
    elif str not in kinds and isinstance(value, str):
        value = value.strip().lower()
    expected = "|".join(get_args(Model)) if name == "model" else field.metadata["metavar"]
    try:
        if isinstance(value, bool) and field.type is not bool:
            raise TypeError
        result = TypeAdapter(kinds[0]).validate_python(value)
    except (ValidationError, TypeError):
        numeric = (
            "a number, with a decimal point"
            if float in kinds
            else "a whole number" * (int in kinds)
        )
        choices = re.split(r"[|,]", expected)
        wrong = (
            next((v for v in value if v not in choices), "") if isinstance(value, list) else value
        )
        options = " or ".join(filter(None, [numeric, *(c for c in choices if c.islower())]))
        raise InputError(
            f"{name} cannot be '{wrong}'.{did_you_mean(str(wrong), choices)}\nGive "
            f"{options or expected}."
        ) from None
    if name in _RANGES and not _RANGES[name][0](result):
        raise InputError(f"{name} cannot be {result}.\nIt must be {_RANGES[name][1]}.")
    return tuple(dict.fromkeys(result)) if name in ("formats", "surfaces") else result


def _path(name: str, value: Any, base: Path) -> Path | str:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise InputError(f"{name} cannot be '{value}'.\nGive the path of a file, in quotes.")
    if isinstance(value, str) and value.lower() in _KEYWORDS.get(name, []):
        return value.lower()
    if re.search(r"[\x00-\x1f]", str(value)):
        raise InputError(
            f"The path for {name} has a backslash that was read as an escape.\nUse / in paths."
        )
    path = base / Path(value).expanduser()
    # A survey.toml written on Windows should open anywhere.
    if "\\" in str(value) and files.find(path) is None:
        path = base / str(value).replace("\\", "/")
    if name in _FILE_OR_COLUMN and isinstance(value, str):
        source = files.find(path)
        return path if source is not None and source.files() else value
    return path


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
