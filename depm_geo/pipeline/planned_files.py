"""The files that a command is sure to write, so that a clash is refused before the work."""

from pathlib import Path

from depm_geo.declaring import peek
from depm_geo.io.export.folder import check_names
from depm_geo.io.tables.files import find
from depm_geo.settings.loading import Request
from depm_geo.settings.run_settings import Settings


def planned_files(command: str, settings: Settings) -> list[str]:
    asked = peek(settings)
    if command == "closures":
        return ["proposals.csv", "proposal_gain.csv", "protection_curve.csv", "proposals.gpkg"]
    if command != "run":
        return [f"{command}.csv"]
    needs = {
        "zones.csv": asked.zones,
        "closures.csv": asked.closures,
        "biomass.csv": asked.parameters or asked.adults or asked.sizes,
        "surveys.csv": asked.by,
        "season.csv": asked.season or asked.season_share,
        "season_periods.csv": asked.season,
        "rectangles.csv": asked.rectangles,
        **dict.fromkeys(
            ["map.png", "map.pdf", "egg_density.tif", "balanced_density.tif"], not asked.by
        ),
    }
    always = ["strata.csv", "variogram.csv", "sensitivity.csv", "layers.gpkg", "results.xlsx"]
    return [*always, "report.html", *(name for name, needed in needs.items() if needed)]


def check_out(request: Request, command: str = "run") -> None:
    asked = peek(request.settings)
    if asked.out is not None:
        paths = (x for key, x in vars(asked).items() if isinstance(x, Path) and key != "out")
        inputs = [file for source in filter(None, map(find, paths)) for file in source.files()]
        check_names(asked.out, f"{command}.json", planned_files(command, request.settings), inputs)
