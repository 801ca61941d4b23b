"""A notebook that is run without a browser comes out the same each time."""

import nbformat
from nbclient import NotebookClient

CELL = """import time
import sest_widget as sest
from sest_widget._utils.progress import run
run([lambda progress: time.sleep(0.5)])  # long enough for a progress line
tree = sest.build(sest.datasets.retail(1000), "profit", max_depth=2)
display(sest.explore(tree), sest.explore(tree))"""


def executed():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(CELL, id="only")])
    return NotebookClient(notebook, record_timing=False).execute()


def test_two_runs_give_the_same_file():
    first, second = executed(), executed()
    assert nbformat.writes(first) == nbformat.writes(second)
    views = [o.data.get("application/vnd.jupyter.widget-view+json") for o in first.cells[0].outputs]
    assert len(views) == 4  # two widgets and their outlines, and no progress line
    assert len({view["model_id"] for view in views if view}) == 2
