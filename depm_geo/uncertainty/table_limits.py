"""95% intervals for the rows of the stratum and closure tables.

An area's is for what its estimator averages to over repeat surveys: the estimate, less the errors
between repeat surveys of one field. Eggs and their shares are for the truth: the estimate, less the
repeat surveys' errors. The kriged estimates lean, so each end of theirs is also at least as far out
as that of the drawn fields themselves.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from operator import call

import numpy as np
import pandas as pd
from scipy.sparse import eye_array
from shapely import MultiPolygon

from depm_geo.arrays import Floats, Geometries, chunks
from depm_geo.cores import in_threads
from depm_geo.messages import progress
from depm_geo.spatial.geometry import M2_PER_KM2, area_km2
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import Measured
from depm_geo.uncertainty.fields.egg_fields import SURVEYS_A_FIELD, EggFields
from depm_geo.uncertainty.fields.repeat_maps import balanced_again, kriged_again

_MOST_SIDE_BY_SIDE = 1500  # positions; with more, each part has the cores and the memory to itself
AREAS = ("spawning_area_km2", "voronoi_area_km2", "indicator_area_km2")
_OF_REGIONS = (*AREAS, "spawning_area_pct", "total_eggs", "balanced_total_eggs")
_OF_CLOSURES = (
    "spawning_area_km2", "spawning_area_pct", "eggs", "eggs_pct", "protection_ratio",
    "balanced_eggs", "balanced_eggs_pct", "balanced_protection_ratio",
)  # fmt: skip

# Drawn fields are flatter than real hot spots, so their repeat surveys err too little. In
# simulation the real errors were this much larger.
_MORE_FOR_EGGS, _MORE_FOR_SHARES = 1.1, 1.15


def limit_columns(column: str) -> tuple[str, str]:
    """
    >>> limit_columns("spawning_area_km2"), limit_columns("eggs")
    (('spawning_area_lo_km2', 'spawning_area_hi_km2'), ('eggs_lo', 'eggs_hi'))
    """
    name, _, unit = column.rpartition("_")
    name, unit = (name, f"_{unit}") if unit in ("km2", "pct", "t") else (column, "")
    return f"{name}_lo{unit}", f"{name}_hi{unit}"


@dataclass(frozen=True, eq=False)
class Sums:
    """For each polygon: in each repeat survey, its `true_eggs`, kriged `eggs`, `balanced` eggs and
    three `areas`. `one_egg` is the eggs that one more in a usual tow would add."""

    row_of: dict[MultiPolygon, int]
    true_eggs: Floats
    eggs: Floats
    balanced: Floats
    areas: dict[str, Floats]
    one_egg: float

    def rows(self, polygons: Geometries) -> list[int]:
        return [self.row_of[polygon] for polygon in polygons]


def summed(
    spawning: SpawningMap, fields: EggFields, tables: Iterable[Measured], refit: bool, seed: int
) -> Sums:
    """Sum every field and repeat survey over the water behind each row of the tables."""
    polygons = dict.fromkeys(shape for table in tables for shape in (*table.water, *table.whole))
    mesh, kriging = fields.mesh, spawning.surface.predict
    cover = mesh.cover(list(polygons))
    km2 = cover.tocsc() / M2_PER_KM2
    surveys = fields.surveys.reshape(len(fields.surveys), -1)
    eggs, kriged, voronoi, indicator, balanced = np.zeros((5, len(polygons), surveys.shape[1]))
    progress("Repeating the survey")

    def krige_again() -> None:
        for patches, members, density in kriged_again(kriging, mesh.xy, surveys, refit, seed):
            kriged[:, members] += km2[:, patches] @ (density > spawning.threshold)
            eggs[:, members] += M2_PER_KM2 * km2[:, patches] @ density.clip(min=0)

    def the_others() -> None:
        # The indicator area hardly feels its variogram, which is therefore not fitted again.
        presence = kriging.varied(spawning.indicator_variogram, kriging.neighbours)
        yes_or_no = (surveys > spawning.threshold).astype(np.float32)
        for patches, members, chance in kriged_again(presence, mesh.xy, yes_or_no, False, seed):
            indicator[:, members] += km2[:, patches] @ (chance > 0.5)
        balanced[:] = balanced_again(spawning, mesh, cover, surveys)

    if len(surveys) < _MOST_SIDE_BY_SIDE:
        in_threads(call, [krige_again, the_others])
    else:
        krige_again()
        the_others()
    cells = km2 @ eye_array(len(surveys), format="csr")[mesh.station]
    for part in chunks(surveys.shape[1], len(surveys)):
        voronoi[:, part] = cells @ (surveys[:, part] > 0)
    return Sums(
        row_of={polygon: row for row, polygon in enumerate(polygons)},
        true_eggs=np.repeat(fields.eggs_in(cover), SURVEYS_A_FIELD, axis=1),
        eggs=eggs,
        balanced=balanced,
        areas=dict(zip(AREAS, (kriged, voronoi, indicator), strict=True)),
        one_egg=fields.one_egg * spawning.surface.area.area / len(surveys),
    )


def _basic_bootstrap(estimate: pd.Series, repeats: Floats, most: Floats | float) -> Floats:
    """(rows, repeats): the estimate, less each repeat's departure from those of the same field.

    One survey says little about which way the errors are skewed, so both get the longer tail.
    """
    by_field = repeats.reshape(len(repeats), -1, SURVEYS_A_FIELD)
    errors = (by_field - by_field.mean(axis=2, keepdims=True)).reshape(repeats.shape)
    errors *= np.sqrt(SURVEYS_A_FIELD / (SURVEYS_A_FIELD - 1))
    return (estimate.to_numpy()[:, None] + widened(-errors, errors)).clip(0, most)


def widened(draws: Floats, others: Floats) -> Floats:
    """Each draw moved out to the other draw of the same rank, where that is further out."""
    both, half = np.sort([draws, others], axis=2), draws.shape[1] // 2
    wider = np.hstack([both[:, :, :half].min(axis=0), both[:, :, half:].max(axis=0)])
    return np.take_along_axis(wider, np.argsort(np.argsort(draws, axis=1), axis=1), axis=1)


def _bias_corrected(estimate: pd.Series, truth: Floats, repeats: Floats, is_pct: bool) -> Floats:
    """(rows, repeats), on a square-root or arcsine scale, where errors hardly depend on size."""
    here, there, found = (
        _angle(x) if is_pct else np.sqrt(x) for x in (estimate.to_numpy()[:, None], truth, repeats)
    )
    # A repeat with no eggs at all has no shares.
    drawn = widened(np.where(np.isnan(found), there, here + there - found), there).clip(min=0)
    return _percentage(drawn) if is_pct else drawn**2


def _less_errors(estimate: Floats, errors: Floats, stretch: float, bias: bool = True) -> Floats:
    errors = np.nan_to_num(errors)  # a repeat with no eggs at all has no shares
    mean = errors.mean(axis=1, keepdims=True)
    return estimate[:, None] - bias * mean - stretch * (errors - mean)


def _balanced_eggs(estimate: Floats, truth: Floats, repeats: Floats, one_egg: float) -> Floats:
    """Errors are ratios, so that one huge tow in a repeat cannot take a limit to 0."""
    here, there, found = (np.log1p(x / one_egg) for x in (estimate, truth, repeats))
    return one_egg * np.expm1(_less_errors(here, found - there, _MORE_FOR_EGGS)).clip(min=0)


def balanced_shares(estimate: Floats, truth: Floats, repeats: Floats, bias: bool = True) -> Floats:
    """(rows, repeats) percentages, for closures that were not chosen from these tows."""
    here, there, found = map(_angle, (estimate, truth, repeats))
    return _percentage(_less_errors(here, found - there, _MORE_FOR_SHARES, bias))


def _angle(pct: Floats) -> Floats:
    return np.arcsin(np.sqrt((pct / 100).clip(0, 1)))


def _percentage(angle: Floats) -> Floats:
    return 100 * np.sin(angle.clip(0, np.pi / 2)) ** 2


def drawn_columns(measured: Measured, sums: Sums) -> dict[str, Floats]:
    """(rows, draws) for each column of the table that has an interval."""
    table, rows, wholes = measured.table, sums.rows(measured.water), sums.rows(measured.whole)
    size, whole = (area_km2(water)[:, None] for water in (measured.water, measured.whole))
    eggs = "eggs" if "closure" in table else "total_eggs"

    def pct(values: Floats) -> Floats:
        return 100 * values[rows] / values[wholes]

    drawn = {
        name: _basic_bootstrap(table[name], areas[rows], size)
        for name, areas in sums.areas.items()
        if name in table
    }
    drawn[eggs] = _bias_corrected(table[eggs], sums.true_eggs[rows], sums.eggs[rows], False)
    drawn[f"balanced_{eggs}"] = _balanced_eggs(
        table[f"balanced_{eggs}"].to_numpy(),
        sums.true_eggs[rows],
        sums.balanced[rows],
        sums.one_egg,
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        if "closure" not in table:
            return drawn | {"spawning_area_pct": 100 * drawn["spawning_area_km2"] / size}
        of_area = pct(sums.areas["spawning_area_km2"])
        of_eggs = _bias_corrected(table["eggs_pct"], pct(sums.true_eggs), pct(sums.eggs), True)
        balanced = balanced_shares(
            table["balanced_eggs_pct"].to_numpy(), pct(sums.true_eggs), pct(sums.balanced)
        )
        return drawn | {
            "balanced_eggs_pct": balanced,
            "balanced_protection_ratio": balanced / (100 * size / whole),
            "spawning_area_pct": _basic_bootstrap(table["spawning_area_pct"], of_area, 100),
            "eggs_pct": of_eggs,
            "protection_ratio": of_eggs / (100 * size / whole),
        }


def with_limits(table: pd.DataFrame, drawn: dict[str, Floats]) -> pd.DataFrame:
    """The table with limits after each estimate, which they always take in; empty if not drawn."""
    table = table.copy()
    for name in _OF_CLOSURES if "closure" in table else _OF_REGIONS:
        estimate, limits = table[name].to_numpy(), np.full((2, len(table)), np.nan)
        if name in drawn:
            limits = pd.DataFrame(drawn[name].T).quantile([0.025, 0.975]).to_numpy()
        after, (low, high) = table.columns.get_loc(name) + 1, limit_columns(name)
        table.insert(after, high, np.maximum(limits[1], estimate))
        table.insert(after, low, np.minimum(limits[0], estimate))
    return table
