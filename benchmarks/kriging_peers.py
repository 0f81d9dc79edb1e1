"""Kriging beside krigekit, PyKrige, GSTools and R's gstat: the times, and that the answers agree.

A peer's time grows in step with the cells, so each back end is tried on a sample of them, and those
within 2.5 times the fastest are then timed on them all. The fastest and ours then run in turn.
"""

import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import depm_geo as dg
from depm_geo.arrays import Floats, chunks
from depm_geo.demo.known_fields import LogGaussianField

MODEL = dg.Variogram("spherical", nugget=1500, partial_sill=3000, range=250_000)
RNG = np.random.default_rng(1)
XY = RNG.uniform(0, 800_000, (630, 2))
VALUES = LogGaussianField(15, 1.4, 250_000, RNG).density(XY)
GSTAT = """
suppressMessages({library(sp); library(gstat)})
a <- commandArgs(TRUE)
read <- function(f, n) as.data.frame(matrix(readBin(f, "double", 1e7), ncol = n, byrow = TRUE))
d <- read("stations", 3); g <- read("targets", 2)
coordinates(d) <- ~V1 + V2; coordinates(g) <- ~V1 + V2
model <- vgm(3000, "Sph", 250000, 1500)
t <- system.time(k <- krige(V3 ~ 1, d, g, model, nmax = as.numeric(a[1]), debug.level = 0))
writeBin(c(t[["elapsed"]], k$var1.pred, k$var1.var), "answer")
"""
# From targets, neighbours and whether variance is wanted: seconds, and a row for each answer.
Peer = Callable[[Floats, int | None, bool], tuple[float, Floats]]


def timed(work: Callable[[], object]) -> tuple[float, Floats]:
    start = time.perf_counter()
    answer = np.atleast_2d(np.asarray(work()))
    return time.perf_counter() - start, answer


def ours(targets: Floats, k: int | None, variance: bool) -> tuple[float, Floats]:
    krige = dg.krige_with_variance if variance else dg.krige
    return timed(lambda: krige(XY, VALUES, targets, MODEL, k))


def pykrige(backend: str) -> Peer:
    from pykrige.ok import OrdinaryKriging

    def work(targets: Floats, k: int | None) -> Floats:
        kriging = OrdinaryKriging(*XY.T, VALUES, **MODEL.for_pykrige())
        parts = [
            kriging.execute("points", *targets[rows].T, backend=backend, n_closest_points=k)
            for rows in chunks(len(targets), k or len(XY), 10_000_000)
        ]
        return np.concatenate(parts, axis=1)

    return lambda targets, k, _: timed(lambda: work(targets, k))


def gstools(targets: Floats, _: int | None, variance: bool) -> tuple[float, Floats]:
    import gstools as gs

    model = gs.Spherical(dim=2, var=MODEL.partial_sill, len_scale=MODEL.range, nugget=MODEL.nugget)
    return timed(
        lambda: gs.krige.Ordinary(model, XY.T, VALUES, exact=True)(
            targets.T, return_var=variance, chunk_size=2000
        )
    )


def krigekit(targets: Floats, k: int | None, _: bool) -> tuple[float, Floats]:
    """On all cores, and with a cache large enough to be at its fastest."""
    from krigekit import ordinary_kriging

    model = {"nugget": MODEL.nugget, "sill": MODEL.partial_sill, "a_major": MODEL.range}
    spec = {"vtype": "sph", **model}
    return timed(
        lambda: ordinary_kriging(XY, VALUES, targets, spec, nmax=k, ncache=1024 if k else None)
    )


def gstat(targets: Floats, k: int | None, _: bool) -> tuple[float, Floats]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.column_stack([XY, VALUES]).tofile(folder / "stations")
        targets.tofile(folder / "targets")
        (folder / "krige.R").write_text(GSTAT)
        subprocess.run(["Rscript", "krige.R", str(k or "Inf")], cwd=folder, check=True)
        answer = np.fromfile(folder / "answer")
    return answer[0], answer[1:].reshape(2, -1)


def peers(k: int | None) -> dict[str, Peer]:
    found = {f"PyKrige {b}": pykrige(b) for b in ["C", "loop", *["vectorized"] * (k is None)]}
    if k is None and find_spec("gstools"):  # it has no local neighbourhood
        found["GSTools"] = gstools
    if find_spec("krigekit"):
        found["krigekit"] = krigekit
    if shutil.which("Rscript"):
        found["gstat"] = gstat
    return found


def compare(side: int, k: int | None, sample: int, repeats: int, targets: dict[bool, int]) -> None:
    axis = np.linspace(0, 800_000, side)
    cells = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    some, rivals = cells[:sample], peers(k)
    if lacking := {"gstat", "krigekit", *["GSTools"] * (k is None)} - set(rivals):
        print("Not installed, so not compared:", ", ".join(lacking))
    for variance, wanted in targets.items():
        answer, pace = ours(cells, k, variance)[1], {}
        for name, peer in rivals.items():
            start_up = min(peer(some[:2], k, variance)[0] for _ in range(2))
            taken, theirs = peer(some, k, variance)
            np.testing.assert_allclose(theirs[: len(answer)], answer[:, :sample], 1e-5, 1e-5)
            pace[name] = (taken - start_up) * len(cells) / sample
        for name in [name for name in pace if pace[name] < 2.5 * min(pace.values())]:
            pace[name], theirs = rivals[name](cells, k, variance)
            np.testing.assert_allclose(theirs[: len(answer)], answer, 1e-5, 1e-5)
        best = min(pace, key=lambda name: pace[name])
        turns = [
            [work(cells, k, variance)[0] for work in (ours, rivals[best])] for _ in range(repeats)
        ]
        seconds, taken = np.median(turns, axis=0)
        others = ", ".join(f"{name} about {s:.0f} s" for name, s in pace.items() if name != best)
        print(
            f"{k or 'all'} neighbours, {len(cells):,} cells, {'with' if variance else 'no'} "
            f"variance: {seconds:.2f} s, {taken / seconds:.1f} times as fast as {best} "
            f"({taken:.1f} s; {others}). Target {wanted}. The answers agree to 1e-5.",
            flush=True,
        )


def main() -> None:
    compare(1000, 12, 30_000, 9, {False: 5, True: 5})
    compare(388, None, 3000, 3, {False: 15, True: 2})


if __name__ == "__main__":
    main()
