"""Proposing a number of boxes or circles of one size."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from depm_geo import columns as col
from depm_geo.closures.costs import Plan
from depm_geo.closures.dates import ALWAYS
from depm_geo.closures.egg_grid import EggGrid
from depm_geo.closures.footprints import Footprint, SnappedFootprint, on_minutes
from depm_geo.closures.plan_tables import beside, closure_labels, corner_table, curve_table
from depm_geo.closures.planner import Planner
from depm_geo.constants import M2_PER_KM2
from depm_geo.errors import InputError
from depm_geo.messages import counted, note, warn, warn_if_large
from depm_geo.pipeline.proposals.groundwork import Groundwork, Proposed
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.projection import lonlat_from_xy

_MUCH_RESIZED = 0.25
_CURVE_PCT = np.array([0, 0.25, 0.5, *range(1, 101)], dtype=float)


def wanted_boxes(settings: Settings) -> tuple[Footprint, int]:
    if settings.number is None or (settings.radius_km is None) == (settings.box_km is None):
        raise InputError(
            "Proposals need a number of closures and one size, or else blocks.\nGive --number N, "
            "with either --radius-km KM or --box-km WIDTH,HEIGHT. Or give --blocks and --max-area."
        )
    sides = settings.box_km or (2 * (settings.radius_km or 0),)
    return Footprint(1000 * sides[0], 1000 * sides[-1], not settings.box_km), settings.number


def propose_boxes(footprint: Footprint, number: int, ground: Groundwork) -> Proposed:
    scorer, settings = ground.scorer, ground.settings
    if settings.snap_minutes is not None:
        middle = shapely.get_coordinates(scorer.area.centroid)[0]
        footprint = on_minutes(footprint, settings.snap_minutes, scorer.crs, middle)
        _report_snapped_size(footprint, settings)
    planner = Planner(scorer, footprint, ground.kept, ground.excluded, settings.max_displaced)
    note(f"Closures are centred in surveyed water, on a grid of {planner.grid.cell_size:,.0f} m.")
    with_next_best = planner.centres(scorer.with_eggs, number, max(number, 3), settings.seed)
    _warn_if_fewer(len(with_next_best), number, planner)
    centres = with_next_best[:number]

    def choose(spawnings: list[int], years: list[int] | None) -> Plan:
        return planner.plan_at(planner.centres(spawnings, number, 0, settings.seed, years))

    steps = [planner.plan_at(with_next_best[:count]) for count in range(len(with_next_best) + 1)]
    cost = col.CLOSED_AREA_PCT if planner.most_pct is None else col.FISHING_PCT
    both = replace(planner.shares, scorer=ground.kriged), planner.shares
    dates = ground.kept_dates + [ALWAYS] * len(centres)
    new = pd.DataFrame(lonlat_from_xy(centres, scorer.crs), columns=[col.LONGITUDE, col.LATITUDE])
    return Proposed(
        plan=planner.plan_at(centres),
        labels=closure_labels(ground.kept_names, dates, new.join(footprint.sizes(centres))),
        choose=choose,
        minds_fishing=planner.most_pct is not None,
        curve=beside(*(_curve(shares, steps, ground.today, cost) for shares in both)),
        cost=cost,
        shares=planner.shares,
        tables={"proposal_corners": corner_table(footprint, centres, scorer.crs)},
    )


def _curve(shares: EggGrid, steps: list[Plan], today: Plan, cost: str) -> pd.DataFrame:
    best, water_km2 = shares.best_possible(cost, _CURVE_PCT), shares.scorer.area.area / M2_PER_KM2
    best[col.CLOSED_AREA_KM2] = best[col.CLOSED_AREA_PCT] / 100 * water_km2
    return curve_table(shares.scorer, steps, today, best)


def _report_snapped_size(footprint: SnappedFootprint, settings: Settings) -> None:
    if settings.box_km:
        width_km, height_km = footprint.width_m / 1000, footprint.height_m / 1000
        change = width_km * height_km / (settings.box_km[0] * settings.box_km[-1]) - 1
        warn_if_large(
            "boxes_resized",
            f"To fit --snap-minutes, each box is {60 * footprint.degrees[0]:g}' of longitude by "
            f"{60 * footprint.degrees[1]:g}' of latitude: about {width_km:.1f} by {height_km:.1f} "
            f"km, which changes its area by {change:+.0%}.",
            _MUCH_RESIZED,
            other=change,
        )


def _warn_if_fewer(found: int, number: int, planner: Planner) -> None:
    if found >= number:
        return
    if planner.most_pct is None:
        warn(
            "fewer_proposals",
            f"Only {counted(found, 'closure')} can add any eggs, so no more are proposed.",
        )
    elif found == 0:
        raise InputError(
            f"No closure of that size adds any eggs within --max-displaced {planner.most_pct:g}.\n"
            "Raise the limit, or make the closures smaller."
        )
    else:
        warn(
            "fewer_proposals",
            f"Within --max-displaced {planner.most_pct:g}, the most eggs are held by "
            f"{counted(found, 'closure')}, so no more are proposed.",
        )
