"""The verdicts on closures and on plans. One that a single tow would overturn is not sure."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import logit

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.closures.fishing import Fleet
from depm_geo.closures.plans import FEWER, HIGHER, LOWER, MORE, plans_table
from depm_geo.closures.verdicts import BETTER, UNSURE, WORSE, name_of, with_verdicts
from depm_geo.constants import TOTAL
from depm_geo.messages import listing, warn
from depm_geo.surfaces.one_tow import TowParts, deciding_tow
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import Measured, MeasuredTables
from depm_geo.tables import Estimate, Row, RunTables, is_total

# For each verdict that one tow decides: whose it is, the tow, and how far it moves the share.
_Decided = list[tuple[str, str, float]]


def judged_tables(
    measured: MeasuredTables, spawning: SpawningMap, fleet: Fleet | None
) -> RunTables:
    """The table of closures with their verdicts; and with several plans, the table of plans."""
    if measured.closures is None:
        return RunTables()
    survey_km2 = measured.total.water_km2
    closures = replace(measured.closures, table=with_verdicts(measured.closures.table, survey_km2))
    eggs = TowParts(spawning.guide, closures.water)
    pressure = None
    if fleet and col.PRESSURE_SPREAD_PCT in closures.table:
        pressure = TowParts(spawning.guide, closures.water, fleet.on_grid(spawning.balanced.grid))

    decided = _doubt_closures(closures.table, survey_km2, eggs, pressure)
    plans = pd.DataFrame()
    if measured.plan_changes:
        plans = plans_table(closures, measured.plan_changes, survey_km2)
        decided += _doubt_plans(plans, closures, eggs, pressure)
    if decided:
        whose, tows, effects = zip(*decided, strict=True)
        names = listing(dict.fromkeys(whose), 3)
        warn(
            "verdict_of_one_tow",
            f"The verdict on {names} would be sure by its interval, but not without one tow "
            f"({listing(dict.fromkeys(tows), 5)}). It is given as '{UNSURE}'. More tows there "
            "would settle it.",
            closures=max(effects),
            overturns=True,
            brief=f"One tow would overturn the verdict on {names}",
        )
    return RunTables(closures=closures.table, plans=plans)


def _doubt_closures(
    table: pd.DataFrame, survey_km2: float, eggs: TowParts, pressure: TowParts | None
) -> _Decided:
    """Change to UNSURE each verdict in the table that one tow decides."""
    decided: _Decided = []
    for place, row in enumerate(table.to_dict("records")):
        for column in table.filter([col.EGGS_VERDICT, col.VERDICT]):
            if row[column] not in (BETTER, WORSE):
                continue
            if pressure and column == col.VERDICT:
                # Its share of the pressure is set against its share of the effort.
                removed, low, high = Estimate.of(row, col.PRESSURE_REMOVED_PCT)
                parts, share_pct = pressure, Estimate(-removed, -high, -low)
                fair = row[col.FISHING_PCT] / 100
            else:
                # Its share of the eggs is set against its share of the water.
                parts, share_pct = eggs, Estimate.of(row, col.BALANCED_EGGS_PCT)
                fair = row[col.SURVEYED_AREA_KM2] / survey_km2
            inside, outside = parts.inside(place), parts.outside(place)
            margin = _margin(share_pct, row[column] == BETTER)
            tow = deciding_tow(inside * (1 - fair), outside * fair, eggs.lost_without, margin)
            if tow is not None:
                table.loc[table.index[place], column] = UNSURE
                if place == 0 or len(table) > 2:  # a lone closure is its own set
                    moved = parts.change_in_share(place, tow)
                    decided.append((_in_sentence(row), parts.name(tow), abs(moved)))
    return decided


def _in_sentence(row: Row) -> str:
    name = name_of(row)
    return name[0].lower() + name[1:] if row["closure"] == TOTAL else name


def _margin(share_pct: Estimate, is_above: bool) -> float:
    """From a share to the limit that makes its verdict sure, on the scale of log odds."""
    limit_pct = share_pct.low if is_above else share_pct.high
    value, limit = logit(np.clip([share_pct.value / 100, limit_pct / 100], 1e-6, 1 - 1e-6))
    return float(abs(value - limit))


def _doubt_plans(
    plans: pd.DataFrame, closures: Measured, eggs: TowParts, pressure: TowParts | None
) -> _Decided:
    """The same for each plan's verdicts against the first."""
    places, rows = np.flatnonzero(is_total(closures.table)).tolist(), plans.to_dict("records")
    decided: _Decided = []

    def doubt(number: int, column: str, ours: Floats, first: Floats, difference: Estimate) -> None:
        lead = abs(np.log(max(ours.sum(), 1e-300)) - np.log(max(first.sum(), 1e-300)))
        nearer = min(difference.low, difference.high, key=abs)
        tow = deciding_tow(ours, first, eggs.lost_without, lead * (1 - nearer / difference.value))
        if tow is not None:
            plans.loc[number, column] = UNSURE
            whose = f"plan {rows[number]['plan']} against the first"
            moved = eggs.change_in_share(places[number], tow)
            decided.append((whose, eggs.name(tow), abs(moved)))

    def after_moving(parts: TowParts, place: int, plan: Row) -> Floats:
        return parts.outside(place) / (100 - np.nan_to_num(plan[col.FISHING_PCT]))

    for number, (place, plan) in enumerate(zip(places, rows, strict=True)):
        if plan[col.EGGS_AGAINST_FIRST] in (MORE, FEWER):
            held = eggs.inside(place), eggs.inside(places[0])
            doubt(number, col.EGGS_AGAINST_FIRST, *held, Estimate.of(plan, col.EGGS_DIFFERENCE_PCT))
        if pressure and plan[col.PRESSURE_AGAINST_FIRST] in (LOWER, HIGHER):
            left = after_moving(pressure, place, plan), after_moving(pressure, places[0], rows[0])
            difference = Estimate.of(plan, col.PRESSURE_DIFFERENCE_PCT)
            doubt(number, col.PRESSURE_AGAINST_FIRST, *left, difference)
    return decided
