"""Correcting counts for eggs that were sorted by eye and partly checked by a molecular test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from depm_geo.arrays import (
    Floats,
    as_matching_numbers,
)
from depm_geo.constants import ALL
from depm_geo.errors import InputError
from depm_geo.messages import listing, note


@dataclass(frozen=True, eq=False)
class Identification:
    """`piles` is each tow's density before correction, with a column for each share that corrects
    it: one pile of eggs in one zone, of which some were `tested` and `confirmed`."""

    piles: pd.DataFrame
    tested: Floats
    confirmed: Floats


def identified_eggs(
    possible: ArrayLike, unlikely: ArrayLike, possible_share: ArrayLike, unlikely_share: ArrayLike
) -> Floats:
    """Each pile of eggs times the share of its tested eggs that was confirmed (Steer et al. 2017).

    Args:
        possible: the number of eggs that looked like the species.
        unlikely: the number that did not.
        possible_share: the part of the tested possible eggs that was confirmed, from 0 to 1.
        unlikely_share: the same for the unlikely ones.

    Example:
        >>> identified_eggs(416, 31_493, 81 / 416, 20 / 31_493).round(6).tolist()
        101.0
    """
    as_matching_numbers(
        possible=possible,
        unlikely=unlikely,
        possible_share=possible_share,
        unlikely_share=unlikely_share,
    )
    return np.multiply(possible, possible_share) + np.multiply(unlikely, unlikely_share)


def confirmed_eggs(
    eggs: pd.DataFrame, zone: pd.Series, tests: pd.DataFrame, label: str
) -> tuple[Floats, Identification]:
    """Each row's corrected density, by the `tests` of its `zone` or else by their row ALL."""
    shares, piles, tested, confirmed = [], [], [], []
    for pile, density in (("possible", eggs["density"]), ("unlikely", eggs["unlikely"])):
        known = tests.dropna(subset=pile)
        source = zone.where(zone.isin(known.index), ALL)
        if (untested := ~source.isin(known.index) & (density > 0)).any():
            raise InputError(
                f"{label}: no {pile} eggs were tested in {listing(zone[untested].unique())}, "
                f"which has some.\nAdd its counts, or a row {ALL} for zones with no tests of "
                "their own."
            )
        shares.append(source.map(known[pile]).astype(float).fillna(0))
        piles += [(density * (source == row)).groupby(eggs["tow"]).sum() for row in known.index]
        tested += list(known[f"{pile}_tested"])
        confirmed += list(known[f"{pile}_tested"] * known[pile])
    note(
        f"Densities are corrected by the confirmed shares in {label}. Their error is in the "
        "intervals of P0 and biomass, and not in those of eggs and areas."
    )
    counts = Identification(pd.DataFrame(piles).T, np.array(tested), np.array(confirmed))
    return identified_eggs(eggs["density"], eggs["unlikely"], *shares), counts
