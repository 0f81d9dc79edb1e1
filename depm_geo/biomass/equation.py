"""Spawning biomass, B = P0 A W / (R F S), with its delta-method standard error."""

from collections.abc import Mapping
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.estimates import MISSING, Estimate, Estimates, in_words
from depm_geo.constants import ALL, TOTAL
from depm_geo.errors import InputError
from depm_geo.messages import listing, warn

# The power of each parameter in the biomass, and in the number of females P0 A / (F S).
POWERS = {
    "p0": 1,
    "spawning_area_km2": 1,
    "female_weight_g": 1,
    "sex_ratio": -1,
    "batch_fecundity": -1,
    "spawning_fraction": -1,
}
_FEMALE_POWERS = POWERS | {"female_weight_g": 0, "sex_ratio": 0}
_Z95 = NormalDist().inv_cdf(0.975)


def apply_equation(values: Mapping[str, Any], powers: Mapping[str, int] = POWERS) -> Any:
    """Biomass in tonnes: the product of the parameters, each raised to its power.

    The values are numbers, or arrays of draws. No factor is needed for the units, as km2 to m2
    and grams to tonnes cancel.

    >>> values = dict(p0=10, spawning_area_km2=100, female_weight_g=500, sex_ratio=0.5,
    ...               batch_fecundity=20_000, spawning_fraction=0.25)
    >>> round(apply_equation(values))  # 10 x 100 x 500 / (0.5 x 20,000 x 0.25)
    200
    """
    factors = [values[name] ** float(power) for name, power in powers.items()]
    return np.prod(np.broadcast_arrays(*factors), axis=0)


def is_barren(row: Mapping[str, Estimate]) -> bool:
    """With no spawning there is nothing to weigh, whatever is known of the adults."""
    return any(row.get(name, MISSING).value == 0 for name in ("p0", "spawning_area_km2"))


def biomass_table(estimates: Estimates) -> pd.DataFrame:
    """A row a stratum, then TOTAL: tonnes, females, and each parameter's share of their errors."""
    rows = {stratum: dict.fromkeys(POWERS, MISSING) | row for stratum, row in estimates.items()}
    values = pd.DataFrame(
        {name: [row[name].value for row in rows.values()] for name in POWERS}, index=list(rows)
    )
    errors = pd.DataFrame(
        {name: [row[name].error for row in rows.values()] for name in POWERS}, index=list(rows)
    )
    barren = pd.Series([is_barren(row) for row in rows.values()], index=values.index)
    _check(values, errors, barren)
    _warn_about_errors(errors[~barren])

    tonnes, effects = _with_effects(values, errors, POWERS)
    millions, female_effects = _with_effects(values, errors, _FEMALE_POWERS)
    female_effects["female_weight_g"] = millions * [
        row["female_weight_g"].on_females for row in rows.values()
    ]
    table = pd.DataFrame({"n_females": 1e6 * millions, "biomass_t": tonnes})
    variances, female_variances = effects**2, female_effects**2
    known = errors.notna().any(axis=1) | barren
    if list(rows) != [TOTAL]:
        table.loc[TOTAL], known[TOTAL] = table.sum(), known.all()
        links = {name: _correlation([row[name] for row in rows.values()]) for name in POWERS}
        for total, parts in ((variances, effects), (female_variances, female_effects)):
            total.loc[TOTAL] = [
                parts[name].to_numpy() @ links[name] @ parts[name].to_numpy() for name in POWERS
            ]

    variance = variances.sum(axis=1).where(known)
    table["biomass_se_t"] = np.sqrt(variance)
    table["biomass_lo_t"], table["biomass_hi_t"] = lognormal_interval(
        table["biomass_t"], table["biomass_se_t"]
    )
    table["n_females_se"] = 1e6 * np.sqrt(female_variances.sum(axis=1).where(known))
    shares = 100 * variances.div(variance.where(variance > 0), axis=0)
    shares.columns = [
        name.removesuffix("_km2").removesuffix("_g") + "_variance_pct" for name in POWERS
    ]
    return table.join([values, shares]).rename_axis("stratum").reset_index()


def _with_effects(
    values: pd.DataFrame, errors: pd.DataFrame, powers: Mapping[str, int]
) -> tuple[pd.Series, pd.DataFrame]:
    """The product, and its slope times the SE for each parameter. Only barren strata hold NaN."""
    whole = pd.Series(apply_equation(values, powers), index=values.index)
    # Putting the SE in the place of a factor also holds where that factor is 0.
    effects = {
        name: apply_equation(values.assign(**{name: errors[name]}), powers)
        if k > 0
        else -k * whole * errors[name] / values[name]
        for name, k in powers.items()
    }
    return whole.fillna(0), pd.DataFrame(effects, index=values.index).fillna(0)


def _correlation(estimates: list[Estimate]) -> Floats:
    """1 between strata that share an estimate; P0s from the eggs share part of their errors."""
    matrix = np.eye(len(estimates))
    for i, j in zip(*np.triu_indices(len(estimates), 1), strict=True):
        a, b = estimates[i], estimates[j]
        link = float(a.shared is not None and a.shared == b.shared)
        if a.effects is not None and b.effects is not None and a.se * b.se > 0:
            link = float(np.clip(a.effects @ b.effects / (a.se * b.se), -1, 1))
        matrix[i, j] = matrix[j, i] = link
    return matrix


def lognormal_interval(estimate: pd.Series, se: pd.Series) -> tuple[pd.Series, pd.Series]:
    """A 95% interval that cannot go negative: estimate x/÷ exp(1.96 sqrt(ln(1 + CV^2)))."""
    cv = (se / estimate.where(estimate > 0)).mask(se == 0, 0)
    factor = np.exp(_Z95 * np.sqrt(np.log1p(cv**2)))
    return estimate / factor, estimate * factor


def with_exploitation(
    table: pd.DataFrame, catch_t: pd.Series, target_pct: tuple[float, float] | None
) -> pd.DataFrame:
    """Add catch / biomass, and where it stands against a target range. `catch_t` is by stratum."""
    catch = table["stratum"].map(catch_t)
    table = table.assign(catch_t=catch)
    for rate, biomass in (("", ""), ("_lo", "_hi"), ("_hi", "_lo")):
        table[f"exploitation{rate}_pct"] = (
            100 * catch / table[f"biomass{biomass}_t"].where(table["biomass_t"] > 0)
        )
    if target_pct is not None:
        rate_pct = table["exploitation_pct"]
        verdicts = [rate_pct < target_pct[0], rate_pct <= target_pct[1], rate_pct > target_pct[1]]
        table["against_target"] = np.select(verdicts, ["below", "within", "above"], "")
    return table


def _check(values: pd.DataFrame, errors: pd.DataFrame, barren: pd.Series) -> None:
    problems = []
    for name in POWERS:
        x = values[name]
        highest = 1 if name in ("sex_ratio", "spawning_fraction") else np.finfo(float).max
        too_low = x < 0 if name in ("p0", "spawning_area_km2") else x <= 0
        for bad, cause in [
            (x.isna() & ~barren, f"has no {name}"),
            (too_low | (x > highest), f"has an impossible {name}"),
            (errors[name] < 0, f"has a negative {name}_se"),
        ]:
            problems += [f"Stratum {listing(values.index[bad])} {cause}."] if bad.any() else []
    if problems:
        raise InputError(
            "\n".join(problems)
            + "\nEnter each value in its stratum's row of the parameters, or in a "
            f"row {ALL} for every stratum. Values must be above 0, and ratios at most 1."
        )


def _warn_about_errors(errors: pd.DataFrame) -> None:
    if (none := errors.isna().all(axis=1)).any():
        warn(
            "no_standard_errors",
            f"No standard errors are given for {listing(errors.index[none])}, so that biomass and "
            "the total have no SE or interval. Add columns such as p0_se.",
        )
    if exact := [name for name in POWERS if errors.loc[~none, name].isna().any()]:
        warn(
            "taken_as_exact",
            f"Biomass intervals take {in_words(exact)} as exact, having no SE, and so are too "
            "narrow.",
        )
