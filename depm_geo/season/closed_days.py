"""The share of a season's eggs that is laid inside each closure while it is closed."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats
from depm_geo.constants import TOTAL
from depm_geo.resampling import estimate_of_amount
from depm_geo.season.annual_eggs import Rates
from depm_geo.season.periods import Season

_WEEK = 7


def closed_on(dates: pd.DatetimeIndex, start: pd.Timestamp, end: pd.Timestamp) -> Flags:
    """Both ends are included, and one that is missing is open. Under a year's closing recurs.

    >>> days = pd.to_datetime(["2020-12-30", "2020-12-31", "2021-01-01", "2021-01-02"])
    >>> closed_on(days, pd.Timestamp("2018-12-31"), pd.Timestamp("2019-01-01")).tolist()
    [False, True, True, False]
    """
    if not (end - start) < pd.Timedelta(days=364):
        return ~((dates < start) | (dates > end))
    day, first, last = (100 * np.asarray(x.month) + x.day for x in (dates, start, end))
    return (day >= first) & (day <= last) if first <= last else (day >= first) | (day <= last)


def closures_in_time(
    season: Season,
    rates: Rates,
    closed: pd.DataFrame,
    shares: Callable[[Sequence[int]], Floats],
    drawn_shares: Floats,
) -> pd.DataFrame:
    """A row a closure, and TOTAL, which counts once the eggs that several hold on one day.

    `closed` is (days, closures). `shares` gives the share of each period's eggs that some closures
    hold together, and `drawn_shares` is (closures and their union, periods, draws) of them.
    """
    weights, flags = season.weights(), closed.to_numpy()
    year = weights.sum(axis=0) @ rates.values or np.nan
    drawn_year = weights.sum(axis=0) @ rates.draws

    def by_day(members: Sequence[int]) -> Floats:
        return 100 * weights @ (rates.values * shares(members)) / year

    def drawn(shut: Flags, of_eggs: Floats) -> Floats:
        held = shut @ weights @ (rates.draws * of_eggs)
        return 100 * held / np.where(drawn_year > 0, drawn_year, np.nan)

    rows = [
        _row(by_day([i]), shut, season.dates, drawn(shut, drawn_shares[i]))
        for i, shut in enumerate(flags.T)
    ]
    sets, of_day = np.unique(flags, axis=0, return_inverse=True)
    everywhere = by_day(range(flags.shape[1]))
    if (flags == flags[:, :1]).all():
        rows.append(
            _row(everywhere, flags[:, 0], season.dates, drawn(flags[:, 0], drawn_shares[-1]))
        )
    else:  # closures with different dates have no one date to move
        held = sum(
            by_day(np.flatnonzero(each).tolist())[of_day.ravel() == i].sum()
            for i, each in enumerate(sets)
        )
        rows.append(
            {
                col.N_DAYS: int(flags.any(axis=1).sum()),
                col.ANNUAL_EGGS_PCT: held,
                col.WHOLE_SEASON_ADDS_PCT: everywhere.sum() - held,
            }
        )
    return pd.DataFrame(rows, pd.Index([*closed, TOTAL], name="closure")).reset_index()


def _row(pct: Floats, shut: Flags, dates: pd.DatetimeIndex, drawn: Floats) -> dict[str, object]:
    """`pct` is each day's percentage of the year's eggs that lies inside."""
    held, length = pct[shut].sum(), int(shut.sum())
    row: dict[str, object] = {col.N_DAYS: length}
    row |= estimate_of_amount(held, drawn).as_columns(col.ANNUAL_EGGS_PCT)
    if length:
        first, last = np.flatnonzero(shut)[[0, -1]]
        moved = np.convolve(pct, np.ones(length), "valid")
        # Of dates that are as good, the nearest to today's.
        good = np.flatnonzero(np.nan_to_num(moved) >= np.nan_to_num(moved).max() * (1 - 1e-9))
        best = good[np.abs(good - first).argmin()]
        row |= {
            "start": f"{dates[first]:%Y-%m-%d}",
            "end": f"{dates[last]:%Y-%m-%d}",
            col.WEEK_BEFORE_ADDS_PCT: pct[max(first - _WEEK, 0) : first].sum(),
            col.WEEK_AFTER_ADDS_PCT: pct[last + 1 : last + 1 + _WEEK].sum(),
            col.BEST_START: f"{dates[best]:%Y-%m-%d}",
            col.MOVING_ADDS_PCT: max(moved[best] - held, 0),
        }
    return row | {col.WHOLE_SEASON_ADDS_PCT: pct[~shut].sum()}
