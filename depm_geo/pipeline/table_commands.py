"""The commands that work on tables alone, with no map: `biomass` and `production`."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from depm_geo.io.egg_tables import load_cohorts
from depm_geo.io.folder import publish
from depm_geo.io.reader import Dialect
from depm_geo.io.station_options import StationOptions
from depm_geo.io.table_exports import write_csv
from depm_geo.messages import relayed
from depm_geo.pipeline.analysis import record
from depm_geo.pipeline.configure import table_settings
from depm_geo.pipeline.inputs import checksums, part_of, read_stock_tables
from depm_geo.pipeline.settings import BIOMASS_SETTINGS, PRODUCTION_SETTINGS, Settings
from depm_geo.pipeline.stock import tabled_biomass
from depm_geo.uncertainty.model_comparison import estimate_production, production_by_z

Tables = dict[str, pd.DataFrame]


def _biomass(settings: Settings) -> Tables:
    return tabled_biomass(
        read_stock_tables(replace(settings, parameters=settings.stations)), settings
    )


def _production(settings: Settings) -> Tables:
    eggs = load_cohorts(
        settings.stations, part_of(settings, Dialect), part_of(settings, StationOptions)
    )
    tables = {
        "production": estimate_production(
            eggs, settings.model, z=settings.z, draws=settings.draws, seed=settings.seed
        )
    }
    return tables | (
        {"production_by_z": production_by_z(eggs, settings.z)} if "hatch_days" in eggs else {}
    )


_COMMANDS: dict[str, tuple[Callable[[Settings], Tables], Collection[str]]] = {
    "biomass": (_biomass, BIOMASS_SETTINGS),
    "production": (_production, PRODUCTION_SETTINGS),
}


def run_table_command(command: str, path: str | Path, options: Mapping[str, Any]) -> Tables:
    """Compute the command's tables, and write them with a record if `out` is set."""
    compute, allowed = _COMMANDS[command]
    with relayed() as messages:
        settings = table_settings(path, options, allowed)
        tables = compute(settings)
    if settings.out is not None:
        sums = checksums(settings.stations, settings.adults, settings.sizes)

        def write(folder: Path) -> dict[str, Any]:
            for name, table in tables.items():
                write_csv(table, folder / f"{name}.csv")
            return record(command, {key: getattr(settings, key) for key in allowed}, sums, messages)

        publish(settings.out, f"{command}.json", write, sums)
    return tables
