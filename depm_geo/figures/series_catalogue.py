"""Which figures a whole series or season has the data for."""

from functools import partial

import numpy as np

from depm_geo import columns as col
from depm_geo.figures import index_plots, raster_maps, season_plots, series_maps, term_plots
from depm_geo.figures.catalogue import Plot
from depm_geo.figures.map_frame import frame_size
from depm_geo.figures.palette import USUAL, MapStyle, Scale, season_scale
from depm_geo.figures.series_plots import (
    SERIES_OF,
    compared_area,
    panels_size,
    plot_area_by_stratum,
    plot_series,
)
from depm_geo.glossary import is_daily, meaning
from depm_geo.index.quantities import QUANTITIES, leading_rows
from depm_geo.pipeline.several.series_rows import HEADLINES
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.surfaces.contour import band_levels
from depm_geo.tables import RunTables

_INDEX_SIZE = (6.4, 2.8)


def whole_run_plots(analysis: Analysis) -> dict[str, Plot]:
    """All those that go in the folder of figures, by the names of their files."""
    tables = analysis.tables
    plots = {f"index_{name}": plot for name, plot in plots_of_index(tables).items()}
    plots |= {f"surveys_{name}": plot for name, plot in series_plots(tables).items()}
    plots |= _biomass_plots(tables) | time_plots(analysis) | _map_plots(analysis)
    if analysis.recurrence is not None:
        plots["spawning_recurrence"] = recurrence_plot(analysis)
    return plots


def plots_of_index(tables: RunTables, fewest: int = 2) -> dict[str, Plot]:
    """By quantity; none if it has under the `fewest` surveys or seasons."""
    if tables.index.empty or tables.index[col.SURVEY].nunique() < fewest:
        return {}
    plots, leading = {}, leading_rows(tables.index)
    for quantity, rows in tables.index.groupby(col.QUANTITY, sort=False):
        water = ", in the series' usual water" if rows[col.USUAL_SHARE_PCT].count() else ""
        caption = f"The {QUANTITIES[quantity].name}{water}. A hollow point is doubtful."
        section = "index" if rows.index.equals(leading.index) else "other indices"
        plots[quantity] = Plot(partial(index_plots.plot_index, rows), caption, section, _INDEX_SIZE)
    return plots


def _biomass_plots(tables: RunTables) -> dict[str, Plot]:
    plots: dict[str, Plot] = {}
    if tables.surveys.empty:
        return plots
    for name, terms, caption in (
        ("p0_and_z", term_plots.OF_EGGS, "Daily egg production and egg mortality, by survey."),
        ("adults", term_plots.OF_ADULTS, "The adult parameters, by survey."),
    ):
        if known := term_plots.known_terms(tables, terms):
            size = (3.2 * min(len(known), 2), 2.2 * -(-len(known) // 2))
            draw = partial(term_plots.plot_terms, tables, names=known)
            plots[f"surveys_{name}"] = Plot(draw, caption, "terms", size)
    if len(tables.biomass) and tables.biomass[col.P0_VARIANCE_PCT].count():
        caption = "More sampling helps most where a term has most of the error."
        draw = partial(term_plots.plot_sources_of_error, tables)
        plots["surveys_sources_of_error"] = Plot(draw, caption, "terms")
    if col.CATCH_T in tables.biomass:
        caption = "The spawning biomass as surveyed, beside the catch, for the surveys with both."
        plots["surveys_catch"] = Plot(partial(term_plots.plot_catch, tables), caption, "terms")
    if len(tables.area_indicator_fit):
        caption = "Spawning biomass against area, with 95% intervals, and the line fitted to them."
        draw = partial(index_plots.plot_biomass_by_area, tables)
        plots["area_indicator"] = Plot(draw, caption, "indicator")
    return plots


def _map_plots(analysis: Analysis) -> dict[str, Plot]:
    """The surveys side by side; and with an index, any seasons and the usual water."""
    plots: dict[str, Plot] = {}
    usual, surveys = analysis.usual_water, analysis.survey_maps
    if surveys is None:
        return plots
    land = analysis.land(surveys.crs)
    unit = "Eggs per m²" + "\na day" * is_daily(analysis.tables.strata)
    sets = {"surveys": (surveys, Scale(analysis.levels), unit)}
    if usual is not None and usual.maps is not surveys:
        highest = max(each.density.max(initial=0) for each in usual.maps.maps.values())
        sets["seasons"] = usual.maps, Scale(band_levels(0, highest)), "Eggs per m²\nover the season"
    for name, (maps, scale, unit) in sets.items():
        own = usual if usual and usual.maps is maps else None
        count = len(maps.maps)
        which = f"last {series_maps.MOST_MAPS} " if count > series_maps.MOST_MAPS else ""
        plots[f"{name}_maps"] = Plot(
            partial(series_maps.plot_small_maps, maps, own, land, scale, unit),
            f"The balanced surfaces of the {which}{name}, in one frame and on one scale.",
            "small maps",
            series_maps.small_maps_size(maps, own),
        )
    if usual is not None and np.any(usual.mean_shares):
        plots["usual_distribution"] = Plot(
            partial(series_maps.plot_usual_water, usual, land),
            "The mean over the years of each place's share of the eggs. A survey that misses dark "
            "water is raised most.",
            "usual",
            frame_size([usual.area]),
        )
    return plots


def series_plots(tables: RunTables) -> dict[str, Plot]:
    if tables.surveys.empty:
        return {}
    by_stratum = Plot(
        partial(plot_area_by_stratum, tables),
        f"{meaning(compared_area(tables)).name}, to compare surveys by. Where the surveyed "
        "water differs, so may the area. The verdicts on change use only the water that two "
        "surveys share.",
        "strata" if tables.strata["stratum"].nunique() > 1 else "series",
        panels_size(tables),
    )
    return {"area_by_stratum": by_stratum} | {
        column: Plot(
            partial(plot_series, tables, column=column),
            f"{title}, by survey.",
            "series" if column in HEADLINES else "published",
        )
        for column, (name, title) in SERIES_OF.items()
        if name in tables.by_name()
    }


def time_plots(analysis: Analysis) -> dict[str, Plot]:
    """The curve of each season, and the track of the centre, by the names of their files."""
    plots = {}
    if len(analysis.tables.season_periods):
        caption = "Each block's area is its eggs. The dotted line fills the days between periods."
        if len(analysis.tables.rectangles):
            caption += " The orange line is by the rectangles."
        seasons = analysis.tables.season_periods.groupby("season", sort=False)
        for name, rows in seasons:
            stem = "season" + f"_{name}" * (len(seasons) > 1)
            plots[stem] = Plot(partial(season_plots.plot_season, rows), caption, "season")
    if len(analysis.surveys) > 1 and len(track := season_plots.centres(analysis)) > 1:
        caption = (
            "Each survey's mean position of the eggs, which may fall on land. It also moves with "
            "the water that was covered."
        )
        size = frame_size(season_plots.track_extent(track))
        plots["centre_track"] = Plot(
            partial(season_plots.plot_track, analysis), caption, "maps", size
        )
    return plots


def season_map_plots(analysis: Analysis, style: MapStyle = USUAL) -> dict[str, Plot]:
    """By the name of the season."""
    caption = (
        "The periods' maps, each times the days that it stands for. The outlines hold the densest "
        "water. Water that a period did not survey adds nothing for it."
    )
    return {
        name: Plot(
            partial(raster_maps.plot_season_map, analysis, name, scale=season_scale(season, style)),
            caption,
            "season map",
            frame_size([season.area]),
        )
        for name, season in analysis.season_maps.items()
    }


def recurrence_plot(analysis: Analysis) -> Plot:
    assert analysis.recurrence is not None
    caption = "Places that are often dark are where a lasting closure would protect the most eggs."
    size = frame_size([analysis.recurrence.area])
    return Plot(partial(raster_maps.plot_recurrence, analysis), caption, "maps", size)
