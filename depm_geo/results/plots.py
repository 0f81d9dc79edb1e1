"""Each figure as a function that takes matplotlib axes, or makes them, and returns them."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from depm_geo import columns as col
from depm_geo.errors import InputError
from depm_geo.figures.block_maps import block_plots
from depm_geo.figures.catalogue import Plot, survey_plots
from depm_geo.figures.map_frame import frame_size
from depm_geo.figures.palette import USUAL, MapStyle
from depm_geo.figures.proposal_figure import plot_curve, plot_plan
from depm_geo.figures.raster_maps import plot_raster
from depm_geo.figures.series_catalogue import (
    plots_of_index,
    recurrence_plot,
    season_map_plots,
    series_plots,
    time_plots,
    whole_run_plots,
)
from depm_geo.glossary import header_in_words
from depm_geo.index.quantities import leading_rows
from depm_geo.messages import did_you_mean, listing
from depm_geo.pipeline.survey_outputs import survey_of_map
from depm_geo.results.proposals import Proposals
from depm_geo.results.result import Result
from depm_geo.surfaces.balanced import Balanced
from depm_geo.surfaces.kriged import Surface
from depm_geo.surfaces.spawning import SpawningMap

F = TypeVar("F", bound=Callable[..., Axes])
Levels = Sequence[float] | None
_ARGUMENTS = {
    "result": "what `run` returned, or the result of a step if the line above allows it.",
    "proposals": "what `propose_closures` returned.",
    "column": "the column to show.",
    "quantity": "one of those in index.csv; else the one that leads the report.",
    "name": "that of the figure's file, without its ending or the survey's name.",
    "ax": "matplotlib axes to draw on; else new ones are made.",
    "survey": "the name of a survey, if the run had several.",
    "season": "the name of a season; else the latest.",
    "title": 'text in place of the usual title; "" for none.',
    "cmap": 'a matplotlib colour map, or its name, such as "viridis".',
    "levels": "the rising values at which classes of colour start, in the unit of the map.",
}


def _documented(example: str) -> Callable[[F], F]:
    """Complete a docstring with the arguments, which all these functions share, and an example."""

    def complete(function: F) -> F:
        lines = [str(inspect.getdoc(function)), "", "Args:"]
        for name in inspect.signature(function).parameters:
            lines.append(f"    {name}: {_ARGUMENTS[name]}")
        lines += ["", "Returns:", "    The axes.", "", "Example:"]
        function.__doc__ = "\n".join([*lines, f"    ax = dg.{function.__name__}({example})"])
        return function

    return complete


def _style(cmap: Any, levels: Levels) -> MapStyle:
    if isinstance(cmap, str) and cmap not in colormaps:
        raise InputError(
            f"There is no colour map '{cmap}'.{did_you_mean(cmap, colormaps)}\n"
            "Give the name of one of matplotlib's, such as viridis."
        )
    if levels is None:
        return MapStyle(cmap)
    values = np.asarray(levels, dtype=float)
    if values.ndim != 1 or not len(values) or not (np.diff(values) > 0).all():
        raise InputError(f"levels is {levels}.\nGive rising values, such as [0.1, 1, 10].")
    return MapStyle(cmap, values.tolist())


def _of_survey(
    result: Any, name: str, survey: str | None, needs: str, style: MapStyle = USUAL
) -> Plot:
    """The named figure of one survey of a run, or of a map that was made step by step."""
    if isinstance(result, SpawningMap):
        plots = survey_plots(survey_of_map(result), "Egg density", style)
    elif isinstance(result, Result):
        plots = result._plots(survey, style)
    else:
        raise InputError(
            f"A {type(result).__name__} cannot be drawn as that figure.\nGive the result of "
            "depm_geo.run or of depm_geo.map_spawning."
        )
    if name not in plots:
        raise InputError(f"This result has no data for that figure.\nIt needs {needs}.")
    return plots[name]


def _of_raster(raster: Surface | Balanced, style: MapStyle) -> Plot:
    column = raster.column if isinstance(raster, Surface) else "density"
    label = "Eggs per m²" if column == "density" else str(header_in_words(column))
    draw = partial(plot_raster, raster, label=label, style=style)
    return Plot(draw, size=frame_size([raster.area]))


def _whole_run(result: Any) -> Result:
    if not isinstance(result, Result):
        raise InputError(
            f"A {type(result).__name__} cannot be drawn as that figure.\nGive the result of "
            "depm_geo.run, with several surveys."
        )
    return result


@_documented('result, title="Snapper", cmap="viridis", levels=[0.1, 1, 10]')
def plot_map(
    result: Result | SpawningMap | Surface | Balanced,
    ax: Axes | None = None,
    *,
    survey: str | None = None,
    title: str | None = None,
    cmap: Any = None,
    levels: Levels = None,
) -> Axes:
    """Map the kriged eggs/m2, with the spawning area, stations, strata and closures.

    It also takes the result of `map_spawning` or `krige_surface`.
    """
    if isinstance(result, Surface | Balanced):
        return _of_raster(result, _style(cmap, levels)).on(ax, title)
    return _of_survey(result, "map", survey, "", _style(cmap, levels)).on(ax, title)


@_documented("spawning, levels=[0.1, 1, 10]")
def plot_balanced(
    result: Result | SpawningMap,
    ax: Axes | None = None,
    *,
    survey: str | None = None,
    title: str | None = None,
    cmap: Any = None,
    levels: Levels = None,
) -> Axes:
    """Map the balanced eggs/m2, of which the eggs and the closures' shares are sums.

    It also takes the result of `map_spawning`.
    """
    return _of_survey(result, "balanced", survey, "eggs", _style(cmap, levels)).on(ax, title)


@_documented("with_fishing")
def plot_fishing(
    result: Result,
    ax: Axes | None = None,
    *,
    survey: str | None = None,
    title: str | None = None,
    cmap: Any = None,
    levels: Levels = None,
) -> Axes:
    """Map the percentage of the fishing, as rings, over the balanced eggs/m2 and the closures."""
    plot = _of_survey(result, "fishing", survey, "a run with fishing", _style(cmap, levels))
    return plot.on(ax, title)


@_documented("result")
def plot_probability(
    result: Result,
    ax: Axes | None = None,
    *,
    survey: str | None = None,
    title: str | None = None,
    cmap: Any = None,
    levels: Levels = None,
) -> Axes:
    """Map the chance, from 0 to 1, that the true density exceeds the threshold."""
    needs = "a run with eggs, replicates and a threshold above 0"
    return _of_survey(result, "probability", survey, needs, _style(cmap, levels)).on(ax, title)


@_documented('result, "temperature_c", cmap="coolwarm"')
def plot_surface(
    result: Result,
    column: str,
    ax: Axes | None = None,
    *,
    survey: str | None = None,
    title: str | None = None,
    cmap: Any = None,
    levels: Levels = None,
) -> Axes:
    """Map one of a run's `surfaces` in its own unit, with the eggs drawn over it.

    For the result of `krige_surface`, use `plot_map`.
    """
    needs = f"a run with surfaces='{column}'"
    plot = _of_survey(result, f"surface {column}", survey, needs, _style(cmap, levels))
    return plot.on(ax, title)


@_documented("spawning")
def plot_variogram(
    result: Result | SpawningMap,
    ax: Axes | None = None,
    *,
    survey: str | None = None,
    title: str | None = None,
) -> Axes:
    """Plot the empirical variogram and its model, in (eggs/m2)² against km.

    It also takes the result of `map_spawning`.
    """
    return _of_survey(result, "variogram", survey, "densities that vary").on(ax, title)


@_documented("spawning")
def plot_cross_validation(
    result: Result | SpawningMap,
    ax: Axes | None = None,
    *,
    survey: str | None = None,
    title: str | None = None,
) -> Axes:
    """Plot each position's eggs/m2 against its prediction from the others.

    It also takes the result of `map_spawning`.
    """
    return _of_survey(result, "cross_validation", survey, "densities that vary").on(ax, title)


@_documented("result")
def plot_sensitivity(
    result: Result, ax: Axes | None = None, *, survey: str | None = None, title: str | None = None
) -> Axes:
    """Plot the percentage change in spawning area and kriged eggs under other choices of method."""
    needs = "a run with eggs, and figures among its outputs"
    return _of_survey(result, "sensitivity", survey, needs).on(ax, title)


@_documented("with_pump")
def plot_underway(
    result: Result, ax: Axes | None = None, *, survey: str | None = None, title: str | None = None
) -> Axes:
    """Plot the nets' eggs/m2 against the eggs/m3 of the underway pump beside them."""
    return _of_survey(result, "underway", survey, "a run with underway").on(ax, title)


@_documented("result")
def plot_egg_ages(
    result: Result, ax: Axes | None = None, *, survey: str | None = None, title: str | None = None
) -> Axes:
    """Plot eggs/m2 against age in days, with the curve of mortality."""
    return _of_survey(result, "egg_ages", survey, "staged eggs and an age key").on(ax, title)


@_documented("result")
def plot_spawning_time(
    result: Result, ax: Axes | None = None, *, survey: str | None = None, title: str | None = None
) -> Axes:
    """Plot the percentage of the eggs that were spawned in each half hour of the day."""
    needs = "aged eggs and the times of the tows"
    return _of_survey(result, "spawning_time", survey, needs).on(ax, title)


@_documented("result")
def plot_fecundity(
    result: Result, ax: Axes | None = None, *, survey: str | None = None, title: str | None = None
) -> Axes:
    """Plot the eggs in a batch against weight in grams, with the curve that was used."""
    return _of_survey(result, "fecundity", survey, "adults with a batch fecundity").on(ax, title)


@_documented("result")
def plot_weights(
    result: Result, ax: Axes | None = None, *, survey: str | None = None, title: str | None = None
) -> Axes:
    """Plot the weights of the mature females, in grams."""
    return _of_survey(result, "weights", survey, "adults or sizes").on(ax, title)


@_documented('series, "balanced_total_eggs"')
def plot_series(
    result: Result,
    column: str = col.SPAWNING_AREA_KM2,
    ax: Axes | None = None,
    *,
    title: str | None = None,
) -> Axes:
    """Plot one total for each survey of a run with `by`.

    The column is spawning_area_km2, balanced_total_eggs, balanced_eggs_pct (in closures) or
    biomass_t; or the kriged total_eggs or eggs_pct. "area_by_stratum" gives a panel for each
    stratum's standard area, or with no counts its Voronoi area.
    """
    if column not in (plots := series_plots(_whole_run(result)._analysis.tables)):
        remedy = f"Give one of {listing(plots)}." if plots else "It needs a run with by."
        raise InputError(f"This result has no series of {column}.\n{remedy}")
    return plots[column].on(ax, title)


@_documented("series")
def plot_index(
    result: Result, quantity: str | None = None, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    """Plot the index of a run with `by` against time, with its 95% intervals."""
    tables = _whole_run(result)._analysis.tables
    if not (plots := plots_of_index(tables, fewest=1)):
        raise InputError("This result has no index to draw.\nIt needs a run with by.")
    quantity = quantity or leading_rows(tables.index)[col.QUANTITY].iloc[0]
    if quantity not in plots:
        raise InputError(f"This result has no index of {quantity}.\nGive one of {listing(plots)}.")
    return plots[quantity].on(ax, title)


@_documented('result, "eggs_by_age"')
def plot_figure(
    result: Result | Proposals,
    name: str,
    ax: Axes | None = None,
    *,
    survey: str | None = None,
    title: str | None = None,
) -> Axes:
    """Draw any of the figures that a run writes to its folder `figures`.

    In a series, name the `survey` for a figure that each survey has. Proposals of blocks have
    "proposal_months" and "chosen_blocks".
    """
    if isinstance(result, Proposals):
        plots = block_plots(result._design)
    else:
        analysis = _whole_run(result)._analysis
        plots = {} if survey is not None else whole_run_plots(analysis)
        if survey is not None or analysis.tables.surveys.empty:
            plots |= result._plots(survey, USUAL)
    if name not in plots:
        raise InputError(
            f"This result has no figure '{name}'.{did_you_mean(name, plots)}\nGive one of "
            f"{listing(plots, 40)}."
        )
    return plots[name].on(ax, title)


@_documented("series")
def plot_recurrence(result: Result, ax: Axes | None = None, *, title: str | None = None) -> Axes:
    """Map the percentage of the surveys in which each place was in the water with half the eggs."""
    if _whole_run(result)._analysis.recurrence is None:
        raise InputError(
            "This result has no such map.\nIt needs a run with by, and figures among its outputs."
        )
    return recurrence_plot(result._analysis).on(ax, title)


@_documented("series")
def plot_track(result: Result, ax: Axes | None = None, *, title: str | None = None) -> Axes:
    """Map the eggs' centre of gravity from survey to survey, for a run with `by`."""
    if (plot := time_plots(_whole_run(result)._analysis).get("centre_track")) is None:
        raise InputError("This result has no track.\nIt needs two surveys with eggs.")
    return plot.on(ax, title)


@_documented("season")
def plot_season(
    result: Result, ax: Axes | None = None, *, season: str | None = None, title: str | None = None
) -> Axes:
    """Plot a season's production curve: each period's eggs a day, and the days filled in."""
    plots = [x for x in time_plots(_whole_run(result)._analysis).values() if x.section == "season"]
    names = list(result._analysis.tables.season_periods["season"].unique()) if plots else []
    return _of_season(dict(zip(names, plots, strict=True)), season).on(ax, title)


@_documented("season")
def plot_season_map(
    result: Result,
    ax: Axes | None = None,
    *,
    season: str | None = None,
    title: str | None = None,
    cmap: Any = None,
    levels: Levels = None,
) -> Axes:
    """Map a season's eggs/m2, and outline the water that has 50% and 95% of them."""
    plots = season_map_plots(_whole_run(result)._analysis, _style(cmap, levels))
    return _of_season(plots, season).on(ax, title)


def _of_season(plots: dict[str, Plot], season: str | None) -> Plot:
    if not plots or (season is not None and str(season) not in plots):
        remedy = f"Give one of {listing(plots)}." if plots else "It needs a run with season."
        raise InputError(f"This result has no such season.\n{remedy}")
    return plots[list(plots)[-1] if season is None else str(season)]


@_documented("proposals")
def plot_proposals(
    proposals: Proposals, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    """Map today's, kept and proposed closures, over egg density as a multiple of its mean."""
    return Plot(partial(plot_plan, proposals._design), size=(5, 7)).on(ax, title)


@_documented("proposals")
def plot_protection(
    proposals: Proposals, ax: Axes | None = None, *, title: str | None = None
) -> Axes:
    """Plot the percentage of eggs protected against water closed, or against fishing displaced."""
    return Plot(partial(plot_curve, proposals._design), size=(4.5, 5)).on(ax, title)
