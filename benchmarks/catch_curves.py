"""Bias and coverage of each catch curve, on simulated samples that meet its assumptions.

python benchmarks/catch_curves.py [SAMPLES]
"""

import sys
from functools import partial
from typing import get_args

import numpy as np
import simulated_catch

from depm_geo.errors import InputError
from depm_geo.parallel import map_in_processes
from depm_geo.status import age_curves, length_curves
from depm_geo.status.growth import Growth
from depm_geo.status.likelihood import logistic
from depm_geo.status.status_settings import Method

M, Z, FISH, MAX_AGE = 0.135, 0.24, 900, 40
AGES, YEARS = np.arange(120.0), np.arange(3)
METHODS = get_args(Method)


def fitted(method: str, rng: np.random.Generator) -> age_curves.CatchCurve:
    if method.startswith("length"):
        ages, lengths = simulated_catch.fish_caught(FISH, M, Z - M, rng).to_numpy().T
        if method == "length_and_age":
            return length_curves.length_and_age(ages, lengths, M, MAX_AGE)
        growth = Growth(
            simulated_catch.LINF_MM, simulated_catch.K, simulated_catch.T0, simulated_catch.SD_MM
        )
        return length_curves.length_only(lengths, growth, M, MAX_AGE)
    sharp, varying = method in METHODS[:3], method == "variable_recruitment"
    selection = 1.0 * (AGES >= 5) if sharp else logistic(AGES, 5, 8)
    strength = rng.lognormal(0, age_curves.RECRUITMENT_SD * varying, len(AGES) + len(YEARS))
    samples = [
        simulated_catch.ages_caught(
            FISH // len(YEARS), selection, M, Z - M, strength[len(YEARS) - year :][: len(AGES)], rng
        )
        for year in YEARS
    ]
    counts = np.array([np.bincount(ages, minlength=np.max(samples) + 1) for ages in samples], float)
    if sharp:
        return getattr(age_curves, method)(counts.sum(axis=0))
    pooled = counts.sum(axis=0) if method == "logistic" else counts
    return age_curves.logistic_selection(pooled, M, "usual", YEARS if varying else None)


def row(samples: int, method: str) -> str:
    found = []
    for seed in range(samples):
        try:
            curve = fitted(method, np.random.default_rng([seed, len(method)]))
            found.append([curve.z, abs(curve.z - Z) < curve.quantile * curve.se])
        except InputError:
            continue
    z, covered = np.array(found).T
    return (
        f"| `{method}` | {z.mean() / Z - 1:+.1%} | {z.std() / z.mean():.1%} | {covered.mean():.1%} "
        f"| {samples - len(z)} |"
    )


if __name__ == "__main__":
    print("| method | bias | CV | coverage | no result |\n|---|--:|--:|--:|--:|")
    each = partial(row, int(sys.argv[1]) if sys.argv[1:] else 200)
    print(*map_in_processes(each, METHODS), sep="\n")
