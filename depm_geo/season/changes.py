"""The table of changes between surveys: the verdicts, the whole surveys' figures, and the gear."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.messages import MATTERS, UNMEASURED, note, warn
from depm_geo.season.like_for_like import FELL, NO_INTERVAL, ROSE, Amount, change_between
from depm_geo.tables import Row

OTHER_NETS = "may be from the nets"  # in place of a verdict on the Voronoi area
_LARGE = 1.25  # with no intervals, the least ratio that is taken for a change
_SMALLER_NET = 2  # times the smallest catch
_ENOUGH_CATCHES = 10


@dataclass(frozen=True, eq=False)
class Visit:
    """A whole survey's kriged `area` and its `eggs`, and its tows' gear.

    `eggs_left_out` is the share of its eggs that a common area has taken from those.
    """

    name: str
    area: Amount
    eggs: Amount
    eggs_left_out: float
    gear: pd.DataFrame
    least_density: float


def change_row(before: Visit, after: Visit, common: pd.Series, rng: np.random.Generator) -> Row:
    """A row of changes.csv. `common` is the TOTAL of `compared_in_common_water`, with verdicts."""
    area = change_between(before.area, after.area, rng)
    eggs = change_between(before.eggs, after.eggs, rng)
    gear, doubts = _other_gear(before.gear, after.gear), set()
    for old, new, whole, verdict, in_common in (
        (
            before.area,
            after.area,
            area,
            col.AREA_CHANGE,
            [col.PREVIOUS_COMMON_AREA_KM2, col.COMMON_AREA_KM2],
        ),
        (
            before.eggs,
            after.eggs,
            eggs,
            col.EGGS_CHANGE,
            [col.PREVIOUS_COMMON_EGGS, col.COMMON_EGGS],
        ),
    ):
        common_old, common_new = np.nan_to_num(common[in_common].tolist())
        fades = _fades(old.value, new.value, common_old, common_new)
        if fades and _is_change(whole.verdict, old.value, new.value):
            doubts.add("coverage")
        if gear and _is_change(common[verdict], common_old, common_new):
            doubts.add("gear")

    area_verdict = common[col.AREA_CHANGE]
    areas = common[col.PREVIOUS_COMPARED_AREA_KM2], common[col.COMPARED_AREA_KM2]
    is_open = common[col.COMPARED_BY] == "voronoi" and _is_change(area_verdict, *areas)
    if is_open and nets_could_explain(*areas, before.least_density, after.least_density):
        doubts.add("gear")
        if area_verdict != NO_INTERVAL:
            area_verdict = OTHER_NETS
    if gear:
        note(f"The gear changed with survey {after.name}: {gear}.")
    if "gear" in doubts:
        _warn_about_gear(before, after, common, gear)

    row = {
        "survey": after.name,
        "previous": before.name,
        col.AREA_CHANGE: area_verdict,
        **area.pct.as_columns(col.AREA_CHANGE_PCT),
        col.COMMON_AREA_CHANGE_PCT: common[col.COMMON_AREA_CHANGE_PCT],
        col.EGGS_CHANGE: common[col.EGGS_CHANGE],
        **eggs.pct.as_columns(col.EGGS_CHANGE_PCT),
        col.COMMON_EGGS_CHANGE_PCT: common[col.COMMON_EGGS_CHANGE_PCT],
        col.GEAR_CHANGE: gear,
        col.MAY_BE_FROM: " or ".join(sorted(doubts)),
    }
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


def _warn_about_gear(before: Visit, after: Visit, common: pd.Series, gear: str) -> None:
    """The standard area allows for a net's size, but not for how well it keeps eggs."""
    since = f"From {before.name} to {after.name}"
    on_index = UNMEASURED if gear else 0
    if gear:
        changes = {
            "area": common[col.COMPARED_AREA_CHANGE_PCT],
            "eggs": common[col.COMMON_EGGS_CHANGE_PCT],
        }
        sizes = [f"the {what} changed by {x:+,.0f}%" for what, x in changes.items() if pd.notna(x)]
        kind, brief = "gear_changed", "A difference in gear could explain the change"
        text = (
            f"{brief}. {since} {' and '.join(sizes) or 'eggs appeared'}, and most tows had other "
            f"gear ({gear}). Choose one gear with --where, or correct for the difference."
        )
    else:
        old_km2, new_km2 = common[col.PREVIOUS_COMPARED_AREA_KM2], common[col.COMPARED_AREA_KM2]
        kind, brief = "other_nets", "Nets of another size could explain the change in area"
        text = (
            f"{brief}. {since} the Voronoi area went from {old_km2:,.0f} to {new_km2:,.0f} km², "
            f"and the least density with eggs from {before.least_density:.3g} to "
            f"{after.least_density:.3g}. Give counts, so that the standard area is compared."
        )
    warn(kind, text, change=UNMEASURED, index=on_index, brief=brief, survey=after.name)


def check_change(before: Visit, after: Visit, row: Row, deciding_tow: str | None) -> None:
    """Say what the verdicts in a row of changes.csv leave out, or rest on."""
    if deciding_tow:
        warn(
            "change_of_one_tow",
            f"The eggs {row[col.EGGS_CHANGE]} since survey {before.name}, but without one tow "
            f"({deciding_tow}) the change would be within its errors. Check its count.",
            change=UNMEASURED,
            brief="One tow would overturn the verdict on the eggs",
            survey=after.name,
        )
    left_out = {
        visit.name: 1 - np.nan_to_num(row[column]) / visit.eggs.value * (1 - visit.eggs_left_out)
        if visit.eggs.value > 0
        else visit.eggs_left_out
        for visit, column in ((before, col.PREVIOUS_COMMON_EGGS), (after, col.COMMON_EGGS))
    }
    name = max(left_out, key=left_out.__getitem__)
    if left_out[name] >= MATTERS:
        warn(
            "eggs_outside_common_water",
            f"The change since survey {before.name} is for the water that both covered, which "
            f"leaves out {left_out[name]:.0%} of the eggs of survey {name}. Eggs that moved into "
            "or out of that water count as a change.",
            change=left_out[name],
            brief="The water that is compared leaves out some of the eggs",
            survey=after.name,
        )
    for what, verdict, whole_pct in (
        ("spawning area", row[col.AREA_CHANGE], row[col.AREA_CHANGE_PCT]),
        ("eggs", row[col.EGGS_CHANGE], row[col.EGGS_CHANGE_PCT]),
    ):
        if {ROSE: -whole_pct, FELL: whole_pct}.get(verdict, 0) >= 100 * MATTERS:
            brief = (
                f"Like for like the {what} {verdict}, but the whole surveys give {whole_pct:+,.0f}%"
            )
            warn(
                "change_against_totals",
                f"{brief} since survey {before.name}. The table of surveys has the whole ones, "
                "which also move with the water covered and the spacing of the stations.",
                change=UNMEASURED,
                brief=brief,
                survey=after.name,
            )
