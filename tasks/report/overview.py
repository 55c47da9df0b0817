"""The report's figures on the whole shop."""

from typing import Any

import polars as pl

from ..backtest.policies import LIMITS, NO_OFFERS
from ..backtest.scores import ALL_BUYERS
from ..errors.withholding import without_cells
from ..offers.plans import LAUNCH_LIST
from ..planning.assortment import is_shelved
from ..planning.levels import best_by_category, levels_of_the_shop
from ..wording import DECISIONS, STATUSES, STOCK_RULES, WEEKS_A_YEAR
from .basis import describe_promotions
from .commands import backtest_command, scenario_command
from .decision import Decision, replays
from .launch_list import TITLES
from .levers import OVERLAP, read_levers
from .next_steps import next_steps
from .pilot import describe_pilot
from .programme import read_programme
from .result import Result, Row
from .stocking import (
    describe_shelves,
    describe_skips,
    describe_waste,
    levels_by_category,
    waste_by_category,
)

MOST_OFFERS = 40_000
MOST_CHANGES = 100
_MOST_CATEGORIES = 12
_MOST_BARS = 6
_MOST_NAMED = 8
_MOST_REASONS = 20
# With long names, the offer table is cut to these bytes before it reaches MOST_OFFERS.
_OFFER_BYTES = 4_500_000
_BYTES_BESIDE_NAMES = 85


def overview(result: Result, decision: Decision) -> dict[str, Any]:
    """Return what the template prints."""
    changes = result.query("changes", most=MOST_CHANGES)
    tallies = result.query("reasons", most=_MOST_REASONS)

    def reasons(kind: str, wording: dict[str, str]) -> list[Row]:
        return tallies.filter(kind=kind).with_columns(pl.col("reason").replace(wording)).to_dicts()

    by_category = pl.col("category").is_not_null()
    promotions = describe_promotions(result.table("promotion_weeks"), result.run)
    about_shelves = describe_shelves(result) + promotions
    levels, replayed = levels_by_category(result), replays(result)
    steps = next_steps(result, decision)
    levers = read_levers(result, next(iter(steps), None))
    tried = [lever.step for lever in levers.ranked if lever.step.command] if levers else []
    return {
        "decision": decision,
        "steps": steps,
        "commands": steps + tried,
        "levers": levers,
        "overlap": OVERLAP,
        "list_title": TITLES[result.listed_plan],
        "level_command": scenario_command(result, "stock", "service_level=0.95"),
        "piloting": result.pilot_ends_on is not None,
        "pilot": describe_pilot(result.out) if result.table("pilots").height else None,
        "programme": read_programme(result),
        "waste": waste_by_category(result, _MOST_BARS),
        "about_waste": describe_waste(result) or "It is modelled, not counted.",
        "about_skips": describe_skips(result),
        "weeks_a_year": WEEKS_A_YEAR,
        "levels": levels_of_the_shop(levels).to_dicts(),
        "category_levels": best_by_category(levels).head(_MOST_CATEGORIES).to_dicts(),
        "replay": next(iter(replayed.filter(policy=LAUNCH_LIST).to_dicts()), None),
        "replays": replayed.remove(policy=NO_OFFERS).to_dicts(),
        "replay_limits": LIMITS,
        "backtest_command": backtest_command(result),
        "is_taxed": (result.planned["tax_rate"] > 0).any(),
        "run": result.run,
        "previous": result.previous_run,
        "settings": result.settings,
        "basis": result.basis() + (about_shelves if is_shelved(result.planned) else []),
        "total": result.query("totals").row(0, named=True),
        "changes": changes.to_dicts(),
        "change_counts": {row["reason"]: row["count"] for row in reasons("change", {})},
        "without_offer": _without_offer(result),
        "unplanned": reasons("product", STATUSES),
        "unoffered": reasons("segment", DECISIONS),
        "set_aside": reasons("line", {}),
        "warnings": _shareable(result.table("warnings")),
        "category_assumptions": result.table("assumptions").filter(by_category).to_dicts(),
    }


def overview_tables(result: Result) -> dict[str, pl.DataFrame]:
    """Return what the page's script draws and searches."""
    offers = result.query("offers", most=MOST_OFFERS)
    size = pl.sum_horizontal(pl.col("sku", "name", "category").str.len_bytes())
    return {
        "offers": offers.filter((size + _BYTES_BESIDE_NAMES).cum_sum() <= _OFFER_BYTES),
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


def _without_offer(result: Result) -> list[Row]:
    """Count the planned products that have no offer by reason, and name the best sellers."""
    return (
        result.products.drop_nulls("no_offer")
        .group_by(reason=pl.col("no_offer").replace(DECISIONS))
        .agg(count=pl.len(), names=pl.coalesce("name", "sku").str.head(60).head(_MOST_NAMED))
        .sort("count", "reason", descending=[True, False])
        .to_dicts()
    )


def _latest_backtest(scores: pl.DataFrame) -> pl.DataFrame:
    """The full backtest, unless a nightly check has seen later weeks."""
    if scores.is_empty():
        return scores
    return scores.filter(kind=scores.sort("as_of", pl.col("kind") == "full")["kind"][-1])


def _shareable(warnings: pl.DataFrame) -> list[str]:
    """Drop the cells that warnings quote, since a misplaced one may name a customer."""
    only_products_and_dates = ("calendar", "coverage", "products", "stock-outs")
    return [
        message if topic in only_products_and_dates else without_cells(message)
        for topic, message in warnings.select("topic", "message").iter_rows()
    ]
