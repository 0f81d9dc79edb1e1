"""The tables and columns that the terminal shows; those of a run, only with --verbose."""

_REGION = {
    "n_stations": "tows",
    "n_positive": "with\neggs",
    "survey_area_km2": "survey\nkm²",
    "spawning_area_km2": "kriged\nkm²",
    "voronoi_area_km2": "Voronoi\nkm²",
    "indicator_area_km2": "indicator\nkm²",
    "standard_area_km2": "standard\nkm²",
    "balanced_total_eggs": "eggs",
    "total_eggs": "kriged\neggs",
}
_LIMITS = {
    "spawning_area_lo_km2 spawning_area_hi_km2": "kriged km²",
    "voronoi_area_lo_km2 voronoi_area_hi_km2": "Voronoi km²",
    "standard_area_lo_km2 standard_area_hi_km2": "standard km²",
    "balanced_total_eggs_lo balanced_total_eggs_hi": "eggs",
}
# The table, and after a space what of it; its heading; and its columns, or pairs of limits.
SHOWN = {
    "strata": ("Spawning area", _REGION),
    "strata limits": ("95% intervals", _LIMITS),
    "zones": ("Spawning area by zone", _REGION),
    "closures": (
        "Closures",
        {
            "surveyed_area_km2": "surveyed\nkm²",
            "spawning_area_pct": "% of\nspawning\narea",
            "balanced_eggs_pct": "% of\neggs",
            "balanced_eggs_lo_pct balanced_eggs_hi_pct": "95%\ninterval",
            "balanced_protection_ratio": "protection\nratio",
            "rank_pct": "beats\n% of\nplaces",
            "young_eggs_pct": "% of\nyoung\neggs",
            "eggs_pct": "% of\nkriged\neggs",
        },
    ),
    "closures fishing": (
        "Fishing displaced, and the % change in its pressure on the spawners",
        {
            "fishing_pct": "% of\nfishing",
            "pressure_removed_pct": "if boats\nstop",
            "pressure_spread_pct": "if boats\nmove",
            "pressure_spread_lo_pct pressure_spread_hi_pct": "95%\ninterval",
            "verdict": "against\nrandom water",
        },
    ),
    "plans": (
        "Plans",
        {
            "surveyed_area_km2": "closed\nkm²",
            "balanced_eggs_pct": "% of\neggs",
            "eggs_difference_pct": "less the\nfirst plan",
            "eggs_difference_lo_pct eggs_difference_hi_pct": "95%\ninterval",
            "eggs_against_first": "verdict on\nthat",
        },
    ),
    "changes": (
        "Change from the survey before, in the water that both covered",
        {
            "compared_by": "area\nby",
            "compared_area_change_pct": "area\n%",
            "compared_area_change_lo_pct compared_area_change_hi_pct": "95%\ninterval",
            "area_change": "verdict",
            "common_eggs_change_pct": "eggs\n%",
            "common_eggs_change_lo_pct common_eggs_change_hi_pct": "95%\ninterval",
            "eggs_change": "verdict",
        },
    ),
    "closure_persistence": (
        "Closures over the surveys",
        {
            "n_surveys": "surveys",
            "n_better_than_random": "ratio\nabove 1",
            "n_verdict_better": "surely\nbetter",
            "mean_balanced_eggs_pct": "mean %\nof eggs",
            "min_balanced_eggs_pct max_balanced_eggs_pct": "range",
        },
    ),
    "proposals": (
        "Proposed closures",
        {
            "longitude": "longitude",
            "latitude": "latitude",
            "surveyed_area_km2": "surveyed\nkm²",
            "balanced_eggs_pct": "% of\neggs",
            "balanced_added_eggs_pct": "% added",
            "balanced_protection_ratio": "protection\nratio",
            "eggs_pct": "% of\nkriged eggs",
            "fishing_pct": "% of\nfishing",
        },
    ),
    "proposal_gain": (
        "Percentage of the eggs protected",
        {
            "today_eggs_pct": "today",
            "proposed_eggs_pct": "proposed",
            "gain_pct": "gain",
            "gain_lo_pct gain_hi_pct": "95% interval",
        },
    ),
    "estimators": (
        "P0 from simulated surveys",
        {
            "p0_true": "true",
            "tow": "tow",
            "p0_median": "median",
            "bias_pct": "bias %",
            "cv_pct": "CV %",
        }
        | {"robust_cv_pct": "robust\nCV %"}
        | {"published_median": "published\nmedian", "published_cv_pct": "published\nCV %"},
    ),
    "designs": (
        "Designs, on simulated surveys",
        {"n_stations": "stations", "ship_days": "ship-\ndays", "cost": "cost"}
        | {"spawning_area_km2": "spawning\narea, km²", "spawning_area_cv_pct": "its\nCV %"}
        | {"egg_production_bias_pct": "eggs:\nbias %", "egg_production_cv_pct": "eggs:\nCV %"},
    ),
    "mortality": (
        "Mortality, per year",
        {"z_per_year": "Z", "z_lo z_hi": "95% interval", "f_per_year": "F", "n_fish": "fish"},
    ),
    "indicators": (
        "Status, and the % chance of being beyond each reference point",
        {"value": "median", "lo hi": "95% interval"}
        | {f"beyond_{point}_pct": point for point in ("target", "threshold", "limit")},
    ),
    "risk": (
        "Risk",
        {"likelihood": "your\nlevel", "risk_score": "score"}
        | {"chance_by_f_over_m_pct": "% by\nF / M", "chance_by_spr_pct": "% by\nSPR"},
    ),
    "psa": ("Vulnerability", {"psa_score": "PSA score"}),
    "production": (
        "Daily egg production, eggs/m²/day",
        {
            "p0": "P0",
            "p0_lo": "95% low",
            "p0_hi": "95% high",
            "z_per_day": "z",
            "z_prior_pct": "% of z from\nthe prior",
            "loo_rmse": "left-out\nRMSE",
            "exposure_p0": "P0 by\nexposure",
        },
    ),
    "daily_eggs": (
        "Eggs spawned a day",
        {"daily_eggs": "P0 × area", "daily_eggs_lo daily_eggs_hi": "95% interval"},
    ),
    "biomass": (
        "Spawning biomass",
        {
            "n_females": "females",
            "biomass_t": "tonnes",
            "biomass_se_t": "SE",
            "biomass_lo_t": "95% low",
            "biomass_hi_t": "95% high",
            "exposure_biomass_t": "tonnes by\nexposure",
            "exploitation_pct": "catch %",
            "against_target": "target",
        },
    ),
    "season": (
        "The season",
        {"annual_eggs": "annual\neggs", "annual_eggs_lo annual_eggs_hi": "95% interval"}
        | {"filled_in_pct": "% filled\nin", "biomass_t": "tonnes"}
        | {"biomass_lo_t biomass_hi_t": "95% interval"},
    ),
    "season_strata": (
        "Where the season's eggs were spawned",
        {
            "survey_area_km2": "surveyed\nkm²",
            "annual_eggs_pct": "% of\neggs",
            "core_50_area_km2": "km² with 50%\nof all eggs",
            "core_95_area_km2": "km² with 95%\nof all eggs",
        },
    ),
    "season_closures": (
        "Percentage of the season's eggs laid in closures while they are closed",
        {
            "n_days": "days",
            "annual_eggs_pct": "%",
            "annual_eggs_lo_pct annual_eggs_hi_pct": "95%\ninterval",
        }
        | {"best_start": "best\nstart", "moving_adds_pct": "moving\nadds"}
        | {"whole_season_adds_pct": "all season\nadds"},
    ),
}
LABELS = ["run", "design", "season", "survey", "plan", "stratum", "zone", "closure", "model"]
LABELS += ["basis", "method", "natural_mortality", "indicator", "consequence"]
