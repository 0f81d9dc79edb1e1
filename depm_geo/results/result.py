"""What `depm_geo.run` returns."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from depm_geo.errors import InputError
from depm_geo.index.quantities import leading_rows
from depm_geo.index.stock_synthesis import stock_synthesis_text
from depm_geo.io.export.table_files import write_xlsx
from depm_geo.messages import Messages, progress
from depm_geo.pipeline.several.joined_layers import JoinedLayers
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.report.caveats import caveat_table, caveats_of
from depm_geo.report.index_parts import shared_errors
from depm_geo.report.index_use import with_use
from depm_geo.report.run_opening import Opening, opening_of
from depm_geo.report.summary_sheet import summary_blocks
from depm_geo.results.run_files import write_outputs
from depm_geo.results.survey_files import write_survey_files
from depm_geo.results.writing import Written
from depm_geo.spatial.kriging.variogram import Variogram
from depm_geo.surfaces.kriged import Surface
from depm_geo.surfaces.spawning import SpawningMap

if TYPE_CHECKING:
    from depm_geo.figures.catalogue import Plot
    from depm_geo.figures.palette import MapStyle


class Result(Written):
    """The tables, layers and warnings of a run. A table that was not asked for is None."""

    def __init__(self, analysis: Analysis, messages: Messages) -> None:
        self._caveats = caveats_of(analysis, messages)
        self._analysis = analysis = replace(
            analysis, tables=with_use(analysis.tables, self._caveats)
        )
        caveats = caveat_table(self._caveats, is_series=not analysis.tables.surveys.empty)
        tables = analysis.tables.by_name() | {"caveats": caveats}
        super().__init__("run", vars(analysis.settings), tables, analysis.checksums, messages)

    @cached_property
    def layers(self) -> dict[str, gpd.GeoDataFrame]:
        """Empty if the `outputs` were tables alone. Those of a series are joined at first use."""
        layers = self._analysis.layers
        return layers.whole(list(layers)) if isinstance(layers, JoinedLayers) else dict(layers)

    @property
    def strata(self) -> pd.DataFrame:
        return self.tables["strata"]

    @property
    def zones(self) -> pd.DataFrame | None:
        return self.tables.get("zones")

    @property
    def closures(self) -> pd.DataFrame | None:
        return self.tables.get("closures")

    @property
    def plans(self) -> pd.DataFrame | None:
        return self.tables.get("plans")

    @property
    def biomass(self) -> pd.DataFrame | None:
        return self.tables.get("biomass")

    @property
    def production(self) -> pd.DataFrame | None:
        return self.tables.get("production")

    @property
    def season(self) -> pd.DataFrame | None:
        return self.tables.get("season")

    @property
    def index(self) -> pd.DataFrame | None:
        """A series' estimates for a stock assessment, by survey or season, with their CVs."""
        return self.tables.get("index")

    @property
    def caveats(self) -> pd.DataFrame:
        """What could move each answer by 5%, or overturn its verdict. A clean survey has none."""
        return self.tables["caveats"]

    def variogram(self, survey: str | None = None) -> Variogram:
        """The variogram that was used; with `by`, name the survey."""
        return self._survey(survey).variogram

    def spawning(self, survey: str | None = None) -> SpawningMap:
        """The cells, surface and spawning areas; with `by`, name the survey."""
        return self._survey(survey).spawning

    def surface(self, column: str, survey: str | None = None) -> Surface:
        """The kriged surface of one of the columns in the setting `surfaces`."""
        if column not in (surfaces := self._survey(survey).surfaces):
            raise InputError(
                f"There is no surface of '{column}'.\nRun with surfaces='{column}', and with "
                "layers among the outputs."
            )
        return surfaces[column]

    def _plots(self, survey: str | None, style: "MapStyle") -> dict[str, "Plot"]:
        from depm_geo.figures.catalogue import survey_plots

        if not (whole := self._survey(survey)).layers:
            raise InputError("This run made tables alone.\nAdd figures to its outputs.")
        return survey_plots(whole, self._analysis.title_of(whole.name), style)

    def _repr_html_(self) -> str:
        from depm_geo.figures.catalogue import Picture, rendered
        from depm_geo.figures.palette import USUAL
        from depm_geo.figures.series_catalogue import plots_of_index, series_plots
        from depm_geo.report.html_tables import shown
        from depm_geo.report.page import summary_html

        opening = self._opening()
        whole = self._analysis.tables
        plots = [*plots_of_index(whole).values(), *series_plots(whole).values()]
        plots = [each for each in plots if each.section in ("index", "series", "strata")]
        if self.layers and not opening.is_series:
            plots.append(self._plots(None, USUAL)["map"])
        tables = [shown(each.title, each.rows, each.columns) for each in opening.tables]
        pictures = [Picture.of(plot, rendered(plot, ("png",), 90)[0]) for plot in plots]
        return summary_html(
            opening.title, opening.answers, self.warnings, tables, pictures, failure=opening.failure
        )

    def _opening(self) -> Opening:
        return opening_of(self._analysis, self._caveats)

    def _survey(self, name: str | None) -> Survey:
        surveys = {survey.name: survey for survey in self._analysis.surveys}
        name = None if name is None else str(name)  # a year may come as a number
        if name not in surveys:
            raise InputError(f"There is no survey {name!r}.\nGive one of {list(surveys)}.")
        return surveys[name].whole.get()

    def __repr__(self) -> str:
        return f"Result with {len(self.warnings)} warnings\n{self.strata.to_string(index=False)}"

    def _write_layers(self, folder: Path) -> None:
        from depm_geo.io.export.gis_files import write_layers
        from depm_geo.report.qgis_styles import layer_styles

        layers = vars(self).get("layers", self._analysis.layers)  # with any changes by the user
        series = layers if isinstance(layers, JoinedLayers) else None
        land = self._analysis.land(self._analysis.crs)
        land = None if land is None or land.empty else land[["geometry"]]
        fields = dict(series.attributes if series else layers)
        if land is not None:
            fields["land"] = land
        write_layers(
            layers,
            folder,
            self._settings["formats"],
            styles=layer_styles(fields, self._analysis.levels),
            batches=series.batches() if series else None,
            out_crs=self._settings["out_crs"],
            land=land,
        )

    def _write_all(self, folder: Path) -> dict[str, Any]:
        said, record = self._write_tables_and_layers(folder)
        if self._wants("tables") and self.index is not None and len(self.index):
            quantity = leading_rows(self.index)["quantity"].iloc[0]
            text = stock_synthesis_text(self.index, shared_errors(self._analysis.tables, quantity))
            (folder / "index_ss3.txt").write_bytes(text.encode())
        if self._wants("tables"):
            progress("Writing the workbook")
            write_xlsx(
                self.tables,
                folder / "results.xlsx",
                said.warnings,
                summary_blocks(self._opening(), said.warnings),
            )
        made = write_survey_files(self._analysis, folder.absolute())
        write_outputs(self._analysis, made, said, self._caveats, folder, record)
        return record
