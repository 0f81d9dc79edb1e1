"""P0 when an underway pump has mapped the eggs, and the nets give only their ages."""

from dataclasses import replace

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.biomass.parameters import Parameter
from depm_geo.constants import M2_PER_KM2, TOTAL
from depm_geo.messages import warn_if_large
from depm_geo.tables import RunTables


def p0_by_pump(
    p0: dict[str, Parameter], tows: pd.DataFrame, strata: pd.DataFrame, area_column: str
) -> dict[str, Parameter]:
    """Each stratum's P0, as its mapped eggs times the production that an egg stands for.

    The nets give that production from their eggs' ages: it is their P0 over their mean density.
    A stratum whose nets had no eggs takes the survey's. `tows` are those with a `weight` in P0.
    """
    weighted = (tows["density"] * tows["weight"]).groupby(tows["group"]).sum()
    density = weighted / tows["weight"].groupby(tows["group"]).sum()
    strata = strata.set_index("stratum")
    own = pd.Series({name: estimate.value for name, estimate in p0.items()}) / density
    own, eggs = own[density.index[density > 0]], strata[col.BALANCED_TOTAL_EGGS]
    usual = np.average(own, weights=weighted[own.index]) if len(own) else np.nan
    in_area = eggs / (M2_PER_KM2 * strata[area_column].where(strata[area_column] > 0))

    lost = eggs[in_area.isna()].drop(TOTAL, errors="ignore")
    if (share := lost.sum() / (eggs[TOTAL] or 1)) > 0:
        warn_if_large(
            "pump_eggs_outside_area",
            f"The pump puts {share:.0%} of the eggs in strata where the nets found no spawning "
            "area, so the daily eggs and the biomass leave them out. Use --biomass-area survey.",
            p0=share,
        )
    found = dict(p0)
    like = next(iter(p0.values()))
    for name in in_area.index.drop(TOTAL) if len(strata) > 1 else in_area.index:
        if np.isfinite(in_area[name]):
            estimate = p0.get(name, replace(like, value=0.0))
            found[name] = _with_value(estimate, own.get(name, usual) * in_area[name])
    return found


def _with_value(estimate: Parameter, value: float) -> Parameter:
    """Its errors keep their size beside it. Those of an estimate of 0 are not known."""
    factor = value / estimate.value if estimate.value > 0 else np.nan

    def scaled(errors: Floats | None) -> Floats | None:
        return None if errors is None or np.isnan(factor) else factor * errors

    se = factor * estimate.se if value else 0.0
    draws, effects = scaled(estimate.draws), scaled(estimate.effects)
    return replace(estimate, value=value, se=se, draws=draws, effects=effects)


def with_p0(tables: RunTables, p0: dict[str, Parameter]) -> RunTables:
    """The nets' tables of production, with every P0 in them scaled to these estimates."""
    by_nets = tables.production.set_index("stratum")["p0"]
    by_pump = pd.Series({name: p0[name].value for name in by_nets.index})
    factor = by_pump / by_nets.where(by_nets > 0)

    def scaled(table: pd.DataFrame) -> pd.DataFrame:
        if table.empty:
            return table
        return table.assign(**table.filter(like="p0").mul(table["stratum"].map(factor), axis=0))

    production = scaled(tables.production).assign(p0=by_pump.to_numpy())
    return replace(
        tables,
        production=production,
        production_by_z=scaled(tables.production_by_z),
        production_by_model=scaled(tables.production_by_model),
    )
