"""Swings that the shop knows of or causes must not make an offer worth more."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, plan
from support import query, subplan

from subplan.model.demand.calendar import open_shares
from subplan.model.demand.forecast import fit_weights, forecast
from subplan.model.demand.history import History, PromotionCalendar
from subplan.tasks.history.seasons import no_offer_reasons
from subplan.tasks.report.page import write_page

WEEKS, CUSTOMERS = 26, 100
OPTIONS = {"min_weekly_buyers": 3, "extra_volume_share": 0, "default_shelf_life_days": 4}
DAY = np.arange(7 * WEEKS)
WEEK = DAY // 7
ON_OFFER = np.isin(WEEK, [3, 4, 11, 12, 19, 20])


def sold(sku, factor=1.0, off=0.0, weighed=False):
    """Every SKU has the same customers with the same luck. `factor` scales each day's demand."""
    random = np.random.default_rng(0)
    habit = random.uniform(0.05, 0.35, (CUSTOMERS, 1))
    day = 7 * np.arange(WEEKS) + random.integers(7, size=(CUSTOMERS, WEEKS))
    luck, weight = random.random(day.shape), random.uniform(0.5, 1.5, day.shape)
    customer, week = np.nonzero(luck < habit * np.broadcast_to(factor, DAY.shape)[day])
    day = day[customer, week]
    listed = (6 * weight[customer, week]).round(2) if weighed else np.full(len(day), 6.0)
    taken_off = listed * np.broadcast_to(off, DAY.shape)[day]
    return pl.DataFrame(
        {
            "customer_id": customer + 1,
            "sku": sku,
            "ordered_at": np.datetime64(AS_OF - timedelta(weeks=WEEKS)) + day,
            "quantity": 1.0,
            "unit_price": listed - taken_off,
            "promotion_discount": taken_off,
        }
    )


# Bread keeps every customer shopping, and the shop busy on every day.
STEADY = pl.concat([sold("steady"), sold("twin"), sold("bread", 20)])
WITHHELD = {
    "goose": ("seasonal", np.where(np.isin(WEEK, [23, 24]), 4, 0.02)),
    "kale": ("seasonal", np.interp(WEEK, [19, 21, 25], [1, 0.3, 0.1])),
    "asparagus": ("seasonal", np.where(WEEK > 21, 1.5, 0.05)),
    "plums": ("seasonal", np.where((WEEK > 3) & (WEEK < 14), 0.02, 1)),
    "milk": ("out of stock", WEEK < 24),
    "brie": ("not always on sale", WEEK % 2 == 0),
    "carp": ("not always on sale", (DAY + 3) // 7 % 2 == 0),
    "novelty": ("just launched", WEEK > 20),
}
OFFERED = {
    "back in stock": (DAY < 101) | (DAY > 113),
    "out this week": WEEK < 25,
    "one feast": np.where(WEEK == 24, 4, 1),
    "erratic": np.random.default_rng(1).permutation(np.linspace(0.3, 1.7, WEEKS))[WEEK],
}


@pytest.fixture(scope="module")
def outs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swings")
    factors = {sku: factor for sku, (_, factor) in WITHHELD.items()}
    odd = [sold(sku, factor) for sku, factor in factors.items()]
    ham = sold("ham", 1 + 3 * ON_OFFER, 0.2 * ON_OFFER, weighed=True)
    members_price = sold("members' price", off=0.15)
    swinging = [sold(sku, factor) for sku, factor in OFFERED.items()]
    shops = {
        "plain": [STEADY],
        "withheld": [STEADY, *odd],
        "offered": [STEADY, *swinging, ham, members_price, sold("weighed", weighed=True)],
    }
    (folder / "p.csv").write_text("sku,starts_on,ends_on\nbread,2025-05-19,2025-05-25\n")
    listed = dict.fromkeys(["plain", "withheld"], str(folder / "p.csv"))
    return {
        name: plan(folder / name, pl.concat(each), promotions=listed.get(name), **OPTIONS)
        for name, each in shops.items()
    }


def skus(out):
    return {row["sku"]: row for row in query(out, "from sku_plan").to_dicts()}


@pytest.mark.parametrize("sku", WITHHELD)
def test_a_product_that_may_not_be_there_gets_no_offer(outs, sku):
    row, reason = skus(outs["withheld"])[sku], WITHHELD[sku][0]
    assert (row["status"], row["no_offer_reason"], row["gain"]) == ("planned", reason, 0)
    decisions = query(outs["withheld"], f"from segments where sku = '{sku}'")["decision"]
    assert set(decisions) == {reason}


def test_explain_and_the_report_say_why(outs):
    said = subplan("explain", "goose", "--out", outs["withheld"]).stdout
    assert "It gets no offer (seasonal)" in said
    assert "only a part of the year" in write_page(outs["withheld"]).read_text("utf-8")


def test_odd_products_leave_the_others_gains_alone(outs):
    alone, beside = (skus(outs[name])["steady"]["gain"] for name in ("plain", "withheld"))
    assert alone > 0 and beside == pytest.approx(alone, rel=0.05)


@pytest.mark.parametrize(("shop", "sku"), [("withheld", "milk"), ("offered", "out this week")])
def test_a_steady_seller_that_stops_is_named_and_keeps_its_forecast(outs, shop, sku):
    warning = query(outs[shop], "from warnings where topic = 'stock-outs'")["message"].item()
    assert warning.startswith(f"1 steady seller(s) have stopped selling: {sku} (for")
    assert skus(outs[shop])[sku]["expected_units"] == pytest.approx(20, rel=0.15)


def test_an_erratic_sku_counts_under_half_of_its_swing(outs):
    erratic = skus(outs["offered"])["erratic"]
    assert erratic["gain"] > 0 and 0 < erratic["swing"] ** 0.5 < OFFERED["erratic"].std() / 2


@pytest.mark.parametrize("sku", [sku for sku in OFFERED if sku != "erratic"])
def test_a_swing_is_no_way_to_the_top(outs, sku):
    found = skus(outs["offered"])
    assert found[sku]["no_offer_reason"] is None
    assert 0 < found[sku]["gain"] < 1.3 * found["steady"]["gain"]


def test_promotions_are_read_from_the_orders_and_not_from_a_packs_weight(outs):
    weeks = query(outs["offered"], "from promotion_weeks order by week_start")
    starts = [AS_OF - timedelta(weeks=int(WEEKS - week)) for week in np.unique(WEEK[ON_OFFER])]
    assert set(weeks["sku"]) == {"ham"} and weeks["week_start"].to_list() == starts
    assert weeks["price_cut"].to_numpy() == pytest.approx(0.2)
    varying = {sku for sku, row in skus(outs["offered"]).items() if row["price_varies"]}
    assert varying == {"ham", "weighed"}
    said = " ".join(subplan("explain", "weighed", "--out", outs["offered"]).stdout.split())
    assert "sells at about" in said and "% off" in said and "weeks, at" not in said


def test_after_a_closure_over_parts_of_three_weeks_the_plan_is_as_before_it(tmp_path):
    closed = pl.col("ordered_at").is_between(AS_OF - timedelta(16), AS_OF - timedelta(3))
    before, after = (
        plan(tmp_path / str(day), STEADY.remove(closed), as_of=day, **OPTIONS)
        for day in (AS_OF - timedelta(weeks=3), AS_OF)
    )
    assert query(after, "from calendar where not is_open").height == 3
    for name in "expected_units", "uncertainty_cost", "gain":
        assert skus(after)["steady"][name] == pytest.approx(skus(before)["steady"][name], rel=0.05)


def test_one_closed_day_scales_its_week_unless_the_trade_only_moved():
    days = np.tile([100.0] * 6 + [0], (WEEKS, 1))  # never open on Sundays
    days[5, 2] = days[10, :2] = 0
    days[15, 2:4] = 0, 200
    expected = np.ones(WEEKS)
    expected[[5, 10]] = 5 / 6, 0
    assert open_shares(days.sum(axis=1), days) == pytest.approx(expected)


def history(daily_buyers, size=1.0, paid=1.0, listed=None, ended=0):
    """From SKU × week × day. `listed` are the calendar's weeks, with the coming one."""
    buyers = daily_buyers.sum(axis=2).astype(float)
    count, weeks = buyers.shape
    share = np.zeros((count, weeks + 1)) if listed is None else 1.0 * listed
    after_the_end = (np.arange(weeks + 1) > weeks - ended)[None]
    return History(
        units=buyers * size,
        buyers=buyers,
        paid=paid * (buyers > 0),
        marked_down=0 * buyers,
        days_sold=(daily_buyers > 0) @ (1 << np.arange(7)[::-1]),
        open_share=np.ones(weeks),
        price_noise=np.zeros(count),
        category=np.zeros(count, dtype=int),
        calendar=PromotionCalendar(share, share[..., None], 0 * share, 0 * share, after_the_end),
    )


def coming(shop):
    sales = shop.foreseen()
    return forecast(sales, fit_weights(sales, 0.97)).at(-1)


def test_chance_promotions_and_weekdays_are_seldom_taken_for_seasons_or_stock_outs():
    random = np.random.default_rng(0)
    listed = random.random((1000, 53)) < 0.2
    weekly = random.uniform(3, 60, (1000, 1)) * random.lognormal(0, 0.2, (1000, 52))
    weekdays = np.where(np.arange(1000)[:, None] < 200, np.arange(7) == 4, 1 / 7)
    mean = (weekly * (1 + 3 * listed[:, :-1]))[..., None] * weekdays[:, None]
    shop = history(random.poisson(mean), listed=listed)
    assert no_offer_reasons(shop, np.arange(52)[::-1]).count() <= 5
    assert (shop.out_of_stock | shop.feasts).mean() < 0.002


def test_a_dip_counts_only_beyond_the_noise_of_the_skus_prices():
    random = np.random.default_rng(0)
    cut = random.random((200, 40)) < 0.15
    daily = random.poisson(np.where(cut, 10, 2)[..., None], (200, 40, 7))
    noise = 0.3 * random.normal(size=cut.shape) / np.sqrt(daily.sum(axis=2))
    shop = history(daily, paid=(1 - 0.25 * cut) * (1 + noise))
    assert shop.promoted[~cut].mean() > 0.3
    shop = replace(shop, price_noise=np.full(200, 0.3))
    assert shop.promoted[~cut].mean() < 0.03 and shop.promoted[cut].mean() > 0.9


@pytest.mark.parametrize(("size", "promoted_skus"), [(2, 8), (2, 1), (4, 8)])
def test_a_promotion_that_fills_baskets_lifts_the_forecast(size, promoted_skus):
    daily = np.random.default_rng(0).poisson(50 / 7, (8, 40, 7))
    listed = np.tile(np.arange(41) % 5 == 0, (8, 1))
    lift = np.where(np.arange(8) < promoted_skus, size, 1)
    shop = history(daily, size=np.where(listed[:, :-1], lift[:, None], 1), listed=listed)
    assert coming(shop).mean == pytest.approx(50 * lift, rel=0.15)


def test_a_calendar_that_has_ended_is_no_worse_than_none():
    random = np.random.default_rng(0)
    promoted = random.random((50, 41)) < 0.2
    daily = random.poisson(np.where(promoted[:, :-1], 12, 3)[..., None], (50, 40, 7))
    paid, listed = 1 - 0.3 * promoted[:, :-1], promoted & (np.arange(41) < 34)
    without, ended = history(daily, paid=paid), history(daily, paid=paid, listed=listed, ended=7)
    assert coming(ended).stock(0.97) == pytest.approx(coming(without).stock(0.97), rel=0.02)
    assert (ended.as_the_shop_knew().layers[:, :-1, 0] == promoted[:, :-1]).mean() > 0.99


def test_a_calendar_that_has_ended_gets_a_warning(outs):
    warning = query(outs["plain"], "from warnings where topic = 'promotions'")["message"].item()
    assert warning.startswith("The promotion calendar ended 5 weeks ago")
