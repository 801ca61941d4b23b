"""Numbers and dates as text: beside blanks, with a unit, and among phrases."""

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest
from sest_widget._columns.reading import read_column

from ..helpers import noted


def read(cells):
    notes = []
    return read_column(pd.Series(cells, name="c"), notes), " ".join(notes)


def as_kpi(cells):
    return sest.build(pd.DataFrame({"y": cells}), "y", max_depth=0)


@pytest.mark.parametrize("bounds", [4, 60])
def test_dashes_do_not_count_against_bounds(bounds):
    tree = as_kpi(["--"] * 300 + ["< 10%"] * bounds + [f"{at}%" for at in range(20, 56)])
    assert tree.root.size == bounds + 36
    assert tree.root.total == pytest.approx((10 * bounds + sum(range(20, 56))) / 100)
    assert noted(tree, "bound", "< 10%")


def test_dashes_do_not_excuse_numbers_that_cannot_be_read():
    with pytest.raises(ValueError, match="not numbers in one unit"):
        as_kpi(["--"] * 900 + ["1.5k", "2k"] * 15 + [str(at) for at in range(40)])


PHRASES = ["Im Preis enthalten"] * 50 + [f"Siehe LS-{at} (Nr.:{at + 7})" for at in range(30)]


@pytest.mark.parametrize(("form", "scale"), [("{}.5", 1), ("{}.5%", 0.01)])
def test_phrases_among_numbers_are_missing_and_are_named(form, scale):
    cells = [*map(form.format, range(60)), *PHRASES, "oops"]
    column, notes = read(cells)
    np.testing.assert_allclose(column.values, [*(np.arange(60) + 0.5) * scale, *[np.nan] * 81])
    assert "'Im Preis enthalten' (50), 'Siehe LS-… (Nr.:…)' (30) and 1 other." in notes
    table = pd.DataFrame({"c": cells, "y": np.arange(141) % 7})
    for kpi, is_caution in (("c", True), ("sum(2 * c)", True), ("y", False)):
        tree = sest.build(table, kpi, max_depth=0)
        assert noted(tree, "Im Preis")
        assert ("Im Preis" in " ".join(tree._definition.warnings)) == is_caution


def test_phrases_among_dates_are_missing_and_are_named():
    column, notes = read([*pd.date_range("1970-01-01", periods=40).strftime("%d/%m/%Y"), *PHRASES])
    np.testing.assert_array_equal(column.values, [*range(40), *[np.nan] * 80])
    assert "'Im Preis enthalten' (50)" in notes


def test_a_formula_may_still_match_a_phrase():
    table = pd.DataFrame({"c": [*map(str, range(60)), *PHRASES], "y": range(140)})
    assert sest.build(table, "y", where="c = 'Im Preis enthalten'").root.size == 50
    assert sest.build(table, "c = 'Im Preis enthalten'").root.total == pytest.approx(50)


@pytest.mark.parametrize(
    ("numbers", "others"),
    [
        ([3, 4, 5] * 20, ["Not given"] * 30),
        (range(28, 58), ["S", "M", "XL"] * 5),
        (range(100, 400), ["A242"]),
        (range(30), ["about 40", "Store 12"] * 5),
        (range(30), ["Retail", "Online"] * 200),
        (range(30), [f"{letter}ology" for letter in "abcdefghij"] * 3),
    ],
)
def test_scales_codes_and_categories_keep_their_words(numbers, others):
    column, _ = read([*map(str, numbers), *others])
    assert set(others) < set(column.levels)


def test_a_scale_as_the_kpi_may_have_one_phrase_but_not_named_ends():
    tree = as_kpi(["3", "4", "5", "5", "Not given", "Not given"] * 10)
    assert tree.root.mean == 4.25
    assert "'Not given' (20)" in " ".join(tree._definition.warnings)
    with pytest.raises(ValueError, match="positive="):
        as_kpi(["Poor", "2", "3", "4", "Superb"] * 10)


@pytest.mark.parametrize(
    "unit",
    [
        "元/月",
        " kg",
        "min",
        " m²",
        " m2",
        " sq. ft.",
        " metres",
        "°C",
        " kWh/100km",
        "/hr",
        "e",
        "/5",
    ],
)
def test_a_suffix_that_all_values_share_is_a_unit(unit):
    numbers = np.arange(-5, 40) * 62.5
    column, notes = read([*(f"{number:,}{unit}" for number in numbers), "n/a", None])
    np.testing.assert_array_equal(column.values, [*numbers, np.nan, np.nan])
    assert f"unit is {unit.strip()!r}" in notes


@pytest.mark.parametrize(
    ("cells", "total"),
    [
        (["36 months", "60 months"], 96),
        (["1 day", "2 days", "10+ days", "0"], 13),
        (["1 day", "2 days"], 3),
        (["1e5", "2e5"], 300_000),
        (["12 €/m²", "3 €/m²"], 15),
        (["RM 1,200.50", "RM 3.25"], 1203.75),
        (["₱1,200", "₱35"], 1235),
        (["$12.50/hr", "$9/hr"], 21.5),
        (["1.234,5 kg", "2,5kg"], 1237),
        (["12.5% p.a.", "7.5% p.a."], 0.2),
        (["3000元/月", "500元/月"], 3500),
    ],
)
def test_a_kpi_with_a_unit(cells, total):
    assert as_kpi(cells * 4).root.total == pytest.approx(4 * total)


@pytest.mark.parametrize("other", ["500 g", "1 k", "7", "2 kg 300 g"])
def test_mixed_units_are_not_converted(other):
    cells = [*(f"{at} kg" for at in range(2, 99)), other]
    assert read(cells)[0].is_category
    with pytest.raises(ValueError, match="not numbers in one unit"):
        as_kpi(cells)


@pytest.mark.parametrize(
    "form", ["A{}", "{}B", "Store {}", "v {}.1", "{0}-{0}9 kg", "0{} x", "{}-A"]
)
def test_codes_and_bands_have_no_unit(form):
    assert read([form.format(at) for at in range(1, 50)])[0].is_category


def test_a_few_values_and_a_months_dates_have_no_unit():
    assert read(["36 months", "60 months"] * 50)[0].levels == ("36 months", "60 months")
    assert read([f"{at} Jan 2024" for at in range(1, 32)])[0].feature.kind == "date"


def test_new_rows_in_another_unit_go_as_missing():
    tree = as_kpi([f"{at} m" for at in range(30)])
    fresh = tree.refresh(pd.DataFrame({"y": ["1 m", "2m", "3 m", "4", "12 mm", "5 km", "5m30"]}))
    assert (fresh.root.size, fresh.root.total) == (4, 10)
    assert noted(fresh, "3 values", "could not be read")


def test_a_duration_among_other_texts_of_the_string_type_is_read():
    cells = pd.array([f"0:{at:02}:30" for at in range(1, 60)] + ["lost", None], "string")
    tree = sest.build(pd.DataFrame({"y": cells}), "y", max_depth=0)
    assert (tree.root.size, tree.root.mean) == (59, pytest.approx(30.5))


def test_names_with_commas_are_no_lists_of_options(rng):
    kinds, sizes = ["Bolt", "Nut", "Pipe", "Wire"], ["4 mm", "6 mm", "8 mm"]
    names = [*kinds, *(f"{kind},{size}" for kind in kinds for size in sizes)]
    names += [f"{name},{metal}" for name in names[4:] for metal in ("steel", "brass")]
    table = pd.DataFrame({"part": rng.choice(names, 1000), "y": rng.normal(size=1000)})
    assert not noted(sest.build(table, "y"), "ticked")
