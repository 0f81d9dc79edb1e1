"""What any plan holds of the eggs and the water of some surveys or seasons."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pyproj import CRS
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats, Geometries
from depm_geo.closures.costs import Plan
from depm_geo.closures.dates import DAYS
from depm_geo.closures.fishing import Fleet
from depm_geo.spatial.geometry import area_km2, clip_all, union
from depm_geo.surfaces.common_grid import projected
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.kriged import Raster

Shapes = Geometries | list[MultiPolygon]
# From a survey's number and some of its water, to (polygons, versions) of shares of its eggs.
SharesIn = Callable[[int, Geometries], Floats]


@dataclass(frozen=True, eq=False)
class Spawning:
    """One season, or else one survey.

    Attributes:
        year: NaN if it is not known.
        surveys: the numbers of its surveys.
        eggs: (365, surveys): the share of its eggs that lies as on each one's map, on each day.
        days: the weight of each day of the calendar in the water that is closed.
    """

    name: str
    year: float
    surveys: list[int]
    eggs: Floats
    days: Floats
    is_season: bool = False
    is_dated: bool = True

    def as_felt(self, plan: Plan) -> Plan:
        """For a survey with no dates, every closure counts as closed."""
        return plan if self.is_dated else Plan.all_year(plan.shapes)


class Scores(NamedTuple):
    """Two of (spawnings, plans). The share of the eggs is NaN where there were none."""

    eggs_pct: Floats
    water_pct: Floats

    def mean(self) -> "Scores":
        return Scores(np.nanmean(self.eggs_pct, axis=0), self.water_pct.mean(axis=0))


@dataclass(frozen=True, eq=False)
class Scorer:
    """Each survey's map of the eggs, and any fishing in the `area` that any of them covered.

    Shapes are in `crs`. All the `spawnings` count equally.
    """

    surfaces: Sequence[Raster]
    spawnings: Sequence[Spawning]
    crs: CRS
    fleet: Fleet | None = None

    @classmethod
    def of_one(cls, surface: Raster, fleet: Fleet | None = None) -> "Scorer":
        return cls([surface], [undated_survey("", np.nan, 0)], surface.crs, fleet)

    @cached_property
    def area(self) -> MultiPolygon:
        return all_water(self.surfaces, self.crs)

    @property
    def has_seasons(self) -> bool:
        return self.spawnings[0].is_season

    @property
    def with_eggs(self) -> list[int]:
        return [number for number, each in enumerate(self.spawnings) if each.eggs.any()]

    def surveyed(self, shapes: Shapes, survey: int) -> Geometries:
        """Their parts in that survey's water, in its CRS."""
        surface = self.surfaces[survey]
        return clip_all(projected(shapes, self.crs, surface.crs), surface.area)

    def on_the_map(self, survey: int, water: Geometries) -> Floats:
        surface = self.surfaces[survey]
        eggs = eggs_in(surface, [*water, surface.area])
        return eggs[:-1, None] / (eggs[-1] or 1)

    def held(
        self, spawning: Spawning, shapes: Shapes, shares_in: SharesIn | None = None
    ) -> tuple[Floats, Floats]:
        """(surveys, shapes, versions) of shares of the eggs; and each shape's share of the water.

        A season's water is all that any survey covered.
        """
        shares = []
        for survey in spawning.surveys:
            water = self.surveyed(shapes, survey)
            shares.append((shares_in or self.on_the_map)(survey, water))
        if spawning.is_season:
            water = clip_all(shapes, self.area)
        return np.array(shares), area_km2(water) / self._water_km2(spawning)

    def _water_km2(self, spawning: Spawning) -> float:
        water = self.area if spawning.is_season else self.surfaces[spawning.surveys[0]].area
        return float(area_km2([water])[0])

    def scores(self, plans: Sequence[Plan], spawnings: Sequence[int] | None = None) -> Scores:
        """In those spawnings, or else in all."""
        chosen = self.spawnings if spawnings is None else [self.spawnings[i] for i in spawnings]
        eggs_pct, water_pct = np.zeros((2, len(chosen), len(plans)))
        for row, spawning in enumerate(chosen):
            owners, shapes, days = _spells([spawning.as_felt(plan) for plan in plans])
            shares, water = self.held(spawning, shapes)
            eggs = (days @ spawning.eggs * shares[:, :, 0].T).sum(axis=1)
            np.add.at(eggs_pct[row], owners, 100 * eggs)
            np.add.at(water_pct[row], owners, 100 * (days @ spawning.days) * water)
            if not spawning.eggs.any():
                eggs_pct[row] = np.nan
        return Scores(eggs_pct, water_pct)

    def surveyed_km2(self, plans: Sequence[Plan]) -> Floats:
        """The surveyed water that each closes at any time; without seasons, in a mean survey."""
        shapes = [plan.outline for plan in plans]
        if self.has_seasons:
            return area_km2(clip_all(shapes, self.area))
        each = [area_km2(self.surveyed(shapes, one.surveys[0])) for one in self.spawnings]
        return np.mean(each, axis=0)

    def fishing_pct(self, plans: Sequence[Plan]) -> Floats:
        assert self.fleet is not None
        return np.array([plan.fishing_pct(self.fleet) for plan in plans])


def undated_survey(name: str, year: float, survey: int) -> Spawning:
    every_day = np.full(DAYS, 1 / DAYS)
    return Spawning(name, year, [survey], every_day[:, None], every_day, is_dated=False)


def all_water(surfaces: Sequence[Raster], crs: CRS) -> MultiPolygon:
    """The water that any of the surveys covered."""
    return union([projected([surface.area], surface.crs, crs)[0] for surface in surfaces])


def _spells(plans: Sequence[Plan]) -> tuple[list[int], list[MultiPolygon], Flags]:
    """Every shape that any of the plans takes: whose it is, and on which days."""
    found = [(owner, *spell) for owner, plan in enumerate(plans) for spell in plan.spells]
    owners, shapes, days = zip(*found, (0, MultiPolygon(), np.zeros(DAYS, dtype=bool)), strict=True)
    return list(owners), list(shapes), np.array(days)
