"""The plans of closures over a whole run: what they cost, their seasons, and which is best."""

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.closures.costs import Cost, Plan, fleet_in_closures
from depm_geo.closures.dates import DAYS, day_of_year
from depm_geo.closures.fishing import Fleet, fleet_in
from depm_geo.closures.in_force import is_open
from depm_geo.closures.overlap import MUCH_UNSURVEYED
from depm_geo.closures.plans import FEWER, MORE
from depm_geo.closures.standings import MOST, Protected, standings
from depm_geo.closures.verdicts import OPEN, UNSURE, season_verdicts
from depm_geo.constants import M2_PER_KM2
from depm_geo.messages import UNMEASURED, listing, warn, warn_if_large
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.survey import Summary, widest_land
from depm_geo.random_streams import Stream
from depm_geo.resampling import picked_draws
from depm_geo.season.annual_eggs import Rates
from depm_geo.season.closed_days import SeasonOfPlan
from depm_geo.season.periods import Season
from depm_geo.spatial.geometry import area_km2, clip_all, union
from depm_geo.surfaces.common_grid import projected
from depm_geo.tables import RunTables, is_total

_OF_WATER = [col.SURVEYED_AREA_KM2, col.CLOSED_AREA_PCT, col.MOST_CLOSED_PCT, col.UNSURVEYED_PCT]


@dataclass(frozen=True, eq=False)
class RunPlans:
    """The plans and any fishing, in the water that any survey covered."""

    surveys: list[Summary]
    inputs: Inputs
    crs: CRS

    @cached_property
    def plans(self) -> dict[str, Plan]:
        return {name: Plan.of(layer.to(self.crs)) for name, layer in self.inputs.plans.items()}

    @cached_property
    def water(self) -> MultiPolygon:
        sites = (survey.whole.get().site for survey in self.surveys)
        return union([projected([site.water], site.tows.crs, self.crs)[0] for site in sites])

    @cached_property
    def land(self) -> gpd.GeoDataFrame | None:
        return widest_land(self.surveys, self.crs)

    @cached_property
    def fleet(self) -> Fleet | None:
        fishing = self.inputs.fishing
        return None if fishing is None else fleet_in(fishing, self.water, self.crs, self.land)

    @cached_property
    def costs(self) -> dict[str, Cost]:
        if self.fleet is None:
            return {}
        whole = fleet_in_closures(self.fleet.fishing, self.plans.values(), self.crs, self.land)
        return {name: Cost(plan, self.fleet, whole) for name, plan in self.plans.items()}


def season_closures(
    run: RunPlans, season: Season, surveys: list[Summary], rates: Rates, picks: Floats
) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """One season's rows of season_closures.csv, and the draws of each plan's share of its eggs."""
    tables, draws = {}, {}
    for plan, layer in run.inputs.plans.items():
        held = {
            members: [
                survey.held[plan][members]._replace(
                    draws=_picked(survey.held[plan][members].draws, at)
                )
                for survey, at in zip(surveys, picks, strict=True)
            ]
            for members in surveys[0].held[plan]
        }
        own = _rows_of(surveys[0].tables.closures, plan)
        days = [dates.on(season.dates) for dates in layer.layer["dates"]]
        closed = pd.DataFrame(np.transpose(days), columns=own["closure"][:-1])
        table, draws[plan] = SeasonOfPlan(season, rates, held).table(closed)
        table = _with_water_and_fishing(table, run, plan, season, closed)
        tables[plan] = table.assign(verdict=season_verdicts(table))
        _warn_of_season(tables[plan], season, f" of plan {plan}" * (len(run.inputs.plans) > 1))
    if len(tables) == 1:
        return next(iter(tables.values())), draws
    return pd.concat(tables, names=[col.PLAN]).reset_index(level=0).reset_index(drop=True), draws


def _picked(draws: Floats | None, picks: Floats) -> Floats:
    """A period with no eggs has no draws of a share."""
    return 0 * picks if draws is None else np.nan_to_num(picked_draws(draws, picks))


def _rows_of(closures: pd.DataFrame, plan: str) -> pd.DataFrame:
    return closures[closures[col.PLAN] == plan] if col.PLAN in closures else closures


def _with_water_and_fishing(
    table: pd.DataFrame, run: RunPlans, name: str, season: Season, closed: pd.DataFrame
) -> pd.DataFrame:
    """Add what each row takes of the water that any survey covered, and of the fishing there."""
    plan, calendar = run.plans[name], day_of_year(season.dates)
    days = np.zeros((len(plan), DAYS), dtype=bool)
    days[:, calendar] = closed.to_numpy().T
    in_season = Plan(clip_all(plan.shapes, run.water), days)
    rows = []
    for places in [*([place] for place in range(len(plan))), list(range(len(plan)))]:
        part = in_season.part(places)
        by_day_pct = 100 * M2_PER_KM2 * part.km2_by_day()[calendar] / run.water.area
        row = {
            col.SURVEYED_AREA_KM2: area_km2([part.outline])[0],
            col.CLOSED_AREA_PCT: by_day_pct.mean(),
            col.MOST_CLOSED_PCT: by_day_pct.max(),
        }
        if run.fleet is not None:
            row[col.FISHING_PCT] = plan.part(places).fishing_pct(run.fleet)
        rows.append(row)
    table = table.join(pd.DataFrame(rows))
    # Unsurveyed is unknown, not zero. But nothing is laid outside the season, wherever that is.
    is_unknown = (table[col.SURVEYED_AREA_KM2] == 0) | (table[col.UNSURVEYED_PCT] > 100 - 1e-6)
    unknown = table.filter(regex="^annual|adds_pct$|best|^pressure").columns
    table.loc[is_unknown & (table[col.N_DAYS] > 0), unknown] = np.nan
    if run.fleet is not None:
        table[col.FISHING_PCT] = table[col.FISHING_PCT].where(table[col.SURVEYED_AREA_KM2] > 0)
    return table


def _warn_of_season(table: pd.DataFrame, season: Season, of_plan: str) -> None:
    each, total = table[:-1], table.iloc[-1]
    if len(never := each["closure"][each[col.N_DAYS] == 0]):
        warn(
            "never_closed",
            f"{listing(never)}{of_plan}: never closed in season {season.name}. Check the closures' "
            "dates.",
            closures=UNMEASURED,
            season=season.name,
            brief=f"{listing(never, 2)}{of_plan} is never closed in the season",
        )
    if MUCH_UNSURVEYED <= (missed := total[col.UNSURVEYED_PCT] / 100) < 1:
        warn_if_large(
            "closed_water_unsurveyed",
            f"In season {season.name}, {missed:.0%} of the sea in the closures{of_plan} was not "
            "surveyed while they were closed. Its eggs are unknown, and are not counted.",
            closures=min(total[col.ANNUAL_EGGS_PCT] / 100 * missed / (1 - missed), 1),
            season=season.name,
            brief=f"Some of the closed sea{of_plan} was not surveyed",
        )


def plan_tables(
    run: RunPlans, seasons: pd.DataFrame, drawn: list[dict[str, Floats]], seed: int
) -> RunTables:
    """The table of all the plans, and that of their cost to each group of the fishing.

    It is of the `seasons` if there are any, each with its `drawn` shares; or else of the surveys.
    """
    if not run.inputs.plans:
        return RunTables()
    protected, rows = {}, {}
    for name, layer in run.inputs.plans.items():
        if len(seasons):
            totals = _rows_of(seasons[is_total(seasons)], name)
            pct = totals[col.ANNUAL_EGGS_PCT].to_numpy()
            draws = [None if np.isnan(each[name]).all() else each[name] for each in drawn]
            protected[name] = Protected(pct, draws)
        else:
            totals, protected[name] = _over_the_surveys(run.surveys, name)
        days = np.any([dates.each_year for dates in set(layer.layer["dates"])], axis=0)
        rows[name] = {**totals.filter(_OF_WATER).mean(), col.DAYS_A_YEAR: int(days.sum())}
        rows[name] |= run.costs[name].row() if run.costs else {}
    summary = standings(
        protected, pd.DataFrame(rows.values(), list(rows)), Stream.PLANS.seeded(seed)
    )
    if len(run.surveys) == 1 and seasons.empty:
        _agree_with_first(summary, run.surveys[0].tables.plans)

    by_group = {name: cost.by_group() for name, cost in run.costs.items()}
    if not any(map(len, by_group.values())):
        return RunTables(plan_summary=summary)
    groups = pd.concat(by_group, names=[col.PLAN]).reset_index(level=0).reset_index(drop=True)
    return RunTables(plan_summary=summary, plan_fishing=groups)


def _over_the_surveys(surveys: list[Summary], plan: str) -> tuple[pd.DataFrame, Protected]:
    """The plan's TOTAL in each survey, and its shares of their eggs."""
    closures = (_rows_of(survey.tables.closures, plan) for survey in surveys)
    totals = pd.concat([rows[-1:] for rows in closures], ignore_index=True)
    water_km2 = [survey.total.water_km2 for survey in surveys]
    totals[col.CLOSED_AREA_PCT] = 100 * totals[col.SURVEYED_AREA_KM2] / water_km2
    protected = Protected(
        totals[col.BALANCED_EGGS_PCT].to_numpy(), [each.plan_draws.get(plan) for each in surveys]
    )
    if is_open(totals).all():  # no survey shows what it protects
        return totals, replace(protected, pct=np.nan * protected.pct, why_unknown=OPEN)
    return totals, protected


def _agree_with_first(summary: pd.DataFrame, plans: pd.DataFrame) -> None:
    """A survey's own verdicts against the first plan also allow for a tow that decides them."""
    if plans.empty or not (is_best := summary[col.STANDING] == MOST).any():
        return
    verdicts = plans[col.EGGS_AGAINST_FIRST]
    if not is_best[0]:
        verdicts = verdicts[is_best].replace(MORE, FEWER).set_axis([0])
    for place, verdict in verdicts.items():
        if verdict in (FEWER, UNSURE) and summary.loc[place, col.STANDING] in (FEWER, UNSURE):
            summary.loc[place, col.STANDING] = verdict
