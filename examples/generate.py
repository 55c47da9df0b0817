"""Write the example shop: 200 invented customers, and the products in products.csv.

orders.csv has 26 weeks. The folder pilot/ has the 12 weeks that follow, in which the customers
answer the offers of the tutorial's pilot, and live/ the first 4 weeks of the launch list.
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
CUSTOMERS, WEEKS, PILOT_WEEKS, LIVE_WEEKS = 200, 26, 12, 4
PILOT = "pilot", "--launch-list", "--start"
NIGHT = "run", "orders.csv", "pilot/orders.csv", "--responses", "pilot/responses.csv"
NIGHT += "--subscriptions", "pilot/subscriptions.csv"
PAIR = ["customer_id", "sku"]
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


def offers_after(shop: Path, table: str, *command: str) -> pl.DataFrame:
    """Run subplan in this copy of the shop, and return what each customer is shown."""
    program = Path(sys.executable).with_name("subplan")
    subprocess.run([program, *command, "--direct"], cwd=shop, check=True)
    with duckdb.connect(shop / "subplan.duckdb", read_only=True) as result:
        return result.sql(f"select customer_id, sku, discount, cadence_weeks from {table}").pl()


def answers(lines: pl.DataFrame, offers: pl.DataFrame) -> pl.DataFrame:
    """Customers answer an offer when they first buy its product."""
    first = lines.sort("ordered_at").unique(PAIR, keep="first")
    seen = first.join(offers, on=PAIR).rename({"ordered_at": "offered_at"}).sort(PAIR)
    within_cadence = 1 - (1 - pl.col("habit")) ** pl.col("cadence_weeks")
    chance = (within_cadence * pl.col("discount") * POPULARITY) ** (1 / 3)
    stay = pl.duration(weeks=pl.Series(random.geometric(WEEKLY_CHURN, seen.height)))
    return seen.with_columns(
        accepted=pl.Series(random.random(seen.height)) < chance,
        started_at="offered_at",
        end=pl.col("offered_at") + stay,
    )


def deliveries(seen: pl.DataFrame) -> pl.DataFrame:
    """Draw the deliveries that those who accepted will take."""
    day = pl.col("started_at") + pl.duration(weeks=pl.col("number") * pl.col("cadence_weeks"))
    numbers = pl.DataFrame({"number": range(PILOT_WEEKS + LIVE_WEEKS)})
    due = seen.filter("accepted").join(numbers, how="cross").sort(*PAIR, "number")
    due = due.with_columns(
        ordered_at=day, unit_price=(pl.col("unit_price") * (1 - pl.col("discount"))).round(2)
    )
    taken = pl.Series(random.random(due.height) < TAKEN_SHARE) | (pl.col("number") == 0)
    return due.filter(taken, pl.col("ordered_at") < pl.col("end"))


def write_period(
    folder: Path, lines: pl.DataFrame, seen: pl.DataFrame, delivered: pl.DataFrame, first_order: int
) -> None:
    """Write the days of `lines`. Subscribers buy nothing beside their deliveries."""
    first_day, last_day = lines["ordered_at"].min(), lines["ordered_at"].max()
    subscribed = seen.filter("accepted")
    delivered = delivered.filter(pl.col("ordered_at").is_between(first_day, last_day))
    is_replaced = pl.col("ordered_at").is_between("started_at", "end", closed="left")
    own = lines.join(subscribed.select(*PAIR, "started_at", "end"), on=PAIR, how="left")
    orders = pl.concat(
        rows.select(*lines.columns, is_subscription=rows is delivered)
        for rows in (own.remove(is_replaced), delivered)
    )
    folder.mkdir(exist_ok=True)
    terms, ended_at = ["discount", "cadence_weeks"], pl.when(pl.col("end") <= last_day).then("end")
    numbered(orders, first_order).write_csv(folder / "orders.csv")
    seen.select(*PAIR, "offered_at", *terms, "accepted").write_csv(folder / "responses.csv")
    subscribed.select(*PAIR, "started_at", ended_at.alias("ended_at"), *terms).write_csv(
        folder / "subscriptions.csv"
    )


def write_pilot_and_launch(shop: Path) -> None:
    """Follow the tutorial in this copy of the shop."""
    lines = purchases(WEEKS, PILOT_WEEKS)
    seen = answers(lines, offers_after(shop, "customer_offers", *PILOT))
    delivered = deliveries(seen)
    write_period(HERE / "pilot", lines, seen, delivered, 10_001)

    shutil.copytree(HERE / "pilot", shop / "pilot", dirs_exist_ok=True)
    offers = offers_after(shop, "launch_customer_offers", *NIGHT).join(seen, on=PAIR, how="anti")
    lines = purchases(WEEKS + PILOT_WEEKS, LIVE_WEEKS)
    later = answers(lines, offers)
    delivered = pl.concat([delivered, deliveries(later)])
    write_period(HERE / "live", lines, pl.concat([seen, later]), delivered, 20_001)


if __name__ == "__main__":
    numbered(purchases(0, WEEKS), 1001).write_csv(HERE / "orders.csv")
    with TemporaryDirectory() as scratch:
        write_pilot_and_launch(shutil.copytree(HERE, Path(scratch) / "shop"))
