"""The report's figures on the whole shop."""

from typing import Any

import polars as pl

from ..backtest.policies import LIMITS, NO_OFFERS
from ..backtest.scores import ALL_BUYERS
from ..errors.withholding import without_cells
from .decision import Decision, replays
from .next_steps import backtest_command, next_steps
from .pilot import describe_pilot
from .result import Result, Row
from .stocking import best_by_category, levels_by_category, levels_of_the_shop
from .wording import DECISIONS, SEGMENTS, STATUSES, STOCK_RULES

MOST_OFFERS = 40_000
MOST_CHANGES = 100
_MOST_CATEGORIES = 12
_MOST_REASONS = 20
# With long names, the offer table is cut to these bytes before it reaches MOST_OFFERS.
_OFFER_BYTES = 4_500_000
_BYTES_BESIDE_NAMES = 85


def overview(result: Result, decision: Decision) -> dict[str, Any]:
    """What the template prints."""
    changes = result.query("changes", most=MOST_CHANGES)
    tallies = result.query("reasons", most=_MOST_REASONS)

    def reasons(kind: str, wording: dict[str, str]) -> list[Row]:
        return tallies.filter(kind=kind).with_columns(pl.col("reason").replace(wording)).to_dicts()

    by_category = pl.col("category").is_not_null()
    levels = levels_by_category(result)
    return {
        "decision": decision,
        "steps": next_steps(result, decision),
        "piloting": result.pilot_ends_on is not None,
        "pilot": describe_pilot(result.out) if result.table("pilots").height else None,
        "levels": levels_of_the_shop(levels).to_dicts(),
        "category_levels": best_by_category(levels).head(_MOST_CATEGORIES).to_dicts(),
        "replays": replays(result).remove(policy=NO_OFFERS).to_dicts(),
        "replay_limits": LIMITS,
        "has_backtest": not result.table("backtest_cash").is_empty(),
        "backtest_command": backtest_command(result),
        "segments": SEGMENTS,
        "is_taxed": (result.planned["tax_rate"] > 0).any(),
        "run": result.run,
        "previous": result.previous_run,
        "settings": result.settings,
        "basis": result.basis(),
        "total": result.query("totals").row(0, named=True),
        "changes": changes.to_dicts(),
        "change_counts": {row["reason"]: row["count"] for row in reasons("change", {})},
        "unplanned": reasons("product", STATUSES),
        "unoffered": reasons("segment", DECISIONS),
        "set_aside": reasons("line", {}),
        "warnings": _shareable(result.table("warnings")),
        "category_assumptions": result.table("assumptions").filter(by_category).to_dicts(),
    }


def overview_tables(result: Result) -> dict[str, pl.DataFrame]:
    """What the page's script draws and searches."""
    offers = result.query("offers", most=MOST_OFFERS)
    size = pl.sum_horizontal(pl.col("sku", "name", "category").str.len_bytes())
    return {
        "offers": offers.filter((size + _BYTES_BESIDE_NAMES).cum_sum() <= _OFFER_BYTES),
        "categories": result.query("categories", most=_MOST_CATEGORIES),
        "coverage": _latest_backtest(result.table("backtest_stock"))
        .with_columns(label=pl.col("rule").replace(STOCK_RULES))
        .sort("rule"),
        "calibration": _latest_backtest(result.table("backtest_segments"))
        .filter(pl.col("customer_weeks") > 0, rule="calibrated")
        .select(
            "segment",
            "customer_weeks",
            predicted=pl.col("predicted_purchases") / pl.col("customer_weeks"),
            actual=pl.col("actual_purchases") / pl.col("customer_weeks"),
        )
        .sort(pl.col("segment") == ALL_BUYERS, -pl.col("predicted")),
    }


def _latest_backtest(scores: pl.DataFrame) -> pl.DataFrame:
    """The full backtest, unless a nightly check has seen later weeks."""
    if scores.is_empty():
        return scores
    return scores.filter(kind=scores.sort("as_of", pl.col("kind") == "full")["kind"][-1])


def _shareable(warnings: pl.DataFrame) -> list[str]:
    """Drop the cells that warnings quote, since a misplaced one may name a customer."""
    only_products_and_dates = ("calendar", "coverage", "products")
    return [
        message if topic in only_products_and_dates else without_cells(message)
        for topic, message in warnings.select("topic", "message").iter_rows()
    ]
