"""How long the solver takes on simulated blocks and months, and the gap that it reaches.

python benchmarks/solver_speed.py [BLOCKS] [PROBLEMS] [FIRST_SEED] [SECONDS]
"""

import sys
import time

import numpy as np
from scipy.ndimage import gaussian_filter

from depm_geo.arrays import Floats
from depm_geo.closures.solver import Edges, Limit, Problem

MONTHS = 6


def patchy(rng: np.random.Generator, shape: tuple[int, int], season: Floats) -> Floats:
    """(blocks, months) in percent: lognormal, with hot spots that drift, and noise of its own."""
    field = gaussian_filter(rng.normal(size=(*shape, MONTHS)), (2, 2, 1))
    amounts = np.exp(1.5 * field / field.std() + 0.5 * rng.normal(size=field.shape)) * season
    return 100 * amounts.reshape(-1, MONTHS) / amounts.sum()


def problems(n_blocks: int, seed: int) -> dict[str, Problem]:
    rng, width = np.random.default_rng(seed), round(np.sqrt(n_blocks / 1.6))
    shape = n_blocks // width, width
    eggs = patchy(rng, shape, np.array([1, 3, 6, 6, 3, 1]))
    fishing = 0.3 * eggs + 0.7 * patchy(rng, shape, np.ones(MONTHS))
    water = np.repeat(rng.uniform(0.5, 1, (len(eggs), 1)), MONTHS, axis=1)
    limits = [Limit(100 * water / water.sum(), 10), Limit(fishing, 12)]
    number = np.arange(len(eggs)).reshape(shape)
    across = np.column_stack([number[:, :-1].ravel(), number[:, 1:].ravel()])
    pairs = np.vstack([across, np.column_stack([number[:-1].ravel(), number[1:].ravel()])])

    def edges(compactness: float) -> Edges:
        return Edges(100 * compactness / MONTHS, np.full(len(eggs), 4), pairs, np.ones(len(pairs)))

    return {
        "most eggs": Problem(eggs, limits),
        "least fishing": Problem(eggs, limits[:1], target=30, fishing=fishing),
        "compactness 0.0002": Problem(eggs, limits, edges(0.0002)),
        "compactness 0.001": Problem(eggs, limits, edges(0.001)),
        "compactness 0.005": Problem(eggs, limits, edges(0.005)),
    }


def main(n_blocks: int = 1000, count: int = 5, first_seed: int = 0, seconds: int = 30) -> None:
    for seed in range(first_seed, first_seed + count):
        for name, problem in problems(n_blocks, seed).items():
            start = time.perf_counter()
            found = problem.solve(seconds)
            assert found is not None
            print(
                f"seed {seed}, {name}: {time.perf_counter() - start:.1f} s, gap {found.gap:.2%}, "
                f"{problem.eggs[found.closed].sum():.1f}% of the eggs",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
