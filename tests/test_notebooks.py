"""What a notebook shows, in a real kernel."""

import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

TUTORIAL = Path(__file__).parent.parent / "examples" / "tutorial.ipynb"
CELLS = {
    "start": """
import sys
sys.modules["ipywidgets"] = None
import underlay
cell = underlay.simulate("urban-uplink", users=8, pairs=5)
result, curve = underlay.solve(cell, "90%"), underlay.frontier(cell)
""",
    "a map": "underlay.plot_cell(cell, result)",
    "a frontier": "underlay.plot_frontier(cell, curve)",
    "not last": "underlay.plot_cell(cell)\nprint('done')",
    "its figure": "underlay.plot_cell(cell).figure",
    "saved": "underlay.plot_frontier(cell, curve).figure.savefig('curve.pdf')",
    "on given axes": "import matplotlib.pyplot as plt\nunderlay.plot_cell(cell, ax=plt.gca())",
    "a map after pyplot": "underlay.plot_cell(cell, result)",
    "its figure after pyplot": "underlay.plot_cell(cell).figure",
    "result": "result",
    "verdict": "underlay.verify(cell, result, '90%')",
    "comparison": "underlay.compare(cell, '90%', methods='greedy')",
    "study": """
import numpy as np
def indoor(distance_m):
    return 40 + 30 * np.log10(distance_m)
settings = {"drops": 3, "cell": {"users": 6, "pairs": 3, "device_path_loss": indoor}}
settings["cell"]["base_station_path_loss"] = "macro"
underlay.run_study(settings, "out", jobs=1)
""",
    "changed": """
def indoor(distance_m):
    return 45 + 30 * np.log10(distance_m)
settings["cell"]["device_path_loss"] = indoor
try:
    underlay.run_study(settings, "out", jobs=1)
except underlay.InputError as error:
    print(error)
""",
}


def executed(notebook, folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("IPYTHONDIR", str(folder / "ipython"))
        patch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
        patch.delenv("MPLBACKEND", raising=False)
        place = {"metadata": {"path": str(folder)}}
        NotebookClient(notebook, timeout=600, kernel_name="python3", resources=place).execute()
    return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]


def shown(outputs, kind):
    return [each.data[kind] for each in outputs if kind in each.get("data", {})]


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    notebook = new_notebook(cells=[new_code_cell(code) for code in CELLS.values()])
    return dict(zip(CELLS, executed(notebook, tmp_path_factory.mktemp("notebook")), strict=True))


def test_plots_tables_and_a_study(outputs):
    pictures = {name: len(shown(each, "image/png")) for name, each in outputs.items()}
    assert list(pictures.values()) == [0, *[1] * 8, *[0] * 5], pictures
    for name in ("result", "verdict", "comparison", "study"):
        assert "<table>" in shown(outputs[name], "text/html")[-1]
        assert len(shown(outputs[name], "text/plain")[-1].splitlines()) < 9
    bar, _ = shown(outputs["study"], "text/html")
    assert bar == '<progress value="3" max="3"></progress> 3 of 3 runs'
    assert "ipywidgets" not in str(outputs["study"])
    assert "the code of device_path_loss indoor has changed" in outputs["changed"][0].text


def test_the_tutorial_ends_in_a_figure(tmp_path):
    outputs = executed(nbformat.read(TUTORIAL, as_version=4), tmp_path)
    assert shown(outputs[-1], "image/png")
    assert "far_apart  feasible" in shown(outputs[3], "text/plain")[0]
    notes = [each.text for cell in outputs for each in cell if each.get("name") == "stderr"]
    assert [note for note in notes if "Compiling" not in note] == []
