"""What the job is compared with: `python baselines.py floor|pandas ORDERS.parquet`.

Each prints its own seconds, without Python's start and the imports.
"""

import sys
import time

import duckdb
import numpy as np
import pandas as pd
from scipy import stats


def floor(path: str) -> None:
    """One pass over the orders, which any method needs."""
    duckdb.execute("set enable_progress_bar = false")
    duckdb.execute(
        """create table pairs as
        select sku, customer_id, sum(quantity), sum(line_total), max(ordered_at)
        from read_parquet($1) group by sku, customer_id""",
        [path],
    )


def pandas(path: str) -> None:
    """The paper's model, vectorised. It writes and checks nothing."""
    columns = ["sku", "customer_id", "ordered_at", "quantity", "line_total"]
    lines = pd.read_parquet(path, columns=columns)
    lines["week"] = (
        lines["ordered_at"].max().normalize() - lines["ordered_at"].dt.normalize()
    ).dt.days // 7
    lines = lines[(lines["week"] < 52) & (lines["quantity"] > 0)]
    sold = lines.groupby("sku")[["line_total", "quantity"]].sum()
    purchases = lines[["sku", "customer_id", "week"]].drop_duplicates()
    pairs = (purchases.groupby(["sku", "customer_id"], sort=False).size() / 52).reset_index(
        name="share"
    )
    pairs = pairs[pairs.groupby("sku")["share"].transform("sum") >= 5]
    pairs["band"] = np.digitize(pairs["share"], [0.1, 0.2, 0.35, 0.6, 0.85])
    segments = pairs.groupby(["sku", "band"])["share"].agg(["size", "mean"]).reset_index()

    n, pi = (segments[name].to_numpy()[:, None] for name in ("size", "mean"))
    price = segments["sku"].map(sold["line_total"] / sold["quantity"]).to_numpy()[:, None]
    z = stats.norm.ppf(0.97)
    gamma = price * (stats.norm.pdf(z) - 0.03 * z + 0.85 * z)
    discount = np.linspace(0, 0.15, 301)
    beta = pi * np.cbrt(discount * pi * 0.5)
    profit = price * n * ((0.15 - discount) * beta + 0.15 * (1 - beta) * pi)
    profit -= gamma * np.sqrt(n * (1 - beta) * pi * (1 - pi))
    segments["discount"] = discount[profit.argmax(axis=1)]


if __name__ == "__main__":
    start = time.perf_counter()
    {"floor": floor, "pandas": pandas}[sys.argv[1]](sys.argv[2])
    print(time.perf_counter() - start)
