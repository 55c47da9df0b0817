from datetime import date, timedelta

import polars as pl
import pytest

from subplan.tasks.input_files import WEEKDAYS

SETTINGS = {
    "follows_launches_and_delistings": True,
    "keep_offers": True,
    "own_rhythm": True,
    "order_every_days": 1,
    "lead_time_days": 1,
    "order_every_assumed": True,
    "lead_time_assumed": True,
    "min_margin": 0.0,
    "order_days": None,
    "weekdays": list(WEEKDAYS),
    "tax_rate": 0.0,
    "service_level": 0.97,
    "default_margin": 0.25,
    "default_shelf_life_days": 7.0,
    "min_weekly_buyers": 5.0,
    "delisted_after_weeks": 3,
    "exclude_skus": ["banned"],
    "exclude_categories": ["tobacco"],
}
RULES = "order_every_days", "lead_time_days", "tax_rate"
TEXTS = "sku", "name", "category", "variant_id", "supplier", "order_days"
PRODUCT = dict.fromkeys(TEXTS, pl.String) | dict.fromkeys(
    [
        "price",
        "unit_cost",
        "shelf_life_days",
        "salvage_value",
        "service_level",
        "popularity",
        *RULES,
    ],
    pl.Float64,
)
SUBSCRIBER = {"sku": "milk", "active": True, "discount": 0.1, "cadence_weeks": 2, "quantity": 4.0}
SUBSCRIBER |= {"deliveries_due": 4.0, "deliveries_taken": 3, "is_paused": False}


def sold(sku, ages=range(10), buyers=10, prices=(2.0,) * 10):
    same = {"sku": sku, "buyers": buyers, "sold_by_weight": False}
    return [same | {"age": age, "price": prices[age]} for age in ages]


@pytest.fixture
def describe(run_sql):
    def run(weekly, products=(), **settings):
        unknown = pl.lit(None, pl.Float64)
        starts = [date(2025, 6, 23) - timedelta(weeks=age) for age in range(10)]
        weekly = pl.DataFrame(weekly).with_columns(sku_key=pl.col("sku").rank("dense"))
        rows = run_sql(
            "history/skus/skus",
            SETTINGS | settings,
            weekly_sales=weekly.with_columns(unit_cost=unknown, delivery_price=unknown),
            sku_keys=weekly.select("sku", "sku_key").unique(),
            calendar={"week_start": starts, "is_open": [True] * 10},
            subscription_totals=run_sql(
                "history/skus/subscription_totals", subscribers=[SUBSCRIBER]
            ),
            delivery_schedule=[
                {"sku": "milk", "day": date(2025, 7, day), "expected_units": 3.0} for day in (6, 7)
            ],
            products=pl.DataFrame(list(products), schema=PRODUCT),
            order_names={"sku": ["milk"], "name": ["Milk"]},
            categories={"category": ["dairy"], "margin": [0.5], "shelf_life_days": [10.0]}
            | {
                "order_every_days": [3.0],
                "lead_time_days": [2.0],
                "tax_rate": [0.0],
                "min_margin": [0.1],
                "service_level": [0.95],
                "order_days": pl.Series([None], dtype=pl.String),
            },
            previous_offers={"sku": ["offered"]},
        )
        return {row["sku"]: row for row in rows}

    return run


def test_a_sku_has_its_recent_price_and_its_subscribers_units(describe):
    milk = describe(sold("milk", prices=(1.0, 4.0, 4.0, 4.0, 3.0, *[2.0] * 5)))["milk"]
    expected = {
        "name": "Milk",
        "price": 4,
        "unit_cost": 3,
        "cost_assumed": True,
        "shelf_life_source": "default",
        "weekly_buyers": 10,
        "present": 0b1111111111,
        "subscribers": 1,
        "subscribed_units": 4 / 2 * 3 / 4,
        "due_units": 3,
        "subscribed_price": pytest.approx(3.6),
    }
    assert {name: milk[name] for name in expected} == expected


def test_the_nearest_rhythm_counts_and_weekdays_give_their_mean_gap(describe):
    products = [
        {"sku": "days", "category": "Dairy", "order_days": "Friday; MON, wed"},
        {"sku": "interval", "order_every_days": 5.0},
        {"sku": "category", "category": "Dairy"},
        {"sku": "shop"},
    ]
    weekly = [week for each in products for week in sold(each["sku"])]
    found = describe(weekly, products, order_days="mon,thu")
    assert {sku: (row["order_days"], row["order_every_days"]) for sku, row in found.items()} == {
        "days": ("mon,wed,fri", 2),
        "interval": (None, 5),
        "category": (None, 3),
        "shop": ("mon,thu", 3),
    }


def test_the_product_file_goes_before_the_category(describe):
    own = {"price": 9.0, "unit_cost": 8.0, "shelf_life_days": 3.0}
    products = [{"sku": "a", "category": "Dairy"} | own, {"sku": "b", "category": "Dairy"}]
    names = "sku_id price unit_cost cost_assumed shelf_life_days shelf_life_source"
    skus = describe(sold("b") + sold("a"), products)
    assert [tuple(map(row.get, names.split())) for row in skus.values()] == [
        (1, 9, 8, False, 3, "product"),
        (2, 2, 1, True, 10, "category"),
    ]


@pytest.mark.parametrize(
    ("weekly", "calibrated", "paper"),
    [
        (sold("usual"), "planned", "planned"),
        (sold("banned"), "excluded", "excluded"),
        (sold("cigars"), "excluded", "excluded"),
        (sold("slow", buyers=4), "too few buyers", "too few buyers"),
        (sold("offered", buyers=4), "planned", "planned"),
        (sold("free", prices=[0.0] * 10), "no price", "no price"),
        (sold("launched", ages=range(3)), "too new", "too few buyers"),
        (sold("settled", ages=range(4)), "planned", "too few buyers"),
        (sold("gone", ages=range(3, 10)), "no longer sold", "planned"),
    ],
)
def test_status(describe, weekly, calibrated, paper):
    products = [{"sku": "cigars", "category": "Tobacco"}]
    for follows, status in (True, calibrated), (False, paper):
        (row,) = describe(weekly, products, follows_launches_and_delistings=follows).values()
        assert row["status"] == status


def test_own_sales_are_corrected_and_never_negative(run_sql):
    same = {"sku": "a", "own_units": 4.0, "own_buyers": 2, "price": 1.0}
    same |= {"guest_units": 0.0, "guest_lines": 0, "marked_down": 0.0, "days_sold": 1}
    rows = run_sql(
        "history/skus/own_sales",
        skus={"sku": ["a"], "sku_id": [1], "status": ["planned"]},
        weekly_sales=[same | {"age": age} for age in range(3)],
        subscriber_corrections=[
            {"sku": "a", "age": 1, "units": 1.0, "buyers": 0.5},
            {"sku": "a", "age": 2, "units": -5.0, "buyers": -1.0},
        ],
    )
    assert sorted((row["age"], row["units"], row["buyers"]) for row in rows) == [
        (0, 4, 2),
        (1, 5, 2.5),
        (2, 1, 1),
    ]


def test_the_rhythm_and_the_tax_come_from_the_product_then_the_category_then_the_shop(describe):
    products = [
        {"sku": "a", "category": "Dairy", "lead_time_days": 0.0, "tax_rate": 0.25},
        {"sku": "b", "category": "Dairy", "shelf_life_days": 2.0},
    ]
    rows = describe(sold("a") + sold("b") + sold("c"), products)
    names = "order_every_days", "lead_time_days", "lead_time_assumed", "unit_cost", "status"
    assert [tuple(rows[sku][name] for name in names) for sku in "abc"] == [
        (3, 0, False, 2 / 1.25 * 0.5, "planned"),
        (3, 2, False, 1, "spoils between orders"),
        (1, 1, True, 1.5, "planned"),
    ]


def test_promotions_that_overlap_count_each_day_once(run_sql):
    def promotion(first, last, kind, discount=None):
        days = {"starts_on": date(2025, *first), "ends_on": date(2025, *last)}
        return days | {"sku": "a", "kind": kind, "discount": discount, "price": 0.0}

    promotions = [
        promotion((6, 26), (7, 1), "Flyer", 0.2),
        promotion((6, 25), (6, 27), "display", 0.1),
        promotion((7, 7), (7, 13), "flyer"),
        promotion((1, 1), (1, 7), "flyer"),
    ]
    rows = run_sql("history/skus/calendar_weeks", {"weeks_ahead": 1}, promotions=promotions)
    assert {(r["age"], r["kind"]): (round(7 * r["share"]), r["discount"]) for r in rows} == {
        (0, "flyer"): (4, 0.2),
        (0, "display"): (3, 0.1),
        (0, None): (5, 0.2),
        (-1, "flyer"): (2, 0.2),
        (-1, None): (2, 0.2),
    }


def test_guests_are_counted_by_their_units_unless_it_is_a_bulk_order(run_sql):
    def week(sku, age, known, guest_units):
        guests = {"guest_units": guest_units, "guest_lines": 7, "price": 1.0}
        own = {"own_buyers": known, "own_units": 2.0 * known + guest_units}
        return {"sku": sku, "age": age, "marked_down": 0.0, "days_sold": 1} | own | guests

    rows = run_sql(
        "history/skus/own_sales",
        skus={"sku": ["a", "b"], "sku_id": [1, 2], "status": ["planned"] * 2},
        weekly_sales=[week("a", age, 10, units) for age, units in enumerate([6.0, 8.0, 900.0])]
        + [week("b", 0, 1, 8.0)],
        subscriber_corrections=[{"sku": "c", "age": 0, "units": 1.0, "buyers": 1.0}],
    )
    assert sorted((row["sku_id"], row["age"], row["buyers"]) for row in rows) == [
        (1, 0, 10 + 3),
        (1, 1, 10 + 4),
        (1, 2, 10 + 15),
        (2, 0, 1 + 7),
    ]


@pytest.mark.parametrize(
    ("subscriber", "last_delivery_on", "expected"),
    [
        ({}, None, {2: 1.5, 16: 1.5}),
        ({}, date(2025, 6, 20), {4: 1.5, 18: 1.5}),
        ({}, date(2025, 6, 6), {4: 1.5, 18: 1.5}),
        ({}, date(2025, 5, 9), {2: 1.5, 16: 1.5}),
        ({}, date(2025, 7, 1), {1: 2, 15: 1.5}),
        ({"ended_at": date(2025, 7, 16)}, None, {2: 1.5}),
        ({"ended_at": date(2025, 7, 1)}, None, {2: 1.5, 16: 1.5}),
        ({"active": False}, None, {}),
        ({"started_at": None}, date(2025, 6, 27), {4: 0.75, 11: 0.75, 18: 0.75}),
    ],
    ids=[
        *("from the start", "moved", "skipped", "restarted", "ordered ahead"),
        *("notice given", "ends in hindsight", "ended", "inferred"),
    ],
)
def test_deliveries_fall_on_their_days(run_sql, subscriber, last_delivery_on, expected):
    pair, day = {"sku": "a", "customer_id": "x"}, pl.Date
    usual = {"active": True, "quantity": 2.0, "cadence_weeks": 2.0}
    usual |= {"started_at": date(2025, 6, 4), "ended_at": date(2100, 1, 1)}
    rhythm = {"last_delivery_on": last_delivery_on, "usual_gap_days": 7}
    unknown = dict.fromkeys(["paused_at", "resumes_at", "next_delivery_on"], pl.lit(None, day))
    contracts = pl.DataFrame([pair | usual | subscriber]).cast({"started_at": day})
    rows = run_sql(
        "history/skus/due_deliveries",
        {"weeks_ahead": 3, "last_day": date(2025, 7, 3)},
        subscribers=contracts,
        contracts=contracts.drop_nulls("started_at").with_columns(
            **unknown, is_stopped=False, cycle_days=14.0, weekday=pl.lit(None, pl.Int64)
        ),
        delivery_rhythms=pl.DataFrame([pair | rhythm]).cast({"last_delivery_on": day}),
        subscription_totals=[{"sku": "a", "share_delivered": 0.75}],
    )
    assert {row["day"]: row["quantity"] * row["chance"] for row in rows} == {
        date(2025, 7, number): units for number, units in expected.items()
    }
