"""What the gate hides and what it lets through, on sums small enough to check by hand."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from sest_widget._explain.gate import OPEN, Gate, discreet_forms, without_identifiers
from sest_widget._explain.makeup import Makeup
from sest_widget._explain.shape import Shape
from sest_widget._model.conditions import Condition, Filter
from sest_widget._model.features import Feature, Formula, Storage
from sest_widget._model.kpi import Kpi, Unit
from sest_widget._model.nodes import Node
from sest_widget._model.options import Options
from sest_widget._model.record import Definition, Record, TreeSums
from sest_widget._model.selections import Roster, Selection
from sest_widget._model.sums import Counts, Histogram, Layout, Stats
from sest_widget._questions.quantile.disclosure import fewest_rows, shown_intervals
from sest_widget._stats.moments import Moments
from sest_widget._utils.notes import Note

from ..stats.rows import sums_of

NAN = np.nan
READERS, TRIALS = Gate.for_readers("one", 5), Gate.for_readers("trials", 5)
AGE = Feature("age", "age", "number", Storage("number"))
FLAG = Feature("flag", "flag", "number", Storage("number"), span=(0, 1))
LAYOUT = Layout(1, 0.0, Histogram(("a", "b")), {"age": 0.0}, {"team": Histogram(("a", "b"))})


def sides_of(rows, weight=1.0):
    """From the rows on each side of each group, which all have one weight."""
    return Moments(np.multiply.outer(rows, sums_of([1], [weight])), 0.0)


def defined(**fields):
    plain = Definition("mean", Kpi(AGE), Options(), {"age": AGE, "flag": FLAG}, [Node(())])
    return replace(plain, **fields)


def same(expected):
    return pytest.approx(np.array(expected, float), nan_ok=True)


def test_readers_get_a_gate_unless_rows_are_sums():
    assert Gate.for_readers("one", 5) == Gate(5, False, True, True)
    assert Gate.for_readers("trials", 7, gives_advice=False) == Gate(7, True, True, False)
    assert Gate.for_readers("sums", 5) == Gate(0, False, True, True)
    assert dataclasses.astuple(OPEN) == (0, False, False, True)


def test_a_gate_cannot_be_changed():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Gate(5).fewest = 0


def test_the_limit_is_told_in_words():
    assert (Gate(5).few_rows, Gate(11).few_rows) == ("under five rows", "under 11 rows")


def test_a_group_is_hidden_if_a_side_has_one_to_four_rows():
    sides = sides_of([[0, 5], [1, 9], [9, 4], [5, 5], [0, 0]], weight=10)
    assert READERS.hides_sides(sides).tolist() == [[0, 0], [1, 0], [0, 1], [0, 0], [0, 0]]
    assert READERS.hides(sides).tolist() == [False, True, True, False, False]
    assert READERS.hides(sides[1])
    assert not OPEN.hides(sides).any()


def test_trials_are_counted_in_place_of_rows():
    assert TRIALS.hides(sides_of([[1], [2]], weight=2.5)).tolist() == [True, False]


def test_the_large_side_of_a_hidden_group_may_be_shown():
    found = READERS.large_sides(sides_of([[9, 9], [2, 7], [5, 1], [2, 2], [0, 3]], weight=0.1))
    assert {at: (side, sums.rows) for at, (side, sums) in found.items()} == {1: (1, 7), 2: (0, 5)}


def test_all_below_a_hidden_node_is_hidden():
    paths = [(), (0,), (1,), (0, 0), (1, 0), (1, 1), (0, 0, 0)]
    shape = Shape(defined(nodes=[Node(path) for path in paths]))
    sides = sides_of([[20, 20], [2, 9], [18, 11], [0, 9], [3, 0], [15, 11], [0, 9]])
    assert np.flatnonzero(READERS.hidden_nodes(sides, shape)).tolist() == [1, 3, 4, 6]


def test_every_kind_of_figure_is_blanked_in_a_copy():
    figures = SimpleNamespace(
        interval=np.array([[1.0, 2], [3, 4]]), size=np.array([9, 2]), flag=np.ones(2, bool), all=7.0
    )
    found = READERS.figures(figures, np.array([False, True]))
    assert found.interval == same([[1, 2], [NAN, NAN]])
    assert (found.size.tolist(), found.flag.tolist(), found.all) == ([9, 0], [True, False], 7)
    assert np.isnan(READERS.figures(figures, np.array([True, True])).all)
    assert (figures.size.tolist(), figures.all) == ([9, 2], 7)


def makeup_of(gate, weight=1.0, kpi=None, has_counts=False):
    """Four nodes of 10 rows, of which the last is hidden. Some of the rows have an age."""
    bins = np.array([[5.0, 4, 1, 0], [10, 0, 0, 0], [3, 7, 0, 0], [5, 5, 0, 0]])
    with_age, sides = np.array([5.0, 4, 9, 10]), sides_of([[10]] * 4, weight)
    stats = Stats(
        sides.sums,
        bins[:, None] * weight,
        {"age": np.outer(with_age, [1, 30, 900]) * weight},
        {"team": bins * weight},
        {"age": 30 * with_age},
        Counts(bins[:, None], {"age": with_age}, {"team": bins}) if has_counts else None,
    )
    record = Record(defined(kpi=kpi or Kpi(AGE)), TreeSums(LAYOUT, stats, np.zeros((4, 2))))
    return gate.makeup(stats, record, sides, np.arange(4) == 3)


@pytest.mark.parametrize("weight", [1, 100, 0.01])
def test_parts_of_a_few_rows_are_hidden_whatever_they_weigh(weight):
    kpi = Kpi(AGE, weight=None if weight == 1 else AGE)
    found = makeup_of(READERS, weight, kpi, has_counts=weight != 1)
    bins = same([[5, NAN, NAN, 0], [10, 0, 0, 0], [NAN, 7, 0, 0], [NAN] * 4])
    assert found.weight / weight == same([10, 10, 10, NAN])
    assert found.distribution[:, 0] / weight == bins
    assert found.histograms["team"] / weight == bins
    assert found.numbers["age"] / weight == same(np.outer([5, NAN, 9, NAN], [1, 30, 900]))
    assert found.totals["age"] == same([150, NAN, 270, NAN])
    assert found.missing["age"] / weight == same([5, 6, NAN, NAN])


def test_parts_of_many_trials_are_shown_even_on_a_few_rows():
    found = makeup_of(TRIALS, 2, Kpi(AGE, per=AGE), has_counts=True)
    assert found.histograms["team"][0] == same([10, 8, NAN, 0])
    assert found.missing["age"] == same([10, 12, NAN, NAN])


@pytest.mark.parametrize(("weight", "expected"), [(1 - 1e-12, [5, NAN, NAN, 0]), (1e-12, [0] * 4)])
def test_rounding_does_not_make_five_or_none_a_few(weight, expected):
    found = makeup_of(TRIALS, weight).histograms["team"][0]
    assert found == pytest.approx(expected, abs=1e-9, nan_ok=True)


@pytest.mark.parametrize("weight", [100, 0.01])
def test_without_counts_a_part_must_surely_have_five_rows(weight):
    # Of ten equal rows, the weight of k could be that of √(k³/10): 4.6 for 6, and 5.9 for 7.
    found = makeup_of(READERS, weight, Kpi(AGE, weight=AGE))
    bins = same([[NAN, NAN, NAN, 0], [10, 0, 0, 0], [NAN, 7, 0, 0], [NAN] * 4])
    assert found.distribution[:, 0] / weight == bins
    assert found.histograms["team"] / weight == bins
    assert found.totals["age"] == same([NAN, NAN, 270, NAN])


def test_without_counts_what_rounding_left_of_no_weight_is_no_part():
    found = makeup_of(READERS, -1e-17, Kpi(AGE, weight=AGE))
    assert found.histograms["team"][0] == pytest.approx([0] * 4)


def test_a_number_that_few_rows_have_is_not_named():
    values = Histogram(("1", "2"), edges=(1.5,))
    histograms = {
        "n": values,
        "ranges": replace(values, discrete=False),
        "g": Histogram(("a", "b")),
    }
    weights = np.array([[9, NAN, 0, 0], [NAN, NAN, 0, 0]])  # of the whole table, and of a segment
    distribution = np.array([[[9, 9, 0, 0], [NAN, 9, 0, 0]], [[NAN] * 4] * 2])
    makeup = Makeup(np.ones(2), distribution, dict.fromkeys(histograms, weights), {}, {}, {})
    layout = replace(LAYOUT, distribution=values, histograms=histograms)
    assert READERS.layout(layout, makeup) == replace(
        layout,
        distribution=replace(values, labels=("(hidden)", "2")),
        histograms=histograms | {"n": replace(values, labels=("1", "(hidden)"))},
    )


def test_a_hidden_node_is_told_by_its_rule_and_not_by_its_rows():
    over_60, aged_64 = Condition("age", low=60), Condition("age", low=64, high=64)
    kept = Condition("flag", 1, 1), Condition("age", 1, 3), Condition("team", levels=("a",))
    words = Filter((aged_64, *kept))
    node = Node((0,), rule=Filter((over_60,)), traits=words, conditions=words, typical=(aged_64,))
    ruleless, shown = replace(node, path=(1,), rule=Filter()), replace(node, path=(2,))
    definition = defined(nodes=[Node(()), node, ruleless, shown])
    hidden = np.array([False, True, True, False])
    as_range, as_any = Filter((over_60, *kept)), Filter((Condition("age"), *kept))
    assert READERS.definition(definition, hidden).nodes == [
        Node(()),
        replace(node, traits=as_range, conditions=as_range, typical=()),
        replace(ruleless, traits=as_any, conditions=as_any, typical=()),
        shown,
    ]
    assert OPEN.definition(definition, hidden) is definition


def test_a_hidden_insight_is_told_by_its_rule():
    rule, traits = Filter((Condition("age", low=60),)), Filter((Condition("age", 64, 64),))
    hidden, shown, part = (
        Selection((step,), rule=rule, traits=traits) for step in ("#1", "#2", "age > 60")
    )
    definition = defined(selections=[hidden, shown, part])
    found = READERS.definition(definition, np.array([False, True, False, True]))
    assert found.selections == [replace(hidden, traits=rule), shown, part]


def test_every_selection_must_be_said_to_be_hidden_or_not():
    with pytest.raises(ValueError, match="shorter"):
        READERS.definition(defined(selections=[Selection(("#1",))]), np.array([False]))


def test_readers_get_discreet_notes_and_advice_only_if_they_can_use_it():
    told, advised = "One earns 900. Use ignore=.", "Dates vary. Use unit=."
    definition = defined(
        notes=(told, advised, "Plain."),
        warnings=(told,),
        discreet_notes={told: "One stands out."},
        plain_notes={told: "One earns 900.", advised: "Dates vary."},
        remedies={told: "leave out", "Plain.": "undo"},
    )
    assert READERS.definition(definition, np.array([False])) == defined(
        notes=("One stands out.", advised, "Plain."),
        warnings=("One stands out.",),
        plain_notes={advised: "Dates vary."},
        remedies={"Plain.": "undo"},
    )
    page = Gate.for_readers("one", 5, gives_advice=False).definition(definition, np.array([False]))
    assert (page.notes, page.plain_notes) == (("One stands out.", "Dates vary.", "Plain."), {})


def test_only_a_note_on_one_to_four_rows_has_a_discreet_form():
    notes = [Note(f"On {rows}.") for rows in range(6)]
    for rows, note in enumerate(notes):
        note.figure_on, note.discreet = rows, "On a few."
    assert discreet_forms([*notes, "Text."]) == {f"On {n}.": "On a few." for n in (1, 2, 3, 4)}


HOW_TO_READ = Storage(
    "text",
    renamed=True,
    padded=True,
    zeros=True,
    decimal=",",
    swaps=(("$", ""),),
    date_format="%d/%m/%Y",
    zone="UTC",
    periods=True,
    clock=True,
    written=",",
    single=True,
)
BARE = Feature("id", "ID", "category", HOW_TO_READ, "hour", "%", whole=True)
TELLING = replace(
    BARE.stored(specials=(("Ann", None),), answers=("Ann",), ticked=(",", "Ann")),
    order=("Ann", "Bob"),
    span=(1001, 1002),
    formula=Formula("id = 'Ann'"),
)


def test_a_saved_unit_keeps_only_how_to_read_its_identifiers():
    def unit(identifier):
        return Unit((identifier, FLAG), "people", crossed=Unit((identifier,), "days"))

    assert without_identifiers(defined(unit=unit(TELLING))) == defined(unit=unit(BARE))
    assert without_identifiers(defined()) == defined()


def test_a_roster_is_neither_saved_nor_shown():
    rule = Filter((Condition("id", levels=("Ann",)),))
    roster = Roster("id", "people", ("Ann",), places=(3,))
    listing = Selection(("#1",), rule=rule, only=rule, roster=roster, other_features=(TELLING,))
    other = Selection(("#2",), other_features=(TELLING,))
    definition = defined(selections=[listing, other])
    alias = Filter((Condition("id", levels=("(member 3)",)),))
    withheld = replace(listing, rule=alias, only=alias, roster=replace(roster, values=()))
    assert READERS.definition(definition, np.zeros(3, bool)).selections == [withheld, other]
    saved = without_identifiers(definition).selections
    assert saved == [replace(withheld, other_features=(BARE,)), other]


@pytest.mark.parametrize(
    ("fraction", "rows"),
    [(0.5, 5), (0.8, 6), (0.16666666, 7), (0.1, 11), (0.9, 11), (0.97, 35), (0.99, 101)],
)
def test_a_quantile_needs_enough_rows_to_lie_off_the_extreme(fraction, rows):
    assert fewest_rows(fraction) == rows


def shown(value, ends, beyond=(5, 5), gate=READERS):
    return shown_intervals(gate, np.array([ends], float), np.array([[value, *ends, *beyond]]))[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("value", "ends", "expected"),
    [
        (52_000, (51_234, 56_789), (51_200, 57_000)),
        (100, (60.5, 140.5), (60, 150)),
        (100, (59.5, 139.5), (50, 140)),
        (-0.5, (-0.5678, -0.4876), (-0.57, -0.487)),
        (7.123, (7.123, 9.87), (7.123, 9.9)),
        (7.123, (NAN, np.inf), (NAN, np.inf)),
    ],
)
def test_ends_are_rounded_outwards_to_a_power_of_ten(value, ends, expected):
    assert shown(value, ends) == same(expected)


def test_an_end_among_the_four_most_extreme_rows_is_left_open():
    assert shown(50, (40, 60), beyond=(4, 5)) == same([-np.inf, 60])
    assert shown(50, (40, 60), beyond=(5, 4)) == same([40, np.inf])
    assert shown(50, (NAN, 60), beyond=(0, 5)) == same([NAN, 60])


def test_the_analyst_sees_the_ends_as_they_are():
    assert shown(50, (41.234, 61.234), beyond=(1, 1), gate=OPEN).tolist() == [41.234, 61.234]


@given(st.floats(-1e4, 1e4), st.floats(0.01, 1e4), st.floats(0.01, 1e4))
def test_rounding_widens_a_margin_by_at_most_a_quarter(value, below, above):
    margins = (shown(value, (value - below, value + above)) - value) / [-below, above]
    assert (margins > 1 - 1e-6).all()
    assert (margins < 1.25 + 1e-6).all()
