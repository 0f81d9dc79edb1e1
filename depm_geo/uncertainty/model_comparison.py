"""Every estimator on one table of eggs: the rows of production.csv."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from depm_geo.eggs import models as p0_models
from depm_geo.eggs.stage_tow import ASSUMED_Z
from depm_geo.errors import InputError
from depm_geo.messages import counted, did_you_mean, listing, note, warn
from depm_geo.uncertainty.production import ENVIRONMENT, by_cohorts, by_stage_and_tow, z_sensitivity

_GROUPS = ["survey", "stratum"]


def estimate_production(
    cohorts: pd.DataFrame,
    models: Sequence[str] | str | None = None,
    *,
    z: float | str | None = None,
    draws: int = 5000,
    seed: int = 1,
) -> pd.DataFrame:
    """P0 and z from rows of `station`, `age_days` and `density`, for each `survey` and `stratum`.

    By default every model that the data allow is fitted. With `hatch_days` the rows are stages,
    not cohorts, and the model is stage_tow. `z` is a number to assume, "survey" for one fitted to
    each survey's strata together, "pooled" for one fitted to everything, or None for one in each.
    """
    rows, tows, labels = _numbered(cohorts)
    chosen = [models] if isinstance(models, str) else list(models or [])
    tables = []
    for model in _applicable(chosen, rows):
        rng = np.random.default_rng(seed)
        if model == "stage_tow":
            tables.append(by_stage_and_tow(rows, tows, assumed_z(z), draws, rng).table)
            continue
        # Groups that share a z are fitted together.
        sharing = (
            labels["survey"]
            if z == "survey" and "survey" in labels
            else labels.index * (z not in ("survey", "pooled"))
        )
        for _, block in tows.groupby(np.asarray(sharing)[tows["group"]]):
            part = rows[rows["tow"].isin(block.index)]
            tables.append(
                by_cohorts(
                    model, part, block, "shared" if isinstance(z, str) else z, draws, rng
                ).table
            )
    table = (
        labels.join(pd.concat(tables), how="right").sort_index(kind="stable").reset_index(drop=True)
    )
    warn_of_flags(table)
    return table


def production_by_z(eggs: pd.DataFrame, z: float | str | None = None) -> pd.DataFrame:
    rows, tows, labels = _numbered(eggs)
    return labels.join(z_sensitivity(rows, tows, assumed_z(z)), how="right").reset_index(drop=True)


def assumed_z(z: float | str | None) -> float:
    if isinstance(z, str):
        raise InputError(
            f"The stage-tow estimator assumes z, and cannot fit a {z} one.\nGive --z a number."
        )
    return ASSUMED_Z if z is None else z


def warn_of_flags(table: pd.DataFrame) -> None:
    for row in table[table["flag"] != ""].to_dict("records"):
        place = " ".join(str(row[name]) for name in _GROUPS if name in row)
        warn(f"P0 by {row['model']}{place and ' for '}{place}: {row['flag']}.")


def _numbered(cohorts: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The rows with a `tow`, the tows with a `group`, and the groups' labels; in a fixed order."""
    needed = ["station", "age_days", "density"]
    if absent := [name for name in needed if name not in cohorts]:
        raise InputError(f"The eggs have no column {listing(absent)}.\nAdd it.")
    keys = [name for name in _GROUPS if name in cohorts]
    aged = cohorts["age_days"] >= 0
    if "hatch_days" in cohorts:
        aged = (aged & (cohorts["hatch_days"] > 0)) | (cohorts["density"] == 0)
    if (
        cohorts.empty
        or not (
            aged & (cohorts["density"] >= 0) & cohorts[[*keys, "station"]].notna().all(axis=1)
        ).all()
    ):
        raise InputError(
            "The eggs have no rows, or an empty or negative value.\nCorrect or remove it."
        )
    rows = cohorts.sort_values([*keys, *needed], ignore_index=True)
    rows["tow"] = rows.groupby([*keys, "station"]).ngroup()
    rows["group"] = rows.groupby(keys).ngroup() if keys else 0
    tows = rows.groupby("tow")[["group"]].first().assign(zone=0, weight=1.0)
    return rows, tows, rows.drop_duplicates("group").set_index("group")[keys]


def _applicable(chosen: list[str], rows: pd.DataFrame) -> list[str]:
    known = ["stage_tow", *p0_models.MODELS]
    if unknown := [model for model in chosen if model not in known]:
        raise InputError(
            f"There is no model '{unknown[0]}'.{did_you_mean(unknown[0], known)}\nUse "
            f"{', '.join(known)}."
        )
    if "hatch_days" in rows:
        if set(chosen) - {"stage_tow"}:
            raise InputError(
                "A table with hatching ages holds stages, which only stage_tow takes.\n"
                "If its rows are daily cohorts, remove that column."
            )
        return ["stage_tow"]
    if "stage_tow" in chosen:
        raise InputError("stage_tow needs the hatching age of each row.\nAdd a column hatch_days.")
    if empty := int((rows.groupby("tow")["density"].sum() == 0).sum()):
        warn(
            f"P0 includes {counted(empty, 'station')} with no eggs, so multiply it by an area that "
            "includes them too. For the Voronoi spawning area, remove them."
        )
    environment = rows.filter(ENVIRONMENT)
    if gaps := list(environment.columns[environment.isna().any()]):
        warn(f"The GAMs leave out {listing(gaps)}, which has empty cells.")
    data = p0_models.Cohorts(
        rows["age_days"].to_numpy(),
        rows["density"].to_numpy(),
        environment.dropna(axis=1).to_numpy(),
    )
    applicable = []
    for model in chosen or p0_models.MODELS:
        if (why := p0_models.obstacle(model, data)) is None:
            applicable.append(model)
        elif chosen:
            raise InputError(f"{model} cannot be fitted: {why}.\nChoose another model.")
        else:
            note(f"{model} is not fitted: {why}.")
    return applicable
