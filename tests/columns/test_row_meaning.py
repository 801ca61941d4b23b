"""What one row is, where a sum would be false. Each kind has sound twins that raise nothing."""

import ast
import re

import numpy as np
import pandas as pd
import pytest

import sest_widget as sest
from sest_widget._aggregate.warehouse import sampling
from sest_widget._model.views import Change
from sest_widget._utils.formatting import number
from sest_widget._widget.rebuilding import rebuilt

from ..helpers import remote

REPEATS, LEVEL, MIXES, OPEN = "repeats on the rows", "is a level", "mixes them", "still open"
START = pd.Timestamp("2025-01-01")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def sampled(monkeypatch):
    """A table in a database, of which a build sees about a thousand rows."""
    monkeypatch.setattr(sampling, "POOL_ROWS", 1000)
    return remote


def build(table, kpi, **options):
    return sest.build(table, kpi, max_depth=1, **options)


def said(tree, words):
    return next((note for note in tree.notes if words in note), None)


def caution(tree, words):
    [note] = (note for note in tree._definition.warnings if words in note)
    return note


def is_only_noted(tree, words):
    return said(tree, words) and said(tree, words) not in tree._definition.warnings


def pressed(tree, words):
    """The tree that the caution's button gives."""
    return rebuilt(tree, tree._definition.remedies[caution(tree, words)].change)


def advised(note, opening):
    """The Python string that follows these words."""
    return ast.literal_eval(re.search(opening + r"""('(\\.|[^'])*'|"(\\.|[^"])*")""", note)[1])


def deduplicated(note, table, tree=None):
    *setup, line = (
        note.partition("one row of each")[2].partition(": ")[2].removesuffix(".").split("; ")
    )
    scope = {"table": table, "tree": tree, "pd": pd}
    exec("\n".join(setup), scope)
    return eval(line, scope)


def days(rng, size, most=365):
    return START + pd.to_timedelta(rng.integers(0, most, size), "D")


def order_lines(rng):
    orders = pd.DataFrame(
        {
            "pedido": 7000 + np.arange(900),
            "dia": days(rng, 900),
            "valor": rng.gamma(3, 40, 900).round(2),
        }
    )
    lines = orders.loc[orders.index.repeat(rng.integers(1, 6, 900))].reset_index(drop=True)
    return orders, lines.assign(item=rng.choice(list("abcdef"), len(lines)))


def deals_with_quotas(rng, period="M"):
    deals = pd.DataFrame({"rep": rng.choice(list("abcdefghijkl"), 3000), "day": days(rng, 3000)})
    deals["period"] = deals.day.dt.to_period(period).dt.start_time
    quotas = deals[["rep", "period"]].drop_duplicates()
    quotas["quota"] = 1000 * rng.integers(20, 50, len(quotas))
    return quotas, deals.merge(quotas)


@pytest.mark.parametrize(
    "changed",
    [
        lambda lines: lines,
        lambda lines: lines.drop(columns="dia"),
        lambda lines: lines.drop(columns="item"),
        lambda lines: lines.assign(pedido="P-" + lines.pedido.astype(str)),
        lambda lines: lines.assign(cents=(100 * lines.valor).round()),
    ],
    ids=["numbered", "undated", "equal lines", "lettered", "beside its cents"],
)
def test_an_orders_total_is_counted_once(rng, changed):
    orders, lines = order_lines(rng)
    lines = changed(lines)
    note = caution(build(lines, "sum(valor)"), REPEATS)
    assert "of each 'pedido'." in note
    assert f"it is {orders.valor.sum():,.0f}." in note
    once = build(deduplicated(note, lines), "sum(valor)")
    assert once.root.value == pytest.approx(orders.valor.sum())
    assert not said(once, REPEATS)


def test_repeats_are_found_however_the_total_is_asked_and_the_table_ordered(rng):
    _, lines = order_lines(rng)
    note = caution(build(lines, "sum(valor)"), REPEATS)
    turned = lines.sample(frac=1, random_state=0).iloc[:, ::-1]
    assert caution(build(turned, "valor", measure="total", ignore=["pedido"]), REPEATS) == note
    assert not said(build(lines, "valor"), REPEATS)


def test_the_line_gives_the_figure_despite_a_filter_and_stray_amounts(rng):
    _, lines = order_lines(rng)
    lines.loc[::200, "valor"] += 1
    tree = build(lines, "sum(valor)", where="item <> 'a'")
    note = caution(tree, REPEATS)
    right = lines[lines.item != "a"].groupby("pedido").valor.unique().map(sum).sum()
    assert f"it is {right:,.0f}." in note
    assert deduplicated(note, lines, tree).valor.sum() == pytest.approx(right)


@pytest.mark.parametrize(
    ("period", "changed"),
    [
        ("M", lambda deals: deals),
        ("M", lambda deals: deals.drop(columns="period")),
        ("Q", lambda deals: deals.drop(columns="period")),
        ("W", lambda deals: deals.drop(columns="period")),
        ("M", lambda d: d.drop(columns="period").assign(day=d.day.dt.strftime("%d/%m/%Y"))),
        ("M", lambda d: d.drop(columns="day").assign(period=d.period.dt.month)),
        ("M", lambda d: d.drop(columns="day").assign(period="mês " + d.period.dt.strftime("%b"))),
    ],
    ids=["dated", "month implied", "quarter implied", "week implied", "text", "number", "name"],
)
def test_a_quota_for_each_rep_and_period(rng, period, changed):
    quotas, deals = deals_with_quotas(rng, period)
    deals = changed(deals)
    note = caution(build(deals, "sum(quota)"), REPEATS)
    assert f"it is {number(quotas.quota.sum())}." in note
    assert deduplicated(note, deals).quota.sum() == quotas.quota.sum()


def test_a_quota_may_grow_with_the_number_of_its_month(rng):
    _, deals = deals_with_quotas(rng)
    month = deals.period.dt.month
    deals = deals[["rep"]].assign(month=month, quota=deals.quota + 9100 * month)
    assert caution(build(deals, "sum(quota)"), REPEATS)


@pytest.mark.parametrize("is_dated", [True, False])
def test_each_side_counts_its_quotas_once(rng, is_dated):
    quotas, deals = deals_with_quotas(rng)
    months = ("2025-03-01", "2025-04-01")
    kept = list(deals) if is_dated else ["rep", "quota"]
    sides = [deals.loc[deals.period == month, kept] for month in months]
    note = caution(sest.compare(*sides, "quota", measure="total"), REPEATS)
    before, after = (quotas.quota[quotas.period == month].sum() for month in months)
    assert f"it is {before:,} → {after:,}." in note
    assert [deduplicated(note, side).quota.sum() for side in sides] == [before, after]


@pytest.mark.parametrize("is_dated", [True, False])
def test_prices_and_fees_are_not_called_wrong(rng, is_dated):
    _, lines = order_lines(rng)
    product, quantity = rng.integers(0, 40, len(lines)), rng.integers(1, 5, len(lines))
    price = rng.gamma(3, 9, 40).round(2)[product]
    lines = lines.assign(item=[f"p{at}" for at in product], quantity=quantity)
    lines = lines if is_dated else lines.drop(columns="dia")
    assert is_only_noted(build(lines.assign(valor=price), "sum(valor)"), REPEATS)
    other = rng.integers(0, 30, len(lines))
    for sound in (
        lines.assign(valor=price * quantity),
        lines.assign(valor=np.array([0, 4.9, 9.9])[lines.pedido % 3]),
        lines.assign(valor=rng.gamma(3, 40, len(lines)).round()),
        lines.assign(valor=product + other, item=product, second=other),
    ):
        assert not said(build(sound, "sum(valor)"), REPEATS)


def test_a_sample_gives_no_total_but_a_line_for_ibis(rng, sampled):
    quotas, deals = deals_with_quotas(rng)
    for table in map(sampled, (deals, deals.drop(columns="period"))):
        note = caution(build(table, "sum(quota)"), REPEATS)
        assert "Counted once" not in note
        assert deduplicated(note, table).quota.sum().execute() == quotas.quota.sum()


def panel(values, frequency="ME"):
    """From values of shape (dates, accounts)."""
    dates = pd.date_range(START, periods=len(values), freq=frequency)
    cells = pd.MultiIndex.from_product([dates, 100 + np.arange(values.shape[1])])
    return pd.DataFrame({"saldo": values.ravel().round(2)}, cells).reset_index(
        names=["data", "conta"]
    )


def steady(rng):
    return rng.gamma(2, 900, 120) * rng.lognormal(0, 0.02, (12, 120))


def test_balances_are_given_at_the_last_date(rng):
    table = panel(steady(rng)).sample(frac=0.95, random_state=0)
    tree = build(table, "sum(saldo)")
    right = table.saldo[table.data == "2025-12-31"].sum()
    note = caution(tree, LEVEL)
    assert f"On 2025-12-31, the total is {right:,.0f}." in note
    for last in (pressed(tree, LEVEL), build(table, "sum(saldo)", where=advised(note, "where="))):
        assert last.root.value == pytest.approx(right)
        assert not said(last, LEVEL)


def test_each_side_has_its_own_last_date(rng):
    table = panel(values := steady(rng).round(2))
    change = sest.compare("2025Q1", "2025Q2", "sum(saldo)", data=table, by="data")
    before, after = values[2].sum(), values[5].sum()
    assert f"is {before:,.0f} → {after:,.0f}." in caution(change, LEVEL)
    last = pressed(change, LEVEL)
    assert (last.root.before, last.root.after) == pytest.approx((before, after))
    assert not said(last, LEVEL)


def test_weekly_stock_that_wanders_by_shop_and_item_gets_a_note(rng):
    table = panel(500 * rng.lognormal(0, 0.2, (20, 120)).cumprod(axis=0), "W")
    table = table.assign(shop=table.conta % 6, item=(table.conta // 6).map("i{}".format))
    assert is_only_noted(build(table.drop(columns="conta"), "sum(saldo)"), LEVEL)


def test_flows_are_no_balances(rng):
    sizes, season = rng.gamma(4, 300, 40), np.linspace(1, 3, 60)[:, None]
    sales = panel(sizes * season * rng.lognormal(0, 0.15, (60, 40)), "D")
    alike = panel(rng.normal(100, 2, (12, 120)))
    for table in (sales, alike, pd.concat([panel(steady(rng))] * 2)):
        assert not said(build(table, "sum(saldo)"), LEVEL)
    assert not said(build(panel(steady(rng)), "saldo"), LEVEL)


def test_a_sample_gives_no_balance(rng, sampled):
    values = np.hstack([steady(rng), steady(rng), steady(rng)]).round(2)
    tree = build(sampled(panel(values)), "sum(saldo)")
    assert "the total is" not in caution(tree, LEVEL)
    assert pressed(tree, LEVEL).root.value == pytest.approx(values[-1].sum())


def bills(rng, rates):
    label = rng.choice(list(rates), 1500, p=[0.6, 0.3, 0.1])
    base = rng.gamma(3, 30, 1500)
    local = base * pd.Series(label).map(rates)
    return pd.DataFrame({"moeda": label, "local": local.round(2), "base": base.round(2)})


@pytest.mark.parametrize(
    "rates",
    [
        {"USD": 1, "EUR": 0.9, "JPY": 150},
        {"eur": 1, "gbp": 0.85, "usd": 1.1},
        {"R$": 5, "€": 0.9, "$": 1},
        {"XOF": 600, "MGA": 4500, "GHS": 12},
        {"kg": 1, "lb": 2.2, "pcs": 4},
        {"кг": 1, "г": 1000, "шт.": 4},
    ],
    ids=" ".join,
)
@pytest.mark.parametrize(("kpi", "figure"), [("sum(local)", "sum"), ("local", "mean")])
def test_each_currency_or_unit_gets_its_figure(rng, rates, kpi, figure):
    table = bills(rng, rates).drop(columns="base")
    tree = build(table, kpi)
    right, note = table.groupby("moeda").local.agg(figure), caution(tree, MIXES)
    assert all(f"{number(right[label])} in {label}" in note for label in rates)
    for one in (pressed(tree, MIXES), build(table, kpi, where=advised(note, "where="))):
        assert one.root.value == pytest.approx(right[next(iter(rates))])
        assert not said(one, MIXES)


def test_converted_amounts_and_other_numbers_raise_nothing(rng):
    far = bills(rng, {"USD": 1, "EUR": 0.9, "JPY": 150})
    assert not said(build(far.drop(columns="local"), "sum(base)"), MIXES)
    near = bills(rng, {"USD": 1, "EUR": 0.92, "GBP": 0.8}).assign(age=rng.integers(18, 80, 1500))
    assert caution(build(near, "sum(local)"), MIXES)
    for kpi in ("sum(base)", "age", "count(*)", "local > 50"):
        assert not said(build(near, kpi), MIXES)
    for labels in (["L", "M", "H"], ["kg", "KG", "kgs"], ["box", "bag", "can"], ["TOP", "a", "b"]):
        table = far.assign(moeda=rng.choice(labels, 1500)).drop(columns="base")
        assert not said(build(table, "sum(local)"), MIXES)


def test_units_are_those_of_the_quantity_and_not_of_its_cost(rng):
    table = bills(rng, {"kg": 1, "lb": 2.2, "pcs": 4}).assign(base=rng.gamma(3, 9, 1500).round(2))
    table["local"] = table.local.mask(table.moeda == "pcs", table.local.round())
    assert caution(build(table, "sum(local)"), MIXES)
    for kpi in ("sum(base)", "sum(local * base)"):
        assert not said(build(table, kpi), MIXES)


def test_currencies_by_side_in_a_sample_and_on_few_rows(rng, sampled):
    table = bills(rng, {"USD": 1, "EUR": 0.9, "JPY": 150}).drop(columns="base")
    sides = table[:700], table[700:]
    before, after = (number(side.local[side.moeda == "EUR"].sum()) for side in sides)
    assert f"{before} → {after} in EUR" in caution(sest.compare(*sides, "sum(local)"), MIXES)
    assert "Apart" not in caution(build(sampled(table), "sum(local)"), MIXES)

    table.loc[0, ["moeda", "local"]] = ["CHF", 4321.0]
    tree = build(table, "sum(local)")
    assert "4,321 in CHF" in caution(tree, MIXES)
    assert "4,321" not in tree._definition.discreet_notes[caution(tree, MIXES)]


def tickets(rng, wait=45):
    opened = days(rng, 4000) + pd.to_timedelta(rng.integers(8, 18, 4000), "h")
    closed = opened + pd.to_timedelta(rng.exponential(24 * wait, 4000).round(), "h")
    table = pd.DataFrame({"aberto": opened, "o'fim": closed.where(closed < "2026-01-01")})
    return table.assign(team=rng.choice(list("ab"), 4000))


def closed_in_time(table):
    old = table[table.aberto < "2025-12-02"]
    return (old["o'fim"].dt.normalize() - old.aberto.dt.normalize()).dt.days <= 30


WAIT = '"o\'fim" - aberto'


@pytest.mark.parametrize(
    "kpi", [WAIT, f"median({WAIT})", '"o\'fim" IS NOT NULL', "done", "waiting", "hours"]
)
def test_open_cases_get_the_share_closed_in_time(rng, kpi):
    table = tickets(rng)
    end = table["o'fim"]
    table = table.assign(done=end.notna(), waiting=np.where(end.isna(), "Yes", "No"))
    table["hours"] = (end - table.aberto).dt.total_seconds() / 3600
    tree = build(table, kpi)
    note, right = caution(tree, OPEN), closed_in_time(table).mean()
    assert f"{right:.1%} had it within 30 days" in note
    typed = build(table, advised(note, "the KPI "), where=advised(note, "where="))
    for fair in (pressed(tree, OPEN), typed):
        assert fair.root.value == pytest.approx(right)
        assert not said(fair, OPEN)


def test_a_change_among_open_cases_is_neither_good_nor_bad(rng, tmp_path):
    table = tickets(rng)
    change = sest.compare("2025Q2", "2025Q4", WAIT, data=table, by="aberto", better="lower")
    before, after = closed_in_time(table).groupby(table.aberto.dt.quarter).mean()[[2, 4]]
    assert f"{before:.1%} → {after:.1%}" in caution(change, OPEN)
    change.save(tmp_path / "change.sest")
    for tree in (change, change.prune(change.root.id), sest.load(tmp_path / "change.sest")):
        assert "which is good" not in str(tree)
    fair = pressed(change, OPEN)
    assert (fair.root.before, fair.root.after) == pytest.approx((before, after))
    assert caution(rebuilt(change, Change(ignore=("team",))), OPEN)


def test_sides_that_have_had_their_time_keep_their_verdict(rng):
    table = tickets(rng, wait=20)
    table.loc[table.aberto.dt.quarter == 1, "o'fim"] += pd.Timedelta(days=9)
    change = sest.compare("2025Q1", "2025Q2", WAIT, data=table, by="aberto", better="lower")
    assert not said(change, OPEN)
    assert "which is good" in str(change)


def test_a_short_side_gets_a_shorter_horizon_and_a_far_date_is_not_the_last_day(rng):
    table = tickets(rng, wait=10)
    table.loc[0, "o'fim"] = pd.Timestamp("2099-01-01")
    change = sest.compare("2025-11", "2025-12", WAIT, data=table, by="aberto")
    note = caution(change, OPEN)
    assert "within 7 days" in note
    assert advised(note, "where=") == "\"aberto\" <= '2025-12-24'"


def test_blanks_that_are_not_the_newest_are_not_open_cases(rng):
    table = tickets(rng)
    ends = table.aberto + pd.to_timedelta(rng.exponential(45, 4000).round(), "D")
    at_random = table.assign(**{"o'fim": ends.mask(rng.random(4000) < 0.3)})
    at_once = table.assign(**{"o'fim": table.aberto.where(table["o'fim"].notna())})
    for sound, kpi in (
        (at_random, WAIT),
        (at_random, '"o\'fim" IS NULL'),
        (at_once, '"o\'fim" IS NULL'),
        (table, "team = 'a'"),
    ):
        assert not said(build(sound, kpi), OPEN)


def test_a_sample_gives_no_share(rng, sampled):
    tree = build(sampled(tickets(rng)), WAIT)
    assert "%" not in caution(tree, OPEN)
    assert 0.45 < pressed(tree, OPEN).root.value < 0.55
