"""How good the segments are. Run as `python benchmarks/quality.py [EVENT ...]`."""

import re
import sys

import numpy as np
import pandas as pd
import populations
from evidence import coverage, placebo, situations
from experiments import no_effect, some_effect
from five_best import five_best
from populations import CLUSTERS, REAL, RULES, background, f1, first_masks, real_table, recovery
from rivals import RIVALS
from sklearn.ensemble import HistGradientBoostingRegressor

import sest_widget as sest

ROWS = 5_000


def ours(**options):
    return lambda table: first_masks(sest.build(table, "kpi", **options), len(table))


def score(find, make, seeds):
    tables = (make(ROWS, np.random.default_rng(seed)) for seed in range(seeds))
    return np.mean([recovery(truths, find(table)) for table, truths in tables])


def planted():
    tools = {method: ours(method=method) for method in ("guided", "rules")}
    # The first 30 nodes never lie deeper than this, and the rest would take minutes.
    tools["paper"] = ours(method="paper", max_depth=4)
    tools |= {name: lambda table, find=find: find(table).values() for name, find in RIVALS.items()}
    return pd.DataFrame(
        {
            name: {make.__name__: score(find, make, 3) for make in RULES + CLUSTERS}
            for name, find in tools.items()
        }
    )


def alarms(seeds, rows=2_000, **options):
    """The share of noise tables with an insight, or with a segment that gets a stance."""
    tables = (populations.noise(rows, np.random.default_rng(seed))[0] for seed in range(seeds))
    trees = (sest.build(table, "kpi", **options) for table in tables)
    return np.mean([bool(t.insights()) or any(s.stance != "neutral" for s in t) for t in trees])


def noise():
    rates = {method: alarms(200, method=method) for method in ("guided", "rules")}
    return pd.Series(rates | {"paper": alarms(10, method="paper", max_depth=2)})


def sweep():
    settings = [{}, {"max_depth": 2}, {"max_depth": 3}, {"max_depth": 8}, {"max_branches": 2}]
    settings += [{"min_size": size} for size in (10, 100, 500)] + [
        {"stance_threshold": 0.2},
        {"seed": 1},
    ]
    return pd.DataFrame(
        {
            str(options or "defaults"): {
                "rules": np.mean([score(ours(**options), make, 3) for make in RULES]),
                "clusters": np.mean([score(ours(**options), make, 3) for make in CLUSTERS]),
                "alarms": alarms(100, **options),
            }
            for options in settings
        }
    ).T


def values_named(segment):
    """The thresholds and category values in a segment's rule."""
    sql = re.sub(r'"[^"]*"', "", segment.rule.to_sql())
    return len(re.findall(r"'(?:[^']|'')*'|\d[\d.e+-]*|TRUE|FALSE", sql))


def held_out(table, seed):
    """What eight printed rules predict, beside a tree of eight leaves."""
    fit = np.random.default_rng(seed).random(len(table)) < 0.7
    train, test = table[fit], table[~fit]
    tree = sest.build(train, "kpi")
    cut = tree.cut(8)
    means = pd.DataFrame({s.id: s.rule.mask(test).map({True: s.mean}) for s in cut})
    told = means.mean(axis=1).fillna(train.kpi.mean())  # approximate rules overlap and leave gaps
    x = table.drop(columns="kpi")
    x = x.astype(dict.fromkeys(x.select_dtypes(exclude="number"), "category"))
    cart = HistGradientBoostingRegressor(
        max_iter=1, learning_rate=1, max_leaf_nodes=8, early_stopping=False
    )
    guesses = told, cart.fit(x[fit], train.kpi).predict(x[~fit])
    total = ((test.kpi - train.kpi.mean()) ** 2).sum()
    return (
        *(1 - ((test.kpi - guess) ** 2).sum() / total for guess in guesses),
        np.mean([node.rule.exact for node in tree.nodes[1:]]),
        np.mean([values_named(segment) for segment in cut]),
    )


def real():
    rows = {}
    for name in REAL:
        table = real_table(name)
        rows[name] = np.mean([held_out(table, seed) for seed in range(5)], axis=0)
    scores = pd.DataFrame(rows, ["as told", "regression tree", "exact", "values"]).T
    return pd.concat([scores, scores.mean().to_frame("mean").T])


def change():
    def side(rng, rows=20_000):
        table = background(rows, rng)
        return table.assign(kpi=10 + table.n0 / 20 + table.member + rng.normal(size=rows))

    def segment(table):  # 5% of rows
        return (table.device == "tablet") & (table.hour < 8)

    def fall(rng):
        before, after = side(rng), side(rng)
        return before, after.assign(kpi=after.kpi - before.kpi.std() * segment(after))

    def shift(rng):
        before, after = side(rng), side(rng, 50_000)
        after = after[segment(after) | (rng.random(len(after)) < 0.45)].head(20_000)
        return [table.assign(kpi=table.kpi - 2 * segment(table)) for table in (before, after)]

    results = {}
    for make, effect in ((fall, "rate"), (shift, "mix")):
        runs = []
        for seed in range(10):
            sides = make(np.random.default_rng(seed))
            tree, truth = sest.compare(*sides, "kpi"), segment(pd.concat(sides)).to_numpy()
            scores = [f1(truth, mask) for mask in first_masks(tree, len(truth))]
            found = tree.nodes[1 + int(np.argmax(scores))]
            runs.append((max(scores), getattr(found, effect) / found.contribution))
        results[f"{make.__name__}: F1"], results[f"{make.__name__}: share put down to {effect}"] = (
            np.mean(runs, axis=0)
        )
    halves = (
        sest.compare(side(rng), side(rng), "kpi") for rng in map(np.random.default_rng, range(100))
    )
    return pd.Series(
        results | {"random halves with a cause": np.mean([bool(t.insights()) for t in halves])}
    )


if __name__ == "__main__":
    every = (planted, noise, sweep, real, change, coverage, placebo, situations)
    every += (no_effect, some_effect, five_best)
    events = {event.__name__: event for event in every}
    for name in sys.argv[1:] or events:
        print(name, events[name]().round(3).to_string(), "", sep="\n", flush=True)
