"""Spawning area by each of its definitions, side by side."""

import math
from dataclasses import dataclass

import geopandas as gpd
from shapely import MultiPolygon

from depm_geo.errors import InputError
from depm_geo.messages import collect, note, progress
from depm_geo.spatial.geometry import union
from depm_geo.spatial.kriging.ordinary import Engine
from depm_geo.spatial.kriging.variogram import Variogram
from depm_geo.spatial.kriging.variogram_fit import fit_variogram
from depm_geo.spatial.positions import positions_of, values_of
from depm_geo.spatial.voronoi import voronoi_cells
from depm_geo.spatial.waterways import Barrier
from depm_geo.surfaces.balanced import Balanced, EggMap
from depm_geo.surfaces.contour import above
from depm_geo.surfaces.kriged import krige_surface
from depm_geo.surfaces.pump.pump_map import Pumped
from depm_geo.surfaces.standard_area import default_standard_m2, has_counts


@dataclass(frozen=True, eq=False)
class SpawningMap(EggMap):
    """A survey's Voronoi `cells`, its density `surface`, and its three spawning areas.

    `kriged` is where the surface exceeds the threshold (Steer et al. 2017), `voronoi` the cells
    with eggs (Ward et al. 2009), and `indicator` where kriging "above the threshold, yes or no"
    exceeds one half. That has its own fitted `indicator_variogram`, of the same model.
    The standard area has no outline. It is for a tow of `standard_tow_m2`; None with no counts.
    With an underway `pump`, the `balanced` surface follows that.
    """

    threshold: float
    kriged: MultiPolygon
    voronoi: MultiPolygon
    indicator: MultiPolygon
    indicator_variogram: Variogram
    daily: bool = False  # the densities are eggs a day
    standard_tow_m2: float | None = None
    pump: Pumped | None = None

    @property
    def unit(self) -> str:
        return "eggs/m²" + "/day" * self.daily

    @property
    def legend(self) -> str:
        return "Eggs per m²" + " a day" * self.daily

    @property
    def guide(self) -> EggMap:
        """The samples behind the balanced surface: those of any calibrated pump, or the tows."""
        return self.pump.eggs if self.pump and self.pump.eggs else self

    @property
    def balanced(self) -> Balanced:
        """The surface for sums of eggs: each Voronoi cell keeps those that its tow stands for."""
        return self.guide.own_balanced


def map_spawning(
    stations: gpd.GeoDataFrame,
    area: gpd.GeoDataFrame,
    model: Variogram,
    neighbours: int | None = 12,
    *,
    threshold: float = 0.1,
    cell_size: float | None = None,
    engine: Engine = "fast",
    cells: gpd.GeoDataFrame | None = None,
    barrier: Barrier = None,
    sectors: int = 1,
    standard_tow: float | None = None,
    column: str = "density",
) -> SpawningMap:
    """Map the `density` (eggs/m2) of stations in a metric CRS over the survey area.

    Stations with a column `one_egg` also get a standard area, for a tow that samples
    `standard_tow` square metres of sea surface; by default, one that nine in ten of them reach.

    Args:
        stations: points in a CRS in metres.
        area: the surveyed water, as from `survey_area`.
        model: a `Variogram`, as from `fit_variogram`.
        neighbours: how many stations make each prediction; None for all.
        threshold: spawning is where eggs/m2 are strictly above this.
        cell_size: the side of a raster cell in metres; else it follows the stations' spacing.
        engine: "fast" or "pykrige". Both give the same numbers.
        cells: the result of `voronoi_cells` for the same stations and area, to save time.
        barrier: land polygons, to measure distances through the water.
        sectors: 4 or 8 to take the neighbours equally from so many directions, which suits
            transects.
        standard_tow: the m2 of sea surface that the standard tow samples.
        column: the column of eggs/m2.

    Returns:
        A `SpawningMap`, with the cells, both surfaces and the spawning areas.

    Example:
        spawning = dg.map_spawning(stations, area, model, cell_size=2000)
    """
    if standard_tow is not None and not 0 < standard_tow < math.inf:
        raise InputError(f"standard_tow is {standard_tow:g}.\nGive square metres, above 0.")
    if column != "density":
        density = values_of(stations, column)
        stations = stations.drop(columns="one_egg", errors="ignore").assign(density=density)
        if cells is not None:
            cells = cells.assign(density=positions_of(stations).mean(density))
    surface = krige_surface(
        stations,
        area,
        model,
        neighbours,
        cell_size=cell_size,
        engine=engine,
        barrier=barrier,
        sectors=sectors,
    )
    barrier = surface.predict.waterways
    cells = voronoi_cells(stations, area, barrier=barrier) if cells is None else cells
    positions = positions_of(stations)
    above_threshold = (cells["density"].to_numpy() > threshold).astype(float)
    with collect() as remarks:
        presence_model = fit_variogram(
            positions.xy, above_threshold, model.model, azimuth=model.azimuth, ratio=model.ratio
        )
    if remarks.warnings:
        note("Eggs above the threshold show no spatial pattern, so the indicator area is rough.")
    presence = stations.assign(presence=above_threshold[positions.of_tow])
    indicator = krige_surface(
        presence,
        area,
        presence_model,
        neighbours,
        column="presence",
        cell_size=surface.grid.cell_size,
        engine=engine,
        sd=False,
        barrier=barrier,
        sectors=sectors,
    )
    if not has_counts(stations):
        standard_tow = None
    elif standard_tow is None:
        standard_tow = default_standard_m2(stations)
    progress("Contours")
    with_eggs = union(cells.geometry[cells["density"] > 0])
    return SpawningMap(
        stations,
        cells,
        surface,
        threshold,
        above(surface, threshold),
        with_eggs,
        above(indicator, 0.5),
        presence_model,
        standard_tow_m2=standard_tow,
    )
