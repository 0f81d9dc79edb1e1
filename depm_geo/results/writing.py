"""What every command returns, and the one way in which it becomes a results folder."""

from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

from depm_geo._version import __version__
from depm_geo.arrays import Tables
from depm_geo.errors import InputError
from depm_geo.io.export.folder import publish
from depm_geo.io.export.table_files import write_csv
from depm_geo.messages import Messages, collect, progress, relay, relayed
from depm_geo.parallel import using_cores
from depm_geo.settings.station_files import StationFile

_PACKAGES = (
    "contourpy geopandas numpy pandas pykrige pyogrio pyproj rasterio scipy shapely statsmodels"
)


def _for_json(value: Any) -> Any:
    if isinstance(value, StationFile):
        value = value.as_entered()
    if isinstance(value, Mapping):
        return {name: _for_json(each) for name, each in value.items()}
    if isinstance(value, tuple):
        return [_for_json(each) for each in value]
    return str(value) if isinstance(value, Path) else value


class Written:
    """Tables and messages. A subclass adds its own kinds of file."""

    def __init__(
        self,
        command: str,
        settings: Mapping[str, Any],
        tables: Tables,
        checksums: dict[Path, str],
        messages: Messages,
    ) -> None:
        self._command, self._settings = command, settings
        self._checksums, self._messages = checksums, messages
        self.tables: Tables = tables
        self.warnings: list[str] = messages.warnings
        self.notes: list[str] = messages.notes

    def write(self, directory: str | Path | None = None) -> list[Path]:
        """Write every output, whole or not at all, to the directory or else the setting `out`."""
        if (folder := self._settings["out"] if directory is None else Path(directory)) is None:
            raise InputError("No folder is given for the results.\nGive one, or set out.")
        with using_cores(self._settings.get("workers")):
            return publish(folder, f"{self._command}.json", self._write_all, self._checksums)

    def _write_all(self, folder: Path) -> dict[str, Any]:
        """Returns the record."""
        record = self._write_tables_and_layers(folder)[1]
        self._write_more(folder)
        return record

    def _write_tables_and_layers(self, folder: Path) -> tuple[Messages, dict[str, Any]]:
        """Gives the messages, with any about the layers, and the record."""
        progress("Writing")
        with relayed() as late:
            for name, table in self.tables.items() if self._wants("tables") else ():
                write_csv(table, folder / f"{name}.csv")
            if self._wants("layers"):
                self._write_layers(folder)
        said = Messages()
        with collect(said):
            relay(self._messages)
            relay(late)
        versions = {name: metadata.version(name) for name in _PACKAGES.split()}
        record = {
            "command": self._command,
            "versions": {"depm-geo": __version__, "python": python_version(), **versions},
            "inputs": [{"path": str(path), "sha256": x} for path, x in self._checksums.items()],
            "settings": _for_json(self._settings),
            "warnings": said.warnings,
            "notes": said.notes,
        }
        if ledgers := self._messages.reading.ledgers:
            record["ledgers"] = [
                each._asdict()
                | {"steps": [step._asdict() for step in each.steps]}
                | {"answers": [answer._asdict() for answer in each.answers]}
                for each in ledgers
            ]
        return said, record

    def _wants(self, output: str) -> bool:
        return output in self._settings.get("outputs", [output])

    def _write_layers(self, folder: Path) -> None:
        """These come first, as the report and the record hold any warnings about them."""

    def _write_more(self, folder: Path) -> None:
        """Figures and pages."""
