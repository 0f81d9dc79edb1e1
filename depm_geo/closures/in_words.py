"""The verdicts of a run, as the sentences that the terminal and the report both show."""

from collections.abc import Mapping

import pandas as pd

from depm_geo.closures.persistence import persistence_sentences
from depm_geo.closures.plans import FEWER, MORE, plan_sentences
from depm_geo.closures.verdicts import NO_INTERVAL, NOT_SURVEYED, verdict_sentences
from depm_geo.constants import TOTAL
from depm_geo.messages import counted, listing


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
        rows = tables["closure_persistence"]
        eggs, surveyed = "mean_balanced_eggs_pct", "n_surveys"
        sentences = pd.Series(persistence_sentences(rows), rows.index)
        compared = _plans_over_surveys(tables["plans"]) if "plans" in tables else []
    else:
        rows = tables["closures"]
        eggs, surveyed = "balanced_eggs_pct", "surveyed_area_km2"
        survey_km2 = tables["strata"]["survey_area_km2"].iloc[-1]
        sentences = pd.Series(verdict_sentences(rows, survey_km2), rows.index)
        compared = plan_sentences(tables["plans"]) if "plans" in tables else []

    is_set = rows["closure"] == TOTAL
    each = rows[~is_set]
    if len(each) == is_set.sum():  # a lone closure is its own set
        return [*sentences[~is_set], *compared]
    found = [*sentences[is_set], *compared]
    if not most_closures:
        return found
    is_outside = each[surveyed] == 0
    leading = each[~is_outside]
    if len(leading) > most_closures:
        leading = leading.sort_values(eggs, ascending=False, kind="stable")[:most_closures]
    found += list(sentences[leading.index])
    if more := int((~is_outside).sum()) - len(leading):
        found.append(f"The tables have the verdicts on {counted(more, 'more closure')}.")
    if is_outside.any():
        found.append(f"Not surveyed, so with no verdict: {listing(each['closure'][is_outside])}.")
    return found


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
