"""The files that every run hands to the shop."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from .section import Section

ExportTable = Literal["offers", "customer-offers", "mailing", "plan"]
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

    @property
    def names_customers(self) -> bool:
        """Whether it lists offers customer by customer."""
        return self.table in ("mailing", "customer-offers")

    @model_validator(mode="after")
    def _can_be_written(self) -> Self:
        settle_format(self.to, self.format, self.table, self.variants)
        return self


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
            "Shopify attaches selling plans to products, not to customers. Export the table plan "
            f"for Shopify, or {table} as csv, xlsx or parquet."
        )
    if variants and form != "shopify":
        raise ValueError("Only the format shopify uses variants. Leave that out.")
    return form
