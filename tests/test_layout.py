import ast
import re
import subprocess
import sys

import depm_geo
from tests.helpers import ROOT

PACKAGE = ROOT / "depm_geo"
MODULES = [path for path in PACKAGE.rglob("*.py") if path.stem != "__init__"]
ADD_ONS = ["status", "planning"]
SCIENCE = ["index", "season", "uncertainty", "closures", "surfaces", "spatial", "eggs", "biomass"]
LAYERS = [
    "__main__", "cli", "qgis", *ADD_ONS, "api", "results", "report", "figures", "demo", "pipeline",
    "settings", "io.export", "io.closures", "io.survey", "io.stations", "io.doubts",
    "io.survey_keys", "io.coastlines", "io.tables", "io.frames", "io.roles", "io.vocabulary",
    "io.values", "io.assumptions", "io.reading", *SCIENCE, "parallel", "setting_fields", "messages",
    "reading_log", "questions", "resampling", "tables", "glossary", "columns",
    "numbers_in_words", "constants", "random_streams",
    "arrays", "errors", "limits", "_version",
]  # fmt: skip


def layer(module):
    """
    >>> layer("io.tables.reader"), layer("spatial.kriging.ordinary")
    ('io.tables', 'spatial')
    """
    return ".".join(module.split(".")[: 1 + module.startswith("io.")])


def layer_of(path):
    return layer(".".join(path.relative_to(PACKAGE).with_suffix("").parts))


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("depm_geo"):
            for alias in node.names:
                yield layer(f"{node.module}.{alias.name}".removeprefix("depm_geo."))


def test_imports_point_down_the_layers():
    for path in MODULES:
        for other in imported_layers(path):
            assert LAYERS.index(other) >= LAYERS.index(layer_of(path)), f"{path} imports {other}"


def test_only_the_command_line_knows_of_an_add_on():
    for add_on in ADD_ONS:
        users = {layer_of(path) for path in MODULES if add_on in imported_layers(path)}
        assert users == {add_on, "cli"}
    code = "import sys, depm_geo; depm_geo.run; print([m for m in sys.modules if 'depm_geo.' in m])"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert "depm_geo.pipeline" in loaded
    assert not [name for name in (*ADD_ONS, "figures") if f"depm_geo.{name}" in loaded]


def test_parallel_work_has_one_door():
    behind_the_door = r"depm_geo\.parallel\.|concurrent|multiprocessing|loky|distributed"
    for path in MODULES:
        if layer_of(path) != "parallel":
            text = path.read_text(encoding="utf-8")
            assert not re.search(rf"(?m)^ *(import|from) ({behind_the_door})", text), path


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from depm_geo.cli.arguments import parse_arguments;"
        "parse_arguments(['run', 'x']);"
        "print({'numpy', 'pandas', 'pydantic', 'rich'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_is_documented():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in depm_geo.__all__:
        assert getattr(depm_geo, name).__doc__, name
        assert f"`{name}" in page, name
