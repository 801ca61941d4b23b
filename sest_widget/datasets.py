"""A synthetic table to learn with."""

import numpy as np
import pandas as pd

__all__ = ["retail"]


def retail(rows: int = 12_000, seed: int = 0) -> pd.DataFrame:
    """Generate synthetic orders of an invented shop, in 2024 and 2025.

    Nothing in it is real. These stories are planted:

    - A discount above 20% costs 45 of profit.
    - Technology bought by business customers earns 40 more.
    - Loyal customers earn 30 more. No column names them: they lean towards long tenure, many
      visits, many items and few support calls.
    - A store order earns 24 more than an online one. In 2025 both earn 4 more than they did, but
      orders move online, so mean profit falls: Simpson's paradox.
    - Online clothing is returned far more often, and so is anything that takes over 6 days.

    ``region`` and ``age`` have no effect.

    Parameters
    ----------
    rows : int, default 12000
    seed : int, default 0

    Returns
    -------
    pandas.DataFrame
        One row for each order, with the KPIs ``profit`` and ``returned``.

    Examples
    --------
    >>> retail(rows=500).shape
    (500, 14)
    """
    rng = np.random.default_rng(seed)
    date = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(rng.integers(0, 731, rows)), "D")
    later = date.year == 2025
    online = rng.random(rows) < np.where(later, 0.75, 0.3)
    loyal = rng.random(rows) < 0.2

    def leaning(usual: float, spread: float, lean: float) -> np.ndarray:
        return np.maximum(rng.normal(usual + lean * spread * loyal, spread), 0).round().astype(int)

    orders = pd.DataFrame(
        {
            "date": date,
            "channel": np.where(online, "online", "store"),
            "region": rng.choice(["North", "South", "East", "West"], rows),
            "category": rng.choice(["clothing", "home", "technology"], rows, p=[0.4, 0.35, 0.25]),
            "customer": rng.choice(["consumer", "business"], rows, p=[0.65, 0.35]),
            "age": rng.integers(18, 80, rows),
            "discount": rng.choice([0, 0.1, 0.2, 0.3, 0.5], rows, p=[0.4, 0.25, 0.15, 0.12, 0.08]),
            "tenure_months": leaning(24, 9, 1.5),
            "visits": leaning(12, 4, 1.5),
            "items": leaning(5, 2, 1.5) + 1,
            "support_calls": leaning(6, 2, -1.5),
            "delivery_days": rng.integers(1, 9, rows),
        }
    )
    equips = (orders["category"] == "technology") & (orders["customer"] == "business")
    profit = 20 - 45 * (orders["discount"] > 0.2) + 40 * equips + 30 * loyal + 24 * ~online
    orders["profit"] = (profit + 4 * later + rng.normal(0, 15, rows)).round(2)
    risk = 0.04 + 0.25 * (online & (orders["category"] == "clothing"))
    orders["returned"] = rng.random(rows) < risk + 0.15 * (orders["delivery_days"] > 6)
    return orders
