import re

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient

import depm_geo
from tests.helpers import ROOT

pytestmark = pytest.mark.xdist_group("notebooks")
AFRESH = """
%reset -f
%cd -q "{folder}"
from depm_geo.settings.run_settings import Settings
Settings.__init__.__kwdefaults__.update(replicates=40, draws=200, cell_size=3000, workers=1)
"""


@pytest.fixture(scope="module")
def kernel():
    """One serves every notebook, as starting it takes as long as running one."""
    manager = AsyncKernelManager()
    run_sync(manager.start_kernel)()
    yield manager
    run_sync(manager.shutdown_kernel)(now=True)


@pytest.mark.parametrize(
    "name",
    [
        "spawning_area",
        "closures",
        "gis_layers",
        "counts_to_biomass",
        "season",
        "index",
        "own_frames",
    ],
)
def test_a_notebook_runs_on_the_public_interface(name, tmp_path, kernel):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    code = "\n".join(cell.source for cell in cells)
    assert set(re.findall(r"\bdg\.(\w+)", code)) <= set(depm_geo.__all__)
    assert not re.search(r"depm_geo\.|\._", code)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(AFRESH.format(folder=tmp_path.as_posix())))
    client = NotebookClient(notebook, km=kernel)
    client.execute()
    client.kc.stop_channels()
    assert name != "own_frames" or not list(tmp_path.iterdir())
    assert any("image/png" in output.get("data", {}) for cell in cells for output in cell.outputs)
