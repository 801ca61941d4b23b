"""Whether an experiment's intervals, insights and checks keep their word."""

import numpy as np
import pandas as pd

import sest_widget as sest


def _people(rng, size=4_000, treated=0.5):
    table = pd.DataFrame(
        {
            "device": rng.choice(["phone", "desktop", "tablet"], size),
            "age": rng.integers(18, 70, size),
            "past": rng.gamma(4, 10, size),
            "arm": np.where(rng.random(size) < treated, "B", "A"),
        }
    )
    return table.assign(kpi=rng.normal(table.past, 10))


def even(rng):
    return _people(rng), {}


def skewed_rollout(rng):
    table = _people(rng, treated=0.05)
    revenue = np.where(rng.random(4_000) < 0.1, rng.lognormal(3, 1.3, 4_000), 0)
    return table.assign(kpi=revenue), {"split": 0.05}


def rare_rate(rng):
    table = _people(rng, 10_000, treated=0.2)
    return table.assign(kpi=rng.random(10_000) < table.past / 2_000), {"split": 0.2}


def ratio(rng):
    table = _people(rng).assign(views=rng.geometric(0.05, 4_000))
    rates = rng.beta(2, 18, 4_000) * np.where(table.device == "phone", 2, 1)
    return table.assign(kpi=rng.binomial(table.views, rates.clip(0, 1))), {"per": "views"}


def users_with_many_rows(rng):
    users = _people(rng, 600).assign(user_id=[f"U{at}" for at in rng.permutation(600)])
    table = users.loc[users.index.repeat(rng.geometric(0.15, 600))]
    return table.assign(kpi=rng.normal(table.kpi, 10)), {}


def whole_stores(rng):
    store = np.arange(4_000) % 20
    table = _people(rng).assign(store=[f"S{at}" for at in store])
    table["arm"] = rng.permutation(["A", "B"] * 10)[store]
    table["format"] = rng.choice(["mall", "street"], 20)[store]
    return table.assign(kpi=table.kpi + rng.normal(0, 4, 20)[store]), {}


def ramp_up(rng):
    day = rng.integers(0, 20, 4_000)
    table = _people(rng).assign(date=pd.Timestamp("2025-03-03") + pd.to_timedelta(day, "D"))
    table["arm"] = np.where(rng.random(4_000) < np.where(day < 10, 0.1, 0.5), "B", "A")
    return table.assign(kpi=table.kpi + day), {"split": 0.3, "adjust": ["date"]}


def adjusted(rng):
    return _people(rng), {"adjust": ["past"]}


def _run(table, **options):
    return sest.experiment(table, "kpi", arm="arm", control="A", **options)


def no_effect(seeds=200):
    """With no effect: how often the interval holds zero, and there is an insight or a caution."""
    results = {}
    for make in (
        even,
        skewed_rollout,
        rare_rate,
        ratio,
        users_with_many_rows,
        whole_stores,
        ramp_up,
        adjusted,
    ):
        runs = []
        for seed in range(seeds):
            table, options = make(np.random.default_rng(seed))
            tree = _run(table, **options)
            low, high = tree.root.interval
            runs.append((low <= 0 <= high, bool(tree.insights()), "Caution" in str(tree)))
        results[make.__name__] = np.mean(runs, axis=0)
    return pd.DataFrame(results, ["holds zero", "with an insight", "with a caution"]).T


def some_effect(seeds=200):
    """What the adjustment gains, and what shrinking does for a segment that is just detectable."""
    runs = []
    for rng in map(np.random.default_rng, range(seeds)):
        table = _people(rng)
        everyone = table.assign(kpi=table.kpi + np.where(table.arm == "B", 1.2, 0))
        on_tablets = (table.arm == "B") & (table.device == "tablet")
        tree = _run(table.assign(kpi=table.kpi + np.where(on_tablets, 2.2, 0)), adjust=["past"])
        found = next((each for each in tree.insights() if each.title == "device: tablet"), None)
        plain, narrowed = (_run(everyone, max_depth=0, adjust=own).root for own in (None, ["past"]))
        low, high = _run(_through_orders(rng), max_depth=0).root.interval
        runs.append(
            {
                "an effect of 1.2 is clear": plain.interval[0] > 0,
                "adjusted for past spend": narrowed.interval[0] > 0,
                "an effect of 2.2 on tablets is found": found is not None,
                "its estimate": found.difference if found else np.nan,
                "unshrunk": tree.root.where("device = 'tablet'").difference if found else np.nan,
                "the interval holds an effect through orders": low <= 0.5 <= high,
            }
        )
    return pd.DataFrame(runs).astype(float).mean()


def _through_orders(rng):
    """The arm adds 0.05 orders of 10 each, and the table lists orders beside revenue."""
    table = _people(rng)
    orders = rng.poisson(np.where(table.arm == "B", 0.55, 0.5))
    return table.assign(orders=orders, kpi=rng.gamma(4 * orders, 2.5))
