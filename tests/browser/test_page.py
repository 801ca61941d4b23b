"""The exported page, opened from a file."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pypdfium2
import pytest
from PIL import Image
from playwright.sync_api import expect

import sest_widget as sest

from .test_hosts import DRAG, press, row, selected

pytestmark = pytest.mark.xdist_group("browser")
AXE = Path(__file__).parents[2] / "node_modules/axe-core/axe.min.js"
TABS = ("Break down", "Profile", "Details")


@pytest.fixture
def show(page, tmp_path):
    def show(what):
        what.to_html(tmp_path / "page.html")
        page.goto((tmp_path / "page.html").as_uri())
        page.locator(".sest-chart svg").first.wait_for()
        return tmp_path / "page.html"

    yield show
    assert (page.errors, page.outside) == ([], [])


def test_it_opens_at_the_saved_place_with_its_insights(show, page, tree):
    explorer = sest.explore(tree)
    for path, note in (((1,), "Stop these"), ((0, 1), "More of these")):
        explorer.path = path
        explorer.pin(note)
    assert show(explorer).stat().st_size < 2_200_000
    expect(page.locator(".sest-card .sest-note")).to_have_text(["Stop these", "More of these"])
    expect(page.locator(".sest-card svg")).to_have_count(2)
    expect(selected(page)).to_have_attribute("data-path", "0.1")
    expect(page.get_by_role("textbox", name="Note")).to_have_value("More of these")
    press(page, f"1. {DRAG}")
    page.get_by_role("tab", name="Details").click()
    press(page, "Copy as SQL")
    assert page.evaluate("navigator.clipboard.readText()") == tree["0.1"].rule.to_sql()
    press(page, "Back")
    expect(selected(page)).to_have_attribute("data-path", "0.1")


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_it_prints_whole_and_in_colour(show, page, tree, paper):
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 1900, "height": 900})
    explorer = sest.explore(tree)
    for at, node in enumerate(tree.insights(3)):
        explorer.path = node.path
        explorer.pin(f"Note number {at}")
    show(explorer)
    expect(page.locator(".sest-card svg")).to_have_count(3)
    labels = [node.title for node in tree.insights()]
    sheets = pypdfium2.PdfDocument(page.pdf(format=paper))
    text = " ".join(" ".join(own.get_textpage().get_text_bounded() for own in sheets).split())
    assert all(own in text for own in (*labels, *(f"Note number {at}" for at in range(3))))
    assert re.search(r"What drives profit \d+ \w+ 20\d\d .* 6,000 rows From orders", text)
    for number, sheet in enumerate(sheets, 1):
        assert f"Page {number} of {len(sheets)}" in text
        assert len(sheet.get_textpage().get_text_bounded()) > 200  # none is nearly empty
    pixels = sheets[0].render().to_numpy()[..., :3].astype(int)
    assert (np.ptp(pixels, axis=2) > 100).sum() > 100
    assert (pixels.min(axis=2) > 230).mean() > 0.7


def test_pictures_and_tables_are_saved(show, page, rng):
    table = pd.DataFrame({"g": rng.choice(["=1+1", 'a,"b"', "-x"], 900)})
    table["y"] = 3 * (table.g == "=1+1") - 1 + rng.normal(size=900)
    show(sest.build(table, "y"))

    def saved(name):
        with page.expect_download() as download:
            press(page, name)
        return download.value.path()

    found = pd.read_csv(saved("Save the table as CSV"), index_col=0)["mean"].to_dict()
    means = table.groupby("g").y.mean().rename({"=1+1": "'=1+1", "-x": "'-x"})
    assert found == pytest.approx(means.to_dict())
    press(page, "Copy the table")
    assert "\n'=1+1\t" in page.evaluate("navigator.clipboard.readText()")
    press(page, "Export")
    assert pd.read_csv(saved("Save the segments as CSV")).rows[0] == 900
    for what in ("chart", "tree"):
        drawn = ElementTree.parse(saved(f"Save the {what} as SVG")).getroot()
        assert "=1+1" in "".join(drawn.itertext())
        with Image.open(saved(f"Save the {what} as PNG")) as picture:
            assert picture.width > 1000
            assert np.ptp(np.asarray(picture)[..., :3], axis=2).max() > 100


def test_insights_stances_and_search(show, page, tree):
    show(tree)
    for at, insight in enumerate(tree.insights()):
        page.locator(".sest-insight").nth(at).click()
        expect(page.locator(".sest-heading")).to_have_text(insight.title)
    expect(page.get_by_label("Break down by any column")).to_have_count(0)
    for chip in page.locator(".sest-picker .sest-chip").all()[1:]:  # each one can be shown
        chip.click()
        expect(page.locator(".sest-direction")).to_contain_text(f"by {chip.inner_text()}")
    page.get_by_role("tab", name="Details").click()
    page.locator("summary", has_text="Stance by depth").press("Enter")
    page.get_by_role("button", name=re.compile(rf"^{DRAG} \(")).click()
    expect(selected(page)).to_contain_text(DRAG)
    search = page.get_by_role("searchbox")
    search.fill("BUSINESS")
    expect(page.locator(".sest-match")).to_have_count(
        sum("business" in n.label for n in tree.nodes)
    )
    search.press("Enter")
    expect(selected(page)).to_contain_text("business")
    search.fill("no such thing")
    expect(page.locator(".sest-left").get_by_role("status")).to_contain_text("No segment")


@pytest.mark.parametrize(("scheme", "width"), [("light", 1200), ("dark", 500)])
def test_it_is_accessible_and_fits(show, page, tree, scheme, width):
    page.emulate_media(color_scheme=scheme)
    page.set_viewport_size({"width": width, "height": 1200})
    explorer = sest.explore(tree)
    explorer.path = (0, 0)
    explorer.pin("A note")
    show(explorer)
    expect(page.locator(".sest").last).to_have_attribute("data-theme", scheme)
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
        assert page.locator("html").evaluate("root => root.scrollWidth <= root.clientWidth")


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
    expect(page.locator(".sest-card .sest-note")).to_have_text(" ".join(names))
    page.get_by_role("tab", name="Profile").click()
    for name in names:
        expect(page.locator(".sest-panel")).to_contain_text(name)
    assert page.locator(".sest b").count() == 0
    page.set_content(explorer._repr_mimebundle_()[0]["text/html"])
    expect(page.locator(".sest-outline")).to_contain_text(" ".join(names))


def test_a_paradox_opens_on_a_waterfall_of_mix_and_rate(show, page, orders):
    show(sest.compare("2024", "2025", "profit", data=orders, by="date"))
    chart = page.locator(".sest-panel svg").first
    names = [chart.get_by_text(name, exact=True) for name in ("2024", "Mix", "Rate", "2025")]
    expect(names[1]).to_be_visible()
    assert names == sorted(names, key=lambda name: name.bounding_box()["y"])
    page.get_by_role("radio", name="By value").click()
    expect(chart).to_contain_text(re.compile("2024(online|store){2}2025"))
    page.get_by_role("tab", name="Profile").click()
    online = (orders.channel == "online").groupby(orders.date.dt.year).mean()
    expect(chart).to_contain_text(f"{online[2024]:.0%} → {online[2025]:.0%}")


def test_nothing_found_and_discarded_rows_are_said(show, page, simple):
    show(sest.build(simple.assign(y=np.random.default_rng(1).normal(size=600)), "y"))
    expect(page.locator(".sest-nothing")).to_contain_text("Nothing reliable was found")
    tree = sest.build(simple, "y", method="paper", min_size=250, max_depth=1, dimensions=["g"])
    show(tree)
    lossy = next(node for node in tree.nodes if node.discarded)
    expect(row(page, ".".join(map(str, lossy.path)))).to_contain_text(
        f"{lossy.discarded} discarded"
    )
    expect(page.locator(".sest-left")).to_contain_text("paper’s method")


def test_a_hidden_segment_says_why_it_has_no_chart(show, page, rng):
    before, after = (pd.DataFrame({"product": ["old"] * 300 + ["launch"] * n}) for n in (3, 400))
    for side in (before, after):
        side["shop"], side["y"] = rng.choice([*"abc"], len(side)), rng.gamma(5, 20, len(side))
    explorer = sest.explore(sest.compare(before, after, "sum(y)"))
    explorer.path = ("product = 'launch'",)
    explorer.break_down("shop")
    explorer.pin("See the chart")
    show(explorer)
    expect(page.locator(".sest-card")).to_contain_text("by shop, is hidden")
    expect(page.locator(".sest-panel")).to_contain_text("chart is hidden")


def test_a_heat_maps_labels_are_under_their_columns(show, page, rng):
    kinds = ["Consumer", "Corporate", "Home Office"]
    table = pd.DataFrame({"kind": rng.choice(kinds, 900), "item": rng.choice([*"abcdefgh"], 900)})
    explorer = sest.explore(table.assign(y=rng.normal(size=900)), "sum(y)")
    explorer.break_down("item", "kind")
    explorer.pin()
    show(explorer)
    chart = page.locator(".sest-card svg")
    cells = [own.bounding_box() for own in chart.locator(".mark-rect path").all()]
    for kind in kinds:
        label = chart.get_by_text(kind, exact=True).bounding_box()
        middle = label["x"] + label["width"] / 2
        assert min(abs(own["x"] + own["width"] / 2 - middle) for own in cells) < 2
