"""Speed and memory: kriging beside its peers, and whole commands. Run it on an idle Linux.

python benchmarks/speed.py [kriging] [scale] [water] [largest] [demo] [help] [workers]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import kriging_peers
import numpy as np
import pandas as pd
from processes import COMMAND, Measured, measured

import depm_geo as dg
from depm_geo import limits
from depm_geo.demo.known_fields import LogGaussianField, tow_counts
from depm_geo.messages import collect
from depm_geo.parallel import core_count

SHARED = Path(__file__).parents[2] / "shared" / "data"


def run(*arguments: object) -> Measured:
    return measured([*COMMAND, *arguments])


def transects(folder: Path, stations: int) -> list[object]:
    """A simulated underway survey of the Great Australian Bight, with 100 cells a station."""
    rng, lines = np.random.default_rng(0), round((stations / 10) ** 0.5)
    lon, lat = np.meshgrid(
        np.linspace(126, 133, lines), np.linspace(-37, -31.5, 13 * stations // lines // 10)
    )
    places = gpd.GeoDataFrame(geometry=gpd.points_from_xy(lon.T.ravel(), lat.T.ravel()), crs=4326)
    xy = places.to_crs(dg.equal_area_crs(places))
    with collect():
        land = dg.read_land(xy).union_all()
    at_sea = ~land.intersects(xy.geometry.to_numpy())
    kept = np.flatnonzero(at_sea)[:stations]
    points = xy.get_coordinates().to_numpy()[kept]
    expected = LogGaussianField(1, 2, 80_000, rng).density(points)[:, None] / 2
    table = pd.DataFrame(
        {
            "lon": (lon.T.ravel()[kept] + rng.normal(0, 0.001, stations)).round(5),
            "lat": lat.T.ravel()[kept].round(5),
            "count": tow_counts(expected, 0.4, rng)[:, 0],
            "depth_m": 20,
            "volume_m3": 10,
            "stratum": np.where(lat.T.ravel()[kept] > -34, "shelf", "deep"),
        }
    )
    table.to_csv(folder / "tows.csv", index=False)
    (folder / "closures.csv").write_text("name,lon,lat,radius_km\nA,128,-33,40\nB,130,-35,30\n")
    cell = (xy.iloc[kept].union_all().convex_hull.area / (102 * stations)) ** 0.5
    files = ["--closures", folder / "closures.csv", "--out", folder / "results"]
    return ["run", folder / "tows.csv", "--strata", "stratum", "--cell-size", int(cell), *files]


def scale(folder: Path) -> None:
    import rasterio

    seconds = []
    for stations in (10_000, 100_000):
        taken, _, gigabytes = run(*transects(folder, stations))
        with rasterio.open(folder / "results" / "egg_density.tif") as raster:
            cells = np.count_nonzero(raster.read_masks(1))
        print(
            f"{stations:,} stations, {cells:,} cells: {taken:.0f} s, {gigabytes:.2f} GB", flush=True
        )
        seconds.append(taken)
    print(
        f"Ten times the size takes {seconds[1] / seconds[0]:.1f} times as long. Targets: 13, 2 GB."
    )


def water(folder: Path) -> None:
    """With no intervals or drawing, which would hide the cost of the distances."""
    options = ["--distance", "water", "--replicates", 0, "--outputs", "tables"]
    for stations in (1000, 10_000):
        few, many = (
            run(*transects(folder, n), *options).seconds for n in (stations, 10 * stations)
        )
        print(
            f"By water, {stations:,} stations take {few:.0f} s and ten times as many {many:.0f} s: "
            f"{many / few:.1f} times as long. Target 15.",
            flush=True,
        )


def largest(folder: Path) -> None:
    """At each limit, with intervals and every output."""

    def report(name: str, *arguments: object) -> None:
        taken, _, gigabytes = run(*arguments)
        print(f"{name}: {taken:.0f} s, {gigabytes:.2f} GB.", flush=True)

    survey = transects(folder, limits.POSITIONS)
    report("The most positions and cells", *survey, "--cell-size", 117)
    survey = transects(folder, limits.GLOBAL_KRIGING_STATIONS)
    report(
        "The most positions for all neighbours", *survey, "--neighbours", "all", "--cell-size", 2500
    )
    tows = pd.read_csv(folder / "tows.csv")
    pd.concat([tows] * (limits.TABLE_ROWS // len(tows)))[1:].to_csv(
        folder / "tows.csv", index=False
    )
    report("The most rows", *survey)
    example = ["run", dg.write_demo(folder), "--out", folder / "out"]
    report("The most cells", *example, "--cell-size", 36)
    report("The most neighbours", *example, "--neighbours", limits.NEIGHBOURS)
    report("The most draws", *example, "--replicates", limits.REPLICATES, "--draws", limits.DRAWS)


def demo(folder: Path) -> None:
    toml, out = dg.write_demo(folder), ["--out", folder / "out"]
    usual = run("run", toml, *out)[0]
    plain = run("run", toml, *out, "--replicates", 0)[0]
    print(f"The demo takes {usual:.1f} s, {usual / plain:.2f} times --replicates 0. Target 3.")
    if SHARED.exists():
        parks = run("run", toml, *out, "--closures", SHARED / "sa-marine-parks")[0]
        bare = run("run", toml, *out, "--coastline", "none")[0]
        print(
            f"Full-resolution coast and 240 closures: {parks / usual:.2f} times the demo, and "
            f"{parks / bare:.2f} times the demo with no coast. Target 2."
        )


def help_time(_: Path) -> None:
    def best(*command: str) -> float:
        times = []
        for _ in range(5):
            start = time.perf_counter()
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            times.append(time.perf_counter() - start)
        return min(times)

    ours, theirs = best(*COMMAND, "--help"), best(sys.executable, "-c", "import geopandas")
    print(f"--help takes {ours:.2f} s, {ours / theirs:.2f} of importing geopandas. Target 0.5.")


def workers(folder: Path) -> None:
    demos = [pd.read_csv(dg.write_demo(folder).parent / "inputs" / "simulated_stations.csv")] * 6
    years = [table.sample(350, random_state=i).assign(year=i) for i, table in enumerate(demos)]
    pd.concat(years).to_csv(folder / "years.csv", index=False)
    command = ["run", folder / "years.csv", "--by", "year", "--out"]
    one, every = run(*command, folder / "1", "--workers", 1)[0], run(*command, folder / "all")[0]
    for file in (folder / "1").glob("*"):
        if file.suffix in (".csv", ".tif"):
            assert file.read_bytes() == (folder / "all" / file.name).read_bytes(), file.name
    print(
        f"Six surveys: {one:.0f} s on one core, {every:.0f} s on {core_count()}; the same results."
    )


PARTS = {
    "kriging": lambda _: kriging_peers.main(),
    "scale": scale,
    "water": water,
    "largest": largest,
    "demo": demo,
    "help": help_time,
    "workers": workers,
}

if __name__ == "__main__":
    print(f"{os.cpu_count()} cores")
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as name:
            PARTS[part](Path(name))
