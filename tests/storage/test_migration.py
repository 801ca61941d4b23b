"""Each question's part of a format 3 file comes through, with the figures that the table gives."""

from pathlib import Path

import pytest

import sest_widget as sest

from ..helpers import weeks

FILE = Path(__file__).parents[1] / "files/format-3-questions.sest"
TABLE = weeks()


@pytest.fixture(params=["as it was", "saved again"])
def tab(request, tmp_path):
    explorer = sest.load(FILE)
    if request.param == "saved again":
        explorer.save(tmp_path / "again.sest")
        explorer = sest.load(tmp_path / "again.sest")

    def tree(name):
        explorer.kpi = name
        return explorer.tree

    return tree


def test_a_weighted_mean(tab):
    means = (TABLE.sales * TABLE.w).groupby(TABLE["item"]).sum() / TABLE.groupby("item").w.sum()
    assert tab("mean").root.by("item")["mean"].to_dict() == pytest.approx(means.to_dict())


def test_a_quantile(tab):
    root, medians = tab("median").root, TABLE.groupby("item").sales.median()
    assert root.value == TABLE.sales.median()
    assert root.by("item")["value"].to_dict() == pytest.approx(medians.to_dict())


def test_a_totals_rise(tab):
    ink = TABLE[TABLE["item"] == "ink"]
    before, since = ink.groupby(ink.day >= "2024-03-11").sales.sum() / 10
    text = str(tab("total"))
    assert f"{since:,.0f} a week since the week of 2024-03-11, against {before:,.0f}" in text


def test_a_comparisons_days(tab):
    assert "over 31 days and 61 days" in tab("change").root.summary


def test_an_experiments_plain_and_adjusted_sums(tab):
    tree, plain = tab("effect"), TABLE.groupby(["item", "arm"]).sales.mean()
    by_item = tree.root.by("item")
    assert by_item.control.to_dict() == pytest.approx(plain[:, "A"].to_dict())
    assert tree.root.treated == pytest.approx(TABLE.sales[TABLE.arm == "B"].mean())
    assert "Without adjusting for" in tree.root.summary
    assert tree.root.difference == pytest.approx(2.423232, abs=1e-6)  # as it was saved
    unadjusted = sest.experiment(TABLE, "sales", arm="arm", control="A", unit=False).root.by("item")
    assert by_item.difference["ink"] != pytest.approx(unadjusted.difference["ink"])


def test_the_table_joins_every_tab():
    explorer = sest.load(FILE, data=TABLE)
    for name in ("mean", "median", "total", "change", "effect"):
        explorer.kpi = name
        assert len(explorer.tree.root.rows()) == explorer.tree.root.size
