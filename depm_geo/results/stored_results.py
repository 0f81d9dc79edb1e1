"""Opening a results folder again, whichever release wrote it."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from depm_geo.errors import InputError
from depm_geo.io.export.folder import FORMAT_VERSION
from depm_geo.io.tables.files import for_gdal, opening, sha256
from depm_geo.messages import listing, warn

_COMMANDS = ("run", "closures", "biomass", "production", "simulate", "design", "status")
# A survey may be called 2019, or a stratum 007 or NA.
_NAMES = (
    "survey", "previous", "season", "plan", "stratum", "zone", "closure", "station", "rectangle",
    "block", "group", "sample",
)  # fmt: skip
_GUARDED = re.compile(r"^'(?=[=@+\-\t\r])")  # as `write_csv` guards against formulas


@dataclass(frozen=True, eq=False)
class StoredResults:
    """The `tables` and `layers` of a folder by name, the paths of its `rasters`, and its `record`.

    The record is run.json, or that of another command, with the settings and the warnings.
    """

    tables: dict[str, pd.DataFrame] = field(repr=False)
    layers: dict[str, gpd.GeoDataFrame] = field(repr=False)
    rasters: dict[str, Path] = field(repr=False)
    record: dict[str, Any] = field(repr=False)

    @property
    def warnings(self) -> list[str]:
        """Those that the command gave."""
        return list(self.record.get("warnings", []))

    def __repr__(self) -> str:
        parts = {"tables": self.tables, "layers": self.layers, "rasters": self.rasters}
        return "\n".join(f"{kind}: {listing(names, 40) or 'none'}" for kind, names in parts.items())


def read_results(directory: str | Path) -> StoredResults:
    """Open the tables and layers of a results folder, from this release or any earlier one.

    A warning names any file that has changed since it was written.

    Args:
        directory: the folder. If several commands wrote to it, all their files are read.

    Returns:
        Its `tables` and `layers` by name, the paths of its `rasters`, its `warnings`, and the
        `record` of the run. The name of a column ends with its unit.

    Example:
        stored = dg.read_results("depm-demo")
        area_km2 = stored.tables["strata"]["spawning_area_km2"]
    """
    folder = Path(directory).expanduser()
    paths = [path for name in _COMMANDS if (path := folder / f"{name}.json").is_file()]
    if not paths:
        raise InputError(
            f"{folder} has no run.json, so it holds no finished results.\nGive the folder that was "
            "given as --out."
        )
    records = list(map(_read_record, paths))
    found = StoredResults({}, {}, {}, records[0])
    for record in reversed(records):
        for name, checksum in record["outputs"].items():
            if "/" not in name and name.endswith((".csv", ".gpkg", ".tif")):
                _add_file(found, folder / name, checksum)
    return found


def _read_record(path: Path) -> dict[str, Any]:
    try:
        with opening(path):
            record = dict(json.loads(path.read_text(encoding="utf-8-sig")))
        record["outputs"] = dict(record["outputs"])
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{path} is damaged.\nRun the survey again.") from None
    if record.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{path} is from a later release.\nUpgrade depm-geo to read it.")
    return record


def _add_file(found: StoredResults, path: Path, checksum: str) -> None:
    if not path.is_file():
        warn("result_missing", f"{path.name} is missing from {path.parent}, so it is left out.")
        return
    with opening(path):
        if sha256(path) != checksum:
            warn(
                "result_changed",
                f"{path.name} has changed since depm-geo wrote it. It is read as it is now.",
            )
        try:
            if path.suffix == ".csv":
                found.tables[path.stem] = _read_table(path)
            elif path.suffix == ".gpkg":
                found.layers.update(_read_layers(path))
            else:
                found.rasters[path.stem] = path
        except (ValueError, DataSourceError, DataLayerError) as error:
            raise InputError(f"{path} cannot be read ({error}).\nRun the survey again.") from None


def _read_table(path: Path) -> pd.DataFrame:
    table = pd.read_csv(
        path,
        encoding="utf-8-sig",
        dtype=dict.fromkeys(_NAMES, str),
        keep_default_na=False,
        na_values=[""],
    )
    return table.replace(_GUARDED, "", regex=True)


def _read_layers(path: Path) -> dict[str, gpd.GeoDataFrame]:
    source = for_gdal(path)
    names = [name for name, shape in pyogrio.list_layers(source) if shape]
    return {name: pyogrio.read_dataframe(source, layer=name) for name in names}
