"""One simulated survey of the egg space: the ship's timetable, staging, and the estimates of P0."""

from dataclasses import dataclass, field

import numpy as np

from depm_geo.arrays import Floats, Ints
from depm_geo.eggs import models
from depm_geo.eggs.ageing import SARDINE_HOURS
from depm_geo.simulation import egg_space
from depm_geo.simulation.egg_space import HATCH_HOURS, SPAWNING_HOUR, EggSpace

_STAGE_HOURS = np.array(SARDINE_HOURS[:-1])
_STAGE_ENDS = (_STAGE_HOURS[1:] + _STAGE_HOURS[:-1]) / 2
_INCOMPLETE_HOURS = 2 * egg_space.SPAWNING_SD_HOURS


@dataclass(frozen=True)
class Cruise:
    """`misstaged` is the share of eggs put in a neighbouring stage. With `age_bin_hours` of 0, the
    models are fitted to each tow's cohorts."""

    space: EggSpace = field(default_factory=EggSpace)
    transects: int = 22
    sites: int = 14
    transect_hours: float = 6.0
    misstaged: float = 0.0
    age_bin_hours: float = 2.0
    assumed_z: float | None = None
    models: tuple[str, ...] = ("log_linear", "nls")


def timetable(cruise: Cruise, rng: np.random.Generator) -> Floats:
    """Each tow's time of day. The first is at 08:00; sites are 0.8 to 1.2 hours apart."""
    gaps = rng.uniform(0.8, 1.2, (cruise.transects, cruise.sites))
    gaps[:, 0] = rng.normal(cruise.transect_hours, 1, cruise.transects).clip(min=0)
    gaps[0, 0] = 8
    return gaps.cumsum() % 24


def staged(
    tow: Ints, age_hours: Floats, count: Ints, tows: int, misstaged: float, rng: np.random.Generator
) -> Floats:
    """(tows, stages) counts. An egg is in the stage whose age is nearest to its own."""
    counts = np.zeros((tows, len(_STAGE_HOURS)))
    stage = np.searchsorted(_STAGE_ENDS, age_hours)
    parts = rng.multinomial(count, [misstaged / 2, 1 - misstaged, misstaged / 2]).T
    for shift, part in zip((-1, 0, 1), parts, strict=True):
        np.add.at(counts, (tow, (stage + shift).clip(0, len(_STAGE_HOURS) - 1)), part)
    return counts


def cohorts(clock_hours: Floats, density: Floats, early: bool) -> tuple[Ints, Floats, Floats]:
    """The tow, age in hours and density of every unhatched cohort, zeros included.

    A stage joins the night whose peak of spawning best fits its age. Eggs spawned ahead of
    tonight's peak are left out if `early`; else they join last night's, as in `daily_cohorts`.
    """
    since = (clock_hours[:, None] - SPAWNING_HOUR) % 24
    day = np.round((_STAGE_HOURS - since) / 24).clip(min=-early)
    sums = np.stack([(density * (day == d)).sum(axis=1) for d in range(3)], axis=1)
    ages = since + 24 * np.arange(3)
    kept = (ages <= HATCH_HOURS) | (sums > 0)
    return np.nonzero(kept)[0], ages[kept], sums[kept]


def estimates(cruise: Cruise, clock_hours: Floats, counts: Floats) -> list[float]:
    """P0 and z by each model in turn."""
    binned = cruise.age_bin_hours > 0
    tow, age, density = cohorts(clock_hours, counts / cruise.space.sampled_m2, binned)
    with_eggs, share = counts.sum(axis=1) > 0, 1.0
    if binned:
        whole = (age > _INCOMPLETE_HOURS) & (age < HATCH_HOURS - _INCOMPLETE_HOURS)
        bins = np.unique(age[whole] // cruise.age_bin_hours, return_inverse=True)[1]
        age, density = (np.bincount(bins, x[whole]) / np.bincount(bins) for x in (age, density))
    else:  # as in a run: empty tows stay out of the fit, and dilute it
        age, density, share = age[with_eggs[tow]], density[with_eggs[tow]], with_eggs.mean()
    if not density.any():
        return [0.0, np.nan] * len(cruise.models)
    data = models.Cohorts(age / 24, density, np.empty((len(age), 0)), flat_start=True)
    z = None if cruise.assumed_z is None else np.array([cruise.assumed_z])
    fits = [models.fit(name, data, np.ones((1, len(age))), z) for name in cruise.models]
    return [float(x) for fit in fits for x in (share * fit.p0[0], fit.z[0])]


def one_survey(cruise: Cruise, rng: np.random.Generator) -> Floats:
    """P0 and z by each model, the share of tows with eggs, then the tows in each hour."""
    clock = timetable(cruise, rng)
    caught = egg_space.catch(cruise.space, clock, rng)
    counts = staged(*caught, len(clock), cruise.misstaged, rng)
    hours = np.bincount(clock.astype(int), minlength=24)
    return np.array([*estimates(cruise, clock, counts), counts.any(axis=1).mean(), *hours])
