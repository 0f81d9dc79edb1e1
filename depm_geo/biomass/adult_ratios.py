"""Female weight W, sex ratio R and spawning fraction S from samples of mature fish.

Every estimator is a ratio of two sums over samples; the papers differ only in the terms. Rows, be
they fish or whole samples, hold the additive quantities in `TALLIES`.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, note, warn

TALLIES = [
    "females", "males", "females_weighed", "males_weighed", "female_g", "male_g",
    "examined", "spawning", "examined_g", "spawning_g",
]  # fmt: skip
Terms = dict[str, tuple[Floats, Floats]]


def ratio_estimate(y: ArrayLike, x: ArrayLike) -> tuple[float, float]:
    """Estimate a ratio from clustered samples.

    r = mean(y) / mean(x) over samples, and its variance var(y - r x) / (n mean(x)^2).

    Args:
        y: each sample's numerator, such as its spawning females.
        x: each sample's denominator, such as its females examined.

    Example:
        >>> [round(value, 4) for value in ratio_estimate([1, 3], [4, 4])]
        [0.5, 0.0625]
    """
    top, bottom = np.asarray(y, dtype=float), np.asarray(x, dtype=float)
    if top.shape != bottom.shape or not np.isfinite(top + bottom).all() or bottom.sum() <= 0:
        raise InputError(
            "A ratio needs a y and an x for every sample, and some x above 0.\nAdd them."
        )
    ratio, n = top.sum() / bottom.sum(), len(top)
    variance = np.var(top - ratio * bottom, ddof=1) / (n * bottom.mean() ** 2) if n > 1 else np.nan
    return float(ratio), float(variance)


def without_day0(days1_2: Any, others: Any) -> tuple[Any, Any]:
    """The spawning and the examined females, with day 0 taken as the mean of days 1 and 2.

    This is ICES WGMEGS's correction. `others` have older follicles or none.

    >>> without_day0(8, 28)
    (4.0, 40.0)
    """
    return days1_2 / 2, 1.5 * days1_2 + others


def day0_is_over_caught(day0: float, days1_2: float) -> bool:
    """Whether day 0 has half as many females again as a later day, and that is beyond chance.

    Chance is that of counting alone, as the few trawls that a spawning school fills are the fault.
    """
    clear = day0 - days1_2 / 2 > 3 * np.sqrt((day0 + days1_2) / 2)
    return bool(clear and day0 > 1.5 * days1_2 / 2)


def terms(method: str, sums: Mapping[str, Floats], catch: Floats) -> Terms:
    """Each parameter's (y, x) for each sample; both are 0 where a sample says nothing about it.

    steer: ratios of totals. ward: R is the mean of the samples' ratios, weighted by their fish.
    zeldis: R and S, by weight, are weighted by `catch` (catch rate x area / stations).
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        female_g, male_g = (
            np.where(
                sums[f"{sex}s"] > 0, sums[f"{sex}_g"] / sums[f"{sex}s_weighed"] * sums[f"{sex}s"], 0
            )
            for sex in ("female", "male")
        )
        share = female_g / (female_g + male_g)
        weight = {
            "steer": female_g + male_g,
            "ward": sums["females"] + sums["males"],
            "zeldis": catch,
        }[method]
        spawning = sums["spawning"], sums["examined"]
        if method == "zeldis":
            spawning = catch * share * sums["spawning_g"] / sums["examined_g"], catch * share
        pairs = {
            "female_weight_g": (female_g, sums["females"]),
            "sex_ratio": (share * weight, weight),
            "spawning_fraction": spawning,
        }
    return {name: (np.nan_to_num(y), np.where(np.isnan(y), 0, x)) for name, (y, x) in pairs.items()}


def default_method(rows: pd.DataFrame) -> str:
    return "steer" if "spawning" in rows or "days0_2" not in rows else "ward"


def tallied(
    label: str, rows: pd.DataFrame, method: str, areas: pd.Series, corrected: bool
) -> pd.DataFrame:
    """Count the spawning females as the method does, and weight each trawl."""
    rows = rows.assign(sample=rows["stratum"] + "/" + rows["sample"], catch=1.0)
    if corrected:
        rows["spawning"], rows["examined"] = without_day0(
            rows["days0_2"] - rows["day0"], rows["examined"] - rows["days0_2"]
        )
        note("The spawning fraction leaves out day-0 females, and rests on days 1 and 2.")
    elif "days0_2" in rows and (method == "ward" or "spawning" not in rows):
        # Follicles of three nights are three measures of one night's spawning.
        rows["spawning"] = {
            "ward": rows["days0_2"] / 3,
            "steer": rows["days0_2"],
            "zeldis": rows["day0"],
        }[method]
        _warn_of_day0(label, rows)
        if method == "steer":
            warn(
                "follicles_undivided",
                f"{label}: the steer method counts follicles of all three days as one day's "
                "spawning. --adult-method ward divides by 3.",
                biomass=2,
            )
    elif "spawning" not in rows:
        rows["spawning"] = 0.0
    elif method == "ward":
        warn(
            "no_follicle_ages",
            f"{label} has no follicle ages, so its spawning females count as one night's, not "
            "divided by 3.",
            biomass=UNMEASURED,
        )
    mean_g = (rows["female_g"] / rows["females_weighed"]).fillna(0)
    rows["examined_g"], rows["spawning_g"] = rows["examined"] * mean_g, rows["spawning"] * mean_g
    if method == "zeldis":
        rate = (
            rows.groupby("sample")["catch_rate"].transform("first")
            if "catch_rate" in rows
            else None
        )
        if rate is None or rate.isna().any():
            raise InputError(
                f"{label}: the zeldis method needs every trawl's catch rate.\nGive a column "
                "catch_rate."
            )
        trawls = rows.groupby("stratum")["sample"].transform("nunique")
        area = rows["stratum"].map(areas)
        if area.isna().any() and not area.isna().all():
            raise InputError(
                f"{label}: the zeldis method needs every trawl's stratum, with its area.\nName it "
                "in each row."
            )
        rows["catch"] = rate * area.fillna(1) / trawls
    return rows


def _warn_of_day0(label: str, rows: pd.DataFrame) -> None:
    day0, later = rows["day0"].sum(), (rows["days0_2"] - rows["day0"]).sum()
    if not day0_is_over_caught(day0, later):
        return
    spawning, examined = without_day0(later, (rows["examined"] - rows["days0_2"]).sum())
    used, corrected = rows["spawning"].sum() / rows["examined"].sum(), spawning / (examined or 1)
    effect = f", and {used / corrected:.2f} times the biomass" if corrected else ""
    warn(
        "day0_over_caught",
        f"{label} has {day0:,.0f} day-0 females against {later:,.0f} of days 1 and 2 "
        f"together, so the nets may favour spawning fish. Over all samples the spawning fraction "
        f"is {used:.3f}; --correct-day0 gives {corrected:.3f}{effect}.",
        biomass=used / corrected - 1 if corrected else UNMEASURED,
    )
