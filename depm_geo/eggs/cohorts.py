"""Stages grouped into daily cohorts, for fish that spawn at one time of day.

Each function takes a row a tow and stage, and gives `tow`, `age_days` and `density`. Tows with no
eggs are left out: they lie outside the spawning area.
"""

import numpy as np
import pandas as pd

from depm_geo.arrays import (
    Flags,
    Floats,
    require_columns,
    require_numbers,
)
from depm_geo.eggs.ageing import stage_name
from depm_geo.errors import InputError

_COLUMNS = ["tow", "age_days", "density"]
_SPREAD_DAYS = 2 / 24 + 1e-9  # twice the sd of spawning in SARDI's report on egg production
ENVIRONMENT = ["temp_c", "bottom_depth_m", "salinity", "chlorophyll_depth_m"]


def _with_zeros(found: pd.DataFrame, hatch_days: pd.Series) -> pd.DataFrame:
    """Fish spawn every day, so a day class with no eggs is a zero, unless it has hatched.

    Its age is whole days from that of the nearest class with eggs.
    """
    rows = []
    for tow, classes in found.groupby("tow"):
        days, ages, densities = classes[["day", "age_days", "density"]].to_numpy(float).T
        for day in range(min(int(days.min()), 0), int(max(days.max(), hatch_days[tow])) + 1):
            nearest = np.abs(days - day).argmin()
            age = ages[nearest] + day - days[nearest]
            if days[nearest] == day or age <= hatch_days[tow]:
                rows.append((tow, age, densities[nearest] * (days[nearest] == day)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def daily_cohorts(eggs: pd.DataFrame, spawning_hour: float | None = None) -> pd.DataFrame:
    """Group aged eggs into cohorts, one for each day of age.

    From `tow`, `density`, `age_days` and `hatch_days`; a class has its eggs' mean age.

    With a `spawning_hour`, and each tow's `hour`, a stage's age first becomes the time since the
    day's spawning that fits it best, as in Zeldis and Francis (1998). Cohorts within two hours of
    their spawning or hatching are then incomplete, and are left out.

    Args:
        eggs: a row for each tow and stage, with `density` in eggs/m2.
        spawning_hour: the local hour of peak spawning, from 0 to 24.

    Returns:
        A row for each tow and day of age.

    Example:
        >>> eggs = pd.DataFrame(dict(tow=1, density=[1, 3], age_days=[0.25, 0.75], hatch_days=2))
        >>> daily_cohorts(eggs).to_numpy().tolist()
        [[1.0, 0.625, 4.0], [1.0, 1.625, 0.0]]
    """
    cohorts = every_cohort(eggs, spawning_hour)
    return (
        cohorts[cohorts.pop("complete")].reset_index(drop=True)
        if "complete" in cohorts
        else cohorts
    )


def every_cohort(eggs: pd.DataFrame, spawning_hour: float | None) -> pd.DataFrame:
    """As `daily_cohorts`; by the clock, with those that are not `complete` marked and kept."""
    require_columns(eggs, ["tow"], rows=False)
    require_numbers(eggs, ["density", "age_days", "hatch_days"])
    eggs = eggs[eggs["density"] != 0]
    age, hatch = eggs["age_days"], eggs.groupby("tow")["hatch_days"].max()
    if spawning_hour is not None:
        since = (eggs["hour"] - spawning_hour) % 24 / 24
        age = since + (age - since).round().clip(lower=-1)  # -1: spawned ahead of tonight's peak
    parts = eggs.assign(day=np.floor(age), age_days=age * eggs["density"])
    if parts[["age_days", "hatch_days"]].isna().any(axis=None):
        raise InputError("A stage lacks its density, age, hatching age or tow time.\nEnter it.")
    found = parts.groupby(["tow", "day"], as_index=False)[["age_days", "density"]].sum()
    found["age_days"] /= found["density"]
    cohorts = _with_zeros(found, hatch)
    if spawning_hour is None:
        return cohorts
    age = cohorts["age_days"].astype(float)
    complete = is_complete(age.to_numpy(), hatch[cohorts["tow"]].to_numpy())
    return cohorts.assign(age_days=age.clip(lower=0), complete=complete)


def is_complete(age_days: Floats, hatch_days: Floats | float) -> Flags:
    """Whether a night's eggs have all been spawned, and none has hatched."""
    return (age_days > _SPREAD_DAYS) & (age_days < hatch_days - _SPREAD_DAYS)


def ward_days(eggs: pd.DataFrame) -> pd.DataFrame:
    """Rows of `tow`, `stage` (of 12), `density`, `hour` and `temp_c` as two stages, a day each."""
    require_columns(eggs, ["tow", "stage"], rows=False)
    require_numbers(eggs, ["density", "hour", "temp_c"])
    eggs = eggs[eggs["density"] != 0]
    stage = pd.to_numeric(eggs["stage"].map(stage_name), errors="coerce")
    if not stage.between(1, 12).all():
        raise InputError(
            "Ward's cohorts need stages from 1 to 12.\nRecode them, or use --cohorts daily."
        )
    second_day = stage > 6 + (eggs["temp_c"] >= 19) + (eggs["temp_c"] > 20)
    tows = eggs.groupby("tow")[["hour"]].first().assign(hatch_days=2.0)
    days = [
        tows.assign(
            age_days=day + 0.5,
            density=(eggs["density"] * (second_day == day)).groupby(eggs["tow"]).sum(),
        )
        for day in (0, 1)
    ]
    return pd.concat(days).reset_index()


def ward_cohorts(eggs: pd.DataFrame, spawning_hour: float = 2.0) -> pd.DataFrame:
    """Group staged eggs into a first and a second day.

    Ward et al. (2009), from `tow`, `stage` (of 12), `density`, `hour`, `temp_c` and `one_egg`.

    Day 1 is stages 1-6 below 19 C, 1-7 from 19 to 20 and 1-8 above. Both days get one more egg,
    whose density in that tow is `one_egg`.

    Args:
        eggs: a row for each tow and stage, with `density` in eggs/m2.
        spawning_hour: the local hour of peak spawning, from 0 to 24.

    Returns:
        A row for each tow and day.

    Example:
        cohorts = dg.ward_cohorts(staged_eggs, spawning_hour=2)
    """
    require_numbers(eggs, ["one_egg"])
    days, eggs = ward_days(eggs), eggs[eggs["density"] != 0]
    if eggs[["density", "hour", "temp_c", "one_egg"]].isna().any(axis=None):
        raise InputError("A tow with eggs lacks its count, time or temperature.\nEnter it.")
    days["age_days"] = (days["hour"] - spawning_hour) % 24 / 24 + days["age_days"] // 1
    days["density"] += days["tow"].map(eggs.groupby("tow")["one_egg"].first())
    return days[_COLUMNS].sort_values(_COLUMNS[:2], ignore_index=True)


def with_environment(cohorts: pd.DataFrame, eggs: pd.DataFrame) -> pd.DataFrame:
    return cohorts.join(
        eggs.groupby("tow").first().filter(ENVIRONMENT).dropna(axis=1, how="all"), on="tow"
    )


def cohort_table(rows: pd.DataFrame, tows: pd.DataFrame) -> pd.DataFrame:
    """The rows of cohorts.csv, in the order of the tows."""
    rows = rows[rows["tow"].isin(tows.index)]
    rows = rows.iloc[np.lexsort((rows["age_days"], tows.index.get_indexer(rows["tow"])))]
    names = tows["station"].mask(
        tows["station"].duplicated(keep=False),
        tows["station"] + " (row " + tows["source_row"].astype(str) + ")",
    )
    labels = pd.DataFrame(
        {"stratum": rows["tow"].map(tows["group"]), "station": rows["tow"].map(names)}
    )
    return labels.join(rows.drop(columns="tow")).reset_index(drop=True)
