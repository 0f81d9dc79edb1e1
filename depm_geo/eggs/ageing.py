"""Egg age from stage and temperature.

A key is a table with a row a stage, and a row `hatch`:

    age = age_hours x exp(-temperature_rate x (temperature - reference_temp_c))

or with a `temperature_power`, age_hours x (temperature / reference_temp_c)^power, where the
reference is 1 unless it is given. With neither it is a plain look-up. `temp_min_c` and `temp_max_c`
confine rows to a band. A key with a column `temperature` has the ages at each of several.
"""

import re
from functools import lru_cache
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from depm_geo.arrays import (
    Flags,
    Floats,
    Ints,
    as_matching_numbers,
)
from depm_geo.errors import InputError
from depm_geo.messages import listing

HATCH = "hatch"
SARDINE_HOURS = [2.7, 4.7, 11.1, 14.0, 17.4, 23.1, 28.5, 32.5, 36.7, 38.3, 43.6]  # then hatching
KEY_DEFAULTS = {
    "temp_min_c": -np.inf,
    "temp_max_c": np.inf,
    "temperature_rate": 0.0,
    "temperature_power": 0.0,
    "reference_temp_c": 0.0,
}
_UNITS = ["", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix"]
_ROMAN = {"x" * (n // 10) + _UNITS[n % 10]: str(n) for n in range(1, 30)}


@lru_cache(maxsize=1024)
def stage_name(label: object) -> str:
    """One spelling for each stage.

    >>> [stage_name(s) for s in ("IV", "Stage 04", 4.0, "4b", "Hatch")]
    ['4', '4', '4', '4b', 'hatch']
    """
    text = re.sub(r"^(stage|estad[ií]o|stade|est[aá]gio)[\W_]*", "", str(label).strip().lower())
    number = re.fullmatch(r"0*(\d+)(\.0+)?", text)
    return number[1] if number else _ROMAN.get(text, text)


def snapper_key() -> pd.DataFrame:
    """McGlennon's 36.158 exp(-0.12 T) s^0.827 hours, on the nine stages of Steer et al. (2017)."""
    hours = 36.158 * np.array([1.5, 3.5, 5.5, 7.5, 9, 10.5, 12.5, 14.5, 16]) ** 0.827
    hatch = hours[-1] + (hours[-1] - 36.158 * 15**0.827) / 2
    return pd.DataFrame(
        {"stage": [*"123456789", HATCH], "age_hours": [*hours, hatch], "temperature_rate": 0.12}
    )


def sardine_key() -> pd.DataFrame:
    """Field ages of the ten universal stages at 18-22 C, from SARDI's report on egg production."""
    stages = [*map(str, range(1, 11)), HATCH]
    return pd.DataFrame(
        {"stage": stages, "age_hours": SARDINE_HOURS, "temp_min_c": 18.0, "temp_max_c": 22.0}
    )


BUILT_IN_KEYS = {"snapper": snapper_key, "sardine": sardine_key}


def complete_key(key: pd.DataFrame | str) -> pd.DataFrame:
    if isinstance(key, str):
        if key not in BUILT_IN_KEYS:
            raise InputError(f"There is no age key '{key}'.\nUse snapper, sardine or a table.")
        key = BUILT_IN_KEYS[key]()
    if "temperature" in key and key["temperature"].nunique() > 1 and "temp_min_c" not in key:
        key = _between_temperatures(key)
    full = key.reindex(columns=["stage", "age_hours", *KEY_DEFAULTS]).fillna(KEY_DEFAULTS)
    return full.assign(stage=full["stage"].map(stage_name))


def _between_temperatures(key: pd.DataFrame) -> pd.DataFrame:
    """A band from each temperature to the next, in which the log of each age is a straight line.

    >>> table = pd.DataFrame({"stage": "hatch", "temperature": [10, 20], "age_hours": [90, 40]})
    >>> (24 * age_eggs(["hatch"], 15, table)["age_days"]).round(6).tolist()
    [60.0]
    """
    hours = key.pivot_table("age_hours", "stage", "temperature", sort=False).sort_index(axis=1)
    if lacking := list(hours.index[hours.isna().any(axis=1)]):
        raise InputError(
            f"The age key lacks stage {listing(lacking)} at some temperatures.\nGive every stage "
            "at every temperature."
        )
    bands = []
    for cold, warm in pairwise(hours.columns):
        with np.errstate(all="ignore"):  # a first stage may have an age of 0
            rate = np.log(hours[cold] / hours[warm]) / (warm - cold)
        band = pd.DataFrame(
            {"age_hours": hours[cold], "temperature_rate": rate.where(np.isfinite(rate), 0)}
        )
        bands.append(band.assign(temp_min_c=cold, temp_max_c=warm, reference_temp_c=cold))
    return pd.concat(bands).reset_index()


def needs_temperature(key: pd.DataFrame) -> bool:
    has_formula = key[["temperature_rate", "temperature_power"]].any(axis=None)
    return bool(has_formula) or key["temp_min_c"].nunique() > 1


def _bands(key: pd.DataFrame, temperature: Floats) -> tuple[list[pd.DataFrame], Ints, Flags]:
    """The key's bands, the one nearest to each temperature, and whether it is outside them all."""
    # Warmest first, so that a temperature on a boundary falls in the band that starts there.
    bands = [rows.set_index("stage") for _, rows in key.groupby(["temp_min_c", "temp_max_c"])][::-1]
    low, high = np.array([band[["temp_min_c", "temp_max_c"]].iloc[0] for band in bands]).T
    miss = np.fmax(np.fmax(low - temperature[:, None], temperature[:, None] - high), 0)
    return bands, miss.argmin(axis=1), miss.min(axis=1) > 0


def every_stage(eggs: pd.DataFrame, key: pd.DataFrame) -> pd.DataFrame:
    """From rows of `tow`, `stage`, `density`, `temp_c` and `hour`: a row for each tow and each
    stage of the key, aged. Tows that lack a temperature which the key needs are left out."""
    tows = eggs.groupby("tow")[["temp_c", "hour"]].first().reset_index()
    tows = tows.dropna(subset="temp_c") if needs_temperature(key) else tows
    bands, nearest, _ = _bands(key, tows["temp_c"].to_numpy(float))
    rows = pd.concat(
        tows[nearest == number].merge(band.drop(HATCH).reset_index()[["stage"]], how="cross")
        for number, band in enumerate(bands)
    ).reset_index(drop=True)
    found = eggs.groupby(["tow", eggs["stage"].map(stage_name)])["density"].sum()
    rows = rows.join(found, on=["tow", "stage"]).fillna({"density": 0})
    return rows.join(age_eggs(rows["stage"], rows["temp_c"], key).drop(columns="outside_key"))


def age_eggs(
    stage: ArrayLike, temperature_c: ArrayLike, key: pd.DataFrame | str = "snapper"
) -> pd.DataFrame:
    """Find the ages of staged eggs from the temperature.

    `age_days` and `hatch_days` for each stage; `outside_key` marks use of the nearest band.

    Args:
        stage: each row's stage, as a number or a Roman numeral.
        temperature_c: the water's temperature in °C, for each row or for all.
        key: "snapper", "sardine", or a DataFrame of ages.

    Example:
        >>> (age_eggs(["I"], 20)[["age_days", "hatch_days"]] * 24).round(3).to_numpy().tolist()
        [[4.587, 33.331]]
    """
    key = complete_key(key)
    stages = pd.Series(np.asarray(stage, dtype=object)).map(stage_name)
    _, temperature = as_matching_numbers(stage=stages.index, temperature_c=temperature_c)
    if needs_temperature(key) and np.isnan(temperature).any():
        raise InputError("A temperature is missing, and the age key depends on it.\nEnter it.")
    bands, nearest, outside = _bands(key, temperature)
    ages = pd.DataFrame({"age_days": np.nan, "hatch_days": np.nan, "outside_key": outside})
    for number, band in enumerate(bands):
        here = nearest == number
        for column, names in (("age_days", stages[here]), ("hatch_days", [HATCH] * here.sum())):
            if unknown := sorted(set(names) - set(band.index)):
                raise InputError(
                    f"The age key has no stage {listing(unknown)}; it has "
                    f"{listing(band.index, 20)}.\nCorrect the stage, or give a key for your "
                    "stages with --age-key."
                )
            rows = band.loc[names]
            ages.loc[here, column] = _hours(rows, np.nan_to_num(temperature[here])) / 24
    return ages


def _hours(rows: pd.DataFrame, celsius: Floats) -> Floats:
    """The age of each row of a key, at its temperature."""
    reference, power = rows["reference_temp_c"].to_numpy(), rows["temperature_power"].to_numpy()
    if ((power != 0) & (celsius <= 0)).any():
        raise InputError(
            "The age key is a power of temperature, which must be above 0 °C.\nCorrect it."
        )
    by_rate = np.exp(-rows["temperature_rate"].to_numpy() * (celsius - reference))
    by_power = (celsius / np.where(reference > 0, reference, 1)) ** power
    return rows["age_hours"].to_numpy() * by_rate * by_power
