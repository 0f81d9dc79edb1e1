"""The map of one survey."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from depm_geo import columns as col
from depm_geo.constants import TOTAL, UNASSIGNED
from depm_geo.figures import palette
from depm_geo.figures.chart_frame import short
from depm_geo.figures.labels import Labels
from depm_geo.figures.map_frame import SURVEYED, draw, draw_land, finish_map, frame, heading
from depm_geo.numbers_in_words import rounded
from depm_geo.pipeline.survey import Survey
from depm_geo.surfaces.contour import named_bands
from depm_geo.surfaces.pump.pump_map import Pumped

_CONTOUR: dict[str, Any] = {"facecolor": "none", "edgecolor": palette.CONTOUR, "linewidth": 0.8}
_STRATA: dict[str, Any] = {"facecolor": "none", "edgecolor": palette.STRATA, "linewidth": 0.7}
_MOST_LABELS = 15
_LEADING_LABELS = 6  # of more closures than that, those with the most eggs are named


def shown(survey: Survey) -> list[Any]:
    return [survey.site.water, shapely.box(*survey.site.tows.total_bounds)]


def plot_survey(survey: Survey, ax: Axes, title: str, scale: palette.Scale) -> Axes:
    extent = frame(ax, shown(survey))
    legend: list[Artist] = []

    def layer(shapes: Any, label: str | None, zorder: float, style: dict[str, Any]) -> None:
        draw(ax, shapes, zorder=zorder, **style)
        if label:
            legend.append(Patch(label=label, **style))

    bands = survey.layers["density_bands"]
    if scale.levels != survey.levels:
        bands = named_bands(survey.spawning.surface, scale.levels)
    colours = scale.colours(bands[col.DENSITY_MIN])
    for band, colour in list(zip(bands.itertuples(), colours, strict=False))[::-1]:
        layer([band.geometry], band.band, 2, {"facecolor": colour, "linewidth": 0})
    layer([survey.site.water], scale.classes[0][2], 1, SURVEYED)
    if not survey.spawning.kriged.is_empty:
        layer([survey.spawning.kriged], "spawning area", 4, _CONTOUR)
    draw_land(ax, survey.site.land)

    named = []
    strata = survey.layers["strata"]
    strata = strata[~strata["stratum"].isin([TOTAL, *UNASSIGNED.values()]) & ~strata.is_empty]
    if len(strata):
        layer(strata.geometry, "strata", 5, _STRATA)
        named.append((strata, "stratum", {"color": "#222222", "fontweight": "bold"}))
    if (closures := survey.layers.get("closures")) is not None:
        legend += draw_closures(ax, closures)
        closures = closures.assign(geometry=closures.intersection(shapely.box(*extent)))
        closures = closures[closures.area > 0]
        chosen = closures.index
        if len(chosen) > _MOST_LABELS:
            chosen = closures[col.BALANCED_EGGS_PCT].nlargest(_LEADING_LABELS).index
        for _, own, colour in _by_plan(survey.layers["closures"]):
            named.insert(
                0, (closures.loc[chosen.intersection(own.index)], "closure", {"color": colour})
            )
    legend += draw_track(ax, survey.spawning.pump)
    legend += draw_stations(ax, survey.site.tows)

    finish_map(ax, survey.site.tows.crs, legend, survey.spawning.legend)
    total = survey.tables.total
    spawned, surveyed = rounded(total.spawning_km2.value), rounded(total.water_km2)
    heading(ax, title, f"Spawning area {spawned} km² of {surveyed} km² surveyed")
    named = [each for each in named if 0 < len(each[0]) <= _MOST_LABELS]
    if named:
        tows = shapely.get_coordinates(survey.site.tows.geometry)
        labels = Labels(ax, tows, survey.site.water, [] if closures is None else closures.boundary)
        for shapes, column, style in named:
            for name, shape in zip(shapes[column], shapes.geometry, strict=True):
                labels.add(name, shape, **style)
    return ax


def _by_plan(closures: gpd.GeoDataFrame) -> list[tuple[str, gpd.GeoDataFrame, str]]:
    """The label, the closures and the colour of each plan."""
    if "plan" not in closures:
        return [("closures", closures, palette.CLOSURES)]
    colours = palette.plan_colours(closures["plan"])
    plans = closures.groupby("plan", sort=False)
    return [(f"plan {short(name)}", own, colours[name]) for name, own in plans]


def draw_closures(ax: Axes, closures: gpd.GeoDataFrame) -> list[Artist]:
    """Outline them, and return their entries for the legend. Plans after the first are dashed."""
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    in_frame = closures.intersects(shapely.box(west, south, east, north)).sum()
    legend: list[Artist] = []
    for label, own, colour in _by_plan(closures):
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": colour}
        style["linewidth"] = 1.2 if in_frame <= _MOST_LABELS else 0.6
        style["linestyle"] = "--" if legend else "-"
        draw(ax, own.geometry, zorder=6, **style)
        legend.append(Patch(label=label, **style))
    return legend


def draw_track(ax: Axes, pump: Pumped | None) -> list[Artist]:
    """Each sample of an underway pump, as a line from its start to its stop."""
    if pump is None:
        return []
    ends = shapely.get_coordinates(pump.track.geometry).reshape(-1, 2, 2)
    with_eggs = pump.track["count"].to_numpy() > 0
    legend: list[Artist] = []
    for label, some, colour, width in (
        ("pump, eggs", with_eggs, palette.PUMP, 1.6),
        ("pump, none", ~with_eggs, palette.TRACK, 0.7),
    ):
        # A gap after each sample makes them one line. Round ends show those that have no length.
        x, y = np.pad(ends[some], [(0, 0), (0, 1), (0, 0)], constant_values=np.nan).reshape(-1, 2).T
        x[1::3] += 1
        legend += ax.plot(x, y, c=colour, lw=width, solid_capstyle="round", zorder=6, label=label)
    return legend


def draw_stations(ax: Axes, tows: gpd.GeoDataFrame) -> list[Artist]:
    x, y = shapely.get_coordinates(tows.geometry).T
    positive = tows["density"].to_numpy() > 0
    size = float(np.clip(4000 / len(tows), 0.3, 14))
    return [
        ax.scatter(
            x[positive],
            y[positive],
            s=size,
            c="black",
            lw=0,
            zorder=7,
            label="tow with eggs",
            rasterized=len(x) > 5000,
        ),
        ax.scatter(
            x[~positive],
            y[~positive],
            s=size,
            c="0.25",
            marker="x",
            lw=0.5,
            zorder=7,
            label="tow with none",
            rasterized=len(x) > 5000,
        ),
    ]
