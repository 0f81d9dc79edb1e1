"""The verdicts of a run, as the sentences that the terminal and the report both show."""

from collections.abc import Mapping

import pandas as pd

from depm_geo.closures.persistence import persistence_sentences
from depm_geo.closures.plans import FEWER, MORE, plan_sentences
from depm_geo.closures.verdicts import NO_INTERVAL, NOT_SURVEYED, verdict_sentences
from depm_geo.constants import TOTAL
from depm_geo.messages import counted


def closure_sentences(tables: Mapping[str, pd.DataFrame], most_closures: int) -> list[str]:
    """The verdict on each set, how the plans compare, and then the verdict on each closure.

    Of many closures, only those with the most eggs get a sentence. For a series the sentences say
    in how many surveys each verdict held.
    """
    if "closures" not in tables:
        return []
    verdicts = set(tables["closures"]["verdict"])
    if NO_INTERVAL in verdicts and verdicts <= {NO_INTERVAL, NOT_SURVEYED}:
        return ["There are no verdicts. They rest on intervals, which need eggs and --replicates."]
    if "closure_persistence" in tables:
        rows, eggs = tables["closure_persistence"], "mean_balanced_eggs_pct"
        sentences = pd.Series(persistence_sentences(rows), rows.index)
        compared = _plans_over_surveys(tables["plans"]) if "plans" in tables else []
    else:
        rows, eggs = tables["closures"], "balanced_eggs_pct"
        survey_km2 = tables["strata"]["survey_area_km2"].iloc[-1]
        sentences = pd.Series(verdict_sentences(rows, survey_km2), rows.index)
        compared = plan_sentences(tables["plans"]) if "plans" in tables else []

    is_set = rows["closure"] == TOTAL
    each = rows[~is_set]
    if len(each) == is_set.sum():  # a lone closure is its own set
        return [*sentences[~is_set], *compared]
    if len(each) <= most_closures:
        return [*sentences[is_set], *compared, *sentences[~is_set]]
    if not most_closures:
        return [*sentences[is_set], *compared]
    leading = each[eggs].nlargest(most_closures).index
    others = f"The tables have the verdicts on the other {len(each) - len(leading):,} closures."
    return [*sentences[is_set], *compared, *sentences[leading], others]


def _plans_over_surveys(plans: pd.DataFrame) -> list[str]:
    first, *others = plans["plan"].unique()
    sentences = []
    for plan in others:
        verdicts = plans["eggs_against_first"][plans["plan"] == plan]
        more, fewer = verdicts.eq(MORE).sum(), verdicts.eq(FEWER).sum()
        if verdicts.ne(NO_INTERVAL).any():
            sentences.append(
                f"Plan {plan} surely held more of the eggs than plan {first} in {more} of "
                f"{counted(len(verdicts), 'survey')}, and surely fewer in {fewer}."
            )
    return sentences
