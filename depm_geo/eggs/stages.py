"""Tows' eggs by stage, with the ages that each stage spans and the eggs to expect in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from depm_geo.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Clock:
    """Each day's spawning is normal about `hour`, local time."""

    hour: float
    sd_hours: float


@dataclass(frozen=True, eq=False)
class Stages:
    """For each `tow`: the `density` of each stage, the `ends_days` of the stages from spawning to
    hatching (one more column), and the `hour` of the tow, NaN if unknown."""

    tow: Ints
    density: Floats
    ends_days: Floats
    hour: Floats

    @property
    def middle_days(self) -> Floats:
        return (self.ends_days[:, 1:] + self.ends_days[:, :-1]) / 2

    @property
    def has_eggs(self) -> Flags:
        return self.density.sum(axis=1) > 0

    def subset(self, rows: Flags | Ints) -> "Stages":
        return Stages(self.tow[rows], self.density[rows], self.ends_days[rows], self.hour[rows])

    def exposure(self, z: float, clock: Clock | None) -> Floats:
        """The density to expect in each stage if one egg/m2 is spawned a day and dies at rate z.

        With no clock, or no time for a tow, that is the integral of exp(-z age) over the stage.

        >>> one = Stages(np.zeros(1, int), np.ones((1, 2)), np.array([[0, 1, 1.5]]), np.array([8]))
        >>> one.exposure(0, None).tolist(), one.exposure(0, Clock(2, 1)).round(6).tolist()
        ([[1.0, 0.5]], [[1.0, 1.0]])
        """
        start, span = self.ends_days[:, :-1], np.diff(self.ends_days)
        all_day = np.exp(-z * start) * (-np.expm1(-z * span) / z if z else span)
        if clock is None or not len(self.tow):
            return all_day
        sd = clock.sd_hours / 24
        # Mortality tilts each night's normal ages into another normal, z sd^2 younger.
        since = (self.hour - clock.hour) % 24 / 24 - z * sd**2
        since = np.nan_to_num(since) % 1
        nights = np.arange(-np.ceil(4 * sd), np.ceil(self.ends_days.max() + 4 * sd))
        peak = since[:, None, None] + nights
        scores = (self.ends_days[:, :, None] - peak) / sd
        # Tails, each from its own side, keep their digits when they are multiplied up.
        tail, past = ndtr(-np.abs(scores)), scores > 0
        share = np.diff(np.where(past, -tail, tail), axis=1) + np.diff(past, axis=1)
        alive = (share * np.exp(-z * peak - (z * sd) ** 2 / 2)).sum(axis=2)
        return np.where(np.isnan(self.hour)[:, None], all_day, alive)


def stages_of(rows: pd.DataFrame) -> Stages:
    """From `tow`, `age_days`, `hatch_days`, `density` and any `hour`, with every stage of a tow.

    A stage ends halfway to the next one's age.
    """
    rows = rows.sort_values(["tow", "age_days"], kind="stable")
    row, tow = pd.factorize(rows["tow"])
    by_tow = rows.reindex(columns=["hatch_days", "hour"]).groupby(row)
    column, hatch = by_tow.cumcount().to_numpy(), by_tow["hatch_days"].max().to_numpy(float)
    # A tow with fewer stages than others is padded with stages of no length.
    age = np.full((len(tow), column.max(initial=0) + 1), np.inf)
    density = np.zeros(age.shape)
    age[row, column], density[row, column] = rows["age_days"], rows["density"]
    inner = np.minimum((age[:, 1:] + age[:, :-1]) / 2, hatch[:, None])
    ends = np.column_stack([np.zeros(len(tow)), inner, hatch])
    return Stages(tow.to_numpy(), density, ends, by_tow["hour"].first().to_numpy(float))


def joined(parts: list[Stages]) -> Stages:
    width = max(part.density.shape[1] for part in parts)
    pads = [((0, 0), (0, width - part.density.shape[1])) for part in parts]
    return Stages(
        np.concatenate([part.tow for part in parts]),
        np.vstack([np.pad(p.density, pad) for p, pad in zip(parts, pads, strict=True)]),
        np.vstack([np.pad(p.ends_days, pad, "edge") for p, pad in zip(parts, pads, strict=True)]),
        np.concatenate([part.hour for part in parts]),
    )


def with_empty_stages(rows: pd.DataFrame) -> pd.DataFrame:
    """Aged rows, with a zero for each stage that other tows have and a tow leaves out.

    A stage is known by its name, or else by its age as a share of the hatching age. Tows with no
    hatching age are left out.
    """
    rows = rows[rows["hatch_days"] > 0]
    share = rows["age_days"] / rows["hatch_days"]
    name = share.round(2)
    if "stage" in rows and rows["stage"][share.notna()].nunique() <= name.nunique():
        name = rows["stage"].where(share.notna())
    usual = share.groupby(name).median()
    tows = rows.reindex(columns=["tow", "hatch_days", "hour"]).groupby("tow").max()
    every = pd.MultiIndex.from_product([tows.index, usual.index], names=["tow", "stage"])
    found = rows.groupby([rows["tow"], name.rename("stage")]).agg(
        {"age_days": "mean", "density": "sum"}
    )
    full = found.reindex(every).reset_index().join(tows, on="tow")
    return full.fillna({"density": 0, "age_days": full["stage"].map(usual) * full["hatch_days"]})
