"""Marked values reach nothing that is shared."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest


@pytest.fixture
def people(rng):
    rows, who = 2400, rng.integers(0, 300, 2400)
    words = rng.choice(["late", "broken", "fine", "thanks", "again", "please", "box"], (rows, 7))
    table = pd.DataFrame(
        {
            "customer_id": [f"MARK-{at:04}" for at in who],
            "Customer Name": [f"Mark{chr(97 + at % 26)}{chr(97 + at // 26)} Markson" for at in who],
            "contact": [f"mark{at}@example.com" for at in who],
            "comment": ["MARK " + " ".join(own) for own in words],
            "year": np.repeat([2023, 2024], rows // 2),
            "g": rng.choice(list("abc"), rows),
        }
    )
    return table.assign(
        y=3 * (table.g == "b") * (table.year - 2022)
        + rng.normal(size=300)[who]
        + rng.normal(size=rows)
    )


def shared(tree, folder):
    """The page's data, the widget's state, the outline and the saved file."""
    explorer = sest.explore(tree)
    explorer.to_html(folder / "page.html")
    explorer.save(folder / "tree.sest")
    page = (folder / "page.html").read_text(encoding="utf-8")
    state = {
        name: own for name, own in explorer.get_state().items() if name not in ("_esm", "_css")
    }
    return [
        page[page.index("<body>") : page.rindex("<script>")],
        json.dumps(state),
        explorer._outline()["text/html"],
        (folder / "tree.sest").read_text(encoding="utf-8"),
    ]


def marked(text):
    return re.findall(r"MARK[- ]|Markson|mark\d+@", text)


def test_identifiers_names_and_free_text_stay_at_home(people, tmp_path):
    tree = sest.build(people, "y")
    change = sest.compare(2023, 2024, "y", data=people[:1500], by="year")
    assert len(tree.root.by("Customer Name")) > 290
    for own in (
        tree,
        change,
        tree.refresh(people.sample(900, random_state=0)),
        tree.split("0", "year"),
    ):
        assert [marked(text) for text in shared(own, tmp_path)] == [[]] * 4


def test_unless_the_user_names_them(people, tmp_path):
    for tree in (
        sest.build(people, "y", dimensions=["customer_id"]),
        sest.build(people, "y").split("0", "customer_id"),
    ):
        assert marked(shared(tree, tmp_path)[0])


def test_no_figure_on_a_page_is_of_fewer_than_five_rows(simple, tmp_path):
    tree = sest.build(simple, "y", dimensions=["g"])
    few = pd.concat([simple[simple.g != "b"], simple[simple.g == "b"].head(2).assign(y=7777.0)])
    rare = pd.concat([simple, simple.head(1).assign(g="rare", y=7777.0)])
    for own in (tree.refresh(few), sest.build(rare, "y", dimensions=["g"], first=["g"])):
        assert any(node.mean == pytest.approx(7777) for node in own)
        assert not re.search(r"(?<![\d.])7,?777(?!\d)", shared(own, tmp_path)[0])
