"""What the terminal and the report say of a series' index, and of its area as an indicator."""

from dataclasses import replace

import pandas as pd

from depm_geo import columns as col
from depm_geo.biomass.pooling import BORROWED, POOLED
from depm_geo.index.quantities import QUANTITIES, leading_rows
from depm_geo.index.raising import DOUBTFUL, NO, YES
from depm_geo.messages import counted
from depm_geo.numbers_in_words import rounded
from depm_geo.report.answers import Answer, answer, asked
from depm_geo.report.caveats import BIOMASS, INDEX, Caveat
from depm_geo.report.html_tables import Shown, shown
from depm_geo.report.index_use import doubts_of
from depm_geo.tables import RunTables

INDEX_COLUMNS = [
    col.ESTIMATE, col.CV, col.LOG_SE, col.SURVEYED, col.USUAL_SHARE_PCT, col.USE, col.MAIN_CAVEAT,
]  # fmt: skip
_AREAS = {"standard": "standard area", "voronoi": "Voronoi area", "given": "spawning area"}


def index_answers(tables: RunTables, rows: pd.DataFrame, latest: str) -> list[Answer]:
    """The index of the survey or season of that name, from the `rows` of `index_rows`."""
    if (own := rows[rows[col.SURVEY] == latest]).empty:
        return []
    row, counts = own.iloc[0], rows[col.USE].value_counts()
    what, unit = QUANTITIES[row[col.QUANTITY]]
    cv = "" if pd.isna(row[col.CV]) else f", with a CV of {row[col.CV]:.0%}"
    use = {YES: "It is fit for use", DOUBTFUL: "It is doubtful", NO: "Do not use it"}[row[col.USE]]
    why = f", because of this caveat: {row[col.MAIN_CAVEAT]}" if row[col.MAIN_CAVEAT] else ""
    in_all = ", ".join(
        f"{name} for {counts[name]:,}" for name in (YES, DOUBTFUL, NO) if name in counts
    )
    remark = (
        f"That is the {what} in the series' usual water{cv}. {use}{why}. Over the whole series, "
        f"the use is {in_all}."
    )
    remark = " ".join([remark, *shared_errors(tables, row[col.QUANTITY])])
    found = answer(f"Index for {latest}", row, col.ESTIMATE, f" {unit}", remark)
    return [asked(INDEX, "index", found)]


def indicator_answers(tables: RunTables, latest: str) -> list[Answer]:
    """The biomass by area, if it has no other; and how it stands to any reference biomass."""
    rows = tables.area_indicator
    if rows.empty or (own := rows[rows[col.SURVEY] == latest]).empty:
        return []
    row, found = own.iloc[-1], []
    if pd.isna(row[col.BIOMASS_T]) and pd.notna(row.get(col.PREDICTED_BIOMASS_T)):
        remark = "It has no biomass of its own, so this is what its area has meant in other years."
        if row[col.EXTRAPOLATED]:
            remark += " None of them had an area like it."
        found.append(answer("Biomass by area", row, col.PREDICTED_BIOMASS_T, " tonnes", remark))
    if pd.notna(row.get(col.BELOW_LIMIT_PCT)):
        remark = f"That of being below the target is {_chance(row[col.BELOW_TARGET_PCT])}."
        below = answer("Chance of being below the limit", row, col.BELOW_LIMIT_PCT, "%", remark)
        found.append(replace(below, figure=_chance(row[col.BELOW_LIMIT_PCT]), interval=""))
    return [asked(BIOMASS, "area_indicator", each) for each in found]


def _chance(pct: float) -> str:
    return "under 1%" if pct < 1 else "over 99%" if pct > 99 else f"{pct:.0f}%"


def shared_errors(tables: RunTables, quantity: str) -> list[str]:
    """What the years of this quantity have in common, though an assessment takes each alone."""
    sources = set(tables.adult_parameters.get("source", ()))
    if quantity == col.BIOMASS_T and sources & {POOLED, BORROWED}:
        return [
            "The adults are pooled, so the years share part of their error, and their differences "
            "are smoothed."
        ]
    return []


def index_rows(rows: pd.DataFrame, tables: RunTables, caveats: list[Caveat]) -> pd.DataFrame:
    """Some rows of the index, the latest first, with the caveat that makes each doubtful."""
    doubts = [found[0].label if found else "" for found in doubts_of(rows, tables, caveats)]
    rows = rows.assign(**{col.MAIN_CAVEAT: doubts})[::-1]
    rows.loc[rows[col.SURVEYED].isna(), col.MAIN_CAVEAT] = "no estimate"
    is_named_by_year = (rows[col.SURVEY] == rows[col.YEAR].astype(str)).all()
    return rows.drop(columns=col.YEAR) if is_named_by_year or rows[col.YEAR].isna().all() else rows


def index_title(rows: pd.DataFrame) -> str:
    what, unit = QUANTITIES[rows[col.QUANTITY].iloc[0]]
    return f"The index: {what}" + ("" if "eggs" in unit else f", in {unit}")


def index_tables(tables: RunTables, caveats: list[Caveat], leading: bool) -> list[Shown]:
    """That of the leading quantity, or else those of the others."""
    first, found = leading_rows(tables.index), []
    remark = "index.csv has every quantity, and index_ss3.txt has this one for Stock Synthesis."
    for _, rows in tables.index.groupby(col.QUANTITY, sort=False):
        if rows.index.equals(first.index) == leading:
            listed = index_rows(rows, tables, caveats)
            found.append(shown(index_title(rows), listed, INDEX_COLUMNS, remark * leading))
    return found


def index_methods(tables: RunTables, is_yearly: bool) -> list[str]:
    if not is_yearly:
        return [
            "The surveys are all of one year, so each is given as surveyed, and they are no yearly "
            "index. To sum them into the year's eggs, give --season."
        ]
    text = (
        "The usual water is what at least half of the surveys covered, or the boundary if one was "
        "given. A survey that missed some of it is raised by the share of the eggs that its own "
        "water held in other years, and that share's error is in its interval. This removes the "
        "usual shortfall, but it cannot see a stock that has moved. Under a half, the survey is "
        "not to be used. It is doubtful if a caveat that is not in its interval, and is not usual "
        "in the series, could move it by a fifth or by an unknown amount. Run the assessment with "
        "and without the doubtful years."
    )
    if len(tables.season_periods):
        text += " A season counts as covering the water that any of its periods did."
    if (leading_rows(tables.index)[col.ESTIMATE] == 0).any():
        text += " A year with no eggs has an upper limit, but no CV."
    return [text]


def indicator_sentences(tables: RunTables) -> list[str]:
    """The fitted line, how well it predicts, and the areas that match any reference biomass."""
    if tables.area_indicator_fit.empty:
        return []
    fit, rows = tables.area_indicator_fit.iloc[0], tables.area_indicator
    area = _AREAS[fit[col.AREA_MEASURE]]
    by_area, by_mean = fit[col.LEFT_OUT_ERROR], fit[col.ERROR_OF_MEAN]
    verdict = "So the area is a guide to the biomass."
    if by_area >= by_mean or fit[col.SLOPE] <= 0:
        verdict = "So the area is no guide to the biomass."
    sentences = [
        f"Over {counted(fit[col.N_FITTED], 'survey')}, the biomass goes as the {area} to the power "
        f"{fit[col.SLOPE]:.2f}. When each is left out and predicted from the others, the error in "
        f"its logarithm is {by_area:.2f}, against {by_mean:.2f} by their mean alone, and "
        f"{fit[col.N_COVERED]:,} are within their 95% intervals. {verdict} The two come from the "
        "same tows, so part of their agreement is built in."
    ]
    if pd.notna(fit.get(col.LIMIT_AREA_KM2)):
        limit, target = fit[col.LIMIT_AREA_KM2], fit[col.TARGET_AREA_KM2]
        seen = rows[col.INDICATOR_KM2][rows[col.BIOMASS_T] > 0]
        text = (
            f"The limit of {rounded(fit[col.LIMIT_T])} tonnes matches a {area} of {rounded(limit)} "
            f"km², and the target of {rounded(fit[col.TARGET_T])} tonnes one of {rounded(target)} "
            "km²."
        )
        if limit < seen.min() or target > seen.max():
            text += (
                " That goes beyond the surveys behind the line, which had "
                f"{rounded(seen.min())} to {rounded(seen.max())} km²."
            )
        sentences.append(text)
    return sentences


def indicator_tables(tables: RunTables) -> list[Shown]:
    if tables.area_indicator.empty:
        return []
    columns = [col.INDICATOR_KM2, col.BIOMASS_T, col.PREDICTED_BIOMASS_T, col.BELOW_LIMIT_PCT]
    columns += [col.BELOW_TARGET_PCT]
    remark = "A survey's own biomass is left out of its prediction by area."
    if col.BELOW_LIMIT_PCT in tables.area_indicator:
        remark += " The chances are by its own biomass, or if it has none by its area."
    return [shown("Biomass and area", tables.area_indicator[::-1], columns, remark)]
