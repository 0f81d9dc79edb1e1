"""What all the surveys' adults say together, for each survey to draw on."""

from contextlib import suppress
from dataclasses import replace

from depm_geo.biomass.parameters import in_words
from depm_geo.biomass.pooling import adult_pool
from depm_geo.constants import TOTAL
from depm_geo.errors import InputError
from depm_geo.io.survey.matching import StockTables
from depm_geo.messages import collect, note
from depm_geo.pipeline.adult_steps import adults_of_one_survey
from depm_geo.setting_fields import with_values
from depm_geo.settings.run_settings import Settings


def with_adult_pool(stock: StockTables, settings: Settings, by_stratum: bool) -> StockTables:
    """The tables, and if it is asked for, the series of their adults.

    Every survey in them counts, even one that has no tows in this run.
    """
    if not (stock.describes_adults and settings.by and settings.pool_adults):
        return stock
    quick, surveys = with_values(settings, draws=0), []
    for survey in stock.surveys:
        with collect(), suppress(InputError):  # each survey reports on its own adults
            surveys.append(adults_of_one_survey(replace(stock, pool={}), survey, by_stratum, quick))
    pool = adult_pool(surveys)
    if not pool:
        raise InputError(
            f"--pool-adults needs the adults of two surveys or more, and {stock.labels} has "
            f"fewer.\nGive their rows a column '{settings.by}', or leave out --pool-adults."
        )
    overall = pool.get(TOTAL.casefold()) or next(iter(pool.values()))
    counts = [f"{in_words([name])} over {each.n_surveys}" for name, each in overall.items()]
    note(f"The adults are pooled over the surveys: {', '.join(counts)}.")
    return replace(stock, pool=pool)
