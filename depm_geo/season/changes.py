"""The table of changes between surveys: the verdicts, the whole surveys' figures, and the gear."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.messages import listing, note, warn
from depm_geo.season.like_for_like import FELL, NO_INTERVAL, ROSE, Amount, change_between

OTHER_NETS = "may be from the nets"  # in place of a verdict on the Voronoi area
_OF_WHOLE_SURVEYS = {"area": "spawning_area_km2", "eggs": "balanced_total_eggs"}
_IN_COMMON_WATER = {"area": "common_area_km2", "eggs": "common_eggs"}
_LIKE_FOR_LIKE_PCT = {"area": "compared_area_change_pct", "eggs": "common_eggs_change_pct"}
_LARGE = 1.25  # with no intervals, the least ratio that is taken for a change
_SMALLER_NET = 2  # times the smallest catch
_ENOUGH_CATCHES = 10


@dataclass(frozen=True, eq=False)
class Visit:
    """A survey's `totals` and any `draws` of them, by column of strata.csv; and its tows' gear."""

    name: str
    totals: pd.Series
    draws: dict[str, Floats]
    gear: pd.DataFrame
    least_density: float

    def amount(self, column: str) -> Amount:
        return Amount(self.totals[column], self.draws.get(column))


def change_table(
    visits: Sequence[Visit], in_common: Sequence[pd.Series], rng: np.random.Generator
) -> pd.DataFrame:
    """A row for each survey but the first, against the one before it.

    `in_common` has each pair's TOTAL row from `compared_in_common_water`, which gives the verdicts.
    """
    pairs = zip(pairwise(visits), in_common, strict=True)
    table = pd.DataFrame([_row(before, after, common, rng) for (before, after), common in pairs])
    for row in table[table["gear_change"] != ""].itertuples():
        note(f"The gear changed with survey {row.survey}: {row.gear_change}.")
    doubted = table["may_be_from"].str.contains("gear")
    if (named := doubted & (table["gear_change"] != "")).any():
        _warn_about_gear(table[named])
    if (unnamed := doubted & ~named).any():
        _warn_about_nets(table[unnamed], {visit.name: visit.least_density for visit in visits})
    return table


def _row(
    before: Visit, after: Visit, common: pd.Series, rng: np.random.Generator
) -> dict[str, object]:
    row: dict[str, object] = {"survey": after.name, "previous": before.name}
    gear, doubts = _other_gear(before.gear, after.gear), set()
    for kind, column in _OF_WHOLE_SURVEYS.items():
        old, new = before.amount(column), after.amount(column)
        whole, verdict = change_between(old, new, rng), common[f"{kind}_change"]
        row |= {
            f"{kind}_change": verdict,
            f"{kind}_change_pct": whole.pct,
            f"{kind}_change_lo_pct": whole.lo_pct,
            f"{kind}_change_hi_pct": whole.hi_pct,
            f"common_{kind}_change_pct": common[f"common_{kind}_change_pct"],
        }
        shared = _IN_COMMON_WATER[kind]
        common_old, common_new = np.nan_to_num([common[f"previous_{shared}"], common[shared]])
        fades = _fades(old.value, new.value, common_old, common_new)
        if fades and _is_change(whole.verdict, old.value, new.value):
            doubts.add("coverage")
        if gear and _is_change(verdict, common_old, common_new):
            doubts.add("gear")
    areas = common["previous_compared_area_km2"], common["compared_area_km2"]
    is_open = common["compared_by"] == "voronoi" and _is_change(common["area_change"], *areas)
    if is_open and nets_could_explain(*areas, before.least_density, after.least_density):
        doubts.add("gear")
        if common["area_change"] != NO_INTERVAL:
            row["area_change"] = OTHER_NETS
    row |= {"gear_change": gear, "may_be_from": " or ".join(sorted(doubts))}
    return row | common.drop(["stratum", *row], errors="ignore").to_dict()


def least_density(densities: pd.Series) -> float:
    """That of the poorest tow with eggs; NaN if too few had eggs for it to show the net's size."""
    with_eggs = densities[densities > 0]
    return float(with_eggs.min()) if len(with_eggs) >= _ENOUGH_CATCHES else np.nan


def nets_could_explain(old_km2: float, new_km2: float, old_least: float, new_least: float) -> bool:
    """Whether the Voronoi area may have changed with the nets, where no counts show their size.

    The least density of a survey is mostly one egg in one tow, so a smaller net raises it.

    >>> nets_could_explain(100, 60, 1.5, 6), nets_could_explain(100, 60, 1.5, 1.6)
    (True, False)
    """
    if new_km2 < old_km2:
        return bool(new_least > _SMALLER_NET * old_least)
    return bool(old_least > _SMALLER_NET * new_least)


def _is_change(verdict: str, old: float, new: float) -> bool:
    if verdict == NO_INTERVAL:
        return max(old, new) > _LARGE * min(old, new)
    return verdict in (ROSE, FELL)


def _fades(old: float, new: float, common_old: float, common_new: float) -> bool:
    """Whether under half of a change, on a log scale, is left in the water that both covered.

    >>> _fades(10, 20, 2, 4), _fades(10, 20, 8, 9), _fades(0, 5, 0, 0), _fades(0, 5, 0, 1)
    (False, True, True, False)
    """
    if (new - old) * (common_new - common_old) <= 0:
        return True
    if min(old, new, common_old, common_new) == 0:
        return False
    return bool(np.log(common_new / common_old) / np.log(new / old) < 0.5)


def _other_gear(before: pd.DataFrame, after: pd.DataFrame) -> str:
    """The first column in which over half of the tows would have to change to make them alike."""
    for name in before:
        old, new = (each[name].value_counts(normalize=True) for each in (before, after))
        lead = old.sub(new, fill_value=0)
        if len(old) and len(new) and lead.abs().sum() > 1:
            return f"{name} {lead.idxmax()} to {lead.idxmin()}"
    return ""


def _warn_about_gear(rows: pd.DataFrame) -> None:
    """The standard area allows for a net's size, but not for how well it keeps eggs."""
    last = rows.iloc[-1]
    sizes = [
        f"the {kind} changed by {last[column]:+,.0f}%"
        for kind, column in _LIKE_FOR_LIKE_PCT.items()
        if pd.notna(last[column])
    ]
    warn(
        "gear_changed",
        f"A difference in gear could explain the change to survey {listing(rows['survey'])}. From "
        f"{last['previous']} to {last['survey']} {' and '.join(sizes) or 'eggs appeared'}, and "
        f"most tows had other gear ({last['gear_change']}). Choose one gear with --where, or "
        "correct for the difference.",
    )


def _warn_about_nets(rows: pd.DataFrame, least: dict[str, float]) -> None:
    last = rows.iloc[-1]
    old_km2, new_km2 = last["previous_compared_area_km2"], last["compared_area_km2"]
    warn(
        "other_nets",
        "Nets of another size could explain the change in area to survey "
        f"{listing(rows['survey'])}. From {last['previous']} to {last['survey']} the Voronoi area "
        f"went from {old_km2:,.0f} to {new_km2:,.0f} km², and the least density with eggs from "
        f"{least[last['previous']]:.3g} to {least[last['survey']]:.3g}. Give counts, so that the "
        "standard area is compared.",
    )
