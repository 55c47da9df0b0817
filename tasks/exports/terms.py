"""The terms that go out: what the checkout offers everyone, and what each customer is told."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from ..errors import InputError
from ..offers.checkout import checkout_of
from ..report.result import Result
from ..wording import counted

_MOST_LISTED = 20


@dataclass(frozen=True)
class Terms:
    """The whole plan's terms, or the launch list's. `withheld` says why none may go out."""

    result: Result
    launch_list: bool
    withheld: str | None

    @cached_property
    def offers(self) -> pl.DataFrame:
        """One row per SKU and segment. This is a record of the plan, so it is never withheld."""
        return self.result.table("launch_offers" if self.launch_list else "subscription_offers")

    @cached_property
    def checkout(self) -> pl.DataFrame:
        """One row per product, with its one discount, its cadences and any `reason` to omit it."""
        if not self.has_checkout:
            raise InputError(
                "This result's launch list has no single discount for each product, so no "
                "checkout can give it. Run `subplan run` again first."
            )
        products = self._with_products(self._checkout, "category", "variant_id")
        return products.filter(not self.withheld)

    @cached_property
    def customer_offers(self) -> pl.DataFrame:
        """One row per offer to a customer, their best first."""
        offers = self.result.table("launch_" * self.launch_list + "customer_offers")
        return self._with_products(offers.sort("customer_id", "rank")).filter(not self.withheld)

    @property
    def has_checkout(self) -> bool:
        """The launch list of a file of format 1 or 2 has none."""
        return not (self.launch_list and self.offers.height and self._checkout.is_empty())

    def describe(self, checkout: pl.DataFrame) -> list[str]:
        """Say what this checkout's discounts cost, and which SKUs it leaves out."""
        cost = checkout.filter(pl.col("reason").is_null())["discount_cost_open_to_all"]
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
    def _checkout(self) -> pl.DataFrame:
        return checkout_of(self.result.table("checkout_offers"), self.launch_list)

    def _with_products(self, rows: pl.DataFrame, *more: str) -> pl.DataFrame:
        products = self.result.planned.select("sku", "name", "price", "price_varies", *more)
        return rows.join(products, on="sku", maintain_order="left")
