"""What `depm_geo.run` returns. It stands above `report`, as writing a result draws its map."""

import re
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io.folder import publish, results_folder
from depm_geo.io.gis_exports import write_density, write_layers, write_raster
from depm_geo.io.headers import fold
from depm_geo.io.table_exports import write_csv, write_xlsx
from depm_geo.messages import Messages, progress, relayed
from depm_geo.pipeline.analysis import Analysis, run_record
from depm_geo.pipeline.survey import Survey
from depm_geo.spatial.spawning import SpawningMap
from depm_geo.spatial.variogram import Variogram


class Result:
    """The tables, layers and warnings of a run. A table that was not asked for is None."""

    def __init__(self, analysis: Analysis, messages: Messages) -> None:
        self._analysis = analysis
        self.tables: dict[str, pd.DataFrame] = analysis.tables
        self.layers: dict[str, gpd.GeoDataFrame] = analysis.layers
        self.warnings: list[str] = messages.warnings
        self.notes: list[str] = messages.notes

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

    def _survey(self, name: str | None) -> Survey:
        surveys = {survey.name: survey for survey in self._analysis.surveys}
        if name not in surveys:
            raise InputError(f"There is no survey {name!r}.\nGive one of {list(surveys)}.")
        return surveys[name]

    def __repr__(self) -> str:
        return f"Result with {len(self.warnings)} warnings\n{self.strata.to_string(index=False)}"

    def write(self, directory: str | Path | None = None) -> list[Path]:
        """Write every output, whole or not at all, to the directory or else the setting `out`."""
        folder = results_folder(directory, self._analysis.settings.out)
        return publish(folder, "run.json", self._write_files, self._analysis.checksums)

    def _write_files(self, folder: Path) -> dict[str, Any]:
        from depm_geo.report.survey_map import darkest_band, write_map

        settings, surveys = self._analysis.settings, self._analysis.surveys
        with relayed() as late:
            progress("Writing")
            for name, table in self.tables.items():
                write_csv(table, folder / f"{name}.csv")
            write_xlsx(self.tables, folder / "results.xlsx")
            write_layers(self.layers, folder, settings.formats)
            files = _file_names([survey.name for survey in surveys])
            darkest = darkest_band(surveys)
            for done, (survey, names) in enumerate(zip(surveys, files, strict=True)):
                progress("Writing maps", done / len(surveys))
                surface = survey.spawning.surface
                write_density(surface, folder / names["raster"])
                if survey.probability is None:
                    del names["probability"]
                else:
                    band = f"probability of over {settings.threshold:g} eggs/m2"
                    write_raster(
                        surface, {band: survey.probability}, "", folder / names["probability"]
                    )
                title = ": ".join(
                    filter(None, [settings.title or settings.stations.name, survey.name])
                )
                write_map(survey, title, folder / names["map"], darkest)
        return run_record(
            self._analysis, Messages(self.warnings + late.warnings, self.notes), files
        )


def _file_names(surveys: list[str | None]) -> list[dict[str, str]]:
    """Only letters and digits of a survey's name reach a file name, and no two are alike."""
    endings: list[str] = []
    for name in surveys:
        ending = (
            ""
            if name is None
            else "_" + (re.sub("[^a-z0-9]+", "-", fold(name))[:40].strip("-") or "survey")
        )
        endings.append(f"{ending}_{len(endings) + 1}" if ending in endings else ending)
    files = {
        "raster": "egg_density{}.tif",
        "probability": "spawning_probability{}.tif",
        "map": "map{}.png",
    }
    return [{kind: name.format(end) for kind, name in files.items()} for end in endings]
