"""Adult parameters of one set of samples, with SEs and a two-stage bootstrap."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.adult_ratios import TALLIES, ratio_estimate, terms
from depm_geo.biomass.estimates import Estimate
from depm_geo.constants import ALL
from depm_geo.errors import InputError
from depm_geo.uncertainty.resampling import two_stage


@dataclass(frozen=True, eq=False)
class SizeClasses:
    """Females in each weight class, as counted and in each bootstrap draw."""

    midpoint_g: Floats
    n_fish: Floats
    draws: Floats
    width_g: float | None = None


@dataclass(frozen=True, eq=False)
class AdultSummary:
    """`estimates` holds what the samples can give, and `n_samples` how many bear on each."""

    estimates: dict[str, Estimate]
    n_samples: dict[str, int]
    sizes: SizeClasses | None


def summarise_adults(
    rows: pd.DataFrame,
    method: str,
    draws: int,
    rng: np.random.Generator,
    *,
    pooled: bool = False,
    class_width_g: float | None = None,
) -> AdultSummary:
    """`rows` has `sample`, `catch` and the tallies. Size classes need a row a fish."""
    rows = rows.sort_values(["sample", *TALLIES])
    sample = pd.factorize(rows["sample"])[0]
    values = rows[TALLIES].to_numpy(float)
    midpoints = np.empty(0)
    if class_width_g is not None:
        middle = (rows["female_g"] // class_width_g + 0.5) * class_width_g
        middle = middle.where(rows["females_weighed"] > 0).to_numpy()
        midpoints = np.unique(middle[~np.isnan(middle)])
        values = np.hstack([values, middle[:, None] == midpoints])
    catch = rows["catch"].groupby(sample).first().to_numpy(float)

    def parameter_terms(sums: Floats, weights: Floats) -> dict[str, tuple[Floats, Floats]]:
        return terms(method, dict(zip(TALLIES, np.moveaxis(sums, -1, 0), strict=False)), weights)

    observed = parameter_terms(pd.DataFrame(values).groupby(sample).sum().to_numpy(), catch)
    drawn: dict[str, list[Floats]] = {name: [np.empty(0)] for name in observed}
    classes: list[Floats] = [np.empty((0, len(midpoints)))]
    for sums, picked in two_stage(values, sample, draws, rng):
        classes.append(sums[:, :, len(TALLIES) :].sum(axis=1))
        for name, (y, x) in parameter_terms(sums, catch[picked]).items():
            with np.errstate(invalid="ignore"):
                drawn[name].append(y.sum(axis=1) / x.sum(axis=1))

    estimates, n_samples = {}, {}
    source, shared = ("pooled", "pooled") if pooled else ("samples", None)
    for name, (y, x) in observed.items():
        n_samples[name] = int((x > 0).sum())
        if n_samples[name]:
            value, variance = ratio_estimate(y[x > 0], x[x > 0])
            estimates[name] = Estimate(
                value, variance**0.5, source, shared, np.concatenate(drawn[name])
            )
    counted = values[:, len(TALLIES) :].sum(axis=0)
    sizes = (
        SizeClasses(midpoints, counted, np.concatenate(classes), class_width_g)
        if len(midpoints)
        else None
    )
    return AdultSummary(estimates, n_samples, sizes)


def given_classes(
    label: str, table: pd.DataFrame, draws: int, rng: np.random.Generator
) -> dict[str, SizeClasses]:
    """Those of each stratum in a table of sizes, and under ALL those of every row."""
    classes = {}
    for name, rows in [(ALL, table), *table.groupby("stratum")]:
        fish = rows.groupby("midpoint_g")["n_fish"].sum()
        if fish.sum() > 0:
            drawn = rng.multinomial(int(fish.sum()), fish / fish.sum(), draws)
            classes[name] = SizeClasses(fish.index.to_numpy(), fish.to_numpy(), drawn.astype(float))
    if not classes:
        raise InputError(f"{label} counts no fish.\nEnter the females in each class.")
    return classes


def mean_weight(classes: SizeClasses, source: str, shared: str | None = None) -> Estimate:
    n = classes.n_fish.sum()
    mean = classes.n_fish @ classes.midpoint_g / n
    se = np.sqrt(classes.n_fish @ (classes.midpoint_g - mean) ** 2) / n
    return Estimate(float(mean), float(se), source, shared, classes.draws @ classes.midpoint_g / n)
