"""Speed of the log-linear bootstrap, and memory of the two-stage one, on simulated data.

python benchmarks/bootstrap.py
"""

import resource
import timeit

import numpy as np
import pandas as pd

from depm_geo import resampling
from depm_geo.biomass.equation import TALLIES
from depm_geo.biomass.samples import summarise_adults
from depm_geo.eggs import mortality_models

FITS, DRAWS, FISH = 5000, 100_000, 3767


def two_stage_memory() -> None:
    rng = np.random.default_rng(0)
    female, weight = rng.random(FISH) < 0.41, rng.normal(55, 8, FISH)
    spawning = female & (rng.random(FISH) < 0.16)
    tallies = [
        female,
        ~female,
        female,
        ~female,
        female * weight,
        ~female * weight,
        female,
        spawning,
        female * weight,
        spawning * weight,
    ]
    rows = pd.DataFrame(dict(zip(TALLIES, tallies, strict=True)), dtype=float)
    rows = rows.assign(sample=rng.choice(19, FISH, p=rng.dirichlet(np.full(19, 2))), catch=1.0)
    seconds = timeit.timeit(lambda: summarise_adults(rows, "ward", DRAWS, rng), number=1)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024  # in kB on Linux
    print(
        f"{DRAWS:,} two-stage draws on {FISH:,} fish: {seconds:.1f} s, peak memory {peak_mb:.0f} MB"
    )


def log_linear_speed(tows: int) -> None:
    from statsmodels.regression.linear_model import OLS

    rng = np.random.default_rng(0)
    age = (rng.random((tows, 1)) + np.arange(2)).ravel()
    density = rng.gamma(0.7, 100 * np.exp(-0.6 * age))
    data, tow = (
        mortality_models.Cohorts(age, density, np.empty((len(age), 0))),
        np.repeat(np.arange(tows), 2),
    )
    x, y = np.column_stack([np.ones_like(age), age]), np.log1p(density)

    def ours() -> np.ndarray:
        batches = resampling.bootstrap(
            np.zeros(tows, int), FITS, len(age), np.random.default_rng(1)
        )
        return np.concatenate(
            [mortality_models.fit("log_linear", data, counts[:, tow]).p0 for counts in batches]
        )

    def loop() -> np.ndarray:
        p0 = []
        for picks in np.random.default_rng(1).integers(tows, size=(FITS, tows)):
            rows = np.concatenate([2 * picks, 2 * picks + 1])
            fit = OLS(y[rows], x[rows]).fit()
            p0.append(np.exp(fit.params[0] + fit.scale / 2) - 1)
        return np.array(p0)

    np.testing.assert_allclose(ours(), loop(), rtol=1e-8)
    fast, slow = (min(timeit.repeat(job, number=1, repeat=5)) for job in (ours, loop))
    print(
        f"{FITS:,} log-linear fits of {tows} tows: {fast:.3f} s, statsmodels {slow:.2f} s, ratio "
        f"{slow / fast:.0f}"
    )


if __name__ == "__main__":
    two_stage_memory()  # first, so that the peak is its own
    for size in (50, 150, 400):
        log_linear_speed(size)
