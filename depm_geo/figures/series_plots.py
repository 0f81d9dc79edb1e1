"""One result over several surveys."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from depm_geo.constants import TOTAL
from depm_geo.figures.chart_frame import PLAIN, finish, short
from depm_geo.figures.palette import SERIES
from depm_geo.io.export.glossary import meaning
from depm_geo.uncertainty.table_limits import limit_columns

# The column, its table, and its title.
SERIES_OF = {
    "spawning_area_km2": ("strata", "Spawning area"),
    "balanced_total_eggs": ("strata", "Eggs in the surveyed water"),
    "balanced_eggs_pct": ("closures", "Eggs inside closures"),
    "biomass_t": ("biomass", "Spawning biomass"),
    "total_eggs": ("strata", "Kriged eggs in the surveyed water"),
    "eggs_pct": ("closures", "Kriged eggs inside closures"),
}
LEADING = list(SERIES_OF)[:4]  # those that the report shows


def totals(table: pd.DataFrame) -> pd.DataFrame:
    return table[table.iloc[:, 1] == TOTAL]


def by_date(surveys: pd.DataFrame) -> pd.Series:
    """The names in surveys.csv. One that failed has no date, and stays after its neighbour."""
    if surveys["date"][surveys["analysed"]].isna().any():
        return surveys["survey"]
    return surveys["survey"][surveys["date"].ffill().bfill().sort_values(kind="stable").index]


def plot_series(tables: dict[str, pd.DataFrame], ax: Axes, column: str) -> Axes:
    """A survey that could not be analysed leaves a gap."""
    name, title = SERIES_OF[column]
    rows = totals(tables[name]).set_index("survey").reindex(by_date(tables["surveys"]))
    x, (low, high) = np.arange(len(rows)), limit_columns(column)
    size = float(np.clip(240 / len(rows), 1.5, 6))
    if low in rows and rows[low].notna().any():
        ax.vlines(
            x, rows[low], rows[high], color=SERIES[0], alpha=0.45, lw=size / 2, label="95% interval"
        )
    ax.plot(x, rows[column], "o", ms=size, color=SERIES[0], label="estimate", clip_on=False)
    if column == "spawning_area_km2":
        ax.plot(x, rows["survey_area_km2"], "_", ms=2 * size, color="0.3", label="survey area")
    step = len(x) // 21 + 1
    labels = [short(name) for name in rows.index[::step]]
    crowded = len(labels) * max(map(len, labels)) > 50
    ax.set_xticks(x[::step], labels, rotation=90 * crowded, parse_math=False)
    ax.set(ylim=0, xlim=(-0.6, len(x) - 0.4))
    if not column.endswith("total_eggs"):
        ax.yaxis.set_major_formatter(PLAIN)
    finish(ax, title, "", str(meaning(column, rows)))
    if ax.get_legend():  # the surveys' names take its usual place
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8)
    return ax
