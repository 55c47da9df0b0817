"""What uncertainty costs, and the ways to cut it, in words."""

from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from ..decision.verdict import Verdict
from ..levers.results import (
    CASES,
    DAILY_ORDERS,
    EARLY_ORDERS,
    LEAD_TIME,
    MOVED_WITHOUT_A_REWARD,
    SERVICE_LEVELS,
    SHELF_LIFE,
)
from ..wording import WEEKS_A_YEAR, counted, money, whole
from .commands import Step, command, scenario_command
from .launch_list import TITLES
from .result import Result, Row

OVERLAP = "They overlap, and none arrives unless the buyer follows the order plan."
_SUPPLIER = {
    SHELF_LIFE: ("A day more of shelf life", "fresher goods"),
    LEAD_TIME: ("A day less of lead time", "faster delivery"),
    CASES: ("Cases of half the size", "smaller cases"),
    DAILY_ORDERS: ("Daily orders", "daily deliveries"),
}
_EARLY_STEPS = {
    "assumed": ("Try the reward in a pilot.", "pilot --early-orders --preview"),
    "measured": ("Offer the reward.", "export --table early-orders --to early-orders.csv"),
    "piloting": ("Wait for the pilot to end.", ""),
}
_NAMED = 2


class Lever(NamedTuple):
    """`saving` is for a year. The title of `step` is the lever's."""

    saving: float
    rests_on: str
    step: Step


@dataclass(frozen=True)
class Levers:
    """Plain text throughout. `cost` is for a year, and the largest saving comes first."""

    cost: float
    doubted: int  # planned products that are left out
    ranked: list[Lever]


def read_levers(result: Result, first_step: Step | None) -> Levers | None:
    """Put the table `levers` into words. `first_step` is what the verdict advises."""
    rows = result.table("levers").sort(-pl.col("saving"), "lever").to_dicts()
    if not rows or not result.decision["shelves_trusted"]:
        return None
    ranked, doubted = [], result.run["skus_planned"] - rows[0]["skus_counted"]
    for row in rows:
        saving, lever = round(WEEKS_A_YEAR * row["saving"]), row["lever"]
        if saving <= 0:
            continue
        if lever == EARLY_ORDERS:
            ranked.append(Lever(saving, *_early_orders(result)))
        elif lever == SERVICE_LEVELS:
            ranked.append(Lever(saving, *_service_levels(result, doubted)))
        elif lever in _SUPPLIER:
            ranked.append(Lever(saving, *_supplier(result, row)))
        # What a pilot found counts for more than the estimate.
        elif result.verdict not in (Verdict.DO_NOT_LAUNCH, Verdict.RECONSIDER):
            ranked.append(Lever(saving, *_subscriptions(result, lever, first_step)))
    return Levers(round(WEEKS_A_YEAR * rows[0]["uncertainty_cost"]), doubted, ranked)


def _subscriptions(result: Result, plan: str, first_step: Step | None) -> tuple[str, Step]:
    rests_on = f"After discounts, at the {result.decision['take_up_source']} take-up."
    advice = first_step.title if first_step else result.verdict.value
    return rests_on, Step(TITLES[plan], f"{advice}.", "", "")


def _early_orders(result: Result) -> tuple[str, Step]:
    """The gain on each order leads, since the total rests on a guess of how many move."""
    plan = result.table("early_order_plan").row(0, named=True)
    if plan["reward"] is None:
        share = MOVED_WITHOUT_A_REWARD
        each = float(result.table("notice_value").filter(moved_share=share)["per_order"].sum())
        whose, text = "Before any reward.", "Choose a reward for ordering early."
        how = "Try one as a scenario. It is offered only to those whose baskets save more."
        words = scenario_command(result, "early", f"early_order_reward={max(each, 0.01):.2f}")
    else:
        share, each, how = plan["moved_share"], plan["gain_per_order"], ""
        offered, source = counted(plan["customers_offered"], "customer"), plan["moved_share_source"]
        whose = f"After the reward, which {offered} would be offered. How many move is {source}."
        text, words = _EARLY_STEPS["piloting" if result.pilot_ends_on else source]
        words = words and command(result.out, words)
    rests_on = f"{whose} Orders must be final {counted(plan['notice_days'], 'day')} ahead."
    if not plan["has_delivery_dates"]:
        rests_on += " An upper bound: without delivery dates, all are taken to be late."
    title = f"Early orders at {money(each)} each, if {100 * share:.0f} of 100 late ones move"
    return rests_on, Step(title, text, how, words)


def _service_levels(result: Result, doubted: int) -> tuple[str, Step]:
    rows = result.table("sku_service_levels")
    rests_on = "As many items go missing as today."
    if (revenue := round(WEEKS_A_YEAR * float(rows["more_lost_revenue"].sum()))) > 0:
        rests_on = (
            f"As many items go missing as today, but dearer ones: {whole(revenue)} more in lost "
            "sales, whose margin is taken off."
        )
    if doubted:
        rests_on += " The categories left out need a level of their own, or will run short."
    cost = rows["shortage_cost"][0]
    return rests_on, Step(
        "A service level for each product",
        f"Decide what a missing item costs beyond its margin. The figure is for {money(cost)}.",
        "Try it as a scenario. A category or product with a level of its own keeps that.",
        scenario_command(result, "levels", f"shortage_cost={cost:.2f}"),
    )


def _supplier(result: Result, row: Row) -> tuple[str, Step]:
    title, wish = _SUPPLIER[row["lever"]]
    terms = result.table("supplier_terms").filter(lever=row["lever"])
    terms = terms.join(result.planned, on="sku").sort(-pl.col("saving"), "sku")
    is_assumed = {
        SHELF_LIFE: pl.col("shelf_life_source") != "product",
        LEAD_TIME: pl.col("lead_time_assumed"),
        DAILY_ORDERS: pl.col("order_every_assumed"),
    }.get(row["lever"], pl.lit(False))
    guessed = float(terms.filter(is_assumed)["saving"].sum()) / row["saving"]
    rests_on = f"On {counted(row['skus'], 'product')}, before what the supplier charges."
    if guessed:
        part = f" for {guessed:.0%} of the saving" * (guessed < 0.995)
        rests_on += f" Today’s terms are assumed{part}."
    names = terms.select(pl.coalesce("name", "sku").str.head(60).unique(maintain_order=True))
    first = " and ".join(names.to_series().head(_NAMED))
    return rests_on, Step(title, f"Ask for {wish}, first for {first}.", "", "")
