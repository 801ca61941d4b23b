"""Whether a comparison's intervals and causes hold on skewed amounts, weeks and places."""

import numpy as np
import pandas as pd

import sest_widget as sest


def _visitors(rng, size, treated=0.5):
    return pd.DataFrame(
        {
            "device": rng.choice(["phone", "desktop", "tablet"], size),
            "country": rng.choice(["DE", "FR", "UK", "US"], size),
            "age": rng.integers(18, 70, size),
            "side": np.where(rng.random(size) < treated, "B", "A"),
        }
    )


def _compared(table, **options):
    return sest.compare("A", "B", "kpi", data=table, by="side", **options)


def _columns(tree):
    return {name for own in tree.insights() if own.reliable for name in own.rule.columns}


def _misses_zero(change):
    low, high = change.root.interval
    return not low <= 0 <= high


def _plans(rng, moved):
    table = _visitors(rng, 4_000).assign(plan=rng.choice(["free", "team"], 4_000, p=[0.9, 0.1]))
    level = np.where(table.plan == "team", 150, 30)
    level = np.where(table.side == "B", moved(level), level)
    return _compared(table.assign(kpi=rng.normal(level, 5)))


def dearest_plan_found(rng):
    change = _plans(rng, lambda level: np.where(level > 100, level + 30, level))
    return [insight.title for insight in change.insights()] == ["plan: team"]


def same_amount_false_cause(rng):
    return bool(_plans(rng, lambda level: level + 30).insights())


def same_share_false_cause(rng):
    return bool(_plans(rng, lambda level: level * 1.3).insights())


def ratio_by_age_found(rng):
    table = _visitors(rng, 4_000).assign(views=1 + rng.poisson(10, 4_000))
    rate = np.where((table.side == "B") & (table.age < 30), 0.2, 0.1)
    return "age" in _columns(
        _compared(table.assign(kpi=rng.binomial(table.views, rate)), per="views")
    )


def _shocks(rng, days, persistence):
    """An AR(1) series with the variance 1."""
    shocks = rng.normal(size=days)
    for day in range(1, days):
        shocks[day] = persistence * shocks[day - 1] + np.sqrt(1 - persistence**2) * shocks[day]
    return shocks


def _weeks(rng, rise, persistence=0.0, days=56, **options):
    day = np.repeat(np.arange(days), 40)
    table = _visitors(rng, len(day)).assign(side=np.where(day < days // 2, "A", "B"))
    table["date"] = pd.Timestamp("2025-03-03") + pd.to_timedelta(day, "D")
    level = 40 + np.where(day % 7 >= 5, 20, 0) + 2 * _shocks(rng, days, persistence)[day]
    table["kpi"] = rng.normal(level + np.where(table.side == "B", rise, 0), 8)
    return _compared(table, **options)


def aligned_weeks_real(rng):
    return _misses_zero(_weeks(rng, 4, max_depth=0))


def aligned_weeks_total_real(rng):
    return _misses_zero(_weeks(rng, 4, measure="total", max_depth=0))


def aligned_weeks_false_change(rng):
    return _misses_zero(_weeks(rng, 0, max_depth=0))


def one_week_false_change(rng):
    return _misses_zero(_weeks(rng, 0, days=14, max_depth=0))


def lasting_shocks_false_change(rng):
    return _misses_zero(_weeks(rng, 0, persistence=0.7, days=112, max_depth=0))


def _places(rng, name, sizes):
    place = np.repeat(np.arange(len(sizes)), sizes)
    table = _visitors(rng, len(place)).assign(**{name: [f"P{own}" for own in place]})
    table["side"] = np.where(place % 2, "B", "A")
    table["kpi"] = rng.normal(rng.normal(40, 3, len(sizes))[place], 10)
    return _misses_zero(_compared(table, max_depth=0))


def stores_false_change(rng):
    return _places(rng, "store", [300] * 16)


def six_stores_false_change(rng):
    return _places(rng, "store", [500] * 6)


def unequal_cities_false_change(rng):
    return _places(rng, "city", 1_500 // np.arange(1, 41))


def _small_side(rng):
    table = _visitors(rng, 4_000, treated=0.05)[["device", "side"]]
    table["kpi"] = np.where(rng.random(4_000) < 0.1, rng.lognormal(3, 1.3, 4_000), 0)
    return _compared(table, max_depth=0).root.interval


def small_side_called_worse(rng):
    return _small_side(rng)[1] < 0


def small_side_called_better(rng):
    return _small_side(rng)[0] > 0


def _stores_by_days(rng, persistence, lift=0):
    store, day = np.divmod(np.arange(40 * 90), 90)
    runs = _shocks(rng, 90, persistence) > 0
    table = pd.DataFrame(
        {
            "store": [f"S{own}" for own in store],
            "date": pd.Timestamp("2025-01-01") + pd.to_timedelta(day, "D"),
            "format": rng.choice(["mall", "street", "outlet"], 40)[store],
            "weather": np.where(runs, "sun", "rain")[day],
            "advert": rng.choice(["yes", "no"], 90)[day],
        }
    )
    level = 100 + rng.normal(0, 8, 40)[store] + 8 * _shocks(rng, 90, persistence)[day]
    table["kpi"] = rng.normal(level + np.where(table.advert == "yes", lift, 0), 10)
    return _columns(sest.build(table, "kpi")) & {"format", "weather", "advert"}


def stores_by_days_idle_trait(rng):
    return bool(_stores_by_days(rng, 0))


def lasting_shocks_idle_trait(rng):
    return bool(_stores_by_days(rng, 0.7))


def stores_by_days_advert_found(rng):
    return "advert" in _stores_by_days(rng, 0, lift=10)


SITUATIONS = (
    *(dearest_plan_found, same_amount_false_cause, same_share_false_cause, ratio_by_age_found),
    *(aligned_weeks_real, aligned_weeks_total_real, aligned_weeks_false_change),
    *(one_week_false_change, lasting_shocks_false_change),
    *(stores_false_change, six_stores_false_change, unequal_cities_false_change),
    *(small_side_called_worse, small_side_called_better),
    *(stores_by_days_idle_trait, lasting_shocks_idle_trait, stores_by_days_advert_found),
)
