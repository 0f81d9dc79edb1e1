"""Whether a closure does better than water chosen at random, as a word and as a sentence."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from depm_geo.closures.pressure import is_unfished
from depm_geo.constants import TOTAL

BETTER, WORSE, UNSURE = "surely better", "surely worse", "cannot be told"
NOT_SURVEYED, NO_INTERVAL = "not surveyed", "no interval"
_ROUNDING = 1e-6  # a flat surface gives a ratio of 1, but for this
_NONE_PCT = 0.0005
IN_WORDS = {
    BETTER: "surely better than water chosen at random",
    WORSE: "surely worse than water chosen at random",
    UNSURE: "cannot be told from water chosen at random",
    NO_INTERVAL: "no verdict, as there is no interval",
}
Row = Mapping[str, Any]


def with_verdicts(closures: pd.DataFrame, survey_km2: float) -> pd.DataFrame:
    """Add a `verdict`, which is sure only if the whole 95% interval says so.

    It rests on the protection ratio; or with effort, on the change in pressure when the boats
    move. With any fishing, `eggs_verdict` keeps that of the protection ratio alone.
    """
    ratio = closures.reindex(columns=[f"balanced_protection_ratio_{end}" for end in ("lo", "hi")])
    by_eggs = _verdicts(*(ratio.to_numpy().T - 1))
    by_eggs[closures["surveyed_area_km2"] == 0] = NOT_SURVEYED
    if "fishing_pct" not in closures:
        return closures.assign(verdict=by_eggs)

    verdicts, has_interval = by_eggs.copy(), np.isin(by_eggs, [BETTER, WORSE, UNSURE])
    if "pressure_spread_lo_pct" in closures:
        low, high = closures[["pressure_spread_lo_pct", "pressure_spread_hi_pct"]].to_numpy().T
        by_pressure = _verdicts(-high, -low)
        by_pressure[by_pressure == NO_INTERVAL] = UNSURE  # no boat met eggs, or all must move
        verdicts[has_interval] = by_pressure[has_interval]
    verdicts[has_interval & is_unfished(closures, survey_km2)] = UNSURE
    return closures.assign(eggs_verdict=by_eggs, verdict=verdicts)


def _verdicts(least_gain: np.ndarray, most_gain: np.ndarray) -> np.ndarray:
    cases = [np.isnan(least_gain), least_gain > _ROUNDING, most_gain < -_ROUNDING]
    return np.select(cases, [NO_INTERVAL, BETTER, WORSE], UNSURE).astype(object)


def verdict_sentences(closures: pd.DataFrame, survey_km2: float) -> list[str]:
    """For each row of one survey's closures: its name, its verdict, and the figures behind that."""
    unfished = np.zeros(len(closures), dtype=bool)
    if "fishing_pct" in closures:
        unfished = is_unfished(closures, survey_km2).to_numpy()
    rows = zip(closures.to_dict("records"), unfished, strict=True)
    return [f"{name_of(row)}: {_sentence(row, survey_km2, idle)}" for row, idle in rows]


def name_of(row: Row) -> str:
    """What to call a closure, or the set of them, in a sentence."""
    if row["closure"] == TOTAL:
        return f"Plan {row['plan']}" if "plan" in row else "The set of closures"
    return f"{row['closure']} of plan {row['plan']}" if "plan" in row else row["closure"]


def _sentence(row: Row, survey_km2: float, unfished: bool) -> str:
    if row["verdict"] == NOT_SURVEYED:
        return "not surveyed, so its eggs are unknown."
    if pd.isna(row["balanced_eggs_pct"]):
        return "no verdict, as the survey found no eggs."
    water_pct, eggs_pct = 100 * row["surveyed_area_km2"] / survey_km2, row["balanced_eggs_pct"]
    eggs = f"{_percent(eggs_pct)} of the eggs" if eggs_pct > _NONE_PCT else "none of the eggs"
    low, high = (row.get(f"balanced_eggs_{end}_pct", np.nan) for end in ("lo", "hi"))
    text = (
        f"{IN_WORDS[row['verdict']]}. It has {_percent(water_pct)} of the surveyed water, and "
        f"{eggs}{_interval(low, high)}."
    )
    if unfished:
        return f"{text} Almost nobody fished there, so closing it protects nothing."
    if pd.notna(row.get("fishing_pct")):
        text += f" It displaces {_percent(row['fishing_pct'])} of the fishing."
    if pd.notna(row.get("pressure_spread_pct")):
        text += f" If those boats fish elsewhere, the pressure on the spawners {_change(row)}."
    if row.get("eggs_verdict") in (BETTER, WORSE) and row["eggs_verdict"] != row["verdict"]:
        text += f" By its eggs alone, it would be {row['eggs_verdict']}."
    return text


def _change(row: Row) -> str:
    change = row["pressure_spread_pct"]
    low, high = (row.get(f"pressure_spread_{end}_pct", np.nan) for end in ("lo", "hi"))
    if low < 0 < high:
        return f"may fall by up to {_percent(-low)}, or rise by up to {_percent(high)}"
    if change <= 0:
        return f"falls by {_percent(-change)}{_interval(-high, -low)}"
    return f"rises by {_percent(change)}{_interval(low, high)}"


def _percent(value: float) -> str:
    """
    >>> [_percent(x) for x in (0, 0.02, 3.14, 45.6)]
    ['0%', 'under 0.1%', '3.1%', '46%']
    """
    if _NONE_PCT < value < 0.05:
        return "under 0.1%"
    return f"{value:z.0f}%" if value >= 10 or value <= _NONE_PCT else f"{value:.1f}%"


def _interval(low: float, high: float) -> str:
    """Empty if there is none, or if it is narrower than the rounding."""
    if pd.isna(low) or high < 0.05 or _percent(low) == _percent(high):
        return ""
    return f" (95% interval {_percent(low)} to {_percent(high)})"
