"""What to expect of a proposed plan, in the sentences that terminal and report share."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from depm_geo import columns as col
from depm_geo.messages import counted

# The `basis` of a row of the gain or the cost. Of those that did not choose the plan, some are
# means of other rows, which have these endings.
THE_MAP, THE_RECORDS, OTHER_DRAWS = "the map", "the records", "other draws"
LEFT_OUT, LATER_YEARS = "mean of surveys left out", "mean of later years"
ENDINGS = {LEFT_OUT: ", left out", LATER_YEARS: ", from earlier years"}
_HOW_JUDGED = {
    OTHER_DRAWS: "That is for this survey's year alone, as judged on simulated egg fields that "
    "could have given these tows. Hot spots move, so expect less in later years, perhaps far less.",
    LEFT_OUT: "That is judged on each survey in turn, with the closures chosen from the others. It "
    "is too hopeful if hot spots drift; with dates, it would be judged on later years.",
    LATER_YEARS: "That is what plans that were chosen in this way on earlier years gave in the "
    "years that came next.",
}


def rows_behind(table: pd.DataFrame) -> pd.DataFrame:
    """Those that the last and fairest row of the gain or the cost is the mean of, if any."""
    ending = ENDINGS.get(table[col.BASIS].iloc[-1])
    return table[table[col.BASIS].str.endswith(ending)] if ending else table[:0]


def what_to_expect(gains: pd.DataFrame, costs: pd.DataFrame | None = None) -> str:
    gain = gains.iloc[-1]
    shares = f"{gain[col.PROPOSED_EGGS_PCT]:.0f}% of the eggs"
    if gain[col.TODAY_EGGS_PCT] > 0:
        shares += f", against {gain[col.TODAY_EGGS_PCT]:.0f}% today"
    if gain[col.BASIS] == THE_MAP:
        sentences = [
            f"On the map that chose it, the plan holds {shares}. That flatters it, and there is no "
            "other check: run it again with replicates, or with several surveys."
        ]
    else:
        sentences = [f"Expect the plan to protect about {shares}.", _HOW_JUDGED[gain[col.BASIS]]]
        sentences += [_range(gains, col.PROPOSED_EGGS_PCT), _against_today(gains)]
        sentences.append(against_random(gains))
    if costs is not None and len(costs):
        sentences += [_cost(costs), _range(costs, col.PROPOSED_FISHING_PCT)]
    return " ".join(filter(None, sentences))


def _range(table: pd.DataFrame, column: str) -> str:
    if len(each := rows_behind(table)[column]) < 2:
        return ""
    kind = "years" if table[col.BASIS].iloc[-1] == LATER_YEARS else "surveys"
    return f"Single {kind} gave from {each.min():.0f} to {each.max():.0f}%."


def _against_today(gains: pd.DataFrame) -> str:
    gain, each = gains.iloc[-1], rows_behind(gains)[col.GAIN_PCT]
    if not gains[col.TODAY_EGGS_PCT].any():
        return ""
    if len(each):
        kind = "year" if gain[col.BASIS] == LATER_YEARS else "survey"
        return f"It beat today's closures in {(each > 0).sum()} of {counted(len(each), kind)}."
    if gain[col.low(col.GAIN_PCT)] > 0:
        return "It surely holds more than today's closures."
    if gain[col.high(col.GAIN_PCT)] < 0:
        return "It surely holds less than today's closures."
    return "It cannot be told from today's closures."


def against_random(gains: pd.DataFrame) -> str:
    """Empty if the plan is surely better than as much water, chosen at random."""
    gain, each = gains.iloc[-1], rows_behind(gains)
    lead = gain[col.PROPOSED_EGGS_PCT] - gain[col.RANDOM_EGGS_PCT]
    random = f"water chosen at random, which would hold {gain[col.RANDOM_EGGS_PCT]:.0f}%."
    if lead <= 0:
        return f"It does no better than {random}"
    least = gain.get(col.low(col.PROPOSED_EGGS_PCT), np.nan) - gain[col.RANDOM_EGGS_PCT]
    if len(each) > 1:
        leads = each[col.PROPOSED_EGGS_PCT] - each[col.RANDOM_EGGS_PCT]
        least = lead - stdtrit(len(each) - 1, 0.975) * leads.sem()
    return f"It cannot be told from {random}" if least <= 0 else ""


def _cost(costs: pd.DataFrame) -> str:
    cost = costs.iloc[-1]
    shares = f"{cost[col.PROPOSED_FISHING_PCT]:.1f}% of the fishing"
    if cost[col.TODAY_FISHING_PCT] > 0:
        shares += f", against {cost[col.TODAY_FISHING_PCT]:.1f}% today"
    if cost[col.BASIS] == LATER_YEARS:
        return f"Expect it to displace about {shares}, as judged on later years of the fishing."
    return f"On the records given, it displaces {shares}. Fleets move, so that may change."
