"""The index as rows for the data file of Stock Synthesis 3.30."""

import textwrap

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.index.quantities import QUANTITIES, leading_rows
from depm_geo.index.raising import DOUBTFUL, NO, YES
from depm_geo.index.years import days_from_usual_time

_FLEET, _MID_YEAR = 1, 7


def stock_synthesis_text(index: pd.DataFrame, remarks: list[str]) -> str:
    """A row that it could not take is a comment, with the reason. `remarks` go at the top."""
    rows = leading_rows(index).reset_index(drop=True)
    quantity = rows[col.QUANTITY].iloc[0]
    heading = [
        f"An index from depm-geo: {quantity}, in {QUANTITIES[quantity].unit}. Put the rows among "
        "the observations of CPUE and survey abundance, above their last line, which starts -9999.",
        f"Change fleet {_FLEET} to this survey's number in your model. Give that fleet units 30 "
        "(spawning biomass or egg production) and error type 0 (lognormal). A negative fleet keeps "
        "a row out of the fit.",
        *remarks,
    ]
    if (rows[col.MONTH].isna() & rows[col.YEAR].notna()).any():
        heading.append(f"A survey with no dates is put in month {_MID_YEAR}. Enter the true one.")
    lines = [f"# {line}" for text in heading for line in textwrap.wrap(text, 96)]
    lines.append("#_year month fleet obs se_log")
    for (_, row), obstacle in zip(rows.iterrows(), _obstacles(rows), strict=True):
        lines.append(_line(row, obstacle))
    return "\n".join(lines) + "\n"


def _obstacles(rows: pd.DataFrame) -> pd.Series:
    """Why each row cannot be given; "" if it can."""
    year, why = rows[col.YEAR], pd.Series("", rows.index)
    why[rows[col.LOG_SE].isna()] = "it has no standard error"
    for place in rows.index[rows[col.ESTIMATE] == 0]:
        high = rows.loc[place, col.high(col.ESTIMATE)]
        why[place] = "a lognormal index cannot be 0, but to leave it out flatters the stock"
        if high > 0:
            why[place] += f". Its upper 95% limit is {high:.4g}"
    why[rows[col.ESTIMATE].isna()] = "it has no estimate"
    why[year.isna()] = "its year is not known: give the tows' dates, or put the year in its name"
    if len(rows) > 1 and year.notna().all() and year.nunique() == 1:
        return pd.Series("the surveys are all of one year: sum them with --season", rows.index)

    # A fleet has no year twice. The best row stays, and of equals the nearest the usual date.
    ranks = pd.DataFrame(
        {
            "use": rows[col.USE].map([YES, DOUBTFUL, NO].index),
            "days": np.abs(days_from_usual_time(rows[col.MONTH].to_numpy(float))),
        }
    )
    best_first = ranks[why == ""].sort_values(["use", "days"], kind="stable").index
    why[best_first[year[best_first].duplicated()]] = "another survey stands for its year"
    return why


def _line(row: pd.Series, obstacle: str) -> str:
    month = _MID_YEAR if pd.isna(row[col.MONTH]) else row[col.MONTH]
    fleet = -_FLEET if row[col.USE] == NO else _FLEET
    year = "nan" if pd.isna(row[col.YEAR]) else row[col.YEAR]
    numbers = f"{year} {month:g} {fleet} {row[col.ESTIMATE]:.6g} {row[col.LOG_SE]:.4f}"
    name = " ".join(str(row[col.SURVEY]).split())
    if obstacle:
        return f"# {numbers} # {name}: {obstacle}"
    return f"{numbers} # {name}" + ("" if row[col.USE] == YES else f", use: {row[col.USE]}")
