"""What a closure does to the pressure of fishing on the spawners.

The balanced egg density b stands for the spawners, and e is the fishing effort on each square metre
while the water was open. The pressure is the integral of e b over the surveyed water. If a closure
has a share d of the effort and a share s of the pressure, the pressure changes by

    -s                       if the boats that fished there stop
    (1 - s) / (1 - d) - 1    if they join the rest of the fleet, in proportion to its effort

The second is above 0 when the boats move to water with more spawners than they left.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.closures.costs import Plan
from depm_geo.closures.fishing import Fleet
from depm_geo.closures.in_force import is_open
from depm_geo.constants import TOTAL
from depm_geo.messages import counted, listing, note, warn, warn_if_large
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import Measured

# Water is all but unfished if it has under this share of the mean fishing on a square metre.
_ALMOST_NONE = 0.02
_MUCH_OUTSIDE = 0.5


def spread_change_pct(removed_pct: Floats, fishing_pct: Floats) -> Floats:
    """The change in pressure if the boats move, from that if they stop. NaN if all must move.

    >>> spread_change_pct(np.array([-60.0, -10.0]), np.array([20.0, 40.0])).round().tolist()
    [-50.0, 50.0]
    """
    still_open_pct = np.where(fishing_pct < 100 - 1e-4, 100 - fishing_pct, np.nan)
    return 100 * ((100 + removed_pct) / still_open_pct - 1)


def with_fishing(closures: Measured, spawning: SpawningMap, fleet: Fleet) -> Measured:
    """Add each row's `fishing_pct`; and for effort, the two changes in pressure."""
    table = closures.table.copy()
    surveyed = table[col.BALANCED_EGGS].notna()
    fishing_pct = (100 * fleet.amounts_in(closures.water) / fleet.total).clip(max=100)
    table[col.FISHING_PCT] = np.where(surveyed, fishing_pct, np.nan)
    if fleet.fishing.is_effort:
        water = np.append(closures.water, closures.whole[:1])
        pressure = fleet.amounts_in(water, spawning.balanced)
        share = (pressure[:-1] / (pressure[-1] or np.nan)).clip(max=1)
        table[col.PRESSURE_REMOVED_PCT] = np.where(surveyed, 0 - 100 * share, np.nan)
        table[col.PRESSURE_SPREAD_PCT] = spread_change_pct(
            table[col.PRESSURE_REMOVED_PCT].to_numpy(), fishing_pct
        )
    return replace(closures, table=table)


def is_unfished(closures: pd.DataFrame, survey_km2: float) -> pd.Series:
    """Which rows have almost none of the fishing, for their size."""
    water_pct = 100 * closures[col.SURVEYED_AREA_KM2] / survey_km2
    return closures[col.FISHING_PCT] < _ALMOST_NONE * water_pct


def warn_if_unfished(closures: pd.DataFrame, survey_km2: float, fleet: Fleet) -> None:
    """Data from after a closure began show no fishing in it, and so no use in it."""
    unfished = closures[is_unfished(closures, survey_km2) & (closures["closure"] != TOTAL)]
    unfished = unfished[~is_open(unfished)]
    if len(unfished):
        eggs_pct = min(unfished[col.BALANCED_EGGS_PCT].sum(), 100)
        warn(
            "closures_unfished",
            f"{counted(len(unfished), 'closure')} ({listing(unfished['closure'], 5)}), with "
            f"{eggs_pct:.1f}% of the eggs, had almost none of the {fleet.fishing.measure} in "
            f"{fleet.fishing.label}, and so would protect nothing. If the data are from after the "
            "water was closed, give fishing from when it was open.",
            closures=eggs_pct / 100,
            overturns=True,
            brief="Almost nobody fished in a closure",
        )


def report_coarse_dates(fleet: Fleet, plans: Iterable[Plan]) -> None:
    """Say how fishing that is not dated by the day was shared out among dated closures."""
    fishing, records = fleet.fishing, fleet.fishing.records
    dated = [plan for plan in plans if not plan.days.all()]
    if not dated:
        return
    amounts, days = fleet.kinds_in(None), records.kinds["last"] - records.kinds["first"] + 1
    for unit, (least, most) in {"month": (2, 31), "quarter": (32, 92)}.items():
        if share := amounts[days.between(least, most)].sum() / fleet.total:
            note(
                f"{fishing.label}: {share:.0%} of the {fishing.measure} is dated by the {unit}, "
                "and is shared evenly among its days."
            )
    if share := amounts[records.is_undated].sum() / fleet.total:
        # It is counted as even over the year, but all of it may have been on the closed days.
        found = []
        for plan in dated:
            even, always = plan.displaced(fleet), Plan.all_year(plan.shapes).displaced(fleet)
            found.append(((always - even) @ records.is_undated, even.sum()))
        more, counted_share = np.array(max(found)) / fleet.total
        warn(
            "fishing_undated",
            f"{fishing.label}: {share:.0%} of the {fishing.measure} has no month, and is shared "
            f"evenly over the year. A dated plan then displaces {counted_share:.1%} of it, but "
            f"that could be up to {counted_share + more:.1%}. Give it a column of dates, months "
            "or quarters.",
            closures=more,
            overturns=True,
            brief="The fishing has no months, but the closures have dates",
        )


def report_outside(fleet: Fleet) -> None:
    """Say how much of the fishing is not in the surveyed water."""
    fishing, outside = fleet.fishing, fleet.share_outside
    warn_if_large(
        "fishing_outside",
        f"{fishing.label}: the surveyed water leaves out {outside:.1%} of the {fishing.measure}. "
        "The closures' shares of fishing are of the rest.",
        _MUCH_OUTSIDE,
        other=outside,
    )
