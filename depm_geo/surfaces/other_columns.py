"""Surfaces of other station columns, such as temperature, by the same kriging as the eggs."""

import geopandas as gpd
import pandas as pd

from depm_geo.messages import counted, note, relayed, warn
from depm_geo.numbers_in_words import in_full
from depm_geo.spatial.kriging.variogram_fit import fit_variogram
from depm_geo.spatial.positions import positions_of
from depm_geo.surfaces.kriged import Surface, krige_surface
from depm_geo.surfaces.spawning import SpawningMap

_LEAST_POSITIONS = 5


def other_surfaces(
    spawning: SpawningMap, land: gpd.GeoDataFrame | None, columns: pd.DataFrame, seed: int
) -> dict[str, Surface]:
    """Each column gets its own fitted variogram of the eggs' model. Nothing is clipped."""
    eggs, surfaces = spawning.surface, {}
    kriging, like = eggs.predict, eggs.predict.model
    for name in columns:
        tows = spawning.stations[["geometry"]].assign(value=columns[name]).dropna()
        with relayed(f"Surface of {name}: "):
            if not len(tows) or len((positions := positions_of(tows)).xy) < _LEAST_POSITIONS:
                warn(
                    "surface_not_mapped",
                    f"under {_LEAST_POSITIONS} positions have a value, so it is not mapped.",
                )
                continue
            if lacking := len(spawning.stations) - len(tows):
                warn(
                    "surface_values_missing",
                    f"{counted(lacking, 'tow')} had no value; the others' are spread over them.",
                )
            model = fit_variogram(
                positions.xy,
                positions.mean(tows["value"]),
                like.model,
                azimuth=like.azimuth,
                ratio=like.ratio,
                seed=seed,
            )
            note(
                f"nugget {in_full(model.nugget)}, partial sill {in_full(model.partial_sill)}, "
                f"range {model.range:,.0f} m."
            )
            surfaces[name] = krige_surface(
                tows,
                gpd.GeoDataFrame(geometry=[eggs.area], crs=eggs.crs),
                model,
                kriging.neighbours,
                column="value",
                cell_size=eggs.grid.cell_size,
                engine=kriging.engine,
                barrier=land if kriging.waterways and lacking else kriging.waterways,
                sectors=kriging.sectors,
            )
    return surfaces
