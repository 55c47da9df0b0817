"""`subplan export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from .options import Config, Out


class Format(StrEnum):
    csv = "csv"
    xlsx = "xlsx"
    parquet = "parquet"
    shopify = "shopify"


class Contents(StrEnum):
    offers = "offers"
    customer_offers = "customer-offers"


def export(
    to: Annotated[Path, Option(metavar="PATH", help="The file to write.")],
    out: Out = None,
    config: Config = None,
    form: Annotated[
        Format | None, Option("--format", help="The format.", show_default="by the ending of --to")
    ] = None,
    table: Annotated[Contents, Option(help="Offers by segment, or by customer.")] = Contents.offers,
) -> None:
    """Write the offers as CSV, Excel, Parquet or Shopify selling plans."""
    from ...tasks.reporting.export import export_offers
    from ...tasks.settings import load_settings
    from .display import show_lines

    out = out or load_settings(config, []).out
    written = export_offers(out, to, form and form.value, table.value)
    show_lines(["The offers rest on:"])
    show_lines(written.assumptions, prefix="- ")
    show_lines(["", *written.lines])
