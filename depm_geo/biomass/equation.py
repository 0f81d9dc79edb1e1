"""Spawning biomass, B = P0 A W / (R F S), with its delta-method standard error."""

from statistics import NormalDist

import numpy as np
import pandas as pd

from depm_geo.errors import InputError
from depm_geo.labels import ALL, TOTAL
from depm_geo.messages import listing, warn

# The power of each parameter in the equation.
POWERS = {
    "p0": 1,
    "spawning_area_km2": 1,
    "female_weight_g": 1,
    "sex_ratio": -1,
    "batch_fecundity": -1,
    "spawning_fraction": -1,
}
_Z95 = NormalDist().inv_cdf(0.975)


def estimate_biomass(parameters: pd.DataFrame) -> pd.DataFrame:
    """The rows of biomass.csv, from a row a stratum with the columns of a parameter table.

    A row named ALL fills the empty cells of the others. What strata take from it is one shared
    estimate, so its error is fully correlated between them in the total; all else is independent.

    >>> row = dict(stratum="A", p0=10, spawning_area_km2=100, female_weight_g=500, sex_ratio=0.5,
    ...            batch_fecundity=20_000, spawning_fraction=0.25, p0_se=2)
    >>> estimate_biomass(pd.DataFrame([row])).loc[0, ["biomass_t", "biomass_se_t"]].tolist()
    [200.0, 40.0]
    """
    values, errors, shared = _with_shared_values(parameters)
    # With no spawning there is nothing to weigh, whatever is known of the adults.
    barren = (values[["p0", "spawning_area_km2"]] == 0).any(axis=1)
    _check(values, errors, barren)
    _warn_about_errors(values[~barren], errors[~barren], shared[~barren])

    def tonnes(v: pd.DataFrame) -> pd.Series:
        # km2 to m2 and grams to tonnes cancel.
        return (v ** pd.Series(POWERS)).prod(axis=1, skipna=False)

    biomass = tonnes(values).mask(barren, 0)
    # dB/dx times the SE of x. Putting the SE in the place of x also holds where x is 0.
    effects = pd.DataFrame(
        {
            name: tonnes(values.assign(**{name: errors[name]}))
            if power > 0
            else biomass * errors[name] / values[name]
            for name, power in POWERS.items()
        }
    ).fillna(0)
    variance = (effects**2).sum(axis=1)
    total_variance = (effects.mask(shared, 0) ** 2).sum().sum() + (
        effects.where(shared, 0).sum() ** 2
    ).sum()
    known = errors.notna().any(axis=1) | barren

    table = pd.DataFrame(
        {
            "n_females": (1e6 * biomass * values["sex_ratio"] / values["female_weight_g"]).fillna(
                0
            ),
            "biomass_t": biomass,
            "biomass_se_t": np.sqrt(variance).where(known),
        }
    )
    if list(table.index) != [TOTAL]:
        table.loc[TOTAL] = [
            *table.iloc[:, :2].sum(),
            np.sqrt(total_variance) if known.all() else np.nan,
        ]
    table["biomass_lo_t"], table["biomass_hi_t"] = lognormal_interval(
        table["biomass_t"], table["biomass_se_t"]
    )
    return table.join(values[list(POWERS)]).rename_axis("stratum").reset_index()


def lognormal_interval(estimate: pd.Series, se: pd.Series) -> tuple[pd.Series, pd.Series]:
    """A 95% interval that cannot go negative: estimate x/÷ exp(1.96 sqrt(ln(1 + CV^2)))."""
    cv = (se / estimate.where(estimate > 0)).mask(se == 0, 0)
    factor = np.exp(_Z95 * np.sqrt(np.log1p(cv**2)))
    return estimate / factor, estimate * factor


def _with_shared_values(
    parameters: pd.DataFrame,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Values and SEs by stratum, and which of them came from the row ALL."""
    if absent := [name for name in ("stratum", *POWERS) if name not in parameters]:
        raise InputError(f"There is no column {listing(absent)}.\nAdd it to the parameters.")
    names = parameters["stratum"].astype(str)
    frame = parameters.set_index(
        names.mask(names.str.upper().isin([ALL, TOTAL]), names.str.upper())
    )
    if frame.index.has_duplicates or (
        TOTAL in frame.index and len(frame.index.difference([ALL])) > 1
    ):
        raise InputError(
            "A stratum is repeated, or a row is named TOTAL beside other strata.\n"
            "Keep one row for each stratum; the total is computed."
        )
    values = frame[list(POWERS)].astype(float)
    errors = (
        frame.reindex(columns=[f"{name}_se" for name in POWERS])
        .astype(float)
        .set_axis(list(POWERS), axis=1)
    )
    if list(frame.index) == [ALL]:
        values, errors = values.set_axis([TOTAL]), errors.set_axis([TOTAL])
    if ALL not in values.index:
        return values, errors, values.isna() & False
    common, common_errors = values.loc[ALL], errors.loc[ALL]
    values, errors = values.drop(ALL), errors.drop(ALL)
    shared = values.isna()
    return values.fillna(common), errors.mask(shared, common_errors, axis=1), shared


def _check(values: pd.DataFrame, errors: pd.DataFrame, barren: pd.Series) -> None:
    problems = []
    for name in POWERS:
        x = values[name]
        highest = 1 if name in ("sex_ratio", "spawning_fraction") else np.finfo(float).max
        lowest = x < 0 if name in ("p0", "spawning_area_km2") else x <= 0
        for bad, cause in [
            (x.isna() & ~barren, f"has no {name}"),
            (lowest | (x > highest), f"has an impossible {name}"),
            (errors[name] < 0, f"has a negative {name}_se"),
        ]:
            problems += [f"Stratum {listing(values.index[bad])} {cause}."] if bad.any() else []
    if problems:
        raise InputError(
            "\n".join(problems) + f"\nEnter each value in its stratum's row, or in a row {ALL} for "
            "every stratum. Values must be above 0, and ratios at most 1."
        )


def _warn_about_errors(values: pd.DataFrame, errors: pd.DataFrame, shared: pd.DataFrame) -> None:
    if errors.empty:
        return
    if (none := errors.isna().all(axis=1)).any():
        warn(
            f"No standard errors are given for {listing(errors.index[none])}, so that biomass and "
            "the total have no SE or interval. Add columns such as p0_se."
        )
    if exact := [name for name in POWERS if errors.loc[~none, name].isna().any()]:
        warn(
            f"Biomass intervals take {listing(exact)} as exact, having no SE, and so are too "
            "narrow."
        )
    own = pd.concat({"value": values, "se": errors.mask(shared)}, axis=1)
    copied = [
        name for name in POWERS if own.xs(name, axis=1, level=1).query("se > 0").duplicated().any()
    ]
    if copied:
        warn(
            f"Several strata have the same {listing(copied)} and SE, and are taken as "
            f"independent. If it is one estimate, give it once in a row {ALL}; the total's SE "
            "will be larger."
        )
