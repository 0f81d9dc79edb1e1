"""The report of `depm-geo closures`: what the plan would gain, what it costs, and where it is."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from depm_geo import columns as col
from depm_geo.closures.plan_tables import KEPT, PROPOSED, TODAY
from depm_geo.closures.what_to_expect import ENDINGS, rows_behind, what_to_expect
from depm_geo.constants import TOTAL
from depm_geo.figures.catalogue import Picture
from depm_geo.messages import counted
from depm_geo.numbers_in_words import rounded
from depm_geo.report.answers import Answer, answer
from depm_geo.report.html_tables import Shown, shown
from depm_geo.report.page import summary_html
from depm_geo.report.plan_parts import cost_tables
from depm_geo.tables import ProposalTables, total_row

_OF_PLAN = [
    col.STATUS, col.MONTHS, col.N_BLOCKS, col.SURVEYED_AREA_KM2, col.BALANCED_EGGS_PCT,
    col.BALANCED_ADDED_EGGS_PCT, col.BALANCED_PROTECTION_RATIO, col.FISHING_PCT,
]  # fmt: skip
_MANY_PATCHES = 8


def proposal_html(
    title: str,
    tables: ProposalTables,
    warnings: list[str],
    pictures: Iterable[Picture],
    whole: bool,
) -> str:
    """A `whole` page, or a fragment for Jupyter."""
    first = [_blocks(tables)] if len(tables.proposal_blocks) else []
    found = [_gain(tables.proposal_gain), *_costs(tables), _plan(tables.proposals)]
    if len(tables.proposal_corners):
        found.append(_corners(tables.proposal_corners))
    lead = what_to_expect(tables.proposal_gain, tables.proposal_cost)
    return summary_html(title, _answers(tables), warnings, found, pictures, whole, lead, first)


def _answers(tables: ProposalTables) -> list[Answer]:
    gains, curve = tables.proposal_gain, tables.protection_curve
    mapped, checked, today = gains.iloc[0], gains.iloc[-1], curve[curve[col.PLAN] == TODAY]
    remark = "On the map that chose the plan, which flatters it."
    if len(gains) > 1:
        remark = (
            f"Quote this. The map that chose the plan shows {mapped[col.PROPOSED_EGGS_PCT]:.0f}%, "
            f"and random water would hold {checked[col.RANDOM_EGGS_PCT]:.0f}%."
        )
    answers = [_checked("Eggs protected", gains, col.PROPOSED_EGGS_PCT, "%", remark)]
    if len(today):
        remark = f"Against today's {checked[col.TODAY_EGGS_PCT]:.0f}%."
        remark += " The plan replaces any of today's closures that it does not keep."
        answers.append(_checked("Gain", gains, col.GAIN_PCT, " points", remark))
    answers.append(_water(tables, today))
    if len(tables.proposal_cost):
        answers.append(_fishing(tables))
    return answers


def _checked(heading: str, table: pd.DataFrame, column: str, unit: str, remark: str) -> Answer:
    """From the last row, with its interval; or with the range of the rows that it is a mean of."""
    found, each = answer(heading, table.iloc[-1], column, unit, remark), rows_behind(table)[column]
    if each.empty:
        return found
    if len(each) == 1:
        return replace(found, interval="From one later year alone")
    return replace(
        found, interval=f"Least to greatest: {each.min():z.0f} to {each.max():z.0f}{unit}"
    )


def _water(tables: ProposalTables, today: pd.DataFrame) -> Answer:
    statuses = tables.proposals[col.STATUS].value_counts()
    remark = counted(statuses.get(PROPOSED, 0), "new closure")
    remark += f", and {statuses[KEPT]} kept." if KEPT in statuses else "."
    if col.MONTHS in tables.proposal_blocks:
        search = tables.proposal_search.iloc[0]
        remark += (
            f" They take {search[col.CLOSED_AREA_PCT]:.1f}% of the water on a mean day of the "
            f"season, and at most {search[col.MOST_CLOSED_PCT]:.1f}% at once."
        )
    elif len(tables.proposal_search):
        remark += f" They take {tables.proposal_search[col.CLOSED_AREA_PCT][0]:.1f}% of the water."
    if len(today):
        remark += f" Today {rounded(today[col.CLOSED_AREA_KM2].iloc[0])} km² is closed."
    km2 = total_row(tables.proposals)[col.SURVEYED_AREA_KM2]
    return Answer("Surveyed water closed", f"{rounded(km2)} km²", "", remark)


def _fishing(tables: ProposalTables) -> Answer:
    costs, amounts = tables.proposal_cost, tables.proposal_fishing
    own = amounts[amounts[col.GROUP] == TOTAL].iloc[0]
    remark = (
        f"On the records it is {own[col.FISHING_PCT]:.1f}% of the fishing in the surveyed water, "
        f"and {rounded(own[col.DISPLACED_A_YEAR])} a year in all ({own[col.FISHING_UNIT]})."
    )
    found = _checked("Fishing displaced", costs, col.PROPOSED_FISHING_PCT, "%", remark)
    return found if len(costs) > 1 else replace(found, interval="")


def _search(search: pd.Series) -> str:
    patches, gap_pct = search[col.N_PATCHES], search[col.GAP_PCT]
    areas = "one piece" if patches == 1 else f"{patches:,} separate areas"
    text = f"These are {search[col.N_BLOCKS]:,} of {search[col.N_CANDIDATES]:,} blocks, in {areas}."
    if patches >= _MANY_PATCHES:
        text += " A higher --compactness gives fewer."
    if pd.isna(gap_pct):
        return f"{text} The search stopped early, so a better plan may exist."
    if gap_pct < 0.005:
        return f"{text} On the map, no plan of blocks is better."
    return f"{text} On the map, no plan of blocks is better by more than {gap_pct:.2g}%."


def _blocks(tables: ProposalTables) -> Shown:
    """A row a closure."""
    blocks, remark = tables.proposal_blocks, _search(tables.proposal_search.iloc[0])
    remark += " depm-geo run takes proposal_blocks.csv as --closures."
    if col.WEST in blocks:
        west, east, south, north = 60 * blocks[[col.WEST, col.EAST, col.SOUTH, col.NORTH]].iloc[0]
        remark = (
            f"A block is {east - west:.4g}' of longitude by {north - south:.4g}' of latitude, "
            f"and is named by its south-west corner, on WGS 84. {remark}"
        )
    names = blocks[col.RECTANGLE if col.RECTANGLE in blocks else col.BLOCK]
    months = blocks.get(col.MONTHS, pd.Series("all year", blocks.index))
    rows = [
        [(name, ""), (when, ""), ("; ".join(sorted(own)), "")]
        for (name, when), own in names.groupby([blocks["closure"], months], sort=False)
    ]
    headings = [(name, "") for name in ("Closure", "Months", "Blocks")]
    return Shown("What to close, and when", headings, rows, 3, remark)


def _fairest_first(table: pd.DataFrame) -> pd.DataFrame:
    """The means and the first row, and then the rows behind the fairest mean."""
    is_part = table[col.BASIS].str.endswith(tuple(ENDINGS.values()))
    return pd.concat([table[~is_part][::-1], rows_behind(table)])


def _gain(gain: pd.DataFrame) -> Shown:
    remark = "The map chose the plan, so its row is too hopeful."
    columns = [col.PROPOSED_EGGS_PCT, col.RANDOM_EGGS_PCT]
    if gain[col.TODAY_EGGS_PCT].any():
        columns += [col.TODAY_EGGS_PCT, col.GAIN_PCT]
    return shown("The eggs protected, on each kind of data", _fairest_first(gain), columns, remark)


def _costs(tables: ProposalTables) -> list[Shown]:
    if (costs := tables.proposal_cost).empty:
        return []
    amounts, found = tables.proposal_fishing, []
    if len(costs) > 1:
        columns = [col.PROPOSED_FISHING_PCT]
        columns += [col.TODAY_FISHING_PCT] * bool(costs[col.TODAY_FISHING_PCT].any())
        remark = "The records chose the plan, so their row is too hopeful."
        found.append(
            shown("The fishing displaced, by year", _fairest_first(costs), columns, remark)
        )
    is_all = amounts[col.GROUP] == TOTAL
    in_all = amounts[is_all].drop(columns=col.GROUP)
    return found + cost_tables(in_all, amounts[~is_all], "proposal_fishing")


def _plan(plan: pd.DataFrame) -> Shown:
    remark = (
        "These figures are from the map that chose the plan. Eggs added are those beyond the rows "
        "above. A protection ratio of 1 is what a random place gives."
    )
    return shown("The closures of the plan", plan, _OF_PLAN, remark)


def _corners(corners: pd.DataFrame) -> Shown:
    """A row a closure."""
    remark = "On WGS 84. depm-geo run takes proposal_corners.csv as --closures."
    places = corners["latitude"] + ", " + corners["longitude"]
    rows = [
        [(name, ""), *((x, "") for x in own)]
        for name, own in places.groupby(corners["closure"], sort=False)
    ]
    if "radius_km" in corners:
        title, headings = (
            f"Centres, with a radius of {corners['radius_km'].iloc[0]:g} km",
            ["Centre"],
        )
    else:
        title, headings = "Corners", ["North-west", "North-east", "South-east", "South-west"]
    return Shown(title, [(name, "") for name in ("Closure", *headings)], rows, 1, remark)
