import ast
import subprocess
import sys

import depm_geo
from tests.helpers import ROOT

LAYERS = [
    "__main__", "cli", "__init__", "_public", "api", "simulating", "assessing", "study",
    "plots", "result", "proposals", "report",
    "pipeline", "simulation", "uncertainty", "io", "status",
    "spatial", "eggs", "biomass", "recorded", "messages", "constants",
    "errors", "limits", "labels", "cores", "arrays", "_version",
]  # fmt: skip


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("depm_geo"):
            yield from node.module.split(".")[1:2] or [alias.name for alias in node.names]


def test_imports_point_down_the_layers():
    package = ROOT / "depm_geo"
    for path in package.rglob("*.py"):
        layer = path.relative_to(package).parts[0].removesuffix(".py")
        for other in imported_layers(path):
            assert LAYERS.index(other) >= LAYERS.index(layer), f"{path} imports {other}"


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from depm_geo.cli.arguments import parse; parse(['run', 'x']);"
        "print({'numpy', 'pandas', 'pydantic', 'rich'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in depm_geo.__all__:
        assert getattr(depm_geo, name).__doc__, name
        assert f"`{name}" in page, name


def test_only_its_own_command_imports_the_stock_status():
    users = [
        path for path in (ROOT / "depm_geo").rglob("*.py") if "status" in imported_layers(path)
    ]
    outside = {path.stem for path in users if path.parent.name != "status"}
    assert outside == {"_public", "assessment", "status_fits", "status_report"}
