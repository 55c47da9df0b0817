"""The options that several commands share."""

from collections.abc import Callable
from datetime import datetime
from enum import StrEnum
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from ...tasks.input_files import INPUT_FILES, FileName


class ModelName(StrEnum):
    calibrated = "calibrated"
    paper = "paper"


Orders = Annotated[
    list[str] | None,
    Argument(help="Order files, folders or globs. The setting `orders` if left out."),
]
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


def file_options(*names: FileName) -> Callable[[Any], Any]:
    """Give a command an option for each of these input files, or for all, as its `**files`."""

    def add_to(command: Any) -> Any:
        *own, _ = signature(command).parameters.values()
        for name in names or INPUT_FILES:
            option = Option(metavar="FILE", help=INPUT_FILES[name].about, rich_help_panel="Files")
            kind = command.__annotations__[name] = Annotated[str | None, option]
            own.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=kind))
        command.__signature__ = signature(command).replace(parameters=own)
        return command

    return add_to
