"""Exports that parse, but whose meaning lies in further columns."""

import tomllib

import polars as pl
import pytest
from support import query

from subplan.tasks.errors import InputError
from subplan.tasks.reading import describe_inputs
from subplan.tasks.settings import Settings


@pytest.fixture
def trap(read, exports):
    return lambda name, **settings: read(
        exports / name, as_of="2025-01-27", timezone="America/New_York", **settings
    )


def price(result, sku):
    lines = result.lines.filter(sku=sku)
    return lines["revenue"].sum() / lines["quantity"].sum()


@pytest.mark.parametrize(
    "name",
    [
        "amazon_item_price.txt",
        "magento_parent_child.csv",
        "woo_changed_email.csv",
        "unknown_status_header.csv",
        "shopify_subscription_source.csv",
    ],
)
def test_the_same_orders_without_a_setting_or_a_warning(trap, name):
    result = trap(name)
    assert (sum(result["quantity"]), len(set(result["customer_id"]))) == (331, 8)
    assert price(result, "0870") == pytest.approx(1.29)
    assert result.warnings == ""


def test_source_and_tags_mark_deliveries(trap):
    for settings in {}, {"ignore_columns": ["Tags"]}:
        result = trap("shopify_subscription_source.csv", **settings)
        marked = result.lines.group_by("customer_id").agg(pl.col("is_subscription").mean())
        assert marked.sort("customer_id")["is_subscription"].to_list() == [1] * 4 + [0] * 4
        assert result.orders.marks_deliveries


def test_an_orders_discount_is_spread_over_its_lines(trap):
    assert round(price(trap("shopify_order_discount.csv"), "0870"), 2) == 1.03
    undone = trap("shopify_order_discount.csv", columns={"order_discount": ""})
    assert price(undone, "0870") == pytest.approx(1.29)


def test_a_refunded_amount_is_named_until_it_is_ignored(trap):
    assert "'Refunded Amount'" in trap("shopify_partial_refund.csv").warnings
    assert trap("shopify_partial_refund.csv", ignore_columns=["refunded amount"]).warnings == ""


def test_a_product_without_a_sku_goes_by_its_name(trap):
    result = trap("shopify_blank_sku.csv")
    assert sum(result["quantity"]) == 331
    assert price(result, "Item 12000") == pytest.approx(0.99)
    assert "'Item 12000'" in result.warnings


def test_customer_zero_stands_for_guests_whom_their_addresses_can_tell_apart(trap):
    result = trap("guest_zero.csv")
    assert (sum(result["quantity"]), set(result["customer_id"])) == (331, {*"1234", None})
    assert "columns.other_customer_id=billing_email" in result.warnings
    known = trap("guest_zero.csv", columns={"other_customer_id": "billing_email"})
    assert len(set(known["customer_id"]) - {"0", None}) == 8 and known.warnings == ""


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("order_currency.csv", "mixed currencies.*EUR, SEK"),
        ("woo_line_item_columns.csv", "one row per line"),
        ("two_tables", "join them"),
        ("two_tables/orders.csv", "join them"),
    ],
)
def test_refusals(trap, name, message):
    with pytest.raises(InputError, match=message):
        trap(name)


def test_tax_in_prices_is_named_and_with_its_rate_is_no_margin(run, exports):
    orders, products = exports / "shopify_vat_included.csv", exports / "products_net_cost.csv"
    deepest = "select max(discount) from subscription_offers"
    gross = run(orders, products=products)
    [warning] = [each for each in gross.warnings if "'Taxes'" in each]
    assert "include tax" in warning and "`tax_rate` (the orders show about 0.19)" in warning
    assert query(gross.out, deepest).item() > 0.05
    net = run(orders, products=products, tax_rate=0.19)
    assert not any("'Taxes'" in each for each in net.warnings)
    assert query(net.out, deepest).item() <= 0.05


@pytest.mark.parametrize("name", ["guest_zero.csv", "shopify_order_discount.csv"])
def test_the_settings_that_check_prints_give_the_same_lines(read, exports, name):
    settings = Settings(orders=[str(exports / name)], timezone="America/New_York")
    pins = tomllib.loads("\n".join(describe_inputs(settings, None)).partition("subplan.toml:")[2])
    assert pins.get("guest_ids") == ["0"] or "order_discount" in pins["columns"]
    found = read(exports / name, timezone="America/New_York")
    assert read(exports / name, **pins).lines.equals(found.lines)


def test_a_products_first_row_describes_its_variants(run, inputs, exports):
    products = exports / "shopify_products_variants.csv"
    summary = run(inputs / "clean.csv", products=products, exclude_categories=["Fish"])
    plan = query(summary.out, "select status, name from sku_plan")
    assert sorted(plan.rows()) == [("excluded", f"Fish box - Size {n}") for n in range(6)]
    assert not any("Fulfillment" in warning for warning in summary.warnings)


@pytest.mark.parametrize(
    ("name", "subscribers"), [("subscriptions_status.csv", 1), ("recharge_subscriptions.csv", 3)]
)
def test_subscription_exports(run, inputs, exports, name, subscribers):
    out = run(inputs / "clean.csv", subscriptions=exports / name).out
    plan = query(out, "select sku, subscribers from sku_plan where subscribers > 0")
    assert plan.rows() == [("0870", subscribers)]
