"""One survey's staged eggs: corrected for identification, aged, and grouped into cohorts."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from depm_geo.eggs.ageing import age_eggs, complete_key, needs_temperature, stage_name
from depm_geo.eggs.cohorts import daily_cohorts, ward_cohorts
from depm_geo.eggs.identification import identified_eggs
from depm_geo.eggs.spawning_time import estimate_age_key, spawning_times
from depm_geo.errors import InputError
from depm_geo.io.table import row_list
from depm_geo.labels import ALL
from depm_geo.messages import listing, note, warn
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.matching import matched_rows
from depm_geo.pipeline.settings import Settings
from depm_geo.pipeline.site import Divisions, Site
from depm_geo.spatial.positions import positions_of
from depm_geo.uncertainty.production import ENVIRONMENT

_BAND_C = 4  # the bands of a field key are 14-18, 18-22, 22-26 and so on
_TOWS_A_BAND = 50
_MANY_ZEROS = 0.1  # the published egg space gives about 0.17


@dataclass(frozen=True, eq=False)
class EggSamples:
    """`rows` are aged stages for stage_tow, and cohorts for the other models."""

    model: str
    rows: pd.DataFrame
    tables: dict[str, pd.DataFrame]


def identify(
    name: str | None, site: Site, divisions: Divisions, inputs: Inputs
) -> tuple[Site, Divisions, pd.DataFrame]:
    """The survey's rows of eggs, with its tows and cells, after any identification correction."""
    eggs = inputs.stations.eggs[inputs.stations.eggs["tow"].isin(site.tows.index)]
    if inputs.identification is None:
        return site, divisions, eggs
    label, regions = inputs.identification[0], divisions.zones or divisions.strata
    tests = matched_rows(inputs.identification, name, regions.names if regions else [], "zone")
    if regions is None and len(tests) > 1:
        raise InputError(f"{label} has several zones, but the survey has none.\nGive --zones.")
    tests = tests.set_index("zone")[["possible", "unlikely"]]
    names = np.array(regions.names)[regions.of_tow] if regions else tests.index[0]
    zone = eggs["tow"].map(pd.Series(names, site.tows.index))
    shares = tests.reindex(zone).set_axis(eggs.index).fillna(tests.reindex([ALL]).iloc[0])
    for pile, density in (("possible", eggs["density"]), ("unlikely", eggs["unlikely"])):
        if (untested := shares[pile].isna() & (density > 0)).any():
            raise InputError(
                f"{label}: no {pile} eggs were tested in {listing(zone[untested].unique())}, "
                f"which has some.\nAdd its counts, or a row {ALL} for zones with no tests of "
                "their own."
            )
    shares = shares.fillna(0)
    corrected = identified_eggs(
        eggs["density"], eggs["unlikely"], shares["possible"], shares["unlikely"]
    )
    warn(
        f"Densities are corrected by the confirmed shares in {label}; no interval includes their "
        "error."
    )
    eggs = eggs.assign(density=corrected)
    tows = site.tows.assign(density=eggs.groupby("tow")["density"].sum())
    cells = divisions.cells.assign(density=positions_of(tows).mean(tows["density"]))
    return replace(site, tows=tows), replace(divisions, cells=cells), eggs


def egg_samples(eggs: pd.DataFrame, inputs: Inputs, settings: Settings) -> EggSamples | None:
    """None if P0 is not to come from the eggs."""
    label = inputs.stations.label
    if not (settings.asks_for_p0 or "hatch_days" in eggs):
        return None
    if "stage" not in eggs:
        if inputs.stock.parameters and "p0" in inputs.stock.parameters[1]:
            note(f"{label} has no egg stages, so P0 comes from {inputs.stock.parameters[0]}.")
            return None
        raise InputError(
            f"{label} has no egg stages, and P0 needs them.\nGive a column 'stage', or columns "
            "stage_1, stage_2 and so on; or give p0 in --parameters."
        )
    all_day = settings.age_key == "snapper" or ("hatch_days" in eggs and settings.age_key is None)
    model = settings.model or ("stage_tow" if all_day else "log_linear")
    eggs = eggs[eggs["density"] > 0]
    if eggs.empty:
        return EggSamples(
            model, pd.DataFrame({"tow": [], "density": [], "age_days": [], "hatch_days": []}), {}
        )
    _require(
        eggs,
        eggs["stage"] == "",
        label,
        "eggs have no stage",
        "Stage them, or share them among the tow's stages.",
    )
    _warn_of_unused(model, eggs, settings)
    cohorts = None if model == "stage_tow" else settings.cohorts
    if cohorts in ("ward", "clock") or settings.age_key == "field":
        _require(
            eggs,
            eggs["hour"].isna(),
            label,
            "a tow with eggs has no time of day",
            "Enter its local time.",
        )
    try:
        if cohorts == "ward":
            return EggSamples(model, _with_environment(_ward(eggs, label, settings), eggs), {})
        eggs, tables = _aged(eggs, inputs, settings)
        if cohorts is None:
            return EggSamples(model, eggs, tables)
        rows = daily_cohorts(eggs, settings.spawning_hour if cohorts == "clock" else None)
    except InputError as error:
        raise InputError(
            str(error) if str(error).startswith(label) else f"{label}: {error}"
        ) from None
    if model == "log_linear" and (zeros := (rows["density"] == 0).mean()) > _MANY_ZEROS:
        warn(
            f"{zeros:.0%} of the cohorts are zeros. On simulated eggs so patchy, log_linear was "
            "far too low with z fitted, and far too high with z assumed. Compare --model "
            "mean_density."
        )
    return EggSamples(model, _with_environment(rows, eggs), tables)


def _warn_of_unused(model: str, eggs: pd.DataFrame, settings: Settings) -> None:
    if model == "gam" and eggs.filter(ENVIRONMENT).dropna(axis=1).columns.empty:
        warn("gam has no temperature, depth or salinity for every tow, so it is mean_density.")
    if model == "gam_age" and settings.z is not None:
        warn("gam_age has no mortality rate, so --z is not used.")


def _require(eggs: pd.DataFrame, bad: pd.Series, label: str, cause: str, remedy: str) -> None:
    if bad.any():
        raise InputError(f"{label}, {row_list(eggs['source_row'][bad])}: {cause}.\n{remedy}")


def _require_temperature(eggs: pd.DataFrame, label: str) -> None:
    remedy = "Enter it in a column 'temperature', or name the column with --temperature."
    _require(eggs, eggs["temp_c"].isna(), label, "a tow with eggs has no temperature", remedy)


def _ward(eggs: pd.DataFrame, label: str, settings: Settings) -> pd.DataFrame:
    _require_temperature(eggs, label)
    if "one_egg" not in eggs:
        raise InputError(
            "Ward's cohorts add one egg, so they need counts.\nGive counts and volumes, or "
            "--cohorts daily."
        )
    if not eggs["stage"].map(stage_name).isin(["11", "12"]).any():
        warn(
            f"{label} has no stage 11 or 12, but Ward's cohorts assume 12 stages. For the 10 "
            "universal stages, use --cohorts daily."
        )
    return ward_cohorts(eggs, settings.spawning_hour)


def _with_environment(cohorts: pd.DataFrame, eggs: pd.DataFrame) -> pd.DataFrame:
    return cohorts.join(
        eggs.groupby("tow").first().filter(ENVIRONMENT).dropna(axis=1, how="all"), on="tow"
    )


def _aged(
    eggs: pd.DataFrame, inputs: Inputs, settings: Settings
) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    label, tables = inputs.stations.label, {}
    if settings.age_key is None and "hatch_days" not in eggs:
        raise InputError(
            "P0 needs the eggs' ages.\nGive --age-key or --preset, or columns age_days and "
            "hatch_days."
        )
    if settings.age_key is not None:
        if settings.age_key == "field":
            tables["field_age_key"] = _field_key(eggs, settings.spawning_hour)
        key = complete_key(
            tables.get(
                "field_age_key", str(settings.age_key) if inputs.age_key is None else inputs.age_key
            )
        )
        if needs_temperature(key):
            _require_temperature(eggs, label)
        unknown = ~eggs["stage"].map(stage_name).isin(set(key["stage"]) - {"hatch"})
        cause = f"the age key has no stage {listing(eggs['stage'][unknown].unique())}"
        _require(
            eggs,
            unknown,
            label,
            cause,
            "Correct the stage, or give a key for your stages with --age-key.",
        )
        ages = age_eggs(eggs["stage"], eggs["temp_c"], key).set_axis(eggs.index)
        _report_temperatures(eggs, ages["outside_key"], key, label)
        eggs = eggs.assign(age_days=ages["age_days"], hatch_days=ages["hatch_days"])
    if (timed := eggs["hour"].notna()).any():
        tables["spawning_time"] = _spawning_time(eggs[timed])
    return eggs, tables


def _report_temperatures(
    eggs: pd.DataFrame, outside: pd.Series, key: pd.DataFrame, label: str
) -> None:
    span = f"{key['temp_min_c'].min():g} to {key['temp_max_c'].max():g} °C"
    if outside.any():
        found = eggs["temp_c"][outside]
        warn(
            f"{label}, {row_list(eggs['source_row'][outside])}: {found.min():g} to "
            f"{found.max():g} °C is outside the age key's bands ({span}). The nearest band is "
            "used, so those ages are rough."
        )
    if eggs["temp_c"].isna().any() and np.isfinite(key[["temp_min_c", "temp_max_c"]]).any(
        axis=None
    ):
        warn(f"The age key holds for {span}, which cannot be checked for tows with no temperature.")


def _field_key(eggs: pd.DataFrame, spawning_hour: float) -> pd.DataFrame:
    """A key for each temperature band if every band has enough tows, and otherwise one for all."""
    low = (eggs["temp_c"] - 14) // _BAND_C * _BAND_C + 14
    warn("The age key is estimated from this survey's own tows; look over field_age_key.csv.")
    if low.isna().any() or eggs.groupby(low)["tow"].nunique().min() < _TOWS_A_BAND:
        return estimate_age_key(eggs, spawning_hour)
    keys = [
        estimate_age_key(rows, spawning_hour).assign(temp_min_c=t, temp_max_c=t + _BAND_C)
        for t, rows in eggs.groupby(low)
    ]
    return pd.concat(keys, ignore_index=True)


def _spawning_time(eggs: pd.DataFrame) -> pd.DataFrame:
    early = eggs["density"] * eggs["stage"].map(stage_name).isin(["1", "2", "3"])
    table = spawning_times(eggs["hour"], eggs["age_days"], eggs["density"])
    table["early_eggs_pct"] = spawning_times(eggs["hour"], eggs["age_days"], early)["eggs_pct"]
    if early.any():
        peak = table["hour"][table["early_eggs_pct"].idxmax()]
        note(
            "Stages 1-3 put peak spawning in the half hour from "
            f"{int(peak):02}:{int(peak % 1 * 60):02}."
        )
    return table
