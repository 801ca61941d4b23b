"""Each column's role, the time axis and the options that overrule them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sest_widget as sest

from ..helpers import noted, remote

ROWS = 4000
START = pd.Timestamp("2024-01-01")


def roles(table, kpi="y", **options):
    return sest.build(table, kpi, max_depth=0, **options).columns


def searched(tree):
    return {column for each in (*tree.nodes, *tree.insights()) for column in each.rule.columns}


def days(rng, most, rows=ROWS):
    return pd.to_timedelta(rng.integers(0, most, rows), "D")


@pytest.fixture
def loja(rng):
    """No name in it is English."""
    table = pd.DataFrame(
        {
            "linha": np.arange(ROWS),
            "pedido": [f"P-{at // 2:05}" for at in range(ROWS)],
            "rota": rng.integers(1, 61, ROWS),
            "idade": rng.normal(40, 10, ROWS).round(),
            "mês": rng.integers(1, 13, ROWS),
            "cidade": rng.choice(["Braga", "Faro", "Porto"], ROWS),
            "dia": START + days(rng, 300),
            "nota": [f"o cliente ligou mais uma vez sobre {at % 50}" for at in range(ROWS)],
            "vazio": None,
        }
    )
    of_route = rng.normal(0, 3, 61)[table.rota]
    return table.assign(y=of_route + table.idade / 5 + rng.normal(size=ROWS))


def test_roles_follow_from_values_in_any_language(loja):
    columns = roles(loja)
    assert list(columns.index) == list(loja)
    assert list(columns.role) == [
        *("identifier", "identifier", "label", "measure", "label", "label"),
        *("date", "text", "empty", "kpi"),
    ]
    assert list(columns.index[columns.used]) == ["rota", "idade", "mês", "cidade", "dia"]
    assert all(columns.reason[~columns.used])


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([8, 40, 200]))
def test_a_number_that_the_kpi_follows_is_never_taken_for_codes(seed, values):
    rng = np.random.default_rng(seed)
    x = rng.integers(0, values, ROWS)
    shapes = {"line": x / values, "step": x > values / 3, "hump": np.sin(np.pi * x / values)}
    for shape in shapes.values():
        tree = sest.build(pd.DataFrame({"x": x, "y": rng.normal(2 * shape)}), "y", max_depth=0)
        assert "x" in tree.root.effects


def test_codes_are_listed_and_may_still_be_compared_or_kept_as_numbers(loja):
    tree = sest.build(loja, "y", max_depth=2)
    assert not any(word in node.label for node in tree for word in ("rota above", "rota up to"))
    assert noted(tree, "'rota'", "labels")
    assert tree.root.where("rota > 30").size == (loja.rota > 30).sum()
    assert tree.root.by("rota")["size"][7] == (loja.rota == 7).sum()
    assert roles(loja, keep=["rota"]).role["rota"] == "measure"


@pytest.mark.parametrize("name", ["subject", "account", "restaurant_name", "supplier", "Fach"])
def test_only_a_name_for_people_hides_values(rng, name):
    values = rng.choice([f"{a}{b} house" for a in "abcdefghijklm" for b in "aeiouyzwv"], 1000)
    table = pd.DataFrame({name: values, "customer": values, "y": rng.normal(size=1000)})
    assert list(roles(table).role) == ["label", "identifier", "kpi"]


def test_a_name_that_nearly_matches_its_key_is_used(rng):
    key = rng.integers(0, 60, ROWS)
    names = np.array([f"Model {a}{b}" for a in "ABCDEF" for b in "abcdefghij"])
    table = pd.DataFrame({"chave": [f"K{at}" for at in key], "nome": names[np.maximum(key, 1)]})
    columns = roles(table.assign(y=rng.normal(size=ROWS)))
    assert columns.reason["chave"] == "It is the code of 'nome'."
    assert (columns.used["chave"], columns.used["nome"]) == (False, True)


def test_only_the_columns_to_explain_by_are_searched_whatever_they_are(loja):
    table = loja.assign(cópia=loja.y * 2)
    tree = sest.build(table, "y", explain_by=["cópia", "cidade"], max_depth=2)
    assert "cópia" in searched(tree) <= {"cópia", "cidade"}
    assert list(tree.columns.index[tree.columns.used]) == ["cidade", "cópia"]
    assert tree.root.where("idade > 40").size == (table.idade > 40).sum()
    assert len(tree.root.by("rota")) == 60


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"explain_by": []}, "is empty"),
        ({"explain_by": ["cidad"]}, "Did you mean 'cidade'"),
        ({"explain_by": ["y"]}, "is the KPI"),
        ({"explain_by": ["rota"], "ignore": ["rota"]}, "both ignored and asked for"),
        ({"date": "cidade"}, "These do: 'dia'"),
        ({"date": "day"}, "no column 'day'"),
    ],
)
def test_wrong_options_are_refused(loja, options, message):
    with pytest.raises(ValueError, match=message):
        sest.build(loja, "y", **options)


def test_the_time_axis_is_the_first_of_the_dates_that_move_together(rng):
    sold = START + days(rng, 700)
    table = pd.DataFrame({"a": START - days(rng, 15_000) - pd.Timedelta(days=7000)})
    table["b"], table["c"] = START - days(rng, 2000), sold + days(rng, 20)
    table["d"], table["e"] = sold, (sold - days(rng, 9)).where(rng.random(ROWS) < 0.3)
    table["y"] = rng.normal(size=ROWS)

    def axis(**options):
        reasons = roles(table, **options).reason
        return list(reasons.index[reasons.str.contains("time axis")])

    assert (axis(), axis(date="b"), axis(ignore=["d"])) == (["d"], ["b"], ["c"])


@pytest.fixture
def invoices(rng):
    """In February, the invoices that took over 20 days to settle were 30 dearer."""
    sent, waited = START + days(rng, 60), days(rng, 30)
    table = pd.DataFrame({"sent": sent, "paid": sent + waited})
    table["due"] = table.sent + pd.Timedelta(days=30)
    is_dearer = (sent.month == 2) & (waited.days > 20)
    return table.assign(y=rng.normal(100 + 30 * is_dearer, 5))


@pytest.mark.parametrize("held", [pd.DataFrame, remote])
def test_a_date_that_follows_the_period_explains_by_its_lag(invoices, held, tmp_path):
    change = sest.compare("2024-01", "2024-02", "y", data=held(invoices), by="sent")
    [cause] = change.insights()
    expected = invoices[(invoices.paid - invoices.sent).dt.days > 20]
    assert (cause.title, cause.size) == ("time from sent to paid 21 days or more", len(expected))
    assert eval(cause.rule.to_pandas(), {"df": invoices, "pd": pd}).equals(expected)
    assert invoices[cause.rule.mask(invoices)].equals(expected)
    assert not change.columns.used["due"]
    change.save(tmp_path / "c.sest")
    loaded = sest.load(tmp_path / "c.sest", data=held(invoices))
    assert loaded.columns.equals(change.columns)
    assert loaded["#1"].where("y > 0").size == len(expected)


def test_a_click_on_a_lag_goes_into_its_rows(invoices):
    explorer = sest.explore(sest.compare("2024-01", "2024-02", "y", data=invoices, by="sent"))
    about = {"kpi": explorer.kpi, "path": (), "view": {"by": "time from sent to paid"}}
    conditions = [own[0] for own in explorer._reply("by", **about)["filters"] if own]
    sizes = [explorer.tree.root.where(condition).size for condition in conditions]
    waits = (invoices.paid - invoices.sent).value_counts()
    assert sizes
    assert set(sizes) <= set(waits)


def test_roles_follow_a_refresh_with_another_kpi(loja):
    fresh = sest.build(loja, "y", max_depth=0).refresh(loja, kpi="idade").columns
    assert (fresh.role["idade"], fresh.role["y"]) == ("kpi", "measure")
