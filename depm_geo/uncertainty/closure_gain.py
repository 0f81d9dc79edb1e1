"""What proposed closures gain on egg fields that did not choose them.

One hot tow flatters the closure that is put on it.
"""

from collections.abc import Sequence

import numpy as np
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Floats, Geometries
from depm_geo.closures.costs import Plan
from depm_geo.closures.dates import spells_of
from depm_geo.closures.scoring import Scorer
from depm_geo.closures.what_to_expect import OTHER_DRAWS
from depm_geo.resampling import percentile_limits
from depm_geo.spatial.geometry import difference
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.uncertainty.fields.egg_fields import EggFields
from depm_geo.uncertainty.fields.repeat_maps import true_and_balanced
from depm_geo.uncertainty.less_errors import balanced_shares, chosen_shares, widened

Row = dict[str, str | float]


def gain_row(basis: str, today: float, proposed: float) -> Row:
    return {
        col.BASIS: basis,
        col.TODAY_EGGS_PCT: today,
        col.PROPOSED_EGGS_PCT: proposed,
        col.GAIN_PCT: proposed - today,
    }


def on_other_draws(
    scorer: Scorer,
    drawn: Sequence[tuple[SpawningMap, EggFields | None]],
    today: Plan,
    plan: Plan,
    rng: np.random.Generator,
) -> Row:
    """The shares of the true eggs in fields that could have given each survey's tows.

    The surveys are added up by their eggs, whose own error is left out.
    """
    figures, draws = np.zeros(2), []
    for spawning in (scorer.spawnings[i] for i in scorer.with_eggs):
        parts, days = _changes(spawning.as_felt(today), spawning.as_felt(plan))
        for survey, by_day in zip(spawning.surveys, spawning.eggs.T, strict=True):
            eggs_map, fields = drawn[survey]
            if fields is not None and by_day.any():
                water = scorer.surveyed(parts, survey)
                own, own_draws = _of_survey(eggs_map, fields, water, days @ by_day / by_day.sum())
                weight = by_day.sum() / len(scorer.with_eggs)
                figures += weight * own
                draws.append(weight * own_draws)
    # Surveys are drawn from one seed, so their draws are shuffled to part their errors.
    count = min(each.shape[1] for each in draws)
    totals = np.sum([rng.permutation(each, axis=1)[:, :count] for each in draws], axis=0)
    row = gain_row(OTHER_DRAWS, *figures)
    for name, values in zip((col.PROPOSED_EGGS_PCT, col.GAIN_PCT), totals, strict=True):
        row[col.low(name)], row[col.high(name)] = percentile_limits(values, interpolated=True)
    return row


def _changes(today: Plan, plan: Plan) -> tuple[list[MultiPolygon], np.ndarray]:
    """For each spell of the year: the new water, that dropped, and today's. And each one's days."""
    parts, spells = [], spells_of((today + plan).days)
    for days in spells.values():
        now, then = (each.closed_on(int(days.argmax())) for each in (today, plan))
        parts += [difference(then, now), difference(now, then), now]
    return parts, np.array(list(spells.values()))


def _of_survey(
    eggs_map: SpawningMap, fields: EggFields, parts: Geometries, weights: Floats
) -> tuple[Floats, Floats]:
    """The percentages today and with the plan; and draws of the latter, and of the gain.

    Today's closures are judged as `run` judges them. New water was chosen for its high tows, whose
    luck the balanced surface keeps. The drawn fields and the kriged surface each smooth that away,
    in another way, so each end of its share is taken from the wider.
    """
    water = [*parts, eggs_map.surface.area]

    def over_the_spells(eggs: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            pct = 100 * eggs[:-1] / eggs[-1]
        return np.tensordot(weights, pct.reshape(len(weights), 3, *pct.shape[1:]), 1)

    drawn = true_and_balanced(eggs_map, fields, lambda mesh: mesh.cover(water))
    truth, repeats = map(over_the_spells, drawn)
    kriged = over_the_spells(eggs_in(eggs_map.guide.surface, water))
    balanced = over_the_spells(eggs_in(eggs_map.balanced, water))
    new = widened(chosen_shares(kriged[:1], truth[:1], repeats[:1]), truth[:1])[0]
    dropped, now = balanced_shares(balanced[1:], truth[1:], repeats[1:])
    proposed = min(balanced[2] + new.mean() - balanced[1], 100)
    draws = [(now + new - dropped).clip(0, 100), new - dropped]
    return np.array([balanced[2], proposed]), np.array(draws)
