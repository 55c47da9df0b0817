"""The customers who are offered the reward for ordering early, and its terms."""

import polars as pl

from ..ingest.pilots import EARLY_ORDERS
from ..report.result import Result
from ..store.catalogue import TABLES
from .export_tables import VALID_UNTIL, ExportTable, valid_until
from .recipients import recipients

_TERMS = ("reward", "notice_days", "smallest_basket")


def early_orders_table(result: Result) -> ExportTable:
    """Lay out one row for each who is offered it and may be mailed, the best first."""
    offers, plan = result.table("early_order_offers"), result.table("early_order_plan")
    mailed = recipients(offers.filter("is_offered").select("customer_id"), result)
    ends = result.table("pilots").filter(plan=EARLY_ORDERS)["ends_on"]
    ends_on = next((day for day in ends if day > result.run["as_of"]), None)
    rows = mailed.rows.join(plan.select(_TERMS), how="cross", maintain_order="left")
    rows = rows.with_columns(valid_until=valid_until(result, ends_on))
    columns = [TABLES["early_order_offers"].columns[0], *mailed.columns]
    columns += [each for each in TABLES["early_order_plan"].columns if each.name in _TERMS]
    terms = "One reward for each day of delivery, and none if the order changes after the cut-off."
    return ExportTable(
        "early_orders",
        f"One row per customer who is offered the reward for ordering early. {terms}",
        "customer",
        [*columns, VALID_UNTIL],
        rows,
        [terms] * bool(rows.height) + mailed.notes,
        mailed.warnings,
    )


def early_orders_basis(result: Result) -> list[str]:
    """Say what the choice of customers rests on."""
    basis = []
    for plan in result.table("early_order_plan").to_dicts():
        basis.append(
            f"Of 100 late orders of those who are offered it, {100 * plan['moved_share']:.0f} move "
            f"({plan['moved_share_source']})."
        )
        if not plan["has_delivery_dates"]:
            basis.append(
                "The orders have no delivery_date, so all count as late, and the gain is an upper "
                "bound."
            )
    return basis


def why_no_early_orders(result: Result) -> str:
    """Say why that table has no row."""
    offers, plan = result.table("early_order_offers"), result.table("early_order_plan")
    if plan.is_empty():
        return "The paper's model and earlier releases have no early orders. Run `subplan run`."
    if plan["reward"].item() is None:
        return "No reward is set. Run with the setting early_order_reward."
    if offers["is_offered"].any():
        return "None of those who are offered the reward may be mailed."
    if offers.filter(pl.col("gain_per_order") > 0).is_empty():
        best = result.amount(max(offers["saving_per_order"], default=0))
        return f"The reward gains on no customer. The best one's order saves {best}."
    return (
        "The reward would gain on some customers if all their orders moved. But too few are "
        "expected to, or weekly_discount_budget or a running pilot leaves no room for it."
    )
