"""Simulated samples of a fishery's catch, drawn fish by fish so that they test the catch curves."""

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats, Ints

# South-coast snapper in Fisheries Research Report 276: growth, and selection by length.
LINF_MM, K, T0, SELECTED_MM, SELECTION_SLOPE = 876.0, 0.109, -1.15, 470.0, 0.04
SD_MM = 50.0  # assumed


def ages_caught(
    size: int, selection: Floats, m: float, f: float, recruits: Floats, rng: np.random.Generator
) -> Ints:
    """Follow fish from birth to death, and keep the whole ages of those that the fishery kills.

    `selection` and `recruits` are by age: a cohort's strength is that of the fish now that old.
    """
    hazard = m + f * selection
    found: Ints = np.empty(0, dtype=int)
    while len(found) < size:
        age = np.searchsorted(np.cumsum(hazard), rng.exponential(size=4 * size))
        age = age[age < len(hazard)]
        chance = f * selection[age] / hazard[age] * recruits[age] / recruits.max()
        found = np.append(found, age[rng.random(len(age)) < chance])
    return found[:size]


def fish_caught(size: int, m: float, f: float, rng: np.random.Generator) -> pd.DataFrame:
    """`age` and `length_mm`, under selection by length.

    Each fish meets the gear at rate f, and is caught then if it is selected at its length.
    """
    found, count = [], 0
    while count < size:
        lifespan, offset = rng.exponential(1 / m, 4 * size), rng.normal(0, SD_MM, 4 * size)
        age = np.zeros(4 * size)
        batch = np.full((4 * size, 2), np.nan)
        while (free := np.isnan(batch[:, 0]) & (age < lifespan)).any():
            age += rng.exponential(1 / f, len(age))
            length = LINF_MM * -np.expm1(-K * (age - T0)) + offset
            selected = rng.logistic(SELECTED_MM, 1 / SELECTION_SLOPE, len(age)) < length
            caught = free & selected & (age < lifespan)
            batch[caught] = np.column_stack([np.floor(age), length.round()])[caught]
        found.append(batch[~np.isnan(batch[:, 0])])
        count += len(found[-1])
    return pd.DataFrame(np.vstack(found)[:size], columns=["age", "length_mm"])
