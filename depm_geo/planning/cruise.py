"""One simulated survey of the egg space: the ship's timetable, staging, and the estimates of P0."""

from dataclasses import dataclass, field

import numpy as np

from depm_geo.arrays import Floats, Ints
from depm_geo.eggs import mortality_models
from depm_geo.eggs.ageing import SARDINE_HOURS
from depm_geo.eggs.cohorts import is_complete
from depm_geo.eggs.exposure import Prior, Profile, tow_production
from depm_geo.eggs.stages import Clock, Stages
from depm_geo.planning import egg_space
from depm_geo.planning.egg_space import HATCH_HOURS, SPAWNING_HOUR, EggSpace

_STAGE_HOURS = np.array(SARDINE_HOURS[:-1])
_STAGE_ENDS = (_STAGE_HOURS[1:] + _STAGE_HOURS[:-1]) / 2
_CLOCK = Clock(SPAWNING_HOUR, egg_space.SPAWNING_SD_HOURS)


@dataclass(frozen=True)
class Cruise:
    """`misstaged` is the share of eggs put in a neighbouring stage. With `age_bin_hours` of 0, the
    cohort models are fitted to each tow's cohorts."""

    space: EggSpace = field(default_factory=EggSpace)
    transects: int = 22
    sites: int = 14
    transect_hours: float = 6.0
    misstaged: float = 0.0
    age_bin_hours: float = 2.0
    assumed_z: float | None = None
    prior: Prior | None = None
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


def cohorts(clock_hours: Floats, density: Floats) -> tuple[Ints, Floats, Floats]:
    """The tow, age in hours and density of every complete cohort, zeros included.

    A stage joins the night whose peak of spawning best fits its age, as in `daily_cohorts`.
    """
    since = (clock_hours[:, None] - SPAWNING_HOUR) % 24
    day = np.round((_STAGE_HOURS - since) / 24)
    sums = np.stack([(density * (day == d)).sum(axis=1) for d in range(2)], axis=1)
    ages = since + 24 * np.arange(2)
    kept = is_complete(ages / 24, HATCH_HOURS / 24)
    return np.nonzero(kept)[0], ages[kept], sums[kept]


def estimates(cruise: Cruise, clock_hours: Floats, counts: Floats) -> list[float]:
    """P0 and z by each model in turn."""
    stages = counts / cruise.space.sampled_m2
    if not stages.any():
        return [0.0, np.nan] * len(cruise.models)
    tow, age, density = cohorts(clock_hours, stages)
    with_eggs, share = counts.sum(axis=1) > 0, 1.0
    if cruise.age_bin_hours > 0:
        bins = np.unique(age // cruise.age_bin_hours, return_inverse=True)[1]
        age, density = (np.bincount(bins, x) / np.bincount(bins) for x in (age, density))
    else:  # as in a run: empty tows stay out of the fit, and dilute it
        age, density, share = age[with_eggs[tow]], density[with_eggs[tow]], with_eggs.mean()
    data = mortality_models.Cohorts(age / 24, density, np.empty((len(age), 0)), flat_start=True)
    z = None if cruise.assumed_z is None else np.array([cruise.assumed_z])

    def fitted(model: str) -> tuple[float, float]:
        if model == "exposure":
            return _by_exposure(cruise, clock_hours, stages)
        if not density.any():
            return 0.0, np.nan
        fit = mortality_models.fit(model, data, np.ones((1, len(age))), z)
        return share * fit.p0[0], fit.z[0]

    return [float(x) for model in cruise.models for x in fitted(model)]


def _by_exposure(cruise: Cruise, clock_hours: Floats, density: Floats) -> tuple[float, float]:
    """The hour and the spread of spawning are known."""
    ends = np.tile(np.r_[0, _STAGE_ENDS, HATCH_HOURS] / 24, (len(density), 1))
    stages = Stages(np.arange(len(density)), density, ends, clock_hours)
    stages, z = stages.subset(stages.has_eggs), cruise.assumed_z
    if z is None:
        profile, ones = Profile(stages, _CLOCK), np.ones((1, len(stages.tow)))
        z = profile.mortality(ones, cruise.prior, profile.evidence(ones[0]).dispersion)[0]
    return tow_production(stages, z, _CLOCK).sum() / len(density), z


def one_survey(cruise: Cruise, rng: np.random.Generator) -> Floats:
    """P0 and z by each model, the share of tows with eggs, then the tows in each hour."""
    clock = timetable(cruise, rng)
    caught = egg_space.catch(cruise.space, clock, rng)
    counts = staged(*caught, len(clock), cruise.misstaged, rng)
    hours = np.bincount(clock.astype(int), minlength=24)
    return np.array([*estimates(cruise, clock, counts), counts.any(axis=1).mean(), *hours])
