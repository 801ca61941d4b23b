"""The widget's Python side, with no browser."""

import gc
import json
import weakref

import ipywidgets
import pytest
from traitlets import TraitError

import sest_widget as sest
from sest_widget._charts.specs import specs
from sest_widget._report.assets import asset


@pytest.fixture(scope="module")
def trees(tree, orders):
    return {"profit": tree, "returned": sest.build(orders, "returned")}


@pytest.fixture
def explorer(trees):
    return sest.explore(trees)


def test_the_traversal(explorer, orders):
    seen = []
    explorer.observe(lambda change: seen.append(change.new), "path")
    explorer.path = (0,)
    explorer.path = [0, 1]
    explorer.back()
    assert (explorer.path, explorer.history, explorer.history_index) == (
        (0,),
        [(), (0,), (0, 1)],
        1,
    )
    explorer.path = (1,)
    explorer.forward()
    assert explorer.history == [(), (0,), (1,)]
    assert explorer.rows().equals(orders[orders.discount > 0.2])
    explorer.history_index = 0
    explorer.back()
    assert seen == [(0,), (0, 1), (0,), (1,), ()]
    explorer.history = [(1,)]
    assert explorer.selected is explorer.tree["0.1"]


def test_each_kpi_remembers_its_place_and_is_saved(explorer, tmp_path):
    explorer.path = (0, 1)
    explorer.pin("first")
    explorer.pin("second")
    explorer.kpi = "returned"
    assert (explorer.path, explorer.tree.kpi) == ((), "returned")
    explorer.path = (1,)
    explorer.save(tmp_path / "e.sest")
    resumed = sest.load(tmp_path / "e.sest")
    assert (resumed.kpi, resumed.path) == ("returned", (1,))
    assert resumed.pins == [{"kpi": "profit", "path": (0, 1), "note": "second"}]
    resumed.kpi = "profit"
    assert (resumed.path, resumed.history) == ((0, 1), [(), (0, 1)])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("path", (9,)),
        ("path", ("0",)),
        ("path", (-1,)),
        ("kpi", "loss"),
        ("history_index", 1),
        ("history", [(9,)]),
        ("pins", [{"path": ()}]),
    ],
)
def test_unknown_places_are_refused(explorer, name, value):
    with pytest.raises(TraitError):
        setattr(explorer, name, value)
    assert (explorer.kpi, explorer.path, explorer.history) == ("profit", (), [()])


def test_kpi_and_path_can_be_set_together(explorer):
    with explorer.hold_trait_notifications():
        explorer.kpi, explorer.path = "returned", (1,)
    assert (explorer.selected.id, explorer.history) == ("0.1", [(), (1,)])


def test_links(explorer, tree):
    other, picker = sest.explore(tree), ipywidgets.Dropdown(options=["profit", "returned"])
    link = ipywidgets.link((explorer, "path"), (other, "path"))
    other.path = (0, 1)
    assert explorer.history == [(), (0, 1)]
    link.unlink()
    ipywidgets.link((picker, "value"), (explorer, "kpi"))
    picker.value = "returned"
    assert explorer.tree.kpi == "returned"


def test_the_state_is_plain_json_that_does_not_grow_with_rows(tree):
    small, large = (
        sest.explore(tree.refresh(sest.datasets.retail(rows))) for rows in (5000, 100_000)
    )
    sizes = [len(json.dumps(e.get_state(), allow_nan=False)) for e in (small, large)]
    assert sizes[1] < 1.15 * sizes[0] < 730_000  # fewer values are too rare to show
    assert small._vega is large._vega


def test_closing_releases_the_table(simple):
    explorer = sest.explore(simple, "y")
    held = weakref.ref(explorer.tree._fitted.members.frame.native)
    explorer.close()
    gc.collect()
    assert held() is None
    with pytest.raises(ValueError, match="closed"):
        explorer.rows()


def test_plain_outputs_are_the_outline(explorer, tree):
    explorer.path = (1,)
    data, _ = explorer._repr_mimebundle_()
    assert str(tree) in data["text/plain"]
    assert explorer.selected.summary in data["text/html"]


@pytest.mark.parametrize("kind", ["effects", "categories", "dimensions", "kpi", "breakdown"])
def test_charts_are_valid_altair(tree, kind):
    spec = tree["0.0"].chart(kind, against="parent").to_dict()
    assert spec["$schema"].startswith("https://vega.github.io/schema/vega-lite")


def test_charts_show_the_segments_figures(tree):
    node = tree["0.0"]
    drawn = {row["name"]: row["z"] for row in node.chart().data.values}
    assert drawn == pytest.approx(node.effects.to_dict(), abs=1e-3)
    *steps, total = node.chart("breakdown").data.values
    assert [step["name"] for step in steps] == [child.label for child in node.children]
    assert steps[-1]["end"] == pytest.approx(total["end"]) == node.mean


def test_the_built_specs_are_those_that_altair_writes():
    assert json.loads(asset("charts.json")) == json.loads(json.dumps(specs()))


def test_our_errors_show_no_traceback(simple):
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.utils.capture import capture_output

    shell = InteractiveShell(user_ns={"sest": sest, "table": simple})
    with capture_output() as shown:
        shell.run_cell("sest.explore(table, 'yy')")
    assert "'y'" in shown.stdout
    assert len(shown.stdout.splitlines()) <= 3


def test_markup_in_a_label_or_a_note_stays_text_in_the_outline(simple):
    explorer = sest.explore(simple.replace({"g": {"b": "<img src=x>"}}), "y")
    explorer.pin("<script>")
    html = explorer._repr_mimebundle_()[0]["text/html"]
    assert "&lt;img src=x&gt;" in html
    assert "<img" not in html
    assert "<script" not in html
