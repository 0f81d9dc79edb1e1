"""From P0, spawning area and adult fish to tonnes. `biomass/equation.py` has the equation.

There are three steps, each for every stratum: 1. P0 and A; 2. W, R, F and S; 3. the equation.
The second is in adult_steps.py.
"""

from contextlib import nullcontext
from dataclasses import asdict, dataclass, field, replace

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.biomass import adults, comparisons
from depm_geo.biomass.daily_eggs import DailyEggs, daily_eggs_from_p0
from depm_geo.biomass.females import Females, measured_females
from depm_geo.biomass.parameters import (
    AREA_COLUMNS,
    NAMES,
    Parameter,
    Strata,
    Stratum,
    areas_with_draws,
    given_strata,
    in_words,
    mapped_strata,
)
from depm_geo.biomass.terms import terms_table
from depm_geo.biomass.tonnes import biomass_table
from depm_geo.constants import ALL, TOTAL
from depm_geo.errors import in_file
from depm_geo.io.survey.matching import StockTables
from depm_geo.io.survey_keys import Labelled, rows_of
from depm_geo.messages import UNMEASURED, collect, listing, note, warn
from depm_geo.pipeline.adult_steps import with_adult_parameters
from depm_geo.pipeline.egg_steps import DailyProduction
from depm_geo.random_streams import Stream
from depm_geo.setting_fields import unrecorded, with_values
from depm_geo.settings.parsing import parse_fecundity
from depm_geo.settings.run_settings import Settings
from depm_geo.surfaces.zonal import Measured
from depm_geo.tables import Estimate, RunTables, total_row


@dataclass(frozen=True, eq=False)
class Biomass:
    """The `daily_eggs`, P0 A, if there is a P0; and the `tables`, with tonnes if adults are known.

    `given_p0` has each stratum whose P0 was given, and so did not come from its eggs.
    `total_draws` are of the tonnes, if their interval was drawn.
    """

    daily_eggs: DailyEggs | None
    tables: RunTables = field(default_factory=RunTables)
    given_p0: Strata = field(default_factory=dict)
    females: Females | None = None
    total_draws: Floats | None = None

    @property
    def total_t(self) -> Estimate:
        return Estimate.of(total_row(self.tables.biomass), col.BIOMASS_T)


@dataclass(frozen=True, eq=False)
class _Spawning:
    """Each stratum's P0 and A, with any other parameters given for it, in `strata`.

    `common` has those given for all strata. `areas` has A with its own error, `true_eggs` any draws
    of each stratum's eggs, and `water_km2` the areas by which adult samples may be weighted.
    """

    strata: Strata
    common: Stratum
    areas: dict[str, Parameter]
    true_eggs: dict[str, Floats]
    water_km2: pd.Series

    @property
    def filled(self) -> Strata:
        return {name: each.filled_from(self.common) for name, each in self.strata.items()}


def survey_biomass(
    stock: StockTables, production: DailyProduction, strata: Measured, settings: Settings
) -> Biomass:
    """The daily eggs and the biomass of a mapped survey, as far as its inputs allow."""
    if not (production.p0 or stock.gives_p0 or stock.describes_adults or stock.absent):
        return Biomass(production.mapped)

    spawning = _mapped_p0_and_area(stock, production, strata, settings)
    found = _biomass(spawning, stock, production.tables.production, settings)
    given_p0 = {n: x for n, x in spawning.filled.items() if x.p0.source in ("given", "historical")}
    found = replace(found, daily_eggs=production.mapped or found.daily_eggs, given_p0=given_p0)
    if found.tables.biomass.empty:
        if stock.labels and not stock.describes_adults:
            note(f"{stock.labels} says nothing of the adults, so there is no biomass.")
        if production.check:
            production.check.report()
        return found
    note(f"Biomass uses the {settings.biomass_area} area.")
    return replace(found, tables=_with_other_p0(found.tables, production))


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


def tabled_biomass(stock: StockTables, settings: Settings, survey: str | None = None) -> RunTables:
    """Biomass with no map: the parameters name the strata, and give their P0 and areas."""
    assert stock.parameters is not None
    label, rows = stock.parameters.label, stock.parameters.of_survey(survey)
    if list(rows["stratum"]) == [ALL]:
        rows = rows.assign(stratum=TOTAL)
    parameters = Labelled(label, rows)
    spawning = _given_p0_and_area(parameters, settings)
    names = [name for name in spawning.strata if name != TOTAL]
    samples = replace(stock, parameters=None).matched(survey, names)
    has_gaps = stock.has_gaps_in(survey)
    own = replace(samples, parameters=parameters, has_gaps=has_gaps, needs_biomass=True)
    found = _biomass(spawning, own, pd.DataFrame(), settings)
    assert found.daily_eggs is not None
    return replace(found.tables, daily_eggs=found.daily_eggs.table)


def tabled_adults(stock: StockTables, settings: Settings) -> pd.DataFrame:
    """Step 2 alone, for the strata that the samples name."""
    names = stock.strata_of(None)
    unmapped = dict.fromkeys(names or [TOTAL], Stratum())
    found = with_adult_parameters(
        unmapped, Stratum(), pd.Series(), stock.matched(None, names), settings
    )
    return adults.adults_as_parameters(found.strata)


# Step 1: P0 and A


def _given_p0_and_area(parameters: Labelled | None, settings: Settings) -> _Spawning:
    """What the table of parameters holds, with draws for each value that has a standard error."""
    if parameters is None:
        return _Spawning({}, Stratum(), {}, {}, pd.Series(dtype=float))
    with in_file(parameters.label):
        strata, common = given_strata(parameters.rows)
    rng = Stream.GIVEN_PARAMETERS.seeded(settings.seed)

    def drawn(given: Stratum) -> Stratum:
        return Stratum(**{n: x.with_draws(settings.draws, rng) for n, x in given.known().items()})

    strata |= {name: drawn(strata[name]) for name in sorted(strata)}
    areas = {name: each.filled_from(common).spawning_area_km2 for name, each in strata.items()}
    area_km2 = pd.Series({name: each.value for name, each in areas.items()})
    return _Spawning(strata, drawn(common), areas, {}, area_km2)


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
        has_adults = bool(stock.adults or stock.pool) or not stock.describes_adults
        found = mapped_strata(areas, production.p0, given.strata, given.common, has_adults)
    return _Spawning(found, given.common, areas, true_eggs, table[col.SURVEY_AREA_KM2])


# Step 3: B = P0 A W / (R F S)


def _biomass(
    spawning: _Spawning, stock: StockTables, production: pd.DataFrame, settings: Settings
) -> Biomass:
    """The eggs a day; and if the adults are known, the tonnes and the tables behind them."""
    daily_eggs = daily_eggs_from_p0(spawning.filled, spawning.true_eggs, settings.draws)
    terms = terms_table(spawning.filled, spawning.areas, production, pd.DataFrame())
    without_tonnes = Biomass(daily_eggs, RunTables(biomass_terms=terms))
    if not stock.describes_adults:
        _report_gaps(stock, [])
        return without_tonnes
    found = with_adult_parameters(
        spawning.strata, spawning.common, spawning.water_km2, stock, settings
    )
    strata = {name: _without_lone_error(each) for name, each in found.strata.items()}
    lacking = _lacking(strata) if stock.has_gaps else []
    _report_gaps(stock, lacking)
    if lacking:
        return without_tonnes

    with in_file(stock.labels):
        biomass, total_draws = biomass_table(strata, spawning.true_eggs, settings.draws)
    tables = RunTables(
        biomass=_with_catches(biomass, stock, settings),
        biomass_terms=terms_table(strata, spawning.areas, production, biomass),
        adults_by_sample=found.samples,
    )
    if stock.adults or stock.sizes or stock.pool:
        tables = replace(tables, adult_parameters=adults.adult_table(strata))
    if found.curve:
        coefficients = pd.DataFrame([asdict(found.curve)]).drop(columns="covariance")
        tables = replace(tables, fecundity_curve=coefficients)
    was_fitted = isinstance(parse_fecundity(unrecorded(settings)), str)
    females = measured_females(rows_of(stock.adults), rows_of(stock.sizes), found.curve, was_fitted)
    return Biomass(daily_eggs, tables, females=females, total_draws=total_draws)


def _without_lone_error(stratum: Stratum) -> Stratum:
    """An interval from the mapped area's error alone would look far surer than the biomass is."""
    area, others = stratum.spawning_area_km2, (stratum.p0, *stratum.adults)
    if area.source == "map" and all(np.isnan(each.error) for each in others):
        return replace(stratum, spawning_area_km2=replace(area, se=np.nan))
    return stratum


def _lacking(strata: Strata) -> list[str]:
    """The parameters that some stratum with spawning does not have."""
    spawning = [each for each in strata.values() if not each.is_barren]
    return [name for name in NAMES if any(name not in each.known() for each in spawning)]


def _report_gaps(stock: StockTables, lacking: list[str]) -> None:
    """Say what follows if a survey of a series lacks rows or values that the others have."""
    no_rows = f"It has no rows in {listing(stock.absent)}. " if stock.absent else ""
    remedy = "Add them, or check that its name is spelt as in the other tables."
    if lacking:
        if stock.pool is None and col.P0 not in lacking:
            remedy += " --pool-adults would take its adults from the other surveys."
        warn("no_biomass", f"{no_rows}With no {in_words(lacking)}, it has no biomass. {remedy}")
    elif no_rows and stock.pool is None:
        warn("survey_has_no_rows", no_rows + remedy, biomass=UNMEASURED, brief=no_rows[:-2])


def _with_catches(biomass: pd.DataFrame, stock: StockTables, settings: Settings) -> pd.DataFrame:
    biomass = comparisons.with_catches(biomass, rows_of(stock.parameters), settings.catch_t)
    if col.CATCH_T in biomass and (target_pct := settings.target_pct):
        biomass[col.AGAINST_TARGET] = comparisons.against_target(
            biomass[col.EXPLOITATION_PCT], target_pct
        )
    return biomass


def _with_other_p0(tables: RunTables, production: DailyProduction) -> RunTables:
    """Add the tonnes at other egg mortalities, and by other estimators."""
    own, biomass = production.tables, tables.biomass
    if len(own.production_by_z):
        by_z = comparisons.with_biomass(own.production_by_z, col.Z_PER_DAY, own.production, biomass)
        tables = replace(tables, production_by_z=by_z)
    if len(own.production_by_model):
        by_model = comparisons.with_biomass(
            own.production_by_model, col.MODEL, own.production, biomass
        )
        tables = replace(tables, production_by_model=by_model)
    if production.check:
        tables = replace(tables, biomass=comparisons.with_exposure_biomass(biomass, own.production))
        total = total_row(tables.biomass)
        production.check.report((total[col.BIOMASS_T], total[col.EXPOSURE_BIOMASS_T]))
    return tables
