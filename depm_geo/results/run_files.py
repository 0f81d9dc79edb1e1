"""The files that are of a whole run, and its own part of run.json."""

from pathlib import Path
from typing import Any

from depm_geo.messages import Messages, progress
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.report.caveats import Caveat
from depm_geo.results.survey_files import SurveyFiles
from depm_geo.spatial.regions import natural_order


def write_outputs(
    analysis: Analysis,
    made: list[SurveyFiles],
    messages: Messages,
    caveats: list[Caveat],
    folder: Path,
    record: dict[str, Any],
) -> None:
    """Write the rasters, figures and report of the whole run, and complete its `record`."""
    surveys, wants = analysis.surveys, analysis.settings.wants
    progress("Finishing")
    series = []
    if wants("layers"):
        from depm_geo.results.raster_files import write_run_rasters

        write_run_rasters(analysis, folder)
    if analysis.season_maps and wants("map", "report"):
        from depm_geo.results.figure_files import write_season_maps

        series += write_season_maps(analysis, folder if wants("map") else None)
    if wants("figures", "report"):
        from depm_geo.results.figure_files import write_series_figures

        series += write_series_figures(analysis, folder / "figures" if wants("figures") else None)
    if wants("report"):
        from depm_geo.report.page import report_html

        pictures, maps = [each.pictures for each in made], [each.web_map for each in made]
        page = report_html(analysis, messages, caveats, pictures, series, maps)
        (folder / "report.html").write_bytes(page.encode(errors="replace"))
    record["settings"]["standard_tow"] = analysis.standard_tow_m2
    if analysis.settings.by is None:
        chosen = dict(surveys[0].chosen)
        record["settings"] |= {key: chosen.pop(key) for key in ("work_crs", "cell_size")}
        record |= chosen
    else:
        own = {s.name: [each.text for each in messages.warnings_of(s.name)] for s in surveys}
        record["leading_survey"] = analysis.leading_survey
        record["surveys"] = [
            {"survey": s.name, **each.files, **s.chosen, "warnings": own[s.name]}
            for s, each in zip(surveys, made, strict=True)
        ]
        record["surveys"].sort(key=lambda each: natural_order(each["survey"]))
