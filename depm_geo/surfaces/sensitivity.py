"""How the spawning area and the eggs move when one choice of method is changed."""

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.constants import M2_PER_KM2
from depm_geo.messages import collect, progress
from depm_geo.spatial.geometry import clip_all
from depm_geo.spatial.kriging.variogram import MODELS
from depm_geo.spatial.kriging.variogram_fit import fit_models
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.surfaces.mesh import mesh_over
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.surfaces.zonal import Measured, sum_over_cells

_THRESHOLDS = (0.01, 0.05, 0.1, 0.5, 1.0, 5.0)
_NEIGHBOURS = (8, 12, 24)
_MOST_FOR_ALL = 1500  # positions; kriging from all of more would take longer than the run
_FIGURES = [col.SPAWNING_AREA_KM2, col.TOTAL_EGGS, col.SPAWNING_AREA_EGGS]


def sensitivity_table(spawning: SpawningMap, strata: Measured, seed: int) -> pd.DataFrame:
    """A row for each stratum, `factor` and `value`; `is_used` marks the run's own choices.

    Each change is measured on a mesh and added to the run's own figure.
    """
    kriging, threshold, table = spawning.surface.predict, spawning.threshold, strata.table
    mesh = mesh_over(spawning.surface, 20)
    cover, usual = mesh.cover(strata.water), kriging(mesh.xy)
    eggs = table[col.TOTAL_EGGS].to_numpy()
    shapes = {"kriged": spawning.kriged, "indicator": spawning.indicator}
    inside = {
        name: eggs_in(spawning.surface, clip_all(strata.water, shape))
        for name, shape in shapes.items()
    }

    def on_mesh(density: Floats, level: float) -> Floats:
        above, some = density > level, density.clip(min=0)
        return cover @ np.column_stack([above / M2_PER_KM2, some, some * above])

    own = np.column_stack([table[col.SPAWNING_AREA_KM2], eggs, inside["kriged"]])
    offset = own - on_mesh(usual, threshold)

    def changed(density: Floats, level: float = threshold) -> Floats:
        figures = on_mesh(density, level)
        figures = np.where(figures > 0, figures + offset, 0).clip(min=0)
        figures[:, 0] = np.minimum(figures[:, 0], table[col.SURVEY_AREA_KM2])
        return figures

    rows: dict[tuple[str, str], Floats] = {}
    for level in sorted({*_THRESHOLDS, threshold}):
        rows["threshold", f"{level:g}"] = own if level == threshold else changed(usual, level)
    xy, used = kriging.positions.xy, kriging.model
    counts = {*_NEIGHBOURS, kriging.neighbours}
    counts |= {None} if len(xy) <= _MOST_FOR_ALL and kriging.waterways is None else set()
    for count in sorted(counts, key=lambda count: count or np.inf):
        progress("Sensitivity")
        rows["neighbours", str(count or "all")] = (
            own if count == kriging.neighbours else changed(kriging.varied(used, count)(mesh.xy))
        )
    with collect():  # the run has already judged its own variogram
        models = fit_models(xy, kriging.values, MODELS, used.azimuth, used.ratio, seed)
    for model in models:
        rows["variogram", model.model] = (
            own
            if model.model == used.model
            else changed(kriging.varied(model, kriging.neighbours)(mesh.xy))
        )
    by_cells = sum_over_cells(spawning, spawning.cells["density"].to_numpy(), strata.water)
    rows["definition", "kriged"] = own
    rows["definition", "voronoi"] = np.column_stack(
        [table[col.VORONOI_AREA_KM2], by_cells, by_cells]
    )
    rows["definition", "indicator"] = np.column_stack(
        [table[col.INDICATOR_AREA_KM2], eggs, inside["indicator"]]
    )
    return _table(rows, own, table["stratum"])


def _table(rows: dict[tuple[str, str], Floats], own: Floats, names: pd.Series) -> pd.DataFrame:
    parts = []
    for (factor, value), figures in rows.items():
        part = pd.DataFrame(np.where(np.isnan(own[:, :1]), np.nan, figures), columns=_FIGURES)
        base = np.where(own > 0, own, np.nan)
        part[col.SPAWNING_AREA_CHANGE_PCT] = 100 * (figures[:, 0] / base[:, 0] - 1)
        part[col.TOTAL_EGGS_CHANGE_PCT] = 100 * (figures[:, 1] / base[:, 1] - 1)
        labels = {"stratum": names, "factor": factor, "value": value, col.IS_USED: figures is own}
        parts.append(pd.DataFrame(labels).join(part))
    return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
