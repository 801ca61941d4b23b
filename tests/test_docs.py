"""The manual's examples and the notebooks run."""

import re
import runpy
from pathlib import Path

import nbformat
import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RUNNER = runpy.run_path(str(ROOT / "scripts/run_notebooks.py"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_lead_somewhere(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    exec("".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    for path, anchor in re.findall(r"\]\((?!https:)([^#)]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


SHOWN = {
    "1-quickstart": "\"contract\" = 'Month-to-month'",
    "2-lesson": "which is Simpson's paradox",
    "3-clusters-and-rules": "precision 0.",
    "4-team-work": "cancelled [(), (",
}


@pytest.mark.parametrize("path", RUNNER["NOTEBOOKS"], ids=lambda path: path.stem)
def test_notebooks_run(path):
    outputs = [out for cell in RUNNER["executed"](path).cells for out in cell.get("outputs", ())]
    assert SHOWN[path.stem] in "".join(output.get("text", "") for output in outputs)
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert path.stat().st_size < 400_000  # so it holds no widget's state


def test_each_section_of_the_lesson_has_a_picture():
    has_picture = []
    for cell in nbformat.read(ROOT / "notebooks/2-lesson.ipynb", 4).cells:
        if re.match(r"## \d", cell.source):
            has_picture.append(False)
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", ())):
            has_picture[-1] = True
    assert has_picture == [True] * 8
