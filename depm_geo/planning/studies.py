"""The functions behind `depm-geo simulate` and `depm-geo design`."""

from functools import partial
from pathlib import Path
from typing import Any

from depm_geo.cores import limited
from depm_geo.io.export.gis_files import write_layers
from depm_geo.io.export.table_files import write_csv
from depm_geo.planning import design_study
from depm_geo.planning.estimator_study import simulate_surveys
from depm_geo.planning.planning_plots import design_plots, ensemble_plots
from depm_geo.planning.planning_settings import DesignSettings, SimulationSettings
from depm_geo.planning.waypoints import write_gpx
from depm_geo.results.study import Study
from depm_geo.settings.loading import settings_of


def simulate(**settings: Any) -> Study:
    """Simulate surveys of the published egg space, and see how each estimator of P0 fares.

    Keyword arguments are the flags of `depm-geo simulate`. The tables are "ensemble",
    "estimators" and "timetable".
    """
    with (
        settings_of(SimulationSettings, settings, "simulate") as (resolved, messages),
        limited(resolved.workers),
    ):
        tables = simulate_surveys(resolved)
    return Study("simulate", resolved, tables, messages, partial(ensemble_plots, tables))


def design_survey(strata: str | Path, **settings: Any) -> Study:
    """Lay out stations in a file of strata, and find each layout's precision and cost.

    Keyword arguments are the flags of `depm-geo design`. The table is "designs", and each of its
    rows has a layer of stations.
    """
    with (
        settings_of(DesignSettings, settings, "design") as (resolved, messages),
        limited(resolved.workers),
    ):
        designs = design_study.design_survey(Path(strata).absolute(), resolved)

    def write_stations(folder: Path, _: object) -> None:
        write_layers(designs.stations, folder, (), "designs")
        (folder / "designs").mkdir()
        for name, layer in designs.stations.items():
            write_csv(layer.drop(columns="geometry"), folder / "designs" / f"{name}.csv")
            write_gpx(layer, folder / "designs" / f"{name}.gpx")

    return Study(
        "design",
        resolved,
        {"designs": designs.table},
        messages,
        partial(design_plots, designs),
        layers=designs.stations,
        checksums=designs.checksums,
        write_more=write_stations,
    )
