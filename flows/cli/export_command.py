"""`subplan export`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from .options import Assignments, Config, Out, file_options


class Format(StrEnum):
    csv = "csv"
    xlsx = "xlsx"
    parquet = "parquet"
    shopify = "shopify"


class Contents(StrEnum):
    offers = "offers"
    customer_offers = "customer-offers"
    mailing = "mailing"
    plan = "plan"
    purchases = "purchases"
    forecast = "forecast"
    early_orders = "early-orders"


@file_options("stock")
def export(
    to: Annotated[Path, Option(metavar="PATH", help="The file to write.")],
    out: Out = None,
    config: Config = None,
    form: Annotated[
        Format | None, Option("--format", help="The format.", show_default="by the ending of --to")
    ] = None,
    table: Annotated[
        Contents,
        Option(help="Offers by segment, customer or product, early orders, or the buyer's tables."),
    ] = Contents.offers,
    launch_list: Annotated[
        bool, Option("--launch-list", help="The launch list, on its own terms.")
    ] = False,
    variants: Annotated[
        Path | None,
        Option(metavar="PATH", help="For Shopify: JSON with the variants' ids, or a folder of it."),
    ] = None,
    assignments: Assignments = None,
    **files: str | None,
) -> None:
    """Write the offers, or what to order, as CSV, Excel, Parquet or Shopify selling plans.

    An export of offers with nothing in it is written, says why, and exits with 1.
    """
    from ...tasks.errors import RunError
    from ...tasks.exports.export import export_offers
    from ...tasks.settings import load_settings
    from .display import show_lines

    out = out or load_settings(config, assignments or []).out
    counted = load_settings(config, assignments or [], **files) if files["stock"] else None
    options = form and form.value, table.value, variants, launch_list, counted
    written = export_offers(out, to, *options)
    show_lines(["This rests on:"])
    show_lines(written.assumptions, prefix="- ")
    show_lines(["", *written.lines])
    if written.why_empty:
        raise RunError(written.why_empty)
