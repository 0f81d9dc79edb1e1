"""One result over several surveys."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from depm_geo import columns as col
from depm_geo.constants import TOTAL
from depm_geo.figures.chart_frame import PLAIN, finish, in_large_units, panels, short
from depm_geo.figures.palette import SERIES
from depm_geo.figures.time_axis import name_surveys
from depm_geo.glossary import meaning
from depm_geo.pipeline.several.series_rows import by_date, totals
from depm_geo.tables import RunTables

# The column, its table, and its title.
SERIES_OF = {
    col.SPAWNING_AREA_KM2: ("strata", "Spawning area"),
    col.BALANCED_TOTAL_EGGS: ("strata", "Number of eggs"),
    col.BALANCED_EGGS_PCT: ("closures", "Share of eggs in closures"),
    col.BIOMASS_T: ("biomass", "Spawning biomass"),
    col.TOTAL_EGGS: ("strata", "Number of eggs, kriged"),
    col.EGGS_PCT: ("closures", "Share of eggs in closures, kriged"),
}
_MOST_PANELS = 32


def plot_series(tables: RunTables, ax: Axes, column: str) -> Axes:
    """A survey that could not be analysed leaves a gap."""
    name, title = SERIES_OF[column]
    rows = totals(tables.by_name()[name]).reindex(by_date(tables.surveys))
    _draw_estimates(ax, rows, column)
    name_surveys(ax, rows.index, most=21, letters=50)
    label = str(meaning(column, rows))
    finish(ax, title, "", in_large_units(ax.yaxis, label) if column.endswith("eggs") else label)
    if ax.get_legend():  # the surveys' names take its usual place
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    return ax


def compared_area(tables: RunTables) -> str:
    """The column of the standard area, or with no counts that of the Voronoi."""
    by_standard = totals(tables.strata)[col.STANDARD_AREA_KM2].notna().all()
    return col.STANDARD_AREA_KM2 if by_standard else col.VORONOI_AREA_KM2


def plot_area_by_stratum(tables: RunTables, ax: Axes) -> Axes:
    """A panel for each stratum and the total: the standard area, or with no counts the Voronoi."""
    strata, order = tables.strata, by_date(tables.surveys)
    column = compared_area(tables)
    names = _panel_names(tables)
    n_columns = _panel_grid(len(names))[1]
    for number, panel in enumerate(panels(ax, len(names), n_columns)):
        name = names[number]
        rows = strata[strata["stratum"] == name].set_index("survey").reindex(order)
        _draw_estimates(panel, rows, column)
        name_surveys(panel, rows.index, most=10, letters=45 // n_columns)
        panel.tick_params(labelsize=8, labelbottom=number + n_columns >= len(names))
        if len(names) > 1:
            panel.set_title(short(name), fontsize=9, pad=3, parse_math=False)
        panel.set_ylim(0, 1.05 * panel.get_ylim()[1])
        panel.spines[["top", "right"]].set_visible(False)
    title = str(meaning(column))
    if (count := strata["stratum"].nunique() - 1) >= len(names):
        title += f"; the {len(names) - 1} largest of {count} strata"
    ax.set_title(title, fontsize=11)
    handles, labels = panel.get_legend_handles_labels()
    ax.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    return ax


def panels_size(tables: RunTables) -> tuple[float, float]:
    """Width and height of `plot_area_by_stratum`, in inches."""
    n_rows, n_columns = _panel_grid(len(_panel_names(tables)))
    return max(2.4 * n_columns, 5.2), max(1.8 * n_rows, 3.6)


def _panel_names(tables: RunTables) -> list[str]:
    largest = tables.strata.groupby("stratum", sort=False)[col.VORONOI_AREA_KM2].max().drop(TOTAL)
    shown = largest.index.isin(largest.fillna(0).nlargest(_MOST_PANELS - 1).index)
    return [*largest.index[shown], TOTAL]


def _panel_grid(count: int) -> tuple[int, int]:
    columns = min(math.ceil(math.sqrt(count)), 4)
    return math.ceil(count / columns), columns


def _draw_estimates(ax: Axes, rows: pd.DataFrame, column: str) -> None:
    """A point and its interval for each row; beside an area, the water that was surveyed."""
    x, (low, high) = np.arange(len(rows)), col.limit_names(column)
    size = float(np.clip(240 / len(rows), 1.5, 6))
    if low in rows and rows[low].notna().any():
        ax.vlines(
            x, rows[low], rows[high], color=SERIES[0], alpha=0.45, lw=size / 2, label="95% interval"
        )
    ax.plot(x, rows[column], "o", ms=size, color=SERIES[0], label="estimate", clip_on=False)
    if column.endswith("_area_km2"):
        ax.plot(x, rows[col.SURVEY_AREA_KM2], "_", ms=2 * size, color="0.3", label="survey area")
    ax.set(ylim=0, xlim=(-0.6, len(x) - 0.4))
    ax.yaxis.set_major_formatter(PLAIN)
