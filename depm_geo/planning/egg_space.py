"""The egg-space model of SARDI's report on estimating egg production, and tows through it.

Each night, groups of fish each release a patch of eggs, which spreads, rises and dies. Every tow
has an egg space of its own, of which only the groups near enough to be caught are drawn.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from depm_geo.arrays import Floats, Ints
from depm_geo.eggs.ageing import SARDINE_HOURS

# The report's tables 6 and 7.
EGGS_A_GROUP = 65_652_389
DEPTH_M, RELEASE_DEPTH_M, RISE_M_A_DAY = 70.0, 65.0, 46.67
SPAWNING_HOUR, SPAWNING_SD_HOURS = 2.0, 1.0
STRENGTH_SD = 0.5
HATCH_HOURS = SARDINE_HOURS[-1]
VERTICAL_DIFFUSION_M2_S = 2e-4
MOUTH_M2 = {"vertical": 0.14, "oblique": 0.03}
OBLIQUE_RUN_M = 2000.0
# Assumed, as the report does not give them.
SOURCE_RADIUS_M = 50.0
CLUMP_M = 1000.0

NIGHTS = np.array([-1, 0, 1])  # before the last peak of spawning; the next may have begun
_REACH_SDS = 4.5
_EVEN_GROUPS = 32
_MEAN_STRENGTH = ndtr(1 / STRENGTH_SD) + STRENGTH_SD * np.exp(-0.5 / STRENGTH_SD**2) / np.sqrt(
    2 * np.pi
)


@dataclass(frozen=True)
class EggSpace:
    """Each night's groups keep to a random share `clumping` of the sea, in squares of `CLUMP_M`.

    An infinite `diffusion_m2_s` spreads the eggs evenly.
    """

    p0: float = 100.0
    tow: Literal["vertical", "oblique"] = "vertical"
    z: float = 0.58
    site_variability: float = 0.25
    clumping: float = 1.0
    diffusion_m2_s: float = 0.5

    @property
    def sampled_m2(self) -> float:
        """The volume filtered over the depth, so that density is the count over this."""
        run = OBLIQUE_RUN_M * (self.tow == "oblique")
        return MOUTH_M2[self.tow] * float(np.hypot(run, DEPTH_M)) / DEPTH_M


def site_production(space: EggSpace, sites: int, rng: np.random.Generator) -> Floats:
    """P0 at each site: normal, never negative, and with exactly the nominal mean."""
    factor = rng.normal(1, space.site_variability, sites).clip(min=0)
    return space.p0 * factor / (factor.mean() or 1)


def catch(
    space: EggSpace, clock_hours: Floats, rng: np.random.Generator
) -> tuple[Ints, Floats, Ints]:
    """For each group that a tow caught eggs of: the tow, their true age in hours, and how many."""
    p0 = np.repeat(site_production(space, len(clock_hours), rng), len(NIGHTS))
    peak_age = (((clock_hours - SPAWNING_HOUR) % 24)[:, None] + 24 * NIGHTS).ravel()
    slack = _REACH_SDS * SPAWNING_SD_HOURS
    live = np.flatnonzero((peak_age > -slack) & (peak_age < HATCH_HOURS + slack))
    even = np.isinf(space.diffusion_m2_s)
    night: Ints
    if even:
        night = np.repeat(live, _EVEN_GROUPS)
    else:
        night, x, y = _groups_in_reach(space, p0[live], peak_age[live] + slack, rng)
        night = live[night]
    age = peak_age[night] - rng.normal(0, SPAWNING_SD_HOURS, len(night))
    there = (age > 0) & (age < HATCH_HOURS)
    night, age = night[there], age[there]
    if even:
        density = p0[night] / _EVEN_GROUPS * np.exp(-space.z * age / 24)
    else:
        density = group_density(space, x[there], y[there], age, rng)
    count = rounded_at_random(density * space.sampled_m2, rng)
    return night[count > 0] // len(NIGHTS), age[count > 0], count[count > 0]


def rounded_at_random(eggs: Floats, rng: np.random.Generator) -> Ints:
    return (eggs + rng.random(len(eggs))).astype(int)


def _groups_in_reach(
    space: EggSpace, p0: Floats, oldest_hours: Floats, rng: np.random.Generator
) -> tuple[Ints, Floats, Floats]:
    """For nights with these P0 and ages: each group's night, and its offset from the tow."""
    seconds = 3600 * oldest_hours.clip(max=HATCH_HOURS)
    reach = SOURCE_RADIUS_M + _REACH_SDS * np.sqrt(2 * space.diffusion_m2_s * seconds)
    half = np.array([reach + OBLIQUE_RUN_M / 2 * (space.tow == "oblique"), reach])
    groups = rng.poisson(p0 * 4 * half.prod(axis=0) / EGGS_A_GROUP / space.clumping)
    night = np.repeat(np.arange(len(p0)), groups)
    places = half[:, night] * rng.uniform(-1, 1, (2, len(night)))
    if space.clumping < 1:
        side = int(2 * half.max(initial=0) // CLUMP_M) + 2
        corner = half + rng.uniform(0, CLUMP_M, half.shape)
        column, row = ((places + corner[:, night]) / CLUMP_M).astype(int)
        kept = (rng.random((len(p0), side, side)) < space.clumping)[night, row, column]
        night, places = night[kept], places[:, kept]
    return night, places[0], places[1]


def group_density(
    space: EggSpace, x: Floats, y: Floats, age_hours: Floats, rng: np.random.Generator
) -> Floats:
    """The eggs/m2 that each group adds to a tow whose middle is x and y metres from it."""
    strength = rng.normal(1, STRENGTH_SD, len(x)).clip(min=0) / _MEAN_STRENGTH
    alive = EGGS_A_GROUP * strength * np.exp(-space.z * age_hours / 24)
    return alive * share_per_m2(space, x, y, age_hours)


def share_per_m2(space: EggSpace, x: Floats, y: Floats, age_hours: Floats) -> Floats:
    """The integral over depth, along the tow, of a patch of one egg.

    A patch is an even disc until the age R^2 / Kh, and then Gaussian. The surface and the bottom
    reflect it, and it stops rising at the surface.
    """
    seconds = 3600 * age_hours
    variance = 2 * space.diffusion_m2_s * seconds
    disc, in_disc = variance < 2 * SOURCE_RADIUS_M**2, 1 / (np.pi * SOURCE_RADIUS_M**2)
    if space.tow == "vertical":
        squared = x * x + y * y
        spread = np.exp(-squared / (2 * variance)) / (2 * np.pi * variance)
        return np.where(disc, in_disc * (squared < SOURCE_RADIUS_M**2), spread)

    # Everything is measured in depth: the net passes the group's x at depth `passing`.
    slope = OBLIQUE_RUN_M / DEPTH_M
    passing, across = DEPTH_M / 2 - x / slope, variance / slope**2
    depth = (RELEASE_DEPTH_M - RISE_M_A_DAY * age_hours / 24).clip(min=0)
    thickness = 2 * VERTICAL_DIFFUSION_M2_S * seconds
    images, both = np.array([depth, -depth, 2 * DEPTH_M - depth]), across + thickness
    middle = (passing * thickness + images * across) / both
    sd = np.sqrt(across * thickness / both)
    overlap = np.exp(-((passing - images) ** 2) / (2 * both) - y * y / (2 * variance))
    overlap *= ndtr((DEPTH_M - middle) / sd) - ndtr(-middle / sd)
    share = overlap.sum(axis=0) / (2 * np.pi * slope * np.sqrt(both * variance))

    chord = np.sqrt((SOURCE_RADIUS_M**2 - y[disc] ** 2).clip(min=0)) / slope
    top, bottom = (
        ndtr(
            ((passing[disc] + side * chord).clip(0, DEPTH_M) - images[:, disc])
            / thickness[disc] ** 0.5
        )
        for side in (-1, 1)
    )
    share[disc] = in_disc * (bottom - top).sum(axis=0)
    return share
