"""Offers are on what is on sale today, at today's price and cost. One shop has every case."""

from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, buying, lines_from, recorded, settings_for
from support import query

from subplan.tasks.history.settle_terms import on_todays_terms

DAY, CUSTOMER = pl.col("ordered_at"), pl.col("customer_id").str.slice(1).cast(int)
IS_TRADE = CUSTOMER % 10 == 0


def since(days, now, before):
    return pl.when(AS_OF - timedelta(days=days) <= DAY).then(now).otherwise(before)


# What differs from a price of 4.00 and a cost of 3.00.
CASES = {
    "usual": {},
    "cost rise": {"unit_cost": since(14, 4.2, 3.0)},
    "cost rise yesterday": {"unit_cost": since(1, 4.2, 3.0)},
    "cost fall": {"unit_cost": since(14, 3.0, 4.2)},
    "stale cost": {"unit_cost": since(14, 4.2, 3.0)},
    "price rise": {"unit_price": since(4, 5.6, 4.0), "unit_cost": since(4, 4.6, 3.0)},
    "price fall": {"unit_price": since(14, 3.5, 4.0)},
    "price slip": {"unit_price": since(1, 40.0, 4.0)},
    "stale price": {},
    "promoted": {"unit_price": since(7, 3.2, 4.0)},
    "two lists": {
        "unit_price": pl.when(IS_TRADE).then(3.2).otherwise(4.0),
        "quantity": pl.when(IS_TRADE).then(6.0).otherwise(1.0),
    },
    "dearer for guests": {
        "unit_price": pl.when(CUSTOMER % 3 > 0).then(8.0).otherwise(4.0),
        "customer_id": pl.when(CUSTOMER % 3 == 0).then("customer_id"),
    },
    "archived": {"name": pl.lit("Milk")},
    "unlisted": {},
    "old": {"sku": since(14, pl.lit("new"), pl.lit("old")), "name": pl.lit("Eggs")},
}
LISTED = {
    "stale cost": {"unit_cost": 3.0},
    "stale price": {"price": 5.0},
    "archived": {"status": "archived"},
    "usual": {"case_size": 6, "category": "Dairy"},
    "promoted": {"category": "Dairy"},
}


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    folder, habits = tmp_path_factory.mktemp("terms"), np.linspace(0.2, 0.8, 100)
    lines = pl.concat(
        lines_from(buying(habits, 20, seed), sku, price=4)
        .with_columns(unit_cost=3.0, name=pl.lit(sku))
        .with_columns(**changes)
        for seed, (sku, changes) in enumerate(CASES.items())
    )
    calendar = folder / "promotions.csv"
    calendar.write_text(
        "sku,starts_on,ends_on\nusual,2025-03-03,2025-03-09\npromoted,2025-06-23,\n"
    )
    listed = [{"sku": sku} | LISTED.get(sku, {}) for sku in [*CASES, "new"] if sku != "unlisted"]
    cases = {"case_size": 2, "categories": {"dairy": {"case_size": 12}}}
    run = recorded(settings_for(folder, lines, listed, promotions=str(calendar), **cases))
    out = folder / "subplan.duckdb"
    return SimpleNamespace(
        out=out,
        skus=query(out, "from sku_plan").rows_by_key("sku", named=True, unique=True),
        cases=dict(run.made["Settle today's terms"].described.read("sku", "case_size").rows()),
        offers=query(out, "from customer_offers"),
        warnings=" ".join(query(out, "from warnings")["message"]),
    )


@pytest.mark.parametrize(
    ("sku", "price", "cost", "has_offers"),
    [
        ("usual", 4, 3, True),
        ("cost rise", 4, 4.2, False),
        ("cost rise yesterday", 4, 3, False),
        ("cost fall", 4, 3, True),
        ("stale cost", 4, 3, False),
        ("price rise", 5.6, 4.6, True),
        ("price fall", 3.5, 3, True),
        ("price slip", 4, 3, True),
        ("promoted", 4, 3, True),
        ("two lists", 4, 3, True),
        ("dearer for guests", 4, 3, True),
    ],
)
def test_price_and_cost_are_todays(shop, sku, price, cost, has_offers):
    assert (shop.skus[sku]["price"], shop.skus[sku]["unit_cost"]) == pytest.approx((price, cost))
    assert (sku in shop.offers["sku"]) == has_offers


def test_a_product_file_that_lags_behind_the_orders_is_named(shop):
    assert "1 planned SKU(s), such as stale cost (3.00 against 4.20)" in shop.warnings
    assert "1 planned SKU(s), such as stale price (5.00 against 4.00)" in shop.warnings


def test_a_promotion_without_an_end_runs_into_the_coming_week(shop):
    weeks = query(shop.out, "from promotion_weeks where sku = 'promoted' order by week_start")
    assert weeks["week_start"].to_list() == [AS_OF - timedelta(weeks=1), AS_OF]
    assert "calendar ended" not in shop.warnings


def test_customers_with_a_lower_price_are_not_offered_a_higher_one(shop):
    with_offers = shop.offers.filter(IS_TRADE, CUSTOMER >= 40)["sku"]
    assert len(with_offers) and "two lists" not in with_offers
    assert shop.offers.filter(~IS_TRADE, sku="two lists").height


def test_a_product_that_is_gone_has_a_reason_and_no_offer(shop):
    gone = {"archived": "archived", "unlisted": "not in the product file", "old": "replaced"}
    assert {sku: shop.skus[sku]["no_offer_reason"] for sku in gone} == gone
    assert not set(gone) & set(query(shop.out, "from subscription_offers")["sku"])
    assert "new from old. Give each pair one `family`" in shop.warnings
    assert "out of stock" not in shop.warnings


def test_the_case_size_is_the_products_or_its_categorys_or_the_shops(shop):
    assert [shop.cases[sku] for sku in ("usual", "promoted", "cost fall")] == [6, 12, 2]


@pytest.mark.parametrize(
    ("ages", "source", "price"),
    [
        ([0, 1], "prices", 4),
        ([0, 1, 2], "prices", 3),
        ([0, 1, 2], "calendar", 4),
        ([0, 1, 2, 9, 10, 11], "prices", 4),
        ([9], "prices", 4),
        ([9], "calendar", 3),
    ],
)
def test_a_cut_is_the_new_price_once_it_has_outlasted_the_skus_promotions(ages, source, price):
    sku = {"sku": "a", "price": 4.0, "subscribed_price": 4.0, "price_is_paid": True}
    sku |= {"unit_cost": 2.0, "listed_cost": 2.0, "cost_assumed": False}
    terms = {"sku": "a", "latest_price": 3.0, "highest_price": 4.0}
    terms |= {"latest_cost": 2.0, "highest_cost": 2.0}
    promoted = pl.DataFrame({"sku": "a", "age": ages, "source": source})
    assert (
        on_todays_terms(pl.DataFrame(sku), pl.DataFrame(terms), promoted)["price"].item() == price
    )
