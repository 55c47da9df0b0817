"""Exports in which a line is not what it seems: another product, no sale, or on another basis."""

from datetime import date, timedelta

import polars as pl
import pytest

from subplan.tasks.errors import InputError
from subplan.tasks.reading import read_subscriptions
from subplan.tasks.reading.inputs import read_inputs
from subplan.tasks.settings import Settings
from subplan.tasks.store.database import connect

ORDER, SKU, PRICE, UNITS = map(pl.col, ("order_id", "sku", "unit_price", "quantity"))
IS_LARGE = (SKU == "EGGS") & (ORDER % 3 == 0)
NAME = SKU.str.to_titlecase()
# Sixty orders of twelve customers on ten days, each of milk, eggs and brie.
LINES = pl.DataFrame(
    {
        "order_id": order,
        "customer_id": f"c{order % 12}@x.example",
        "ordered_at": date(2025, 1, 1) + timedelta(order // 6),
        "sku": sku,
        "quantity": 1 + order % 2,
        "unit_price": price,
    }
    for order in range(60)
    for sku, price in {"MILK": 2.0, "EGGS": 4.0, "BRIE": 6.0}.items()
)
SIZED = LINES.with_columns(unit_price=pl.when(IS_LARGE).then(16.0).otherwise(PRICE), name=NAME)
SIZE = pl.when(IS_LARGE).then(pl.lit("30")).when(SKU == "EGGS").then(pl.lit("6"))


def either(condition, then, otherwise):
    return pl.when(condition).then(pl.lit(then)).otherwise(pl.lit(otherwise))


def prices(result):
    paid = pl.col("revenue").sum() / UNITS.sum()
    return dict(result.lines.group_by("sku").agg(paid.round(2)).rows())


@pytest.fixture
def reading(read, write):
    return lambda lines, **settings: read(write(lines.write_csv()), **settings)


@pytest.fixture
def shop(write, tmp_path):
    """Reads all files, and returns them with the order lines."""

    def shop(lines, **settings):
        for name in {"products", "subscriptions"} & settings.keys():
            settings[name] = str(write(settings[name], f"{name}.csv"))
        settings = Settings(orders=[str(write(lines.write_csv()))], **settings)
        files = read_inputs(settings, None, tmp_path)
        with connect() as connection:
            return files, connection.sql(files.orders.views()["order_lines"]).pl()

    return shop


@pytest.mark.parametrize(
    "columns", [{"Variant": SIZE}, {"name": pl.concat_str(NAME, " - " + SIZE, ignore_nulls=True)}]
)
def test_sizes_that_share_a_sku_are_two_products(reading, columns):
    result = reading(SIZED.with_columns(**columns))
    assert prices(result) == {"MILK": 2, "BRIE": 6, "EGGS: Eggs - 6": 4, "EGGS: Eggs - 30": 16}
    assert result.names["EGGS: Eggs - 30"] == "Eggs - 30" and "columns.variant=" in result.warnings


def test_sizes_under_an_unknown_header_are_warned_of(reading):
    result = reading(SIZED.with_columns(Box=either(IS_LARGE, "tray", "carton")))
    assert "--set columns.variant=Box" in result.warnings


def test_flavours_at_one_price_and_a_renamed_size_keep_their_sku(reading):
    is_later = ORDER >= 30
    result = reading(
        LINES.with_columns(
            unit_price=pl.when(is_later & (SKU == "BRIE")).then(9.0).otherwise(PRICE),
            name=NAME,
            Variant=pl.when(SKU == "BRIE")
            .then(either(is_later, "250 g", "250g"))
            .otherwise(either(ORDER % 2 == 0, "white", "brown")),
        )
    )
    assert set(result["sku"]) == {"MILK", "EGGS", "BRIE"} and result.warnings == ""
    assert result.names["EGGS"] == "Eggs"


def test_a_size_without_a_sku_does_not_borrow_anothers(reading):
    variation = {"Price Point Name": SIZE.fill_null("Regular")}
    result = reading(SIZED.with_columns(sku=pl.when(~IS_LARGE).then(SKU), **variation))
    assert prices(result) == {"MILK": 2, "BRIE": 6, "EGGS": 4, "Eggs - 30": 16}
    assert (result.names["MILK"], result.names["EGGS"]) == ("Milk", "Eggs - 6")


def test_a_wix_export_without_skus(reading):
    lines = SIZED.with_columns(sku=None, Variant="Size:" + SIZE)
    result = reading(lines.rename({"customer_id": "Contact email", "name": "Item"}))
    assert prices(result) == {"Milk": 2, "Brie": 6, "Eggs - Size:6": 4, "Eggs - Size:30": 16}


def test_barcodes_that_hold_a_price_or_weight_are_one_product(shop):
    grams = 200 + 3 * ORDER
    is_milk, is_eggs = SKU == "MILK", SKU == "EGGS"
    lines = LINES.with_columns(
        quantity=1,
        unit_price=pl.when(is_milk)
        .then(2 + ORDER % 7 / 10)
        .otherwise((grams * PRICE / 300).round(2)),
    ).with_columns(
        sku=pl.when(is_milk)  # Ordinary products, numbered in the same range.
        .then(2_000_000_000_100 + ORDER % 7 * 10)
        .when(is_eggs)
        .then(2_954_321_700_000 + grams * 10)  # With a check digit before the weight.
        .otherwise(2_012_345_000_000 + (PRICE * 100).round().cast(int) * 10)
    )
    files, found = shop(lines, products="sku,unit_cost\n2954321,1\n")
    counts = dict(found["sku"].value_counts().rows())
    assert (counts["2954321"], counts["2012345000001"], len(counts)) == (60, 60, 9)
    assert not files.warnings


def test_a_price_list_is_named_and_its_lines_can_be_left_out(reading):
    is_trade = ORDER % 6 == 0
    lines = LINES.with_columns(
        unit_price=PRICE * either(is_trade, 0.75, 1.0),
        price_list=either(is_trade, "trade", "retail"),
        newsletter=either(ORDER % 4 == 1, "weekly", "never"),
    )
    [warning] = reading(lines).orders.warnings
    assert "'price_list'" in warning and "25% less" in warning
    result = reading(lines, columns={"line_type": "price_list"}, non_sale_marks=["trade"])
    assert prices(result) == {"MILK": 2, "EGGS": 4, "BRIE": 6} and result.warnings == ""


def test_deposits_are_charges_and_drinks_with_a_deposit_are_goods(read_column):
    deposits = ["Bottle deposit", "Flaschenpfand 0,08 €", "Consigne bouteille", "Deposit 25c"]
    goods = ["Cola 1l incl. deposit", "Milk, deposit bottle", "Bier zzgl. Pfand", "Pfandglas Senf"]
    assert list(read_column("name", deposits + goods).names.values()) == goods
    assert len(read_column("name", deposits, non_products=["tip"]).names) == 4


def test_transfers_and_own_use_are_no_sales(reading):
    kinds = {0: "Transfer", 1: "Eigenbedarf"}
    result = reading(
        LINES.with_columns(
            transaction_type=(ORDER % 10).replace_strict(kinds, default="Sale"),
            payment_type=either(ORDER % 2 == 0, "Transfer", "Card"),
        )
    )
    assert result.orders.set_aside_by_reason == {"not a sale": 36} and result.warnings == ""
    unknown = reading(LINES.with_columns(Type=either(ORDER % 10 == 0, "XFR", "Sale")))
    assert "columns.line_type=Type" in unknown.warnings


def test_a_line_that_the_subtotal_leaves_out_was_removed(reading):
    kept = pl.when((ORDER % 10 > 0) | (SKU != "EGGS")).then(PRICE * UNITS)
    result = reading(LINES.with_columns(Subtotal=kept.sum().over(ORDER)))
    assert result.orders.set_aside_by_reason == {"removed from its order": 6}
    assert result["sku"].count("EGGS") == 54


def test_a_doubled_export_is_refused_and_a_row_for_each_unit_is_not(shop):
    long = pl.concat(LINES.with_columns(ORDER + 60 * each) for each in range(12))
    for doubled in pl.concat([long, long]), pl.concat([LINES, LINES[1:]]).sort(ORDER):
        files, _ = shop(doubled)
        assert files.refusals == files.warnings and "stand twice" in files.refusals[0]
    scanned = pl.concat([LINES, LINES.filter(UNITS == 2)]).with_columns(quantity=1)
    assert not shop(scanned)[0].warnings


def test_a_rounded_phone_number_is_a_guest(reading):
    is_guest = ORDER < 2
    result = reading(
        LINES.with_columns(
            customer_id=pl.when(~is_guest).then("customer_id"),
            Phone=either(is_guest, "4.47701E+11", None),
        )
    )
    assert result["customer_id"].count(None) == 6 and "'Phone'" in result.warnings


def test_a_total_under_an_unknown_header(reading):
    lines = LINES.with_columns(sales_amount=PRICE * UNITS, cost_amount=UNITS).drop("unit_price")
    assert prices(reading(lines)) == {"MILK": 2, "EGGS": 4, "BRIE": 6}


def test_an_orders_tag_does_not_make_its_other_items_deliveries(shop):
    # c0 renews milk and adds brie once, and c1 has a first order of three items.
    is_renewal = ORDER.is_in([0, 12]) & ((SKU == "MILK") | ((SKU == "BRIE") & (ORDER == 12)))
    lines = LINES.filter(is_renewal | ~ORDER.is_in([0, 12])).with_columns(
        Tags=either(ORDER.is_in([0, 1, 12]), "Subscription", None)
    )
    file = "customer_id,sku,started_at,discount,cadence_weeks\nc1@x.example,EGGS,2025-01-01,0,1\n"
    for given, first in ({}, "MILK"), ({"subscriptions": file}, "EGGS"):
        marked = shop(lines, **given)[1].filter("is_subscription").sort("customer_id")
        assert marked["sku"].to_list() == ["MILK", "MILK", first]


def test_a_subscription_apps_columns_are_read_for_what_they_are(write, tmp_path):
    headers = "created_at,next_cycle_index,customer_id,delivery_interval,delivery_interval_count,"
    headers += "billing_interval_count,delivery_price,sku,line_quantity,line_current_price"
    cells = "2025-05-05,6,100,WEEK,2,4,0.99,MILK,3,1.8"

    def read(text):
        return read_subscriptions(str(write(text)), Settings(), tmp_path).frame

    frame = read(f"{headers}\n{cells}\n")
    assert frame.select("quantity", "cadence_weeks", "subscription_price").row(0) == (3, 2, 1.8)
    with pytest.raises(InputError, match="'box_price' could each be subscription_price"):
        read(f"{headers},box_price\n{cells},1.5\n")


def test_the_orders_and_the_product_file_each_have_their_own_tax_basis(shop):
    gross = "sku,price\nMILK,2\nEGGS,4\nBRIE,6\n"
    net_lines = LINES.with_columns((PRICE / 1.2).round(2)).rename(
        {"unit_price": "Prix unitaire HT"}
    )
    [warning] = shop(net_lines, products=gross)[0].warnings
    assert "Set `tax_rate` to 0.20" in warning

    files, lines = shop(net_lines, products=gross, tax_rate=0.2)
    assert not files.warnings
    assert lines["revenue"].sum() == pytest.approx(LINES.select((PRICE * UNITS).sum()).item(), 1e-3)

    files, _ = shop(LINES, products="sku,price\nMILK,1.67\nEGGS,3.33\nBRIE,5\n", tax_rate=0.2)
    assert files.records["products"].frame["price"].to_list() == [6, 4, 2] and not files.warnings
