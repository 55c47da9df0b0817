"""The policies that a replay compares, and its result in words."""

import polars as pl

NO_OFFERS, PLAN = "no offers", "plan"
FLAT_DISCOUNTS = (0.01, 0.02, 0.03, 0.05, 0.08, 0.12, 0.17)
LIMITS = (
    "The replay tests the saving in waste and lost sales, and the cost of the discounts. It cannot "
    "test take-up or extra volume: subscribers are drawn at the assumed rate, and buy what they "
    "really bought. Costs, shelf lives and the order rhythm are those of the settings."
)


def flat_policy(discount: float) -> str:
    """Name the policy that gives all the plan's offers this discount."""
    return f"flat {discount:.0%}"


def totals_by_policy(cash: pl.DataFrame) -> pl.DataFrame:
    """Sum `backtest_cash` over its categories, whose errors are taken to be independent."""
    sums = "skus promised_saving promised_gain replayed_saving discount_cost replayed_gain"
    errors = pl.col("saving_error", "gain_error", "error_against_plan")
    return cash.group_by("policy", maintain_order=True).agg(
        pl.col("planned_on", "weeks").first(), pl.col(sums.split()).sum(), (errors**2).sum().sqrt()
    )
