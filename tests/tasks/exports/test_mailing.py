"""Who is mailed, until when, and at what prices."""

from datetime import timedelta

import polars as pl
import pytest
from shops import AS_OF, mixed_shop, plan
from support import query

from subplan.tasks.exports.export import export_offers
from subplan.tasks.exports.prices import printed, with_shop_prices
from subplan.tasks.feedback.forgetting import forget_customers
from subplan.tasks.settings import Settings
from subplan.tasks.targeting.contacts import contacts_of

NUMBER = pl.col("customer_id").str.slice(1).cast(pl.Int64)
IS_LATE = pl.col("ordered_at") == pl.col("ordered_at").max().over("customer_id")
# By a customer's number modulo 7: their address, and why they are not mailed.
KINDS = [
    ("{}@example.com", None),
    ("{}@example.com", "no consent"),  # withdrew it
    ("{}@example.com", None),  # gave it late
    ("{}@example.com", "no consent"),  # never answered
    ("{}@marketplace.amazon.de", "Amazon buyer"),
    (None, None),  # has a number with its country code
    (None, "no address"),
]


def read(file):
    return pl.read_csv(file, infer_schema=False)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder, kind = tmp_path_factory.mktemp("mailing"), NUMBER % 7
    agrees = pl.when(kind == 1).then(~IS_LATE).when(kind == 2).then(IS_LATE).when(kind != 3)
    addresses = (
        pl.when(kind == number).then(pl.format(address, NUMBER))
        for number, (address, _) in enumerate(KINDS)
        if address
    )
    lines = mixed_shop(skus=2, customers=280).with_columns(
        (pl.col("unit_price") * 249).alias("unit_price"),
        agrees.then(True).replace_strict({True: "yes", False: "no"}).alias("Accepts Marketing"),
        pl.format("(212) 555-{}", 1000 + NUMBER).alias("Billing Phone"),
        Phone=pl.when(kind == 5).then(pl.format("+1212555{}", 1000 + NUMBER)),
        customer_id=pl.coalesce(addresses),
        currency=pl.lit("JPY"),
    )
    exports = [{"to": folder / "mailing.csv", "table": "mailing"}]
    return plan(folder, lines.rename({"unit_price": "Einzelpreis netto"}), exports=exports)


def test_the_latest_answer_and_a_way_to_reach_them_decide(out):
    for customer, reason in query(
        out, "select customer_id, not_mailed from customer_contacts"
    ).rows():
        number = int(customer.split("@")[0]) if "@" in customer else int(customer[-4:]) - 1000
        assert reason == KINDS[number % 7][1]


def test_the_history_has_those_who_are_mailed_and_the_shop_front_has_all(out, tmp_path):
    mailing = read(out.with_name("mailing.csv"))
    allowed = "from customer_offers natural join customer_contacts where not_mailed is null"
    history = query(out, "from customer_offer_history")
    assert (
        {*mailing["customer_id"]}
        == {*history["customer_id"]}
        == {*query(out, allowed)["customer_id"]}
    )
    assert mailing["offer_count"].cast(int).sum() == history.height
    assert mailing["email"].is_null().equals(mailing["phone"].is_not_null(), check_names=False)
    assert mailing["phone"].count() and {*mailing["valid_until"]} == {f"{AS_OF + timedelta(6)}"}
    assert mailing.columns[-5:] == [
        "offer_3_cadence_weeks",
        "email",
        "phone",
        "offer_count",
        "valid_until",
    ]

    export_offers(out, to := tmp_path / "front.csv", what="customer-offers")
    assert read(to).height == query(out, "from customer_offers").height > history.height
    for prices in mailing["offer_1_subscriber_price"], read(to)["price"]:
        assert prices.str.contains(r"^\d{3}$").all()


def test_the_rest_are_counted_and_net_prices_get_a_warning(out, tmp_path):
    said = " ".join(export_offers(out, tmp_path / "mailing.xlsx", what="mailing").warnings)
    refused = "from customer_contacts semi join customer_offers using (customer_id)"
    refused = query(out, refused).filter(not_mailed="no consent").height
    assert f"Left out {refused} customers who did not agree" in said
    assert "of Amazon" in said and "without tax" in said and "check this list" not in said


def test_without_answers_the_shop_is_told_to_check_the_list(shop, tmp_path):
    export = export_offers(shop.out, tmp_path / "mailing.csv", what="mailing")
    assert sum("check this list" in line for line in export.lines) == 1


def test_account_numbers_are_mailed_at_the_address_or_number_in_their_orders(tmp_path):
    kind = NUMBER % 6
    address = pl.when(kind == 1).then(pl.format("{}@marketplace.amazon.de", NUMBER))
    lines = mixed_shop(skus=1, customers=120, weeks=12).with_columns(
        email=address.when(kind < 4).then(pl.format("{}@Example.com", NUMBER)),
        phone=pl.when(kind == 4).then(pl.format("0049 171 5550{}", NUMBER)),
        channel=pl.when(kind == 2).then(pl.lit("Amazon.de")).otherwise(pl.lit("web")),
        consent_email=pl.when(kind == 3).then(pl.lit("Denied")).otherwise(pl.lit("Allowed")),
    )
    contacts = query(out := plan(tmp_path, lines), "from customer_contacts").with_columns(
        number=NUMBER
    )
    reasons = [None, "Amazon buyer", "Amazon buyer", "no consent", None, "no address"]
    for row in contacts.to_dicts():
        assert row["not_mailed"] == reasons[row["number"] % 6]
        ways = f"{row['number']}@example.com", f"+491715550{row['number']}"
        assert row["not_mailed"] or (row["email"] or row["phone"]) in ways

    mailed = contacts.drop_nulls("email").row(0, named=True)
    forget_customers(Settings(out=out), [mailed["email"]])
    left = query(out, "from customer_contacts")["customer_id"]
    assert {*contacts["customer_id"]} - {*left} == {mailed["customer_id"]}


def test_amazons_addresses_do_not_cost_a_shop_of_account_numbers_its_mailing():
    contacts = contacts_of(pl.DataFrame({"customer_id": ["17", "x@marketplace.amazon.com"]}))
    assert contacts["not_mailed"].to_list() == [None, "Amazon buyer"]


@pytest.mark.parametrize(
    ("decimals", "price", "expected"),
    [(2, 5, "4.50"), (2, 0.012, "0.011"), (0, 500, "450"), (0, 1.5, "1.4"), (3, 1.2, "1.080")],
)
def test_prices_have_the_currencys_decimals(decimals, price, expected):
    rows = pl.DataFrame({"price": [float(price)], "discount": 0.1, "price_varies": False})
    rounded = with_shop_prices(rows, decimals)
    assert rounded.select(printed(pl.col("subscriber_price"), decimals)).item() == expected
