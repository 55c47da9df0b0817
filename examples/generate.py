"""Write the example shop: 200 invented customers, and the products in products.csv.

orders.csv has 26 weeks. The folder pilot/ has the 12 weeks that follow, in which the customers
answer the offers of the tutorial's pilot.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np
import polars as pl

HERE = Path(__file__).parent
CUSTOMERS, WEEKS, PILOT_WEEKS = 200, 26, 12
PILOT = "pilot", "--launch-list", "--start", "--direct"
# How the invented customers react. subplan is not told.
POPULARITY, TAKEN_SHARE, WEEKLY_CHURN = 0.7, 0.9, 0.015

PRODUCTS = pl.read_csv(HERE / "products.csv", schema_overrides={"sku": pl.String})
random = np.random.default_rng(1)
habit = random.beta(0.3, 2.4, (CUSTOMERS, 1, PRODUCTS.height))


def purchases(first_week: int, weeks: int) -> pl.DataFrame:
    """Draw what the customers would buy without any offer."""
    chance = habit * random.gamma(60, 1 / 60, (1, weeks, PRODUCTS.height))
    customer, week, product = np.nonzero(random.random(chance.shape) < chance)
    return pl.DataFrame(
        {
            "customer_id": [f"C{number:03}" for number in customer],
            "ordered_at": np.datetime64("2025-01-06") + 7 * (first_week + week) + customer % 7,
            "sku": PRODUCTS["sku"].gather(product),
            "quantity": 1 + random.poisson(0.3, len(product)),
            "unit_price": PRODUCTS["price"].gather(product),
            "habit": habit[customer, 0, product],
        }
    )


def numbered(lines: pl.DataFrame, first_order: int) -> pl.DataFrame:
    order_id = pl.struct("ordered_at", "customer_id").rle_id() + first_order
    lines = lines.sort("ordered_at", "customer_id", "sku")
    return lines.select(order_id.alias("order_id"), pl.exclude("habit"))


def pilot_offers() -> pl.DataFrame:
    """Start the pilot on a copy of the shop, and return what each customer is shown."""
    with TemporaryDirectory() as scratch:
        shop = shutil.copytree(HERE, Path(scratch) / "shop")
        subprocess.run([Path(sys.executable).with_name("subplan"), *PILOT], cwd=shop, check=True)
        with duckdb.connect(shop / "subplan.duckdb", read_only=True) as result:
            columns = "customer_id, sku, discount, cadence_weeks"
            return result.sql(f"select {columns} from customer_offers").pl()


def write_pilot(folder: Path) -> None:
    """Customers answer an offer when they first buy its product, and subscribers buy no more."""
    pair, lines = ["customer_id", "sku"], purchases(WEEKS, PILOT_WEEKS)
    first = lines.sort("ordered_at").unique(pair, keep="first")
    seen = first.join(pilot_offers(), on=pair).rename({"ordered_at": "offered_at"}).sort(pair)
    within_cadence = 1 - (1 - pl.col("habit")) ** pl.col("cadence_weeks")
    chance = (within_cadence * pl.col("discount") * POPULARITY) ** (1 / 3)
    seen = seen.with_columns(accepted=pl.Series(random.random(seen.height)) < chance)

    last_day, subscribed = lines["ordered_at"].max(), seen.filter("accepted")
    stay = pl.duration(weeks=pl.Series(random.geometric(WEEKLY_CHURN, subscribed.height)))
    subscribed = subscribed.with_columns(started_at="offered_at", end=pl.col("offered_at") + stay)
    day = pl.col("started_at") + pl.duration(weeks=pl.col("number") * pl.col("cadence_weeks"))
    due = subscribed.join(pl.DataFrame({"number": range(PILOT_WEEKS)}), how="cross").with_columns(
        ordered_at=day, unit_price=(pl.col("unit_price") * (1 - pl.col("discount"))).round(2)
    )
    due = due.filter(pl.col("ordered_at") < pl.col("end"), pl.col("ordered_at") <= last_day)
    taken = pl.Series(random.random(due.height) < TAKEN_SHARE)
    deliveries = due.sort(*pair, "number").filter(taken | (pl.col("number") == 0))
    is_replaced = pl.col("ordered_at").is_between("started_at", "end", closed="left")
    own = lines.join(subscribed.select(*pair, "started_at", "end"), on=pair, how="left")
    orders = pl.concat(
        rows.select(*lines.columns, is_subscription=rows is deliveries)
        for rows in (own.remove(is_replaced), deliveries)
    )

    folder.mkdir(exist_ok=True)
    terms, ended_at = ["discount", "cadence_weeks"], pl.when(pl.col("end") <= last_day).then("end")
    numbered(orders, 10_001).write_csv(folder / "orders.csv")
    seen.select(*pair, "offered_at", *terms, "accepted").write_csv(folder / "responses.csv")
    subscribed.select(*pair, "started_at", ended_at.alias("ended_at"), *terms).write_csv(
        folder / "subscriptions.csv"
    )


if __name__ == "__main__":
    numbered(purchases(0, WEEKS), 1001).write_csv(HERE / "orders.csv")
    write_pilot(HERE / "pilot")
