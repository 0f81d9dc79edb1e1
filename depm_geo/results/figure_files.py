"""The maps and figures of a run, as files and as pictures for the report."""

import io
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

from depm_geo.figures.catalogue import (
    Picture,
    Plot,
    recurrence_plot,
    rendered,
    series_plots,
    survey_plots,
    time_plots,
)
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.results.file_names import surface_stems


@dataclass(frozen=True)
class Drawing:
    """A plot for the files of a `stem`, for the report if it is `shown`, or for both."""

    plot: Plot
    stem: Path | None
    shown: bool = True
    coarse: bool = False

    def make(self) -> Picture | None:
        kinds = ("png", "pdf") if self.stem else ("png",)
        png, *_ = files = rendered(self.plot, kinds)
        if self.stem:
            self.stem.parent.mkdir(exist_ok=True)
            for kind, data in zip(kinds, files, strict=True):
                self.stem.with_suffix(f".{kind}").write_bytes(data)
        if not self.shown:
            return None
        if self.coarse:
            small = Image.open(io.BytesIO(png)).convert("RGB").reduce(2)
            small.quantize(method=Image.Quantize.FASTOCTREE).save(buffer := io.BytesIO(), "png")
            png = buffer.getvalue()
        return Picture.of(self.plot, png)


def survey_drawings(
    survey: Survey,
    title: str,
    darkest: float,
    places: dict[str, Path],
    ending: str,
    shown: bool,
    coarse: bool,
) -> list[Drawing]:
    """`places` has the folder of the "map" and of the other "figures", if they are wanted."""
    stems = {f"surface {name}": stem for name, stem in surface_stems(survey.surfaces).items()}
    heading, drawings = ": ".join(filter(None, [title, survey.name])), []
    for name, plot in survey_plots(survey, heading, darkest).items():
        place = places.get("map" if name == "map" else "figures")
        if place or shown:
            stem = place and place / f"{stems.get(name, name)}{ending}"
            drawings.append(Drawing(plot, stem, shown, coarse))
    return drawings


def write_series_figures(analysis: Analysis, place: Path | None) -> list[Picture]:
    plots = {f"surveys_{name}": plot for name, plot in series_plots(analysis.tables).items()}
    plots |= time_plots(analysis)
    if analysis.recurrence is not None:
        plots["spawning_recurrence"] = recurrence_plot(analysis)
    return write_figures(plots, place)


def write_figures(plots: dict[str, Plot], place: Path | None) -> list[Picture]:
    drawn = (Drawing(plot, place and place / name).make() for name, plot in plots.items())
    return list(filter(None, drawn))
