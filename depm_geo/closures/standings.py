"""All the plans in one table, each set against the one that protects most eggs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.closures.plans import FEWER, could_catch_up
from depm_geo.closures.verdicts import NO_INTERVAL, NOT_SURVEYED, OPEN, UNSURE
from depm_geo.messages import listing
from depm_geo.numbers_in_words import rounded
from depm_geo.resampling import percentile_limits
from depm_geo.tables import Estimate, Row

MOST = "protects most"
_YEARS_FOR_SCATTER = 3


@dataclass(frozen=True, eq=False)
class Protected:
    """A plan's percentage of the eggs in each survey or season, which is NaN if it is not known.

    `draws` has any draws of each. `why_unknown` is its standing if none is known.
    """

    pct: Floats
    draws: Sequence[Floats | None]
    why_unknown: str = NOT_SURVEYED

    def less(self, other: "Protected") -> "Protected":
        pairs = zip(self.draws, other.draws, strict=True)
        draws = [None if a is None or b is None else a - b for a, b in pairs]
        return Protected(self.pct - other.pct, draws)

    def mean(self, rng: np.random.Generator) -> Estimate:
        """With three years or more its limits come from their scatter, as hot spots move."""
        is_known = ~np.isnan(self.pct)
        if not (n := int(is_known.sum())):
            return Estimate(np.nan)
        pct = self.pct[is_known]
        draws = [own for own, known in zip(self.draws, is_known, strict=True) if known]
        mean = float(pct.mean())
        if n >= _YEARS_FOR_SCATTER:
            arm = stdtrit(n - 1, 0.975) * pct.std(ddof=1) / np.sqrt(n)
            return Estimate(mean, mean - arm, mean + arm)
        drawn = [own for own in draws if own is not None]
        if len(drawn) < n:
            return Estimate(mean)
        if n > 1:  # the surveys' errors are independent
            drawn = [np.mean([rng.choice(own, 4000) for own in drawn], axis=0)]
        return Estimate(mean, *percentile_limits(drawn[0], around=mean, interpolated=True))


def standings(
    protected: dict[str, Protected], costs: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    """The rows of plan_summary.csv. `costs` has a row for each plan, with its water."""
    rows = []
    for name, own in protected.items():
        value, low, high = own.mean(rng)
        row = Estimate(value, max(low, 0), min(high, 100)).as_columns(col.PROTECTED_EGGS_PCT)
        if len(own.pct) > 1:
            each = pd.Series(own.pct)
            row[col.MIN_PROTECTED_PCT], row[col.MAX_PROTECTED_PCT] = each.min(), each.max()
        rows.append({col.PLAN: name, **row})
    table = pd.DataFrame(rows).set_index(col.PLAN)
    eggs = table[col.PROTECTED_EGGS_PCT]
    if len(table) > 1:
        table[col.STANDING] = [own.why_unknown for own in protected.values()]
        for name in eggs.dropna().index:
            behind = protected[name].less(protected[eggs.idxmax()]).mean(rng)
            for column, value in behind.as_columns(col.BEHIND_BEST_PCT).items():
                table.loc[name, column] = value
            plan = {**costs.loc[name], col.BALANCED_EGGS_PCT: eggs[name]}
            is_best = name == eggs.idxmax()
            table.loc[name, col.STANDING] = MOST if is_best else _standing(behind, plan)
    return table.join(costs).reset_index()


def _standing(behind: Estimate, plan: Row) -> str:
    if np.isnan(behind.high):
        return NO_INTERVAL
    return FEWER if behind.high < -1e-6 and not could_catch_up(plan, -behind.high) else UNSURE


def winner(summary: pd.DataFrame) -> tuple[str, str]:
    """Which plan is best, in a few words; and the figures behind that, in a few sentences."""
    plans = summary.set_index(col.PLAN, drop=False)
    plans = plans.sort_values(col.PROTECTED_EGGS_PCT, ascending=False, kind="stable")
    standing = plans[col.STANDING]
    unknown = [
        f"Plan {name} is {standing[name]}, so it cannot be ranked."
        for name in plans.index[standing.isin([NOT_SURVEYED, OPEN])]
    ]
    ranked = plans[~standing.isin([NOT_SURVEYED, OPEN])]
    if len(ranked) < 2:
        return "not known", " ".join(unknown)
    best, second = ranked.iloc[0], ranked.iloc[1]
    tied = ranked[ranked[col.STANDING] != FEWER]
    verdict = f"plan {best[col.PLAN]}"
    if (tied[col.STANDING] == NO_INTERVAL).any():
        verdict += ", but with no interval to test it"
    elif len(tied) > 1:
        verdict = f"not clear: {listing(tied.index[:-1])} and {tied.index[-1]} cannot be told apart"
    sentences = [
        f"Plan {best[col.PLAN]} protects {best[col.PROTECTED_EGGS_PCT]:.1f}% of the eggs"
        f"{_cost(best)}.",
        f"Plan {second[col.PLAN]} protects {second[col.PROTECTED_EGGS_PCT]:.1f}%{_cost(second)}.",
    ]
    if len(tied) > 1:
        by, what = col.CLOSED_AREA_PCT, "closes least water"
        if col.FISHING_PCT in tied and tied[col.FISHING_PCT].count():
            by, what = col.FISHING_PCT, "displaces least fishing"
        if np.ptp(tied[by].dropna()) > 0.05:
            sentences.append(f"Of those, plan {tied[by].idxmin()} {what}.")
    return verdict, " ".join(sentences + unknown)


def _cost(plan: Row) -> str:
    text = f", closes {rounded(plan[col.SURVEYED_AREA_KM2])} km² of the surveyed water"
    if plan[col.DAYS_A_YEAR] < 365:
        text += f" on up to {plan[col.DAYS_A_YEAR]:,.0f} days a year"
    if pd.notna(plan.get(col.FISHING_PCT)):
        return f"{text}, and displaces {plan[col.FISHING_PCT]:.1f}% of the fishing"
    return text.replace(", closes", ", and closes")
