"""What is said first: the earnings, the launch list, the stock, and what to do."""

import shlex
import shutil

import numpy as np
import pytest
from shops import mixed_shop, plan
from support import query, summary_of

from subplan.tasks.output.paths import scenario_file
from subplan.tasks.report.decision import decide
from subplan.tasks.report.next_steps import next_steps
from subplan.tasks.report.result import read_result
from subplan.tasks.report.stocking import levels_by_category
from subplan.tasks.report.wording import adding_up, money, signed


def decided(out):
    with read_result(out) as result:
        decision = decide(result)
        return decision, next_steps(result, decision)


def test_rounded_parts_add_up_and_stay_within_a_step():
    random = np.random.default_rng(0)
    for scale in 0.01, 1, 5000:
        for parts in random.normal(0, scale, (200, 6)).tolist():
            total = sum(parts)
            shown = [money(part, like=total) for part in [*adding_up(parts, total), total]]
            *read, whole = (float(each.replace("−", "-").replace(",", "")) for each in shown)
            assert sum(read) == pytest.approx(whole, abs=1e-6)
            assert read == pytest.approx(parts, abs=1 if abs(total) >= 1000 else 0.01)
    assert [money(-0.004), signed(-0.004), signed(0.004), signed(0.006)] == [*["0.00"] * 3, "+0.01"]


def test_the_split_is_each_offers_own_for_the_share_of_its_segment_that_sees_it(shop):
    earned = decided(shop.out)[0].earnings
    extra, subscriptions, total = query(
        shop.out,
        """select sum((gain - gain_without_extra_volume) * customers_shown / customers),
        sum(take_up * customers_shown), sum(gain_shown) from subscription_offers""",
    ).row(0)
    assert extra > 1
    assert (earned.extra, earned.own) == pytest.approx((extra, total - extra), abs=0.01)
    assert earned.subscriptions == pytest.approx(subscriptions)


def test_where_all_offers_are_shown_the_parts_are_the_published_ones(paper_out):
    earned, offers = decided(paper_out)[0].earnings, query(paper_out, "from subscription_offers")
    published = offers["uncertainty_saving", "gain_without_extra_volume"].sum().row(0)
    assert (earned.saving, earned.own) == pytest.approx(published, abs=0.015)


def test_the_summary_leads_with_the_gain_of_the_offers_shown(shop):
    shown = query(shop.out, "select sum(gain_shown) from subscription_offers").item()
    assert f" {shown:.2f} " in summary_of(shop.out).gains[0]


def test_the_launch_list_is_the_table_in_its_order(edited):
    out = edited(
        """delete from launch_offers;
        insert into launch_offers select * replace (0.05 as discount, 1 as gain, 1 as gain_shown,
            0.25 as gain_without_extra_volume)
        from subscription_offers
        where sku in ('007', 'sku1') and segment in ('regular', 'frequent') order by sku desc"""
    )
    decision, steps = decided(out)
    launch = decision.launch

    assert [(row["sku"], row["gain"]) for row in launch.rows] == [("sku1", 2), ("007", 2)]
    assert "2 products" in launch.about and "4.00 a week, or 1.00 if nobody" in launch.about
    assert any("--launch-list" in step.command for step in steps)


def test_a_file_from_before_the_table_lists_what_pays_in_every_case_and_is_worth_a_line(edited):
    out = edited(
        """update subscription_offers
        set pays_in_every_case = segment = 'regular' and sku != 'sku0',
        gain_shown = case sku when 'sku0' then 9 when '007' then 4 when 'sku1' then 2 else 0.01 end;
        update runs set settings = json_merge_patch(settings, '{"launch_products": null}')"""
    )
    launch = decided(out)[0].launch
    assert [(row["sku"], row["gain"]) for row in launch.rows] == [("007", 4), ("sku1", 2)]


def test_an_empty_launch_list_advises_a_test(edited):
    decision, steps = decided(edited("delete from launch_offers"))
    assert decision.launch.rows and "test before you launch" in decision.launch.about
    assert not any("export" in step.command for step in steps)


def test_a_pilot_that_lost_overall_stops_the_launch(edited):
    out = edited(
        """insert into pilot_results (pilot, weeks, measure, arm, verdict)
        values (1, 12, 'margin', 1, 'earns more here, less overall');
        insert into pilots (pilot, started_on, ends_on) values (1, '2025-01-06', '2025-03-31')"""
    )
    assert [step.title for step in decided(out)[1]] == ["Do not launch yet"]


def test_the_plans_own_level_changes_nothing(shop, paper_out):
    for out in shop.out, paper_out:
        with read_result(out) as result:
            changes = levels_by_category(result).filter(service_level=0.97)["change"]
        assert changes.abs().max() < 1e-6


def test_stock_that_matters_more_comes_first_and_its_scenario_bears_the_figure_out(tmp_path):
    folder, lines = tmp_path / "o'shop", mixed_shop(skus=2)
    shop = {"order_every_days": 4, "default_shelf_life_days": 4, "service_level": 0.99}
    out = plan(folder, lines, popularity=0.01, **shop)
    decision, steps = decided(out)
    gains = summary_of(out).gains

    assert gains[0].startswith("How much you stock matters more than subscriptions")
    assert "90% instead of 99%" in gains[1] and "customers lost to empty shelves" in gains[1]
    assert "Ordering more often" in gains[2] and "order_every_days=1" in steps[1].command
    *_, setting, _, name, _, nightly = shlex.split(steps[0].command)
    assert setting == "service_level=0.9" and nightly == str(out)
    scenario = scenario_file(out, name)
    tried = plan(folder, lines, popularity=0.01, out=scenario, **shop | {"service_level": 0.9})
    difference = decided(tried)[0].scenario.figures[0][3]
    # A run also fits the spread of demand at its own level, which the comparison holds fixed.
    assert float(difference) == pytest.approx(decision.better_level["change"], rel=0.05)


def test_levels_that_pay_only_by_category_are_said_so(edited):
    out = edited(
        """update service_levels set profit = profit + if(category = 'Cheese', 500, -500)
        where service_level = 0.95"""
    )
    decision, steps = decided(out)
    assert "above all 95% instead of 97% for Cheese" in decision.about_stock[0]
    assert "--set" not in steps[0].command and "product file" in steps[0].text


def test_a_scenario_without_a_nightly_plan_is_still_a_scenario(scenario_out, tmp_path):
    alone = shutil.copyfile(scenario_out, tmp_path / scenario_out.name)
    gains = summary_of(alone).gains
    assert gains[0].startswith("Scenario “keen”")
    assert gains[1] == "Changed: popularity from 0.5 to 0.9."
