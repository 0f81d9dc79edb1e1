"""What proposed closures gain on data that did not choose them, since one hot tow flatters them."""

from collections.abc import Callable

import numpy as np
from shapely import MultiPolygon

from depm_geo.messages import progress
from depm_geo.spatial.protection import Planner
from depm_geo.uncertainty.egg_fields import EggFields

Row = dict[str, str | float]
_MOST_FOLDS = 10


def gain_row(basis: str, today: float, proposed: float) -> Row:
    return {
        "basis": basis,
        "today_eggs_pct": today,
        "proposed_eggs_pct": proposed,
        "gain_pct": proposed - today,
    }


def on_other_draws(
    planner: Planner, fields: EggFields, today: MultiPolygon, plan: MultiPolygon
) -> Row:
    """The shares of the true eggs in fields that could have given the one survey's tows."""
    water = [*planner.surveyed([today, plan], 0), planner.surfaces[0].area]
    eggs = fields.eggs_in(fields.mesh.cover(water))
    now, proposed = (100 * eggs[:2] / eggs[2]).clip(max=100)
    row = gain_row("other draws", now.mean(), proposed.mean())
    for name, values in (("proposed_eggs", proposed), ("gain", proposed - now)):
        row[f"{name}_lo_pct"], row[f"{name}_hi_pct"] = np.percentile(values, [2.5, 97.5])
    return row


def on_other_surveys(
    planner: Planner,
    names: list[str],
    today: MultiPolygon,
    plan_from: Callable[[list[int]], MultiPolygon],
) -> list[Row]:
    """Each survey's share in closures chosen without it, then the mean. Many go in ten folds."""
    everyone, folds = range(len(names)), min(len(names), _MOST_FOLDS)
    shares = np.empty((len(names), 2))
    for fold in range(folds):
        progress("Checking on other surveys", fold / folds)
        left_out = list(everyone[fold::folds])
        plan = plan_from([i for i in everyone if i not in left_out])
        shares[left_out] = planner.held([today, plan], left_out).eggs_pct
    rows = [gain_row(f"survey {n}, left out", *pair) for n, pair in zip(names, shares, strict=True)]
    return [*rows, gain_row("mean of surveys left out", *shares.mean(axis=0))]
