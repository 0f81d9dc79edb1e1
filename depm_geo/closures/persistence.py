"""How each closure did over the surveys of a series."""

import numpy as np
import pandas as pd

from depm_geo.closures.verdicts import BETTER, IN_WORDS, NOT_SURVEYED, UNSURE, WORSE, Row, name_of
from depm_geo.messages import counted

_ABOVE_ONE = 1 + 1e-6  # a flat surface gives 1, but for rounding


def persistence_table(closures: pd.DataFrame) -> pd.DataFrame:
    """A row a closure, from its rows for several surveys. Those that missed it do not count."""
    rows = closures.assign(
        better=closures["balanced_protection_ratio"] > _ABOVE_ONE,
        surely=closures.get("balanced_protection_ratio_lo", np.nan) > _ABOVE_ONE,
        judged_better=closures["verdict"] == BETTER,
        judged_unsure=closures["verdict"] == UNSURE,
        judged_worse=closures["verdict"] == WORSE,
    )
    table = rows.groupby(list(closures.filter(["plan", "closure"])), sort=False).agg(
        n_surveys=("eggs_pct", "count"),
        n_better_than_random=("better", "sum"),
        n_surely_better=("surely", "sum"),
        mean_eggs_pct=("eggs_pct", "mean"),
        min_eggs_pct=("eggs_pct", "min"),
        max_eggs_pct=("eggs_pct", "max"),
        mean_protection_ratio=("protection_ratio", "mean"),
        mean_rank_pct=("rank_pct", "mean"),
        min_rank_pct=("rank_pct", "min"),
        mean_balanced_eggs_pct=("balanced_eggs_pct", "mean"),
        min_balanced_eggs_pct=("balanced_eggs_pct", "min"),
        max_balanced_eggs_pct=("balanced_eggs_pct", "max"),
        mean_balanced_protection_ratio=("balanced_protection_ratio", "mean"),
        n_verdict_better=("judged_better", "sum"),
        n_verdict_unsure=("judged_unsure", "sum"),
        n_verdict_worse=("judged_worse", "sum"),
    )
    lacking = [] if "protection_ratio_lo" in closures else ["n_surely_better"]
    return table.drop(columns=lacking).reset_index()


def persistence_sentences(persistence: pd.DataFrame) -> list[str]:
    """For each row of closure_persistence.csv: in how many surveys each verdict held."""
    return [f"{name_of(row)}: {_how_often(row)}." for row in persistence.to_dict("records")]


def _how_often(row: Row) -> str:
    """The commonest verdict first."""
    counts = {BETTER: "n_verdict_better", UNSURE: "n_verdict_unsure", WORSE: "n_verdict_worse"}
    held = sorted(((row[n], verdict) for verdict, n in counts.items() if row[n]), reverse=True)
    if not held:
        return "no verdict, as no survey gave it an interval" if row["n_surveys"] else NOT_SURVEYED
    (times, verdict), *others = held
    surveys = counted(sum(each[0] for each in held), "survey")
    parts = [f"{IN_WORDS[verdict]} in {times} of {surveys}"]
    return "; ".join(parts + [f"{other} in {count}" for count, other in others])
