"""Our five insights, beside the five best segments of pysubgroup and of wise-pizza."""

from itertools import combinations

import numpy as np
import pandas as pd
from populations import CLUSTERS, REAL, RULES, noise, real_table, recovery
from rivals import EVERY_ROW, pizza, subgroups

import sest_widget as sest

_SAME = 0.5  # the Jaccard index from which two segments say the same


def insights(table, most, fit=EVERY_ROW):
    found = sest.build(table[fit], "kpi").insights(most)
    return {segment.title: segment.rule.mask(table).to_numpy() for segment in found}


TOOLS = {"insights": insights, "pysubgroup": subgroups, "wise-pizza": pizza}


def held_out_share(masks, values, fit):
    """Of the variance in the other rows, what a regression on some masks explains."""
    design = np.column_stack([np.ones(len(values)), *masks])
    guesses = design[~fit] @ np.linalg.lstsq(design[fit], values[fit])[0]
    errors, baseline = values[~fit] - guesses, values[~fit] - values[fit].mean()
    return 1 - (errors**2).sum() / (baseline**2).sum()


def repeats(masks):
    """How many of them say the same as an earlier one."""
    pairs = combinations(enumerate(masks), 2)
    return len({at for (_, a), (at, b) in pairs if (a & b).sum() >= _SAME * (a | b).sum()})


def scores(find):
    found, repeated = {}, []
    for name in REAL:
        table, shares = real_table(name), []
        for seed in range(3):
            fit = np.random.default_rng(seed).random(len(table)) < 0.7
            masks = list(find(table, 5, fit).values())
            shares.append(held_out_share(masks, table.kpi.to_numpy(), fit))
            repeated.append(repeats(masks))
        found[name] = np.mean(shares)
    found |= {"mean": np.mean(list(found.values())), "repeats": np.mean(repeated)}
    for kind, makers in (("planted rules", RULES), ("planted clusters", CLUSTERS)):
        tables = [make(5_000, np.random.default_rng(seed)) for make in makers for seed in range(3)]
        found[kind] = np.mean(
            [recovery(truths, find(table, 5).values()) for table, truths in tables]
        )
    tables = (noise(2_000, np.random.default_rng(seed))[0] for seed in range(20))
    return found | {"noise with a segment": np.mean([bool(find(table, 5)) for table in tables])}


def five_best():
    """It first prints what each tool says of one table."""
    for name, find in TOOLS.items():
        print(name, *find(real_table("mlc_churn"), 5), sep="\n  ")
    return pd.DataFrame({name: scores(find) for name, find in TOOLS.items()})
