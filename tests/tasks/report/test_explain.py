import re

import pytest
from support import query, subplan

from subplan.tasks.errors import InputError
from subplan.tasks.report.explanation import explain_sku


def text_of(out, sku):
    passages = explain_sku(out, sku)
    return "\n".join(
        line for each in passages for line in [each.heading, *each.lines, *each.points]
    )


def amounts(text):
    return [float(each.replace("−", "-")) for each in re.findall(r"−?\d+\.\d\d", text)]


def test_promotion_weeks_are_named(edited):
    out = edited(
        """delete from promotion_weeks; insert into promotion_weeks values
        ('007', '2025-06-02', 'prices', 0.25), ('007', '2025-06-16', 'calendar', 0),
        ('007', '2025-06-30', 'calendar', 0)"""
    )
    text = text_of(out, "007")
    assert "It is on promotion in that week.\nIt had 2 promotion weeks" in text
    assert "2025-06-02 (25% off the price), 2025-06-16 (calendar)." in text
    assert "promotion" not in text_of(out, "sku0")


def test_the_three_steps_carry_the_published_figures(shop):
    def published(table):
        return query(shop.out, f"from {table} where sku = '007'").to_dicts()

    _, cost, adi, offers, *_, basis = explain_sku(shop.out, "007")
    (product,) = published("sku_plan")

    assert f" {product['stock_units']:.0f} units cover it 97%" in cost.lines[0]
    known, lost, left = amounts(cost.lines[2])
    assert known - lost == pytest.approx(left)
    assert (left, lost) == pytest.approx(
        (product["expected_profit"], product["uncertainty_cost"]), abs=0.01
    )
    for row in published("adi_value"):
        line = f"If {row['response_share']:.0%} answer, that saves {row['value']:.2f} a week."
        assert line in adi.points
    said = {point.split(" (")[0]: point for point in offers.points}
    assert set(said) == {row["segment"] for row in published("segments")}
    for offer in published("subscription_offers"):
        point = said.pop(offer["segment"])
        assert f"{offer['discount']:.0%} off" in point
        gain, saving, volume, discounts = amounts(point.partition("That gains")[2])
        assert gain == pytest.approx(offer["gain"], abs=0.01)
        assert gain == pytest.approx(saving + volume - discounts)
    assert said and all("no offer. " in point for point in said.values())
    assert {"Cost: known.", "Shelf life: 10 days (from the product file)."} <= set(basis.points)


def test_assumed_costs_and_shelf_lives_are_flagged(shop, paper_out):
    text = text_of(shop.out, "sku2")
    assert "Cost: assumed, from a margin of 15%." in text
    assert "Shelf life: 12 days (assumed for its category)." in text
    assert "Leftovers: assumed worthless" in text_of(paper_out, "sku0")


def test_the_popularity_that_applies_to_the_product_is_named(edited):
    out = edited(
        """insert into assumptions (name, category, value, source, observations)
        values ('popularity', 'Cheese', 0.2, 'measured', 900);
        update sku_plan set popularity = 0.2 where sku = 'sku2';
        update sku_plan set popularity = 0.9 where sku = 'sku3'"""
    )
    assert "popularity of 0.20 (measured on 900 observations)" in text_of(out, "sku2")
    assert "popularity of 0.90 (assumed)" in text_of(out, "sku3")
    assert "popularity of 0.50 (assumed)" in text_of(out, "sku4")


def test_products_without_offers_say_why(shop, offerless_out):
    assert "Not planned, so it gets no offer. Too few buyers" in text_of(shop.out, "slow")
    text = text_of(offerless_out, "sku0")
    assert "No segment gets an offer." in text
    assert "no more than `min_gain`" in text


@pytest.mark.parametrize("typed", ["7", "0077", "oat", "Oat mlik"])
def test_an_unknown_sku_suggests_near_matches(shop, typed):
    with pytest.raises(InputError, match=r"Did you mean:\n  Oat milk \(SKU 007\)"):
        explain_sku(shop.out, typed)


def test_the_command_prints_names_as_text_and_exits_2_on_an_unknown_sku(shop, edited):
    out = edited("update sku_plan set name = chr(27) || '[31m' || name")
    known = subplan("explain", "sku2", "--out", out)
    assert f" [31m{shop.names['sku2']} (SKU sku2)" in known.stdout
    unknown = subplan("explain", "'; zzz", "--out", shop.out)
    assert unknown.returncode == 2
    assert "Try part of the product's name." in unknown.stderr
