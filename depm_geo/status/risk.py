"""The consequence x likelihood risk matrix, and the productivity-susceptibility score."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from depm_geo.errors import InputError
from depm_geo.status.reference_points import POINTS

CONSEQUENCES = [
    "C1 minimal: above the target",
    "C2 moderate: between target and threshold",
    "C3 high: between threshold and limit",
    "C4 major: beyond the limit",
    "C5 catastrophic",
]
LIKELIHOODS = [
    "not plausible",
    "remote, under 5%",
    "unlikely, 5-30%",
    "possible, 30-50%",
    "likely, 50-90%",
    "certain, over 90%",
]
LIKELIHOOD_TOPS_PCT = [5, 5, 30, 50, 90, 100]


def risk_matrix(likelihoods: Sequence[int]) -> pd.DataFrame:
    """Score the risk of each consequence for a stock.

    From the likelihood levels (1-5, or 0 if not plausible) of consequences C1, C2 and so on.

    The stock's score is the highest `risk_score`.

    Args:
        likelihoods: a level for each consequence, from the least severe.

    Example:
        >>> risk_matrix([2, 4, 2, 1])["risk_score"].tolist()
        [2, 8, 6, 4, 0]
    """
    if not (any(likelihoods) and len(likelihoods) <= 5 and set(likelihoods) <= set(range(6))):
        raise InputError(
            f"The likelihoods are {list(likelihoods)}.\nGive a level from 1 to 5, or 0 for not "
            "plausible, for each of up to five consequences: 2,4,2,1"
        )
    levels = np.pad(np.array(likelihoods, dtype=int), (0, 5 - len(likelihoods)))
    return pd.DataFrame(
        {
            "consequence": CONSEQUENCES,
            "likelihood": levels,
            "judged": [LIKELIHOODS[level] for level in levels],
            "risk_score": levels * np.arange(1, 6),
        }
    )


def with_chances(matrix: pd.DataFrame, indicators: pd.DataFrame) -> pd.DataFrame:
    """Beside each judgement, the chance that F / M and female SPR lie in that band."""
    matrix = matrix.copy()
    rows = indicators[indicators["sex"] != "male"].dropna(subset="beyond_target_pct")
    for _, row in rows.iterrows():
        beyond = [100, *(row[f"beyond_{point}_pct"] for point in POINTS), 0]
        matrix[f"chance_by_{row['indicator']}_pct"] = [*np.abs(np.diff(beyond)), np.nan]
    return matrix


def psa_score(
    productivity: ArrayLike, susceptibility: ArrayLike, catch_shares: ArrayLike | None = None
) -> pd.DataFrame:
    """Score a stock's vulnerability by productivity and susceptibility analysis.

    One row: the mean productivity score, the sectors' mean susceptibility weighted by their
    shares of the catch, and the root of the sum of their squares. Scores run from 1 to 3.

    Args:
        productivity: the scores of productivity, or their mean.
        susceptibility: each sector's score of susceptibility.
        catch_shares: each sector's share of the catch, if there are several.

    Example:
        >>> psa_score(1.86, 2.33)["psa_score"].round(2).tolist()
        [2.98]
    """
    p, s = np.atleast_1d(productivity), np.atleast_1d(susceptibility)
    shares = np.ones(1) if catch_shares is None else np.atleast_1d(catch_shares)
    if not (p.size and s.size and all(1 <= score <= 3 for score in (*p, *s))):
        raise InputError(
            "A PSA needs --productivity and --susceptibility.\nGive scores from 1 to 3."
        )
    if len(shares) != len(s) or not shares.sum() > 0 or shares.min() < 0:
        raise InputError(
            f"There are {len(s)} susceptibility scores.\nGive --catch-shares a share for each "
            "sector."
        )
    row = {"productivity": p.mean(), "susceptibility": np.average(s, weights=shares)}
    return pd.DataFrame([row | {"psa_score": np.hypot(*row.values())}])
