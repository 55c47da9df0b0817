"""`subplan explain`."""

from typing import Annotated

from typer import Argument

from .options import Config, Out


def explain(
    sku: Annotated[str, Argument(help="The product's identifier. A name lists matching SKUs.")],
    out: Out = None,
    config: Config = None,
) -> None:
    """Show the three steps for one product, and why each segment did or did not get an offer."""
    from ...tasks.report.explanation import explain_sku
    from ...tasks.settings import load_settings
    from .display import show_lines

    for passage in explain_sku(out or load_settings(config, []).out, sku):
        show_lines(["", passage.heading], style="bold")
        show_lines(passage.lines)
        show_lines(passage.points, prefix="- ")
