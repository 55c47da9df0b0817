"""The files that every run hands to the shop."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from .section import Section

ExportTable = Literal[
    "offers", "customer-offers", "mailing", "plan", "purchases", "forecast", "early-orders"
]
ExportFormat = Literal["csv", "xlsx", "parquet", "shopify"]

FORMATS_BY_ENDING = {".csv": "csv", ".xlsx": "xlsx", ".parquet": "parquet", ".json": "shopify"}


class ExportEntry(Section):
    to: Path = Field(description="The file to write.")
    table: ExportTable = Field(default="offers", description="What it holds.")
    format: ExportFormat | None = Field(
        default=None, description="Its format. By the ending of `to` if unset."
    )
    variants: Path | None = Field(
        default=None,
        description="For Shopify: a JSON file, or a folder of them, with the variants' ids.",
    )
    launch_list: bool = Field(
        default=False, description="The launch list on its own terms, in place of the whole plan."
    )

    @property
    def form(self) -> str:
        """Its format, as given or by the file's ending."""
        return settle_format(self.to, self.format, self.table, self.variants)

    @property
    def is_checkout(self) -> bool:
        """Whether it holds plans that any customer can pick."""
        return self.table == "plan" or self.form == "shopify"

    @property
    def is_for_buyer(self) -> bool:
        """Whether it says what to order, which holds whatever becomes of the offers."""
        return self.table in ("purchases", "forecast")

    @property
    def mails_subscriptions(self) -> bool:
        """Whether it lists subscription offers customer by customer."""
        return self.table in ("mailing", "customer-offers")

    @property
    def names_customers(self) -> bool:
        """Whether an erasure must reach it."""
        return self.mails_subscriptions or self.table == "early-orders"

    @model_validator(mode="after")
    def _can_be_written(self) -> Self:
        settle_format(self.to, self.format, self.table, self.variants)
        return self


def mails_the_checkout(entries: Sequence[ExportEntry]) -> bool:
    """Say whether the whole plan goes both to customers and to a checkout.

    Raises ValueError if customers would be told of one list while the checkout has the other.
    """
    mailed = {entry.launch_list for entry in entries if entry.mails_subscriptions}
    sold = {entry.launch_list for entry in entries if entry.is_checkout}
    if sold and mailed - sold:
        raise ValueError(
            "Under [[exports]], customers would be told other terms than the checkout gives. Set "
            "launch_list alike for the mailing and the plan."
        )
    return False in mailed & sold


def settle_format(to: Path, form: str | None, table: str, variants: Path | None) -> str:
    """Raises ValueError for a request that makes no sense."""
    form = form or FORMATS_BY_ENDING.get(to.suffix.lower())
    if form is None:
        raise ValueError(
            f"The format cannot be told from the name {to.name}. Give --format (in the settings, "
            f"format), or end the name in one of {', '.join(FORMATS_BY_ENDING)}."
        )
    if form == "shopify" and table not in ("offers", "plan"):
        raise ValueError(
            "Shopify takes selling plans, and attaches them to products, not to customers. Export "
            f"the table plan for Shopify, or {table} as csv, xlsx or parquet."
        )
    if variants and form != "shopify":
        raise ValueError("Only the format shopify uses variants. Leave that out.")
    return form
