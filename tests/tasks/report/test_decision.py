"""What is said first: the answer, the launch list, the stock, and what to do."""

import shutil

import numpy as np
import pytest
from shops import AS_OF
from support import query, summary_of

from subplan.flows.backtest import backtest_forecasts
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.decision.verdict import Verdict
from subplan.tasks.report.decision import read_decision
from subplan.tasks.report.next_steps import next_steps
from subplan.tasks.report.result import read_result
from subplan.tasks.report.stocking import levels_by_category
from subplan.tasks.settings import Settings
from subplan.tasks.wording import adding_up, money, signed

MEASURED = "update assumptions set source = 'measured' where name = 'popularity';"
NO_LIST = "delete from launch_offers;"


def costing(share_of):
    """A programme_cost that is a multiple of the list's expected gain."""
    yearly = f"(select 52 * {share_of} * sum(gain) from launch_offers)"
    return f"""update runs
    set settings = json_merge_patch(settings, json_object('programme_cost', {yearly}));"""


def after_pilot(verdict, launched_on="null", plan="launch list", failed="null"):
    return f"""insert into pilot_results (pilot, weeks, measure, arm, verdict, failed_checks)
    values (1, 12, 'margin', 1, '{verdict}', {failed});
    insert into pilots (pilot, started_on, ends_on, launched_on, plan)
    values (1, '2025-01-06', '2025-03-31', {launched_on}, '{plan}');"""


def after_tailored_pilot(verdict):
    return after_pilot(verdict, plan="tailored plan")


def decided(out):
    with read_result(out) as result:
        decision = read_decision(result)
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


@pytest.mark.parametrize(
    ("sql", "verdict", "because", "last_command"),
    [
        ("", Verdict.PILOT_FIRST, "still a guess", "--launch-list"),
        (MEASURED, Verdict.LAUNCH, "you have seen", "--launch-list"),
        (
            MEASURED + "update launch_offers set gain_without_extra_volume = -1",
            Verdict.PILOT_FIRST,
            "only if subscribers buy more",
            "--launch-list",
        ),
        (
            MEASURED + "insert into backtest_cash (policy, skus, replayed_gain, gain_error) "
            "values ('launch list', 2, -3, 1)",
            Verdict.PILOT_FIRST,
            "lost money in the backtest",
            "--launch-list",
        ),
        (NO_LIST, Verdict.PILOT_FIRST, "No product is safe", "pilot --preview"),
        (
            NO_LIST + "update subscription_offers set expected_subscribers = 0.1",
            Verdict.DO_NOT_BOTHER,
            "fewer than 10",
            None,
        ),
        (
            "update sku_plan set profit_without_uncertainty = 1e6",
            Verdict.DO_NOT_BOTHER,
            "under 0.1%",
            None,
        ),
        (
            NO_LIST + after_tailored_pilot("earns more"),
            Verdict.LAUNCH,
            "In the pilot",
            "mailing --to",
        ),
        (
            NO_LIST
            + "update sku_plan set expected_profit = -1;"
            + after_tailored_pilot("earns more"),
            Verdict.LAUNCH,
            "In the pilot",
            "mailing --to",
        ),
        (after_pilot("no difference found"), Verdict.LAUNCH, "not conclusive", "--launch-list"),
        (
            NO_LIST + after_tailored_pilot("no difference found"),
            Verdict.DO_NOT_BOTHER,
            "no gain",
            None,
        ),
        (after_pilot("earns more here, less overall"), Verdict.DO_NOT_LAUNCH, "gave up", "pilot"),
        (after_pilot("earns less", "'2025-04-07'"), Verdict.RECONSIDER, "earned less", "pilot"),
        (MEASURED + after_tailored_pilot("earns less"), Verdict.LAUNCH, "seen", "--launch-list"),
        (after_tailored_pilot("earns more"), Verdict.LAUNCH, "In the pilot", "mailing --to"),
        (
            MEASURED + after_pilot("no verdict", failed="'The control got the offer.'"),
            Verdict.PILOT_FIRST,
            "no verdict. The control got",
            "--launch-list",
        ),
        (MEASURED + costing(0.01), Verdict.LAUNCH, "you have seen", "--launch-list"),
        (MEASURED + costing(0.99), Verdict.PILOT_FIRST, "less than running it", "--launch-list"),
        (MEASURED + costing(5), Verdict.DO_NOT_BOTHER, "At best, the offers gain", None),
        (costing(1.01) + after_pilot("earns more"), Verdict.DO_NOT_BOTHER, "running them", None),
        (
            MEASURED + costing(5) + "update sku_plan set subscribers = 100000",
            Verdict.LAUNCH,
            "you have seen",
            "--launch-list",
        ),
        (
            "update launch_offers set gain_without_extra_volume = gain, "
            "gain_low_popularity = 0.99 * gain, gain_high_popularity = gain",
            Verdict.LAUNCH,
            "A pilot would cost",
            "--launch-list",
        ),
    ],
)
def test_the_answer_follows_the_evidence(listing, sql, verdict, because, last_command):
    decision, steps = decided(listing(sql))
    assert decision.verdict == verdict and because in decision.reason
    commands = [step.command for step in steps if "subplan run" not in step.command]
    assert last_command in commands[-1] if last_command else not commands
    if verdict == Verdict.PILOT_FIRST:
        assert "pilot --preview" in commands[0], "nobody is mailed before the pilot"
        assert ("--launch-list" if "--launch" in last_command else "--discounts own") in commands[0]


def test_the_payback_is_the_weeks_of_gain_that_a_year_of_the_programme_costs(listing):
    assert "Payback: 21 weeks" in " ".join(summary_of(listing(costing(0.4))).reasons)


def test_the_key_figures_are_the_launch_lists_own(edited):
    out = edited(
        """delete from launch_offers;
        insert into launch_offers select * replace (5 as gain, 1.1 as gain_without_extra_volume,
            3 as gain_low_popularity, 7 as gain_high_popularity, 6 as expected_subscribers,
            50 as customers_shown)
        from subscription_offers where sku in ('007', 'sku1') and segment = 'regular';
        update sku_plan set profit_without_uncertainty = 100 where status = 'planned'"""
    )
    assert summary_of(out).reasons[1:] == [
        "Gain: 110 to 730 a year, from 2 products.",
        "Share: 0.35% to 2.3% of the margin on 6 planned products.",
        "Take-up: 12 of 100 who are asked subscribe (assumed).",
    ]


def test_a_shortened_list_still_adds_up(listing):
    *rows, total = summary_of(listing()).launch_table(most=1)
    assert len(rows) == 2 and "more, in the report" in rows[1]["The launch list"]
    for column in "Subscribers", "Gain a year":
        assert sum(int(row[column]) for row in rows) == int(total[column])


def test_the_summary_counts_todays_subscriptions(edited):
    out = edited(
        """insert into subscriber_weeks values
            ('2025-06-09', 20, 20, 0), ('2025-06-16', 50, 31, 1), ('2025-06-23', 70, 24, 4)"""
    )
    assert "Today: 70 subscriptions, with 75 new and 5 cancelled" in summary_of(out).reasons[-1]


def test_a_run_records_the_subscribers_that_it_expects(shop):
    run = query(shop.out, "from runs order by finished_at").row(-1, named=True)
    expected = """select (select sum(take_up * customers_shown) from subscription_offers),
        (select coalesce(sum(expected_subscribers), 0) from launch_offers)"""
    assert (run["subscribers_shown"], run["launch_subscribers"]) == pytest.approx(
        query(shop.out, expected).row(0)
    )


def test_a_backtest_refreshes_the_report(shop, edited):
    settings = Settings(orders=[str(shop.out.with_name("orders.parquet"))], out=edited())
    report = backtest_forecasts(DirectRunner(), settings, AS_OF).report
    assert "by the full backtest" in report.read_text()


def test_the_launch_list_is_the_table_with_the_largest_gain_first(edited):
    out = edited(
        """delete from launch_offers;
        insert into launch_offers select * replace (0.05 as discount,
            if(sku = '007', 1.5, 0.5) as gain, 1 as gain_shown, 0.25 as gain_without_extra_volume)
        from subscription_offers
        where sku in ('007', 'sku1') and segment = 'regular' order by sku desc"""
    )
    decision, steps = decided(out)
    launch = decision.launch

    assert [(row["sku"], row["gain"]) for row in launch.rows] == [("007", 78), ("sku1", 26)]
    assert (launch.gain, launch.cases["If nobody buys more than today"]) == (104, 26)
    assert any("--launch-list" in step.command for step in steps)


def test_a_file_from_before_the_table_lists_what_pays_in_every_case_and_is_worth_a_line(edited):
    out = edited(
        """update subscription_offers
        set pays_in_every_case = segment = 'regular' and sku != 'sku0',
        gain_shown = case sku when 'sku0' then 9 when '007' then 4 when 'sku1' then 2 else 0.01 end;
        update runs set settings = json_merge_patch(settings, '{"launch_products": null}')"""
    )
    launch = decided(out)[0].launch
    assert [row["sku"] for row in launch.rows] == ["007", "sku1"]


def test_an_empty_launch_list_advises_a_test(edited):
    decision, steps = decided(edited("delete from launch_offers"))
    assert decision.launch.rows and decision.launch.title == "The best offers to test"
    assert not any("export" in step.command for step in steps)


def test_no_product_that_loses_money_is_among_the_offers_to_test(edited):
    best = decided(edited(NO_LIST))[0].launch.rows[0]["sku"]
    losing = edited(f"{NO_LIST} update sku_plan set expected_profit = -1 where sku = '{best}'")
    others = [row["sku"] for row in decided(losing)[0].launch.rows]
    assert others and best not in others


def test_the_plans_own_level_changes_nothing(shop, paper_out):
    for out in shop.out, paper_out:
        with read_result(out) as result:
            changes = levels_by_category(result).filter(service_level=0.97)["change"]
        assert changes.abs().max() < 1e-6


def test_a_scenario_without_a_nightly_plan_is_still_a_scenario(scenario_out, tmp_path):
    alone = shutil.copyfile(scenario_out, tmp_path / scenario_out.name)
    summary = summary_of(alone)
    assert summary.answer.startswith("Scenario “keen”")
    assert summary.reasons[1] == "Changed: popularity from 0.5 to 0.9."
