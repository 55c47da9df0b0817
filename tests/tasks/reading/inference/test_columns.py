"""Each kind of column that changes demand, price or identity is applied, or named in a warning."""

import io
import random
from datetime import date

import polars as pl
import pytest
from support import subplan

from subplan.tasks.errors import InputError
from subplan.tasks.reading import describe_inputs
from subplan.tasks.reading.cells.typed import customer_ids
from subplan.tasks.settings import Settings
from subplan.tasks.store.database import connect

ORDER, CUSTOMER, SKU = pl.col("order_id"), pl.col("customer_id"), pl.col("sku")
UNITS, PRICE = pl.col("quantity"), pl.col("unit_price")
AMOUNT = UNITS * PRICE
FIRST_ROW = ORDER.is_first_distinct()
SOME = ORDER % 4 == 0


def where(condition, then, otherwise=None):
    then, otherwise = (v if isinstance(v, pl.Expr) else pl.lit(v) for v in (then, otherwise))
    return pl.when(condition).then(then).otherwise(otherwise)


@pytest.fixture
def orders(clean):
    return pl.read_csv(io.StringIO(clean), schema_overrides={"sku": str, "customer_id": str})


@pytest.fixture
def saved(orders, write):
    """The clean orders with further columns, and without some."""
    return lambda columns, without=(): write(
        orders.with_columns(**columns).drop(without).write_csv()
    )


@pytest.fixture
def total(orders):
    return lambda expression: pytest.approx(orders.select(expression.sum()).item(), rel=1e-3)


@pytest.mark.parametrize(
    "columns",
    [
        {"État de la commande": where(SOME, "Annulée", "Livrée")},
        {"Estado": where(SOME, "Reembolsado", "Completado")},
        {"Stato ordine": where(SOME, "Annullato", "Consegnato")},
        {"Orderstatus NL": where(SOME, "Geannuleerd", "Afgerond")},
        {"Annulé": where(SOME, "oui", "non")},
        {"is_test": SOME},
        {"Tags": where(SOME, "vip, Test order")},
        {"Payment Method": where(SOME, "(for testing) Bogus Gateway", "Card")},
        {"qty_refunded": where(SOME, UNITS, 0)},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_orders_that_are_no_demand(read, saved, total, columns):
    result = read(saved(columns))
    assert (sum(result["quantity"]), result.warnings) == (total(UNITS.filter(~SOME)), "")


def test_refunded_units_take_their_money_with_them(read, saved, total):
    several = UNITS > 1
    result = read(saved({"Menge erstattet": where(several, 1, 0)}))
    assert sum(result["quantity"]) == total(UNITS - several)
    assert sum(result["revenue"]) == total((UNITS - several) * PRICE)


@pytest.mark.parametrize(
    ("columns", "without", "paid"),
    [
        ({"Discount (%)": where(SOME, 20, 0)}, [], 0.8),
        ({"Remise": where(SOME, "12,5 %")}, [], 0.875),
        ({"discount_rate": where(SOME, 0.2, 0)}, [], 0.8),
        ({"Descuento": where(SOME, (AMOUNT * 0.2).round(2), 0)}, [], 0.8),
        ({"Cart discount": where(SOME, AMOUNT.sum().over(ORDER) * 0.2, 0)}, [], 0.8),
        ({"Korting": where(SOME & FIRST_ROW, AMOUNT.sum().over(ORDER) * -0.2)}, [], 0.8),
        ({"row_total": AMOUNT, "discount_amount": where(SOME, AMOUNT * 0.2, 0)}, [], 0.8),
        ({"row_total": where(SOME, AMOUNT * 0.8, AMOUNT), "Discount %": where(SOME, 20)}, [], 0.8),
        ({"unit_price": where(SOME, PRICE * 0.8, PRICE), "Discount %": where(SOME, 20)}, [], 0.8),
        ({"Order Line Total": where(SOME, AMOUNT * 0.8, AMOUNT)}, ["unit_price"], 0.8),
        ({"Item price": AMOUNT}, ["unit_price"], 1),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_the_price_paid(read, saved, total, columns, without, paid):
    result = read(saved(columns, without))
    assert sum(result["revenue"]) == total(where(SOME, AMOUNT * paid, AMOUNT))
    assert result.warnings == ""


def test_a_discount_on_shipping_is_not_taken_off_the_goods(read, saved, total):
    goods, is_free_shipping = AMOUNT.sum().over(ORDER), ORDER % 16 == 0
    columns = {
        "Order discount": where(is_free_shipping, 4.9, where(SOME, goods * 0.2, 0)),
        "Order subtotal": where(SOME & ~is_free_shipping, goods * 0.8, goods),
    }
    paid = where(SOME & ~is_free_shipping, AMOUNT * 0.8, AMOUNT)
    assert sum(read(saved(columns))["revenue"]) == total(paid)


@pytest.mark.parametrize(
    ("columns", "setting"),
    [
        ({"Phase": where(SOME, "cancelled", "delivered")}, "columns.status=Phase"),
        ({"status": pl.lit("paid"), "Lieferstatus": where(SOME, "storniert")}, "other_status"),
        ({"Status code": where(SOME, 6, 5)}, "cancelled_statuses"),
        ({"Returned": where(SOME, "yes")}, "columns.cancelled_at=Returned"),
        ({"Discount": where(SOME, 10, 0)}, "columns.discount_percent=Discount"),
        ({"Price paid": where(SOME, PRICE * 0.8, PRICE)}, "columns.unit_price=Price paid"),
        ({"unit_price": AMOUNT}, "columns.line_total=unit_price"),
        ({"unit_price": where(SOME, 0, PRICE)}, "zero_price_lines"),
        ({"currency": pl.lit("EUR"), "Paid in": where(SOME, "SEK", "EUR")}, "columns.currency"),
        ({"Note": where(SOME, "Subscription")}, "columns.tags=Note"),
        ({"Filiale": where(SOME, "Nord", "Süd")}, "2 stores or warehouses"),
        ({"warehouse_id": ORDER % 3}, "3 stores or warehouses"),
        ({"sku_2": where(SOME, "870")}, "one row per line"),
        ({"customer_id": where(CUSTOMER > "0004", "K-TILL", CUSTOMER)}, "guest_ids"),
        (
            {"customer_id": CUSTOMER + (ORDER > 1030).cast(str), "Loyalty no": CUSTOMER},
            "account_id",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubt_names_the_column_and_what_settles_it(read, saved, columns, setting):
    header = list(columns)[-1]
    [warning] = read(saved(columns)).orders.warnings
    assert repr(header) in warning and setting in warning and "K-TILL" not in warning
    assert read(saved(columns), ignore_columns=[header]).warnings == ""


def test_harmless_columns_change_nothing_and_get_no_warning(read, saved, clean_lines):
    columns = {
        "State": where(SOME, "NY", "OK"),
        "Shipping Country": where(SOME, "US", "CA"),
        "Accepts Marketing": where(SOME, "yes", "no"),
        "Newsletter subscription": where(SOME, "yes", "no"),
        "Returning customer": SOME,
        "Tags": where(SOME, "newsletter subscription, contest"),
        "Discount Code": where(SOME, "10"),
        "Discount Amount": pl.lit("0.00"),
        "Refunded Amount": pl.lit("0.00"),
        "Compare at price": PRICE * 1.2,
        "Store": pl.lit("Online"),
        "Unit": where(SKU == "870", "kg", "pcs"),
        "Billing Name": where(SOME, "Stornelli", "Test"),
        "Fulfillment Status": where(SOME, "fulfilled", "unfulfilled"),
    }
    result = read(saved(columns))
    assert result.warnings == "" and result.lines.equals(clean_lines)


def test_a_second_status_counts_once_it_is_named(read, saved, total):
    path = saved({"status": pl.lit("paid"), "Lieferstatus": where(SOME, "storniert")})
    result = read(path, columns={"other_status": "Lieferstatus"})
    assert sum(result["quantity"]) == total(UNITS.filter(~SOME))


def test_lines_at_a_price_of_zero(read, saved, total):
    path = saved({"unit_price": where(SOME, 0, PRICE)})
    unpriced, ignored = (read(path, zero_price_lines=each) for each in ("unpriced", "ignored"))
    assert sum(unpriced["quantity"]) == 331 and 0 not in unpriced["revenue"]
    assert sum(ignored["quantity"]) == total(UNITS.filter(~SOME))
    assert unpriced.warnings == ignored.warnings == ""


def test_a_child_row_repeats_its_parent_unless_it_is_sold_itself(read, write):
    text = "order_id,parent_item_id,customer_id,ordered_at,sku,unit_price\n"
    rows = [",box,9", "1,pear,0", ",tea,3", "3,tea,3", ",set,0", "5,jam,4"]
    text += "".join("1,{},c,2025-01-02,{},{}\n".format(*row.split(",")) for row in rows)
    assert read(write(text))["sku"] == ["box", "jam", "set", "tea"]


def test_one_sku_in_several_units(read, saved, total):
    in_cases = SOME & (SKU == "870")
    path = saved({"UoM": where(in_cases, "Case", "pcs")})
    assert "870 in case and pcs" in read(path).warnings
    sized = read(path, unit_sizes={"CASE": 12})
    assert sum(sized["quantity"]) == total(where(in_cases, 12 * UNITS, UNITS))
    assert (sum(sized["revenue"]), sized.warnings) == (total(AMOUNT), "")


@pytest.mark.parametrize(
    "headers",
    [
        "N° de commande,Code client,Date de commande,Référence produit,Qté,Prix unitaire",
        "Pedido,Cliente,Fecha,Código de producto,Cantidad,Precio",
        "Numero ordine,Codice cliente,Data ordine,Codice articolo,Quantità,Prezzo unitario",
        "Bestelnummer,Klantnummer,Besteldatum,Artikelcode,Aantal besteld,Stukprijs",
        "order_id,Phone,ordered_at,sku,Delivered Qty,unit_price",
    ],
)
def test_headers_in_other_words(read, write, clean, clean_lines, headers):
    result = read(write(headers + clean[clean.index("\n") :]))
    assert result.lines.equals(clean_lines) and result.warnings == ""


@pytest.mark.parametrize(
    "columns",
    [
        {"Order type": where(SOME, "Abonnement", "Einmalig")},
        {"created_via": where(SOME, "subscription", "checkout")},
        {"Selling plan name": where(SOME, "Every 2 weeks")},
        {"subscription_id": where(SOME, ORDER)},
    ],
    ids=lambda columns: next(iter(columns)),
)
def test_marked_deliveries_say_nothing_of_other_lines(read, saved, total, columns):
    with connect() as connection:
        lines = connection.sql(read(saved(columns)).orders.views()["order_lines"]).pl()
    assert lines.filter("is_subscription")["quantity"].sum() == total(UNITS.filter(SOME))
    assert set(lines["is_subscription"]) == {True, None}


def test_a_name_stands_for_the_sku_that_it_has_elsewhere(read, saved, clean_lines):
    result = read(saved({"Product name": "Item " + SKU, "sku": where(~SOME, SKU)}))
    assert result.lines.equals(clean_lines) and result.warnings == ""


def test_guests_under_one_identifier(read, write, orders):
    numbered = orders.with_columns(customer_id=where(ORDER % 5 > 0, 0, CUSTOMER.cast(int)))
    quiet_day = "order_id,customer_id,ordered_at,sku\n1,0,2025-01-27,a\n2,7,2025-01-27,a\n"
    files = write(numbered.write_csv()), write(quiet_day, "late.csv")
    result = read(*files, guest_ids=["7"])
    assert sum(result["quantity"]) == 333 and not {"0", "7"} & set(result["customer_id"])


def test_words_for_guests(read_column):
    cells = ["Laufkunde", "Walk-in customer", "invité", "noreply@shop.example", "-1", "Gaston"]
    assert read_column("customer_id", cells)["customer_id"] == [None] * 5 + ["Gaston"]


def test_an_account_keeps_its_latest_address_across_files(read, write):
    header = "Customer User ID,Email (Billing),Billing Phone,Order Date,SKU\n"
    old = "1,old@x.example,,2025-01-02,a\n0,g@x.example,,2025-01-02,b\n1,,,2025-01-09,c\n"
    new = "1,new@x.example,,2025-01-05,d\n0,h@x.example,,2025-01-05,e\n0,,555 01,2025-01-05,f\n"
    result = read(write(header + old), write(header + new, "new.csv"))
    people = [each.removesuffix("@x.example") for each in result["customer_id"]]
    assert people == ["new", "g", "new", "new", "h", "555 01"]
    with connect() as connection:
        accounts = connection.sql(result.orders.accounts).pl().filter(account_id="1")
    assert set(accounts["address"]) == {"1", "old@x.example", "new@x.example"}
    assert set(accounts["customer_id"]) == {"new@x.example"}


def test_identifiers_from_elsewhere_are_spelled_as_in_the_orders():
    assert customer_ids([" A@X.example", "17.0", "Guest"]) == ["a@x.example", "17", None]


def test_a_large_file_is_judged_to_its_end_and_applied_to_every_line(read, tmp_path):
    row = pl.int_range(100_000)
    lines = pl.select(
        customer_id=row % 997,
        sku=row % 13,
        ordered_at=date(2025, 1, 2),
        Channel=where((row > 99_900) | (row == 30_000), "subscription", "online shop"),
    )
    lines.write_csv(tmp_path / "large.csv")
    lines.write_parquet(tmp_path / "large.parquet")
    for name in "large.csv", "large.parquet":
        assert sum(read(tmp_path / name)["is_subscription"]) == 100


def test_workbooks_and_json_lines_are_judged_too(read, orders, total, tmp_path):
    lines = orders.with_columns(**{"Sale state": where(SOME, "Void", "Completed")})
    lines.write_excel(tmp_path / "orders.xlsx")
    lines.write_ndjson(tmp_path / "orders.jsonl")
    for name in "orders.xlsx", "orders.jsonl":
        assert sum(read(tmp_path / name)["quantity"]) == total(UNITS.filter(~SOME))


def test_mixed_currencies_under_any_header(read, saved):
    with pytest.raises(InputError, match="EUR, PLN"):
        read(saved({"x": where(SOME, "PLN", "EUR")}))


HEADERS = "Sale state,Tags,Source,Discount,Discount %,Order discount,Subtotal,Order total,Tax,Unit"
HEADERS += ",Shipping,Refund,Refunded qty,Cancelled on,Email,Phone,Member ID,Store,parent_item_id"
HEADERS += ",Price paid,line_total,line_discount,is_test,Selling plan,Time zone,Taxes included"
CELLS = [[""], ["0"], ["", "1", "2.5"], ["-1", "1e999", "nan", "3"], ["x", "test", "void", "kg"]]
CELLS += [["a@x.example", ""], ["yes", "no"], ["5 %", "(2,5)", "€1"], ["2025-01-02T03:00Z"]]


def test_any_cells_under_any_headers_are_read_or_refused_with_a_message(read, write):
    chance, readings = random.Random(0), 0
    for _ in range(12):
        rows = chance.choice([0, 1, 2, 40, 40])
        pools = {header: chance.choice(CELLS) for header in chance.sample(HEADERS.split(","), 9)}
        pools |= {"customer_id": chance.choice(CELLS), "sku": "ab", "order_id": ["", "1", "2"]}
        pools |= {"ordered_at": CELLS[-1], "quantity": "0123", "unit_price": chance.choice(CELLS)}
        cells = {header: chance.choices(pool, k=rows) for header, pool in pools.items()}
        try:
            result = read(write(pl.DataFrame(cells).write_csv()), max_unreadable_share=1)
        except InputError as error:
            assert "Cannot read" not in str(error)
        else:
            readings += 1
            assert min(result["quantity"]) > 0 and (result.lines["revenue"] >= 0).all()
    assert readings


def check(path, **settings):
    return "\n".join(describe_inputs(Settings(orders=[str(path)], **settings), None))


GOODS = AMOUNT.sum().over(ORDER)


@pytest.mark.parametrize(
    ("columns", "verdict"),
    [
        ({"MwSt": GOODS * 7 / 107, "Order total": GOODS + 5, "Versand": 5}, "include tax"),
        ({"TVA": AMOUNT * 0.2}, "may include tax"),
        ({"Taxes included": True}, "include tax"),
        ({"Tax": GOODS * 0.08, "Order subtotal": GOODS, "Order total": GOODS * 1.08}, None),
    ],
    ids=["in the total", "no total", "a flag", "on top"],
)
def test_tax(saved, columns, verdict):
    unset, given = check(saved(columns)), check(saved(columns), tax_rate=0.07)
    assert (f"the prices {verdict}" if verdict else "No warnings") in unset
    assert ("No warnings" if verdict else "seem to be without tax") in given


@pytest.mark.parametrize(
    "columns",
    [
        {
            "ordered_at": pl.col("ordered_at").str.replace(" 21:30:00", "T02:")
            + pl.format("{}:00Z", ORDER % 50 + 10)
        },
        {"ordered_at": pl.col("ordered_at") + " -0500"},
        {"Time Zone": pl.lit("Eastern Time (US & Canada)")},
    ],
    ids=["at night", "offsets", "named"],
)
def test_check_doubts_utc_and_does_not_pin_it(saved, columns):
    doubted = check(saved(columns))
    assert "Set `timezone`" in doubted and 'timezone = "UTC"' not in doubted
    assert "No warnings" in check(saved(columns), timezone="America/New_York")


def test_check_tells_what_was_applied_in_any_locale_and_that_a_run_would_fail(saved):
    path = saved({"État": where(SOME, "Annulée", "Livrée"), "Store": ORDER % 2, "Note": None})
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    options = "--as-of", "2024-12-30", "--set", "ignore_columns=Store"
    done = subplan("check", path, *options, env=ascii_only, cwd=path.parent)
    assert done.returncode == 0, done.stderr
    for fact in r"Applied '\xc9tat'", "Ignored, as set: Store", "Not used: Note", "at least 8":
        assert fact in done.stdout


def test_a_bad_delivery_date_does_not_cost_the_line(read_column):
    result = read_column("Lieferdatum", ["17.01.2025", "soon", "", "01.01.2025"])
    with connect() as connection:
        lines = connection.sql(result.orders.views()["order_lines"]).pl().sort("sku")
    assert lines["delivery_date"].to_list() == [date(2025, 1, 17), None, None, None]
    assert result.days == ["2025-01-15"] * 4
    assert "unreadable, the first on line 3" in result.warnings
    assert "before the order's day, the first on line 5" in result.warnings
