"""What `depm_geo.propose_closures` returns."""

from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd

from depm_geo.messages import Messages
from depm_geo.pipeline.proposals.proposing import Design
from depm_geo.results.writing import Written

if TYPE_CHECKING:
    from depm_geo.figures.catalogue import Picture


class Proposals(Written):
    """Proposed closures as a `table` and a `layer`; their `gain`; and the `curve`.

    Boxes and circles have their `corners`. A plan of `blocks` has a row for each, with its months.
    """

    def __init__(self, design: Design, messages: Messages) -> None:
        settings, tables = vars(design.ground.settings), design.tables.by_name()
        super().__init__("closures", settings, tables, design.checksums, messages)
        self._design = design
        self.table: pd.DataFrame = design.tables.proposals
        self.gain: pd.DataFrame = design.tables.proposal_gain
        self.curve: pd.DataFrame = design.tables.protection_curve
        self.corners: pd.DataFrame = design.tables.proposal_corners
        self.blocks: pd.DataFrame = design.tables.proposal_blocks
        self.layer: gpd.GeoDataFrame = design.layer

    def __repr__(self) -> str:
        return f"{self.table.to_string(index=False)}\n\n{self.gain.to_string(index=False)}"

    def _repr_html_(self) -> str:
        from depm_geo.figures.proposal_figure import proposal_pictures

        return self._html(proposal_pictures(self._design, dpi=80), whole=False)

    def _html(self, pictures: dict[str, "Picture"], whole: bool) -> str:
        from depm_geo.report.proposal_page import proposal_html

        title = ": ".join(filter(None, ["Proposed closures", self._settings["title"]]))
        return proposal_html(title, self._design.tables, self.warnings, pictures.values(), whole)

    def _write_layers(self, folder: Path) -> None:
        from depm_geo.io.export.gis_files import write_layers
        from depm_geo.report.qgis_styles import layer_styles

        layers = {"proposals": self.layer}
        if blocks := self._design.proposed.blocks:
            layers["blocks"] = blocks.scores
        formats, crs = self._settings["formats"], self._settings["out_crs"]
        for name, layer in layers.items():  # each in its own file, so that `run` reads the plan
            own = {name: layer}
            write_layers(own, folder, formats, name, layer_styles(own), out_crs=crs)

    def _write_more(self, folder: Path) -> None:
        wants = self._design.ground.settings.wants
        if not wants("map", "figures", "report"):
            return
        from depm_geo.figures.proposal_figure import proposal_figure, proposal_pictures

        pictures = proposal_pictures(self._design)
        if wants("map", "figures"):
            for name, picture in pictures.items():
                (folder / f"{name}.png").write_bytes(picture.png)
            (folder / "proposals.pdf").write_bytes(proposal_figure(self._design, "pdf"))
        if wants("report"):
            page = self._html(pictures, whole=True)
            (folder / "proposals.html").write_bytes(page.encode(errors="replace"))
