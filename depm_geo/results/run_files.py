"""Which of a run's rasters, figures and report are made, and its own part of run.json.

What is not asked for is not imported.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from depm_geo.constants import SURVEYS_SHOWN
from depm_geo.cores import in_processes
from depm_geo.messages import Messages, progress, tracked
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.results.file_names import endings_of
from depm_geo.spatial.regions import natural_order
from depm_geo.storing import Stored

if TYPE_CHECKING:
    from depm_geo.figures.catalogue import Picture

_MANY_SURVEYS = 4  # above this, the report's pictures and shapes are coarser


class _Job(NamedTuple):
    survey: Stored[Survey]
    ending: str  # of its files' names
    shown: bool  # in the report


@dataclass
class _Made:
    """The names of a survey's main files, and its parts of the report."""

    files: dict[str, str] = field(default_factory=dict)
    pictures: list["Picture"] = field(default_factory=list)
    web_map: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class _Writer:
    """`places` has the folder of each kind of output that is asked for."""

    title: str
    darkest: float
    coarse: bool
    places: dict[str, Path]

    def __call__(self, job: _Job) -> _Made:
        survey, made = job.survey.get(), _Made()
        if "map" in self.places:
            made.files["map"] = f"map{job.ending}.png"
        if "layers" in self.places:
            from depm_geo.results.raster_files import write_rasters

            made.files |= write_rasters(survey, self.darkest, self.places["layers"], job.ending)
        if job.shown or self.places.keys() & {"map", "figures"}:
            from depm_geo.results.figure_files import survey_drawings

            drawings = survey_drawings(
                survey, self.title, self.darkest, self.places, job.ending, job.shown, self.coarse
            )
            made.pictures = list(filter(None, [each.make() for each in drawings]))
        if job.shown:
            from depm_geo.report.web_map import map_data

            made.web_map = map_data(survey, self.darkest, 1500 if self.coarse else 5000)
        return made


def write_outputs(
    analysis: Analysis, messages: Messages, folder: Path, record: dict[str, Any]
) -> None:
    surveys, wants = analysis.surveys, analysis.settings.wants
    made = _write_surveys(analysis, folder.absolute())
    if wants("layers") and analysis.recurrence is not None:
        from depm_geo.results.raster_files import write_recurrence

        write_recurrence(analysis.recurrence, folder)
    progress("Finishing")
    if wants("figures", "report"):
        from depm_geo.results.figure_files import write_series_figures

        series = write_series_figures(analysis, folder / "figures" if wants("figures") else None)
    if wants("report"):
        from depm_geo.report.page import report_html

        pictures, maps = [each.pictures for each in made], [each.web_map for each in made]
        page = report_html(analysis, messages, pictures, series, maps)
        (folder / "report.html").write_bytes(page.encode(errors="replace"))
    if analysis.settings.by is None:
        chosen = dict(surveys[0].chosen)
        record["settings"] |= {key: chosen.pop(key) for key in ("work_crs", "cell_size")}
        record |= chosen
    else:
        own = messages.by_survey
        record["surveys"] = [
            {"survey": s.name, **each.files, **s.chosen, "warnings": own.get(str(s.name), [])}
            for s, each in zip(surveys, made, strict=True)
        ]
        record["surveys"].sort(key=lambda each: natural_order(each["survey"]))


def _write_surveys(analysis: Analysis, folder: Path) -> list[_Made]:
    surveys, wants = analysis.surveys, analysis.settings.wants
    if not wants("layers", "map", "figures", "report"):
        return [_Made() for _ in surveys]
    places = {"layers": folder, "map": folder, "figures": folder / "figures"}
    places = {kind: place for kind, place in places.items() if kind in analysis.settings.outputs}
    writer = _Writer(analysis.title, analysis.darkest, len(surveys) > _MANY_SURVEYS, places)
    names = sorted((s.name for s in surveys), key=lambda name: natural_order(name or ""))
    endings = dict(zip(names, endings_of(names), strict=True))
    shown = surveys[-SURVEYS_SHOWN:] if wants("report") else []
    jobs = [_Job(s.whole, endings[s.name], s in shown) for s in surveys]
    return list(tracked("Writing maps", in_processes(writer, jobs), len(jobs)))
