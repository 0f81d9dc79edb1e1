"""The files that a command is sure to write, so that a clash is refused before the work."""

from depm_geo.io.export.folder import check_names
from depm_geo.io.tables.files import find
from depm_geo.setting_fields import unrecorded
from depm_geo.settings.loading import Request
from depm_geo.settings.run_settings import Settings


def planned_files(command: str, settings: Settings) -> list[str]:
    asked = unrecorded(settings)
    if command not in ("run", "closures"):
        return [f"{command}.csv"]
    needs = {
        "zones.csv": asked.zones,
        "closures.csv": asked.closures,
        "plans.csv": isinstance(asked.closures, tuple),
        "plan_summary.csv": asked.closures,
        "plan_fishing.csv": asked.fishing_by,
        "biomass.csv": asked.parameters or asked.adults or asked.sizes,
        "underway.csv": asked.underway,
        "surveys.csv": asked.by,
        "index.csv": asked.by,
        "index_ss3.txt": asked.by,
        "season.csv": asked.season or asked.season_share,
        "season_periods.csv": asked.season,
        "rectangles.csv": asked.rectangles,
        "sensitivity.csv": {"figures", "report"} & set(asked.outputs),
    }
    files = {
        "tables": [
            "strata.csv",
            "variogram.csv",
            "caveats.csv",
            "results.xlsx",
            *filter(needs.get, needs),
        ],
        "layers": ["layers.gpkg", *["egg_density.tif", "balanced_density.tif"] * (not asked.by)],
        "map": ["map.png", "map.pdf"] * (not asked.by),
        "report": ["report.html"],
    }
    if command == "closures":
        tables = ["proposals.csv", "proposal_gain.csv", "protection_curve.csv"]
        tables.append("proposal_blocks.csv" if settings.wants_blocks else "proposal_corners.csv")
        layers = ["proposals.gpkg", *["blocks.gpkg"] * settings.wants_blocks]
        files = {"tables": tables, "layers": layers, "report": ["proposals.html"]}
    return [name for output in asked.outputs for name in files.get(output, ())]


def check_out(request: Request, command: str = "run") -> None:
    asked = unrecorded(request.settings)
    if asked.out is not None:
        paths = request.settings.input_paths()
        inputs = [file for source in filter(None, map(find, paths)) for file in source.files()]
        check_names(asked.out, f"{command}.json", planned_files(command, request.settings), inputs)
