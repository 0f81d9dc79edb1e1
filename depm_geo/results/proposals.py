"""What `depm_geo.propose_closures` returns."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from depm_geo.messages import Messages
from depm_geo.pipeline.proposing import Design
from depm_geo.results.writing import Written


class Proposals(Written):
    """Proposed closures as a `table` and a `layer`, their `gain`, and the protection `curve`."""

    def __init__(self, design: Design, messages: Messages) -> None:
        super().__init__(
            "closures", vars(design.settings), design.tables, design.checksums, messages
        )
        self._design = design
        self.table: pd.DataFrame = design.tables["proposals"]
        self.gain: pd.DataFrame = design.tables["proposal_gain"]
        self.curve: pd.DataFrame = design.tables["protection_curve"]
        self.layer: gpd.GeoDataFrame = design.plan

    def __repr__(self) -> str:
        return f"{self.table.to_string(index=False)}\n\n{self.gain.to_string(index=False)}"

    def _repr_html_(self) -> str:
        from depm_geo.figures.catalogue import Picture
        from depm_geo.figures.proposal_figure import proposal_figure
        from depm_geo.report.html_tables import shown
        from depm_geo.report.page import summary_html

        columns = ["status", "surveyed_area_km2", "balanced_eggs_pct", "balanced_added_eggs_pct"]
        columns += ["balanced_protection_ratio", "eggs_pct"]
        shares = ["today_eggs_pct", "proposed_eggs_pct", "gain_pct"]
        tables = [shown("The plan", self.table, columns), shown("Its gain", self.gain, shares)]
        picture = Picture(proposal_figure(self._design, "png", 80), "", "map")
        return summary_html("Proposed closures", [], self.warnings, tables, [picture])

    def _write_layers(self, folder: Path) -> None:
        from depm_geo.io.export.gis_files import write_layers
        from depm_geo.report.qgis_styles import layer_styles

        layers, formats = {"proposals": self.layer}, self._design.settings.formats
        write_layers(layers, folder, formats, "proposals", layer_styles(layers, 1))

    def _write_more(self, folder: Path) -> None:
        if self._design.settings.wants("map", "figures"):
            from depm_geo.figures.proposal_figure import proposal_figure

            for kind in ("png", "pdf"):
                (folder / f"proposals.{kind}").write_bytes(proposal_figure(self._design, kind))
