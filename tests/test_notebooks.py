"""Each notebook runs from top to bottom, with its own assertions, and is stored with its pictures."""

from pathlib import Path

import nbclient
import nbformat
import pytest

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def pictures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_draws_the_pictures_it_is_stored_with(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    stored = pictures(notebook)
    assert not any(output.output_type == "error" for output in outputs(notebook))
    nbclient.execute(notebook, cwd=str(tmp_path))
    assert pictures(notebook) == stored > 0
