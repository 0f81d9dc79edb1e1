"""Biomass from every source: mapped areas, P0 from the eggs, adult samples and given parameters."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.equation import biomass_table, is_barren, with_exploitation
from depm_geo.biomass.estimates import MISSING, Estimate, Estimates
from depm_geo.biomass.given import given_estimates
from depm_geo.errors import InputError
from depm_geo.io.survey.matching import StockTables
from depm_geo.labels import ALL, TOTAL, UNASSIGNED
from depm_geo.messages import listing, note, warn
from depm_geo.pipeline.adult_estimates import AdultEstimates
from depm_geo.settings.run_settings import Settings
from depm_geo.uncertainty.biomass_draws import drawn_intervals, joint_draws, with_draws
from depm_geo.uncertainty.resampling import percentile_interval

_AREA = "spawning_area_km2"
_AREA_COLUMNS = {
    "kriged": _AREA,
    "voronoi": "voronoi_area_km2",
    "indicator": "indicator_area_km2",
    "survey": "survey_area_km2",
}
_ADULTS = ("female_weight_g", "sex_ratio", "spawning_fraction", "batch_fecundity")


def mapped_biomass(
    tables: StockTables,
    strata: pd.DataFrame,
    p0: dict[str, Estimate] | None,
    draws: dict[str, Floats],
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    """`draws` has (strata, draws) for the columns of `strata`, or is empty with no replicates."""
    strata = strata.set_index("stratum").iloc[: max(len(strata) - 1, 1)]
    areas = strata[_AREA_COLUMNS[settings.biomass_area]]
    own, common = _given(tables, settings)
    if any(_AREA in row for row in (*own.values(), common)):
        warn(f"{_AREA} in the parameters is not used; the mapped area takes its place.")
    if replaced := [name for name, row in own.items() if p0 and "p0" in row]:
        warn(f"p0 in the parameters is used for {listing(replaced)}, in place of the eggs' own.")
    if (unsurveyed := areas.isna()).any():
        warn(f"The biomass leaves out {listing(areas.index[unsurveyed])}, which was not surveyed.")
    mapped, eggs = _mapped_draws(areas, draws, settings)
    rows: Estimates = {}
    for name in areas.index[~unsurveyed]:
        from_eggs = {} if p0 is None else {"p0": p0.get(name, replace(MISSING, source="eggs"))}
        rows[name] = from_eggs | own.get(name, {})
        # A P0 averaged over the area falls as the area grows, so the area adds no error of its own.
        cancels = rows[name].get("p0", MISSING).source == "eggs"
        rows[name][_AREA] = Estimate(areas[name], 0, "map") if cancels else mapped[name]
    rest = UNASSIGNED["stratum"]
    known = common | rows.get(rest, {})
    if rest in rows and not (
        known.get("p0", MISSING).value >= 0 and (tables.adults or "sex_ratio" in known)
    ):
        del rows[rest]
        if not is_barren(known):
            warn(
                f"The biomass leaves out {areas[rest]:,.1f} km² of spawning area in no stratum. "
                f"To count it, extend the strata, or add a row '{rest}' to the parameters."
            )
    note(f"Biomass uses the {settings.biomass_area} area.")
    return _assess(rows, common, tables, strata["survey_area_km2"], eggs, settings)


def _mapped_draws(
    areas: pd.Series, draws: dict[str, Floats], settings: Settings
) -> tuple[dict[str, Estimate], dict[str, Floats]]:
    """Each stratum's area with its error, and its true eggs. All strata take the same fields."""
    mapped = {name: Estimate(area, np.nan, "map") for name, area in areas.items()}
    if not draws:
        return mapped, {}
    place = np.random.default_rng([settings.seed, 6]).random(settings.draws)

    def picked(values: Floats) -> Floats:
        return values[(place * len(values)).astype(int)]

    # The whole survey area is known exactly.
    drawn = draws.get(str(areas.name), areas.to_numpy()[:, None])
    eggs = {name: picked(draws["balanced_total_eggs"][i]) for i, name in enumerate(mapped)}
    return {
        name: replace(area, se=float(drawn[i].std()), draws=picked(drawn[i]))
        for i, (name, area) in enumerate(mapped.items())
    }, eggs


def tabled_biomass(tables: StockTables, settings: Settings) -> dict[str, pd.DataFrame]:
    """Biomass with no map: the parameters name the strata, and give their P0 and areas."""
    if tables.parameters is not None and list(tables.parameters[1]["stratum"]) == [ALL]:
        tables = replace(
            tables, parameters=(tables.parameters[0], tables.parameters[1].assign(stratum=TOTAL))
        )
    own, common = _given(tables, settings)
    others = replace(tables, parameters=None).matched(None, [name for name in own if name != TOTAL])
    areas = pd.Series({name: (common | row).get(_AREA, MISSING).value for name, row in own.items()})
    return _assess(own, common, replace(others, parameters=tables.parameters), areas, {}, settings)


def _given(tables: StockTables, settings: Settings) -> tuple[Estimates, dict[str, Estimate]]:
    if tables.parameters is None:
        return {}, {}
    try:
        own, common = given_estimates(tables.parameters[1])
    except InputError as error:
        raise InputError(f"{tables.parameters[0]}: {error}") from None
    rng = np.random.default_rng([settings.seed, 2])
    for row in (*(own[name] for name in sorted(own)), common):
        row |= {name: with_draws(estimate, settings.draws, rng) for name, estimate in row.items()}
    return own, common


def _assess(
    rows: Estimates,
    common: dict[str, Estimate],
    tables: StockTables,
    areas: pd.Series,
    eggs: dict[str, Floats],
    settings: Settings,
) -> dict[str, pd.DataFrame]:
    adults = AdultEstimates(tables, areas, settings)
    daily = pd.Series(
        {
            n: np.prod([(common | row).get(key, MISSING).value for key in ("p0", _AREA)])
            for n, row in rows.items()
        }
    )
    shares = daily / (daily.sum() or np.nan)
    estimates = {
        name: common | row | adults.of(name, row, common, shares[name])
        for name, row in rows.items()
    }
    for row in estimates.values():
        # An interval from the area's error alone would look far surer than the biomass is.
        others = [e.error for name, e in row.items() if name != _AREA]
        if row.get(_AREA, MISSING).source == "map" and np.isnan(others).all():
            row[_AREA] = replace(row[_AREA], se=np.nan)
    failed = [
        name
        for name, row in estimates.items()
        if not is_barren(row) and "p0" in row and np.isnan(row["p0"].value)
    ]
    if failed:
        warn(
            f"P0 could not be estimated for {listing(failed)}, so that biomass and the total are "
            "left empty. Share z between strata with --z survey, assume one, or merge strata."
        )
    # A stratum that failed goes through as one with no eggs, and is then blanked.
    usable = {
        name: row | {"p0": Estimate(0, 0, "eggs")} if name in failed else row
        for name, row in estimates.items()
    }
    joint = joint_draws(usable, eggs) if eggs and settings.draws else None
    try:
        table = biomass_table(joint or usable)
    except InputError as error:
        labels = listing(
            given[0] for given in (tables.parameters, tables.adults, tables.sizes) if given
        )
        hint = " For P0 from staged eggs, give --age-key or --preset." * ("has no p0" in str(error))
        raise InputError(f"{labels}: {error}{hint}") from None
    resampled = any(
        e.source in ("eggs", "samples", "pooled", "sizes")
        for row in estimates.values()
        for e in row.values()
    )
    if resampled and settings.draws:
        limits = drawn_intervals(usable, settings.draws)
        table = table.join(limits.add_prefix("bootstrap_"), on="stratum")
    table.insert(table.columns.get_loc("biomass_hi_t") + 1, "interval", "delta method")
    if joint:
        table = _with_joint_interval(table, drawn_intervals(joint, settings.draws))
    table = _with_empty_strata(table, usable)
    if failed:
        table.loc[table["stratum"].isin([*failed, TOTAL]), table.columns[1:]] = np.nan
    results = {"biomass": _with_catch(table, tables, settings)}
    if tables.adults or tables.sizes:
        results["adult_parameters"] = _adult_table(estimates)
    if adults.curve is not None:
        results["fecundity_curve"] = pd.DataFrame([asdict(adults.curve.fecundity)]).drop(
            columns="covariance"
        )
    return results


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
        table.loc[table["stratum"] == name, ["p0", _AREA]] = row["p0"].value, row[_AREA].value
    rows = table["stratum"].isin([*empty, *[TOTAL] * (len(empty) == len(estimates))])
    for column in table.filter(["biomass_se_t", "n_females_se", "biomass_hi_t", "bootstrap_hi_t"]):
        table.loc[rows & (table[column] == 0), column] = np.nan
    return table.assign(interval=table["interval"].where(table["biomass_se_t"].notna()))


def _with_catch(table: pd.DataFrame, tables: StockTables, settings: Settings) -> pd.DataFrame:
    catch = pd.Series(dtype=float)
    if tables.parameters is not None and "catch_t" in tables.parameters[1]:
        given = tables.parameters[1].set_index("stratum")["catch_t"]
        catch = given.reindex(table["stratum"])
        whole = given[given.index.str.upper().isin([TOTAL, ALL])].dropna()
        catch[TOTAL] = (
            whole.iloc[0] if len(whole) else catch.iloc[:-1].sum(skipna=False, min_count=1)
        )
    if settings.catch_t is not None:
        catch[TOTAL] = settings.catch_t
    return table if catch.empty else with_exploitation(table, catch, settings.target_pct)


def _adult_table(estimates: Estimates) -> pd.DataFrame:
    rows = []
    for stratum, row in estimates.items():
        for name in _ADULTS:
            estimate = row.get(name, MISSING)
            low, high = percentile_interval(
                np.empty(0) if estimate.draws is None else estimate.draws
            )
            rows.append((stratum, name, estimate.value, estimate.se, low, high, estimate.source))
    return pd.DataFrame(rows, columns=["stratum", "parameter", "value", "se", "lo", "hi", "source"])
