"""What the add-ons `simulate`, `design_survey` and `stock_status` return."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import geopandas as gpd
from matplotlib.axes import Axes

from depm_geo.arrays import Tables
from depm_geo.errors import InputError
from depm_geo.figures.catalogue import Picture, Plot
from depm_geo.messages import Messages, listing
from depm_geo.results.figure_files import write_figures
from depm_geo.results.writing import Written


class Study(Written):
    """The `tables`, `layers`, `figures`, `warnings` and `notes` of a command other than `run`."""

    def __init__(
        self,
        command: str,
        settings: Any,
        tables: Tables,
        messages: Messages,
        plots: Callable[[], dict[str, Plot]],
        *,
        layers: dict[str, gpd.GeoDataFrame] | None = None,
        checksums: dict[Path, str] | None = None,
        write_more: Callable[[Path, list[Picture]], None] = lambda folder, pictures: None,
    ) -> None:
        super().__init__(command, vars(settings), tables, checksums or {}, messages)
        self._plots, self._write_own = plots, write_more
        self.layers: dict[str, gpd.GeoDataFrame] = layers or {}

    def __repr__(self) -> str:
        return f"Study with {len(self.warnings)} warnings, and the tables {', '.join(self.tables)}"

    @property
    def figures(self) -> list[str]:
        return list(self._plots())

    def plot(self, name: str, ax: Axes | None = None) -> Axes:
        """Draw one of the `figures` on the axes, or on new ones, and return them."""
        if name not in (plots := self._plots()):
            raise InputError(f"There is no figure '{name}'.\nGive one of {listing(plots, 30)}.")
        return plots[name].on(ax)

    def _write_more(self, folder: Path) -> None:
        self._write_own(folder, write_figures(self._plots(), folder / f"{self._command}_figures"))
