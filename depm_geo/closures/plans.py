"""Plans of closures side by side, each against the first.

With several plans, the tables of closures have a first column `plan`, and a TOTAL row for each.
"""

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.closures.pressure import spread_change_pct
from depm_geo.closures.verdicts import NO_INTERVAL, NOT_SURVEYED, OPEN, UNSURE
from depm_geo.resampling import percentile_limits
from depm_geo.surfaces.zonal import Measured
from depm_geo.tables import Estimate, Row, is_total

MORE, FEWER = "surely more", "surely fewer"
LOWER, HIGHER = "surely lower", "surely higher"
_OF_CLOSURES = (
    col.BALANCED_EGGS_PCT,
    col.BALANCED_PROTECTION_RATIO,
    col.UNSURVEYED_PCT,
    col.FISHING_PCT,
    col.PRESSURE_REMOVED_PCT,
    col.PRESSURE_SPREAD_PCT,
    col.EGGS_VERDICT,
    col.VERDICT,
)


def first_plan(closures: pd.DataFrame) -> pd.DataFrame:
    """The rows of the first plan: all of them, if there is only one."""
    return (
        closures[closures["plan"] == closures["plan"].iloc[0]] if "plan" in closures else closures
    )


def plans_table(closures: Measured, changes: Measured, survey_km2: float) -> pd.DataFrame:
    """A row a plan, from the TOTAL rows of `closures`, with its differences from the first.

    Their errors come from the `changes`, as water that two plans both close adds none.
    """
    of_plans = is_total(closures.table).to_numpy()
    totals = closures.table[of_plans].reset_index(drop=True)
    table = totals[["plan", col.SURVEYED_AREA_KM2]].copy()
    table[col.CLOSED_AREA_PCT] = 100 * totals[col.SURVEYED_AREA_KM2] / survey_km2
    table[col.N_CLOSURES] = closures.table.groupby("plan", sort=False).size().to_numpy() - 1
    table = table.join(totals.filter(col.with_limit_names(_OF_CLOSURES)))

    # What a plan protects is unknown if it was not surveyed, or was open at the time.
    why = totals[col.VERDICT].where(totals[col.VERDICT].isin([NOT_SURVEYED, OPEN]))
    why_unknown = why.fillna(why[0])[1:].dropna()
    eggs = totals[col.BALANCED_EGGS_PCT].where(why.isna()).to_numpy()
    gains = _gains(changes.drawn.get(col.BALANCED_EGGS_PCT))
    differences = _differences(col.EGGS_DIFFERENCE_PCT, eggs, gains)
    differences[col.EGGS_AGAINST_FIRST] = _verdicts(differences, FEWER, MORE)
    differences.loc[why_unknown.index, col.EGGS_AGAINST_FIRST] = why_unknown
    for place in differences.index[differences[col.EGGS_AGAINST_FIRST].isin([FEWER, MORE])]:
        lead = Estimate.of(differences.loc[place], col.EGGS_DIFFERENCE_PCT)
        behind = table.loc[place if lead.value < 0 else 0]
        if could_catch_up(behind, min(abs(lead.low), abs(lead.high))):
            differences.loc[place, col.EGGS_AGAINST_FIRST] = UNSURE
    after = table.columns.get_loc(col.BALANCED_PROTECTION_RATIO)
    table = pd.concat([table.iloc[:, :after], differences, table.iloc[:, after:]], axis=1)

    if col.PRESSURE_SPREAD_PCT in totals:
        draws = None
        if (gains := _gains(changes.drawn.get(col.PRESSURE_REMOVED_PCT))) is not None:
            first = np.nan_to_num(closures.total_draws[col.PRESSURE_REMOVED_PCT])
            fishing_pct = totals[col.FISHING_PCT].fillna(0).to_numpy()[:, None]
            spread = spread_change_pct((first + gains).clip(-100, 0), fishing_pct)
            draws = spread - spread[0]
        pressure = totals[col.PRESSURE_SPREAD_PCT].where(why.isna())
        differences = _differences(col.PRESSURE_DIFFERENCE_PCT, pressure.to_numpy(), draws)
        differences[col.PRESSURE_AGAINST_FIRST] = _verdicts(differences, LOWER, HIGHER)
        differences.loc[why_unknown.index, col.PRESSURE_AGAINST_FIRST] = why_unknown
        table = table.join(differences)
    return table


def could_catch_up(plan: Row, points: float) -> bool:
    """Whether a plan's unsurveyed sea could hold so many more percentage points of the eggs.

    It is taken to be as rich as the plan's surveyed water, or as the survey's if that is richer.
    """
    missed = np.nan_to_num(plan.get(col.UNSURVEYED_PCT, 0)) / 100
    held_pct = max(plan[col.BALANCED_EGGS_PCT], plan[col.CLOSED_AREA_PCT])
    return bool(held_pct * missed > points * (1 - missed))


def _gains(changes: Floats | None) -> Floats | None:
    """(plans, draws) of each plan's share less the first's."""
    if changes is None:
        return None
    gained, lost = changes[0::2], changes[1::2]
    return np.vstack([np.zeros(changes.shape[1]), gained - lost])


def _differences(name: str, values: Floats, draws: Floats | None) -> pd.DataFrame:
    """In percentage points, with limits that take in the estimate."""
    difference = values - values[0]
    draws = np.empty((len(values), 0)) if draws is None else draws
    low, high = percentile_limits(draws, around=difference, interpolated=True)
    return pd.DataFrame({name: difference, col.low(name): low, col.high(name): high})


def _verdicts(differences: pd.DataFrame, below: str, above: str) -> list[str]:
    """From the three columns of `_differences`. The first plan gets none."""
    _, low, high = differences.to_numpy().T
    cases = [np.isnan(low), low > 1e-6, high < -1e-6]
    return ["", *np.select(cases, [NO_INTERVAL, above, below], UNSURE)[1:].tolist()]


def plan_sentences(plans: pd.DataFrame) -> list[str]:
    """How each later plan of one survey compares with the first."""
    first, *others = plans.to_dict("records")
    return [_compared(plan, first) for plan in others]


def _compared(plan: Row, first: Row) -> str:
    if (why := plan[col.EGGS_AGAINST_FIRST]) in (NOT_SURVEYED, OPEN):
        which = plan if plan[col.VERDICT] == why else first
        return (
            f"Plan {plan['plan']} cannot be set against plan {first['plan']}, as plan "
            f"{which['plan']} is {why}."
        )
    eggs = {
        MORE: "surely holds more of the eggs than",
        FEWER: "surely holds fewer of the eggs than",
        UNSURE: "cannot be told, by its eggs, from",
        NO_INTERVAL: "has no interval for its difference in eggs from",
    }[plan[col.EGGS_AGAINST_FIRST]]
    text = (
        f"Plan {plan['plan']} {eggs} plan {first['plan']}: "
        f"{_points(plan, col.EGGS_DIFFERENCE_PCT)}. Its surveyed area is "
        f"{plan[col.SURVEYED_AREA_KM2]:,.0f} km² against {first[col.SURVEYED_AREA_KM2]:,.0f} km²"
    )
    if pd.notna(plan.get(col.FISHING_PCT)) and pd.notna(first[col.FISHING_PCT]):
        text += (
            f", and it displaces {plan[col.FISHING_PCT]:.0f}% of the fishing against "
            f"{first[col.FISHING_PCT]:.0f}%"
        )
    text += "."
    if pd.notna(plan.get(col.PRESSURE_DIFFERENCE_PCT)):
        ways = {LOWER: f"is {LOWER}", HIGHER: f"is {HIGHER}"}
        way = ways.get(plan[col.PRESSURE_AGAINST_FIRST], "cannot be told apart")
        points = _points(plan, col.PRESSURE_DIFFERENCE_PCT)
        text += f" The pressure on the spawners {way}: {points}."
    return text


def _points(plan: Row, column: str) -> str:
    value, low, high = Estimate.of(plan, column)
    text = f"{value:+z.1f} percentage points"
    return text if pd.isna(low) else f"{text} (95% interval {low:+z.1f} to {high:+z.1f})"
