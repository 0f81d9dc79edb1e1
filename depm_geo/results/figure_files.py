"""The maps and figures of a run, as files and as pictures for the report."""

import io
from pathlib import Path

from PIL import Image

from depm_geo.figures.catalogue import Picture, Plot, rendered
from depm_geo.figures.series_catalogue import season_map_plots, whole_run_plots
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.results.file_names import season_stems


def write_figure(plot: Plot, stem: Path | None) -> bytes:
    """Gives the PNG. With no `stem`, that is all that is made."""
    if stem is None:
        return rendered(plot, ("png",))[0]
    png, pdf = rendered(plot, ("png", "pdf"))
    stem.parent.mkdir(exist_ok=True)
    stem.with_suffix(".png").write_bytes(png)
    stem.with_suffix(".pdf").write_bytes(pdf)
    return png


def picture(plot: Plot, png: bytes, coarse: bool = False) -> Picture:
    if coarse:
        small = Image.open(io.BytesIO(png)).convert("RGB").reduce(2)
        small.quantize(method=Image.Quantize.FASTOCTREE).save(buffer := io.BytesIO(), "png")
        png = buffer.getvalue()
    return Picture.of(plot, png)


def write_series_figures(analysis: Analysis, place: Path | None) -> list[Picture]:
    return write_figures(whole_run_plots(analysis), place)


def write_season_maps(analysis: Analysis, place: Path | None) -> list[Picture]:
    plots = season_map_plots(analysis)
    stems = season_stems("season_map", plots)
    return write_figures({stems[name]: plot for name, plot in plots.items()}, place)


def write_figures(plots: dict[str, Plot], place: Path | None) -> list[Picture]:
    return [picture(x, write_figure(x, place and place / name)) for name, x in plots.items()]
