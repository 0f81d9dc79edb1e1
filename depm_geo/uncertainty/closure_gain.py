"""What proposed closures gain on data that did not choose them, since one hot tow flatters them."""

from collections.abc import Callable

import numpy as np
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.closures.planner import Planner
from depm_geo.messages import progress
from depm_geo.resampling import percentile_limits
from depm_geo.spatial.geometry import difference
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.uncertainty.fields.egg_fields import EggFields
from depm_geo.uncertainty.fields.repeat_maps import true_and_balanced
from depm_geo.uncertainty.less_errors import balanced_shares, chosen_shares, widened

Row = dict[str, str | float]
_MOST_FOLDS = 10


def gain_row(basis: str, today: float, proposed: float) -> Row:
    return {
        "basis": basis,
        col.TODAY_EGGS_PCT: today,
        col.PROPOSED_EGGS_PCT: proposed,
        col.GAIN_PCT: proposed - today,
    }


def on_other_draws(
    planner: Planner,
    spawning: SpawningMap,
    fields: EggFields,
    today: MultiPolygon,
    plan: MultiPolygon,
) -> Row:
    """The shares of the true eggs in fields that could have given the one survey's tows.

    Today's closures are judged as `run` judges them. New water was chosen for its high tows, whose
    luck the balanced surface keeps. The drawn fields and the kriged surface each smooth that away,
    in another way, so each end of its share is taken from the wider.
    """
    parts = [difference(plan, today), difference(today, plan), today]
    water = [*planner.surveyed(parts, 0), spawning.surface.area]
    with np.errstate(invalid="ignore"):
        truth, repeats, kriged, balanced = (
            100 * eggs[:-1] / eggs[-1]
            for eggs in (
                *true_and_balanced(spawning, fields, lambda mesh: mesh.cover(water)),
                eggs_in(spawning.guide.surface, water),
                eggs_in(spawning.balanced, water),
            )
        )
    new = widened(chosen_shares(kriged[:1], truth[:1], repeats[:1]), truth[:1])[0]
    dropped, now = balanced_shares(balanced[1:], truth[1:], repeats[1:])
    gain = new.mean() - balanced[1]
    row = gain_row("other draws", balanced[2], min(balanced[2] + gain, 100))
    drawn = {col.PROPOSED_EGGS_PCT: (now + new - dropped).clip(0, 100), col.GAIN_PCT: new - dropped}
    for name, values in drawn.items():
        row[col.low(name)], row[col.high(name)] = percentile_limits(values, interpolated=True)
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
