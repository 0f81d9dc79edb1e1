"""P0 for each group of tows, with its intervals, by any estimator."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.eggs import models
from depm_geo.eggs.stage_tow import SENSITIVITY_Z, stage_tow_production, weighted_mean
from depm_geo.messages import counted, progress
from depm_geo.uncertainty import resampling

ENVIRONMENT = ["temp_c", "bottom_depth_m", "salinity", "chlorophyll_depth_m"]
COLUMNS = [
    "model", "p0", "p0_lo", "p0_hi", "z_per_day", "z_lo", "z_hi", "p0_se", "p0_jackknife_lo",
    "p0_jackknife_hi", "loo_rmse", "n_tows", "flag",
]  # fmt: skip
_FEW_TOWS = 5


@dataclass(frozen=True, eq=False)
class Production:
    """A row of `COLUMNS` for each group, and a column of bootstrap `draws` of P0 for each.

    `density` is the weighted mean of the tows' densities in the same resamples, if they have them.
    """

    table: pd.DataFrame
    draws: pd.DataFrame
    density: pd.DataFrame


def _resampling_groups(tows: pd.DataFrame) -> np.ndarray:
    """Zones within groups; but the whole group if a zone's lone tow would show no variance."""
    lone = tows.groupby(["group", "zone"])["weight"].transform("size") < 2
    zone = tows["zone"].mask(lone.groupby(tows["group"]).transform("any"), -1)
    return tows.groupby(["group", zone]).ngroup().to_numpy()


def _production(rows: dict[Any, dict[str, Any]], draws: Floats, density: Floats) -> Production:
    table = pd.DataFrame.from_dict(rows, orient="index").reindex(columns=COLUMNS)
    return Production(table, *(pd.DataFrame(x, columns=table.index) for x in (draws, density)))


def _densities(tows: pd.DataFrame) -> Floats:
    return tows["density"].to_numpy(float) if "density" in tows else np.full(len(tows), np.nan)


def by_stage_and_tow(
    eggs: pd.DataFrame, tows: pd.DataFrame, z: float, draws: int, rng: np.random.Generator
) -> Production:
    """The weighted mean over `tows` (indexed by tow, with `group`, `zone` and `weight`)."""
    spawned = stage_tow_production(eggs, z).reindex(tows.index, fill_value=0).to_numpy()
    zones, rows, columns = _resampling_groups(tows), {}, []
    for group, here in tows.reset_index(drop=True).groupby("group", sort=False).indices.items():
        x, weight = spawned[here], tows["weight"].to_numpy()[here]
        p0, se = weighted_mean(x, weight, zones[here])
        weighted = np.column_stack([x, _densities(tows)[here]]) * weight[:, None]
        means = [
            n @ weighted / (n @ weight)[:, None]
            for n in resampling.bootstrap(zones[here], draws, len(x), rng)
        ]
        columns.append(np.vstack([np.empty((0, 2)), *means]) * (1 if len(x) > 1 else np.nan))
        low, high = resampling.percentile_interval(columns[-1][:, 0])
        flag = _few(int(np.count_nonzero(x)))
        rows[group] = {
            "model": "stage_tow", "p0": p0, "p0_lo": low, "p0_hi": high, "z_per_day": z,
            "p0_se": se, "n_tows": len(x), "flag": flag,
        }  # fmt: skip
    return _production(rows, *np.transpose(columns, (2, 1, 0)))


def z_sensitivity(eggs: pd.DataFrame, tows: pd.DataFrame, z: float) -> pd.DataFrame:
    """The stage-tow P0 of each group, for each assumed mortality."""
    unused = np.random.default_rng(0)
    tables = [
        by_stage_and_tow(eggs, tows, each, 0, unused).table for each in sorted({*SENSITIVITY_Z, z})
    ]
    return pd.concat(tables)[["z_per_day", "p0", "p0_se"]].loc[tables[0].index]


class _CohortFits:
    """One model fitted to every group, for any counts of the tows.

    Densities are weighted by the tow's weight relative to the mean. Tows that have no cohorts had
    no eggs: they stay out of the fit, and dilute its P0 by their share of the weight.
    """

    def __init__(
        self,
        model: str,
        cohorts: pd.DataFrame,
        tows: pd.DataFrame,
        z: float | str | None,
        added: float,
    ) -> None:
        self.model, self.z = model, z
        self.tow = tows.index.get_indexer(cohorts["tow"])
        self.group, self.names = pd.factorize(tows["group"])
        self.weight = tows["weight"].to_numpy(float)
        self.fitted = np.isin(np.arange(len(tows)), self.tow)
        self.usual = (
            pd.Series(self.weight)
            .where(self.fitted)
            .groupby(self.group)
            .transform("mean")
            .to_numpy()
        )
        self.data = models.Cohorts(
            cohorts["age_days"].to_numpy(float),
            cohorts["density"].to_numpy(float) * (self.weight / self.usual)[self.tow],
            cohorts.filter(ENVIRONMENT).dropna(axis=1).to_numpy(float),
            added,
        )
        self.width = len(cohorts) + len(tows)

    def _fixed_z(self, counts: Floats) -> Floats | None:
        if self.z != "shared":
            return None if self.z is None else np.full(len(counts), self.z)
        source = "glm_quasi" if self.model in ("mean_density", "gam") else self.model
        return models.fit(source, self.data, counts[:, self.tow]).z

    def __call__(self, counts: Floats, groups: Iterable[int], errors: bool = False) -> Floats:
        """(resamples, groups, 3): P0, z, and the squared error on the cohorts left out."""
        fixed, results = self._fixed_z(counts), []
        for group in groups:
            tows = self.group == group
            rows = tows[self.tow]
            result = np.tile([0, np.nan, 0], (len(counts), 1))
            if rows.any():
                data, w = self.data.subset(rows), counts[:, self.tow[rows]]
                fit = models.fit(self.model, data, w, fixed)
                share = counts[:, tows & self.fitted] @ self.usual[tows & self.fitted]
                with np.errstate(all="ignore"):
                    p0 = fit.p0 * share / (counts[:, tows] @ self.weight[tows])
                    result[:, 0], result[:, 1] = np.where(w @ data.density > 0, p0, 0), fit.z
                    if errors:
                        result[:, 2] = np.where(
                            w == 0, (fit.expected() - data.density) ** 2, 0
                        ).sum(axis=1)
            results.append(result)
        return np.stack(results, axis=1)


def by_cohorts(
    model: str,
    cohorts: pd.DataFrame,
    tows: pd.DataFrame,
    z: float | str | None,
    draws: int,
    rng: np.random.Generator,
    added: float = 1.0,
) -> Production:
    """`z` is a number, "shared" for one fitted to all the groups, or None for one in each.

    Whole tows are resampled, as the cohorts of one tow are not independent.
    """
    fits = _CohortFits(model, cohorts, tows, z, added)
    everything = range(len(fits.names))
    point = fits(np.ones((1, len(tows))), everything)[0]
    resampled, means = [np.empty((0, *point.shape))], [np.empty((0, len(point)))]
    weights = (fits.group[:, None] == everything) * fits.weight[:, None]
    for counts in resampling.bootstrap(_resampling_groups(tows), draws, fits.width, rng):
        progress(f"Bootstrap of {model}", sum(map(len, resampled)) / draws)
        resampled.append(fits(counts, everything))
        means.append((counts * _densities(tows)) @ weights / (counts @ weights))
    drawn = np.concatenate(resampled)

    rows = {}
    for group, name in enumerate(fits.names):
        members = np.flatnonzero(fits.group == group)
        deletions = resampling.jackknife(members, len(tows), fits.width)
        left_out = np.concatenate(
            [fits(counts, [group], errors=True)[:, 0] for counts in deletions]
        )
        n_cohorts = np.isin(fits.tow, members).sum()
        with_eggs = len(set(fits.tow[fits.data.density > 0]) & set(members))
        if np.isnan(point[group, 0]) or len(members) < 2:
            drawn[:, group] = np.nan
        rows[name] = {
            "model": model,
            "n_tows": len(members),
            "loo_rmse": np.sqrt(left_out[:, 2].sum() / n_cohorts) if n_cohorts else np.nan,
            "flag": _flag(model, point[group], drawn[:, group, 0], with_eggs),
            **_intervals(point[group], drawn[:, group], left_out[:, 0]),
        }
    return _production(rows, drawn[:, :, 0], np.concatenate(means))


def _intervals(point: Floats, drawn: Floats, left_out: Floats) -> dict[str, float]:
    p0, z, _ = point
    figures = {"p0": p0, "z_per_day": z}
    figures["p0_lo"], figures["p0_hi"] = resampling.percentile_interval(drawn[:, 0])
    figures["z_lo"], figures["z_hi"] = resampling.percentile_interval(drawn[:, 1])
    with np.errstate(over="ignore", invalid="ignore"):
        se = resampling.jackknife_se(left_out)
    # The jackknife's SE: the bootstrap's is ruled by a few wild fits.
    return figures | {
        "p0_se": se,
        "p0_jackknife_lo": np.maximum(p0 - 1.96 * se, 0),
        "p0_jackknife_hi": p0 + 1.96 * se,
    }


def _flag(model: str, point: Floats, drawn: Floats, with_eggs: int) -> str:
    p0, z, _ = point
    if np.isnan(p0):
        return "the fit failed"
    failed = np.isnan(drawn).mean() if len(drawn) else 0
    flags = {
        "z is negative, as if eggs multiplied with age": z < 0,
        "z came out negative and was set to 0": model == "lognormal" and z == 0,
        "P0 is negative": p0 < 0,
        f"{failed:.1%} of the bootstrap fits failed": failed >= 0.001,
        _few(with_eggs): True,
    }
    return "; ".join(text for text, raised in flags.items() if raised and text)


def _few(with_eggs: int) -> str:
    return f"only {counted(with_eggs, 'tow')} with eggs" if 0 < with_eggs < _FEW_TOWS else ""
