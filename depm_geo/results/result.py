"""What `depm_geo.run` returns. It stands above `report`, as writing a result draws its map."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import pandas as pd

from depm_geo.cores import limited
from depm_geo.errors import InputError
from depm_geo.io.export.folder import publish, results_folder
from depm_geo.messages import Messages
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.spatial.kriging.variogram import Variogram
from depm_geo.surfaces.kriged import Surface
from depm_geo.surfaces.spawning import SpawningMap

if TYPE_CHECKING:
    from depm_geo.figures.catalogue import Plot


class Result:
    """The tables, layers and warnings of a run. A table that was not asked for is None."""

    def __init__(self, analysis: Analysis, messages: Messages) -> None:
        self._analysis = analysis
        self.tables: dict[str, pd.DataFrame] = analysis.tables
        self.layers: dict[str, gpd.GeoDataFrame] = analysis.layers
        self.warnings: list[str] = messages.warnings
        self.notes: list[str] = messages.notes
        self._by_survey = messages.by_survey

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
    def biomass(self) -> pd.DataFrame | None:
        return self.tables.get("biomass")

    @property
    def production(self) -> pd.DataFrame | None:
        return self.tables.get("production")

    def variogram(self, survey: str | None = None) -> Variogram:
        """The variogram that was used; with `by`, name the survey."""
        return self._survey(survey).variogram

    def spawning(self, survey: str | None = None) -> SpawningMap:
        """The cells, surface and spawning areas; with `by`, name the survey."""
        return self._survey(survey).spawning

    def surface(self, column: str, survey: str | None = None) -> Surface:
        """The kriged surface of one of the columns in the setting `surfaces`."""
        if column not in (surfaces := self._survey(survey).surfaces):
            raise InputError(f"There is no surface of '{column}'.\nRun with surfaces='{column}'.")
        return surfaces[column]

    def _plots(self, survey: str | None) -> dict[str, "Plot"]:
        from depm_geo.figures.catalogue import survey_plots
        from depm_geo.figures.palette import darkest_band

        title = ": ".join(filter(None, [self._analysis.title, survey and str(survey)]))
        return survey_plots(self._survey(survey), title, darkest_band(self._analysis.surveys))

    def _repr_html_(self) -> str:
        from depm_geo.figures.catalogue import rendered, series_plots
        from depm_geo.report import html_tables, page, wording

        first = self._analysis.surveys[0]
        if first.name is None:
            answers, plots = wording.answers(first), [self._plots(None)["map"]]
            tables = html_tables.survey_tables(self.tables)[:1]
        else:
            answers, plots = (
                [],
                [p for p in series_plots(self.tables).values() if p.section == "series"],
            )
            tables = html_tables.series_tables(self.tables)
        pictures = [page.Picture.of(plot, rendered(plot, ("png",), 90)[0]) for plot in plots]
        return page.summary_html(self._analysis.title, answers, self.warnings, tables, pictures)

    def _survey(self, name: str | None) -> Survey:
        surveys = {survey.name: survey for survey in self._analysis.surveys}
        name = None if name is None else str(name)  # a year may come as a number
        if name not in surveys:
            raise InputError(f"There is no survey {name!r}.\nGive one of {list(surveys)}.")
        return surveys[name]

    def __repr__(self) -> str:
        return f"Result with {len(self.warnings)} warnings\n{self.strata.to_string(index=False)}"

    def write(self, directory: str | Path | None = None) -> list[Path]:
        """Write every output, whole or not at all, to the directory or else the setting `out`."""
        folder = results_folder(directory, self._analysis.settings.out)
        from depm_geo.results.run_files import write_outputs

        messages = Messages(self.warnings, self.notes, by_survey=self._by_survey)
        write = partial(write_outputs, self._analysis, messages)
        with limited(self._analysis.settings.workers):
            return publish(folder, "run.json", write, self._analysis.checksums)
