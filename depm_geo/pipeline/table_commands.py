"""The commands that work on tables alone, with no map: `biomass` and `production`."""

from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io.export.folder import publish
from depm_geo.io.export.table_files import write_csv
from depm_geo.io.stations.station_options import StationOptions
from depm_geo.io.survey.egg_tables import load_age_key, load_cohorts
from depm_geo.io.tables.reader import Dialect
from depm_geo.pipeline.egg_ages import aged_stages
from depm_geo.pipeline.egg_samples import default_model
from depm_geo.pipeline.inputs import checksums, read_stock_tables
from depm_geo.pipeline.planned_files import check_out
from depm_geo.pipeline.stock import tabled_biomass
from depm_geo.pipeline.whole_run import record
from depm_geo.recorded import changed, part_of
from depm_geo.settings.loading import table_request
from depm_geo.settings.parsing import accounted_for
from depm_geo.settings.run_settings import BIOMASS_SETTINGS, PRODUCTION_SETTINGS, Settings
from depm_geo.uncertainty.p0.estimators import OF_STAGES, ProductionOptions
from depm_geo.uncertainty.p0.model_comparison import production_tables

Tables = dict[str, pd.DataFrame]


def _biomass(settings: Settings) -> Tables:
    return tabled_biomass(
        read_stock_tables(changed(settings, parameters=settings.stations)), settings
    )


def _production(settings: Settings) -> Tables:
    dialect, key = part_of(settings, Dialect), settings.age_key
    label, eggs = load_cohorts(
        settings.stations, dialect, part_of(settings, StationOptions), keyed=key is not None
    )
    model: str | None = settings.model
    tables: Tables = {}
    if key is not None:
        model = model or default_model(key)
        if model not in OF_STAGES:
            raise InputError(
                f"{model} takes daily cohorts, not stages.\nUse depm-geo run, or give this command "
                "the cohorts.csv that it writes."
            )
        own = load_age_key(key, dialect) if isinstance(key, Path) else None
        _, stages, tables = aged_stages(eggs, label, own, settings)
        eggs = eggs.filter(["tow", "survey", "stratum", "station"]).drop_duplicates()
        eggs = eggs.merge(stages, how="left", on="tow").fillna({"density": 0})
    return production_tables(eggs, model, part_of(settings, ProductionOptions)) | tables


_COMMANDS: dict[str, tuple[Callable[[Settings], Tables], Collection[str]]] = {
    "biomass": (_biomass, BIOMASS_SETTINGS),
    "production": (_production, PRODUCTION_SETTINGS),
}


def run_table_command(command: str, path: str | Path, options: Mapping[str, Any]) -> Tables:
    """Compute the command's tables, and write them with a record if `out` is set."""
    compute, allowed = _COMMANDS[command]
    request = table_request(path, options, allowed)
    settings = request.settings
    check_out(request, command)
    with accounted_for(Settings, request.given) as messages:
        tables = compute(settings)
    if settings.out is not None:
        sums = checksums(settings.stations, settings.adults, settings.sizes, settings.age_key)

        def write(folder: Path) -> dict[str, Any]:
            for name, table in tables.items():
                write_csv(table, folder / f"{name}.csv")
            return record(command, {key: getattr(settings, key) for key in allowed}, sums, messages)

        publish(settings.out, f"{command}.json", write, sums)
    return tables
