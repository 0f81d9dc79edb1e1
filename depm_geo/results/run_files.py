"""Writing every file of a run into an empty folder."""

import io
import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PIL import Image

from depm_geo.cores import in_processes
from depm_geo.figures.catalogue import Plot, recurrence_plot, rendered, series_plots, survey_plots
from depm_geo.figures.palette import RECURRENCE_CLASSES, darkest_band, density_classes
from depm_geo.io.export.gis_files import write_density, write_layers, write_raster
from depm_geo.io.export.table_files import write_csv, write_xlsx
from depm_geo.io.values.headers import fold
from depm_geo.messages import Messages, progress, relayed
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis, run_record
from depm_geo.report import qgis_styles
from depm_geo.report.page import Picture, report_html
from depm_geo.report.web_map import map_data

_MANY_SURVEYS = 4  # above this, the report's pictures and shapes are coarser


def write_outputs(analysis: Analysis, messages: Messages, folder: Path) -> dict[str, Any]:
    """Returns the content of run.json."""
    surveys, darkest = analysis.surveys, darkest_band(analysis.surveys)
    with relayed() as late:
        progress("Writing layers")
        for name, table in analysis.tables.items():
            write_csv(table, folder / f"{name}.csv")
        styles = qgis_styles.layer_styles(analysis.layers, darkest)
        write_layers(analysis.layers, folder, analysis.settings.formats, styles=styles)
    messages = replace(messages, warnings=messages.warnings + late.warnings)
    write_xlsx(analysis.tables, folder / "results.xlsx", messages.warnings)

    (folder / "figures").mkdir()
    coarse = len(surveys) > _MANY_SURVEYS
    written: list[Any] = []
    write = partial(_write_survey, analysis.title, darkest, coarse, folder.absolute())
    progress("Writing maps", 0)
    for parts in in_processes(
        write, list(zip(surveys, _endings(s.name for s in surveys), strict=True))
    ):
        written.append(parts)
        progress("Writing maps", len(written) / len(surveys))
    files, pictures, maps = map(list, zip(*written, strict=True))
    series = [
        write_figure(plot, folder / "figures" / f"surveys_{column}")
        for column, plot in series_plots(analysis.tables).items()
    ]
    if (returns := analysis.recurrence) is not None:
        bands = {"share of surveys": returns.values, "surveys that covered it": returns.surveys}
        write_raster(returns, bands, "", folder / "spawning_recurrence.tif")
        style = qgis_styles.classed_style(RECURRENCE_CLASSES)
        (folder / "spawning_recurrence.qml").write_bytes(style.encode())
        series.append(
            write_figure(recurrence_plot(analysis), folder / "figures" / "spawning_recurrence")
        )
    page = report_html(analysis, messages, pictures, series, maps)
    (folder / "report.html").write_bytes(page.encode(errors="replace"))
    return run_record(analysis, messages, files)


def _write_survey(
    title: str, darkest: float, coarse: bool, folder: Path, job: tuple[Survey, str]
) -> tuple[dict[str, str], list[Picture], dict[str, Any]]:
    """For a survey and the ending of its files: the names of the main ones, and its part of the
    report."""
    survey, ending = job
    surface, threshold = survey.spawning.surface, survey.spawning.threshold
    files = {"map": f"map{ending}.png"}

    def styled(kind: str, stem: str, style: str) -> Path:
        files[kind] = f"{stem}{ending}.tif"
        (folder / f"{stem}{ending}.qml").write_bytes(style.encode())
        return folder / files[kind]

    balanced = survey.spawning.balanced
    kriged_style, balanced_style = (
        qgis_styles.classed_style(density_classes(each, threshold, darkest))
        for each in (surface, balanced)
    )
    write_density(surface, styled("raster", "egg_density", kriged_style))
    path = styled("balanced", "balanced_density", balanced_style)
    write_raster(balanced, {"balanced egg density": balanced.values}, "eggs/m2", path)
    if survey.probability is not None:
        path = styled("probability", "spawning_probability", qgis_styles.probability_style())
        write_raster(
            surface, {f"probability of over {threshold:g} eggs/m2": survey.probability}, "", path
        )
    stems = {}
    for (column, other), own in zip(
        survey.surfaces.items(), _endings(survey.surfaces), strict=True
    ):
        assert other.sd is not None
        stem = stems[f"surface {column}"] = f"surface{own}"
        path = styled(stem, stem, qgis_styles.ramp_style(other.values))
        write_raster(
            other, {column: other.values, "kriging standard deviation": other.sd}, "", path
        )

    pictures = []
    heading = ": ".join(filter(None, [title, survey.name]))
    for name, plot in survey_plots(survey, heading, darkest).items():
        place = folder if name == "map" else folder / "figures"
        pictures.append(write_figure(plot, place / f"{stems.get(name, name)}{ending}", coarse))
    return files, pictures, map_data(survey, darkest, 1500 if coarse else 5000)


def write_figure(plot: Plot, stem: Path, coarse: bool = False) -> Picture:
    png, pdf = rendered(plot)
    stem.with_suffix(".png").write_bytes(png)
    stem.with_suffix(".pdf").write_bytes(pdf)
    if coarse:
        small = Image.open(io.BytesIO(png)).convert("RGB").reduce(2)
        small.quantize(method=Image.Quantize.FASTOCTREE).save(buffer := io.BytesIO(), "png")
        png = buffer.getvalue()
    return Picture.of(plot, png)


def _endings(names: Iterable[str | None]) -> list[str]:
    """Only letters and digits of a name reach a file name, and no two are alike."""
    endings: list[str] = []
    for name in names:
        plain = re.sub("[^a-z0-9]+", "-", fold(name or ""))[:40].strip("-")
        ending = "" if name is None else f"_{plain or 'survey'}"
        endings.append(f"{ending}_{len(endings) + 1}" if ending in endings else ending)
    return endings
