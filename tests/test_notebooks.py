import re

import nbformat
import pytest
from nbclient import NotebookClient

import depm_geo
from tests.helpers import ROOT

FEWER_DRAWS = """
from depm_geo.settings.run_settings import Settings
Settings.__init__.__kwdefaults__.update(replicates=40, draws=200, cell_size=1500, workers=1)
"""


@pytest.mark.parametrize("name", ["spawning_area", "closures", "gis_layers", "counts_to_biomass"])
def test_a_notebook_runs_on_the_public_interface(name, tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    code = "\n".join(cell.source for cell in cells)
    assert set(re.findall(r"\bdg\.(\w+)", code)) <= set(depm_geo.__all__)
    assert not re.search(r"depm_geo\.|\._", code)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(FEWER_DRAWS))
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert any("image/png" in output.get("data", {}) for cell in cells for output in cell.outputs)
