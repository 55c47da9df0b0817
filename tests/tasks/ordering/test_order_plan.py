"""The daily forecast and the order plan, on shops whose every day is alike."""

from datetime import timedelta

import polars as pl
import pytest
from shops import AS_OF, plan
from support import query

from subplan.tasks.errors import InputError

DAYS, BUYERS = 98, 12


def day(number):
    return AS_OF + timedelta(number)


def every_day(sku, buyers=BUYERS):
    """Each day has other buyers, of whom a third shop in the north."""
    rows = [(f"c{n % 7}-{k}", day(n), k) for n in range(-DAYS, 0) for k in range(buyers)]
    lines = pl.DataFrame(rows, ["customer_id", "ordered_at", "k"], orient="row")
    warehouse = pl.when(pl.col("k") % 3 == 0).then(pl.lit("north")).otherwise(pl.lit("south"))
    return lines.with_columns(sku=pl.lit(sku), quantity=1.0, unit_price=2.0, warehouse=warehouse)


def column(out, name, table, where):
    return query(out, f"select {name} from {table} where {where}").to_series().to_list()


@pytest.fixture(scope="module")
def booked(tmp_path_factory):
    """Half of all orders come two days ahead. Two subscribers have moved to the east."""
    folder, k = tmp_path_factory.mktemp("booked"), pl.col("k")
    notice = pl.duration(days=2 * (k < BUYERS / 2))
    lines = pl.concat([every_day("milk"), every_day("eggs")])
    lines = lines.with_columns(delivery_date=pl.col("ordered_at") + notice).drop("k")
    further = pl.DataFrame(
        [
            ("party", day(-1), "milk", 5.0, 2.0, "south", day(1)),
            ("due", day(-9), "eggs", 1.0, 2.0, "north", day(-9)),
            ("due", day(-2), "eggs", 1.0, 2.0, "east", day(-2)),
            ("ordered", day(-1), "milk", 4.0, 2.0, "east", day(2)),
        ],
        lines.schema,
        orient="row",
    )
    (folder / "s.csv").write_text(
        "customer_id,sku,started_at,discount,cadence_weeks,quantity\n"
        f"due,milk,{day(-3)},0.05,1,2\nordered,milk,{day(-5)},0.05,1,3"
    )
    return plan(folder, pl.concat([lines, further]), subscriptions=str(folder / "s.csv"))


def test_booked_orders_replace_their_part_of_the_forecast(booked):
    south = "sku = 'milk' and warehouse = 'south' order by day"
    known, expected = (
        column(booked, f"{name}_units", "daily_forecast", south) for name in ("known", "expected")
    )
    assert known == [4, 4 + 5] + [0] * 12
    assert expected == pytest.approx([8, 8 + 5] + [8] * 12, rel=0.08)
    level = column(booked, "order_up_to - expected_units", "order_plan", f"{south[:-3]}order_on")
    assert 0 < level[0] < level[3]  # less safety stock for the days that are half booked


def test_a_delivery_is_counted_once_and_in_its_customers_warehouse(booked):
    known = query(booked, "select day, known_units from daily_forecast where warehouse = 'east'")
    assert dict(known.filter(pl.col("known_units") > 0).rows()) == pytest.approx(
        {day(2): 4, day(4): 2, day(9): 3, day(11): 2}
    )


def test_an_orders_figures_add_up_the_days_that_it_covers(booked):
    gaps = query(
        booked,
        """select sum(d.expected_units) - any_value(o.expected_units) as gap,
            any_value(o.order_up_to - o.known_units) as spare
        from order_plan o join daily_forecast d using (sku, warehouse)
        where day between order_on and covers_until group by sku, warehouse, order_on""",
    )
    assert gaps.height == 6 * 7 and gaps["gap"].abs().max() < 1e-9 and gaps["spare"].min() >= 0


@pytest.fixture(scope="module")
def rhythms(tmp_path_factory):
    """Tea sells three times as much from Thursday to Saturday when it is promoted."""
    folder, starts = tmp_path_factory.mktemp("rhythms"), [-81, -60, -46, -25, 10]
    on = pl.col("ordered_at").is_in([day(first + n) for first in starts for n in range(3)])
    tea = every_day("tea", 3 * BUYERS).filter(on | (pl.col("k") < BUYERS))
    lines = pl.concat([tea, *map(every_day, ["bread", "fish", "rice"])]).drop("k", "warehouse")
    promotions = "".join(f"tea,{day(first)},{day(first + 2)}\n" for first in starts)
    (folder / "p.csv").write_text(f"sku,starts_on,ends_on\n{promotions}")
    products = {
        "sku": ["bread", "fish", "rice", "tea"],
        "category": [None, "Fish", None, None],
        "shelf_life_days": [2, 7, 90, 90],
        "lead_time_days": [None, None, 20, None],
        "order_days": [None, None, "Wednesday", None],
        "supplier": ["Mill", None, None, None],
    }
    days = {"order_days": "mon tue wed thu fri", "promotions": str(folder / "p.csv")}
    return plan(
        folder, lines, products, categories={"fish": {"order_days": ["thu", "mon"]}}, **days
    )


@pytest.mark.parametrize(
    ("sku", "orders"),
    [
        ("tea", [(0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 4, 4), (4, 5, 7)]),
        ("bread", [(0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 4, 4), (4, 5, 6)]),
        ("fish", [(0, 1, 3), (3, 4, 7)]),
        ("rice", [(2, 22, 28)]),
    ],
)
def test_an_order_covers_the_days_until_the_next_one_arrives(rhythms, sku, orders):
    found = query(rhythms, f"from order_plan where sku = '{sku}' order by order_on")
    dates = found.select("order_on", "arrives_on", "covers_until").rows()
    assert dates == [tuple(map(day, each)) for each in orders]
    assert column(rhythms, "max(day)", "daily_forecast", f"sku = '{sku}'")[0] >= dates[-1][-1]


def test_goods_that_do_not_last_the_weekend_are_named(rhythms):
    assert "1 SKU(s), such as bread" in column(rhythms, "message", "warnings", "topic = 'shelf'")[0]
    assert column(rhythms, "supplier", "sku_plan", "sku = 'bread'") == ["Mill"]


def test_next_weeks_promotion_lifts_its_own_days(rhythms):
    tea = column(rhythms, "expected_units", "daily_forecast", "sku = 'tea' order by day")
    assert tea[10:13] == pytest.approx([36] * 3, rel=0.15)
    assert tea[:10] + tea[13:] == pytest.approx([12] * 11, rel=0.15)


def test_other_words_than_weekdays_are_refused(tmp_path):
    lines = every_day("milk").drop("k")
    with pytest.raises(ValueError, match="must list weekdays"):
        plan(tmp_path, lines, order_days=["mon-fri"])
    with pytest.raises(InputError, match="must list weekdays"):
        plan(tmp_path, lines, {"sku": ["milk"], "order_days": ["monthly"]})
