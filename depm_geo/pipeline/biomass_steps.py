"""From P0, spawning area and adult fish to tonnes of spawning biomass.

    B = P0 A W / (R F S)

    P0  eggs spawned a day on each m2 of the spawning area
    A   spawning area, in km2
    W   mean weight of a mature female, in grams
    R   the females' share of the stock's weight
    F   batch fecundity: the eggs that a female spawns at one time
    S   spawning fraction: the share of the females that spawn each day

P0 A is the eggs of one day, and R F S / W the eggs that a gram of the stock spawns in one day.
There are three steps, each for every stratum: 1. P0 and A; 2. W, R, F and S; 3. the equation.
"""

from contextlib import nullcontext
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats, Tables
from depm_geo.biomass.adult_ratios import default_method, tallied
from depm_geo.biomass.equation import with_exploitation
from depm_geo.biomass.estimates import AREA, AREA_COLUMNS, MISSING, Estimate, Estimates
from depm_geo.biomass.fecundity import Fecundity
from depm_geo.biomass.females import Females, fitted_fecundity, measured_females
from depm_geo.biomass.given import given_estimates
from depm_geo.biomass.other_p0 import biomass_by_z, with_exposure_biomass
from depm_geo.biomass.strata import (
    catches,
    egg_shares,
    failed_strata,
    rows_of_mapped_strata,
    without_lone_error,
)
from depm_geo.constants import ALL, TOTAL
from depm_geo.errors import InputError
from depm_geo.io.survey.matching import StockTables
from depm_geo.io.survey_keys import Labelled, rows_of
from depm_geo.messages import collect, note
from depm_geo.pipeline.egg_steps import DailyProduction
from depm_geo.random_streams import Stream
from depm_geo.setting_fields import unrecorded
from depm_geo.settings.parsing import parse_fecundity
from depm_geo.settings.run_settings import Settings
from depm_geo.uncertainty.adult_bootstrap import given_classes
from depm_geo.uncertainty.biomass_draws import (
    adult_table,
    biomass_with_intervals,
    mapped_draws,
    with_draws,
)
from depm_geo.uncertainty.borrowing import (
    Samples,
    W,
    ratios_for_stratum,
    report_sources,
    summarise_strata,
)
from depm_geo.uncertainty.daily_eggs import DailyEggs, daily_eggs_from_p0
from depm_geo.uncertainty.fecundity_draws import Curve, weight_and_fecundity
from depm_geo.uncertainty.survey_intervals import Intervals


@dataclass(frozen=True, eq=False)
class Biomass:
    """The `daily_eggs`, P0 A, if there is a P0; and the `tables`, if adults are known too."""

    daily_eggs: DailyEggs | None
    tables: Tables
    females: Females | None = None


@dataclass(frozen=True, eq=False)
class _Spawning:
    """Each stratum's P0 and A, with any other parameters given for it, in `strata`.

    `common` has those given for all strata. `drawn_eggs` has any draws of each stratum's true eggs,
    and `water_km2` the areas by which adult samples may be weighted.
    """

    strata: Estimates
    common: dict[str, Estimate]
    drawn_eggs: dict[str, Floats]
    water_km2: pd.Series


def survey_biomass(
    stock: StockTables, production: DailyProduction, intervals: Intervals, settings: Settings
) -> Biomass:
    """The daily eggs and the biomass of a mapped survey, as far as its inputs allow."""
    if not production.p0 and not stock.labels:
        return Biomass(production.mapped, {})

    spawning = _mapped_p0_and_area(stock, production, intervals, settings)
    daily_eggs = production.mapped
    if daily_eggs is None:
        daily_eggs = _daily_eggs(spawning, settings)
    if not stock.labels:
        if production.check:
            production.check.report()
        return Biomass(daily_eggs, {})

    note(f"Biomass uses the {settings.biomass_area} area.")
    tables = _biomass_tables(spawning, stock, settings)
    compared = _with_other_estimates_of_p0(tables["biomass"], production)
    return Biomass(daily_eggs, tables | compared, _females(stock, tables, settings))


def tabled_biomass(stock: StockTables, settings: Settings) -> Tables:
    """Biomass with no map: the parameters name the strata, and give their P0 and areas."""
    parameters = stock.parameters
    if parameters and list(parameters.rows["stratum"]) == [ALL]:
        parameters = Labelled(parameters.label, parameters.rows.assign(stratum=TOTAL))
    spawning = _given_p0_and_area(parameters, settings)
    names = [name for name in spawning.strata if name != TOTAL]
    samples = replace(stock, parameters=None).matched(None, names)
    tables = _biomass_tables(spawning, replace(samples, parameters=parameters), settings)
    return tables | {"daily_eggs": _daily_eggs(spawning, settings).table}


def _biomass_tables(spawning: _Spawning, stock: StockTables, settings: Settings) -> Tables:
    """Steps 2 and 3: the table of biomass, and those of the adults behind it."""
    parameters, curve = _with_adult_parameters(spawning, stock, settings)
    tonnes = _tonnes(parameters, spawning.drawn_eggs, stock, settings)

    tables = {"biomass": _with_catches(tonnes, stock, settings)}
    if stock.adults or stock.sizes:
        tables["adult_parameters"] = adult_table(parameters)
    if curve:
        coefficients = pd.DataFrame([asdict(curve.fecundity)])
        tables["fecundity_curve"] = coefficients.drop(columns="covariance")
    return tables


# Step 1: P0 and A


def _given_p0_and_area(parameters: Labelled | None, settings: Settings) -> _Spawning:
    """What the table of parameters holds, with draws for each value that has a standard error."""
    if parameters is None:
        return _Spawning({}, {}, {}, pd.Series(dtype=float))
    try:
        strata, common = given_estimates(parameters.rows)
    except InputError as error:
        raise InputError(f"{parameters.label}: {error}") from None
    rng = Stream.GIVEN_PARAMETERS.seeded(settings.seed)
    for row in (*(strata[name] for name in sorted(strata)), common):
        for name, estimate in row.items():
            row[name] = with_draws(estimate, settings.draws, rng)
    areas = {name: (common | row).get(AREA, MISSING).value for name, row in strata.items()}
    return _Spawning(strata, common, {}, pd.Series(areas))


def _mapped_p0_and_area(
    stock: StockTables, production: DailyProduction, intervals: Intervals, settings: Settings
) -> _Spawning:
    """A is from the map. P0 is from the eggs, unless the table of parameters gives it."""
    strata = intervals.tables["strata"].set_index("stratum")
    if len(strata) > 1:
        strata = strata.iloc[:-1]  # without TOTAL
    area_km2 = strata[AREA_COLUMNS[settings.biomass_area]]
    given = _given_p0_and_area(stock.parameters, settings)
    if intervals.strata_draws:
        rng = Stream.MAPPED_AREAS.seeded(settings.seed)
        areas, drawn_eggs = mapped_draws(area_km2, intervals.strata_draws, rng, settings.draws)
    else:
        areas = {name: Estimate(km2, np.nan, "map") for name, km2 in area_km2.items()}
        drawn_eggs = {}
    # These warnings are about biomass, so they are held back if only the daily eggs are wanted.
    with nullcontext() if stock.labels else collect():
        has_adults = bool(stock.adults) or not stock.labels
        rows = rows_of_mapped_strata(areas, production.p0, given.strata, given.common, has_adults)
    return _Spawning(rows, given.common, drawn_eggs, strata["survey_area_km2"])


def _daily_eggs(spawning: _Spawning, settings: Settings) -> DailyEggs:
    """P0 A for each stratum, and in all."""
    rows = {name: spawning.common | row for name, row in spawning.strata.items()}
    return daily_eggs_from_p0(rows, spawning.drawn_eggs, settings.draws)


# Step 2: W, R, F and S


def _with_adult_parameters(
    spawning: _Spawning, stock: StockTables, settings: Settings
) -> tuple[Estimates, Curve | None]:
    """All six parameters of each stratum; and the curve of fecundity on weight, if one gave F."""
    rng = Stream.ADULTS.seeded(settings.seed)
    sizes = given_classes(*stock.sizes, settings.draws, rng) if stock.sizes else {}
    curve = _fecundity_curve(stock.adults, rng.normal(size=(settings.draws, 2)), settings)
    samples = Samples()
    if stock.adults:
        needs_classes = curve is not None and not sizes
        samples = _adult_samples(stock.adults, spawning.water_km2, needs_classes, rng, settings)

    parameters = {}
    share_of_eggs = egg_shares(spawning.strata, spawning.common)
    for name, given in spawning.strata.items():
        adults, classes = ratios_for_stratum(name, given, spawning.common, samples, sizes)
        if curve and W in adults and "batch_fecundity" not in given:
            if classes and settings.equation == "size":
                as_published = settings.size_variance == "published"
                adults |= weight_and_fecundity(adults[W], curve, classes, as_published)
            else:
                adults |= weight_and_fecundity(adults[W], curve)
        if stock.adults:
            report_sources(name, adults, samples, share_of_eggs[name])
        parameters[name] = without_lone_error(spawning.common | given | adults)
    return parameters, curve


def _fecundity_curve(adults: Labelled | None, noise: Floats, settings: Settings) -> Curve | None:
    """The curve in the settings, or one fitted to the females whose eggs were counted, or None."""
    is_given = ":" in unrecorded(settings).fecundity
    has_counts = adults is not None and adults.rows["fecundity"].notna().any()
    if not (is_given or has_counts):
        return None
    model = parse_fecundity(settings)
    if isinstance(model, Fecundity):
        return Curve(model, 1.0, noise)
    assert adults is not None
    fitted, weight_scale = fitted_fecundity(adults.label, adults.rows, model)
    return Curve(fitted, weight_scale, noise)


def _adult_samples(
    adults: Labelled,
    water_km2: pd.Series,
    needs_classes: bool,
    rng: np.random.Generator,
    settings: Settings,
) -> Samples:
    """The ratio estimates of each stratum's samples, and of all pooled, with bootstrap draws."""
    method = settings.adult_method or default_method(adults.rows)
    correct_day0 = "days0_2" in adults.rows and settings.correct_day0
    rows = tallied(adults.label, adults.rows, method, water_km2, correct_day0)
    by_classes = needs_classes and settings.equation == "size"
    return summarise_strata(
        adults.label,
        rows,
        method,
        rng,
        draws=settings.draws,
        least=settings.min_samples,
        class_width_g=settings.size_class_g if by_classes else None,
    )


def _females(stock: StockTables, tables: Tables, settings: Settings) -> Females:
    """Their weights and batches of eggs, for the figures."""
    was_fitted = isinstance(parse_fecundity(unrecorded(settings)), str)
    adults, sizes = rows_of(stock.adults), rows_of(stock.sizes)
    return measured_females(adults, sizes, tables.get("fecundity_curve"), was_fitted)


# Step 3: B = P0 A W / (R F S)


def _tonnes(
    parameters: Estimates, drawn_eggs: dict[str, Floats], stock: StockTables, settings: Settings
) -> pd.DataFrame:
    """The equation for each stratum, and the TOTAL, with standard errors and 95% limits.

    A stratum whose P0 failed goes through as one with no eggs, and is then left empty.
    """
    failed = failed_strata(parameters)
    usable = dict(parameters)
    for name in failed:
        usable[name] = parameters[name] | {"p0": Estimate(0, 0, "eggs")}
    try:
        table = biomass_with_intervals(usable, drawn_eggs, settings.draws)
    except InputError as error:
        text = f"{stock.labels}: {error}"
        if "has no p0" in text:
            text += " For P0 from staged eggs, give --age-key or --preset."
        raise InputError(text) from None
    if failed:
        table.loc[table["stratum"].isin([*failed, TOTAL]), table.columns[1:]] = np.nan
    return table


def _with_catches(biomass: pd.DataFrame, stock: StockTables, settings: Settings) -> pd.DataFrame:
    """Add the catch as a share of the biomass, if a catch is given."""
    catch_t = catches(biomass["stratum"], rows_of(stock.parameters), settings.catch_t)
    if catch_t.empty:
        return biomass
    return with_exploitation(biomass, catch_t, settings.target_pct)


def _with_other_estimates_of_p0(biomass: pd.DataFrame, production: DailyProduction) -> Tables:
    """The tables that gain the tonnes at other egg mortalities, or by the exposure estimator."""
    tables = {}
    if "production_by_z" in production.tables:
        by_z, p0 = production.tables["production_by_z"], production.tables["production"]
        tables["production_by_z"] = biomass_by_z(by_z, p0, biomass)
    if production.check:
        tables["biomass"] = with_exposure_biomass(biomass, production.tables["production"])
        total = tables["biomass"].iloc[-1]
        production.check.report((total["biomass_t"], total["exposure_biomass_t"]))
    return tables
