"""`check`: how the input is read, all that is wrong with it, and the settings to try next."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.biomass.parameters import Parameter
from depm_geo.closures.pressure import report_outside
from depm_geo.constants import TOTAL
from depm_geo.errors import InputError, joined_errors, kind_of, parts_of, reworded
from depm_geo.messages import collect
from depm_geo.parallel import using_cores
from depm_geo.pipeline.biomass_steps import quick_biomass
from depm_geo.pipeline.check.check_text import column_table, ledger_text, survey_toml
from depm_geo.pipeline.check.guessing import try_guesses
from depm_geo.pipeline.egg_steps import DailyProduction
from depm_geo.pipeline.inputs import Inputs, read_inputs
from depm_geo.pipeline.map_steps import surveyed_fleet
from depm_geo.pipeline.planned_files import check_out
from depm_geo.pipeline.preparing import prepare
from depm_geo.pipeline.several.pooled_adults import with_adult_pool
from depm_geo.pipeline.several.season_steps import require_daily_eggs
from depm_geo.pipeline.several.series import error_for, for_each_survey
from depm_geo.pipeline.site import Site
from depm_geo.setting_fields import report_unused_entries, with_values
from depm_geo.settings.loading import Request, Source, load_request
from depm_geo.settings.run_settings import Settings


@dataclass(frozen=True)
class Checked:
    """`columns` has a text for each table that was read, and each ledger; `toml` is to paste."""

    notes: list[str]
    warnings: list[str]
    errors: list[str]
    columns: list[str]
    toml: str | None


@using_cores(1)  # starting other processes would take longer than the checks
def check_input(source: Source, overrides: Mapping[str, Any]) -> Checked:
    errors: list[InputError] = []
    with collect() as messages:
        try:
            request = load_request(source, overrides)
        except InputError as error:
            return Checked(messages.notes, messages.warnings, _texts([error]), [], None)
        for step in (_check_surveys, check_out):
            try:
                step(request)
            except InputError as error:
                errors += parts_of(error)
        if not errors:
            report_unused_entries(request.given, messages, {})
    notes, reading = messages.notes, messages.reading
    if isinstance(request.given["stations"], tuple) and reading.guesses:
        reading.guesses.clear()  # one for one file could be wrong for the next
        notes.append("For settings to try, check each file alone.")
    tried = try_guesses(source, overrides, request, reading.guesses)
    known = set(map(kind_of, errors))
    for part in parts_of(joined_errors(tried.errors)) if tried.errors else []:
        if kind_of(part) not in known:
            errors.append(reworded(part, "With the guesses below: "))
    tables = [column_table(name, uses) for name, uses in reading.columns.items()]
    tables += map(ledger_text, reading.ledgers)
    return Checked(notes, messages.warnings, _texts(errors), tables, survey_toml(request, tried))


def _texts(errors: list[InputError]) -> list[str]:
    return [str(part) for error in errors for part in parts_of(error)]


def _check_surveys(request: Request) -> None:
    inputs = read_inputs(request.settings)
    require_daily_eggs(inputs, request.settings)
    here = with_values(request.settings, scheduler=None)
    inputs = replace(inputs, stock=with_adult_pool(inputs.stock, here, inputs.strata is not None))
    _, failures = for_each_survey(inputs, here, _check_survey)
    if failures:
        raise error_for(failures)


def _check_survey(name: str | None, site: Site, inputs: Inputs, settings: Settings) -> None:
    """Prepare, then try the stock tables on stand-in areas, to find what biomass would lack."""
    prepared = prepare(name, site, inputs, settings)
    if fleet := surveyed_fleet(site, inputs, settings):
        report_outside(fleet)
    if not prepared.stock.describes_adults:
        return
    strata, with_eggs = prepared.divisions.strata, prepared.site.tows["density"].to_numpy() > 0
    names = strata.names if strata else []
    found = list(np.bincount(strata.of_tow[with_eggs], minlength=len(names))) if strata else []
    areas = np.sign([*found, with_eggs.sum()]).astype(float)
    table = pd.DataFrame(
        {"stratum": [*names, TOTAL], col.SPAWNING_AREA_KM2: areas, col.SURVEY_AREA_KM2: 1.0}
    )
    has_p0 = prepared.eggs or (site.daily and not prepared.stock.gives_p0)
    p0 = dict.fromkeys(table["stratum"], Parameter(1, 0, "eggs")) if has_p0 else None
    quick = with_values(settings, biomass_area="kriged")
    quick_biomass(prepared.stock, DailyProduction(p0), table, quick)
