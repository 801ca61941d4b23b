"""Asking, reshaping and keeping, in real JupyterLab and Voila."""

import re

import pytest
from playwright.sync_api import expect

from .hosts import Server, serve
from .test_hosts import DRAG, break_down, press, row
from .test_page import AXE

pytestmark = pytest.mark.xdist_group("browser")

START = """import sest_widget as sest
orders = sest.datasets.retail(4000)
orders["ticket"] = [f"secret-{{at}}" for at in range(4000)]
explorer = sest.explore(orders, "profit", max_depth=3{})
explorer"""
LABELS = "print([child.label for child in explorer.tree['0.1'].children][:2])"


def outcome(page):
    return page.locator('.sest-acting[role="status"]')


def copied(page):
    expect(page.get_by_text("Copied", exact=True)).to_be_visible()
    return page.evaluate("navigator.clipboard.readText()")


def write_note(page, text):
    press(page, "Pin")
    expect(page.get_by_label("Note on")).to_be_focused()
    page.keyboard.type(text)
    page.keyboard.press("Shift+Enter")


def test_break_down_split_and_undo(server, page, tmp_path):
    page.set_viewport_size({"width": 1250, "height": 1100})
    notebook = server.open(page, server.write(START.format("")))
    notebook.run_all()
    before = notebook.python(LABELS)
    row(page, "1").click()
    break_down(page, "regi")
    notebook.python("west = orders.profit[(orders.discount > 0.2) & (orders.region == 'West')]")
    figures = notebook.python("print(f'{abs(west.mean()):.2f} · {len(west)} rows')")
    expect(page.locator(".sest-chart svg")).to_contain_text(figures)
    press(page, "Split here")
    expect(row(page, "1.0")).to_have_accessible_name(
        re.compile(r"East ?by hand Rows: \d+ Mean profit: −")
    )
    notebook.prints(LABELS, "['region: East', 'region: North']")
    press(page, "Copy as code")
    assert f"split('0.1', 'region')  # {DRAG}" in copied(page)
    page.get_by_role("button", name="Prune").press("Enter")
    expect(outcome(page)).to_have_text(f"Removed the segments below {DRAG}.")
    expect(row(page, "1")).to_be_focused()
    notebook.prints(LABELS, "[]")
    press(page, "Find segments below")
    expect(row(page, "1.0")).to_be_visible()
    for after in ("[]", "['region: East', 'region: North']", before):
        press(page, "Undo")
        notebook.prints(LABELS, after)
        expect(outcome(page)).to_have_attribute("data-state", "done")
    expect(page.get_by_role("button", name="Undo")).to_have_count(0)
    expect(row(page, "1")).to_be_focused()
    notebook.python("explorer.path = explorer.tree['#1'].where('age >= 50').path")
    expect(page.locator(".sest-heading")).to_contain_text("discount above 20%, age 50 or more")
    expect(page.get_by_role("button", name="Split here")).to_have_count(0)
    page.get_by_role("tab", name="Details").click()
    press(page, "Copy as SQL")
    assert copied(page) == '"discount" > 0.2 AND "age" >= 50'

    page.get_by_role("tab", name="Rows", exact=True).click()
    expect(page.locator(".sest-grid")).to_contain_text("secret-")
    notebook.prints("print('secret-' in str(explorer.get_state()))", "False")
    press(page, "Export")
    with page.expect_download() as saved:
        press(page, "Save as a web page")
    assert "What drives profit" in saved.value.path().read_text(encoding="utf-8")

    notebook.save_and_stop()
    page.get_by_role("tab", name="Break down").click()
    break_down(page, "ticket")
    expect(page.locator(".sest-panel .sest-waiting").first).to_contain_text("kernel")
    expect(page.locator(".sest-panel .sest-waiting").first).not_to_contain_text("Asking")


def test_each_next_question_is_a_click(server, page):
    page.set_viewport_size({"width": 800, "height": 2000})
    notebook = server.open(page, server.write(START.format("").replace(', "profit"', "")))
    notebook.command("application:toggle-left-area")
    notebook.run_all()
    page.get_by_label("Type a KPI").fill("profit")
    press(page, "Explain")
    expect(page.locator(".sest-insight").first).to_contain_text(DRAG)
    page.get_by_label("Figure in the tree").get_by_role("radio", name="Total").click()
    loss = notebook.python("print(f'{-orders.profit[orders.discount > 0.2].sum():,.0f}')")
    expect(row(page, "1")).to_contain_text(f"−{loss}")

    drawn, trail = page.locator(".sest-chart svg"), page.get_by_label("Conditions")
    for column, value, along in (("region", "West", 200), ("channel", "online", 5)):  # bar, label
        break_down(page, column)
        label = drawn.get_by_text(value, exact=True).bounding_box()
        page.mouse.click(label["x"] + along, label["y"] + label["height"] / 2)
        expect(trail).to_contain_text(f"{column}: {value}")
    press(page, "Remove region: West")
    notebook.prints("print(len(explorer.rows()) == sum(orders.channel == 'online'))", "True")

    notebook.python("explorer.break_down('date', period='quarter', measure='total')")
    expect(drawn).to_contain_text("Q1")
    page.get_by_label("Period", exact=True).select_option("year")
    expect(drawn).to_contain_text("20242025")
    page.get_by_label("Second column").select_option("region")
    expect(page.locator(".sest-direction")).to_contain_text("Total profit by date and region")
    write_note(page, "By region")
    page.get_by_label("Second column").select_option("")
    expect(page.locator(".sest-direction")).to_contain_text("Total profit by date.")
    for year in ("2024", "2025"):
        page.get_by_label("Pick a value").select_option(label=year)
    expect(page.get_by_role("tab", name="2024 → 2025 (channel: online)")).to_be_visible()
    page.get_by_role("button", name="1. profit: channel: online").click()
    expect(page.locator(".sest-direction")).to_contain_text("Total profit by date and region")

    press(page, "Columns")
    page.get_by_role("checkbox", name="discount").click()
    expect(page.get_by_role("checkbox", name="discount")).not_to_be_checked()
    expect(page.locator(".sest-insights")).not_to_contain_text("discount")
    page.evaluate(AXE.read_text(encoding="utf-8"))
    found = page.evaluate("axe.run('.sest')")["violations"]
    assert [(own["id"], own["nodes"][0]["html"]) for own in found] == []
    assert page.locator(".sest").evaluate("root => root.scrollWidth <= root.clientWidth")
    notebook.save_and_stop()


def test_a_note_is_finished_restored_and_kept_over_a_rerun(server, page):
    notebook = server.open(page, server.write(START.format("")))
    notebook.run_all()
    notebook.python("first = explorer")
    row(page, "1").click()
    write_note(page, "Stop these")
    page.keyboard.press("Shift+Enter")
    expect(page.get_by_text("To keep them")).to_be_visible()
    press(page, "Unpin")
    notebook.prints("print(explorer.pins)", "[]")
    press(page, "Put it back")
    notebook.prints("print(explorer is first, explorer.pins[0]['note'])", "True Stop these")

    keeping = START.format(", autosave='notes.json'")
    notebook.run_instead(keeping)
    row(page, "1").click()
    write_note(page, "Keep me")
    notebook.prints("print('Keep me' in open('notes.json').read())", "True")
    expect(page.get_by_text("To keep them")).to_be_hidden()
    notebook.run_instead(keeping)
    page.get_by_role("button", name=f"1. {DRAG}").click()
    expect(page.get_by_label("Note on")).to_have_value("Keep me")
    notebook.save_and_stop()


def test_voila_shows_the_pins(page, tmp_path):
    pinning = "explorer.path = (1,)\nexplorer.pin('Stop these')"
    name = Server(tmp_path, "", "").write(START.format(""), pinning)
    arguments = ["voila", name, "--no-browser", "--Voila.ip=127.0.0.1", "--port={port}"]
    with serve(tmp_path, arguments) as address:
        page.goto(address)
        expect(page.get_by_role("button", name=f"1. {DRAG}")).to_be_visible(timeout=90_000)
        expect(page.get_by_label("Note on")).to_have_value("Stop these")
        expect(page.locator(".sest-outline")).to_be_hidden()
        expect(page.locator(".sest-chart svg")).to_be_visible()


def test_the_analyst_sees_what_the_notebook_does_not_keep(server, page):
    code = """import numpy as np, pandas as pd, sest_widget as sest
staff = pd.DataFrame({"role": np.resize(["Clerk", "Manager"], 300)})
staff["salary"] = 5e4 + 2e4 * (staff.role == "Manager") + staff.index % 7 * 300
staff.loc[0] = ["CEO", 654_321]
explorer = sest.explore(sest.build(staff, "salary", first=["role"], max_depth=1))
explorer"""
    notebook = server.open(page, server.write(code))
    notebook.run_all()
    break_down(page, "role")
    expect(page.locator(".sest-chart svg")).to_contain_text("654,321")
    expect(page.get_by_role("treeitem", name="CEO")).to_contain_text("654,321")
    page.get_by_role("treeitem", name="CEO").click()
    expect(page.locator(".sest-told").first).to_contain_text("654,321")
    notebook.prints("print('654' in str(explorer.get_state()['_payload']))", "False")
    notebook.save_and_stop()
