"""A pilot of the launch list or of a shop's own offers, through the whole job."""

import copy
import shutil

import pytest
from feedback.live_shop import LiveShop, Truth
from feedback.test_pilot import inputs, pilot
from output.publishers import edit
from support import query

from subplan.tasks.exports.export import export_offers
from subplan.tasks.ingest.pilots import start_pilot

# Customers behave as the plan assumes, and buy no more for subscribing.
AS_ASSUMED = Truth((0.5, 0.5, 0.5), exponent=1 / 3, extra_volume_share=0, monthly_churn=0)
TERMS = "select distinct sku, segment, discount, cadence_weeks from"


def branch(shop, folder):
    other = copy.deepcopy(shop)
    other.folder, other.out = folder, shutil.copy(shop.out, folder / shop.out.name)
    return other


@pytest.fixture(scope="module")
def listed(tmp_path_factory):
    """The shop after twelve weeks of a pilot of its list, before tonight's run."""
    shop = LiveShop(tmp_path_factory.mktemp("list"), AS_ASSUMED, customers=1500, skus=3)
    shop.said = pilot(*inputs(shop), "--launch-list", "--start", "--set=launch_discounts=0.01")
    shop.trade(12, shop.shown())
    return shop


def test_the_arm_is_shown_the_list_on_its_own_terms(listed):
    assert "It tries the launch list" in listed.said and "Own terms" in listed.said
    assert query(listed.out, f"{TERMS} customer_offers except {TERMS} launch_offers").is_empty()
    arms = "select distinct arm from customer_offers join pilot_customers using (customer_id)"
    assert query(listed.out, arms).item() == 1
    row = query(listed.out, "from pilots, decisions select pilots.*, gain, mailed_plan")
    assert row["mailed_plan"].item() == "launch list" and row["cost_afterwards"].item() == 0
    # All that it costs is the gain that the control does not bring.
    forgone = 0.4 * 12 * row["gain"].item()
    assert row["cost_while_running"].item() == pytest.approx(forgone, rel=0.2)


def test_the_verdict_counts_the_saving_and_no_outsized_order(listed, tmp_path):
    shop = branch(listed, tmp_path)
    control = "from pilot_offers join pilot_customers using (customer_id) where arm = 0 limit 1"
    pair = query(shop.out, control).select("customer_id", "sku", quantity=20_000.0)
    feast = shop.lines[-1].remove("is_subscription").join(pair, on="sku", suffix="_").head(1)
    feast = feast.with_columns(customer_id="customer_id_", quantity="quantity_")
    shop.lines.append(feast.select(shop.lines[-1].columns))
    # As in a shop whose waste is far dearer than its discounts.
    edit(shop.out, "update pilot_offers set saving_per_week = 1")

    results = query(shop.run(), "from pilot_results where arm = 1")
    found = {row["measure"]: row for row in results.to_dicts()}
    assert -0.2 < found["margin"]["low"] < 0 < found["gain"]["low"]
    assert found["gain"]["value"] == pytest.approx(
        found["margin"]["value"] + found["saving"]["value"]
    )
    assert "Saving, modelled" in pilot("--out", shop.out)
    assert query(shop.out, "select verdict from pilots").item() == "earns more"


@pytest.mark.long
def test_a_trial_without_its_deliveries_gives_no_verdict_until_they_come(listed, tmp_path):
    shop = branch(listed, tmp_path)
    shop.lines = [lines.remove("is_subscription") for lines in listed.lines]
    shop.run()
    assert query(shop.out, "select verdict from pilots").item() == "no verdict"
    assert "The deliveries are missing" in pilot("--out", shop.out)
    answer = query(shop.out, "select verdict from decisions order by as_of desc limit 1")
    assert answer.item() == "Run a pilot first"

    shop.lines = listed.lines
    assert query(shop.run(), "select verdict from pilots").item() != "no verdict"


@pytest.mark.long
def test_own_offers_are_tried_at_a_loss_and_their_verdict_binds_only_them(tmp_path):
    shop = LiveShop(tmp_path, AS_ASSUMED, customers=1500, skus=3)
    own = tmp_path / "own.csv"
    own.write_text("sku,discount\n2,0.9\n")
    said = pilot(*inputs(shop), "--launch-list", "--own-offers", own, "--start")
    assert "It tries your own offers" in said and "costs more than it is worth" in said
    assert shop.shown().select("sku", "discount").unique().rows() == [("2", 0.9)]
    offers = shop.shown()
    assert query(shop.run(), "from customer_offers").is_empty(), "another list is not the pilot's"

    shop.trade(12, offers)
    shop.run(own_offers=str(own))
    assert query(shop.out, "select verdict from pilots").item() == "earns less"
    for table in "mailing", "plan":
        held, free = (
            export_offers(shop.out, tmp_path / "x.csv", what=table, launch_list=each).why_empty
            for each in (True, False)
        )
        assert "earned less than no offer" in held and free is None


def test_new_offers_are_held_back_once_the_budget_is_paid_out(tmp_path):
    keen = Truth((40.0, 40.0, 40.0), exponent=1 / 3, extra_volume_share=1, monthly_churn=0)
    shop = LiveShop(tmp_path, keen, customers=600, skus=3)
    budget = {"weekly_discount_budget": 10, "responses": None}
    shop.run(start_pilot, **budget)
    assert shop.shown().height
    shop.trade(4, shop.shown())

    warnings = " ".join(query(shop.run(**budget), "from warnings")["message"])
    assert shop.shown().is_empty() and "subscriptions are paid" in warnings
