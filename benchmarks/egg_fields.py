"""Simulated egg fields and tows for the benchmarks of maps and their intervals."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from scipy.signal import fftconvolve
from scipy.spatial.distance import cdist

from depm_geo.arrays import Floats, Geometries
from depm_geo.demo.known_fields import LogGaussianField, PatchField, tow_counts

CRS = "+proj=laea +lat_0=-40 +lon_0=-130 +datum=WGS84 +units=m"
SIDE_M, RADIUS_M, FINE = 100_000, 7000, 200
SEA = shapely.box(0, 0, SIDE_M, SIDE_M)


@dataclass(frozen=True, eq=False)
class SlickField:
    """Discs of even density with sharp edges, and no eggs at all between them."""

    centres: Floats
    radii_m: Floats
    densities: Floats

    def density(self, xy: Floats) -> Floats:
        return (cdist(xy, self.centres) < self.radii_m) @ self.densities


@dataclass(frozen=True, eq=False)
class CutField:
    """A log-Gaussian field less a constant: ragged patches, with no eggs at all between them."""

    whole: LogGaussianField
    less: float

    def density(self, xy: Floats) -> Floats:
        return (self.whole.density(xy) - self.less).clip(min=0)


class RibbonField:
    """Three winding bands that cross the sea in any direction, as eggs along fronts."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._centres = rng.uniform(0.2 * SIDE_M, 0.8 * SIDE_M, (3, 2))
        self._angles, self._phases = rng.uniform(0, 2 * np.pi, (2, 3))
        self._sd_m, self._peaks = rng.uniform(2e3, 4e3, 3), rng.lognormal(np.log(20), 0.5, 3)

    def density(self, xy: Floats) -> Floats:
        x, y = (xy[:, axis, None] - self._centres[:, axis] for axis in (0, 1))
        along = x * np.cos(self._angles) + y * np.sin(self._angles)
        across = y * np.cos(self._angles) - x * np.sin(self._angles)
        across -= 6e3 * np.sin(along / 9e3 + self._phases)
        return np.exp(-0.5 * (across / self._sd_m) ** 2 - 0.5 * (along / 25e3) ** 2) @ self._peaks


Field = LogGaussianField | PatchField | SlickField | CutField | RibbonField


def egg_field(kind: str, rng: np.random.Generator) -> Field:
    places = rng.uniform(0.08 * SIDE_M, 0.92 * SIDE_M, (6, 2))
    heights = rng.lognormal(np.log(40), 0.5, 6)
    fields: dict[str, Field] = {
        "hills": PatchField(places, rng.uniform(3e3, 7e3, 6), heights),
        "discs": SlickField(places, rng.uniform(6e3, 12e3, 6), heights),
        "widespread": LogGaussianField(3, 1.6, 40_000, rng),
        "sparse": LogGaussianField(0.08, 2.3, 25_000, rng),
    }
    if kind == "ragged":
        return CutField(LogGaussianField(15, 0.8, 25_000, rng), 20)
    return RibbonField(rng) if kind == "ribbons" else fields[kind]


@dataclass(frozen=True)
class Scenario:
    """The model behind the intervals assumes log-Gaussian eggs and gamma scatter, and no other."""

    field: str
    stations: tuple[int, int] = (25, 13)
    counted: bool = True


SCENARIOS = {
    "hills": Scenario("hills"),
    "flat discs": Scenario("discs"),
    "log-Gaussian": Scenario("widespread"),
    "sparse, densities only": Scenario("sparse", counted=False),
    "dense transects": Scenario("hills", (80, 6)),
    "900 positions": Scenario("discs", (36, 25)),
    "transects, discs": Scenario("discs", (80, 6)),
    "transects, ribbons": Scenario("ribbons", (80, 6)),
    "transects, ragged": Scenario("ragged", (80, 6)),
}


def lattice(nx: int, ny: int) -> Floats:
    x, y = np.meshgrid((np.arange(nx) + 0.5) / nx, (np.arange(ny) + 0.5) / ny)
    return SIDE_M * np.column_stack([x.ravel(), y.ravel()])


def layer(*shapes: shapely.Geometry) -> gpd.GeoDataFrame:
    names = [str(number) for number in range(len(shapes))]
    return gpd.GeoDataFrame({"name": names}, geometry=list(shapes), crs=CRS)


class Sea:
    """One egg field, its truth on a fine grid, and one set of stations."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.scenario, self._rng = scenario, rng
        field, self._fine = egg_field(scenario.field, rng), lattice(FINE, FINE)
        self.eggs = field.density(self._fine) * SEA.area / FINE**2
        self.xy = lattice(*scenario.stations)
        self.xy += rng.normal(0, 150, self.xy.shape)
        self.one_egg = rng.uniform(1.2, 2.2, len(self.xy))
        self._expected = field.density(self.xy) / self.one_egg

    def tows(self) -> Floats:
        if self.scenario.field == "discs":
            scatter = self._rng.lognormal(-0.18, 0.6, len(self.xy))
            return self.one_egg * self._rng.poisson(self._expected * scatter)
        return self.one_egg * tow_counts(self._expected[:, None], 0.4, self._rng)[:, 0]

    def stations(self) -> gpd.GeoDataFrame:
        columns = {"density": self.tows()}
        columns |= {"one_egg": self.one_egg} if self.scenario.counted else {}
        return gpd.GeoDataFrame(columns, geometry=shapely.points(self.xy), crs=CRS)

    def eggs_in(self, shape: shapely.Geometry) -> float:
        return float(self.eggs[shapely.contains_xy(shape, self._fine)].sum())

    def on_hot_spots(self) -> Geometries:
        """Three circles, each where it adds the most true eggs."""
        reach = RADIUS_M * FINE // SIDE_M
        disc = np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]) <= reach
        left, centres = self.eggs.copy(), []
        for _ in range(3):
            centres.append(self._fine[fftconvolve(left.reshape(FINE, -1), disc, "same").argmax()])
            left[np.linalg.norm(self._fine - centres[-1], axis=1) < RADIUS_M] = 0
        return shapely.buffer(shapely.points(centres), RADIUS_M)

    def at_random(self) -> Geometries:
        centres = self._rng.uniform(RADIUS_M, SIDE_M - RADIUS_M, (3, 2))
        return shapely.buffer(shapely.points(centres), RADIUS_M)
