"""The six parameters of a stratum, each with its error and its source: given, or from the map."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats, require_columns, require_numbers
from depm_geo.constants import ALL, TOTAL, UNASSIGNED
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, listing, warn
from depm_geo.resampling import picked_draws

# The column of strata.csv for each choice of the area that biomass is estimated over.
AREA_COLUMNS = {
    "kriged": col.SPAWNING_AREA_KM2,
    "voronoi": col.VORONOI_AREA_KM2,
    "indicator": col.INDICATOR_AREA_KM2,
    "survey": col.SURVEY_AREA_KM2,
}


@dataclass(frozen=True, eq=False)
class Parameter:
    """A value and its standard error. By default it is missing.

    Attributes:
        source: given, historical (the row ALL), map, eggs, samples, sizes, pooled or curve;
            or one of the two in pooling.py.
        shared: strata whose parameters have the same name here share one error.
        draws: its values in a bootstrap.
        effect_se: the SE that acts on the biomass, where that is not `se`. Most of an error in W
            cancels against the F that is computed from it.
        on_females: the CV that an error in W adds to the number of females.
        draws_per_egg: for a P0 from the eggs, each draw over the mean density of its resample.
        effects: numbers whose product with another stratum's is the covariance of their P0s.
        n_samples: the samples of adults that it rests on.
        unpooled: its value before it was drawn toward the series.
    """

    value: float = np.nan
    se: float = np.nan
    source: str = ""
    shared: str | None = None
    draws: Floats | None = None
    effect_se: float | None = None
    on_females: float = 0.0
    draws_per_egg: Floats | None = None
    effects: Floats | None = None
    n_samples: int = 0
    unpooled: float = np.nan

    @property
    def error(self) -> float:
        return self.se if self.effect_se is None else self.effect_se

    @property
    def drawn(self) -> Floats | np.float64:
        """Its draws, or else its one value."""
        return np.float64(self.value) if self.draws is None else self.draws

    def with_draws(self, draws: int, rng: np.random.Generator) -> Self:
        """Give a value that came with only an SE lognormal draws of that mean and SE."""
        has_error = self.value > 0 and self.se > 0
        variance = np.log1p((self.se / self.value) ** 2) if has_error else 0
        return replace(self, draws=self.value * rng.lognormal(-variance / 2, variance**0.5, draws))


MISSING = Parameter()


@dataclass(frozen=True, eq=False)
class Stratum:
    """The terms of the equation, named as the columns of a table of parameters."""

    p0: Parameter = MISSING
    spawning_area_km2: Parameter = MISSING
    female_weight_g: Parameter = MISSING
    sex_ratio: Parameter = MISSING
    batch_fecundity: Parameter = MISSING
    spawning_fraction: Parameter = MISSING

    def known(self) -> dict[str, Parameter]:
        """Those that are not missing, by name."""
        return {name: each for name, each in vars(self).items() if each.source}

    def filled_from(self, other: "Stratum") -> "Stratum":
        """With the other's parameters in place of those that are missing."""
        return replace(other, **self.known())

    @property
    def is_barren(self) -> bool:
        """With no spawning there is nothing to weigh, whatever is known of the adults."""
        return self.p0.value == 0 or self.spawning_area_km2.value == 0

    @property
    def adults(self) -> tuple[Parameter, Parameter, Parameter, Parameter]:
        """W, R, F and S."""
        return self.female_weight_g, self.sex_ratio, self.batch_fecundity, self.spawning_fraction


NAMES = [each.name for each in fields(Stratum)]
Strata = dict[str, Stratum]


def in_words(names: Iterable[str]) -> str:
    """The names of parameters, for a sentence.

    >>> in_words(["p0", "female_weight_g", "spawning_area_km2"])
    'P0, female weight, spawning area'
    """
    return ", ".join(col.DECLARED[name].label.lower() for name in names).replace("p0", "P0")


def given_strata(parameters: pd.DataFrame) -> tuple[Strata, Stratum]:
    """What each stratum's row holds, and what the row ALL does. ALL alone stands for TOTAL."""
    require_columns(parameters, ["stratum"])
    require_numbers(parameters, parameters.filter([*NAMES, *(f"{name}_se" for name in NAMES)]))
    names = [n.upper() if n.upper() in (ALL, TOTAL) else n for n in map(str, parameters["stratum"])]
    if len(set(names)) < len(names) or (TOTAL in names and len(set(names) - {ALL}) > 1):
        raise InputError(
            "A stratum is repeated, or a row is named TOTAL beside other strata.\n"
            "Keep one row for each stratum; the total is computed."
        )
    strata: Strata = {}
    for stratum, row in zip(names, parameters.to_dict("records"), strict=True):
        source, shared = ("historical", ALL) if stratum == ALL else ("given", None)
        given = {
            name: Parameter(float(row[name]), float(row.get(f"{name}_se", np.nan)), source, shared)
            for name in NAMES
            if pd.notna(row.get(name))
        }
        strata[stratum] = _with_correlation(
            Stratum(**given), row.get(col.WEIGHT_FECUNDITY_CORRELATION)
        )
    common = strata.pop(ALL, Stratum())
    _warn_of_copies(strata)
    return strata or {TOTAL: Stratum()}, common


def _with_correlation(stratum: Stratum, correlation: float | None) -> Stratum:
    """Part the error of F into what follows W, and so cancels against it, and what is its own."""
    weight, fecundity = stratum.female_weight_g, stratum.batch_fecundity
    if correlation is None or not (
        weight.value > 0 and fecundity.value > 0 and abs(correlation) <= 1
    ):
        return stratum
    following_cv = correlation * fecundity.se / fecundity.value
    left_g = abs(weight.se - following_cv * weight.value)
    return replace(
        stratum,
        female_weight_g=replace(weight, effect_se=left_g, on_females=following_cv),
        batch_fecundity=replace(fecundity, effect_se=fecundity.se * (1 - correlation**2) ** 0.5),
    )


def _warn_of_copies(strata: Strata) -> None:
    copied = []
    for name in NAMES:
        given = [getattr(stratum, name) for stratum in strata.values()]
        pairs = [(each.value, each.se) for each in given if each.se > 0]
        if len(set(pairs)) < len(pairs):
            copied.append(name)
    if copied:
        warn(
            "copied_estimates",
            f"Several strata have the same {in_words(copied)} and SE, and are taken as "
            f"independent. If it is one estimate, give it once in a row {ALL}; the total's SE "
            "will be larger.",
        )


def mapped_strata(
    areas: dict[str, Parameter],
    p0: dict[str, Parameter] | None,
    given: Strata,
    common: Stratum,
    has_adults: bool,
) -> Strata:
    """The surveyed strata, with their mapped `areas`, any `p0` from the eggs, and what is given."""
    if any(each.spawning_area_km2.source for each in (*given.values(), common)):
        text = "spawning_area_km2 in the parameters is not used; the mapped area takes its place."
        warn("given_area_unused", text)
    if unsurveyed := [name for name, area in areas.items() if np.isnan(area.value)]:
        text = f"The biomass leaves out {listing(unsurveyed)}, which was not surveyed."
        warn("stratum_not_surveyed", text, biomass=UNMEASURED)
    strata: Strata = {}
    for name in (name for name in areas if name not in unsurveyed):
        from_eggs = MISSING if p0 is None else p0.get(name, Parameter(source="eggs"))
        stratum, area = given.get(name, Stratum()).filled_from(Stratum(from_eggs)), areas[name]
        if stratum.p0.source == "eggs":
            # A mean over the area falls as the area grows, so the area adds no error of its own.
            area = Parameter(area.value, 0, "map")
        strata[name] = replace(stratum, spawning_area_km2=area)
    if p0:
        _warn_if_p0_is_replaced(strata, p0)

    rest = UNASSIGNED["stratum"]
    known = strata.get(rest, Stratum()).filled_from(common)
    if rest in strata and not (known.p0.value >= 0 and (has_adults or known.sex_ratio.source)):
        del strata[rest]
        if not known.is_barren:
            km2 = areas[rest].value
            warn(
                "area_in_no_stratum",
                f"The biomass leaves out {km2:,.1f} km² of spawning area in no stratum. To count "
                f"it, extend the strata, or add a row '{rest}' to the parameters.",
                biomass=km2 / np.nansum([area.value for area in areas.values()]),
            )
    return strata


def _warn_if_p0_is_replaced(strata: Strata, own: dict[str, Parameter]) -> None:
    if replaced := [name for name, each in strata.items() if each.p0.source == "given"]:
        km2 = np.array([each.spawning_area_km2.value for each in strata.values()])
        used = np.nan_to_num([each.p0.value for each in strata.values()]) @ km2
        by_eggs = np.nan_to_num([own.get(name, MISSING).value for name in strata]) @ km2
        warn(
            "given_p0_replaces_own",
            f"p0 in the parameters is used for {listing(replaced)}, in place of the eggs' own.",
            p0=by_eggs / used - 1 if used else UNMEASURED,
        )


def areas_with_draws(
    areas: pd.Series, repeats: dict[str, Floats], rng: np.random.Generator, draws: int
) -> tuple[dict[str, Parameter], dict[str, Floats]]:
    """Each stratum's area with its error, and its true eggs. All strata take the same fields.

    `repeats` has (strata, replicates) for the columns of the strata; `areas` is one such column.
    """
    picked = partial(picked_draws, places=rng.random(draws))
    # The whole survey area is known exactly.
    drawn = repeats.get(str(areas.name), areas.to_numpy()[:, None])
    mapped = {
        name: Parameter(area, float(row.std()), "map", draws=picked(row))
        for (name, area), row in zip(areas.items(), drawn, strict=False)
    }
    return mapped, dict(zip(mapped, map(picked, repeats[col.BALANCED_TOTAL_EGGS]), strict=False))
