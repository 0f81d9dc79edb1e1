"""The rasters, maps and figures of each survey. What is not asked for is not imported."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from depm_geo.messages import tracked
from depm_geo.parallel import map_in_processes, map_in_threads
from depm_geo.pipeline.several.stored_values import Stored
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.results.file_names import endings_of, surface_stems
from depm_geo.spatial.regions import natural_order

if TYPE_CHECKING:
    from depm_geo.figures.catalogue import Picture

_SURVEYS_SHOWN = 12  # the latest of a series, which have a map and a section in the report
_MANY_SURVEYS = 4  # above this, the report's pictures and shapes are coarser


@dataclass
class SurveyFiles:
    """The names of a survey's main `files`, and its parts of the report."""

    files: dict[str, str] = field(default_factory=dict)
    pictures: list["Picture"] = field(default_factory=list)
    web_map: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class _Task:
    """What to make for one survey. `folders` has that of each kind of output that is asked for."""

    survey: Stored[Survey]
    title: str
    coarse: bool
    folders: dict[str, Path]
    ending: str  # of the names of its files
    in_report: bool


def write_survey_files(analysis: Analysis, folder: Path) -> list[SurveyFiles]:
    """Write each survey's rasters, map and figures, and return an entry for each survey."""
    surveys, settings = analysis.surveys, analysis.settings
    if settings.tables_only:
        return [SurveyFiles() for _ in surveys]
    folders = {"layers": folder, "map": folder, "figures": folder / "figures"}
    names = sorted((survey.name for survey in surveys), key=lambda name: natural_order(name or ""))
    endings = dict(zip(names, endings_of(names), strict=True))
    in_report = surveys[-_SURVEYS_SHOWN:] if settings.wants("report") else []
    tasks = [
        _Task(
            survey=survey.whole,
            title=analysis.title_of(survey.name),
            coarse=len(surveys) > _MANY_SURVEYS,
            folders={kind: place for kind, place in folders.items() if kind in settings.outputs},
            ending=endings[survey.name],
            in_report=survey in in_report,
        )
        for survey in surveys
    ]
    return list(tracked("Writing maps", map_in_processes(_write_one_survey, tasks), len(tasks)))


def _write_one_survey(task: _Task) -> SurveyFiles:
    """The figures keep Python busy and the rasters keep GDAL busy, so both are made at once."""
    survey = task.survey.get()
    steps = [_write_figures, _write_rasters]
    written, rasters = map_in_threads(lambda step: step(survey, task), steps)
    written.files |= rasters.files
    return written


def _write_rasters(survey: Survey, task: _Task) -> SurveyFiles:
    if "layers" not in task.folders:
        return SurveyFiles()
    from depm_geo.results.raster_files import write_rasters

    return SurveyFiles(write_rasters(survey, task.folders["layers"], task.ending))


def _write_figures(survey: Survey, task: _Task) -> SurveyFiles:
    if not (task.in_report or "map" in task.folders or "figures" in task.folders):
        return SurveyFiles()
    from depm_geo.figures.catalogue import survey_plots
    from depm_geo.results.figure_files import picture, write_figure

    stems = {f"surface {column}": stem for column, stem in surface_stems(survey.surfaces).items()}
    written = SurveyFiles()
    for name, plot in survey_plots(survey, task.title).items():
        folder = task.folders.get("map" if name == "map" else "figures")
        if folder is None and not task.in_report:
            continue
        stem = stems.get(name, name) + task.ending
        png = write_figure(plot, None if folder is None else folder / stem)
        if folder is not None and name == "map":
            written.files["map"] = f"{stem}.png"
        if task.in_report:
            written.pictures.append(picture(plot, png, task.coarse))
    if task.in_report:
        from depm_geo.report.web_map import map_data

        written.web_map = map_data(survey, 1500 if task.coarse else 5000)
    return written
