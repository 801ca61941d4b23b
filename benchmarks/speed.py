"""How fast it is. Run as `python benchmarks/speed.py [EVENT ...] [FILE=KPI ...]`, on Linux."""

import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
from populations import background, plant

import sest_widget as sest


def orders(rows, numbers=12, seed=0):
    """18 columns and a KPI, with a rule and a cluster planted."""
    rng = np.random.default_rng(seed)
    table, hidden = background(rows, rng, numbers), rng.random(rows) < 0.15
    for at in range(5):
        table[f"n{at}"] += 15 * hidden
    return plant(table, rng, (hidden, -2), ((table.tier == "gold") & table.member, 2))[0]


def seconds(work, repeats=3):
    """The median of some runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def explained(table, **options):
    tree = sest.build(table, "kpi", **options)
    return [(node.summary, node.effects) for node in tree.nodes]


def peak_gigabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def million():
    from sklearn.tree import DecisionTreeRegressor

    table = orders(1_000_000)
    x = table.drop(columns="kpi")
    x = x.assign(**{name: pd.factorize(x[name])[0] for name in x.select_dtypes(exclude="number")})
    ours = seconds(lambda: explained(table))
    cart = seconds(
        lambda: DecisionTreeRegressor(max_depth=5, min_samples_leaf=10).fit(x, table.kpi), 1
    )
    print(
        f"1,000,000 rows: {ours:.2f} s; DecisionTreeRegressor {cart:.1f} s; ratio {ours / cart:.2f}"
    )


def scaling():
    small, large = orders(1_000_000), orders(10_000_000)
    one, ten = seconds(lambda: explained(small)), seconds(lambda: explained(large), 1)
    tracemalloc.start()
    explained(large)
    extra = tracemalloc.get_traced_memory()[1] / large.memory_usage(deep=True).sum()
    tracemalloc.stop()
    print(f"10,000,000 rows: {ten:.1f} s, {ten / one:.1f} times a million")
    print(f"  extra memory: {extra:.2f} of the table's")
    narrow, wide = orders(200_000), orders(200_000, 174)
    one, ten = seconds(lambda: explained(narrow)), seconds(lambda: explained(wide))
    print(f"200,000 rows, 180 columns: {ten:.1f} s, {ten / one:.1f} times 18 columns")


def rivals():
    from rivals import RIVALS

    table = orders(20_000)
    ours = seconds(lambda: explained(table), 5)
    print(f"20,000 rows: {ours:.2f} s")
    for name, find in RIVALS.items():
        find(table.head(500))
        theirs = seconds(lambda find=find: find(table), 1)
        print(f"  {name}: {theirs:.1f} s, {theirs / ours:.1f} times ours")


def paper():
    for rows in (5_000, 100_000):
        taken = seconds(lambda rows=rows: explained(orders(rows), method="paper"), 1)
        print(f"paper, {rows:,} rows: {taken:.0f} s, peak {peak_gigabytes():.2f} GB")


def warehouse():
    import ibis

    with tempfile.TemporaryDirectory() as folder:
        write = f"speed.orders(10**6, seed=at).to_parquet(f'{folder}/{{at}}.parquet')"
        writer = f"import speed\nfor at in range(50): {write}"
        subprocess.run([sys.executable, "-c", writer], cwd=Path(__file__).parent, check=True)
        table = ibis.duckdb.connect().read_parquet(f"{folder}/*.parquet")
        taken = seconds(lambda: explained(table), 1)
        size = sum(file.stat().st_size for file in Path(folder).iterdir()) / 1e9
    print(
        f"50,000,000 rows ({size:.1f} GB of Parquet): {taken:.0f} s, peak {peak_gigabytes():.2f} GB"
    )


def imports():
    code = "import pandas; from time import time; t = time(); import sest_widget; print(time() - t)"
    times = [float(subprocess.check_output([sys.executable, "-c", code])) for _ in range(5)]
    print(f"import sest_widget, after pandas: {np.median(times):.2f} s")


def clicks():
    sys.path.insert(0, str(Path(__file__).parent.parent))
    from tests.view.hosts import chromium, new_page

    tree = sest.build(orders(8_000), "kpi", method="paper", min_size=4, max_depth=8, max_branches=4)
    script = """async () => {
        const times = [], cells = [...document.querySelectorAll(".sest-cell:not(.sest-discarded)")];
        for (let at = 0; at < 60; at++) {
            const start = performance.now();
            cells[(at * 379) % cells.length].click();
            await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
            times.push(performance.now() - start);
        }
        return times;
    }"""
    with tempfile.TemporaryDirectory() as folder, chromium() as browser, new_page(browser) as page:
        tree.to_html(Path(folder, "tree.html"))
        page.goto(Path(folder, "tree.html").as_uri())
        page.locator(".sest-chart svg").first.wait_for()
        times = page.evaluate(script)
    middle, most = np.median(times), max(times)
    print(f"click to paint, {len(tree.nodes):,} nodes: median {middle:.0f} ms, most {most:.0f} ms")


if __name__ == "__main__":
    events = {e.__name__: e for e in (million, scaling, rivals, paper, warehouse, imports, clicks)}
    names = sys.argv[1:] or list(events)
    if len(names) > 1:  # a process for each, so that peak memory is its own
        for name in names:
            subprocess.run([sys.executable, __file__, name], check=True)
    else:
        sest.explore(orders(500), "kpi")  # imports are not part of any figure
        if names[0] in events:
            events[names[0]]()
        else:
            path, kpi = names[0].rsplit("=", 1)
            print(f"{Path(path).name}: {seconds(lambda: sest.explore(path, kpi)):.1f} s")
