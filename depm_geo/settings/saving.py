"""The settings of a finished run, as a file that repeats it."""

import json
import os
import zlib
from itertools import count
from pathlib import Path
from typing import Any

from depm_geo.errors import InputError
from depm_geo.io.frames import FramePath
from depm_geo.settings.loading import FORMAT_VERSION, Request
from depm_geo.settings.station_files import StationFile

_MARK = "# Saved by depm-geo, which replaces this file unless it has been edited ({:08x}).\n"


def toml_value(value: Any, base: Path) -> str:
    """A path inside the folder `base` is relative to it."""
    if isinstance(value, tuple) and value and isinstance(value[0], StationFile):
        return "[\n" + "".join(f"  {_file_entry(file, base)},\n" for file in value) + "]"
    if isinstance(value, tuple) and value and isinstance(value[0], Path):
        return "[" + ", ".join(toml_value(path, base) for path in value) + "]"
    if isinstance(value, FramePath):
        value = f"FILE, for {value.name}"
    if isinstance(value, Path):
        near = value.drive == base.drive and not os.path.relpath(value, base).startswith("..")
        value = (Path(os.path.relpath(value, base)) if near else value).as_posix()
    return json.dumps(value, ensure_ascii=False)


def _file_entry(file: StationFile, base: Path) -> str:
    given = file.as_entered().items()
    return (
        "{ " + ", ".join(f"{k} = {toml_value(x, base)}" for k, x in given if x is not None) + " }"
    )


def saved_settings(request: Request, command: str, folder: Path) -> Path:
    """Written into the folder, under the first name that is free or that we wrote."""
    stem = "survey" if command == "run" else command
    given = {"format_version": FORMAT_VERSION, "stations": None} | request.given
    body = "".join(f"{k} = {toml_value(x, folder)}\n" for k, x in given.items() if x is not None)
    paths = (folder / f"{stem}{f'_{n}' * (n > 1)}.toml" for n in count(1))
    try:
        path: Path = next(each for each in paths if not each.exists() or _is_ours(each))
        path.write_bytes(_marked(body.encode(errors="replace")))
    except OSError as error:
        raise InputError(
            f"The settings cannot be saved in {folder} ({error.strerror or error}).\nAny results "
            "are written, and their run.json lists the settings."
        ) from None
    return path


def _marked(body: bytes) -> bytes:
    return _MARK.format(zlib.crc32(body)).encode() + body


def _is_ours(path: Path) -> bool:
    content = path.read_bytes()
    return content == _marked(content.partition(b"\n")[2])
