"""Run the notebooks in place, and keep only outputs that read well with no scripts."""

import base64
import io
import re
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"


def with_few_colours(encoded):
    """A chart's PNG, at a fifth of its size."""
    picture, smaller = Image.open(io.BytesIO(base64.b64decode(encoded))), io.BytesIO()
    picture.convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE).save(smaller, "PNG")
    return base64.b64encode(smaller.getvalue()).decode()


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
                if "image/png" in data:
                    data["image/png"] = with_few_colours(data["image/png"])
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
