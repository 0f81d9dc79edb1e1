"""Each figure as a function that takes matplotlib axes, or makes them, and returns them."""

from functools import partial

from matplotlib.axes import Axes

from depm_geo.errors import InputError
from depm_geo.figures.catalogue import (
    Plot,
    recurrence_plot,
    season_map_plots,
    series_plots,
    time_plots,
)
from depm_geo.figures.proposal_figure import plot_curve, plot_plan
from depm_geo.messages import listing
from depm_geo.results.proposals import Proposals
from depm_geo.results.result import Result


def _plot(result: Result, name: str, ax: Axes | None, survey: str | None, needs: str) -> Axes:
    plots = result._plots(survey)
    if name not in plots:
        raise InputError(f"This result has no data for that figure.\nIt needs {needs}.")
    return plots[name].on(ax)


def plot_map(result: Result, ax: Axes | None = None, *, survey: str | None = None) -> Axes:
    """Egg density, the spawning area, stations, strata and closures. With `by`, name the survey."""
    return _plot(result, "map", ax, survey, "")


def plot_balanced(result: Result, ax: Axes | None = None, *, survey: str | None = None) -> Axes:
    """A map of the balanced surface, which the eggs and the closures' shares are sums of."""
    return _plot(result, "balanced", ax, survey, "eggs")


def plot_fishing(result: Result, ax: Axes | None = None, *, survey: str | None = None) -> Axes:
    """A map of the fishing, as rings, over the balanced surface and the closures."""
    return _plot(result, "fishing", ax, survey, "a run with fishing")


def plot_recurrence(result: Result, ax: Axes | None = None) -> Axes:
    """With `by`, a map of how often each place was in the water that holds half the eggs."""
    if result._analysis.recurrence is None:
        raise InputError(
            "This result has no such map.\nIt needs a run with by, and figures among its outputs."
        )
    return recurrence_plot(result._analysis).on(ax)


def plot_probability(result: Result, ax: Axes | None = None, *, survey: str | None = None) -> Axes:
    """A map of the chance that true density exceeds the threshold."""
    return _plot(result, "probability", ax, survey, "eggs, replicates and a threshold above 0")


def plot_surface(
    result: Result, column: str, ax: Axes | None = None, *, survey: str | None = None
) -> Axes:
    """A map of one of the run's `surfaces`, with the eggs drawn over it."""
    return _plot(result, f"surface {column}", ax, survey, f"a run with surfaces='{column}'")


def plot_variogram(result: Result, ax: Axes | None = None, *, survey: str | None = None) -> Axes:
    """The empirical variogram and the model that was used."""
    return _plot(result, "variogram", ax, survey, "densities that vary")


def plot_cross_validation(
    result: Result, ax: Axes | None = None, *, survey: str | None = None
) -> Axes:
    """Each position's density against its prediction from the others."""
    return _plot(result, "cross_validation", ax, survey, "densities that vary")


def plot_sensitivity(result: Result, ax: Axes | None = None, *, survey: str | None = None) -> Axes:
    """The change in spawning area and kriged eggs under each other choice of method."""
    return _plot(result, "sensitivity", ax, survey, "eggs, and figures among its outputs")


def plot_egg_ages(result: Result, ax: Axes | None = None, *, survey: str | None = None) -> Axes:
    """Egg density against age, with each stratum's curve if cohorts were fitted."""
    return _plot(result, "egg_ages", ax, survey, "staged eggs and an age key")


def plot_spawning_time(
    result: Result, ax: Axes | None = None, *, survey: str | None = None
) -> Axes:
    """The share of eggs spawned in each half hour of the day."""
    return _plot(result, "spawning_time", ax, survey, "aged eggs and the times of the tows")


def plot_fecundity(result: Result, ax: Axes | None = None, *, survey: str | None = None) -> Axes:
    """Batch fecundity against weight, with the curve that was used."""
    return _plot(result, "fecundity", ax, survey, "adults with a batch fecundity")


def plot_weights(result: Result, ax: Axes | None = None, *, survey: str | None = None) -> Axes:
    """The weights of the mature females."""
    return _plot(result, "weights", ax, survey, "adults or sizes")


def plot_series(result: Result, column: str = "spawning_area_km2", ax: Axes | None = None) -> Axes:
    """With `by`, each survey's spawning_area_km2, balanced_total_eggs, balanced_eggs_pct (closed)
    or biomass_t; or the kriged total_eggs or eggs_pct. "area_by_stratum" gives a panel for each
    stratum's standard area, or with no counts its Voronoi area."""
    if column not in (plots := series_plots(result.tables)):
        remedy = f"Give one of {listing(plots)}." if plots else "It needs a run with by."
        raise InputError(f"This result has no series of {column}.\n{remedy}")
    return plots[column].on(ax)


def plot_season(result: Result, ax: Axes | None = None, *, season: str | None = None) -> Axes:
    """The production curve: each period's eggs a day, and the days filled in. Else the latest."""
    plots = {k: x for k, x in time_plots(result._analysis).items() if x.section == "season"}
    names = list(result.tables["season_periods"]["season"].unique()) if plots else []
    if not names or (season is not None and str(season) not in names):
        remedy = f"Give one of {listing(names)}." if names else "It needs a run with season."
        raise InputError(f"This result has no such season.\n{remedy}")
    return list(plots.values())[-1 if season is None else names.index(str(season))].on(ax)


def plot_season_map(result: Result, ax: Axes | None = None, *, season: str | None = None) -> Axes:
    """A map of a season's eggs per m2, outlining the water with 50% and 95%. Else the latest."""
    plots = season_map_plots(result._analysis)
    if not plots or (season is not None and str(season) not in plots):
        remedy = f"Give one of {listing(plots)}." if plots else "It needs a run with season."
        raise InputError(f"This result has no such season.\n{remedy}")
    return plots[list(plots)[-1] if season is None else str(season)].on(ax)


def plot_track(result: Result, ax: Axes | None = None) -> Axes:
    """With `by`, a map of the eggs' centre of gravity from survey to survey."""
    if (plot := time_plots(result._analysis).get("centre_track")) is None:
        raise InputError("This result has no track.\nIt needs two surveys with eggs.")
    return plot.on(ax)


def plot_proposals(proposals: Proposals, ax: Axes | None = None) -> Axes:
    """A map of today's, kept and proposed closures over the eggs."""
    return Plot(partial(plot_plan, proposals._design), size=(5, 7)).on(ax)


def plot_protection(proposals: Proposals, ax: Axes | None = None) -> Axes:
    """Eggs protected against water closed; or with `max_displaced`, against fishing displaced."""
    return Plot(partial(plot_curve, proposals._design), size=(4.5, 5)).on(ax)
