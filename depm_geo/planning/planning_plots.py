"""Figures of simulated ensembles, and of survey designs."""

from functools import partial

import pandas as pd
from geopandas import GeoDataFrame
from matplotlib.axes import Axes

from depm_geo.figures import palette
from depm_geo.figures.catalogue import Plot
from depm_geo.figures.chart_frame import PLAIN, finish
from depm_geo.figures.map_frame import (
    SURVEYED,
    draw,
    draw_land,
    finish_map,
    frame,
    frame_size,
    heading,
)
from depm_geo.figures.palette import SERIES

_CVS = {"spawning_area_cv_pct": "Spawning area", "egg_production_cv_pct": "Egg production"}


def ensemble_plots(tables: dict[str, pd.DataFrame]) -> dict[str, Plot]:
    summary = tables["estimators"]
    plots = {"timetable": Plot(partial(_timetable, tables["timetable"]))}
    if "run" not in summary:
        return plots | {"estimates": Plot(partial(_estimates, tables["ensemble"], summary))}
    return plots | {
        f"scenarios_{name}": Plot(partial(_scenarios, summary, name)) for name in ("median", "cv")
    }


def _timetable(table: pd.DataFrame, ax: Axes) -> Axes:
    ax.stairs(table["tows_pct"], range(25), fill=True, color=SERIES[0], label="simulated")
    ax.axhline(100 / 24, color=SERIES[1], label="even")
    ax.set(xlim=(0, 24), xticks=range(0, 25, 4))
    return finish(ax, "How the timetable covers the day", "Hour of the day", "Share of tows, %")


def _estimates(ensemble: pd.DataFrame, summary: pd.DataFrame, ax: Axes) -> Axes:
    true = ensemble["p0_true"].iloc[0]
    found = pd.concat(ensemble[f"p0_{model}"] for model in summary["model"]).dropna()
    low, high = min(found.min(), 0.98 * true), min(max(found.max(), 1.02 * true), 4 * true)
    for row, colour in zip(summary.itertuples(), SERIES, strict=False):
        values = ensemble[f"p0_{row.model}"].dropna().clip(upper=high)
        label = f"{row.model}: bias {row.bias_pct:+.0f}%, CV {row.cv_pct:.0f}%"
        ax.hist(values, 40, range=(low, high), histtype="step", color=colour, lw=1.4, label=label)
    ax.axvline(true, color="0.2", ls=":", label="truth")
    more = "; the last bar has all above" * bool(found.max() > high)
    return finish(ax, "Estimates from simulated surveys", f"P0, eggs/m²/day{more}", "Surveys", 2)


def _scenarios(summary: pd.DataFrame, name: str, ax: Axes) -> Axes:
    for (model, rows), colour in zip(summary.groupby("model", sort=False), SERIES, strict=False):
        ours, theirs = rows["cv_pct"], rows["published_cv_pct"]
        if name == "median":
            ours, theirs = (
                100 * rows[c] / rows["p0_true"] for c in ("p0_median", "published_median")
            )
        ax.plot(rows["run"], ours, "o", color=colour, label=model)
        if theirs.notna().any():
            ax.plot(rows["run"], theirs, "x", color=colour, label=f"{model}, published")
    groups = [f"P0 {p0}\n{tow}" for p0 in (25, 100) for tow in ("vertical", "oblique")]
    ax.set_xticks([2.5, 6.5, 10.5, 14.5], groups)
    for edge in (4.5, 8.5, 12.5):
        ax.axvline(edge, color="0.85", lw=0.8)
    if name == "median":
        ax.set_ylim(0)
    else:
        ax.set_yscale("log")
        ax.tick_params(axis="y", which="minor", labelleft=False)
        ax.yaxis.set_major_formatter(PLAIN)
    label = "Median estimate, % of the truth" if name == "median" else "CV, %"
    return finish(ax, "The 16 published scenarios, simulated", "", label, 2)


def design_plots(
    table: pd.DataFrame,
    stations: dict[str, GeoDataFrame],
    strata: GeoDataFrame,
    land: GeoDataFrame | None,
) -> dict[str, Plot]:
    against = {"n_stations": "Stations"} | (
        {"cost": "Cost"} if table["cost"].notna().any() else {"ship_days": "Ship-days"}
    )
    plots = {
        f"{column.removesuffix('_pct')}_by_{x}": Plot(partial(_precision, table, column, x, label))
        for column in _CVS
        for x, label in against.items()
    }
    size = frame_size(strata.geometry)
    return plots | {
        name: Plot(partial(_layout, name, layer, strata, land), size=size)
        for name, layer in stations.items()
    }


def _precision(table: pd.DataFrame, column: str, x: str, label: str, ax: Axes) -> Axes:
    for (layout, rows), colour, mark in zip(
        table.groupby("layout", sort=False), SERIES, "os^", strict=False
    ):
        ax.plot(rows[x], rows[column], marker=mark, color=colour, label=layout)
    ax.set(xlim=0, ylim=0)
    ax.xaxis.set_major_formatter(PLAIN)
    ax.locator_params("x", nbins=6)
    return finish(ax, f"{_CVS[column]}, over simulated surveys", label, "CV, %")


def _layout(
    name: str, stations: GeoDataFrame, strata: GeoDataFrame, land: GeoDataFrame | None, ax: Axes
) -> Axes:
    x, y = stations.get_coordinates().to_numpy().T
    frame(ax, strata.geometry)
    draw(ax, strata.geometry, zorder=1, **SURVEYED)
    draw_land(ax, land)
    ax.plot(x, y, ".-", color=palette.CLOSURES, lw=0.5, ms=4, zorder=6)
    finish_map(ax, strata.crs)
    heading(ax, f"{name}: {len(x):,} stations, joined in sailing order")
    return ax
