"""One survey against closures that have dates: it is judged by those in force at the time."""

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats
from depm_geo.closures.dates import ALWAYS, Dates
from depm_geo.messages import listing, warn, warn_if_large
from depm_geo.tables import without_totals

_IN_FORCE_PCT = 50  # of the survey's days


def closed_days_pct(dates: pd.Series, days: pd.DatetimeIndex) -> Floats:
    """The percentage of the survey's `days` on which each is closed; NaN if that is not known."""

    def of_one(own: Dates) -> float:
        if own == ALWAYS:
            return 100.0
        return 100 * float(own.on(days).mean()) if len(days) else np.nan

    return np.array([of_one(own) for own in dates])


def is_open(closures: pd.DataFrame) -> Flags:
    """Which rows were open for most of the survey. A TOTAL is open if all of its closures were."""
    closed_pct = closures.get(col.CLOSED_DAYS_PCT, pd.Series(100, closures.index))
    return (closed_pct < _IN_FORCE_PCT).to_numpy()


def warn_of_dates(closures: pd.DataFrame) -> None:
    """Say where the dates of the closures and of the survey do not fit."""
    if col.CLOSED_DAYS_PCT not in closures:
        return
    each = without_totals(closures).dropna(subset=col.EGGS_IF_CLOSED_PCT)
    closed, eggs = each[col.CLOSED_DAYS_PCT] / 100, each[col.EGGS_IF_CLOSED_PCT] / 100
    names = each["closure"] + (" of plan " + each["plan"] if "plan" in each else "")

    def eggs_in(these: pd.Series | Flags, weight: pd.Series | float = 1.0) -> float:
        """The most that they hold in any one plan."""
        by_plan = (eggs * weight)[these].groupby(each.get("plan", 0 * eggs)).sum()
        return min(by_plan.max(), 1)

    if closed.isna().any():
        warn(
            "survey_undated",
            f"The tows have no dates, so they cannot be set against those of "
            f"{listing(names[closed.isna()], 5)}, which count as closed. Give the tows' dates.",
            closures=eggs_in(closed.isna()),
            overturns=True,
            brief="It is not known whether the closures were closed during the survey",
        )
    if (was_open := is_open(each)).any():
        warn(
            "survey_outside_dates",
            f"The survey is outside the dates of {listing(names[was_open], 5)}. That water had "
            f"{eggs_in(was_open):.0%} of its eggs, which do not count as protected. What it "
            "protects on its own dates needs a survey of that time, or a --season.",
            closures=eggs_in(was_open),
            overturns=True,
            brief=f"The survey is outside the dates of {listing(names[was_open], 2)}",
        )
    if (in_part := ~was_open & (closed < 1)).any():
        warn_if_large(
            "closed_for_part",
            f"{listing(names[in_part], 5)}: open on up to {1 - closed[in_part].min():.0%} of the "
            "survey's days, but counted as closed for all of them. A --season counts day by day.",
            closures=eggs_in(in_part, 1 - closed),
            brief="A closure was open for part of the survey",
        )
