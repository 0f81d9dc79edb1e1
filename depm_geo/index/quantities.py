"""The quantities of an index, and which of them leads."""

from typing import NamedTuple

import pandas as pd

from depm_geo import columns as col
from depm_geo.index.raising import NO, YES


class Quantity(NamedTuple):
    name: str
    unit: str


# In the order of index.csv.
QUANTITIES = {
    col.EGGS: Quantity("number of eggs", "eggs"),
    col.DAILY_EGGS: Quantity("eggs spawned a day", "eggs a day"),
    col.ANNUAL_EGGS: Quantity("eggs spawned in the season", "eggs"),
    col.STANDARD_AREA_KM2: Quantity("standard area", "km²"),
    col.BIOMASS_T: Quantity("spawning biomass", "tonnes"),
}
_NEAREST_THE_STOCK = [col.BIOMASS_T, col.ANNUAL_EGGS, col.DAILY_EGGS, col.EGGS]


def leading_rows(index: pd.DataFrame) -> pd.DataFrame:
    """Those of the one quantity to put in an assessment. Two would count the same tows twice.

    It is the nearest to the stock's size of those that have the most years, unless it is doubtful
    in every year and another is not.
    """

    def merit(quantity: str) -> tuple[int, bool]:
        use = index[col.USE][index[col.QUANTITY] == quantity]
        return int((use != NO).sum()), bool((use == YES).any())

    found = [name for name in _NEAREST_THE_STOCK if name in set(index[col.QUANTITY])]
    return index[index[col.QUANTITY] == max(found, key=merit, default=None)]
