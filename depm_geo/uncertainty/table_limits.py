"""95% intervals for the rows of the stratum and closure tables.

Those of eggs, their shares and the standard area are for the truth. Those of the other areas are
for what their estimators average to over repeat surveys.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from operator import call

import numpy as np
from scipy.sparse import eye_array
from shapely import MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Floats, Geometries, chunks
from depm_geo.closures.fishing import Fleet
from depm_geo.closures.pressure import spread_change_pct
from depm_geo.constants import M2_PER_KM2
from depm_geo.messages import progress
from depm_geo.parallel import map_in_threads
from depm_geo.resampling import percentile_limits
from depm_geo.spatial.geometry import area_km2
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import Measured
from depm_geo.uncertainty import less_errors
from depm_geo.uncertainty.fields.egg_fields import EggFields
from depm_geo.uncertainty.fields.repeat_catches import catching_areas
from depm_geo.uncertainty.fields.repeat_maps import kriged_again, true_and_balanced

_MOST_SIDE_BY_SIDE = 1500  # positions; with more, each part has the cores and the memory to itself
AREAS = (col.SPAWNING_AREA_KM2, col.VORONOI_AREA_KM2, col.INDICATOR_AREA_KM2)


@dataclass(frozen=True, eq=False)
class Sums:
    """For each polygon: in each repeat survey, its `true_eggs`, kriged `eggs`, `balanced` eggs and
    three `areas`. `one_egg` is the eggs that one more in a usual tow would add.
    `behind_balanced` are the true eggs too, but with a pump they are those of its own fields.
    With counts, `standard` has the true standard areas and the estimated ones."""

    row_of: dict[MultiPolygon, int]
    true_eggs: Floats
    eggs: Floats
    behind_balanced: Floats
    balanced: Floats
    areas: dict[str, Floats]
    one_egg: float
    standard: tuple[Floats, Floats] | None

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
    surveys = fields.repeats
    eggs, kriged, voronoi, indicator = np.zeros((4, len(polygons), surveys.shape[1]))
    behind_balanced, balanced = np.zeros((2, *eggs.shape))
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
        behind_balanced[:], balanced[:] = true_and_balanced(
            spawning, fields, lambda own: cover if own is mesh else own.cover(list(polygons))
        )

    if len(surveys) < _MOST_SIDE_BY_SIDE:
        map_in_threads(call, [krige_again, the_others])
    else:
        krige_again()
        the_others()
    cells = km2 @ eye_array(len(surveys), format="csr")[mesh.station]
    for part in chunks(surveys.shape[1], len(surveys)):
        voronoi[:, part] = cells @ (surveys[:, part] > 0)
    standard = None
    if spawning.standard_tow_m2 is not None:
        standard = catching_areas(spawning, fields, cover, spawning.standard_tow_m2, seed)
    return Sums(
        row_of={polygon: row for row, polygon in enumerate(polygons)},
        true_eggs=fields.eggs_in(cover),
        eggs=eggs,
        behind_balanced=behind_balanced,
        balanced=balanced,
        areas=dict(zip(AREAS, (kriged, voronoi, indicator), strict=True)),
        one_egg=fields.guide.eggs_behind_one(spawning.surface.area.area),
        standard=standard,
    )


def drawn_columns(measured: Measured, sums: Sums) -> dict[str, Floats]:
    """(rows, draws) for each column of the table that has an interval."""
    table, rows = measured.table, sums.rows(measured.water)
    water_km2, of_closures = area_km2(measured.water), "closure" in table
    eggs = col.EGGS if of_closures else col.TOTAL_EGGS
    balanced = col.BALANCED_EGGS if of_closures else col.BALANCED_TOTAL_EGGS
    drawn = {
        name: less_errors.mean_of_repeats(table[name].to_numpy(), areas[rows], water_km2[:, None])
        for name, areas in sums.areas.items()
        if name in table
    }
    true_eggs = sums.true_eggs[rows]
    drawn[eggs] = less_errors.kriged_eggs(table[eggs].to_numpy(), true_eggs, sums.eggs[rows], False)
    drawn[balanced] = less_errors.balanced_eggs(
        table[balanced].to_numpy(),
        sums.behind_balanced[rows],
        sums.balanced[rows],
        sums.one_egg,
        of_closures,
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        if of_closures:
            return drawn | _drawn_shares(measured, sums)
        drawn[col.SPAWNING_AREA_PCT] = 100 * drawn[col.SPAWNING_AREA_KM2] / water_km2[:, None]
    if sums.standard is not None:
        true_km2, found_km2 = sums.standard
        drawn[col.STANDARD_AREA_KM2] = less_errors.catching_area(
            table[col.STANDARD_AREA_KM2].to_numpy(), true_km2[rows], found_km2[rows], water_km2
        )
    return drawn


def _drawn_shares(closures: Measured, sums: Sums) -> dict[str, Floats]:
    """The closures' percentages of the spawning area and the eggs, and their protection ratios."""
    rows, wholes = sums.rows(closures.water), sums.rows(closures.whole)
    water_pct = 100 * (area_km2(closures.water) / area_km2(closures.whole))[:, None]

    def estimate(column: str) -> Floats:
        return closures.table[column].to_numpy()

    def pct(values: Floats) -> Floats:
        return 100 * values[rows] / values[wholes]

    true_pct = pct(sums.true_eggs)
    kriged = less_errors.kriged_eggs(estimate(col.EGGS_PCT), true_pct, pct(sums.eggs), True)
    balanced = less_errors.balanced_shares(
        estimate(col.BALANCED_EGGS_PCT), pct(sums.behind_balanced), pct(sums.balanced)
    )
    of_area = less_errors.mean_of_repeats(
        estimate(col.SPAWNING_AREA_PCT), pct(sums.areas[col.SPAWNING_AREA_KM2]), 100
    )
    return {
        col.SPAWNING_AREA_PCT: of_area,
        col.EGGS_PCT: kriged,
        col.PROTECTION_RATIO: kriged / water_pct,
        col.BALANCED_EGGS_PCT: balanced,
        col.BALANCED_PROTECTION_RATIO: balanced / water_pct,
    }


def drawn_pressure(
    closures: Measured, spawning: SpawningMap, fields: EggFields, fleet: Fleet
) -> dict[str, Floats]:
    """(rows, draws) of the two changes in pressure. The fishing is taken as exactly known.

    A closure's share of the pressure is a share of the eggs, weighted by the effort.
    """
    water = np.append(closures.water, closures.whole[:1])
    fishing_pct = closures.table[col.FISHING_PCT].to_numpy()
    amounts = np.append(np.nan_to_num(fishing_pct), 100)
    truth, repeats = true_and_balanced(
        spawning, fields, lambda mesh: mesh.share_out(water, amounts, fleet.on_grid(mesh.grid))
    )
    with np.errstate(invalid="ignore"):
        true_pct, found_pct = (100 * each[:-1] / each[-1] for each in (truth, repeats))
    estimate = -closures.table[col.PRESSURE_REMOVED_PCT].to_numpy()
    removed = 0 - less_errors.balanced_shares(estimate, true_pct, found_pct)
    return {
        col.PRESSURE_REMOVED_PCT: removed,
        col.PRESSURE_SPREAD_PCT: spread_change_pct(removed, fishing_pct[:, None]),
    }


def with_limits(measured: Measured, drawn: dict[str, Floats]) -> Measured:
    """Put limits after each column that is declared to have them; empty if it was not drawn."""
    table = measured.table.copy()
    for name in measured.table:
        if name in col.DECLARED and col.DECLARED[name].limits:
            draws = drawn.get(name, np.empty((len(table), 0)))
            low, high = percentile_limits(draws, table[name].to_numpy(), interpolated=True)
            after = table.columns.get_loc(name) + 1
            table.insert(after, col.high(name), high)
            table.insert(after, col.low(name), low)
    return replace(measured, table=table, drawn=drawn)
