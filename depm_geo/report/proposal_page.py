"""The report of `depm-geo closures`: what the plan would gain, what it costs, and where it is."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from depm_geo import columns as col
from depm_geo.closures.in_words import FAIR_BASES, what_to_expect
from depm_geo.figures.catalogue import Picture
from depm_geo.messages import counted
from depm_geo.numbers_in_words import rounded
from depm_geo.report.answers import Answer, answer
from depm_geo.report.html_tables import Shown, shown
from depm_geo.report.page import summary_html
from depm_geo.tables import ProposalTables, total_row

_OF_PLAN = ["status", col.SURVEYED_AREA_KM2, col.BALANCED_EGGS_PCT, col.BALANCED_ADDED_EGGS_PCT]
_OF_PLAN += [col.BALANCED_PROTECTION_RATIO, col.FISHING_PCT]


def proposal_html(
    title: str,
    tables: ProposalTables,
    warnings: list[str],
    pictures: Iterable[Picture],
    whole: bool,
) -> str:
    """A `whole` page, or a fragment for Jupyter."""
    shown_tables = [_gain(tables.proposal_gain), _plan(tables.proposals)]
    if len(corners := tables.proposal_corners):
        shown_tables.append(_corners(corners))
    lead = what_to_expect(tables.proposal_gain)
    return summary_html(title, _answers(tables), warnings, shown_tables, pictures, whole, lead)


def _answers(tables: ProposalTables) -> list[Answer]:
    gains = tables.proposal_gain
    mapped, checked = gains.iloc[0], gains.iloc[-1]
    plan, curve = tables.proposals, tables.protection_curve
    total, today = total_row(plan), curve[curve["plan"] == "today"]
    remark = "On the map that chose the plan, which flatters it."
    if checked["basis"] in FAIR_BASES:
        remark = (
            f"Quote this. The map that chose the plan shows {mapped[col.PROPOSED_EGGS_PCT]:.0f}%, "
            "as the search favours lucky tows."
        )
    answers = [_checked("Eggs protected", gains, col.PROPOSED_EGGS_PCT, "%", remark)]
    if len(today):
        remark = f"Against today's {checked[col.TODAY_EGGS_PCT]:.0f}%."
        remark += " The plan replaces any of today's closures that it does not keep."
        answers.append(_checked("Gain", gains, col.GAIN_PCT, " points", remark))

    statuses = plan["status"].value_counts()
    remark = counted(statuses.get("proposed", 0), "new closure")
    remark += f", and {statuses['kept']} kept." if "kept" in statuses else "."
    if len(today):
        remark += f" Today {rounded(today[col.CLOSED_AREA_KM2].iloc[0])} km² is closed."
    answers.append(
        Answer("Water closed", f"{rounded(total[col.SURVEYED_AREA_KM2])} km²", "", remark)
    )
    if col.FISHING_PCT in plan:
        remark = "Of the fishing in the surveyed water."
        if len(today):
            remark += f" Today's closures cover {today[col.FISHING_PCT].iloc[0]:.0f}% of it."
        answers.append(
            Answer("Fishing displaced", f"{rounded(total[col.FISHING_PCT])}%", "", remark)
        )
    return answers


def _checked(heading: str, gains: pd.DataFrame, column: str, unit: str, remark: str) -> Answer:
    """From the last row, with its interval; or with the range of the surveys that were left out."""
    found, left_out = answer(heading, gains.iloc[-1], column, unit, remark), gains[column][1:-1]
    if left_out.empty:
        return found
    span = f"{rounded(left_out.min())} to {rounded(left_out.max())}{unit}"
    return replace(found, interval=f"From survey to survey: {span}")


def _gain(gain: pd.DataFrame) -> Shown:
    remark = "The map chose the plan, so its row is too hopeful."
    columns = [col.TODAY_EGGS_PCT, col.PROPOSED_EGGS_PCT, col.GAIN_PCT]
    return shown("The gain, on each kind of data", gain[::-1], columns, remark)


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
