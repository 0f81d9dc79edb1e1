"""Standardised catch rates, with the report's filters against changes in targeting."""

import numpy as np
import pandas as pd
from scipy import stats

from depm_geo.errors import InputError

_UNTARGETED, _PRIMARY = 0.1, 0.8  # shares of a year's catch


def targeted(records: pd.DataFrame) -> pd.DataFrame:
    """In each year, drop the records where the species was the least part of the catch, up to a
    tenth of its catch; then keep the fewest vessels that took four fifths of the rest."""
    kept = []
    for _, year in records[records["catch_kg"] > 0].groupby("year"):
        year = year.assign(part=year["catch_kg"] / year["total_catch_kg"])
        year = year.sort_values(["part", "catch_kg", "vessel", "month", "effort"])
        year = year[year["catch_kg"].cumsum() > _UNTARGETED * year["catch_kg"].sum() * (1 + 1e-12)]
        vessels = (
            year.groupby("vessel")["catch_kg"].sum().sort_values(ascending=False, kind="stable")
        )
        primary = vessels.cumsum() - vessels < _PRIMARY * vessels.sum() * (1 - 1e-12)
        kept.append(year[year["vessel"].isin(vessels.index[primary])])
    if not kept:
        raise InputError("no record has any catch")
    return pd.concat(kept).drop(columns="part")


def standardised_rates(records: pd.DataFrame) -> pd.DataFrame:
    """Fit ln(catch / effort) = year + month + vessel + region, and give each year's least-squares
    mean: every month, vessel and region counts equally. The rate is thus a geometric mean."""
    factors = [
        pd.get_dummies(records[name], dtype=float)
        for name in records.filter(["year", "month", "vessel", "region"])
    ]
    x = np.hstack([factors[0], *(levels.iloc[:, 1:] for levels in factors[1:])])
    y, years = np.log(records["catch_kg"] / records["effort"]).to_numpy(), factors[0].columns
    rest = np.concatenate([np.full(f.shape[1] - 1, 1 / f.shape[1]) for f in factors[1:]])
    means = np.column_stack([np.eye(len(years)), np.tile(rest, (len(years), 1))])
    gram = x.T @ x
    inverse, rank = np.linalg.pinv(gram, 1e-10, hermitian=True), np.linalg.matrix_rank(gram)
    if len(y) < rank + 5:
        raise InputError(f"{len(y)} records pass the filters, too few for {rank} effects")
    if not np.allclose(means @ inverse @ gram, means, atol=1e-6):
        raise InputError(
            "the years, months, vessels and regions overlap too little to tell their effects apart"
        )
    effects = inverse @ (x.T @ y)
    variance = np.sum((y - x @ effects) ** 2) / (len(y) - rank)
    half = stats.t.ppf(0.975, len(y) - rank) * np.sqrt(
        variance * np.sum(means @ inverse * means, axis=1)
    )
    rate, by_year = np.exp(means @ effects), records.groupby("year")
    return pd.DataFrame(
        {
            "n_records": by_year.size(),
            "n_vessels": by_year["vessel"].nunique(),
            "nominal_rate": by_year["catch_kg"].sum() / by_year["effort"].sum(),
            "rate": rate,
            "rate_lo": rate / np.exp(half),
            "rate_hi": rate * np.exp(half),
        }
    ).reset_index()
