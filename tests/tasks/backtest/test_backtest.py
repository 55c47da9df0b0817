from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, buying, lines_from, mixed_shop, plan, settings_for
from support import query, subplan

from subplan.flows.backtest import backtest_forecasts
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.backtest.policies import totals_by_policy
from subplan.tasks.errors import InputError

Z = 1.880793608151251


def backtest(folder, lines, weeks=None):
    return backtest_forecasts(DirectRunner(), settings_for(folder, lines), AS_OF, weeks).out


def test_benchmarks_match_a_direct_calculation(tmp_path):
    bought = buying(np.random.default_rng(0).beta(1, 3, 200), weeks=40)
    out = backtest(tmp_path, lines_from(bought), weeks=10)
    units = bought.sum(axis=0)
    stocks = {"normal": [], "paper": []}
    for week in range(30, 40):
        shares = bought[:, :week].mean(axis=1)
        stocks["normal"].append(units[:week].mean() + Z * units[:week].std(ddof=1))
        stocks["paper"].append(shares.sum() + Z * np.sqrt((shares * (1 - shares)).sum()))
    for rule, stock in stocks.items():
        short = units[30:] - np.ceil(stock)
        found = query(
            out, "select weeks_covered, pinball_loss from backtest_stock where rule = $1", [rule]
        )
        expected = np.mean(short <= 0), np.where(short > 0, 0.97 * short, -0.03 * short).mean()
        assert found.row(0) == pytest.approx(expected)

    past_buyers = bought[bought[:, :30].any(axis=1)]
    shares, later = past_buyers[:, :30].mean(axis=1, keepdims=True), past_buyers[:, 30:]
    found = query(
        out,
        """select actual_purchases, predicted_purchases, log_loss from backtest_segments
        where rule = 'paper' and segment = 'all past buyers'""",
    )
    loss = -np.log(np.where(later, shares, 1 - shares)).mean()
    assert found.row(0) == pytest.approx((later.sum(), 10 * shares.sum(), loss))


def test_held_out_weeks_do_not_reach_the_forecasts(tmp_path):
    lines = mixed_shop()
    last_week = pl.col("ordered_at") >= AS_OF - timedelta(weeks=1)
    changed = lines.filter(~last_week | (pl.col("customer_id") < "c00200")).with_columns(
        quantity=pl.when(last_week).then(9.0).otherwise(1.0)
    )
    one, other = backtest(tmp_path / "a", lines, 4), backtest(tmp_path / "b", changed, 4)
    for forecasts, outcomes, table in [
        ("rule, mean_stock", "pinball_loss", "backtest_stock"),
        ("rule, segment, round(predicted_purchases, 6)", "actual_purchases", "backtest_segments"),
    ]:
        for columns, same in {forecasts: True, outcomes: False}.items():
            found = [
                query(out, f"select {columns} from {table} order by all") for out in (one, other)
            ]
            assert found[0].equals(found[1]) == same


def test_command_stores_its_scores_beside_the_offers(tmp_path):
    out = plan(tmp_path, mixed_shop())
    offers = query(out, "from subscription_offers")
    result = subplan("backtest", "orders.parquet", "--direct", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "Backtest of 6 SKUs over the 7 open weeks" in result.stdout
    assert query(out, "from subscription_offers").equals(offers)
    cash = query(out, "from backtest_cash")
    plan(tmp_path, mixed_shop())
    assert cash.height and query(out, "from backtest_cash").equals(cash)
    kinds = query(out, "select kind, count(*) from backtest_stock group by kind")
    assert dict(kinds.iter_rows()) == {"nightly": 2, "full": 3}


def test_a_short_history_is_refused(tmp_path):
    with pytest.raises(InputError, match="8 weeks to learn from and 1 to hold out"):
        backtest(tmp_path, mixed_shop(weeks=8))


def test_nightly_run_warns_only_when_coverage_is_off(tmp_path):
    warned = "from warnings where topic = 'coverage'"
    lines = mixed_shop(skus=20)
    assert query(plan(tmp_path / "calm", lines), warned).is_empty()
    weeks_left = (AS_OF - pl.col("ordered_at")).dt.total_days() // 7
    surging = lines.with_columns(quantity=2.0 ** (7 - weeks_left).clip(0))
    assert "too low" in query(plan(tmp_path / "surge", surging), warned)["message"].item()


@pytest.mark.slow
@pytest.mark.long
def test_the_complete_journey_meets_its_targets(tmp_path):
    result = subplan("demo", "--backtest", "--direct", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    out = tmp_path / "subplan.duckdb"
    stock = query(out, "from backtest_stock").rows_by_key("rule", named=True, unique=True)
    assert 0.96 <= stock["calibrated"]["weeks_covered"] <= 0.98
    assert stock["calibrated"]["pinball_loss"] <= 0.6 * stock["normal"]["pinball_loss"]
    buyers = query(out, "from backtest_segments where segment = 'all past buyers' order by rule")
    ours, papers = buyers.iter_rows(named=True)
    assert ours["predicted_purchases"] == pytest.approx(ours["actual_purchases"], rel=0.1)
    assert ours["log_loss"] <= 0.95 * papers["log_loss"]
    cash = query(out, "from backtest_cash where policy = 'plan'")
    # The promise runs low on deeply promoted goods: see docs/evidence.md.
    assert 0.6 <= cash["promised_saving"].sum() / cash["replayed_saving"].sum() <= 1.25
    listed = query(out, "from backtest_cash where policy = 'launch list'")
    assert listed["replayed_gain"].sum() >= 0.7 * listed["promised_gain"].sum() > 0


def replayed_shop(folder, seed):
    random = np.random.default_rng(seed)
    lines = pl.concat(
        lines_from(buying(random.beta(0.6, 2.2, customers), 45, [seed, number]), f"sku{number}", 3)
        for number, customers in enumerate(np.geomspace(35, 300, 80).astype(int))
    )
    shop = {"default_shelf_life_days": 3, "default_margin": 0.5, "extra_volume_share": 0}
    settings = settings_for(folder, lines, order_every_days=2, **shop)
    out = backtest_forecasts(DirectRunner(), settings, AS_OF, 13).out
    return query(out, "from backtest_cash")


@pytest.mark.long
def test_the_replay_pays_about_what_was_promised(tmp_path):
    """From shop to shop, the launch list's replayed saving scatters by a fifth, so pool four."""
    shops = pl.concat(replayed_shop(tmp_path / str(seed), seed) for seed in range(4))
    cash = totals_by_policy(shops).rows_by_key("policy", named=True, unique=True)
    planned = cash["plan"]

    assert planned["promised_saving"] == pytest.approx(planned["replayed_saving"], rel=0.25)
    assert 0 < planned["saving_error"] < 0.2 * planned["replayed_saving"]
    assert cash["no offers"]["replayed_gain"] == 0
    best = max(cash.values(), key=lambda row: row["replayed_gain"])
    assert best["replayed_gain"] <= planned["replayed_gain"] + 2 * best["error_against_plan"]
    flat, listed = cash["flat 1%"], cash["launch list"]
    assert flat["replayed_gain"] + 3 * flat["error_against_plan"] < planned["replayed_gain"]
    for each in planned, listed:
        expected_cost = each["promised_saving"] - each["promised_gain"]
        assert each["discount_cost"] == pytest.approx(expected_cost, rel=0.15)
    assert listed["replayed_saving"] == pytest.approx(listed["promised_saving"], rel=0.35)
    assert 0 < 3 * listed["gain_error"] < listed["replayed_gain"]
    assert cash["flat 17%"]["replayed_gain"] < 0 < planned["replayed_gain"]


@pytest.mark.long
def test_the_replay_reads_real_orders_and_the_promise_does_not(tmp_path):
    lines = mixed_shop(skus=3, customers=80)
    held_out = pl.col("ordered_at") >= AS_OF - timedelta(weeks=4)
    doubled = lines.with_columns(quantity=pl.when(held_out).then(2.0).otherwise(1.0))
    one, other = (
        query(backtest(tmp_path / name, orders, 4), "from backtest_cash where policy = 'plan'")
        for name, orders in (("a", lines), ("b", doubled))
    )
    assert other["promised_gain"].item() == one["promised_gain"].item()
    assert other["discount_cost"].item() == pytest.approx(2 * one["discount_cost"].item())
