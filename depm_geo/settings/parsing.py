"""Checking the values of flags, keyword arguments and TOML keys against a dataclass of settings."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import MISSING, Field, fields
from functools import cache
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from depm_geo.biomass.fecundity import FECUNDITY_MODELS, Fecundity
from depm_geo.errors import InputError, joined_errors, reworded
from depm_geo.io.frames import Frame, FramePath, frame_path, numbered_frames
from depm_geo.io.roles import with_short_forms
from depm_geo.io.tables import files
from depm_geo.messages import did_you_mean, listing
from depm_geo.settings.run_settings import Settings
from depm_geo.settings.station_files import station_files
from depm_geo.spatial.kriging.variogram import Variogram, check_model

_adapter = cache(TypeAdapter)


def checked(
    given: Mapping[str, Any], kind: Any = Settings, command: str = "run", file: Path | None = None
) -> dict[str, Any]:
    """The values of a dataclass of settings. Paths are from the folder of any `file`."""
    base, origin = (file.absolute().parent, f"{file.name}: ") if file else (Path.cwd(), "")
    return _values(given, kind, command, base, origin)


def _values(
    given: Mapping[str, Any], kind: Any, command: str, base: Path, origin: str
) -> dict[str, Any]:
    known = {field.name: field for field in fields(kind)}
    values, problems = {}, []
    for key, value in given.items():
        name = key.replace("-", "_")
        try:
            if name not in known:
                remedy = (
                    "Settings go at the top, with no [sections]." if isinstance(value, dict) else ""
                )
                raise InputError(
                    f"'{key}' is not a setting.{did_you_mean(name, known, 0.4)}\n"
                    + (remedy or f"`depm-geo {command} --help-all` lists them all.")
                )
            if name in values:
                raise InputError(f"'{key}' is set twice.\nRemove one.")
            values[name] = _value(known[name], value, base)
        except InputError as error:
            problems.append(reworded(error, origin))
    if problems:
        raise joined_errors(problems)
    return with_short_forms(values) if kind is Settings else values


def _value(field: Field[Any], value: Any, base: Path) -> Any:
    kinds: list[Any] = [field.type, *get_args(field.type)]
    is_list = get_origin(field.type) is tuple
    literals = [kind for kind in kinds[1:] if get_origin(kind) is Literal and not is_list]
    words = [word for kind in literals for word in get_args(kind)]
    if isinstance(value, Frame) and Path not in kinds:
        raise InputError(f"{field.name} cannot be a frame.\nGive {field.metadata['metavar']}.")
    if value is None:
        return "all" if "all" in words else None if field.default is MISSING else field.default
    if isinstance(value, str) and value.strip().lower() in words:
        return value.strip().lower()
    if field.name == "stations" and isinstance(value, list | tuple):
        return station_files(
            numbered_frames(value, field.name), lambda own: _values(own, Settings, "run", base, "")
        )
    if tuple[Path, ...] in kinds and isinstance(value, list | tuple):
        named = numbered_frames(value, field.name)
        paths = tuple(dict.fromkeys(_path(field.name, each, base, False) for each in named))
        return paths if len(paths) > 1 else next(iter(paths), None)
    if field.metadata.get("word_not_column") and isinstance(value, int | float | list | tuple):
        value = ",".join(map(str, _several(value)))
    if Path in kinds:
        return _path(field.name, value, base, or_column=str in kinds)
    result = _validated(field, _as_typed(field, kinds, value), kinds, words)
    if (rule := field.metadata.get("must")) and not rule.holds(result):
        shown = (listing(result) or "empty") if isinstance(result, tuple) else result
        others = f", or {listing(words)}" if words else ""
        raise InputError(f"{field.name} cannot be {shown}.\nIt must be {rule.words}{others}.")
    return (
        tuple(dict.fromkeys(result)) if is_list and all(type(x) is str for x in result) else result
    )


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _as_typed(field: Field[Any], kinds: list[Any], value: Any) -> Any:
    """A flag's text, or a looser value from Python or TOML, in the shape of the field's type."""
    about, several = field.metadata, isinstance(value, list | tuple)
    if field.type == tuple[str, ...] and about.get("repeats"):
        return _items(value)
    if field.type == tuple[str, ...] and (several or isinstance(value, str | int)):
        parts = map(str, value) if several else str(value).split(",")
        return [part.strip() for part in parts if part.strip()]
    if any(get_origin(kind) is tuple for kind in kinds) and isinstance(value, str | float | int):
        return [part for part in re.split(r"[,\s]+", str(value).lower()) if part]
    if str not in kinds:
        return value.strip().lower() if isinstance(value, str) else value
    if isinstance(value, bool) and "bare" in about:
        return about["bare"] if value else None
    if isinstance(value, Variogram) and value.ratio == 1:
        return f"{value.model}:{value.nugget},{value.partial_sill},{value.range}"
    if several:
        return ",".join(map(str, value)) or None
    return str(value) if about["metavar"] == "CRS" or type(value) in (int, float) else value


def _validated(field: Field[Any], value: Any, kinds: list[Any], words: list[str]) -> Any:
    if not isinstance(value, bool) or field.type is bool:
        with suppress(ValidationError):
            return _adapter(kinds[0]).validate_python(value)
    expected = field.metadata["metavar"]
    number = (
        "a number, with a decimal point" if float in kinds else "a whole number" * (int in kinds)
    )
    named = (word for word in re.split(r"[|,]", expected) if word.islower())
    choices = list(dict.fromkeys([*named, *words]))
    wrong = next((x for x in value if x not in choices), "") if isinstance(value, list) else value
    options = " or ".join(filter(None, [number, *choices]))
    raise InputError(
        f"{field.name} cannot be '{wrong}'.{did_you_mean(str(wrong), choices)}\nGive "
        f"{options or expected}. {field.metadata.get('remedy', '')}".rstrip()
    )


def _items(value: Any) -> Any:
    """
    >>> _items("a=1"), _items({"female": 2, "immature": [1, 2]})
    (['a=1'], ['female=2', 'immature=1,2'])
    """
    if not isinstance(value, Mapping):
        return [value] if isinstance(value, str) else value
    lists = {key: x if isinstance(x, list | tuple) else [x] for key, x in value.items()}
    return [f"{key}={','.join(map(str, each))}" for key, each in lists.items()]


def _path(name: str, value: Any, base: Path, or_column: bool) -> Path | str:
    if isinstance(value, FramePath):
        return value
    if isinstance(value, Frame):
        return frame_path(value, f"the {name} frame")
    if not isinstance(value, str | Path) or not str(value).strip():
        raise InputError(f"{name} cannot be '{value}'.\nGive the path of a file, in quotes.")
    if re.search(r"[\x00-\x1f]", str(value)):
        raise InputError(
            f"The path for {name} has a backslash that was read as an escape.\nUse / in paths."
        )
    path = base / Path(value).expanduser()
    # A survey.toml written on Windows should open anywhere.
    if "\\" in str(value) and files.find(path) is None:
        path = base / str(value).replace("\\", "/")
    if or_column and isinstance(value, str):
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
