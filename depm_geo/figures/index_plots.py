"""A series' index through the years, and its biomass against its area."""

import re
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator

from depm_geo import columns as col
from depm_geo.figures.chart_frame import PLAIN, finish, in_large_units, short
from depm_geo.figures.palette import SERIES
from depm_geo.figures.time_axis import place_in_time
from depm_geo.index.quantities import QUANTITIES
from depm_geo.index.raising import DOUBTFUL, NO, YES
from depm_geo.numbers_in_words import rounded
from depm_geo.tables import RunTables

_WIDEST_LINEAR = 20  # times, from the least estimate to the greatest
_LONGEST_STEP_YEARS = 1.5
_MOST_NAMED = 15
_MARKS: dict[str, dict[str, Any]] = {
    YES: {"marker": "o", "color": SERIES[0], "label": "index"},
    DOUBTFUL: {"marker": "o", "mfc": "white", "color": SERIES[0], "label": "doubtful"},
    NO: {"marker": "x", "color": "0.45", "label": "not to be used"},
}
_IN_WORDS = FuncFormatter(lambda x, _: re.sub(r"\.0+\b", "", rounded(x)))


def plot_index(rows: pd.DataFrame, ax: Axes) -> Axes:
    """The rows of index.csv for one quantity."""
    x, is_time = place_in_time(ax, rows)
    value, use = rows[col.ESTIMATE].to_numpy(), rows[col.USE].to_numpy()
    low, high = rows[list(col.limit_names(col.ESTIMATE))].to_numpy(float).T
    some, size = value > 0, float(np.clip(220 / len(rows), 2.5, 6))
    is_log = bool(some.any() and value[some].max() > _WIDEST_LINEAR * value[some].min())
    bottom, top = _range(np.append(value, rows[col.SURVEYED]), low, high, is_log)

    if is_time:
        joined = np.where((use != NO) & (some | (not is_log)), value, np.nan)
        gaps = np.flatnonzero(np.diff(x) > _LONGEST_STEP_YEARS) + 1
        ax.plot(np.insert(x, gaps, np.nan), np.insert(joined, gaps, np.nan), c="0.6", lw=0.8)
    has_limits = np.isfinite(low) & some
    if has_limits.any():
        ends = np.fmax(low, bottom)[has_limits], np.nan_to_num(high, nan=top)[has_limits]
        style: dict[str, Any] = {"color": SERIES[0], "alpha": 0.4, "lw": size / 3}
        ax.vlines(x[has_limits], *ends, label="95% interval", **style)
    for name, mark in _MARKS.items():
        if (these := (use == name) & some).any():
            ax.plot(x[these], value[these], ls="", ms=size, zorder=4, **mark)
    if (is_empty := value == 0).any():
        at = np.nan_to_num(high[is_empty], nan=bottom)
        label = "no eggs: upper limit" if np.isfinite(high[is_empty]).any() else "no eggs"
        ax.plot(x[is_empty], at, "v", ms=size + 1, c=SERIES[1], label=label, clip_on=False)
    surveyed = rows[col.SURVEYED].to_numpy()
    if (moved := ~np.isclose(surveyed, value, rtol=0.05) & (surveyed > 0)).any():
        ax.plot(x[moved], surveyed[moved], "_", ms=1.6 * size, c="0.15", label="as surveyed")

    what, unit = QUANTITIES[rows[col.QUANTITY].iloc[0]]
    ax.set(yscale="log" if is_log else "linear", ylim=(bottom, top))
    if is_log:
        _label_log(ax.yaxis)
    label = (
        f"{unit.capitalize()}, log scale" if is_log else in_large_units(ax.yaxis, unit.capitalize())
    )
    return finish(ax, f"The index: {what}", "", label.replace("Km²", "km²"), columns=6)


def _range(values: Any, low: Any, high: Any, is_log: bool) -> tuple[float, float]:
    """The ends of the axis. One boundless interval does not flatten the rest."""
    largest = np.nanmax(np.append(values, 0))
    highest = np.nanmax([*high, largest])
    if not is_log:
        return 0, 1.05 * (min(highest, 3 * largest) or highest or 1)
    least = values[values > 0].min()
    lowest = np.nanmin([least, *low[low > 0], *high[high > 0]])
    return max(lowest, min(least / 10, np.nanmin([least, *high[high > 0]]))) / 1.5, 1.5 * highest


def _label_log(axis: Any) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=[1] if high / low > 300 else [1, 2, 5]))
    axis.set(major_formatter=_IN_WORDS, minor_formatter=NullFormatter())


def plot_biomass_by_area(tables: RunTables, ax: Axes) -> Axes:
    """The surveys with both, the line through them, and those that it predicts."""
    rows, fit = tables.area_indicator, tables.area_indicator_fit.iloc[0]
    rows = rows[rows[col.INDICATOR_KM2] > 0]
    area, has_own = rows[col.INDICATOR_KM2], rows[col.BIOMASS_T] > 0
    for these, column, mark in (
        (has_own, col.BIOMASS_T, {"color": SERIES[0], "label": "surveyed"}),
        (
            rows[col.BIOMASS_T].isna(),
            col.PREDICTED_BIOMASS_T,
            {"color": SERIES[1], "label": "by area"},
        ),
    ):
        if these.any():
            limits = (rows[name][these] for name in col.limit_names(column))
            ax.vlines(area[these], *limits, color=mark["color"], alpha=0.4, lw=1.2)
            ax.scatter(area[these], rows[column][these], 24, mark["color"], label=mark["label"])
    span = np.array([area.min(), area.max()])
    ax.plot(span, np.exp(fit[col.INTERCEPT]) * span ** fit[col.SLOPE], c="0.3", lw=1, label="line")
    for column, style, label in ((col.LIMIT_T, "--", "limit"), (col.TARGET_T, ":", "target")):
        if column in fit:
            ax.axhline(fit[column], c="0.3", ls=style, lw=0.9, label=label)
    tonnes = rows[col.BIOMASS_T].fillna(rows[col.PREDICTED_BIOMASS_T])
    for name, *place in list(zip(rows[col.SURVEY], area, tonnes, strict=True))[-_MOST_NAMED:]:
        ax.annotate(
            short(name), (place[0], place[1]), (4, 2), textcoords="offset points", fontsize=7,
            parse_math=False,
        )  # fmt: skip
    ax.set(xscale="log", yscale="log")
    for axis in (ax.xaxis, ax.yaxis):
        low, high = axis.get_view_interval()
        if high / low > 8:
            _label_log(axis)
        else:
            axis.set(
                major_locator=MaxNLocator(5), major_formatter=PLAIN, minor_locator=NullLocator()
            )
    x_label = f"{fit[col.AREA_MEASURE].capitalize()} area, km², log scale"
    return finish(ax, "Biomass against area", x_label, "Tonnes, log scale", columns=5)
