"""Each paper's choices. Any setting that the user gives wins over them."""

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    # Steer et al. (2017)
    "snapper": {
        "age_key": "snapper",
        "model": "stage_tow",
        "weighting": "zone",
        "biomass_area": "kriged",
        "adult_method": "steer",
        "fecundity": "allometric",
        "equation": "size",
        "size_variance": "published",
    },
    # Ward et al. (2009). Its cohorts need no key; the key serves --cohorts daily.
    "sardine": {
        "age_key": "sardine",
        "cohorts": "ward",
        "spawning_hour": 2.0,
        "model": "log_linear",
        "weighting": "cell",
        "biomass_area": "voronoi",
        "adult_method": "ward",
        "fecundity": "linear",
        "draws": 100_000,
    },
    # Zeldis and Francis (1998), who told cohorts apart by stage and time of day.
    "stratified": {
        "age_key": "field",
        "cohorts": "clock",
        "spawning_hour": 14.0,
        "model": "lognormal",
        "weighting": "equal",
        "biomass_area": "survey",
        "adult_method": "zeldis",
        "fecundity": "weighted",
    },
}
