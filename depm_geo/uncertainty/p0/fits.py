"""Each estimator of P0 as a function of how often each tow is counted.

The estimate, the bootstrap and the jackknife then differ only in those counts.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.eggs import exposure, mortality_models
from depm_geo.eggs.cohorts import ENVIRONMENT
from depm_geo.eggs.exposure import Evidence, Prior, Profile
from depm_geo.eggs.stages import Clock, Stages


class Fits(ABC):
    """`tows` is indexed by tow, with `group`, `zone` and `weight`. A `shared` z is fitted to all
    the groups together; a given `z` is assumed."""

    def __init__(self, model: str, tows: pd.DataFrame, z: float | None, shared: bool) -> None:
        self.model, self.tows, self.z, self.shared = model, tows, z, shared and z is None
        self.group, self.names = pd.factorize(tows["group"])
        self.weight = tows["weight"].to_numpy(float)
        self.width = len(tows)  # the numbers that one resample takes
        self.with_eggs = np.zeros(len(tows), dtype=bool)

    @abstractmethod
    def __call__(self, counts: Floats, groups: Iterable[int], shifts: Floats | float = 0) -> Floats:
        """(resamples, groups, 3): P0, z, and the squared error on the cohorts left out, if any.

        `shifts` move any prior on z by so many of its sds.
        """

    @abstractmethod
    def assuming(self, z: float) -> "Fits": ...

    def of_tows(self, z: Floats) -> pd.DataFrame:
        """Each tow's own `p0`, at its group's `z`; and its `weight` in their mean."""
        own = pd.DataFrame({"p0": np.nan, "weight": self.weight}, self.tows.index)
        for rate in np.unique(z[np.isfinite(z)]):
            means, members = self.assuming(rate), z[self.group] == rate
            assert isinstance(means, TowMeans)
            own.loc[members] = np.column_stack([means.values, means.weight])[members]
        return own

    def shared_z(self, counts: Floats, shifts: Floats | float = 0) -> Floats:
        return self(counts, [0], shifts)[:, 0, 1]

    def estimates(self, shift: float = 0) -> Floats:
        return self(np.ones((1, len(self.tows))), range(len(self.names)), shift)[0]


class TowMeans(Fits):
    """With z assumed, P0 is a weighted mean of each tow's own production."""

    def __init__(
        self,
        model: str,
        tows: pd.DataFrame,
        z: float,
        production: Callable[[float], Floats],
        visibility: Floats | float = 1.0,
    ) -> None:
        super().__init__(model, tows, z, False)
        self._production, self._visibility = production, visibility
        self.values, self.weight = production(z) / visibility, self.weight * visibility
        self.with_eggs = self.values > 0

    def __call__(self, counts: Floats, groups: Iterable[int], shifts: Floats | float = 0) -> Floats:
        weights = self.weight[:, None] * (self.group[:, None] == list(groups))
        with np.errstate(invalid="ignore"):
            p0 = counts @ (weights * self.values[:, None]) / (counts @ weights)
        return np.stack(np.broadcast_arrays(p0, np.array(self.z), np.nan), axis=2)

    def assuming(self, z: float) -> "TowMeans":
        return TowMeans(self.model, self.tows, z, self._production, self._visibility)


@dataclass(frozen=True, eq=False)
class Exposed:
    """Stages for the exposure estimator. Tows that they lack had no eggs."""

    stages: Stages
    clock: Clock | None

    def of(self, tows: pd.DataFrame) -> tuple[Stages, np.ndarray, Floats]:
        """Those of these tows that have eggs, where they stand, and every tow's visibility."""
        place = tows.index.get_indexer(self.stages.tow)
        stages, place = self.stages.subset(place >= 0), place[place >= 0]
        visibility = np.ones(len(tows))
        visibility[place] = exposure.visibility(stages, self.clock)
        return stages.subset(stages.has_eggs), place[stages.has_eggs], visibility

    def assuming(self, tows: pd.DataFrame, z: float) -> TowMeans:
        stages, place, visibility = self.of(tows)

        def production(z: float) -> Floats:
            values = np.zeros(len(tows))
            values[place] = exposure.tow_production(stages, z, self.clock)
            return values

        return TowMeans("exposure", tows, z, production, visibility)


class ExposureFits(Fits):
    """The exposure estimator with z fitted. Some tow must have eggs."""

    def __init__(
        self, eggs: Exposed, tows: pd.DataFrame, shared: bool, prior: Prior | None
    ) -> None:
        super().__init__("exposure", tows, None, shared)
        self._eggs, self.prior = eggs, prior
        stages, self._place, self._visibility = eggs.of(tows)
        self._profile = Profile(stages, eggs.clock)
        self.with_eggs[self._place] = True
        self.width += 1000

    @cached_property
    def overall(self) -> Evidence:
        return self._profile.evidence(self.weight[self._place])

    @cached_property
    def own(self) -> list[Evidence]:
        """What each group's own stages say of z."""
        weight, group = self.weight[self._place], self.group[self._place]
        return [self._profile.evidence(weight * (group == g)) for g in range(len(self.names))]

    def __call__(self, counts: Floats, groups: Iterable[int], shifts: Floats | float = 0) -> Floats:
        weights, results = (counts * self.weight)[:, self._place], []
        if self.shared:
            z = self._profile.mortality(weights, self.prior, self.overall.dispersion, shifts)
        for group in groups:
            members = self.group == group
            own = members[self._place]
            if not self.shared:
                dispersion = self.own[group].dispersion
                z = self._profile.mortality(weights * own, self.prior, dispersion, shifts)
            seen = counts[:, members] @ (self.weight * self._visibility)[members]
            with np.errstate(invalid="ignore"):
                p0 = self._profile.production(weights, z, own) / seen
            results.append(
                np.column_stack([p0, z if self.shared or own.any() else z * np.nan, p0 * np.nan])
            )
        return np.stack(results, axis=1)

    def assuming(self, z: float) -> TowMeans:
        return self._eggs.assuming(self.tows, z)


class CohortFits(Fits):
    """A model of daily cohorts.

    Densities are weighted by the tow's weight relative to the mean. Tows that have no cohorts had
    no eggs: they stay out of the fit, and dilute its P0 by their share of the weight.
    """

    def __init__(
        self,
        model: str,
        cohorts: pd.DataFrame,
        tows: pd.DataFrame,
        z: float | None,
        shared: bool,
        added: float,
    ) -> None:
        super().__init__(model, tows, z, shared)
        self._given = cohorts = cohorts[cohorts["tow"].isin(tows.index)]
        self.fitted = tows.index.isin(cohorts["tow"])
        self.with_eggs = tows.index.isin(cohorts["tow"][cohorts["density"] > 0])
        cohorts = cohorts[cohorts["complete"].astype(bool)] if "complete" in cohorts else cohorts
        self.tow = tows.index.get_indexer(cohorts["tow"])
        weights = pd.Series(self.weight).where(self.fitted)
        self.usual = weights.groupby(self.group).transform("mean").to_numpy()
        self.data = mortality_models.Cohorts(
            cohorts["age_days"].to_numpy(float),
            cohorts["density"].to_numpy(float) * (self.weight / self.usual)[self.tow],
            cohorts.filter(ENVIRONMENT).dropna(axis=1).to_numpy(float),
            added,
        )
        self.width += len(cohorts)

    def shared_z(self, counts: Floats, shifts: Floats | float = 0) -> Floats:
        return mortality_models.shared_z(
            self.model, self.data, self.group[self.tow], counts[:, self.tow]
        )

    def __call__(self, counts: Floats, groups: Iterable[int], shifts: Floats | float = 0) -> Floats:
        fixed = None if self.z is None else np.full(len(counts), self.z)
        fixed, results = self.shared_z(counts) if self.shared else fixed, []
        for group in groups:
            tows = self.group == group
            rows = tows[self.tow]
            result = np.tile(
                [np.nan if self.with_eggs[tows].any() else 0, np.nan, 0], (len(counts), 1)
            )
            if rows.any():
                data, w = self.data.subset(rows), counts[:, self.tow[rows]]
                fit = mortality_models.fit(self.model, data, w, fixed)
                share = counts[:, tows & self.fitted] @ self.usual[tows & self.fitted]
                with np.errstate(all="ignore"):
                    p0 = fit.p0 * share / (counts[:, tows] @ self.weight[tows])
                    result[:, 0], result[:, 1] = np.where(w @ data.density > 0, p0, 0), fit.z
                    if (w == 0).any() and w.max() <= 1:  # the jackknife
                        squares = (fit.expected() - data.density) ** 2
                        result[:, 2] = np.where(w == 0, squares, 0).sum(axis=1) / rows.sum()
            results.append(result)
        return np.stack(results, axis=1)

    def of_tows(self, z: Floats) -> pd.DataFrame:
        """The mean of a tow's cohorts, each taken back to age 0. The fit is not their mean."""
        cohorts = self._given
        if "complete" in cohorts:
            cohorts = cohorts[cohorts["complete"].astype(bool)]
        at_spawning = cohorts["density"] * np.exp(z[self.group[self.tow]] * cohorts["age_days"])
        own = pd.DataFrame({"weight": self.weight}, self.tows.index)
        return own.assign(p0=at_spawning.groupby(cohorts["tow"]).mean())

    def assuming(self, z: float) -> "CohortFits":
        return CohortFits(self.model, self._given, self.tows, z, False, self.data.added)
