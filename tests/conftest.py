import gc
import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, settings

import sest_widget as sest

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # or every full collection would walk all the libraries that were imported


@pytest.fixture(scope="session")
def orders():
    return sest.datasets.retail(6000)


@pytest.fixture(scope="session")
def tree(orders):
    return sest.build(orders, "profit", dimensions=["region", "age", "delivery_days", "date"])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def simple(rng):
    """600 rows, in which group b adds 5 and x above 0 adds 2."""
    table = pd.DataFrame({"x": rng.normal(size=600).round(2), "g": rng.choice(list("abc"), 600)})
    return table.assign(
        y=(5 * (table.g == "b") + 2 * (table.x > 0) + rng.normal(size=600)).round(2)
    )


@pytest.fixture(scope="session")
def awkward():
    """Nulls, quotes, dates and a cluster, all of which the KPI depends on."""
    rng, rows = np.random.default_rng(1), 8000
    hidden = rng.random(rows) < 0.25
    table = pd.DataFrame({f"n{at}": rng.normal(size=rows) + 1.6 * hidden for at in range(4)})
    table["n0"] = table.n0.mask(rng.random(rows) < 0.1)
    table['it\'s "q"'] = rng.choice(np.array(["O'Hare", 'a"b', "x;--\\", "東京", None]), rows)
    table["when"] = pd.Timestamp("2023-01-01") + pd.to_timedelta(
        rng.integers(0, 24 * 700, rows), "h"
    )
    table["flag"] = rng.random(rows) < 0.4
    table["w"] = rng.integers(0, 4, rows)
    when = table["when"].dt
    table["y"] = (
        6 * hidden
        + 4 * table['it\'s "q"'].isin(["O'Hare", "x;--\\"])
        + 3 * (when.day_of_week >= 5)
        + 3 * (table["when"] >= "2024-04-01")
        + 3 * (when.hour < 6) * table.flag
        + 3 * (when.month == 12)
        + rng.normal(size=rows)
    )
    table["when"] = table["when"].mask(rng.random(rows) < 0.02)
    return table


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    if not shutil.which("java"):
        pytest.skip("Spark needs Java")
    from pyspark.sql import SparkSession

    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        # The optimising compiler would take more time than these few rows ever repay.
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
        "spark.ui.enabled": "false",
        "spark.sql.codegen.wholeStage": "false",  # compiling takes longer than these few rows
        "spark.sql.codegen.factoryMode": "NO_CODEGEN",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": "Asia/Dubai",  # so that nothing passes by being in UTC
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("spark")),
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        session = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    yield session
    session.stop()
