"""The figures and the page of `depm-geo status`."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from depm_geo.figures import map_frame
from depm_geo.figures.catalogue import Picture, Plot
from depm_geo.figures.chart_frame import PLAIN, finish
from depm_geo.figures.palette import SERIES
from depm_geo.numbers_in_words import rounded
from depm_geo.report.answers import Answer
from depm_geo.report.html_tables import shown
from depm_geo.report.page import summary_html
from depm_geo.status.assessment import Assessment
from depm_geo.status.growth import Growth
from depm_geo.status.per_recruit import GROWTH
from depm_geo.status.reference_points import POINTS, SPR


def status_plots(found: Assessment) -> dict[str, Plot]:
    tables, plots = found.tables, {}

    def add(name: str, wanted: object, draw: partial[Axes], caption: str) -> None:
        if wanted:
            plots[name] = Plot(draw, caption)

    add(
        "catch_curves",
        found.fish["age"].notna().any(),
        partial(_curves, found),
        "The steeper the fall, the higher the mortality.",
    )
    add(
        "mortality",
        True,
        partial(_mortality, tables["mortality"]),
        "Each curve makes other assumptions.",
    )
    for name, column, caption in (
        ("spawning_potential", "female_spr", "Spawning biomass as a share of the unfished."),
        ("yield", "yield_kg", "The extended model lets fishing lower recruitment."),
    ):
        add(name, "per_recruit" in tables, partial(_per_recruit, found, column), caption)
    grown = "biology_fits" in tables and "linf_mm" in set(tables["biology_fits"]["parameter"])
    add("growth", grown, partial(_growth, found), "Fitted to the fish as they were caught.")
    add(
        "catch_rates",
        "catch_rates" in tables,
        partial(_rates, found),
        "Corrected for month, vessel and region.",
    )
    if found.blocks is not None:
        size = map_frame.frame_size(found.blocks.geometry)
        plots["catch_map"] = Plot(partial(_blocks, found), "All years together.", "map", size)
    return plots


def _curves(found: Assessment, ax: Axes) -> Axes:
    counts = np.bincount(found.fish["age"].dropna().astype(int))
    ax.plot(
        np.flatnonzero(counts),
        counts[counts > 0],
        "o",
        ms=4,
        color="0.3",
        label="fish aged",
        zorder=5,
    )
    for (name, curve), colour in zip(found.curves.items(), SERIES, strict=False):
        if len(curve.expected):
            ax.plot(curve.expected, color=colour, lw=2 if name == found.method else 0.9, label=name)
    ax.set(yscale="log", ylim=(0.5, 1.6 * counts.max()), xlim=0)
    ax.yaxis.set_major_formatter(PLAIN)
    return finish(ax, "Catch curves", "Age, years", "Fish")


def _mortality(table: pd.DataFrame, ax: Axes) -> Axes:
    ax.hlines(table["method"], table["z_lo"], table["z_hi"], color=SERIES[0], lw=3, alpha=0.45)
    ax.plot(
        table["z_per_year"], table["method"], "o", color=SERIES[0], label="Z, with 95% interval"
    )
    ax.axvline(table["m_per_year"][0], color=SERIES[1], label="natural mortality")
    ax.set(xlim=0, ylim=(len(table) - 0.5, -0.5))
    return finish(ax, "Total mortality", "Per year", "")


def _per_recruit(found: Assessment, column: str, ax: Axes) -> Axes:
    table, spr = found.tables["per_recruit"], column == "female_spr"
    extended = "female_spr_extended" if spr else "yield_extended_kg"
    ax.plot(table["f_per_year"], table[column], color=SERIES[0], label="traditional")
    ax.plot(table["f_per_year"], table[extended], color=SERIES[1], label="extended")
    if spr and not np.allclose(table["male_spr"], table[column], atol=0.01):
        ax.plot(
            table["f_per_year"],
            table["male_spr"],
            "--",
            color=SERIES[0],
            label="traditional, males",
        )
    ax.axvline(_indicator(found, "f_per_year")["value"], color="0.2", ls=":", label="F now")
    for name, level in zip(POINTS, SPR, strict=True) if spr else ():
        ax.axhline(level, color="0.75", lw=0.7)
        ax.text(
            table["f_per_year"].max(), level, name, ha="right", va="bottom", size=8, color="0.4"
        )
    ax.set(xlim=(0, table["f_per_year"].max()), ylim=0)
    title, unit = ("Female spawning potential", "SPR") if spr else ("Yield per recruit", "kg")
    return finish(ax, title, "F, per year", unit)


def _growth(found: Assessment, ax: Axes) -> Axes:
    fish, fits = found.fish.dropna(subset=["age", "length_mm"]), found.tables["biology_fits"]
    ages = fish["age"] + 0.5 * (fish["age"] % 1 == 0).all()
    ax.scatter(ages, fish["length_mm"], 8, "0.4", alpha=0.3, lw=0, label="a fish", rasterized=True)
    span = np.linspace(ages.min(), ages.max(), 100)
    for (sex, rows), colour in zip(fits.groupby("sex"), SERIES, strict=False):
        if GROWTH[0] in (values := rows.set_index("parameter")["value"]):
            ax.plot(span, Growth(*values[list(GROWTH)])(span), color=colour, label=sex)
    ax.set(xlim=0, ylim=0)
    return finish(ax, "Growth", "Age, years", "Length, mm", 4)


def _rates(found: Assessment, ax: Axes) -> Axes:
    rates = found.tables["catch_rates"]
    ax.vlines(rates["year"], rates["rate_lo"], rates["rate_hi"], color=SERIES[0], lw=3, alpha=0.45)
    ax.plot(
        rates["year"], rates["rate"], "o", color=SERIES[0], label="standardised, with 95% interval"
    )
    ax.plot(rates["year"], rates["nominal_rate"], "x", color=SERIES[1], label="nominal")
    ax.set_ylim(0)
    ax.locator_params("x", integer=True)
    ax.ticklabel_format(axis="x", useOffset=False)
    return finish(ax, "Catch rates of the primary vessels", "Year", "kg for a unit of effort")


def _blocks(found: Assessment, ax: Axes) -> Axes:
    assert found.blocks is not None
    blocks = found.blocks.groupby(["west", "south"]).agg({"catch_kg": "sum", "geometry": "first"})
    colours = ScalarMappable(Normalize(0, blocks["catch_kg"].max() / 1000), colormaps["YlOrBr"])
    map_frame.frame(ax, found.blocks.geometry)
    for kilograms, shape in blocks.to_numpy():
        map_frame.draw(
            ax, [shape], facecolor=colours.to_rgba(kilograms / 1000), ec="0.4", lw=0.4, zorder=2
        )
    map_frame.draw_land(ax, found.land)
    ax.figure.colorbar(colours, cax=ax.inset_axes((1.03, 0, 0.03, 1)), label="Tonnes")
    map_frame.finish_map(ax, found.blocks.crs)
    map_frame.heading(ax, "Catch by 1° block")
    return ax


def _indicator(found: Assessment, name: str) -> pd.Series:
    rows = found.tables["indicators"]
    return rows[(rows["natural_mortality"] == found.scenario) & (rows["indicator"] == name)].iloc[0]


def status_page(found: Assessment, warnings: list[str], pictures: list[Picture]) -> str:
    tables, answers = found.tables, []
    headings = {"f_over_m": "Fishing mortality over natural"}
    if "per_recruit" in tables:
        headings |= {
            "spr": "Female spawning potential",
            "spr_extended": "With recruitment affected",
        }
    for name, heading in headings.items():
        row = _indicator(found, name)
        chances = (
            f"The chance of being beyond the threshold is {row['beyond_threshold_pct']:.0f}%, and "
            f"beyond the limit {row['beyond_limit_pct']:.0f}%."
        )
        limits = f"95% interval: {rounded(row['lo'])} to {rounded(row['hi'])}"
        answers.append(Answer(heading, rounded(row["value"]), limits, chances))
    if "risk" in tables:
        score = f"{tables['risk']['risk_score'].max()} of 25"
        answers.append(Answer("Risk score", score, "", "From the likelihoods that you judged."))
    used = f"F comes from {found.method}. The answers above take M as {found.scenario}."
    titles = {
        "mortality": "Total mortality",
        "indicators": "Against the reference points",
        "risk": "Risk matrix",
        "psa": "Productivity and susceptibility",
        "catch_rates": "Catch rates",
        "skipped": "Not done",
    }
    rows = tables["indicators"]
    main = (rows["natural_mortality"] == found.scenario) | (
        rows["beyond_limit_pct"].notna() & (rows["sex"] != "male")
    )
    tables = tables | {"indicators": rows[main]}
    columns = {"mortality": ["z_per_year", "z_se", "f_per_year", "n_fish"]}
    parts = [
        shown(
            title, tables[name], columns.get(name, list(tables[name])), used * (name == "mortality")
        )
        for name, title in titles.items()
        if name in tables
    ]
    return summary_html(
        f"Stock status: {found.label}", answers, warnings, parts, pictures, whole=True
    )
