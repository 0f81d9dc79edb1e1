"""Finding an input file, and refusing one that is too big to open safely."""

import hashlib
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from depm_geo import limits
from depm_geo.errors import InputError
from depm_geo.io.frames import FramePath
from depm_geo.messages import did_you_mean

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_DARWIN_CORE = {
    "occurrence": ("occurrence",),
    "event": ("event",),
    "measurement": ("extendedmeasurement", "measurement", "emof"),
}


@dataclass(frozen=True)
class Source:
    """A file or folder that exists, and the sheet or layer named after a '#'; or a frame."""

    path: Path
    part: str | None = None

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def frame(self) -> pd.DataFrame | None:
        return self.path.frame if isinstance(self.path, FramePath) else None

    def files(self) -> list[Path]:
        """Every file that reading this source may draw on."""
        if isinstance(self.path, FramePath):
            return []
        if self.path.is_dir():
            inside = (p for p in self.path.iterdir() if p.is_file())
            return sorted(p for p in inside if self.suffix or _is_part_of_folder(p))
        if self.suffix == ".shp":
            beside = (p for p in self.path.parent.iterdir() if p.stem == self.path.stem)
            return sorted(p for p in beside if p.suffix.lower() in SHAPEFILE_PARTS)
        return [self.path]


def _is_part_of_folder(path: Path) -> bool:
    """Whether it is part of a shapefile, or of an unzipped Darwin Core archive."""
    of_archive = path.name == "meta.xml" or darwin_core_kind(path.name) is not None
    return of_archive or path.suffix.lower() in SHAPEFILE_PARTS


def darwin_core_kind(name: str) -> str | None:
    """The kind of rows in a file or a rowType of this name.

    >>> [darwin_core_kind(name) for name in ("event.txt", "MeasurementOrFact", "events.png")]
    ['event', 'measurement', None]
    """
    stem, _, suffix = name.lower().partition(".")
    kinds = (kind for kind, starts in _DARWIN_CORE.items() if stem.startswith(starts))
    return next(kinds, None) if suffix in ("", "txt", "csv", "tsv") else None


def find(spec: str | Path) -> Source | None:
    if isinstance(spec, FramePath):
        return Source(spec)
    whole = Path(spec).expanduser()
    file, _, part = str(whole).rpartition("#")
    try:
        if whole.exists():
            return Source(whole)
        return Source(Path(file), part) if file and Path(file).exists() else None
    except (OSError, ValueError):  # not a possible file name
        return None


def locate(spec: str | Path | Source) -> Source:
    source = spec if isinstance(spec, Source) else find(spec)
    if source is None:
        try:
            beside = [other.name for other in Path(spec).parent.iterdir()]  # type: ignore[arg-type]
        except (OSError, ValueError):
            beside = []
        raise InputError(
            f"{spec}: there is no such file.{did_you_mean(Path(str(spec)).name, beside, 0.8)}\n"
            "Check the path; in survey.toml it is relative to that file."
        )
    return source


@contextmanager
def opening(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path.name} cannot be read ({error.strerror or error}).\n"
            "Close it in other programs, and check that you may read it."
        ) from None


def check_table_size(name: str, size: int) -> None:
    if size > limits.TABLE_BYTES:
        raise InputError(
            f"{name} is {size / 1e6:,.0f} MB; the limit for a table is "
            f"{limits.TABLE_BYTES / 1e6:,.0f} MB.\nRemove the columns that are not needed."
        )


def check_unzipped_size(path: Path) -> None:
    """Refuse an archive (xlsx, KMZ, zip) by its table of contents, before any of it is unpacked."""
    if not (path.is_file() and zipfile.is_zipfile(path)):
        return
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except zipfile.BadZipFile:
        raise InputError(f"{path.name} is a damaged archive.\nSave or copy it again.") from None
    if size > limits.UNZIPPED_BYTES:
        raise InputError(
            f"{path.name} unzips to {size / 1e6:,.0f} MB; the limit is "
            f"{limits.UNZIPPED_BYTES / 1e6:,.0f} MB.\nSave only the sheet or layer that is needed."
        )


def for_gdal(path: Path) -> str:
    """A name by which pyogrio can read the file. It splits a path at these marks, as for a URL."""
    return (
        str(path)
        if set("!;?").isdisjoint(str(path))
        else f"/vsicached?file={quote(path.as_posix())}"
    )


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
