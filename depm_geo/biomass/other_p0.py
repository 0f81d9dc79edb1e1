"""The biomass that other values of P0 would give, as it is in proportion to them."""

import pandas as pd

from depm_geo.constants import TOTAL


def _tonnes(p0: pd.Series, production: pd.DataFrame, biomass: pd.DataFrame) -> pd.Series:
    """For P0 by stratum: each stratum's biomass, and TOTAL. Those not from the eggs stay put."""
    strata = biomass.set_index("stratum")
    own = production.set_index("stratum")["p0"].reindex(strata.index)
    from_eggs = (own == strata["p0"]) & (own > 0)
    tonnes = strata["biomass_t"] * (p0.reindex(strata.index) / own).where(from_eggs, 1)
    if len(tonnes) > 1:
        tonnes[TOTAL] = tonnes.iloc[:-1].sum(skipna=False)
    return tonnes


def with_exposure_biomass(biomass: pd.DataFrame, production: pd.DataFrame) -> pd.DataFrame:
    tonnes = _tonnes(production.set_index("stratum")["exposure_p0"], production, biomass)
    return biomass.assign(exposure_biomass_t=tonnes.to_numpy())


def biomass_by_z(
    sensitivity: pd.DataFrame, production: pd.DataFrame, biomass: pd.DataFrame
) -> pd.DataFrame:
    """Add the biomass at each assumed z, and its total."""
    tonnes = pd.concat(
        {
            z: _tonnes(rows.set_index("stratum")["p0"], production, biomass)
            for z, rows in sensitivity.groupby("z_per_day")
        },
        names=["z_per_day"],
    ).rename("biomass_t")
    table = sensitivity.join(tonnes, on=["z_per_day", "stratum"])
    if len(biomass) == 1:
        return table
    totals = tonnes.xs(TOTAL, level="stratum").reset_index()
    totals = totals.assign(stratum=TOTAL, model=table["model"].iloc[0])
    return pd.concat([table, totals], ignore_index=True)
