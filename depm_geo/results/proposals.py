"""What `depm_geo.propose_closures` returns."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from depm_geo.io.export.folder import publish, results_folder
from depm_geo.io.export.gis_files import write_layers
from depm_geo.io.export.table_files import write_csv
from depm_geo.messages import Messages, relayed
from depm_geo.pipeline.proposing import Design
from depm_geo.pipeline.whole_run import record


class Proposals:
    """Proposed closures as a `table` and a `layer`, their `gain`, and the protection `curve`."""

    def __init__(self, design: Design, messages: Messages) -> None:
        self._design = design
        self.tables: dict[str, pd.DataFrame] = design.tables
        self.table: pd.DataFrame = design.tables["proposals"]
        self.gain: pd.DataFrame = design.tables["proposal_gain"]
        self.curve: pd.DataFrame = design.tables["protection_curve"]
        self.layer: gpd.GeoDataFrame = design.plan
        self.warnings: list[str] = messages.warnings
        self.notes: list[str] = messages.notes

    def __repr__(self) -> str:
        return f"{self.table.to_string(index=False)}\n\n{self.gain.to_string(index=False)}"

    def _repr_html_(self) -> str:
        from depm_geo.figures.proposal_figure import proposal_figure
        from depm_geo.report.html_tables import shown
        from depm_geo.report.page import Picture, summary_html

        columns = ["status", "surveyed_area_km2", "balanced_eggs_pct", "balanced_added_eggs_pct"]
        columns += ["balanced_protection_ratio", "eggs_pct"]
        shares = ["today_eggs_pct", "proposed_eggs_pct", "gain_pct"]
        tables = [shown("The plan", self.table, columns), shown("Its gain", self.gain, shares)]
        picture = Picture(proposal_figure(self._design, "png", 80), "", "map")
        return summary_html("Proposed closures", [], self.warnings, tables, [picture])

    def write(self, directory: str | Path | None = None) -> list[Path]:
        """Write every output, whole or not at all, to the directory or else the setting `out`."""
        folder = results_folder(directory, self._design.settings.out)
        return publish(folder, "closures.json", self._write_files, self._design.checksums)

    def _write_files(self, folder: Path) -> dict[str, Any]:
        from depm_geo.figures.proposal_figure import proposal_figure
        from depm_geo.report.qgis_styles import layer_styles

        settings = self._design.settings
        with relayed() as late:
            for name, table in self.tables.items():
                write_csv(table, folder / f"{name}.csv")
            layers = {"proposals": self.layer}
            write_layers(layers, folder, settings.formats, "proposals", layer_styles(layers, 1))
            for kind in ("png", "pdf"):
                (folder / f"proposals.{kind}").write_bytes(proposal_figure(self._design, kind))
        messages = Messages(self.warnings + late.warnings, self.notes)
        return record("closures", asdict(settings), self._design.checksums, messages)
