"""What a plan gives in years that did not choose it, as hot spots and fleets both move."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.closures.costs import Plan
from depm_geo.closures.scoring import Scorer
from depm_geo.closures.what_to_expect import ENDINGS, LATER_YEARS, LEFT_OUT
from depm_geo.messages import progress
from depm_geo.uncertainty.closure_gain import Row, gain_row

# From some spawnings and any years of the fishing, to the plan that those would choose.
Choose = Callable[[list[int], list[int] | None], Plan]
_MOST_PLANS = 10  # for each check
_YEARS_AHEAD = 3


@dataclass(eq=False)
class OtherYears:
    """Today's closures, against plans that are chosen as the proposal was but from less data."""

    scorer: Scorer
    today: Plan
    choose: Choose
    minds_fishing: bool
    _plans: dict[str, Plan] = field(default_factory=dict)

    @property
    def egg_years(self) -> list[list[int]]:
        """The spawnings with eggs in each year, in order. One with no year stands alone."""
        by_year = defaultdict(list)
        for place in self.scorer.with_eggs:
            year = self.scorer.spawnings[place].year
            by_year[(np.inf, place) if np.isnan(year) else (year, 0)].append(place)
        return [by_year[key] for key in sorted(by_year)]

    @property
    def are_in_order(self) -> bool:
        return not any(np.isnan(self.scorer.spawnings[i].year) for i in self.scorer.with_eggs)

    @property
    def fishing_years(self) -> list[int]:
        """Those with any fishing in the surveyed water."""
        if (fleet := self.scorer.fleet) is None:
            return []
        return [year for year in fleet.fishing.records.years if fleet.of_years([year]).total > 0]

    def _plan_from(self, spawnings: list[int], years: list[int] | None) -> Plan:
        years = years if self.minds_fishing else None
        if (key := f"{spawnings} {years}") not in self._plans:
            self._plans[key] = self.choose(spawnings, years)
        return self._plans[key]

    def _plan_after(self, year: float) -> Plan:
        """From the eggs and the fishing until then. If either has nothing so early, all of it."""
        everyone = self.scorer.with_eggs
        spawnings = [i for i in everyone if self.scorer.spawnings[i].year <= year]
        years = [each for each in self.fishing_years if each <= year]
        return self._plan_from(spawnings or everyone, years or None)

    def left_out(self) -> list[Row]:
        """Each survey's share in closures chosen without its year, and then the mean."""
        years = self.egg_years
        found: dict[int, Floats] = {}
        folds = min(len(years), _MOST_PLANS)
        for fold in range(folds):
            progress("Checking on other surveys", fold / folds)
            others = [place for own in years[fold::folds] for place in own]
            plan = self._plan_from([i for i in self.scorer.with_eggs if i not in others], None)
            found |= dict(zip(others, self._eggs(plan, others), strict=True))
        names = [each.name + ENDINGS[LEFT_OUT] for each in self.scorer.spawnings]
        return _gain_rows({names[place]: found[place] for place in sorted(found)}, LEFT_OUT)

    def later_eggs(self) -> list[Row]:
        """Each later year's share in closures chosen on the years before it, and then the mean."""
        by_year = {int(self.scorer.spawnings[own[0]].year): own for own in self.egg_years}

        def score(plan: Plan, year: int) -> Floats:
            return self._eggs(plan, by_year[year]).mean(axis=0)

        scores = self._forward(list(by_year), score, "Checking on later years")
        return _gain_rows(scores, LATER_YEARS)

    def later_fishing(self) -> pd.DataFrame:
        """The same for the share of each later year's fishing that is displaced."""
        fleet = self.scorer.fleet
        assert fleet is not None

        def score(plan: Plan, year: int) -> Floats:
            then = fleet.of_years([year])
            return np.array([self.today.fishing_pct(then), plan.fishing_pct(then)])

        scores = self._forward(self.fishing_years, score, "Checking on later fishing")
        scores[LATER_YEARS] = np.mean(list(scores.values()), axis=0)
        table = pd.DataFrame(scores, [col.TODAY_FISHING_PCT, col.PROPOSED_FISHING_PCT]).T
        return table.rename_axis(col.BASIS).reset_index()

    def _eggs(self, plan: Plan, spawnings: list[int]) -> Floats:
        """For each: the share of the eggs today and with the plan, and the plan's of the water."""
        eggs_pct, water_pct = self.scorer.scores([self.today, plan], spawnings)
        return np.column_stack([eggs_pct, water_pct[:, 1]])

    def _forward(
        self, years: list[int], score: Callable[[Plan, int], Floats], step: str
    ) -> dict[str, Floats]:
        """Each later year's mean score, over the plans that were made shortly before it."""
        scores, trials = defaultdict(list), forward_trials(years)
        for done, (last_known, later) in enumerate(trials):
            progress(step, done / len(trials))
            plan = self._plan_after(last_known)
            for year in later:
                scores[f"year {year}{ENDINGS[LATER_YEARS]}"].append(score(plan, year))
        return {basis: np.mean(own, axis=0) for basis, own in scores.items()}


def forward_trials(years: Sequence[int]) -> list[tuple[int, list[int]]]:
    """The last year that each plan is chosen on, and the years that it is scored on.

    The first plan has a quarter of the years to go by.

    >>> forward_trials([2016, 2019, 2022])
    [(2016, [2019, 2022]), (2019, [2022])]
    """
    first = max(len(years) // 4, 1)
    step = -(-(len(years) - first) // _MOST_PLANS)
    return [
        (years[cut - 1], list(years[cut : cut + max(step, _YEARS_AHEAD)]))
        for cut in range(first, len(years), step)
    ]


def _gain_rows(scores: dict[str, Floats], basis_of_mean: str) -> list[Row]:
    scores = scores | {basis_of_mean: np.mean(list(scores.values()), axis=0)}
    return [
        gain_row(basis, today, proposed) | {col.RANDOM_EGGS_PCT: water}
        for basis, (today, proposed, water) in scores.items()
    ]
