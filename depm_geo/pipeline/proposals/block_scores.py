"""What goes with a plan of blocks: how the search went, each block's scores, and the trade-off."""

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats, Geometries
from depm_geo.closures.block_planner import Aims, BlockPlanner
from depm_geo.closures.costs import Plan
from depm_geo.closures.dates import months_in_words
from depm_geo.closures.overlap import MUCH_UNSURVEYED, unsurveyed_km2
from depm_geo.closures.plan_tables import PROPOSED, beside, curve_table
from depm_geo.closures.scoring import SharesIn
from depm_geo.closures.solver import Solution
from depm_geo.messages import tracked, warn_if_large
from depm_geo.pipeline.proposals.groundwork import BlockLayers, Groundwork
from depm_geo.spatial.geometry import area_km2, clip_all, union

_FEWEST_TRIES = 3  # to be chosen once in one survey says nothing
_FIELDS = 30  # on which the blocks are chosen again
_STEPS = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1])  # along the curve


def search_table(
    planner: BlockPlanner, found: Solution, plan: Plan, ground: Groundwork
) -> pd.DataFrame:
    """One row."""
    scorer, new = planner.scorer, union(plan.shapes[len(planner.kept) :])
    surveyed = Plan(clip_all(plan.shapes, scorer.area), plan.days)
    water_km2, new_km2 = area_km2([scorer.area, *clip_all([new], scorer.area)])
    missed_km2 = unsurveyed_km2(new, new_km2, ground.land)
    missed = missed_km2 / (missed_km2 + new_km2)
    warn_if_large(
        "closed_water_unsurveyed",
        f"{missed:.0%} of the sea in the proposed blocks was not surveyed. It counts in neither "
        "the eggs nor the limits. Smaller --blocks would follow the surveyed water better.",
        MUCH_UNSURVEYED,
        other=missed,
    )
    row = {
        col.N_CANDIDATES: len(found.closed),
        col.N_BLOCKS: int(found.closed.any(axis=1).sum()),
        col.N_PATCHES: planner.count_apart(found.closed),
        col.CLOSED_AREA_PCT: scorer.scores([plan]).mean().water_pct[0],
        col.MOST_CLOSED_PCT: 100 * surveyed.km2_by_day().max() / water_km2,
        col.UNSURVEYED_PCT: 100 * missed,
        col.GAP_PCT: 100 * found.gap,
        col.RAN_OUT_OF_TIME: found.ran_out_of_time,
    }
    return pd.DataFrame([row])


def block_layers(
    planner: BlockPlanner, aims: Aims, closed: Flags, ground: Groundwork
) -> BlockLayers:
    scorer, blocks = planner.scorer, planner.blocks
    # These figures are of whole blocks, whatever is kept.
    whole = BlockPlanner(scorer, blocks, Plan.all_year([])) if len(planner.kept) else planner
    eggs = whole.eggs[scorer.with_eggs].mean(axis=0)
    water = whole.water[scorer.with_eggs].mean(axis=0)
    table = blocks.table.copy()
    table[col.STATUS] = np.where(closed.any(axis=1), PROPOSED, "open")
    if planner.months:
        table[col.MONTHS] = [months_in_words(planner.months_of(own)) for own in closed]
    table[col.SURVEYED_AREA_KM2] = area_km2(clip_all(blocks.shapes, scorer.area))
    table[col.BALANCED_EGGS_PCT] = eggs.sum(axis=1)
    if scorer.fleet is not None:
        table[col.FISHING_PCT] = whole.fishing()[0].sum(axis=1)
    if (chosen_pct := _chosen_pct(planner, aims, ground)) is not None:
        table[col.CHOSEN_PCT] = chosen_pct
    layer = gpd.GeoDataFrame(table, geometry=list(blocks.shapes), crs=scorer.crs)
    is_seen = np.any([whole.held(each, _has_water)[0][0] for each in scorer.spawnings], axis=0)
    return BlockLayers(layer, planner.months, eggs / np.where(is_seen, water, np.nan), closed)


def _has_water(survey: int, water: Geometries) -> Floats:
    """In place of their eggs, this shows which units a survey stands for."""
    return area_km2(water)[:, None]


def _chosen_pct(planner: BlockPlanner, aims: Aims, ground: Groundwork) -> Floats | None:
    """How often each block is in the best plan for one survey or season, of those that covered it.

    If there is only one, each plan is for a drawn field. Edges are free.
    """
    everyone = planner.scorer.with_eggs
    if len(everyone) > 1:
        problems = [planner.problem(aims, [place]) for place in everyone]
        tries = (planner.water[everyone].sum(axis=2) > 0).sum(axis=0)
        tries[tries < min(_FEWEST_TRIES, len(everyone))] = 0
    elif ground.settings.replicates:
        fields = planner.held(planner.scorer.spawnings[everyone[0]], _in_fields(ground))[0]
        problems = [planner.problem(aims, everyone, eggs=eggs) for eggs in fields]
        tries = np.array(len(fields))
    else:
        return None
    solved = tracked("Choosing blocks again", (each.in_part() for each in problems), len(problems))
    times_chosen = np.sum([shares.max(axis=1) for shares in solved], axis=0)
    return 100 * times_chosen / np.where(tries, tries, np.nan)


def _in_fields(ground: Groundwork) -> SharesIn:
    """Shares of the eggs in some drawn fields. A period's fields differ in their totals too."""

    def shares_in(survey: int, water: Geometries) -> Floats:
        eggs_map, fields = ground.drawn[survey]
        if fields is None:
            return np.zeros((len(water), _FIELDS))
        mesh, truth = fields.guide.mesh, fields.guide.truth
        # Each survey takes other fields, as they all come from one seed.
        some = (survey * _FIELDS + np.arange(_FIELDS)) % truth.shape[1]
        eggs = mesh.cover([*water, eggs_map.surface.area]) @ truth[:, some]
        return eggs[:-1] / (eggs[-1].mean() or 1)

    return shares_in


def block_curve(planner: BlockPlanner, aims: Aims, plan: Plan, ground: Groundwork) -> pd.DataFrame:
    """The most eggs for each amount of fishing, within the limit on water; or else of water.

    Blocks may be closed in part, and edges are free, so no plan does better.
    """
    scorer, kept = planner.scorer, planner.kept

    def best(within: Aims) -> dict[str, float]:
        shares = planner.problem(within, scorer.with_eggs).in_part()
        water, kept_pct = planner.water_costs[0]
        row = {col.CLOSED_AREA_PCT: kept_pct + (water * shares).sum()}
        row[col.EGGS_PCT] = kept_eggs + (planner.eggs[scorer.with_eggs] * shares).sum((1, 2)).mean()
        if scorer.fleet is not None:
            fishing, kept_pct = planner.fishing()
            row[col.FISHING_PCT] = kept_pct + (fishing * shares).sum()
        return row

    kept_eggs = scorer.scores([kept]).mean().eggs_pct[0]
    if scorer.fleet is None:
        least = max(kept_pct for _, kept_pct in planner.water_costs)
        rows = [best(Aims(least + step * (min(3 * aims.max_area, 100) - least))) for step in _STEPS]
    else:
        least, most = planner.fishing()[1], best(Aims(aims.max_area))[col.FISHING_PCT]
        rows = [best(Aims(aims.max_area, least + step * (most - least))) for step in _STEPS]
    frontier = pd.DataFrame(rows)
    balanced = curve_table(scorer, [plan], ground.today, frontier)
    kriged = curve_table(ground.kriged, [plan], ground.today, frontier.drop(columns=col.EGGS_PCT))
    return beside(kriged, balanced)
