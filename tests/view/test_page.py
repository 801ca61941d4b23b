"""The exported page, opened from a file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import sest_widget as sest

from .test_hosts import DRAG, row, selected

pytestmark = pytest.mark.xdist_group("browser")
AXE = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"
TABS = ("What sets it apart", "Dimensions", "KPI", "Breakdown")


@pytest.fixture
def show(page, tmp_path):
    def show(what):
        what.to_html(tmp_path / "page.html")
        page.goto((tmp_path / "page.html").as_uri())
        page.locator(".sest-chart svg").first.wait_for()
        return tmp_path / "page.html"

    yield show
    assert (page.errors, page.outside) == ([], [])


def test_it_opens_at_the_saved_place_with_its_findings(show, page, tree):
    explorer = sest.explore(tree)
    for path, note in (((1,), "Stop these"), ((0, 1), "More of these")):
        explorer.path = path
        explorer.pin(note)
    assert show(explorer).stat().st_size < 1_500_000
    expect(selected(page)).to_have_attribute("data-path", "0.1")
    expect(page.get_by_role("textbox")).to_have_value("More of these")
    page.get_by_role("button", name="Next finding").click()
    expect(page.get_by_role("textbox")).to_have_value("Stop these")
    page.get_by_role("button", name="Copy as SQL").click()
    assert page.evaluate("navigator.clipboard.readText()") == tree["0.1"].rule.to_sql()
    page.get_by_role("button", name="Back").click()
    expect(selected(page)).to_have_attribute("data-path", "0.1")


def test_search_extremes_and_icicle(show, page, tree):
    show(tree)
    page.get_by_role("radio", name="1", exact=True).click()
    page.get_by_role("button", name="Biggest drag").click()
    expect(selected(page)).to_contain_text(DRAG)
    page.locator(".sest-cell").first.click()
    expect(selected(page)).to_have_attribute("data-path", "0")
    search = page.get_by_role("searchbox")
    search.fill("BUSINESS")
    expect(page.locator(".sest-match")).to_have_count(
        sum("business" in n.label for n in tree.nodes)
    )
    search.press("Enter")
    expect(selected(page)).to_contain_text("business")
    search.fill("no such thing")
    expect(page.get_by_role("status")).to_contain_text("No segment")


@pytest.mark.parametrize(("scheme", "width"), [("light", 1200), ("dark", 500)])
def test_it_is_accessible_and_fits(show, page, tree, scheme, width):
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size({"width": width, "height": 1200})
    explorer = sest.explore(tree)
    explorer.path = (0, 0)
    explorer.pin("A note")
    show(explorer)
    expect(page.locator(".sest")).to_have_attribute("data-theme", scheme)
    page.evaluate(AXE.read_text(encoding="utf-8"))
    for tab in TABS:
        page.get_by_role("tab", name=tab).click()
        page.locator(".sest-chart svg").first.wait_for()
        found = page.evaluate("axe.run()")["violations"]
        assert [
            (v["id"], v["nodes"][0]["html"])
            for v in found
            if v["impact"] in ("serious", "critical")
        ] == []
        assert page.locator(".sest").evaluate("root => root.scrollWidth <= root.clientWidth")


def test_users_text_shows_as_typed(show, page, rng):
    names = ["</script><!--", "<b>x</b>", "a.b[0]", "\"東京'"]
    table = pd.DataFrame({names[0]: rng.choice(names[1:], 900), names[2]: rng.normal(size=900)})
    table[names[2]] += table[names[0]] == names[1]
    table[names[1]] = 4 * (table[names[0]] == names[1]) + rng.normal(size=900)
    table["ticket"] = [f"secret-{at}" for at in range(900)]
    explorer = sest.explore(table, names[1], dimensions=[names[0]])
    explorer.path = explorer.tree.stance(1).amplifying.path
    explorer.pin(" ".join(names))
    assert "secret-" not in show(explorer).read_text(encoding="utf-8")
    expect(selected(page)).to_contain_text(f"{names[0]}: {names[1]}")
    expect(page.get_by_role("textbox")).to_have_value(" ".join(names))
    for name in names[:3]:
        expect(page.locator(".sest-panel")).to_contain_text(name)
    page.get_by_role("tab", name="Dimensions").click()
    for name in names:
        expect(page.locator(".sest-panel")).to_contain_text(name)
    assert page.locator(".sest b").count() == 0
    page.set_content(explorer._repr_mimebundle_()[0]["text/html"])
    expect(page.locator(".sest-outline")).to_contain_text(" ".join(names))


def test_a_comparison_opens_on_its_waterfall(show, page, orders):
    show(sest.compare("2024", "2025", "profit", data=orders, by="date"))
    for text in ("2024", "Mix · channel: online", "Rate · channel: store", "2025"):
        expect(page.locator(".sest-chart svg")).to_contain_text(text)


def test_nothing_found_and_discarded_rows_are_said(show, page, simple):
    show(sest.build(simple.assign(y=np.random.default_rng(1).normal(size=600)), "y"))
    expect(page.locator(".sest-nothing")).to_contain_text("Nothing reliable was found")
    tree = sest.build(simple, "y", method="paper", min_size=250, max_depth=1, dimensions=["g"])
    show(tree)
    lossy = next(node for node in tree.nodes if node.discarded)
    expect(row(page, ".".join(map(str, lossy.path)))).to_contain_text(
        f"{lossy.discarded} discarded"
    )
