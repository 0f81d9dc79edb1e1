"""The tables and the layer that describe a plan of kept and proposed closures."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.closures.blocks import in_minutes
from depm_geo.closures.costs import Plan
from depm_geo.closures.dates import Dates, months_in_words
from depm_geo.closures.footprints import Footprint
from depm_geo.closures.scoring import Scorer
from depm_geo.constants import TOTAL
from depm_geo.spatial.geometry import area_km2

KEPT, PROPOSED = "kept", "proposed"
TODAY, BEST_POSSIBLE = "today", "best possible"


def proposal_names(count: int) -> list[str]:
    return [f"Proposal {number}" for number in range(1, count + 1)]


def closure_labels(
    kept_names: list[str], dates: Sequence[Dates], new: pd.DataFrame
) -> pd.DataFrame:
    """A row for each kept closure, and then for each row of the `new`.

    The `dates` of them all are written as `run` reads them.
    """
    n_kept, n_new = len(kept_names), len(new)
    table = pd.DataFrame({"closure": kept_names + proposal_names(n_new)})
    table[col.STATUS] = [KEPT] * n_kept + [PROPOSED] * n_new
    if any(each.months for each in dates):
        table[col.MONTHS] = [months_in_words(each.months) for each in dates]
    if any(each.start or each.end for each in dates):
        table[col.START] = [f"{each.start:%Y-%m-%d}" if each.start else "" for each in dates]
        table[col.END] = [f"{each.end:%Y-%m-%d}" if each.end else "" for each in dates]
    return table.join(new.set_axis(range(n_kept, n_kept + n_new)))


def corner_table(shape: Footprint, centres: Floats, crs: CRS) -> pd.DataFrame:
    """The new closures as a regulation would give them: four corners, or a centre and a radius."""
    rows = []
    for name, corners in zip(
        proposal_names(len(centres)), shape.corners(centres, crs), strict=True
    ):
        for corner, (lon, lat) in enumerate(corners, 1):
            place = in_minutes(lat, "NS"), in_minutes((lon + 180) % 360 - 180, "EW")
            rows.append((name, corner, *place))
    table = pd.DataFrame(rows, columns=["closure", "corner", "latitude", "longitude"])
    if shape.is_circle:
        return table.drop(columns="corner").assign(radius_km=shape.width_m / 2000)
    return table


def plan_table(scorer: Scorer, plan: Plan, labels: pd.DataFrame) -> pd.DataFrame:
    """Figures are means over the surveys or seasons. `added_eggs_pct` is beyond the rows above."""
    rows = [*(plan.part([place]) for place in range(len(plan))), plan]
    eggs_pct, water_pct = scorer.scores(rows).mean()
    table = labels.reindex(range(len(rows)))
    table.loc[len(plan), "closure"] = TOTAL
    table[col.AREA_KM2] = area_km2([each.outline for each in rows])
    table[col.SURVEYED_AREA_KM2] = scorer.surveyed_km2(rows)
    table[col.EGGS_PCT] = pd.Series(eggs_pct).where(table[col.SURVEYED_AREA_KM2] > 0)
    new = np.flatnonzero(labels[col.STATUS] == PROPOSED)
    added = _added_pct(scorer, plan, new, eggs_pct)
    table[col.ADDED_EGGS_PCT] = pd.Series([*added, added.sum()], [*new, len(plan)])
    table[col.PROTECTION_RATIO] = table[col.EGGS_PCT] / water_pct
    if scorer.fleet is not None:
        table[col.FISHING_PCT] = scorer.fishing_pct(rows)
    return table


def _added_pct(scorer: Scorer, plan: Plan, places: np.ndarray, own_pct: Floats) -> Floats:
    """Each one's own eggs, less any that the closures before it hold already."""
    added = own_pct[places]
    for row, place in enumerate(places):
        shared_m2 = shapely.area(shapely.intersection(plan.shapes[:place], plan.shapes[place]))
        if earlier := np.flatnonzero(shared_m2 > 1e-6 * plan.shapes[place].area).tolist():
            both = plan.part(earlier), plan.part([*earlier, place])
            added[row] = np.ptp(scorer.scores(both).mean().eggs_pct)
    return added


def plan_layer(table: pd.DataFrame, plan: Plan, crs: CRS) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(table[:-1], geometry=list(plan.shapes), crs=crs)


def beside(kriged: pd.DataFrame, balanced: pd.DataFrame) -> pd.DataFrame:
    """One table, from the same one made on each surface."""
    return kriged.join(balanced.filter(regex="eggs|protection").add_prefix("balanced_"))


def curve_table(scorer: Scorer, steps: list[Plan], today: Plan, best: pd.DataFrame) -> pd.DataFrame:
    """A row for each of the `steps` to a plan, for today's closures, and the `best` possible."""
    plans = [*steps, today] if len(today) else steps
    eggs_pct, water_pct = scorer.scores(plans).mean()
    measured = pd.DataFrame(
        {
            col.PLAN: [PROPOSED] * len(steps) + [TODAY] * bool(len(today)),
            col.N_CLOSURES: [len(each) for each in plans],
            col.CLOSED_AREA_KM2: scorer.surveyed_km2(plans),
            col.CLOSED_AREA_PCT: water_pct,
            col.EGGS_PCT: eggs_pct,
        }
    )
    if scorer.fleet is not None:
        measured[col.FISHING_PCT] = scorer.fishing_pct(plans)
    table = pd.concat([measured, best.assign(plan=BEST_POSSIBLE)], ignore_index=True)
    return table[measured.columns].astype({col.N_CLOSURES: "Int64"})
