"""A host that gives each output a frame of its own, played by a few lines of script."""

import json
import re

import pytest
from playwright.sync_api import expect

import sest_widget as sest

from .test_hosts import break_down

pytestmark = pytest.mark.xdist_group("browser")

HOST = """async (state) => {
    const listeners = [], style = document.createElement("style");
    style.textContent = state._css;
    document.head.append(style);
    const model = {
        get: (name) => state[name],
        on: (name, listener) => name === "msg:custom" && listeners.push(listener),
        send: async (message) => {
            const reply = JSON.parse(await kernel(message));
            listeners.forEach((listener) => listener(reply));
        },
    };
    const host = { getModel: () => new Promise(() => {}) };  // another frame's, and never found
    const source = URL.createObjectURL(new Blob([state._esm], { type: "text/javascript" }));
    const { signal } = new AbortController();
    (await import(source)).default.render({ model, host, signal, el: document.body });
}"""


def test_charts_come_from_the_kernel_and_the_outline_waits(page, tree, tmp_path, monkeypatch):
    explorer, replies = sest.explore(tree), []
    monkeypatch.setattr(explorer, "send", replies.append)

    def kernel(message):
        explorer._answer(explorer, message, [])
        return json.dumps(replies.pop())

    page.expose_function("kernel", kernel)
    frame = '<iframe width="900" height="700" srcdoc="<body></body>"></iframe>'
    (tmp_path / "host.html").write_text(frame * 2)
    page.goto((tmp_path / "host.html").as_uri())
    _, live, text = page.frames
    live.evaluate(HOST, explorer.get_state())
    text.set_content(explorer._outline()["text/html"])
    expect(live.locator(".sest-chart svg")).to_be_visible()
    break_down(live, "visits")
    expect(live.locator(".sest-chart")).to_have_accessible_name(re.compile("by visits"))
    expect(text.locator(".sest-outline")).to_be_hidden()
    text.get_by_label("Show as text").check()
    expect(text.locator(".sest-outline")).to_contain_text(tree.insights()[0].title)
