"""The rasters, maps and figures of each survey. What is not asked for is not imported."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from depm_geo.cores import in_processes
from depm_geo.helper import shared
from depm_geo.messages import progress, tracked
from depm_geo.pipeline.survey import Survey
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.results.file_names import endings_of, surface_stems
from depm_geo.spatial.regions import natural_order
from depm_geo.storing import Stored

if TYPE_CHECKING:
    from depm_geo.figures.catalogue import Picture, Plot

_SURVEYS_SHOWN = 12  # the latest of a series, which have a map and a section in the report
_MANY_SURVEYS = 4  # above this, the report's pictures and shapes are coarser


@dataclass
class Made:
    """The names of a survey's main files, and its parts of the report."""

    files: dict[str, str] = field(default_factory=dict)
    pictures: list["Picture"] = field(default_factory=list)
    web_map: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, parts: Iterable["Made"]) -> "Made":
        whole = cls()
        for part in parts:
            whole.files |= part.files
            whole.pictures += part.pictures
            whole.web_map |= part.web_map
        return whole


class _Order(NamedTuple):
    """`places` has the folder of each kind of output that is asked for."""

    title: str
    darkest: float
    coarse: bool
    places: dict[str, Path]
    ending: str  # of the names of its files
    shown: bool  # in the report


@contextmanager
def surveys_written(analysis: Analysis, folder: Path) -> Iterator[list[Made]]:
    """Drawing may go on beside the block. After it, the list has an entry for each survey."""
    surveys, settings, made = analysis.surveys, analysis.settings, list[Made]()
    if settings.tables_only:
        yield [Made() for _ in surveys]
        return
    places = {"layers": folder, "map": folder, "figures": folder / "figures"}
    places = {kind: place for kind, place in places.items() if kind in settings.outputs}
    order = partial(_Order, analysis.title, analysis.darkest, len(surveys) > _MANY_SURVEYS, places)
    names = sorted((s.name for s in surveys), key=lambda name: natural_order(name or ""))
    endings = dict(zip(names, endings_of(names), strict=True))
    shown = surveys[-_SURVEYS_SHOWN:] if settings.wants("report") else []
    orders = [(s.whole, order(endings[s.name], s in shown)) for s in surveys]
    if len(orders) > 1:
        yield made
        made += tracked("Writing maps", in_processes(_carry_out, orders), len(orders))
        return
    only = surveys[0].whole.get(), orders[0][1]
    # A helper starts on the map while matplotlib is loaded here, to list the other figures.
    with shared(_map_jobs(*only)) as first, shared(_other_jobs(*only)) as rest:
        yield made
        progress("Writing maps")
    made.append(Made.of(first + rest))


def _carry_out(item: tuple[Stored[Survey], _Order]) -> Made:
    survey, order = item[0].get(), item[1]
    return Made.of(job() for job in _map_jobs(survey, order) + _other_jobs(survey, order))


def _map_jobs(survey: Survey, order: _Order) -> list[Callable[[], Made]]:
    return [partial(_figure, survey, order, "map")] if order.shown or "map" in order.places else []


def _other_jobs(survey: Survey, order: _Order) -> list[Callable[[], Made]]:
    names = list(_plots(survey, order))[1:] if order.shown or "figures" in order.places else []
    works: list[Callable[..., Made]] = [partial(_figure, name=name) for name in names]
    works += [_web_map] * order.shown + [_rasters] * ("layers" in order.places)
    return [partial(work, survey, order) for work in works]


def _plots(survey: Survey, order: _Order) -> dict[str, "Plot"]:
    from depm_geo.figures.catalogue import survey_plots

    return survey_plots(survey, ": ".join(filter(None, [order.title, survey.name])), order.darkest)


def _figure(survey: Survey, order: _Order, name: str) -> Made:
    from depm_geo.results.figure_files import picture, write_figure

    stems = {f"surface {column}": stem for column, stem in surface_stems(survey.surfaces).items()}
    plot, stem = _plots(survey, order)[name], stems.get(name, name) + order.ending
    place = order.places.get("map" if name == "map" else "figures")
    png = write_figure(plot, place and place / stem)
    files = {"map": f"{stem}.png"} if place and name == "map" else {}
    return Made(files, [picture(plot, png, order.coarse)] if order.shown else [])


def _web_map(survey: Survey, order: _Order) -> Made:
    from depm_geo.report.web_map import map_data

    return Made(web_map=map_data(survey, order.darkest, 1500 if order.coarse else 5000))


def _rasters(survey: Survey, order: _Order) -> Made:
    from depm_geo.results.raster_files import write_rasters

    return Made(write_rasters(survey, order.darkest, order.places["layers"], order.ending))
