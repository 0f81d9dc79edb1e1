"""Signs that a mapped result should not be taken at face value."""

from itertools import compress

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array

from depm_geo.messages import note, warn
from depm_geo.pipeline.site import Site
from depm_geo.spatial.eggs_in import eggs_added_by_clipping
from depm_geo.spatial.geometry import M2_PER_KM2
from depm_geo.spatial.positions import nearest_distances
from depm_geo.spatial.spawning import SpawningMap
from depm_geo.spatial.survey_area import open_edge
from depm_geo.spatial.variogram import Variogram
from depm_geo.spatial.waterways import crosses, obstacles

_DEFINITIONS = ["spawning_area_km2", "voronoi_area_km2", "indicator_area_km2"]
_WIDELY = 1.15  # the largest of the three areas over the smallest
_NOTICEABLE = 0.03  # of the survey area


def diagnose(
    site: Site,
    spawning: SpawningMap,
    model: Variogram,
    strata: pd.DataFrame,
    validation: pd.DataFrame,
) -> dict[str, float]:
    """Warn about each sign, and return the figures behind them for run.json."""
    total = strata.iloc[-1]
    edge = open_edge(site.water, site.land)
    reached = edge.intersection(spawning.kriged.buffer(0.01, quad_segs=1)).length
    error = validation["predicted"] - validation["observed"]
    figures = {
        "open_edge_km": edge.length / 1000,
        "spawning_on_open_edge_km": reached / 1000,
        "eggs_added_by_clipping": eggs_added_by_clipping(spawning.surface),
        "cross_validation_mean_error": float(error.mean()),
        "cross_validation_rmse": float(np.sqrt((error**2).mean())),
        "cross_validation_z_variance": float(validation["z_score"].var()),
    }
    # A station alone in its water has nothing to be validated against.
    figures = {name: value for name, value in figures.items() if np.isfinite(value)}
    if total["n_positive"] == 0:
        warn("No tow had any eggs: the spawning area is 0, and shares of it are left empty.")
        return figures
    _compare_definitions(strata)
    if reached > 1:
        warn(
            f"Spawning reaches the open edge of the survey along {reached / 1000:,.1f} km of its "
            f"{edge.length / 1000:,.1f} km, so the spawning area and the eggs may be "
            "underestimated."
        )
    if (added := figures["eggs_added_by_clipping"] / (total["total_eggs"] or np.inf)) >= 1e-4:
        (warn if added > 0.05 else note)(
            f"Negative predictions are set to 0, which adds {added:.2%} of the total eggs."
        )
    if site.land is not None and spawning.surface.predict.waterways is None:
        figures["area_drawing_across_land_pct"] = 100 * _check_land(spawning, site.land)
    _check_scales(spawning, model, validation)
    _check_influence(spawning, total["total_eggs"])
    return figures


def _compare_definitions(strata: pd.DataFrame) -> None:
    areas = strata[_DEFINITIONS]
    if not (differ := areas.max(axis=1) > _WIDELY * areas.min(axis=1)).any():
        return
    row = strata[differ].iloc[-1]
    where = (
        ""
        if differ.iloc[-1]
        else f" in {', '.join(compress(strata['stratum'], differ))}; in the last"
    )
    kriged, voronoi, indicator = row[_DEFINITIONS]
    warn(
        f"The definitions of spawning area differ widely{where}: kriged {kriged:,.0f} km², "
        f"Voronoi {voronoi:,.0f} km², indicator {indicator:,.0f} km². A little weight from one "
        "positive tow crosses the threshold, so compare surveys by one definition, and average "
        "P0 over that area."
    )


def _check_land(spawning: SpawningMap, land: gpd.GeoDataFrame) -> float:
    """The share of the area that takes over a twentieth of its kriging weight from across land."""
    surface, kriging = spawning.surface, spawning.surface.predict
    stations = kriging.positions.xy
    near = obstacles(land.geometry, surface.area, len(stations))
    wet = np.argwhere(surface.grid.mask(surface.area))
    if near.is_empty or not len(wet):
        return 0.0
    points = surface.grid.xy(*np.random.default_rng(0).choice(wet, 1500).T)
    weights = coo_array(kriging.weights(points))
    # A harbour station is on land, but not across it from its own water.
    counts = (np.abs(weights.data) > 0.005) & ~shapely.intersects_xy(near, stations)[weights.col]
    point, station, weight = weights.row[counts], weights.col[counts], weights.data[counts]
    across = crosses(near, points[point], stations[station])
    heavy = np.bincount(point, np.abs(weight) * across, len(points)) > 0.05
    share = float(np.mean(heavy & ~shapely.intersects_xy(near, points)))
    if share > _NOTICEABLE:
        warn(
            f"{share:.0%} of the survey area draws on stations across land. Use --distance water "
            "to keep each station's eggs on its own side."
        )
    return share


def _check_scales(spawning: SpawningMap, model: Variogram, validation: pd.DataFrame) -> None:
    spacing = float(np.median(nearest_distances(validation[["x", "y"]].to_numpy())))
    mean_spacing = np.sqrt(spawning.surface.area.area / len(validation))
    if model.partial_sill > 0 and model.model != "linear" and model.range < spacing / 2:
        warn(
            f"The variogram's range, {model.range:,.0f} m, is under half the station spacing of "
            f"{spacing:,.0f} m, so it acts as a pure nugget. The range is in metres, not "
            "kilometres."
        )
    if (cell := spawning.surface.grid.cell_size) > mean_spacing / 2:
        warn(
            f"Cells of {cell:,.0f} m are coarse for stations {mean_spacing:,.0f} m apart, so "
            "areas and egg totals are rough. Give a smaller --cell-size."
        )
    highest, observed = np.nanmax(spawning.surface.values), validation["observed"].max()
    if highest > 1.5 * observed:
        warn(
            f"The surface reaches {highest:,.0f} eggs/m², far above the highest station "
            f"({observed:,.0f}). Use a larger nugget or another variogram model."
        )


def _check_influence(spawning: SpawningMap, kriged_eggs: float) -> None:
    eggs = spawning.cells["area_km2"] * spawning.cells["density"]
    if eggs.sum() > 0 and (share := eggs.max() / eggs.sum()) > 0.25:
        cell = spawning.cells.loc[eggs.idxmax()]
        warn(
            f"One position, with {cell['density']:,.4g} eggs/m² over {cell['area_km2']:,.0f} km², "
            f"holds {share:.0%} of the eggs by Voronoi cells. The total rests heavily on it."
        )
    by_cells = M2_PER_KM2 * eggs.sum()
    if max(by_cells, kriged_eggs) > 1.25 * min(by_cells, kriged_eggs):
        warn(
            f"Kriging gives {kriged_eggs:.3g} eggs and Voronoi cells {by_cells:.3g}; on a "
            "well-spread survey they agree. Look for clustered stations, or high tows at the "
            "edge."
        )
