"""The time and memory that 20,000 simulated pump samples add to a run. For Linux.

python benchmarks/underway_speed.py
"""

import statistics
import tempfile
from pathlib import Path

import numpy as np
from processes import COMMAND, measured
from pumped_surveys import DESIGNS, LENGTH_KM, LINE_KM, WIDTH_KM, simulated

SAMPLES, REPEATS = 20_000, 3

if __name__ == "__main__":
    sample_km = LENGTH_KM / np.ceil(SAMPLES / (WIDTH_KM // LINE_KM))
    survey = simulated(DESIGNS["fixed"], np.random.default_rng(1), sample_km)
    with tempfile.TemporaryDirectory() as name:
        files = survey.write(Path(name))
        without = ["run", files.pop("stations"), "--out", Path(name, "results")]
        pump = ["--underway", files.pop("underway")]
        for setting, path in files.items():
            without += ["--" + setting.replace("_", "-"), path]
        seconds, gigabytes = [], []
        for label, job in (("without the pump", without), ("with it", [*without, *pump])):
            runs = [measured([*COMMAND, *job]) for _ in range(REPEATS)]
            seconds.append(statistics.median(run.seconds for run in runs))
            gigabytes.append(max(run.gigabytes for run in runs))
            print(f"{label}: {seconds[-1]:.1f} s, {gigabytes[-1]:.2f} GB")
    print(
        f"{len(survey.samples):,} samples add {seconds[1] - seconds[0]:.1f} s and "
        f"{1000 * (gigabytes[1] - gigabytes[0]):.0f} MB. The limits are 15 s and 300 MB."
    )
