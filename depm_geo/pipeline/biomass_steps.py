"""From mapped areas, P0, adult samples and given parameters to biomass."""

from contextlib import nullcontext
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats, Tables
from depm_geo.biomass.adult_ratios import default_method, tallied
from depm_geo.biomass.equation import with_exploitation
from depm_geo.biomass.estimates import AREA, MISSING, Estimate, Estimates
from depm_geo.biomass.fecundity import Fecundity
from depm_geo.biomass.females import Females, fitted_fecundity, measured_females
from depm_geo.biomass.given import given_estimates
from depm_geo.biomass.strata import (
    catches,
    egg_shares,
    failed_strata,
    mapped_rows,
    without_lone_error,
)
from depm_geo.constants import ALL, TOTAL
from depm_geo.declaring import peek
from depm_geo.errors import InputError
from depm_geo.io.survey.matching import StockTables
from depm_geo.io.survey_keys import Labelled, rows_of
from depm_geo.messages import collect, note
from depm_geo.settings.parsing import parse_fecundity
from depm_geo.settings.run_settings import Settings
from depm_geo.streams import Stream
from depm_geo.uncertainty.adult_bootstrap import given_classes
from depm_geo.uncertainty.biomass_draws import (
    adult_table,
    biomass_with_intervals,
    mapped_draws,
    with_draws,
)
from depm_geo.uncertainty.borrowing import Samples, W, borrowed, report_sources, summarise_strata
from depm_geo.uncertainty.daily_eggs import DailyEggs, from_p0
from depm_geo.uncertainty.fecundity_draws import Curve, through_curve

AREA_COLUMNS = {
    "kriged": AREA,
    "voronoi": "voronoi_area_km2",
    "indicator": "indicator_area_km2",
    "survey": "survey_area_km2",
}


def mapped_biomass(
    tables: StockTables,
    strata: pd.DataFrame,
    p0: dict[str, Estimate] | None,
    repeats: dict[str, Floats],
    settings: Settings,
) -> tuple[DailyEggs, Tables]:
    """Daily eggs, and biomass if there are stock `tables`.

    `repeats` has (strata, replicates) for the columns of `strata`, or is empty.
    """
    strata = strata.set_index("stratum").iloc[: max(len(strata) - 1, 1)]
    column = strata[AREA_COLUMNS[settings.biomass_area]]
    own, common = _given(tables, settings)
    areas = {name: Estimate(km2, np.nan, "map") for name, km2 in column.items()}
    eggs: dict[str, Floats] = {}
    if repeats:
        rng = Stream.MAPPED_AREAS.seeded(settings.seed)
        areas, eggs = mapped_draws(column, repeats, rng, settings.draws)
    with nullcontext() if tables.labels else collect():  # its warnings are about biomass
        rows = mapped_rows(areas, p0, own, common, bool(tables.adults or not tables.labels))
    daily = from_p0({name: common | row for name, row in rows.items()}, eggs, settings.draws)
    if not tables.labels:
        return daily, {}
    note(f"Biomass uses the {settings.biomass_area} area.")
    return daily, _biomass(rows, common, tables, strata["survey_area_km2"], eggs, settings)


def tabled_biomass(tables: StockTables, settings: Settings) -> Tables:
    """Biomass with no map: the parameters name the strata, and give their P0 and areas."""
    if tables.parameters and list(tables.parameters.rows["stratum"]) == [ALL]:
        label, only = tables.parameters
        tables = replace(tables, parameters=Labelled(label, only.assign(stratum=TOTAL)))
    own, common = _given(tables, settings)
    others = replace(tables, parameters=None).matched(None, [name for name in own if name != TOTAL])
    areas = pd.Series({name: (common | row).get(AREA, MISSING).value for name, row in own.items()})
    found = _biomass(
        own, common, replace(others, parameters=tables.parameters), areas, {}, settings
    )
    daily = from_p0({name: common | row for name, row in own.items()}, {}, settings.draws)
    return found | {"daily_eggs": daily.table}


def _given(tables: StockTables, settings: Settings) -> tuple[Estimates, dict[str, Estimate]]:
    if tables.parameters is None:
        return {}, {}
    try:
        own, common = given_estimates(tables.parameters.rows)
    except InputError as error:
        raise InputError(f"{tables.parameters.label}: {error}") from None
    rng = Stream.GIVEN_PARAMETERS.seeded(settings.seed)
    for row in (*(own[name] for name in sorted(own)), common):
        row |= {name: with_draws(estimate, settings.draws, rng) for name, estimate in row.items()}
    return own, common


def _biomass(
    rows: Estimates,
    common: dict[str, Estimate],
    tables: StockTables,
    areas: pd.Series,
    eggs: dict[str, Floats],
    settings: Settings,
) -> Tables:
    estimates, curve = _with_adults(rows, common, tables, areas, settings)
    table = _biomass_table(estimates, eggs, settings.draws, tables.labels)
    catch = catches(table["stratum"], rows_of(tables.parameters), settings.catch_t)
    if not catch.empty:
        table = with_exploitation(table, catch, settings.target_pct)
    results = {"biomass": table}
    if tables.adults or tables.sizes:
        results["adult_parameters"] = adult_table(estimates)
    if curve:
        results["fecundity_curve"] = pd.DataFrame([asdict(curve.fecundity)]).drop(
            columns="covariance"
        )
    return results


def _with_adults(
    rows: Estimates,
    common: dict[str, Estimate],
    tables: StockTables,
    areas: pd.Series,
    settings: Settings,
) -> tuple[Estimates, Curve | None]:
    """Each stratum's row completed with W, R, S and F; and any fecundity curve behind them."""
    rng = Stream.ADULTS.seeded(settings.seed)
    sizes = given_classes(*tables.sizes, settings.draws, rng) if tables.sizes else {}
    curve = _curve(tables.adults, rng.normal(size=(settings.draws, 2)), settings)
    samples = Samples()
    if tables.adults:
        samples = _samples(tables.adults, areas, bool(curve and not sizes), rng, settings)
    estimates, shares = {}, egg_shares(rows, common)
    for name, given in rows.items():
        found, classes = borrowed(name, given, common, samples, sizes)
        if curve and W in found and "batch_fecundity" not in given:
            classes = classes if classes and settings.equation == "size" else None
            published = classes is not None and settings.size_variance == "published"
            found |= through_curve(found[W], curve, classes, published)
        if tables.adults:
            report_sources(name, found, samples, shares[name])
        estimates[name] = without_lone_error(common | given | found)
    return estimates, curve


def _curve(adults: Labelled | None, noise: Floats, settings: Settings) -> Curve | None:
    counted = adults is not None and adults.rows["fecundity"].notna().any()
    if not counted and ":" not in peek(settings).fecundity:
        return None
    if isinstance(model := parse_fecundity(settings), Fecundity):
        return Curve(model, 1.0, noise)
    assert adults is not None
    return Curve(*fitted_fecundity(*adults, model), noise)


def _samples(
    adults: Labelled, areas: pd.Series, by_curve: bool, rng: np.random.Generator, settings: Settings
) -> Samples:
    label, rows = adults
    method = settings.adult_method or default_method(rows)
    rows = tallied(label, rows, method, areas, "days0_2" in rows and settings.correct_day0)
    width = settings.size_class_g if by_curve and settings.equation == "size" else None
    draws, least = settings.draws, settings.min_samples
    return summarise_strata(label, rows, method, rng, draws=draws, least=least, class_width_g=width)


def _biomass_table(
    estimates: Estimates, eggs: dict[str, Floats], draws: int, labels: str
) -> pd.DataFrame:
    """A stratum whose P0 failed goes through as one with no eggs, and is then blanked."""
    failed = failed_strata(estimates)
    usable = estimates | {name: estimates[name] | {"p0": Estimate(0, 0, "eggs")} for name in failed}
    try:
        table = biomass_with_intervals(usable, eggs, draws)
    except InputError as error:
        hint = " For P0 from staged eggs, give --age-key or --preset." * ("has no p0" in str(error))
        raise InputError(f"{labels}: {error}{hint}") from None
    if failed:
        table.loc[table["stratum"].isin([*failed, TOTAL]), table.columns[1:]] = np.nan
    return table


def females_of(tables: StockTables, curve: pd.DataFrame | None, settings: Settings) -> Females:
    fitted = isinstance(parse_fecundity(peek(settings)), str)
    return measured_females(rows_of(tables.adults), rows_of(tables.sizes), curve, fitted)
