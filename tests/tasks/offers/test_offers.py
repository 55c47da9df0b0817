"""The calibrated offers, under each of the shop's rules."""

import shutil
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, WEEKLY, lines_from, mixed_shop, plan
from support import query, same_tables

LINES = mixed_shop()
OFFERS = "from subscription_offers order by sku, segment"


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("default"), LINES, default_margin=0.3)


def total(out, column):
    return query(out, OFFERS)[column].sum()


def decisions(out):
    return set(query(out, "select decision from segments")["decision"])


def test_offers_fit_the_habit_and_the_ladder(default):
    offers = query(default, OFFERS)
    assert offers.height > 20
    assert (offers["buy_probability"] * offers["cadence_weeks"]).is_between(0.5, 1).all()
    assert set(offers["discount"]) <= {percent / 100 for percent in range(1, 31)}
    assert (offers["gain_low_popularity"] < offers["gain_high_popularity"]).all()
    assert (offers["gain_over_term"] / offers["gain"]).is_between(30, 36).all()
    assert "no cadence fits their habit" in decisions(default)


def test_offers_on_goods_that_keep_need_the_extra_volume(tmp_path):
    products = {"sku": [f"sku{n}" for n in range(6)], "shelf_life_days": [365, *[7] * 5]}
    products["unit_cost"] = [0.7 * price for price in range(2, 8)]
    out = plan(tmp_path, LINES, products, **WEEKLY)
    offers = query(out, OFFERS)
    robust, fragile = offers.filter("pays_in_every_case"), offers.filter(pays_in_every_case=False)
    assert robust.height and (robust["break_even_extra_volume"] == 0).all()
    assert set(fragile["sku"]) == {"sku0"} and (fragile["gain_without_extra_volume"] < 0).all()


def test_customers_see_their_best_three(default):
    shown = query(default, "select customer_id, sku, rank from customer_offers order by all")
    expected = query(
        default,
        """select customer_id, sku,
            row_number() over (partition by customer_id order by gain / customers desc) as rank
        from customer_segments join subscription_offers using (sku, segment)
        qualify rank <= 3 order by all""",
    )
    assert shown.equals(expected)
    assert total(default, "customers_shown") == shown.height
    assert 0 < total(default, "gain_shown") < total(default, "gain")


def test_without_a_cap_the_gain_shown_is_the_whole_gain(tmp_path):
    offers = query(plan(tmp_path, LINES, offers_per_customer=6), OFFERS)
    assert offers["gain_shown"].to_list() == pytest.approx(offers["gain"].to_list())


def test_one_discount_per_customer(tmp_path, default):
    out = plan(tmp_path, LINES, default_margin=0.3, one_discount_per_customer=True)
    discounts = "select count(distinct discount) as n from customer_offers group by customer_id"
    assert query(default, discounts)["n"].max() > 1 == query(out, discounts)["n"].max()
    assert 0.8 < total(out, "gain_shown") / total(default, "gain_shown") < 1


def test_one_discount_per_sku_and_what_it_costs(tmp_path, default):
    out = plan(tmp_path, LINES, default_margin=0.3, one_discount_per_sku=True)
    assert query(out, OFFERS).unique(["sku", "discount"]).height == 6
    gains = "select sum(gain_per_segment_discounts), sum(gain_single_discount) from sku_plan"
    expected = total(default, "gain"), total(out, "gain")
    assert query(out, gains).row(0) == query(default, gains).row(0) == pytest.approx(expected)
    assert expected[1] < expected[0]


def test_budget_goes_where_it_earns_most(tmp_path):
    default = plan(tmp_path / "free", LINES, default_margin=0.3, **WEEKLY)
    budget = total(default, "discount_cost") / 100
    out = plan(tmp_path, LINES, default_margin=0.3, weekly_discount_budget=budget, **WEEKLY)
    assert 0.9 * budget < total(out, "discount_cost") <= budget
    # The plain way to economise: keep the offers with the best return, in part if need be.
    ranked = query(default, "from subscription_offers order by gain / discount_cost desc")
    spent, gained = ([0, *ranked[name].cum_sum()] for name in ("discount_cost", "gain"))
    assert total(out, "gain") > 1.5 * np.interp(budget, spent, gained)
    assert "budget earns more elsewhere" in decisions(out)


def test_minimum_gain_exclusions_and_the_price_floor(tmp_path):
    products = {"sku": ["sku1", "sku2"], "category": ["Wine", None], "unit_cost": [None, 3.9]}
    rules = {"exclude_skus": ["sku0", "sku9"], "exclude_categories": ["wine", "wein"]}
    out = plan(tmp_path, LINES, products, min_gain=0.4, discounts=[0.05, 0.1], **rules, **WEEKLY)
    offers = query(out, OFFERS)
    assert {"sku5"} <= set(offers["sku"]) <= {"sku3", "sku4", "sku5"} and offers["gain"].min() > 0.4
    assert query(out, "from sku_plan where status = 'excluded'")["sku"].to_list() == [
        "sku0",
        "sku1",
    ]
    assert {"gain is below min_gain", "smallest discount would sell below cost"} <= decisions(out)
    warnings = query(out, "from warnings")["message"].str.join().item()
    assert "Did you mean 'wine'" in warnings and "'sku9'" in warnings


@pytest.mark.long
def test_the_papers_assumptions_give_its_discount_in_the_calibrated_model(tmp_path):
    """Independent buyers at π = 0.5, so only sampling noise and skew set the two apart."""
    bought = np.random.default_rng(0).random((12, 500, 52)) < 0.5
    lines = pl.concat(lines_from(each, f"sku{n}", price=1) for n, each in enumerate(bought))
    assumptions = {"cadences": [1], "max_volume_multiple": 100, "extra_volume_share": 1}
    out = plan(
        tmp_path, lines, discounts=[n / 1000 for n in range(1, 100)], **assumptions, **WEEKLY
    )
    offers = query(out, "from subscription_offers where segment = 'frequent'")
    assert offers["discount"].mean() == pytest.approx(0.0235, abs=0.001)
    assert total(out, "gain") / 12 == pytest.approx(3.1545, rel=0.05)


def test_a_rerun_changes_nothing(tmp_path, default):
    shutil.copy(default, tmp_path)
    out = plan(tmp_path, LINES, default_margin=0.3)
    assert query(out, "from offer_changes").is_empty()
    same_tables(out, default, but=["runs", "decisions", "offer_history", "offer_changes"])


def test_offers_hold_from_night_to_night(tmp_path):
    plan(tmp_path / "kept", LINES, as_of=AS_OF - timedelta(days=9))
    shutil.copytree(tmp_path / "kept", tmp_path / "fresh")

    def replay(folder, **settings):
        changes = 0
        for days_back in (6, 3, 0):
            out = plan(folder, LINES, as_of=AS_OF - timedelta(days=days_back), **settings)
            changes += query(out, "from offer_changes").height
        return changes, total(out, "gain")

    kept, fresh = replay(tmp_path / "kept"), replay(tmp_path / "fresh", change_threshold=0)
    assert kept[0] < fresh[0] / 2 and kept[1] > 0.97 * fresh[1]


def test_changes_are_listed_and_new_rules_override_standing_offers(tmp_path):
    plan(tmp_path, LINES, discounts=[0.03], exclude_skus=["sku0"], default_margin=0.3, **WEEKLY)
    out = plan(
        tmp_path, LINES, discounts=[0.02], exclude_skus=["sku1"], default_margin=0.3, **WEEKLY
    )
    changes = query(
        out,
        """select distinct sku, change, previous_discount, discount, reason from offer_changes
        where sku <= 'sku2' and segment = 'regular' order by sku""",
    )
    assert changes.rows() == [
        ("sku0", "new", None, 0.02, None),
        ("sku1", "withdrawn", 0.03, None, "excluded"),
        ("sku2", "changed", 0.03, 0.02, None),
    ]


@pytest.mark.parametrize("model", ["calibrated", "paper"])
@pytest.mark.parametrize("settings", [{"min_weekly_buyers": 1e6}, {"popularity": 0}])
def test_a_run_without_offers_still_publishes(tmp_path, model, settings):
    out = plan(tmp_path, LINES, model=model, **settings)
    assert query(out, OFFERS).is_empty() and query(out, "from sku_plan").height == 6


def test_another_shops_offers_hold_nothing_back(tmp_path, default):
    plan(tmp_path, LINES.with_columns(sku="other " + pl.col("sku")), default_margin=0.3)
    afterwards = plan(tmp_path, LINES, default_margin=0.3)
    assert query(afterwards, OFFERS).equals(query(default, OFFERS))
