"""From the tables of adults to each stratum's W, R, F and S."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass import adults
from depm_geo.biomass.daily_eggs import eggs_a_day
from depm_geo.biomass.fecundity import Fecundity
from depm_geo.biomass.females import fitted_fecundity
from depm_geo.biomass.parameters import Strata, Stratum, given_strata
from depm_geo.biomass.pooling import pooled_strata
from depm_geo.biomass.samples import default_method, given_classes, sample_table, tallied
from depm_geo.constants import TOTAL
from depm_geo.errors import InputError
from depm_geo.io.survey.matching import StockTables
from depm_geo.io.survey_keys import Labelled
from depm_geo.messages import note
from depm_geo.random_streams import Stream
from depm_geo.setting_fields import unrecorded
from depm_geo.settings.parsing import parse_fecundity
from depm_geo.settings.run_settings import Settings


@dataclass(frozen=True, eq=False)
class WithAdults:
    """All the parameters of each stratum, any `curve` that gave F, and any table of `samples`."""

    strata: Strata
    curve: Fecundity | None
    samples: pd.DataFrame = field(default_factory=pd.DataFrame)


def with_adult_parameters(
    given: Strata, common: Stratum, water_km2: pd.Series, stock: StockTables, settings: Settings
) -> WithAdults:
    """Complete what is `given` for each stratum, and in `common` for all of them.

    `water_km2` has the strata's areas, by which their samples may be weighted.
    """
    rng = Stream.ADULTS.seeded(settings.seed)
    sizes = given_classes(*stock.sizes, settings.draws, rng) if stock.sizes else {}
    curve = _curve_if_possible(stock, rng.normal(size=(settings.draws, 2)), settings)
    samples = adults.Samples()
    if stock.adults:
        needs_classes = curve is not None and not sizes
        samples = _adult_samples(stock.adults, water_km2, needs_classes, rng, settings)

    strata = {}
    for name, own in given.items():
        stratum, classes = adults.with_ratios(name, own, common, samples, sizes)
        if curve and stratum.female_weight_g.source and not own.batch_fecundity.source:
            if classes and settings.equation == "size":
                as_published = settings.size_variance == "published"
                stratum = adults.with_fecundity_by_size(stratum, curve, classes, as_published)
            else:
                stratum = adults.with_fecundity_at_mean_weight(stratum, curve)
        strata[name] = stratum
    if stock.pool:
        strata = pooled_strata(strata, stock.pool, settings.draws, rng)

    eggs = pd.Series({name: eggs_a_day(each).value for name, each in strata.items()})
    for name, stratum in strata.items():
        share = eggs[name] / (eggs.sum() or np.nan)
        adults.report_borrowed(name, stratum, share)
        if stock.adults:
            adults.report_sources(name, stratum, samples, share)
    return WithAdults(strata, curve.fecundity if curve else None, samples.table)


def adults_of_one_survey(
    stock: StockTables, survey: str, by_stratum: bool, settings: Settings
) -> Strata:
    """With no map: those of the strata that its rows name, and as TOTAL those of all together."""
    names = stock.strata_of(survey) if by_stratum else []
    own = stock.matched(survey, names)
    given, common = given_strata(own.parameters.rows) if own.parameters else ({}, Stratum())
    given = {name: given.get(name, Stratum()) for name in [*names, TOTAL]}
    return with_adult_parameters(given, common, pd.Series(), own, settings).strata


def _curve_if_possible(
    stock: StockTables, noise: Floats, settings: Settings
) -> adults.Curve | None:
    """If the adults are pooled, a survey with too few females for a curve does without."""
    try:
        return _fecundity_curve(stock.adults, noise, settings)
    except InputError as error:
        if stock.pool is None:
            raise
        note(f"Fecundity is taken from the series. {str(error).splitlines()[0]}")
        return None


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
    samples = adults.summarise_strata(
        fish.label,
        rows,
        method,
        rng,
        draws=settings.draws,
        least=settings.min_samples,
        class_width_g=settings.size_class_g if by_classes else None,
    )
    return replace(samples, table=sample_table(rows, method))
