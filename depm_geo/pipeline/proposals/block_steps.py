"""Proposing whole blocks, and with a season their months."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo import limits
from depm_geo.arrays import Flags
from depm_geo.closures.block_planner import Aims, BlockPlanner, Patch
from depm_geo.closures.blocks import (
    Blocks,
    grid_blocks,
    ices_blocks,
    layer_blocks,
    too_many_blocks,
)
from depm_geo.closures.costs import Plan
from depm_geo.closures.dates import Dates, months_in_words
from depm_geo.closures.egg_grid import EggGrid
from depm_geo.closures.overlap import unsurveyed_km2
from depm_geo.closures.plan_tables import closure_labels, proposal_names
from depm_geo.closures.solver import Problem, Solution
from depm_geo.errors import InputError
from depm_geo.io.closures.block_lists import load_blocks
from depm_geo.messages import counted, note, progress, warn_if_large
from depm_geo.parallel import while_waiting
from depm_geo.pipeline.proposals.block_scores import block_curve, block_layers, search_table
from depm_geo.pipeline.proposals.groundwork import Groundwork, Proposed
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import area_km2, clip_all
from depm_geo.spatial.grid import grid_over

MakeBlocks = Callable[[MultiPolygon, CRS], Blocks]
_MINUTES = re.compile(r"(\d+\.?\d*)'?(?: *[,x] *(\d+\.?\d*)'?)?")
_TIME_FOR_A_CHECK = 0.2  # of --time-limit
_WIDE_GAP = 0.02
_SLIVER = 0.1
_CELLS_OF_MAP = 40_000


def wanted_blocks(settings: Settings) -> tuple[MakeBlocks, Aims]:
    if settings.max_area is None:
        raise InputError(
            "Proposals of --blocks need a limit on the water, or they would close all that nobody "
            "fishes.\nGive --max-area PCT, the most of the surveyed water that may be closed."
        )
    if settings.target_eggs is not None and settings.fishing is None:
        raise InputError(
            "--target-eggs asks for the least fishing that protects so many eggs.\nGive --fishing."
        )
    aims = Aims(settings.max_area, settings.max_displaced, settings.target_eggs)
    return _blocks(settings.blocks), aims._replace(compactness=settings.compactness)


def _blocks(given: Path | str | None) -> MakeBlocks:
    if isinstance(given, Path):
        return partial(layer_blocks, load_blocks(given))
    if (text := str(given).strip().lower()) == "ices":
        return ices_blocks
    if size := _MINUTES.fullmatch(text):
        minutes = float(size[1]), float(size[2] or size[1])
        if min(minutes) > 0 and max(minutes) <= 600:
            return partial(grid_blocks, minutes=minutes)
    raise InputError(
        f"--blocks cannot be '{given}', and there is no such file.\nGive ices; or a size of up to "
        "600 minutes, as 10 or as 60,30; or a layer of blocks."
    )


def propose_blocks(make: MakeBlocks, aims: Aims, ground: Groundwork) -> Proposed:
    scorer, seconds = ground.scorer, ground.settings.time_limit
    planner = BlockPlanner(scorer, _candidates(make, ground), ground.kept)
    _check_room(planner, aims)
    problem = planner.problem(aims, scorer.with_eggs)
    found = while_waiting(
        partial(problem.solve, seconds),
        lambda waited: progress("Placing closures", min(waited / seconds, 1)),
    )
    if found is None:
        raise _out_of_reach(planner, aims, seconds)
    if not found.closed.any() and found.ran_out_of_time:
        raise InputError(
            f"No plan that is worth its edge was found in {seconds:g} s.\nLower --compactness, "
            "give larger --blocks, or raise --time-limit."
        )
    if not found.closed.any():
        raise _nothing_fits(planner, aims)
    _report_gap(found, seconds)
    patches = planner.patches(found.closed)
    plan = planner.plan_of(patches)

    def choose(spawnings: list[int], years: list[int] | None) -> Plan:
        """If this data cannot reach the target, its plan comes as near as it can."""
        less = planner.problem(aims, spawnings, years)
        own = _quickly(less, seconds) or _quickly(replace(less, target=None), seconds)
        assert own is not None
        return planner.plan_of(planner.patches(own.closed))

    dates = ground.kept_dates + [Dates(months=each.months) for each in patches]
    sizes = pd.DataFrame({col.N_BLOCKS: [len(each.blocks) for each in patches]}, dtype="Int64")
    grid = grid_over(scorer.area, np.sqrt(scorer.area.envelope.area / _CELLS_OF_MAP))
    layers = block_layers(planner, aims, found.closed, ground)
    return Proposed(
        plan=plan,
        labels=closure_labels(ground.kept_names, dates, sizes),
        choose=choose,
        minds_fishing=aims.max_displaced is not None or aims.target_eggs is not None,
        curve=block_curve(planner, aims, plan, ground),
        cost=col.CLOSED_AREA_PCT if scorer.fleet is None else col.FISHING_PCT,
        shares=EggGrid(scorer, grid, Plan.all_year([])),
        tables={
            "proposal_blocks": _block_list(planner.blocks, patches),
            "proposal_search": search_table(planner, found, plan, ground),
            "block_scores": pd.DataFrame(layers.scores.drop(columns="geometry")),
        },
        blocks=layers,
    )


def _quickly(problem: Problem, time_limit: float) -> Solution | None:
    """For a check, of which there may be many."""
    return while_waiting(partial(problem.solve, _TIME_FOR_A_CHECK * time_limit))


def _candidates(make: MakeBlocks, ground: Groundwork) -> Blocks:
    """Those that have enough surveyed water, and none that is excluded."""
    water = ground.scorer.area
    blocks = make(water, ground.scorer.crs)
    if not (is_surveyed := blocks.overlap(water)).any():
        raise InputError("No block of --blocks is in the surveyed water.\nCheck the layer's CRS.")
    if is_surveyed.sum() > limits.BLOCKS:
        raise too_many_blocks(int(is_surveyed.sum()))
    blocks = blocks.where(is_surveyed)
    is_sliver = _barely_surveyed(blocks, ground)
    is_excluded = blocks.overlap(ground.excluded) & ~is_sliver
    if (is_sliver | is_excluded).all():
        raise InputError("Every block overlaps an excluded area.\nExclude less.")
    note(
        f"The surveyed water is in {counted(len(is_sliver), 'block')}. Excluded: "
        f"{is_excluded.sum():,}. Left open, with under a tenth of their sea surveyed: "
        f"{is_sliver.sum():,}."
    )
    return blocks.where(~is_sliver & ~is_excluded)


def _barely_surveyed(blocks: Blocks, ground: Groundwork) -> Flags:
    """Such a block would cost almost nothing in the limits, and yet close much water.

    One that has a fair part of the survey is not one of them, however large it is.
    """
    km2 = area_km2(clip_all(blocks.shapes, ground.scorer.area))
    found = km2 < _SLIVER * km2.max()
    for place in np.flatnonzero(found):
        missed_km2 = unsurveyed_km2(blocks.shapes[place], km2[place], ground.land)
        found[place] = km2[place] < _SLIVER * (km2[place] + missed_km2)
    return found


def _block_list(blocks: Blocks, patches: list[Patch]) -> pd.DataFrame:
    """As `run` reads it."""
    tables = []
    for name, patch in zip(proposal_names(len(patches)), patches, strict=True):
        table = blocks.table.iloc[patch.blocks].copy()
        table.insert(0, "closure", name)
        if patch.months:
            table.insert(2, col.MONTHS, months_in_words(patch.months))
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _check_room(planner: BlockPlanner, aims: Aims) -> None:
    if (kept_pct := max(kept for _, kept in planner.water_costs)) > aims.max_area:
        raise InputError(
            f"The closures that are kept take {kept_pct:.1f}% of the surveyed water, which is over "
            f"--max-area {aims.max_area:g}.\nKeep fewer, or raise the limit."
        )


def _out_of_reach(planner: BlockPlanner, aims: Aims, seconds: float) -> InputError:
    """Which limit stands between the plan and its target."""
    assert aims.target_eggs is not None
    kept_pct = planner.scorer.scores([planner.kept]).mean().eggs_pct[0]

    def most_pct(within: Aims) -> float:
        problem = planner.problem(within, planner.scorer.with_eggs)
        found = _quickly(problem, seconds)
        assert found is not None
        return float(kept_pct + problem.eggs[found.closed].sum())

    flag, value, most = "--max-area", aims.max_area, most_pct(Aims(aims.max_area))
    if most >= aims.target_eggs and aims.max_displaced is not None:
        flag, value = "--max-displaced", aims.max_displaced
        most = most_pct(Aims(aims.max_area, aims.max_displaced))
    if most >= aims.target_eggs:
        return InputError(
            f"No plan that reaches --target-eggs {aims.target_eggs:g} was found in {seconds:g} s.\n"
            "Raise --time-limit, or give larger --blocks."
        )
    return InputError(
        f"--target-eggs {aims.target_eggs:g} cannot be met within {flag} {value:g}, which allows "
        f"about {most:.1f}% of the eggs.\nLower the target, or raise {flag}."
    )


def _nothing_fits(planner: BlockPlanner, aims: Aims) -> InputError:
    """Why the best plan closes no block."""
    problem = planner.problem(aims, planner.scorer.with_eggs)
    if problem.target is not None and problem.target <= 0:
        return InputError(
            f"The closures that are kept meet --target-eggs {aims.target_eggs:g} already.\n"
            "Raise it to propose more."
        )
    if not (fits := problem.eggs > 0).any():
        return InputError("The blocks that may be closed have no eggs.\nKeep or exclude less.")
    flags = ["--max-area"] * len(planner.water_costs) + ["--max-displaced"]
    for flag, limit in zip(flags, problem.limits, strict=False):
        least = limit.costs[fits].min()
        if not (fits := fits & (limit.costs <= limit.most)).any():
            return InputError(
                f"No block with eggs fits within {flag}: the least that one takes is {least:.2g}%, "
                f"and there is room for {limit.most:.2g}%.\nRaise it, or give smaller --blocks."
            )
    return InputError(
        f"At --compactness {aims.compactness:g}, every plan's edge costs more than its eggs.\n"
        "Lower it. It is a share of all the eggs for each side of a block, such as 0.001."
    )


def _report_gap(found: Solution, seconds: float) -> None:
    if not found.ran_out_of_time:
        return
    how_far = "It is not known how much better another could be."
    if np.isfinite(found.gap):
        how_far = f"Another could be up to {found.gap:.1%} better."
    warn_if_large(
        "search_stopped",
        f"The search stopped after {seconds:g} s with its best plan so far, which a rerun may not "
        f"repeat. {how_far} Raise --time-limit, or give larger --blocks or less --compactness.",
        _WIDE_GAP,
        other=found.gap,
    )
