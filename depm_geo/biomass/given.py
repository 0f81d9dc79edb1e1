"""Estimates from a table of parameters."""

import numpy as np
import pandas as pd

from depm_geo.biomass.equation import POWERS, biomass_table
from depm_geo.biomass.estimates import Estimate, Estimates, in_words
from depm_geo.constants import ALL, TOTAL
from depm_geo.errors import InputError
from depm_geo.messages import warn


def estimate_biomass(parameters: pd.DataFrame) -> pd.DataFrame:
    """The rows of biomass.csv, from a row a stratum with the columns of a parameter table.

    A row named ALL fills the empty cells of the others. What strata take from it is one shared
    estimate, so its error is fully correlated between them in the total; all else is independent.

    Args:
        parameters: with `p0` in eggs/m2/day and `batch_fecundity` in eggs. Any standard error is in
            a column that ends with `_se`.

    Example:
        >>> row = dict(stratum="A", p0=10, spawning_area_km2=100, female_weight_g=500,
        ...            sex_ratio=0.5, batch_fecundity=20_000, spawning_fraction=0.25, p0_se=2)
        >>> table = estimate_biomass(pd.DataFrame([row]))
        >>> table.loc[0, ["biomass_t", "biomass_se_t"]].map(round).tolist()
        [200, 40]
    """
    own, common = given_estimates(parameters)
    return biomass_table({name: common | row for name, row in own.items()})


def given_estimates(parameters: pd.DataFrame) -> tuple[Estimates, dict[str, Estimate]]:
    """What each stratum's row holds, and what the row ALL does. ALL alone stands for TOTAL."""
    if "stratum" not in parameters:
        raise InputError("There is no column stratum.\nAdd it to the parameters.")
    names = [
        n.upper() if n.upper() in (ALL, TOTAL) else n for n in parameters["stratum"].astype(str)
    ]
    if len(set(names)) < len(names) or (TOTAL in names and len(set(names) - {ALL}) > 1):
        raise InputError(
            "A stratum is repeated, or a row is named TOTAL beside other strata.\n"
            "Keep one row for each stratum; the total is computed."
        )
    own: Estimates = {}
    for stratum, row in zip(names, parameters.to_dict("records"), strict=True):
        source, shared = ("historical", ALL) if stratum == ALL else ("given", None)
        own[stratum] = {
            name: Estimate(float(row[name]), float(row.get(f"{name}_se", np.nan)), source, shared)
            for name in POWERS
            if pd.notna(row.get(name))
        }
    common = own.pop(ALL, {})
    _warn_of_copies(own)
    return own or {TOTAL: {}}, common


def _warn_of_copies(own: Estimates) -> None:
    copied = []
    for name in POWERS:
        pairs = [
            (row[name].value, row[name].se)
            for row in own.values()
            if name in row and row[name].se > 0
        ]
        copied += [name] * (len(set(pairs)) < len(pairs))
    if copied:
        warn(
            "copied_estimates",
            f"Several strata have the same {in_words(copied)} and SE, and are taken as "
            f"independent. If it is one estimate, give it once in a row {ALL}; the total's SE "
            "will be larger.",
        )
