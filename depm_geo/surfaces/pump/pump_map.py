"""A map of eggs that takes its shape from an underway pump, and its amount from the nets.

Surveys add net tows where the pump sees eggs. Those tows' cells then reach into water where it saw
none, so their sum is too high. The pump runs along the whole track, whatever it finds. So its
samples, turned into eggs/m2 by the nets beside them, take the place of the tows.
"""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats
from depm_geo.messages import collect, progress
from depm_geo.spatial.geometry import union
from depm_geo.spatial.grid import sample_points
from depm_geo.spatial.kriging.variogram_fit import fit_variogram
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.voronoi import voronoi_cells
from depm_geo.spatial.waterways import Barrier
from depm_geo.surfaces.balanced import EggMap
from depm_geo.surfaces.kriged import krige_surface
from depm_geo.surfaces.pump.calibration import SHORT, Calibration, pump_density_at

_MOST_POSITIONS = 1000  # more would add detail along the lines, and the error is between them
_NEIGHBOURS, _SECTORS = 12, 4  # a track is a set of transects


@dataclass(frozen=True, eq=False)
class Pumped:
    """The `samples` that stand for surveyed water, at their middles, and the lines of the `track`.

    `with_eggs` is the water nearest to samples with eggs, and `far_share` the part of the survey
    that is far from the track. `eggs` is None if the nets cannot calibrate the pump.
    """

    samples: gpd.GeoDataFrame
    track: gpd.GeoDataFrame
    with_eggs: MultiPolygon
    far_share: float
    calibration: Calibration
    eggs: EggMap | None


def map_by_pump(nets: EggMap, samples: gpd.GeoDataFrame, land: Barrier = None) -> Pumped:
    """`samples` have a `count`, a `volume_m3` and a line from start to stop, in the nets' CRS.

    With `land`, distances go round it.
    """
    progress("Underway pump")
    water, track = nets.surface.area, samples[["count", "geometry"]]
    area = gpd.GeoDataFrame(geometry=[water], crs=samples.crs)
    middles = shapely.get_coordinates(track.geometry).reshape(-1, 2, 2).mean(axis=1)
    samples = samples.set_geometry(shapely.points(middles), crs=samples.crs)
    samples["eggs_m3"] = samples["count"] / samples["volume_m3"]

    # Between straight lines, the median distance to the nearest is a quarter of their spacing.
    net_xy, everywhere = positions_of(nets.stations).xy, sample_points(water)
    spacing_m = 4 * float(np.median(KDTree([*middles, *net_xy]).query(everywhere)[0]))
    to_track = KDTree(middles).query
    beside = to_track(net_xy)[0] <= max(spacing_m / 2, float(track.length.median()))
    count, volume_m3 = samples["count"].to_numpy(), samples["volume_m3"].to_numpy()
    calibration = Calibration(
        xy=net_xy[beside],
        area_m2=nets.cells.area.to_numpy()[beside],
        net_eggs_m2=nets.cells["density"].to_numpy()[beside],
        pump_eggs_m3=pump_density_at(net_xy, middles, count, volume_m3)[beside],
        spacing_m=spacing_m,
    )

    near = shapely.dwithin(water, samples.geometry.to_numpy(), spacing_m / 2)
    samples = samples[near].reset_index(drop=True)
    eggs = None
    if calibration.is_possible and samples["count"].any():
        eggs = _egg_map(nets, ~beside, samples, calibration, area, land)
    return Pumped(
        samples=samples,
        track=track,
        with_eggs=_water_with_eggs(samples, area, land),
        far_share=float(np.mean(to_track(everywhere)[0] > spacing_m)),
        calibration=calibration,
        eggs=eggs,
    )


def _water_with_eggs(
    samples: gpd.GeoDataFrame, area: gpd.GeoDataFrame, land: Barrier
) -> MultiPolygon:
    if not samples["count"].any():
        return MultiPolygon()
    with collect():
        cells = voronoi_cells(samples.assign(density=samples["count"]), area, barrier=land)
    return union(cells.geometry[cells["density"] > 0])


def _egg_map(
    nets: EggMap,
    off_track: Flags,
    samples: gpd.GeoDataFrame,
    calibration: Calibration,
    area: gpd.GeoDataFrame,
    land: Barrier,
) -> EggMap:
    """Pooled samples in eggs/m2. Nets that are `off_track` keep their own water and density."""
    pooled = _pooled(samples, nets.surface.grid.cell_size)
    ratios = calibration.ratios_at(shapely.get_coordinates(pooled.geometry))
    pooled["one_egg"] = ratios / pooled["volume_m3"]
    pooled["density"] = pooled["count"] * pooled["one_egg"]
    tows = nets.stations[off_track[positions_of(nets.stations).of_tow]]
    stations = pd.concat([pooled, tows.filter(["density", "one_egg", "geometry"])])
    stations = stations.reset_index(drop=True)
    with collect():  # the nets' own map has said all that there is to say of this water
        cells = voronoi_cells(stations, area, barrier=land)
        surface = krige_surface(
            stations,
            area,
            fit_variogram(positions_of(stations).xy, cells["density"].to_numpy()),
            _NEIGHBOURS,
            cell_size=nets.surface.grid.cell_size,
            sd=False,
            barrier=land,
            sectors=_SECTORS,
        )
    return EggMap(stations, cells, surface)


def _pooled(samples: gpd.GeoDataFrame, square_m: float) -> gpd.GeoDataFrame:
    """The counts and volumes, summed for each square of water that the track crosses.

    That joins the samples of a ship on station, and those of tracks that cross.
    """
    xy, volume_m3 = shapely.get_coordinates(samples.geometry), samples["volume_m3"].to_numpy()
    usual = xy[volume_m3 >= SHORT * np.median(volume_m3)]
    while True:
        centres = pd.DataFrame(usual).groupby([*(usual // square_m).T]).mean().to_numpy()
        if len(centres) <= _MOST_POSITIONS:
            break
        square_m *= 1.2
    sums = samples[["count", "volume_m3"]].groupby(KDTree(centres).query(xy)[1]).sum()
    points: Floats = centres[sums.index]
    return gpd.GeoDataFrame(
        sums.reset_index(drop=True), geometry=shapely.points(points), crs=samples.crs
    )
