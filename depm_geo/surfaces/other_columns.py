"""Surfaces of other station columns, such as temperature, by the same kriging as the eggs."""

import pandas as pd

from depm_geo.messages import counted, note, relayed, warn
from depm_geo.pipeline.site import Site
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.kriging.variogram_fit import fit_variogram
from depm_geo.spatial.positions import positions_of
from depm_geo.surfaces.kriged import Surface, krige_surface

_LEAST_POSITIONS = 5


def other_surfaces(
    site: Site, columns: pd.DataFrame, eggs: Surface, settings: Settings
) -> dict[str, Surface]:
    """Each column gets its own fitted variogram of the eggs' model. Nothing is clipped."""
    surfaces, like = {}, eggs.predict.model
    for name in columns:
        tows = site.tows[["geometry"]].assign(value=columns[name]).dropna()
        with relayed(f"Surface of {name}: "):
            if not len(tows) or len((positions := positions_of(tows)).xy) < _LEAST_POSITIONS:
                warn(f"under {_LEAST_POSITIONS} positions have a value, so it is not mapped.")
                continue
            if lacking := len(site.tows) - len(tows):
                warn(f"{counted(lacking, 'tow')} had no value; the others' are spread over them.")
            model = fit_variogram(
                positions.xy,
                positions.mean(tows["value"]),
                like.model,
                azimuth=like.azimuth,
                ratio=like.ratio,
                seed=settings.seed,
            )
            note(
                f"nugget {model.nugget:,.5g}, partial sill {model.partial_sill:,.5g}, range "
                f"{model.range:,.0f} m."
            )
            ways = eggs.predict.waterways
            surfaces[name] = krige_surface(
                tows,
                site.area,
                model,
                settings.neighbour_count,
                column="value",
                cell_size=eggs.grid.cell_size,
                engine=settings.engine,
                barrier=site.land if ways and lacking else ways,
                sectors=eggs.predict.sectors,
            )
    return surfaces
