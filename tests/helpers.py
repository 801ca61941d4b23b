import numpy as np
import pandas as pd
import pytest
from scipy import stats

SLOW_SPARK = pytest.param("spark", marks=pytest.mark.slow)


def member(segment, rows):
    return np.isin(np.arange(rows), segment.indices)


def best(tree, truth):
    """The segment that best matches a mask, and its F1."""
    truth = np.asarray(truth)

    def f1(segment):
        return 2 * truth[segment.indices].sum() / (truth.sum() + segment.size)

    found = max(tree.nodes[:31], key=f1)
    return found, f1(found)


def shape(tree):
    return [(node.id, node.label, node.size, round(node.mean, 9)) for node in tree.nodes]


def noted(tree, *words):
    return any(all(word in note for word in words) for note in tree.notes)


def used(tree):
    return {*tree.root.effects.index, *tree.root.categories.column}


def calls():
    """A table whose first two columns the first release read otherwise: as an hour, and as text."""
    at = np.arange(240)
    talk = [f"{own % 2:02}:{own % 60:02}:00" for own in at]
    used = [
        ", ".join(name for bit, name in enumerate("abcdef") if own >> bit & 1)
        for own in at % 40 + 1
    ]
    table = pd.DataFrame({"talk": talk, "used": used, "team": np.resize(list("pqr"), 240)})
    return table.assign(y=5 * (at % 2) + at % 7 / 7)


def grid():
    """A forecast for 24 cells, and their actuals. One cell has gone from 1,100 to 4,321."""
    cells = pd.MultiIndex.from_product([list("abcdef"), list("wxyz")], names=["land", "line"])
    before = cells.to_frame(index=False).assign(y=1100.0 + 10 * np.arange(24))
    after = before.assign(y=before.y + np.arange(24) % 5)
    after.loc[0, "y"] = 4321.0
    return before, after


def staff(people=300):
    """Two years of salaries. The one CEO's goes from 412,345 to 654,321."""
    at = np.arange(people)
    before = pd.DataFrame(
        {"employee_id": [f"E{n:04}" for n in at], "salary": 5e4 + at * 37 % 101 * 90}
    )
    before["dept"] = np.array(["Sales", "Ops", "IT"])[at % 3]
    before["role"] = np.array(["Analyst", "Manager", "Clerk"])[at // 3 % 3]
    before.loc[0, ["role", "salary"]] = ["CEO", 412_345.0]
    after = before.assign(salary=(before.salary * (1.02 + at % 7 / 900)).round())
    after.loc[0, "salary"] = 654_321.0
    return before, after


def remote(table):
    """The table, in DuckDB."""
    import ibis

    backend = ibis.duckdb.connect()
    backend.con.from_df(table).create("t")
    return backend.table("t")


def margin_of(standard_error, unit_weights):
    """Half of a 95% interval, from an uncorrected cluster-robust error, for Kish's n."""
    units = unit_weights.sum() ** 2 / (unit_weights**2).sum()
    return standard_error * np.sqrt(units / (units - 1)) * stats.t.ppf(0.975, units - 1)


def tickets():
    """A test of two arms, with two durations that are read in other units, and 32-bit floats."""
    at = np.arange(400)
    table = pd.DataFrame(
        {
            "arm": np.where(at * 7 % 11 < 5, "A", "B"),
            "team": np.resize(list("pqr"), 400),
            "wait": pd.to_timedelta(at * 37 % 600 + 1, "min"),
            "allowed": pd.to_timedelta(at % 9 + 1, "D"),
            "rate": np.float32(0.1) * (at % 2 + 1).astype(np.float32),
            "past": at * 13 % 50 * 1.0,
        }
    )
    return table.assign(y=table.past + 20 * (at % 2) + at * 17 % 7 + 2 * (table.arm == "B"))


def weeks():
    """Twenty weeks of sales in two arms. Ink sells three times as much from the eleventh."""
    at = np.arange(1_120)
    day, item = at // 8, np.array(["ink", "pad", "pen", "tape"])[at % 4]
    past = 10.0 + at * 37 % 23
    table = pd.DataFrame(
        {"day": pd.Timestamp("2024-01-01") + pd.to_timedelta(day, "D"), "item": item}
    )
    table = table.assign(arm=np.where(at // 4 % 2, "B", "A"), past=past, w=1 + at * 7 % 3)
    sales = past + at * 13 % 7 + 2 * (table.arm == "B")
    return table.assign(sales=np.where((item == "ink") & (day >= 70), 3 * sales, sales))
