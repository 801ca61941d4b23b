"""The live widget in real JupyterLab, Notebook 7 and marimo."""

import subprocess
import sys

import nbformat
import pytest
from playwright.sync_api import expect

from .hosts import serve

pytestmark = pytest.mark.xdist_group("browser")
expect.set_options(timeout=30_000)

START = """import sest_widget as sest
orders = sest.datasets.retail(4000)
trees = sest.build_many(orders, ["profit", "returned"], max_depth=3)
explorer = sest.explore(trees)
explorer"""
DRAG = "discount above 20%"


def row(page, path):
    return page.locator(f'[role="treeitem"][data-path="{path}"]')


def selected(page):
    return page.locator('.sest-row[aria-selected="true"]')


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def break_down(page, column):
    search = page.get_by_label("Break down by any column")
    search.fill(column)
    search.press("Enter")


@pytest.mark.parametrize("app", ["lab", "notebooks"])
def test_clicks_and_traits_follow_each_other(server, page, app):
    notebook = server.open(page, server.write(START), app)
    notebook.run_all()
    row(page, "1").click()
    expect(page.locator(".sest-chart svg").first).to_contain_text("rows")
    notebook.prints("print(explorer.path, explorer.rows().discount.min())", "(1,) 0.3")
    notebook.python("explorer.path = (0, 1)")
    expect(selected(page)).to_have_attribute("data-path", "0.1")
    expect(page.locator(".sest-outline")).to_be_hidden()

    page.get_by_role("tab", name="returned").click()
    row(page, "0").click()
    notebook.prints("print(explorer.kpi, explorer.history)", "returned [(), (0,)]")
    notebook.python("explorer.kpi = 'profit'")
    expect(selected(page)).to_have_attribute("data-path", "0.1")
    page.get_by_role("button", name="Back").click()
    page.get_by_role("button", name="Pin", exact=True).click()
    page.get_by_role("textbox", name="Note on").press_sequentially("dd a")
    notebook.prints(
        "print(explorer.history_index, explorer.pins)",
        "1 [{'kpi': 'profit', 'path': (1,), 'note': 'dd a'}]",
    )
    assert not page.outside
    notebook.save_and_stop()


def test_keys_themes_and_several_views(server, page):
    cells = [START, "explorer", "sest.explore(trees)"]
    notebook = server.open(page, server.write(*cells))
    page.set_viewport_size({"width": 1400, "height": 3000})
    notebook.run_all()
    expect(page.locator(".sest")).to_have_count(3)
    first, twin, other = page.locator(".sest").all()
    before = notebook.sources()
    row(first, "").click()
    for key in ("ArrowRight", "ArrowDown"):  # among bars: into a column, and along it
        page.keyboard.press(key)
    expect(row(first, "1")).to_be_focused()
    first.get_by_role("radio", name="Outline").click()
    first.get_by_role("button", name="Back").click()
    row(first, "").click()
    for key in ("d", "d", "x", "a", "m", "Home", "ArrowRight", "ArrowLeft", "ArrowDown"):
        page.keyboard.press(key)
    expect(row(first, "0")).to_have_attribute("aria-expanded", "false")
    expect(row(first, "1")).to_be_focused()
    expect(selected(twin)).to_contain_text(DRAG)
    expect(selected(other)).to_contain_text("All rows")
    assert notebook.sources() == before
    notebook.prints("print(explorer.history)", "[(), (1,)]")
    for name, paper in (("Dark", "rgb(22, 24, 28)"), ("Light", "rgb(255, 255, 255)")):
        notebook.theme(name)
        expect(first).to_have_css("background-color", paper)
    row(other, "1").click()
    page.keyboard.press("Shift+Enter")
    expect(selected(other)).to_contain_text("All rows")  # the cell ran again
    notebook.save_and_stop()


def test_bars_keep_their_places_when_the_theme_changes(server, page):
    notebook = server.open(page, server.write(START))
    notebook.run_all()
    page.locator(".sest-chart svg").first.wait_for()
    place = row(page, "0").get_attribute("style")
    for name in ("Dark", "Light"):
        notebook.theme(name)
        expect(row(page, "0")).to_have_attribute("style", place)
    notebook.save_and_stop()


def test_a_notebook_stays_readable_without_its_kernel(server, page):
    name = server.write(START)
    notebook = server.open(page, name)
    notebook.run_all()
    row(page, "1").click()
    notebook.prints("print(explorer.path)", "(1,)")
    summary = notebook.python("print(explorer.selected.summary)")
    expect(page.locator(".sest-outline")).to_contain_text(summary)
    notebook.save_and_stop()
    saved = nbformat.read(server.folder / name, 4)
    saved.cells[0].source += "  # an edit, so that it is no longer trusted"
    nbformat.write(saved, server.folder / f"untrusted-{name}")
    convert = [sys.executable, "-m", "nbconvert", "--to", "html", str(server.folder / name)]
    subprocess.run(convert, check=True, capture_output=True)

    def check():
        expect(page.get_by_text(summary)).to_be_visible()
        expect(page.get_by_text("model not found").locator("visible=true")).to_have_count(0)
        expect(page.get_by_text("Loading widget").locator("visible=true")).to_have_count(0)

    for path in (name, f"untrusted-{name}"):
        notebook = server.open(page, path)
        check()
        notebook.save_and_stop()
    page.goto((server.folder / name).with_suffix(".html").as_uri())
    check()


def test_progress_shows_and_an_interrupt_leaves_the_kernel_usable(server, page):
    slow = (
        "import sest_widget as sest\nsest.build(sest.datasets.retail(), 'profit', method='paper')"
    )
    notebook = server.open(page, server.write(slow))
    page.evaluate("() => { jupyterapp.commands.execute('notebook:run-all-cells') }")
    expect(page.get_by_text("Finding segments…")).to_be_visible()
    notebook.command("notebook:interrupt-kernel")
    expect(page.locator(".jp-OutputArea").first).to_contain_text("KeyboardInterrupt")
    expect(
        page.get_by_text("so far, ").locator("visible=true").filter(has_not_text="{")
    ).to_have_count(0)
    notebook.prints("print(sest.build(sest.datasets.retail(900), 'profit').root.size)", "900")

    # With no shared copy of the chart library, it comes from the kernel.
    notebook.run_instead(START.removesuffix("explorer") + "explorer._vega = None\nexplorer")
    expect(page.locator(".sest-chart svg")).to_be_visible()
    notebook.save_and_stop()


def test_a_cell_run_again_after_a_restart_is_alive(server, page):
    """Its models then have the ids of ones that the browser still holds."""
    name = server.write(START)
    notebook = server.open(page, name)
    notebook.run_all()
    row(page, "0").click()
    notebook.restart()
    notebook.run_all()
    expect(selected(page)).to_contain_text("All rows")
    row(page, "1").click()
    notebook.prints("print(explorer.path)", "(1,)")
    break_down(page, "age")  # which only the kernel can answer
    expect(page.locator(".sest-chart svg").first).to_contain_text("to 40")
    notebook.save_and_stop()
    outputs = nbformat.read(server.folder / name, 4).cells[0].outputs
    assert all(output.data for output in outputs)  # nbconvert warns of an empty one


def test_a_note_written_after_a_restart_is_said_to_be_unsent_and_is_kept(server, page):
    notebook = server.open(page, server.write(START))
    notebook.run_all()
    row(page, "0").click()
    press(page, "Pin")
    page.get_by_role("textbox", name="Note on").fill("Received")
    notebook.prints("print(explorer.pins[0]['note'])", "Received")
    notebook.restart()
    row(page, "1").click()
    press(page, "Pin")
    page.get_by_role("textbox", name="Note on").fill("Cap these")
    expect(page.get_by_role("alert").filter(has_text="Disconnected")).to_be_visible()
    notebook.run_instead(START.replace("4000", "3000"))
    expect(page.locator(".sest-orphan")).to_contain_text("Cap these")
    notebook.run_instead(START)
    kept = "[{'kpi': 'profit', 'path': (1,), 'note': 'Cap these'}]"
    notebook.prints("print(explorer.pins)", kept)
    page.wait_for_function("sessionStorage.getItem('sest-unsent') === '[]'")
    notebook.save_and_stop()


# As on a busy machine: the models arrive while an output waits, and outlast its patience.
LATE_MODELS = """
const { set } = Object.getOwnPropertyDescriptor(WebSocket.prototype, "onmessage");
const pause = () => new Promise((done) => setTimeout(done, 20));
Object.defineProperty(WebSocket.prototype, "onmessage", { set(hear) {
  set.call(this, async (event) => {
    if (event.data.byteLength > 500_000) {
      while (!document.body.textContent.includes("Loading widget")) await pause();
      for (const start = Date.now(); Date.now() - start < 2100; );
    }
    hear(event);
  });
}});
"""


def test_an_explorer_that_a_reload_gave_up_on_is_drawn(server, page):
    notebook = server.open(page, server.write(START))
    notebook.run_all()
    row(page, "1").click()
    page.evaluate("() => jupyterapp.shell.currentWidget.context.save()")
    page.add_init_script(LATE_MODELS)
    page.reload()
    expect(selected(page)).to_contain_text(DRAG)
    break_down(page, "age")  # which only the kernel can answer
    expect(page.locator(".sest-chart svg").first).to_contain_text("to 40")
    notebook.save_and_stop()


def test_marimo(page, tmp_path):
    (tmp_path / "app.py").write_text(
        """import marimo
app = marimo.App()

@app.cell
def _():
    import marimo as mo
    import sest_widget as sest
    view = mo.ui.anywidget(sest.explore(sest.datasets.retail(4000), "profit"))
    view
    return mo, view

@app.cell
def _(mo, view):
    mo.md(f"Python sees {view.path}")
"""
    )
    with serve(tmp_path, ["marimo", "run", "app.py", "--headless", "--port={port}"]) as address:
        page.goto(address)
        row(page, "1").click()
        expect(page.get_by_text("Python sees (1,)")).to_be_visible()
        expect(page.locator(".sest-chart svg").first).to_contain_text("rows")
        break_down(page, "region")
        expect(page.locator(".sest-chart svg").first).to_contain_text("West")
