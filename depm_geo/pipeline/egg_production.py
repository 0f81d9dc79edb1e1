"""P0 for each stratum, averaged over the tows of the area that it will multiply."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats
from depm_geo.biomass.estimates import Estimate
from depm_geo.labels import TOTAL
from depm_geo.messages import listing, note, warn
from depm_geo.pipeline.egg_samples import EggSamples
from depm_geo.pipeline.site import Divisions
from depm_geo.recorded import part_of
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.geometry import area_km2, clip_all, intersection
from depm_geo.spatial.positions import positions_of
from depm_geo.surfaces.spawning import SpawningMap
from depm_geo.uncertainty.p0.cross_check import CrossCheck, cross_check
from depm_geo.uncertainty.p0.estimators import ProductionOptions, fits_of
from depm_geo.uncertainty.p0.model_comparison import warn_of_flags
from depm_geo.uncertainty.p0.shared_errors import Identification
from depm_geo.uncertainty.p0.with_errors import Production, estimate_with, z_sensitivity


@dataclass(frozen=True, eq=False)
class DailyProduction:
    """Each stratum's P0, NaN where it cannot be had; the tables behind them; and their check."""

    p0: dict[str, Estimate] | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    check: CrossCheck | None = None


def daily_production(
    eggs: EggSamples,
    tests: Identification | None,
    spawning: SpawningMap,
    divisions: Divisions,
    settings: Settings,
) -> DailyProduction:
    every_tow = _weighted_tows(spawning, divisions, settings)
    tows = every_tow[every_tow["weight"] > 0]
    _warn_about_weights(every_tow, settings)
    # A stratum whose share of the area holds no tow has no eggs, unless its tows say otherwise.
    has_eggs = (every_tow["density"] > 0).groupby(every_tow["group"]).any()
    p0 = {name: Estimate(np.nan if found else 0.0, 0.0, "eggs") for name, found in has_eggs.items()}
    if eggs.aged is None or not tows["density"].any():
        return DailyProduction(p0, dict(eggs.tables))

    options, rng = part_of(settings, ProductionOptions), np.random.default_rng([settings.seed, 0])
    found = estimate_with(fits_of(eggs.model, eggs.aged, tows, options), options, rng, tests)
    check = cross_check(found, eggs.aged, options, tests)
    tables = dict(eggs.tables)
    if found.fits.z is not None:
        tables["production_by_z"] = _by_stratum(z_sensitivity(found))
    if eggs.aged.cohorts is not None:
        tables["cohorts"] = _cohort_table(eggs.aged.cohorts, tows)
    tables["production"] = _by_stratum(found.table.join(check.columns) if check else found.table)
    warn_of_flags(tables["production"], tows.groupby("group", sort=False)["cell"].sum().to_numpy())
    note(
        f"P0 is by {eggs.model}, over the {settings.biomass_area} area with {settings.weighting} "
        "weighting."
    )
    return DailyProduction(_estimates(found, p0), tables, check)


def _estimates(found: Production, defaults: dict[str, Estimate]) -> dict[str, Estimate]:
    """A stratum with no eggs in its tows takes the survey's production for each egg."""
    fits, effects = found.fits, np.nan_to_num(np.hstack(list(found.effects.values())))
    size = np.bincount(fits.group, fits.tows["cell"])
    weight = fits.tows["weight"]
    density = np.bincount(fits.group, fits.tows["density"] * weight) / np.bincount(
        fits.group, weight
    )
    p0, draws, densities = found.table["p0"].to_numpy(), found.draws, found.density

    def per_egg(weights: Floats) -> Floats:
        """A resample with no eggs, or a lone tow, says nothing of ages: it gets the estimate's."""
        some = weights > 0
        usual = p0[some] @ weights[some] / (density @ weights)
        eggs = densities @ weights
        drawn = draws[:, some] @ weights[some] / np.where(eggs > 0, eggs, np.nan)
        return np.where((eggs > 0) & (found.table["n_tows"][some] > 1).all(), drawn, usual)

    size = size * (p0 > 0)
    overall = per_egg(size) if size.any() else None
    estimates = {name: replace(e, draws_per_egg=overall) for name, e in defaults.items()}
    for i, (name, row) in enumerate(found.table.iterrows()):
        estimates[name] = Estimate(
            p0[i] if p0[i] >= 0 else np.nan,
            row["p0_se"],
            "eggs",
            draws=draws[:, i] if len(draws) else None,
            draws_per_egg=per_egg(np.eye(len(p0))[i]) if density[i] > 0 else overall,
            effects=effects[i],
        )
    return estimates


def _by_stratum(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis("stratum").reset_index()


def _cohort_table(rows: pd.DataFrame, tows: pd.DataFrame) -> pd.DataFrame:
    rows = rows[rows["tow"].isin(tows.index)]
    rows = rows.iloc[np.lexsort((rows["age_days"], tows.index.get_indexer(rows["tow"])))]
    names = tows["station"].mask(
        tows["station"].duplicated(keep=False),
        tows["station"] + " (row " + tows["source_row"].astype(str) + ")",
    )
    labels = pd.DataFrame(
        {"stratum": rows["tow"].map(tows["group"]), "station": rows["tow"].map(names)}
    )
    return labels.join(rows.drop(columns="tow")).reset_index(drop=True)


def _weighted_tows(spawning: SpawningMap, divisions: Divisions, settings: Settings) -> pd.DataFrame:
    """Every tow's stratum (`group`), `zone` and `weight`, in an order fixed by position."""
    areas = {
        "kriged": spawning.kriged,
        "voronoi": spawning.voronoi,
        "indicator": spawning.indicator,
        "survey": spawning.surface.area,
    }
    area, stations = areas[settings.biomass_area], spawning.stations
    strata, zones = divisions.strata, divisions.zones if settings.weighting == "zone" else None
    position = positions_of(stations).of_tow
    tows = pd.DataFrame(stations[["station", "source_row", "density"]]).assign(
        position=position,
        stratum=strata.of_tow if strata else 0,
        zone=zones.of_tow if zones else 0,
        cell=0.0,
        weight=0.0,
    )
    inside = _inside(spawning, area, position, settings.biomass_area)
    for number, members in tows.groupby("stratum").indices.items():
        part = intersection(area, strata.water[number]) if strata else area
        cells = area_km2(clip_all(spawning.cells.geometry.to_numpy()[position[members]], part))
        cell = np.where(cells > 1e-6, cells, 0) / np.bincount(position[members])[position[members]]
        weight = cell if settings.weighting == "cell" else inside[members] * float(part.area > 0)
        if zones:
            zone = zones.of_tow[members]
            weight = (
                weight
                * area_km2(clip_all(zones.water, part))[zone]
                / np.bincount(zone, weight)[zone].clip(min=1)
            )
        tows.loc[tows.index[members], ["cell", "weight"]] = np.column_stack([cell, weight])
    tows["group"] = np.array(strata.names, dtype=object)[tows["stratum"]] if strata else TOTAL
    return tows.sort_values(["stratum", "position", "density", "station"])


def _inside(
    spawning: SpawningMap, area: MultiPolygon, position: np.ndarray, definition: str
) -> Flags:
    """Whether each tow is in the area; a harbour tow goes by the water nearest to it."""
    cells = spawning.cells.iloc[position]
    present = ~cells.is_empty.to_numpy()
    if definition in ("survey", "voronoi"):
        return present & ((cells["density"] > 0).to_numpy() | (definition == "survey"))
    points = spawning.stations.geometry.to_numpy()
    shapely.prepare(area)
    ashore = np.nan_to_num(shapely.distance(points, cells.geometry.to_numpy()))
    return present & shapely.dwithin(area, points, ashore + 0.01)


def _warn_about_weights(tows: pd.DataFrame, settings: Settings) -> None:
    eggs = tows["density"]
    if eggs.sum() > 0 and (lost := eggs[tows["weight"] == 0].sum() / eggs.sum()) > 0.02:
        warn(
            f"Tows outside the {settings.biomass_area} area caught {lost:.0%} of the eggs, which "
            "P0 leaves out."
        )
    sums = tows[["weight", "cell"]].groupby(tows["group"]).sum()
    means = tows[["weight", "cell"]].mul(eggs, axis=0).groupby(tows["group"]).sum() / sums
    if (apart := (means["weight"] / means["cell"] - 1).abs() > 0.2).any():
        warn(
            f"In {listing(means.index[apart])}, mean egg density with {settings.weighting} "
            "weighting is over 20% from that with cell weighting. If stations were denser where "
            "the eggs are, use --weighting cell."
        )
