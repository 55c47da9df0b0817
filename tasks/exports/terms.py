"""The terms that go out: what the checkout offers everyone, and what each customer is told."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ..errors import InputError
from ..report.launch_list import launch_offers
from ..report.result import Result
from ..report.wording import counted

_MOST_LISTED = 20
_LOSES_WHEN_OPEN = "does not gain when any customer can pick the plan"
_OVER_BUDGET = "would take the plan beyond weekly_discount_budget"
_COST = "discount_cost_open_to_all"


@dataclass(frozen=True)
class Terms:
    """The whole plan's terms, or the launch list's. `withheld` says why none may go out."""

    result: Result
    launch_list: bool
    withheld: str | None

    @cached_property
    def offers(self) -> pl.DataFrame:
        """One row per SKU and segment. This is a record of the plan, so it is never withheld."""
        return launch_offers(self.result) if self.launch_list else self.result.offers

    @cached_property
    def checkout(self) -> pl.DataFrame:
        """One row per product, with its one discount, its cadences and any `reason` to omit it."""
        if self.launch_list and not self._has_launch_table:
            raise InputError(
                "This result's launch list has no single discount for each product, so no "
                "checkout can give it. Run `subplan run` again first."
            )
        products = self.result.query("launch_front" if self.launch_list else "shop_front")
        loses = pl.col("gain_open_to_all") <= 0
        over = _over_budget(products.remove(loses), self.result.settings["weekly_discount_budget"])
        reason = pl.when(loses).then(pl.lit(_LOSES_WHEN_OPEN))
        reason = reason.when(pl.col("sku").is_in(over)).then(pl.lit(_OVER_BUDGET))
        return products.with_columns(reason=reason).filter(not self.withheld)

    @cached_property
    def customer_offers(self) -> pl.DataFrame:
        """One row per offer to a customer, their best first."""
        if self.launch_list and self._has_launch_table:
            most = self.result.settings["offers_per_customer"]
            rows = self.result.query("launch_customer_offers", most=most)
        else:
            rows = self.result.query("customer_offers")
            if self.launch_list:
                rows = rows.join(self.offers, ["sku", "segment"], "semi", maintain_order="left")
        return rows.filter(not self.withheld)

    @property
    def can_be_compared(self) -> bool:
        """Whether there is a checkout that customers' offers should agree with."""
        return not self.result.pilot_ends_on and (self._has_launch_table or not self.launch_list)

    def honoured_by(self, checkout: pl.DataFrame) -> pl.DataFrame:
        """Return the customers' offers that this checkout gives on the very same terms."""
        terms = checkout.filter(pl.col("reason").is_null()).explode("cadences")
        terms = terms.select("sku", "discount", cadence_weeks="cadences")
        return self.customer_offers.join(terms, terms.columns, "semi", maintain_order="left")

    def describe(self, checkout: pl.DataFrame) -> list[str]:
        """Say what this checkout's discounts cost, and which SKUs it leaves out."""
        cost = checkout.filter(pl.col("reason").is_null())[_COST]
        left_out = checkout.drop_nulls("reason").select("sku", "reason")
        lines = []
        if cost.count():
            amount = self.result.amount(float(cost.sum()))
            lines.append(f"Open to all customers, the discounts cost an estimated {amount} a week.")
        elif len(cost) and self.result.settings["weekly_discount_budget"]:
            lines.append("Open to all, this plan may exceed weekly_discount_budget. Run again.")
        if left_out.height:
            lines.append(f"Left out {counted(left_out.height, 'SKU')}:")
            lines += [f"  {sku}: {reason}" for sku, reason in left_out.head(_MOST_LISTED).rows()]
        if left_out.height > _MOST_LISTED:
            lines.append(f"  and {left_out.height - _MOST_LISTED:,} more")
        return lines

    @property
    def _has_launch_table(self) -> bool:
        return "launch_products" in self.result.settings


def _over_budget(products: pl.DataFrame, budget: float | None) -> list[str]:
    """The budget goes to the products that gain most for each unit of discount, while they fit."""
    if not budget:
        return []
    ranked = products.drop_nulls(_COST).sort(-pl.col("gain_open_to_all") / pl.col(_COST), "sku")
    left, over = budget * (1 + 1e-9), []
    for sku, cost in ranked.select("sku", _COST).iter_rows():
        if cost <= left:
            left -= cost
        else:
            over.append(sku)
    return over
