"""Checking the values of flags, keyword arguments and TOML keys against a dataclass of settings."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import Field, fields
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from depm_geo import limits
from depm_geo.errors import InputError
from depm_geo.io.export.folder import check_folder
from depm_geo.io.tables import files
from depm_geo.messages import Messages, did_you_mean, listing, relayed
from depm_geo.recorded import report_unused
from depm_geo.settings.run_settings import Model, Settings
from depm_geo.spatial.kriging.variogram import Variogram

T = TypeVar("T")
_KEYWORDS = {
    "boundary": ["strata"],
    "coastline": ["bundled", "none"],
    "age_key": ["snapper", "sardine", "field"],
}
_FILE_OR_COLUMN = ("strata", "zones")
# These act before or after the work, or cannot change its result.
_ALWAYS_SERVE = ("stations", "preset", "out", "title", "formats", "seed", "workers")
_RANGES = {
    "threshold": (lambda x: 0 <= x < math.inf, "0 or more"),
    "cell_size": (lambda x: 0 < x < math.inf, "a length in metres, above 0"),
    "neighbours": (lambda x: x == "all" or x >= 1, "1 or more, or all"),
    "sectors": (lambda x: x in (1, 4, 8), "4 or 8, or 1 for none"),
    "net_efficiency": (lambda x: 0 < x <= 1, "above 0 and at most 1"),
    "net_mouth_m2": (lambda x: 0 < x < 100, "an area in square metres, above 0"),
    "flowmeter_m": (
        lambda x: 0 < len(x) < 3 and min(x) > 0 and max(x) < math.inf,
        "one or two numbers above 0",
    ),
    "spawning_hour": (lambda x: 0 <= x <= 24, "an hour from 0 to 24"),
    "z": (lambda x: isinstance(x, str) or 0 <= x <= 10, "a rate per day from 0 to 10"),
    "z_prior": (
        lambda x: x == "none" or 0 < x[0] < x[1] <= 10,
        "a low and a high rate per day, above 0 and up to 10; or none",
    ),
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
    values = checked(given, Path.cwd(), "", kind, command)
    if values.get("out"):
        check_folder(values["out"])
    with accounted_for(kind, values) as messages:
        yield kind(**values), messages


def checked(
    given: Mapping[str, Any], base: Path, origin: str, kind: Any = Settings, command: str = "run"
) -> dict[str, Any]:
    """The values of a dataclass of settings. Paths are from `base`; `origin` starts any error."""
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
                    + (remedy or f"`depm-geo {command} --help` lists them all.")
                )
            if name in values:
                raise InputError(f"'{key}' is set twice.\nRemove one.")
            values[name] = _value(known[name], value, base)
        except InputError as error:
            problems.append(f"{origin}{error}")
    if problems:
        raise InputError("\n\n".join(problems))
    return values


def _value(field: Field[Any], value: Any, base: Path) -> Any:
    name = field.name
    if value is None:
        return "all" if name == "neighbours" else None if name == "stations" else field.default
    if field.type is Path or Path in get_args(field.type):
        return _path(name, value, base)
    kinds: list[Any] = [field.type, *get_args(field.type)]
    choices_of = kinds[1:] if get_origin(field.type) is not tuple else []
    words = [word for kind in choices_of if get_origin(kind) is Literal for word in get_args(kind)]
    if isinstance(value, str) and value.strip().lower() in words:
        value = value.strip().lower()
    elif name in ("surfaces", "stages") and isinstance(value, str | int | list | tuple):
        parts = value if isinstance(value, list | tuple) else str(value).split(",")
        value = [str(part).strip() for part in parts if str(part).strip()]
    elif field.type == tuple[str, ...]:
        value = _items(value)
    elif field.metadata["metavar"].endswith("[,COL]") and isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    elif any(get_origin(kind) is tuple for kind in kinds) and isinstance(value, str | float | int):
        value = [part for part in re.split(r"[,\s]+", str(value).lower()) if part]
    elif name == "keep" and isinstance(value, bool | list | tuple):
        return ("all" if value is True else ",".join(map(str, value or []))) or None
    elif isinstance(value, Variogram) and value.ratio == 1:
        value = f"{value.model}:{value.nugget},{value.partial_sill},{value.range}"
    elif str in kinds and (name.endswith("crs") or type(value) in (int, float)):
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
    if ends := field.metadata.get("within"):
        each = result if isinstance(result, tuple) else [result]
        if not (each and all(ends[0] <= x <= ends[1] for x in each)):
            raise InputError(
                f"{name} cannot be {listing(each) or 'empty'}.\n"
                f"It must be from {ends[0]:,g} to {ends[1]:,.13g}."
            )
    if name == "layouts" and not result:
        raise InputError(f"{name} cannot be empty.\nGive some of {expected}.")
    return tuple(dict.fromkeys(result)) if name in ("formats", "surfaces") else result


def _items(value: Any) -> Any:
    """
    >>> _items("a=1"), _items({"female": 2, "immature": [1, 2]})
    (['a=1'], ['female=2', 'immature=1,2'])
    """
    if not isinstance(value, Mapping):
        return [value] if isinstance(value, str) else value
    lists = {key: x if isinstance(x, list | tuple) else [x] for key, x in value.items()}
    return [f"{key}={','.join(map(str, each))}" for key, each in lists.items()]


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
