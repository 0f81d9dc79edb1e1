"""The answers on the last change of a series, like for like."""

import pandas as pd

from depm_geo import columns as col
from depm_geo.numbers_in_words import rounded
from depm_geo.pipeline.several.series_rows import totals
from depm_geo.report.answers import NOT_KNOWN, WITHOUT_INTERVAL, Answer, asked
from depm_geo.report.caveats import CHANGE
from depm_geo.season.changes import OTHER_NETS
from depm_geo.season.like_for_like import FELL, NO_COMMON_WATER, NO_INTERVAL, ROSE, UNSURE
from depm_geo.tables import Estimate, RunTables

_BY = {
    "standard": "It is that of the standard area, which allows for the size of the nets.",
    "voronoi": "It is that of the water nearest to tows with eggs, as there are no counts.",
}
_IN_WORDS = {
    ROSE: "a rise",
    FELL: "a fall",
    UNSURE: UNSURE,
    OTHER_NETS: "not comparable",
    NO_INTERVAL: "not judged",
}


def change_answers(tables: RunTables) -> list[Answer]:
    """The change in area and in eggs, in the water that the last two surveys both covered."""
    if tables.changes.empty:
        return []
    last = tables.changes.iloc[-1]
    since = f"since survey {last['previous']}"
    if last[col.AREA_CHANGE] == NO_COMMON_WATER:
        remark = "The two surveys share no water."
        unknown = Answer(f"Change {since}", NOT_KNOWN, "", remark, source=col.AREA_CHANGE)
        return [asked(CHANGE, "changes", unknown)]
    area = _change(
        f"Change in area {since}",
        last,
        (col.AREA_CHANGE, col.COMPARED_AREA_KM2, col.COMPARED_AREA_CHANGE_PCT),
        _BY[last[col.COMPARED_BY]],
    )
    eggs = _change(
        f"Change in eggs {since}",
        last,
        (col.EGGS_CHANGE, col.COMMON_EGGS, col.COMMON_EGGS_CHANGE_PCT),
        _basis(last, tables),
    )
    return [asked(CHANGE, "changes", each) for each in (area, eggs)]


def _basis(last: pd.Series, tables: RunTables) -> str:
    """Which water was compared, and what else could explain a change."""
    water_km2 = totals(tables.strata)[col.SURVEY_AREA_KM2]
    shares = [
        f"{last[col.COMMON_WATER_KM2] / water_km2[name]:.0%} of survey {name}"
        for name in (last["previous"], last["survey"])
    ]
    text = (
        f"Both are for the {rounded(last[col.COMMON_WATER_KM2])} km² that the two surveys covered: "
        f"{' and '.join(shares)}."
    )
    if tables.surveys.query("analysed")["date"].isna().any():
        text += " Dates are lacking, so the surveys are in order of name."
    return text


def _change(heading: str, row: pd.Series, columns: tuple[str, str, str], remark: str) -> Answer:
    """`columns` are those of the verdict, of the amount, and of its change."""
    verdict, amount, change = columns
    old, new = row[f"previous_{amount}"], row[amount]
    pct, low, high = estimate = Estimate.of(row, change)
    places = 1 if high - low < 2 or -100 < pct < -99 else 0
    size, interval = _signed(pct, places), WITHOUT_INTERVAL
    if old == 0 or new == 0:
        size = f"from {rounded(old)} to {rounded(new)}{' km²' if amount.endswith('_km2') else ''}"
    if old == 0 and row[verdict] != NO_INTERVAL:  # a change from 0 has no percentage
        interval = ""
    elif old > 0 and pd.notna(low):
        upper = _signed(high, places) if pd.notna(high) else "no upper limit"
        interval = f"95% interval: {_signed(low, places)} to {upper}"
    figure = f"{_IN_WORDS[row[verdict]]}: {size}"
    return Answer(heading, figure, interval, remark, "", estimate, "%", change)


def _signed(pct: float, places: int = 0) -> str:
    """
    >>> _signed(2900.4), _signed(-0.2), _signed(-99.74, 1)
    ('+2,900%', '+0%', '-99.7%')
    """
    return f"{pct:+z,.{places}f}%"
