"""Yield and spawning potential per recruit (the report's appendix 5)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from depm_geo.arrays import Floats
from depm_geo.status.age_curves import Survival, survivors
from depm_geo.status.growth import Growth
from depm_geo.status.likelihood import logistic

SEXES = ("female", "male")
GROWTH, WEIGHT = ("linf_mm", "k", "t0"), ("weight_a", "weight_b")
MATURITY, SELECTIVITY = (
    ("maturity_l50_mm", "maturity_l95_mm"),
    ("selectivity_l50_mm", "selectivity_slope"),
)
SKEWED_MATURITY = ("maturity_q", "maturity_b", "maturity_v")
SEX_CHANGE = ("change_a50", "change_a95")
# One sex's parameters, by the names above and `fork_a`, `fork_b`, `maturity_max`, `change_max`.
Biology = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class PerRecruit:
    """A value for each pair of F and M; `spr` has a row for each sex.

    `recruits` is the equilibrium recruitment as a share of the unfished, by Beverton and Holt's
    curve on female biomass. The extended model is the traditional one times that.
    """

    yield_kg: Floats
    spr: Floats
    recruits: Floats


def _schedules(of: Biology, ages: Floats) -> tuple[Floats, Floats, Floats]:
    """Selection, kilograms and maturity at each age."""
    length = Growth(*(of[name] for name in GROWTH))(ages).clip(min=0)
    weighed = (of.get("fork_a", 1) * length - of.get("fork_b", 0)).clip(min=0)
    if SKEWED_MATURITY[0] in of:
        q, b, v = (of[name] for name in SKEWED_MATURITY)
        mature = np.exp(-np.log1p(q * np.exp(-b * length)) / v)
    else:
        mature = logistic(length, *(of[name] for name in MATURITY))
    return (
        expit(of["selectivity_slope"] * (length - of["selectivity_l50_mm"])),
        of["weight_a"] * weighed ** of["weight_b"] / 1000,
        of.get("maturity_max", 1) * mature,
    )


def per_recruit(
    biology: Mapping[str, Biology], f: Floats, m: Floats, steepness: float, survival: Survival
) -> PerRecruit:
    """If the females' biology has a sex change, every recruit is female; else half are."""
    ages = np.arange(max(101, int(5 / m.min()) + 1), dtype=float)
    selected, kilograms, mature = np.stack([_schedules(biology[s], ages) for s in SEXES], 1)[
        :, :, None
    ]
    female = biology["female"]

    def numbers(z: Floats) -> Floats:
        """(sexes, pairs, ages)."""
        if SEX_CHANGE[0] not in female:
            return survivors(z, survival) / 2
        male = female.get("change_max", 1) * logistic(ages, *(female[name] for name in SEX_CHANGE))
        shares = np.stack([1 - male, male])[:, None]
        return shares * survivors(-np.log(np.sum(shares * np.exp(-z), axis=0)), survival)

    fishing = f[:, None] * selected
    z = fishing + m[:, None]
    fished, unfished = numbers(z), numbers(z - fishing)
    spr = np.sum(fished * mature * kilograms, axis=2) / np.sum(
        unfished * mature * kilograms, axis=2
    )
    caught = np.sum(fished * fishing / z * -np.expm1(-z) * kilograms, axis=(0, 2))
    recruits = (4 * steepness - (1 - steepness) / spr[0].clip(min=1e-12)) / (5 * steepness - 1)
    return PerRecruit(caught, spr, recruits.clip(min=0))
