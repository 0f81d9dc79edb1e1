"""What the clock tells: when eggs were spawned, and the age of each stage from field samples."""

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike
from scipy.special import log_softmax

from depm_geo.arrays import (
    Floats,
    Ints,
    as_matching_numbers,
    require_columns,
    require_numbers,
)
from depm_geo.eggs.ageing import HATCH, stage_name
from depm_geo.errors import InputError

_KERNEL_HOURS = 1.0
_CLOCK = np.arange(0, 24, 0.1)


def spawning_times(hour: ArrayLike, age_days: ArrayLike, density: ArrayLike) -> pd.DataFrame:
    """The share of eggs spawned in each half hour of the day: tow time less age.

    Args:
        hour: each row's local time of the tow, from 0 to 24.
        age_days: the age of its eggs.
        density: their eggs/m2.

    Example:
        >>> spawning_times([9.0], [0.3], [5]).set_index("hour")["eggs_pct"].idxmax().item()
        1.5
    """
    towed, age, amount = as_matching_numbers(hour=hour, age_days=age_days, density=density)
    eggs = np.bincount(np.floor((towed - 24 * age) * 2).astype(int) % 48, amount, 48)
    return pd.DataFrame(
        {"hour": np.arange(48) / 2, "eggs_pct": 100 * eggs / (eggs.sum() or np.nan)}
    )


def estimate_age_key(eggs: pd.DataFrame, spawning_hour: float = 2.0) -> pd.DataFrame:
    """A key for fish that spawn at one hour, from rows of `tow`, `stage`, `hour` and `density`.

    Each stage's `mode_hours` is the commonest time since spawning, with days added to keep the
    stages in order. `multinomial_hours` is the age at which a multinomial model of stage on age
    makes it likeliest; the first and last stages have none. `age_hours` is their mean, and
    hatching is half a stage after the last.

    Args:
        eggs: a row for each tow and stage, with the tow's local `hour` and `density` in eggs/m2.
        spawning_hour: the local hour of peak spawning, from 0 to 24.

    Returns:
        A row a stage, with ages in hours. It can be given as `age_key`.

    Example:
        key = dg.estimate_age_key(staged_eggs, spawning_hour=2)
    """
    require_columns(eggs, ["tow", "stage"], rows=False)
    require_numbers(eggs, ["hour", "density"])
    eggs = eggs[eggs["density"] > 0]
    names = eggs["stage"].map(stage_name)
    if not names.str.isdigit().all() or names.nunique() < 3 or eggs["tow"].nunique() < 20:
        raise InputError(
            "An age key from field data needs numbered stages, at least 3 of them, and 20 tows "
            "with eggs.\nGive a published key with --age-key."
        )
    stages, stage = np.unique(names.astype(int), return_inverse=True)
    since = (eggs["hour"].to_numpy() - spawning_hour) % 24
    # Each tow counts once, so that one rich tow does not set the mode of every stage in it.
    weight = (eggs["density"] / eggs.groupby("tow")["density"].transform("sum")).to_numpy()
    kernel = np.exp(-0.5 * (((_CLOCK[:, None] - since + 12) % 24 - 12) / _KERNEL_HOURS) ** 2)
    effort = kernel @ weight
    if effort.min() < 0.02 * effort.mean():
        raise InputError(
            "An age key from field data needs tows with eggs at all hours of the day and night.\n"
            "Give a published key with --age-key."
        )
    modes = np.array(
        [_CLOCK[(kernel @ (weight * (stage == k)) / effort).argmax()] for k in range(len(stages))]
    )
    # From one stage to the next, age rises by under 20 hours or, by chance, falls by under 4.
    modes = np.cumsum((np.diff(modes, prepend=0) + 4) % 24 - 4)
    age = since + 24 * np.round((modes[stage] - since) / 24)
    key = pd.DataFrame(
        {
            "stage": stages.astype(str),
            "mode_hours": modes,
            "multinomial_hours": _likeliest_ages(age, stage, weight),
        }
    )
    ages = np.maximum.accumulate(
        key[["mode_hours", "multinomial_hours"]].mean(axis=1).clip(lower=0).to_numpy()
    )
    key.insert(1, "age_hours", ages)
    key.loc[len(key), ["stage", "age_hours"]] = [HATCH, ages[-1] + np.diff(ages).mean() / 2]
    return key


def _likeliest_ages(age: Floats, stage: Ints, weight: Floats) -> Floats:
    count = int(stage.max()) + 1
    observed = np.eye(count)[stage]

    def design(hours: Floats) -> Floats:
        return np.column_stack([np.ones_like(hours), (hours - age.mean()) / age.std()])

    x = design(age)

    def loss(flat: Floats) -> tuple[float, Floats]:
        log_p = log_softmax(x @ flat.reshape(2, count), axis=1)
        gradient = x.T @ (weight[:, None] * (np.exp(log_p) - observed))
        # A slight ridge keeps the fit finite where two stages never overlap in age.
        return 1e-6 * flat @ flat - weight @ (observed * log_p).sum(
            axis=1
        ), 2e-6 * flat + gradient.ravel()

    fitted = scipy.optimize.minimize(loss, np.zeros(2 * count), jac=True, method="BFGS").x.reshape(
        2, count
    )
    grid = np.arange(age.min(), age.max(), 0.05)
    best = log_softmax(design(grid) @ fitted, axis=1).argmax(axis=0)
    return np.where((best > 0) & (best < len(grid) - 1), grid[best], np.nan)
