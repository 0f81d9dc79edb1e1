"""The verdicts on closures, in the sentences that terminal and report share."""

import pandas as pd

from depm_geo import columns as col
from depm_geo.closures.persistence import persistence_sentences
from depm_geo.closures.plans import FEWER, MORE, plan_sentences
from depm_geo.closures.verdicts import (
    NO_INTERVAL,
    NOT_SURVEYED,
    OPEN,
    UNSURE,
    season_sentences,
    verdict_sentences,
)
from depm_geo.messages import counted, listing
from depm_geo.tables import RunTables, is_total


def closure_sentences(tables: RunTables, most_closures: int) -> list[str]:
    """The verdict on each set, how the plans compare, and then the verdict on each closure.

    Of many closures, only those with the most eggs get a sentence. For a series the sentences say
    in how many surveys each verdict held. For a season they are of the latest, day by day.
    """
    if tables.closures.empty:
        return []
    verdicts = set(tables.closures[col.VERDICT])
    if NO_INTERVAL in verdicts and verdicts <= {NO_INTERVAL, NOT_SURVEYED, OPEN}:
        return ["There are no verdicts. They rest on intervals, which need eggs and --replicates."]
    if len(tables.season_closures):
        rows = tables.season_closures
        rows = rows[rows["season"] == rows["season"].iloc[-1]]
        eggs, surveyed, compared = col.ANNUAL_EGGS_PCT, col.SURVEYED_AREA_KM2, []
        sentences = pd.Series(season_sentences(rows), rows.index)
    elif len(tables.closure_persistence):
        rows = tables.closure_persistence
        eggs, surveyed = col.MEAN_BALANCED_EGGS_PCT, col.N_SURVEYS
        sentences = pd.Series(persistence_sentences(rows), rows.index)
        compared = _plans_over_surveys(tables.plans) if len(tables.plans) else []
    else:
        rows = tables.closures
        eggs, surveyed = col.BALANCED_EGGS_PCT, col.SURVEYED_AREA_KM2
        survey_km2 = tables.total.water_km2
        sentences = pd.Series(verdict_sentences(rows, survey_km2), rows.index)
        compared = plan_sentences(tables.plans) if len(tables.plans) else []
        compared.append("A verdict is of this survey alone, as hot spots move from year to year.")

    is_set = is_total(rows)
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
        verdicts = plans[col.EGGS_AGAINST_FIRST][plans["plan"] == plan]
        more, fewer = verdicts.eq(MORE).sum(), verdicts.eq(FEWER).sum()
        if verdicts.isin([MORE, FEWER, UNSURE]).any():
            sentences.append(
                f"Plan {plan} surely held more of the eggs than plan {first} in {more} of "
                f"{counted(len(verdicts), 'survey')}, and surely fewer in {fewer}."
            )
    return sentences
