"""The product, subscription and response files."""

from datetime import date
from functools import partial

import polars as pl
import pytest

from subplan.tasks.errors import InputError
from subplan.tasks.input_files import INPUT_FILES
from subplan.tasks.reading import (
    read_products,
    read_promotions,
    read_responses,
    read_subscriptions,
    unmatched_products,
)
from subplan.tasks.reading.inputs import read_inputs
from subplan.tasks.reading.records.readers import read_records
from subplan.tasks.settings import Settings

read_waste = partial(read_records, INPUT_FILES["waste"])
read_own_offers = partial(read_records, INPUT_FILES["own_offers"])
SUBSCRIPTIONS = "customer_id,sku,started_at,ended_at,discount,cadence_weeks\n"
PROMOTIONS = "sku,starts_on,ends_on,discount\n"
WASTE = "sku,wasted_on,quantity\n"
RESPONSES = "customer_id,sku,offered_at,discount,cadence_weeks,accepted\n"


@pytest.fixture
def records(write, tmp_path):
    def records(read, content, **settings):
        return read(str(write(content, "records.csv")), Settings(**settings), tmp_path)

    return records


def test_products_from_a_german_spreadsheet(records):
    text = (
        "Sortiment\nArtikelnummer;Bezeichnung;Warengruppe;Preis;EK;Haltbarkeit;Servicegrad\n"
        "0870;Käse;Kühlung;1.290,50 €;0,9;14 Tage;95 %\n870;Milch;;3,5;0;;\n870;;;;;7;\n"
        ";Bild;;;;;\nSumme;;;1.294;;;\n"
    )
    products = records(read_products, text.encode("cp1252"))
    assert products.frame[:, :10].rows() == [
        ("0870", "Käse", "Kühlung", 1290.5, 0.9, 14, None, 0.95, None, None),
        ("870", "Milch", None, 3.5, None, 7, None, None, None, None),
    ]
    assert set(products.frame.dtypes) == {pl.String, pl.Float64, pl.Boolean}
    assert "unit_cost of 0" in products.warnings[1] and "no SKU" in products.warnings[0]


def test_products_may_have_their_own_headers(records):
    settings = {"columns": {"sku": "Art", "price": "P"}, "product_columns": {"sku": "Nr"}}
    products = records(read_products, "Nr,Art,P,Our cost\na,b,2,1\n", **settings)
    assert products.frame.select("sku", "price").rows() == [("a", 2)]
    assert "'Our cost' is not used" in products.warnings[0]


def test_products_that_match_no_order(records):
    products = records(read_products, "sku\n870\na\nb\n")
    assert unmatched_products(products, pl.Series(["870", "a", "b", "c"])) == []
    [warning] = unmatched_products(products, pl.Series(["0870", "a"]))
    assert "2 of 3 rows" in warning and "1 would, but for" in warning


def test_subscriptions(records):
    rows = "17850.0,a,03/04/2025,13/04/2025,5%,2\nA@x.example,a,2025-01-02T23:30Z,,0.1,1.0\n"
    rows += "c,a,2025-01-02,9999-12-31,0,4 weeks\n"
    frame = records(read_subscriptions, SUBSCRIPTIONS + rows, timezone="Europe/Berlin").frame
    assert frame.rows() == [
        ("17850", "a", date(2025, 4, 3), date(2025, 4, 13), 0.05, 2, None),
        ("a@x.example", "a", date(2025, 1, 3), None, 0.1, 1, None),
        ("c", "a", date(2025, 1, 2), None, 0, 4, None),
    ]


def test_responses_and_a_file_without_any(records):
    frame = records(read_responses, RESPONSES + "007,a,2025-01-02,0.05,1,Yes\n").frame
    assert frame.rows() == [("007", "a", date(2025, 1, 2), 0.05, 1, True)]
    assert frame.dtypes[2:] == [pl.Date, pl.Float64, pl.Int64, pl.Boolean]
    assert records(read_responses, RESPONSES).frame.equals(frame.clear())
    assert records(read_responses, RESPONSES).frame.schema == frame.schema


def test_the_shops_rhythm_and_tax_per_product(records):
    text = "sku;order_every_days;lead_time_days;Steuersatz;Lieferzeit\n"
    text += "a;7;2 days;19;1-3 Tage\nb;;0;7 %;\nc;1;;0,055;\n"
    frame = records(read_products, text).frame
    assert frame.select("order_every_days", "lead_time_days", "tax_rate").rows() == [
        (7, 2, 0.19),
        (None, 0, 0.07),
        (1, None, 0.055),
    ]


def test_an_archived_copy_gives_way(exports, tmp_path):
    products = read_products(str(exports / "shopify_products_duplicate.csv"), Settings(), tmp_path)
    assert products.frame.filter(sku="OLD-1")["price"].to_list() == [5]
    assert products.warnings == []


@pytest.mark.parametrize(
    "text",
    [
        "Handle,Title,Product Category,Type,Variant SKU\nh,Cod,,Fish,\nh,,,,a\n"
        "t,Tea,Uncategorized,Drinks,b\n",
        "Type,SKU,Name,Categories,Parent\nvariable,p,Cod,Fish,\nvariation,a,,,p\n"
        "simple,b,Tea,Drinks,\n",
    ],
    ids=["Shopify", "WooCommerce"],
)
def test_variants_have_their_products_category(records, text):
    frame = records(read_products, text).frame.select("sku", "name", "category")
    assert frame.rows()[:2] == [("a", "Cod", "Fish"), ("b", "Tea", "Drinks")]


@pytest.mark.parametrize(
    ("headers", "cells", "weeks", "quantity"),
    [
        ("billing_period,billing_interval", "month,2", 9, 1),
        ("cadence,unit", "14,days", 2, 1),
        ("Frequency", "Monthly", 4, 1),
        ("cadence", "every 3 weeks", 3, 1),
        ("Intervall (Tage)", "28", 4, 1),
        ("Fréquence", "1 jour", 1, 7),
    ],
)
def test_intervals(records, headers, cells, weeks, quantity):
    text = f"customer_id,sku,start,discount,quantity,{headers}\nc,a,2025-01-02,0.1,1,{cells}\n"
    frame = records(read_subscriptions, text).frame
    assert frame.select("cadence_weeks", "quantity").rows() == [(weeks, pytest.approx(quantity))]


def test_a_subscription_app_without_subscribers_yet(records, exports):
    header = (exports / "recharge_subscriptions.csv").read_text().partition("\n")[0]
    assert records(read_subscriptions, header).frame.is_empty()


def test_a_status_ends_a_subscription_that_has_no_end_date(records):
    rows = ["a,,Aktiv", "b,,Gekündigt", "c,2025-02-01,cancelled", "d,,wc-on-hold", "e,,odd"]
    text = "customer_id,ended_at,Status,sku,started_at,discount,cadence_weeks\n"
    read = records(read_subscriptions, text + "".join(f"{r},s,2025-01-02,0.1,1\n" for r in rows))
    assert read.frame["customer_id"].to_list() == ["a", "c", "e"]
    assert "'odd' count as running" in read.warnings[0] and "2 subscriptions" in read.warnings[1]


def test_a_subscriptions_price_becomes_a_discount(inputs, exports, write, tmp_path):
    files = {"orders": [str(inputs / "clean.csv")]}
    files["subscriptions"] = str(exports / "recharge_subscriptions.csv")
    for products, discount in (None, 0.1008), (write("sku,price\n0870,1.45\n"), 0.2):
        settings = Settings(products=products and str(products), **files)
        frame = read_inputs(settings, None, tmp_path).records["subscriptions"].frame
        assert frame.select("discount", "cadence_weeks").rows() == [(discount, 4)] * 3


def test_subscribers_whom_the_orders_know_otherwise(exports, tmp_path):
    orders, file = exports / "amazon_item_price.txt", exports / "recharge_subscriptions.csv"
    settings = Settings(orders=[str(orders)], subscriptions=str(file), timezone="America/New_York")
    [warning] = read_inputs(settings, None, tmp_path).warnings
    assert "No customer in the subscription file's column 'customer_id'" in warning


def test_the_calendar_is_not_led_astray_by_other_files_columns(records):
    columns = {"sku": "Art.-Code", "price": "VK", "discount": "Abo-Rabatt"}
    expected = [("0870", date(2025, 1, 2), date(2025, 1, 9), "Flyer", 0.99, None)]
    for sku in "sku", "Art.-Code":
        text = f"{sku};Gültig ab;Gültig bis;Aktionsart;VK;Aktionspreis\n"
        text += "0870;02.01.2025;09.01.2025;Flyer;1,29;0,99\n"
        assert records(read_promotions, text, columns=columns).frame.rows() == expected
    own = records(read_promotions, text, columns=columns, promotion_columns={"price": "VK"})
    assert own.frame["price"].to_list() == [1.29]


def test_promotions_of_unknown_skus_are_counted(run, inputs, write):
    calendar = write(
        PROMOTIONS + "".join(f"{sku},2025-01-02,2025-01-02,\n" for sku in ("870", "x"))
    )
    warnings = run(inputs / "clean.csv", promotions=calendar).warnings
    assert any("1 of 2 SKUs in the promotion calendar" in warning for warning in warnings)


@pytest.mark.parametrize("cell", ["2-3", "0", "#REF!"])
def test_a_bad_cell_costs_only_itself(records, cell):
    text = f"sku,EK,Haltbarkeit\na,1.4,7\nb,3.98,{cell}\nsku,EK,Haltbarkeit\nc,2,4\n"
    products = records(read_products, text)
    assert products.frame.select("unit_cost", "shelf_life_days").row(1) == (3.98, None)
    [warning] = products.warnings
    assert all(part in warning for part in ("records.csv", "line 3", "shelf_life_days", cell))
    with pytest.raises(InputError, match="line 3"):
        records(read_products, text, max_unreadable_share=0)


def test_a_bad_cell_that_a_row_needs_costs_only_that_row(records):
    rows = "a,2025-01-02,2025-01-09,lots\nb,soon,2025-01-09,0.1\nc,2025-01-09,2025-01-02,0.1\n"
    calendar = records(read_promotions, PROMOTIONS + rows + "d,2025-01-02,2025-01-09,0.1\n")
    assert calendar.frame.select("sku", "discount").rows() == [("a", None), ("d", 0.1)]
    assert len(calendar.warnings) == 3


def test_a_promotion_without_an_end_is_still_running(records):
    ends = ["", "9999-12-31", "31.12.2999", "4712-12-31 00:00:00", "0000-00-00", "unbefristet"]
    calendar = records(read_promotions, PROMOTIONS + "".join(f"a,2025-01-02,{e},\n" for e in ends))
    assert calendar.frame["ends_on"].to_list() == [None] * len(ends)
    assert calendar.warnings == []


@pytest.mark.parametrize(
    "text",
    [
        "Handle,Status,Published,Variant SKU\nh,draft,true,\nh,,,a\nt,active,false,b\n",
        "SKU,Published,Parent\np,-1,\na,1,p\nb,1,\n",
        "SKU,Archived\na,Y\nb,N\n",
        "Interne Referenz,Aktiv\na,FALSCH\nb,WAHR\n",
        "Référence produit,État\na,Désactivé\nb,En vente\n",
        "sku,status\na,archived\nb,archived\nb,active\n",
    ],
    ids=["Shopify", "WooCommerce", "Square", "Odoo", "French", "an archived copy"],
)
def test_products_that_are_off_sale(records, text):
    frame = records(read_products, text).frame.select("sku", "is_retired")
    assert frame.rows()[:2] == [("a", True), ("b", False)]


def test_variants_can_be_told_apart_by_name(records):
    text = "Handle,Title,Option1 Value,Option2 Value,Variant SKU\nc,Coffee,250 g,Ground,a\n"
    text += "c,,1 kg,,b\nt,Tea,Default Title,,c\nm,Milk 1 l,1 l,,d\n"
    names = records(read_products, text).frame["name"].to_list()
    assert names == ["Coffee - 250 g / Ground", "Coffee - 1 kg", "Tea", "Milk 1 l"]


def test_waste_that_is_negative_or_absurd_is_named_and_left_out(inputs, write, tmp_path):
    rows = ["870;02.01.2025;1,5;Nord", "870;03.01.2025;-2;Süd", "870;04.01.2025;250000;"]
    text = "\n".join(["Artikelnummer;Datum;Menge;Lager", *rows, "x;13.01.2025;0;"])
    settings = Settings(orders=[str(inputs / "clean.csv")], waste=str(write(text, "waste.csv")))
    files = read_inputs(settings, None, tmp_path)
    assert files.records["waste"].frame[:, :4].rows() == [
        ("870", date(2025, 1, 2), 1.5, "Nord"),
        ("x", date(2025, 1, 13), 0, None),
    ]
    unsold, negative, absurd = files.warnings[-3:]
    assert "waste.csv, line 3: it takes back more of '870'" in negative
    assert "waste.csv, line 4: a quantity of 250,000" in absurd
    assert "match no order, such as 'x'" in unsold


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_products, "sku,service_level\na,97\n", "line 2: service_level is '97'.*97%"),
        (read_products, "sku,popularity\na,1.5\n", "from 0 to 1"),
        (read_products, "sku,price\na,-2\n", "must not be negative"),
        (read_products, "sku,price\na,cheap\n", "line 2: unreadable price 'cheap'"),
        (read_products, "sku,price\na,1\nb,1\na,2\n", "'a' has two values.*line 2.*line 4"),
        (read_products, "sku,price\na,1 €\nb,£1\n", "mixed currencies"),
        (read_products, "sku,price\n4.00638E+12,1\n", "rounded"),
        (read_products, "name,price\na,1\n", "no column for sku"),
        (read_subscriptions, SUBSCRIPTIONS + "c,a,2025-01-02,,5,1", "discount is '5'.*5%"),
        (read_subscriptions, SUBSCRIPTIONS + "c,a,2025-01-02,,0.1,1.5", "whole number"),
        (read_subscriptions, SUBSCRIPTIONS + "c,a,2025-01-02,2025-01-01,0.1,1", "before the start"),
        (read_subscriptions, SUBSCRIPTIONS + "c,a,2025-01-02,soon,0.1,1", "unreadable ended_at"),
        (read_subscriptions, SUBSCRIPTIONS + ",a,2025-01-02,,0.1,1", "no customer_id"),
        (read_products, "sku,lead_time_days\na,-2\n", "line 2: lead_time_days.*from 0 to 60"),
        (read_products, "sku,Lead time\na,1\nb,400\n", "line 3: lead_time_days.*from 0 to 60"),
        (read_products, "sku,order_every_days\na,0.5\n", "from 1 to 60"),
        (read_products, "sku,tax_rate\na,19\n", "tax_rate is '19'.*5%"),
        (read_promotions, PROMOTIONS + "a,2025-01-09,2025-01-02,", "csv, line 2: ends_on.*before"),
        (read_promotions, PROMOTIONS + "a,2025-01-02,2025-01-09,20", "csv, line 2: discount is"),
        (read_promotions, PROMOTIONS + "a,2025-01-02,2025-01-09,-0.1", "line 2: discount is"),
        (read_promotions, PROMOTIONS + "a,2025-01-02,soon,0.1", "line 2: unreadable ends_on"),
        (read_products, "sku,service_level\na,97\nb,95\nc,0.9\nd,\n", "line 2: service_level"),
        (read_products, "sku,price\na,low\nb,high\nc,1\n", "line 2: unreadable price"),
        (read_waste, WASTE + "a,2025-01-02,some\n" * 3, "csv, line 2: unreadable quantity"),
        (read_subscriptions, "customer_id,sku,start,discount\n", "no column for cadence_weeks"),
        (read_subscriptions, "customer_id,sku,start,cadence\n", "no column for discount"),
        (
            read_subscriptions,
            "customer_id,sku,start,discount,interval\nc,a,2025-01-02,0.1,28",
            "line 2: interval is '28'.*interval_unit",
        ),
        (read_responses, RESPONSES + "c,a,03/04/2025,0.1,1,no", "date_format"),
        (read_responses, RESPONSES + "c,a,2025-01-02,0.1,1,", "no accepted"),
    ],
)
def test_bad_records_are_refused(records, read, content, message):
    with pytest.raises(InputError, match=message):
        records(read, content)


def test_own_offers_in_any_spelling_and_without_a_discount(records):
    text = "Artikelnummer;Rabatt;Cadence\n0870;10 %;2 Wochen\nb;0;\nc;0,075;1\nb;0%;\n"
    offers = records(read_own_offers, text)
    assert offers.frame.rows() == [("0870", 0.1, 2), ("b", 0, None), ("c", 0.075, 1)]
    assert not offers.warnings
    assert records(read_own_offers, "sku,discount\na,5%\n").frame.schema == offers.frame.schema


def test_two_own_offers_for_one_sku_are_refused(write, tmp_path):
    offers = write("sku,discount\na,5%\na,10%\n", "offers.csv")
    with pytest.raises(InputError, match=r"'a' has two values for discount.*line 2.*line 3"):
        read_inputs(Settings(own_offers=offers), None, tmp_path)
