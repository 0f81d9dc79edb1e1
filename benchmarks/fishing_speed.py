"""The time and memory that a million simulated fishing points add to a run of the demo. For Linux.

python benchmarks/fishing_speed.py
"""

import statistics
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from processes import COMMAND, measured

import depm_geo

POINTS, REPEATS = 1_000_000, 3


def write_logbook(stations: pd.DataFrame, path: Path) -> None:
    rng = np.random.default_rng(1)
    near = stations[["longitude", "latitude"]].sample(POINTS, replace=True, random_state=1)
    points = (near + rng.normal(0, 0.03, near.shape)).round(5)
    points["month"] = rng.integers(1, 13, POINTS)
    points["hours"] = rng.gamma(2, 1, POINTS).round(2)
    points.to_csv(path, index=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        inputs = depm_geo.write_demo(folder).parent / "inputs"
        write_logbook(pd.read_csv(inputs / "simulated_stations.csv"), folder / "logbook.csv")
        without = ["run", inputs / "simulated_stations.csv", "--out", folder / "results"]
        without += ["--closures", inputs / "simulated_closures.csv"]
        fishing = ["--fishing", folder / "logbook.csv", "--fishing-where", "month<=12"]
        seconds = []
        for label, job in (("without fishing", without), ("with it", [*without, *fishing])):
            runs = [measured([*COMMAND, *job]) for _ in range(REPEATS)]
            seconds.append(statistics.median(run.seconds for run in runs))
            print(f"{label}: {seconds[-1]:.1f} s, {max(run.gigabytes for run in runs):.2f} GB")
        print(f"{POINTS:,} points add {seconds[1] - seconds[0]:.1f} s. The target is under 10 s.")
