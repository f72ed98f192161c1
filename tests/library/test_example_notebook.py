import re

import nbformat
import pytest
from nbclient import NotebookClient

from tests.helpers.serving import ROOT


@pytest.mark.slow
def test_the_example_runs_on_the_demo():
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": str(ROOT)}}).execute()
    _, areas, _, plot, board, _ = (cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    assert len(re.findall(r"2025-08-01 19:\d1\S* +[1-9]", areas[-1].data["text/plain"])) == 3
    assert "Detroit" in plot[-1].data["text/html"]
    assert "PageFrame" in board[-1].data["text/html"]
    assert [
        output.text for cell in notebook.cells for output in cell.get("outputs", ()) if "text" in output
    ] == []
