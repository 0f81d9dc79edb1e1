"""One table of the terms of the equation with their CVs, as DEPM reports print it; and
how much of the variance of a series' biomass each term causes."""

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.biomass.parameters import Parameter, Strata
from depm_geo.biomass.tonnes import correlation_of
from depm_geo.constants import TOTAL, Z95
from depm_geo.tables import is_total

TERMS = [
    col.P0,
    col.Z_PER_DAY,
    col.SPAWNING_AREA_KM2,
    col.FEMALE_WEIGHT_G,
    col.SEX_RATIO,
    col.BATCH_FECUNDITY,
    col.SPAWNING_FRACTION,
    col.BIOMASS_T,
]


def terms_table(
    strata: Strata, areas: dict[str, Parameter], production: pd.DataFrame, biomass: pd.DataFrame
) -> pd.DataFrame:
    """The rows of biomass_terms.csv. `production` and `biomass` may be empty.

    `areas` have their own errors, which those of the `strata` lack if P0 came from the eggs.
    The row TOTAL has the weighted means that satisfy the equation for the whole survey.
    """
    names = list(strata)
    terms = {col.SPAWNING_AREA_KM2: [areas[name] for name in names]}
    weights = _weights(strata, biomass)
    for term in weights:
        terms[term] = [getattr(strata[name], term) for name in names]

    table = pd.DataFrame(index=pd.Index(dict.fromkeys([*names, TOTAL]), name="stratum"))
    for term, own in terms.items():
        if names != [TOTAL]:
            own = [*own, _mean(own, weights[term]) if term in weights else _sum(own)]
        table[term] = [each.value for each in own]
        table[col.cv_of(term)] = [each.se for each in own]
    if len(production):
        fits = production.set_index("stratum")
        z = pd.DataFrame({"value": fits[col.Z_PER_DAY], "se": fits["z_hi"] - fits["z_lo"]})
        z = z.dropna(subset="value") / [1, 2 * Z95]
        if z["value"].nunique() == 1:
            z.loc[TOTAL] = z.max()
        table[[col.Z_PER_DAY, col.cv_of(col.Z_PER_DAY)]] = z
    if len(biomass):
        tonnes = biomass.set_index("stratum")[[col.BIOMASS_T, "biomass_se_t"]]
        table[[col.BIOMASS_T, col.cv_of(col.BIOMASS_T)]] = tonnes

    found = [term for term in TERMS if term in table]
    for term in found:  # so far these columns hold standard errors
        table[col.cv_of(term)] *= 100 / table[term].where(table[term] > 0)
    return table[[name for term in found for name in (term, col.cv_of(term))]].reset_index()


def _weights(strata: Strata, biomass: pd.DataFrame) -> dict[str, Floats]:
    """For each term but the area, the weight of each stratum in its mean."""
    weights = {col.P0: np.array([each.spawning_area_km2.value for each in strata.values()])}
    if len(biomass):
        rows = biomass.set_index("stratum").loc[list(strata)]
        females = rows[col.N_FEMALES].to_numpy()
        weights[col.FEMALE_WEIGHT_G] = weights[col.SPAWNING_FRACTION] = females
        weights[col.BATCH_FECUNDITY] = females * rows[col.SPAWNING_FRACTION].to_numpy()
        weights[col.SEX_RATIO] = rows[col.BIOMASS_T].to_numpy()
    return weights


def _mean(estimates: list[Parameter], weights: Floats) -> Parameter:
    """The weights are taken as exact. Strata that share an estimate share its error."""
    counted = [each for each, weight in zip(estimates, weights, strict=True) if weight > 0]
    if not counted:
        return Parameter()
    shares = weights[weights > 0] / weights[weights > 0].sum()
    effects = shares * [each.se for each in counted]
    variance = effects @ correlation_of(counted) @ effects
    return Parameter(shares @ [each.value for each in counted], np.sqrt(variance))


def _sum(areas: list[Parameter]) -> Parameter:
    """Mapped areas are drawn together, and given ones are independent."""
    se = np.linalg.norm([each.se for each in areas])
    if all(each.source == "map" and each.se >= 0 and each.drawn.size > 1 for each in areas):
        se = np.sum([each.drawn for each in areas], axis=0).std()
    return Parameter(sum(each.value for each in areas), float(se))


def variance_table(biomass: pd.DataFrame, terms: pd.DataFrame) -> pd.DataFrame:
    """The rows of biomass_variance.csv, from the tables of a series. Empty if it has no biomass.

    Most of a change in W cancels against F, so the two count as one term.
    """
    if biomass.empty:
        return pd.DataFrame()
    errors = biomass[is_total(biomass)].mean(numeric_only=True)
    totals = terms[is_total(terms) & (terms[col.BIOMASS_T] > 0)]
    logs = np.log(totals[[name for name in TERMS if name != col.Z_PER_DAY]])
    by_weight = errors[col.FEMALE_WEIGHT_VARIANCE_PCT] + errors[col.BATCH_FECUNDITY_VARIANCE_PCT]
    parts = {
        col.P0: (errors[col.P0_VARIANCE_PCT], logs[col.P0]),
        col.SPAWNING_AREA_KM2: (
            errors[col.SPAWNING_AREA_VARIANCE_PCT],
            logs[col.SPAWNING_AREA_KM2],
        ),
        col.SEX_RATIO: (errors[col.SEX_RATIO_VARIANCE_PCT], -logs[col.SEX_RATIO]),
        col.EGGS_A_GRAM: (by_weight, logs[col.FEMALE_WEIGHT_G] - logs[col.BATCH_FECUNDITY]),
        col.SPAWNING_FRACTION: (
            errors[col.SPAWNING_FRACTION_VARIANCE_PCT],
            -logs[col.SPAWNING_FRACTION],
        ),
    }
    rows, tonnes = [], logs[col.BIOMASS_T]
    for name, (error_pct, added) in parts.items():
        # The logarithms add up to that of the biomass, so these shares add up to 100%.
        between_pct = 100 * added.cov(tonnes) / tonnes.var() if tonnes.nunique() > 2 else np.nan
        rows.append((name, error_pct, between_pct))
    columns = [col.PARAMETER, col.ERROR_VARIANCE_PCT, col.BETWEEN_VARIANCE_PCT]
    return pd.DataFrame(rows, columns=columns)
