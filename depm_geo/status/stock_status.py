"""The function behind `depm-geo status`."""

from functools import partial
from pathlib import Path
from typing import Any

from depm_geo.figures.catalogue import Picture
from depm_geo.io.export.gis_files import write_layers
from depm_geo.results.study import Study
from depm_geo.settings.loading import settings_of
from depm_geo.status.assessment import assess
from depm_geo.status.status_report import status_page, status_plots
from depm_geo.status.status_settings import StatusSettings


def stock_status(ages: str | Path, **settings: Any) -> Study:
    """Mortality, spawning potential and risk, from a table of aged fish and `max_age`.

    Keyword arguments are the flags of `depm-geo status`, and the tables are named as its files.

    Args:
        ages: a table with a row a fish, and its age in years.
        **settings: those flags, with underscores for hyphens.

    Returns:
        A `Study`, with mortality a year.

    Example:
        study = dg.stock_status("ages.csv", max_age=30, draws=100)
    """
    with settings_of(StatusSettings, settings, "status") as (resolved, messages):
        found = assess(Path(ages).absolute(), resolved)
    layers = {} if found.blocks is None else {"catch_blocks": found.blocks}

    def write_page(folder: Path, pictures: list[Picture]) -> None:
        write_layers(layers, folder, (), "catch_blocks")
        page = status_page(found, messages.warnings, pictures)
        (folder / "status.html").write_bytes(page.encode(errors="replace"))

    return Study(
        "status",
        resolved,
        found.tables,
        messages,
        partial(status_plots, found),
        layers=layers,
        checksums=found.checksums,
        write_more=write_page,
    )
