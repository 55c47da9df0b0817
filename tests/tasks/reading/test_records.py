"""The product, subscription and response files."""

from datetime import date

import polars as pl
import pytest

from subplan.tasks.errors import InputError
from subplan.tasks.reading import (
    read_products,
    read_responses,
    read_subscriptions,
    unmatched_products,
)
from subplan.tasks.settings import Settings

SUBSCRIPTIONS = "customer_id,sku,started_at,ended_at,discount,cadence_weeks\n"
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
    assert products.frame.rows() == [
        ("0870", "Käse", "Kühlung", 1290.5, 0.9, 14, None, 0.95, None, None),
        ("870", "Milch", None, 3.5, None, 7, None, None, None, None),
    ]
    assert set(products.frame.dtypes) == {pl.String, pl.Float64}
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


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_products, "sku,service_level\na,97\n", "line 2: service_level is '97'.*97%"),
        (read_products, "sku,popularity\na,1.5\n", "from 0 to 1"),
        (read_products, "sku,price\na,-1\n", "must not be negative"),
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
        (read_responses, RESPONSES + "c,a,03/04/2025,0.1,1,no", "date_format"),
        (read_responses, RESPONSES + "c,a,2025-01-02,0.1,1,", "no accepted"),
    ],
)
def test_bad_records_are_refused(records, read, content, message):
    with pytest.raises(InputError, match=message):
        records(read, content)
