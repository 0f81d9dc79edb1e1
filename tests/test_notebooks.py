import re

import nbformat
import pytest
from nbclient import NotebookClient

import depm_geo
from tests.helpers import ROOT


@pytest.mark.parametrize("name", ["spawning_area", "closures", "gis_layers", "counts_to_biomass"])
def test_a_notebook_runs_on_the_public_interface(name, tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    code = "\n".join(cell.source for cell in cells)
    assert set(re.findall(r"\bdg\.(\w+)", code)) <= set(depm_geo.__all__)
    assert not re.search(r"depm_geo\.|\._", code)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert any("image/png" in output.get("data", {}) for cell in cells for output in cell.outputs)
