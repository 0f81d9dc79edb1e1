"""Signs that a mapped result should not be taken at face value.

Each is a warning only if it could move a headline figure, and then says by how much.
"""

from contextlib import suppress

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.spatial import KDTree
from shapely import Geometry, MultiPolygon

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.constants import M2_PER_KM2
from depm_geo.errors import InputError
from depm_geo.messages import (
    MATTERS,
    UNMEASURED,
    Details,
    counted,
    listing,
    note,
    warn,
    warn_if_large,
)
from depm_geo.numbers_in_words import rounded
from depm_geo.spatial.geometry import intersection
from depm_geo.spatial.kriging.ordinary import Kriging
from depm_geo.spatial.positions import nearest_distances, positions_of
from depm_geo.spatial.survey_area import open_edge
from depm_geo.spatial.waterways import Waterways, crosses, obstacles
from depm_geo.surfaces.balanced import EggMap
from depm_geo.surfaces.eggs_in import eggs_added_by_clipping, eggs_in
from depm_geo.surfaces.pump.crowding import warn_if_crowded
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.standard_area import warn_if_tows_are_small
from depm_geo.surfaces.what_if import Change, Headlines
from depm_geo.surfaces.zonal import MeasuredTables
from depm_geo.tables import WholeSurvey

_WIDELY = 0.15  # by which the largest of the three areas exceeds the smallest
_NOTICEABLE = 0.03  # of the survey area
_MUCH = 0.25  # of a total
_GAP = 0.1  # between the kriged and the balanced eggs
_MOST_TO_TRY_WATER = 5000  # positions; with more, the trial would take longer than the run


def diagnose(
    spawning: SpawningMap,
    land: gpd.GeoDataFrame | None,
    measured: MeasuredTables,
    validation: pd.DataFrame,
) -> dict[str, float]:
    """Report each sign, and return the figures behind them for run.json."""
    total, kriging = measured.total, spawning.surface.predict
    closed = measured.closures.total_water if measured.closures else None
    edge = open_edge(spawning.surface.area, land)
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
    if total.n_with_eggs == 0:
        warn(
            "no_eggs",
            "No tow had any eggs: the spawning area is 0, and shares of it are left empty.",
            area=UNMEASURED,
            eggs=UNMEASURED,
            brief="No tow had eggs, which does not prove that there were none",
        )
        return figures
    if total.n_with_eggs == total.n_tows:
        warn(
            "no_empty_tows",
            f"All {total.n_tows:,} tows had eggs, and none is empty. If empty tows were "
            f"left out of the table, the spawning area of {total.spawning_km2.value:,.0f} km² "
            "and the eggs are too high: add them as zeros, or list all tows in --tows. If not, the "
            "survey did not reach the edge of the spawning.",
            area=UNMEASURED,
            eggs=UNMEASURED,
            brief="No tow was empty, so this shows only how far the survey went",
        )
    elif total.eggs.value > 0:
        _check_edge(spawning.guide, edge, total)
    _explain_definitions(total)
    if spawning.standard_tow_m2 is not None:
        warn_if_tows_are_small(spawning.stations, spawning.cells, spawning.standard_tow_m2)
    _check_outliers(spawning)
    _check_scales(spawning, validation)
    if total.eggs.value > 0:
        _compare_totals(spawning, total, figures["eggs_added_by_clipping"])
    if total.eggs.value > 0 and spawning.guide is spawning:
        # With a pump, the CV of its calibration shows what one tow can do.
        _check_influence(spawning, total.eggs.value, closed)
        warn_if_crowded(spawning)
    headlines = Headlines(spawning, measured.strata, closed)
    _check_transects(kriging, headlines)
    if land is not None and kriging.waterways is None:
        figures["area_drawing_across_land_pct"] = 100 * _check_land(spawning, land, headlines)
    return figures


def _explain_definitions(total: WholeSurvey) -> None:
    """They differ on nearly every real survey, so this is no warning."""
    areas = total.spawning_km2.value, total.voronoi_km2.value, total.indicator_km2.value
    kriged, voronoi, indicator = areas
    if max(areas) > (1 + _WIDELY) * min(areas):
        note(
            f"The kriged area is {kriged:,.0f} km², the Voronoi {voronoi:,.0f} km² and the "
            f"indicator {indicator:,.0f} km². They differ because a little weight from one tow "
            "with eggs takes the kriged surface over the threshold."
        )


def _compare_totals(spawning: SpawningMap, total: WholeSurvey, clipped: float) -> None:
    kriged, balanced = total.kriged_eggs.value, total.eggs.value
    if (added := clipped / (kriged or np.inf)) >= 1e-4:
        note(f"Negative predictions are set to 0, which adds {added:.2%} of the kriged eggs.")
    gap = kriged / balanced - 1
    if abs(gap) > _GAP and spawning.guide is not spawning:
        note(f"The kriged eggs, which rest on the nets alone, differ by {gap:+.0%}.")
    elif abs(gap) > _GAP:
        warn(
            "kriged_eggs_differ",
            f"Kriging gives {rounded(kriged)} eggs, {abs(gap):.0%} "
            f"{'more' if gap > 0 else 'fewer'} than the {rounded(balanced)} that the tows' own "
            "water holds. Quote the balanced figures, which keep the tows' own sum.",
            other=MATTERS,
        )


def _check_edge(spawning: EggMap, edge: Geometry, total: WholeSurvey) -> None:
    """What one more ring of cells would hold, if it were like the tows on the open edge."""
    cells = spawning.cells[(spawning.cells["density"] > 0) & ~spawning.cells.is_empty]
    if edge.is_empty:
        return
    xy, line = shapely.get_coordinates(
        shapely.get_parts(edge.segmentize(spawning.surface.grid.cell_size)), return_index=True
    )
    start, end = xy[:-1][line[:-1] == line[1:]], xy[1:][line[:-1] == line[1:]]
    piece, cell = cells.sindex.query(shapely.points((start + end) / 2), "dwithin", distance=0.01)
    facing = np.bincount(cell, np.linalg.norm(end - start, axis=1)[piece], len(cells))
    ring_m2 = np.minimum(facing * np.sqrt(cells.area), 2 * cells.area)
    eggs = ring_m2 @ cells["density"] / total.eggs.value
    area = ring_m2.sum() / M2_PER_KM2 / max(total.spawning_km2.value, total.voronoi_km2.value)
    if facing.any():
        warn_if_large(
            "open_edge",
            f"{counted(int((facing > 0).sum()), 'position')} on the open edge of the survey had "
            f"eggs. One more ring of water like theirs would add {eggs:.0%} to the eggs and "
            f"{area:.0%} to the spawning area, so both may be underestimated.",
            area=area,
            eggs=eggs,
            brief="Eggs reach the open edge of the survey, so it may be too low",
        )


def _check_outliers(spawning: SpawningMap) -> None:
    """Stations that lie apart take most of their neighbours from the rest of the survey."""
    parts, tows = shapely.get_parts(spawning.surface.area), spawning.stations
    if len(parts) < 2 or spawning.kriged.is_empty:
        return
    part, tow = tows.sindex.query(parts, "intersects")
    with_eggs = np.bincount(part, tows["density"].to_numpy()[tow], len(parts)) > 0
    empty = ~with_eggs[part]
    apart = shapely.MultiPolygon(list(parts[np.unique(part[empty])]))
    if spawned := intersection(apart, spawning.kriged).area:
        warn_if_large(
            "outlying_stations",
            f"{listing(tows['station'].iloc[np.sort(tow[empty])], 5)}: no eggs, and apart from the "
            f"other tows, whose eggs kriging spreads there. That is {spawned / M2_PER_KM2:,.0f} "
            f"km², or {spawned / spawning.kriged.area:.0%} of the spawning area. Leave them out, "
            "or give a --boundary without them.",
            area=spawned / spawning.kriged.area,
        )


def _check_influence(spawning: SpawningMap, eggs: float, closed: Geometry | None) -> None:
    cells, tows = spawning.cells, spawning.stations
    position = positions_of(tows).of_tow
    each = tows["density"] * (cells.area / cells[col.N_TOWS]).to_numpy()[position]
    tow, cell = tows.loc[each.idxmax()], cells.iloc[position[each.argmax()]]
    share = size = each.max() / eggs
    rest, closures, moved = each.drop(tow.name).sum(), "", 0.0
    if closed is not None and share < 0.999 and (whole := eggs_in(spawning.balanced, [closed])[0]):
        own = eggs_in(spawning.balanced, [intersection(cell.geometry, closed)])[0]
        left = max(whole - own * tow["density"] / (cell["density"] * cell[col.N_TOWS]), 0) / rest
        closures = f", and the closures hold {left:.1%} of them, not {whole / eggs:.1%}"
        moved = abs(left - whole / eggs)
        size = max(size, moved / max(whole / eggs, _MUCH))
    if size > _MUCH:
        warn(
            "one_tow",
            f"One tow, {tow['station']} with {rounded(tow['density'])} {spawning.unit}, carries "
            f"{share:.0%} of the {rounded(eggs)} eggs. With it set to 0 there are "
            f"{rounded(rest)}{closures}. Check its count, and quote the interval.",
            eggs=share,
            closures=moved if share < 0.999 else UNMEASURED,
            brief="It leans on one tow",
        )


def _check_transects(kriging: Kriging, headlines: Headlines) -> None:
    xy, k = kriging.positions.xy, kriging.neighbours
    if k is None or not 4 <= k < len(xy) or kriging.sectors > 1:
        return
    near = xy[KDTree(xy).query(headlines.points, k=k)[1]]
    spread = np.linalg.svd(near - near.mean(axis=1, keepdims=True), compute_uv=False)
    if (share := np.mean(spread[:, 1] < 0.2 * spread[:, 0])) > _MUCH:
        by_sector = Kriging(xy, kriging.values, kriging.model, k, "fast", kriging.waterways, 4)
        change = headlines.change(kriging, by_sector)
        warn_if_large(
            "neighbours_on_one_transect",
            f"In {share:.0%} of the survey area all {k} neighbours lie on one transect, so the "
            "surface has cliffs between the lines, and the intervals understate any patch that "
            f"fits between them. A sector search moves {change.words}. Use --sectors 4.",
            **change.effects | {"brief": "The neighbours of a place all lie on one transect"},
        )


def _check_land(spawning: SpawningMap, land: gpd.GeoDataFrame, headlines: Headlines) -> float:
    kriging, water = spawning.surface.predict, spawning.surface.area
    near = obstacles(land.geometry, water, len(kriging.values))
    share = _drawing_across_land(near, kriging, headlines.points)
    if share <= _NOTICEABLE:
        return share
    text = f"{share:.0%} of the survey area draws on stations across land."
    effects: Details = {"area": share}
    if len(kriging.values) <= _MOST_TO_TRY_WATER:
        # A sliver of water, far from its stations, needs too fine a lattice to try.
        with suppress(InputError):
            change = _change_by_water(spawning, near, headlines)
            text, effects = f"{text} Distances by water move {change.words}.", change.effects
    warn_if_large(
        "across_land",
        f"{text} Use --distance water to keep each station's eggs on its own side.",
        **effects | {"brief": "Kriging carries eggs across land"},
    )
    return share


def _change_by_water(spawning: SpawningMap, land: MultiPolygon, headlines: Headlines) -> Change:
    kriging, water = spawning.surface.predict, spawning.surface.area
    xy, model, k = kriging.positions.xy, kriging.model, min(kriging.neighbours or 24, 24)
    ways = Waterways(positions_of(spawning.stations).xy, water, land, headlines.points)
    by_water = Kriging(xy, kriging.values, model, k, "fast", ways, kriging.sectors)
    return headlines.change(kriging.varied(model, k), by_water)


def _drawing_across_land(near: MultiPolygon, kriging: Kriging, points: Floats) -> float:
    """The share of the area that takes over a twentieth of its kriging weight from across land."""
    stations, points = kriging.positions.xy, np.random.default_rng(0).choice(points, 1500)
    if near.is_empty:
        return 0.0
    weights = coo_array(kriging.weights(points))
    # A harbour station is on land, but not across it from its own water.
    counts = (np.abs(weights.data) > 0.005) & ~shapely.intersects_xy(near, stations)[weights.col]
    point, station, weight = weights.row[counts], weights.col[counts], weights.data[counts]
    across = crosses(near, points[point], stations[station])
    heavy = np.bincount(point, np.abs(weight) * across, len(points)) > 0.05
    return float(np.mean(heavy & ~shapely.intersects_xy(near, points)))


def _check_scales(spawning: SpawningMap, validation: pd.DataFrame) -> None:
    model = spawning.surface.predict.model
    spacing = float(np.median(nearest_distances(validation[["x", "y"]].to_numpy())))
    mean_spacing = np.sqrt(spawning.surface.area.area / len(validation))
    if model.partial_sill > 0 and model.model != "linear" and model.range < spacing / 2:
        warn(
            "range_below_spacing",
            f"The variogram's range, {model.range:,.0f} m, is under half the station spacing of "
            f"{spacing:,.0f} m, so it acts as a pure nugget. The range is in metres, not "
            "kilometres.",
            area=UNMEASURED,
        )
    if (cell := spawning.surface.grid.cell_size) > mean_spacing / 2:
        warn(
            "coarse_cells",
            f"Cells of {cell:,.0f} m are coarse for stations {mean_spacing:,.0f} m apart, so "
            "areas and egg totals are rough. Give a smaller --cell-size.",
            area=UNMEASURED,
        )
    highest, observed = np.nanmax(spawning.surface.values), validation["observed"].max()
    if highest > 1.5 * observed:
        warn(
            "surface_overshoots",
            f"The surface reaches {highest:,.0f} {spawning.unit}, far above the highest station "
            f"({observed:,.0f}). Use a larger nugget or another variogram model.",
            area=UNMEASURED,
        )
