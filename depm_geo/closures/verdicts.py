"""Whether a closure does better than water chosen at random, as a word and as a sentence."""

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.closures.in_force import is_open
from depm_geo.closures.pressure import is_unfished
from depm_geo.constants import TOTAL
from depm_geo.tables import Estimate, Row

BETTER, WORSE, UNSURE = "surely better", "surely worse", "cannot be told"
NOT_SURVEYED, NO_INTERVAL, OPEN = "not surveyed", "no interval", "open at the time"
_ROUNDING = 1e-6  # a flat surface gives a ratio of 1, but for this
_NONE_PCT = 0.0005
IN_WORDS = {
    BETTER: "surely better than water chosen at random",
    WORSE: "surely worse than water chosen at random",
    UNSURE: "cannot be told from water chosen at random",
    NO_INTERVAL: "no verdict, as there is no interval",
}


def with_verdicts(closures: pd.DataFrame, survey_km2: float) -> pd.DataFrame:
    """Add a `verdict`, which is sure only if the whole 95% interval says so.

    It rests on the protection ratio; or with effort, on the change in pressure when the boats
    move. With any fishing, `eggs_verdict` keeps that of the protection ratio alone.
    """
    ratio = closures.reindex(columns=col.limit_names(col.BALANCED_PROTECTION_RATIO))
    by_eggs = _verdicts(*(ratio.to_numpy().T - 1))
    by_eggs[is_open(closures)] = OPEN
    by_eggs[closures[col.SURVEYED_AREA_KM2] == 0] = NOT_SURVEYED
    if col.FISHING_PCT not in closures:
        return closures.assign(verdict=by_eggs)

    verdicts, has_interval = by_eggs.copy(), np.isin(by_eggs, [BETTER, WORSE, UNSURE])
    if col.low(col.PRESSURE_SPREAD_PCT) in closures:
        low, high = (
            closures[[col.low(col.PRESSURE_SPREAD_PCT), col.high(col.PRESSURE_SPREAD_PCT)]]
            .to_numpy()
            .T
        )
        by_pressure = _verdicts(-high, -low)
        by_pressure[by_pressure == NO_INTERVAL] = UNSURE  # no boat met eggs, or all must move
        verdicts[has_interval] = by_pressure[has_interval]
    verdicts[has_interval & is_unfished(closures, survey_km2)] = UNSURE
    return closures.assign(**{col.EGGS_VERDICT: by_eggs, col.VERDICT: verdicts})


def season_verdicts(closures: pd.DataFrame) -> np.ndarray:
    """By the season's eggs, against as much water closed for as many of its days at random."""
    limits = closures.reindex(columns=col.limit_names(col.ANNUAL_EGGS_PCT)).to_numpy().T
    verdicts = _verdicts(*(limits - closures[col.CLOSED_AREA_PCT].to_numpy()))
    verdicts[closures[col.ANNUAL_EGGS_PCT].isna()] = NOT_SURVEYED
    verdicts[closures[col.N_DAYS] == 0] = OPEN
    return verdicts


def season_sentences(closures: pd.DataFrame) -> list[str]:
    """For each row of one season's closures: its name, its verdict, and the figures behind that."""
    sentences = []
    for row in closures.to_dict("records"):
        eggs_pct, low, high = Estimate.of(row, col.ANNUAL_EGGS_PCT)
        if row[col.VERDICT] == OPEN:
            text = "never closed in the season, so it protects none of its eggs."
        elif row[col.VERDICT] == NOT_SURVEYED:
            text = "not surveyed while it is closed, so its eggs are unknown."
        else:
            text = (
                f"{IN_WORDS[row[col.VERDICT]]}. It is closed on {row[col.N_DAYS]:,} days of the "
                f"season, takes {_percent(row[col.CLOSED_AREA_PCT])} of its water and time, and "
                f"protects {_percent(eggs_pct)} of its eggs{_interval(low, high)}."
            )
        if pd.notna(row.get(col.FISHING_PCT)):
            text += f" It displaces {_percent(row[col.FISHING_PCT])} of the year's fishing."
        if pd.notna(row.get(col.PRESSURE_SPREAD_PCT)) and row[col.VERDICT] != OPEN:
            text += f" If those boats fish elsewhere, the pressure on the spawners {_change(row)}."
        sentences.append(f"{name_of(row)}: {text}")
    return sentences


def _verdicts(least_gain: np.ndarray, most_gain: np.ndarray) -> np.ndarray:
    cases = [np.isnan(least_gain), least_gain > _ROUNDING, most_gain < -_ROUNDING]
    return np.select(cases, [NO_INTERVAL, BETTER, WORSE], UNSURE).astype(object)


def verdict_sentences(closures: pd.DataFrame, survey_km2: float) -> list[str]:
    """For each row of one survey's closures: its name, its verdict, and the figures behind that."""
    unfished = np.zeros(len(closures), dtype=bool)
    if col.FISHING_PCT in closures:
        unfished = is_unfished(closures, survey_km2).to_numpy()
    rows = zip(closures.to_dict("records"), unfished, strict=True)
    return [f"{name_of(row)}: {_sentence(row, survey_km2, idle)}" for row, idle in rows]


def name_of(row: Row) -> str:
    """What to call a closure, or the set of them, in a sentence."""
    if row["closure"] == TOTAL:
        return f"Plan {row['plan']}" if "plan" in row else "The set of closures"
    return f"{row['closure']} of plan {row['plan']}" if "plan" in row else row["closure"]


def _sentence(row: Row, survey_km2: float, unfished: bool) -> str:
    if row[col.VERDICT] == NOT_SURVEYED:
        return "not surveyed, so its eggs are unknown."
    if row[col.VERDICT] == OPEN:
        return "open at the time of the survey, so there is no verdict."
    if pd.isna(row[col.BALANCED_EGGS_PCT]):
        return "no verdict, as the survey found no eggs."
    water_pct, eggs_pct = 100 * row[col.SURVEYED_AREA_KM2] / survey_km2, row[col.BALANCED_EGGS_PCT]
    eggs = f"{_percent(eggs_pct)} of the eggs" if eggs_pct > _NONE_PCT else "none of the eggs"
    _, low, high = Estimate.of(row, col.BALANCED_EGGS_PCT)
    text = (
        f"{IN_WORDS[row[col.VERDICT]]}. It has {_percent(water_pct)} of the surveyed water, and "
        f"{eggs}{_interval(low, high)}."
    )
    if unfished:
        return f"{text} Almost nobody fished there, so closing it protects nothing."
    if pd.notna(row.get(col.FISHING_PCT)):
        text += f" It displaces {_percent(row[col.FISHING_PCT])} of the fishing."
    if pd.notna(row.get(col.PRESSURE_SPREAD_PCT)):
        text += f" If those boats fish elsewhere, the pressure on the spawners {_change(row)}."
    if row.get(col.EGGS_VERDICT) in (BETTER, WORSE) and row[col.EGGS_VERDICT] != row[col.VERDICT]:
        text += f" By its eggs alone, it would be {row[col.EGGS_VERDICT]}."
    return text


def _change(row: Row) -> str:
    change, low, high = Estimate.of(row, col.PRESSURE_SPREAD_PCT)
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
