"""Every estimator on one table of eggs: the rows of production.csv."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.eggs import mortality_models as p0_models
from depm_geo.eggs.cohorts import ENVIRONMENT
from depm_geo.eggs.stages import stages_of, with_empty_stages
from depm_geo.errors import InputError
from depm_geo.messages import (
    MATTERS,
    UNMEASURED,
    counted,
    did_you_mean,
    listing,
    note,
    relayed,
    warn,
    warn_if_large,
)
from depm_geo.random_streams import Stream
from depm_geo.setting_fields import unrecorded
from depm_geo.tables import RunTables
from depm_geo.uncertainty.p0.cross_check import cross_check
from depm_geo.uncertainty.p0.estimators import OF_STAGES, AgedEggs, ProductionOptions, fits_of
from depm_geo.uncertainty.p0.with_errors import estimate_with, z_sensitivity

_GROUPS = ["survey", "stratum"]


def production_tables(
    eggs: pd.DataFrame,
    models: Sequence[str] | str | None,
    options: ProductionOptions,
    weights: str | None = None,
) -> RunTables:
    """The table of production, and with an assumed z that of production by z."""
    rows, tows, labels = _numbered(eggs, weights)
    chosen = _applicable([models] if isinstance(models, str) else list(models or []), rows)
    aged = AgedEggs(cohorts=rows)
    if "hatch_days" in rows:
        aged = AgedEggs(rows, stages_of(with_empty_stages(rows)))
    # Each survey stands alone, unless they share a z.
    apart = "survey" in labels and unrecorded(options).z != "pooled"
    survey = labels["survey"] if apart else pd.Series("", labels.index)
    parts: dict[str, list[pd.DataFrame]] = {"production": [], "production_by_z": []}
    for model in chosen:
        rng = Stream.P0.seeded(options.seed)
        for name, block in tows.groupby(survey.to_numpy()[tows["group"]]):
            with relayed(survey=name if apart else None):
                fits = fits_of(model, aged, block, options)
                found = estimate_with(fits, options, rng)
                if check := cross_check(found, aged, options):
                    check.report()
            parts["production"].append(found.table.join(check.columns) if check else found.table)
            if fits.z is not None and np.isfinite(fits.z):
                parts["production_by_z"].append(z_sensitivity(found))
    tables = {
        name: labels.join(pd.concat(each), how="right")
        .sort_index(kind="stable")
        .reset_index(drop=True)
        for name, each in parts.items()
        if each
    }
    made = RunTables(**tables)
    warn_of_flags(made.production)
    return made


def warn_of_flags(table: pd.DataFrame, areas: Floats | None = None) -> None:
    """With the rows' `areas`, a flag on one that can hold few of the eggs is only a note."""
    shares = pd.Series(np.nan, table.index)
    if areas is not None and (eggs := table["p0"].clip(lower=0) @ areas) > 0:
        shares = (
            table[["p0", col.high(col.P0), col.high(col.P0_JACKKNIFE)]].max(axis=1) * areas / eggs
        ).clip(upper=1)
    for row, share in zip(table.to_dict("records"), shares, strict=True):
        place = " ".join(str(row[name]) for name in _GROUPS if name in row)
        if row["flag"]:
            text = f"P0 by {row['model']}{place and ' for '}{place}: {row['flag']}."
            is_minor = share < MATTERS and row["p0"] >= 0
            warn_if_large(
                "doubtful_fit",
                text,
                p0=share if is_minor else UNMEASURED,
                brief="The fit of P0 is in doubt",
            )


def _numbered(
    cohorts: pd.DataFrame, weights: str | None
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The rows with a `tow`, the tows with a `group`, and the groups' labels; in a fixed order."""
    needed = ["station", "age_days", "density"]
    if absent := [name for name in (*needed, weights) if name and name not in cohorts]:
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
    if "hour" in rows:
        rows["hour"] = pd.to_numeric(rows["hour"], errors="coerce")
    weight = rows[weights] if weights else pd.Series(1.0, rows.index)
    rows["tow"] = rows.groupby([*keys, "station"]).ngroup()
    rows["group"] = rows.groupby(keys).ngroup() if keys else 0
    if not (weight > 0).all() or weight.groupby(rows["tow"]).nunique().max() > 1:
        raise InputError(
            f"'{weights}' is empty or not above 0, or differs within a tow.\nGive each its area."
        )
    tows = rows.groupby("tow")[["group"]].first()
    tows = tows.assign(zone=0, weight=weight.groupby(rows["tow"]).first())
    return rows, tows, rows.drop_duplicates("group").set_index("group")[keys]


def _applicable(chosen: list[str], rows: pd.DataFrame) -> list[str]:
    known = [*OF_STAGES, *p0_models.MODELS]
    if unknown := [model for model in chosen if model not in known]:
        raise InputError(
            f"There is no model '{unknown[0]}'.{did_you_mean(unknown[0], known)}\nUse "
            f"{', '.join(known)}."
        )
    if "hatch_days" in rows:
        if set(chosen) - set(OF_STAGES):
            raise InputError(
                "A table with hatching ages holds stages, which only exposure and stage_tow take."
                "\nIf its rows are daily cohorts, remove that column."
            )
        return chosen or ["stage_tow"]
    if of_stages := [model for model in chosen if model in OF_STAGES]:
        raise InputError(
            f"{of_stages[0]} needs stages, with the hatching age of each row.\nAdd a column "
            "hatch_days, or give a column of stages and --age-key."
        )
    if empty := int((rows.groupby("tow")["density"].sum() == 0).sum()):
        warn(
            "empty_stations_in_p0",
            f"P0 includes {counted(empty, 'station')} with no eggs, so multiply it by an area that "
            "includes them too. For the Voronoi spawning area, remove them.",
        )
    environment = rows.filter(ENVIRONMENT)
    if gaps := list(environment.columns[environment.isna().any()]):
        warn("covariates_left_out", f"The GAMs leave out {listing(gaps)}, which has empty cells.")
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
