"""The standard area and the verdicts on change, on simulated surveys of known eggs.

python benchmarks/standard_area.py areas|intervals|densities [FIELDS [FIRST_SEED [CSV]]]

`areas` gives the bias of each definition of spawning area under each design. `intervals` gives the
coverage of the standard area's intervals, and how often two surveys are said to differ. `densities`
does that for surveys with no counts, which are compared by the Voronoi area. FIELDS is the number
of each kind. Seeds below 20,000 were used to develop the methods.

Catches are Poisson about a lognormal scatter, which the intervals' model does not assume. The true
standard area is found from that scatter by quadrature, with none of the estimator's code.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from egg_fields import CRS, SEA, SIDE_M, Field, egg_field, lattice, layer

import depm_geo as dg
from depm_geo.arrays import Floats
from depm_geo.constants import TOTAL
from depm_geo.messages import collect
from depm_geo.parallel import using_cores
from depm_geo.season.changes import least_density, nets_could_explain
from depm_geo.season.like_for_like import Mapped, compared_in_common_water
from depm_geo.settings.run_settings import Settings
from depm_geo.uncertainty.fields.egg_fields import draw_fields
from depm_geo.uncertainty.fields.repeat_catches import catching_areas
from depm_geo.uncertainty.less_errors import catching_area

KINDS = ("hills", "discs", "ragged", "ribbons")
TOW_M2, SCATTER_SD = 0.6, 0.6
STANDARD_M2 = 0.8 * TOW_M2 / 4  # the smallest tow of any design
FINE = lattice(200, 200)
WEST = shapely.box(0, 0, 0.27 * SIDE_M, SIDE_M)
STRATA = {"west": WEST, "east": SEA.difference(WEST)}
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(20)


@dataclass(frozen=True)
class Design:
    """Stations on a lattice, of which those north of `reach` (a share of the sea) are not made."""

    stations: tuple[int, int]
    tow_m2: float = TOW_M2
    reach: float = 1.0
    closer_in_west: bool = False


DESIGNS = {
    "5 km grid": Design((20, 20)),
    "a quarter of the water": Design((20, 20), TOW_M2 / 4),
    "10 km grid": Design((10, 10)),
    "lines, 2 × 20 km": Design((50, 5)),
    "uneven, 5 and 10 km": Design((10, 10), closer_in_west=True),
}
FEWER_LINES = Design((50, 5), reach=0.6)


@dataclass(frozen=True, eq=False)
class Shrunk:
    """The same densities, on only the richest half of the standard area."""

    whole: Field
    least: float

    def density(self, xy: Floats) -> Floats:
        density = self.whole.density(xy)
        return np.where(density > self.least, density, 0)


def chance_of_a_catch(density: Floats) -> Floats:
    scatter = np.exp(SCATTER_SD * NODES - SCATTER_SD**2 / 2)
    return 1 - np.exp(-STANDARD_M2 * density[:, None] * scatter) @ WEIGHTS / WEIGHTS.sum()


def halved(field: Field) -> Shrunk:
    density = np.sort(field.density(FINE))
    area = chance_of_a_catch(density).cumsum()
    return Shrunk(field, density[np.searchsorted(area, area[-1] / 2)])


def true_areas(field: Field) -> pd.DataFrame:
    """A row for each stratum and the total, with the standard area and that above 0.1 eggs/m2."""
    density, km2 = field.density(FINE), SEA.area / 1e6 / len(FINE)
    points = pd.DataFrame({"true_standard": chance_of_a_catch(density), "above": density > 0.1})
    shapes = STRATA | {TOTAL: SEA}
    sums = {name: points[shapely.contains_xy(x, FINE)].sum() for name, x in shapes.items()}
    return km2 * pd.DataFrame(sums).T


def surveyed(field: Field | Shrunk, design: Design, rng: np.random.Generator) -> dg.SpawningMap:
    xy = lattice(*design.stations)
    if design.closer_in_west:
        close = lattice(20, 20)
        xy = np.vstack([close[close[:, 0] < 0.4 * SIDE_M], xy[xy[:, 0] > 0.4 * SIDE_M]])
    xy = xy[xy[:, 1] < design.reach * SIDE_M]
    xy += rng.normal(0, 150, xy.shape)
    tow_m2 = design.tow_m2 * rng.uniform(0.8, 1.2, len(xy))
    scatter = rng.lognormal(-(SCATTER_SD**2) / 2, SCATTER_SD, len(xy))
    density = rng.poisson(field.density(xy) * tow_m2 * scatter) / tow_m2
    columns = {"density": density, "one_egg": 1 / tow_m2}
    stations = gpd.GeoDataFrame(columns, geometry=shapely.points(xy), crs=CRS)
    water = layer(shapely.box(0, 0, SIDE_M, design.reach * SIDE_M))
    model = dg.fit_variogram(xy, density)
    return dg.map_spawning(stations, water, model, cell_size=1500, standard_tow=STANDARD_M2)


@using_cores(1)
@collect()
def areas(job: tuple[str, int]) -> pd.DataFrame:
    kind, seed = job
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    field = egg_field(kind, rng)
    rows = {
        name: dg.stratum_table(surveyed(field, design, rng)).iloc[-1].filter(like="_km2")
        for name, design in DESIGNS.items()
    }
    table = pd.DataFrame(rows, dtype=float).T.rename_axis("design").reset_index()
    return table.assign(kind=kind, seed=seed, **true_areas(field).loc[TOTAL])


@using_cores(1)
@collect()
def intervals(job: tuple[str, int]) -> pd.DataFrame:
    """Rows for the coverage of each design, and for each comparison with the first design."""
    kind, seed = job
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    field = egg_field(kind, rng)
    surveys = {name: surveyed(field, design, rng) for name, design in DESIGNS.items()}
    surveys["three lines of five"] = surveyed(field, FEWER_LINES, rng)
    surveys["halved, 10 km grid"] = surveyed(halved(field), DESIGNS["10 km grid"], rng)
    surveys["halved, 5 km grid"] = surveyed(halved(field), DESIGNS["5 km grid"], rng)
    mapped = {name: with_fields(spawning, seed) for name, spawning in surveys.items()}
    parts = [
        limits(mapped[name], seed).join(true_areas(field)).assign(design=name) for name in DESIGNS
    ]
    first, *others = mapped
    for name in others:
        changes = compared_in_common_water(mapped[first], mapped[name], seed).table
        parts.append(changes.set_index("stratum").assign(design=name))
    return pd.concat(parts).rename_axis("stratum").reset_index().assign(kind=kind, seed=seed)


@using_cores(1)
@collect()
def densities(job: tuple[str, int]) -> pd.DataFrame:
    """Rows for each comparison with the first design, with the counts withheld."""
    kind, seed = job
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    field = egg_field(kind, rng)
    surveys = {
        "10 km grid": surveyed(field, DESIGNS["10 km grid"], rng),
        "three lines of five": surveyed(field, FEWER_LINES, rng),
        "a quarter of the water": surveyed(field, Design((10, 10), TOW_M2 / 4), rng),
        "halved, 10 km grid": surveyed(halved(field), DESIGNS["10 km grid"], rng),
    }
    first, *others = (with_fields(without_counts(each), seed) for each in surveys.values())
    parts = []
    for name, other in zip(list(surveys)[1:], others, strict=True):
        changes = compared_in_common_water(first, other, seed).table
        old_km2, new_km2 = changes[["previous_compared_area_km2", "compared_area_km2"]].iloc[-1]
        least = (least_density(x.spawning.stations["density"]) for x in (first, other))
        parts.append(
            changes.assign(design=name, doubted=nets_could_explain(old_km2, new_km2, *least))
        )
    return pd.concat(parts).assign(kind=kind, seed=seed)


def without_counts(spawning: dg.SpawningMap) -> dg.SpawningMap:
    stations = spawning.stations.drop(columns="one_egg")
    return replace(spawning, stations=stations, standard_tow_m2=None)


def with_fields(spawning: dg.SpawningMap, seed: int) -> Mapped:
    water = spawning.surface.area
    strata = {name: shape.intersection(water) for name, shape in STRATA.items()}
    has_eggs = spawning.stations["density"].any()
    fields = draw_fields(spawning, Settings.replicates, seed) if has_eggs else None
    return Mapped(spawning, strata | {TOTAL: water}, fields)


def limits(survey: Mapped, seed: int) -> pd.DataFrame:
    """As `interval_tables` gives them, without the time that the other columns take."""
    strata = gpd.GeoDataFrame({"name": list(STRATA)}, geometry=list(STRATA.values()), crs=CRS)
    table = dg.stratum_table(survey.spawning, strata).set_index("stratum")
    estimate, water_km2 = table[["standard_area_km2", "survey_area_km2"]].to_numpy().T
    low = high = np.full(len(table), np.nan)
    if survey.fields is not None:
        cover = survey.fields.mesh.cover(list(survey.water.values()))
        truth, repeats = catching_areas(survey.spawning, survey.fields, cover, STANDARD_M2, seed)
        drawn = catching_area(estimate, truth, repeats, water_km2)
        low, high = np.quantile(drawn, [0.025, 0.975], axis=1)
    columns = {
        "estimate": estimate,
        "lo": np.minimum(low, estimate),
        "hi": np.maximum(high, estimate),
    }
    return pd.DataFrame(columns, table.index)


def print_areas(rows: pd.DataFrame) -> None:
    sums = rows.groupby(["design", "kind"], sort=False).sum()
    targets = {"spawning": "above", "voronoi": "above", "standard": "true_standard"}
    for name, target in targets.items():
        bias = 100 * (sums[f"{name}_area_km2"] / sums[target] - 1)
        print(f"\nbias of the {name} area, %\n{bias.unstack(sort=False).round(1).to_string()}")
    error = rows["standard_area_km2"] - rows["true_standard"]
    by_case = error.groupby([rows["design"], rows["kind"]], sort=False)
    noise = 100 * by_case.std() * by_case.size() ** 0.5 / sums["true_standard"]
    print(f"\nits standard error\n{noise.unstack(sort=False).round(1).to_string()}")


def print_intervals(rows: pd.DataFrame) -> None:
    own = rows.dropna(subset="estimate")
    slack_km2 = 0.25  # one point of the fine grid
    covers = own["true_standard"].between(own["lo"] - slack_km2, own["hi"] + slack_km2)
    print_table("covers", own, covers, "mean")
    print_table("width", own, (own["hi"] - own["lo"]) / own["true_standard"], "median")
    print_changes(rows)


def print_changes(rows: pd.DataFrame) -> None:
    pairs = rows.dropna(subset="area_change")
    for column in ("area_change", "eggs_change"):
        changed = pairs[column].isin(["rose", "fell"])
        if column == "area_change" and "doubted" in pairs:
            print_table("may be from the nets", pairs, changed & pairs["doubted"], "mean")
            changed &= ~pairs["doubted"]
        print_table(f"{column} rose or fell", pairs, changed, "mean")


def print_table(title: str, rows: pd.DataFrame, values: pd.Series, how: str) -> None:
    rows = rows.assign(part=np.where(rows["stratum"] == TOTAL, "total", "strata"), value=values)
    cells = rows.pivot_table("value", ["part", "design"], "kind", how, margins=True, sort=False)
    print(f"\n{title}, %\n{(100 * cells).round(1).to_string()}")


STUDIES = {
    "areas": (areas, print_areas, 150),
    "intervals": (intervals, print_intervals, 25),
    "densities": (densities, print_changes, 25),
}

if __name__ == "__main__":
    work, show, count = STUDIES[sys.argv[1]]
    count = int(sys.argv[2]) if sys.argv[2:] else count
    first_seed = int(sys.argv[3]) if sys.argv[3:] else 20_000
    jobs = [(kind, seed) for seed in range(first_seed, first_seed + count) for kind in KINDS]
    with ProcessPoolExecutor() as pool:
        runs = pd.concat(pool.map(work, jobs), ignore_index=True)
    if sys.argv[4:]:
        runs.to_csv(sys.argv[4], index=False)
    show(runs)
