"""Real notebook servers on loopback, and a Chromium that may reach nothing else."""

import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import nbformat
from playwright.sync_api import sync_playwright

# A pattern, and no function, so that the notebook's own requests need not pass through Python.
_OUTSIDE = re.compile(r"^https?://(?!127\.0\.0\.1:\d+/)")


@contextmanager
def chromium():
    """The system's Chromium if there is one, or else Playwright's own."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@contextmanager
def new_page(browser, width=1400, height=1100, **options):
    """A page whose `outside` lists its refused requests, and `errors` its exceptions."""
    context = browser.new_context(viewport={"width": width, "height": height}, **options)
    page = context.new_page()
    page.set_default_timeout(90_000)
    page.outside, page.errors = [], []

    def refuse(route):
        page.outside.append(route.request.url)
        route.abort()

    context.route(_OUTSIDE, refuse)
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    yield page
    context.close()


@contextmanager
def serve(folder, arguments):
    """Run `python -m ...`, with {port} filled in, until the block ends. Gives its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    homes = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    homes += ("XDG_CONFIG_HOME", "XDG_STATE_HOME", "XDG_CACHE_HOME")
    environment = os.environ | {name: str(folder / ".home" / name) for name in homes}
    environment["MARIMO_SKIP_UPDATE_CHECK"] = "1"
    command = [sys.executable, "-m", *(part.format(port=port) for part in arguments)]
    with (folder / ".log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        for _ in range(900):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert server.poll() is None, (folder / ".log").read_text()
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.terminate()
        server.wait(60)


@contextmanager
def jupyter(folder):
    """A server with JupyterLab at /lab and Notebook 7 at /notebooks."""
    token = secrets.token_hex(16)
    arguments = [
        *("jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port={port}"),
        f"--IdentityProvider.token={token}",
        "--LabApp.expose_app_in_browser=True",
        "--JupyterNotebookApp.expose_app_in_browser=True",
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    with serve(folder, arguments) as address:
        yield Server(folder, address, token)


class Server:
    def __init__(self, folder, address, token):
        self.folder, self.address, self.token = folder, address, token

    def write(self, *cells):
        name = f"n{secrets.token_hex(4)}.ipynb"
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, self.folder / name)
        return name

    def open(self, page, name, app="lab"):
        route = f"lab/workspaces/{secrets.token_hex(4)}/tree" if app == "lab" else app
        page.goto(f"{self.address}/{route}/{name}?token={self.token}")
        page.wait_for_function(f"{_PANEL}?.sessionContext?.session?.kernel?.status === 'idle'")
        return Notebook(page)


_PANEL = "window.jupyterapp?.shell.currentWidget"


class Notebook:
    def __init__(self, page):
        self.page = page

    def command(self, name, **arguments):
        script = "async ([name, args]) => { await jupyterapp.commands.execute(name, args) }"
        self.page.evaluate(script, [name, arguments])

    def run_all(self):
        self.command("notebook:run-all-cells")
        self.page.locator(".sest").first.wait_for()

    def restart(self):
        self.page.evaluate(f"async () => {{ await {_PANEL}.sessionContext.restartKernel() }}")
        self.prints("print('explorer' in globals())", "False")

    def run_instead(self, source):
        """Run the only cell again, with this in it. That is quicker than to open a notebook."""
        script = f"(source) => {_PANEL}.model.cells.get(0).sharedModel.setSource(source)"
        self.page.evaluate(script, source)
        self.run_all()

    def python(self, code):
        """Run code in the kernel, and give what it printed."""
        script = f"""async (code) => {{
            let printed = "";
            const run = {_PANEL}.sessionContext.session.kernel.requestExecute({{ code }});
            run.onIOPub = ({{ content }}) => {{ printed += content.text ?? content.evalue ?? "" }};
            await run.done;
            return printed.trim();
        }}"""
        return self.page.evaluate(script, code)

    def prints(self, code, expected):
        """Wait for code to print this. Widgets hold messages back while the kernel is busy."""
        for _ in range(100):
            if (printed := self.python(code)) == expected:
                return
            self.page.wait_for_timeout(200)
        raise AssertionError(f"{code} printed {printed!r}, not {expected!r}")

    def sources(self):
        return self.page.evaluate(f"{_PANEL}.model.toJSON().cells.map((cell) => cell.source)")

    def save_and_stop(self):
        self.page.evaluate(f"async () => {{ await {_PANEL}.context.save() }}")
        self.page.evaluate(f"async () => {{ await {_PANEL}.sessionContext.shutdown() }}")

    def theme(self, name):
        self.command("apputils:change-theme", theme=f"JupyterLab {name}")
        self.page.locator(f'.sest[data-theme="{name.lower()}"]').first.wait_for()
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")
