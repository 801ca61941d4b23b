"""A formula gives each row what DuckDB itself gives it, in memory, through Ibis and as SQL."""

import duckdb
import ibis
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sest_widget as sest
from sest_widget._columns.computed import ComputedColumn
from sest_widget._formula.translations.ibis_formulas import IbisFormulas
from sest_widget._formula.translations.sql import Sql
from sest_widget._model.features import Formula
from sest_widget._read.frames import Frame

from ..helpers import noted, remote


def sample(rows=60):
    """Numbers are quarters, so that every engine's arithmetic on them is exact."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "a": rng.integers(-8, 9, rows) / 4,
            "b b": rng.integers(-2, 3, rows).astype(float),
            "t": rng.choice(["won", "Won", "it's", "50%_"], rows),
            "ok": pd.array(rng.random(rows) < 0.5, "boolean"),
            "d": pd.Timestamp("2024-01-25") + pd.to_timedelta(rng.integers(0, 12, rows), "D"),
            "e": pd.Timestamp("2023-12-30") + pd.to_timedelta(rng.integers(0, 90, rows), "D"),
            "at": pd.Timestamp("2024-01-30") + pd.to_timedelta(rng.integers(0, 4e5, rows), "s"),
        }
    )
    return table.mask(rng.random(table.shape) < 0.15).assign(place=range(rows))


TABLE = sample()
CONNECTION = duckdb.connect()
CONNECTION.execute("SET error_on_division_by_zero = false; SET ieee_floating_point_ops = false")
CONNECTION.register("given", TABLE)
CONNECTION.execute("CREATE TABLE t AS SELECT * REPLACE (d::DATE AS d, e::DATE AS e) FROM given")
REMOTE = ibis.duckdb.from_connection(CONNECTION).table("t")


def in_duckdb(sql):
    found = CONNECTION.execute(f"SELECT ({sql})::DOUBLE FROM t ORDER BY place").fetchall()
    return np.array([value for (value,) in found], float)


def in_memory(text, table=TABLE):
    return ComputedColumn(Frame(table), text, Formula(text), []).column


def in_ibis(table, feature):
    rows = table.select("place", value=IbisFormulas({}, table).value(feature)).to_pyarrow()
    return rows.sort_by("place")["value"].to_numpy()


def assert_formulas_agree(uploaded, kpis):
    """For TABLE in another engine."""
    for text in (
        'least(a, "b b") + greatest(a, 1) * round(a / "b b", 1) - floor(a) % 2 + sign(a)',
        'sqrt(a) + ln(a) + log10(a) + exp(a) + power(a, "b b")',
        "contains(upper(t), '%') OR starts_with(t, '5_') OR (t = 'won' AND NOT ok) OR t IS NULL",
        '("at" - d) * 24 + year(e) + month(e) + date_diff(\'minute\', e, "at")',
        "d > '2024-02-01'",
    ):
        column = in_memory(text)
        np.testing.assert_allclose(in_ibis(uploaded, column.feature), column.values, rtol=1e-9)
    for kpi in kpis:
        found, expected = (
            sest.build(table, kpi, where="a <> 1", max_depth=0).root.value
            for table in (uploaded, TABLE)
        )
        assert found == pytest.approx(expected)


def filled(templates, *parts):
    return st.builds(str.format, st.sampled_from(templates), *parts)


def formulas(depth):
    """Strategies for a number and for a condition."""
    text = st.sampled_from(["t", "lower(t)", "upper(t)", "coalesce(t, 'won')", "nullif(t, 'won')"])
    number = st.sampled_from(
        [
            "a",
            "A",
            '"b b"',
            "0e0",
            "2e0",
            "5e-1",
            "NULL::DOUBLE",
            "(d - e)::DOUBLE",
            "month(e)::DOUBLE",
        ]
    )
    test = st.sampled_from(
        ["ok", "d > '2024-01-31'", "d <= e + 3", "e IS NULL", "\"at\" > '2024-02-01 12:30:00'"]
    ) | filled(
        ["{} = 'won'", "{} IN ('it''s', 'WON')", "contains({}, '%')", "starts_with({}, '5_')"], text
    )
    for _ in range(depth):
        number, test = (
            number
            | filled(["({} + {})", "({} - {})", "({} * {})", "({} / {})"], number, number)
            | filled(["coalesce({}, {})", "nullif({}, {})", "least({}, {})"], number, number)
            | filled(["greatest({}, {}, a)", "(floor({}) % ceil({}))"], number, number)
            | filled(["abs({})", "(- {})", "round({})", "round({}, 1)", "sign({})"], number)
            | filled(["power({}, 2)", "sqrt(abs({}))", "ln(1 + abs({}))"], number)
            | filled(["CASE WHEN {} THEN {} END", "if({}, {}, a)"], test, number)
            | filled(["CASE {} WHEN {} THEN a WHEN 1 THEN 2 ELSE {} END"], number, number, number),
            test
            | filled(["{} = {}", "{} <> {}", "{} < {}", "{} >= {}", "{} > {}"], number, number)
            | filled(["{} NOT IN (1, {})", "{} BETWEEN -1 AND {}", "{} <= {}"], number, number)
            | filled(["({} AND {})", "({} OR NOT ({}))"], test, test)
            | filled(["({}) IS TRUE", "({}) IS NOT NULL", "({}) IS NOT FALSE"], test),
        )
    return number, test


NUMBERS, TESTS = formulas(3)


@settings(max_examples=60)
@given(NUMBERS | TESTS)
def test_generated_formulas_agree_with_duckdb(text):
    expected, column = in_duckdb(text), in_memory(text)
    sql = Sql({}, "duckdb")
    for found in (
        column.values,
        in_ibis(REMOTE, column.feature),
        in_duckdb(sql.text(sql.value(column.feature))),
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_sql_on_nanosecond_times_agrees_with_duckdb():
    text, sql = "\"at\" > '2024-02-01 12:30:00'", Sql({}, "duckdb")
    CONNECTION.execute('CREATE TABLE fine AS SELECT place, "at"::TIMESTAMP_NS AS "at" FROM t')
    written = sql.text(sql.value(in_memory(text).feature))
    found = CONNECTION.execute(f"SELECT {written} FROM fine ORDER BY place").fetchall()
    np.testing.assert_array_equal(np.array(found, float).ravel(), in_duckdb(text))


AGGREGATES = [
    "sum({0})",
    "avg({0}) * 100 - 1",
    "count({0}) + count(*)",
    "sum({0}) - 2 * sum({1})",
    "100 * sum({0}) / nullif(sum(abs({1})), 0)",
    "1 - sum({0}) / sum(abs({1}))",
    "sum({0}) FILTER (WHERE {2}) / count(*)",
    "count_if({2}) / count(*) - count(*) FILTER (WHERE a > 0) / count(*)",
    "median({0})",
    "quantile_cont({0}, 0.3)",
]


@settings(max_examples=40)
@given(filled(AGGREGATES, NUMBERS, NUMBERS, TESTS), TESTS)
def test_generated_kpis_agree_with_duckdb(text, test):
    """Each starts from a KPI that varies, as one that is constant is refused in a build."""
    where = f"({test}) OR place < 30"
    [(expected,)] = CONNECTION.execute(f"SELECT {text} FROM t WHERE {where}").fetchall()
    tree = sest.build(TABLE, "place", where=where, max_depth=0, unit=False)
    try:
        found = tree.refresh(TABLE, kpi=text).root.value
    except ValueError as error:
        found = None if "No new row" in str(error) else error
    if expected is not None or found is None:  # where SQL's sum of nothing is null, ours is zero
        assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "as_duckdb"),
    [
        ('"at" - d', 'epoch("at" - d::TIMESTAMP) / 86400'),
        ("date_diff('hour', d, \"at\")", None),
        ("date_diff('day', e, \"at\")", None),
        ("\"at\" <= '2024-02-01'", "\"at\"::DATE <= '2024-02-01'"),  # dates count by the day
        ('"at" > d + INTERVAL 30 HOUR', None),
        ("DATE '2024-03-01' - coalesce(d, e)", None),
        ("extract(year FROM e) + ok", "year(e) + ok::INT"),
        ("sqrt(a)", "CASE WHEN a >= 0 THEN sqrt(a) END"),
        ("log10(a)", "CASE WHEN a > 0 THEN log10(a) END"),
        ("power(a, 0.5) + exp(a)", "CASE WHEN a >= 0 THEN sqrt(a) + exp(a) END"),
        ("round(a * 100, -2)", None),
        (" + ".join(["a"] * 60), None),
    ],
    ids=lambda text: str(text)[:30],
)
def test_times_and_the_edges_of_functions(text, as_duckdb):
    column = in_memory(text)
    for found in (column.values, in_ibis(REMOTE, column.feature)):
        np.testing.assert_allclose(found, in_duckdb(as_duckdb or text), rtol=1e-12)


def test_columns_are_read_as_everywhere_else():
    table = pd.DataFrame(
        {
            "price": ["$1,200", "$80.50", "(3.00)", None],
            "off": ["10%", "0%", "50%", "5%"],
            "opened": ["31/01/2024 10:00", "13/02/2024 23:30", "14/02/2024 00:00", None],
            "closed": ["01/02/2024 16:00", "14/02/2024 00:15", "15/02/2024 00:00", None],
            "place": range(4),
        }
    )
    for text, expected in (
        ("price * (1 - off)", [1080, 80.5, -1.5, np.nan]),
        ("(closed - opened) * 24", [30, 0.75, 24, np.nan]),
    ):
        column = in_memory(text, table)
        np.testing.assert_allclose(column.values, expected)
        np.testing.assert_allclose(in_ibis(remote(table), column.feature), expected)


def test_the_time_between_zoned_columns_is_what_passed():
    start = pd.Series(pd.to_datetime(["2024-03-30 12:00"])).dt.tz_localize("Europe/Berlin")
    table = pd.DataFrame({"a": start, "b": start + pd.Timedelta(hours=24)})  # the clocks go on
    assert in_memory("b - a", table).values.tolist() == [1]


@pytest.mark.parametrize("route", ["memory", "ibis"])
def test_nulls_and_divisions_by_zero_are_counted(route):
    table, zeros = TABLE if route == "memory" else REMOTE, (TABLE["b b"] == 0).sum()
    tree = sest.build(table, 'a / "b b"', max_depth=0)
    assert noted(tree, f"division by zero gives null in {zeros} rows")
    assert noted(tree, f"'a' is blank in {TABLE.a.isna().sum()} rows")
    assert noted(
        tree, f"Left out {np.isnan(in_duckdb('a / ' + chr(34) + 'b b' + chr(34))).sum()} rows"
    )
    guarded = sest.build(table, 'CASE WHEN "b b" = 0 THEN 0 ELSE a / "b b" END', max_depth=0)
    assert not noted(guarded, "division")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("sum(plase) / count(*)", r"Did you mean 'place'\?\n    sum\(plase\).*\n        \^{5}$"),
        ("a + * 2", r"not a formula.*\n    a \+ \* 2\n +\^$"),
        ("Plase", r"no column 'Plase' \(the KPI\). Did you mean 'place'"),
        ("b c", r"no column 'b c' \(the KPI\). Did you mean 'b b'"),
        ("t = won", "single quotes"),
        ("a + t", r"t is text, where a number is needed.*\n    a \+ t\n {8}\^$"),
        ("upper(t)", "is text, where a number"),
        ("d + 1", "is a date, where a number"),
        ("d > 'soon'", "not a date"),
        ("t = 'lost'", "constant.*No row has 'lost' in 't'"),
        ("1 + 1", "names no column"),
        ("a - avg(a)", "inside an aggregate"),
        ("count(DISTINCT t)", r"drop_duplicates\(\['t'\]\)"),
        ("max(a)", r"groupby.*\('a', 'max'\)"),
        ("median(a) / 60", "arithmetic inside"),
        ("quantile_disc(a, 0.5)", "interpolated"),
        ("percentile_disc(0.5) WITHIN GROUP (ORDER BY a)", "interpolated"),
        ("round(sum(a) / sum(place), 2)", "Leave out the round"),
        ("sum(a) AS total", "A dict names"),
        ("count_if(a > 1e9)", "0 in each"),
        ("0 < a < 2", "cannot be chained"),
        ("count('t')", 'write "t"'),
        ("a * ('T' <> 'won')", 'write "T"'),
        ("sum(a) * sum(a)", "cannot be added up"),
        ("sum(a) + 1", "cannot be added up"),
        ("sum(a) OVER ()", "cannot be"),
        ("quantile(a, 95)", "between 0 and 1"),
        ("a > (SELECT max(a) FROM t)", "cannot be used"),
        ("a IN (SELECT 1)", "cannot be used"),
        ("sum(read_csv('a.csv'))", "cannot be used"),
        ("a * random()", "cannot be used"),
        ("length(getenv('HOME')) + a", "cannot be used"),
        ("a; DROP TABLE t", "semicolon"),
        ("a + " * 2000 + "a", "5,000 characters"),
        ("(" * 21 + "a + a" + ")" * 21, "20 brackets"),
        ("+".join("a" * 200), "too many steps|nested"),
        ("round(" * 19 + "a" + ")" * 19, "too many steps"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_shown_with_its_place(text, said):
    with pytest.raises(ValueError, match=said):
        sest.build(TABLE, text)
