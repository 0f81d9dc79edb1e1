"""The terms of the equation of biomass: by survey, and how the biomass depends on them."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from depm_geo import columns as col
from depm_geo.constants import Z95
from depm_geo.figures.chart_frame import PLAIN, finish, panels, short
from depm_geo.figures.palette import SERIES
from depm_geo.figures.time_axis import place_in_time, survey_times
from depm_geo.glossary import meaning
from depm_geo.pipeline.several.series_rows import totals
from depm_geo.pipeline.survey import Survey
from depm_geo.tables import RunTables, is_total, total_row

OF_EGGS = [col.P0, col.Z_PER_DAY]
OF_ADULTS = [col.SEX_RATIO, col.SPAWNING_FRACTION, col.BATCH_FECUNDITY, col.FEMALE_WEIGHT_G]
_SOURCES_OF_ERROR = {
    "P0 and area": [col.P0_VARIANCE_PCT, col.SPAWNING_AREA_VARIANCE_PCT],
    "spawning fraction": [col.SPAWNING_FRACTION_VARIANCE_PCT],
    "sex ratio": [col.SEX_RATIO_VARIANCE_PCT],
    "fecundity and weight": [col.BATCH_FECUNDITY_VARIANCE_PCT, col.FEMALE_WEIGHT_VARIANCE_PCT],
}


def known_terms(tables: RunTables, names: list[str]) -> list[str]:
    """Those that a series has for some whole survey."""
    if tables.biomass_terms.empty:
        return []
    return list(totals(tables.biomass_terms).filter(names).dropna(axis=1, how="all"))


def plot_terms(tables: RunTables, ax: Axes, names: list[str]) -> Axes:
    """A panel for each term, with its value in each survey."""
    times = survey_times(tables.surveys)
    rows = totals(tables.biomass_terms).reindex(times[col.SURVEY])
    unpooled = _unpooled(tables.adult_parameters)
    marks: dict[str, Artist] = {}
    for name, panel in zip(names, panels(ax, len(names), min(len(names), 2)), strict=True):
        x, _ = place_in_time(panel, times, most=5)
        value = rows[name]
        factor = np.exp(Z95 * np.sqrt(np.log1p((rows[col.cv_of(name)] / 100) ** 2)))
        high = (value * factor).clip(upper=1 if name in OF_ADULTS[:2] else None)
        panel.vlines(x, value / factor, high, color=SERIES[0], alpha=0.4, label="95% interval")
        panel.plot(x, value, "o", ms=4, c=SERIES[0], label="as used", clip_on=False)
        if name in unpooled:
            own = unpooled[name].reindex(rows.index)
            panel.plot(x, own, "x", ms=4, c=SERIES[1], label="before pooling", clip_on=False)
        panel.set_ylim(0, 1.08 * panel.get_ylim()[1])
        panel.yaxis.set_major_formatter(PLAIN)
        panel.set_title(str(meaning(name)), fontsize=9, pad=3)
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
        handles, labels = panel.get_legend_handles_labels()
        marks |= dict(zip(labels, handles, strict=True))
    ax.legend(
        handles=marks.values(), loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False,
        fontsize=8,
    )  # fmt: skip
    return ax


def _unpooled(adults: pd.DataFrame) -> pd.DataFrame:
    """(surveys, parameters) of the values before pooling. With strata there is no one value."""
    if col.UNPOOLED_VALUE not in adults:
        return pd.DataFrame()
    whole = adults[is_total(adults)]
    return whole.pivot(index=col.SURVEY, columns=col.PARAMETER, values=col.UNPOOLED_VALUE)


def plot_sources_of_error(tables: RunTables, ax: Axes) -> Axes:
    """Each survey's variance of biomass, as shares."""
    times = survey_times(tables.surveys)
    rows = totals(tables.biomass).reindex(times[col.SURVEY])
    x, below = place_in_time(ax, times)[0], np.zeros(len(rows))
    for (label, columns), colour in zip(_SOURCES_OF_ERROR.items(), SERIES, strict=False):
        share = rows[columns].sum(axis=1).to_numpy()
        ax.bar(x, share, _bar_width(x), bottom=below, color=colour, label=label)
        below = below + share
    ax.set_ylim(0, 100)
    return finish(
        ax, "Where the error of the biomass comes from", "", "Share of the variance, %", 2
    )


def _bar_width(x: np.ndarray) -> float:
    return 0.8 * float(np.clip(np.diff(np.sort(x)).min(initial=1), 0.08, 1))


def plot_catch(tables: RunTables, ax: Axes) -> Axes:
    """The biomass beside the catch: by survey in a series, or else by stratum."""
    if tables.surveys.empty:
        rows, x = tables.biomass, np.arange(len(tables.biomass), dtype=float)
        upright = 90 * (len(rows) > 3)
        ax.set_xticks(x, map(short, rows[col.STRATUM]), rotation=upright, parse_math=False)
        ax.set_xlim(-0.6, len(rows) - 0.4)
    else:
        times = survey_times(tables.surveys)
        rows, x = totals(tables.biomass).reindex(times[col.SURVEY]), place_in_time(ax, times)[0]
    ax.bar(x, rows[col.CATCH_T], 0.6 * _bar_width(x), color=SERIES[4], label="catch")
    limits = (rows[name] for name in col.limit_names(col.BIOMASS_T))
    ax.vlines(x, *limits, color=SERIES[0], alpha=0.4, lw=2, label="95% interval")
    ax.plot(x, rows[col.BIOMASS_T], "o", c=SERIES[0], ms=5, label="spawning biomass")
    ax.yaxis.set_major_formatter(PLAIN)
    return finish(ax, "Spawning biomass and catch", "", "Tonnes")


def plot_biomass_by_z(survey: Survey, ax: Axes) -> Axes:
    rows, used = survey.tables.production_by_z, total_row(survey.tables.biomass)
    rows = rows[is_total(rows)].sort_values(col.Z_PER_DAY)
    z = survey.tables.production[col.Z_PER_DAY].max()
    ax.plot(rows[col.Z_PER_DAY], rows[col.BIOMASS_T], "-o", c="0.4", ms=3, label="if Z were exact")
    limits = (used[name] for name in col.limit_names(col.BIOMASS_T))
    ax.vlines(z, *limits, color=SERIES[0], alpha=0.4, lw=3, label="95% interval")
    ax.plot(z, used[col.BIOMASS_T], "o", c=SERIES[0], label="as assumed")
    ax.set_ylim(0)
    ax.yaxis.set_major_formatter(PLAIN)
    return finish(ax, "Biomass against the assumed egg mortality", "Z, per day", "Tonnes")


def plot_biomass_by_model(survey: Survey, ax: Axes) -> Axes:
    """The chosen estimator is first, with its interval behind them all."""
    rows, used = survey.tables.production_by_model, total_row(survey.tables.biomass)
    rows = rows[is_total(rows)]
    low, high = (used[name] for name in col.limit_names(col.BIOMASS_T))
    if np.isfinite(high):
        ax.axvspan(low, high, color=SERIES[0], alpha=0.15, lw=0, label="its 95% interval")
    y = np.arange(len(rows))
    ax.plot(rows[col.BIOMASS_T][:1], y[:1], "o", c=SERIES[0], label="the chosen estimator")
    ax.plot(rows[col.BIOMASS_T][1:], y[1:], "o", c="0.4", label="others")
    ax.set_yticks(y, rows[col.MODEL].str.replace("_", " "))
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlim=0)
    ax.xaxis.set_major_formatter(PLAIN)
    ax.locator_params("x", nbins=5)
    return finish(ax, "Biomass by each estimator of P0", "Tonnes", "")
