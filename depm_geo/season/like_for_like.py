"""The change from one survey to the next, like for like: in the water that both covered, and by
measures that do not move with the spacing of the stations."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Floats, Geometries
from depm_geo.constants import TOTAL
from depm_geo.random_streams import Stream
from depm_geo.resampling import percentile_limits
from depm_geo.season.annual_eggs import DRAWS
from depm_geo.spatial.geometry import area_km2, clip_all, intersection
from depm_geo.surfaces.common_grid import projected
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.one_tow import TowParts, deciding_tow
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import standard_areas_km2
from depm_geo.tables import Estimate, total_row
from depm_geo.uncertainty import less_errors
from depm_geo.uncertainty.empty_survey import EmptySurvey
from depm_geo.uncertainty.fields.egg_fields import EggFields
from depm_geo.uncertainty.fields.repeat_catches import catching_areas
from depm_geo.uncertainty.fields.repeat_maps import true_and_balanced

ROSE, FELL, UNSURE = "rose", "fell", "within its errors"
NO_INTERVAL, NO_COMMON_WATER = "no interval", "no common water"
_ROUNDING = 1e-3  # the same water differs by less when two surveys measure it
_LEAST_COMMON_KM2 = 1e-3  # more than a shared edge


@dataclass(frozen=True, eq=False)
class Mapped:
    """A survey's map, the `water` of each stratum and of TOTAL, and any egg fields fitted to it.

    One with no eggs has no fields, but may have the upper limits of an `empty` survey.
    """

    spawning: SpawningMap
    water: dict[str, MultiPolygon]
    fields: EggFields | None
    empty: EmptySurvey | None = None


class Amount(NamedTuple):
    """An estimate, and any draws of its true value."""

    value: float
    draws: Floats | None


class Change(NamedTuple):
    verdict: str
    pct: Estimate


class Compared(NamedTuple):
    """A row for each stratum, then TOTAL; and any tow that decides the verdict on the eggs."""

    table: pd.DataFrame
    deciding_tow: str | None


class _Held(NamedTuple):
    """What one survey found in each polygon of common water."""

    water_km2: Floats
    kriged_km2: Floats
    areas: list[Amount]
    eggs: list[Amount]


def change_between(old: Amount, new: Amount, rng: np.random.Generator) -> Change:
    """It rose or fell if the 95% interval of the difference leaves out 0. The two surveys' errors
    are taken as independent. A change from 0 has no percentage."""
    pct = _pct(old.value, new.value)
    if old.draws is None or new.draws is None or np.isnan([old.draws[0], new.draws[0]]).any():
        return Change(NO_INTERVAL, Estimate(pct))
    olds, news = rng.choice(old.draws, DRAWS), rng.choice(new.draws, DRAWS)
    least, most = percentile_limits(news - olds)
    verdict, rounding = UNSURE, _ROUNDING * max(old.value, new.value)
    if least > rounding and new.value > old.value:
        verdict = ROSE
    elif most < -rounding and new.value < old.value:
        verdict = FELL
    with np.errstate(divide="ignore", invalid="ignore"):
        limits = percentile_limits(100 * (news / olds - 1))
    low, high = np.where(np.isfinite(limits), limits, np.nan)
    return Change(verdict, Estimate(pct, np.minimum(low, pct), np.maximum(high, pct)))


def compared_in_common_water(before: Mapped, after: Mapped, seed: int) -> Compared:
    """Compare two surveys in each stratum of either, and in all.

    The area is the standard one if both surveys have counts, and else the Voronoi.
    """
    names = [name for name in after.water | before.water if name != TOTAL] + [TOTAL]
    by_standard = all(each.spawning.standard_tow_m2 for each in (before, after))
    old_water, new_water = _common_water(before, after, names), _common_water(after, before, names)
    old, new = (
        _held(before, old_water, by_standard, seed),
        _held(after, new_water, by_standard, seed),
    )
    rng, rows = Stream.CHANGES.seeded(seed), []
    for i, name in enumerate(names):
        area = change_between(old.areas[i], new.areas[i], rng)
        eggs = change_between(old.eggs[i], new.eggs[i], rng)
        rows.append(
            {
                "stratum": name,
                col.COMMON_WATER_KM2: new.water_km2[i],
                col.COMPARED_BY: "standard" if by_standard else "voronoi",
                col.AREA_CHANGE: area.verdict,
                col.PREVIOUS_COMPARED_AREA_KM2: old.areas[i].value,
                col.COMPARED_AREA_KM2: new.areas[i].value,
                **area.pct.as_columns(col.COMPARED_AREA_CHANGE_PCT),
                col.EGGS_CHANGE: eggs.verdict,
                col.PREVIOUS_COMMON_EGGS: old.eggs[i].value,
                col.COMMON_EGGS: new.eggs[i].value,
                **eggs.pct.as_columns(col.COMMON_EGGS_CHANGE_PCT),
                col.PREVIOUS_COMMON_AREA_KM2: old.kriged_km2[i],
                col.COMMON_AREA_KM2: new.kriged_km2[i],
                col.COMMON_AREA_CHANGE_PCT: _pct(old.kriged_km2[i], new.kriged_km2[i]),
            }
        )
    table = pd.DataFrame(rows)
    apart = np.minimum(old.water_km2, new.water_km2) < _LEAST_COMMON_KM2
    table.loc[apart, table.select_dtypes("number").columns] = np.nan  # unsurveyed is not zero
    table.loc[apart, col.COMMON_WATER_KM2] = 0
    table.loc[apart, [col.AREA_CHANGE, col.EGGS_CHANGE]] = NO_COMMON_WATER
    parts = (
        TowParts(before.spawning.guide, old_water[-1:]),
        TowParts(after.spawning.guide, new_water[-1:]),
    )
    return Compared(table, _deciding_tow(total_row(table), *parts))


def _deciding_tow(total: pd.Series, old: TowParts, new: TowParts) -> str | None:
    """The tow of the richer survey without which the eggs would not surely have changed."""
    if total[col.EGGS_CHANGE] not in (ROSE, FELL):
        return None
    change = Estimate.of(total, col.COMMON_EGGS_CHANGE_PCT)
    richer, poorer, limit = (
        (new, old, change.low) if total[col.EGGS_CHANGE] == ROSE else (old, new, change.high)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        margin = abs(np.log(np.divide(100 + change.value, 100 + limit)))
    eggs = richer.inside(0)
    ours, theirs = np.append(eggs, 0), np.append(0 * eggs, poorer.inside(0).sum())
    lost = np.append(richer.lost_without, 0)
    tow = deciding_tow(ours, theirs, lost, np.nan_to_num(margin, nan=np.inf))
    return None if tow is None else richer.name(tow)


def _pct(old: float, new: float) -> float:
    return 100 * (new / (old or np.nan) - 1)


def _common_water(own: Mapped, other: Mapped, names: list[str]) -> Geometries:
    """For each name, the part of one survey's water that the other covered too; in its own CRS."""
    ours = [own.water.get(name, MultiPolygon()) for name in names]
    theirs = projected(
        (other.water.get(name, MultiPolygon()) for name in names),
        other.spawning.surface.crs,
        own.spawning.surface.crs,
    )
    common = [a if a == b else intersection(a, b) for a, b in zip(ours, theirs, strict=True)]
    return np.array(common, dtype=object)


def _held(survey: Mapped, water: Geometries, by_standard: bool, seed: int) -> _Held:
    spawning, fields, water_km2 = survey.spawning, survey.fields, area_km2(water)
    eggs = eggs_in(spawning.balanced, water)
    if by_standard:
        areas = standard_areas_km2(spawning, water)
    else:
        areas = area_km2(clip_all(water, spawning.voronoi))
    drawn_areas: Floats | list[None] = [None] * len(water)
    drawn_eggs = drawn_areas
    standard_m2 = spawning.standard_tow_m2 if by_standard else None
    if survey.empty is not None:
        drawn_areas = survey.empty.catching_area_km2(water, standard_m2)
        drawn_eggs = survey.empty.eggs(water)
    elif fields is not None:
        cover = fields.mesh.cover(water)
        true_km2, found_km2 = catching_areas(spawning, fields, cover, standard_m2, seed)
        drawn_areas = less_errors.catching_area(areas, true_km2, found_km2, water_km2)
        drawn_eggs = less_errors.balanced_eggs(
            eggs,
            *true_and_balanced(spawning, fields, lambda mesh: mesh.cover(water)),
            fields.guide.eggs_behind_one(spawning.surface.area.area),
        )
    return _Held(
        water_km2=water_km2,
        kriged_km2=area_km2(clip_all(water, spawning.kriged)),
        areas=list(map(Amount, areas, drawn_areas)),
        eggs=list(map(Amount, eggs, drawn_eggs)),
    )
