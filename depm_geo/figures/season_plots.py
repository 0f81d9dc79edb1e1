"""The production curve of a season, and the track of the eggs' centre over the surveys."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.patheffects import withStroke

from depm_geo import columns as col
from depm_geo.figures.chart_frame import finish, in_large_units, short
from depm_geo.figures.map_frame import draw_land, finish_map, frame, heading
from depm_geo.figures.palette import SERIES
from depm_geo.numbers_in_words import rounded
from depm_geo.pipeline.whole_run import Analysis
from depm_geo.spatial.projection import WGS84

_MOST_LABELS, _MOST_JOINED = 8, 20
_DAY = pd.Timedelta(days=1)


def plot_season(periods: pd.DataFrame, ax: Axes) -> Axes:
    """The rows of one season. Each block's area is its eggs."""
    rows = periods.assign(start=pd.to_datetime(periods["start"]))
    (_, ours), *others = rows.groupby("method", sort=False)
    for basis, alpha in (("surveyed", 0.55), ("filled in", 0.18)):
        if len(part := ours[ours["basis"] == basis]):
            label = f"{basis}, {part[col.EGGS_PCT].sum():.0f}%"
            width = part[col.N_DAYS].to_numpy()
            ax.bar(
                part["start"],
                part[col.DAILY_EGGS],
                width,
                align="edge",
                color=SERIES[0],
                label=label,
                alpha=alpha,
            )
    surveyed = ours[ours["basis"] == "surveyed"]
    middles = surveyed["start"] + surveyed[col.N_DAYS] / 2 * _DAY
    edges = pd.DatetimeIndex([*ours["start"], pd.Timestamp(ours["end"].iloc[-1]) + _DAY])
    ax.plot(
        [edges[0], *middles, edges[-1]], [0, *surveyed[col.DAILY_EGGS], 0], ":", color="0.3", lw=1
    )
    if surveyed[col.high(col.DAILY_EGGS)].notna().any():
        limits = surveyed[col.low(col.DAILY_EGGS)], surveyed[col.high(col.DAILY_EGGS)]
        ax.vlines(middles, *limits, color="0.15", lw=1.2, label="95% interval")
    for name, other in others:
        ax.plot(
            edges,
            [*other[col.DAILY_EGGS], 0],
            drawstyle="steps-post",
            color=SERIES[1],
            lw=1,
            label=name,
        )
    ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=4, maxticks=8))
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    ax.set(ylim=0)
    title = f"Season {ours['season'].iloc[0]}: {rounded(ours['eggs'].sum())} eggs"
    return finish(ax, title, "", in_large_units(ax.yaxis, "Eggs a day"), columns=4)


def centres(analysis: Analysis) -> gpd.GeoDataFrame:
    """Those of the surveys with eggs, in order of date, in the CRS of the layers."""
    rows = analysis.tables.spread.set_index("survey").loc[[s.name for s in analysis.surveys]]
    rows = rows.dropna(subset=col.CENTRE_LONGITUDE)
    points = gpd.points_from_xy(rows[col.CENTRE_LONGITUDE], rows[col.CENTRE_LATITUDE], crs=WGS84)
    return gpd.GeoDataFrame(rows, geometry=points).to_crs(analysis.crs)


def track_extent(track: gpd.GeoDataFrame) -> list[shapely.Geometry]:
    """The centres, and as far round them as the eggs usually lie."""
    return list(track.buffer(max(1000 * np.sqrt(track[col.INERTIA_KM2].median()), 1000)))


def plot_track(analysis: Analysis, ax: Axes) -> Axes:
    track = centres(analysis)
    frame(ax, track_extent(track))
    draw_land(ax, analysis.land(track.crs))
    (x, y), count = shapely.get_coordinates(track.geometry).T, len(track)
    ax.plot(x[-_MOST_JOINED:], y[-_MOST_JOINED:], color="0.55", lw=0.8, zorder=6)
    size = 45 if count <= _MOST_JOINED else 14
    dots = ax.scatter(x, y, size, np.arange(count), cmap="viridis_r", ec="white", lw=0.5, zorder=7)
    named = np.unique(np.linspace(0, count - 1, min(count, _MOST_LABELS)).round().astype(int))
    bar = ax.figure.colorbar(dots, cax=ax.inset_axes((1.04, 0.0, 0.04, 0.6)))
    bar.set_label("Survey")
    bar.set_ticks(
        named.tolist(),
        labels=[short(name) for name in track.index[named]],
        parse_math=False,
        fontsize=8,
    )
    for i, text in ((0, "first"), (count - 1, "latest")):
        ax.annotate(
            text, (x[i], y[i]), (6, 5), textcoords="offset points", fontsize=9, zorder=8,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        )  # fmt: skip
    finish_map(ax, track.crs)
    joined = f"; the last {_MOST_JOINED} are joined" * (count > _MOST_JOINED)
    heading(ax, "The centre of the eggs", f"{count:,} surveys with eggs{joined}")
    return ax
