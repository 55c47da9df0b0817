"""A pilot of the reward for ordering early, through the whole job."""

import shutil
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from feedback.live_shop import OPENING
from feedback.test_pilot import pilot
from shops import WithoutReport
from support import query

from subplan.flows.nightly import plan_offers
from subplan.model.feedback.trial import compare, linearised_share
from subplan.tasks.errors import InputError
from subplan.tasks.exports.export import export_offers
from subplan.tasks.settings import Settings

CUSTOMERS, HISTORY, WEEKS, MOVED = 1200, 14, 6, 0.6
START = OPENING + timedelta(weeks=HISTORY)
END = START + timedelta(weeks=WEEKS)
SHOP = {"early_order_reward": 0.01, "default_shelf_life_days": 2}
OFFERED = "select customer_id from early_order_offers where is_offered"


def write_orders(folder, until, takers=()):
    """A tenth of the orders come three days ahead. From the start, so do all of the takers'."""
    random = np.random.default_rng(0)
    customer, week, sku = np.nonzero(random.random((CUSTOMERS, HISTORY + WEEKS, 4)) < 0.1)
    leaves = 7 * week + customer % 7
    is_early = (random.random((CUSTOMERS, HISTORY + WEEKS)) < 0.1)[customer, week]
    is_early |= np.isin(customer, takers) & (leaves >= 7 * HISTORY + 3)
    day = np.datetime64(OPENING) + leaves
    lines = pl.DataFrame(
        {
            "customer_id": customer.astype(str),
            "sku": sku.astype(str),
            "ordered_at": day - 3 * is_early,
            "delivery_date": day,
        }
    )
    lines = lines.with_columns(quantity=1, unit_price=5.0).filter(pl.col("ordered_at") < until)
    lines.write_parquet(file := folder / "orders.parquet")
    return file


def start(orders, **settings):
    given = [f"--set={name}={value}" for name, value in (SHOP | settings).items()]
    out = orders.with_name("shop.duckdb")
    options = "--early-orders", "--start", "--weeks", WEEKS, "--as-of", START, "--out", out
    return out, pilot(orders, *options, *given)


def run(orders, out, as_of, **settings):
    everything = Settings(orders=[str(orders)], out=out, **SHOP | settings)
    return plan_offers(WithoutReport(), everything, as_of).out


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    out, said = start(write_orders(tmp_path_factory.mktemp("early"), START))
    assert "It tries the reward for early orders" in said
    offered = query(out, OFFERED)["customer_id"].cast(int).to_numpy()
    return out, offered[np.random.default_rng(1).random(len(offered)) < MOVED]


def test_the_arm_keeps_its_offer_and_its_terms_and_subscriptions_go_on(started, tmp_path):
    first, takers = started
    midway = START + timedelta(weeks=3)
    shutil.copy(first, tmp_path)
    changed = {"early_order_reward": 5, "lead_time_days": 2}
    later = run(write_orders(tmp_path, midway, takers), tmp_path / first.name, midway, **changed)

    arm = set(query(first, "from pilot_customers where arm = 1")["customer_id"])
    assert len(arm) > 300 and query(first, "from pilot_customers where arm = 0").height > 200
    terms = "select reward, notice_days, smallest_basket from early_order_plan"
    assert query(first, terms).equals(query(later, terms))
    for out in first, later:
        assert set(query(out, OFFERED)["customer_id"]) == arm
        assert query(out, "from decisions")["pilot_ends_on"].count() == 0
    assert query(later, "select moved_share_source from early_order_plan").item() == "assumed"
    export_offers(later, file := tmp_path / "early.csv", what="early-orders")
    mailed = pl.read_csv(file, infer_schema=False)
    assert set(mailed["customer_id"]) == arm and set(mailed["reward"]) == {"0.01"}


def test_later_runs_use_the_share_that_moved(started, tmp_path):
    out = tmp_path / started[0].name
    shutil.copy(started[0], out)
    run(write_orders(tmp_path, END, started[1]), out, END)

    share, source = query(out, "select moved_share, moved_share_source from early_order_plan").row(
        0
    )
    assert source == "measured" and share == pytest.approx(MOVED, abs=0.12)
    assert "Late orders moved" in pilot("--out", out)
    assert query(out, "from assumptions where source = 'measured'").is_empty()
    assert query(out, "from warnings where topic = 'pilot-verdict'").is_empty()
    assert query(out, f"from pilot_customers where arm = 0 and customer_id in ({OFFERED})").height


def test_it_needs_a_reward_and_delivery_dates(tmp_path):
    orders = write_orders(tmp_path, START)
    with pytest.raises(InputError, match="Set early_order_reward"):
        start(orders, early_order_reward="")
    pl.read_parquet(orders).drop("delivery_date").write_parquet(orders)
    with pytest.raises(InputError, match="delivery_date, and they have none"):
        start(orders)
    assert not orders.with_name("shop.duckdb").exists()


def test_the_interval_for_a_rise_holds_though_a_customers_orders_are_alike():
    random, covered = np.random.default_rng(0), []
    for _ in range(400):
        arm, orders = random.integers(2, size=400), random.negative_binomial(2, 0.2, 400)
        early = orders * (random.random(400) < 0.1 + 0.2 * arm)
        share = linearised_share(arm, early, orders)
        (rise,) = compare(arm, share, np.zeros((400, 1)), 0.05)
        covered.append(rise.low <= 0.2 <= rise.high)
    assert 0.9 <= np.mean(covered) <= 0.985
