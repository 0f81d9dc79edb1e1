"""Plans of closures side by side, each against the first.

With several plans, the tables of closures have a first column `plan`, and a TOTAL row for each.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.closures.pressure import spread_change_pct
from depm_geo.closures.verdicts import NO_INTERVAL, UNSURE, Row
from depm_geo.constants import TOTAL

MORE, FEWER = "surely more", "surely fewer"
_OF_PLANS = (
    r"^(balanced_(eggs(_lo|_hi)?_pct|protection_ratio.*)|fishing_pct|pressure_.*|.*verdict)$"
)


def in_first_plan(closures: pd.DataFrame) -> np.ndarray:
    """Which rows are of the first plan: all of them, if there is only one."""
    if "plan" not in closures:
        return np.ones(len(closures), dtype=bool)
    return (closures["plan"] == closures["plan"].iloc[0]).to_numpy()


def first_plan(closures: pd.DataFrame) -> pd.DataFrame:
    return closures[in_first_plan(closures)]


def plans_table(
    closures: pd.DataFrame, survey_km2: float, drawn: Mapping[str, Mapping[str, Floats]]
) -> pd.DataFrame:
    """A row a plan, from the TOTAL rows of `closures`, with its differences from the first.

    `drawn` has any draws of the tables "closures" and "plan_changes". The second has two rows for
    each later plan: the water that only it closes, and the water that only the first does. Water
    that both close adds no error to their difference.
    """
    is_total = (closures["closure"] == TOTAL).to_numpy()
    totals = closures[is_total].reset_index(drop=True)
    table = totals[["plan", "surveyed_area_km2"]].assign(
        closed_area_pct=100 * totals["surveyed_area_km2"] / survey_km2,
        n_closures=closures.groupby("plan", sort=False).size().to_numpy() - 1,
    )
    table = table.join(totals.filter(regex=_OF_PLANS))
    changes = drawn.get("plan_changes", {})

    eggs = totals["balanced_eggs_pct"].fillna(0).to_numpy()  # unsurveyed water adds none of them
    differences = _differences("eggs", eggs, _gains(changes.get("balanced_eggs_pct")))
    low, high = differences["eggs_difference_lo_pct"], differences["eggs_difference_hi_pct"]
    cases = [low.isna(), low > 1e-6, high < -1e-6]
    differences["eggs_against_first"] = np.select(cases, [NO_INTERVAL, MORE, FEWER], UNSURE)
    differences.loc[0, "eggs_against_first"] = ""
    after = table.columns.get_loc("balanced_protection_ratio")
    table = pd.concat([table.iloc[:, :after], differences, table.iloc[:, after:]], axis=1)

    if "pressure_spread_pct" in totals:
        draws = None
        if (gains := _gains(changes.get("pressure_removed_pct"))) is not None:
            first = np.nan_to_num(drawn["closures"]["pressure_removed_pct"][is_total][0])
            fishing_pct = totals["fishing_pct"].fillna(0).to_numpy()[:, None]
            spread = spread_change_pct((first + gains).clip(-100, 0), fishing_pct)
            draws = spread - spread[0]
        pressure = totals["pressure_spread_pct"].where(totals["surveyed_area_km2"] > 0, 0)
        table = table.join(_differences("pressure", pressure.to_numpy(), draws))
    return table


def _gains(changes: Floats | None) -> Floats | None:
    """(plans, draws) of each plan's share less the first's."""
    if changes is None:
        return None
    gained, lost = changes[0::2], changes[1::2]
    return np.vstack([np.zeros(changes.shape[1]), gained - lost])


def _differences(name: str, values: Floats, draws: Floats | None) -> pd.DataFrame:
    """In percentage points, with limits that take in the estimate."""
    difference, limits = values - values[0], np.full((2, len(values)), np.nan)
    if draws is not None:
        limits = pd.DataFrame(draws.T).quantile([0.025, 0.975]).to_numpy()
    return pd.DataFrame(
        {
            f"{name}_difference_pct": difference,
            f"{name}_difference_lo_pct": np.minimum(limits[0], difference),
            f"{name}_difference_hi_pct": np.maximum(limits[1], difference),
        }
    )


def plan_sentences(plans: pd.DataFrame) -> list[str]:
    """How each later plan of one survey compares with the first."""
    first, *others = plans.to_dict("records")
    return [_compared(plan, first) for plan in others]


def _compared(plan: Row, first: Row) -> str:
    eggs = {
        MORE: "surely holds more of the eggs than",
        FEWER: "surely holds fewer of the eggs than",
        UNSURE: "cannot be told, by its eggs, from",
        NO_INTERVAL: "has no interval for its difference in eggs from",
    }[plan["eggs_against_first"]]
    text = (
        f"Plan {plan['plan']} {eggs} plan {first['plan']}: {_points(plan, 'eggs')}. It closes "
        f"{plan['surveyed_area_km2']:,.0f} km² against {first['surveyed_area_km2']:,.0f} km²"
    )
    if pd.notna(plan.get("fishing_pct")) and pd.notna(first["fishing_pct"]):
        text += (
            f", and displaces {plan['fishing_pct']:.0f}% of the fishing against "
            f"{first['fishing_pct']:.0f}%"
        )
    text += "."
    if pd.notna(plan.get("pressure_difference_pct")):
        way = "cannot be told apart"
        if plan["pressure_difference_hi_pct"] < 0:
            way = "is surely lower"
        elif plan["pressure_difference_lo_pct"] > 0:
            way = "is surely higher"
        text += f" The pressure on the spawners {way}: {_points(plan, 'pressure')}."
    return text


def _points(plan: Row, name: str) -> str:
    value, low, high = (plan[f"{name}_difference{end}_pct"] for end in ("", "_lo", "_hi"))
    text = f"{value:+z.1f} percentage points"
    return text if pd.isna(low) else f"{text} (95% interval {low:+z.1f} to {high:+z.1f})"
