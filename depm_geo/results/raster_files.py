"""The rasters of a run, each with its QGIS style."""

from pathlib import Path

from depm_geo.figures.palette import RECURRENCE_CLASSES, USUAL_CLASSES, Scale, season_scale
from depm_geo.io.export.gis_files import write_density, write_raster
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.report import qgis_styles
from depm_geo.results.file_names import season_stems, surface_stems
from depm_geo.season.season_map import SeasonMap
from depm_geo.surfaces.recurrence import Recurrence


def write_rasters(survey: Survey, folder: Path, ending: str) -> dict[str, str]:
    """Gives the name of the file of each kind."""
    surface, threshold = survey.spawning.surface, survey.spawning.threshold
    files, unit = {}, survey.spawning.unit.replace("²", "2")

    def styled(kind: str, stem: str, style: str) -> Path:
        files[kind] = f"{stem}{ending}.tif"
        (folder / f"{stem}{ending}.qml").write_bytes(style.encode())
        return folder / files[kind]

    balanced = survey.spawning.balanced
    style = qgis_styles.classed_style(Scale(survey.levels).classes)
    write_density(surface, styled("raster", "egg_density", style), unit)
    path = styled("balanced", "balanced_density", style)
    write_raster(balanced, {"balanced egg density": balanced.values}, unit, path)
    if survey.probability is not None:
        path = styled("probability", "spawning_probability", qgis_styles.probability_style())
        write_raster(
            surface, {f"probability of over {threshold:g} {unit}": survey.probability}, "", path
        )
    for column, stem in surface_stems(survey.surfaces).items():
        other = survey.surfaces[column]
        assert other.sd is not None
        path = styled(stem, stem, qgis_styles.ramp_style(other.values))
        write_raster(
            other, {column: other.values, "kriging standard deviation": other.sd}, "", path
        )
    return files


def write_run_rasters(analysis: Analysis, folder: Path) -> None:
    """Those that are of several surveys together."""
    if analysis.recurrence is not None:
        _write_recurrence(analysis.recurrence, folder)
    if (usual := analysis.usual_water) and len(usual.cells):
        bands = {"usual egg density over its mean": usual.values}
        write_raster(usual, bands, "", folder / "usual_distribution.tif")
        style = qgis_styles.classed_style(USUAL_CLASSES)
        (folder / "usual_distribution.qml").write_bytes(style.encode())
    for name, stem in season_stems("season_density", analysis.season_maps).items():
        _write_season(analysis.season_maps[name], folder, stem)


def _write_season(season: SeasonMap, folder: Path, stem: str) -> None:
    bands = {
        "eggs per m2 over the season": season.values,
        "percent of the eggs in denser water": season.richer_pct,
        "periods that covered it": season.periods,
    }
    write_raster(season, bands, "", folder / f"{stem}.tif")
    style = qgis_styles.classed_style(season_scale(season).classes)
    (folder / f"{stem}.qml").write_bytes(style.encode())


def _write_recurrence(returns: Recurrence, folder: Path) -> None:
    bands = {"share of surveys": returns.values, "surveys that covered it": returns.surveys}
    write_raster(returns, bands, "", folder / "spawning_recurrence.tif")
    style = qgis_styles.classed_style(RECURRENCE_CLASSES)
    (folder / "spawning_recurrence.qml").write_bytes(style.encode())
