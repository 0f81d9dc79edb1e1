"""Whether area and eggs changed from one survey to the next, and what else could explain it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.messages import listing, note, warn
from depm_geo.season.annual_eggs import DRAWS
from depm_geo.spatial.geometry import M2_PER_KM2, intersection
from depm_geo.spatial.projection import project
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.uncertainty.resampling import percentile_interval

COMPARED = {"area": "spawning_area_km2", "eggs": "balanced_total_eggs"}
_REMEDIES = {
    "coverage": "changes.csv has each change in the common water; quote that.",
    "gear": "Choose one gear with --where, or correct for the difference.",
}
# The area and eggs of two surveys in the water that both covered; None if that is all of it.
Common = tuple[dict[str, float], dict[str, float]] | None
_LARGE = 1.25  # with no intervals, the least ratio that is called a change


@dataclass(frozen=True, eq=False)
class Visit:
    """A survey's `totals` and any `draws` of them, by column of strata.csv; and its tows' gear."""

    name: str
    totals: pd.Series
    draws: dict[str, Floats]
    gear: pd.DataFrame


def change_table(
    visits: Sequence[Visit], common: Iterable[Common], rng: np.random.Generator
) -> pd.DataFrame:
    """A row for each survey but the first, against the one before it."""
    pairs = zip(pairwise(visits), common, strict=True)
    rows, doubts = zip(*(_change(*pair, both, rng) for pair, both in pairs), strict=True)
    for cause, remedy in _REMEDIES.items():
        found = [
            (row, each[cause]) for row, each in zip(rows, doubts, strict=True) if cause in each
        ]
        if found:
            last, words = found[-1]
            warn(
                f"A difference in {cause} could explain the change to survey "
                f"{listing(row['survey'] for row, _ in found)}. From {last['previous']} to "
                f"{last['survey']} {words}. {remedy}"
            )
    for row in (row for row in rows if row["gear_change"]):
        note(f"The gear changed with survey {row['survey']}: {row['gear_change']}.")
    return pd.DataFrame(rows)


def _change(
    before: Visit, after: Visit, both: Common, rng: np.random.Generator
) -> tuple[dict[str, object], dict[str, str]]:
    """The row; and in words, each cause other than the fish that could explain a change."""
    row: dict[str, object] = {"survey": after.name, "previous": before.name}
    there, here = both or (
        {kind: each.totals[column] for kind, column in COMPARED.items()} for each in (before, after)
    )
    gear, doubts = _other_gear(before.gear, after.gear), {}
    for kind, column in COMPARED.items():
        old, new = before.totals[column], after.totals[column]
        ratio, common = new / (old or np.nan), here[kind] / (there[kind] or np.nan)
        verdict, low, high = "no interval", np.nan, np.nan
        if column in before.draws and column in after.draws:
            olds, news = (rng.choice(each.draws[column], DRAWS) for each in (before, after))
            least, most = percentile_interval(news - olds)
            verdict = "rose" if least > 0 else "fell" if most < 0 else "within its errors"
            with np.errstate(divide="ignore", invalid="ignore"):
                low, high = (x if x < np.inf else np.nan for x in percentile_interval(news / olds))
        row |= {
            f"{kind}_change": verdict,
            f"{kind}_change_pct": 100 * (ratio - 1),
            f"{kind}_change_lo_pct": 100 * (np.minimum(low, ratio) - 1),
            f"{kind}_change_hi_pct": 100 * (np.maximum(high, ratio) - 1),
            f"common_{kind}_change_pct": 100 * (common - 1),
        }
        large = max(old, new) > _LARGE * min(old, new)
        if verdict not in ("rose", "fell") and not (verdict == "no interval" and large):
            continue
        words = f"the {kind} went from {_figure(old)} to {_figure(new)}{' km²' * (kind == 'area')}"
        if _fades(old, new, there[kind], here[kind]):
            doubts["coverage"] = (
                f"{words}, but from {_figure(there[kind])} to {_figure(here[kind])} in the water "
                "that both covered"
            )
        if gear:
            doubts["gear"] = f"{words}, and most tows had other gear ({gear})"
    return row | {"gear_change": gear, "may_be_from": " or ".join(sorted(doubts))}, doubts


def _fades(old: float, new: float, common_old: float, common_new: float) -> bool:
    """Whether under half of a change, on a log scale, is left in the water that both covered.

    >>> _fades(10, 20, 2, 4), _fades(10, 20, 8, 9), _fades(0, 5, 0, 0), _fades(0, 5, 0, 1)
    (False, True, True, False)
    """
    if (new - old) * (common_new - common_old) <= 0:
        return True
    if min(old, new, common_old, common_new) == 0:
        return False
    return bool(np.log(common_new / common_old) / np.log(new / old) < 0.5)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value < 1e7 else f"{value:.3g}"


def on_common_water(before: SpawningMap, after: SpawningMap) -> Common:
    if before.surface.crs == after.surface.crs and before.surface.area == after.surface.area:
        return None
    return _within(before, after), _within(after, before)


def _within(own: SpawningMap, other: SpawningMap) -> dict[str, float]:
    surface, theirs = own.balanced, other.surface
    outline = gpd.GeoDataFrame(geometry=[theirs.area], crs=theirs.crs)
    common = intersection(surface.area, project(outline, surface.crs).geometry.iloc[0])
    if common.is_empty:
        return dict.fromkeys(COMPARED, 0.0)
    km2 = intersection(own.kriged, common).area / M2_PER_KM2
    return {"area": km2, "eggs": float(eggs_in(surface, [common])[0])}


def _other_gear(before: pd.DataFrame, after: pd.DataFrame) -> str:
    """The first column in which over half of the tows would have to change to make them alike."""
    for name in before:
        old, new = (each[name].value_counts(normalize=True) for each in (before, after))
        if (lead := old.sub(new, fill_value=0)).abs().sum() > 1:
            return f"{name} {lead.idxmax()} to {lead.idxmin()}"
    return ""
