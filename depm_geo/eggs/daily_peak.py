"""The daily peak of spawning that the stages show, and what to tell the user about it."""

import numpy as np
import pandas as pd
import scipy

from depm_geo.arrays import Floats
from depm_geo.eggs.exposure import Profile, visibility
from depm_geo.eggs.stages import Clock, Stages
from depm_geo.messages import UNMEASURED, counted, note, warn

_SD_HOURS = (0.1, 12.0)  # at 12 hours, spawning is even to about 1%
_MISSTAGED = 0.01  # so that one egg in the wrong stage does not widen the peak
_MOST_TOWS = 400
_CLEAR = 3.0  # standard errors
_GAP_HOURS = 4.0
_NEAR_HOURS = 2.0


def fit_clock(stages: Stages, hour: float | None = None) -> Clock | None:
    """The spread of spawning about a given hour; or its hour and spread, if it clearly has a peak.

    The spread takes in the differences between eggs in their pace. Each tow counts once.
    """
    usable = np.flatnonzero(stages.has_eggs & np.isfinite(stages.hour))
    if not len(usable):
        return None
    stages = stages.subset(usable[:: -(-len(usable) // _MOST_TOWS)])
    shares = _shares(stages.density)
    hatch = float(np.median(stages.ends_days[:, -1]))

    def likelihoods(deaths: float, clock: Clock | None) -> Floats:
        z = deaths / hatch
        own, even = (_shares(stages.exposure(z, each) + 1e-300) for each in (clock, None))
        return (shares * np.log(own + _MISSTAGED * even)).sum(axis=1)

    def clock_at(x: Floats) -> Clock:
        return Clock(float(x[2] % 24) if hour is None else hour, float(np.exp(x[1])))

    spawned = np.exp(2j * np.pi * (stages.hour[:, None] / 24 - stages.middle_days))
    start = np.array([1, 0.5, np.angle((shares * spawned).sum()) * 12 / np.pi])
    size = 3 if hour is None else 2
    best = scipy.optimize.minimize(
        lambda x: -likelihoods(x[0], clock_at(x)).mean(),
        start[:size],
        method="Nelder-Mead",
        bounds=[(-6, 18), np.log(_SD_HOURS), (None, None)][:size],
        options={
            "initial_simplex": start[:size] + np.vstack([np.zeros(size), 0.7 * np.eye(size)]),
            "xatol": 0.02,
        },
    ).x
    if hour is not None:
        return clock_at(best)
    even = scipy.optimize.minimize(
        lambda x: -likelihoods(x[0], None).mean(), [1.0], bounds=[(-6, 18)]
    ).x
    gain = likelihoods(best[0], clock_at(best)) - likelihoods(even[0], None)
    # Two numbers were fitted, which gains up to a few units of likelihood from noise alone.
    clear = gain.sum() > max(_CLEAR * gain.std() * np.sqrt(len(gain)), _CLEAR)
    return clock_at(best) if clear else None


def _shares(stages: Floats) -> Floats:
    return stages / stages.sum(axis=1, keepdims=True)


def choose_clock(stages: Stages, hour: float | None) -> Clock | None:
    """The clock for the exposure estimator, with a word on how far P0 depends on it."""
    with_eggs = stages.subset(stages.has_eggs)
    own, untimed = fit_clock(stages), np.isnan(with_eggs.hour)
    if untimed.all():
        warn(
            "no_tow_times",
            f"The tows have no times. {_if_at_one_hour(with_eggs)} Give each tow's local time.",
            p0=UNMEASURED,
        )
        return None
    if untimed.any():
        note(f"{counted(int(untimed.sum()), 'tow')} with eggs and no time count as at any hour.")
    if hour is not None:
        clock = fit_clock(stages, hour)
        assert clock is not None
        note(f"Spawning peaks at {_time(hour)}; the stages give it an sd of {_sd(clock)}.")
        if own and abs((own.hour - hour + 12) % 24 - 12) > _NEAR_HOURS:
            warn(
                "other_spawning_hour",
                f"The stages put peak spawning at {_time(own.hour)}, not at the --spawning-hour of "
                f"{_time(hour)}; their own peak would move P0 by {_change(stages, clock, own)}. "
                "Check the hour, the age key, and that tow times are local.",
                p0=UNMEASURED,
            )
        return clock
    note(
        f"The stages put peak spawning at {_time(own.hour)}, with an sd of {_sd(own)}."
        if own
        else "The stages show no daily peak, so spawning is taken to go on all day."
    )
    hours = np.sort(stages.hour[np.isfinite(stages.hour)] % 24)
    gaps = np.diff(hours, append=hours[0] + 24)
    if gaps.max() > _GAP_HOURS:
        last = hours[gaps.argmax()]
        effect = (
            f"P0 relies on the stages' own peak at {_time(own.hour)}: spawning all day would move "
            f"it by {_change(stages, own, None)}."
            if own
            else _if_at_one_hour(with_eggs)
        )
        warn(
            "part_of_the_day",
            f"The tows miss part of the day, from {_time(last)} to {_time(last + gaps.max())}, and "
            f"no spawning hour is given. {effect} If it is known, give --spawning-hour.",
            p0=UNMEASURED,
        )
    return own


def youngest_eggs(stages: Stages) -> pd.Series:
    """Each tow's density of the eggs that have drifted least.

    If spawning has a daily peak they are the last night's, as a tow's time decides whether any are
    younger. If not, they are the first third of development. The first stage always counts.
    """
    nightly = fit_clock(stages) is not None
    young = stages.middle_days < (1 if nightly else stages.ends_days[:, -1:] / 3)
    young[:, 0] = True
    density = (stages.density * young).sum(axis=1)
    which = "under a day old" if nightly else "in the first third of their development"
    note(
        f"The youngest eggs are those {which}: {density.sum() / stages.density.sum():.0%} of all, "
        f"in {counted(int((density > 0).sum()), 'tow')}."
    )
    return pd.Series(density, stages.tow)


def _if_at_one_hour(stages: Stages) -> str:
    days = float(np.median(stages.ends_days[:, -1]))
    return (
        "If the fish spawn at one hour and the tows miss part of the day, P0 can be off by "
        f"{np.floor(days) / days - 1:+.0%} to {np.ceil(days) / days - 1:+.0%}."
    )


def _change(stages: Stages, clock: Clock | None, other: Clock | None) -> str:
    """With equal weights, and z from the stages alone."""

    def p0(with_clock: Clock | None) -> float:
        profile = Profile(stages.subset(stages.has_eggs), with_clock)
        ones = np.ones((1, stages.has_eggs.sum()))
        z = np.nan_to_num(profile.mortality(ones)).clip(min=0)
        return profile.production(ones, z, ones[0] > 0)[0] / visibility(stages, with_clock).sum()

    return f"{p0(other) / p0(clock) - 1:+.0%}"


def _time(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hour) % 1440, 60))


def _sd(clock: Clock) -> str:
    return f"{clock.sd_hours:.1f} h"
