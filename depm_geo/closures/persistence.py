"""How each closure did over the surveys of a series."""

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.closures.verdicts import BETTER, IN_WORDS, NOT_SURVEYED, UNSURE, WORSE, name_of
from depm_geo.messages import counted
from depm_geo.tables import Row

_ABOVE_ONE = 1 + 1e-6  # a flat surface gives 1, but for rounding


def persistence_table(closures: pd.DataFrame) -> pd.DataFrame:
    """A row a closure, from its rows for several surveys. Those that missed it do not count."""
    rows = closures.assign(
        better=closures[col.BALANCED_PROTECTION_RATIO] > _ABOVE_ONE,
        surely=closures.get(col.low(col.BALANCED_PROTECTION_RATIO), np.nan) > _ABOVE_ONE,
        judged_better=closures[col.VERDICT] == BETTER,
        judged_unsure=closures[col.VERDICT] == UNSURE,
        judged_worse=closures[col.VERDICT] == WORSE,
    )
    summaries = {
        col.N_SURVEYS: (col.EGGS_PCT, "count"),
        col.N_BETTER_THAN_RANDOM: ("better", "sum"),
        col.N_SURELY_BETTER: ("surely", "sum"),
        col.MEAN_EGGS_PCT: (col.EGGS_PCT, "mean"),
        col.MIN_EGGS_PCT: (col.EGGS_PCT, "min"),
        col.MAX_EGGS_PCT: (col.EGGS_PCT, "max"),
        col.MEAN_PROTECTION_RATIO: (col.PROTECTION_RATIO, "mean"),
        col.MEAN_RANK_PCT: (col.RANK_PCT, "mean"),
        col.MIN_RANK_PCT: (col.RANK_PCT, "min"),
        col.MEAN_BALANCED_EGGS_PCT: (col.BALANCED_EGGS_PCT, "mean"),
        col.MIN_BALANCED_EGGS_PCT: (col.BALANCED_EGGS_PCT, "min"),
        col.MAX_BALANCED_EGGS_PCT: (col.BALANCED_EGGS_PCT, "max"),
        col.MEAN_BALANCED_PROTECTION_RATIO: (col.BALANCED_PROTECTION_RATIO, "mean"),
        col.N_VERDICT_BETTER: ("judged_better", "sum"),
        col.N_VERDICT_UNSURE: ("judged_unsure", "sum"),
        col.N_VERDICT_WORSE: ("judged_worse", "sum"),
    }
    table = rows.groupby(list(closures.filter(["plan", "closure"])), sort=False).agg(**summaries)
    lacking = [] if col.low(col.PROTECTION_RATIO) in closures else [col.N_SURELY_BETTER]
    return table.drop(columns=lacking).reset_index()


def persistence_sentences(persistence: pd.DataFrame) -> list[str]:
    """For each row of closure_persistence.csv: in how many surveys each verdict held."""
    return [f"{name_of(row)}: {_how_often(row)}." for row in persistence.to_dict("records")]


def _how_often(row: Row) -> str:
    """The commonest verdict first."""
    counts = {
        BETTER: col.N_VERDICT_BETTER,
        UNSURE: col.N_VERDICT_UNSURE,
        WORSE: col.N_VERDICT_WORSE,
    }
    held = sorted(((row[n], verdict) for verdict, n in counts.items() if row[n]), reverse=True)
    if not held:
        return (
            "no verdict, as no survey was in its dates and had an interval"
            if row[col.N_SURVEYS]
            else NOT_SURVEYED
        )
    (times, verdict), *others = held
    surveys = counted(sum(each[0] for each in held), "survey")
    parts = [f"{IN_WORDS[verdict]} in {times} of {surveys}"]
    return "; ".join(parts + [f"{other} in {count}" for count, other in others])
