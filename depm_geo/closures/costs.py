"""A plan as shapes with their days, and the water and the fishing that it takes."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import geopandas as gpd
import numpy as np
import pandas as pd
from pyproj import CRS
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Flags, Floats, Geometries
from depm_geo.closures.dates import DAYS, spells_of
from depm_geo.closures.fishing import Fishing, Fleet, fleet_in
from depm_geo.errors import InputError
from depm_geo.spatial.geometry import area_km2, union


@dataclass(frozen=True, eq=False)
class Plan:
    """Some `shapes` in a metric CRS, and as (shapes, 365) the `days` on which each is closed."""

    shapes: Geometries
    days: Flags

    @classmethod
    def all_year(cls, shapes: Geometries | list[MultiPolygon]) -> Self:
        return cls(np.array(shapes, dtype=object), np.ones((len(shapes), DAYS), dtype=bool))

    @classmethod
    def of(cls, closures: gpd.GeoDataFrame) -> Self:
        """From a layer with their `dates`."""
        days = np.reshape([dates.each_year for dates in closures["dates"]], (-1, DAYS))
        return cls(closures.geometry.to_numpy(), days.astype(bool))

    def __len__(self) -> int:
        return len(self.shapes)

    def __add__(self, other: "Plan") -> "Plan":
        return Plan(np.append(self.shapes, other.shapes), np.vstack([self.days, other.days]))

    def part(self, places: list[int] | slice) -> "Plan":
        return Plan(self.shapes[places], self.days[places])

    @cached_property
    def outline(self) -> MultiPolygon:
        """What is closed at any time."""
        return union(self.shapes)

    @cached_property
    def spells(self) -> list[tuple[MultiPolygon, Flags]]:
        """Each shape that the plan takes in the course of a year, and its days."""
        return [
            (self.outline if len(members) == len(self) else union(self.shapes[list(members)]), days)
            for members, days in (spells_of(self.days) if len(self) else {}).items()
        ]

    def closed_on(self, day: int) -> MultiPolygon:
        """The shape that it takes on one day of the calendar."""
        return next((shape for shape, days in self.spells if days[day]), MultiPolygon())

    def km2_by_day(self) -> Floats:
        """The area that is closed on each day of the calendar."""
        found = np.zeros(DAYS)
        for shape, days in self.spells:
            found[days] = area_km2([shape])[0]
        return found

    def displaced(self, fleet: Fleet) -> Floats:
        """For each kind of record, the fishing in the fleet's water while that is closed."""
        records = fleet.fishing.records
        found = np.zeros(len(records.kinds))
        for shape, days in self.spells:
            found += fleet.kinds_in(shape) * records.share_on(days)
        return found

    def fishing_pct(self, fleet: Fleet) -> float:
        return min(100 * float(self.displaced(fleet).sum()) / fleet.total, 100)


class Cost:
    """The fishing that a plan displaces.

    Its share is of that in the `fleet`'s water. Its amount is in the `whole` of the closures,
    surveyed or not; that fleet is None if nobody fished there.
    """

    def __init__(self, plan: Plan, fleet: Fleet, whole: Fleet | None) -> None:
        self._fishing, self._in_water = fleet.fishing, fleet.kinds_in(None)
        self._surveyed = plan.displaced(fleet)
        self._amounts = 0 * self._surveyed if whole is None else plan.displaced(whole)

    def row(self, group: str | None = None) -> dict[str, float | str]:
        """Of all the boats, or of one group. Fishing with no years is taken as that of one."""
        records = self._fishing.records
        chosen = (records.kinds["group"] == group).to_numpy() | (group is None)
        amounts = pd.Series(self._amounts * chosen)
        row: dict[str, float | str] = {
            col.FISHING_PCT: 100 * (self._surveyed @ chosen) / (self._in_water @ chosen or np.nan),
            col.DISPLACED_A_YEAR: amounts.sum() / max(len(records.years), 1),
        }
        if len(records.years) > 1:
            by_year = amounts.groupby(records.kinds["year"]).sum()[records.years]
            row[col.MIN_DISPLACED], row[col.MAX_DISPLACED] = by_year.min(), by_year.max()
        return row | {col.FISHING_UNIT: self._fishing.unit}

    def by_group(self) -> pd.DataFrame:
        """A row for each group of the fishing, the hardest hit first; none if it has no groups."""
        groups = [name for name in self._fishing.records.kinds["group"].unique() if name]
        if not groups:
            return pd.DataFrame()
        table = pd.DataFrame([{col.GROUP: name, **self.row(name)} for name in groups])
        return table.sort_values(col.DISPLACED_A_YEAR, ascending=False, kind="stable")


def fleet_in_closures(
    fishing: Fishing, plans: Iterable[Plan], crs: CRS, land: gpd.GeoDataFrame | None
) -> Fleet | None:
    """The fishing in any of the plans' closures; None if there is none."""
    closed = union([plan.outline for plan in plans])
    with suppress(InputError):
        return None if closed.is_empty else fleet_in(fishing, closed, crs, land)
    return None
