"""Run the notebooks in place, and keep only outputs that read well with no scripts."""

import re
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"


def executed(path):
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder:
        options = {"record_timing": False, "store_widget_state": False}
        NotebookClient(notebook, resources={"metadata": {"path": folder}}, **options).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            # An explorer's outline follows its widget.
            cell.outputs = [o for o in cell.outputs if WIDGET not in o.get("data", {})]
            for data in (output.get("data", {}) for output in cell.outputs):
                if "sest-outline" in data.get("text/html", ""):
                    data["text/html"] = re.sub(
                        "<style>.*?</label>| sest-follows", "", data["text/html"]
                    )
    notebook.metadata = {
        "kernelspec": notebook.metadata.kernelspec,
        "language_info": {"name": "python"},
    }
    return notebook


if __name__ == "__main__":
    for path in NOTEBOOKS:
        nbformat.write(executed(path), path)
