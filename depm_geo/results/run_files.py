"""The workbook, rasters, figures and report of a run, and its own part of run.json."""

import io
import re
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from PIL import Image

from depm_geo.cores import in_processes
from depm_geo.figures.catalogue import (
    Plot,
    recurrence_plot,
    rendered,
    series_plots,
    survey_plots,
    time_plots,
)
from depm_geo.figures.palette import RECURRENCE_CLASSES, darkest_band, density_classes
from depm_geo.io.export.gis_files import write_density, write_raster
from depm_geo.io.export.table_files import write_xlsx
from depm_geo.io.values.headers import fold
from depm_geo.messages import Messages, progress
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.report import qgis_styles
from depm_geo.report.page import Picture, report_html
from depm_geo.report.web_map import map_data
from depm_geo.spatial.regions import natural_order

_MANY_SURVEYS = 4  # above this, the report's pictures and shapes are coarser


def write_outputs(
    analysis: Analysis, messages: Messages, folder: Path, record: dict[str, Any]
) -> None:
    surveys, darkest = analysis.surveys, darkest_band(analysis.surveys)
    write_xlsx(analysis.tables, folder / "results.xlsx", messages.warnings)

    (folder / "figures").mkdir()
    coarse = len(surveys) > _MANY_SURVEYS
    written: list[Any] = []
    write = partial(_write_survey, analysis.title, darkest, coarse, folder.absolute())
    progress("Writing maps", 0)
    names = sorted((s.name for s in surveys), key=lambda name: natural_order(name or ""))
    endings = dict(zip(names, _endings(names), strict=True))
    for parts in in_processes(write, [(survey, endings[survey.name]) for survey in surveys]):
        written.append(parts)
        progress("Writing maps", len(written) / len(surveys))
    files, pictures, maps = map(list, zip(*written, strict=True))
    series = [
        write_figure(plot, folder / "figures" / f"surveys_{column}")
        for column, plot in series_plots(analysis.tables).items()
    ]
    series += [
        write_figure(plot, folder / "figures" / name) for name, plot in time_plots(analysis).items()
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
    chosen = [_chosen(survey) for survey in surveys]
    if analysis.settings.by is None:
        record["settings"] |= {key: chosen[0].pop(key) for key in ("work_crs", "cell_size")}
        record |= chosen[0]
    else:
        record["surveys"] = [
            {"survey": s.name, **paths, **own, "warnings": messages.by_survey.get(str(s.name), [])}
            for s, paths, own in zip(surveys, files, chosen, strict=True)
        ]
        record["surveys"].sort(key=lambda each: natural_order(each["survey"]))


def _chosen(survey: Survey) -> dict[str, Any]:
    return {
        "work_crs": survey.site.tows.crs.to_wkt(),
        "cell_size": survey.spawning.surface.grid.cell_size,
        "variogram": asdict(survey.variogram),
        "indicator_variogram": asdict(survey.spawning.indicator_variogram),
        "diagnostics": survey.diagnostics,
    }


def _write_survey(
    title: str, darkest: float, coarse: bool, folder: Path, job: tuple[Survey, str]
) -> tuple[dict[str, str], list[Picture], dict[str, Any]]:
    """For a survey and the ending of its files: the names of the main ones, and its part of the
    report."""
    survey, ending = job
    surface, threshold = survey.spawning.surface, survey.spawning.threshold
    files, unit = {"map": f"map{ending}.png"}, survey.spawning.unit.replace("²", "2")

    def styled(kind: str, stem: str, style: str) -> Path:
        files[kind] = f"{stem}{ending}.tif"
        (folder / f"{stem}{ending}.qml").write_bytes(style.encode())
        return folder / files[kind]

    balanced = survey.spawning.balanced
    kriged_style, balanced_style = (
        qgis_styles.classed_style(density_classes(each, threshold, darkest))
        for each in (surface, balanced)
    )
    write_density(surface, styled("raster", "egg_density", kriged_style), unit)
    path = styled("balanced", "balanced_density", balanced_style)
    write_raster(balanced, {"balanced egg density": balanced.values}, unit, path)
    if survey.probability is not None:
        path = styled("probability", "spawning_probability", qgis_styles.probability_style())
        write_raster(
            surface, {f"probability of over {threshold:g} {unit}": survey.probability}, "", path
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
