"""Promotions and bulk orders, in generated shops whose truth is known."""

from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, WEEKLY, lines_from, mixed_shop, plan
from support import query, subplan

from subplan.model.demand.forecast import fit_weights, forecast
from subplan.model.demand.history import History, PromotionCalendar
from subplan.model.demand.prices import price_cuts, regular_prices

WEEKS, SKUS, LIFT, CUT = 40, 8, 4, 0.3
# The last SKU has never been promoted. The first was in three of the last five weeks.
PROMOTED = np.random.default_rng(0).random((SKUS, WEEKS)) < 0.2
PROMOTED[-1], PROMOTED[0, -5:] = False, [True, True, False, True, False]


def promoted_shop(promoted):
    random, lines = np.random.default_rng(1), []
    for number, weeks in enumerate(promoted):
        habit = np.append(np.full(150, 0.15), np.zeros(100))[:, None]
        # A hundred bargain hunters bring a part of the lift.
        chance = np.where(weeks, np.where(habit > 0, 0.4, 0.3), habit)
        bought = random.random(chance.shape) < chance
        bought[0, 0] = True
        for price, when in (4, ~weeks), (4 * (1 - CUT), weeks):
            lines += [lines_from(bought & when, f"sku{number}", price)] if when.any() else []
    return pl.concat(lines)


def calendar(folder, *coming):
    sku, week = np.nonzero(PROMOTED)
    starts = [AS_OF - timedelta(weeks=int(WEEKS - each)) for each in week] + [AS_OF] * len(coming)
    skus = [f"sku{each}" for each in sku] + list(coming)
    rows = pl.DataFrame({"sku": skus, "starts_on": starts, "kind": "flyer"})
    rows.with_columns(ends_on=pl.col("starts_on") + timedelta(days=6)).write_csv(folder / "p.csv")
    return str(folder / "p.csv")


@pytest.fixture(scope="module")
def outs(tmp_path_factory):
    folder, lines = tmp_path_factory.mktemp("promotions"), promoted_shop(PROMOTED)
    listed = calendar(folder, "sku1", "sku7", "unsold")
    return {
        "calendar": plan(folder / "calendar", lines, promotions=listed, **WEEKLY),
        "prices": plan(folder / "prices", lines, **WEEKLY),
        "paper": plan(folder / "paper", lines, promotions=listed, model="paper"),
    }


def skus(out):
    return query(out, "from sku_plan order by sku")


def test_the_coming_week_follows_the_calendar_also_for_a_sku_never_promoted(outs):
    truth = 22.5 * np.array([1, LIFT, 1, 1, 1, 1, 1, LIFT])
    found = skus(outs["calendar"])
    assert found["expected_units"].to_numpy() == pytest.approx(truth, rel=0.2)
    assert (found["stock_units"].to_numpy() < 1.9 * truth).all()
    warnings = query(outs["calendar"], "from warnings where topic = 'promotions'")["message"]
    assert warnings.item().startswith("1 of 9 SKUs in the promotion calendar match no order")


def test_without_a_calendar_stock_allows_for_promotions_but_offers_do_not(outs):
    found, listed = skus(outs["prices"])[:-1], skus(outs["calendar"])[:-1]
    assert found["stock_units"].mean() > 0.85 * 22.5 * LIFT
    assert found["uncertainty_cost"].sum() == pytest.approx(
        listed["uncertainty_cost"].sum(), rel=0.2
    )
    # Three standard deviations of independent buyers, and no more, are wasted.
    assert found["expected_waste_units"].mean() < 3 * np.sqrt(22.5 * (1 + 0.2 * (LIFT - 1)))


@pytest.mark.parametrize("source", ["calendar", "prices"])
def test_the_weeks_and_the_regular_price_are_found(outs, source):
    weeks = query(outs[source], f"from promotion_weeks where week_start < '{AS_OF}'")
    assert weeks.height == PROMOTED.sum() and set(weeks["source"]) == {source}
    assert weeks["price_cut"].to_numpy() == pytest.approx(CUT)
    assert set(skus(outs[source])["price"]) == {4}
    said = subplan("explain", "sku0", "--out", outs[source]).stdout
    assert f"{PROMOTED[0].sum()} promotion weeks" in said


def test_bargain_hunters_get_no_offer(outs):
    hunters = "from customer_segments where customer_id >= 'c00150'"
    assert set(query(outs["prices"], hunters)["segment"]) <= {
        "promotion-only",
        "new",
        "one-time",
        "lapsed",
    }
    segments = query(outs["prices"], "from segments where segment = 'promotion-only'")
    assert segments.height == SKUS - 1 and set(segments["decision"]) == {"buy only on promotion"}


def test_a_subscriber_never_pays_more_than_the_shelf_price(outs):
    offers = query(outs["prices"], "from subscription_offers join sku_plan using (sku)")
    usual, share = pl.col("buy_probability"), pl.col("promoted_week_share")
    delivered = pl.col("expected_subscribers") * pl.col("units_per_purchase")
    extra = pl.col("volume_gain") / (delivered * (4 - pl.col("unit_cost")))
    off = (usual + extra) * (1 - share) * pl.col("discount") + extra * share * CUT
    cost = offers.select(off * 4 * delivered)
    assert offers.height and offers["discount_cost"].to_numpy() == pytest.approx(cost.to_series())


def test_the_papers_model_knows_no_promotions(outs):
    assert query(outs["paper"], "from promotion_weeks").is_empty()
    assert skus(outs["paper"])["price"][0] == 4 * (1 - CUT)


@pytest.mark.parametrize(
    ("paid", "listed", "cut_weeks"),
    [
        ([4] * 6 + [3, 3] + [4] * 8, [], [6, 7]),
        ([4] * 6 + [3] * 10, [], []),  # a new price
        ([3] * 6 + [4] * 10, [], []),
        ([4] * 6 + [3] * 10, range(6, 16), list(range(6, 16))),  # unless the calendar says not
        ([4] * 6 + [400] + [4] * 9, [], []),
        ([4] * 6 + [0, 0] + [3.9] * 8, [], []),
    ],
)
def test_a_promotion_is_a_price_that_comes_back(paid, listed, cut_weeks):
    paid = np.array([paid], dtype=float)
    regular = regular_prices(paid, np.isin(np.arange(16), list(listed))[None])
    assert np.flatnonzero(price_cuts(paid, regular)).tolist() == cut_weeks


def history(buyers, paid, size=1.0, discount=None):
    planned = np.zeros((len(buyers), buyers.shape[1] + 1)) if discount is None else discount
    listed = PromotionCalendar(
        1.0 * (planned > 0), planned[..., None][..., :0], planned, 0 * planned, planned[:1] < 0
    )
    every_day, by_sku = np.where(buyers > 0, 0b1111111, 0), np.zeros(len(buyers), dtype=int)
    weeks = buyers * size, buyers, paid, 0 * paid, every_day, np.ones(buyers.shape[1])
    return History(*weeks, price_noise=0.0 * by_sku, category=by_sku, calendar=listed)


def test_a_deeper_planned_cut_lifts_more():
    random = np.random.default_rng(0)
    discount = random.choice([0, 0, 0, 0.1, 0.25, 0.4], (60, 41))
    mean = 20 * (1 - discount) ** -2.5
    buyers = random.poisson(mean[:, :-1]).astype(float)
    sales = history(buyers, 1 - discount[:, :-1], discount=discount).foreseen()
    found = forecast(sales, fit_weights(sales, 0.97)).at(-1).mean / mean[:, -1]
    for depth in 0, 0.1, 0.4:
        assert found[discount[:, -1] == depth].mean() == pytest.approx(1, abs=0.1)


def test_quantity_rebates_are_no_promotions():
    random = np.random.default_rng(0)
    buyers, large = random.poisson(20, (30, 40)).astype(float), random.random((30, 40)) < 0.2
    assert not history(buyers, 1 - 0.2 * large, size=1 + 3 * large).promoted.any()


@pytest.mark.long
def test_one_bulk_order_is_named_and_moves_no_other_stock(tmp_path):
    lines = pl.read_csv(Path(__file__).with_name("one_bulk_order.csv"), infer_schema=False)
    options = {"as_of": AS_OF.replace(month=1, day=27), "min_weekly_buyers": 1}
    is_bulk = pl.col("quantity") == "900"
    plain = skus(plan(tmp_path / "plain", lines.remove(is_bulk), **options))
    recent = pl.when(is_bulk).then(pl.lit("2025-01-24 10:00:00")).otherwise("ordered_at")
    smaller = lines.with_columns(pl.col("quantity").replace("900", "120"), ordered_at=recent)
    for units, orders in (900, lines), (120, smaller):
        out = plan(tmp_path / str(units), orders, **options)
        others = (skus(out)["stock_units"] / plain["stock_units"]).filter(plain["sku"] != "0870")
        assert others.to_numpy() == pytest.approx(1, abs=0.15)
        assert f"{units} of SKU 0870" in " ".join(query(out, "from warnings")["message"])
        assert query(out, "select sum(units) from weekly_demand").item() == 331 + units


def moved_by_a_wild_week(seed):
    random = np.random.default_rng(seed)
    shape = random.integers(4, 12), random.integers(10, 52)
    buyers = random.poisson(random.uniform(4, 60, (shape[0], 1)), shape).astype(float)
    size, paid = 1 + random.poisson(0.5 * buyers) / np.maximum(buyers, 1), np.ones(shape)

    def others():
        sales = history(buyers, paid, size).foreseen()
        return forecast(sales, fit_weights(sales, 0.97)).at(-1).stock(0.97)[1:]

    before, week = others(), random.integers(shape[1] - 8, shape[1])
    if seed % 4:
        size[0, week] += 10 ** random.uniform(1, 4) / max(buyers[0, week], 1)
    else:
        paid[0, week] *= 100.0 ** random.choice([-1, 1])
    return np.abs(others() / before - 1).max()


def test_one_wild_quantity_or_price_leaves_the_other_forecasts_nearly_as_they_were():
    moved = [moved_by_a_wild_week(seed) for seed in range(40)]
    assert np.quantile(moved, 0.9) < 0.08 and max(moved) < 0.2


@pytest.mark.parametrize(("column", "value"), [("quantity", 5000.0), ("unit_price", 9000.0)])
def test_one_wild_line_leaves_the_other_plans_nearly_as_they_were(tmp_path, column, value):
    lines = mixed_shop(skus=8, customers=120, weeks=20)
    wild = lines.filter(sku="sku0").sort("ordered_at")[-1].with_columns(**{column: value})
    plain, spoilt = (
        skus(plan(tmp_path / name, orders))[1:]
        for name, orders in (("plain", lines), ("wild", pl.concat([lines, wild])))
    )
    for name in "stock_units", "uncertainty_cost", "gain":
        assert spoilt[name].sum() == pytest.approx(plain[name].sum(), rel=0.15)


def test_a_wholesalers_large_orders_stay_in_its_forecast():
    random = np.random.default_rng(0)
    buyers = random.poisson(10, (200, 52))
    sizes = np.ceil(random.lognormal(2, 1.3, (*buyers.shape, 30)))
    units = (sizes * (np.arange(30) < buyers[..., None])).sum(axis=2)
    shop = history(1.0 * buyers, np.ones(buyers.shape), units / np.maximum(buyers, 1))
    sales = shop.foreseen()
    stock = forecast(sales, fit_weights(sales.until(39), 0.97)).at(slice(39, 52)).stock(0.97)
    assert (shop.bulk > 0).mean() < 0.002
    assert np.mean(units[:, 39:] <= stock) == pytest.approx(0.97, abs=0.01)
