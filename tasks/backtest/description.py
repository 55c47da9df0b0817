"""A backtest's scores as tables for the terminal and the Prefect UI."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ..output.previous import open_result
from .policies import LIMITS, totals_by_policy
from .scores import ALL_BUYERS


@dataclass(frozen=True)
class Backtest:
    out: Path
    heading: str
    stock: list[dict[str, str]]
    segments: list[dict[str, str]]
    cash: list[dict[str, str]]
    about_cash: list[str]
    early_orders: list[str]
    report: Path | None


def describe_backtest(out: Path, report: Path | None = None) -> Backtest:
    """Read the backtest tables of an output file, and format them for display."""
    with open_result(out) as result:
        stock, segments = (
            result.table(name).pl().filter(kind="full")
            for name in ("backtest_stock", "backtest_segments")
        )
        cash = totals_by_policy(result.table("backtest_cash").pl())
        early = result.table("backtest_early_orders").pl()
    first = stock.row(0, named=True)
    normal_loss = stock.filter(rule="normal")["pinball_loss"].item()
    both = segments.filter(rule="calibrated").join(
        segments.filter(rule="paper"), on="segment", suffix="_paper"
    )
    rate = pl.col("predicted_purchases") / pl.col("customer_weeks")
    return Backtest(
        out=out,
        report=report,
        heading=f"Backtest of {first['sku_weeks'] // first['weeks']:,} SKUs over the "
        f"{first['weeks']} open weeks before {first['as_of']}, at a service level of "
        f"{first['service_level']:.1%}.",
        cash=[_cash_row(row) for row in cash.filter(pl.col("skus") > 0).to_dicts()],
        about_cash=_about_cash(cash),
        early_orders=[describe_early_replay(row) for row in early.to_dicts()],
        stock=[
            {
                "Stock rule": row["rule"],
                "Weeks covered": f"{row['weeks_covered']:.1%}",
                "Pinball loss": f"{row['pinball_loss']:.3f}",
                "× normal rule": f"{row['pinball_loss'] / normal_loss:.3f}" if normal_loss else "",
                "Mean stock": f"{row['mean_stock']:,.1f}",
            }
            for row in stock.iter_rows(named=True)
        ],
        segments=[
            {
                "Segment": row["segment"],
                "Purchases": f"{row['actual_purchases']:,}",
                "Predicted": f"{row['predicted_purchases']:,.0f}",
                "by paper": f"{row['predicted_purchases_paper']:,.0f}",
                "Log loss": f"{row['log_loss']:.4f}",
                "of paper": f"{row['log_loss_paper']:.4f}",
            }
            for row in both.sort(pl.col("segment") == ALL_BUYERS, -rate).iter_rows(named=True)
        ],
    )


def describe_early_replay(row: dict[str, Any]) -> str:
    """Put a row of `backtest_early_orders` into a sentence."""
    who = "those offered the reward" if row["customers"] == "offered" else "all customers"
    left = f" Rewards leave {row['replayed_gain']:z,.2f}." if row["reward_cost"] else ""
    return (
        f"Had {row['moved_share']:.0%} of {who} ordered early, that would have saved "
        f"{row['replayed_saving']:z,.2f} ± {row['saving_error'] or 0:,.2f} a week, where "
        f"{row['promised_saving']:,.2f} was promised.{left}"
    )


def _cash_row(row: dict[str, Any]) -> dict[str, str]:
    return {
        "Policy": row["policy"],
        "Saving promised": f"{row['promised_saving']:z,.2f}",
        "Saving replayed": f"{row['replayed_saving']:z,.2f} ± {row['saving_error']:,.2f}",
        "Discounts": f"{row['discount_cost']:,.2f}",
        "Gain promised": f"{row['promised_gain']:z,.2f}",
        "Gain replayed": f"{row['replayed_gain']:z,.2f} ± {row['gain_error']:,.2f}",
    }


def _about_cash(cash: pl.DataFrame) -> list[str]:
    if not cash["skus"].sum():
        return ["There is no cash to replay: the plan had no offers then."]
    first = cash.row(0, named=True)
    return [
        f"The plan of {first['planned_on']} for {first['skus']:,} SKUs, replayed on the real "
        f"orders of the {first['weeks']} weeks that followed. Money is per week, ± one standard "
        "error.",
        LIMITS,
    ]
