"""P0 for each group of tows, with its errors, by any estimator."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo import resampling
from depm_geo.arrays import Floats, Ints
from depm_geo.biomass.parameters import Parameter
from depm_geo.eggs.identification import Identification
from depm_geo.eggs.stage_tow import SENSITIVITY_Z, weighted_mean
from depm_geo.messages import counted, note, progress
from depm_geo.uncertainty.p0.estimators import ProductionOptions, sd_of
from depm_geo.uncertainty.p0.fits import ExposureFits, Fits, TowMeans
from depm_geo.uncertainty.p0.shared_errors import (
    SharedError,
    assumed_z_error,
    identification_error,
    z_slopes,
)

COLUMNS = [
    "model", "p0", col.low(col.P0), col.high(col.P0), col.Z_PER_DAY, "z_lo", "z_hi", "p0_se",
    col.low(col.P0_JACKKNIFE), col.high(col.P0_JACKKNIFE), col.LOO_RMSE, col.N_TOWS, "flag",
    col.Z_PRIOR_PCT,
]  # fmt: skip
_FEW_TOWS = 5
_POOLING_DRAWS = 300


@dataclass(frozen=True, eq=False)
class Production:
    """A row of `COLUMNS` for each group, and a column of bootstrap `draws` of P0 for each.

    `density` is the weighted mean of the tows' densities in the same resamples, if they have them.
    `effects` has, for each kind of error, the (groups, sources) change in P0 for one sd of each of
    its independent sources. Their products are covariances, between groups or between estimators.
    """

    fits: Fits
    z_sd: float
    table: pd.DataFrame
    draws: Floats
    density: Floats
    effects: dict[str, Floats]


def estimate(
    fits: Fits,
    z_sd: float,
    draws: int,
    rng: np.random.Generator,
    errors: Mapping[str, SharedError] | None = None,
) -> Production:
    """`z_sd` is the error of an assumed z; `errors` are any others that the tows do not show.

    Whole tows are resampled, as the eggs of one tow are not independent.
    """
    point, errors = fits.estimates(), dict(errors or {})
    p0, z, _ = point.T
    se, loo_rmse, of_tows = _jackknife(fits, point)
    drawn, density = _bootstrap(fits, draws, rng)
    if fits.z is not None and z_sd > 0:
        errors["z"], drawn_z = assumed_z_error(fits, z_sd, draws, rng)
        drawn[:, :, 1] = np.where(np.isnan(z), np.nan, drawn_z[:, None])
    effects = {name: p0[:, None] * error.effects for name, error in errors.items()}
    for error in errors.values():
        drawn[:, :, 0] *= error.factors
    if isinstance(fits, ExposureFits) and fits.prior:
        effects["prior"] = (fits.estimates(1) - fits.estimates(-1))[:, :1] / 2
    with np.errstate(over="ignore", invalid="ignore"):
        se = np.sqrt(se**2 + sum((each**2).sum(axis=1) for each in effects.values()))
    n_tows = np.bincount(fits.group)
    drawn[:, np.isnan(p0) | (n_tows < 2)] = np.nan

    table = pd.DataFrame({"model": fits.model, "p0": p0, col.Z_PER_DAY: z}, index=fits.names)
    for name, values in (("p0", drawn[:, :, 0]), ("z", drawn[:, :, 1])):
        table[[f"{name}_lo", f"{name}_hi"]] = resampling.percentile_limits(values.T).T
    table = table.assign(
        p0_se=se,  # the jackknife's: the bootstrap's is ruled by a few wild fits
        p0_jackknife_lo=np.maximum(p0 - 1.96 * se, 0),
        p0_jackknife_hi=p0 + 1.96 * se,
        loo_rmse=loo_rmse,
        n_tows=n_tows,
        flag=[_flag(fits, g, point[g], drawn[:, g, 0]) for g in range(len(p0))],
        z_prior_pct=_prior_pct(fits, z),
    )
    # Resampling tows that are all empty gives 0 to 0, which is not what is known of their water.
    table.loc[p0 == 0, [col.high(col.P0), col.high(col.P0_JACKKNIFE)]] = np.nan
    return Production(
        fits, z_sd, table[COLUMNS], drawn[:, :, 0], density, effects | {"tows": of_tows}
    )


def estimate_with(
    fits: Fits,
    options: ProductionOptions,
    rng: np.random.Generator,
    tests: Identification | None = None,
) -> Production:
    """As `estimate`, with every error that applies, and a note on where z came from."""
    draws, z_sd = options.draws, 0.0 if fits.z is None else sd_of(fits.z, options)
    errors = {"identification": identification_error(tests, fits, draws, rng)} if tests else {}
    found = estimate(fits, z_sd, draws, rng, errors)
    if isinstance(fits, ExposureFits) and fits.shared and fits.prior:
        z, share = found.table[[col.Z_PER_DAY, col.Z_PRIOR_PCT]].iloc[0]
        own = fits.overall
        alone = f"; the stages alone give {own.z:.2f} (SE {own.se:.2f})"
        alone *= bool(np.isfinite(own.z + own.se))
        note(
            f"z is {z:.2f} a day, and {share:.0f}% of it comes from the prior of "
            f"{fits.prior.low:g} to {fits.prior.high:g}{alone}."
        )
    return found


def _resampling_groups(tows: pd.DataFrame) -> Ints:
    """Zones within groups; but the whole group if a zone's lone tow would show no variance."""
    lone = tows.groupby(["group", "zone"])["weight"].transform("size") < 2
    zone = tows["zone"].mask(lone.groupby(tows["group"]).transform("any"), -1)
    return tows.groupby(["group", zone]).ngroup().to_numpy()


def _bootstrap(fits: Fits, draws: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    everything = range(len(fits.names))
    resampled: list[Floats] = [np.empty((0, len(everything), 3))]
    means: list[Floats] = [np.empty((0, len(everything)))]
    weight, density = fits.tows.reindex(columns=["weight", "density"]).to_numpy(float).T
    weights = (fits.group[:, None] == everything) * weight[:, None]
    for counts in resampling.bootstrap(_resampling_groups(fits.tows), draws, fits.width, rng):
        progress(f"Bootstrap of {fits.model}", sum(map(len, resampled)) / draws)
        resampled.append(fits(counts, everything, rng.standard_normal(len(counts))))
        means.append((counts * density) @ weights / (counts @ weights))
    return np.concatenate(resampled), np.concatenate(means)


def _jackknife(fits: Fits, point: Floats) -> tuple[Floats, Floats, Floats]:
    """Each group's SE and left-out RMSE, and the effects of the tows. Through a shared z, a tow
    also moves the other groups."""
    groups, blocks = len(fits.names), []
    slopes: Floats = np.zeros(groups)
    if fits.shared and groups > 1 and np.isfinite(point[:, 1]).any():
        slopes = np.nan_to_num(point[:, 0] * z_slopes(fits, float(np.nanmax(point[:, 1])), 0.05))
    rmse = np.empty(groups)
    with np.errstate(over="ignore", invalid="ignore"):
        for group in range(groups):
            members = np.flatnonzero(fits.group == group)
            deletions = resampling.jackknife(members, len(fits.tows), fits.width)
            left_out = np.concatenate([fits(counts, [group])[:, 0] for counts in deletions])
            p0, z = resampling.jackknife_effects(left_out[:, :2]).T
            blocks.append(slopes[:, None] * np.nan_to_num(z))
            blocks[-1][group] = p0
            rmse[group] = np.sqrt(left_out[:, 2].sum()) if fits.with_eggs[members].any() else np.nan
        effects = np.hstack(blocks)
        se = _design_se(fits) if isinstance(fits, TowMeans) else np.sqrt((effects**2).sum(axis=1))
    return se, rmse, effects


def _design_se(fits: TowMeans) -> Floats:
    zones = _resampling_groups(fits.tows)
    members = (fits.group == group for group in range(len(fits.names)))
    return np.array([weighted_mean(fits.values[m], fits.weight[m], zones[m])[1] for m in members])


def _prior_pct(fits: Fits, z: Floats) -> Floats:
    if not isinstance(fits, ExposureFits):
        return np.full(len(z), np.nan)
    evidence = [fits.overall] * len(z) if fits.shared else fits.own
    shares = [e.prior_share(x, fits.prior) for e, x in zip(evidence, z, strict=True)]
    return np.where(np.isnan(z), np.nan, 100 * np.array(shares))


def _flag(fits: Fits, group: int, point: Floats, drawn: Floats) -> str:
    p0, z, _ = point
    if np.isnan(p0):
        return "the fit failed"
    failed = np.isnan(drawn).mean() if len(drawn) else 0
    with_eggs = int(fits.with_eggs[fits.group == group].sum())
    flags = {
        "z is negative, as if eggs multiplied with age": z < 0,
        "z came out negative and was set to 0": fits.model == "lognormal" and z == 0,
        "P0 is negative": p0 < 0,
        f"{failed:.1%} of the bootstrap fits failed": failed >= 0.001,
        f"only {counted(with_eggs, 'tow')} with eggs": 0 < with_eggs < _FEW_TOWS,
    }
    if isinstance(fits, ExposureFits) and with_eggs >= 2 * _FEW_TOWS:
        flags |= _own_z_flag(fits, group, p0, z)
    return "; ".join(text for text, raised in flags.items() if raised)


def _own_z_flag(fits: ExposureFits, group: int, p0: float, z: float) -> dict[str, bool]:
    """The prior, or the other groups, can overrule what a group's own stages clearly show."""
    own = fits.own[group]
    if not abs(own.z - z) > 3.5 * own.se:
        return {}
    change = fits.assuming(own.z).estimates()[group, 0] / p0 - 1
    remedy = "young eggs may be under-sampled" if own.z < 0 else "see --z stratum and --z-prior"
    text = f"its own stages give z = {own.z:.2f}, which would move P0 by {change:+.0%} ({remedy})"
    return {text: abs(change) > 0.1}


def z_sensitivity(production: Production) -> pd.DataFrame:
    """P0 with each of several z taken as exact: Steer et al.'s, and the assumed one's 95% range."""
    fits, tables = production.fits, []
    assert fits.z is not None
    ends = (round(max(fits.z + side * 1.96 * production.z_sd, 0), 2) for side in (-1, 1))
    for z in sorted({*SENSITIVITY_Z, fits.z, *(ends if production.z_sd else ())}):
        point = (other := fits.assuming(z)).estimates()
        se = _design_se(other) if isinstance(other, TowMeans) else _jackknife(other, point)[0]
        columns = {col.Z_PER_DAY: z, "p0": point[:, 0], "p0_se": se, "model": fits.model}
        tables.append(pd.DataFrame(columns, index=fits.names))
    return pd.concat(tables).loc[fits.names]


def pooled_mortality(fits: Fits, rng: np.random.Generator) -> tuple[float, float]:
    """The z that all the groups share, and its sd, from the quartiles of a bootstrap."""
    z = float(fits.shared_z(np.ones((1, len(fits.tows))))[0])
    resamples = resampling.bootstrap(_resampling_groups(fits.tows), _POOLING_DRAWS, fits.width, rng)
    drawn = pd.Series(
        np.concatenate([fits.shared_z(n, rng.standard_normal(len(n))) for n in resamples])
    )
    return z, float(drawn.quantile(0.75) - drawn.quantile(0.25)) / 1.349


def as_estimates(found: Production, defaults: dict[str, Parameter]) -> dict[str, Parameter]:
    """A stratum with no eggs in its tows takes the survey's production for each egg."""
    fits, effects = found.fits, np.nan_to_num(np.hstack(list(found.effects.values())))
    size = np.bincount(fits.group, fits.tows["cell"])
    weight = fits.tows["weight"]
    density = np.bincount(fits.group, fits.tows["density"] * weight) / np.bincount(
        fits.group, weight
    )
    p0, draws, densities = found.table["p0"].to_numpy(), found.draws, found.density

    def per_egg(weights: Floats) -> Floats:
        """A resample with no eggs, or a lone tow, says nothing of ages: it gets the estimate's."""
        some = weights > 0
        usual = p0[some] @ weights[some] / (density @ weights)
        eggs = densities @ weights
        drawn = draws[:, some] @ weights[some] / np.where(eggs > 0, eggs, np.nan)
        return np.where((eggs > 0) & (found.table[col.N_TOWS][some] > 1).all(), drawn, usual)

    size = size * (p0 > 0)
    overall = per_egg(size) if size.any() else None
    estimates = {name: replace(e, draws_per_egg=overall) for name, e in defaults.items()}
    for i, (name, row) in enumerate(found.table.iterrows()):
        estimates[name] = Parameter(
            p0[i] if p0[i] >= 0 else np.nan,
            row["p0_se"],
            "eggs",
            draws=draws[:, i] if len(draws) else None,
            draws_per_egg=per_egg(np.eye(len(p0))[i]) if density[i] > 0 else overall,
            effects=effects[i],
        )
    return estimates
