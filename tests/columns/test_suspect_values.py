"""Columns that are not quite what they seem."""

import ibis
import numpy as np
import pandas as pd
import pytest

import sest_widget as sest
from sest_widget._aggregate.warehouse import sampling

from ..helpers import noted, used


@pytest.mark.parametrize(("name", "code"), [("y", -200), ("x", 999)])
def test_a_code_for_missing_is_named_with_the_way_out(simple, name, code):
    assert not noted(sest.build(simple, "y"), "stand for missing")
    table = simple.assign(**{name: simple[name].mask(simple.index < 20, code)})
    [note] = [own for own in sest.build(table, "y").notes if "stand for missing" in own]
    assert f"{code} in 20 rows" in note
    mean = float(note.split("mean is ")[1].split(". ")[0].replace("−", "-"))
    assert mean == pytest.approx(simple[name][20:].mean(), rel=0.01)
    mended = sest.build(eval(note.split("use ")[1][:-1]), "y")
    assert not noted(mended, "stand for missing")
    assert mended.root.size == (580 if name == "y" else 600)


def test_a_near_copy_and_a_later_date_are_warned_of(simple, rng):
    tree = sest.build(simple.assign(fee=simple.y + rng.normal(0, 0.3, 600)), "y")
    assert noted(tree, "ignore=['fee']")
    assert not noted(tree, "ignore=['x']")
    left = simple.g == "b"
    ago = pd.to_timedelta(np.where(left, rng.integers(50, 900, 600), rng.integers(0, 60, 600)), "D")
    table = pd.DataFrame({"left": left, "seen": pd.Timestamp("2024-01-01") - ago})
    assert noted(sest.build(table, "left"), "after the outcome", "ignore=['seen']")


def test_only_the_columns_that_a_formula_needs_are_left_out(rng):
    table = pd.DataFrame(rng.uniform(1, 9, (500, 2)), columns=["price", "units"])
    table["a"] = rng.uniform(1000, 1001, 500)
    table["y"] = table.price * table.units
    assert used(sest.build(table.assign(b=table.a + 1e-3), "y")) == {"a", "b"}


def test_bounds_and_durations_as_the_kpi():
    shares = ["< 10%"] * 4 + [f"{at}%" for at in range(20, 56)]
    tree = sest.build(pd.DataFrame({"y": shares}), "y")
    assert (tree.root.size, tree.root.mean) == (40, pytest.approx((40 + sum(range(20, 56))) / 4000))
    assert noted(tree, "bound", "< 10%")
    for texts, mean in ((["00:02:00", "00:05:00"], 3.5), (["04:00:00", "09:00:00"], 6.5)):
        assert sest.build(pd.DataFrame({"y": texts * 5}), "y").root.mean == mean


def test_write_ins_are_pooled_and_letter_case_is_noted(simple):
    words = [f"secret wish number {at}" for at in range(30)]
    tree = sest.build(simple.assign(g=simple.g.mask(simple.index < 30, pd.Series(words))), "y")
    assert tree.root.by("g")["size"]["(write-in)"] == 30
    assert "secret" not in sest.explore(tree)._payload
    assert noted(sest.build(simple.assign(g=simple.g.replace("c", "A")), "y"), "'A', 'a'", "case")


def test_a_denominator_keeps_its_unit_and_stays_out_of_sums(simple):
    table = simple.assign(
        stay=pd.to_timedelta(3 + (simple.g == "b"), "D"), z=simple.index * 1.5 % 7
    )
    tree = sest.build(table, "y", per="stay", dimensions=["z"])
    assert tree.refresh(table.assign(stay=table.stay / 4)).root.mean == pytest.approx(
        4 * tree.root.mean
    )
    share = 100 * tree.nodes[1].rows().z.sum() / table.z.sum()
    for own in (tree, tree.refresh(ibis.memtable(table))):
        assert own.nodes[1].profiles["z"].sum_percent == pytest.approx(share)


def test_what_a_sample_lacks_is_still_read(monkeypatch, rng):
    monkeypatch.setattr(sampling, "POOL_ROWS", 300)
    amounts = np.append(rng.integers(1, 999, 9000), [2_500_000, -1200])
    table = pd.DataFrame({"y": [f"{x:,}" if x > 0 else f"(${-x:,})" for x in amounts]})
    table = table.assign(hit=amounts > 1000, x=[*amounts[:-1].astype(str), "none at all"])
    assert sest.build(ibis.memtable(table[["y"]]), "y").root.mean == pytest.approx(amounts.mean())
    assert sest.build(ibis.memtable(table[["hit"]]), "hit").root.total == pytest.approx(1)
    assert noted(sest.build(ibis.memtable(table[["x"]]), "x"), "1 value could not be read")


def test_editing_the_table_afterwards_changes_nothing(simple, tmp_path):
    original, tree = simple.copy(), sest.build(simple, "y")
    simple.loc[0, "x"] = 50
    tree.save(tmp_path / "t.sest")
    assert sest.load(tmp_path / "t.sest", data=original).root.rows().equals(original)


@pytest.mark.parametrize(
    ("name", "text", "each", "is_pooled"),
    [
        ("campaign", "Cold audience test {}", 2, False),
        ("Ad name", "Cold audience test {}", 1, False),
        ("job", "Senior Data Engineer {}", 1, False),
        ("Why did you leave?", "Too Far Away {}", 2, True),
    ],
)
def test_only_peoples_own_words_are_write_ins(simple, name, text, each, is_pooled):
    rare = pd.Series([text.format(at // each) for at in range(60)])
    table = simple.assign(**{name: simple.g.mask(simple.index < 60, rare)})
    assert ("(write-in)" in sest.build(table, "y").root.by(name).index) == is_pooled


def test_numbers_with_a_letter_are_codes_and_not_missing(simple):
    codes = [f"{'C' if at % 40 == 0 else ''}{51_000 + at}" for at in range(600)]
    tree = sest.build(simple.assign(slip=codes), "y")
    assert noted(tree, "'slip'", "identifier")
    assert not noted(tree, "became missing")


def test_a_column_that_is_mostly_one_is_a_denominator_only_if_the_rest_divide(rng):
    table = pd.DataFrame(
        {"paid": rng.integers(50, 900, 600), "n": rng.choice([1, 2], 600, p=[0.96, 0.04])}
    )
    assert not noted(sest.build(table.assign(y=table.paid), "y"), "per='n'")
    assert noted(sest.build(table.assign(y=table.paid / table.n), "y"), "per='n'")


def test_one_days_times_are_used_by_the_hour(simple):
    times = pd.date_range("2025-03-03 08:00", periods=600, freq="min")
    tree = sest.build(simple.assign(at=times), "y")
    assert noted(tree, "'at'", "used by hour")
    assert not noted(tree, "Left out 'at'")
