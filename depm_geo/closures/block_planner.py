"""Choosing whole blocks, and with a season their months, within limits on water and fishing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats, Geometries, Ints
from depm_geo.closures.blocks import Blocks
from depm_geo.closures.costs import Plan
from depm_geo.closures.dates import DAYS, MONTH_OF_DAY, in_order_of_season
from depm_geo.closures.scoring import Scorer, SharesIn, Spawning
from depm_geo.closures.solver import Edges, Limit, Problem
from depm_geo.spatial.geometry import area_km2, clip_all, difference, union

_NO_EGGS = 1e-4  # of the mean density: only the far tail of a kriged surface


class Aims(NamedTuple):
    """Percentages, as the flags of those names. `compactness` is a share of the eggs."""

    max_area: float
    max_displaced: float | None = None
    target_eggs: float | None = None
    compactness: float = 0


class Patch(NamedTuple):
    """One closure: the `blocks` that have the same `months`; or with no season, that adjoin."""

    blocks: Ints
    months: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class BlockPlanner:
    """What each unit, a block in a month, would add to the closures that are `kept`.

    Arrays end with (blocks, months), and are in percent. With no season, one month is all year.
    """

    scorer: Scorer
    blocks: Blocks
    kept: Plan

    @cached_property
    def months(self) -> list[int]:
        """Those that any season reaches into, and any between them."""
        if not self.scorer.has_seasons:
            return []
        in_season = np.any([each.days for each in self.scorer.spawnings], axis=0)
        return in_order_of_season(set(MONTH_OF_DAY[in_season].tolist()))

    @cached_property
    def days(self) -> Flags:
        """(months, 365)."""
        if not self.months:
            return np.ones((1, DAYS), dtype=bool)
        return np.array(self.months)[:, None] == MONTH_OF_DAY

    def _still_open(self, kept: Plan) -> list[tuple[Geometries, Flags]]:
        """What the kept closures leave of the blocks, and on which days of each month."""
        found, left = [], self.days
        for shape, days in kept.spells:
            parts = self.blocks.shapes.copy()
            for place in np.flatnonzero(self.blocks.overlap(shape)):
                parts[place] = difference(parts[place], shape)
            found.append((parts, left & days))
            left = left & ~days
        return [each for each in [*found, (self.blocks.shapes, left)] if each[1].any()]

    def held(self, spawning: Spawning, shares_in: SharesIn | None = None) -> tuple[Floats, Floats]:
        """The eggs, for each version of them that `shares_in` gives; and the water."""
        eggs, water = [], []
        for parts, days in self._still_open(spawning.as_felt(self.kept)):
            shares, wet = self.scorer.held(spawning, parts, shares_in)
            eggs.append(np.einsum("sbv,ms->vbm", shares, days @ spawning.eggs))
            water.append(np.outer(wet, days @ spawning.days))
        return 100 * np.sum(eggs, axis=0), 100 * np.sum(water, axis=0)

    @cached_property
    def _on_the_maps(self) -> tuple[Floats, Floats]:
        eggs, water = zip(*map(self.held, self.scorer.spawnings), strict=True)
        return np.concatenate(eggs), np.array(water)

    @property
    def eggs(self) -> Floats:
        """In each spawning."""
        return self._on_the_maps[0]

    @property
    def water(self) -> Floats:
        """In each spawning."""
        return self._on_the_maps[1]

    @cached_property
    def water_costs(self) -> list[tuple[Floats, float]]:
        """What the units take, and what the kept closures do, by each measure of the water.

        Surveys that cover different water have two: that of a mean survey, and all that any
        covered. By the first alone, a block that was surveyed once would cost almost nothing.
        """
        scorer = self.scorer
        found = [(self.water.mean(axis=0), scorer.scores([self.kept]).mean().water_pct[0])]
        if len(scorer.spawnings) > 1 and not scorer.has_seasons:
            parts = self._still_open(Plan.all_year(self.kept.shapes))[0][0]
            km2 = area_km2(clip_all([*parts, self.kept.outline, scorer.area], scorer.area))
            found.append((100 * km2[:-2, None] / km2[-1], 100 * km2[-2] / km2[-1]))
        return found

    @cached_property
    def _fishing_by_year(self) -> dict[int, Floats]:
        """Amounts. Those with no year are under 0."""
        fleet = self.scorer.fleet
        assert fleet is not None
        records = fleet.fishing.records
        years, year_of_kind = np.unique(records.kinds["year"], return_inverse=True)
        in_year = csr_array(year_of_kind == np.arange(len(years))[:, None], dtype=float)
        found = np.zeros((len(years), len(self.blocks.shapes), len(self.days)))
        for parts, days in self._still_open(self.kept):
            in_month = np.column_stack([records.share_on(month) for month in days])
            for block, part in enumerate(parts):
                found[:, block] += in_year @ (fleet.kinds_in(part)[:, None] * in_month)
        return dict(zip(years.tolist(), found, strict=True))

    def fishing(self, years: Sequence[int] | None = None) -> tuple[Floats, float]:
        """What the units displace, and what the kept closures do, in those years or else all."""
        assert self.scorer.fleet is not None
        amounts = [self._fishing_by_year[year] for year in years or self._fishing_by_year]
        fleet = self.scorer.fleet.of_years(years)
        return 100 * np.sum(amounts, axis=0) / fleet.total, self.kept.fishing_pct(fleet)

    def problem(
        self,
        aims: Aims,
        spawnings: Sequence[int],
        years: Sequence[int] | None = None,
        eggs: Floats | None = None,
    ) -> Problem:
        """For the mean of those spawnings, or other `eggs` of them, and those years' fishing."""
        blocks = self.blocks
        eggs = self.eggs[spawnings].mean(axis=0) if eggs is None else eggs
        eggs = eggs * (eggs > _NO_EGGS * self.water[spawnings].mean(axis=0))
        limits = [Limit(costs, aims.max_area - kept) for costs, kept in self.water_costs]
        edges = None
        if aims.compactness:
            price = 100 * aims.compactness / len(self.days)
            edges = Edges(price, blocks.sides, blocks.pairs, blocks.shared)
        if aims.max_displaced is None and aims.target_eggs is None:
            return Problem(eggs, limits, edges)

        fishing, kept_pct = self.fishing(years)
        if aims.max_displaced is not None:
            limits.append(Limit(fishing, max(aims.max_displaced - kept_pct, 0)))
        if aims.target_eggs is None:
            return Problem(eggs, limits, edges)
        kept_eggs = self.scorer.scores([self.kept], spawnings).eggs_pct.mean()
        return Problem(eggs, limits, edges, aims.target_eggs - kept_eggs, fishing)

    def months_of(self, closed: Flags) -> tuple[int, ...]:
        """Those of one block."""
        return tuple(
            month for month, is_closed in zip(self.months, closed, strict=False) if is_closed
        )

    def patches(self, closed: Flags) -> list[Patch]:
        """The closed units as closures, those with most eggs first."""
        is_closed = closed.any(axis=1)
        by_months = np.unique(closed, axis=0, return_inverse=True)[1].ravel()
        label = by_months if self.months else self._adjoining(closed)
        groups = [np.flatnonzero(label == each) for each in np.unique(label[is_closed])]
        eggs = (self.eggs.sum(axis=0) * closed).sum(axis=1)
        groups.sort(key=lambda own: -eggs[own].sum())
        return [Patch(own, self.months_of(closed[own[0]])) for own in groups]

    def count_apart(self, closed: Flags) -> int:
        """The areas that do not adjoin, whatever their months."""
        return len(np.unique(self._adjoining(closed)[closed.any(axis=1)]))

    def _adjoining(self, closed: Flags) -> Ints:
        """A label for each block, which closed ones share with their closed neighbours."""
        is_closed, count = np.asarray(closed.any(axis=1)), len(closed)
        first, second = self.blocks.pairs.T
        pairs = self.blocks.pairs[is_closed[first] & is_closed[second]]
        graph = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(count, count))
        return connected_components(graph, directed=False)[1]

    def plan_of(self, patches: Sequence[Patch]) -> Plan:
        """With the kept closures first."""
        shapes: list[MultiPolygon] = [union(self.blocks.shapes[each.blocks]) for each in patches]
        days = [np.isin(MONTH_OF_DAY, each.months or range(1, 13)) for each in patches]
        new = Plan(np.array(shapes, dtype=object), np.array(days, dtype=bool).reshape(-1, DAYS))
        return self.kept + new
