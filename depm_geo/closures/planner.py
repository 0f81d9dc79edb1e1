"""Choosing the places for boxes or circles, which are closed all year."""

from collections.abc import Sequence

import numpy as np
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats
from depm_geo.closures.costs import Plan
from depm_geo.closures.egg_grid import EggGrid
from depm_geo.closures.footprints import Footprint
from depm_geo.closures.scoring import Scorer
from depm_geo.closures.search import Limit, Place, best_places, nudged
from depm_geo.errors import InputError

_ROUNDING = 1e-9
_TRIES = 6  # at a plan within the limit on fishing


class Planner:
    """A plan, with the closures that are `kept`, may displace `most_pct` of the fishing."""

    def __init__(
        self,
        scorer: Scorer,
        footprint: Footprint,
        kept: Plan,
        excluded: MultiPolygon,
        most_pct: float | None = None,
    ) -> None:
        self.scorer, self.footprint, self.kept, self.most_pct = scorer, footprint, kept, most_pct
        west, south, east, north = scorer.area.bounds
        if max(footprint.width_m, footprint.height_m) > 2 * max(east - west, north - south):
            raise InputError(
                f"A closure {footprint.width_m / 1000:,g} km across is far larger than the survey."
                "\nGive its size in kilometres."
            )
        self.grid = footprint.grid(scorer.area)
        self.shares = EggGrid(scorer, self.grid, kept)
        self._kernel = footprint.kernel(self.grid.cell_size)
        self._allowed, self._centres = self._places_for_centres(excluded)

    def _places_for_centres(self, excluded: MultiPolygon) -> tuple[Flags, Floats]:
        """Which cells a closure may be centred in, and the exact x and y of each such centre."""
        wet = self.grid.mask(self.scorer.area)
        xy = np.unique(self.footprint.snap(self.grid.xy(*np.nonzero(wet))), axis=0)
        if not excluded.is_empty:
            xy = xy[self.footprint.clear_of(excluded, xy)]
        allowed, centres = np.zeros_like(wet), np.zeros((*wet.shape, 2))
        allowed[self.grid.cells_of(xy)], centres[self.grid.cells_of(xy)] = True, xy
        if not allowed.any():
            raise InputError(
                "No closure of that size fits in the surveyed water outside the excluded areas.\n"
                "Make it smaller, or exclude less."
            )
        return allowed, centres

    def centres(
        self,
        spawnings: Sequence[int],
        number: int,
        more: int,
        seed: int,
        years: Sequence[int] | None = None,
    ) -> Floats:
        """As `best_places`, for the mean share of eggs in those spawnings.

        Any limit is on the fishing of those years, or else of all.
        """
        eggs = self.shares.open_eggs(spawnings)
        if self.most_pct is None:
            return self._xy(best_places(eggs, self._allowed, self._kernel, number, more, seed))
        return self._xy(self._places_within_limit(eggs, number, more, seed, years))

    def plan_at(self, centres: Floats) -> Plan:
        """With the kept closures first."""
        return self.kept + Plan.all_year(self.footprint.at(centres))

    def _xy(self, places: list[Place]) -> Floats:
        return np.reshape([self._centres[place] for place in places], (-1, 2))

    def _places_within_limit(
        self, eggs: Floats, number: int, more: int, seed: int, years: Sequence[int] | None
    ) -> list[Place]:
        """The search reckons the fishing on its grid, so its plan is then measured exactly.

        If that is over the limit, the search is made again with less room. What room is left is
        then used by nudging the closures.
        """
        assert self.scorer.fleet is not None and self.most_pct is not None
        fleet, most_pct = self.scorer.fleet.of_years(years), self.most_pct

        def excess_pct(places: list[Place]) -> float:
            return self.plan_at(self._xy(places)).fishing_pct(fleet) - most_pct

        def is_within_limit(places: list[Place]) -> bool:
            return excess_pct(places) <= _ROUNDING

        fishing, room_pct = self.shares.open_fishing(years), -excess_pct([])
        for attempt in range(_TRIES):
            limit = Limit(fishing, room_pct / 100)
            places = best_places(eggs, self._allowed, self._kernel, number, more, seed, limit)
            if (over_pct := excess_pct(places[:number])) <= _ROUNDING:
                break
            room_pct -= over_pct * 2**attempt

        places[:number] = nudged(
            eggs, self._allowed, self._kernel, places[:number], is_within_limit
        )
        while places and not is_within_limit(places):
            places.pop()
        return places
