"""The steps of the flow that judge each closure in one survey, and compare the plans."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.closures.costs import Plan
from depm_geo.closures.dates import Members
from depm_geo.closures.fishing import Fleet
from depm_geo.closures.in_force import is_open, warn_of_dates
from depm_geo.closures.judging import judged_tables
from depm_geo.closures.overlap import measure_waters, share_of, unsurveyed_km2
from depm_geo.eggs.daily_peak import youngest_eggs
from depm_geo.messages import UNMEASURED, warn
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.map_steps import Sums
from depm_geo.pipeline.preparing import Prepared
from depm_geo.pipeline.site import Site
from depm_geo.season.closed_days import Held, parts_to_measure
from depm_geo.spatial.geometry import clip_all, union
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import Measured
from depm_geo.tables import RunTables, is_total
from depm_geo.uncertainty.survey_intervals import Intervals


def judge_closures(
    survey: Prepared, spawning: SpawningMap, sums: Sums, intervals: Intervals, inputs: Inputs
) -> RunTables:
    """The table of closures with their verdicts; and with several plans, the table of plans."""
    measured, aged = intervals.measured, survey.aged_eggs
    if measured.closures is None:
        return RunTables()
    table = measured.closures.table.copy()
    if aged and aged.stages:
        young = youngest_eggs(aged.stages).reindex(spawning.stations.index, fill_value=0)
        table[col.YOUNG_EGGS_PCT] = share_of(young, spawning, measured.closures)
    if len(sums.plans) > 1:
        table.loc[is_total(table), col.UNSURVEYED_PCT] = _unsurveyed_pct(table, sums, survey.site)
    if not inputs.seasons_of_periods:  # those count day by day
        warn_of_dates(table)
    measured = replace(measured, closures=replace(measured.closures, table=table))
    tables = judged_tables(measured, spawning, sums.fleet_then)
    if sums.fleet is None or sums.fleet_then is sums.fleet:
        return tables
    return _with_fishing_of_the_year(tables, sums.plans, sums.fleet)


def _unsurveyed_pct(table: pd.DataFrame, sums: Sums, site: Site) -> list[float]:
    """For each plan, the share of the sea in its closures in force that was not surveyed."""
    found = []
    for name, rows in table.groupby(col.PLAN, sort=False):
        closed = union(sums.plans[name].geometry[~is_open(rows)[:-1]])
        surveyed_km2 = rows[col.SURVEYED_AREA_KM2].iloc[-1]
        missed_km2 = unsurveyed_km2(closed, surveyed_km2, site.land)
        found.append(100 * missed_km2 / (missed_km2 + surveyed_km2 or np.nan))
    return found


def _with_fishing_of_the_year(
    tables: RunTables, plans: dict[str, gpd.GeoDataFrame], fleet: Fleet
) -> RunTables:
    """The verdicts rest on the fishing of the survey's months, but the cost is the whole year's."""
    pct = []
    for plan in map(Plan.of, plans.values()):
        pct += [plan.part([place]).fishing_pct(fleet) for place in range(len(plan))]
        pct.append(plan.fishing_pct(fleet))
    closures = tables.closures.copy()
    of_year = pd.Series(pct).where(closures[col.SURVEYED_AREA_KM2] > 0)
    if col.FISHING_PCT in closures:
        closures[col.FISHING_THEN_PCT] = closures[col.FISHING_PCT]
    closures[col.FISHING_PCT] = of_year
    if tables.plans.empty:
        return RunTables(closures=closures)
    of_plans = of_year[is_total(closures)].to_numpy()
    return RunTables(closures=closures, plans=tables.plans.assign(fishing_pct=of_plans))


def _season_parts(inputs: Inputs) -> list[tuple[str, Members]]:
    """Each plan, with each set of its closures that a season needs measured."""
    days = pd.DatetimeIndex([day for each in inputs.seasons_of_periods for day in each.dates])
    return [
        (name, members)
        for name, plan in inputs.plans.items()
        for members in parts_to_measure(np.array([each.on(days) for each in plan.layer["dates"]]))
    ]


def with_season_waters(survey: Prepared, spawning: SpawningMap, sums: Sums, inputs: Inputs) -> Sums:
    """If the survey is a period of a season, measure all that is closed at any one time of it."""
    if not (inputs.seasons_of_periods and inputs.plans):
        return sums
    surveyed = {name: clip_all(x.geometry, survey.site.water) for name, x in sums.plans.items()}
    waters = [union(surveyed[name][list(members)]) for name, members in _season_parts(inputs)]
    in_season = measure_waters(spawning, [""] * len(waters), waters)
    return replace(sums, measured=replace(sums.measured, in_season=in_season))


def held_in_season(
    site: Site, spawning: SpawningMap, sums: Sums, measured: Measured, inputs: Inputs
) -> dict[str, dict[Members, Held]]:
    """For each plan, what the survey found in each of those waters, and under () in all of it."""
    eggs = sums.measured.total.eggs.value

    def with_effort(held: Held, water: MultiPolygon) -> Held:
        if sums.fleet is None or not sums.fleet.fishing.is_effort:
            return held
        by_day = sums.fleet.fishing.records.by_day
        pressure = sums.fleet.kinds_in(water, spawning.balanced) / (eggs or np.inf)
        return held._replace(effort=by_day(sums.fleet.kinds_in(water)), pressure=by_day(pressure))

    everywhere = with_effort(Held(1.0, None, sums.measured.total.water_km2, 0.0), site.water)
    found: dict[str, dict[Members, Held]] = {name: {(): everywhere} for name in inputs.plans}
    shares, drawn = measured.table[col.BALANCED_EGGS_PCT].fillna(0), measured.drawn
    for row, (name, members) in enumerate(_season_parts(inputs)):
        closed = union(sums.plans[name].geometry.iloc[list(members)])
        water_km2 = measured.table[col.SURVEYED_AREA_KM2][row]
        draws = drawn[col.BALANCED_EGGS_PCT][row] / 100 if drawn else None
        held = Held(
            shares[row] / 100, draws, water_km2, unsurveyed_km2(closed, water_km2, site.land)
        )
        found[name][members] = with_effort(held, measured.water[row])
    return found


def plan_draws(closures: Measured | None, names: list[str]) -> dict[str, Floats]:
    """The draws of each plan's percentage of the eggs, if there are any."""
    if closures is None or not closures.drawn:
        return {}
    return dict(
        zip(names, closures.drawn[col.BALANCED_EGGS_PCT][is_total(closures.table)], strict=True)
    )


def warn_of_flattered_plans(inputs: Inputs) -> None:
    """A plan from `depm-geo closures` is known by the names of its closures."""
    for plan, closures in inputs.plans.items():
        if closures.layer["name"].str.fullmatch(r"Proposal \d+").any():
            warn(
                "plan_flattered",
                f"Plan {plan} seems to be from depm-geo closures. If this survey chose it, the "
                "figures here flatter it, as the search favours lucky tows. Quote the gain in "
                "proposals.html, which shows by how much.",
                closures=UNMEASURED,
                brief=f"If these eggs chose plan {plan}, its share is too high",
            )
