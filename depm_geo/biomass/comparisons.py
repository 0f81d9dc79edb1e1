"""The biomass beside the catch, and beside what other values of P0 would give."""

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.constants import ALL, TOTAL


def with_catches(
    biomass: pd.DataFrame,
    parameters: pd.DataFrame | None,
    total_t: float | None,
) -> pd.DataFrame:
    """Add any catch that is given, and the catch as a share of the biomass."""
    catch = pd.Series(dtype=float)
    if parameters is not None and col.CATCH_T in parameters:
        given = parameters.set_index("stratum")[col.CATCH_T]
        catch = given.reindex(biomass["stratum"]).drop(TOTAL)
        whole = given[given.index.str.upper().isin([TOTAL, ALL])].dropna()
        catch[TOTAL] = whole.iloc[0] if len(whole) else catch.sum(skipna=False, min_count=1)
    if total_t is not None:
        catch[TOTAL] = total_t
    if catch.empty:
        return biomass
    table = biomass.assign(catch_t=biomass["stratum"].map(catch))
    for rate, tonnes in (
        (col.EXPLOITATION_PCT, col.BIOMASS_T),
        (col.low(col.EXPLOITATION_PCT), col.high(col.BIOMASS_T)),
        (col.high(col.EXPLOITATION_PCT), col.low(col.BIOMASS_T)),
    ):
        table[rate] = 100 * table[col.CATCH_T] / table[tonnes].where(table[col.BIOMASS_T] > 0)
    return table


def against_target(rate_pct: pd.Series, target_pct: tuple[float, float]) -> np.ndarray:
    """Where each rate of exploitation stands against a target range."""
    verdicts = [rate_pct < target_pct[0], rate_pct <= target_pct[1], rate_pct > target_pct[1]]
    return np.select(verdicts, ["below", "within", "above"], "")


def _tonnes(p0: pd.Series, production: pd.DataFrame, biomass: pd.DataFrame) -> pd.Series:
    """For P0 by stratum: each stratum's biomass, and TOTAL. Those not from the eggs stay put."""
    strata = biomass.set_index("stratum")
    own = production.set_index("stratum")["p0"].reindex(strata.index)
    from_eggs = (own == strata["p0"]) & (own > 0)
    tonnes = strata[col.BIOMASS_T] * (p0.reindex(strata.index) / own).where(from_eggs, 1)
    if len(tonnes) > 1:
        tonnes[TOTAL] = tonnes.drop(TOTAL).sum(skipna=False)
    return tonnes


def with_exposure_biomass(biomass: pd.DataFrame, production: pd.DataFrame) -> pd.DataFrame:
    tonnes = _tonnes(production.set_index("stratum")[col.EXPOSURE_P0], production, biomass)
    return biomass.assign(exposure_biomass_t=tonnes.to_numpy())


def with_biomass(
    others: pd.DataFrame, by: str, production: pd.DataFrame, biomass: pd.DataFrame
) -> pd.DataFrame:
    """To a table of other P0s, for each value in the column `by`, add the biomass and its total."""
    tonnes = pd.concat(
        {
            choice: _tonnes(rows.set_index("stratum")["p0"], production, biomass)
            for choice, rows in others.groupby(by, sort=by != col.MODEL)
        },
        names=[by],
    ).rename(col.BIOMASS_T)
    table = others.join(tonnes, on=[by, "stratum"])
    if len(biomass) == 1:
        return table
    totals = tonnes.xs(TOTAL, level="stratum").reset_index().assign(stratum=TOTAL)
    if by != col.MODEL:
        totals[col.MODEL] = table[col.MODEL].iloc[0]
    return pd.concat([table, totals], ignore_index=True)
