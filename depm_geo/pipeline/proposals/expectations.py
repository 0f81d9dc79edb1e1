"""What to expect of a proposed plan: its eggs and its cost, on data that did not choose it."""

import pandas as pd

from depm_geo import columns as col
from depm_geo.closures.costs import Cost, fleet_in_closures
from depm_geo.closures.plan_tables import PROPOSED, TODAY
from depm_geo.closures.pressure import report_coarse_dates
from depm_geo.closures.what_to_expect import THE_MAP, THE_RECORDS, against_random
from depm_geo.constants import TOTAL
from depm_geo.messages import warn, warn_if_large
from depm_geo.pipeline.proposals.groundwork import Groundwork, Proposed
from depm_geo.random_streams import Stream
from depm_geo.uncertainty.closure_gain import Row, gain_row, on_other_draws
from depm_geo.uncertainty.other_years import OtherYears

_MUCH_DEARER = 0.1  # of the limit


def expectations(ground: Groundwork, proposed: Proposed) -> dict[str, pd.DataFrame]:
    """The tables of the gain, and of any cost."""
    others = OtherYears(ground.scorer, ground.today, proposed.choose, proposed.minds_fishing)
    tables = {"proposal_gain": _gain_table(ground, proposed, others)}
    if ground.scorer.fleet is not None:
        tables["proposal_cost"] = _cost_table(ground, proposed, others)
        tables["proposal_fishing"] = _fishing_table(ground, proposed)
    return tables


def _gain_table(ground: Groundwork, proposed: Proposed, others: OtherYears) -> pd.DataFrame:
    """The share of eggs today and with the plan, from the map's row down to the fairest."""
    scorer, settings = ground.scorer, ground.settings
    eggs_pct, water_pct = scorer.scores([ground.today, proposed.plan]).mean()
    at_random: Row = {col.RANDOM_EGGS_PCT: water_pct[1]}
    gains = [gain_row(THE_MAP, *eggs_pct) | at_random]
    if len(others.egg_years) > 1:
        gains += others.left_out()
        if others.are_in_order:
            gains += others.later_eggs()
    elif settings.replicates:
        rng = Stream.PLANS.seeded(settings.seed)
        gains.append(on_other_draws(scorer, ground.drawn, ground.today, proposed.plan, rng))
        gains[-1] |= at_random
    else:
        warn(
            "gain_unchecked",
            "With --replicates 0 the gain is judged only on the map, which flatters it.",
        )
    table = pd.DataFrame(gains)
    table[col.RANDOM_EGGS_PCT] = table.pop(col.RANDOM_EGGS_PCT)  # after any limits
    if len(table) > 1:
        _warn_of_gain(table)
    return table


def _warn_of_gain(gains: pd.DataFrame) -> None:
    on_map, fairest = gains.iloc[0], gains.iloc[-1]
    mapped, checked = on_map[col.PROPOSED_EGGS_PCT], fairest[col.PROPOSED_EGGS_PCT]
    warn_if_large(
        "plan_flattered",
        f"The plan holds {mapped:.0f}% of the eggs on the map that chose it, but expect about "
        f"{checked:.0f}%, as judged on {fairest[col.BASIS].removeprefix('mean of ')}. Quote that.",
        other=max(1 - checked / mapped, 0),
    )
    if checked <= fairest[col.RANDOM_EGGS_PCT]:
        warn("no_better_than_random", f"Expect {checked:.0f}% of the eggs. {against_random(gains)}")


def _cost_table(ground: Groundwork, proposed: Proposed, others: OtherYears) -> pd.DataFrame:
    """The same for the share of the fishing that is displaced."""
    assert ground.scorer.fleet is not None
    report_coarse_dates(ground.scorer.fleet, [proposed.plan, ground.today])
    today_pct, own_pct = ground.scorer.fishing_pct([ground.today, proposed.plan])
    row = {col.TODAY_FISHING_PCT: today_pct, col.PROPOSED_FISHING_PCT: own_pct}
    table = pd.DataFrame([{col.BASIS: THE_RECORDS, **row}])
    if len(others.fishing_years) < 2:
        return table
    table = pd.concat([table, others.later_fishing()], ignore_index=True)
    later_pct, limit = table[col.PROPOSED_FISHING_PCT].iloc[-1], ground.settings.max_displaced
    if limit is not None and later_pct > limit:
        warn_if_large(
            "later_fishing_over_limit",
            f"The plan is within --max-displaced {limit:g} on the fishing that chose it, but "
            f"expect it to displace about {later_pct:.1f}%, as judged on later years. "
            "Fleets move.",
            _MUCH_DEARER,
            other=1 - limit / later_pct,
        )
    return table


def _fishing_table(ground: Groundwork, proposed: Proposed) -> pd.DataFrame:
    """The amounts that the plan and today's closures displace: of each group, and then in all."""
    fleet = ground.scorer.fleet
    assert fleet is not None
    plans = {PROPOSED: proposed.plan} | ({TODAY: ground.today} if len(ground.today) else {})
    whole = fleet_in_closures(fleet.fishing, plans.values(), ground.scorer.crs, ground.land)
    rows = []
    for name, plan in plans.items():
        cost = Cost(plan, fleet, whole)
        own = [*cost.by_group().to_dict("records"), {col.GROUP: TOTAL, **cost.row()}]
        rows += [{col.PLAN: name, **row} for row in own]
    return pd.DataFrame(rows)
