"""Running the fits of `depm-geo status` that the data allow, and keeping why the rest were not."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.messages import listing, note, warn
from depm_geo.status import age_curves, length_curves
from depm_geo.status.age_curves import CatchCurve, Survival
from depm_geo.status.growth import Growth, fit_growth, fit_maturity, fit_weight
from depm_geo.status.per_recruit import (
    GROWTH,
    MATURITY,
    SELECTIVITY,
    SEX_CHANGE,
    SEXES,
    SKEWED_MATURITY,
    WEIGHT,
)

T = TypeVar("T")
Given = dict[str, dict[str, float]]
_LEAST_LENGTHS = 100


class Attempts:
    """`skipped` has the reason for each analysis that gave no result."""

    def __init__(self) -> None:
        self.skipped: dict[str, str] = {}

    def __call__(self, name: str, work: Callable[[], T], lacking: str | None = None) -> T | None:
        """Data that are `lacking` make a note, and a fit that fails makes a warning."""
        if lacking:
            self.skipped[name] = f"it needs {lacking}"
            note(f"Skipped {name}: it needs {lacking}.")
            return None
        try:
            return work()
        except InputError as error:
            self.skipped[name] = str(error)
            warn("fit_failed", f"No result for {name}: {error}.")
            return None


def catch_curves(
    fish: pd.DataFrame,
    given: Given,
    m: float,
    max_age: float,
    survival: Survival,
    attempt: Attempts,
) -> dict[str, CatchCurve]:
    aged, measured = fish.dropna(subset="age"), fish["length_mm"].dropna().to_numpy()
    both, ages = aged.dropna(subset="length_mm"), aged["age"].to_numpy().astype(int)
    counts = np.bincount(ages).astype(float)
    years = np.unique(aged["year"].dropna()).astype(int)
    by_year: Floats = np.array(
        [np.bincount(ages[aged["year"] == y], minlength=len(counts)) for y in years], float
    )
    no_ages = None if len(aged) else "a column 'age'"
    no_years = no_ages or (None if len(years) > 1 else "two or more years, in a column 'year'")
    growth = [[given[sex].get(name) for name in (*GROWTH, "sd_mm")] for sex in SEXES]
    no_growth = (
        None
        if growth[0] == growth[1] and None not in growth[0]
        else ("linf_mm, k, t0 and sd_mm for both sexes together, from other fish, in --biology")
    )
    logistic = partial(age_curves.logistic_selection, m=m, survival=survival)
    fits: dict[str, tuple[Callable[[], CatchCurve], str | None]] = {
        "linear": (lambda: age_curves.linear(counts), no_ages),
        "chapman_robson": (lambda: age_curves.chapman_robson(counts), no_ages),
        "knife_edge": (lambda: age_curves.knife_edge(counts), no_ages),
        "logistic": (lambda: logistic(counts), no_ages),
        "multi_year": (lambda: logistic(by_year), no_years),
        "variable_recruitment": (lambda: logistic(by_year, years=years), no_years),
        "length_and_age": (
            lambda: length_curves.length_and_age(
                both["age"].to_numpy(), both["length_mm"].to_numpy(), m, max_age
            ),
            None
            if len(both) >= _LEAST_LENGTHS
            else f"{_LEAST_LENGTHS} fish with an age and a length",
        ),
        "length_only": (
            lambda: length_curves.length_only(
                measured, Growth(*np.array(growth[0], float)), m, max_age
            ),
            no_growth
            if len(measured) >= _LEAST_LENGTHS
            else f"{_LEAST_LENGTHS} fish with a length",
        ),
    }
    found = {name: attempt(name, *fit) for name, fit in fits.items()}
    return {name: curve for name, curve in found.items() if curve is not None}


def fitted_biology(fish: pd.DataFrame, attempt: Attempts) -> pd.DataFrame:
    """Rows of `sex`, `parameter`, `value` and `n_fish`, for all the fish and for each sex."""
    # A whole age is that at the last birthday, so on average the fish is half a year older.
    fish = fish.assign(age=fish["age"] + 0.5 * (fish["age"].dropna() % 1 == 0).all())
    fits: dict[str, tuple[list[str], Callable[..., dict[str, float]]]] = {
        "growth": (["age", "length_mm"], lambda *xy: vars(fit_growth(*xy))),
        "weight": (["length_mm", "weight_g"], fit_weight),
        "maturity by length": (["length_mm", "mature"], partial(_maturity, MATURITY)),
        "maturity by age": (
            ["age", "mature"],
            partial(_maturity, ("maturity_a50", "maturity_a95")),
        ),
    }
    rows = []
    for name, (columns, fit) in fits.items():
        known = fish.dropna(subset=columns)
        groups = {sex: known[known["sex"] == sex] for sex in SEXES if (known["sex"] == sex).any()}
        for sex, part in ({"both": known} | groups).items():
            lacking = None if len(part) else f"columns {' and '.join(columns)}"
            label = name if sex == "both" else f"{name} of {sex}s"
            found = attempt(label, partial(fit, *part[columns].to_numpy().T), lacking) or {}
            rows += [(sex, key, value, len(part)) for key, value in found.items()]
    return pd.DataFrame(rows, columns=["sex", "parameter", "value", "n_fish"])


def _maturity(names: tuple[str, str], sizes: np.ndarray, mature: np.ndarray) -> dict[str, float]:
    return dict(zip(names, fit_maturity(sizes, mature), strict=True))


def biology_in_use(
    given: Given, fitted: pd.DataFrame, curve: CatchCurve | None
) -> tuple[Given, pd.DataFrame, str | None]:
    """Each sex's parameters, where each came from, and what is still lacking.

    A curve is taken whole from the first source that has it. The length-and-age catch curve's
    growth comes before a plain fit, which selection by the gear distorts.
    """
    biology: Given = {}
    rows = []
    lacking: list[str] = []
    for sex in SEXES:
        sources = {"given": given[sex], "length_and_age": curve.others if curve else {}} | {
            f"fitted to {kind}": dict(
                fitted[fitted["sex"] == kind][["parameter", "value"]].to_numpy()
            )
            for kind in (sex, "both")
        }
        skewed = SKEWED_MATURITY[0] in given[sex]
        biology[sex], origin = dict(given[sex]), dict.fromkeys(given[sex], "given")
        for names in (GROWTH, WEIGHT, SKEWED_MATURITY if skewed else MATURITY, SELECTIVITY):
            source = next((s for s, values in sources.items() if set(names) <= set(values)), None)
            if source is None:
                lacking += names
                continue
            biology[sex] |= {name: sources[source][name] for name in names}
            origin |= dict.fromkeys(names, source)
        rows += [(sex, name, value, origin[name]) for name, value in biology[sex].items()]
    table = pd.DataFrame(rows, columns=["sex", "parameter", "value", "source"])
    return biology, table, f"{listing(dict.fromkeys(lacking))} in --biology" if lacking else None


def check_biology(label: str, given: Given) -> None:
    for sex, values in given.items():
        curves = (
            GROWTH,
            WEIGHT,
            MATURITY,
            SKEWED_MATURITY,
            SELECTIVITY,
            SEX_CHANGE,
            ("fork_a", "fork_b"),
        )
        for names in curves:
            if 0 < len(absent := [name for name in names if name not in values]) < len(names):
                raise InputError(
                    f"{label}: {sex}s have no {listing(absent)}.\nGive all of {listing(names)}, or "
                    "none."
                )
        for low, high in (MATURITY, SEX_CHANGE):
            if low in values and values[high] <= values[low]:
                raise InputError(f"{label}: for {sex}s, {high} is not above {low}.\nCorrect it.")
        if "fork_a" in values and "weight_a" not in values:
            raise InputError(
                f"{label}: fork_a is for a given weight curve.\nAdd weight_a and weight_b."
            )
        for name in (MATURITY[0], SELECTIVITY[0]):
            if not 0.1 < values.get(name, np.nan) / values.get("linf_mm", np.nan) < 2 and {
                name,
                "linf_mm",
            } <= set(values):
                raise InputError(
                    f"{label}: for {sex}s, {name} is far from linf_mm.\nGive both in millimetres."
                )
    if SEX_CHANGE[0] in given["male"] and SEX_CHANGE[0] not in given["female"]:
        raise InputError(
            f"{label}: only a change from female to male is modelled.\nGive it for females or both."
        )
