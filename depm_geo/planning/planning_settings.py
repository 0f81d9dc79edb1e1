"""The settings of `simulate` and `design`. Nothing heavy is imported."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from depm_geo.setting_fields import Recorded, Rule, between, same_setting_as, setting
from depm_geo.settings.run_settings import Settings

SimulatedModel = Literal[
    "exposure",
    "log_linear",
    "nls",
    "glm_quasi",
    "glm_quasi2",
    "glm_negbin",
    "lognormal",
    "mean_density",
]


@dataclass(frozen=True, kw_only=True)
class _Ensemble(Recorded):
    seed: int = same_setting_as(Settings, "seed", "running")
    workers: int | None = same_setting_as(Settings, "workers", "running")
    scheduler: str | None = setting("running", "ADDRESS", "run on this Dask cluster instead")
    out: Path | None = same_setting_as(Settings, "out", "running")


@dataclass(frozen=True, kw_only=True)
class SimulationSettings(_Ensemble):
    surveys: int = setting("running", "N", "surveys to simulate", 1000, must=between(1, 1_000_000))
    scenarios: Literal["published"] | None = setting(
        "eggs", "published", "run the 16 published scenarios", bare="published"
    )
    p0: float = setting(
        "eggs", "EGGS_M2", "true daily egg production", 100.0, must=between(0.01, 2000)
    )
    z: float = setting("eggs", "PER_DAY", "true egg mortality", 0.58, must=between(0, 10))
    site_variability: float = setting("eggs", "CV", "of P0 between sites", 0.25, must=between(0, 3))
    clumping: float = setting(
        "eggs",
        "SHARE",
        "share of the sea that a night's groups keep to",
        1.0,
        must=between(0.02, 1),
    )
    diffusion_m2_s: float = setting(
        "eggs", "KH", "horizontal diffusion", 0.5, must=between(0.001, 5)
    )
    even: bool = setting("eggs", "true|false", "spread the eggs evenly at once", False, bare=True)
    tow: Literal["vertical", "oblique"] = setting(
        "ship", "vertical|oblique", "the net's path", "vertical"
    )
    transects: int = setting("ship", "N", "transects in a survey", 22, must=between(1, 100))
    sites: int = setting("ship", "N", "sites on a transect", 14, must=between(1, 100))
    transect_hours: float = setting(
        "ship", "H", "mean time between transects", 6.0, must=between(0, 240)
    )
    misstaged: float = setting(
        "analysis", "SHARE", "share of eggs put in a neighbouring stage", 0.0, must=between(0, 1)
    )
    age_bin_hours: float = setting(
        "analysis",
        "H",
        "fit to means in bins of age; 0 for each tow's cohorts",
        2.0,
        must=between(0, 12),
    )
    z_prior: tuple[float, float] | Literal["none"] = same_setting_as(
        Settings, "z_prior", "analysis", applies="a z that is fitted"
    )
    assumed_z: float | None = setting(
        "analysis", "PER_DAY", "mortality to assume; else it is fitted", must=between(0, 10)
    )
    models: tuple[SimulatedModel, ...] = setting(
        "analysis",
        "glm_quasi,glm_quasi2,glm_negbin,lognormal,mean_density",
        "estimators besides log_linear, nls and exposure",
        (),
    )


@dataclass(frozen=True, kw_only=True)
class DesignSettings(_Ensemble):
    surveys: int = setting(
        "running", "N", "surveys with each design", 100, must=between(10, 100_000)
    )
    strata_name: str | None = setting("map", "COL", "field with the names of the strata")
    coastline: Path | Literal["bundled", "none"] = same_setting_as(Settings, "coastline", "map")
    layouts: tuple[Literal["grid", "transects", "random"], ...] = setting(
        "stations",
        "grid,transects,random",
        "layouts to try",
        ("grid", "transects", "random"),
        must=Rule(bool, "some of grid, transects and random"),
    )
    n_stations: tuple[int, ...] = setting(
        "stations", "N[,N]", "numbers of stations to try", (100, 200, 400), must=between(10, 5000)
    )
    azimuth: float = setting(
        "stations", "DEGREES", "compass direction of the lines", 90.0, must=between(0, 360)
    )
    transect_ratio: float = setting(
        "stations",
        "R",
        "gap between transects over that between stations",
        2.0,
        must=between(1, 50),
    )
    past: Path | None = setting(
        "eggs", "SURVEY.toml|STATIONS", "a past survey that gives the eggs; else they are simulated"
    )
    mean_density: float = setting(
        "eggs",
        "EGGS_M2",
        "of simulated eggs",
        10.0,
        must=between(0.001, 1e5),
        applies="eggs with no --past",
    )
    patch_km: float = setting(
        "eggs",
        "KM",
        "range of simulated patches",
        25.0,
        must=between(0.1, 5000),
        applies="eggs with no --past",
    )
    one_egg: float | None = setting(
        "eggs",
        "EGGS_M2",
        "density of one egg in a tow; else the past survey's, or 7.14",
        must=between(1e-4, 1e4),
    )
    threshold: float = same_setting_as(Settings, "threshold", "eggs")
    ship_day_cost: float | None = setting("cost", "PRICE", "of a ship-day", must=between(0, 1e12))
    sample_cost: float | None = setting(
        "cost", "PRICE", "of sorting one sample", must=between(0, 1e12)
    )
    speed_knots: float = setting("cost", "KNOTS", "between stations", 10.0, must=between(0.5, 50))
    station_minutes: float = setting(
        "cost", "MIN", "spent at a station", 20.0, must=between(0, 1440)
    )
    hours_a_day: float = setting("cost", "H", "that the ship works", 24.0, must=between(1, 24))
