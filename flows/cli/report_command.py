"""`subplan report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from .options import Config, Out


def report(
    out: Out = None,
    config: Config = None,
    to: Annotated[
        Path | None,
        Option(metavar="PAGE", help="The HTML file.", show_default="beside the output file"),
    ] = None,
) -> None:
    """Write the last run's HTML report again."""
    from ...tasks.report.page import write_page
    from ...tasks.settings import load_settings
    from .display import show_lines

    page = write_page(out or load_settings(config, []).out, to)
    show_lines([f"Wrote {page}"], style="bold")
