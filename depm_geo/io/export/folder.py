"""Putting results into a folder whole or not at all, and touching nothing that is not ours.

A record (run.json) lists the files that we wrote, with their checksums. New files are written to a
hidden folder first. The old record and files are then moved aside, the new files moved in, and the
new record last: so a folder with a record is always complete. If that is cut short, the old files
are put back, at once or by the next run.
"""

import json
import os
import shutil
import stat
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from filelock import FileLock, Timeout

from depm_geo.errors import InputError
from depm_geo.io.tables.files import SHAPEFILE_PARTS, sha256
from depm_geo.messages import listing, note, warn

FORMAT_VERSION = 1
WORKSPACE = ".depm-geo-writing"
# Pyramids, statistics and indexes, which a GIS keeps beside a file and trusts to be of that file.
_AFTER_NAME = (".ovr", ".aux.xml", ".ovr.aux.xml", ".aux", ".msk", ".vat.dbf", ".vat.cpg")
_AFTER_STEM = {".shp": (".qix", ".sbn", ".sbx", ".idm", ".ind"), ".tif": (".aux", ".rrd")}


def check_folder(folder: Path) -> None:
    if file := next((path for path in (folder, *folder.parents) if path.is_file()), None):
        raise InputError(f"{file} is a file, so results cannot go in it.\nGive a folder for --out.")


def check_names(
    folder: Path, record_name: str, names: Iterable[str], inputs: Iterable[Path]
) -> None:
    """Refuse before the work, which may be long, what `publish` would refuse after it."""
    check_folder(folder)
    if not (folder / WORKSPACE).exists():  # else the next writer first puts the folder right
        with suppress(OSError):
            ours = _ours(folder, record_name, _earlier_outputs(folder / record_name))
            _refuse_to_harm(folder, list(names), ours, list(inputs))


def publish(
    folder: Path,
    record_name: str,
    write: Callable[[Path], Mapping[str, Any]],
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Call `write` on an empty folder, and make its files and the record it returns the results."""
    check_folder(folder)
    work = folder / WORKSPACE
    try:
        work.mkdir(parents=True, exist_ok=True)
        with FileLock(work / "lock", timeout=0):
            _settle(folder)
            try:
                names = _replace(folder, record_name, write, list(inputs))
            except BaseException:
                _settle(folder)
                raise
            with suppress(OSError):  # the results are whole, and the next run will tidy up
                _settle(folder)
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}.\nWait for it, or change --out."
        ) from None
    except OSError as error:
        file = f" ({Path(os.fsdecode(error.filename)).name})" if error.filename else ""
        raise InputError(
            f"The results cannot be written to {folder}: {error.strerror or error}{file}. Earlier "
            "results are kept.\nClose the files in Excel or your GIS, free some disk space, or "
            "change --out."
        ) from None
    finally:
        with suppress(OSError):
            if not (work / "new").exists():
                (work / "lock").unlink(missing_ok=True)
                work.rmdir()
    return [folder / name for name in names]


def _replace(
    folder: Path, record_name: str, write: Callable[[Path], Mapping[str, Any]], inputs: list[Path]
) -> list[str]:
    work = folder / WORKSPACE
    new, old = work / "new", work / "old"
    earlier = _earlier_outputs(folder / record_name)
    new.mkdir()
    record = write(new)
    outputs = {name: sha256(new / name) for name in _files(new)}
    text = json.dumps(
        {"format_version": FORMAT_VERSION, **record, "outputs": outputs},
        indent=2,
        ensure_ascii=False,
        allow_nan=False,
    )
    (new / record_name).write_bytes(text.encode(errors="backslashreplace") + b"\n")
    names = [*outputs, record_name]
    for name in names:
        with (new / name).open("r+b") as file:
            os.fsync(file.fileno())

    ours = _ours(folder, record_name, earlier)
    _refuse_to_harm(folder, names, ours, inputs)
    edited = [name for name in ours if name in earlier and sha256(folder / name) != earlier[name]]
    for parts in dict.fromkeys(_parts(folder / name) for name in edited):
        _keep_edited(*parts)
    stale = _sidecars(folder, {*ours, *names})
    for name in (*ours, *stale):
        _move(folder / name, old / name)
    (work / "placing.tmp").write_text("\n".join(names), encoding="utf-8")
    _move(work / "placing.tmp", work / "placing")
    for name in names:
        _move(new / name, folder / name)
    if stale:
        note(f"Removed {listing(stale)}, which a GIS had made for the earlier results.")
    return names


def _ours(folder: Path, record_name: str, earlier: Mapping[str, str]) -> list[str]:
    return [name for name in (record_name, *earlier) if (folder / name).is_file()]


def _parts(path: Path) -> tuple[Path, ...]:
    """The files that are of use only together."""
    parts = SHAPEFILE_PARTS if path.suffix in SHAPEFILE_PARTS else [path.suffix]
    return tuple(part for suffix in parts if (part := path.with_suffix(suffix)).is_file())


def _sidecars(folder: Path, names: set[str]) -> list[str]:
    found = {name + ending for name in names for ending in _AFTER_NAME}
    for path in map(PurePosixPath, names):
        found |= {str(path.with_suffix(ending)) for ending in _AFTER_STEM.get(path.suffix, ())}
    return sorted(name for name in found - names if (folder / name).is_file())


def _settle(folder: Path) -> None:
    """Undo a replacement that did not finish, and clear the workspace."""
    work = folder / WORKSPACE
    new, old, placing = work / "new", work / "old", work / "placing"
    names = placing.read_text(encoding="utf-8").split("\n") if placing.exists() else []
    touched = [*_files(old), *names]
    if names and not (new / names[-1]).exists():  # the record is in place: it finished
        _discard(old)
    else:
        for name in filter(_is_inside, names):
            if not (new / name).exists() and (folder / name).exists():
                _move(folder / name, new / name)
    for marker in (placing, work / "placing.tmp"):
        marker.unlink(missing_ok=True)
    for name in sorted(_files(old), key=lambda name: name.endswith(".json")):
        if (folder / name).exists():  # made since the interruption, and not by us
            _keep_edited(folder / name)
            _delete(folder / name)
        _move(old / name, folder / name)
    for leftover in (old, new, *work.glob("discarded*")):
        _discard(leftover)
    for subfolder in {(folder / name).parent for name in filter(_is_inside, touched)} - {folder}:
        with suppress(OSError):  # it goes only if it is empty
            subfolder.rmdir()


def _discard(tree: Path) -> None:
    """Delete a folder of the workspace. What cannot be deleted now is set aside for a later run."""
    for name in _files(tree):
        with suppress(OSError):
            _delete(tree / name)
    shutil.rmtree(tree, ignore_errors=True)
    if tree.exists() and not tree.name.startswith("discarded"):
        places = (tree.with_name(f"discarded{number}") for number in count(1))
        tree.rename(next(place for place in places if not place.exists()))


def _delete(file: Path) -> None:
    """Windows deletes a read-only file only once that mark is taken off."""
    try:
        file.unlink()
    except PermissionError:
        file.chmod(stat.S_IWRITE | stat.S_IREAD)
        file.unlink()


def _files(root: Path) -> list[str]:
    return sorted(path.relative_to(root).as_posix() for path in root.rglob("*") if path.is_file())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(exist_ok=True, parents=True)
    source.replace(target)


def _is_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return bool(name) and not (
        path.is_absolute() or ".." in path.parts or "\\" in name or ":" in name
    )


def _earlier_outputs(record: Path) -> dict[str, str]:
    if not record.exists():
        return {}
    try:
        content = json.loads(record.read_text(encoding="utf-8-sig"))
        newer, outputs = content["format_version"] > FORMAT_VERSION, dict(content["outputs"])
    except (ValueError, KeyError, TypeError):
        raise InputError(
            f"{record} was not written by depm-geo, or is damaged.\nMove it, or change --out."
        ) from None
    if newer:
        raise InputError(f"{record} is from a newer depm-geo.\nUpgrade, or change --out.")
    return {name: digest for name, digest in outputs.items() if _is_inside(name)}


def _refuse_to_harm(folder: Path, names: list[str], ours: list[str], inputs: list[Path]) -> None:
    present = [name for name in dict.fromkeys([*names, *ours]) if os.path.lexists(folder / name)]
    sources = {path.resolve() for path in inputs}
    if used := [name for name in present if (folder / name).resolve() in sources]:
        raise InputError(
            f"The results would replace {listing(used)} in {folder}, which this run reads as "
            "input.\nGive another folder for --out."
        )
    if foreign := [name for name in present if name not in ours]:
        raise InputError(
            f"{folder} already holds {listing(foreign)}, which this command did not write.\n"
            "Move or delete them, or give another folder for --out."
        )
    # SQLite would replay a GIS's unsaved changes into the new GeoPackage.
    if busy := [name for name in names if (folder / f"{name}-wal").exists()]:
        raise InputError(
            f"{folder / busy[0]} is open in another program.\n"
            f"Close it there; if none has it open, delete {busy[0]}-wal."
        )


def _keep_edited(*parts: Path) -> None:
    for number in count(1):
        mark = f"edited{number if number > 1 else ''}"
        copies = [path.with_name(f"{path.stem}.{mark}{path.suffix}") for path in parts]
        if not any(copy.exists() for copy in copies):
            break
    for path, copy in zip(parts, copies, strict=True):
        shutil.copy2(path, copy)
    warn(
        "edited_result",
        f"{parts[0].name} had been changed since it was written; that version is kept as "
        f"{copies[0].name}.",
    )


def write_new_files(folder: Path, files: Mapping[str, str]) -> list[Path]:
    """Write text files that the user will then own. Nothing that differs is overwritten."""
    check_folder(folder)
    try:
        paths = {folder / name: text.encode() for name, text in files.items()}
        if taken := [p for p, data in paths.items() if p.exists() and p.read_bytes() != data]:
            raise InputError(
                f"{listing(taken)}: already there, with other contents.\nChoose another folder."
            )
        for path, data in paths.items():
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(data)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be written to ({error.strerror or error}).\nChoose another folder."
        ) from None
    return list(paths)
