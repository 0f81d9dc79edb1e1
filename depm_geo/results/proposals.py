"""What `depm_geo.propose_closures` returns."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

from depm_geo.messages import Messages
from depm_geo.pipeline.proposing import Design
from depm_geo.results.writing import Written


class Proposals(Written):
    """Proposed closures as a `table`, a `layer` and `corners`; their `gain`; and the `curve`."""

    def __init__(self, design: Design, messages: Messages) -> None:
        super().__init__(
            "closures", vars(design.settings), design.tables._asdict(), design.checksums, messages
        )
        self._design = design
        self.table: pd.DataFrame = design.tables.proposals
        self.gain: pd.DataFrame = design.tables.proposal_gain
        self.curve: pd.DataFrame = design.tables.protection_curve
        self.corners: pd.DataFrame = design.tables.proposal_corners
        self.layer: gpd.GeoDataFrame = design.plan

    def __repr__(self) -> str:
        return f"{self.table.to_string(index=False)}\n\n{self.gain.to_string(index=False)}"

    def _repr_html_(self) -> str:
        from depm_geo.figures.proposal_figure import proposal_figure

        return self._html(proposal_figure(self._design, "png", 80), whole=False)

    def _html(self, png: bytes, whole: bool) -> str:
        from depm_geo.figures.catalogue import Picture
        from depm_geo.report.proposal_page import proposal_html

        title = ": ".join(filter(None, ["Proposed closures", self._design.settings.title]))
        caption = "The plan, and how the eggs protected grow as each closure is added."
        pictures = [Picture(png, caption, "")]
        return proposal_html(title, self._design.tables, self.warnings, pictures, whole)

    def _write_layers(self, folder: Path) -> None:
        from depm_geo.io.export.gis_files import write_layers
        from depm_geo.report.qgis_styles import layer_styles

        layers, formats = {"proposals": self.layer}, self._design.settings.formats
        styles, crs = layer_styles(layers), self._settings["out_crs"]
        write_layers(layers, folder, formats, "proposals", styles, out_crs=crs)

    def _write_more(self, folder: Path) -> None:
        wants = self._design.settings.wants
        if not wants("map", "figures", "report"):
            return
        from depm_geo.figures.proposal_figure import proposal_figure

        png = proposal_figure(self._design, "png")
        if wants("map", "figures"):
            (folder / "proposals.png").write_bytes(png)
            (folder / "proposals.pdf").write_bytes(proposal_figure(self._design, "pdf"))
        if wants("report"):
            page = self._html(png, whole=True)
            (folder / "proposals.html").write_bytes(page.encode(errors="replace"))
