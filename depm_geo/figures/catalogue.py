"""Which figures a survey has the data for, and rendering any figure."""

import base64
import io
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from depm_geo import columns as col
from depm_geo.figures import biology_plots, method_plots, raster_maps, sample_maps, term_plots
from depm_geo.figures.map_frame import frame_size
from depm_geo.figures.palette import USUAL, MapStyle
from depm_geo.figures.survey_map import plot_survey, shown
from depm_geo.glossary import header_in_words
from depm_geo.messages import own_warning_filters
from depm_geo.pipeline.survey import Survey
from depm_geo.tables import total_row
from depm_geo.uncertainty.p0.details import AGE_CLASSES

CHART_SIZE = (5.6, 4.0)
DPI = 200
_SAVING: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_type": zlib.Z_RLE}},  # quick, and suits flat colours
    "pdf": {"metadata": {"CreationDate": None}},
}


@dataclass(frozen=True)
class Plot:
    """`section` is the part of the report that shows it."""

    draw: Callable[[Axes], Axes]
    caption: str = ""
    section: str = ""
    size: tuple[float, float] = CHART_SIZE

    def on(self, ax: Axes | None, title: str | None = None) -> Axes:
        """Draw on the user's axes, or on new ones that pyplot and Jupyter will show."""
        if ax is None:
            from matplotlib import pyplot

            width = self.size[0] + (0 if self.size == CHART_SIZE else 2)  # a map has a legend
            ax = pyplot.subplots(figsize=(width, self.size[1]), layout="constrained")[1]
        self.draw(ax)
        if title is not None:
            ax.title.set_text(title)
        return ax


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str
    section: str

    @classmethod
    def of(cls, plot: Plot, png: bytes) -> "Picture":
        return cls(png, plot.caption, plot.section)

    @property
    def uri(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


def survey_plots(survey: Survey, title: str, style: MapStyle = USUAL) -> dict[str, Plot]:
    """The keys of surfaces are "surface " and the column."""
    size, tables, females = frame_size(shown(survey)), survey.tables, survey.females
    scale = style.scale(survey.levels)
    of_survey = "" if survey.name is None else f", of survey {survey.name}"
    plots = {
        "map": Plot(
            partial(plot_survey, survey, title=title, scale=scale),
            f"Kriged egg density, and the spawning area{of_survey}.",
            "map", size,
        )
    }  # fmt: skip

    def add(name: str, wanted: object, draw: Callable[..., Axes], section: str, text: str) -> None:
        if wanted:
            is_map = section in ("maps", "fishing", "samples")
            plots[name] = Plot(partial(draw, survey), text, section, size if is_map else CHART_SIZE)

    add(
        "balanced", tables.total.eggs.value > 0,
        partial(raster_maps.plot_balanced, scale=scale), "maps",
        "The balanced surface. The number of eggs and the closures' shares are sums of it.",
    )  # fmt: skip
    add(
        "fishing", survey.fishing, partial(raster_maps.plot_fishing, scale=scale), "fishing",
        "A closure lowers the pressure on the spawners where large rings lie on dark water.",
    )  # fmt: skip
    add(
        "probability", survey.probability is not None,
        partial(raster_maps.plot_probability, style=style), "maps",
        "How sure it is that each place had spawning. The outline is the estimated spawning area.",
    )  # fmt: skip
    for column in survey.surfaces:
        draw = partial(raster_maps.plot_surface, column=column, style=style)
        caption = f"{header_in_words(column)}, interpolated between the stations by kriging."
        add(f"surface {column}", True, draw, "maps", caption)
    varied = survey.spawning.cells["density"].nunique() > 1
    add(
        "sensitivity", not tables.sensitivity.empty and tables.total.kriged_eggs.value > 0,
        method_plots.plot_sensitivity, "checks",
        "A long bar means that the area depends on that choice of method.",
    )  # fmt: skip
    add(
        "variogram", varied and len(tables.variogram), method_plots.plot_variogram, "checks",
        "The variogram. Its line sets the weights of kriging. The dots allow for crowded stations.",
    )  # fmt: skip
    add(
        "cross_validation", varied, method_plots.plot_cross_validation, "checks",
        "The closer the points are to the line, the better the map is between stations.",
    )  # fmt: skip
    add(
        "underway", survey.spawning.guide is not survey.spawning,
        method_plots.plot_nets_against_pump, "underway",
        "The closer the points are to the line, the better the pump stands for the nets.",
    )  # fmt: skip
    add(
        "egg_ages", survey.aged_eggs is not None, biology_plots.plot_egg_ages, "biology",
        "Daily production is the density at age 0. Tows with no eggs are not shown, but lower it."
        if len(tables.cohorts) else
        "Each stage's eggs over its length in days. The line falls at the rate of mortality, Z.",
    )  # fmt: skip
    add(
        "spawning_time", len(tables.spawning_time), biology_plots.plot_spawning_time, "biology",
        "The time of each tow, less the age of its eggs.",
    )  # fmt: skip
    add(
        "fecundity", females and females.batches, biology_plots.plot_fecundity, "biology",
        "Batch fecundity against the weight of the female.",
    )  # fmt: skip
    add(
        "weights", females and females.weights, biology_plots.plot_weights, "biology",
        "All the adult samples together.",
    )  # fmt: skip
    tows, adults, by_model = (
        tables.tow_production,
        tables.adults_by_sample,
        tables.production_by_model,
    )
    add(
        "tow_production", len(tows) and tows[col.P0].max() > 0, sample_maps.plot_tow_production,
        "samples", "Each tow's eggs, taken back to the day's spawning at its stratum's mortality.",
    )  # fmt: skip
    add(
        "adult_samples", col.LONGITUDE in adults and adults[col.LONGITUDE].count(),
        sample_maps.plot_adult_samples, "samples",
        "Where the adults were caught, and the share of the females that were spawning.",
    )  # fmt: skip
    if len(tows) and tows[AGE_CLASSES].max(axis=None) > 0:
        plots["eggs_by_age"] = Plot(
            partial(sample_maps.plot_eggs_by_age, survey),
            "The eggs in each third of the time to hatching. The young ones have drifted least.",
            "ages",
            (7.5, 2.5 * size[1] / size[0] + 0.25),
        )
    has_tonnes = len(tables.biomass) and total_row(tables.biomass)[col.BIOMASS_T] > 0
    add(
        "biomass_by_z", has_tonnes and len(tables.production_by_z), term_plots.plot_biomass_by_z,
        "biology", "The higher the assumed mortality, the more eggs must have been spawned.",
    )  # fmt: skip
    add(
        "biomass_by_estimator", has_tonnes and len(by_model) and by_model[col.MODEL].nunique() > 1,
        term_plots.plot_biomass_by_model, "biology",
        "The same eggs and adults, with P0 by each estimator that the eggs allow.",
    )  # fmt: skip
    if has_tonnes and col.CATCH_T in tables.biomass and survey.name is None:
        caption = "The spawning biomass, beside the catch."
        plots["catch"] = Plot(partial(term_plots.plot_catch, tables), caption, "biology")
    return plots


def rendered(plot: Plot, formats: tuple[str, ...] = ("png", "pdf"), dpi: int = DPI) -> list[bytes]:
    """The bytes depend on the data alone, and the text of a PDF stays editable."""
    figure = Figure(figsize=plot.size, dpi=dpi)
    canvas = FigureCanvasAgg(figure)
    files = []
    with (
        own_warning_filters(),
        rc_context({"pdf.fonttype": 42, "pdf.compression": 2}),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the tables hold the names in full
        plot.draw(
            figure.add_axes((0.15, 0.2, 0.8, 0.7) if plot.size == CHART_SIZE else (0, 0, 1, 1))
        )
        # Measured once here, as savefig would draw everything again to do it.
        box = figure.get_tightbbox(canvas.get_renderer()).padded(0.08)
        for kind in formats:
            figure.savefig(buffer := io.BytesIO(), format=kind, bbox_inches=box, **_SAVING[kind])
            files.append(buffer.getvalue())
    return files
