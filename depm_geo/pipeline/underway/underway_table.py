"""The table of an underway pump: its calibration, and each figure with and without it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from depm_geo.messages import collect
from depm_geo.pipeline.biomass_steps import Biomass, survey_biomass
from depm_geo.pipeline.egg_steps import daily_production
from depm_geo.pipeline.flow import Findings
from depm_geo.setting_fields import with_values
from depm_geo.settings.run_settings import Settings
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.uncertainty.survey_intervals import Intervals


def underway_table(found: Findings, settings: Settings) -> pd.DataFrame:
    """A row a stratum, then TOTAL. What is of the whole survey is in that last row alone."""
    spawning, pump = found.spawning, found.spawning.pump
    assert pump is not None
    strata, water = found.intervals.tables["strata"], found.sums.measured["strata"].water
    shapely.prepare(water)
    inside = shapely.intersects(water[:, None], pump.samples.geometry.to_numpy())
    by_nets = pd.Series(eggs_in(spawning.own_balanced, water)).where(strata["survey_area_km2"] > 0)
    table = pd.DataFrame(
        {
            "stratum": strata["stratum"],
            "n_samples": inside.sum(axis=1),
            "n_samples_positive": inside[:, pump.samples["count"] > 0].sum(axis=1),
            "underway_area_km2": strata["underway_area_km2"],
            "ratio_m": np.nan,
            "ratio_cv_pct": np.nan,
            "far_from_track_pct": np.nan,
            "pump_factor": strata["balanced_total_eggs"] / by_nets.where(by_nets > 0),
            "balanced_total_eggs": strata["balanced_total_eggs"],
            "nets_alone_eggs": by_nets,
        }
    )
    total = table.index[-1]
    table.loc[total, "far_from_track_pct"] = 100 * pump.far_share
    if pump.eggs is None:
        return table
    table.loc[total, "ratio_m"] = pump.calibration.ratio_m
    table.loc[total, "ratio_cv_pct"] = 100 * pump.calibration.cv

    if closures := found.sums.measured.get("closures"):
        first = closures.first_total
        closed = eggs_in(spawning.own_balanced, [closures.water[first]])[0]
        table.loc[total, "closed_eggs_pct"] = closures.table["balanced_eggs_pct"].iloc[first]
        table.loc[total, "nets_alone_closed_eggs_pct"] = 100 * closed / by_nets[total]

    alone = _biomass_by_nets(found, strata.assign(balanced_total_eggs=by_nets), settings)
    both = {"": found.biomass, "nets_alone_": alone}
    for prefix, biomass in both.items():
        if biomass.daily_eggs is not None:
            eggs = biomass.daily_eggs.table.set_index("stratum")["daily_eggs"]
            table[f"{prefix}daily_eggs"] = table["stratum"].map(eggs)
    for prefix, biomass in both.items():
        if "biomass" in biomass.tables:
            tonnes = biomass.tables["biomass"].set_index("stratum")["biomass_t"]
            table[f"{prefix}biomass_t"] = table["stratum"].map(tonnes)
    return table


def _biomass_by_nets(found: Findings, strata: pd.DataFrame, settings: Settings) -> Biomass:
    """The last two steps of the flow again, with the nets' eggs and no intervals."""
    no_intervals, quick = Intervals({"strata": strata}, {}, None), with_values(settings, draws=0)
    with collect():
        production = found.production.by_nets or found.production
        if found.spawning.daily:
            production = daily_production(found.survey, found.spawning, no_intervals, quick)
        production = replace(production, tables={}, check=None)
        return survey_biomass(found.survey.stock, production, no_intervals, quick)
