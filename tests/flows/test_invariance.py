"""What must not matter, in a shop with guests, subscribers, top-ups and answers."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from feedback.launched_shop import LaunchedShop
from feedback.live_shop import KEEN
from polars.testing import assert_frame_equal
from shops import WithoutReport
from support import query

from subplan.flows.nightly import plan_offers
from subplan.tasks.settings import Settings

# Per table, the figures that are money.
MONEY = {
    "sku_plan": "price|unit_cost|leftover_value|.*profit.*|uncertainty_.*|gain.*|discount_cost.*",
    "subscription_offers": ".*price|unit_cost|.*_cost|uncertainty_.*|(volume_)?gain.*",
    "adi_value": "value",
    "service_levels": "lost_margin|waste_cost|profit",
}
OTHERS = "segments customer_segments customer_offers delivery_schedule daily_demand assumptions"


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    """Its files as frames, its date, and the plan for them as they are."""
    folder, random = tmp_path_factory.mktemp("invariance"), np.random.default_rng(1)
    shop = LaunchedShop(folder, KEEN, customers=500, skus=3, history=20)
    pairs = pl.DataFrame({"customer_id": range(200)}).join(
        pl.DataFrame({"sku": [0, 1]}), how="cross"
    )
    discount = pl.when(pl.col("customer_id") % 2 == 0).then(0.05).otherwise(0.1)
    shop.trade(10, pairs.with_columns(discount=discount, cadence_weeks=3))
    shop.files()
    names = "orders", "products", "subscriptions", "responses"
    files = {name: pl.read_parquet(folder / f"{name}.parquet") for name in names}
    files["orders"] = files["orders"].with_columns(
        customer_id=pl.when(pl.col("customer_id").cast(int) < 400).then("customer_id"),
        quantity=pl.Series(random.integers(1, 4, files["orders"].height)),
    )
    return files, shop.today, planned(folder / "plain", files, shop.today)


def planned(folder, files, as_of, **settings):
    folder.mkdir(exist_ok=True)
    paths = {name: str(folder / f"{name}.parquet") for name in files}
    for name, rows in files.items():
        rows.write_parquet(paths[name])
    settings |= paths | {"orders": [paths["orders"]], "out": folder / "subplan.duckdb"}
    out = plan_offers(WithoutReport(), Settings(**settings), as_of).out
    return {name: query(out, f"from {name}") for name in [*MONEY, *OTHERS.split()]}


def assert_same(tables, others, but=()):
    for name, rows in tables.items():
        assert rows.height, name
        key = pl.col(pl.String, pl.Date), pl.col("^(response_share|service_level)$")
        pair = (each.drop(but, strict=False).sort(*key) for each in (rows, others[name]))
        assert_frame_equal(*pair, rel_tol=1e-5, abs_tol=1e-7)


def test_the_order_of_rows(shop, tmp_path):
    files, as_of, plain = shop
    shuffled = {name: rows.sample(fraction=1, shuffle=True, seed=2) for name, rows in files.items()}
    assert_same(plain, planned(tmp_path, shuffled, as_of))


def test_how_purchases_are_split_into_lines(shop, tmp_path):
    files, as_of, plain = shop
    orders = files["orders"]
    singly = orders[np.repeat(np.arange(orders.height), orders["quantity"])]
    split = planned(tmp_path, files | {"orders": singly.with_columns(quantity=1)}, as_of)
    # This count is of guests' lines, by its definition.
    assert_same(plain, split, but=["weekly_buyers"])


def test_the_names_of_customers_and_skus(shop, tmp_path):
    files, as_of, plain = shop
    places = np.random.default_rng(3).permutation(500)
    names = {
        "customer_id": {str(old): f"kunde-{new}" for old, new in enumerate(places)},
        "sku": {"0": "z ä", "1": "007", "2": "7"},
    }

    def renamed(tables):
        return {
            name: rows.with_columns(pl.col(f"^{each}$").replace(names[each]) for each in names)
            for name, rows in tables.items()
        }

    assert_same(renamed(plain), planned(tmp_path, renamed(files), as_of))


def test_the_currencys_scale(shop, tmp_path):
    files, as_of, plain = shop
    scaled = {name: rows.with_columns(pl.col("^unit_.*$") * 160) for name, rows in files.items()}
    expected = plain | {
        name: plain[name].with_columns(pl.col(f"^({money})$") * 160)
        for name, money in MONEY.items()
    }
    assert_same(expected, planned(tmp_path, scaled, as_of, min_gain=160 * Settings().min_gain))


def test_rows_on_or_after_as_of(shop, tmp_path):
    files, as_of, plain = shop
    random = np.random.default_rng(4)

    def days(rows):
        return pl.lit(as_of) + pl.duration(days=pl.Series(random.integers(0, 30, rows.height)))

    def with_later(name, day, **changes):
        later = files[name].with_columns(days(files[name]).alias(day), **changes)
        return pl.concat([files[name], later], how="vertical_relaxed")

    subscriptions = with_later("subscriptions", "started_at", ended_at=None, cadence_weeks=1)
    cancelled = pl.when(pl.col("started_at") < as_of).then(as_of + timedelta(days=3))
    later = {
        "orders": with_later("orders", "ordered_at", quantity=9, unit_price=0.5),
        "responses": with_later("responses", "offered_at", accepted=~pl.col("accepted")),
        "subscriptions": subscriptions.with_columns(pl.col("ended_at").fill_null(cancelled)),
    }
    assert_same(plain, planned(tmp_path, files | later, as_of))
