"""W, R and S from one set of samples of mature fish, with a two-stage bootstrap.

Rows, be they fish or whole samples, hold the additive quantities in `TALLIES`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.biomass import equation
from depm_geo.biomass.equation import TALLIES, Ratio, SampleSums, ratio_estimate
from depm_geo.biomass.parameters import Parameter, Stratum
from depm_geo.constants import ALL
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, note, warn
from depm_geo.resampling import two_stage


@dataclass(frozen=True, eq=False)
class SizeClasses:
    """Females in each weight class, as counted and in each bootstrap draw."""

    midpoint_g: Floats
    n_fish: Floats
    draws: Floats
    width_g: float | None = None

    def mean_weight(self, source: str, shared: str | None = None) -> Parameter:
        n = self.n_fish.sum()
        mean = self.n_fish @ self.midpoint_g / n
        se = np.sqrt(self.n_fish @ (self.midpoint_g - mean) ** 2) / n
        return Parameter(float(mean), float(se), source, shared, self.draws @ self.midpoint_g / n)


@dataclass(frozen=True, eq=False)
class AdultSummary:
    """The parameters that the samples give, and any classes of size."""

    found: Stratum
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

    observed = _ratios(pd.DataFrame(values).groupby(sample).sum().to_numpy(), catch, method)
    drawn: dict[str, list[Floats]] = {name: [np.empty(0)] for name in observed}
    classes: list[Floats] = [np.empty((0, len(midpoints)))]
    for sums, picked in two_stage(values, sample, draws, rng):
        classes.append(sums[:, :, len(TALLIES) :].sum(axis=1))
        for name, (y, x) in _ratios(sums, catch[picked], method).items():
            with np.errstate(invalid="ignore"):
                drawn[name].append(y.sum(axis=1) / x.sum(axis=1))

    found = {}
    source, shared = ("pooled", "pooled") if pooled else ("samples", None)
    for name, (y, x) in observed.items():
        if (x > 0).any():
            value, variance = ratio_estimate(y[x > 0], x[x > 0])
            every_draw = np.concatenate(drawn[name])
            found[name] = Parameter(
                value, variance**0.5, source, shared, every_draw, n_samples=int((x > 0).sum())
            )
    sizes = None
    if len(midpoints):
        counted = values[:, len(TALLIES) :].sum(axis=0)
        sizes = SizeClasses(midpoints, counted, np.concatenate(classes), class_width_g)
    return AdultSummary(Stratum(**found), sizes)


def _ratios(sums: Floats, catch: Floats, method: str) -> dict[str, Ratio]:
    """The terms of W, R and S. Both are 0 for a sample that says nothing about the parameter."""
    samples = SampleSums._make([*np.moveaxis(sums, -1, 0)[: len(TALLIES)], catch])
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = {
            col.FEMALE_WEIGHT_G: equation.female_weight(samples),
            col.SEX_RATIO: equation.sex_ratio(samples, method),
            col.SPAWNING_FRACTION: equation.spawning_fraction(samples, method),
        }
    return {n: Ratio(np.nan_to_num(y), np.where(np.isnan(y), 0, x)) for n, (y, x) in ratios.items()}


def sample_table(rows: pd.DataFrame, method: str) -> pd.DataFrame:
    """The rows of adults_by_sample.csv, from those of `tallied`."""
    samples = rows.groupby("sample", sort=False)
    first, sums = samples.first(), samples[TALLIES].sum()
    table = pd.DataFrame({col.STRATUM: first["stratum"], col.SAMPLE: first["sample_name"]})
    if "first_day" in first:
        is_one_day = first["first_day"] == first["last_day"]
        table[col.DATE] = first["first_day"].where(is_one_day).dt.strftime("%Y-%m-%d")
    table = table.join(first.filter([col.LONGITUDE, col.LATITUDE]))

    ratios = _ratios(sums.to_numpy(float), np.ones(len(sums)), method)
    table[col.N_FEMALES_SAMPLED] = sums["females"].round().astype(int)
    table[col.N_MALES_SAMPLED] = sums["males"].where(sums["males_weighed"] > 0)
    table.loc[sums["males"] == 0, col.N_MALES_SAMPLED] = 0
    table[col.N_EXAMINED] = sums["examined"]
    for name, (y, x) in ratios.items():
        table[name] = y / np.where(x > 0, x, np.nan)
    table[col.BATCH_FECUNDITY] = samples["fecundity"].mean()
    return table.reset_index(drop=True)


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


def default_method(rows: pd.DataFrame) -> str:
    return "steer" if "spawning" in rows or "days0_2" not in rows else "ward"


def tallied(
    label: str, rows: pd.DataFrame, method: str, areas: pd.Series, corrected: bool
) -> pd.DataFrame:
    """Count the spawning females as the method does, and weight each trawl."""
    rows = rows.assign(sample=rows["stratum"] + "/" + rows["sample"], catch=1.0)
    if corrected:
        rows["spawning"], rows["examined"] = without_day0(
            rows["days0_2"] - rows["day0"], rows["examined"] - rows["days0_2"]
        )
        note("The spawning fraction leaves out day-0 females, and rests on days 1 and 2.")
    elif "days0_2" in rows and (method == "ward" or "spawning" not in rows):
        # Follicles of three nights are three measures of one night's spawning.
        rows["spawning"] = {
            "ward": rows["days0_2"] / 3,
            "steer": rows["days0_2"],
            "zeldis": rows["day0"],
        }[method]
        _warn_of_day0(label, rows)
        if method == "steer":
            warn(
                "follicles_undivided",
                f"{label}: the steer method counts follicles of all three days as one day's "
                "spawning. --adult-method ward divides by 3.",
                biomass=2,
            )
    elif "spawning" not in rows:
        rows["spawning"] = 0.0
    elif method == "ward":
        warn(
            "no_follicle_ages",
            f"{label} has no follicle ages, so its spawning females count as one night's, not "
            "divided by 3.",
            biomass=UNMEASURED,
        )
    mean_g = (rows["female_g"] / rows["females_weighed"]).fillna(0)
    rows["examined_g"], rows["spawning_g"] = rows["examined"] * mean_g, rows["spawning"] * mean_g
    if method == "zeldis":
        rate = rows.reindex(columns=["catch_rate"])["catch_rate"]
        rate = rate.groupby(rows["sample"]).transform("first")
        if rate.isna().any():
            raise InputError(
                f"{label}: the zeldis method needs every trawl's catch rate.\nGive a column "
                "catch_rate."
            )
        trawls = rows.groupby("stratum")["sample"].transform("nunique")
        area = rows["stratum"].map(areas)
        if area.isna().any() and not area.isna().all():
            raise InputError(
                f"{label}: the zeldis method needs every trawl's stratum, with its area.\nName it "
                "in each row."
            )
        rows["catch"] = rate * area.fillna(1) / trawls
    return rows


def _warn_of_day0(label: str, rows: pd.DataFrame) -> None:
    day0, later = rows["day0"].sum(), (rows["days0_2"] - rows["day0"]).sum()
    if not day0_is_over_caught(day0, later):
        return
    spawning, examined = without_day0(later, (rows["examined"] - rows["days0_2"]).sum())
    used, corrected = rows["spawning"].sum() / rows["examined"].sum(), spawning / (examined or 1)
    effect = f", and {used / corrected:.2f} times the biomass" if corrected else ""
    warn(
        "day0_over_caught",
        f"{label} has {day0:,.0f} day-0 females against {later:,.0f} of days 1 and 2 "
        f"together, so the nets may favour spawning fish. Over all samples the spawning fraction "
        f"is {used:.3f}; --correct-day0 gives {corrected:.3f}{effect}.",
        biomass=used / corrected - 1 if corrected else UNMEASURED,
    )


def without_day0(days1_2: Any, others: Any) -> tuple[Any, Any]:
    """The spawning and the examined females, with day 0 taken as the mean of days 1 and 2.

    This is ICES WGMEGS's correction. `others` have older follicles or none.

    >>> without_day0(8, 28)
    (4.0, 40.0)
    """
    return days1_2 / 2, 1.5 * days1_2 + others


def day0_is_over_caught(day0: float, days1_2: float) -> bool:
    """Whether day 0 has half as many females again as a later day, and that is beyond chance.

    Chance is that of counting alone, as the few trawls that a spawning school fills are the fault.
    """
    clear = day0 - days1_2 / 2 > 3 * np.sqrt((day0 + days1_2) / 2)
    return bool(clear and day0 > 1.5 * days1_2 / 2)
