"""Fishing mortality and spawning potential against reference points, by resampling Z and M."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats, chunks
from depm_geo.resampling import percentile_limits
from depm_geo.status.age_curves import CatchCurve, Survival
from depm_geo.status.per_recruit import SEXES, Biology, per_recruit

POINTS = ("target", "threshold", "limit")
F_OVER_M, SPR = (2 / 3, 1.0, 1.5), (0.4, 0.3, 0.2)


def indicator_table(
    curve: CatchCurve,
    scenarios: Mapping[str, tuple[float, float]],
    biology: Mapping[str, Biology] | None,
    steepness: float,
    survival: Survival,
    draws: int,
    seed: int,
) -> pd.DataFrame:
    """Each scenario is a uniform range of M. An F below 0 counts as 0."""
    rng = np.random.default_rng(seed)
    z, place = rng.normal(curve.z, curve.se, draws), rng.random(draws)
    rows = []
    for scenario, (low, high) in scenarios.items():
        m = low + place * (high - low)
        f = (z - m).clip(min=0)
        drawn = {("m_per_year", ""): m, ("f_per_year", ""): f, ("f_over_m", ""): f / m}
        if biology is not None:
            parts = [
                per_recruit(biology, f[s], m[s], steepness, survival) for s in chunks(draws, 1000)
            ]
            spr, recruits = (
                np.hstack([p.spr for p in parts]),
                np.hstack([p.recruits for p in parts]),
            )
            caught = np.hstack([p.yield_kg for p in parts])
            for sex, ratio in zip(SEXES, spr, strict=True):
                drawn |= {("spr", sex): ratio, ("spr_extended", sex): ratio * recruits}
            drawn |= {("yield_kg", ""): caught, ("yield_extended_kg", ""): caught * recruits}
        rows += [
            {"natural_mortality": scenario, "indicator": name, "sex": sex} | _summary(name, values)
            for (name, sex), values in drawn.items()
        ]
    return pd.DataFrame(rows)


def _summary(name: str, values: Floats) -> dict[str, float]:
    low, high = percentile_limits(values, interpolated=True)
    row = {"value": float(np.median(values)), "lo": low, "hi": high}
    for point, most, least in zip(POINTS, F_OVER_M, SPR, strict=True):
        if name == "f_over_m" or name.startswith("spr"):
            breached = values > most if name == "f_over_m" else values < least
            row[f"beyond_{point}_pct"] = 100 * breached.mean()
    return row


def per_recruit_table(
    biology: Mapping[str, Biology], m: float, f_now: float, steepness: float, survival: Survival
) -> pd.DataFrame:
    f = np.linspace(0, max(4 * m, 1.5 * f_now), 101)
    found = per_recruit(biology, f, np.full(len(f), m), steepness, survival)
    table = pd.DataFrame({"f_per_year": f, "m_per_year": m, "yield_kg": found.yield_kg})
    table["yield_extended_kg"] = found.yield_kg * found.recruits
    for sex, spr in zip(SEXES, found.spr, strict=True):
        table[f"{sex}_spr"], table[f"{sex}_spr_extended"] = spr, spr * found.recruits
    return table
