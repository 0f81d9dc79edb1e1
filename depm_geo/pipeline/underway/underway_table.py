"""The table of an underway pump: its calibration, and each figure with and without it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from depm_geo import columns as col
from depm_geo.pipeline.biomass_steps import Biomass, quick_biomass
from depm_geo.pipeline.egg_steps import daily_production
from depm_geo.pipeline.flow import Findings
from depm_geo.settings.run_settings import Settings
from depm_geo.surfaces.eggs_in import eggs_in
from depm_geo.tables import total_row


def underway_table(found: Findings, settings: Settings) -> pd.DataFrame:
    """A row a stratum, then TOTAL. What is of the whole survey is in that last row alone."""
    spawning, pump = found.spawning, found.spawning.pump
    assert pump is not None
    strata, water = found.sums.measured.strata.table, found.sums.measured.strata.water
    shapely.prepare(water)
    inside = shapely.intersects(water[:, None], pump.samples.geometry.to_numpy())
    by_nets = pd.Series(eggs_in(spawning.own_balanced, water)).where(
        strata[col.SURVEY_AREA_KM2] > 0
    )
    table = pd.DataFrame(
        {
            "stratum": strata["stratum"],
            col.N_SAMPLES: inside.sum(axis=1),
            col.N_SAMPLES_POSITIVE: inside[:, pump.samples["count"] > 0].sum(axis=1),
            col.UNDERWAY_AREA_KM2: strata[col.UNDERWAY_AREA_KM2],
            col.RATIO_M: np.nan,
            col.RATIO_CV_PCT: np.nan,
            col.FAR_FROM_TRACK_PCT: np.nan,
            col.PUMP_FACTOR: strata[col.BALANCED_TOTAL_EGGS] / by_nets.where(by_nets > 0),
            col.BALANCED_TOTAL_EGGS: strata[col.BALANCED_TOTAL_EGGS],
            col.NETS_ALONE_EGGS: by_nets,
        }
    )
    total = table.index[-1]
    table.loc[total, col.FAR_FROM_TRACK_PCT] = 100 * pump.far_share
    if pump.eggs is None:
        return table
    table.loc[total, col.RATIO_M] = pump.calibration.ratio_m
    table.loc[total, col.RATIO_CV_PCT] = 100 * pump.calibration.cv

    if closures := found.sums.measured.closures:
        closed = eggs_in(spawning.own_balanced, [closures.total_water])[0]
        table.loc[total, col.CLOSED_EGGS_PCT] = total_row(closures.table)[col.BALANCED_EGGS_PCT]
        table.loc[total, col.NETS_ALONE_CLOSED_EGGS_PCT] = 100 * closed / by_nets[total]

    def by_stratum(rows: pd.DataFrame, column: str) -> pd.Series:
        return table["stratum"].map(rows.set_index("stratum")[column])

    with_pump, alone = found.biomass, _biomass_by_nets(found, by_nets, settings)
    if with_pump.daily_eggs and alone.daily_eggs:
        table[col.DAILY_EGGS] = by_stratum(with_pump.daily_eggs.table, col.DAILY_EGGS)
        table[col.NETS_ALONE_DAILY_EGGS] = by_stratum(alone.daily_eggs.table, col.DAILY_EGGS)
    if len(with_pump.tables.biomass):
        table[col.BIOMASS_T] = by_stratum(with_pump.tables.biomass, col.BIOMASS_T)
        table[col.NETS_ALONE_BIOMASS_T] = by_stratum(alone.tables.biomass, col.BIOMASS_T)
    return table


def _biomass_by_nets(found: Findings, eggs: pd.Series, settings: Settings) -> Biomass:
    """The last two steps of the flow again, with the nets' eggs in each stratum."""
    strata = found.sums.measured.strata
    strata = replace(strata, table=strata.table.assign(**{col.BALANCED_TOTAL_EGGS: eggs}))
    production = found.production.by_nets or found.production
    if found.spawning.daily:
        production = daily_production(found.survey, found.spawning, strata, settings)
    return quick_biomass(found.survey.stock, production, strata.table, settings)
