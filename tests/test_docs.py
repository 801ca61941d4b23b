"""The manual's examples and the notebooks run."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUNNER = runpy.run_path(str(ROOT / "scripts/run_notebooks.py"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    assert [to for to in re.findall(r"\]\(([^#)]+)", text) if not (page.parent / to).exists()] == []


SHOWN = {
    "1-quickstart": "\"internet_service\" = 'Fiber optic'",
    "2-lesson": "unit=False: 20 of 20",
    "3-clusters-and-rules": "precision 0.",
    "4-team-work": "cancelled [(), (",
}


@pytest.mark.parametrize("path", RUNNER["NOTEBOOKS"], ids=lambda path: path.stem)
def test_notebooks_run(path):
    outputs = [out for cell in RUNNER["executed"](path).cells for out in cell.get("outputs", ())]
    assert SHOWN[path.stem] in "".join(output.get("text", "") for output in outputs)
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert path.stat().st_size < 50_000
