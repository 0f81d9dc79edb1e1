"""P0 for each stratum, averaged over the tows of the area that it will multiply."""

from typing import Literal

import numpy as np
import pandas as pd
import shapely
from shapely import MultiPolygon

from depm_geo.arrays import Flags, Floats
from depm_geo.biomass.estimates import Estimate
from depm_geo.errors import InputError
from depm_geo.labels import TOTAL
from depm_geo.messages import collect, listing, note, warn
from depm_geo.pipeline.egg_samples import EggSamples, egg_samples
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.settings import Settings
from depm_geo.pipeline.site import Divisions
from depm_geo.spatial.geometry import area_km2, clip_all, intersection
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.spawning import SpawningMap
from depm_geo.uncertainty import production
from depm_geo.uncertainty.model_comparison import assumed_z, warn_of_flags


def daily_production(
    eggs: EggSamples, spawning: SpawningMap, divisions: Divisions, settings: Settings
) -> tuple[dict[str, Estimate], dict[str, pd.DataFrame]]:
    """Each stratum's P0, NaN where it cannot be had, and the tables behind them."""
    every_tow = _weighted_tows(spawning, divisions, settings)
    tows = every_tow[every_tow["weight"] > 0]
    _warn_about_weights(every_tow, settings)
    # A stratum whose share of the area holds no tow has no eggs, unless its tows say otherwise.
    has_eggs = (every_tow["density"] > 0).groupby(every_tow["group"]).any()
    estimates = {
        name: Estimate(np.nan if found else 0.0, 0.0, "eggs") for name, found in has_eggs.items()
    }
    rows = eggs.rows[eggs.rows["tow"].isin(tows.index)]
    if rows.empty:
        return estimates, eggs.tables
    rows = rows.iloc[
        np.lexsort((rows["density"], rows["age_days"], tows.index.get_indexer(rows["tow"])))
    ]

    rng, tables = np.random.default_rng([settings.seed, 0]), dict(eggs.tables)
    shared = isinstance(settings.z, str)
    if eggs.model == "stage_tow":
        z = assumed_z(settings.z)
        result = production.by_stage_and_tow(rows, tows, z, settings.draws, rng)
        tables["production_by_z"] = _by_stratum(production.z_sensitivity(rows, tows, z))
    else:
        result = production.by_cohorts(
            eggs.model,
            rows,
            tows,
            "shared" if shared else settings.z,
            settings.draws,
            rng,
            added_density(settings),
        )
        tables["cohorts"] = _cohort_table(rows, tows)
    tables["production"] = _by_stratum(result.table)
    warn_of_flags(tables["production"])
    note(
        f"P0 is by {eggs.model}, over the {settings.biomass_area} area with {settings.weighting} "
        "weighting."
    )
    for name, row in result.table.iterrows():
        draws = result.draws[name].to_numpy() if settings.draws else None
        estimates[name] = Estimate(
            row["p0"] if row["p0"] >= 0 else np.nan,
            row["p0_se"],
            "eggs",
            "z" if shared else None,
            draws,
            draws_per_egg=_per_egg(result, name, tows[tows["group"] == name]),
        )
    return estimates, tables


def _per_egg(result: production.Production, name: str, tows: pd.DataFrame) -> Floats | None:
    """A resample with no eggs, or a lone tow, says nothing of the ages: it takes the estimate's."""
    if not (mean := np.average(tows["density"], weights=tows["weight"])) > 0:
        return None
    density = result.density[name]
    usual = result.table.loc[name, "p0"] / mean
    return (result.draws[name] / density).where(density > 0, usual).to_numpy()


def added_density(settings: Settings) -> float:
    """Ward's cohorts already hold an extra egg, so log_linear takes their logarithm as it is."""
    return 0.0 if settings.cohorts == "ward" else 1.0


def _by_stratum(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename_axis("stratum").reset_index()


def _cohort_table(rows: pd.DataFrame, tows: pd.DataFrame) -> pd.DataFrame:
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


def pooled_z(inputs: Inputs, settings: Settings) -> float | Literal["pooled"]:
    """One z from the cohorts of every survey in the table, for each of them to assume."""
    with collect():  # each survey reports on its own eggs
        eggs = egg_samples(inputs.stations.eggs, inputs, settings)
    if eggs is None or eggs.model == "stage_tow" or eggs.rows.empty:
        return "pooled"
    tows = pd.DataFrame({"group": TOTAL, "zone": 0, "weight": 1.0}, index=eggs.rows["tow"].unique())
    fit = production.by_cohorts(
        eggs.model, eggs.rows, tows, "shared", 0, np.random.default_rng(0), added_density(settings)
    )
    if not (z := float(fit.table["z_per_day"].iloc[0])) >= 0:
        raise InputError(
            f"Pooled over the surveys, {eggs.model} gives z = {z:.3g}.\nGive --z a number, or use "
            "another model."
        )
    warn(f"z pooled over the surveys is {z:.4g} a day; each survey's intervals take it as exact.")
    return z
