"""What is mailed is what the checkout gives, on the terms that were valued."""

import json
from datetime import timedelta

import polars as pl
import pytest
from shops import AS_OF, mixed_shop, plan
from support import query

from subplan.tasks.errors import InputError
from subplan.tasks.exports.export import export_offers
from subplan.tasks.exports.export_set import write_all
from subplan.tasks.settings.loading import validate

TERMS = ["sku", "discount", "cadence_weeks"]
DECLINERS = [f"c{number:05}" for number in range(10)]


def read(file):
    return pl.read_csv(file, schema_overrides={"sku": pl.String, "cadence_weeks": pl.String})


def checkout_terms(file):
    rows = read(file).with_columns(pl.col("cadence_weeks").str.split(", "))
    return set(rows.explode("cadence_weeks").select(TERMS).rows())


def entries(folder, **more):
    tables = "customer-offers", "plan"
    return [{"to": folder / f"{table}.csv", "table": table} | more for table in tables]


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """A run that writes both kinds. Ten customers have declined every product."""
    folder = tmp_path_factory.mktemp("both")
    pairs = pl.DataFrame({"customer_id": DECLINERS, "sku": [["sku0", "sku1", "sku2"]] * 10})
    pairs.explode("sku").with_columns(
        offered_at=AS_OF - timedelta(days=200), discount=0.05, cadence_weeks=2, accepted=False
    ).write_csv(responses := folder / "responses.csv")
    return plan(
        folder,
        mixed_shop(skus=3, customers=130).with_columns(pl.col("unit_price") + 0.99),
        exports=entries(folder),
        responses=str(responses),
        ask_again_after_weeks=52,
        launch_discounts=[0.01, 0.02],
        default_shelf_life_days=3,
        default_margin=0.5,
        order_every_days=2,
        service_level=0.98,
    )


def test_a_run_that_writes_both_kinds_mails_what_the_checkout_gives(both):
    mailed = read(both.with_name("customer-offers.csv"))
    assert set(mailed.select(TERMS).rows()) == checkout_terms(both.with_name("plan.csv"))
    valued = query(both, "from subscription_offers").cast({"cadence_weeks": pl.String})
    assert set(mailed.select(TERMS).rows()) == set(valued.select(TERMS).rows())
    assert mailed.height == query(both, "from customer_offers").height > 50
    cents = 100 * mailed["subscriber_price"]
    assert (cents - cents.round()).abs().max() < 1e-9
    assert (cents - 100 * mailed["price"] * (1 - mailed["discount"])).abs().max() <= 0.5 + 1e-9


def test_a_single_export_says_how_far_it_differs_from_the_other_kind(shop, both, tmp_path):
    said = [
        export_offers(shop.out, each["to"], what=each["table"]).warnings
        for each in entries(tmp_path)
    ]
    mailed, given = read(tmp_path / "customer-offers.csv"), checkout_terms(tmp_path / "plan.csv")
    differing = sum(row not in given for row in mailed.select(TERMS).rows())
    assert differing and said[0] == said[1]
    assert said[0][0].startswith(f"{differing:,} of the {mailed.height:,} offers")
    assert not export_offers(both, tmp_path / "mailing.csv", what="mailing").warnings


def test_the_launch_list_goes_out_as_it_was_valued(both, tmp_path):
    listed = [
        *entries(tmp_path, launch_list=True),
        {"to": tmp_path / "a.json", "launch_list": True},
    ]
    written = write_all(both, validate({"exports": listed}).exports, "")
    valued = query(both, "from launch_offers").cast({"cadence_weeks": pl.String})
    mailed = read(tmp_path / "customer-offers.csv")

    asked = mailed.group_by("segment", *TERMS).len()
    assert set(asked.rows()) == set(valued.select("segment", *TERMS, "customers_shown").rows())
    assert valued.height and not set(mailed["customer_id"]) & set(DECLINERS)
    assert checkout_terms(tmp_path / "plan.csv") == set(valued.select(TERMS).rows())
    assert read(tmp_path / "plan.csv")["gain_open_to_all"].sum() == pytest.approx(
        valued["gain"].sum()
    )
    groups = json.loads((tmp_path / "a.json").read_text())["groups_by_sku"]
    assert {group["discount_percent"] / 100 for group in groups} == set(valued["discount"])
    assert not written[tmp_path / "customer-offers.csv"].warnings


def test_a_mailing_of_one_list_beside_the_checkout_of_the_other_is_refused(tmp_path):
    mailing, checkout = entries(tmp_path)
    with pytest.raises(InputError, match="other terms than the checkout"):
        validate({"exports": [mailing | {"launch_list": True}, checkout]})


def test_an_open_plan_keeps_the_budget_and_the_mailing_follows(edited, tmp_path):
    out = edited(
        """update runs set settings = json_merge_patch(settings, '{"weekly_discount_budget": 3}');
        update sku_plan set gain_open_to_all = 1, discount_cost_open_to_all = 5;
        update sku_plan set discount_cost_open_to_all = 1.25 where sku in ('sku0', 'sku1');
        update single_discount_offers set discount = 0.03;
        update customer_offers set discount = 0.03"""
    )
    mailing, checkout = write_all(
        out, validate({"exports": entries(tmp_path)}).exports, ""
    ).values()
    for table in "plan", "customer-offers":
        assert set(read(tmp_path / f"{table}.csv")["sku"]) == {"sku0", "sku1"}
    assert "cost an estimated 2.50 a week" in checkout.details[0]
    assert "  sku2: would take the plan beyond weekly_discount_budget" in checkout.details
    assert "that the checkout does not give" in mailing.warnings[0]


def test_while_a_pilot_runs_only_its_list_goes_live(pilot_out, tmp_path):
    listed = validate({"exports": entries(tmp_path, launch_list=True)}).exports
    mailing, checkout = write_all(pilot_out, listed, "").values()
    shown = query(pilot_out, "select customer_id, sku, discount from customer_offers")
    assert set(read(listed[0].to).select(shown.columns).rows()) == set(shown.rows())
    assert "this is the pilot's list" in mailing.warnings[0]
    assert "would reach its control" in checkout.why_empty
    assert "cannot hold a pilot's arms" in checkout.warnings[0]


def test_a_mailing_has_addresses_and_phone_numbers_apart(edited, tmp_path):
    # Each identifier, and then the cells customer_id, email and phone. Two more reach nobody.
    cases = {
        "ann@example.com": ("ann@example.com", "ann@example.com", None),
        "+4915112345678": ("+4915112345678", None, "+4915112345678"),
        "+44 (0)20 7946-0958": ("'+44 (0)20 7946-0958", None, "+442079460958"),
        "=a@example.com": ("'=a@example.com", "'=a@example.com", None),
    }
    out = edited(
        f"""create or replace table customer_offers as
        select one.* replace (unnest({[*cases, "+1+1", "15112345678"]}) as customer_id)
        from (from customer_offers limit 1) as one"""
    )
    export_offers(out, to := tmp_path / "mailing.csv", what="mailing")
    cells = pl.read_csv(to, infer_schema=False).select("customer_id", "email", "phone")
    assert set(cells.rows()) == set(cases.values())


@pytest.mark.parametrize("what", ["offers", "customer-offers", "plan"])
def test_a_pack_priced_by_weight_has_a_percentage_and_no_price(edited, tmp_path, what):
    out = edited("update sku_plan set price_varies = sku = 'sku0'")
    export_offers(out, to := tmp_path / "offers.csv", what=what)
    rows = read(to)
    assert "sku0" in rows["sku"] and not rows["discount"].null_count()
    for price in "price", "subscriber_price":
        assert rows[price].is_null().equals(rows["sku"] == "sku0")


def test_a_cadence_that_a_shop_system_lacks_is_pointed_out(edited, tmp_path):
    out = edited("update single_discount_offers set cadence_weeks = if(sku = 'sku0', 8, 6)")
    said = export_offers(out, tmp_path / "plan.csv", what="plan").details[-1]
    assert "above 6 weeks, which occurs for 1 product" in said
