"""Whole commands on real surveys, as multiples of the time of a plain script. For Linux.

python benchmarks/whole_jobs.py [lean] [default] [check] [series]

Each job and the script run in turn, each time as a new process, and the medians are compared.
"""

import compileall
import statistics
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from processes import COMMAND, measured

SHARED = Path(__file__).parents[2] / "shared"
MACKEREL, CALCOFI = SHARED / "data" / "mackerel-1992", SHARED / "data" / "calcofi"
STATIONS, BOUNDARY = MACKEREL / "mack.csv", MACKEREL / "boundary.geojson"
PLAIN = [sys.executable, SHARED / "baseline" / "plain_script.py", STATIONS, BOUNDARY, 2000]
# Each job's arguments, how often it is run, and its target.
JOBS: dict[str, tuple[list[object], int, str]] = {
    "lean": (
        ["run", STATIONS, "--boundary", BOUNDARY, "--cell-size", 2000, "--coastline", "none",
         "--replicates", 0, "--outputs", "tables,layers,map"],
        9, "1.4 in processor time",
    ),
    "default": (["run", STATIONS], 7, "3.5 in processor time"),
    "check": (["check", STATIONS], 7, "0.7 in wall time"),
    "series": (
        ["run", CALCOFI / "sard_eggs.csv", "--by", "cruise", "--closures", CALCOFI / "ca_mpas.shp",
         "--replicates", 0, "--outputs", "tables"],
        3, "25 in wall time",
    ),
}  # fmt: skip


def compare(name: str) -> None:
    arguments, repeats, target = JOBS[name]
    ours, plain = [], []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            plain.append(measured([*PLAIN, Path(folder, "plain")]))
            ours.append(measured([*COMMAND, *arguments, "--out", Path(folder, "ours")]))
    print(f"{name}, whose target is {target}:")
    for label, field in (("wall", "seconds"), ("processor", "processor_seconds")):
        seconds = statistics.median(getattr(run, field) for run in ours)
        theirs = statistics.median(getattr(run, field) for run in plain)
        print(
            f"  {label}: {seconds:.2f} s, {seconds / theirs:.2f} times the script's {theirs:.2f} s"
        )
    print(f"  memory: {max(run.gigabytes for run in ours):.2f} GB in all its processes", flush=True)


if __name__ == "__main__":
    package = find_spec("depm_geo")
    assert package and package.origin
    compileall.compile_dir(Path(package.origin).parent, quiet=1)  # as an installer does
    for job in sys.argv[1:] or JOBS:
        compare(job)
