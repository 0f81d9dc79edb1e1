"""From P0, spawning area and adult fish to tonnes. `biomass/equation.py` has the equation.

There are three steps, each for every stratum: 1. P0 and A; 2. W, R, F and S; 3. the equation.
"""

from contextlib import nullcontext
from dataclasses import asdict, dataclass, field, replace

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.biomass import adults, comparisons
from depm_geo.biomass.daily_eggs import DailyEggs, daily_eggs_from_p0, eggs_a_day
from depm_geo.biomass.fecundity import Fecundity
from depm_geo.biomass.females import Females, fitted_fecundity, measured_females
from depm_geo.biomass.parameters import (
    AREA_COLUMNS,
    Parameter,
    Strata,
    Stratum,
    areas_with_draws,
    given_strata,
    mapped_strata,
)
from depm_geo.biomass.samples import default_method, given_classes, tallied
from depm_geo.biomass.tonnes import biomass_table
from depm_geo.constants import ALL, TOTAL
from depm_geo.errors import in_file
from depm_geo.io.survey.matching import StockTables
from depm_geo.io.survey_keys import Labelled, rows_of
from depm_geo.messages import collect, note
from depm_geo.pipeline.egg_steps import DailyProduction
from depm_geo.random_streams import Stream
from depm_geo.setting_fields import unrecorded, with_values
from depm_geo.settings.parsing import parse_fecundity
from depm_geo.settings.run_settings import Settings
from depm_geo.surfaces.zonal import Measured
from depm_geo.tables import Estimate, RunTables, total_row


@dataclass(frozen=True, eq=False)
class Biomass:
    """The `daily_eggs`, P0 A, if there is a P0; and the `tables`, if adults are known too.

    `given_p0` has each stratum whose P0 was given, and so did not come from its eggs.
    """

    daily_eggs: DailyEggs | None
    tables: RunTables = field(default_factory=RunTables)
    given_p0: Strata = field(default_factory=dict)
    females: Females | None = None

    @property
    def total_t(self) -> Estimate:
        return Estimate.of(total_row(self.tables.biomass), col.BIOMASS_T)


@dataclass(frozen=True, eq=False)
class _Spawning:
    """Each stratum's P0 and A, with any other parameters given for it, in `strata`.

    `common` has those given for all strata. `true_eggs` has any draws of each stratum's eggs,
    and `water_km2` the areas by which adult samples may be weighted.
    """

    strata: Strata
    common: Stratum
    true_eggs: dict[str, Floats]
    water_km2: pd.Series

    @property
    def filled(self) -> Strata:
        return {name: each.filled_from(self.common) for name, each in self.strata.items()}


def survey_biomass(
    stock: StockTables, production: DailyProduction, strata: Measured, settings: Settings
) -> Biomass:
    """The daily eggs and the biomass of a mapped survey, as far as its inputs allow."""
    if not (production.p0 or stock.gives_p0 or stock.describes_adults):
        return Biomass(production.mapped)

    spawning = _mapped_p0_and_area(stock, production, strata, settings)
    given_p0 = {n: x for n, x in spawning.filled.items() if x.p0.source in ("given", "historical")}
    daily_eggs = production.mapped
    if daily_eggs is None:
        daily_eggs = daily_eggs_from_p0(spawning.filled, spawning.true_eggs, settings.draws)
    if not stock.describes_adults:
        if stock.labels:
            note(f"{stock.labels} says nothing of the adults, so there is no biomass.")
        if production.check:
            production.check.report()
        return Biomass(daily_eggs, given_p0=given_p0)

    note(f"Biomass uses the {settings.biomass_area} area.")
    tables, females = _biomass_tables(spawning, stock, settings)
    return Biomass(daily_eggs, _with_other_p0(tables, production), given_p0, females)


def quick_biomass(
    stock: StockTables, production: DailyProduction, strata: pd.DataFrame, settings: Settings
) -> Biomass:
    """The same with no intervals and in silence, to see what other inputs would give."""
    production = replace(production, tables=RunTables(), check=None)
    no_water = np.empty(0, dtype=object)
    with collect():
        return survey_biomass(
            stock, production, Measured(strata, no_water, no_water), with_values(settings, draws=0)
        )


def tabled_biomass(stock: StockTables, settings: Settings) -> RunTables:
    """Biomass with no map: the parameters name the strata, and give their P0 and areas."""
    parameters = stock.parameters
    if parameters and list(parameters.rows["stratum"]) == [ALL]:
        parameters = Labelled(parameters.label, parameters.rows.assign(stratum=TOTAL))
    spawning = _given_p0_and_area(parameters, settings)
    names = [name for name in spawning.strata if name != TOTAL]
    samples = replace(stock, parameters=None).matched(None, names)
    tables, _ = _biomass_tables(spawning, replace(samples, parameters=parameters), settings)
    return replace(tables, daily_eggs=daily_eggs_from_p0(spawning.filled, {}, settings.draws).table)


def tabled_adults(stock: StockTables, settings: Settings) -> pd.DataFrame:
    """Step 2 alone, for the strata that the samples name."""
    assert stock.adults is not None
    names = [x for x in stock.adults.rows["stratum"].unique() if x.upper() not in (ALL, TOTAL)]
    unmapped = _Spawning(dict.fromkeys(names or [TOTAL], Stratum()), Stratum(), {}, pd.Series())
    strata, _ = _with_adult_parameters(unmapped, stock.matched(None, names), settings)
    return adults.adults_as_parameters(strata)


# Step 1: P0 and A


def _given_p0_and_area(parameters: Labelled | None, settings: Settings) -> _Spawning:
    """What the table of parameters holds, with draws for each value that has a standard error."""
    if parameters is None:
        return _Spawning({}, Stratum(), {}, pd.Series(dtype=float))
    with in_file(parameters.label):
        strata, common = given_strata(parameters.rows)
    rng = Stream.GIVEN_PARAMETERS.seeded(settings.seed)

    def drawn(given: Stratum) -> Stratum:
        return Stratum(**{n: x.with_draws(settings.draws, rng) for n, x in given.known().items()})

    strata |= {name: drawn(strata[name]) for name in sorted(strata)}
    areas = {name: x.filled_from(common).spawning_area_km2.value for name, x in strata.items()}
    return _Spawning(strata, drawn(common), {}, pd.Series(areas))


def _mapped_p0_and_area(
    stock: StockTables, production: DailyProduction, strata: Measured, settings: Settings
) -> _Spawning:
    """A is from the map. P0 is from the eggs, unless the table of parameters gives it."""
    table = strata.table.set_index("stratum")
    if len(table) > 1:
        table = table.drop(TOTAL)
    area_km2 = table[AREA_COLUMNS[settings.biomass_area]]
    given = _given_p0_and_area(stock.parameters, settings)
    if strata.drawn:
        rng = Stream.MAPPED_AREAS.seeded(settings.seed)
        areas, true_eggs = areas_with_draws(area_km2, strata.drawn, rng, settings.draws)
    else:
        areas, true_eggs = {name: Parameter(x, source="map") for name, x in area_km2.items()}, {}
    # These warnings are about biomass, so they are held back if only the daily eggs are wanted.
    with nullcontext() if stock.labels else collect():
        has_adults = bool(stock.adults) or not stock.describes_adults
        found = mapped_strata(areas, production.p0, given.strata, given.common, has_adults)
    return _Spawning(found, given.common, true_eggs, table[col.SURVEY_AREA_KM2])


# Step 2: W, R, F and S


def _with_adult_parameters(
    spawning: _Spawning, stock: StockTables, settings: Settings
) -> tuple[Strata, Fecundity | None]:
    """All six parameters of each stratum; and the curve of fecundity on weight, if one gave F."""
    rng = Stream.ADULTS.seeded(settings.seed)
    sizes = given_classes(*stock.sizes, settings.draws, rng) if stock.sizes else {}
    curve = _fecundity_curve(stock.adults, rng.normal(size=(settings.draws, 2)), settings)
    samples = adults.Samples()
    if stock.adults:
        needs_classes = curve is not None and not sizes
        samples = _adult_samples(stock.adults, spawning.water_km2, needs_classes, rng, settings)

    strata = {}
    eggs = pd.Series({name: eggs_a_day(each).value for name, each in spawning.filled.items()})
    for name, given in spawning.strata.items():
        stratum, classes = adults.with_ratios(name, given, spawning.common, samples, sizes)
        if curve and stratum.female_weight_g.source and not given.batch_fecundity.source:
            if classes and settings.equation == "size":
                as_published = settings.size_variance == "published"
                stratum = adults.with_fecundity_by_size(stratum, curve, classes, as_published)
            else:
                stratum = adults.with_fecundity_at_mean_weight(stratum, curve)
        if stock.adults:
            adults.report_sources(name, stratum, samples, eggs[name] / (eggs.sum() or np.nan))
        strata[name] = _without_lone_error(stratum)
    return strata, curve.fecundity if curve else None


def _without_lone_error(stratum: Stratum) -> Stratum:
    """An interval from the mapped area's error alone would look far surer than the biomass is."""
    area, others = stratum.spawning_area_km2, (stratum.p0, *stratum.adults)
    if area.source == "map" and all(np.isnan(each.error) for each in others):
        return replace(stratum, spawning_area_km2=replace(area, se=np.nan))
    return stratum


def _fecundity_curve(
    fish: Labelled | None, noise: Floats, settings: Settings
) -> adults.Curve | None:
    """The curve in the settings, or one fitted to the females whose eggs were counted, or None."""
    is_given = ":" in unrecorded(settings).fecundity
    has_counts = fish is not None and fish.rows["fecundity"].notna().any()
    if not (is_given or has_counts):
        return None
    model = parse_fecundity(settings)
    if isinstance(model, Fecundity):
        return adults.Curve(model, 1.0, noise)
    assert fish is not None
    return adults.Curve(*fitted_fecundity(fish.label, fish.rows, model), noise)


def _adult_samples(
    fish: Labelled,
    water_km2: pd.Series,
    needs_classes: bool,
    rng: np.random.Generator,
    settings: Settings,
) -> adults.Samples:
    """The ratio estimates of each stratum's samples, and of all pooled, with bootstrap draws."""
    method = settings.adult_method or default_method(fish.rows)
    correct_day0 = "days0_2" in fish.rows and settings.correct_day0
    rows = tallied(fish.label, fish.rows, method, water_km2, correct_day0)
    by_classes = needs_classes and settings.equation == "size"
    return adults.summarise_strata(
        fish.label,
        rows,
        method,
        rng,
        draws=settings.draws,
        least=settings.min_samples,
        class_width_g=settings.size_class_g if by_classes else None,
    )


# Step 3: B = P0 A W / (R F S)


def _biomass_tables(
    spawning: _Spawning, stock: StockTables, settings: Settings
) -> tuple[RunTables, Females]:
    """The table of biomass and those of the adults behind it; and the females, for the figures."""
    strata, curve = _with_adult_parameters(spawning, stock, settings)
    with in_file(stock.labels):
        biomass = biomass_table(strata, spawning.true_eggs, settings.draws)
    biomass = comparisons.with_catches(biomass, rows_of(stock.parameters), settings.catch_t)
    if col.CATCH_T in biomass and (target_pct := settings.target_pct):
        biomass[col.AGAINST_TARGET] = comparisons.against_target(
            biomass[col.EXPLOITATION_PCT], target_pct
        )

    tables = RunTables(biomass=biomass)
    if stock.adults or stock.sizes:
        tables = replace(tables, adult_parameters=adults.adult_table(strata))
    if curve:
        coefficients = pd.DataFrame([asdict(curve)]).drop(columns="covariance")
        tables = replace(tables, fecundity_curve=coefficients)
    was_fitted = isinstance(parse_fecundity(unrecorded(settings)), str)
    return tables, measured_females(rows_of(stock.adults), rows_of(stock.sizes), curve, was_fitted)


def _with_other_p0(tables: RunTables, production: DailyProduction) -> RunTables:
    """Add the tonnes at other egg mortalities, and by the exposure estimator."""
    p0, by_z = production.tables.production, production.tables.production_by_z
    if len(by_z):
        tables = replace(tables, production_by_z=comparisons.biomass_by_z(by_z, p0, tables.biomass))
    if production.check:
        tables = replace(tables, biomass=comparisons.with_exposure_biomass(tables.biomass, p0))
        total = total_row(tables.biomass)
        production.check.report((total[col.BIOMASS_T], total[col.EXPOSURE_BIOMASS_T]))
    return tables
