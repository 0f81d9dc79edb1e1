"""What `simulate`, `design_survey` and `stock_status` return."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io.export.folder import publish, results_folder
from depm_geo.io.export.table_files import write_csv
from depm_geo.messages import Messages, listing, progress
from depm_geo.pipeline.whole_run import record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from depm_geo.figures.catalogue import Plot
    from depm_geo.report.page import Picture


@dataclass(frozen=True, eq=False)
class Findings:
    """A command's results. `write_more` adds its own kinds of file, given the figures drawn."""

    command: str
    settings: Any
    tables: dict[str, pd.DataFrame]
    plots: Callable[[], dict[str, "Plot"]]
    layers: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    checksums: dict[Path, str] = field(default_factory=dict)
    write_more: Callable[[Path, list["Picture"]], None] = lambda folder, pictures: None


class Study:
    """The `tables`, `layers`, `figures`, `warnings` and `notes` of a command other than `run`."""

    def __init__(self, findings: Findings, messages: Messages) -> None:
        self._findings = findings
        self.tables: dict[str, pd.DataFrame] = findings.tables
        self.layers: dict[str, gpd.GeoDataFrame] = findings.layers
        self.warnings: list[str] = messages.warnings
        self.notes: list[str] = messages.notes

    def __repr__(self) -> str:
        return f"Study with {len(self.warnings)} warnings, and the tables {', '.join(self.tables)}"

    @property
    def figures(self) -> list[str]:
        return list(self._findings.plots())

    def plot(self, name: str, ax: "Axes | None" = None) -> "Axes":
        """Draw one of the `figures` on the axes, or on new ones, and return them."""
        from depm_geo.figures.catalogue import axes_for

        if name not in (plots := self._findings.plots()):
            raise InputError(f"There is no figure '{name}'.\nGive one of {listing(plots, 30)}.")
        return plots[name].draw(axes_for(ax, plots[name].size))

    def write(self, directory: str | Path | None = None) -> list[Path]:
        """Write every output, whole or not at all, to the directory or else the setting `out`."""
        found = self._findings
        folder = results_folder(directory, found.settings.out)
        return publish(folder, f"{found.command}.json", self._write_files, found.checksums)

    def _write_files(self, folder: Path) -> dict[str, Any]:
        from depm_geo.results.run_files import write_figure

        found = self._findings
        progress("Writing")
        for name, table in self.tables.items():
            write_csv(table, folder / f"{name}.csv")
        (figures := folder / f"{found.command}_figures").mkdir()
        found.write_more(
            folder, [write_figure(plot, figures / name) for name, plot in found.plots().items()]
        )
        messages = Messages(self.warnings, self.notes)
        return record(found.command, asdict(found.settings), found.checksums, messages)
