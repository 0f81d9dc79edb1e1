"""The function behind `depm-geo status`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from depm_geo.io.export.gis_files import write_layers
from depm_geo.results.study import Findings, Study
from depm_geo.settings.parsing import settings_of
from depm_geo.status.assessment import assess
from depm_geo.status.status_settings import StatusSettings

if TYPE_CHECKING:
    from depm_geo.figures.catalogue import Plot
    from depm_geo.report.page import Picture


def stock_status(ages: str | Path, **settings: Any) -> Study:
    """Mortality, spawning potential and risk, from a table of aged fish and `max_age`.

    Keyword arguments are the flags of `depm-geo status`, and the tables are named as its files.
    """
    with settings_of(StatusSettings, settings, "status") as (resolved, messages):
        found = assess(Path(ages).absolute(), resolved)
    layers = {} if found.blocks is None else {"catch_blocks": found.blocks}

    def plots() -> dict[str, "Plot"]:
        from depm_geo.status.status_report import status_plots

        return status_plots(found)

    def write_page(folder: Path, pictures: list["Picture"]) -> None:
        from depm_geo.status.status_report import status_page

        write_layers(layers, folder, (), "catch_blocks")
        page = status_page(found, messages.warnings, pictures)
        (folder / "status.html").write_bytes(page.encode(errors="replace"))

    findings = Findings(
        "status", resolved, found.tables, plots, layers, found.checksums, write_page
    )
    return Study(findings, messages)
