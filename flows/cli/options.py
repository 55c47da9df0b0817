"""The options that several commands share."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class ModelName(StrEnum):
    calibrated = "calibrated"
    paper = "paper"


Orders = Annotated[
    list[str] | None,
    Argument(help="Order files, folders or globs. The setting `orders` if left out."),
]
Products = Annotated[str | None, Option(metavar="FILE", help="Names, costs and shelf lives.")]
Subscriptions = Annotated[str | None, Option(metavar="FILE", help="Who subscribes or has.")]
Responses = Annotated[str | None, Option(metavar="FILE", help="Who accepted which offer.")]
Promotions = Annotated[str | None, Option(metavar="FILE", help="The calendar of promotions.")]
Waste = Annotated[str | None, Option(metavar="FILE", help="What was thrown away, and when.")]
Out = Annotated[
    Path | None, Option(metavar="FILE", help="The output file.", show_default="subplan.duckdb")
]
Config = Annotated[
    Path | None, Option(metavar="FILE", help="Settings.", show_default="subplan.toml if present")
]
AsOf = Annotated[
    datetime | None,
    Option(
        formats=["%Y-%m-%d"],
        metavar="YYYY-MM-DD",
        help="Plan from this day on, with the orders before it.",
        show_default="the day after the last order",
    ),
]
Model = Annotated[ModelName | None, Option(help="The model.", show_default="calibrated")]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Any setting. Repeatable.")
]
Scenario = Annotated[
    str | None,
    Option(metavar="NAME", help="Plan into a file beside the output, and change nothing live."),
]
Direct = Annotated[bool, Option("--direct", help="Run the same steps without Prefect.")]
