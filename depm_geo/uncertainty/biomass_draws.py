"""Bootstrap intervals for biomass, from the draws of its parameters."""

from dataclasses import replace

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.equation import POWERS, apply_equation, biomass_table, is_barren
from depm_geo.biomass.estimates import AREA, MISSING, Estimate, Estimates
from depm_geo.constants import TOTAL
from depm_geo.uncertainty.resampling import percentile_interval

_ADULTS = ("female_weight_g", "sex_ratio", "spawning_fraction", "batch_fecundity")


def with_draws(estimate: Estimate, draws: int, rng: np.random.Generator) -> Estimate:
    """Give a value that came with only an SE lognormal draws of that mean and SE."""
    variance = (
        np.log1p((estimate.se / estimate.value) ** 2)
        if estimate.value > 0 and estimate.se > 0
        else 0
    )
    return replace(
        estimate, draws=estimate.value * rng.lognormal(-variance / 2, variance**0.5, draws)
    )


def mapped_draws(
    areas: pd.Series, repeats: dict[str, Floats], rng: np.random.Generator, draws: int
) -> tuple[dict[str, Estimate], dict[str, Floats]]:
    """Each stratum's area with its error, and its true eggs. All strata take the same fields.

    `repeats` has (strata, replicates) for the columns of the strata; `areas` is one such column.
    """
    place = rng.random(draws)

    def picked(values: Floats) -> Floats:
        return values[(place * len(values)).astype(int)]

    # The whole survey area is known exactly.
    drawn = repeats.get(str(areas.name), areas.to_numpy()[:, None])
    mapped = {
        name: Estimate(area, float(row.std()), "map", draws=picked(row))
        for (name, area), row in zip(areas.items(), drawn, strict=False)
    }
    return mapped, dict(zip(mapped, map(picked, repeats["balanced_total_eggs"]), strict=False))


def biomass_with_intervals(
    estimates: Estimates, eggs: dict[str, Floats], draws: int
) -> pd.DataFrame:
    """By the delta method, with the bootstrap's limits beside it; or by joint draws, given each
    stratum's drawn `eggs`."""
    joint = joint_draws(estimates, eggs) if eggs and draws else None
    table = biomass_table(joint or estimates)
    sources = {estimate.source for row in estimates.values() for estimate in row.values()}
    if draws and sources & {"eggs", "samples", "pooled", "sizes"}:
        table = table.join(drawn_intervals(estimates, draws).add_prefix("bootstrap_"), on="stratum")
    table.insert(table.columns.get_loc("biomass_hi_t") + 1, "interval", "delta method")
    if joint:
        table = _with_joint_interval(table, drawn_intervals(joint, draws))
    return _with_empty_strata(table, estimates)


def joint_draws(estimates: Estimates, eggs: dict[str, Floats]) -> Estimates:
    """Where P0 comes from the eggs, draw it together with the area that it is a mean over.

    A wider area takes in more empty tows, so P0 falls as the area grows. Their product is the
    stratum's true `eggs` times the production that each egg stands for, and the area cancels.
    P0's SE becomes that of these draws, so that it tells the same story as the interval. Empty tows
    do not prove empty water: a stratum with no area is drawn as a P0 of 0 over 1 km2.
    """
    joint = {name: dict(row) for name, row in estimates.items()}
    for name, row in joint.items():
        p0, area = (row.get(key, MISSING) for key in ("p0", "spawning_area_km2"))
        if (per_egg := p0.draws_per_egg) is None:
            continue
        if area.value == 0:
            p0, area = replace(p0, value=0.0), replace(area, value=1.0)
        draws = per_egg * eggs[name] / (1e6 * area.value)
        errors = pd.Series(draws - p0.value)
        # A few wild fits would rule the SE, as they do not rule the interval.
        errors = errors.clip(*errors.quantile([0.005, 0.995], interpolation="nearest"))
        effects = errors.fillna(0).to_numpy() / np.sqrt(max(errors.count(), 1))
        se = float(np.linalg.norm(effects)) if errors.count() else np.nan
        row |= {"p0": replace(p0, se=se, draws=draws, effects=effects), "spawning_area_km2": area}
    return joint


def drawn_intervals(estimates: Estimates, draws: int) -> pd.DataFrame:
    """A shared estimate has the same draws in every stratum, so its errors add in the total."""
    tonnes: dict[str, Floats] = {}
    for stratum, row in estimates.items():
        row = dict.fromkeys(POWERS, MISSING) | row
        values = {
            name: row[name].value if row[name].draws is None else row[name].draws for name in POWERS
        }
        with np.errstate(divide="ignore", invalid="ignore"):
            drawn = np.broadcast_to(apply_equation(values), draws)
        tonnes[stratum] = np.where(np.isnan(drawn) & is_barren(row), 0, drawn)
    tonnes[TOTAL] = np.sum(list(tonnes.values()), axis=0)
    intervals = {stratum: percentile_interval(values) for stratum, values in tonnes.items()}
    return pd.DataFrame.from_dict(intervals, orient="index", columns=["lo_t", "hi_t"])


def _with_joint_interval(table: pd.DataFrame, limits: pd.DataFrame) -> pd.DataFrame:
    """The drawn limits, widened to take in the estimate, in place of the delta method's."""
    low, high = (table["stratum"].map(limits[side]) for side in ("lo_t", "hi_t"))
    drawn = table["biomass_se_t"].notna() & np.isfinite(low) & np.isfinite(high)
    table.loc[drawn, "biomass_lo_t"] = np.minimum(low, table["biomass_t"]).clip(lower=0)
    table.loc[drawn, "biomass_hi_t"] = np.maximum(high, table["biomass_t"])
    table.loc[drawn, "interval"] = "joint draws"
    return table


def _with_empty_strata(table: pd.DataFrame, estimates: Estimates) -> pd.DataFrame:
    """Where the tows were empty the estimate is 0, but an upper limit of 0 is only unknown."""
    empty = {
        name: row
        for name, row in estimates.items()
        if is_barren(row) and row.get("p0", MISSING).source == "eggs"
    }
    for name, row in empty.items():  # in place of the stand-ins of `joint_draws`
        table.loc[table["stratum"] == name, ["p0", AREA]] = row["p0"].value, row[AREA].value
    rows = table["stratum"].isin([*empty, *[TOTAL] * (len(empty) == len(estimates))])
    for column in table.filter(["biomass_se_t", "n_females_se", "biomass_hi_t", "bootstrap_hi_t"]):
        table.loc[rows & (table[column] == 0), column] = np.nan
    return table.assign(interval=table["interval"].where(table["biomass_se_t"].notna()))


def adult_table(estimates: Estimates) -> pd.DataFrame:
    rows = []
    for stratum, row in estimates.items():
        for name in _ADULTS:
            estimate = row.get(name, MISSING)
            low, high = percentile_interval(
                np.empty(0) if estimate.draws is None else estimate.draws
            )
            rows.append((stratum, name, estimate.value, estimate.se, low, high, estimate.source))
    return pd.DataFrame(rows, columns=["stratum", "parameter", "value", "se", "lo", "hi", "source"])
