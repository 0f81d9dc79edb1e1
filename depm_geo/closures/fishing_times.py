"""When the fishing in each place was done, and by whom."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.closures.dates import DAYS

KIND = ["first", "last", "year", "group"]


@dataclass(frozen=True, eq=False)
class Records:
    """The `amounts` of fishing, as (places, kinds).

    A row of `kinds` has the `first` and `last` day of the calendar over which that fishing is
    spread evenly, its `year` or 0, and its `group`, such as a fleet, or "".
    """

    amounts: csr_array
    kinds: pd.DataFrame

    @property
    def is_undated(self) -> Flags:
        """Which kinds may be of any day in the year."""
        return (self.kinds["last"] - self.kinds["first"] == DAYS - 1).to_numpy()

    @property
    def years(self) -> list[int]:
        return sorted(set(self.kinds["year"].tolist()) - {0})

    def share_on(self, days: Flags) -> Floats:
        """The share of each kind that falls on these days of the calendar."""
        so_far = np.append(0, np.cumsum(days))
        first, after = self.kinds["first"].to_numpy(), self.kinds["last"].to_numpy() + 1
        return (so_far[after] - so_far[first]) / (after - first)

    def by_day(self, of_kinds: Floats) -> Floats:
        """Amounts of each kind, as amounts on each day of the calendar."""
        spans = self.kinds.assign(amount=of_kinds).groupby(["first", "last"])["amount"].sum()
        found = np.zeros(DAYS)
        for (first, last), amount in spans.items():
            found[first : last + 1] += amount / (last + 1 - first)
        return found


def undated(amounts: Floats) -> Records:
    """For fishing that is known only by its place."""
    return Records(csr_array(amounts[:, None]), pd.DataFrame([(0, DAYS - 1, 0, "")], columns=KIND))


def records_of(rows: pd.DataFrame, place: Ints, n_places: int) -> Records:
    """From rows with an `amount` and the columns of a kind, each of one `place`."""
    kinds = rows.groupby(KIND)
    entries = rows["amount"].to_numpy(), (place, kinds.ngroup().to_numpy())
    amounts = coo_array(entries, shape=(n_places, kinds.ngroups)).tocsr()
    return Records(amounts, kinds.size().index.to_frame(index=False))
