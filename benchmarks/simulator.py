"""The simulator: its speed beside a plain loop over tows, its memory, and the published scenarios.

python benchmarks/simulator.py [speed] [scenarios]
"""

import sys
import time
import tracemalloc

import numpy as np

import depm_geo as dg
from depm_geo.arrays import Floats
from depm_geo.messages import collect
from depm_geo.planning import cruise, egg_space

BOX_M = 20_000


def plain_survey(plan: cruise.Cruise, rng: np.random.Generator) -> list[float]:
    """Tow by tow, with every group of each night in the tow's 400 km2, as the report describes."""
    clock, space = cruise.timetable(plan, rng), plan.space
    counts: list[Floats] = []
    for hour, p0 in zip(clock, egg_space.site_production(space, len(clock), rng), strict=True):
        groups = round(p0 * BOX_M**2 / egg_space.EGGS_A_GROUP)
        peaks = np.repeat((hour - egg_space.SPAWNING_HOUR) % 24 + 24 * egg_space.NIGHTS, groups)
        age = peaks - rng.normal(0, egg_space.SPAWNING_SD_HOURS, len(peaks))
        age = age[(age > 0) & (age < egg_space.HATCH_HOURS)]
        x, y = rng.uniform(-BOX_M / 2, BOX_M / 2, (2, len(age)))
        density = egg_space.group_density(space, x, y, age, rng)
        eggs = egg_space.rounded_at_random(density * space.sampled_m2, rng)
        some = eggs > 0
        counts.append(cruise.staged(0 * eggs[some], age[some], eggs[some], 1, 0, rng))
    return cruise.estimates(plan, clock, np.vstack(counts))


def speed() -> None:
    start = time.perf_counter()
    plain = [plain_survey(cruise.Cruise(), np.random.default_rng(n))[0] for n in range(200)]
    loop = (time.perf_counter() - start) * 1000 / len(plain)
    for workers in (1, None):
        start = time.perf_counter()
        ours = dg.simulate(surveys=1000, workers=workers).tables["ensemble"]["p0_log_linear"]
        taken = time.perf_counter() - start
        print(
            f"1,000 surveys of 308 sites on {workers or 'every'} core: {taken:.1f} s, "
            f"{loop / taken:.0f} times as fast as a loop over tows ({loop:.0f} s, scaled from 200)."
        )
    print(f"Mean log-linear P0: {ours.mean():.1f}, and {np.mean(plain):.1f} by the loop.")
    for surveys in (300, 3000):
        tracemalloc.start()
        dg.simulate(surveys=surveys, workers=1)
        print(f"{surveys:,} surveys: at most {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()


def scenarios() -> None:
    print(
        "| run | P0 | tow | site variability | clumping | log-linear median | CV | least-squares "
        "median | CV |"
    )
    print("|--:|--:|---|" + "--:|" * 6)
    for run, rows in dg.simulate(scenarios="published").tables["estimators"].groupby("run"):
        cells = [run, *rows.iloc[0][["p0_true", "tow", "site_variability", "clumping"]]]
        for row in rows.itertuples():
            cells += [
                f"{row.p0_median:.1f} ({row.published_median:.1f})",
                f"{row.cv_pct:,.0f} ({row.published_cv_pct:.0f})",
            ]
        print("|", " | ".join(f"{x:g}" if isinstance(x, float) else str(x) for x in cells), "|")


if __name__ == "__main__":
    with collect():
        for part in sys.argv[1:] or ["speed", "scenarios"]:
            {"speed": speed, "scenarios": scenarios}[part]()
