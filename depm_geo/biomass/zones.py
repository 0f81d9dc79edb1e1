"""The biomass of each zone: every stratum's tonnes, shared out by its eggs."""

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.constants import TOTAL
from depm_geo.resampling import estimate_of_amount
from depm_geo.tables import Estimate


def biomass_by_zone(
    biomass: pd.DataFrame, eggs: pd.DataFrame, draws: tuple[Floats, Floats] | None
) -> pd.DataFrame:
    """The rows of biomass_by_zone.csv.

    Args:
        biomass: the rows of biomass.csv.
        eggs: a row for each zone, and a column for each stratum that has a biomass.
        draws: those of the total tonnes, and (zones, draws) of the eggs on the same drawn fields.
    """
    rows = biomass.set_index("stratum")
    total = Estimate.of(rows.loc[TOTAL], col.BIOMASS_T)
    of_strata = rows[col.BIOMASS_T][eggs.columns]
    shares = (eggs / eggs.sum()).fillna(dict.fromkeys(eggs.columns[of_strata == 0], 0))
    tonnes = shares @ of_strata

    estimates = {zone: Estimate(value) for zone, value in tonnes.items()}
    if draws is not None and total.value > 0:
        total_t, zone_eggs = draws
        drawn_shares = zone_eggs / np.nansum(zone_eggs, axis=0).clip(min=1e-300)
        # An egg stands for more tonnes in some strata than in others.
        egg_shares = eggs.sum(axis=1) / eggs.sum(axis=None)
        by_strata = (tonnes / total.value / egg_shares).fillna(1)
        for zone, share in zip(tonnes.index, drawn_shares, strict=True):
            with np.errstate(invalid="ignore"):
                drawn = total_t * share * by_strata[zone]
            estimates[zone] = estimate_of_amount(tonnes[zone], drawn)
    estimates[TOTAL] = total

    table = pd.DataFrame(
        [{col.ZONE: zone, **each.as_columns(col.BIOMASS_T)} for zone, each in estimates.items()]
    )
    table[col.BIOMASS_PCT] = 100 * table[col.BIOMASS_T] / (total.value or np.nan)
    return table
